//! Decides when a loop has been followed for long enough, in a run that has no fuel to end it.

use crate::derivation::{Cut, Value};

/// Within one loop, and all that it calls. It takes some seconds.
const MOST_NODES: u64 = 40_000_000;
/// Once a loop is known to be endless, it is followed for so many more, to have laps to show.
const NODES_TO_SHOW: u64 = 5000;
/// Only a loop's first laps are compared, since that costs more than counting.
const LAPS_COMPARED: u64 = 1024;

struct Loop {
    /// How many nodes are open, with its own.
    height: usize,
    laps: u64,
    /// The fingerprint of the latest lap whose number is a power of two.
    earlier: Option<u64>,
    /// The count of nodes at which to give up.
    deadline: u64,
    is_endless: bool,
}

#[derive(Default)]
pub struct LoopCutOff {
    /// A run that has fuel, or is known to get stuck, is followed to its end.
    pub is_bounded: bool,
    open: Vec<Loop>,
}

impl LoopCutOff {
    /// The node at this height is concluded.
    #[inline]
    pub fn conclude(&mut self, height: usize) {
        self.open.pop_if(|last| last.height == height);
    }

    /// A lap begins, after so many nodes of the run. `inputs` may be only its phrase.
    pub fn lap(&mut self, height: usize, nodes: u64, inputs: &[Value]) -> Option<Cut> {
        if self.is_bounded {
            return None;
        }
        if self.open.last().is_none_or(|last| last.height != height) {
            let deadline = self.open.last().map_or(nodes + MOST_NODES, |outer| outer.deadline);
            self.open.push(Loop { height, laps: 0, earlier: None, deadline, is_endless: false });
        }
        let own = self.open.last_mut()?;
        own.laps += 1;
        if own.laps <= LAPS_COMPARED && inputs.len() > 1 && !own.is_endless {
            let now = inputs.iter().fold(0_u64, |hash, v| hash.rotate_left(21) ^ v.fingerprint());
            if own.earlier == Some(now) {
                (own.is_endless, own.deadline) = (true, own.deadline.min(nodes + NODES_TO_SHOW));
            } else if own.laps.is_power_of_two() {
                own.earlier = Some(now);
            }
        }
        // A short loop within a long one is not the one to blame.
        let deadline = own.deadline;
        let is_to_blame =
            |own: &Loop| own.is_endless || self.open.iter().all(|one| one.laps <= own.laps);
        let own = self.open.last().filter(|own| {
            nodes >= deadline && (is_to_blame(own) || nodes >= deadline + MOST_NODES / 10)
        })?;
        let span = inputs.first().and_then(Value::span).unwrap_or_default();
        Some(Cut { span, laps: own.laps, is_endless: own.is_endless })
    }
}
