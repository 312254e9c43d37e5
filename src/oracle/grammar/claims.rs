//! Tests the claims of a rules file on generated values, and shrinks a counterexample.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::generator::{ValueGenerator, Vocabulary};
use crate::derivation::{Value, plain};
use crate::oracle::fuzz::rng::SeededRng;
use crate::rules::grammar::printer::TermPrinter;
use crate::rules::il::clauses::{Claim, ClauseLine, Subgoal};
use crate::rules::il::sorts::Sort;
use crate::rules::il::steps::Expr;
use crate::rules::run::evaluator::Evaluator;
use crate::rules::run::machine::RuleMachine;
use crate::rules::search::clause_lines::Computed;
use crate::rules::search::explanation::{Explainer, Explanation};
use crate::rules::search::query::{derive, instances};
use crate::rules::search::solver::{InstanceVisitor, Solver};
use crate::rules::search::unifier::Unifier;
use crate::rules::syntax::tree::JudgementKind;
use crate::source::Span;

/// The fuel of each premise. A conclusion gets more, since it may count in smaller units.
const PREMISE_FUEL: u64 = 300;
const CONCLUSION_FUEL: u64 = 20 * PREMISE_FUEL;
/// The conclusion is tested for no more ways to meet the premises than this, in one case.
const MAX_SOLUTIONS: usize = 40;
/// A claim passes only if it has held in so many different cases, and in one case of a hundred.
const MIN_CASES: u64 = 10;
/// A claim that is too often undecided is given up after so many such cases, since each is slow.
const MAX_UNDECIDED: u64 = 100;
/// The limit on the attempts to make a counterexample smaller.
const MAX_SHRINK_ATTEMPTS: usize = 50_000;

/// How much to test each claim.
#[derive(Clone, Copy)]
pub struct ClaimCampaign {
    pub seed: u64,
    pub count: u64,
    pub deadline: Option<Instant>,
}

/// What testing one claim has found.
#[derive(Default)]
pub struct ClaimReport {
    /// How many cases have been generated, and how many of those are different.
    pub tried: u64,
    pub different: u64,
    /// How many of the cases met the premises and the conclusion, and how many of those are different.
    pub held: u64,
    pub different_held: u64,
    /// How many cases ran out of fuel or of depth before their premises were decided.
    pub undecided_premises: u64,
    /// How many met the premises, but ran out before their conclusion was decided.
    pub undecided_conclusions: u64,
    /// The values of the shortest such case, which may be a counterexample.
    pub shortest_undecided: Option<Vec<[String; 2]>>,
    pub counterexample: Option<Counterexample>,
}

impl ClaimReport {
    /// Whether the conclusion has been left undecided in more than one of twenty cases that met the
    /// premises. A search cannot refute a goal that has endlessly many ways to be tried.
    pub fn is_undecided(&self) -> bool {
        19 * self.undecided_conclusions > self.held
    }

    fn add_undecided_conclusion(&mut self, values: Vec<[String; 2]>) {
        self.undecided_conclusions += 1;
        let length =
            |values: &[[String; 2]]| values.iter().flatten().map(String::len).sum::<usize>();
        if self
            .shortest_undecided
            .as_ref()
            .is_none_or(|shortest| length(&values) < length(shortest))
        {
            self.shortest_undecided = Some(values);
        }
    }

    /// Whether too few cases have met the premises for the test to mean anything. Where there are only
    /// a few different cases at all, fewer will do.
    pub fn is_hardly_tried(&self) -> bool {
        let has_tried_all = self.tried >= MIN_CASES * self.different;
        let has_variety =
            self.different_held >= MIN_CASES || has_tried_all && self.different < 4 * MIN_CASES;
        self.held < MIN_CASES || 100 * self.held < self.tried || !has_variety
    }
}

/// Values for which the premises of a claim hold, and its conclusion does not.
pub struct Counterexample {
    /// Each metavariable that has a value by the bar, and that value, as text.
    pub values: Vec<[String; 2]>,
    /// Why each alternative of the conclusion fails.
    pub reasons: Vec<String>,
}

/// The result of one case.
enum Outcome {
    PremisesFail,
    PremisesUndecided,
    Holds,
    /// The premises hold for these values, and the conclusion could not be decided.
    Undecided(Vec<[String; 2]>),
    Fails(Counterexample),
}

/// Tests one claim.
struct ClaimTester<'a> {
    vocabulary: &'a Vocabulary<'a>,
    claim: &'a Claim,
    /// The sort of each universal metavariable.
    sorts: Vec<Sort>,
    evaluator: Evaluator<'a>,
}

/// Tests a claim until it fails or the campaign ends.
pub fn test_claim<'a>(
    vocabulary: &'a Vocabulary<'a>,
    claim: &'a Claim,
    campaign: ClaimCampaign,
) -> ClaimReport {
    let sort = |register: &usize| claim.registers[*register].sort.map_or(Sort::Any, Sort::Named);
    let sorts = claim.universal.iter().map(sort).collect();
    let tester = ClaimTester {
        vocabulary,
        claim,
        sorts,
        evaluator: Evaluator::new(vocabulary.rules, &vocabulary.names),
    };
    let mut report = ClaimReport::default();
    let mut seen = FxHashSet::default();
    while report.tried < campaign.count
        && campaign.deadline.is_none_or(|deadline| Instant::now() < deadline)
    {
        let values = tester.generate(&mut SeededRng::new(campaign.seed, report.tried));
        let is_new =
            seen.len() < 1 << 24 && seen.insert(Value::tuple(values.iter().cloned()).fingerprint());
        report.tried += 1;
        report.different += u64::from(is_new);
        match tester.test(&values) {
            Outcome::PremisesFail => {}
            Outcome::PremisesUndecided => report.undecided_premises += 1,
            Outcome::Undecided(values) => {
                report.add_undecided_conclusion(values);
                if report.undecided_conclusions >= MAX_UNDECIDED && report.is_undecided() {
                    break;
                }
            }
            Outcome::Holds => {
                report.held += 1;
                report.different_held += u64::from(is_new);
            }
            Outcome::Fails(counterexample) => {
                report.counterexample = Some(tester.shrink(values, counterexample));
                break;
            }
        }
    }
    report
}

impl<'a> ClaimTester<'a> {
    /// Generates a value for each universal metavariable. Where premises are relations, most cases are
    /// made by a random search through their rules, and so meet them.
    fn generate(&self, rng: &mut SeededRng) -> Vec<Value> {
        let size = 1 + (rng.program_number() % 24) as usize;
        let is_searched = rng.percent(70);
        let mut generator = ValueGenerator::new(self.vocabulary, rng);
        let searched =
            if is_searched { self.search_for_case(&mut generator, 1 + size / 6) } else { None };
        searched.unwrap_or_else(|| generator.values(&self.sorts, size))
    }

    fn search_for_case(&self, generator: &mut ValueGenerator, depth: usize) -> Option<Vec<Value>> {
        let Vocabulary { rules, names, .. } = self.vocabulary;
        let machine = &mut RuleMachine::new(rules, names);
        let unifier = &mut Unifier::new(rules, 0, 0);
        let registers = unifier.fresh_registers(&self.claim.registers);
        let mut has_searched = false;
        for line in &self.claim.premises {
            if let Subgoal::Premise { judgement, arguments, .. } = &line.subgoal
                && rules.judgements[*judgement].kind == JudgementKind::Relation
                && rules.judgements[*judgement].final_test.is_none()
            {
                let arguments = self.build_all(arguments, &registers, unifier);
                has_searched |= generator.satisfy(machine, unifier, *judgement, &arguments, depth);
            }
        }
        let universal = self
            .claim
            .universal
            .iter()
            .map(|register| generator.complete(unifier, &registers[*register]));
        if has_searched { universal.collect() } else { None }
    }

    fn build_all(&self, exprs: &[Expr], registers: &[Value], unifier: &Unifier) -> Vec<Value> {
        exprs.iter().map(|expr| unifier.build(expr, registers, &self.evaluator)).collect()
    }

    /// Tests the conclusion for each way in which these values meet the premises.
    fn test(&self, values: &[Value]) -> Outcome {
        let unifier = &mut Unifier::new(self.vocabulary.rules, 0, 0);
        unifier.ignores_bound_names = true;
        let registers = unifier.fresh_registers(&self.claim.registers);
        let universal = Vec::from_iter(
            self.claim.universal.iter().map(|register| registers[*register].clone()),
        );
        if !unifier.unify_all(&universal, values) {
            return Outcome::PremisesFail;
        }
        let premises = Conjunction {
            tester: self,
            registers: &registers,
            fuel: PREMISE_FUEL,
            is_in_doubt: Cell::new(false),
        };
        let mut outcome = Outcome::PremisesFail;
        let mut solutions = 0;
        _ = premises.solve(&self.claim.premises, unifier, &mut |unifier| {
            let checkpoint = unifier.checkpoint();
            let tested = self.test_conclusion(&registers, unifier);
            unifier.restore(checkpoint);
            if !matches!((&outcome, &tested), (Outcome::Undecided(_), Outcome::Holds)) {
                outcome = tested;
            }
            solutions += 1;
            let is_done = matches!(outcome, Outcome::Fails(_)) || solutions == MAX_SOLUTIONS;
            if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if solutions == 0 && premises.is_in_doubt.get() {
            Outcome::PremisesUndecided
        } else {
            outcome
        }
    }

    fn test_conclusion(&self, registers: &[Value], unifier: &mut Unifier<'a>) -> Outcome {
        // What the premises leave open may be anything, so the conclusion must not choose it.
        let mut given = Vec::from_iter(self.claim.premises.iter().flat_map(ClauseLine::registers));
        given.extend(&self.claim.universal);
        given.sort_unstable();
        given.dedup();
        let values =
            Vec::from_iter(given.iter().map(|register| unifier.generalise(&registers[*register])));
        let conclusion = Conjunction {
            tester: self,
            registers,
            fuel: CONCLUSION_FUEL,
            is_in_doubt: Cell::new(false),
        };
        let mut alternatives = self.claim.conclusions.iter();
        if alternatives.any(|lines| {
            conclusion.solve(lines, unifier, &mut |_| ControlFlow::Break(())).is_break()
        }) {
            return Outcome::Holds;
        }
        let Vocabulary { rules, grammar, names, .. } = self.vocabulary;
        let printer =
            TermPrinter { max_bytes: 4000, ..TermPrinter::new(grammar, &rules.sorts, names) };
        let named = given.iter().map(|register| &self.claim.registers[*register]).zip(&values);
        let values = named.filter(|(register, _)| register.sort.is_some());
        let values = values
            .map(|(register, value)| [plain(&register.name), printer.print(value, register.sort)])
            .collect();
        if conclusion.is_in_doubt.get() {
            return Outcome::Undecided(values);
        }
        let explainer = Explainer { rules, printer, whole: Span::default() };
        let reasons = self
            .claim
            .conclusions
            .iter()
            .map(|lines| conclusion.why_it_fails(lines, unifier, explainer));
        Outcome::Fails(Counterexample { values, reasons: reasons.collect() })
    }

    /// Replaces the values of a counterexample with smaller ones, for as long as the claim still fails.
    fn shrink(&self, mut values: Vec<Value>, mut counterexample: Counterexample) -> Counterexample {
        let mut attempts = 0;
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for (index, sort) in self.sorts.iter().enumerate() {
                for smaller in self.vocabulary.smaller_values(&values[index], sort) {
                    attempts += 1;
                    if attempts > MAX_SHRINK_ATTEMPTS {
                        return counterexample;
                    }
                    let mut candidate = values.clone();
                    candidate[index] = smaller;
                    if let Outcome::Fails(found) = self.test(&candidate) {
                        (values, counterexample, has_shrunk) = (candidate, found, true);
                        break;
                    }
                }
            }
        }
        counterexample
    }
}

/// Solves lines that must all hold, such as the premises of a claim.
struct Conjunction<'c, 'a> {
    tester: &'c ClaimTester<'a>,
    registers: &'c [Value],
    fuel: u64,
    /// Whether some way to meet the lines may have been missed.
    is_in_doubt: Cell<bool>,
}

impl<'a> Conjunction<'_, 'a> {
    fn solver(&self) -> Solver<'a> {
        Solver::new(self.tester.vocabulary.rules, &self.tester.vocabulary.names, Some(self.fuel))
    }

    /// Visits each way to meet the lines, and then leaves the unifier as it was.
    fn solve(
        &self,
        lines: &[ClauseLine],
        unifier: &mut Unifier<'a>,
        visit: &mut InstanceVisitor<'_, 'a>,
    ) -> ControlFlow<()> {
        let Some((line, rest)) = lines.split_first() else { return visit(unifier) };
        let in_doubt = || {
            self.is_in_doubt.set(true);
            ControlFlow::Continue(())
        };
        if let Subgoal::Premise { judgement, arguments, .. } = &line.subgoal {
            let arguments = self.tester.build_all(arguments, self.registers, unifier);
            let mut go_on = |unifier: &mut Unifier<'a>| self.solve(rest, unifier, visit);
            return instances(&mut self.solver(), unifier, *judgement, &arguments, &mut go_on)
                .unwrap_or_else(|_| in_doubt());
        }
        let evaluator = &self.tester.evaluator;
        let checkpoint = unifier.checkpoint();
        evaluator.reset();
        let flow = match unifier.compute(&line.subgoal, self.registers, evaluator) {
            Computed::Holds => self.solve(rest, unifier, visit),
            Computed::Fails if !evaluator.has_hit_a_limit() => ControlFlow::Continue(()),
            Computed::Fails | Computed::Waits(_) => in_doubt(),
        };
        unifier.restore(checkpoint);
        flow
    }

    /// Says at which line some lines fail, when the first way to meet each earlier one is taken.
    fn why_it_fails(
        &self,
        lines: &[ClauseLine],
        unifier: &mut Unifier<'a>,
        explainer: Explainer,
    ) -> String {
        let checkpoint = unifier.checkpoint();
        let reason = lines.iter().find_map(|line| {
            let fails = format!("the conclusion fails at {}", explainer.line(line.span));
            let Subgoal::Premise { judgement, arguments, .. } = &line.subgoal else {
                let computed =
                    unifier.compute(&line.subgoal, self.registers, &self.tester.evaluator);
                return (!matches!(computed, Computed::Holds)).then_some(fails);
            };
            let arguments = self.tester.build_all(arguments, self.registers, unifier);
            let halt =
                derive(&mut self.solver(), unifier, *judgement, &arguments, &mut ()).err()?;
            Some(match explainer.explain(&halt) {
                Explanation::Stuck(error) => {
                    [vec![fails, error.message], error.notes].concat().join("\n")
                }
                Explanation::Limit { .. } => fails,
            })
        });
        unifier.restore(checkpoint);
        reason.unwrap_or_default()
    }
}
