//! Carries running totals through a system as expectations.
//!
//! In every state such a field holds 0, so after a turn it holds what that turn has added. Beside
//! each state is kept, for each total, its mean in the runs that reach the state times their
//! probability. So a mean stays right when some runs are stuck, or fail a condition.

use crate::siml::check::Val;
use crate::siml::run::Halt;
use crate::siml::semantics::Derived;

/// While a total is surely smaller than this, no addition to it has overflowed.
const INT_LIMIT: f64 = 4e18;
const FLOAT_LIMIT: f64 = 1e300;

/// The expectations of all the totals of a system, for each state of a distribution.
#[derive(Default)]
pub struct Expectations {
    /// How many totals there are.
    width: usize,
    /// The expectations, state after state.
    values: Vec<f64>,
}

impl Expectations {
    pub fn new(width: usize) -> Self {
        Self { width, values: Vec::new() }
    }

    /// Takes the expectations out, and leaves none for any state.
    pub fn take(&mut self) -> Self {
        Self { width: self.width, values: std::mem::take(&mut self.values) }
    }

    /// How many numbers are held.
    pub fn len(&self) -> u64 {
        self.values.len() as u64
    }

    /// The expectations of the state at this position. They are 0 if nothing has been added to them.
    pub fn of(&mut self, state: usize) -> &mut [f64] {
        let end = (state + 1) * self.width;
        self.values.resize(self.values.len().max(end), 0.0);
        &mut self.values[end - self.width..end]
    }
}

/// For each total of a system, a bound on its size in any run so far.
pub struct TotalBounds(Vec<f64>);

impl TotalBounds {
    pub fn new(width: usize) -> Self {
        Self(vec![0.0; width])
    }

    /// Raises a bound by the size of the largest addition in one activation. It fails if the total
    /// may then have overflowed, which an expectation cannot show.
    pub fn raise(&mut self, total: usize, largest: f64, is_int: bool) -> Derived {
        self.0[total] += largest;
        let limit = if is_int { INT_LIMIT } else { FLOAT_LIMIT };
        if self.0[total] < limit { Ok(()) } else { Err(Box::new(Halt::SumMayOverflow)) }
    }
}

/// The zero of a total's type.
pub fn zero_like(total: Val) -> Val {
    if let Val::Int(_) = total { Val::Int(0) } else { Val::Float(0.0) }
}
