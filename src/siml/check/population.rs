//! Works out how many objects a program creates. A count is given by a literal, by a global, or by
//! the number of rows in a table.

use std::collections::HashMap;

use super::checker::{Checker, CountVariable, NamedValue};
use super::errors::{MAX_FIELDS, MAX_OBJECTS, StaticError};
use super::program::{
    BinaryOp, Create, Expr, ExprKind, TopLevel, TopLevelKind, TypeId, TypedName, Var, VarId,
    Variable,
};
use super::table_flags::TableFlag;
use super::values::{Type, Val};
use crate::siml::syntax::tree::Ident;
use crate::source::{Problem, Span, with_stack};

impl Checker<'_> {
    /// Adds `count` objects to the running totals, and reports the first time a limit is exceeded.
    pub(super) fn count_objects(&mut self, count: u64, ty: TypeId, span: Span) {
        let fields = count.saturating_mul(self.program[ty].fields.len() as u64);
        let was_too_many = self.exceeds_limits();
        self.objects = self.objects.saturating_add(count);
        self.fields = self.fields.saturating_add(fields);
        if self.exceeds_limits() && !was_too_many {
            self.report_under(None, StaticError::TooManyObjects.at(span));
        }
    }

    fn exceeds_limits(&self) -> bool {
        self.objects > MAX_OBJECTS || self.fields > MAX_FIELDS
    }

    /// Resolves the global that counts the objects of a `--create`, and records it for evaluation.
    pub(super) fn record_count_variable(&mut self, call: Span, name: Ident) {
        // A setting may have defined what only an imported file declares.
        let declared = self
            .program
            .globals
            .iter()
            .find(|global| global.name == name.name)
            .map(|global| global.id);
        let found = declared.or_else(|| match self.variable(name)?.0 {
            NamedValue::Variable { id, .. } => Some(id),
            _ => self.bad_count(name, "it is no variable", "name a global `int`"),
        });
        let Some(id) = found else { return };
        if self.program[id].ty != Type::Int {
            self.bad_count::<()>(name, "it is not an `int`", "name a global `int`");
        } else {
            self.count_variables.push(CountVariable { call, name, id });
        }
    }

    fn bad_count<T>(&mut self, name: Ident, cause: &'static str, fix: &'static str) -> Option<T> {
        self.reject(
            StaticError::BadCount { name: self.name_excerpt(name.name), cause, fix }.at(name.span),
        )
    }

    /// Evaluates each global that counts objects, and stores the count in its `create` statement.
    ///
    /// The population is fixed before anything runs, so a count must follow from plain arithmetic.
    pub(super) fn evaluate_count_variables(&mut self) {
        if self.count_variables.is_empty() || !self.is_error_free() {
            return;
        }
        let definitions =
            Vec::from_iter(self.program.constructs().filter_map(|item| match &item.kind {
                TopLevelKind::Variable(definition) => {
                    Some((definition.var.id, definition.initialiser.as_ref()?))
                }
                _ => None,
            }));
        let mut known = HashMap::new();
        for (id, e) in definitions {
            if has_call(e) {
                // The function may change any global that some statement assigns to.
                known.retain(|id, _| !self.assigned.contains(id));
            }
            if let Some(value) = constant_value(e, &known) {
                known.insert(id, value);
            }
        }
        for CountVariable { call, name, id } in std::mem::take(&mut self.count_variables) {
            let count = match known.get(&id) {
                Some(&Val::Int(count @ 0..)) => Some(count.unsigned_abs()),
                Some(_) => self.bad_count(name, "it is negative", "give it a value of 0 or more"),
                None => {
                    let fix =
                        "give it a number, or arithmetic on such globals, with no draw or call";
                    self.bad_count(name, "its value is not known before the run", fix)
                }
            };
            let create = self.program.top_level.iter_mut().find_map(|item| match &mut item.kind {
                TopLevelKind::Create(create) if create.span == call => Some(create),
                _ => None,
            });
            if let Some((create, count)) = create.zip(count) {
                create.count = count;
                let ty = create.ty;
                self.count_objects(count, ty, name.span);
            }
        }
    }

    /// Reads a table, and adds a `create` statement with an object for each row.
    pub(super) fn create_from(&mut self, table_flag: &TableFlag) {
        let name = table_flag.owner(&mut self.program.names);
        let (span, flag) = (name.span, table_flag.span);
        let Some(ty) = self.object_type(name) else { return };
        let program = &self.program;
        let parameters =
            program[ty].constructor.map_or(Vec::new(), |f| program[f].parameters.clone());
        let column = |var: &Var| TypedName { name: var.name, ty: program[var.id].ty };
        let columns = Vec::from_iter(parameters.iter().map(column));
        let Some(table) = self.read_table(table_flag, &columns) else { return };
        let cell = |Var { name, id }| {
            let ty = self.program[id].ty;
            self.program.variables.push(Variable { ty, span });
            let id = VarId(self.program.variables.len() as u32 - 1);
            Expr::new(ExprKind::Var(Var { name, id }), ty, flag)
        };
        let count = table.rows();
        let arguments = parameters.into_iter().map(cell).collect();
        self.count_objects(count, ty, flag);
        let create = Create { count, ty, arguments, table: Some(table), span: flag };
        self.program.top_level.push(TopLevel { kind: TopLevelKind::Create(create), span: flag });
    }
}

fn has_call(e: &Expr) -> bool {
    let mut found = matches!(*e.kind, ExprKind::Call(_));
    with_stack(|| e.for_each_operand(|operand| found |= has_call(operand)));
    found
}

/// The value of arithmetic on literals and `known` globals, unless the run would be stuck on it.
fn constant_value(e: &Expr, known: &HashMap<VarId, Val>) -> Option<Val> {
    use BinaryOp::{Div, Minus, Mod, Mult, Plus, Power};
    use Val::{Float, Int};
    let evaluate = |e| with_stack(|| constant_value(e, known));
    let value = match &*e.kind {
        ExprKind::Lit(v) => *v,
        ExprKind::Var(var) => *known.get(&var.id)?,
        ExprKind::Paren(e) => evaluate(e)?,
        ExprKind::Negate(e) => match evaluate(e)? {
            Int(n) => Int(n.checked_neg()?),
            Float(x) => Float(-x),
            _ => return None,
        },
        ExprKind::Floatify(e) if let Some(Int(n)) = evaluate(e) => Float(n as f64),
        ExprKind::Intify(e) if let Some(Float(x)) = evaluate(e) => {
            Int((x as i128).try_into().ok()?)
        }
        ExprKind::Binary(op, e1, e2) => match (op, evaluate(e1)?, evaluate(e2)?) {
            (Plus, Int(a), Int(b)) => Int(a.checked_add(b)?),
            (Minus, Int(a), Int(b)) => Int(a.checked_sub(b)?),
            (Mult, Int(a), Int(b)) => Int(a.checked_mul(b)?),
            (Div, Int(a), Int(b)) => Int(a.checked_div(b)?),
            (Mod, Int(a), Int(b)) => Int(a.checked_rem(b)?),
            (Power, Int(a), Int(b)) => Int(a.checked_pow(b.try_into().ok()?)?),
            (Plus, Float(a), Float(b)) => Float(a + b),
            (Minus, Float(a), Float(b)) => Float(a - b),
            (Mult, Float(a), Float(b)) => Float(a * b),
            (Div, Float(a), Float(b)) => Float(a / b),
            (Mod, Float(a), Float(b)) => Float(a % b),
            (Power, Float(a), Float(b)) => Float(libm::pow(a, b)),
            _ => return None,
        },
        _ => return None,
    };
    match value {
        Float(x) if !x.is_finite() => None,
        _ => Some(value),
    }
}
