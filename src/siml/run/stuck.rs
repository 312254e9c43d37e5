//! A run to which no rule applies, and how to tell its author why.

use super::rules::Rule;
use crate::siml::check::{FunId, Program, Val, Var};
use crate::siml::run::{Activation, MAX_CALL_DEPTH};
use crate::source::{Diagnostic, Span, excerpt, fold_calls};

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
    /// A negative float to a fractional power, or a bad argument to the library.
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
    /// A line without an `else` fails. Only someone's own rules can do that.
    NoRule,
}

#[derive(Clone, Debug)]
pub struct Stuck {
    pub kind: StuckKind,
    /// The rule whose premise or side condition fails.
    pub rule: Rule,
    /// What someone's own rules call it.
    pub renamed: Option<Box<str>>,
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
    /// What someone's own rules have done, in words.
    Line(String),
}

impl Stuck {
    pub fn new(kind: StuckKind, rule: Rule, culprit: Culprit) -> Self {
        let activation = Activation::TopLevel;
        Self { kind, rule, renamed: None, span: None, culprit, calls: Vec::new(), activation }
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
        if let Some(diagnostic) = self.at_caller(span, program) {
            return diagnostic;
        }
        let mut diagnostic = Diagnostic::error(self.kind.to_string(), cause, fix, span)
            .label(format!(
                "[{}] does not apply",
                self.renamed.as_deref().unwrap_or(self.rule.into())
            ))
            .note(describe(self.activation, program));
        if let Culprit::Variable(var) = self.culprit
            && program[var.id].span != span
        {
            let label = format!("`{}` is defined here", &program[var.name]);
            diagnostic = diagnostic.related(program[var.id].span, label);
        }
        diagnostic.notes.extend(Self::call_notes(&self.calls, program));
        diagnostic
    }

    /// What goes wrong within the library is told of the call that the program made.
    fn at_caller(&self, span: Span, program: &Program) -> Option<Diagnostic> {
        let file = Some(program.sources.file_of(span)).filter(|file| file.is_built_in())?;
        let at = self
            .calls
            .iter()
            .position(|(_, from)| !program.sources.file_of(*from).is_built_in())?;
        let (f, from) = self.calls[at];
        let name = program.sources.text(program[f].name_span);
        let line = file.slice(file.line_span(file.line_of(span.start)));
        let (cause, fix) = match (line.split_once("// needs "), &self.culprit) {
            (Some((_, need)), Culprit::Values(values)) if let [Val::Float(x)] = values[..] => {
                // The line has taken a root or a logarithm of the parameter, or of its negative.
                let given =
                    match file.slice(span).split_once('(').map_or("", |(_, argument)| argument) {
                        "0.0)" => String::new(),
                        argument if argument.starts_with("floatify") => {
                            format!(", and is given {x}")
                        }
                        argument if argument.starts_with('-') => format!(", and is given {:?}", -x),
                        _ => format!(", and is given {:?}", x + 0.0),
                    };
                (
                    format!("`{name}` needs {need}{given}"),
                    "keep the argument in that range, or test it with an `if` first".to_owned(),
                )
            }
            _ => {
                let (cause, fix) = self.cause_and_fix(program);
                (format!("within `{name}`, {cause}"), fix)
            }
        };
        let mut diagnostic = Diagnostic::error(self.kind.to_string(), cause, fix, from)
            .label(format!(
                "[{}] does not apply within it",
                self.renamed.as_deref().unwrap_or(self.rule.into())
            ))
            .note(describe(self.activation, program));
        diagnostic.notes.extend(Self::call_notes(&self.calls[at + 1..], program));
        Some(diagnostic)
    }

    fn call_notes(calls: &[(FunId, Span)], program: &Program) -> Vec<String> {
        fold_calls(calls, |&(f, from)| match &program[program[f].name] {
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
            Culprit::Line(cause) => (
                cause.clone(),
                "add a rule for this case, or name a way to be stuck with `else`".to_owned(),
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
        let (operands, first) = (shown.join(" and "), shown.first().map_or("", String::as_str));
        let phrase = match self.rule {
            Rule::Plus => shown.join(" + "),
            Rule::Minus => shown.join(" - "),
            Rule::Mult => shown.join(" * "),
            Rule::IntDiv | Rule::FloatDiv => shown.join(" / "),
            Rule::Mod => shown.join(" % "),
            Rule::Power => shown.join(" ^ "),
            Rule::IntRand | Rule::FloatRand => shown.join(" ... "),
            Rule::Increment => format!("{first} + 1"),
            Rule::Decrement => format!("{first} - 1"),
            Rule::UnMinus => format!("-({operands})"),
            Rule::Intify => format!("intify({operands})"),
            Rule::Primitive => {
                let text = self.span.map_or("", |span| program.sources.text(span));
                format!(
                    "{}({operands})",
                    text.split(|c: char| !c.is_ascii_lowercase()).next().unwrap_or_default()
                )
            }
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
            (StuckKind::Domain, Rule::Primitive) => (
                format!("{phrase} has no value"),
                "`sqrt` needs a number of zero or more, and `log` one above zero",
            ),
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
