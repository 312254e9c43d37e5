//! The generator's state: the text so far, and the names in scope.

use std::fmt::{self, Display, Write};

use super::plan::{Feature, Plan};
use super::terms::{Style, Term, Ty};
use crate::oracle::{ExpectedParse, SeededRng};
use crate::source::NamedText;

/// A letter that tells what it names, and a number.
#[derive(Clone, Copy, PartialEq)]
pub struct Name(pub char, pub usize);

impl Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char(self.0).and_then(|()| f.write_str(itoa::Buffer::new().format(self.1)))
    }
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub name: Name,
    pub ty: Ty,
    /// Not a constant, nor a counter or a log, which nothing else may write or hide.
    pub writable: bool,
    /// Known to hold a value, so that reading it is no risk.
    pub set: bool,
    pub global: bool,
}

impl Variable {
    pub fn term(self) -> Term {
        Term::word(self.name.to_string(), self.ty)
    }
}

#[derive(Clone)]
pub struct Function {
    pub name: Name,
    pub result: Option<Ty>,
    pub parameters: Vec<Ty>,
    /// Its first parameter counts down to zero.
    pub recursive: bool,
    /// It writes no global.
    pub aloof: bool,
}

/// `int f(int p)`, which gives `p` back after it has drawn, or changed its log.
#[derive(Clone, Copy)]
pub struct Effect {
    pub function: Name,
    pub log: Option<Variable>,
}

pub struct Generator<'a> {
    pub rng: SeededRng,
    pub name: &'a str,
    pub plan: Plan,

    pub files: Vec<NamedText>,
    pub text: String,
    pub meant: Vec<ExpectedParse>,
    indent: usize,

    names_made: usize,
    /// All that are in scope, the innermost last, and where the innermost scope starts.
    pub variables: Vec<Variable>,
    pub scope: usize,
    pub functions: Vec<Function>,
    pub effects: Vec<Effect>,
    pub enums: Vec<Ty>,
    /// The result of the function being written, and its counter if it is recursive.
    pub result: Option<Ty>,
    pub counter: Option<Name>,
    /// Whether the code being written must write no global.
    pub aloof: bool,
}

impl<'a> Generator<'a> {
    pub fn new(rng: SeededRng, name: &'a str, plan: Plan) -> Self {
        Self {
            rng,
            name,
            plan,
            files: Vec::new(),
            text: String::with_capacity(2048),
            meant: Vec::new(),
            indent: 0,
            names_made: 0,
            variables: Vec::new(),
            scope: 0,
            functions: Vec::new(),
            effects: Vec::new(),
            enums: Vec::new(),
            result: None,
            counter: None,
            aloof: false,
        }
    }

    pub fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    pub fn line(&mut self) -> &mut Self {
        if !self.text.is_empty() {
            if self.has(Feature::Noise, 2) {
                let block = if self.plan.strict { " // */" } else { " /* // * } */" };
                let comment = self.rng.pick([" // } \"", "// /* é", block]);
                self.put(comment);
            }
            self.text.push('\n');
        }
        self.text.extend(std::iter::repeat_n("    ", self.indent));
        self
    }

    /// Writes a phrase that has a term in it, and notes its reading.
    pub fn say(&mut self, before: &str, term: &Term, after: &str) -> &mut Self {
        let [phrase, meaning] = [&term.text, &term.meaning].map(|e| [before, e, after].concat());
        self.put(&phrase).mean(phrase, meaning)
    }

    pub fn mean(&mut self, phrase: String, meaning: String) -> &mut Self {
        self.meant.push(ExpectedParse { phrase, meaning });
        self
    }

    /// How many of something, by the program's bulk.
    pub fn some(&mut self, least: usize, most: usize) -> usize {
        self.rng.between(least, most.min(least + self.plan.bulk))
    }

    pub fn risky(&mut self) -> bool {
        self.plan.risk > 0 && self.rng.percent(self.plan.risk)
    }

    /// Whether to use a feature here: never if the program lacks it, and else by this chance.
    pub fn has(&mut self, feature: Feature, percent: usize) -> bool {
        self.plan.has(feature) && self.rng.percent(percent)
    }

    pub fn op(&mut self, left: Term, op: &'static str, right: Term) -> Term {
        let spaced = !self.has(Feature::Noise, 15);
        left.binary(op, right, Style { strict: self.plan.strict, spaced })
    }

    pub fn fresh(&mut self, letter: char) -> Name {
        self.names_made += 1;
        Name(letter, self.names_made)
    }

    pub fn number_type(&mut self) -> Ty {
        if self.has(Feature::Floats, 45) { Ty::Float } else { Ty::Int }
    }

    pub fn any_type(&mut self) -> Ty {
        match self.rng.below(10) {
            0..2 => Ty::Bool,
            2..4 if let Some(ty) = self.rng.choose(self.enums.iter().copied()) => ty,
            _ => self.number_type(),
        }
    }

    /// Brings a variable into scope, with a value.
    pub fn bind(&mut self, name: Name, ty: Ty, writable: bool) -> &mut Variable {
        let at = self.variables.len();
        self.variables.push(Variable { name, ty, writable, set: true, global: self.indent == 0 });
        &mut self.variables[at]
    }

    /// One of the variables that no other hides.
    pub fn variable(&mut self, wanted: &dyn Fn(&Variable) -> bool) -> Option<Variable> {
        let all = &self.variables;
        let hidden = |at: usize| all[at + 1..].iter().any(|inner| inner.name == all[at].name);
        let visible = (0..all.len()).filter(|&at| wanted(&all[at]) && !hidden(at));
        self.rng.choose(visible).map(|at| all[at])
    }

    /// One that this code may change.
    pub fn target(&mut self, wanted: &dyn Fn(&Variable) -> bool) -> Option<Variable> {
        let aloof = self.aloof;
        self.variable(&|v| v.writable && !(aloof && v.global) && wanted(v))
    }

    /// A new name, or now and then that of a variable in an outer scope.
    pub fn shadowing_name(&mut self, letter: char) -> Name {
        let shadows = self.has(Feature::Shadowing, 35);
        let (outer, inner) = self.variables.split_at(self.scope);
        let taken = inner.iter().chain(outer.iter().filter(|v| !v.writable));
        let free = outer.iter().filter(|v| shadows && taken.clone().all(|own| own.name != v.name));
        self.rng.choose(free).map(|v| v.name).unwrap_or_else(|| self.fresh(letter))
    }

    pub fn scoped(&mut self, write: &mut dyn FnMut(&mut Self)) {
        let outer = (self.scope, self.variables.clone());
        self.scope = self.variables.len();
        write(self);
        (self.scope, self.variables) = outer;
    }

    pub fn braced(&mut self, write: &mut dyn FnMut(&mut Self)) {
        self.put("{").indent += 1;
        self.scoped(write);
        self.indent -= 1;
        self.line().put("}");
    }
}
