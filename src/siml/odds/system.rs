//! A whole run, as systems: a class, with the objects that it depends on. If its own objects are not
//! among those, one stands for them all.
//!
//! The store of a system's state holds the globals, and then each object's live fields.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::blame::Widest;
use super::evidence::Evidence;
use super::facts::{Class, Facts};
use super::paths::{Exact, Explorer, Limits};
use super::refusal::{Excess, Refusal, refuse};
use super::results::{Day, Odds, rank};
use super::state::{End, Map, ORDINARY_SIZE, State, Table, Way};
use super::store::{Store, WriteLog};
use super::story::Told;
use crate::language::Progress;
use crate::siml::check::{Program, TypeId, Val, Var};
use crate::siml::run::{Activation, MAX_CALL_DEPTH, Object, Settings, Stuck};
use crate::siml::semantics::simulation::Population;
use crate::siml::semantics::{Derived, Env, Evaluator, Loc};
use crate::source::{Problem, Span, with_deep_stack};

/// For each state that may be held: how many a system may have yet to take through activations, and
/// how many rows the result may have.
const WORK_A_STATE: u64 = 1000;
const ROWS_A_STATE: u64 = 10;
/// An iteration takes the memory of so many rows.
const DAY: u64 = 10;
/// Each turn in a system handles all the uniform floats that its objects keep. So they may keep only
/// one for every so many states that may be held, or the least number below.
const STATES_A_UNIFORM_FLOAT: u64 = 500;
const LEAST_UNIFORM_FLOATS: u64 = 2000;

pub fn solve<'p>(
    program: &'p Program,
    facts: &'p Facts<'p>,
    settings: &Settings,
    limits: Limits,
    progress: &Progress,
) -> Derived<Odds> {
    with_deep_stack(|| {
        // Only a recursion gets deeper.
        let chance = Exact::new(facts, limits, program.functions.len() as u32 + 8);
        let mut m = Evaluator::new(program, settings, WriteLog::default(), chance);
        let (mut odds, e) = (Odds::default(), RefCell::new(Env::default()));
        let top = m.solve_activation(&Env::default(), &State::default(), program.span, &|m| {
            m.top_level(&mut Vec::new())?;
            e.replace(m.e.clone());
            let value = program.query.as_ref().map(|e| m.expression(e)).transpose()?;
            value
                .iter()
                .try_for_each(|v| m.insist(*v, "a uniform float is the result", None))
                .map(|()| value)
        })?;
        top.states().for_each(|(state, mass)| {
            state.value.into_iter().for_each(|v| odds.top.show(0, rank(v), mass.p))
        });
        odds.top.miss(&top, 1.0);
        odds.note_ways(&top, 1, program);

        let (classes, e) = (&facts.classes, e.into_inner());
        odds.days.resize_with(classes.len(), Vec::new);
        let systems = System::all(classes);
        check_size(&systems, classes, settings.iterations, limits)?;
        let activations =
            |system: &System| system.objects(classes).saturating_mul(settings.iterations + 1);
        progress.total.store(systems.iter().map(activations).fold(0, u64::saturating_add), Relaxed);
        let mut rows = 0;
        for system in &systems {
            let (world, halted, turns, populations) = Default::default();
            let left = activations(system);
            let mut run = Run {
                m: &mut m,
                e: &e,
                system,
                world,
                halted,
                populations,
                turns,
                owners: Vec::new(),
                behind: 0,
                left,
                rows: &mut rows,
            };
            run.all(&top, &mut odds, progress)?;
        }
        Ok(odds)
    })
}

/// Refuses at once a run that would pass the limit on rows, whatever values it showed.
fn check_size(systems: &[System], classes: &[Class], iterations: u64, limits: Limits) -> Derived {
    let Some(last) = classes.last() else { return Ok(()) };
    let is_too_large = |classes_solved: u64| {
        let days = classes_solved.saturating_mul(iterations + 1);
        days.saturating_mul(DAY) / ROWS_A_STATE > limits.states
    };
    if !is_too_large(systems.iter().map(|system| system.member_count(classes)).sum()) {
        return Ok(());
    }
    let excess = if is_too_large(classes.len() as u64) { Excess::Rows } else { Excess::Repetition };
    Err(refuse(Refusal::RunTooLarge { excess, limit: limits.states }.at(last.create.span)))
}

struct System {
    /// The classes whose odds it gives, in order. They have the same dependencies.
    shown: Vec<usize>,
    /// One of which it has a single object.
    alone: Option<usize>,
}

impl System {
    /// A system for each class, except that classes which depend on each other share one.
    fn all(classes: &[Class]) -> Vec<Self> {
        let (mut systems, mut shared) = (Vec::<Self>::new(), Map::default());
        for (at, class) in classes.iter().enumerate() {
            if !class.dependencies.include(at) {
                systems.push(Self { shown: vec![at], alone: Some(at) });
                continue;
            }
            let position = *shared.entry(Arc::as_ptr(&class.dependencies)).or_insert_with(|| {
                systems.push(Self { shown: Vec::new(), alone: None });
                systems.len() - 1
            });
            systems[position].shown.push(at);
        }
        systems
    }

    /// In order of creation, each with its number of objects.
    fn members(&self, classes: &[Class]) -> Vec<(usize, u64)> {
        let dependencies = classes[self.shown[0]].dependencies.classes.iter();
        let dependencies = dependencies.map(|&at| (at, classes[at].create.count));
        let mut all = Vec::from_iter(dependencies.chain(self.alone.map(|at| (at, 1))));
        all.sort_unstable();
        all
    }

    fn member_count(&self, classes: &[Class]) -> u64 {
        classes[self.shown[0]].dependencies.classes.len() as u64 + u64::from(self.alone.is_some())
    }

    fn objects(&self, classes: &[Class]) -> u64 {
        classes[self.shown[0]].dependencies.objects + u64::from(self.alone.is_some())
    }
}

impl<'p> Explorer<'p> {
    /// Calls are followed ever deeper, until less than epsilon is cut off.
    fn solve_activation(
        &mut self,
        e: &Env,
        state: &State,
        place: Span,
        rule: &dyn Fn(&mut Self) -> Derived<Option<Val>>,
    ) -> Derived<Table> {
        let limits = self.chance.limits;
        self.chance.last_path =
            self.chance.paths.saturating_add(limits.paths_of_an_activation()).min(limits.paths);
        self.chance.evidence = Evidence::new(self.chance.paths);
        loop {
            self.forget_calls();
            self.e = e.clone();
            self.restore(state);
            self.e.burnt = 0;
            let table = self.ends(place, |m| rule(m).inspect(|_| m.e.burnt = 0))?;
            if table.0.get(&End::TooDeep).is_none_or(|cut| cut.p < limits.epsilon)
                || self.chance.deepest >= MAX_CALL_DEPTH
            {
                return Ok(table);
            }
            self.chance.deepest *= 2;
        }
    }
}

struct Run<'a, 'p> {
    m: &'a mut Explorer<'p>,
    /// As the top level leaves it.
    e: &'a Env,
    system: &'a System,
    world: Table,
    halted: Table,
    /// By type, without objects.
    populations: Map<TypeId, Population>,
    /// The ends of a turn that does not depend on its iteration, by class and state; and their weight.
    turns: (Map<(usize, State), Rc<Table>>, u64),
    /// The variable of each cell.
    owners: Vec<Var>,
    /// The weight of the states from before the activation at hand.
    behind: u64,
    /// Activations.
    left: u64,
    rows: &'a mut u64,
}

impl<'p> Run<'_, 'p> {
    fn all(&mut self, top: &Table, odds: &mut Odds, progress: &Progress) -> Derived {
        let (classes, last) = (&self.m.chance.facts.classes, self.m.settings.iterations);
        self.owners.clone_from(&self.m.program.globals);
        self.owners.sort_by_key(|var| self.e.e_vg.get(var.name).map(|l| l.0));
        for (end, mass) in &top.0 {
            match end {
                End::Done(state) => {
                    self.world.add(End::Done(self.forgetting(state.clone())), mass.p, || {
                        mass.story.clone()
                    })
                }
                _ => self.halted.add(end.clone(), mass.p, || mass.story.clone()),
            }
        }
        for t in 0..=last {
            let mut cell = self.m.program.globals.len() as u32;
            for (at, count) in self.system.members(classes) {
                let mut day = self.system.shown.binary_search(&at).is_ok().then(Day::default);
                for index in 0..count {
                    self.activate(
                        (at, index, cell),
                        t,
                        day.as_mut().map(|day| (day, 1.0 / count as f64)),
                    )?;
                    cell += classes[at].live.len() as u32;
                    progress.done.fetch_add(1, Relaxed);
                }
                *self.rows += day
                    .iter()
                    .flat_map(|day| &day.values)
                    .map(|values| values.len() as u64)
                    .sum::<u64>()
                    + DAY;
                odds.days[at].extend(day);
                self.keep_limits(&classes[at], None)?;
            }
        }
        let alone = self.system.alone.map(|at| &classes[at]).filter(|class| class.is_free);
        let own = Table(
            self.halted.0.clone().into_iter().filter(|(end, _)| !top.0.contains_key(end)).collect(),
        );
        odds.note_ways(&own, alone.map_or(1, |class| class.create.count), self.m.program);
        Ok(())
    }

    /// Without the globals that this system never reads.
    fn forgetting(&self, mut state: State) -> State {
        let (program, classes) = (self.m.program, &self.m.chance.facts.classes);
        let class = &classes[self.system.shown[0]];
        for (l, var) in (0..).zip(&self.owners[..program.globals.len()]) {
            if !class.reads.contains(&var.id) && !class.dependencies.reads.contains(&var.id) {
                state.sto.set(l, None);
            }
        }
        state.settled(0)
    }

    /// The ends of one activation. Their stores hold the globals, and all the object's fields.
    fn ends(&mut self, (at, index): (usize, u64), t: u64, local: &State) -> Derived<Rc<Table>> {
        let (program, class) = (self.m.program, &self.m.chance.facts.classes[at]);
        let (create, first) = (class.create, program.globals.len() as u32);
        let key = (t > 0 && !class.is_timed).then(|| (at, local.clone()));
        if let Some(known) = key.as_ref().and_then(|key| self.turns.0.get(key)) {
            return Ok(known.clone());
        }
        let (shape, is_alone) = (
            RefCell::new(self.populations.entry(create.ty).or_default()),
            self.system.alone == Some(at),
        );
        let table = Rc::new(self.m.solve_activation(self.e, local, create.span, &|m| {
            let (mut population, mut row) = (shape.borrow().clone(), Vec::new());
            population.fields = (first..local.sto.size()).map(|l| local.sto.get(l)).collect();
            m.e.sto.free_from(Loc(first));
            if t > 0 {
                m.iterate(Object { ty: create.ty, index: 0 }, t, &mut population, &mut row)?;
            } else {
                // The object that stands for a table is that of any row.
                let rows = if is_alone && create.table.is_some() { create.count } else { 1 };
                let row = index + m.chance.fork(rows);
                m.chance.taken(1.0 / rows as f64, None);
                m.instantiate(create, row, &mut population)?;
            }
            row.into_iter().try_for_each(|v| m.insist(v, "a uniform float is watched", None))?;
            for v in std::mem::take(&mut population.fields) {
                let l = m.e.sto.allocate(v);
                m.observer.wrote(l);
            }
            **shape.borrow_mut() = population;
            Ok(None)
        })?);
        if let Some(key) =
            key.filter(|_| self.turns.1 + table.weight() < self.m.chance.limits.states / 2)
        {
            self.turns.1 += table.weight() + 1;
            self.turns.0.insert(key, table.clone());
        }
        Ok(table)
    }

    /// The object is one of a class, with its live fields from a `cell` on. It has a share in a `day`.
    fn activate(
        &mut self,
        (at, index, cell): (usize, u64, u32),
        t: u64,
        mut day: Option<(&mut Day, f64)>,
    ) -> Derived {
        let (program, class) = (self.m.program, &self.m.chance.facts.classes[at]);
        let (ty, first) = (&program[class.create.ty], program.globals.len() as u32);
        let when =
            Rc::new(Activation::of(Object { ty: class.create.ty, index: class.first + index }, t));
        let live = || (cell..).zip(class.live.iter().map(|&field| first + field as u32));
        let watched = if t > 0 { &class.watched[..] } else { &[] };
        self.owners.extend(class.live.iter().filter(|_| t == 0).map(|&field| ty.fields[field]));

        // States that differ only in other objects' fields take the same turn.
        let (before, mut groups) =
            (std::mem::take(&mut self.world), Map::<State, Vec<_>>::default());
        for (state, mass) in before.states() {
            let mut store = Store::default();
            (0..first).for_each(|l| store.push(state.sto.get(l)));
            if t > 0 {
                ty.fields.iter().for_each(|_| store.push(None));
                live().for_each(|(ours, theirs)| store.set(theirs, state.sto.get(ours)));
            }
            let local = State::new(store, state.unknowns.clone(), state.value, state.burnt);
            groups.entry(local.settled(state.unknowns.len())).or_default().push((state, mass));
        }
        (self.left, self.behind) = (self.left - 1, before.weight());
        for (local, group) in &groups {
            let weight: f64 = group.iter().map(|(_, mass)| mass.p).sum();
            for (end, own) in &self.ends((at, index), t, local)?.0 {
                let told = [Told::Story(own.story.clone())];
                let End::Done(after) = end else {
                    let end = match end {
                        End::Stuck(way) => End::Stuck(Way(Rc::new(Stuck {
                            activation: *when,
                            ..(*way.0).clone()
                        }))),
                        _ => End::Unexplored,
                    };
                    self.halted
                        .add(end, weight * own.p, || group[0].1.story.then(&told, Some(&when)));
                    continue;
                };
                if let Some((day, share)) = &mut day {
                    let row = watched
                        .iter()
                        .filter_map(|&field| after.sto.get(first + field as u32))
                        .enumerate();
                    row.for_each(|(position, v)| {
                        day.show(position, rank(v), weight * own.p * *share)
                    });
                }
                for (state, mass) in group {
                    let mut next = State::new(state.sto.clone(), after.unknowns.clone(), None, 0);
                    (0..first).for_each(|l| next.sto.set(l, after.sto.get(l)));
                    for (ours, theirs) in live() {
                        let v = after.sto.get(theirs).filter(|_| t < self.m.settings.iterations);
                        if t == 0 { next.sto.push(v) } else { next.sto.set(ours, v) }
                    }
                    self.world.add(End::Done(self.forgetting(next)), mass.p * own.p, || {
                        mass.story.then(&told, Some(&when))
                    });
                }
                self.m.chance.paths += group.len() as u64;
                self.keep_limits(class, day.as_ref().map(|(day, _)| &**day))?;
            }
        }
        self.behind = 0;
        self.limit_uniform_floats(class)?;
        day.into_iter().for_each(|(day, share)| day.miss(&self.halted, share));
        Ok(())
    }

    fn limit_uniform_floats(&self, class: &Class) -> Derived {
        let limit = self.m.chance.limits.states;
        let most = (limit / STATES_A_UNIFORM_FLOAT).max(LEAST_UNIFORM_FLOATS);
        let keeps_too_many = |(state, _): (&State, _)| state.unknowns.len() as u64 > most;
        let objects = self.system.objects(&self.m.chance.facts.classes);
        if objects > 1 && self.world.states().any(keeps_too_many) {
            return Err(refuse(
                Refusal::TooManyUniformFloats { most, limit }.at(class.create.span),
            ));
        }
        Ok(())
    }

    /// An estimate of the work that is left, in turns of a state of ordinary size.
    fn work_left(&self) -> u64 {
        // A large state counts as several. But a few large states share most of their cells.
        let size = self.owners.len() as u64 / u64::from(ORDINARY_SIZE);
        let states = self.world.len();
        (states * size.min(states).max(1)).saturating_mul(self.left)
    }

    /// `day` is the one that is being filled, and is not yet among the rows.
    fn keep_limits(&self, class: &Class, day: Option<&Day>) -> Derived {
        let (program, Exact { limits, paths, .. }) = (self.m.program, &self.m.chance);
        let shown =
            program[class.create.ty].watched.iter().zip(day.iter().flat_map(|day| &day.values));
        let most_shown =
            shown.map(|(var, values)| (var, values.len() as u64)).max_by_key(|(_, count)| *count);
        let rows = *self.rows + most_shown.map_or(0, |(_, count)| count);
        let excess = if self.world.weight() + self.behind > limits.states {
            Excess::States
        } else if self.work_left() / WORK_A_STATE > limits.states || *paths > limits.paths {
            Excess::Work
        } else if rows / ROWS_A_STATE > limits.states {
            Excess::Rows
        } else {
            return Ok(());
        };

        let (var, values) = match most_shown {
            Some((var, count)) if excess == Excess::Rows => (Some(var), count),
            _ => {
                let widest = Widest::of(&self.world);
                (widest.cell.and_then(|l| self.owners.get(l as usize)), widest.values)
            }
        };
        let is_size_to_blame = match excess {
            Excess::Rows => !limits.is_many(values),
            Excess::Work => !limits.is_many(self.world.len()),
            _ => false,
        };
        if is_size_to_blame {
            let refusal = Refusal::RunTooLarge { excess, limit: limits.states };
            return Err(refuse(refusal.at(class.create.span)));
        }
        let place = var.map_or(class.create.span, |var| program[var.id].span);
        Err(refuse(
            limits.blame_values(var.map(|var| &program[var.name]), values, excess).at(place),
        ))
    }
}
