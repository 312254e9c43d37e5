//! The odds that have been found.

use std::collections::BTreeMap;

use super::state::{End, Map, Mass, Table, Way};
use crate::siml::check::{Program, Type, Val, decode, encode};
use crate::siml::run::{Stuck, StuckKind};
use crate::source::{Diagnostic, Diagnostics, Span};

/// A number for each value of a type, in the same order.
pub fn rank(v: Val) -> i64 {
    match v {
        Val::Float(x) => ordered((x + 0.0).to_bits() as i64),
        _ => encode(v) as i64,
    }
}

pub fn unrank(rank: i64, ty: Type) -> Val {
    decode(if ty == Type::Float { ordered(rank) } else { rank } as u64, ty)
}

/// Negative floats grow in size as their bits do. It is its own inverse.
fn ordered(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// What an object shows in one iteration, or why it shows nothing. For each variable they sum to 1.
#[derive(Clone, Default)]
pub struct Day {
    /// By watched variable, and by [`rank`].
    pub values: Vec<BTreeMap<i64, f64>>,
    /// By now.
    pub stuck: BTreeMap<StuckKind, f64>,
    pub unexplored: f64,
}

impl Day {
    pub(super) fn show(&mut self, position: usize, rank: i64, p: f64) {
        self.values.resize_with(self.values.len().max(position + 1), BTreeMap::new);
        *self.values[position].entry(rank).or_default() += p;
    }

    /// The ends that are no states.
    pub(super) fn miss(&mut self, table: &Table, share: f64) {
        for (end, mass) in &table.0 {
            match end {
                End::Done(_) => {}
                End::Stuck(way) => *self.stuck.entry(way.0.kind).or_default() += mass.p * share,
                End::Unexplored | End::TooDeep => self.unexplored += mass.p * share,
            }
        }
    }

    pub fn add(&mut self, other: &Self, share: f64) {
        for (position, values) in other.values.iter().enumerate() {
            values.iter().for_each(|(rank, p)| self.show(position, *rank, p * share));
        }
        other.stuck.iter().for_each(|(kind, p)| *self.stuck.entry(*kind).or_default() += p * share);
        self.unexplored += other.unexplored * share;
    }
}

#[derive(Default)]
pub struct Odds {
    /// The top level, with the value of a lone expression.
    pub top: Day,
    /// By class, and by iteration; 0 is the construction.
    pub days: Vec<Vec<Day>>,
    ways: Map<(StuckKind, Option<Span>), Hazard>,
}

/// A way to be stuck, in the system where it is likeliest.
struct Hazard {
    stuck: Stuck,
    p: f64,
    /// How many independent objects can meet it.
    copies: u64,
    draws: Vec<String>,
}

impl Odds {
    /// `halted` holds the ends of one system, which stands for so many `copies`.
    pub(super) fn note_ways(&mut self, halted: &Table, copies: u64, program: &Program) {
        for (end, Mass { p, story }) in &halted.0 {
            if let End::Stuck(Way(stuck)) = end
                && self.ways.get(&(stuck.kind, stuck.span)).is_none_or(|known| known.p < *p)
            {
                let hazard =
                    Hazard { stuck: (**stuck).clone(), p: *p, copies, draws: story.notes(program) };
                self.ways.insert((stuck.kind, stuck.span), hazard);
            }
        }
    }

    pub fn can_be_stuck(&self) -> bool {
        !self.ways.is_empty()
    }

    /// An error for each of the likeliest ways to be stuck.
    pub fn diagnostics(&self, program: &Program, spelt: fn(f64) -> String) -> Diagnostics {
        const MOST: usize = 10;
        let mut ways = Vec::from_iter(self.ways.values());
        ways.sort_by(|a, b| b.p.total_cmp(&a.p));
        let error = |Hazard { stuck, p, copies, draws }: &Hazard| {
            let mut odds = format!("its probability is {}", spelt(*p));
            if *copies > 1 {
                let any = -libm::expm1(*copies as f64 * libm::log1p(-p.min(1.0)));
                odds += &format!(
                    " for each object, and {} for at least one of the {copies}",
                    spelt(any)
                );
            }
            draws.iter().fold(stuck.diagnostic(program).note(odds), Diagnostic::note)
        };
        Diagnostics::new(program.sources.clone(), ways.into_iter().take(MOST).map(error).collect())
    }
}
