//! Checks one use of a rule: whether the rule needs exactly the premises that a step has, and gives
//! what the step states. A `?` matches anything.

use super::reader::{Reading, TreeStep};
use crate::classroom::answers::errors::AnswerError;
use crate::derivation::Value;
use crate::rules::grammar::table::STUCK;
use crate::rules::il::clauses::{Clause, Subgoal};
use crate::rules::run::machine::{RuleMachine, Stop};
use crate::rules::search::clause_lines::Computed;
use crate::rules::search::unifier::Unifier;
use crate::source::Span;

/// Why a step is not a use of its rule.
pub struct Mismatch {
    pub error: AnswerError,
    /// The line of the rule that the step does not fit.
    pub line: Option<Span>,
    /// The judgement that the rule has there.
    pub expected: Option<Reading>,
    /// How many lines of the rule have fitted, by which the attempts at its cases are compared.
    progress: usize,
}

/// A premise that is about the right phrase, but starts in another state than the rule gives it.
pub struct StalePremise {
    /// Its position among the step's premises.
    pub position: usize,
    /// The line of the rule that asks for it, and the judgement that the rule has there.
    pub line: Option<Span>,
    pub expected: Reading,
    /// Whether the inputs of that judgement are wholly known.
    pub has_known_inputs: bool,
}

/// Whether a reading says that its phrase has no derivation.
pub fn is_stuck(reading: &Reading) -> bool {
    matches!(reading.arguments.last(), Some(Value::Constant(STUCK)))
}

/// One step, with the rule that it names.
pub struct Application<'s, 'a> {
    pub machine: &'s mut RuleMachine<'a>,
    pub unifier: &'s mut Unifier<'a>,
    pub rule: usize,
    pub conclusion: &'s Reading,
    pub premises: &'s [TreeStep],
    /// The stale premises that have been found. They are at fault, and the step itself is not.
    pub stale: Vec<StalePremise>,
}

impl Application<'_, '_> {
    fn rule_name(&self) -> String {
        self.machine.rule_set.rules[self.rule].name.clone()
    }

    fn input_count(&self, judgement: usize) -> usize {
        self.machine.rule_set.judgements[judgement].inputs.len()
    }

    fn mismatch(
        &self,
        error: impl FnOnce(String) -> AnswerError,
        line: Option<Span>,
        progress: usize,
    ) -> Box<Mismatch> {
        Box::new(Mismatch { error: error(self.rule_name()), line, expected: None, progress })
    }

    /// Checks the step against each case of the rule. If none fits, the mismatch is that of the case
    /// that has got furthest.
    pub fn check(&mut self) -> Result<(), Box<Mismatch>> {
        let rules = self.machine.rule_set;
        let Some(clauses) = &rules.judgements[self.conclusion.judgement].clauses else {
            return self.check_on_machine();
        };
        let mut best = self.mismatch(AnswerError::WrongRule, None, 0);
        let mut stale_of_best = Vec::new();
        for clause in clauses
            .iter()
            .filter(|clause| rules.cases[clause.case].rule == self.rule)
            .collect::<Vec<_>>()
        {
            let checkpoint = self.unifier.checkpoint();
            self.machine.reset();
            self.stale.clear();
            let result = self.check_clause(clause);
            self.unifier.restore(checkpoint);
            match result {
                Ok(()) => return Ok(()),
                Err(mismatch) if mismatch.progress > best.progress => {
                    best = mismatch;
                    stale_of_best = std::mem::take(&mut self.stale);
                }
                Err(_) => {}
            }
        }
        self.stale = stale_of_best;
        Err(best)
    }

    /// Unifies two lists of values, and changes nothing if that fails.
    fn try_unify(&mut self, left: &[Value], right: &[Value]) -> bool {
        let checkpoint = self.unifier.checkpoint();
        let is_unified = self.unifier.unify_all(left, right);
        if !is_unified {
            self.unifier.restore(checkpoint);
        }
        is_unified
    }

    fn with_expected(
        &self,
        mut mismatch: Box<Mismatch>,
        judgement: usize,
        arguments: &[Value],
    ) -> Box<Mismatch> {
        let arguments = arguments.iter().map(|argument| self.unifier.resolve(argument)).collect();
        mismatch.expected = Some(Reading { judgement, arguments });
        mismatch
    }

    /// Matches the typed premise with this index against the inputs that the rule wants, and gives its
    /// reading.
    fn premise(
        &mut self,
        index: usize,
        judgement: usize,
        wanted: &[Value],
        line: Option<Span>,
        progress: usize,
    ) -> Result<Reading, Box<Mismatch>> {
        let inputs = &wanted[..self.input_count(judgement)];
        let reading_of = |step: &TreeStep| {
            step.readings.iter().find(|reading| reading.judgement == judgement).cloned()
        };
        let Some(typed) = self.premises.get(index) else {
            return Err(self.with_expected(
                self.mismatch(AnswerError::MissingPremise, line, progress),
                judgement,
                wanted,
            ));
        };
        let reading = reading_of(typed);
        if let Some(reading) = reading
            .clone()
            .filter(|reading| self.try_unify(inputs, &reading.arguments[..inputs.len()]))
        {
            return Ok(reading);
        }
        let checkpoint = self.unifier.checkpoint();
        let premises = self.premises;
        let is_wanted = |step: &&TreeStep| {
            reading_of(step)
                .is_some_and(|reading| self.try_unify(inputs, &reading.arguments[..inputs.len()]))
        };
        let later = premises[index + 1..].iter().find(is_wanted).map(|step| step.line);
        self.unifier.restore(checkpoint);
        if let Some(mut reading) = reading
            && self.try_unify(&inputs[..1], &reading.arguments[..1])
        {
            let arguments = wanted.iter().map(|argument| self.unifier.resolve(argument)).collect();
            self.stale.push(StalePremise {
                position: index,
                has_known_inputs: inputs
                    .iter()
                    .all(|input| self.unifier.is_ground(&self.unifier.resolve(input))),
                line,
                expected: Reading { judgement, arguments },
            });
            reading.arguments[..inputs.len()].clone_from_slice(inputs);
            return Ok(reading);
        }
        let error = |rule| match later {
            Some(later) => AnswerError::MisplacedPremise(rule, later),
            None => AnswerError::WrongPremise(rule, typed.line),
        };
        Err(self.with_expected(self.mismatch(error, line, progress), judgement, wanted))
    }

    /// The verdict on a step whose rule has stopped with `failure`, after so many premises. That is
    /// right only if the step says that it is stuck.
    fn stopped(&self, failure: Box<Mismatch>, used: usize) -> Result<(), Box<Mismatch>> {
        if !is_stuck(self.conclusion) {
            return Err(failure);
        }
        self.no_more_premises(used, failure.progress)
    }

    fn no_more_premises(&self, used: usize, progress: usize) -> Result<(), Box<Mismatch>> {
        match self.premises.get(used) {
            Some(extra) => Err(self.mismatch(
                |rule| AnswerError::ExtraPremise(rule, extra.line),
                None,
                progress,
            )),
            None => Ok(()),
        }
    }

    fn stuck_premise(&self, line: Option<Span>, progress: usize) -> Box<Mismatch> {
        self.mismatch(
            |rule| AnswerError::WrongResult(rule, "a result, since a premise has none".to_owned()),
            line,
            progress,
        )
    }

    /// Compares the step's outputs with the rule's `arguments`.
    fn conclude(
        &mut self,
        arguments: &[Value],
        line: Option<Span>,
        progress: usize,
    ) -> Result<(), Box<Mismatch>> {
        let Reading { judgement, arguments: typed } = self.conclusion;
        let inputs = self.input_count(*judgement);
        if self.try_unify(&arguments[inputs..], &typed[inputs..]) {
            return Ok(());
        }
        let position = match (&arguments[inputs..], &typed[inputs..]) {
            ([expected], [actual]) => {
                first_difference(&self.unifier.resolve(expected), &self.unifier.resolve(actual))
            }
            _ => None,
        };
        let error = |rule| match position {
            Some(position) => AnswerError::WrongElement(rule, position + 1),
            None => AnswerError::WrongResult(rule, "this result".to_owned()),
        };
        let mismatch = self.mismatch(error, line, progress);
        Err(self.with_expected(mismatch, *judgement, arguments))
    }

    fn check_clause(&mut self, clause: &Clause) -> Result<(), Box<Mismatch>> {
        let registers = self.unifier.fresh_registers(&clause.registers);
        let build = |this: &Self, exprs: &[_]| {
            Vec::from_iter(
                exprs
                    .iter()
                    .map(|expr| this.unifier.build(expr, &registers, &this.machine.evaluator)),
            )
        };
        let head = build(self, &clause.head);
        let inputs = self.input_count(self.conclusion.judgement);
        if !self.try_unify(&head[..inputs], &self.conclusion.arguments[..inputs]) {
            return Err(self.mismatch(AnswerError::WrongRule, Some(clause.span), 0));
        }
        let mut used = 0;
        let mut waiting = Vec::new();
        for (progress, line) in (1..).zip(&clause.body) {
            let span = Some(line.span);
            let Subgoal::Premise { judgement, arguments, .. } = &line.subgoal else {
                match self.unifier.compute(&line.subgoal, &registers, &self.machine.evaluator) {
                    Computed::Holds => {}
                    Computed::Waits(_) => waiting.push(line),
                    Computed::Fails => {
                        return self.stopped(
                            self.mismatch(AnswerError::FailedCondition, span, progress),
                            used,
                        );
                    }
                }
                continue;
            };
            let wanted = build(self, arguments);
            let typed = self.premise(used, *judgement, &wanted, span, progress)?;
            used += 1;
            if is_stuck(&typed) {
                return self.stopped(self.stuck_premise(span, progress), used);
            }
            if !self.try_unify(&wanted, &typed.arguments) {
                let typed_line = self.premises[used - 1].line;
                let mismatch = self.mismatch(
                    |rule| AnswerError::WrongPremiseResult(rule, typed_line),
                    span,
                    progress,
                );
                return self.stopped(self.with_expected(mismatch, *judgement, &wanted), used);
            }
        }
        let progress = clause.body.len() + 1;
        self.no_more_premises(used, progress)?;
        self.conclude(&head, Some(clause.span), progress + 1)?;
        // What has waited for a value may have got it from the conclusion, or from another such line.
        for _ in 0..waiting.len() {
            for line in &waiting {
                if let Computed::Fails =
                    self.unifier.compute(&line.subgoal, &registers, &self.machine.evaluator)
                {
                    return Err(self.mismatch(
                        AnswerError::FailedCondition,
                        Some(line.span),
                        progress + 2,
                    ));
                }
            }
        }
        Ok(())
    }

    /// Checks a rule that has a repetition, and so no clause, by running it on the typed premises.
    fn check_on_machine(&mut self) -> Result<(), Box<Mismatch>> {
        let Reading { judgement, arguments } = self.conclusion;
        let inputs = &arguments[..self.input_count(*judgement)];
        self.machine.reset();
        self.machine.enter(*judgement, inputs);
        let mut used = 0;
        loop {
            let mut line = None;
            let stop = self.machine.advance(&mut |_, step, _| line = Some(step.span));
            let wanted = match stop {
                Ok(Some(Stop::Rule(rule))) if rule == self.rule => continue,
                Ok(Some(Stop::Rule(_))) => {
                    return Err(self.mismatch(AnswerError::WrongRule, None, 0));
                }
                Ok(Some(Stop::Premise(wanted))) => wanted,
                Ok(Some(Stop::Lap)) => *judgement,
                Ok(Some(Stop::Conclusion)) => break,
                Ok(None) | Err(_) => {
                    return self
                        .stopped(self.mismatch(AnswerError::FailedCondition, line, 0), used);
                }
            };
            let mut goal = self.machine.values.clone();
            goal.resize_with(self.machine.rule_set.judgements[wanted].arity(), || {
                self.unifier.fresh()
            });
            let typed = self.premise(used, wanted, &goal, line, 0)?;
            used += 1;
            if is_stuck(&typed) {
                return self.stopped(self.stuck_premise(None, 0), used);
            }
            if !typed.arguments.iter().all(|argument| self.unifier.is_ground(argument)) {
                // The rule cannot go on without the premise's outputs, whose `?` is reported there.
                return Ok(());
            }
            self.machine.values = typed.arguments[self.input_count(wanted)..].to_vec();
            if let Ok(Some(Stop::Lap)) = stop {
                break;
            }
            self.machine.return_from_premise();
        }
        self.no_more_premises(used, 0)?;
        self.conclude(&[inputs, &self.machine.values].concat(), None, 0)
    }
}

/// If both values are sequences, the position from 0 of the first element in which they are known to
/// differ. That is the end of the shorter one if they agree until there.
fn first_difference(expected: &Value, actual: &Value) -> Option<usize> {
    let (Value::Seq(expected), Value::Seq(actual)) = (expected, actual) else { return None };
    let pairs = expected.iter().zip(actual.iter());
    Some(pairs.take_while(|((_, a), (_, b))| b.has_unknown() || a.same_fingerprint(b)).count())
}
