//! Records a derivation from any engine's events.
//!
//! Events do not say which side conditions held. So for each recorded node the tracer *follows* its
//! rule: it replays the rule's lines on a machine of its own, and feeds in the engine's outputs for
//! each premise.

use super::implicit_rules::rules_of_derivations;
use super::loop_cut_off::LoopCutOff;
use super::states::{NodeJudgement, States};
use crate::derivation::persistent::Loc;
use crate::derivation::{
    CutLoop, Derivation, Ending, Event, EventSink, Map, NodeId, Recorder, RecordingContext,
    SequenceStart, StuckPath, TraceLimits, Value, View,
};
use crate::rules::il::roles::Role;
use crate::rules::il::steps::RuleStep;
use crate::rules::print::conditions::{Condition, ConditionSink};
use crate::rules::print::pretty_printer::PrettyPrinter;
use crate::rules::run::machine::{RuleMachine, Stop};
use crate::rules::run::primitives::Input;

/// A node's conditions are followed no further after so many premises.
pub const MAX_FOLLOWED_PREMISES: usize = 5000;
/// The limit on the side conditions that are shown for one node.
const MAX_CONDITIONS: usize = 24;
/// The states of so many nodes are numbered in order, whether or not they are shown.
const COUNTED_NODES: u64 = 20_000;

/// A recorded node whose rule is being followed.
struct Followed<'a> {
    node: NodeId,
    /// The conditions met so far, for every case that shares their steps.
    conditions: Vec<Condition<'a>>,
    /// The environment among the node's inputs.
    scope: Option<Map>,
    /// How many of its premises are concluded.
    premises: usize,
    /// Whether following has been given up, or a line has failed.
    is_lost: bool,
    /// Whether the engine has given the conditions, so that the rule is not followed at all.
    has_given_conditions: bool,
}

/// An event sink that records a derivation.
pub struct Tracer<'a> {
    recorder: Recorder<States<'a>>,
    /// The machine that replays rules. It has one frame for each entry of `followed`.
    follower: RuleMachine<'a>,
    followed: Vec<Followed<'a>>,
    /// Whether the engine has left out events, after which no rule can be followed.
    is_abridged: bool,
    loop_cut_off: LoopCutOff,
    /// The loop at which the run was given up, if it was.
    cut: Option<CutLoop>,
    /// Whether it has been shown the state in which the run was stuck or stopped.
    has_last_state: bool,
    /// How the derivation starts, if it is a sequence of small steps.
    sequence: Option<SequenceStart>,
}

impl<'a> Tracer<'a> {
    pub fn new(printer: PrettyPrinter<'a>, title: String, limits: TraceLimits) -> Self {
        let (states, tables) = States::new(printer, (limits.nodes / 10).max(100), limits.view);
        let heading = RecordingContext {
            title,
            rules: rules_of_derivations(printer.rules, limits.view),
            tables: tables.into(),
            sources: printer.sources.clone(),
        };
        Self {
            recorder: Recorder::new(states, heading, limits),
            follower: RuleMachine::new(printer.rules, printer.names),
            followed: Vec::new(),
            is_abridged: false,
            loop_cut_off: LoopCutOff::default(),
            cut: None,
            has_last_state: false,
            sequence: None,
        }
    }

    /// Keeps these nodes whatever the limits; see [`crate::derivation::with_stuck_path`].
    pub fn with_stuck_path(mut self, path: StuckPath) -> Self {
        self.recorder.stuck_path = path;
        self
    }

    /// Says whether the run has fuel of the kind that counts nodes, and so is sure to end.
    pub fn with_fuel(mut self, has_fuel: bool) -> Self {
        self.loop_cut_off.is_bounded = has_fuel;
        self
    }

    /// Gives the run's input to the rules that are followed.
    pub fn with_input(mut self, input: Input<'a>) -> Self {
        self.follower.set_input(input);
        self
    }

    /// Shows only so many locations, or one large array would fill the recording.
    pub fn with_location_limit(mut self, locations: u32) -> Self {
        self.recorder.describer.tables.first_hidden = Loc(locations);
        self
    }

    /// Returns the derivation, or `None` if no node was entered. `stuck` is why the run has ended
    /// early, if it has.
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
        let term_table = std::mem::take(&mut self.recorder.describer.formulas.term_table);
        let mut derivation = self.recorder.finish()?;
        derivation.resolve_marks(term_table);
        Some(Derivation { cut: self.cut, sequence: self.sequence, ..derivation })
    }

    /// Whether the next event's values are to be shown or followed.
    #[inline]
    fn shows_values(&self, entering: bool) -> bool {
        let recorder = &self.recorder;
        if entering {
            recorder.would_record()
        } else if recorder.is_next_on_path() {
            // The next event may begin a lap.
            true
        } else if recorder.has_hidden_parent() {
            false
        } else {
            recorder.is_in_lap() || recorder.recorded_ancestor(0).is_some() || self.is_following(1)
        }
    }

    /// Numbers the states of an event, early in the run.
    fn count(&mut self, event: Event) {
        let open = self.recorder.phrase().map(|goal| goal.judgement);
        let is_early = self.recorder.progress().1 < COUNTED_NODES;
        let states = &mut self.recorder.describer;
        let judgements = &states.printer.rules.judgements;
        match (event, open) {
            (Event::Enter(judgement, inputs), _) | (Event::Lap(inputs), Some(judgement)) => {
                states.count(inputs, &judgements[judgement].inputs)
            }
            (Event::Conclude(outputs), Some(judgement)) => {
                states.count(outputs, &judgements[judgement].outputs)
            }
            _ => return,
        }
        states.is_counting = is_early;
    }

    /// Begins another lap of the current node, unless the loop is cut off here.
    fn lap(&mut self, inputs: &[Value]) {
        let (height, nodes) = self.recorder.progress();
        self.cut = self.loop_cut_off.lap(height, nodes, inputs);
        if self.cut.is_some() {
            self.see_last_state(&inputs[1..]);
        } else if let Some(goal) = self.recorder.phrase() {
            self.begin(goal.judgement, inputs, true);
        }
    }

    /// Takes note of the states that the run ends in, if hidden nodes have led to them.
    fn see_last_state(&mut self, last: &[Value]) {
        if self.recorder.is_in_gap() && !last.is_empty() {
            let states = &mut self.recorder.describer;
            let any = states.any_sort();
            states.see(last, &vec![any; last.len()]);
            self.has_last_state = true;
        }
    }

    /// Whether the node so many levels `above` the current one is being followed.
    fn is_following(&self, above: usize) -> bool {
        self.followed.last().is_some_and(|last| {
            !last.is_lost && self.recorder.recorded_ancestor(above) == Some(last.node)
        })
    }

    /// Replays the rule's lines up to its next premise or its conclusion, and collects their
    /// conditions. Gives `None` if a line fails.
    fn follow(&mut self) -> Option<Stop> {
        let view = self.view();
        let Followed { conditions, is_lost, .. } = self.followed.last_mut()?;
        let mut watch = |machine: &RuleMachine, step: &'a RuleStep, passed: bool| {
            // A long `for` could collect any number of conditions, but one that fails is always
            // kept.
            if passed && conditions.len() > 8 * MAX_CONDITIONS {
                return;
            }
            for template in step.templates.iter().filter(|template| template.ends_line || !passed) {
                let pieces = template.line.pieces(view, passed);
                conditions.push(Condition::new(template.case, pieces, passed, |expr| {
                    machine.evaluate(expr)
                }));
            }
        };
        loop {
            match self.follower.advance(&mut watch) {
                Ok(Some(Stop::Rule(_))) => {}
                Ok(Some(stop)) => {
                    *is_lost = false;
                    return Some(stop);
                }
                Ok(None) | Err(_) => {
                    *is_lost = true;
                    return None;
                }
            }
        }
    }

    /// Stops following the latest node, and records the conditions of the case that applied to it.
    fn leave(&mut self) {
        let case = self.follower.case();
        let Some(Followed { node, conditions, scope, has_given_conditions, .. }) =
            self.followed.pop()
        else {
            return;
        };
        self.follower.pop();
        let mut texts: Vec<_> = conditions
            .iter()
            .filter(|condition| has_given_conditions || condition.case == case)
            .map(|condition| self.recorder.describer.condition(condition, scope.as_ref()))
            .filter(|text| !text.is_empty())
            .collect();
        if texts.len() > MAX_CONDITIONS {
            texts.splice(MAX_CONDITIONS - 2..texts.len() - 1, ["…".to_owned()]);
        }
        self.recorder.set_conditions(node, texts);
    }

    /// Opens a node, or another lap of the current one, and starts to follow it if it is recorded.
    fn begin(&mut self, judgement: usize, inputs: &[Value], is_lap: bool) {
        if self.sequence.is_some() && self.recorder.progress().0 == 1 && !is_lap {
            let (steps, span) = self
                .recorder
                .phrase()
                .map_or_else(Default::default, |root| (root.premises, root.span));
            self.cut = self.loop_cut_off.step(self.recorder.progress().1, steps, span);
            if self.cut.is_some() {
                return;
            }
        }
        let wanted = if is_lap { self.shows_values(false) } else { self.recorder.would_record() };
        let outer = self.recorder.phrase();
        let inputs = &inputs[..if wanted { inputs.len() } else { 1 }];
        let span = inputs[0].span().or(outer.map(|goal| goal.span)).unwrap_or_default();
        if self.is_following(0) {
            self.follow();
        }
        let sorts = &self.recorder.describer.printer.rules.judgements[judgement].inputs;
        if self.recorder.is_idle() {
            let states = &mut self.recorder.describer;
            states.start(&self.follower, inputs);
            self.sequence = states.sequence_start(judgement, inputs);
            let fuel =
                inputs.iter().find_map(|input| states.printer.rules.part_of(input, Role::Fuel));
            let fuel = fuel.and_then(Value::as_int);
            let has_fuel = fuel.is_some() && fuel != Value::INFINITY.as_int();
            self.loop_cut_off.is_bounded |= has_fuel || self.recorder.stuck_path.is_known();
        }
        // A hidden lap is looked at only if it turns out to be the last.
        if !is_lap
            || self.recorder.recorded_ancestor(0).is_some()
            || self.recorder.is_next_on_path()
        {
            self.recorder.describer.see(inputs, sorts);
        }
        let goal = NodeJudgement {
            judgement,
            phrase: inputs[0].clone(),
            rest: inputs[1..].to_vec(),
            span,
            premises: 0,
        };
        if is_lap {
            if self
                .followed
                .last()
                .is_some_and(|last| self.recorder.recorded_ancestor(0) == Some(last.node))
            {
                self.leave();
            }
            self.recorder.enter_lap(goal);
        } else {
            if let Some(outer) = self.recorder.phrase_mut() {
                outer.premises += 1;
            }
            self.recorder.enter(goal);
        }
        if let Some(node) = self.recorder.recorded_ancestor(0) {
            self.follower.enter(judgement, inputs);
            self.followed.push(Followed {
                node,
                conditions: Vec::new(),
                scope: self.recorder.describer.scope(inputs, sorts),
                premises: 0,
                is_lost: self.is_abridged,
                has_given_conditions: false,
            });
        }
    }

    /// Closes the current node, checks the engine's outputs against the followed rule, and passes
    /// them to the rule of the node above.
    fn conclude(&mut self, outputs: &[Value]) {
        let Some(goal) = self.recorder.phrase() else { return };
        let judgement = goal.judgement;
        let inputs = goal.inputs();
        let is_shown = self.recorder.recorded_ancestor(0).is_some();
        let is_wanted = self.shows_values(false);
        let follows = self.is_following(0);
        let sorts = &self.recorder.describer.printer.rules.judgements[judgement];
        if is_wanted {
            self.recorder.describer.see(&inputs, &sorts.inputs);
            self.recorder.reveal_last_lap();
            self.recorder.describer.see(outputs, &sorts.outputs);
        }
        let mut ending = (is_shown || self.recorder.is_in_lap()).then(|| {
            let states = &mut self.recorder.describer;
            states.ending(sorts, &inputs, outputs)
        });
        if follows
            && !(matches!(self.follow(), Some(Stop::Conclusion))
                && Value::same_fingerprints(&self.follower.values, outputs))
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
            outer.is_lost = outer.premises == MAX_FOLLOWED_PREMISES;
            outputs.clone_into(&mut self.follower.values);
            self.follower.return_from_premise();
        }
    }
}

impl<'a> ConditionSink<'a> for Tracer<'a> {
    fn view(&self) -> View {
        self.recorder.describer.view
    }

    fn on_conditions(&mut self, conditions: Vec<Condition<'a>>) {
        if let Some(last) = self.followed.last_mut()
            && self.recorder.recorded_ancestor(0) == Some(last.node)
        {
            last.conditions = conditions;
            last.has_given_conditions = true;
            last.is_lost = true;
        }
    }
}

impl EventSink for Tracer<'_> {
    #[inline]
    fn on_event(&mut self, event: Event) {
        if self.cut.is_some() {
            return;
        }
        if self.recorder.describer.is_counting {
            self.count(event);
        }
        if let Event::Conclude(_) = event {
            self.loop_cut_off.conclude(self.recorder.progress().0);
        }
        match event {
            // Most nodes of a long run lie within a hidden one, and are only counted.
            Event::Enter(judgement, [phrase, ..])
                if let Some(outer) = self.recorder.hidden_phrase_mut() =>
            {
                outer.premises += 1;
                let span = phrase.span().unwrap_or(outer.span);
                self.recorder.enter_hidden(|| NodeJudgement {
                    judgement,
                    phrase: phrase.clone(),
                    rest: Vec::new(),
                    span,
                    premises: 0,
                });
            }
            Event::Conclude(_) if self.recorder.has_hidden_parent() => {
                self.recorder.conclude(|| Ending::Open)
            }
            Event::Enter(judgement, inputs) => self.begin(judgement, inputs, false),
            Event::Lap(inputs) => self.lap(inputs),
            Event::Rule(rule) => self.recorder.set_rule(rule),
            Event::Conclude(outputs) => self.conclude(outputs),
        }
    }

    #[inline]
    fn wants_values(&self, entering: bool) -> bool {
        self.recorder.describer.is_counting || self.shows_values(entering)
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.cut.is_some()
    }

    fn on_final_states(&mut self, last: &[Value]) {
        if self.cut.is_none() {
            self.see_last_state(last);
        }
    }

    /// A rule cannot be followed on values that are not the engine's.
    fn on_values_truncated(&mut self) {
        self.is_abridged = true;
        for followed in &mut self.followed {
            followed.is_lost = true;
        }
    }
}
