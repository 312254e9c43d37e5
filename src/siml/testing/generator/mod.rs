//! Makes whole programs, type by type, that are valid under `--strict`.
//!
//! Most choices keep a program running: divisors are not zero, loops count, recursion descends.
//! Each program has its own small chance of a *risk*, a choice made without that care.

mod definitions;
mod expressions;
mod statements;

use std::fmt::{Display, Write};

use crate::oracle::{Dice, File};
use crate::siml::Settings;

/// A program's files, the first file first, and how to run it.
pub fn generate(dice: Dice, name: &str) -> (Vec<File>, Settings) {
    let mut generator = Generator::new(dice, name);
    let dice = &mut generator.dice;
    generator.risk = dice.pick([0, 0, 0, 0, 1, 2, 4, 12]);
    generator.bottomless = dice.below(150) == 0;
    let fuel = match dice.below(12) {
        _ if generator.bottomless => 10_050,
        0 => dice.between(1, 12),
        _ => 300,
    };
    let settings = Settings::default()
        .iterations(dice.between(1, 3) as u64)
        .seed(dice.below(1000) as u64)
        .fuel(fuel as u64);
    generator.independent = settings.seed % 5 == 0;
    generator.program();
    generator.files.insert(0, File { name: format!("{name}.model"), text: generator.text });
    (generator.files, settings)
}

#[derive(Clone, Copy, PartialEq)]
enum Ty {
    Int,
    Float,
    Bool,
    /// The enum's number, and how many enumerands it has.
    Enum(usize, usize),
}

impl Display for Ty {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Int => f.write_str("int"),
            Self::Float => f.write_str("float"),
            Self::Bool => f.write_str("bool"),
            Self::Enum(number, _) => write!(f, "E{number}"),
        }
    }
}

/// A letter that tells what it names, and a number.
#[derive(Clone, Copy, PartialEq)]
struct Name(char, usize);

impl Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", self.0, self.1)
    }
}

#[derive(Clone, Copy)]
struct Variable {
    name: Name,
    ty: Ty,
    /// Not a constant, nor the counter of a loop or a recursion.
    writable: bool,
    /// Known to hold a value, so that reading it is no risk.
    set: bool,
}

#[derive(Clone)]
struct Function {
    name: Name,
    result: Option<Ty>,
    parameters: Vec<Ty>,
    /// Its first parameter counts down to zero.
    recursive: bool,
}

struct Generator<'a> {
    dice: Dice,
    name: &'a str,
    /// In percent.
    risk: usize,
    /// Whether to recurse as deep as calls may go, which is slow.
    bottomless: bool,
    independent: bool,

    files: Vec<File>,
    text: String,
    indent: usize,

    names_made: usize,
    /// All that are in scope, the innermost last, and where the innermost scope starts.
    variables: Vec<Variable>,
    scope: usize,
    functions: Vec<Function>,
    enums: Vec<Ty>,
    /// The result of the function being written, and its counter if it is recursive.
    result: Option<Ty>,
    counter: Option<Name>,
}

impl<'a> Generator<'a> {
    fn new(dice: Dice, name: &'a str) -> Self {
        Self {
            dice,
            name,
            risk: 0,
            bottomless: false,
            independent: false,
            files: Vec::new(),
            text: String::new(),
            indent: 0,
            names_made: 0,
            variables: Vec::new(),
            scope: 0,
            functions: Vec::new(),
            enums: Vec::new(),
            result: None,
            counter: None,
        }
    }

    fn put(&mut self, text: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
        self
    }

    fn line(&mut self) -> &mut Self {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n("    ", self.indent));
        self
    }

    fn risky(&mut self) -> bool {
        self.dice.percent(self.risk)
    }

    fn fresh(&mut self, letter: char) -> Name {
        self.names_made += 1;
        Name(letter, self.names_made)
    }

    fn any_type(&mut self) -> Ty {
        match self.dice.below(10) {
            0..4 => Ty::Int,
            4..7 => Ty::Float,
            7..9 => Ty::Bool,
            _ => self.dice.choose(self.enums.iter().copied()).unwrap_or(Ty::Int),
        }
    }

    /// One of the variables that no other hides.
    fn variable(&mut self, wanted: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let all = &self.variables;
        let hidden = |at: usize| all[at + 1..].iter().any(|inner| inner.name == all[at].name);
        self.dice
            .choose((0..all.len()).filter(|&at| wanted(&all[at]) && !hidden(at)))
            .map(|at| all[at])
    }

    /// A new name, or now and then that of a variable in an outer scope.
    fn shadowing_name(&mut self, letter: char) -> Name {
        let (outer, inner) = self.variables.split_at(self.scope);
        // A counter must stay visible.
        let taken = inner.iter().chain(outer.iter().filter(|v| !v.writable));
        let free = outer.iter().filter(|v| taken.clone().all(|own| own.name != v.name));
        match self.dice.choose(free).map(|v| v.name) {
            Some(name) if self.dice.percent(25) => name,
            _ => self.fresh(letter),
        }
    }

    fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = (self.scope, self.variables.clone());
        self.scope = self.variables.len();
        write(self);
        (self.scope, self.variables) = outer;
    }

    fn braced(&mut self, write: impl FnOnce(&mut Self)) {
        self.put("{").indent += 1;
        self.scoped(write);
        self.indent -= 1;
        self.line().put("}");
    }
}
