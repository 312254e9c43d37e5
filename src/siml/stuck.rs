//! A run to which no rule applies, and how to tell its author why.

use super::engine::{Activation, MAX_CALL_DEPTH};
use super::program::{FunId, Program, Var};
use super::rules::Rule;
use super::values::Val;
use crate::source::{Diagnostic, Span, excerpt, fold_calls};

/// The ways in which a SimL run gets stuck. `Display` gives the name that error records use.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum StuckKind {
    /// `/` or `%` by zero, or zero to a negative power.
    DivisionByZero,
    /// An int outside 64 bits, or a float that is not finite.
    Overflow,
    /// A negative float to a fractional power.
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
}

#[derive(Clone, Debug)]
pub struct Stuck {
    pub kind: StuckKind,
    /// The rule whose premise or side condition fails.
    pub rule: Rule,
    pub span: Option<Span>,
    pub culprit: Culprit,
    /// The open calls, the innermost first, each with the place that it was made from.
    pub calls: Vec<(FunId, Span)>,
    pub activation: Activation,
}

/// What the failing rule was given.
#[derive(Clone, Debug)]
pub enum Culprit {
    Values(Vec<Val>),
    Variable(Var),
    Function(FunId),
    Fuel(u64),
}

impl Stuck {
    pub fn new(kind: StuckKind, rule: Rule, culprit: Culprit) -> Self {
        let activation = Activation::TopLevel;
        Self { kind, rule, span: None, culprit, calls: Vec::new(), activation }
    }

    /// For compiled code, which knows each open call with its rule, the innermost first.
    pub fn compiled(
        kind: StuckKind,
        (span, rule): (Span, Rule),
        culprit: Culprit,
        calls: &[(FunId, Span, Rule)],
    ) -> Self {
        // It is the call that needs the body to end R-tagged.
        let rule =
            calls.first().filter(|_| kind == StuckKind::MissingReturn).map_or(rule, |call| call.2);
        let calls = calls.iter().map(|&(function, from, _)| (function, from)).collect();
        Self { span: Some(span), calls, ..Self::new(kind, rule, culprit) }
    }

    pub fn diagnostic(&self, program: &Program) -> Diagnostic {
        let (cause, fix) = self.cause_and_fix(program);
        let span = self.span.unwrap_or(program.span);
        let mut diagnostic = Diagnostic::error(self.kind.to_string(), cause, fix, span)
            .label(format!("[{}] does not apply", self.rule))
            .note(describe(self.activation, program));
        if let Culprit::Variable(var) = self.culprit
            && program[var.id].span != span
        {
            let label = format!("`{}` is defined here", &program[var.name]);
            diagnostic = diagnostic.related(program[var.id].span, label);
        }
        diagnostic.notes.extend(self.call_notes(program));
        diagnostic
    }

    fn call_notes(&self, program: &Program) -> Vec<String> {
        fold_calls(&self.calls, |&(f, from)| match &program[program[f].name] {
            name if from == program[f].name_span => format!("in `{name}`"),
            name => format!("in `{name}`, called from {}", program.sources.place(from)),
        })
    }

    pub fn cause_and_fix(&self, program: &Program) -> (String, String) {
        match &self.culprit {
            Culprit::Values(values) => {
                let (cause, fix) = self.about_values(values, program);
                (cause, fix.to_owned())
            }
            Culprit::Variable(var) => self.about_variable(*var, program),
            Culprit::Function(id) if self.kind == StuckKind::MissingReturn => (
                format!("`{}` reached its end without a `return`", &program[program[*id].name]),
                "add a `return` for this case".to_owned(),
            ),
            Culprit::Function(id) => (
                format!(
                    "`{}` is called more than {MAX_CALL_DEPTH} calls deep",
                    &program[program[*id].name]
                ),
                "check that the recursion ends, or use a `while` loop".to_owned(),
            ),
            Culprit::Fuel(fuel) => (
                format!("`--fuel {fuel}` is used up; each call and each lap of a loop costs one"),
                "check that the loop or recursion ends, or raise `--fuel`".to_owned(),
            ),
        }
    }

    fn about_variable(&self, var: Var, program: &Program) -> (String, String) {
        let name = excerpt(&program[var.name]);
        let global = program.globals.iter().any(|global| global.id == var.id);
        let cause = match self.rule {
            Rule::Watch => format!("the watched variable `{name}` has no value to print"),
            Rule::Assign => format!("`{name}` is assigned before its definition has run"),
            _ => format!("`{name}` is read before it has a value"),
        };
        let fix = match self.rule {
            Rule::Assign => format!("move the definition of `{name}` up"),
            _ if global && self.activation == Activation::TopLevel => {
                format!("define `{name}`, with a value, before this runs")
            }
            _ => format!("give `{name}` a value where it is defined"),
        };
        (cause, fix)
    }

    fn about_values(&self, values: &[Val], program: &Program) -> (String, &'static str) {
        let shown: Vec<_> = values.iter().map(|v| v.named(program).to_string()).collect();
        let operands = shown.join(" and ");
        let phrase = match self.rule {
            Rule::Plus => shown.join(" + "),
            Rule::Minus => shown.join(" - "),
            Rule::Mult => shown.join(" * "),
            Rule::IntDiv | Rule::FloatDiv => shown.join(" / "),
            Rule::Mod => shown.join(" % "),
            Rule::Power => shown.join(" ^ "),
            Rule::IntRand | Rule::FloatRand => shown.join(" ... "),
            Rule::Increment => format!("{} + 1", shown[0]),
            Rule::Decrement => format!("{} - 1", shown[0]),
            Rule::UnMinus => format!("-({operands})"),
            Rule::Intify => format!("intify({operands})"),
            _ => operands,
        };
        let ints = self.rule == Rule::Intify || matches!(values.first(), Some(Val::Int(_)));
        match (self.kind, self.rule) {
            (StuckKind::DivisionByZero, Rule::Power) => (
                format!("{phrase} raises zero to a negative power"),
                "test the base with an `if` first",
            ),
            (StuckKind::DivisionByZero, _) => {
                (format!("{phrase} divides by zero"), "test the divisor with an `if` first")
            }
            (StuckKind::Domain, _) => (
                format!("{phrase} raises a negative number to a fractional power"),
                "keep the base at zero or above, or the exponent whole",
            ),
            (StuckKind::EmptyRange, _) => {
                (format!("the range {phrase} is empty"), "put the lower bound first")
            }
            (StuckKind::BadWeights, _) if matches!(values, [Val::Float(w)] if *w < 0.0) => {
                (format!("the weight {phrase} is negative"), "keep every weight at zero or above")
            }
            (StuckKind::BadWeights, _) => {
                ("every weight is zero".to_owned(), "keep at least one weight above zero")
            }
            (_, Rule::MultChoice) => (
                format!("the sum of the weights {phrase} is too large for a float"),
                "scale the weights down; only their proportions matter",
            ),
            (_, Rule::FloatRand) => {
                (format!("the width of {phrase} is too large for a float"), "narrow the range")
            }
            _ if ints => (
                format!("{phrase} does not fit in an int"),
                "an int lies within ±9.2e18: use a `float`, or smaller units",
            ),
            _ => (
                format!("{phrase} is too large for a float"),
                "a float lies within ±1.8e308: check for a value that grows without bound",
            ),
        }
    }
}

/// "in iteration 3 of Commuter:12".
pub fn describe(activation: Activation, program: &Program) -> String {
    match activation {
        Activation::TopLevel => "at the top level".to_owned(),
        Activation::Construction(object) => format!("while constructing {}", object.name(program)),
        Activation::Iteration(object, t) => format!("in iteration {t} of {}", object.name(program)),
    }
}

/// What a recording is of: an expression, a file, or one activation in it.
pub fn subject(program: &Program, focus: Option<Activation>) -> String {
    let file = &program.sources.file_of(program.span).name;
    match (focus, &program.query) {
        (Some(focus), _) => format!("{file}, {}", describe(focus, program)),
        (None, Some(e)) => excerpt(program.sources.text(e.span)),
        (None, None) => file.clone(),
    }
}
