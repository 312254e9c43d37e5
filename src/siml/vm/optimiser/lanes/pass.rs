//! One pass of a group through its code.
//!
//! The lanes that are furthest back go first, and the others wait where they have jumped to. So they
//! meet again after each `if`, loop and call.

use std::array::from_fn;

use super::columns::{Columns, DRAWS, MEMORY, STATES};
use super::live::{Live, Mask};
use crate::siml::check::Word;
use crate::siml::run::{GAMMA, MAX_CALL_DEPTH, StuckKind, mix};
use crate::siml::vm::arithmetic::{Checked, Relation};
use crate::siml::vm::driver::{KeySource, Run};
use crate::siml::vm::optimiser::effects::{Next, Number, Place, Probe, Processor, Then, perform};
use crate::siml::vm::optimiser::ops::{Code, Reg, Target};

/// A longer lap uses up the patience of several, so that patience bounds the time that lanes wait.
const INSTRUCTIONS_IN_A_LAP: u32 = 8;

#[derive(Clone, Copy)]
struct Frame {
    pc: usize,
    /// The column of its first register.
    base: usize,
    depth: u32,
    /// How many of those that wait are in the frames of callers.
    floor: usize,
}

#[derive(Default)]
pub struct Stacks {
    /// Lanes, and where they wait. Within a frame the nearest comes last.
    waiting: Vec<(usize, Mask)>,
    /// Each with the lanes that have made the call.
    callers: Vec<(Frame, Mask)>,
}

pub struct Pass<'a, 'k> {
    code: &'a Code,
    columns: &'a mut Columns,
    stacks: &'a mut Stacks,
    frame: Frame,
    live: &'a mut Live,
    everyone: Mask,
    /// Until the first draw.
    keys: Option<&'a mut KeySource<'k>>,
    /// The lanes whose next draw is in its column.
    ready: Mask,
    /// No lane has less fuel left than this.
    fuel: u64,
    patience: u32,
    /// How many instructions have run since the last lap or call.
    lap_length: u32,
    has_lapped: bool,
    draws: u64,
    sum_limit: u64,
}

impl<'a, 'k> Pass<'a, 'k> {
    pub fn new(
        (code, run): (&'a Code, Run),
        columns: &'a mut Columns,
        stacks: &'a mut Stacks,
        live: &'a mut Live,
        keys: &'a mut KeySource<'k>,
        sum_limit: u64,
    ) -> Self {
        stacks.waiting.clear();
        stacks.callers.clear();
        Self {
            code,
            columns,
            stacks,
            frame: Frame { pc: 0, base: MEMORY, depth: 0, floor: 0 },
            everyone: live.mask,
            live,
            keys: Some(keys),
            ready: Mask::default(),
            fuel: run.settings.fuel.unwrap_or(0),
            patience: run.thresholds.patience,
            lap_length: 0,
            has_lapped: false,
            draws: 0,
            sum_limit,
        }
    }

    /// Gives the number of draws, unless it is thrown away.
    #[inline(never)]
    pub fn finish(&mut self, routine: usize, probe: &mut dyn Probe) -> Option<u64> {
        self.frame.pc = self.code.routines[routine].1.0 as usize;
        loop {
            let (Stacks { waiting, callers }, Frame { pc, floor, .. }, is_idle) =
                (&mut *self.stacks, self.frame, self.live.count == 0);
            if waiting.len() > floor
                && let Some((at, lanes)) = waiting.pop_if(|(at, _)| is_idle || *at == pc)
            {
                self.frame.pc = at;
                self.live.set(self.live.mask | lanes);
            } else if is_idle {
                let Some((caller, lanes)) = callers.pop() else {
                    return Some(self.draws);
                };
                self.frame = caller;
                self.live.set(lanes);
                continue;
            }
            let op = &self.code.ops[self.frame.pc];
            self.frame.pc += 1;
            self.lap_length = self.lap_length.saturating_add(1);
            probe.before(op);
            perform(op, self).ok()?;
            (!(std::mem::take(&mut self.has_lapped) && probe.gives_up())).then_some(())?;
        }
    }

    #[inline(always)]
    fn column(&self, place: Place) -> usize {
        match place {
            Place::Frame(register) => self.frame.base + usize::from(register.0),
            Place::Memory(address) => MEMORY + address.0 as usize,
        }
    }

    #[inline(always)]
    fn operands<const N: usize>(&self, d: Reg, from: [Reg; N]) -> (usize, [usize; N]) {
        (self.column(Place::Frame(d)), from.map(|at| self.column(Place::Frame(at))))
    }

    /// Does an instruction once, if its operands are the same in every live lane.
    #[inline(always)]
    fn once<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Option<Next<Self>> {
        let (d, from) = self.operands(d, from);
        let value = value(numbers(&self.columns.shared(self.live, from)?));
        Some(
            value
                .map(|value| self.columns.fill(self.live, d, value.word()))
                .map_err(|_| ThrownAway),
        )
    }

    fn wait(&mut self, at: usize, lanes: Mask) {
        let (waiting, floor) = (&mut self.stacks.waiting, self.frame.floor);
        let place =
            waiting[floor..].iter().rposition(|(own, _)| *own >= at).map(|place| floor + place);
        match place {
            _ if lanes.is_empty() => {}
            Some(place) if waiting[place].0 == at => waiting[place].1 = waiting[place].1 | lanes,
            _ => waiting.insert(place.map_or(floor, |place| place + 1), (at, lanes)),
        }
    }

    #[inline(never)]
    fn branch(&mut self, to: Target, jumping: Mask) -> Next<Self> {
        let (to, staying) = (to.0 as usize, self.live.mask & !jumping);
        if jumping.is_empty() {
            return Ok(());
        }
        if to >= self.frame.pc {
            self.wait(to, jumping);
            self.live.set(staying);
            return Ok(());
        }
        self.wait(self.frame.pc, staying);
        self.frame.pc = to;
        self.live.set(jumping);
        self.lap()
    }

    /// A lane that waits may be about to get stuck, and those that it waits for may never finish.
    fn lap(&mut self) -> Next<Self> {
        let is_lonely = self.live.count * 8 <= self.columns.sparse;
        let cost = if self.live.mask == self.everyone {
            0
        } else if is_lonely {
            32
        } else {
            1
        };
        let laps = (std::mem::take(&mut self.lap_length) / INSTRUCTIONS_IN_A_LAP).max(1);
        let cost = laps.saturating_mul(cost);
        (self.patience, self.has_lapped) =
            (self.patience.checked_sub(cost).ok_or(ThrownAway)?, true);
        Ok(())
    }

    /// Puts each live lane's next draw in its column, and counts it as taken.
    #[inline(never)]
    fn take_draws(&mut self) {
        if let Some(keys) = self.keys.take() {
            keys(&mut self.columns.all[STATES].0[..self.live.of]);
        }
        let live = self.live.mask;
        if !(live & !self.ready).is_empty() {
            // A dense loop makes those of the other lanes for nothing.
            let stale = if self.live.count > self.columns.sparse { self.everyone } else { live }
                & !self.ready;
            if stale != live {
                self.live.set(stale);
            }
            self.columns
                .map(self.live, STATES, [STATES], |[state]| Some(state.wrapping_add(GAMMA)));
            self.columns.map(self.live, DRAWS, [STATES], |[state]| Some(mix(state)));
            if stale != live {
                self.live.set(live);
            }
            self.ready = self.ready | stale;
        }
        (self.ready, self.draws) = (self.ready & !live, self.draws + self.live.count as u64);
    }
}

pub struct ThrownAway;

#[inline(always)]
fn numbers<T: Number, const N: usize>(words: &[Word]) -> [T; N] {
    from_fn(|at| T::of(words[at]))
}

impl Processor for Pass<'_, '_> {
    type Pause = ThrownAway;

    #[inline(never)]
    fn copy(&mut self, to: Place, from: Place) -> Next<Self> {
        let (to, from) = (self.column(to), self.column(from));
        self.columns.map(self.live, to, [from], |[word]| Some(word)).ok_or(ThrownAway)
    }

    fn constant(&mut self, to: Place, word: Word) -> Next<Self> {
        let to = self.column(to);
        self.columns.fill(self.live, to, word);
        Ok(())
    }

    #[inline(never)]
    fn set<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Next<Self> {
        let (d, from) = self.operands(d, from);
        self.columns
            .map(self.live, d, from, move |words| value(numbers(&words)).ok().map(R::word))
            .ok_or(ThrownAway)
    }

    #[inline(never)]
    fn slow<const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> Checked<f64>,
    ) -> Next<Self> {
        self.once(d, from, &value).unwrap_or_else(|| self.set(d, from, value))
    }

    #[inline(never)]
    fn lanewise<T: Number, R: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N]) -> Checked<R>,
    ) -> Next<Self> {
        self.once(d, from, &value).unwrap_or_else(|| {
            let (d, from) = self.operands(d, from);
            self.columns
                .each(self.live, d, from, |words| value(numbers(&words)).ok().map(R::word))
                .ok_or(ThrownAway)
        })
    }

    #[inline(never)]
    fn curve<const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([f64; N]) -> Checked<f64>,
        quick: impl Fn([f64; N]) -> f64,
    ) -> Next<Self> {
        self.once(d, from, &value).unwrap_or_else(|| {
            let (d, from) = self.operands(d, from);
            self.columns
                .packed(self.live, d, from, |operands| value(operands).ok(), quick)
                .ok_or(ThrownAway)
        })
    }

    #[inline(never)]
    fn draw<T: Number, const N: usize>(
        &mut self,
        d: Reg,
        from: [Reg; N],
        value: impl Fn([T; N], u64) -> Checked<T>,
    ) -> Next<Self> {
        self.take_draws();
        let (d, from) = self.operands(d, from);
        let value = move |words: &[Word], draw| value(numbers(words), draw).ok().map(T::word);
        let done = match from[..] {
            [] => self.columns.map(self.live, d, [DRAWS], move |[draw]| value(&[], draw)),
            [a, ..] => self.columns.map(
                self.live,
                d,
                [a, *from.last().unwrap_or(&a), DRAWS],
                move |[a, b, draw]| value(&[a, b], draw),
            ),
        };
        done.ok_or(ThrownAway)
    }

    #[inline(never)]
    fn compare<T: Number, const N: usize>(
        &mut self,
        from: [Reg; N],
        relation: Relation,
        sides: impl Fn([T; N]) -> [T; 2],
        then: Then,
    ) -> Next<Self> {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let (from, Self { columns, live, .. }) =
            (from.map(|at| self.column(Place::Frame(at))), &mut *self);
        let sides = move |words: [Word; N]| sides(numbers(&words));
        let found = match relation {
            Lt | Ge => {
                columns.select(live, from, move |words| matches!(sides(words), [a, b] if a < b))
            }
            Gt | Le => {
                columns.select(live, from, move |words| matches!(sides(words), [a, b] if a > b))
            }
            Eq | Ne => {
                columns.select(live, from, move |words| matches!(sides(words), [a, b] if a == b))
            }
        };
        let all = live.mask;
        let holding = if matches!(relation, Lt | Gt | Eq) { found } else { all & !found };
        match then {
            Then::Jump(to) => self.branch(to, holding),
            Then::Set(d) => {
                self.constant(Place::Frame(d), 0)?;
                self.live.set(holding);
                self.constant(Place::Frame(d), 1).map(|()| self.live.set(all))
            }
        }
    }

    #[inline(never)]
    fn require(&mut self, of: Place, holds: impl Fn(Word) -> bool, _: StuckKind) -> Next<Self> {
        let of = self.column(of);
        self.columns
            .select(self.live, [of], move |[word]| !holds(word))
            .is_empty()
            .then_some(())
            .ok_or(ThrownAway)
    }

    fn reach(&mut self, sum: Reg) -> Next<Self> {
        let sum = self.column(Place::Frame(sum));
        if self.columns.reach(self.live, sum) > self.sum_limit { Err(ThrownAway) } else { Ok(()) }
    }

    fn jump(&mut self, to: Target) -> Next<Self> {
        self.branch(to, self.live.mask)
    }

    fn call(&mut self, first: Reg, to: Target, levels: u16) -> Next<Self> {
        self.check_depth(levels)?;
        let routine = self.code.routines.partition_point(|(_, start)| start.0 < to.0);
        let (base, depth) =
            (self.column(Place::Frame(first)), self.frame.depth + u32::from(levels));
        self.columns.reserve(base + self.code.widths[routine] as usize).ok_or(ThrownAway)?;
        self.stacks.callers.push((self.frame, self.live.mask));
        self.frame = Frame { pc: to.0 as usize, base, depth, floor: self.stacks.waiting.len() };
        self.lap()
    }

    fn leave(&mut self) -> Next<Self> {
        self.live.set(Mask::default());
        Ok(())
    }

    fn check_depth(&mut self, levels: u16) -> Next<Self> {
        (self.frame.depth + u32::from(levels) <= MAX_CALL_DEPTH).then_some(()).ok_or(ThrownAway)
    }

    fn burn(&mut self) -> Next<Self> {
        self.fuel = self.fuel.checked_sub(1).ok_or(ThrownAway)?;
        Ok(())
    }
}
