//! Matches the head of a clause with a goal, and takes its lines that are not premises. The search, the test
//! of claims and the marker all apply clauses in this way.

use super::unifier::Unifier;
use crate::derivation::Value;
use crate::rules::il::clauses::{Clause, Need, Subgoal};
use crate::rules::run::evaluator::Evaluator;

/// The outcome of a line that computes a value.
pub enum Computed {
    Holds,
    Fails,
    /// It needs the value of this logic variable.
    Waits(usize),
}

impl Unifier<'_> {
    /// Unifies a goal's arguments with a new copy of a clause's head, and gives that copy's registers.
    pub fn match_head(
        &mut self,
        clause: &Clause,
        arguments: &[Value],
        evaluator: &Evaluator,
    ) -> Option<Vec<Value>> {
        let registers = self.fresh_registers(&clause.registers);
        let mut pairs = clause.head.iter().zip(arguments);
        pairs
            .all(|(expr, argument)| self.unify(&self.build(expr, &registers, evaluator), argument))
            .then_some(registers)
    }

    /// Takes a line that is not a premise, if the values that it needs are known. One that fails
    /// changes nothing.
    pub fn compute(
        &mut self,
        subgoal: &Subgoal,
        registers: &[Value],
        evaluator: &Evaluator,
    ) -> Computed {
        let sides = match subgoal {
            Subgoal::Premise { .. } => return Computed::Fails,
            Subgoal::Unify(sides) => {
                sides.each_ref().map(|side| self.build(side, registers, evaluator))
            }
            Subgoal::Compute { register, expr, needs } => {
                let mut known = registers.to_vec();
                for &(read, need) in needs {
                    let value = self.follow(&known[read]);
                    let missing = match need {
                        Need::Nothing => None,
                        Need::Outermost => value.as_unknown(),
                        Need::Everything => self.unknowns(value).first().copied(),
                    };
                    if let Some(variable) = missing {
                        return Computed::Waits(variable);
                    }
                    known[read] =
                        if need == Need::Outermost { value.clone() } else { self.resolve(value) };
                }
                evaluator.undefined_call.set(None);
                let Some(value) = evaluator.value(expr, &known) else { return Computed::Fails };
                [registers[*register].clone(), value]
            }
        };
        let checkpoint = self.checkpoint();
        if self.unify(&sides[0], &sides[1]) {
            return Computed::Holds;
        }
        self.restore(checkpoint);
        Computed::Fails
    }
}
