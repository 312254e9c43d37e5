//! Generates valid programs, directed by types: nested records and arrays, computed subscripts,
//! blocks within expressions, and every kind of parameter. The programs print what they compute.
//!
//! This file generates declarations and commands, and `expressions` the rest. A seed must always
//! give the same program, so the order and the number of calls to the random generator matter.

mod expressions;

use crate::courses::kit::{GeneratedCase, indented};
use crate::courses::triangle::tree::Mode;
use crate::oracle::SeededRng;

/// A Triangle type, or the signature of a routine.
#[derive(Clone, PartialEq)]
enum Type {
    Boolean,
    Integer,
    Char,
    Array(usize, Box<Type>),
    /// The fields are called f0, f1 and so on.
    Record(Vec<Type>),
    Routine(Vec<(Mode, Type)>, Option<Box<Type>>),
}

/// A name that is in scope in the program being generated.
#[derive(Clone)]
struct Entity {
    name: String,
    mode: Mode,
    ty: Type,
    origin: Origin,
}

/// Where a name is declared.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// The generated program declares it.
    Program,
    /// It is the standard function `chr`, whose argument needs care.
    StandardChr,
    /// It is any other standard routine.
    Standard,
}

/// The state of the generation of one program.
struct Generator<'a> {
    rng: &'a mut SeededRng,
    /// The names in scope, with the innermost last.
    visible: Vec<Entity>,
    /// The types that the program uses. There are few, so that values of the same type meet often.
    types: Vec<Type>,
    /// How many names have been made up, which numbers the next one.
    name_count: usize,
    /// The procedures whose bodies are being made.
    open_procedures: Vec<String>,
    /// How many more routines and blocks there may be.
    budget: usize,
}

impl Type {
    fn routine(parameters: &[(Mode, Self)], result: Option<Self>) -> Self {
        Self::Routine(parameters.to_vec(), result.map(Box::new))
    }

    /// Returns the mode of a routine that has this type.
    fn mode(&self) -> Mode {
        if matches!(self, Self::Routine(_, None)) { Mode::Proc } else { Mode::Func }
    }

    fn text(&self) -> String {
        match self {
            Self::Boolean => "Boolean".to_owned(),
            Self::Integer => "Integer".to_owned(),
            Self::Char => "Char".to_owned(),
            Self::Array(length, element) => format!("array {length} of {}", element.text()),
            Self::Record(fields) => {
                let fields: Vec<_> = fields
                    .iter()
                    .enumerate()
                    .map(|(position, ty)| format!("f{position}: {}", ty.text()))
                    .collect();
                format!("record {} end", fields.join(", "))
            }
            Self::Routine(..) => self.heading(|position| format!("x{position}")),
        }
    }

    /// Writes what follows a routine's name: its parameters, named by position, and any result
    /// type.
    fn heading(&self, name: impl Fn(usize) -> String) -> String {
        let Self::Routine(parameters, result) = self else { return String::new() };
        let formal = |(position, (mode, ty)): (usize, &(Mode, Self))| match mode {
            Mode::Const | Mode::Var => {
                format!("{}{}: {}", keyword(*mode), name(position), ty.text())
            }
            _ => format!("{}{} {}", keyword(*mode), name(position), ty.text()),
        };
        let formals: Vec<_> = parameters.iter().enumerate().map(formal).collect();
        format!(
            "({}){}",
            formals.join(", "),
            result.as_ref().map_or(String::new(), |ty| format!(": {}", ty.text()))
        )
    }
}

/// Returns what is written before a parameter of this mode.
fn keyword(mode: Mode) -> &'static str {
    match mode {
        Mode::Const => "",
        Mode::Var => "var ",
        Mode::Proc => "proc ",
        Mode::Func => "func ",
    }
}

/// Returns the standard routines that a program may call or pass as arguments.
fn standard_routines() -> Vec<Entity> {
    let routine = |name: &str, parameters: &[(Mode, Type)], result| {
        let ty = Type::routine(parameters, result);
        Entity { name: name.to_owned(), mode: ty.mode(), ty, origin: Origin::Standard }
    };
    let chr = routine("chr", &[(Mode::Const, Type::Integer)], Some(Type::Char));
    vec![
        routine("putint", &[(Mode::Const, Type::Integer)], None),
        routine("put", &[(Mode::Const, Type::Char)], None),
        routine("getint", &[(Mode::Var, Type::Integer)], None),
        routine("get", &[(Mode::Var, Type::Char)], None),
        routine("puteol", &[], None),
        Entity { origin: Origin::StandardChr, ..chr },
        routine("eol", &[], Some(Type::Boolean)),
    ]
}

/// Generates a program and its input.
pub fn generate(rng: &mut SeededRng) -> GeneratedCase {
    let visible = standard_routines();
    let types = vec![Type::Integer, Type::Integer, Type::Boolean, Type::Char];
    let mut g =
        Generator { rng, visible, types, name_count: 0, open_procedures: Vec::new(), budget: 9 };
    for _ in 0..3 {
        let ty = g.ty();
        let other = g.ty();
        let length = g.rng.between(1, 3);
        g.types.push(if g.rng.percent(60) {
            Type::Array(length, Box::new(ty))
        } else {
            Type::Record(vec![ty, other])
        });
    }
    // `n` counts down, and so ends most recursions and loops.
    let countdown = g.rng.between(0, 12);
    let block = g.block(4);
    let text = format!("let var n: Integer in begin n := {countdown};\n{block}\nend\n");
    let line = |g: &mut Generator| {
        format!(
            "{} {}\n",
            g.rng.between(0, 99),
            g.rng.pick(["-7", "+3", "12", "1 2", "0", "5", "8", "99999"])
        )
    };
    let input =
        (0..g.rng.between(0, 9)).map(|_| line(&mut g)).collect::<String>() + g.rng.pick(["", "x"]);
    GeneratedCase { text, arguments: Vec::new(), input }
}

impl Generator<'_> {
    fn ty(&mut self) -> Type {
        self.types[self.rng.below(self.types.len())].clone()
    }

    /// Makes up a name that has not been used. Its letter shows its mode.
    fn fresh(&mut self, mode: Mode) -> String {
        self.name_count += 1;
        let letter = match mode {
            Mode::Const => 'k',
            Mode::Var => 'v',
            Mode::Proc => 'p',
            Mode::Func => 'g',
        };
        format!("{letter}{}", self.name_count)
    }

    fn declare(&mut self, name: &str, mode: Mode, ty: Type) {
        self.visible.retain(|entity| entity.name != name);
        self.visible.push(Entity { name: name.to_owned(), mode, ty, origin: Origin::Program });
    }

    /// Picks a name in scope that satisfies `wanted`, if there is one.
    fn entity(&mut self, wanted: impl Fn(&Entity) -> bool) -> Option<Entity> {
        let candidates: Vec<_> = self.visible.iter().filter(|entity| wanted(entity)).collect();
        // Take the later of two draws, so that the nearest names are used most.
        let first = self.rng.below(candidates.len());
        let second = self.rng.below(candidates.len());
        candidates.get(first.max(second)).copied().cloned()
    }

    /// Runs `make`, and then forgets the names that it declared.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.visible.clone();
        let result = make(self);
        self.visible = outer;
        result
    }

    fn constant(&mut self, depth: usize) -> String {
        let ty = self.ty();
        // Sometimes it hides an outer name.
        let hidden =
            self.entity(|entity| entity.mode == Mode::Const).filter(|_| self.rng.percent(20));
        let name = match hidden {
            Some(entity) => entity.name,
            None => self.fresh(Mode::Const),
        };
        let value = self.expression(&ty, depth);
        self.declare(&name, Mode::Const, ty);
        format!("const {name} ~ {value}")
    }

    /// Generates the declaration of a procedure or a function. Only a procedure may call itself.
    fn routine(&mut self, mode: Mode, depth: usize) -> String {
        self.budget = self.budget.saturating_sub(1);
        let parameter = |g: &mut Self| match g
            .entity(|entity| matches!(entity.ty, Type::Routine(..)) && entity.ty.text().len() < 200)
        {
            Some(routine) if g.rng.percent(35) => (routine.mode, routine.ty),
            _ => (g.rng.pick([Mode::Const, Mode::Const, Mode::Var]), g.ty()),
        };
        let parameters: Vec<_> = (0..self.rng.between(0, 3)).map(|_| parameter(self)).collect();
        let name = self.fresh(mode);
        let result = if mode == Mode::Func { Some(self.ty()) } else { None };
        let ty = Type::routine(&parameters, result.clone());
        let formals: Vec<_> = parameters.iter().map(|(mode, _)| self.fresh(*mode)).collect();
        let body = self.scoped(|g| {
            for (name, (mode, ty)) in formals.iter().zip(parameters) {
                g.declare(name, mode, ty);
            }
            let Some(result) = result else {
                g.declare(&name, mode, ty.clone());
                g.open_procedures.push(name.clone());
                let body = g.block(depth);
                g.open_procedures.pop();
                return body;
            };
            g.expression(&result, 2)
        });
        let text = indented(
            &format!(
                "{}{name} {} ~",
                keyword(mode),
                ty.heading(|position| formals[position].clone())
            ),
            &[body],
            "",
            "",
        );
        self.declare(&name, mode, ty);
        text
    }

    /// Generates a `let` command that declares some names, uses them, and prints a value.
    fn block(&mut self, depth: usize) -> String {
        self.scoped(|g| {
            let mut declarations = Vec::new();
            let mut commands = Vec::new();
            if g.rng.percent(50) {
                declarations.push(g.constant(1));
            }
            for _ in 0..g.rng.between(1, 2) {
                let name = g.fresh(Mode::Var);
                let ty = g.ty();
                if g.rng.percent(15) {
                    declarations.push(format!("type T{name} ~ {}", ty.text()));
                    declarations.push(format!("var {name}: T{name}"));
                } else {
                    declarations.push(format!("var {name}: {}", ty.text()));
                }
                // Once in a while a variable is left unset.
                if g.rng.below(200) > 0 {
                    commands.push(format!("{name} := {}", g.expression(&ty, 1)));
                }
                g.declare(&name, Mode::Var, ty);
            }
            for _ in 0..g.rng.between(1, 2) {
                let mode = g.rng.pick([Mode::Proc, Mode::Proc, Mode::Func]);
                if g.budget > 0 && depth > 0 {
                    declarations.push(g.routine(mode, depth - 1));
                }
            }
            // Call the latest routines, among them any parameters, which would otherwise seldom run.
            let routines = g
                .visible
                .iter()
                .rev()
                .take(5)
                .filter(|entity| matches!(entity.ty, Type::Routine(..)));
            let routines: Vec<_> =
                routines.filter(|entity| entity.origin == Origin::Program).cloned().collect();
            commands.extend(routines.iter().filter_map(|routine| g.call_command(routine)));
            commands.extend((0..g.rng.between(2, 4)).map(|_| g.command(depth.min(2))));
            commands.push(g.print_value());
            indented("let", &declarations, ";", &indented("in begin", &commands, ";", "end"))
        })
    }

    /// Generates a command that calls `routine`. Returns `None` if that would recurse, or if
    /// nothing in scope fits a parameter or the result.
    fn call_command(&mut self, routine: &Entity) -> Option<String> {
        let call =
            self.call_of(routine, 1).filter(|_| !self.open_procedures.contains(&routine.name))?;
        let Type::Routine(_, Some(result)) = &routine.ty else { return Some(call) };
        self.v_name(result, true, 0).map(|v| format!("{v} := {call}"))
    }

    /// Generates a command that prints a value.
    fn print_value(&mut self) -> String {
        let ty =
            [Type::Integer, Type::Integer, Type::Char, Type::Boolean][self.rng.below(4)].clone();
        let value = self.v_name(&ty, false, 1).unwrap_or_else(|| self.expression(&ty, 1));
        match ty {
            Type::Integer => format!("putint({value})"),
            Type::Char => format!("put({value})"),
            _ => format!("put(if {value} then 'T' else 'F')"),
        }
    }

    fn command(&mut self, depth: usize) -> String {
        let ty = self.ty();
        let roll = self.rng.below(100);
        let text = match roll {
            ..30 => {
                self.v_name(&ty, true, 2).map(|v| format!("{v} := {}", self.expression(&ty, 2)))
            }
            30..65 => self
                .call(None, 1)
                .map(|call| format!("if n > 0 then begin n := n - 1; {call} end else")),
            65..73 if depth > 0 => {
                let condition = self.expression(&Type::Boolean, 2);
                let yes = self.command(depth - 1);
                let no = self.command(depth - 1);
                Some(indented(
                    &format!("if {condition} then"),
                    &[yes],
                    "",
                    &indented("else", &[no], "", ""),
                ))
            }
            73..80 if depth > 0 => {
                let step = if self.rng.percent(98) { "n := n - 1" } else { "puteol()" };
                Some(indented(
                    "while n > 0 do begin",
                    &[step.to_owned(), self.command(depth - 1)],
                    ";",
                    "end",
                ))
            }
            80..85 if depth > 0 && self.budget > 0 => {
                self.budget -= 1;
                Some(self.block(depth - 1))
            }
            85 => Some("if eof() then else geteol()".to_owned()),
            _ => None,
        };
        text.unwrap_or_else(|| self.print_value())
    }
}
