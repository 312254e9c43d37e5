//! Tests the claims of a file of type rules on generated programs.
//!
//! Such a claim relates two sets of rules. So its premises are not solved, but are matched with facts:
//! the judgements that the type rules have derived for a program, and what has then happened in a run of
//! it by the transition rules.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::{FxHashMap, FxHashSet};

use super::system::{EXPRESSION_JUDGEMENT, PROGRAM_JUDGEMENT, TypeSystem};
use super::verdict::RulesVerdict;
use crate::derivation::{Coverage, Event, EventSink, Value, plain};
use crate::language::{Failure, Language};
use crate::oracle::grammar::claims::{ClaimCampaign, ClaimReport, Counterexample};
use crate::oracle::{EngineConfig, FuzzTarget, Simplification, program_name};
use crate::rules::il::clauses::{Claim, ClauseLine, Subgoal};
use crate::rules::run::evaluator::Evaluator;
use crate::rules::search::clause_lines::Computed;
use crate::rules::search::explanation::NO_RULE;
use crate::rules::search::unifier::Unifier;
use crate::rules::{Goal, RuleHalt, RuleSet};
use crate::source::{Case, EngineName, Names, Span, with_deep_stack};

/// The relation between a program and the way in which its run ends.
const ENDING_RELATION: &str = "ending";
/// The relation between an expression and a value that it has had.
const EVALUATION_RELATION: &str = "evaluation";
/// A run is followed for no more events than this.
const MAX_EVENTS: u64 = 200_000;
/// No more values of one expression than this are tested.
const MAX_VALUES: usize = 4;
/// The limit on the attempts to make a counterexample smaller.
const MAX_SHRINK_ATTEMPTS: usize = 5000;

/// An instance of a judgement.
#[derive(Clone)]
struct Fact {
    judgement: usize,
    arguments: Vec<Value>,
}

/// The facts about one well-typed program and its run.
struct Observations {
    names: Names,
    /// Each group has the facts that belong together: those of the run as a whole, or those of one
    /// value of one expression.
    groups: Vec<Vec<Fact>>,
}

/// An event sink that collects the values of expressions, by their places.
#[derive(Default)]
struct ValueCollector {
    /// The place of each open node's phrase. It is `None` for a conversion that the checker has put in,
    /// which has the place of its operand.
    open: Vec<Option<Span>>,
    values: FxHashMap<Span, Vec<Value>>,
}

impl EventSink for ValueCollector {
    fn on_event(&mut self, event: Event) {
        match event {
            Event::Enter(_, inputs) => {
                let span = inputs[0].span();
                if let Some(outer) = self.open.last_mut().filter(|outer| **outer == span) {
                    *outer = None;
                }
                self.open.push(span);
            }
            Event::Conclude(outputs) => {
                if let (Some(Some(span)), Some(value)) = (self.open.pop(), outputs.first()) {
                    let values = self.values.entry(span).or_default();
                    if values.len() < MAX_VALUES
                        && !values.iter().any(|v| v.same_fingerprint(value))
                    {
                        values.push(value.clone());
                    }
                }
            }
            Event::Lap(_) | Event::Rule(_) => {}
        }
    }
}

/// Tests the claims of one set of type rules, with one set of transition rules.
struct SoundnessTester<'a> {
    language: &'static dyn Language,
    system: &'static TypeSystem,
    /// The user's transition rules, or `None` for the built-in ones.
    user_rules: Option<&'a Arc<RuleSet>>,
    rules: &'a RuleSet,
    target: Box<dyn FuzzTarget>,
}

/// Tests each claim of a language's type rules on generated programs, and reports on each in order.
pub fn test_soundness(
    language: &'static dyn Language,
    system: &'static TypeSystem,
    user_rules: Option<&Arc<RuleSet>>,
    campaign: ClaimCampaign,
) -> Result<Vec<ClaimReport>, Failure> {
    let engines = vec![EngineName::Reference, EngineName::Rules];
    let config = EngineConfig { engines, rules: user_rules.cloned(), ..EngineConfig::default() };
    let rules = system.rules_for(user_rules);
    let target = language.fuzz_target(&config)?;
    let tester = SoundnessTester { language, system, user_rules, rules, target };
    let mut reports = Vec::from_iter(rules.claims.iter().map(|_| ClaimReport::default()));
    let mut seen = FxHashSet::default();
    for number in 0..campaign.count {
        let is_late = campaign.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        if is_late || reports.iter().all(|report| report.counterexample.is_some()) {
            break;
        }
        let name = program_name(campaign.seed, number);
        let case = tester.target.generate_unfiltered(campaign.seed, number, &name);
        let is_new = seen.len() < 1 << 20 && seen.insert(case.files()[0].text.clone());
        let observations = tester.observe(&case);
        for (claim, report) in rules.claims.iter().zip(&mut reports) {
            if report.counterexample.is_some() {
                continue;
            }
            report.tried += 1;
            report.different += u64::from(is_new);
            match observations.as_ref().and_then(|observed| tester.test(claim, observed)) {
                None => {}
                Some(Ok(())) => {
                    report.held += 1;
                    report.different_held += u64::from(is_new);
                }
                Some(Err(found)) => {
                    report.counterexample = Some(tester.shrink(claim, case.clone(), found));
                }
            }
        }
    }
    Ok(reports)
}

impl SoundnessTester<'_> {
    /// Types a program and runs it. It is `None` unless both the type rules and the checker accept it.
    fn observe(&self, case: &Case) -> Option<Observations> {
        let mut analysis = (self.system.analyse)(case).ok()?;
        let verdict = analysis.check_by(self.rules, &mut Coverage::default()).ok()?;
        let RulesVerdict::WellTyped(typing) = verdict else { return None };
        let mut names = analysis.names;
        let mut run = None;
        let program = self.language.load(case.clone()).ok()?;
        let mut visit = |goal: &Goal| run = Some(with_deep_stack(|| follow_run(goal, &mut names)));
        program.with_goal(self.user_rules, &case.options.input, &mut visit).ok()?;
        let (ending, values) = run?;

        let fact =
            |name, arguments| Fact { judgement: self.rules.judgement_index(name), arguments };
        let whole = fact(PROGRAM_JUDGEMENT, typing.root);
        let ended = fact(ENDING_RELATION, vec![self.phrase_that_runs(&whole), ending]);
        let mut groups = vec![vec![whole.clone(), ended]];
        for arguments in typing.expressions {
            let typed = fact(EXPRESSION_JUDGEMENT, arguments);
            let expression = self.phrase_that_runs(&typed);
            let values = typed.arguments[0].span().and_then(|span| values.get(&span));
            for value in values.into_iter().flatten() {
                let evaluated = fact(EVALUATION_RELATION, vec![expression.clone(), value.clone()]);
                groups.push(vec![whole.clone(), typed.clone(), evaluated]);
            }
        }
        Some(Observations { names, groups })
    }

    /// The phrase of a typing judgement, with its conversions if the judgement gives it those.
    fn phrase_that_runs(&self, fact: &Fact) -> Value {
        let judgement = &self.rules.judgements[fact.judgement];
        let converted = judgement.outputs.iter().position(|sort| *sort == judgement.inputs[0]);
        fact.arguments[converted.map_or(0, |output| judgement.inputs.len() + output)].clone()
    }

    /// Tests a claim on each group of facts. It is `None` if no group meets the premises.
    fn test(&self, claim: &Claim, observed: &Observations) -> Option<Result<(), Counterexample>> {
        let evaluator = Evaluator::new(self.rules, &observed.names);
        let mut outcome = None;
        for facts in &observed.groups {
            let unifier = &mut Unifier::new(self.rules, 0, 0);
            let registers = unifier.fresh_registers(&claim.registers);
            let mut holds = |line: &ClauseLine| {
                evaluator.reset();
                let Subgoal::Premise { judgement, arguments, .. } = &line.subgoal else {
                    let computed = unifier.compute(&line.subgoal, &registers, &evaluator);
                    return matches!(computed, Computed::Holds);
                };
                let build = |expr| unifier.build(expr, &registers, &evaluator);
                let wanted = Vec::from_iter(arguments.iter().map(build));
                let fact = facts.iter().find(|fact| fact.judgement == *judgement);
                fact.is_some_and(|fact| unifier.unify_all(&wanted, &fact.arguments))
            };
            if !claim.premises.iter().all(&mut holds) {
                continue;
            }
            let failures = claim.conclusions.iter().map(|lines| {
                let line = lines.iter().find(|line| !holds(line))?;
                Some(format!("the conclusion fails at `{}`", self.rules.quote(line.span)))
            });
            let Some(reasons) = failures.collect() else {
                outcome = Some(Ok(()));
                continue;
            };
            let printer = self.rules.term_printer(&observed.names)?;
            let named =
                claim.registers.iter().zip(&registers).filter(|(name, _)| name.sort.is_some());
            let values = named.map(|(register, value)| {
                [plain(&register.name), printer.print(&unifier.resolve(value), register.sort)]
            });
            return Some(Err(Counterexample { values: values.collect(), reasons }));
        }
        outcome
    }

    /// Replaces a program with shorter ones, for as long as the claim still fails.
    fn shrink(&self, claim: &Claim, mut case: Case, mut found: Counterexample) -> Counterexample {
        let length = |case: &Case| case.files().iter().map(|file| file.text.len()).sum::<usize>();
        let mut attempts = 0..MAX_SHRINK_ATTEMPTS;
        loop {
            let candidates = self.target.simplifications(&case).into_iter().filter_map(|change| {
                let Simplification::Text(edits) = change else { return None };
                Some(case.edited(&edits)).filter(|candidate| length(candidate) < length(&case))
            });
            let smaller = candidates.zip(&mut attempts).find_map(|(candidate, _)| {
                let found = self.test(claim, &self.observe(&candidate)?)?.err()?;
                Some((candidate, found))
            });
            let Some(smaller) = smaller else { return found };
            (case, found) = smaller;
        }
    }
}

/// Runs a program by its transition rules. It gives the way in which the run ends and the values of its
/// expressions, with their names interned in `names`.
fn follow_run(goal: &Goal, names: &mut Names) -> (Value, FxHashMap<Span, Vec<Value>>) {
    let mut collector = ValueCollector::default();
    let ending = match goal.machine().run_for(MAX_EVENTS, &mut collector).map_err(|halt| *halt) {
        Ok(()) => "finished",
        Err(RuleHalt::Stuck(failed)) => failed.kind.unwrap_or(NO_RULE),
        Err(RuleHalt::Stopped | RuleHalt::TooDeep(_) | RuleHalt::TooLarge) => "unfinished",
    };
    for value in collector.values.values_mut().flatten() {
        if let Value::Name(name, _) = value {
            *name = names.intern(&goal.printer.names[*name]);
        }
    }
    (Value::Name(names.intern(ending), Span::default()), collector.values)
}
