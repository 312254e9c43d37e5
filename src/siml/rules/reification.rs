//! Reifies the reference's environment: turns it into a value of the rules, at a cost that follows
//! what has changed since the last time.

use std::rc::Rc;

use super::terms::Terms;
use crate::derivation::persistent::Bindings;
use crate::derivation::{Map, ReifiedStore, Symbol, Value};
use crate::siml::check::{TypeId, Val};
use crate::siml::run::Settings;
use crate::siml::semantics::{Closure, Env, EnvF, EnvV, Loc, Phrase};

const R_TAG: Symbol = Symbol::of("^R");
const RETVAL: Value = Value::Constant(Symbol::of("retval"));

/// The state o of one object.
#[derive(Default)]
pub struct ObjectState {
    pub e_f: EnvF,
    pub e_v: EnvV,
    pub fields: Vec<Option<Val>>,
}

/// The version of an environment that was reified last, and the result.
struct LastReified<V: Clone> {
    bindings: Bindings<V>,
    value: Value,
}

impl<V: Clone> LastReified<V> {
    fn new() -> Self {
        Self { bindings: Bindings::default(), value: Value::Map(Map::default()) }
    }

    /// Reifies `bindings`, or reuses the last result if they have not changed.
    fn reify(
        &mut self,
        bindings: &Bindings<V>,
        is_same: fn(&V, &V) -> bool,
        reify_value: &dyn Fn(&V) -> Value,
    ) -> Value {
        if !self.bindings.is_clone_of(bindings, is_same) {
            *self = Self { bindings: bindings.clone(), value: bindings.reify(reify_value) };
        }
        self.value.clone()
    }
}

/// Reifies the successive environments of one run.
pub struct Reifier<'a> {
    terms: &'a Terms<'a>,
    /// The tag of the record that is an environment in the rules.
    tag: Symbol,
    seed: u64,
    fuel: Option<u64>,
    e_v: LastReified<Loc>,
    e_vg: LastReified<Loc>,
    e_f: LastReified<Rc<Closure>>,
    e_fg: LastReified<Rc<Closure>>,
    e_t: LastReified<TypeId>,
    /// The store, which must be told of every write.
    pub sto: ReifiedStore,
    /// The value that `sto` has for `retval`.
    retval: Option<Val>,
}

fn location(l: &Loc) -> Value {
    Value::Loc(l.0)
}

/// What a location holds: a value, or ⊥.
fn content(terms: &Terms, v: Option<Val>) -> Value {
    v.map(|v| terms.value(v)).unwrap_or_default()
}

/// A closure as the tuple of its result type, body, parameters, e_F and e_V.
fn closure(terms: &Terms, c: &Closure) -> Value {
    // The parts of a definition are its result type, name, parameters and body.
    let definition = terms.of(Phrase::Function(&terms.program[c.function])).items();
    let result_type = definition[0].clone();
    let parameters = definition[2].clone();
    let body = definition[3].clone();
    let e_f = c.e_f.reify(&|c| closure(terms, c));
    let e_v = c.e_v.reify(&location);
    Value::tuple([result_type, body, parameters, e_f, e_v])
}

impl<'a> Reifier<'a> {
    pub fn new(terms: &'a Terms, settings: &Settings) -> Self {
        Self {
            terms,
            tag: settings.rule_set().state_tag(),
            seed: settings.seed,
            fuel: settings.fuel,
            e_v: LastReified::new(),
            e_vg: LastReified::new(),
            e_f: LastReified::new(),
            e_fg: LastReified::new(),
            e_t: LastReified::new(),
            sto: ReifiedStore::default(),
            retval: None,
        }
    }

    /// The store of the rules, which holds `retval` beside the locations.
    fn store(&mut self, e: &Env) -> Value {
        if std::mem::replace(&mut self.retval, e.retval) != e.retval {
            let key = RETVAL.key().unwrap_or_default();
            self.sto.map = self.sto.map.with(key, content(self.terms, e.retval));
        }
        self.sto.reify(e.sto.next(), |l| content(self.terms, e.value_at(l)))
    }

    /// The environment as the record that the rules declare, under the tag R if it has that.
    pub fn environment(&mut self, e: &Env) -> Value {
        let terms = self.terms;
        let e_v = self.e_v.reify(&e.e_v, Loc::eq, &location);
        let e_vg = self.e_vg.reify(&e.e_vg, Loc::eq, &location);
        let e_f = self.e_f.reify(&e.e_f, Rc::ptr_eq, &|c| closure(terms, c));
        let e_fg = self.e_fg.reify(&e.e_fg, Rc::ptr_eq, &|c| closure(terms, c));
        let e_t = self.e_t.reify(&e.e_t, TypeId::eq, &|ty| terms.types[ty.index()].clone());
        let sto = self.store(e);
        let seed = Value::int(self.seed);
        let draws = Value::tuple([e.draws.key(), e.draws.taken()].map(Value::int));
        let fuel = self.fuel.map_or(Value::INFINITY, |fuel| Value::int(fuel - e.fuel_spent));
        let depth = Value::int(e.depth);
        let record =
            Value::tagged(self.tag, [e_v, e_vg, sto, e_f, e_fg, e_t, seed, draws, fuel, depth]);
        if e.r_tag { Value::tagged(R_TAG, [record]) } else { record }
    }

    /// An object as o = (e_F, e_V, sto). Its fields are at the first locations that `e` has free.
    pub fn object(&self, object: &ObjectState, e: &Env) -> Value {
        let mut sto = Map::default();
        for (key, v) in (Value::location_key(e.sto.next())..).zip(&object.fields) {
            sto = sto.with(key, content(self.terms, *v));
        }
        let e_f = object.e_f.reify(&|c| closure(self.terms, c));
        let e_v = object.e_v.reify(&location);
        Value::tuple([e_f, e_v, Value::Map(sto)])
    }
}
