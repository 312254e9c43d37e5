//! Runs a group of objects once through a routine, handling the control flow of its lanes.
//!
//! When lanes diverge, those at the lowest address run first, and the others wait where they have
//! jumped to. So they reconverge after each `if`, loop and call.

use std::array::from_fn;

use super::active::{ActiveLanes, Mask};
use super::columns::{DRAWS, LaneColumns, MEMORY, STATES};
use crate::siml::check::{LookupId, Program, Word};
use crate::siml::run::{GAMMA, MAX_CALL_DEPTH, StuckKind, mix};
use crate::siml::vm::arithmetic::{OperationResult, Relation};
use crate::siml::vm::driver::{KeySource, RunInputs};
use crate::siml::vm::optimiser::execute::{
    ComparisonUse, Flow, FromWord, Probe, Processor, WordLocation, execute,
};
use crate::siml::vm::optimiser::ops::{Reg, RegisterCode, Target};

/// A loop iteration is charged to the divergence budget once for every this many instructions, so
/// that the budget bounds the time for which lanes wait.
const INSTRUCTIONS_PER_CHARGE: u32 = 8;

/// The position of one call that has not returned, which its lanes share.
#[derive(Clone, Copy)]
struct Frame {
    pc: usize,
    /// The column of the frame's first register.
    base: usize,
    depth: u32,
    /// How many entries of `Stacks::waiting` belong to the callers' frames.
    waiting_base: usize,
}

/// The lanes that are not active, with where they resume.
#[derive(Default)]
pub struct Stacks {
    /// Each address at which lanes wait, with those lanes. Within a frame the lowest comes last.
    waiting: Vec<(usize, Mask)>,
    /// The frame of each caller, with the lanes that made the call.
    callers: Vec<(Frame, Mask)>,
}

/// The state of one group's run through a routine.
pub struct Pass<'a, 'k> {
    code: &'a RegisterCode,
    program: &'a Program,
    columns: &'a mut LaneColumns,
    stacks: &'a mut Stacks,
    frame: Frame,
    active: &'a mut ActiveLanes,
    /// All the lanes of the group.
    all_lanes: Mask,
    /// The source of the lanes' random keys. The first draw uses it and leaves `None`.
    keys: Option<&'a mut KeySource<'k>>,
    /// The lanes whose next draw is already in the `DRAWS` column.
    ready: Mask,
    /// A lower bound on every lane's fuel. It falls whenever any lane uses some.
    fuel: u64,
    /// How much longer some lanes may run while others wait.
    divergence_budget: u32,
    /// How many instructions have run since the last backward jump or call.
    instructions_since_charge: u32,
    /// Whether the last instruction was a backward jump or a call, after which the probe is polled.
    should_poll: bool,
    draws: u64,
    sum_limit: u64,
}

impl<'a, 'k> Pass<'a, 'k> {
    pub fn new(
        code: &'a RegisterCode,
        run: RunInputs<'a>,
        columns: &'a mut LaneColumns,
        stacks: &'a mut Stacks,
        active: &'a mut ActiveLanes,
        keys: &'a mut KeySource<'k>,
        sum_limit: u64,
    ) -> Self {
        stacks.waiting.clear();
        stacks.callers.clear();
        Self {
            code,
            program: run.program,
            columns,
            stacks,
            frame: Frame { pc: 0, base: MEMORY, depth: 0, waiting_base: 0 },
            all_lanes: active.mask,
            active,
            keys: Some(keys),
            ready: Mask::default(),
            fuel: run.settings.fuel.unwrap_or(0),
            divergence_budget: run.thresholds.divergence_budget,
            instructions_since_charge: 0,
            should_poll: false,
            draws: 0,
            sum_limit,
        }
    }

    /// Runs a routine to its end, and returns the number of draws. `None` means that the pass was
    /// aborted.
    #[inline(never)]
    pub fn finish(&mut self, routine: usize, probe: &mut dyn Probe) -> Option<u64> {
        self.frame.pc = self.code.routines[routine].1.0 as usize;
        loop {
            let Stacks { waiting, callers } = &mut *self.stacks;
            let Frame { pc, waiting_base, .. } = self.frame;
            let is_idle = self.active.count == 0;
            // Waiting lanes resume when the active ones reach them, or when none is active. Once no
            // lane is left in this frame, the call returns.
            if waiting.len() > waiting_base
                && let Some((address, lanes)) =
                    waiting.pop_if(|(address, _)| is_idle || *address == pc)
            {
                self.frame.pc = address;
                self.active.set(self.active.mask | lanes);
            } else if is_idle {
                let Some((caller, lanes)) = callers.pop() else {
                    return Some(self.draws);
                };
                self.frame = caller;
                self.active.set(lanes);
                continue;
            }
            let op = &self.code.ops[self.frame.pc];
            self.frame.pc += 1;
            self.instructions_since_charge = self.instructions_since_charge.saturating_add(1);
            probe.before(op);
            execute(op, self).ok()?;
            if std::mem::take(&mut self.should_poll) && probe.is_cancelled() {
                return None;
            }
        }
    }

    #[inline(always)]
    fn column(&self, place: WordLocation) -> usize {
        match place {
            WordLocation::Frame(register) => self.frame.base + usize::from(register.0),
            WordLocation::Memory(address) => MEMORY + address.0 as usize,
        }
    }

    /// Returns the columns of an instruction's destination and operands.
    #[inline(always)]
    fn operands<const N: usize>(&self, dest: Reg, from: [Reg; N]) -> (usize, [usize; N]) {
        (
            self.column(WordLocation::Frame(dest)),
            from.map(|register| self.column(WordLocation::Frame(register))),
        )
    }

    /// Computes an instruction once, if its operands are the same in every active lane. `None`
    /// means that they differ, and that nothing was done.
    #[inline(always)]
    fn compute_if_uniform<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Option<Flow<Self>> {
        let (dest, from) = self.operands(dest, from);
        let words = self.columns.uniform(self.active, from)?;
        let Ok(result) = value(numbers(&words)) else { return Some(Err(Aborted)) };
        self.columns.fill(self.active, dest, result.word());
        Some(Ok(()))
    }

    /// Parks lanes at an address, keeping this frame's part of the waiting list sorted.
    fn wait(&mut self, address: usize, lanes: Mask) {
        let waiting = &mut self.stacks.waiting;
        let waiting_base = self.frame.waiting_base;
        if lanes.is_empty() {
            return;
        }
        let index = waiting[waiting_base..]
            .iter()
            .rposition(|(other, _)| *other >= address)
            .map(|index| waiting_base + index);
        match index {
            Some(index) if waiting[index].0 == address => {
                waiting[index].1 = waiting[index].1 | lanes
            }
            _ => waiting.insert(index.map_or(waiting_base, |index| index + 1), (address, lanes)),
        }
    }

    /// Sends the lanes `jumping` to `to`. Of those and the rest, the ones at the lower address stay
    /// active.
    #[inline(never)]
    fn branch(&mut self, to: Target, jumping: Mask) -> Flow<Self> {
        let to = to.0 as usize;
        let staying = self.active.mask & !jumping;
        if jumping.is_empty() {
            return Ok(());
        }
        if to >= self.frame.pc {
            self.wait(to, jumping);
            self.active.set(staying);
            return Ok(());
        }
        self.wait(self.frame.pc, staying);
        self.frame.pc = to;
        self.active.set(jumping);
        self.charge_divergence()
    }

    /// Charges a backward jump or a call to the divergence budget, and aborts if that runs out. A
    /// waiting lane may be about to get stuck, while the lanes that it waits for never finish.
    fn charge_divergence(&mut self) -> Flow<Self> {
        let is_very_sparse = self.active.count * 8 <= self.columns.sparse;
        let cost = if self.active.mask == self.all_lanes {
            0
        } else if is_very_sparse {
            32
        } else {
            1
        };
        let units =
            (std::mem::take(&mut self.instructions_since_charge) / INSTRUCTIONS_PER_CHARGE).max(1);
        let cost = units.saturating_mul(cost);
        self.divergence_budget = self.divergence_budget.checked_sub(cost).ok_or(Aborted)?;
        self.should_poll = true;
        Ok(())
    }

    /// Puts each active lane's next draw in the `DRAWS` column, and counts it as taken.
    #[inline(never)]
    fn take_draws(&mut self) {
        if let Some(keys) = self.keys.take() {
            keys(&mut self.columns.data[STATES].0[..self.active.group_size]);
        }
        let active = self.active.mask;
        if !(active & !self.ready).is_empty() {
            // A dense loop computes the draws of the inactive lanes too, at no extra cost.
            let candidates =
                if self.active.count > self.columns.sparse { self.all_lanes } else { active };
            let stale = candidates & !self.ready;
            if stale != active {
                self.active.set(stale);
            }
            self.columns
                .map(self.active, STATES, [STATES], |[state]| Some(state.wrapping_add(GAMMA)));
            self.columns.map(self.active, DRAWS, [STATES], |[state]| Some(mix(state)));
            if stale != active {
                self.active.set(active);
            }
            self.ready = self.ready | stale;
        }
        self.ready = self.ready & !active;
        self.draws += self.active.count as u64;
    }
}

/// The signal that a pass cannot go on. It has no reason, since running the objects one by one
/// finds any error again.
pub struct Aborted;

#[inline(always)]
fn numbers<T: FromWord, const N: usize>(words: &[Word]) -> [T; N] {
    from_fn(|index| T::of(words[index]))
}

impl Processor for Pass<'_, '_> {
    type Pause = Aborted;

    #[inline(never)]
    fn copy(&mut self, to: WordLocation, from: WordLocation) -> Flow<Self> {
        let to = self.column(to);
        let from = self.column(from);
        self.columns.map(self.active, to, [from], |[word]| Some(word)).ok_or(Aborted)
    }

    fn constant(&mut self, to: WordLocation, word: Word) -> Flow<Self> {
        let to = self.column(to);
        self.columns.fill(self.active, to, word);
        Ok(())
    }

    #[inline(never)]
    fn compute<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Flow<Self> {
        let (dest, from) = self.operands(dest, from);
        self.columns
            .map(self.active, dest, from, move |words| value(numbers(&words)).ok().map(R::word))
            .ok_or(Aborted)
    }

    #[inline(never)]
    fn compute_costly<const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> OperationResult<f64>,
    ) -> Flow<Self> {
        self.compute_if_uniform(dest, from, &value)
            .unwrap_or_else(|| self.compute(dest, from, value))
    }

    #[inline(never)]
    fn compute_per_lane<T: FromWord, R: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> OperationResult<R>,
    ) -> Flow<Self> {
        self.compute_if_uniform(dest, from, &value).unwrap_or_else(|| {
            let (dest, from) = self.operands(dest, from);
            self.columns
                .map_sparse(self.active, dest, from, |words| {
                    value(numbers(&words)).ok().map(R::word)
                })
                .ok_or(Aborted)
        })
    }

    #[inline(never)]
    fn compute_with_fast_path<const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> OperationResult<f64>,
        fast_path: impl Fn([f64; N]) -> f64,
    ) -> Flow<Self> {
        self.compute_if_uniform(dest, from, &value).unwrap_or_else(|| {
            let (dest, from) = self.operands(dest, from);
            self.columns
                .map_packed(self.active, dest, from, |operands| value(operands).ok(), fast_path)
                .ok_or(Aborted)
        })
    }

    #[inline(never)]
    fn draw<T: FromWord, const N: usize>(
        &mut self,
        dest: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> OperationResult<T>,
    ) -> Flow<Self> {
        self.take_draws();
        let (dest, from) = self.operands(dest, from);
        let value = move |words: &[Word], draw| value(numbers(words), draw).ok().map(T::word);
        let done = match from[..] {
            [] => self.columns.map(self.active, dest, [DRAWS], move |[draw]| value(&[], draw)),
            [a, ..] => self.columns.map(
                self.active,
                dest,
                [a, *from.last().unwrap_or(&a), DRAWS],
                move |[a, b, draw]| value(&[a, b], draw),
            ),
        };
        done.ok_or(Aborted)
    }

    #[inline(never)]
    fn look_up(&mut self, dest: Reg, key: Reg, table: LookupId) -> Flow<Self> {
        let (dest, [key]) = self.operands(dest, [key]);
        self.columns.look_up(self.active, dest, key, &self.program[table].entries).ok_or(Aborted)
    }

    #[inline(never)]
    fn compare<T: FromWord, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: ComparisonUse,
    ) -> Flow<Self> {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let from = from.map(|register| self.column(WordLocation::Frame(register)));
        let Self { columns, active, .. } = &mut *self;
        let sides = move |words: [Word; N]| sides(numbers(&words));
        // Only three relations have a loop. The other three are their complements.
        let found = match relation {
            Lt | Ge => {
                columns.select(active, from, move |words| matches!(sides(words), [a, b] if a < b))
            }
            Gt | Le => {
                columns.select(active, from, move |words| matches!(sides(words), [a, b] if a > b))
            }
            Eq | Ne => {
                columns.select(active, from, move |words| matches!(sides(words), [a, b] if a == b))
            }
        };
        let was_active = active.mask;
        let holding = if matches!(relation, Lt | Gt | Eq) { found } else { was_active & !found };
        match then {
            ComparisonUse::Jump(to) => self.branch(to, holding),
            ComparisonUse::Set(dest) => {
                self.constant(WordLocation::Frame(dest), 0)?;
                self.active.set(holding);
                self.constant(WordLocation::Frame(dest), 1)?;
                self.active.set(was_active);
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn require(
        &mut self,
        of: WordLocation,
        holds: impl Fn(Word) -> bool,
        _: StuckKind,
    ) -> Flow<Self> {
        let column = self.column(of);
        let failing = self.columns.select(self.active, [column], move |[word]| !holds(word));
        if failing.is_empty() { Ok(()) } else { Err(Aborted) }
    }

    fn check_sum_bound(&mut self, sum: Reg) -> Flow<Self> {
        let sum = self.column(WordLocation::Frame(sum));
        if self.columns.magnitude_bound(self.active, sum) > self.sum_limit {
            Err(Aborted)
        } else {
            Ok(())
        }
    }

    fn jump(&mut self, to: Target) -> Flow<Self> {
        self.branch(to, self.active.mask)
    }

    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Flow<Self> {
        self.check_depth(levels)?;
        let routine = self.code.routines.partition_point(|(_, start)| start.0 < to.0);
        let base = self.column(WordLocation::Frame(first));
        let depth = self.frame.depth + u32::from(levels);
        self.columns.reserve(base + self.code.widths[routine] as usize).ok_or(Aborted)?;
        self.stacks.callers.push((self.frame, self.active.mask));
        self.frame =
            Frame { pc: to.0 as usize, base, depth, waiting_base: self.stacks.waiting.len() };
        self.charge_divergence()
    }

    fn leave(&mut self) -> Flow<Self> {
        self.active.set(Mask::default());
        Ok(())
    }

    fn check_depth(&mut self, levels: u16) -> Flow<Self> {
        if self.frame.depth + u32::from(levels) <= MAX_CALL_DEPTH { Ok(()) } else { Err(Aborted) }
    }

    fn use_fuel(&mut self) -> Flow<Self> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Aborted)?;
        Ok(())
    }
}
