//! A file of rules that has passed every check, in the form that runs.

use std::sync::Arc;

use super::sorts::{Class, Sort, Sorts};
use crate::derivation::{RuleText, Symbol};
use crate::source::{Names, Sources, Span};

pub struct RuleSet {
    pub sources: Arc<Sources>,
    /// Each rule as it is printed, and before them the declarations.
    pub rules: Arc<[RuleText]>,
    pub legend: Vec<(String, String)>,
    pub sorts: Sorts,
    pub judgements: Vec<Judgement>,
    pub functions: Vec<Function>,
    /// The names that it has in quotation marks.
    pub texts: Vec<String>,
    pub cases: Vec<RuleCase>,
    pub points: Vec<Point>,
}

pub struct Judgement {
    pub name: String,
    pub relation: String,
    pub inputs: Vec<Sort>,
    pub outputs: Vec<Sort>,
    /// Where each of its derivations starts.
    pub start: usize,
    pub span: Span,
}

pub struct Function {
    pub name: String,
    pub parameters: Vec<Sort>,
    pub result: Sort,
    pub body: Expr,
}

/// One figure of a rule.
pub struct RuleCase {
    pub rule: usize,
    pub judgement: usize,
    /// Of the phrases that it applies to, unless it applies to any.
    pub form: Option<Symbol>,
    /// How many premises it can have.
    pub premises: u64,
}

/// A judgement's inputs are in the first registers, and each value that a line binds in the next.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Expr {
    Register(usize),
    Item(Box<Expr>, usize),
    /// A part of the record with this tag, which may lie under other tags.
    Part(Box<Expr>, Symbol, usize),
    Int(i128),
    Float(f64),
    Bool(bool),
    Constant(Symbol),
    Text(usize),
    EmptyMap,
    Seq(Vec<Expr>),
    Tagged(Symbol, Vec<Expr>),
    Phrase(Symbol, Vec<Expr>),
    With(Box<Expr>, Symbol, Vec<(usize, Expr)>),
    /// A map at a key, or a sequence at a position.
    At(Box<[Expr; 2]>),
    /// A map, a key and a value; or if `each`, sequences of them.
    Update {
        operands: Box<[Expr; 3]>,
        each: [bool; 2],
    },
    If(Box<[Expr; 3]>),
    Is(Box<Expr>, Vec<Class>),
    Primitive(usize, Vec<Expr>),
    Call(usize, Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Op {
    Let(usize, Expr),
    Holds(Expr),
    /// With the classes that its sort allows.
    Is(Expr, Vec<Class>, Option<Vec<Class>>),
    /// Its outputs go to this register and the next ones.
    Premise(usize, Vec<Expr>, usize),
    /// Goes on if the register is at most the bound, and otherwise skips so many points.
    For(usize, Expr, usize),
    /// Adds one to the register, and goes back so many points.
    Again(usize, usize),
    /// A last premise about the same phrase, whose outputs are the rule's own.
    Lap(Vec<Expr>),
    Conclude(Vec<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Otherwise {
    pub kind: &'static str,
    pub culprits: Vec<Expr>,
    pub at: Option<Expr>,
}

/// What is shown of a side condition: text, or the values to put in.
#[derive(Clone, Debug)]
pub enum Piece {
    Text(String),
    /// With the metavariable, which stays if the value is too large to show.
    Value(Expr, Sort, String),
    /// A part of a state: the state, and the part's name.
    Part(Expr, Sort, String),
    /// What dots stand for: the elements of sequences, side by side.
    Each(Vec<(Expr, Sort)>, String),
}

#[derive(Clone, Debug)]
pub struct Step {
    pub op: Op,
    pub otherwise: Option<Otherwise>,
    /// The line that it comes from, and what the fuzzer's report calls that.
    pub span: Span,
    pub label: Arc<str>,
    /// For each case that goes through it, that line; and whether the line ends here.
    pub shown: Vec<(usize, Vec<Piece>, bool)>,
}

/// The rules of a judgement are a tree: they share points until they part on exclusive tests.
#[derive(Default)]
pub struct Point {
    /// Each with the point that follows it.
    pub steps: Vec<(Step, usize)>,
    /// If they test a value's class: the step for each, by its code.
    pub ways: rustc_hash::FxHashMap<u64, usize>,
    /// The first case that can still apply, and its rule if no other rule can.
    pub case: usize,
    pub rule: Option<usize>,
}

impl std::fmt::Debug for RuleSet {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.sources.name())
    }
}

impl RuleSet {
    /// Those that are about phrases of this form.
    pub fn rules_for(&self, form: Symbol) -> impl Iterator<Item = &RuleText> {
        let mut own = Vec::from_iter(
            self.cases.iter().filter(|case| case.form == Some(form)).map(|case| case.rule),
        );
        own.dedup();
        own.into_iter().map(|rule| &self.rules[rule])
    }

    /// A program's names must include those that the rules quote.
    pub fn add_names(&self, names: &mut Names) {
        self.texts.iter().for_each(|text| _ = names.intern(text));
    }

    pub fn text(&self) -> &str {
        &self.sources.file_of(Span::default()).text
    }

    /// The position of a judgement. Loading has made sure of those that the language has.
    pub fn judgement(&self, name: &str) -> usize {
        self.judgements.iter().position(|own| own.name == name).unwrap_or(0)
    }

    /// The position of a part within its record.
    pub fn part(&self, name: &str) -> Option<usize> {
        self.sorts.owner(name).map(|(_, at)| at)
    }

    /// The tag of the record that has this part, and the names of all its parts.
    pub fn record(&self, part: &str) -> (Symbol, Vec<&str>) {
        let Some((record, _)) = self.sorts.owner(part) else { return (Symbol::BOTTOM, Vec::new()) };
        let parts = self.sorts.declared[record].parts.iter();
        (
            self.sorts.tag_of_record(record),
            parts.map(|at| &*self.sorts.declared[*at].names[0]).collect(),
        )
    }

    /// How many inputs and outputs a judgement has.
    pub fn arity(&self, judgement: usize) -> (usize, usize) {
        (self.judgements[judgement].inputs.len(), self.judgements[judgement].outputs.len())
    }

    /// The judgement that a rule concludes.
    pub fn judgement_of(&self, rule: usize) -> usize {
        self.cases[self.cases.partition_point(|case| case.rule < rule)].judgement
    }

    pub fn rule_names(&self) -> Vec<&str> {
        self.rules.iter().map(|rule| rule.name.as_str()).collect()
    }

    /// The lines that have an `else`.
    pub fn conditions(&self) -> Vec<&str> {
        let steps = self.points.iter().flat_map(|point| &point.steps);
        let mut labels = Vec::new();
        for (step, _) in steps.filter(|(step, _)| step.otherwise.is_some()) {
            labels.extend((!labels.contains(&&*step.label)).then_some(&*step.label));
        }
        labels
    }
}
