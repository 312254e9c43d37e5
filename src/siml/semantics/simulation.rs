//! A whole run: the top level, then the creation list, then the iterations.

use std::mem::{swap, take};

use super::domains::{CreationList, Env, EnvF, EnvV, Loc};
use super::{Derived, Evaluator, Fact, Observer, Phrase, at};
use crate::siml::draws::{Draws, Keys};
use crate::siml::engine::{Activation, Halt, Object, Outcome, Rows, Settings, Sink};
use crate::siml::program::{Create, FunId, Program, TypeDef};
use crate::siml::rules::Rule;
use crate::siml::values::Val;

/// The objects of one type. They never see each other, so all use the same locations and the
/// same environments, and each keeps only its fields' values between activations.
struct Population {
    e_f: EnvF,
    e_v: EnvV,
    count: u64,
    fields: Vec<Option<Val>>,
    keys: Keys,
}

/// What a run has made so far.
struct World {
    populations: Vec<Population>,
    activation: Activation,
    value: Option<Val>,
}

pub fn run<'p>(
    program: &'p Program,
    settings: &Settings,
    sink: &mut Sink,
    observer: impl Observer<'p>,
) -> Outcome {
    let (e, draws) = (Env::default(), Keys::new(settings.seed, "").draws(0, 0));
    let mut m = Evaluator {
        program,
        settings: settings.clone(),
        observer,
        e,
        draws,
        burnt: 0,
        depth: 0,
        drawn: 0,
        stack_segments: 0,
    };
    let population = |ty: &TypeDef| {
        let keys = Keys::new(settings.seed, &program[ty.name]);
        Population {
            e_f: EnvF::default(),
            e_v: EnvV::default(),
            count: 0,
            fields: Vec::new(),
            keys,
        }
    };
    let populations = program.types.iter().map(population).collect();
    let mut world = World { populations, activation: Activation::TopLevel, value: None };

    let mut halt =
        m.with_stack(|m| m.derive(Phrase::Simulation, |m| m.simulation(&mut world, sink))).err();
    if let Some(Halt::Stuck(stuck)) = halt.as_deref_mut() {
        stuck.activation = world.activation;
    }
    halt.iter().for_each(|halt| m.observer.halt(halt, &m.e));
    let global = |name| m.e.value_at(*m.e.e_vg.get(name)?);
    let globals = program.globals.iter().map(|var| global(var.name)).collect();
    let kept = world.populations.into_iter().filter(|_| settings.keep_fields);
    let fields = kept.map(|population| population.fields).collect();
    Outcome { halt, globals, value: world.value, draws: m.drawn, fields }
}

impl<'p, O: Observer<'p>> Evaluator<'p, O> {
    fn simulation(&mut self, world: &mut World, sink: &mut Sink) -> Derived {
        self.by(Rule::Simulation);
        let (program, mut cl) = (self.program, CreationList::new());
        for &f in &program.hoisted {
            self.derive(Phrase::TopLevel(program[f].span), |m| m.fun_top(f))?;
        }
        for t in &program.top_level {
            self.top_level(t, &mut cl)?;
        }
        world.value = program.query.as_ref().map(|e| self.expression(e)).transpose()?;

        let mut groups = Vec::new();
        for create in cl.into_iter().filter(|create| create.count > 0) {
            let (ty, population) = (create.ty, &mut world.populations[create.ty.index()]);
            let room =
                population.fields.try_reserve(create.count as usize * program[ty].fields.len());
            room.map_err(|_| Halt::Exhausted("memory"))?;
            let indexes = population.count..population.count + create.count;
            for index in indexes.clone() {
                let object = Object { ty, index };
                world.activation = Activation::Construction(object);
                self.activate(population.keys.draws(0, index))?;
                self.derive(Phrase::Instantiate(create, object), |m| {
                    m.instantiate(create, population)
                })?;
            }
            groups.push((ty, indexes));
        }

        let mut row = Vec::new();
        for iteration in (1..=self.settings.iterations).take_while(|_| !groups.is_empty()) {
            for (ty, indexes) in groups.iter().cloned() {
                let population = &mut world.populations[ty.index()];
                for object in indexes.map(|index| Object { ty, index }) {
                    world.activation = Activation::Iteration(object, iteration);
                    self.activate(population.keys.draws(iteration, object.index))?;
                    let phrase = Phrase::Iterate(object, iteration);
                    self.derive(phrase, |m| m.iterate(object, iteration, population, &mut row))?;
                    if sink(Rows { iteration, first: object, count: 1, values: &row }).is_break() {
                        return Err(Box::new(Halt::Stopped));
                    }
                }
            }
        }
        Ok(())
    }

    fn instantiate(&mut self, create: &'p Create, population: &mut Population) -> Derived {
        self.by(Rule::Instantiate);
        let (ty, first) = (&self.program[create.ty], self.e.sto.next());
        let values = self.arguments(&create.arguments)?;
        ty.members.iter().try_for_each(|member| self.member(member))?;
        if let Some(constructor) = ty.constructor {
            self.apply_member(Rule::Instantiate, constructor, &values)?;
        }
        population.e_f = take(&mut self.e.e_f);
        population.e_v = take(&mut self.e.e_v);
        population.fields.extend((first.0..self.e.sto.next().0).map(|l| self.e.value_at(Loc(l))));
        population.count += 1;
        self.e.sto.free_from(first);
        Ok(())
    }

    fn iterate(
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
        (first.0..).zip(fields).for_each(|(l, v)| *v = self.e.value_at(Loc(l)));
        result?;

        swap(&mut self.e.e_f, &mut population.e_f);
        swap(&mut self.e.e_v, &mut population.e_v);
        self.e.sto.free_from(first);
        Ok(())
    }

    fn watch(&mut self, ty: &TypeDef, row: &mut Vec<Val>) -> Derived {
        self.by(Rule::Watch);
        row.clear();
        for &var in &ty.watched {
            row.push(
                self.read(Rule::Watch, var).map_err(|halt| at(self.program[var.id].span, halt))?,
            );
        }
        self.note(Fact::Row(row));
        Ok(())
    }

    fn activate(&mut self, draws: Draws) -> Derived {
        (self.draws, self.burnt) = (draws, 0);
        if self.observer.has_seen_enough() { Err(Box::new(Halt::Stopped)) } else { Ok(()) }
    }

    /// A call that the simulation makes, and so has no place of its own in the source.
    fn apply_member(&mut self, rule: Rule, f: FunId, values: &[Val]) -> Derived {
        self.apply(rule, self.program[f].name, values, self.program[f].name_span)
    }
}
