//! Decides when a loop has been followed for long enough, in a run that has no fuel to end it.

use crate::derivation::{CutLoop, Value};
use crate::source::Span;

/// The limit on nodes within one loop and all that it calls. Reaching it takes some seconds.
const MAX_NODES: u64 = 40_000_000;
/// Once a loop is known to be endless, it is followed for so many more nodes, to have laps to show.
const NODES_TO_SHOW: u64 = 5000;
/// Only a loop's first laps are compared, since that costs more than counting.
const LAPS_COMPARED: u64 = 1024;

/// A loop of the program that is running.
struct Loop {
    /// How many nodes are open, counting the loop's own.
    height: usize,
    laps: u64,
    /// The fingerprint of the latest lap whose number is a power of two, as in Brent's cycle
    /// detection.
    earlier: Option<u64>,
    /// The count of nodes at which to give up.
    deadline: u64,
    /// Whether a lap has begun with the same inputs as an earlier one.
    is_endless: bool,
}

/// Watches the open loops of a run, and says when to give up on one.
#[derive(Default)]
pub struct LoopCutOff {
    /// Whether the run has fuel or is known to get stuck. Such a run is followed to its end.
    pub is_bounded: bool,
    open: Vec<Loop>,
}

impl LoopCutOff {
    /// Notes that the node at this height is concluded.
    #[inline]
    pub fn conclude(&mut self, height: usize) {
        self.open.pop_if(|last| last.height == height);
    }

    /// Returns a cut if a sequence, which has taken so many `steps` and `nodes`, should stop.
    pub fn step(&self, nodes: u64, steps: u64, span: Span) -> Option<CutLoop> {
        let should_stop = !self.is_bounded && nodes >= MAX_NODES / 10;
        should_stop.then_some(CutLoop { span, laps: steps, is_endless: false })
    }

    /// Notes that a lap begins after so many `nodes` of the run, and returns a cut if the run
    /// should stop. `inputs` may hold only the phrase.
    pub fn lap(&mut self, height: usize, nodes: u64, inputs: &[Value]) -> Option<CutLoop> {
        if self.is_bounded {
            return None;
        }
        if self.open.last().is_none_or(|last| last.height != height) {
            let deadline = self.open.last().map_or(nodes + MAX_NODES, |outer| outer.deadline);
            self.open.push(Loop { height, laps: 0, earlier: None, deadline, is_endless: false });
        }
        let innermost = self.open.last_mut()?;
        innermost.laps += 1;
        if innermost.laps <= LAPS_COMPARED && inputs.len() > 1 && !innermost.is_endless {
            let fingerprint =
                inputs.iter().fold(0_u64, |hash, v| hash.rotate_left(21) ^ v.fingerprint());
            if innermost.earlier == Some(fingerprint) {
                innermost.is_endless = true;
                innermost.deadline = innermost.deadline.min(nodes + NODES_TO_SHOW);
            } else if innermost.laps.is_power_of_two() {
                innermost.earlier = Some(fingerprint);
            }
        }
        let innermost = self.open.last()?;
        // A short loop within a long one is not the one to blame, so it gets some more time to end.
        let is_to_blame =
            || innermost.is_endless || self.open.iter().all(|other| other.laps <= innermost.laps);
        let should_stop = nodes >= innermost.deadline
            && (is_to_blame() || nodes >= innermost.deadline + MAX_NODES / 10);
        if !should_stop {
            return None;
        }
        let span = inputs.first().and_then(Value::span).unwrap_or_default();
        Some(CutLoop { span, laps: innermost.laps, is_endless: innermost.is_endless })
    }
}
