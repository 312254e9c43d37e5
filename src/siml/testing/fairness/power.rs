//! Works out the statistical power of a sample: what bias its tests could have found, and whether
//! that is enough to pass a command.

use super::evidence::FALSE_ALARMS;

/// A probability of one half cannot be off by more, so a test that needs more tells almost nothing.
const LARGEST_USEFUL_ERROR: f64 = 0.5;

/// The least errors in a probability that would be found in half of all tries.
#[derive(Default)]
pub struct Power {
    /// The least error for each variable, with the variable's description.
    pub variables: Vec<(f64, String)>,
    /// The least error for the share of runs that are stuck. `None` if no run was stuck.
    pub stuck: Option<f64>,
    /// Whether some variable's values are counted in bands, and not one by one.
    pub has_bands: bool,
}

impl Power {
    fn errors(&self) -> impl Iterator<Item = f64> {
        self.variables.iter().map(|(error, _)| *error).chain(self.stuck)
    }

    /// The error that would be found, whichever of the probabilities had it.
    pub fn worst(&self) -> f64 {
        self.errors().reduce(f64::max).unwrap_or(0.0)
    }

    /// The description of something that was sampled too little to be tested.
    pub fn untested(&self) -> Option<&str> {
        if self.stuck.is_some_and(|error| error > LARGEST_USEFUL_ERROR) {
            return Some("how often a run is stuck");
        }
        let untested = self.variables.iter().find(|(error, _)| *error > LARGEST_USEFUL_ERROR);
        untested.map(|(_, subject)| subject.as_str())
    }

    /// The last lines of a report. They make no claim if something is untested.
    pub fn claim(&self) -> String {
        let false_alarms = format!("the chance of a false alarm is at most {FALSE_ALARMS:e}");
        let Some(least) = self.errors().reduce(f64::min).filter(|_| self.untested().is_none())
        else {
            return format!("  {false_alarms}");
        };
        let least = percentage_points(least);
        let worst = percentage_points(self.worst());
        let range = if least == worst { least } else { format!("{least} to {worst}") };
        let mut claim = format!(
            "  half the time it would find a probability that is off by {range} percentage points; {false_alarms}"
        );
        if let Some(stuck) = self.stuck {
            claim += &format!(
                "\n  for the share of runs that are stuck, that takes {} points",
                percentage_points(stuck)
            );
        }
        if self.has_bands {
            claim +=
                "\n  where a variable has many values, that is the probability of a band of them";
        }
        claim
    }
}

/// Formats an error in percentage points. It is rounded up, so that a claim is never too strong.
fn percentage_points(error: f64) -> String {
    format!("{:.1}", (1000.0 * error).ceil() / 10.0)
}
