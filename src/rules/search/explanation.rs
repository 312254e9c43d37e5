//! Puts into words why a goal has no derivation.

use super::halt::{NoDerivation, StuckGoal};
use crate::derivation::Value;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::il::rule_set::{DeclaredStuckKind, OUT_OF_FUEL, RuleSet};
use crate::source::{Diagnostic, Span, plural};

/// The code of a run that is stuck at a line without an `else`, or at a goal that matches no rule.
pub const NO_RULE: &str = "no-rule";
/// The code of a sequence that comes back to a configuration.
pub const ENDLESS_RUN: &str = "endless-run";
/// No judgement or value in a message has more characters than this.
const MAX_WIDTH: usize = 160;

/// Why a goal has no derivation, as a user is told.
pub enum Explanation {
    /// The run is stuck, which is a fact about the program and the rules.
    Stuck(Diagnostic),
    /// A limit has been reached, so there may or may not be a derivation.
    Limit { cause: String, fix: String },
}

/// Explains the halts of one rule set's runs.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    pub rules: &'a RuleSet,
    pub printer: TermPrinter<'a>,
    /// The place to report where a halt has none of its own.
    pub whole: Span,
}

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(MAX_WIDTH) {
        text.replace_range(end.., "…");
    }
    text
}

impl Explainer<'_> {
    fn brief(&self) -> TermPrinter<'_> {
        TermPrinter { max_bytes: 4 * MAX_WIDTH, ..self.printer }
    }

    /// Writes a value for a message.
    pub fn value(&self, value: &Value) -> String {
        shortened(self.brief().print(value, None))
    }

    /// Writes an instance of a judgement for a message.
    pub fn judgement(&self, judgement: usize, arguments: &[Value]) -> String {
        let judgement = &self.rules.judgements[judgement];
        let pieces = judgement.shape.as_ref().map_or(&[][..], |shape| &shape.pieces);
        shortened(self.brief().judgement(judgement, pieces, arguments))
    }

    /// Quotes a line of the rules, and says where it is.
    pub fn line(&self, line: Span) -> String {
        format!("`{}` ({})", self.rules.quote(line), self.rules.sources.place(line))
    }

    fn error(&self, code: &str, cause: String, fix: &str, place: Span) -> Diagnostic {
        let place = if place == Span::default() { self.whole } else { place };
        Diagnostic::error(code.to_owned(), cause, fix.to_owned(), place)
    }

    pub fn explain(&self, halt: &NoDerivation) -> Explanation {
        let limit = |cause: &str, fix: &str| Explanation::Limit {
            cause: cause.to_owned(),
            fix: fix.to_owned(),
        };
        Explanation::Stuck(match halt {
            NoDerivation::Stuck(stuck) => self.stuck(stuck),
            NoDerivation::OtherResult { judgement, arguments } => {
                let cause = format!(
                    "the goal has no derivation: the rules give `{}`",
                    self.judgement(*judgement, arguments)
                );
                self.error(NO_RULE, cause, "write `?` for what is to be found", self.whole)
            }
            NoDerivation::OutOfFuel(place) => {
                let fix = "raise `--fuel`, or look for a loop that never ends";
                self.error(OUT_OF_FUEL, "the run has used all its fuel".to_owned(), fix, *place)
            }
            NoDerivation::Cycle { configuration, steps } => {
                let cause = format!(
                    "the run never ends: within {} it comes back to `{}`",
                    plural(*steps, "step"),
                    self.value(configuration)
                );
                let place = configuration
                    .span()
                    .or_else(|| configuration.items().iter().find_map(Value::span));
                self.error(
                    ENDLESS_RUN,
                    cause,
                    "make the loop end, or bound the run with `--fuel`",
                    place.unwrap_or_default(),
                )
            }
            NoDerivation::Endless(rule) => {
                let name = &self.rules.rules[*rule].name;
                let cause = format!(
                    "the derivation never ends, or is too deep: [{name}] is applied again and again"
                );
                return limit(
                    &cause,
                    "look for a loop in the program, or for a rule or a function that needs itself; `--fuel` bounds a run",
                );
            }
            NoDerivation::OutOfDepth { depth } => {
                let cause = format!(
                    "the search ran out of depth: it has tried every derivation of up to {}, but a taller one may exist",
                    plural(*depth, "level")
                );
                return limit(
                    &cause,
                    "if a rule such as transitivity can be tried for ever, no search can show that a goal is false",
                );
            }
            NoDerivation::TooManyConfigurations => {
                return limit(
                    "the run has more configurations than can be explored",
                    "`--fuel N` allows N of them; a loop may never end",
                );
            }
            NoDerivation::Undecided(line) => {
                let cause = format!(
                    "the search cannot decide {}, since nothing determines its values",
                    self.line(*line)
                );
                return limit(&cause, "give more of the goal, in the place of `?`");
            }
            NoDerivation::NeedsInputs(judgement) => {
                let cause = format!(
                    "`{}` can be derived only from inputs that are known",
                    self.rules.judgements[*judgement].name
                );
                return limit(&cause, "write `?` only among its outputs");
            }
            NoDerivation::Overflow => {
                return limit(
                    "an int has grown beyond 38 digits, where it would no longer be exact",
                    "use smaller numbers",
                );
            }
            NoDerivation::TooLarge => {
                return limit(
                    "a value has grown too large",
                    "use smaller values, or look for a run that never ends",
                );
            }
            NoDerivation::Stopped => return limit("the run was stopped", "bound it with `--fuel`"),
        })
    }

    fn stuck(&self, stuck: &StuckGoal) -> Diagnostic {
        let goal = (!stuck.arguments.is_empty())
            .then(|| self.judgement(stuck.judgement, &stuck.arguments));
        let no_rule = goal.map(|goal| format!("no rule derives `{goal}`"));
        let no_step = stuck.after_steps.as_ref().map(|(configuration, steps)| {
            format!(
                "after {}, `{}` is not final and has no step",
                plural(*steps, "step"),
                self.value(configuration)
            )
        });
        let declared = stuck.kind.map(|kind| self.declared_message(kind, &stuck.culprits));
        let fix = declared.as_ref().and_then(|(_, fix)| fix.clone());
        let fix = fix.as_deref().unwrap_or("`simref trace` shows how far the derivation gets");
        let mut statements =
            declared.map(|(cause, _)| cause).into_iter().chain(no_step).chain(no_rule);
        let cause = statements.next().unwrap_or_default();
        let mut error = self.error(stuck.kind.unwrap_or(NO_RULE), cause, fix, stuck.place);
        error.notes.extend(statements);
        if let Some((rule, line)) = stuck.failed_line {
            let misfit = stuck
                .misfit
                .as_ref()
                .map(|value| format!(", which `{}` does not match", self.value(value)));
            let name = &self.rules.rules[rule].name;
            error = error.note(format!(
                "[{name}] fails at {}{}",
                self.line(line),
                misfit.unwrap_or_default()
            ));
            error = error.breaking(self.rules.are_type_rules().then_some(name));
        }
        if let Some(arguments) = &stuck.other_result {
            error = error
                .note(format!("the rules give `{}`", self.judgement(stuck.judgement, arguments)));
        }
        match stuck.call.as_ref().filter(|_| stuck.kind.is_none()) {
            Some(call) => {
                let arguments =
                    Vec::from_iter(call.arguments.iter().map(|argument| self.value(argument)))
                        .join(", ");
                let why = call.clause.map_or("no clause matches".to_owned(), |clause| {
                    format!("by {}", self.line(clause))
                });
                error.note(format!(
                    "{}({arguments}) is undefined: {why}",
                    self.rules.functions[call.function].name
                ))
            }
            None => error,
        }
    }

    /// The cause and the fix that the declaration of a way to be stuck gives, with its values filled in.
    fn declared_message(&self, kind: &str, culprits: &[Value]) -> (String, Option<String>) {
        let declared = self.rules.stuck_kinds.iter().find(|declared| declared.name == kind);
        let values =
            Vec::from_iter(culprits.iter().map(|culprit| format!("`{}`", self.value(culprit))));
        // A message is of no use if the line does not report all the values that it mentions.
        let is_usable = |declared: &&DeclaredStuckKind| {
            let mut unreported = declared.parameters.iter().skip(values.len());
            !declared.message.is_empty()
                && unreported.all(|name| !declared.message.contains(&format!("{{{name}}}")))
        };
        let Some(declared) = declared.filter(is_usable) else {
            let listed =
                if values.is_empty() { String::new() } else { format!(": {}", values.join(", ")) };
            return (kind.replace('-', " ") + &listed, None);
        };
        let fill = |text: &str| {
            let pairs = declared.parameters.iter().zip(&values);
            pairs.fold(text.to_owned(), |text, (name, value)| {
                text.replace(&format!("{{{name}}}"), value)
            })
        };
        match declared.message.split_once("; ") {
            Some((cause, fix)) => (fill(cause), Some(fill(fix))),
            None => (fill(&declared.message), None),
        }
    }
}
