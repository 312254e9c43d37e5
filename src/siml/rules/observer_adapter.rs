//! Adapts the reference evaluator's observer to an event sink, so that the reference gives the same
//! events as the rules machine.

use std::slice::from_ref;

use smallvec::{SmallVec, smallvec};

use super::focus::Focused;
use super::reification::{ObjectState, Reifier};
use super::terms::Terms;
use crate::derivation::{Event, EventSink, Map, Value};
use crate::siml::check::{TypeId, Val};
use crate::siml::run::{Activation, Object, RULES, Rule, Settings};
use crate::siml::semantics::{Effect, Env, Observer, Phrase};

/// The inputs or the outputs of a judgement.
type Values = SmallVec<[Value; 4]>;

/// The names of SimL's judgements, in the order that [`judgement`] numbers them.
#[rustfmt::skip]
const JUDGEMENTS: [&str; 11] = [
    "expression", "statement", "construct", "member", "instantiate", "iterate", "watch",
    "top-level", "creation-list", "iteration", "simulation",
];

/// The position in [`JUDGEMENTS`] of the judgement that is about this phrase.
fn judgement(phrase: Phrase) -> usize {
    match phrase {
        Phrase::Expression(_) => 0,
        Phrase::Statement(_) => 1,
        Phrase::Construct(_) | Phrase::Function(_) => 2,
        Phrase::Member(_) => 3,
        Phrase::Instantiate(..) => 4,
        Phrase::Iterate(..) => 5,
        Phrase::Watch(_) => 6,
        Phrase::TopLevel => 7,
        Phrase::CreationList => 8,
        Phrase::Iteration(_) => 9,
        Phrase::Simulation => 10,
    }
}

/// An observer of the reference that sends what it sees to an event sink, as values of the rules.
/// It rebuilds the creation list and the list of objects, which the reference keeps in other forms.
pub struct ObserverAdapter<'a, W> {
    events: Focused<W>,
    terms: &'a Terms<'a>,
    reifier: Reifier<'a>,
    /// The rule set's number for each of [`JUDGEMENTS`].
    judgements: [usize; 11],
    iterations: u64,
    /// The phrases of the open nodes, the innermost last.
    open: Vec<Phrase<'a>>,
    /// The creation list so far.
    cl: Map,
    /// The names of the first `most_objects` objects, in order of creation.
    object_names: Map,
    /// The states of those objects.
    object_states: Map,
    most_objects: u64,
    /// The position, in order of creation, of the object that is being derived.
    position: u64,
    /// The latest state of that object.
    object: ObjectState,
    /// The latest row.
    row: Vec<Val>,
}

impl<'a, W: EventSink> ObserverAdapter<'a, W> {
    /// Makes an adapter whose list of objects is cut off after `most_objects`.
    pub fn new(
        terms: &'a Terms,
        settings: &Settings,
        events: Focused<W>,
        most_objects: u64,
    ) -> Self {
        Self {
            events,
            terms,
            reifier: Reifier::new(terms, settings),
            judgements: JUDGEMENTS.map(|name| RULES.rule_set().judgement_index(name)),
            iterations: settings.iterations,
            open: Vec::new(),
            cl: Map::default(),
            object_names: Map::default(),
            object_states: Map::default(),
            most_objects,
            position: 0,
            object: ObjectState::default(),
            row: Vec::new(),
        }
    }

    fn cl(&self) -> Value {
        Value::Seq(self.cl.clone())
    }

    fn os(&self) -> Value {
        Value::tuple([self.object_names.clone(), self.object_states.clone()].map(Value::Seq))
    }

    fn row(&self) -> Value {
        Value::seq(self.row.iter().map(|v| self.terms.value(*v)))
    }

    /// The inputs of a node, or only its phrase if the sink wants no values. `is_new` is false for
    /// a further lap of a loop.
    fn inputs(&mut self, phrase: Phrase, is_new: bool, e: &Env) -> Values {
        let subject = match phrase {
            Phrase::Iterate(object, _) => self.terms.object("F:z", object),
            Phrase::Watch(object) => self.terms.object("watchF:z", object),
            Phrase::CreationList => self.cl(),
            Phrase::Iteration(t) => Value::int(t),
            _ => self.terms.of(phrase).clone(),
        };
        if !self.events.wants_values(is_new) {
            return smallvec![subject];
        }
        let state = self.reifier.environment(e);
        match phrase {
            Phrase::Construct(_) | Phrase::Function(_) => smallvec![subject, state, self.cl()],
            Phrase::Instantiate(_, object) => smallvec![subject, Value::int(object.index), state],
            Phrase::Iterate(_, t) => {
                smallvec![subject, Value::int(t), self.reifier.object(&self.object, e), state]
            }
            Phrase::Iteration(_) => smallvec![subject, self.os(), state],
            Phrase::Simulation => smallvec![subject, Value::int(self.iterations), state],
            _ => smallvec![subject, state],
        }
    }

    /// The outputs of a node that is concluded with `value` and the environment `e`.
    fn outputs(&mut self, phrase: Phrase, value: Option<Val>, e: &Env) -> Values {
        let state = self.reifier.environment(e);
        match phrase {
            Phrase::Construct(_) | Phrase::Function(_) | Phrase::TopLevel => {
                smallvec![state, self.cl()]
            }
            Phrase::Instantiate(_, object) => {
                smallvec![
                    self.terms.object("F:z", object),
                    self.reifier.object(&self.object, e),
                    state
                ]
            }
            Phrase::Iterate(..) => {
                smallvec![self.row(), self.reifier.object(&self.object, e), state]
            }
            Phrase::Watch(_) => smallvec![self.row()],
            Phrase::CreationList | Phrase::Iteration(_) => smallvec![self.os(), state],
            _ => match value {
                Some(v) => smallvec![self.terms.value(v), state],
                None => smallvec![state],
            },
        }
    }

    /// Updates the list of objects after one has been constructed, or has taken its turn.
    fn record_object(&mut self, object: Object, is_new: bool, e: &Env) {
        if self.position < self.most_objects {
            if is_new {
                let name = self.terms.object("F:z", object);
                self.object_names = self.object_names.with(self.position, name);
            }
            let state = self.reifier.object(&self.object, e);
            self.object_states = self.object_states.with(self.position, state);
        }
        self.position += 1;
    }
}

impl<'a, W: EventSink> Observer<'a> for &mut ObserverAdapter<'a, W> {
    #[inline]
    fn enter(&mut self, phrase: Phrase<'a>, e: &Env) {
        match phrase {
            Phrase::Instantiate(_, object) => self.events.reach(Activation::Construction(object)),
            Phrase::Iterate(object, t) => self.events.reach(Activation::Iteration(object, t)),
            Phrase::Iteration(_) => self.position = 0,
            _ => {}
        }
        if self.events.is_watching() {
            self.open.push(phrase);
            let judgement = self.judgements[judgement(phrase)];
            if let Phrase::Expression(_) | Phrase::Statement(_) = phrase
                && !self.events.wants_values(true)
            {
                return self
                    .events
                    .on_event(Event::Enter(judgement, from_ref(self.terms.of(phrase))));
            }
            let inputs = self.inputs(phrase, true, e);
            self.events.on_event(Event::Enter(judgement, &inputs));
        }
    }

    #[inline]
    fn rule(&mut self, rule: Rule) {
        self.events.on_event(Event::Rule(rule as usize));
    }

    #[inline]
    fn note(&mut self, fact: Effect) {
        match fact {
            Effect::Wrote(l) => self.reifier.sto.mark_written(l),
            Effect::Appended(create) => {
                // The term is found by `create` alone, so any object will do.
                let constructor_call =
                    self.terms.of(Phrase::Instantiate(create, Object { ty: TypeId(0), index: 0 }));
                let entry = Value::tuple([Value::int(create.count), constructor_call.clone()]);
                self.cl = self.cl.with(self.cl.last_key().map_or(0, |last| last + 1), entry);
            }
            Effect::Object(e_f, e_v, fields) => {
                self.object.e_f = e_f.clone();
                self.object.e_v = e_v.clone();
                fields.clone_into(&mut self.object.fields);
            }
            Effect::End(e) => self.events.on_final_states(&[self.reifier.environment(e)]),
            Effect::Row(row) => row.clone_into(&mut self.row),
        }
    }

    #[inline]
    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        let Some(phrase) = self.open.pop() else { return };
        if let Phrase::Instantiate(_, object) | Phrase::Iterate(object, _) = phrase {
            self.record_object(object, matches!(phrase, Phrase::Instantiate(..)), e);
        }
        if !self.events.wants_values(false) {
            return self.events.on_event(Event::Conclude(&[]));
        }
        let outputs = self.outputs(phrase, value, e);
        self.events.on_event(Event::Conclude(&outputs));
    }

    #[inline]
    fn lap(&mut self, e: &Env) {
        if let Some(&phrase) = self.open.last() {
            let inputs = self.inputs(phrase, false, e);
            self.events.on_event(Event::Lap(&inputs));
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.events.is_done()
    }
}
