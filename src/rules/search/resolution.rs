//! Searches for derivations by resolution: it tries the rules in the order of the file, takes their
//! lines from the top, and backtracks when one fails.
//!
//! One round of the search finds the derivations up to some depth. A premise about a part of a known
//! phrase adds nothing to the depth, so rules that follow the syntax need only one round.

use std::ops::ControlFlow;

use super::clause_lines::Computed;
use super::evaluation::limit_of;
use super::halt::{Derived, NoDerivation};
use super::unifier::{Checkpoint, Unifier};
use crate::derivation::Value;
use crate::rules::il::clauses::{Clause, Subgoal};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::ValueClass;
use crate::rules::il::steps::Expr;
use crate::rules::run::machine::RuleMachine;
use crate::rules::syntax::tree::JudgementKind;
use crate::source::Span;

/// Makes the choices of a search whose purpose is to generate a random instance of a judgement.
pub trait Guide {
    /// Puts some alternatives in a random order. Each is paired with its number of premises.
    fn shuffle(&mut self, alternatives: &mut [(usize, usize)]);

    /// Gives a random value of the declared sort with this index.
    fn value(&mut self, sort: usize) -> Option<Value>;
}

/// One line of one node, as indexes into `Search::nodes` and into that node's clause.
#[derive(Clone, Copy, PartialEq)]
pub struct Position {
    pub node: usize,
    pub line: usize,
}

impl Position {
    fn next(self) -> Self {
        Self { line: self.line + 1, ..self }
    }
}

/// A goal that the search is to derive.
#[derive(Clone)]
pub struct Call {
    pub judgement: usize,
    pub arguments: Vec<Value>,
    /// The line whose premise it is, or `None` for the root.
    pub caller: Option<Position>,
    depth: usize,
    /// The outputs that the caller wants, if they are compared only once the goal is derived.
    deferred_outputs: Vec<Value>,
}

/// A node of the derivation that the search is building.
pub struct Node<'a> {
    pub call: Call,
    /// The clause that is applied, or `None` if the rule machine has derived the whole node.
    pub clause: Option<&'a Clause>,
    pub registers: Vec<Value>,
}

/// A point at which a branch of the search has failed.
pub enum DeadEnd {
    /// No rule's conclusion matches the goal.
    NoRule(Call),
    Line(Position),
    /// The rule machine has not derived the goal, for this reason.
    Machine(Call, Box<NoDerivation>),
}

/// The alternatives that are left at some earlier state of the search. The next is the last.
enum Alternatives {
    /// The indexes of clauses for a goal.
    Clauses(Call, Vec<usize>),
    /// Values for a logic variable, which the line at this position waits for.
    Values(Position, Value, Vec<Value>),
}

struct ChoicePoint {
    alternatives: Alternatives,
    checkpoint: Checkpoint,
    nodes: usize,
    waiting: Vec<Position>,
}

/// What the search does next.
enum Next {
    Call(Call),
    Line(Position),
    Backtrack,
    Solved,
    /// It has reached the dead end that it was to stop at.
    Halt,
}

/// Receives a search that has just found a derivation, and says whether it is to go on.
pub type SolutionVisitor<'v, 'a> = dyn FnMut(&mut Search<'_, 'a>) -> ControlFlow<()> + 'v;

/// The state of one round of a search.
pub struct Search<'s, 'a> {
    pub machine: &'s mut RuleMachine<'a>,
    pub unifier: &'s mut Unifier<'a>,
    /// The nodes so far, in preorder.
    pub nodes: Vec<Node<'a>>,
    choices: Vec<ChoicePoint>,
    /// The computations that wait for a value.
    waiting: Vec<Position>,
    pub settings: SearchSettings,
    pub guide: Option<&'s mut dyn Guide>,
    /// Whether the limit on depth has ended any branch.
    pub is_cut_off: bool,
    /// A reason, other than depth, for which some branch has been neither derived nor refuted.
    pub doubt: Option<Box<NoDerivation>>,
    /// How many dead ends have been met.
    dead_ends: u64,
    /// The number of the dead end that explains a failure best, with its rank.
    pub best_dead_end: Option<(u64, (bool, usize))>,
    /// The dead end at which the search has halted.
    pub halted_at: Option<DeadEnd>,
}

/// The limits of a round, and how it treats deterministic judgements.
#[derive(Clone, Copy)]
pub struct SearchSettings {
    pub max_depth: usize,
    /// How many more rules may be tried.
    pub steps_left: u64,
    /// The fuel of each run of the rule machine.
    pub machine_fuel: u64,
    /// Whether deterministic judgements are searched too, where they can be.
    pub searches_everything: bool,
    /// The number of the dead end at which to halt, so that the state there can be reported.
    pub halt_at: Option<u64>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(
        machine: &'s mut RuleMachine<'a>,
        unifier: &'s mut Unifier<'a>,
        settings: SearchSettings,
    ) -> Self {
        machine.reset();
        Self {
            machine,
            unifier,
            nodes: Vec::new(),
            choices: Vec::new(),
            waiting: Vec::new(),
            settings,
            guide: None,
            is_cut_off: false,
            doubt: None,
            dead_ends: 0,
            best_dead_end: None,
            halted_at: None,
        }
    }

    pub fn rules(&self) -> &'a RuleSet {
        self.machine.rule_set
    }

    /// Visits each derivation of a goal. If it breaks, the variables keep their values.
    pub fn run(
        &mut self,
        judgement: usize,
        arguments: &[Value],
        visit: &mut SolutionVisitor<'_, 'a>,
    ) -> Derived<ControlFlow<()>> {
        let mut next = Next::Call(Call {
            judgement,
            arguments: arguments.to_vec(),
            caller: None,
            depth: 0,
            deferred_outputs: Vec::new(),
        });
        loop {
            next = match next {
                Next::Call(call) => self.call(call)?,
                Next::Line(position) => self.line(position)?,
                Next::Backtrack => match self.choices.pop() {
                    Some(choice) => self.resume(choice)?,
                    None => return Ok(ControlFlow::Continue(())),
                },
                Next::Solved if let Some(&Position { node, line }) = self.waiting.first() => {
                    let span = self.nodes[node]
                        .clause
                        .map_or(Span::default(), |clause| clause.body[line].span);
                    self.doubt = Some(Box::new(NoDerivation::Undecided(span)));
                    Next::Backtrack
                }
                Next::Solved if visit(self).is_continue() => Next::Backtrack,
                Next::Solved | Next::Halt => return Ok(ControlFlow::Break(())),
            };
        }
    }

    /// Notes a dead end. The best is one with an `else`, and among those the one with most nodes.
    fn fail(&mut self, dead_end: DeadEnd, has_else: bool) -> Next {
        self.dead_ends += 1;
        if self.settings.halt_at == Some(self.dead_ends) {
            self.halted_at = Some(dead_end);
            return Next::Halt;
        }
        let rank = match &dead_end {
            // That a part of a phrase is a value already does not explain why the whole is stuck.
            DeadEnd::NoRule(call) if self.is_about_a_final_configuration(call) => (false, 0),
            DeadEnd::Line(_) => (has_else, self.nodes.len()),
            _ => (has_else, self.nodes.len() + 1),
        };
        if self.best_dead_end.is_none_or(|(_, best)| rank > best) {
            self.best_dead_end = Some((self.dead_ends, rank));
        }
        Next::Backtrack
    }

    fn is_about_a_final_configuration(&self, call: &Call) -> bool {
        let judgement = &self.rules().judgements[call.judgement];
        if judgement.final_test.is_none() || call.caller.is_none() {
            return false;
        }
        let inputs = Vec::from_iter(
            call.arguments[..judgement.inputs.len()]
                .iter()
                .map(|input| self.unifier.resolve(input)),
        );
        self.machine.evaluator.is_final(judgement, &judgement.configuration().of(&inputs), &inputs)
    }

    fn call(&mut self, mut call: Call) -> Derived<Next> {
        let judgement = &self.rules().judgements[call.judgement];
        let is_searched = self.settings.searches_everything && judgement.clauses.is_some();
        if judgement.kind == JudgementKind::Deterministic && !is_searched {
            let inputs = &mut call.arguments[..judgement.inputs.len()];
            for input in &mut *inputs {
                *input = self.unifier.resolve(input);
            }
            if inputs.iter().all(|input| self.unifier.is_ground(input)) {
                return self.run_machine(call);
            }
        }
        let Some(clauses) = &judgement.clauses else {
            self.doubt = Some(Box::new(NoDerivation::NeedsInputs(call.judgement)));
            return Ok(Next::Backtrack);
        };
        let phrase = self.unifier.follow(&call.arguments[0]);
        let can_match = |clause: &Clause| match clause.head[0] {
            Expr::Phrase(form, _) => {
                phrase.as_unknown().is_some() || ValueClass::of(phrase) == ValueClass::Form(form)
            }
            _ => true,
        };
        let premises = |clause: &Clause| self.rules().cases[clause.case].max_premises as usize;
        let candidates = clauses.iter().enumerate().filter(|(_, clause)| can_match(clause));
        let mut candidates =
            Vec::from_iter(candidates.map(|(index, clause)| (index, premises(clause))));
        if let Some(guide) = &mut self.guide {
            candidates
                .retain(|(_, premises)| *premises == 0 || call.depth < self.settings.max_depth);
            guide.shuffle(&mut candidates);
        }
        let remaining = candidates.into_iter().rev().map(|(index, _)| index).collect();
        Ok(match self.try_clauses(call, remaining)? {
            Ok(next) => next,
            Err(call) => self.fail(DeadEnd::NoRule(call), false),
        })
    }

    /// Derives a goal whose inputs are known and whose judgement is deterministic.
    fn run_machine(&mut self, call: Call) -> Derived<Next> {
        self.take_step()?;
        let (inputs, outputs) =
            call.arguments.split_at(self.rules().judgements[call.judgement].inputs.len());
        let checkpoint = self.unifier.checkpoint();
        let halt = match self.machine.derive(
            call.judgement,
            inputs,
            self.settings.machine_fuel,
            &mut (),
        ) {
            Ok(derived) if self.unifier.unify_all(outputs, &derived) => {
                let caller = call.caller;
                self.nodes.push(Node { call, clause: None, registers: Vec::new() });
                return self.return_to(caller);
            }
            Ok(derived) => {
                self.unifier.restore(checkpoint);
                Box::new(NoDerivation::OtherResult {
                    judgement: call.judgement,
                    arguments: [inputs, &derived].concat(),
                })
            }
            Err(halt) => halt,
        };
        self.machine.reset();
        if !halt.is_definite() {
            self.doubt = Some(halt);
            return Ok(Next::Backtrack);
        }
        let has_else = matches!(&*halt, NoDerivation::Stuck(stuck) if stuck.kind.is_some());
        Ok(self.fail(DeadEnd::Machine(call, halt), has_else))
    }

    fn take_step(&mut self) -> Derived<()> {
        let depth = self.settings.max_depth;
        self.settings.steps_left =
            self.settings.steps_left.checked_sub(1).ok_or(NoDerivation::OutOfDepth { depth })?;
        Ok(())
    }

    /// Applies the first of the remaining clauses whose head matches, or else gives the goal back.
    fn try_clauses(
        &mut self,
        call: Call,
        mut remaining: Vec<usize>,
    ) -> Derived<Result<Next, Call>> {
        let clauses =
            self.rules().judgements[call.judgement].clauses.as_deref().unwrap_or_default();
        let checkpoint = self.unifier.checkpoint();
        while let Some(index) = remaining.pop() {
            let clause = &clauses[index];
            let Some(registers) =
                self.unifier.match_head(clause, &call.arguments, &self.machine.evaluator)
            else {
                self.unifier.restore(checkpoint);
                continue;
            };
            self.take_step()?;
            if !remaining.is_empty() {
                self.push_choice(Alternatives::Clauses(call.clone(), remaining), checkpoint);
            }
            self.nodes.push(Node { call, clause: Some(clause), registers });
            return Ok(Ok(Next::Line(Position { node: self.nodes.len() - 1, line: 0 })));
        }
        Ok(Err(call))
    }

    fn push_choice(&mut self, alternatives: Alternatives, checkpoint: Checkpoint) {
        let (nodes, waiting) = (self.nodes.len(), self.waiting.clone());
        self.choices.push(ChoicePoint { alternatives, checkpoint, nodes, waiting });
    }

    fn resume(&mut self, choice: ChoicePoint) -> Derived<Next> {
        self.unifier.restore(choice.checkpoint);
        self.nodes.truncate(choice.nodes);
        self.waiting = choice.waiting;
        match choice.alternatives {
            Alternatives::Clauses(call, remaining) => {
                Ok(self.try_clauses(call, remaining)?.unwrap_or(Next::Backtrack))
            }
            Alternatives::Values(position, variable, values) => {
                self.try_values(position, variable, values)
            }
        }
    }

    fn try_values(
        &mut self,
        position: Position,
        variable: Value,
        mut values: Vec<Value>,
    ) -> Derived<Next> {
        self.take_step()?;
        let Some(value) = values.pop() else { return Ok(Next::Backtrack) };
        self.push_choice(
            Alternatives::Values(position, variable.clone(), values),
            self.unifier.checkpoint(),
        );
        Ok(if self.unifier.unify(&variable, &value) {
            Next::Line(position)
        } else {
            Next::Backtrack
        })
    }

    /// Goes on after the line that asked for a goal, which is now derived.
    fn return_to(&mut self, caller: Option<Position>) -> Derived<Next> {
        Ok(match caller {
            Some(position) => Next::Line(position.next()),
            None => self.wake()?.unwrap_or(Next::Solved),
        })
    }

    /// Replaces the outputs of a deterministic premise by new variables, and returns them, if the premise is
    /// to be searched. The rule machine derives a premise before it looks at the result. The search must do
    /// so too, or it would rule a premise out without finding why that is stuck.
    fn defer_outputs(&mut self, judgement: usize, arguments: &mut Vec<Value>) -> Vec<Value> {
        let judgement = &self.rules().judgements[judgement];
        let is_searched = self.settings.searches_everything && judgement.clauses.is_some();
        if !is_searched || judgement.kind != JudgementKind::Deterministic {
            return Vec::new();
        }
        let outputs = arguments.split_off(judgement.inputs.len());
        arguments.resize_with(judgement.arity(), || self.unifier.fresh());
        outputs
    }

    fn has_else(&self, Position { node, line }: Position) -> bool {
        self.nodes[node].clause.is_some_and(|clause| clause.body[line].otherwise.is_some())
    }

    fn line(&mut self, position: Position) -> Derived<Next> {
        if let Some(failure) = self.wake()? {
            return Ok(failure);
        }
        let Node { call, clause, registers } = &self.nodes[position.node];
        let Some(line) = clause.and_then(|clause| clause.body.get(position.line)) else {
            let outputs = &call.arguments[call.arguments.len() - call.deferred_outputs.len()..];
            let checkpoint = self.unifier.checkpoint();
            if let Some(caller) = call.caller
                && !self.unifier.unify_all(outputs, &call.deferred_outputs)
            {
                self.unifier.restore(checkpoint);
                return Ok(self.fail(DeadEnd::Line(caller), self.has_else(caller)));
            }
            return self.return_to(call.caller);
        };
        let build = |expr| self.unifier.build(expr, registers, &self.machine.evaluator);
        match &line.subgoal {
            Subgoal::Premise { judgement, arguments, is_structural } => {
                let is_free = *is_structural
                    && self.guide.is_none()
                    && self.unifier.is_ground(&self.unifier.resolve(&call.arguments[0]));
                let depth = call.depth + usize::from(!is_free);
                if depth > self.settings.max_depth {
                    self.is_cut_off = true;
                    return Ok(Next::Backtrack);
                }
                let mut arguments = arguments.iter().map(build).collect();
                let deferred_outputs = self.defer_outputs(*judgement, &mut arguments);
                Ok(Next::Call(Call {
                    deferred_outputs,
                    judgement: *judgement,
                    arguments,
                    caller: Some(position),
                    depth,
                }))
            }
            Subgoal::Unify(sides) => {
                let [left, right] = sides.each_ref().map(build);
                let checkpoint = self.unifier.checkpoint();
                if self.unifier.unify(&left, &right) {
                    return Ok(Next::Line(position.next()));
                }
                self.unifier.restore(checkpoint);
                Ok(self.fail(DeadEnd::Line(position), line.otherwise.is_some()))
            }
            Subgoal::Compute { expr, .. } => match self.compute(position)? {
                Computed::Waits(variable) if self.guide.is_some() => {
                    let values = self.guesses(variable, expr, position);
                    self.try_values(position, Value::unknown(variable), values)
                }
                Computed::Waits(_) => {
                    self.waiting.push(position);
                    Ok(Next::Line(position.next()))
                }
                Computed::Holds => Ok(Next::Line(position.next())),
                Computed::Fails => Ok(self.fail_computation(position)),
            },
        }
    }

    fn fail_computation(&mut self, position: Position) -> Next {
        let call = self.machine.evaluator.undefined_call.take();
        let has_else =
            call.as_ref().is_some_and(|call| call.report.is_some()) || self.has_else(position);
        let next = self.fail(DeadEnd::Line(position), has_else);
        if let Next::Halt = next {
            self.machine.evaluator.undefined_call.set(call);
        }
        next
    }

    fn compute(&mut self, position: Position) -> Derived<Computed> {
        let Node { clause: Some(clause), registers, .. } = &self.nodes[position.node] else {
            return Ok(Computed::Holds);
        };
        let evaluator = &self.machine.evaluator;
        let computed =
            self.unifier.compute(&clause.body[position.line].subgoal, registers, evaluator);
        if evaluator.has_hit_a_limit() {
            return Err(Box::new(limit_of(evaluator, self.rules().cases[clause.case].rule)));
        }
        Ok(computed)
    }

    /// Takes each waiting computation whose values are known by now. If one fails, gives what follows.
    fn wake(&mut self) -> Derived<Option<Next>> {
        let mut index = 0;
        while let Some(&position) = self.waiting.get(index) {
            self.take_step()?;
            match self.compute(position)? {
                Computed::Waits(_) => index += 1,
                Computed::Fails => return Ok(Some(self.fail_computation(position))),
                Computed::Holds => {
                    self.waiting.remove(index);
                    index = 0;
                }
            }
        }
        Ok(None)
    }

    /// The values that a guided search tries for a variable that an expression waits for. The key of a
    /// look-up is taken from the map.
    fn guesses(&mut self, variable: usize, expr: &Expr, position: Position) -> Vec<Value> {
        let Some(guide) = &mut self.guide else { return Vec::new() };
        if let Expr::Lookup(operands) = expr
            && let Expr::Register(map) = operands[0]
            && let Value::Map(map) = self.unifier.follow(&self.nodes[position.node].registers[map])
        {
            let keys = Vec::from_iter(map.iter().map(|(key, _)| Value::from_key(key)));
            let mut order = Vec::from_iter((0..keys.len()).map(|index| (index, 0)));
            guide.shuffle(&mut order);
            return order.into_iter().map(|(index, _)| keys[index].clone()).collect();
        }
        self.unifier.sort_of(variable).and_then(|sort| guide.value(sort)).into_iter().collect()
    }
}
