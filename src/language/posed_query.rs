//! A query of a language that its rules file defines, with all that is needed to derive and report it.

use std::sync::Arc;

use super::{Failure, RunResult};
use crate::derivation::{Derivation, Symbol, TraceLimits, with_stuck_path};
use crate::rules::grammar::forms::Grammar;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::search::explanation::{Explainer, Explanation};
use crate::rules::search::halt::NoDerivation;
use crate::rules::search::query::Query;
use crate::rules::search::solver::Solver;
use crate::rules::trace::tracer::Tracer;
use crate::rules::{PrettyPrinter, RuleSet};
use crate::source::{Diagnostics, Names, Sources, Span, with_deep_stack};

/// A query, with the rules that it is about and the text that it was read from.
#[derive(Clone)]
pub struct PosedQuery<'a> {
    pub rules: &'a RuleSet,
    pub grammar: &'a Grammar,
    pub names: &'a Names,
    /// The text of the program or the goal, which is the first of these files.
    pub sources: &'a Arc<Sources>,
    pub query: Query,
    pub fuel: Option<u64>,
}

impl<'a> PosedQuery<'a> {
    pub fn solver(&self) -> Solver<'a> {
        Solver::new(self.rules, self.names, self.fuel)
    }

    pub fn printer(&self) -> TermPrinter<'a> {
        TermPrinter::new(self.grammar, &self.rules.sorts, self.names)
    }

    /// Says why there is no derivation.
    pub fn explain(&self, halt: &NoDerivation) -> Explanation {
        let file = self.sources.file_of(Span::default());
        let end = file.base + file.text.trim_end().len() as u32;
        let start = end - file.text.trim().len() as u32;
        Explainer { rules: self.rules, printer: self.printer(), whole: Span { start, end } }
            .explain(halt)
    }

    /// The failure to report when there is no derivation.
    pub fn failure(&self, halt: &NoDerivation) -> Failure {
        match self.explain(halt) {
            Explanation::Stuck(error) if self.rules.are_type_rules() => {
                Failure::Rejected(Diagnostics::new(self.sources.clone(), vec![error]))
            }
            Explanation::Stuck(error) => {
                Failure::Stuck(Diagnostics::new(self.sources.clone(), vec![error]))
            }
            Explanation::Limit { cause, fix } => Failure::CannotProceed { cause, fix },
        }
    }

    /// Records the derivation, or as much of one as there is.
    pub fn trace(&self, title: &str, limits: TraceLimits) -> RunResult<Derivation> {
        let Self { rules, names, sources, .. } = *self;
        let printer =
            PrettyPrinter { rules, names, sources, comments: &[], program_form: Symbol::BOTTOM };
        let record = |stuck_path| {
            let tracer = Tracer::new(printer, title.to_owned(), limits);
            let mut tracer = tracer.with_fuel(self.fuel.is_some()).with_stuck_path(stuck_path);
            let halt = self.query.derive(&mut self.solver(), &mut tracer).err();
            let halt = halt.filter(|halt| !matches!(**halt, NoDerivation::Stopped));
            let reason = halt.as_ref().map(|halt| match self.explain(halt) {
                Explanation::Stuck(error) => format!("{}: {}", error.code, error.message),
                Explanation::Limit { cause, .. } => cause,
            });
            (tracer.finish(reason), halt.map(|halt| self.failure(&halt)))
        };
        match with_deep_stack(|| with_stuck_path(record)) {
            // A tree would show an attempt at other values than the goal's, and so would mislead.
            (_, Some(failure)) if !self.query.asks_for_outputs(rules) => Err(failure),
            (Some(derivation), failure) => Ok((derivation, failure)),
            (None, failure) => Err(failure.unwrap_or_else(|| self.failure(&NoDerivation::Stopped))),
        }
    }
}
