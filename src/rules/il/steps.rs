//! The code that rules are compiled to: expressions, steps, and the decision tree that holds them.
//!
//! Each case of a rule becomes a straight list of [`RuleStep`]s: match the conclusion's inputs, take
//! the lines from the top, and build the conclusion's outputs. The lists of one judgement are then
//! merged on their common prefixes into a decision tree, whose nodes are [`DecisionNode`]s. For example,
//! two rules for `if` might become:
//!
//! ```text
//! r0 is an `if` ── premise ⟨r0.0, r1⟩ into r2, r3 ─┬─ r2 is true ─── premise … ── conclude
//!                                                  └─ r2 is false ── premise … ── conclude
//! ```
//!
//! Each node of a derivation has its own *registers*, numbered from 0. The judgement's inputs are
//! in the first ones, so register 0 holds the phrase. Later ones hold the outputs of premises, the
//! values of `where` lines and the state of `for` loops. A metavariable that a pattern binds needs
//! no register: it stands for a path into one, such as `r0.0` above.

use std::sync::Arc;

use super::sorts::{Sort, ValueClass};
use crate::derivation::{Symbol, View};
use crate::rules::syntax::tree::Var;
use crate::source::Span;

/// An expression over the registers of one node. Its value may be undefined, which fails the step.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Expr {
    /// The value of a register. In the body of a function, the registers are its arguments.
    Register(usize),
    /// The item at an index from 0 of a tuple, a tagged value or a phrase.
    Item(Box<Expr>, usize),
    /// A part of a record, given by the record's tag and the part's index. The record may lie under
    /// one other tag, as in `Ok(e)`.
    Part(Box<Expr>, Symbol, usize),
    Int(i128),
    Float(f64),
    Bool(bool),
    Constant(Symbol),
    /// A name in quotation marks, as an index into `RuleSet::quoted_names`.
    QuotedName(usize),
    EmptyMap,
    /// Builds a sequence from its elements.
    Seq(Vec<Expr>),
    /// `[f(v_1), …, f(v_n)]`: builds a sequence with one element for each index from 1 to a count.
    Comprehension {
        /// The register that holds the index, which is the last one that the element can read.
        index: usize,
        /// The count and the element.
        operands: Box<[Expr; 2]>,
    },
    /// Builds a tuple, a record or a tagged value from its tag and its items.
    Tagged(Symbol, Vec<Expr>),
    /// Builds a phrase from its form and its parts.
    Phrase(Symbol, Vec<Expr>),
    /// Copies a record that has this tag, with the parts at the given indexes replaced.
    With(Box<Expr>, Symbol, Vec<(usize, Expr)>),
    /// `m(k)`: looks a key up in a map, or a position from 1 in a sequence.
    Lookup(Box<[Expr; 2]>),
    /// `m[k ↦ v]`: copies a map or a sequence, with entries set.
    Update {
        /// The map, the key and the value.
        operands: Box<[Expr; 3]>,
        /// For the key and for the value, whether it is a sequence with one element for each entry
        /// to set, as in `m[k_1 ↦ v_1, …, k_n ↦ v_n]`.
        is_repeated: [bool; 2],
    },
    /// A test and two branches, of which only one is evaluated. `and` and `or` compile to it too.
    If(Box<[Expr; 3]>),
    /// Whether a value is of one of these classes.
    Is(Box<Expr>, Vec<ValueClass>),
    /// Whether a value is of a sort, where its class alone does not tell.
    IsOfSort(Box<Expr>, Sort),
    /// Applies a primitive, given as an index into `PRIMITIVES`.
    Primitive(usize, Vec<Expr>),
    /// Applies an arithmetic primitive, and ends the run if an int is too large to be exact.
    Exact(usize, Vec<Expr>),
    /// `e[x ↦ v]`, where `e` is a phrase: replaces a variable without capturing any other.
    Substitute {
        /// The phrase, the name and what replaces it.
        operands: Box<[Expr; 3]>,
        /// The sort of the phrase if it is known, and that of the name, as indexes into
        /// `Sorts::declared`.
        phrase_sort: Option<usize>,
        name_sort: usize,
    },
    /// Calls a defined function, given as an index into `RuleSet::functions`.
    Call(usize, Vec<Expr>),
}

/// The operation that a step performs.
#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum StepOperation {
    /// Stores a value in a register.
    Let(usize, Expr),
    /// A test that passes if the expression is true.
    Holds(Expr),
    /// A test that passes if `subject` is of one of the `accepted` classes.
    Is {
        subject: Expr,
        accepted: Vec<ValueClass>,
        /// The classes that the subject's sort allows, or `None` if it allows any. They serve only
        /// to find inputs that have no rule.
        possible: Option<Vec<ValueClass>>,
    },
    /// Derives a premise, whose outputs go to consecutive registers from `first_output` on.
    Premise { judgement: usize, inputs: Vec<Expr>, first_output: usize },
    /// The head of a `for` loop. It enters the body if the register `counter` is at most `bound`.
    For {
        counter: usize,
        bound: Expr,
        /// The number of steps in the loop, with this one and its `EndFor`.
        length: usize,
    },
    /// The end of a `for` loop. It adds one to `counter`, and jumps `back` that many points.
    EndFor { counter: usize, back: usize },
    /// A tail call with these inputs: a last premise about the rule's own phrase, whose outputs are
    /// also the rule's. It reuses the node, so a program's loop runs in constant space.
    Lap(Vec<Expr>),
    /// Ends the node with these outputs.
    Conclude(Vec<Expr>),
}

/// A compiled `else` clause, which says how the run is stuck if a step fails.
#[derive(Clone, Debug, PartialEq)]
pub struct OnFailure {
    /// One of the language's ways to be stuck, such as `overflow`.
    pub kind: &'static str,
    /// The values to report.
    pub culprits: Vec<Expr>,
    /// The phrase to report. By default it is that of the innermost node with a place in the
    /// program.
    pub at: Option<Expr>,
}

/// A piece of the template from which a trace prints a side condition with its values filled in.
#[derive(Clone, Debug)]
pub enum TemplatePiece {
    /// Literal text.
    Text(String),
    /// The value of a metavariable. Its `name` is printed instead if the value is too large.
    Value { expr: Expr, sort: Sort, name: String },
    /// The value that a line `where v = …` binds, which is printed after the line as ` = 3`.
    Result { expr: Expr, sort: Sort },
    /// A whole line `where v_i = …`, which is printed as `v₂ = 3`. `index` is the value of the `i`.
    Binding { var: Var, index: Option<Expr>, expr: Expr, sort: Sort },
    /// A part of a state, which is printed as in `e₁.sto`. `sort` is that of the whole state.
    Part { state: Expr, sort: Sort, name: String },
    /// What dots stand for: one row for each position of the `sequences`, whose elements at that
    /// position have the `separator` between them.
    Rows { sequences: Vec<(Expr, Sort)>, separator: String },
}

/// How a trace prints a side condition in each view. It has no pieces in a view that leaves it out.
#[derive(Clone, Debug)]
pub struct LineTemplate {
    pub full: Vec<TemplatePiece>,
    pub plain: Vec<TemplatePiece>,
}

impl LineTemplate {
    /// The pieces for a view. A condition that has not `passed` is always shown in full.
    pub fn pieces(&self, view: View, passed: bool) -> &[TemplatePiece] {
        if view == View::Plain && passed { &self.plain } else { &self.full }
    }
}

/// How a trace prints the side condition that a step belongs to, in one case of a rule.
#[derive(Clone, Debug)]
pub struct ConditionTemplate {
    /// An index into `RuleSet::cases`.
    pub case: usize,
    pub line: LineTemplate,
    /// Whether the step is the last of its line, so that the condition holds once the step passes.
    pub ends_line: bool,
}

/// One operation of a rule, with what is needed to report on it. A line may compile to several.
#[derive(Clone, Debug)]
pub struct RuleStep {
    pub op: StepOperation,
    /// The `else` clause of its line.
    pub otherwise: Option<OnFailure>,
    /// The line of the rules that it comes from.
    pub span: Span,
    /// Whether it is one of the tests that match the inputs with the rule's conclusion.
    pub matches_inputs: bool,
    /// What coverage reports call that line. It is empty unless the line has an `else`.
    pub label: Arc<str>,
    /// One template for each case that shares this step and shows it as a side condition. Cases
    /// that share a step may name its metavariables differently.
    pub templates: Vec<ConditionTemplate>,
}

/// A node of a judgement's decision tree, which is a position of the program counter.
///
/// The points of a `for` loop never branch and have consecutive indexes, so that the loop can jump
/// by an offset.
#[derive(Default)]
pub struct DecisionNode {
    /// The outgoing edges: each is a step and the index of the point that follows it. If there are
    /// several, they are tests of the same kind, of which at most one can pass. The point after a
    /// `Conclude` or a `Lap` has none, and is never run.
    pub steps: Vec<(RuleStep, usize)>,
    /// If the steps are `Op::Is` tests, this maps a `Class::code` to the index of its step.
    pub step_by_class: rustc_hash::FxHashMap<u64, usize>,
    /// The first case that can still apply here, as an index into `RuleSet::cases`.
    pub case: usize,
    /// The rule that applies, or `None` while more than one still can.
    pub rule: Option<usize>,
}
