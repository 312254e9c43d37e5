//! Makes valid programs by their types: nested records and arrays, computed subscripts, blocks
//! within expressions, and every kind of parameter. They print what they compute.

mod expressions;

use crate::courses::kit::{Sample, indented};
use crate::courses::triangle::tree::Mode;
use crate::oracle::SeededRng;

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

#[derive(Clone)]
struct Entity {
    name: String,
    mode: Mode,
    ty: Type,
}

struct Generator<'a> {
    rng: &'a mut SeededRng,
    visible: Vec<Entity>,
    /// Few, so that values of one meet often.
    types: Vec<Type>,
    names: usize,
    /// The procedures whose bodies are being made.
    open: Vec<String>,
    /// How many more routines and blocks there may be.
    budget: usize,
}

impl Type {
    fn routine(parameters: &[(Mode, Self)], result: Option<Self>) -> Self {
        Self::Routine(parameters.to_vec(), result.map(Box::new))
    }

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
                    .map(|(at, ty)| format!("f{at}: {}", ty.text()))
                    .collect();
                format!("record {} end", fields.join(", "))
            }
            Self::Routine(..) => self.heading(|at| format!("x{at}")),
        }
    }

    /// What follows a routine's name.
    fn heading(&self, name: impl Fn(usize) -> String) -> String {
        let Self::Routine(parameters, result) = self else { return String::new() };
        let formal = |(at, (mode, ty)): (usize, &(Mode, Self))| match mode {
            Mode::Const | Mode::Var => format!("{}{}: {}", keyword(*mode), name(at), ty.text()),
            _ => format!("{}{} {}", keyword(*mode), name(at), ty.text()),
        };
        let formals: Vec<_> = parameters.iter().enumerate().map(formal).collect();
        format!(
            "({}){}",
            formals.join(", "),
            result.as_ref().map_or(String::new(), |ty| format!(": {}", ty.text()))
        )
    }
}

fn keyword(mode: Mode) -> &'static str {
    ["", "var ", "proc ", "func "][mode as usize]
}

pub fn generate(rng: &mut SeededRng) -> Sample {
    let (integer, char) = ((Mode::Const, Type::Integer), (Mode::Const, Type::Char));
    let standard = [
        ("putint", Type::routine(std::slice::from_ref(&integer), None)),
        ("put", Type::routine(&[char], None)),
        ("getint", Type::routine(&[(Mode::Var, Type::Integer)], None)),
        ("get", Type::routine(&[(Mode::Var, Type::Char)], None)),
        ("puteol", Type::routine(&[], None)),
        ("chr", Type::routine(&[integer], Some(Type::Char))),
        ("eol", Type::routine(&[], Some(Type::Boolean))),
    ];
    let visible =
        standard.map(|(name, ty)| Entity { name: name.to_owned(), mode: ty.mode(), ty }).into();
    let types = vec![Type::Integer, Type::Integer, Type::Boolean, Type::Char];
    let mut g = Generator { rng, visible, types, names: 0, open: Vec::new(), budget: 9 };
    for _ in 0..3 {
        let (ty, other) = (g.ty(), g.ty());
        let length = g.rng.between(1, 3);
        g.types.push(if g.rng.percent(60) {
            Type::Array(length, Box::new(ty))
        } else {
            Type::Record(vec![ty, other])
        });
    }
    // `n` counts down, and so ends most recursions and loops.
    let (laps, block) = (g.rng.between(0, 12), g.block(4));
    let text = format!("let var n: Integer in begin n := {laps};\n{block}\nend\n");
    let line = |g: &mut Generator| {
        format!(
            "{} {}\n",
            g.rng.between(0, 99),
            g.rng.pick(["-7", "+3", "12", "1 2", "0", "5", "8", "99999"])
        )
    };
    let input =
        (0..g.rng.between(0, 9)).map(|_| line(&mut g)).collect::<String>() + g.rng.pick(["", "x"]);
    Sample { text, arguments: Vec::new(), input }
}

impl Generator<'_> {
    fn ty(&mut self) -> Type {
        self.types[self.rng.below(self.types.len())].clone()
    }

    fn fresh(&mut self, mode: Mode) -> String {
        self.names += 1;
        format!("{}{}", ["k", "v", "p", "g"][mode as usize], self.names)
    }

    fn declare(&mut self, name: &str, mode: Mode, ty: Type) {
        self.visible.retain(|entity| entity.name != name);
        self.visible.push(Entity { name: name.to_owned(), mode, ty });
    }

    fn entity(&mut self, wanted: impl Fn(&Entity) -> bool) -> Option<Entity> {
        // The later of two, so that the nearest names are used most.
        let candidates: Vec<_> = self.visible.iter().filter(|entity| wanted(entity)).collect();
        candidates
            .get(self.rng.below(candidates.len()).max(self.rng.below(candidates.len())))
            .copied()
            .cloned()
    }

    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, made) = (self.visible.clone(), make(self));
        self.visible = outer;
        made
    }

    fn constant(&mut self, depth: usize) -> String {
        let ty = self.ty();
        // Sometimes it hides an outer name.
        let hidden =
            self.entity(|entity| entity.mode == Mode::Const).filter(|_| self.rng.percent(20));
        let (name, value) = (
            hidden.map_or_else(|| self.fresh(Mode::Const), |entity| entity.name),
            self.expression(&ty, depth),
        );
        self.declare(&name, Mode::Const, ty);
        format!("const {name} ~ {value}")
    }

    fn routine(&mut self, mode: Mode, depth: usize) -> String {
        self.budget = self.budget.saturating_sub(1);
        let parameter = |g: &mut Self| match g
            .entity(|entity| matches!(entity.ty, Type::Routine(..)) && entity.ty.text().len() < 200)
        {
            Some(routine) if g.rng.percent(35) => (routine.mode, routine.ty),
            _ => (g.rng.pick([Mode::Const, Mode::Const, Mode::Var]), g.ty()),
        };
        let parameters: Vec<_> = (0..self.rng.between(0, 3)).map(|_| parameter(self)).collect();
        let (name, result) = (self.fresh(mode), (mode == Mode::Func).then(|| self.ty()));
        let (ty, formals): (_, Vec<_>) = (
            Type::routine(&parameters, result.clone()),
            parameters.iter().map(|(mode, _)| self.fresh(*mode)).collect(),
        );
        let body = self.scoped(|g| {
            formals.iter().zip(parameters).for_each(|(name, (mode, ty))| g.declare(name, mode, ty));
            let Some(result) = result else {
                g.declare(&name, mode, ty.clone());
                g.open.push(name.clone());
                let body = g.block(depth);
                g.open.pop();
                return body;
            };
            g.expression(&result, 2)
        });
        let text = indented(
            &format!("{}{name} {} ~", keyword(mode), ty.heading(|at| formals[at].clone())),
            &[body],
            "",
            "",
        );
        self.declare(&name, mode, ty);
        text
    }

    fn block(&mut self, depth: usize) -> String {
        self.scoped(|g| {
            let (mut declarations, mut commands) =
                (Vec::from_iter(g.rng.percent(50).then(|| g.constant(1))), Vec::new());
            for _ in 0..g.rng.between(1, 2) {
                let (name, ty) = (g.fresh(Mode::Var), g.ty());
                let alias = g.rng.percent(15).then(|| format!("T{name}"));
                declarations
                    .extend(alias.iter().map(|alias| format!("type {alias} ~ {}", ty.text())));
                declarations.push(format!("var {name}: {}", alias.unwrap_or(ty.text())));
                commands.extend(
                    (g.rng.below(200) > 0).then(|| format!("{name} := {}", g.expression(&ty, 1))),
                );
                g.declare(&name, Mode::Var, ty);
            }
            for _ in 0..g.rng.between(1, 2) {
                let mode = g.rng.pick([Mode::Proc, Mode::Proc, Mode::Func]);
                declarations
                    .extend((g.budget > 0 && depth > 0).then(|| g.routine(mode, depth - 1)));
            }
            // The latest routines include any parameters, and would otherwise seldom run.
            let routines = g
                .visible
                .iter()
                .rev()
                .take(5)
                .filter(|entity| matches!(entity.ty, Type::Routine(..)));
            let routines: Vec<_> = routines
                .filter(|entity| entity.name.ends_with(char::is_numeric))
                .cloned()
                .collect();
            commands.extend(routines.iter().filter_map(|routine| g.exercise(routine)));
            commands.extend((0..g.rng.between(2, 4)).map(|_| g.command(depth.min(2))));
            commands.push(g.show());
            indented("let", &declarations, ";", &indented("in begin", &commands, ";", "end"))
        })
    }

    /// A command that calls a routine, unless that would recurse.
    fn exercise(&mut self, routine: &Entity) -> Option<String> {
        let call = self.call_of(routine, 1).filter(|_| !self.open.contains(&routine.name))?;
        let Type::Routine(_, Some(result)) = &routine.ty else { return Some(call) };
        self.v_name(result, true, 0).map(|v| format!("{v} := {call}"))
    }

    fn show(&mut self) -> String {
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
        let (ty, roll) = (self.ty(), self.rng.below(100));
        let made = match roll {
            ..30 => {
                self.v_name(&ty, true, 2).map(|v| format!("{v} := {}", self.expression(&ty, 2)))
            }
            30..65 => self
                .call(None, 1)
                .map(|call| format!("if n > 0 then begin n := n - 1; {call} end else")),
            65..73 if depth > 0 => {
                let (condition, yes, no) = (
                    self.expression(&Type::Boolean, 2),
                    self.command(depth - 1),
                    self.command(depth - 1),
                );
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
        made.unwrap_or_else(|| self.show())
    }
}
