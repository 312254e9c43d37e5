//! Records a derivation from any engine's events. Each node is an instance of its rule: the rule's
//! own lines are followed, with the engine's values for its premises, to give its side conditions.

use super::loop_cut_off::LoopCutOff;
use super::states::{NodeJudgement, States};
use crate::derivation::persistent::Loc;
use crate::derivation::{
    Cut, Derivation, Ending, Event, EventSink, Heading, Map, NodeId, Recorder, StuckPath,
    TraceLimits, Value,
};
use crate::rules::il::rule_set::{Piece, Step};
use crate::rules::print::conditions::Condition;
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::rules::run::machine::{RuleMachine, Stop};
use crate::rules::run::primitives::Input;

/// A node's conditions are followed no further after so many premises.
pub const MOST_PREMISES: usize = 5000;
const MOST_CONDITIONS: usize = 24;
/// The states of so many nodes are numbered in order, whether or not they are shown.
const COUNTED_NODES: u64 = 20_000;

/// A recorded node whose rule is being followed.
struct Followed<'a> {
    node: NodeId,
    conditions: Vec<Condition<'a>>,
    scope: Option<Map>,
    premises: usize,
    is_lost: bool,
}

pub struct Tracer<'a> {
    recorder: Recorder<States<'a>>,
    follower: RuleMachine<'a>,
    followed: Vec<Followed<'a>>,
    is_abridged: bool,
    patience: LoopCutOff,
    cut: Option<Cut>,
    /// Whether it has been shown the state in which the run was stuck or stopped.
    has_last_state: bool,
}

impl<'a> Tracer<'a> {
    pub fn new(wording: PrettyPrinter<'a>, title: String, limits: TraceLimits) -> Self {
        let ((states, tables), PrettyPrinter { rules: book, names, sources, .. }) =
            (States::new(wording, (limits.nodes / 10).max(100)), wording);
        let heading = Heading {
            title,
            rules: book.rules.clone(),
            tables: tables.into(),
            sources: sources.clone(),
        };
        let (recorder, follower) =
            (Recorder::new(states, heading, limits), RuleMachine::new(book, names));
        let (followed, is_abridged, patience, cut) = Default::default();
        Self { recorder, follower, followed, is_abridged, patience, cut, has_last_state: false }
    }

    /// Keeps these nodes whatever the limits; see [`crate::derivation::with_stuck_path`].
    pub fn keeping(mut self, path: StuckPath) -> Self {
        self.recorder.path = path;
        self
    }

    pub fn reading(mut self, input: Input<'a>) -> Self {
        self.follower.read_from(input);
        self
    }

    /// Later locations are not shown, or one large array would fill the recording.
    pub fn showing(mut self, locations: u32) -> Self {
        self.recorder.narrator.tables.first_hidden = Loc(locations);
        self
    }

    /// `stuck` is why the run has ended early, if it has. `None` if nothing was entered.
    pub fn finish(mut self, stuck: Option<String>) -> Option<Derivation> {
        if self.cut.is_some() {
            while !self.followed.is_empty() {
                self.leave();
            }
            self.recorder.stop(self.has_last_state);
        } else if let Some(reason) = stuck.filter(|_| !self.recorder.is_idle()) {
            if self.is_following(0) {
                self.follow();
            }
            while !self.followed.is_empty() {
                self.leave();
            }
            self.recorder.stuck(reason, self.has_last_state);
        }
        let glossary = std::mem::take(&mut self.recorder.narrator.spelling.glossary);
        let mut derivation = self.recorder.finish()?;
        derivation.resolve(glossary);
        Some(Derivation { cut: self.cut, ..derivation })
    }

    /// Whether the next event's values are to be shown or followed.
    #[inline]
    fn shows_values(&self, entering: bool) -> bool {
        let r = &self.recorder;
        if entering {
            r.would_record()
        } else if r.is_next_on_path() {
            // The next event may begin a lap.
            true
        } else if r.is_deeply_hidden() {
            false
        } else {
            r.is_in_lap() || r.node(0).is_some() || self.is_following(1)
        }
    }

    /// Numbers the states of an event, early in the run.
    fn count(&mut self, event: Event) {
        let open = self.recorder.phrase().map(|goal| goal.judgement);
        let (is_early, states) =
            (self.recorder.progress().1 < COUNTED_NODES, &mut self.recorder.narrator);
        let judgements = &states.wording.rules.judgements;
        match (event, open) {
            (Event::Enter(own, inputs), _) | (Event::Lap(inputs), Some(own)) => {
                states.count(inputs, &judgements[own].inputs)
            }
            (Event::Conclude(outputs), Some(own)) => {
                states.count(outputs, &judgements[own].outputs)
            }
            _ => return,
        }
        states.is_counting = is_early;
    }

    fn lap(&mut self, inputs: &[Value]) {
        let (height, nodes) = self.recorder.progress();
        self.cut = self.patience.lap(height, nodes, inputs);
        if self.cut.is_some() {
            self.see_last_state(&inputs[1..]);
        } else if let Some(goal) = self.recorder.phrase() {
            self.begin(goal.judgement, inputs, true);
        }
    }

    /// Takes note of the states that the run ends in, if hidden nodes have led to them.
    fn see_last_state(&mut self, last: &[Value]) {
        if self.recorder.is_in_gap() && !last.is_empty() {
            let states = &mut self.recorder.narrator;
            let any = states.any();
            states.see(last, &vec![any; last.len()]);
            self.has_last_state = true;
        }
    }

    /// Whether the open node, or one so far above it, is being followed.
    fn is_following(&self, above: usize) -> bool {
        self.followed
            .last()
            .is_some_and(|last| !last.is_lost && self.recorder.node(above) == Some(last.node))
    }

    /// Takes the rule's lines up to its next premise or its conclusion.
    fn follow(&mut self) -> Option<Stop> {
        let Followed { conditions, is_lost, .. } = self.followed.last_mut()?;
        let mut watch = |machine: &RuleMachine, step: &'a Step, passed: bool| {
            let lines = step.shown.iter().filter(|(.., ends)| *ends || !passed);
            for (case, pieces, _) in lines
                .take(if passed && conditions.len() > 8 * MOST_CONDITIONS { 0 } else { usize::MAX })
            {
                let values = |piece: &Piece| match piece {
                    Piece::Text(_) => Vec::new(),
                    Piece::Value(expr, ..) | Piece::Part(expr, ..) => {
                        Vec::from_iter(machine.here(expr))
                    }
                    Piece::Each(all, _) => {
                        all.iter().filter_map(|(expr, _)| machine.here(expr)).collect()
                    }
                };
                conditions.push((*case, pieces, pieces.iter().map(values).collect(), passed));
            }
        };
        let stop = std::iter::repeat_with(|| self.follower.advance(&mut watch).ok().flatten())
            .find(|stop| !matches!(stop, Some(Stop::Rule(_))))?;
        *is_lost = stop.is_none();
        stop
    }

    /// Writes out the conditions of the latest node that was followed.
    fn leave(&mut self) {
        let (case, Some(Followed { node, conditions, scope, .. })) =
            (self.follower.case(), self.followed.pop())
        else {
            return;
        };
        self.follower.pop();
        let own = conditions.iter().filter(|condition| condition.0 == case);
        let mut texts: Vec<_> = own
            .map(|condition| self.recorder.narrator.condition(condition, scope.as_ref()))
            .collect();
        if texts.len() > MOST_CONDITIONS {
            texts.splice(MOST_CONDITIONS - 2..texts.len() - 1, ["…".to_owned()]);
        }
        self.recorder.conditions(node, texts);
    }

    fn begin(&mut self, judgement: usize, inputs: &[Value], is_lap: bool) {
        let (wanted, outer) = (
            if is_lap { self.shows_values(false) } else { self.recorder.would_record() },
            self.recorder.phrase(),
        );
        let inputs = &inputs[..if wanted { inputs.len() } else { 1 }];
        let span = inputs[0].span().or(outer.map(|goal| goal.span)).unwrap_or_default();
        if self.is_following(0) {
            self.follow();
        }
        let sorts = &self.recorder.narrator.wording.rules.judgements[judgement].inputs;
        if self.recorder.is_idle() {
            let states = &mut self.recorder.narrator;
            states.start(&self.follower, inputs);
            let fuel = states.part(inputs, "fuel").and_then(Value::as_int);
            let has_fuel = fuel.is_some() && fuel != Value::INFINITY.as_int();
            self.patience.is_bounded = has_fuel || self.recorder.path.is_known();
        }
        // A hidden lap is looked at only if it turns out to be the last.
        if !is_lap || self.recorder.node(0).is_some() || self.recorder.is_next_on_path() {
            self.recorder.narrator.see(inputs, sorts);
        }
        let goal = NodeJudgement {
            judgement,
            phrase: inputs[0].clone(),
            rest: inputs[1..].to_vec(),
            span,
            premises: 0,
        };
        if is_lap {
            if self.followed.last().is_some_and(|last| self.recorder.node(0) == Some(last.node)) {
                self.leave();
            }
            self.recorder.lap(goal);
        } else {
            self.recorder.phrase_mut().into_iter().for_each(|outer| outer.premises += 1);
            self.recorder.enter(goal);
        }
        if let Some(node) = self.recorder.node(0) {
            self.follower.enter(judgement, inputs);
            self.followed.push(Followed {
                node,
                conditions: Vec::new(),
                scope: self.recorder.narrator.scope(inputs, sorts),
                premises: 0,
                is_lost: self.is_abridged,
            });
        }
    }

    fn conclude(&mut self, outputs: &[Value]) {
        let Some(goal) = self.recorder.phrase() else { return };
        let (judgement, inputs) = (goal.judgement, goal.inputs());
        let (is_shown, is_wanted) = (self.recorder.node(0).is_some(), self.shows_values(false));
        let follows = self.is_following(0);
        let sorts = &self.recorder.narrator.wording.rules.judgements[judgement];
        if is_wanted {
            self.recorder.narrator.see(&inputs, &sorts.inputs);
            self.recorder.reveal_last_lap();
            self.recorder.narrator.see(outputs, &sorts.outputs);
        }
        let mut ending = (is_shown || self.recorder.is_in_lap()).then(|| {
            let states = &mut self.recorder.narrator;
            states.ending(outputs, &sorts.outputs, states.scope(&inputs, &sorts.inputs))
        });
        if follows
            && !(matches!(self.follow(), Some(Stop::Conclusion))
                && Value::are_alike(&self.follower.values, outputs))
        {
            ending = Some(Ending::Stuck(
                "simref has a fault: the engine concludes what this rule does not".to_owned(),
            ));
        }
        if is_shown {
            self.leave();
        }
        self.recorder.conclude(|| ending.unwrap_or(Ending::Open));
        if self.is_following(0)
            && let Some(outer) = self.followed.last_mut()
        {
            outer.premises += 1;
            outer.is_lost = outer.premises == MOST_PREMISES;
            outputs.clone_into(&mut self.follower.values);
            self.follower.answer();
        }
    }
}

impl EventSink for Tracer<'_> {
    #[inline]
    fn see(&mut self, event: Event) {
        if self.cut.is_some() {
            return;
        }
        if self.recorder.narrator.is_counting {
            self.count(event);
        }
        if let Event::Conclude(_) = event {
            self.patience.conclude(self.recorder.progress().0);
        }
        match event {
            // Most nodes of a long run lie within a hidden one, and are only counted.
            Event::Enter(judgement, [phrase, ..])
                if let Some(outer) = self.recorder.hidden_mut() =>
            {
                outer.premises += 1;
                let span = phrase.span().unwrap_or(outer.span);
                self.recorder.pass(|| NodeJudgement {
                    judgement,
                    phrase: phrase.clone(),
                    rest: Vec::new(),
                    span,
                    premises: 0,
                });
            }
            Event::Conclude(_) if self.recorder.is_deeply_hidden() => {
                self.recorder.conclude(|| Ending::Open)
            }
            Event::Enter(judgement, inputs) => self.begin(judgement, inputs, false),
            Event::Lap(inputs) => self.lap(inputs),
            Event::Rule(rule) => self.recorder.rule(rule),
            Event::Conclude(outputs) => self.conclude(outputs),
        }
    }

    #[inline]
    fn wants_values(&self, entering: bool) -> bool {
        self.recorder.narrator.is_counting || self.shows_values(entering)
    }

    #[inline]
    fn has_seen_enough(&self) -> bool {
        self.cut.is_some()
    }

    fn end(&mut self, last: &[Value]) {
        if self.cut.is_none() {
            self.see_last_state(last);
        }
    }

    /// A rule cannot be followed on values that are not the engine's.
    fn abridge(&mut self) {
        self.is_abridged = true;
        self.followed.iter_mut().for_each(|followed| followed.is_lost = true);
    }
}
