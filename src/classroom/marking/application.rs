//! Applies the rules to one goal, pausing at each premise so that the caller can supply its
//! outputs.

use crate::derivation::Value;
use crate::rules::il::steps::{Expr, RuleStep, StepOperation};
use crate::rules::run::machine::{RuleMachine, Stop};
use crate::rules::{Goal, RuleSet};
use crate::source::Span;

/// Where an application of the rules has paused.
pub enum Pause {
    /// The rule needs the outputs of a premise.
    Premise {
        judgement: usize,
        inputs: Vec<Value>,
        /// Whether the premise is the next lap of a loop, so that its outputs are the step's own.
        is_lap: bool,
    },
    /// The rule has concluded, with these outputs.
    Concluded(Vec<Value>),
    /// A line of the rule has failed.
    Failed,
}

/// Why a rule cannot apply to a goal.
pub enum Exclusion {
    /// This line of the rule does not hold.
    FailedLine(Span),
    /// The rule was never a candidate, as when it is for another judgement.
    NotACandidate,
}

/// The rules' own attempt at one step of a derivation. It does not derive the premises.
pub struct StepAttempt<'a> {
    goal: Goal<'a>,
    machine: RuleMachine<'a>,
    /// The outputs that have been supplied so far, which a replay needs.
    premise_outputs: Vec<Vec<Value>>,
    /// Each point of the decision tree that has been passed, with the step that was taken or failed
    /// there.
    path: Vec<(usize, &'a RuleStep)>,
    /// How many premises there were before the latest random draw, if the rules have made one.
    premises_before_draw: Option<usize>,
}

/// Whether `rule` can still apply from a point of the rule set's decision tree.
fn reaches(rule_set: &RuleSet, point: usize, rule: usize) -> bool {
    let point = &rule_set.points[point];
    match point.rule {
        Some(chosen) => chosen == rule,
        None => point.steps.iter().any(|(step, next)| {
            !matches!(step.op, StepOperation::Conclude(_) | StepOperation::Lap(_))
                && reaches(rule_set, *next, rule)
        }),
    }
}

impl<'a> StepAttempt<'a> {
    pub fn new(goal: Goal<'a>) -> Self {
        Self {
            machine: goal.machine(),
            goal,
            premise_outputs: Vec::new(),
            path: Vec::new(),
            premises_before_draw: None,
        }
    }

    pub fn rule_set(&self) -> &'a RuleSet {
        self.goal.printer.rules
    }

    pub fn judgement(&self) -> usize {
        self.goal.judgement
    }

    pub fn output_count(&self) -> usize {
        self.rule_set().arity(self.goal.judgement).1
    }

    /// How many premises have been given their outputs.
    pub fn premise_count(&self) -> usize {
        self.premise_outputs.len()
    }

    /// Runs the rules until they need a premise, conclude or fail.
    pub fn advance(&mut self) -> Pause {
        let mut record = |machine: &RuleMachine, step, _| self.path.push((machine.point(), step));
        loop {
            let (judgement, is_lap) = match self.machine.advance(&mut record) {
                Ok(Some(Stop::Rule(_))) => continue,
                Ok(Some(Stop::Premise(judgement))) => (judgement, false),
                Ok(Some(Stop::Lap)) => (self.goal.judgement, true),
                Ok(Some(Stop::Conclusion)) => return Pause::Concluded(self.machine.values.clone()),
                Ok(None) | Err(_) => return Pause::Failed,
            };
            return Pause::Premise { judgement, inputs: self.machine.values.clone(), is_lap };
        }
    }

    /// Gives the rule the outputs of the premise that it has paused at.
    pub fn supply(&mut self, outputs: Vec<Value>) {
        self.machine.values.clone_from(&outputs);
        self.machine.return_from_premise();
        self.premise_outputs.push(outputs);
    }

    /// Whether the rules have made a random draw since the last call.
    pub fn take_new_draw(&mut self) -> bool {
        let has_drawn = self.machine.primitive_context().has_drawn.take();
        if has_drawn {
            self.premises_before_draw = Some(self.premise_count());
        }
        has_drawn
    }

    /// Whether the rules have made a random draw after the last premise, so that it decides the result.
    pub fn ends_with_draw(&self) -> bool {
        self.premises_before_draw == Some(self.premise_count())
    }

    /// Replays this application up to the same pause, with `draw` in the place of every random draw.
    pub fn redrawn(&self, draw: u64) -> (Self, Pause) {
        self.replay_with(Some(draw))
    }

    /// Makes a copy of this application, by replaying it up to the same pause.
    pub fn replayed(&self) -> (Self, Pause) {
        self.replay_with(self.machine.primitive_context().forced_draw.get())
    }

    fn replay_with(&self, draw: Option<u64>) -> (Self, Pause) {
        let mut replay = Self::new(self.goal.clone());
        replay.machine.primitive_context().forced_draw.set(draw);
        for outputs in &self.premise_outputs {
            replay.advance();
            replay.take_new_draw();
            replay.supply(outputs.clone());
        }
        let pause = replay.advance();
        replay.take_new_draw();
        (replay, pause)
    }

    /// The first rule that can still apply.
    pub fn rule(&self) -> usize {
        self.machine.open_rules().next().unwrap_or(0)
    }

    /// The latest line of a rule that has been run.
    pub fn line(&self) -> Span {
        self.path.last().map(|(_, step)| step.span).unwrap_or_default()
    }

    /// The line of the rule that computes an output of the conclusion, or else the latest line.
    pub fn line_of_output(&self, index: usize) -> Span {
        if let Some((_, last)) = self.path.last()
            && let StepOperation::Conclude(outputs) = &last.op
            && let Some(Expr::Register(output)) = outputs.get(index)
        {
            for (_, step) in self.path.iter().rev() {
                if matches!(step.op, StepOperation::Let(register, _) if register == *output) {
                    return step.span;
                }
            }
        }
        self.line()
    }

    /// Why `rule` cannot apply, or `None` if it still can.
    pub fn excludes(&self, rule: usize) -> Option<Exclusion> {
        let rule_set = self.rule_set();
        if reaches(rule_set, self.machine.point(), rule) || self.rule() == rule {
            return None;
        }
        // The line to blame is the latest branch that was not taken and that leads to the rule.
        for (point, taken) in self.path.iter().rev() {
            for (step, next) in &rule_set.points[*point].steps {
                if !std::ptr::eq(step, *taken) && reaches(rule_set, *next, rule) {
                    return Some(Exclusion::FailedLine(step.span));
                }
            }
        }
        Some(Exclusion::NotACandidate)
    }
}
