//! Checks a program by the type rules alone.

use std::sync::Arc;

use super::system::{Analysis, EXPRESSION_JUDGEMENT, TypeSystem};
use crate::derivation::{Coverage, Event, EventSink, Value};
use crate::language::{Failure, Language};
use crate::rules::print::conditions::ConditionSink;
use crate::rules::search::explanation::Explanation;
use crate::rules::{FilePart, RuleSet};
use crate::source::{Case, Diagnostic, Diagnostics, Severity, with_deep_stack};

/// What the type rules make of a program.
pub enum RulesVerdict {
    WellTyped(TypingFacts),
    /// The first error, since a derivation ends at the first line that fails.
    IllTyped(Diagnostic),
}

/// The judgements that have been derived for a well-typed program. Each is given by its inputs,
/// followed by its outputs.
pub struct TypingFacts {
    pub root: Vec<Value>,
    /// The judgement of each expression that is not a literal.
    pub expressions: Vec<Vec<Value>>,
}

/// An event sink that collects the judgements of expressions.
struct ExpressionCollector {
    judgement: usize,
    /// For each open node, its inputs if it is about an expression.
    open: Vec<Option<Vec<Value>>>,
    expressions: Vec<Vec<Value>>,
}

impl EventSink for ExpressionCollector {
    fn on_event(&mut self, event: Event) {
        match event {
            Event::Enter(judgement, inputs) => {
                let is_wanted = judgement == self.judgement && inputs[0].span().is_some();
                self.open.push(is_wanted.then(|| inputs.to_vec()));
            }
            Event::Conclude(outputs) => {
                if let Some(Some(inputs)) = self.open.pop() {
                    self.expressions.push([&inputs, outputs].concat());
                }
            }
            Event::Lap(_) | Event::Rule(_) => {}
        }
    }
}

impl ConditionSink<'_> for ExpressionCollector {}

impl Analysis {
    /// The error that `rules` find, if there is one, and all that the checker reports of syntax, files,
    /// limits, warnings and lints.
    fn diagnostics_by(&mut self, rules: &RuleSet) -> Result<Diagnostics, Failure> {
        let mut list = Vec::from_iter(self.diagnostics_outside_rules().cloned());
        if self.goal.is_some()
            && let RulesVerdict::IllTyped(error) = self.check_by(rules, &mut Coverage::default())?
        {
            // Changed rules may forbid what the checker only warns of.
            list.retain(|other| other.is_error() || other.span != error.span);
            list.push(error);
        }
        Ok(Diagnostics::new(self.sources.clone(), list))
    }

    /// Runs the type rules, and records in `coverage` which of them are used. It fails if the program
    /// has no goal, or the rules reach a limit.
    pub(super) fn check_by(
        &mut self,
        rules: &RuleSet,
        coverage: &mut Coverage,
    ) -> Result<RulesVerdict, Failure> {
        let query = self.query(rules)?;
        let posed = self.posed(rules, query).ok_or_else(Failure::needs_whole_program)?;
        let mut collector = ExpressionCollector {
            judgement: rules.judgement_index(EXPRESSION_JUDGEMENT),
            open: Vec::new(),
            expressions: Vec::new(),
        };
        let derived = with_deep_stack(|| {
            let mut solver = posed.solver();
            solver.machine.coverage = Some(coverage);
            posed.query.derive(&mut solver, &mut collector)
        });
        match derived {
            Ok(root) => Ok(RulesVerdict::WellTyped(TypingFacts {
                root,
                expressions: collector.expressions,
            })),
            Err(halt) => match posed.explain(&halt) {
                Explanation::Stuck(error) => Ok(RulesVerdict::IllTyped(error)),
                Explanation::Limit { cause, fix } => Err(Failure::CannotProceed { cause, fix }),
            },
        }
    }
}

impl TypeSystem {
    /// The diagnostics of a program when `rules` take the place of the checker.
    pub fn check(&self, case: &Case, rules: &RuleSet) -> Result<Diagnostics, Failure> {
        (self.analyse)(case)?.diagnostics_by(rules)
    }
}

/// Rejects a program if a user's file has type rules, and either those or the checker find an error in it.
pub fn require_well_typed(
    language: &dyn Language,
    case: &Case,
    user_rules: Option<&Arc<RuleSet>>,
) -> Result<(), Failure> {
    let own_rules = user_rules.and_then(|rules| rules.other_part(FilePart::Typing));
    let Some((system, rules)) = language.type_system().zip(own_rules) else { return Ok(()) };
    let mut analysis = (system.analyse)(case)?;
    let diagnostics = analysis.diagnostics_by(rules)?;
    if diagnostics.count(Severity::Error) > 0 {
        return Err(Failure::Rejected(diagnostics));
    }
    if !analysis.diagnostics.iter().any(Diagnostic::is_error) {
        return Ok(());
    }
    let rejected = Failure::Rejected(Diagnostics::new(analysis.sources, analysis.diagnostics));
    Err(rejected.note(
        "your type rules accept the program, but it can run only if the built-in ones do too",
    ))
}
