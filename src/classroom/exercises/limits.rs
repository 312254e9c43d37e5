//! The limits that exercises keep to, in any language.

use crate::derivation::{TraceLimits, View};
use crate::language::Failure;

/// A generated exercise has no number with more digits than this.
const MAX_DIGITS: usize = 4;
/// The limit on the steps of an exercise on the lecturer's own phrase.
pub const MAX_OWN_STEPS: usize = 300;

/// The limits for recording a whole solution, to typeset it.
pub const WHOLE_TRACE: TraceLimits = TraceLimits {
    depth: usize::MAX,
    nodes: usize::MAX / 2,
    laps: u64::MAX,
    library: true,
    view: View::Plain,
};

pub fn has_long_number(text: &str) -> bool {
    text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() > MAX_DIGITS)
}

/// The failure for a phrase whose derivation is too long to be set.
pub fn too_long() -> Failure {
    let cause = format!(
        "the derivation has more than {MAX_OWN_STEPS} steps, which is too many for an exercise"
    );
    Failure::cannot_proceed(cause, "use smaller numbers, and see that each loop ends")
}
