//! The rules for a whole run: the top level, then the creation list, then the iterations.

use std::mem::{replace, swap, take};
use std::ops::Range;

use super::domains::{CreationList, EnvF, EnvV, Loc};
use super::hooks::Hooks;
use super::seeded::Seeded;
use super::{Chance, Derived, Effect, Evaluator, Observer, Phrase, located};
use crate::siml::check::{Create, Expr, FunId, Program, TypeDef, TypeId, Val};
use crate::siml::run::{
    Activation, ActivationKeys, Draws, Halt, Object, Outcome, RowBuffer, RowSink, Rule, Settings,
};
use crate::source::{StackLimit, with_deep_stack};

/// The objects of one type. They never see each other, so all use the same locations and the
/// same environments, and each keeps only its fields' values between activations.
#[derive(Clone, Default)]
pub struct Population {
    e_f: EnvF,
    e_v: EnvV,
    /// How many objects have been constructed.
    count: u64,
    /// The values of the fields, object after object.
    pub fields: Vec<Option<Val>>,
}

/// The state of a run, apart from the environment.
#[derive(Default)]
struct RunState<'p> {
    cl: CreationList<'p>,
    /// The objects, by type.
    populations: Vec<Population>,
    /// The keys of the activations' draws, by type.
    keys: Vec<ActivationKeys>,
    /// All objects in order of creation, as ranges of indexes within one type.
    os: Vec<(TypeId, Range<u64>)>,
    /// The latest activation to begin, which is reported if the run is stuck.
    activation: Activation,
    /// The watched values of the latest turn.
    row: Vec<Val>,
    row_buffer: RowBuffer,
}

/// Runs a program, or evaluates its lone expression. Each row goes to `sink` as it is made.
pub fn run<'p>(
    program: &'p Program,
    settings: &Settings,
    sink: &mut RowSink,
    observer: impl Observer<'p>,
) -> Outcome {
    resume(program, settings, None, sink, observer)
}

/// Like [`run`], but if `past` is given, only the last iteration is run. `past` must be the state
/// that another engine has reached by running those before it.
pub fn resume<'p>(
    program: &'p Program,
    settings: &Settings,
    past: Option<&'p Outcome>,
    sink: &mut RowSink,
    observer: impl Observer<'p>,
) -> Outcome {
    let mut m = Evaluator::new(program, settings, observer, Seeded::default());
    m.e.draws = ActivationKeys::new(settings.seed, "").draws(0, 0);
    let populations = vec![Population::default(); program.types.len()];
    let keys = program
        .types
        .iter()
        .map(|ty| ActivationKeys::new(settings.seed, &program[ty.name]))
        .collect();
    let mut state = RunState { populations, keys, ..RunState::default() };
    let ended = with_deep_stack(|| {
        m.floor = StackLimit::of_this_stack();
        match &program.query {
            Some(e) => m.expression(e).map(Some),
            None => {
                m.derive(Phrase::Simulation, |m| match past {
                    None => m.simulation(&mut state, sink),
                    Some(past) => m.last_iteration_from(past, &mut state, sink),
                })?;
                Ok(None)
            }
        }
    });
    m.observer.note(Effect::End(&m.e));
    let (value, mut halt) = match ended {
        Ok(value) => (value, None),
        Err(halt) => (None, Some(halt)),
    };
    if let Some(Halt::Stuck(stuck)) = halt.as_deref_mut() {
        stuck.activation = state.activation;
    }
    let global = |name| m.e.value_at(*m.e.e_vg.get(name)?);
    let globals = program.globals.iter().map(|var| global(var.name)).collect();
    let mut fields = Vec::new();
    if settings.keep_fields {
        fields.extend(state.populations.into_iter().map(|population| population.fields));
    }
    Outcome { halt, globals, value, draws: m.chance.drawn, fields }
}

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    fn simulation(&mut self, state: &mut RunState<'p>, sink: &mut RowSink) -> Derived {
        self.by(Rule::Simulation);
        self.derive(Phrase::TopLevel, |m| m.top_level(&mut state.cl))?;
        self.derive(Phrase::CreationList, |m| m.creation_list(state))?;
        // Without objects an iteration does nothing, so none is derived.
        let n = if state.os.is_empty() { 0 } else { self.settings.iterations };
        for t in 1..=n {
            self.derive(Phrase::Iteration(t), |m| m.iteration(t, state, sink))?;
        }
        Ok(())
    }

    pub fn top_level(&mut self, cl: &mut CreationList<'p>) -> Derived {
        self.by(Rule::TopLevel);
        for &f in &self.program.hoisted_functions {
            self.derive(Phrase::Function(&self.program[f]), |m| m.fun_top(f))?;
        }
        for t in &self.program.top_level {
            self.construct(t, cl)?;
        }
        self.e.fuel_spent = 0;
        Ok(())
    }

    fn creation_list(&mut self, state: &mut RunState<'p>) -> Derived {
        self.by(Rule::CreationList);
        for &create in state.cl.iter().filter(|create| create.count > 0) {
            let Create { ty, count, .. } = *create;
            let population = &mut state.populations[ty.index()];
            let new_fields = count as usize * self.program[ty].fields.len();
            population.fields.try_reserve(new_fields).map_err(|_| Halt::Exhausted("memory"))?;
            let first_index = population.count;
            state.os.push((ty, first_index..first_index + count));
            for row in 0..count {
                let object = Object { ty, index: first_index + row };
                state.activation = Activation::Construction(object);
                let draws = state.keys[ty.index()].draws(0, object.index);
                self.activation(Phrase::Instantiate(create, object), draws, |m| {
                    m.instantiate(create, row, population)
                })?;
            }
        }
        Ok(())
    }

    fn iteration(&mut self, t: u64, state: &mut RunState, sink: &mut RowSink) -> Derived {
        self.by(Rule::Iteration);
        for (ty, indexes) in state.os.iter().cloned() {
            let population = &mut state.populations[ty.index()];
            let row = &mut state.row;
            for index in indexes {
                let object = Object { ty, index };
                state.activation = Activation::Iteration(object, t);
                let draws = state.keys[ty.index()].draws(t, index);
                let fields = &population.fields[field_range(&self.program[ty], index)];
                self.note(Effect::Object(&population.e_f, &population.e_v, fields));
                self.activation(Phrase::Iterate(object, t), draws, |m| {
                    m.iterate(object, t, population, row)
                })?;
                if sink(&state.row_buffer.rows(t, object, 1, row)).is_break() {
                    return Err(Box::new(Halt::Stopped));
                }
            }
        }
        Ok(())
    }

    /// Constructs an object and adds it to `population`. `row` is its position within its `create`,
    /// and so its row if the arguments come from a table.
    pub fn instantiate(
        &mut self,
        create: &'p Create,
        row: u64,
        population: &mut Population,
    ) -> Derived {
        self.by(Rule::Instantiate);
        let ty = &self.program[create.ty];
        let first = self.e.sto.next();
        let values = match &create.table {
            Some(table) => table.row(row).collect(),
            None => self.arguments(&create.arguments)?,
        };
        for member in &ty.members {
            self.member(member)?;
        }
        if let Some(constructor) = ty.constructor {
            self.apply_member(Rule::Instantiate, constructor, &values)?;
        }

        // The object keeps its environments and its fields, and leaves the store.
        population.e_f = take(&mut self.e.e_f);
        population.e_v = take(&mut self.e.e_v);
        population.fields.extend((first.0..self.e.sto.next().0).map(|l| self.e.value_at(Loc(l))));
        population.count += 1;
        self.e.sto.free_from(first);
        let Population { e_f, e_v, fields, .. } = population;
        self.note(Effect::Object(e_f, e_v, &fields[fields.len() - ty.fields.len()..]));
        Ok(())
    }

    /// Runs one object's turn in iteration `t`, and leaves its watched values in `row`.
    pub fn iterate(
        &mut self,
        object: Object,
        t: u64,
        population: &mut Population,
        row: &mut Vec<Val>,
    ) -> Derived {
        self.by(Rule::Iterate);
        let ty = &self.program[object.ty];

        // The object's fields enter the store, and its environments become the local ones.
        let first = self.e.sto.next();
        let fields = &mut population.fields[field_range(ty, object.index)];
        for v in fields.iter() {
            self.allocate(*v);
        }
        swap(&mut self.e.e_f, &mut population.e_f);
        swap(&mut self.e.e_v, &mut population.e_v);

        let result = self
            .apply_member(Rule::Iterate, ty.iterate, &[Val::Int(t as i64)])
            .and_then(|()| self.derive(Phrase::Watch(object), |m| m.watch(ty, row)));
        // The fields are saved even if the run is stuck, so that engines can be compared on its
        // state at that moment.
        for (l, v) in (first.0..).zip(fields.iter_mut()) {
            *v = self.e.value_at(Loc(l));
        }
        result?;

        swap(&mut self.e.e_f, &mut population.e_f);
        swap(&mut self.e.e_v, &mut population.e_v);
        self.e.sto.free_from(first);
        self.note(Effect::Object(&population.e_f, &population.e_v, fields));
        Ok(())
    }

    fn watch(&mut self, ty: &TypeDef, row: &mut Vec<Val>) -> Derived {
        self.by(Rule::Watch);
        row.clear();
        for &var in &ty.watched {
            let v = self.read(Rule::Watch, var);
            row.push(v.map_err(|halt| located(self.program[var.id].span, halt))?);
        }
        self.note(Effect::Row(row));
        Ok(())
    }

    /// Derives a node whose rule runs with draws and fuel of its own.
    #[inline(always)]
    fn activation(
        &mut self,
        phrase: Phrase<'p>,
        draws: Draws,
        rule: impl FnOnce(&mut Self) -> Derived,
    ) -> Derived {
        if self.observer.has_seen_enough() {
            return Err(Box::new(Halt::Stopped));
        }
        self.derive(phrase, |m| {
            let outer_draws = replace(&mut m.e.draws, draws);
            rule(m)?;
            m.e.draws = outer_draws;
            m.e.fuel_spent = 0;
            Ok(())
        })
    }

    /// Calls a constructor or `iterate`. The simulation makes such a call, so the function's name
    /// stands for its place in the source.
    fn apply_member(&mut self, rule: Rule, f: FunId, values: &[Val]) -> Derived {
        self.apply(rule, self.program[f].name, values, self.program[f].name_span)
    }
}

/// Where the fields of the object with this index lie in its type's [`Population`].
#[inline]
fn field_range(ty: &TypeDef, index: u64) -> Range<usize> {
    let start = index as usize * ty.fields.len();
    start..start + ty.fields.len()
}

/// What `simref odds --given` needs, which is no part of the semantics.
impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    /// Derives an expression in the environments of an object whose fields are in the store, with
    /// fuel of its own.
    pub fn in_scope_of(&mut self, population: &Population, e: &'p Expr) -> Derived<Val> {
        let outer_e_f = replace(&mut self.e.e_f, population.e_f.clone());
        let outer_e_v = replace(&mut self.e.e_v, population.e_v.clone());
        self.e.fuel_spent = 0;
        let v = self.expression(e)?;
        self.e.e_f = outer_e_f;
        self.e.e_v = outer_e_v;
        Ok(v)
    }
}

/// A shortcut for `simref trace`, which is no part of the semantics.
impl<'p, O: Observer<'p>> Evaluator<'p, O, Seeded> {
    /// Derives \[simulation\], except that every iteration but the last is skipped. `past` is the
    /// state that another engine has reached by running them.
    fn last_iteration_from(
        &mut self,
        past: &Outcome,
        state: &mut RunState<'p>,
        sink: &mut RowSink,
    ) -> Derived {
        self.by(Rule::Simulation);
        self.derive(Phrase::TopLevel, |m| m.top_level(&mut state.cl))?;
        self.derive(Phrase::CreationList, |m| m.creation_list(state))?;
        self.load_state(past, state);
        if state.os.is_empty() {
            return Ok(());
        }
        let t = self.settings.iterations;
        self.derive(Phrase::Iteration(t), |m| m.iteration(t, state, sink))
    }

    /// Overwrites the globals, and the fields of every object, with their values in `past`.
    fn load_state(&mut self, past: &Outcome, state: &mut RunState) {
        for (var, v) in self.program.globals.iter().zip(&past.globals) {
            if let Some(&l) = self.e.e_vg.get(var.name) {
                self.e.sto.set(l, *v);
                self.note(Effect::Wrote(l));
            }
        }
        for (population, fields) in state.populations.iter_mut().zip(&past.fields) {
            population.fields.clone_from(fields);
        }
    }
}
