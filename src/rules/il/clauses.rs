//! The code that the rules of a relation and the lines of a claim are compiled to: Horn clauses.
//!
//! Every metavariable has a register, which holds a logic variable until unification gives it a value.
//! The arguments of a head or a premise are built only from registers, literals and constructors. Any
//! other term, such as `s[x ↦ n]`, is moved to a line of its own, which waits until the registers that
//! it reads are known.

use super::steps::{Expr, LineTemplate, OnFailure};
use crate::derivation::RuleText;
use crate::source::Span;

/// One case of a rule, in the form that a search uses.
pub struct Clause {
    /// An index into `RuleSet::cases`.
    pub case: usize,
    pub registers: Vec<Register>,
    /// The arguments of the conclusion.
    pub head: Vec<Expr>,
    pub body: Vec<ClauseLine>,
    /// The place of the conclusion.
    pub span: Span,
}

/// What is known of one register of a clause.
#[derive(Clone, Default)]
pub struct Register {
    /// The metavariable as a formula, or the empty string for the result of a computation.
    pub name: String,
    /// The metavariable's sort, as an index into `Sorts::declared`.
    pub sort: Option<usize>,
    /// Whether the metavariable stands somewhere that allows values outside its sort.
    pub needs_test: bool,
}

/// One thing that must hold for a clause to apply. A line of a rule may compile to several.
pub struct ClauseLine {
    pub subgoal: Subgoal,
    /// The line of the rules that it comes from.
    pub span: Span,
    pub otherwise: Option<OnFailure>,
    /// How a trace shows the line, if it is the last part of a side condition.
    pub template: Option<LineTemplate>,
}

impl ClauseLine {
    /// The registers that the line mentions.
    pub fn registers(&self) -> Vec<usize> {
        let exprs = match &self.subgoal {
            Subgoal::Premise { arguments, .. } => &arguments[..],
            Subgoal::Unify(sides) => sides,
            Subgoal::Compute { expr, .. } => std::slice::from_ref(expr),
        };
        exprs.iter().flat_map(Expr::registers).collect()
    }
}

/// What a line of a clause requires.
pub enum Subgoal {
    Premise {
        judgement: usize,
        arguments: Vec<Expr>,
        /// Whether its phrase is a proper part of the conclusion's. Such premises cannot go on for
        /// ever once that phrase is known, so they do not count towards the depth of a search.
        is_structural: bool,
    },
    Unify([Expr; 2]),
    /// Evaluates an expression, and unifies its value with a register.
    Compute {
        register: usize,
        expr: Expr,
        needs: Vec<(usize, Need)>,
    },
}

/// How much of a register's value must be known before an expression that reads it can be evaluated.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Need {
    /// The value is only stored.
    Nothing,
    /// Its outermost constructor must be known, as for a map that is looked up.
    Outermost,
    Everything,
}

/// A property of the rules, which holds if every way to satisfy its premises satisfies a conclusion.
pub struct Claim {
    /// Its name, its figure and its explanation.
    pub text: RuleText,
    pub registers: Vec<Register>,
    /// The registers that are read before anything gives them a value. A test generates their values.
    pub universal: Vec<usize>,
    pub premises: Vec<ClauseLine>,
    /// The alternatives, of which one must hold.
    pub conclusions: Vec<Vec<ClauseLine>>,
}

impl Expr {
    /// Whether the expression is a register, a literal or a constructor, which unification can take
    /// apart. Its items need not be.
    pub fn is_constructor(&self) -> bool {
        matches!(
            self,
            Self::Register(_)
                | Self::Int(_)
                | Self::Float(_)
                | Self::Bool(_)
                | Self::Constant(_)
                | Self::QuotedName(_)
                | Self::EmptyMap
                | Self::Tagged(..)
                | Self::Phrase(..)
        )
    }

    /// The expressions that this one is directly made of.
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Item(whole, _)
            | Self::Part(whole, ..)
            | Self::Is(whole, _)
            | Self::IsOfSort(whole, _) => {
                vec![whole]
            }
            Self::Seq(items)
            | Self::Tagged(_, items)
            | Self::Phrase(_, items)
            | Self::Primitive(_, items)
            | Self::Exact(_, items)
            | Self::Call(_, items) => items.iter().collect(),
            Self::With(whole, _, parts) => {
                [&**whole].into_iter().chain(parts.iter().map(|(_, part)| part)).collect()
            }
            Self::Lookup(operands) => operands.iter().collect(),
            Self::Update { operands, .. }
            | Self::If(operands)
            | Self::Substitute { operands, .. } => operands.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The registers that the expression reads.
    pub fn registers(&self) -> Vec<usize> {
        match self {
            Self::Register(register) => vec![*register],
            _ => self.operands().into_iter().flat_map(Self::registers).collect(),
        }
    }
}
