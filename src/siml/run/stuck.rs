//! Describes a run to which no rule applies, as data that every engine must agree on.

use super::rows::Activation;
use super::rules::Rule;
use crate::siml::check::{FunId, LookupId, Val, Var};
use crate::source::Span;

/// The ways in which a SimL run gets stuck. `Display` gives the name that error records use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
#[derive(strum::Display, strum::EnumString, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum StuckKind {
    /// `/` or `%` by zero, or zero to a negative power.
    DivisionByZero,
    /// An int outside 64 bits, or a float that is not finite.
    Overflow,
    /// A negative float to a fractional power, a bad argument to the library, or a key that a table
    /// lacks.
    Domain,
    /// `a ... b` with a above b.
    EmptyRange,
    /// A negative weight, or weights that sum to zero.
    BadWeights,
    /// A variable that holds no value is read or printed.
    UnsetVariable,
    /// A function that should give a value reaches its end.
    MissingReturn,
    /// Calls nest more than 10,000 deep.
    CallDepth,
    /// An activation needs more fuel than it was given.
    OutOfFuel,
    /// A line of a rule fails, and has no `else`. This happens only with a user's own rules.
    NoRule,
}

/// Where and why a run is stuck.
#[derive(Clone, Debug)]
pub struct Stuck {
    pub kind: StuckKind,
    /// The rule whose premise or side condition fails.
    pub rule: Rule,
    /// The rule's name in the rules that were run, which may be a user's own. It is shown in place
    /// of `rule`.
    pub shown_rule_name: Option<Box<str>>,
    /// The innermost phrase that has no derivation, once that is known.
    pub span: Option<Span>,
    pub culprit: Culprit,
    /// The open calls, the innermost first, each with the place that it was made from.
    pub calls: Vec<(FunId, Span)>,
    /// The activation in which the run is stuck.
    pub activation: Activation,
}

/// What the failing rule was given.
#[derive(Clone, Debug)]
pub enum Culprit {
    /// The operands that a side condition rejects.
    Values(Vec<Val>),
    /// The key that a table has no row for.
    Key(LookupId, Vec<Val>),
    /// The variable that has no value or no location.
    Variable(Var),
    /// The function that is called too deep, or that ends without a `return`.
    Function(FunId),
    /// The amount of fuel that has been used up.
    Fuel(u64),
    /// A description of what a user's own rules have done.
    UserRules(String),
}

impl Stuck {
    /// A stuck run whose place, calls and activation are still to be filled in.
    pub fn new(kind: StuckKind, rule: Rule, culprit: Culprit) -> Self {
        let activation = Activation::TopLevel;
        Self {
            kind,
            rule,
            shown_rule_name: None,
            span: None,
            culprit,
            calls: Vec::new(),
            activation,
        }
    }

    /// A stuck run of compiled code. `calls` has each open call's function, place and rule, the
    /// innermost first.
    pub fn in_compiled_code(
        kind: StuckKind,
        (span, rule): (Span, Rule),
        culprit: Culprit,
        calls: &[(FunId, Span, Rule)],
    ) -> Self {
        // A missing `return` is a failure of the call's rule, which needs the body to end R-tagged.
        let rule = match calls.first() {
            Some(&(_, _, call_rule)) if kind == StuckKind::MissingReturn => call_rule,
            _ => rule,
        };
        let calls = calls.iter().map(|&(function, from, _)| (function, from)).collect();
        Self { span: Some(span), calls, ..Self::new(kind, rule, culprit) }
    }
}
