//! Generates expressions, V-names and calls of a wanted type. Each is a primary expression, so it
//! can be an operand without further parentheses.

use super::{Entity, Generator, Origin, Type, keyword};
use crate::courses::triangle::tree::Mode;

/// Tells whether `part` is `whole`, or can be selected from it by fields and subscripts.
fn contains(whole: &Type, part: &Type) -> bool {
    whole == part
        || match whole {
            Type::Array(_, element) => contains(element, part),
            Type::Record(fields) => fields.iter().any(|field| contains(field, part)),
            _ => false,
        }
}

impl Generator<'_> {
    /// Generates a V-name of the wanted type, which is a variable if `variable` is set. Returns
    /// `None` if no name in scope leads to one.
    pub(super) fn v_name(&mut self, wanted: &Type, variable: bool, depth: usize) -> Option<String> {
        let entity = self.entity(|entity| {
            contains(&entity.ty, wanted) && (entity.mode == Mode::Var || !variable)
        })?;
        let (mut text, mut ty) = (entity.name, &entity.ty);
        while ty != wanted {
            ty = match ty {
                Type::Array(length, element) => {
                    text += &format!("[{}]", self.subscript(*length, depth));
                    element
                }
                Type::Record(fields) => {
                    let (position, field) = self.rng.choose(
                        fields.iter().enumerate().filter(|(_, field)| contains(field, wanted)),
                    )?;
                    text += &format!(".f{position}");
                    field
                }
                _ => return None,
            };
        }
        Some(text)
    }

    /// Generates a subscript, which is nearly always within the array's bounds.
    fn subscript(&mut self, length: usize, depth: usize) -> String {
        match self.rng.below(200) {
            0 => self.expression(&Type::Integer, 0),
            1..80 if depth > 0 => format!(
                "{} // {length} + {length} // {length}",
                self.expression(&Type::Integer, depth - 1)
            ),
            80..130 => format!("n + {} // {length}", self.rng.below(3)),
            _ => self.rng.below(length).to_string(),
        }
    }

    /// Generates a call of some routine with this result type, or of a procedure for `None`. It
    /// avoids `chr`, which most arguments would make fail.
    pub(super) fn call(&mut self, result: Option<&Type>, depth: usize) -> Option<String> {
        let routine = self.entity(|entity| {
            entity.origin != Origin::StandardChr
                && matches!(&entity.ty, Type::Routine(_, declared) if declared.as_deref() == result)
        })?;
        self.call_of(&routine, depth)
    }

    /// Generates a call of `routine`. Returns `None` if nothing in scope fits one of its
    /// parameters.
    pub(super) fn call_of(&mut self, routine: &Entity, depth: usize) -> Option<String> {
        let Type::Routine(parameters, _) = &routine.ty else { return None };
        let argument = |(mode, ty): &(Mode, Type)| match mode {
            Mode::Const => Some(self.expression(ty, depth)),
            Mode::Var => self.v_name(ty, true, depth).map(|v| format!("var {v}")),
            _ => self
                .entity(|entity| entity.ty == *ty)
                .map(|entity| format!("{}{}", keyword(*mode), entity.name)),
        };
        let arguments: Vec<_> = parameters.iter().map(argument).collect::<Option<_>>()?;
        Some(format!("{}({})", routine.name, arguments.join(", ")))
    }

    /// Generates an expression of type `ty`, whose nesting `depth` bounds.
    pub(super) fn expression(&mut self, ty: &Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        let text = match self.rng.below(if depth == 0 { 45 } else { 100 }) {
            ..35 => self.v_name(ty, false, depth),
            35..45 => None,
            45..60 => self.call(Some(ty), inner),
            60..65 => {
                let condition = self.expression(&Type::Boolean, inner);
                Some(format!(
                    "(if {condition} then {} else {})",
                    self.expression(ty, inner),
                    self.expression(ty, inner)
                ))
            }
            65..73 => Some(self.scoped(|g| {
                let d = if g.budget > 0 && g.rng.percent(20) {
                    g.routine(Mode::Func, 0)
                } else {
                    g.constant(inner)
                };
                format!("(let {d} in {})", g.expression(ty, inner))
            })),
            _ => self.operation(ty, inner),
        };
        text.unwrap_or_else(|| self.aggregate(ty, inner))
    }

    fn binary(&mut self, operands: &Type, operator: &str, depth: usize) -> String {
        format!(
            "({} {operator} {})",
            self.expression(operands, depth),
            self.expression(operands, depth)
        )
    }

    /// Applies an operator or a conversion that gives `ty`. Returns `None` for an array or a
    /// record.
    fn operation(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let (integer, boolean) = (&Type::Integer, &Type::Boolean);
        let (operands, operator) = match (ty, self.rng.below(40)) {
            (Type::Integer, 0) => (integer.clone(), self.rng.pick(["/", "//"])),
            (Type::Integer, 1..6) => {
                return Some(format!(
                    "({} {} 3)",
                    self.expression(ty, depth),
                    self.rng.pick(["/", "//"])
                ));
            }
            (Type::Integer, 6..10) => {
                return Some(format!("ord({})", self.expression(&Type::Char, depth)));
            }
            (Type::Integer, _) => (integer.clone(), self.rng.pick(["+", "+", "-", "-", "*"])),
            (Type::Char, 0) => return Some(format!("chr({})", self.expression(integer, depth))),
            (Type::Char, _) => {
                return Some(format!("chr({} // 20 + 80)", self.expression(integer, depth)));
            }
            (Type::Boolean, ..5) => return Some(format!("(\\ {})", self.expression(ty, depth))),
            (Type::Boolean, 5..12) => (boolean.clone(), self.rng.pick(["/\\", "\\/"])),
            (Type::Boolean, 12..26) => (self.ty(), self.rng.pick(["=", "\\="])),
            (Type::Boolean, _) => (integer.clone(), self.rng.pick(["<", "<=", ">", ">="])),
            _ => return None,
        };
        Some(self.binary(&operands, operator, depth))
    }

    /// Generates an aggregate for an array or a record, and a literal for any other type.
    fn aggregate(&mut self, ty: &Type, depth: usize) -> String {
        match ty {
            Type::Boolean => self.rng.pick(["true", "false"]).to_owned(),
            Type::Char => self.rng.pick(["'a'", "'b'", "'!'", "'''"]).to_owned(),
            Type::Array(length, element) => format!(
                "[{}]",
                Vec::from_iter((0..*length).map(|_| self.expression(element, depth))).join(", ")
            ),
            Type::Record(fields) => {
                let fields: Vec<_> = fields
                    .iter()
                    .enumerate()
                    .map(|(position, ty)| format!("f{position} ~ {}", self.expression(ty, depth)))
                    .collect();
                format!("{{{}}}", fields.join(", "))
            }
            _ if self.rng.percent(1) => self.rng.pick(["maxint", "181", "(0 - maxint)"]).to_owned(),
            _ => self.rng.below(10).to_string(),
        }
    }
}
