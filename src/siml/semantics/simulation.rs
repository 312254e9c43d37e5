//! A whole run: the top level, then the creation list, then the iterations.

use std::mem::{replace, swap, take};
use std::ops::Range;

use super::domains::{CreationList, EnvF, EnvV, Loc};
use super::seeded::Seeded;
use super::{Chance, Derived, Evaluator, Fact, Hooks, Observer, Phrase, at};
use crate::siml::check::{Create, FunId, Program, TypeDef, TypeId, Val};
use crate::siml::run::{
    Activation, Draws, Halt, Keys, Object, Outcome, Rule, Settings, Sink, Tray,
};
use crate::source::{Floor, with_deep_stack};

/// The objects of one type. They never see each other, so all use the same locations and the
/// same environments, and each keeps only its fields' values between activations.
#[derive(Clone, Default)]
pub struct Population {
    e_f: EnvF,
    e_v: EnvV,
    count: u64,
    pub fields: Vec<Option<Val>>,
}

/// What a run has made so far.
#[derive(Default)]
struct World<'p> {
    cl: CreationList<'p>,
    populations: Vec<Population>,
    keys: Vec<Keys>,
    /// All objects, in order of creation: runs of one type.
    os: Vec<(TypeId, Range<u64>)>,
    activation: Activation,
    row: Vec<Val>,
    tray: Tray,
}

pub fn run<'p>(
    program: &'p Program,
    settings: &Settings,
    sink: &mut Sink,
    observer: impl Observer<'p>,
) -> Outcome {
    resume(program, settings, None, sink, observer)
}

/// `past` is the state before the last iteration, if another engine has run those before it.
pub fn resume<'p>(
    program: &'p Program,
    settings: &Settings,
    past: Option<&'p Outcome>,
    sink: &mut Sink,
    observer: impl Observer<'p>,
) -> Outcome {
    let mut m = Evaluator::new(program, settings, observer, Seeded::default());
    m.e.draws = Keys::new(settings.seed, "").draws(0, 0);
    let populations = vec![Population::default(); program.types.len()];
    let keys = program.types.iter().map(|ty| Keys::new(settings.seed, &program[ty.name])).collect();
    let mut world = World { populations, keys, ..World::default() };
    let ended = with_deep_stack(|| {
        m.floor = Floor::of_this_stack();
        match &program.query {
            Some(e) => m.expression(e).map(Some),
            None => {
                m.derive(Phrase::Simulation, |m| match past {
                    None => m.simulation(&mut world, sink),
                    Some(past) => m.last_iteration_from(past, &mut world, sink),
                })?;
                Ok(None)
            }
        }
    });
    m.observer.note(Fact::End(&m.e));
    let (value, mut halt) = (ended.as_ref().ok().copied().flatten(), ended.err());
    if let Some(Halt::Stuck(stuck)) = halt.as_deref_mut() {
        stuck.activation = world.activation;
    }
    let global = |name| m.e.value_at(*m.e.e_vg.get(name)?);
    let globals = program.globals.iter().map(|var| global(var.name)).collect();
    let kept = world.populations.into_iter().filter(|_| m.settings.keep_fields);
    Outcome {
        halt,
        globals,
        value,
        draws: m.chance.drawn,
        fields: kept.map(|all| all.fields).collect(),
    }
}

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    fn simulation(&mut self, world: &mut World<'p>, sink: &mut Sink) -> Derived {
        self.by(Rule::Simulation);
        self.derive(Phrase::TopLevel, |m| m.top_level(&mut world.cl))?;
        self.derive(Phrase::CreationList, |m| m.creation_list(world))?;
        // Without objects an iteration does nothing, so none is derived.
        let n = if world.os.is_empty() { 0 } else { self.settings.iterations };
        for t in 1..=n {
            self.derive(Phrase::Iteration(t), |m| m.iteration(t, world, sink))?;
        }
        Ok(())
    }

    pub fn top_level(&mut self, cl: &mut CreationList<'p>) -> Derived {
        self.by(Rule::TopLevel);
        for &f in &self.program.hoisted {
            self.derive(Phrase::Function(&self.program[f]), |m| m.fun_top(f))?;
        }
        self.program.top_level.iter().try_for_each(|t| self.construct(t, cl))?;
        self.e.burnt = 0;
        Ok(())
    }

    fn creation_list(&mut self, world: &mut World<'p>) -> Derived {
        self.by(Rule::CreationList);
        for &create @ &Create { ty, count, .. } in world.cl.iter().filter(|c| c.count > 0) {
            let population = &mut world.populations[ty.index()];
            let room =
                population.fields.try_reserve(count as usize * self.program[ty].fields.len());
            room.map_err(|_| Halt::Exhausted("memory"))?;
            world.os.push((ty, population.count..population.count + count));
            for (row, index) in (0..count).zip(population.count..) {
                let object = Object { ty, index };
                world.activation = Activation::Construction(object);
                let (phrase, draws) =
                    (Phrase::Instantiate(create, object), world.keys[ty.index()].draws(0, index));
                self.activation(phrase, draws, |m| m.instantiate(create, row, population))?;
            }
        }
        Ok(())
    }

    fn iteration(&mut self, t: u64, world: &mut World, sink: &mut Sink) -> Derived {
        self.by(Rule::Iteration);
        for (ty, indexes) in world.os.iter().cloned() {
            let (population, row) = (&mut world.populations[ty.index()], &mut world.row);
            let width = self.program[ty].fields.len();
            for object in indexes.map(|index| Object { ty, index }) {
                world.activation = Activation::Iteration(object, t);
                let (draws, Population { e_f, e_v, .. }) =
                    (world.keys[ty.index()].draws(t, object.index), &*population);
                self.note(Fact::Object(
                    e_f,
                    e_v,
                    &population.fields[object.index as usize * width..][..width],
                ));
                self.activation(Phrase::Iterate(object, t), draws, |m| {
                    m.iterate(object, t, population, row)
                })?;
                if sink(&world.tray.rows(t, object, 1, row)).is_break() {
                    return Err(Box::new(Halt::Stopped));
                }
            }
        }
        Ok(())
    }

    pub fn instantiate(
        &mut self,
        create: &'p Create,
        row: u64,
        population: &mut Population,
    ) -> Derived {
        self.by(Rule::Instantiate);
        let (ty, first) = (&self.program[create.ty], self.e.sto.next());
        let values = match &create.table {
            Some(table) => table.row(row).collect(),
            None => self.arguments(&create.arguments)?,
        };
        ty.members.iter().try_for_each(|member| self.member(member))?;
        if let Some(constructor) = ty.constructor {
            self.apply_member(Rule::Instantiate, constructor, &values)?;
        }
        population.e_f = take(&mut self.e.e_f);
        population.e_v = take(&mut self.e.e_v);
        population.fields.extend((first.0..self.e.sto.next().0).map(|l| self.e.value_at(Loc(l))));
        population.count += 1;
        self.e.sto.free_from(first);
        let Population { e_f, e_v, fields, .. } = population;
        self.note(Fact::Object(e_f, e_v, &fields[fields.len() - ty.fields.len()..]));
        Ok(())
    }

    pub fn iterate(
        &mut self,
        object: Object,
        t: u64,
        population: &mut Population,
        row: &mut Vec<Val>,
    ) -> Derived {
        self.by(Rule::Iterate);
        let (ty, first) = (&self.program[object.ty], self.e.sto.next());
        let fields =
            &mut population.fields[object.index as usize * ty.fields.len()..][..ty.fields.len()];
        fields.iter().for_each(|v| _ = self.allocate(*v));
        swap(&mut self.e.e_f, &mut population.e_f);
        swap(&mut self.e.e_v, &mut population.e_v);

        let result = self
            .apply_member(Rule::Iterate, ty.iterate, &[Val::Int(t as i64)])
            .and_then(|()| self.derive(Phrase::Watch(object), |m| m.watch(ty, row)));
        // Even when stuck, so that the state at that moment can be compared.
        (first.0..).zip(&mut *fields).for_each(|(l, v)| *v = self.e.value_at(Loc(l)));
        result?;

        swap(&mut self.e.e_f, &mut population.e_f);
        swap(&mut self.e.e_v, &mut population.e_v);
        self.e.sto.free_from(first);
        self.note(Fact::Object(&population.e_f, &population.e_v, fields));
        Ok(())
    }

    fn watch(&mut self, ty: &TypeDef, row: &mut Vec<Val>) -> Derived {
        self.by(Rule::Watch);
        row.clear();
        for &var in &ty.watched {
            let v = self.read(Rule::Watch, var);
            row.push(v.map_err(|halt| at(self.program[var.id].span, halt))?);
        }
        self.note(Fact::Row(row));
        Ok(())
    }

    /// A node whose rule runs with draws and fuel of its own.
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
            let outer = replace(&mut m.e.draws, draws);
            rule(m).map(|()| (m.e.draws, m.e.burnt) = (outer, 0))
        })
    }

    /// A call that the simulation makes, and so has no place of its own in the source.
    fn apply_member(&mut self, rule: Rule, f: FunId, values: &[Val]) -> Derived {
        self.apply(rule, self.program[f].name, values, self.program[f].name_span)
    }
}

/// A shortcut for `simref trace`, which is no part of the semantics.
impl<'p, O: Observer<'p>> Evaluator<'p, O, Seeded> {
    /// Derives \[simulation\], except that every iteration but the last is skipped. `past` is the
    /// state that another engine has reached by running them.
    fn last_iteration_from(
        &mut self,
        past: &Outcome,
        world: &mut World<'p>,
        sink: &mut Sink,
    ) -> Derived {
        self.by(Rule::Simulation);
        self.derive(Phrase::TopLevel, |m| m.top_level(&mut world.cl))?;
        self.derive(Phrase::CreationList, |m| m.creation_list(world))?;
        self.load_state(past, world);
        if world.os.is_empty() {
            return Ok(());
        }
        let t = self.settings.iterations;
        self.derive(Phrase::Iteration(t), |m| m.iteration(t, world, sink))
    }

    /// Overwrites the globals, and the fields of every object, with their values in `past`.
    fn load_state(&mut self, past: &Outcome, world: &mut World) {
        for (var, v) in self.program.globals.iter().zip(&past.globals) {
            if let Some(&l) = self.e.e_vg.get(var.name) {
                self.e.sto.set(l, *v);
                self.note(Fact::Wrote(l));
            }
        }
        for (population, fields) in world.populations.iter_mut().zip(&past.fields) {
            population.fields.clone_from(fields);
        }
    }
}
