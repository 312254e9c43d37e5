//! A whole run, as systems: a class, with the objects that it depends on. If its own objects are not
//! among those, one stands for them all.
//!
//! The store of a system's state holds the globals, and then each object's live fields.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use super::facts::{Class, Facts};
use super::paths::{Exact, Explorer, Limits};
use super::refusal::widest;
use super::results::{Day, Odds, rank};
use super::state::{End, Map, State, Table, Way};
use super::story::Told;
use crate::language::Progress;
use crate::siml::check::{Program, Val, Var};
use crate::siml::run::{Activation, MAX_CALL_DEPTH, Object, Settings, Stuck};
use crate::siml::semantics::simulation::Population;
use crate::siml::semantics::{Derived, Env, Evaluator, Loc};
use crate::source::{Span, with_deep_stack};

/// For each state that may be held: how many a system may have yet to take through activations, and
/// how many rows the result may have.
const WORK_A_STATE: u64 = 1000;
const ROWS_A_STATE: u64 = 10;
/// An iteration takes the memory of so many rows.
const DAY: u64 = 10;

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
        let mut m = Evaluator::new(program, settings, (), chance);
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
        let mut systems = Vec::<System>::new();
        for (at, class) in classes.iter().enumerate() {
            let is_among = class.sources.contains(&at);
            match systems.iter_mut().find(|system| {
                is_among
                    && system.alone.is_none()
                    && classes[system.shown[0]].sources == class.sources
            }) {
                Some(system) => system.shown.push(at),
                None => systems.push(System { shown: vec![at], alone: (!is_among).then_some(at) }),
            }
        }
        let activations =
            |system: &System| system.objects(classes).saturating_mul(settings.iterations + 1);
        progress.total.store(systems.iter().map(activations).fold(0, u64::saturating_add), Relaxed);
        let mut rows = 0;
        for system in &systems {
            let (world, halted, turns) = Default::default();
            let populations = vec![Population::default(); program.types.len()];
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

struct System {
    /// The classes whose odds it gives. They have the same sources.
    shown: Vec<usize>,
    /// One of which it has a single object.
    alone: Option<usize>,
}

impl System {
    /// In order of creation, each with its number of objects.
    fn members(&self, classes: &[Class]) -> Vec<(usize, u64)> {
        let sources =
            classes[self.shown[0]].sources.iter().map(|&at| (at, classes[at].create.count));
        let mut all = Vec::from_iter(sources.chain(self.alone.map(|at| (at, 1))));
        all.sort_unstable();
        all
    }

    fn objects(&self, classes: &[Class]) -> u64 {
        self.members(classes).iter().map(|(_, count)| count).sum()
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
        loop {
            self.forget_calls();
            self.e = Env { sto: state.sto.clone(), burnt: 0, ..e.clone() };
            self.chance.unknowns.clone_from(&state.unknowns);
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
    populations: Vec<Population>,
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
                let mut day = self.system.shown.contains(&at).then(Day::default);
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
        for (l, var) in (0..).zip(&self.owners[..program.globals.len()]) {
            if state.cell(l).is_some() && !classes[self.system.shown[0]].globals.contains(&var.id) {
                state.sto.set(Loc(l), None);
            }
        }
        state.settled(0, 0..0)
    }

    /// The ends of one activation. Their stores hold the globals, and all the object's fields.
    fn ends(&mut self, (at, index): (usize, u64), t: u64, local: &State) -> Derived<Rc<Table>> {
        let (program, class) = (self.m.program, &self.m.chance.facts.classes[at]);
        let (create, first) = (class.create, program.globals.len() as u32);
        let key = (t > 0 && !class.is_timed).then(|| (at, local.clone()));
        if let Some(known) = key.as_ref().and_then(|key| self.turns.0.get(key)) {
            return Ok(known.clone());
        }
        let (shape, is_alone) =
            (RefCell::new(&mut self.populations[create.ty.index()]), self.system.alone == Some(at));
        let table = Rc::new(self.m.solve_activation(self.e, local, create.span, &|m| {
            let (mut population, mut row) = (shape.borrow().clone(), Vec::new());
            population.fields = (first..local.size()).map(|l| local.cell(l)).collect();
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
            std::mem::take(&mut population.fields)
                .into_iter()
                .for_each(|v| _ = m.e.sto.allocate(v));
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
        let position = |var| ty.fields.iter().position(|field| field == var).unwrap_or(0) as u32;
        let watched =
            Vec::from_iter(ty.watched.iter().filter(|_| t > 0).map(|var| first + position(var)));
        self.owners.extend(class.live.iter().filter(|_| t == 0).map(|&field| ty.fields[field]));

        // States that differ only in other objects' fields take the same turn.
        let (before, mut groups) =
            (std::mem::take(&mut self.world), Map::<State, Vec<_>>::default());
        for (state, mass) in before.states() {
            let mut local = state.clone();
            local.sto.free_from(Loc(first));
            if t > 0 {
                ty.fields.iter().for_each(|_| _ = local.sto.allocate(None));
                live().for_each(|(ours, theirs)| local.sto.set(Loc(theirs), state.cell(ours)));
            }
            groups
                .entry(local.settled(state.unknowns.len(), 0..0))
                .or_default()
                .push((state, mass));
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
                    let row = watched.iter().filter_map(|l| after.cell(*l)).enumerate();
                    row.for_each(|(position, v)| {
                        day.show(position, rank(v), weight * own.p * *share)
                    });
                }
                for (state, mass) in group {
                    let mut next = State::new(state.sto.clone(), after.unknowns.clone(), None, 0);
                    (0..first).for_each(|l| next.sto.set(Loc(l), after.cell(l)));
                    for (ours, theirs) in live() {
                        let v = after.cell(theirs).filter(|_| t < self.m.settings.iterations);
                        if t == 0 { _ = next.sto.allocate(v) } else { next.sto.set(Loc(ours), v) }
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
        day.into_iter().for_each(|(day, share)| day.miss(&self.halted, share));
        Ok(())
    }

    fn keep_limits(&self, class: &Class, day: Option<&Day>) -> Derived {
        let (program, Exact { limits, paths, .. }) = (self.m.program, &self.m.chance);
        let width = (self.owners.len() as u64 / 32).max(1);
        let shown = day.and_then(|day| {
            program[class.create.ty]
                .watched
                .iter()
                .zip(&day.values)
                .max_by_key(|(_, values)| values.len())
        });
        let rows = *self.rows + shown.map_or(0, |(_, values)| values.len() as u64);
        let (var, excess) = if self.world.weight() + self.behind > limits.states {
            (None, "there are more states than the limit")
        } else if (self.world.len() * width).saturating_mul(self.left) / WORK_A_STATE
            > limits.states
            || *paths > limits.paths
        {
            (
                None,
                "taking them through every activation is more work than the limit on states allows",
            )
        } else if rows / ROWS_A_STATE > limits.states {
            (shown.map(|(var, _)| var), "there are more rows than the limit on states allows")
        } else {
            return Ok(());
        };
        let var = var.or_else(|| self.owners.get(widest(&self.world)? as usize));
        let place = var.map_or(class.create.span, |var| program[var.id].span);
        Err(self.m.chance.too_many(var.map(|var| &program[var.name]), excess, place))
    }
}
