//! One step of a derivation, taken by the rules on the results that its premises claim.

use crate::derivation::Value;
use crate::rules::il::rule_set::{Expr, Op, Step};
use crate::rules::run::machine::{RuleMachine, Stop};
use crate::rules::{Goal, RuleSet};
use crate::source::Span;

pub enum Need {
    /// With its judgement and inputs, and whether its outputs are the step's own.
    Premise(usize, Vec<Value>, bool),
    Conclusion(Vec<Value>),
    /// A line has failed.
    Nothing,
}

pub struct Attempt<'a> {
    goal: Goal<'a>,
    machine: RuleMachine<'a>,
    answers: Vec<Vec<Value>>,
    /// Each point that it has passed, and the step that it took or failed there.
    path: Vec<(usize, &'a Step)>,
}

/// Whether the rule can still apply from a point on.
fn reaches(book: &RuleSet, point: usize, rule: usize) -> bool {
    let point = &book.points[point];
    let onwards = |(step, next): &(Step, usize)| {
        !matches!(step.op, Op::Conclude(_) | Op::Lap(_)) && reaches(book, *next, rule)
    };
    point.rule.map_or_else(|| point.steps.iter().any(onwards), |own| own == rule)
}

impl<'a> Attempt<'a> {
    pub fn at(goal: Goal<'a>) -> Self {
        Self { machine: goal.machine(), goal, answers: Vec::new(), path: Vec::new() }
    }

    pub fn next(&mut self) -> Need {
        let mut watch = |machine: &RuleMachine, step, _| self.path.push((machine.point(), step));
        loop {
            return match self.machine.advance(&mut watch) {
                Ok(Some(Stop::Rule(_))) => continue,
                Ok(Some(Stop::Premise(judgement))) => {
                    Need::Premise(judgement, self.machine.values.clone(), false)
                }
                Ok(Some(Stop::Lap)) => {
                    Need::Premise(self.goal.judgement, self.machine.values.clone(), true)
                }
                Ok(Some(Stop::Conclusion)) => Need::Conclusion(self.machine.values.clone()),
                Ok(None) | Err(_) => Need::Nothing,
            };
        }
    }

    pub fn answer(&mut self, outputs: Vec<Value>) {
        self.machine.values.clone_from(&outputs);
        self.machine.answer();
        self.answers.push(outputs);
    }

    /// Whether it has taken a draw since this was last asked.
    pub fn has_drawn(&self) -> bool {
        self.machine.given().has_drawn.take()
    }

    /// The same as far as it has come, but with another draw.
    pub fn redrawn(&self, draw: u64) -> (Self, Need) {
        let mut again = Self::at(self.goal.clone());
        again.machine.given().draw.set(Some(draw));
        for outputs in &self.answers {
            again.next();
            again.answer(outputs.clone());
        }
        let need = again.next();
        again.has_drawn();
        (again, need)
    }

    /// The first that can still apply.
    pub fn rule(&self) -> usize {
        self.machine.rules().next().unwrap_or(0)
    }

    /// The line that it has come to.
    pub fn line(&self) -> Span {
        self.path.last().map(|(_, step)| step.span).unwrap_or_default()
    }

    /// The line that makes an output of the conclusion.
    pub fn line_of_output(&self, at: usize) -> Span {
        let maker = |output: &Expr| {
            self.path.iter().rfind(
                |(_, step)| matches!(step.op, Op::Let(own, _) if *output == Expr::Register(own)),
            )
        };
        let made = self.path.last().and_then(|(_, step)| {
            if let Op::Conclude(all) = &step.op { maker(all.get(at)?) } else { None }
        });
        made.map_or(self.line(), |(_, step)| step.span)
    }

    /// If a rule cannot apply: the line of it that fails, unless it is of another judgement.
    pub fn rules_out(&self, rule: usize) -> Option<Option<Span>> {
        let book = self.goal.printer.rules;
        (!reaches(book, self.machine.point(), rule) && self.rule() != rule).then(|| {
            let parting = self.path.iter().rev().find_map(|(point, taken)| {
                let mut others = book.points[*point]
                    .steps
                    .iter()
                    .filter(|(step, _)| !std::ptr::eq(step, *taken));
                others.find(|(_, next)| reaches(book, *next, rule))
            });
            parting.map(|(step, _)| step.span)
        })
    }
}
