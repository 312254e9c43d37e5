//! Watches the reference, and tells a witness what it does, in the terms of the rules.

use std::slice::from_ref;

use smallvec::{SmallVec, smallvec};

use super::focus::Focused;
use super::reification::Reifier;
use super::terms::Terms;
use crate::derivation::{Event, EventSink, Map, Value};
use crate::siml::check::{TypeId, Val};
use crate::siml::run::{Activation, Object, RULES, Rule, Settings};
use crate::siml::semantics::{Env, EnvF, EnvV, Fact, Observer, Phrase};

type Values = SmallVec<[Value; 4]>;

/// As [`judgement`] numbers them.
#[rustfmt::skip]
const JUDGEMENTS: [&str; 11] = [
    "expression", "statement", "construct", "member", "instantiate", "iterate", "watch",
    "top-level", "creation-list", "iteration", "simulation",
];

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

pub struct ObserverAdapter<'a, W> {
    pub witness: Focused<W>,
    terms: &'a Terms<'a>,
    image: Reifier<'a>,
    judgements: [usize; 11],
    iterations: u64,
    open: Vec<Phrase<'a>>,
    cl: Map,
    /// The names and the states of the first `most_objects`, and which one is being derived.
    os: [Map; 2],
    most_objects: u64,
    position: u64,
    object: (EnvF, EnvV, Vec<Option<Val>>),
    row: Vec<Val>,
}

impl<'a, W: EventSink> ObserverAdapter<'a, W> {
    pub fn new(
        terms: &'a Terms,
        settings: &Settings,
        witness: Focused<W>,
        most_objects: u64,
    ) -> Self {
        let (image, iterations) = (Reifier::new(terms, settings), settings.iterations);
        let judgements = JUDGEMENTS.map(|name| RULES.book().judgement(name));
        let (open, cl, os, position, object, row) = Default::default();
        Self {
            witness,
            terms,
            image,
            judgements,
            iterations,
            open,
            cl,
            os,
            most_objects,
            position,
            object,
            row,
        }
    }

    fn cl(&self) -> Value {
        Value::Seq(self.cl.clone())
    }

    fn os(&self) -> Value {
        Value::tuple(self.os.clone().map(Value::Seq))
    }

    fn row(&self) -> Value {
        Value::seq(self.row.iter().map(|v| self.terms.value(*v)))
    }

    fn inputs(&mut self, phrase: Phrase, is_new: bool, e: &Env) -> Values {
        let first = match phrase {
            Phrase::Iterate(object, _) => self.terms.object("F:z", object),
            Phrase::Watch(object) => self.terms.object("watchF:z", object),
            Phrase::CreationList => self.cl(),
            Phrase::Iteration(t) => Value::int(t),
            _ => self.terms.of(phrase).clone(),
        };
        if !self.witness.wants_values(is_new) {
            return smallvec![first];
        }
        let state = self.image.environment(e);
        match phrase {
            Phrase::Construct(_) | Phrase::Function(_) => smallvec![first, state, self.cl()],
            Phrase::Instantiate(_, object) => smallvec![first, Value::int(object.index), state],
            Phrase::Iterate(_, t) => {
                smallvec![first, Value::int(t), self.image.object(&self.object, e), state]
            }
            Phrase::Iteration(_) => smallvec![first, self.os(), state],
            Phrase::Simulation => smallvec![first, Value::int(self.iterations), state],
            _ => smallvec![first, state],
        }
    }

    fn outputs(&mut self, phrase: Phrase, value: Option<Val>, e: &Env) -> Values {
        let state = self.image.environment(e);
        match phrase {
            Phrase::Construct(_) | Phrase::Function(_) | Phrase::TopLevel => {
                smallvec![state, self.cl()]
            }
            Phrase::Instantiate(_, object) => {
                smallvec![
                    self.terms.object("F:z", object),
                    self.image.object(&self.object, e),
                    state
                ]
            }
            Phrase::Iterate(..) => smallvec![self.row(), self.image.object(&self.object, e), state],
            Phrase::Watch(_) => smallvec![self.row()],
            Phrase::CreationList | Phrase::Iteration(_) => smallvec![self.os(), state],
            _ => value.map(|v| self.terms.value(v)).into_iter().chain([state]).collect(),
        }
    }

    /// An object has been made, or has taken its turn.
    fn keep(&mut self, object: Object, is_new: bool, e: &Env) {
        if self.position < self.most_objects {
            let [names, states] = &mut self.os;
            if is_new {
                *names = names.with(self.position, self.terms.object("F:z", object));
            }
            *states = states.with(self.position, self.image.object(&self.object, e));
        }
        self.position += 1;
    }
}

impl<'a, W: EventSink> Observer<'a> for &mut ObserverAdapter<'a, W> {
    #[inline]
    fn enter(&mut self, phrase: Phrase<'a>, e: &Env) {
        match phrase {
            Phrase::Instantiate(_, object) => self.witness.reach(Activation::Construction(object)),
            Phrase::Iterate(object, t) => self.witness.reach(Activation::Iteration(object, t)),
            Phrase::Iteration(_) => self.position = 0,
            _ => {}
        }
        if self.witness.is_watching() {
            self.open.push(phrase);
            let judgement = self.judgements[judgement(phrase)];
            if let Phrase::Expression(_) | Phrase::Statement(_) = phrase
                && !self.witness.wants_values(true)
            {
                return self.witness.see(Event::Enter(judgement, from_ref(self.terms.of(phrase))));
            }
            let inputs = self.inputs(phrase, true, e);
            self.witness.see(Event::Enter(judgement, &inputs));
        }
    }

    #[inline]
    fn rule(&mut self, rule: Rule) {
        self.witness.see(Event::Rule(rule as usize));
    }

    #[inline]
    fn note(&mut self, fact: Fact) {
        match fact {
            Fact::Wrote(l) => self.image.sto.touch(l),
            Fact::Appended(create) => {
                let order =
                    self.terms.of(Phrase::Instantiate(create, Object { ty: TypeId(0), index: 0 }));
                let entry = Value::tuple([Value::int(create.count), order.clone()]);
                self.cl = self.cl.with(self.cl.last_key().map_or(0, |last| last + 1), entry);
            }
            Fact::Object(e_f, e_v, fields) => {
                (self.object.0, self.object.1) = (e_f.clone(), e_v.clone());
                fields.clone_into(&mut self.object.2);
            }
            Fact::End(e) => self.witness.end(&[self.image.environment(e)]),
            Fact::Row(row) => row.clone_into(&mut self.row),
        }
    }

    #[inline]
    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        let Some(phrase) = self.open.pop() else { return };
        if let Phrase::Instantiate(_, object) | Phrase::Iterate(object, _) = phrase {
            self.keep(object, matches!(phrase, Phrase::Instantiate(..)), e);
        }
        if !self.witness.wants_values(false) {
            return self.witness.see(Event::Conclude(&[]));
        }
        let outputs = self.outputs(phrase, value, e);
        self.witness.see(Event::Conclude(&outputs));
    }

    #[inline]
    fn lap(&mut self, e: &Env) {
        if let Some(&phrase) = self.open.last() {
            let inputs = self.inputs(phrase, false, e);
            self.witness.see(Event::Lap(&inputs));
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.witness.has_seen_enough()
    }
}
