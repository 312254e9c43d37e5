//! What the tests of one sample could have found, and whether that is enough to pass a command.

use super::evidence::FALSE_ALARMS;

/// A probability of one half cannot be off by more, so a test that needs more tells almost nothing.
const LARGEST_USEFUL_ERROR: f64 = 0.5;

/// The least errors in a probability that would be found in half of all tries.
#[derive(Default)]
pub struct Power {
    /// For each variable, with its description.
    pub variables: Vec<(f64, String)>,
    /// For the share of runs that are stuck. `None` if none was.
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
        let variables = self.variables.iter().map(|(error, subject)| (*error, subject.as_str()));
        let mut all = self
            .stuck
            .map(|error| (error, "how often a run is stuck"))
            .into_iter()
            .chain(variables);
        all.find(|(error, _)| *error > LARGEST_USEFUL_ERROR).map(|(_, subject)| subject)
    }

    /// The last lines of a report. They make no claim if something is untested.
    pub fn claim(&self) -> String {
        let false_alarms = format!("the chance of a false alarm is at most {FALSE_ALARMS:e}");
        let Some(least) = self.errors().reduce(f64::min).filter(|_| self.untested().is_none())
        else {
            return format!("  {false_alarms}");
        };
        let (least, worst) = (percentage_points(least), percentage_points(self.worst()));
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

/// Rounded up, so that a claim is never too strong.
fn percentage_points(error: f64) -> String {
    format!("{:.1}", (1000.0 * error).ceil() / 10.0)
}
