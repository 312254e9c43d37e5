//! Explains a stuck run to the program's author: its place, its cause and a fix.

use super::rows::Activation;
use super::rules::Rule;
use super::stuck::{Culprit, Stuck, StuckKind};
use crate::siml::check::{FunId, Lookup, Program, Val, Var};
use crate::source::{Diagnostic, MAX_CALL_DEPTH, Span, excerpt, fold_calls};

impl Stuck {
    /// The error to show for this stuck run, with its backtrace.
    pub fn diagnostic(&self, program: &Program) -> Diagnostic {
        let (cause, fix) = self.cause_and_fix(program);
        let span = self.span.unwrap_or(program.span);
        if let Some(diagnostic) = self.at_caller(span, program) {
            return diagnostic;
        }
        let mut diagnostic = Diagnostic::error(self.kind.to_string(), cause, fix, span)
            .label(format!("[{}] does not apply", self.rule_name()))
            .note(describe_activation(self.activation, program));
        if let Culprit::Variable(var) = self.culprit
            && program[var.id].span != span
        {
            let label = format!("`{}` is defined here", &program[var.name]);
            diagnostic = diagnostic.related(program[var.id].span, label);
        }
        diagnostic.notes.extend(Self::call_notes(&self.calls, program));
        diagnostic
    }

    fn rule_name(&self) -> &str {
        self.shown_rule_name.as_deref().unwrap_or(self.rule.into())
    }

    /// If `span` is within the standard library, the error at the program's own call into it.
    fn at_caller(&self, span: Span, program: &Program) -> Option<Diagnostic> {
        let is_in_library = |span| program.sources.file_of(span).is_built_in();
        if !is_in_library(span) {
            return None;
        }
        let position = self.calls.iter().position(|&(_, from)| !is_in_library(from))?;
        let (f, from) = self.calls[position];
        let name = program.sources.text(program[f].name_span);
        let (cause, fix) = match self.failed_precondition(span, program) {
            Some(precondition) => (
                format!("`{name}` needs {precondition}"),
                "keep the argument in that range, or test it with an `if` first".to_owned(),
            ),
            None => {
                let (cause, fix) = self.cause_and_fix(program);
                (format!("within `{name}`, {cause}"), fix)
            }
        };
        let mut diagnostic = Diagnostic::error(self.kind.to_string(), cause, fix, from)
            .label(format!("[{}] does not apply within it", self.rule_name()))
            .note(describe_activation(self.activation, program));
        diagnostic.notes.extend(Self::call_notes(&self.calls[position + 1..], program));
        Some(diagnostic)
    }

    /// What a library function needs and what it was given, if `span` is the check of an argument.
    ///
    /// The library rejects an argument by taking a root or a logarithm that has no value, on a line
    /// that ends with the comment `// needs …`.
    fn failed_precondition(&self, span: Span, program: &Program) -> Option<String> {
        let file = program.sources.file_of(span);
        let line = file.slice(file.line_span(file.line_of(span.start)));
        let (_, need) = line.split_once("// needs ")?;
        let Culprit::Values(values) = &self.culprit else { return None };
        let [Val::Float(x)] = values[..] else { return None };
        // The operand is a constant, an int parameter, a negated parameter, or the parameter itself.
        let operand = file.slice(span).split_once('(').map_or("", |(_, operand)| operand);
        Some(if operand == "0.0)" {
            need.to_owned()
        } else if operand.starts_with("floatify") {
            format!("{need}, and is given {x}")
        } else if operand.starts_with('-') {
            format!("{need}, and is given {:?}", -x)
        } else {
            // Adding zero turns −0.0 into 0.0.
            format!("{need}, and is given {:?}", x + 0.0)
        })
    }

    /// The lines of a backtrace through these calls.
    fn call_notes(calls: &[(FunId, Span)], program: &Program) -> Vec<String> {
        fold_calls(calls, |&(f, from)| {
            let name = &program[program[f].name];
            // The simulation's own calls are placed at the function's name.
            if from == program[f].name_span {
                format!("in `{name}`")
            } else {
                format!("in `{name}`, called from {}", program.sources.place(from))
            }
        })
    }

    /// Two sentences: what has gone wrong, and what the author can do about it.
    pub fn cause_and_fix(&self, program: &Program) -> (String, String) {
        match &self.culprit {
            Culprit::Values(values) => {
                let (cause, fix) = self.about_values(values, program);
                (cause, fix.to_owned())
            }
            Culprit::Key(id, key) => about_missing_key(&program[*id], key, program),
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
            Culprit::UserRules(cause) => (
                cause.clone(),
                "add a rule for this case, or name a way to be stuck with `else`".to_owned(),
            ),
            Culprit::Fuel(fuel) => (
                format!("`--fuel {fuel}` is used up; each call and each lap of a loop costs one"),
                "check that the loop or recursion ends, or raise `--fuel`".to_owned(),
            ),
        }
    }

    /// The cause and the fix for a variable that has no value or no location.
    fn about_variable(&self, var: Var, program: &Program) -> (String, String) {
        let name = excerpt(&program[var.name]);
        let is_global = program.globals.iter().any(|global| global.id == var.id);
        let cause = match self.rule {
            Rule::Watch => format!("the watched variable `{name}` has no value to print"),
            Rule::Assign => format!("`{name}` is assigned before its definition has run"),
            _ => format!("`{name}` is read before it has a value"),
        };
        let fix = match self.rule {
            Rule::Assign => format!("move the definition of `{name}` up"),
            _ if is_global && self.activation == Activation::TopLevel => {
                format!("define `{name}`, with a value, before this runs")
            }
            _ => format!("give `{name}` a value where it is defined"),
        };
        (cause, fix)
    }

    /// The failing operation with its values filled in, such as `1 / 0`.
    fn operation(&self, values: &[Val], program: &Program) -> String {
        let shown: Vec<_> = values.iter().map(|v| v.to_value(program).to_string()).collect();
        let operands = shown.join(" and ");
        let first = shown.first().map_or("", String::as_str);
        match self.rule {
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
        }
    }

    /// The cause and the fix for a side condition that fails on these values.
    fn about_values(&self, values: &[Val], program: &Program) -> (String, &'static str) {
        let phrase = self.operation(values, program);
        let is_int = self.rule == Rule::Intify || matches!(values.first(), Some(Val::Int(_)));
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
            (StuckKind::Overflow, Rule::MultChoice) => (
                format!("the sum of the weights {phrase} is too large for a float"),
                "scale the weights down; only their proportions matter",
            ),
            (StuckKind::Overflow, Rule::FloatRand) => {
                (format!("the width of {phrase} is too large for a float"), "narrow the range")
            }
            (StuckKind::Overflow, _) if is_int => (
                format!("{phrase} does not fit in an int"),
                "an int lies within ±9.2e18: use a `float`, or smaller units",
            ),
            (StuckKind::Overflow, _) => (
                format!("{phrase} is too large for a float"),
                "a float lies within ±1.8e308: check for a value that grows without bound",
            ),
            // These kinds have a variable, a function or the fuel as their culprit, and not values.
            (
                StuckKind::UnsetVariable
                | StuckKind::MissingReturn
                | StuckKind::CallDepth
                | StuckKind::OutOfFuel
                | StuckKind::NoRule,
                _,
            ) => (format!("no rule applies to {phrase}"), "check the side conditions of the rule"),
        }
    }
}

/// The cause and the fix for a key that a table has no row for.
fn about_missing_key(lookup: &Lookup, key: &[Val], program: &Program) -> (String, String) {
    let mut parts = Vec::new();
    for (parameter, value) in lookup.keys.iter().zip(key) {
        parts.push(format!("{} = {}", &program[parameter.name], value.to_value(program)));
    }
    (
        format!("the table of `{}` has no row for {}", &program[lookup.name], parts.join(", ")),
        format!("add that row to `{}`, or keep the arguments within the table", lookup.path),
    )
}

/// Says when an activation runs, as in "in iteration 3 of Commuter:12".
pub fn describe_activation(activation: Activation, program: &Program) -> String {
    match activation {
        Activation::TopLevel => "at the top level".to_owned(),
        Activation::Construction(object) => format!("while constructing {}", object.name(program)),
        Activation::Iteration(object, t) => format!("in iteration {t} of {}", object.name(program)),
    }
}

/// The title of a recorded derivation: an expression, a file, or one activation in a file.
pub fn derivation_title(program: &Program, focus: Option<Activation>) -> String {
    let file = &program.sources.file_of(program.span).name;
    match (focus, &program.query) {
        (Some(focus), _) => format!("{file}, {}", describe_activation(focus, program)),
        (None, Some(e)) => excerpt(program.sources.text(e.span)),
        (None, None) => file.clone(),
    }
}
