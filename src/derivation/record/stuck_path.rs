//! Reveals the path to a stuck node that the limits on a recording have hidden.
//!
//! Which nodes lead to the stuck one is known only at the end of a run, and keeping the state of
//! every node that might do so would slow every long run. So the run, which is deterministic, is
//! made twice.

use crate::derivation::{Derivation, StuckPath};

/// Records a run with `derive`. If the run is stuck where the recording has hidden nodes, it is
/// recorded again, with the path to keep. `derive` must make the same run both times.
pub fn with_stuck_path<Outcome>(
    mut derive: impl FnMut(StuckPath) -> (Option<Derivation>, Outcome),
) -> (Option<Derivation>, Outcome) {
    let (mut derivation, outcome) = derive(StuckPath::default());
    let Some(path) = derivation.as_mut().and_then(|first| first.hidden_path.take()) else {
        return (derivation, outcome);
    };
    drop(derivation);
    derive(path)
}
