//! Compares a language's hand-written checker with its type rules, on one program.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::system::{Analysis, EXPRESSION_JUDGEMENT, TypeSystem};
use super::verdict::{RulesVerdict, TypingFacts};
use crate::derivation::{Coverage, Value};
use crate::oracle::{CheckerComparison, CoverageKind, Divergence, EngineConfig};
use crate::rules::RuleSet;
use crate::rules::il::sorts::ValueClass;
use crate::source::{Case, Diagnostic, EngineName, excerpt};

/// A language's checker, and the type rules that it is held to.
pub struct TwoCheckers {
    pub system: &'static TypeSystem,
    pub rules: Arc<RuleSet>,
}

impl TwoCheckers {
    /// The comparison that a choice of engines calls for. There is one only with the engine `rules`.
    pub fn for_config(
        system: &'static TypeSystem,
        config: &EngineConfig,
    ) -> Option<Box<dyn CheckerComparison>> {
        let checkers = || Self { system, rules: system.rules_for(config.rules.as_ref()).clone() };
        config.engines.contains(&EngineName::Rules).then(|| Box::new(checkers()) as _)
    }
}

impl CheckerComparison for TwoCheckers {
    fn compare(&self, case: &Case, coverage: &mut Coverage) -> Result<(), Box<Divergence>> {
        // Both accounts share the parser, so a program that it rejects has nothing to compare.
        let analysis = (self.system.analyse)(case).ok();
        let Some(mut analysis) = analysis.filter(|analysis| analysis.goal.is_some()) else {
            return Ok(());
        };
        let verdict = analysis.check_by(&self.rules, coverage);
        let accounts = Accounts { analysis: &analysis, rules: &self.rules };
        match verdict {
            Ok(RulesVerdict::WellTyped(facts)) => accounts.compare_acceptance(&facts),
            Ok(RulesVerdict::IllTyped(error)) => {
                let has_built_in_names = Arc::ptr_eq(&self.rules, self.system.rules.rule_set());
                accounts.compare_error(&error, has_built_in_names)?;
                coverage.hit_rule(&error.code);
                Ok(())
            }
            Err(failure) => Err(accounts.disagreement(&failure.to_string(), "reaches a limit")),
        }
    }

    fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        let codes = self.rules.stuck_kinds.iter().map(|kind| kind.name).collect();
        vec![(CoverageKind::TypeRules, self.rules.rule_names()), (CoverageKind::ErrorCodes, codes)]
    }
}

/// What the checker has made of one program, and the rules that have checked it too.
struct Accounts<'a> {
    analysis: &'a Analysis,
    rules: &'a RuleSet,
}

fn divergence(subject: &str, [checker, rules]: [&str; 2], class: &str) -> Box<Divergence> {
    let sides = [(EngineName::Reference.into(), checker), (EngineName::Rules.into(), rules)];
    Divergence::new(subject, sides, class)
}

impl Accounts<'_> {
    fn checker_errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.analysis.diagnostics.iter().filter(|diagnostic| diagnostic.type_rule.is_some())
    }

    fn describe(&self, error: &Diagnostic) -> String {
        let rule = error.type_rule.as_deref().map_or(String::new(), |rule| format!(" by [{rule}]"));
        let place = self.analysis.sources.place(error.span);
        format!("rejects it{rule}: {}: {place}: {}", error.code, error.message)
    }

    /// The divergence of rules that say this, where the checker accepts the program or finds other errors.
    fn disagreement(&self, rules_say: &str, class: &str) -> Box<Divergence> {
        let first = self.checker_errors().next();
        let checker_says = first.map_or("accepts it".to_owned(), |error| self.describe(error));
        let class = format!("{} {class}", first.map_or("accepted", |error| &error.code));
        let mut divergence = divergence("checking the program", [&checker_says, rules_say], &class);
        divergence.is_invalid_program = self.analysis.diagnostics.iter().any(Diagnostic::is_error);
        divergence
    }

    /// Requires the rules' error to be among the checker's, by code and place. The names of the rules
    /// are compared too, unless a user may have changed them.
    fn compare_error(
        &self,
        error: &Diagnostic,
        compares_rules: bool,
    ) -> Result<(), Box<Divergence>> {
        let is_same = |other: &&Diagnostic| {
            // The checker marks only the start of a program that lacks something.
            let is_same_place = other.span == error.span
                || other.span.start == other.span.end && other.span.start == error.span.start;
            let is_same_rule = !compares_rules || other.type_rule == error.type_rule;
            other.code == error.code && is_same_place && is_same_rule
        };
        match self.checker_errors().find(is_same) {
            Some(_) => Ok(()),
            None => Err(self.disagreement(&self.describe(error), &error.code)),
        }
    }

    /// Requires the checker to accept what the rules have, with the same types and conversions.
    fn compare_acceptance(&self, facts: &TypingFacts) -> Result<(), Box<Divergence>> {
        if self.checker_errors().next().is_some() {
            return Err(self.disagreement("accepts it", "accepted"));
        }
        // After an error of another kind, the checked tree is not whole.
        if self.analysis.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(());
        }
        self.compare_types(facts)?;
        self.compare_conversions(facts)
    }

    fn print(&self, value: &Value) -> String {
        let printer = self.rules.term_printer(&self.analysis.names);
        printer.map(|printer| printer.print(value, None)).unwrap_or_default()
    }

    fn compare_types(&self, facts: &TypingFacts) -> Result<(), Box<Divergence>> {
        let checked = FxHashMap::from_iter(self.analysis.types.iter().map(|(span, ty)| (span, ty)));
        for arguments in &facts.expressions {
            let [expression, .., ty] = &arguments[..] else { continue };
            let Some(span) = expression.span() else { continue };
            let derived = self.print(ty);
            let checked = checked.get(&span).map_or("no type", |ty| ty.as_str());
            if checked != derived {
                let sources = &self.analysis.sources;
                let subject = format!(
                    "the type of `{}` at {}",
                    excerpt(sources.text(span)),
                    sources.place(span)
                );
                return Err(divergence(&subject, [checked, &derived], "type"));
            }
        }
        Ok(())
    }

    /// Requires each compound expression to occur as often in the checked tree as in the program that
    /// the rules give.
    fn compare_conversions(&self, facts: &TypingFacts) -> Result<(), Box<Divergence>> {
        let (Some(checked), Some(program)) =
            (&self.analysis.checked_expressions, facts.root.last())
        else {
            return Ok(());
        };
        let judgement = &self.rules.judgements[self.rules.judgement_index(EXPRESSION_JUDGEMENT)];
        let forms = self.rules.sorts.classes(&judgement.inputs[0]).unwrap_or_default();
        let is_expression = |phrase: &&Value| forms.contains(&ValueClass::of(phrase));
        let sides = [
            Vec::from_iter(checked.iter().flat_map(Value::phrases)),
            Vec::from_iter(program.phrases().filter(is_expression)),
        ];
        let mut counts = FxHashMap::<u64, [usize; 2]>::default();
        for (side, expressions) in sides.iter().enumerate() {
            for expression in expressions {
                counts.entry(expression.fingerprint()).or_default()[side] += 1;
            }
        }
        let surplus = [0, 1].map(|side| {
            let is_surplus = |expression: &&&Value| {
                let counts = counts[&expression.fingerprint()];
                counts[side] > counts[1 - side]
            };
            sides[side].iter().find(is_surplus)
        });
        if surplus.iter().all(Option::is_none) {
            return Ok(());
        }
        let [checker_says, rules_say] = surplus.map(|expression| match expression {
            Some(expression) => format!("has `{}`", excerpt(&self.print(expression))),
            None => "has no such expression".to_owned(),
        });
        Err(divergence(
            "the conversions that are put in",
            [&checker_says, &rules_say],
            "conversions",
        ))
    }
}
