//! Solves one system, by taking a distribution over its states through every activation in order.
//!
//! The store of a system's state holds the globals, and then each object's live fields. An
//! activation sees only a local state, whose store holds the globals and all of one object's fields.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::blame::MostVaried;
use super::costs::Costs;
use super::expectations::{Expectations, TotalBounds, zero_like};
use super::facts::CreateGroup;
use super::history::HistoryPart;
use super::paths::{ExactChance, Explorer};
use super::refusal::{Excess, Refusal, refuse};
use super::results::{IterationOdds, RunOdds, rank};
use super::state::{
    Distribution, End, InsertionOrderMap, Mass, ORDINARY_SIZE, PathState, StuckSite, Unknown,
};
use super::store::Store;
use super::system::GroupSystem;
use crate::language::Progress;
use crate::siml::check::{Type, TypeId, Val, Var};
use crate::siml::run::{Activation, MAX_CALL_DEPTH, Object, Stuck};
use crate::siml::semantics::simulation::Population;
use crate::siml::semantics::{Derived, Env, Loc};
use crate::source::{Problem, Span};

/// For each state that may be held, how many turns of a state a system may still have to take.
const WORK_PER_STATE: u64 = 1000;
/// For each state that may be held, how many rows the result may have.
pub const ROWS_PER_STATE: u64 = 10;
/// One iteration of one group takes as much memory as this many rows, besides its own rows.
pub const ROWS_PER_ITERATION: u64 = 10;
/// Each turn in a system handles all the uniform floats that its objects keep. So they may keep only
/// one for every so many states that may be held.
const STATES_PER_UNIFORM_FLOAT: u64 = 500;
/// A system may keep this many uniform floats, however low the limit on states is.
const LEAST_UNIFORM_FLOATS: u64 = 2000;

impl<'p> Explorer<'p> {
    /// All the ends of an activation, which `rule` derives from `state`. Calls are followed ever
    /// deeper, until the probability that is cut off is less than epsilon.
    pub fn solve_activation(
        &mut self,
        e: &Env,
        state: &PathState,
        place: Span,
        rule: &dyn Fn(&mut Self) -> Derived<Option<Val>>,
    ) -> Derived<Distribution> {
        let limits = self.chance.limits;
        self.chance.last_path = self
            .chance
            .paths_followed
            .saturating_add(limits.paths_per_activation())
            .min(limits.paths);
        self.chance.costs = Costs::new(self.chance.paths_followed);
        loop {
            self.forget_calls();
            self.e = e.clone();
            self.restore(state);
            self.e.fuel_spent = 0;
            let table = self.ends(place, |m| {
                let value = rule(m)?;
                m.e.fuel_spent = 0;
                Ok(value)
            })?;
            if table.0.get(&End::TooDeep).is_none_or(|cut| cut.p < limits.epsilon)
                || self.chance.max_depth >= MAX_CALL_DEPTH
            {
                return Ok(table);
            }
            self.chance.max_depth *= 2;
        }
    }
}

/// One object of a system.
#[derive(Clone, Copy)]
struct Member {
    /// The position of its group.
    group: usize,
    /// Its position within its group.
    index: u64,
    /// The location of its first live field in the store of a system's state.
    first_cell: u32,
    /// The position of its first carried total among those of the system.
    first_total: usize,
    /// Whether its condition is tested after this activation.
    tests_condition: bool,
}

/// A state of a system before an activation.
struct EarlierState<'a> {
    /// Its position in its distribution.
    position: usize,
    state: &'a PathState,
    mass: &'a Mass,
}

/// The state of the solution of one system.
pub struct SystemSolver<'a, 'p> {
    m: &'a mut Explorer<'p>,
    /// The environment as the top level leaves it.
    e: &'a Env,
    system: &'a GroupSystem,
    /// The states of the runs that are still going.
    states: Distribution,
    /// The expectations of the carried totals in each of those states.
    expectations: Expectations,
    total_bounds: TotalBounds,
    /// The ends of the runs that are stuck or have been cut off.
    halted: Distribution,
    /// The environments of each type, in a population that holds no fields.
    populations: InsertionOrderMap<TypeId, Population>,
    /// The remembered ends of turns that do not depend on their iteration, by group, by whether
    /// they test the condition, and by local state.
    turns: InsertionOrderMap<(usize, bool, PathState), Rc<Distribution>>,
    /// The weight of the distributions in `turns`.
    turns_weight: u64,
    /// The variable that each cell of a state holds.
    variables: Vec<Var>,
    /// The weight of the states from before the current activation, which are still held.
    previous_weight: u64,
    activations_left: u64,
    /// How many rows the results of all systems have so far.
    rows: &'a mut u64,
}

impl<'a, 'p> SystemSolver<'a, 'p> {
    pub fn new(
        m: &'a mut Explorer<'p>,
        e: &'a Env,
        system: &'a GroupSystem,
        activations: u64,
        rows: &'a mut u64,
    ) -> Self {
        let mut variables = m.program.globals.clone();
        variables.sort_by_key(|var| e.e_vg.get(var.name).map(|l| l.0));
        let groups = &m.chance.facts.groups;
        let members = system.members(groups).into_iter();
        let totals =
            members.map(|(group, count)| groups[group].carried.len() * count as usize).sum();
        Self {
            m,
            e,
            system,
            states: Distribution::default(),
            expectations: Expectations::new(totals),
            total_bounds: TotalBounds::new(totals),
            halted: Distribution::default(),
            populations: InsertionOrderMap::default(),
            turns: InsertionOrderMap::default(),
            turns_weight: 0,
            variables,
            previous_weight: 0,
            activations_left: activations,
            rows,
        }
    }

    /// Solves the system from `top`, the ends of the top level, and adds its results to `odds`.
    pub fn solve(
        &mut self,
        top: &Distribution,
        odds: &mut RunOdds,
        is_reported: &dyn Fn(u64) -> bool,
        progress: &Progress,
    ) -> Derived {
        let groups = &self.m.chance.facts.groups;
        for (end, mass) in &top.0 {
            if let End::Done(state) = end {
                let state = self.without_unread_globals(state.clone());
                self.states.add(End::Done(state), mass.p, || mass.history.clone());
            } else {
                self.halted.add(end.clone(), mass.p, || mass.history.clone());
            }
        }

        for t in 0..=self.m.settings.iterations {
            let mut first_cell = self.global_count();
            let mut first_total = 0;
            for (group, count) in self.system.members(groups) {
                let is_shown =
                    groups[group].is_shown && self.system.shown.binary_search(&group).is_ok();
                let tests_condition = is_shown && t > 0 && is_reported(t);
                let mut results = is_shown.then(IterationOdds::default);
                for index in 0..count {
                    let member = Member { group, index, first_cell, first_total, tests_condition };
                    self.activate(member, t, results.as_mut(), 1.0 / count as f64)?;
                    first_cell += groups[group].live.len() as u32;
                    first_total += groups[group].carried.len();
                    progress.done.fetch_add(1, Relaxed);
                }
                *self.rows += ROWS_PER_ITERATION;
                if let Some(results) = results {
                    *self.rows +=
                        results.values.iter().map(|values| values.len() as u64).sum::<u64>();
                    odds.iterations[group].push(results);
                }
                self.check_limits(&groups[group], None)?;
            }
        }

        // The ends of the top level have been recorded already.
        let new_halts =
            self.halted.0.clone().into_iter().filter(|(end, _)| !top.0.contains_key(end));
        let copies = match self.system.alone {
            Some(group) if groups[group].is_independent => groups[group].create.count,
            _ => 1,
        };
        odds.note_stuck_sites(&Distribution(new_halts.collect()), copies, self.m.program);
        Ok(())
    }

    fn group(&self, member: Member) -> &'p CreateGroup<'p> {
        &self.m.chance.facts.groups[member.group]
    }

    /// How many globals there are. They are the first cells of every store.
    fn global_count(&self) -> u32 {
        self.m.program.globals.len() as u32
    }

    /// For each live field of an object, its location in a system's state and in a local state.
    fn live_cells(&self, member: Member) -> impl Iterator<Item = (u32, u32)> + use<'p> {
        let first_field = self.global_count();
        let local_cells =
            self.group(member).live.iter().map(move |&field| first_field + field as u32);
        (member.first_cell..).zip(local_cells)
    }

    /// Clears the globals that this system never reads, so that more states are equal.
    fn without_unread_globals(&self, mut state: PathState) -> PathState {
        let group = &self.m.chance.facts.groups[self.system.shown[0]];
        for (l, var) in (0..self.global_count()).zip(&self.variables) {
            if !group.reads.contains(&var.id) && !group.dependencies.reads.contains(&var.id) {
                state.sto.set(l, None);
            }
        }
        state.canonical(0)
    }

    /// The part of a system's state that an object's activation in step `t` can see.
    fn local_state(&self, state: &PathState, member: Member, t: u64) -> PathState {
        let mut store = Store::default();
        for l in 0..self.global_count() {
            store.push(state.sto.get(l));
        }
        if t > 0 {
            for _ in &self.m.program[self.group(member).create.ty].fields {
                store.push(None);
            }
            for (system_cell, local_cell) in self.live_cells(member) {
                store.set(local_cell, state.sto.get(system_cell));
            }
        }
        let local = PathState::new(store, state.unknowns.clone(), state.value, state.burnt);
        local.canonical(state.unknowns.len())
    }

    /// A system's `state`, updated with the local state `after` an object's activation in step `t`.
    fn next_state(
        &self,
        state: &PathState,
        after: &PathState,
        member: Member,
        t: u64,
    ) -> PathState {
        let mut next = PathState::new(state.sto.clone(), after.unknowns.clone(), None, 0);
        for l in 0..self.global_count() {
            next.sto.set(l, after.sto.get(l));
        }
        // After the last iteration, no field is live any more.
        let is_last = t >= self.m.settings.iterations;
        let carried = &self.group(member).carried;
        for (system_cell, local_cell) in self.live_cells(member) {
            let mut v = if is_last { None } else { after.sto.get(local_cell) };
            if carried.contains(&((local_cell - self.global_count()) as usize)) {
                v = v.map(zero_like);
            }
            if t == 0 {
                next.sto.push(v);
            } else {
                next.sto.set(system_cell, v);
            }
        }
        self.without_unread_globals(next)
    }

    /// The ends of an object's activation in step `t`, from a local state. They are local states too,
    /// and have the value of the condition if that is tested.
    fn ends(&mut self, member: Member, t: u64, local: &PathState) -> Derived<Rc<Distribution>> {
        let group = self.group(member);
        let create = group.create;
        let first_field = self.global_count();
        let can_be_remembered = t > 0 && !group.reads_iteration_number;
        let key = can_be_remembered.then(|| (member.group, member.tests_condition, local.clone()));
        if let Some(known) = key.as_ref().and_then(|key| self.turns.get(key)) {
            return Ok(known.clone());
        }

        let empty_population = RefCell::new(self.populations.entry(create.ty).or_default());
        let is_alone = self.system.alone == Some(member.group);
        let table = Rc::new(self.m.solve_activation(self.e, local, create.span, &|m| {
            // The rules take an object's fields from its population, and leave them there.
            let mut population = empty_population.borrow().clone();
            population.fields = (first_field..local.sto.size()).map(|l| local.sto.get(l)).collect();
            m.e.sto.free_from(Loc(first_field));
            if t > 0 {
                let mut row = Vec::new();
                m.iterate(Object { ty: create.ty, index: 0 }, t, &mut population, &mut row)?;
                for shown in group.shown.iter().filter(|_| group.is_shown) {
                    m.require_known(row[shown.watched], "a uniform float is watched", None)?;
                }
            } else {
                // An object that stands for all those of a table is made from a row at random.
                let rows = if is_alone && create.table.is_some() { create.count } else { 1 };
                let row = member.index + m.chance.fork(rows);
                m.chance.record_draw(1.0 / rows as f64, None);
                m.instantiate(create, row, &mut population)?;
                for shown in group.shown.iter().filter(|shown| shown.carried.is_some()) {
                    if let Some(v) = population.fields[shown.field] {
                        m.require_known(v, "a uniform float is watched", None)?;
                    }
                }
            }
            for v in std::mem::take(&mut population.fields) {
                let l = m.e.sto.allocate(v);
                m.observer.wrote(l);
            }
            let condition =
                m.program[create.ty].condition.as_ref().filter(|_| member.tests_condition);
            let holds =
                condition.map(|condition| m.in_scope_of(&population, condition)).transpose()?;
            **empty_population.borrow_mut() = population;
            Ok(holds)
        })?);

        if let Some(key) = key
            && self.turns_weight + table.weight() < self.m.chance.limits.states / 2
        {
            self.turns_weight += table.weight() + 1;
            self.turns.insert(key, table.clone());
        }
        Ok(table)
    }

    /// Takes every state through an object's activation in step `t`. If its group is shown, what the
    /// object shows is added to `results`, in which it has this `share`.
    fn activate(
        &mut self,
        member: Member,
        t: u64,
        mut results: Option<&mut IterationOdds>,
        share: f64,
    ) -> Derived {
        let group = self.group(member);
        let first_field = self.global_count();
        let object = Object { ty: group.create.ty, index: group.first_index + member.index };
        let activation = Rc::new(Activation::of(object, t));
        if t == 0 {
            let fields = &self.m.program[object.ty].fields;
            self.variables.extend(group.live.iter().map(|&field| fields[field]));
        }

        // States that differ only in other objects' fields take the same turn.
        let before = std::mem::take(&mut self.states);
        let mut expected_before = self.expectations.take();
        let mut by_local_state = InsertionOrderMap::<PathState, Vec<_>>::default();
        for (position, (state, mass)) in before.states().enumerate() {
            let alike = by_local_state.entry(self.local_state(state, member, t)).or_default();
            alike.push(EarlierState { position, state, mass });
        }
        self.activations_left -= 1;
        self.previous_weight = before.weight();

        let mut largest_additions = vec![0.0_f64; group.carried.len()];
        for (local, alike) in &by_local_state {
            let alike_p: f64 = alike.iter().map(|earlier| earlier.mass.p).sum();
            for (end, end_mass) in &self.ends(member, t, local)?.0 {
                let draws = [HistoryPart::History(end_mass.history.clone())];
                let End::Done(after) = end else {
                    self.halted.add(halt_in(end, *activation), alike_p * end_mass.p, || {
                        alike[0].mass.history.followed_by(&draws, Some(&activation))
                    });
                    continue;
                };
                let additions = self.additions(group, after);
                for (largest, addition) in largest_additions.iter_mut().zip(&additions) {
                    *largest = largest.max(addition.abs());
                }
                let is_counted = t > 0 && after.value != Some(Val::Bool(false));
                let mut counting = results.as_deref_mut().filter(|_| is_counted);
                if let Some(results) = &mut counting {
                    let p = alike_p * end_mass.p * share;
                    results.counted += p;
                    for shown in group.shown.iter().filter(|shown| shown.carried.is_none()) {
                        if let Some(v) = after.sto.get(first_field + shown.field as u32) {
                            results.add_value(shown.watched, rank(v), p);
                        }
                    }
                }
                for EarlierState { position, state, mass } in alike {
                    let next = self.next_state(state, after, member, t);
                    let next = self.states.add(End::Done(next), mass.p * end_mass.p, || {
                        mass.history.followed_by(&draws, Some(&activation))
                    });
                    let mut expected =
                        SmallVec::<[f64; 4]>::from_slice(expected_before.of(*position));
                    let own = &mut expected[member.first_total..][..additions.len()];
                    for (expectation, addition) in own.iter_mut().zip(&additions) {
                        *expectation += mass.p * addition;
                    }
                    if let Some(results) = &mut counting {
                        results.add_expectations(&group.shown, own, end_mass.p * share);
                    }
                    for (sum, expectation) in self.expectations.of(next).iter_mut().zip(expected) {
                        *sum += expectation * end_mass.p;
                    }
                }
                self.m.chance.paths_followed += alike.len() as u64;
                self.check_limits(group, results.as_deref())?;
            }
        }
        let fields = &self.m.program[object.ty].fields;
        for (index, (largest, &field)) in
            largest_additions.into_iter().zip(&group.carried).enumerate()
        {
            let is_int = self.m.program[fields[field].id].ty == Type::Int;
            self.total_bounds.raise(member.first_total + index, largest, is_int)?;
        }
        self.previous_weight = 0;
        self.limit_uniform_floats(group)?;
        if let Some(results) = results {
            results.add_halts(&self.halted, share);
        }
        Ok(())
    }

    /// What an activation that ends in `after` has added to each of the object's carried totals. For
    /// an unknown float, which is never shown, it gives the greatest size that that can have.
    fn additions(&self, group: &CreateGroup, after: &PathState) -> SmallVec<[f64; 4]> {
        let addition = |&field: &usize| match after.sto.get(self.global_count() + field as u32) {
            Some(v) if let Some(position) = Unknown::position(v) => {
                after.unknowns[position].high.max(-after.unknowns[position].low)
            }
            Some(Val::Int(n)) => n as f64,
            Some(Val::Float(x)) => x,
            _ => 0.0,
        };
        group.carried.iter().map(addition).collect()
    }

    /// Refuses a system of several objects that keep too many uniform floats between their turns.
    fn limit_uniform_floats(&self, group: &CreateGroup) -> Derived {
        let limit = self.m.chance.limits.states;
        let most = (limit / STATES_PER_UNIFORM_FLOAT).max(LEAST_UNIFORM_FLOATS);
        let keeps_too_many = |(state, _): (&PathState, _)| state.unknowns.len() as u64 > most;
        let objects = self.system.objects(&self.m.chance.facts.groups);
        if objects > 1 && self.states.states().any(keeps_too_many) {
            return Err(refuse(
                Refusal::TooManyUniformFloats { most, limit }.at(group.create.span),
            ));
        }
        Ok(())
    }

    /// An estimate of the work that is left, in turns of a state of ordinary size.
    fn work_left(&self) -> u64 {
        // A large state counts as several. But a few large states share most of their cells.
        let size = self.variables.len() as u64 / u64::from(ORDINARY_SIZE);
        let states = self.states.len();
        (states * size.min(states).max(1)).saturating_mul(self.activations_left)
    }

    /// Refuses the model if it has passed the limit on states, on work or on rows. `results` are
    /// those that are being filled, and are not yet counted in `rows`.
    fn check_limits(&self, group: &CreateGroup, results: Option<&IterationOdds>) -> Derived {
        let program = self.m.program;
        let ExactChance { limits, paths_followed, .. } = &self.m.chance;
        let columns = program[group.create.ty]
            .watched
            .iter()
            .zip(results.iter().flat_map(|results| &results.values));
        let most_varied_column =
            columns.map(|(var, values)| (var, values.len() as u64)).max_by_key(|(_, count)| *count);
        let rows = *self.rows + most_varied_column.map_or(0, |(_, count)| count);
        let expectations = self.expectations.len() / u64::from(ORDINARY_SIZE);
        let excess = if self.states.weight() + self.previous_weight + expectations > limits.states {
            Excess::States
        } else if self.work_left() / WORK_PER_STATE > limits.states
            || *paths_followed > limits.paths
        {
            Excess::Work
        } else if rows / ROWS_PER_STATE > limits.states {
            Excess::Rows
        } else {
            return Ok(());
        };

        let (var, values) = match most_varied_column {
            Some((var, count)) if excess == Excess::Rows => (Some(var), count),
            _ => {
                let most_varied = MostVaried::of(&self.states);
                (most_varied.cell.and_then(|l| self.variables.get(l as usize)), most_varied.values)
            }
        };
        let is_size_to_blame = match excess {
            Excess::Rows => !limits.is_many(values),
            Excess::Work => !limits.is_many(self.states.len()),
            _ => false,
        };
        if is_size_to_blame {
            let refusal = Refusal::RunTooLarge { excess, limit: limits.states };
            return Err(refuse(refusal.at(group.create.span)));
        }
        let place = var.map_or(group.create.span, |var| program[var.id].span);
        Err(refuse(
            limits.blame_values(var.map(|var| &program[var.name]), values, excess).at(place),
        ))
    }
}

/// The end of a whole run, given an `end` of one of its activations that is no state.
fn halt_in(end: &End, activation: Activation) -> End {
    match end {
        End::Stuck(StuckSite(stuck)) => {
            End::Stuck(StuckSite(Rc::new(Stuck { activation, ..(**stuck).clone() })))
        }
        _ => End::Unexplored,
    }
}
