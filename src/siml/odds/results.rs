//! The results of `odds`: the distribution of each watched variable in each iteration, and the ways
//! in which a run can be stuck.

use std::collections::BTreeMap;

use super::facts::ShownField;
use super::state::{Distribution, End, InsertionOrderMap, Mass, StuckSite};
use crate::siml::check::{Program, Type, Val, decode, encode};
use crate::siml::run::{Stuck, StuckKind};
use crate::source::{Diagnostic, Diagnostics, Span};

/// Maps a value to an integer, so that the values of one type keep their order.
pub fn rank(v: Val) -> i64 {
    match v {
        Val::Float(x) => ordered((x + 0.0).to_bits() as i64),
        _ => encode(v) as i64,
    }
}

/// The value of type `ty` that has this [`rank`].
pub fn unrank(rank: i64, ty: Type) -> Val {
    decode(if ty == Type::Float { ordered(rank) } else { rank } as u64, ty)
}

/// Reorders the bits of floats so that they compare as the floats do: the bits of a negative float
/// grow with its magnitude. The function is its own inverse.
fn ordered(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// The distribution of what an object shows in one iteration. For each variable, the probabilities
/// of its values, of being stuck and of being unexplored sum to 1, unless there is a condition. The
/// values are then counted only where it holds.
#[derive(Clone, Default)]
pub struct IterationOdds {
    /// For each watched variable, the probability of each value, keyed by its [`rank`].
    pub values: Vec<BTreeMap<i64, f64>>,
    /// For each watched variable that is carried as an expectation, by its position, the sum of each
    /// value times its probability. Such a variable has nothing in `values`.
    pub expectations: BTreeMap<usize, f64>,
    /// The probability that the object shows its values and meets the condition, if there is one.
    pub counted: f64,
    /// The probability that the run is stuck in each way, in this iteration or before it.
    pub stuck: BTreeMap<StuckKind, f64>,
    /// The probability of the paths that were cut off in a loop or a recursion.
    pub unexplored: f64,
}

impl IterationOdds {
    /// Adds `p` to the probability that the watched variable at `position` has the value of this
    /// rank.
    pub(super) fn add_value(&mut self, position: usize, rank: i64, p: f64) {
        self.values.resize_with(self.values.len().max(position + 1), BTreeMap::new);
        *self.values[position].entry(rank).or_default() += p;
    }

    /// Adds the expectations of an object's carried totals, times `p`, for those that are shown.
    pub(super) fn add_expectations(&mut self, shown: &[ShownField], expectations: &[f64], p: f64) {
        for field in shown {
            if let Some(total) = field.carried {
                *self.expectations.entry(field.watched).or_default() += expectations[total] * p;
            }
        }
    }

    /// Adds the stuck and the unexplored ends of `table`, with their probabilities scaled by
    /// `share`.
    pub(super) fn add_halts(&mut self, table: &Distribution, share: f64) {
        for (end, mass) in &table.0 {
            match end {
                End::Done(_) => {}
                End::Stuck(site) => *self.stuck.entry(site.0.kind).or_default() += mass.p * share,
                End::Unexplored | End::TooDeep => self.unexplored += mass.p * share,
            }
        }
    }

    /// Adds all of `other`, with its probabilities scaled by `share`.
    pub fn add(&mut self, other: &Self, share: f64) {
        for (position, values) in other.values.iter().enumerate() {
            for (rank, p) in values {
                self.add_value(position, *rank, p * share);
            }
        }
        for (position, expectation) in &other.expectations {
            *self.expectations.entry(*position).or_default() += expectation * share;
        }
        self.counted += other.counted * share;
        for (kind, p) in &other.stuck {
            *self.stuck.entry(*kind).or_default() += p * share;
        }
        self.unexplored += other.unexplored * share;
    }
}

/// The exact odds of a whole run.
#[derive(Default)]
pub struct RunOdds {
    /// The odds of the top level, which include the value of a lone expression.
    pub top_level: IterationOdds,
    /// The odds of each group in each iteration. Iteration 0 is the construction. A group that is not
    /// shown has none.
    pub iterations: Vec<Vec<IterationOdds>>,
    stuck_sites: InsertionOrderMap<(StuckKind, Option<Span>), StuckOdds>,
}

/// The odds of being stuck in one way at one place, in the system where that is likeliest.
struct StuckOdds {
    stuck: Stuck,
    p: f64,
    /// How many independent objects can meet it.
    copies: u64,
    /// The lines that show one sequence of draws that leads there.
    draws: Vec<String>,
}

impl RunOdds {
    /// Records the stuck ends in `halted`. They are those of one system, which stands for `copies`
    /// independent objects.
    pub(super) fn note_stuck_sites(
        &mut self,
        halted: &Distribution,
        copies: u64,
        program: &Program,
    ) {
        for (end, Mass { p, history }) in &halted.0 {
            if let End::Stuck(StuckSite(stuck)) = end
                && self.stuck_sites.get(&(stuck.kind, stuck.span)).is_none_or(|known| known.p < *p)
            {
                let odds = StuckOdds {
                    stuck: (**stuck).clone(),
                    p: *p,
                    copies,
                    draws: history.notes(program),
                };
                self.stuck_sites.insert((stuck.kind, stuck.span), odds);
            }
        }
    }

    /// Whether any path that was followed is stuck.
    pub fn can_be_stuck(&self) -> bool {
        !self.stuck_sites.is_empty()
    }

    /// An error for each of the likeliest ways to be stuck.
    pub fn diagnostics(
        &self,
        program: &Program,
        format_probability: fn(f64) -> String,
    ) -> Diagnostics {
        const MOST: usize = 10;
        let mut stuck_sites = Vec::from_iter(self.stuck_sites.values());
        stuck_sites.sort_by(|a, b| b.p.total_cmp(&a.p));
        let error = |StuckOdds { stuck, p, copies, draws }: &StuckOdds| {
            let mut odds = format!("its probability is {}", format_probability(*p));
            if *copies > 1 {
                let any = -libm::expm1(*copies as f64 * libm::log1p(-p.min(1.0)));
                odds += &format!(
                    " for each object, and {} for at least one of the {copies}",
                    format_probability(any)
                );
            }
            draws.iter().fold(stuck.diagnostic(program).note(odds), Diagnostic::note)
        };
        Diagnostics::new(
            program.sources.clone(),
            stuck_sites.into_iter().take(MOST).map(error).collect(),
        )
    }
}
