//! The reference's environment as a value of the rules. Each costs only what has changed.

use std::rc::Rc;

use super::terms::Terms;
use crate::derivation::persistent::Bindings;
use crate::derivation::{Map, ReifiedStore, Symbol, Value};
use crate::siml::check::{TypeId, Val};
use crate::siml::run::Settings;
use crate::siml::semantics::{Closure, Env, EnvF, EnvV, Loc, Phrase};

pub const ENVIRONMENT: Symbol = Symbol::of("e");
const R_TAG: Symbol = Symbol::of("^R");
const RETVAL: Value = Value::Constant(Symbol::of("retval"));

/// A map as it was last seen, and its value then.
struct Seen<V: Clone>(Bindings<V>, Value);

impl<V: Clone> Seen<V> {
    fn new() -> Self {
        Self(Bindings::default(), Value::Map(Map::default()))
    }

    fn now(
        &mut self,
        map: &Bindings<V>,
        same: fn(&V, &V) -> bool,
        f: &dyn Fn(&V) -> Value,
    ) -> Value {
        if !self.0.is_clone_of(map, same) {
            *self = Self(map.clone(), map.reify(f));
        }
        self.1.clone()
    }
}

pub struct Reifier<'a> {
    terms: &'a Terms<'a>,
    seed: u64,
    fuel: Option<u64>,
    variables: [Seen<Loc>; 2],
    functions: [Seen<Rc<Closure>>; 2],
    types: Seen<TypeId>,
    pub sto: ReifiedStore,
    retval: Option<Val>,
}

fn location(l: &Loc) -> Value {
    Value::Loc(l.0)
}

fn closure(terms: &Terms, c: &Closure) -> Value {
    let definition = terms.of(Phrase::Function(&terms.program[c.function])).items();
    let scope = [c.e_f.reify(&|c| closure(terms, c)), c.e_v.reify(&location)];
    Value::tuple([0, 3, 2].map(|at| definition[at].clone()).into_iter().chain(scope))
}

impl<'a> Reifier<'a> {
    pub fn new(terms: &'a Terms, &Settings { seed, fuel, .. }: &Settings) -> Self {
        let (variables, functions) = ([Seen::new(), Seen::new()], [Seen::new(), Seen::new()]);
        let (sto, retval) = Default::default();
        Self { terms, seed, fuel, variables, functions, types: Seen::new(), sto, retval }
    }

    fn content(&self, v: Option<Val>) -> Value {
        v.map(|v| self.terms.value(v)).unwrap_or_default()
    }

    fn store(&mut self, e: &Env) -> Value {
        if std::mem::replace(&mut self.retval, e.retval) != e.retval {
            self.sto.map =
                self.sto.map.with(RETVAL.key().unwrap_or_default(), self.content(e.retval));
        }
        self.sto
            .now(e.sto.next(), |l| e.value_at(l).map(|v| self.terms.value(v)).unwrap_or_default())
    }

    pub fn environment(&mut self, e: &Env) -> Value {
        let (terms, [local, global], [member, top]) =
            (self.terms, &mut self.variables, &mut self.functions);
        let [e_v, e_vg] = [(local, &e.e_v), (global, &e.e_vg)]
            .map(|(seen, map)| seen.now(map, Loc::eq, &location));
        let [e_f, e_fg] = [(member, &e.e_f), (top, &e.e_fg)]
            .map(|(seen, map)| seen.now(map, Rc::ptr_eq, &|c| closure(terms, c)));
        let e_t = self.types.now(&e.e_t, TypeId::eq, &|ty| terms.types[ty.index()].clone());
        let draws = Value::tuple([e.draws.key(), e.draws.taken()].map(Value::int));
        let fuel = self.fuel.map_or(Value::INFINITY, |fuel| Value::int(fuel - e.burnt));
        let (sto, seed, depth) = (self.store(e), Value::int(self.seed), Value::int(e.depth));
        let whole =
            Value::tagged(ENVIRONMENT, [e_v, e_vg, sto, e_f, e_fg, e_t, seed, draws, fuel, depth]);
        if e.r_tag { Value::tagged(R_TAG, [whole]) } else { whole }
    }

    /// o, whose fields are at the locations that `e` has free.
    pub fn object(&self, (e_f, e_v, fields): &(EnvF, EnvV, Vec<Option<Val>>), e: &Env) -> Value {
        let sto = (Value::key_at(e.sto.next())..)
            .zip(fields)
            .fold(Map::default(), |sto, (l, v)| sto.with(l, self.content(*v)));
        Value::tuple([
            e_f.reify(&|c| closure(self.terms, c)),
            e_v.reify(&location),
            Value::Map(sto),
        ])
    }
}
