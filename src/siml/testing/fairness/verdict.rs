//! Compares a command's frequencies with the expected ones, and reports both side by side.

use super::evidence::{Evidence, Proportion};
use super::power::Power;
use super::probes::{Events, Shares};
use super::sample::{Endings, Sample, SampleLayout, diverged};
use crate::derivation::render::columns::Columns;
use crate::oracle::{FrequencyReport, Verdict};
use crate::source::plural;

/// The most events that a report's table lists.
const MOST_LINES: usize = 12;

/// The result of testing one event.
#[derive(Clone, Copy)]
struct Score {
    /// The event's probability, or its share in the reference's sample.
    expected: f64,
    /// Its share in the command's sample.
    seen: f64,
    /// The evidence that they differ. Above 1, it is an alarm.
    evidence: f64,
}

/// The probe that is most worth showing in the report.
struct BestProbe<'a> {
    worth: f64,
    events: &'a Events,
    scores: Vec<Score>,
}

/// What is needed, besides the samples, to reach a verdict on them.
pub struct SampleComparison<'a> {
    pub layout: &'a SampleLayout<'a>,
    /// The number of activations in each run.
    pub activations: u64,
    /// Whether the odds list every possible value, so that any other was a divergence at once.
    pub knows_every_value: bool,
    /// Whether this is one of the shrinker's tries, which asks only whether there is a divergence.
    pub is_hasty: bool,
}

impl SampleComparison<'_> {
    /// Tests every event, and writes the report. `rate` is the probability of a false alarm that is
    /// allowed for all the events together.
    pub fn verdict(
        &self,
        probes: &[Events],
        rate: f64,
        seen: &Sample,
        reference: &Sample,
    ) -> Verdict {
        let tests = probes.iter().map(Events::len).sum::<usize>() + 1;
        let evidence = Evidence::at(rate / tests as f64);
        let [ours, theirs] = [reference, seen].map(|sample| sample.endings);
        let proportion =
            |endings: Endings| Proportion { share: endings.share(), units: endings.runs as f64 };
        let ending = Score {
            expected: ours.share(),
            seen: theirs.share(),
            evidence: evidence.against_sample(proportion(theirs), proportion(ours)),
        };
        let is_any_stuck = ours.stuck + theirs.stuck > 0;
        let stuck =
            is_any_stuck.then(|| evidence.least_bias(theirs.runs as f64, Some(ours.runs as f64)));
        let mut power = Power { stuck, ..Power::default() };
        let best = self.test_probes(probes, &evidence, seen, reference, &mut power);

        let basis = if probes.iter().any(|events| events.exact.is_some()) {
            "exact odds, and for pairs the reference's sample"
        } else {
            "the reference's sample"
        };
        let mut method = format!(
            "  {}, {}, {} against {basis}\n",
            plural(seen.runs.len(), "run"),
            plural(seen.runs.len() as u64 * self.activations, "activation"),
            plural(tests, "test"),
        );
        let endings = format!(
            "the command is stuck in {} of {}, and the reference in {} of {}",
            theirs.stuck,
            plural(theirs.runs, "run"),
            ours.stuck,
            ours.runs
        );
        if is_any_stuck {
            method += &format!("  {endings}\n");
        }
        method += &power.claim();
        let doubt = if evidence.raises_doubt(ending.evidence) {
            Some(format!("{endings}, which is suspect, but too few runs to be sure"))
        } else {
            power.untested().map(|subject| format!("too few runs were made to test {subject}"))
        };
        let (subject, lines) = match best.filter(|best| best.worth > 2.0 || ending.evidence <= 1.0)
        {
            Some(BestProbe { events, scores, .. }) => {
                (events.probe.subject(self.layout), self.lines(events, &scores))
            }
            None => ("how runs end".to_owned(), vec![("stuck".to_owned(), ending)]),
        };
        let details = table(&lines) + &method;
        let strongest = lines.iter().max_by(|(_, a), (_, b)| a.evidence.total_cmp(&b.evidence));
        match strongest.filter(|(_, score)| score.evidence > 1.0) {
            Some((label, score)) => {
                let [ours, theirs] = [score.expected, score.seen]
                    .map(|share| format!("{label}, {} of the time", percent(share)));
                let mut divergence = diverged(subject, &ours, &theirs, "frequencies");
                divergence.details = details;
                Verdict::Diverged(divergence)
            }
            None if let Some(why) = doubt.filter(|_| !self.is_hasty) => {
                Verdict::Inconclusive(format!("{why}; raise `--activations`"))
            }
            None => Verdict::FrequenciesAgree(FrequencyReport {
                report: format!("  {subject}\n{details}"),
                detectable_bias: power.worst(),
            }),
        }
    }

    /// Scores the events of every probe, and adds to `power` what each could have found. Returns
    /// the probe that is most worth showing, or `None` if there is no probe.
    fn test_probes<'e>(
        &self,
        probes: &'e [Events],
        evidence: &Evidence,
        seen: &Sample,
        reference: &Sample,
        power: &mut Power,
    ) -> Option<BestProbe<'e>> {
        let mut best: Option<BestProbe> = None;
        for events in probes {
            let Shares { shares, units } = events.shares(&seen.runs);
            let (expected, reference_units) = match &events.exact {
                Some((odds, _)) => (odds.clone(), None),
                None => {
                    let sampled = events.shares(&reference.runs);
                    (sampled.shares, Some(sampled.units))
                }
            };
            let score = |(&expected, &share): (&f64, &f64)| {
                let seen = Proportion { share, units };
                let evidence = match &events.exact {
                    Some((_, unexplored)) => evidence.against_odds(seen, expected, *unexplored),
                    None => {
                        let units = reference_units.unwrap_or(0.0);
                        evidence.against_sample(seen, Proportion { share: expected, units })
                    }
                };
                Score { expected, seen: share, evidence }
            };
            let scores = Vec::from_iter(expected.iter().zip(&shares).map(score));
            let is_single = events.probe.gap == 0;
            // A value that most runs are stuck before is tested, but nothing is claimed of it.
            let showing = reference.runs.iter().filter(|run| events.probe.is_shown_in(run));
            if is_single && 2 * showing.count() >= reference.runs.len() {
                let error = self.least_error(events, evidence, units, reference_units);
                power.variables.push((error, events.probe.subject(self.layout)));
                power.has_bands |= events.has_bands();
            }
            // Only an alarm is worth more than 2. A single variable is preferred, since its bias
            // shows in its pairs too, and is plainer by itself.
            let strongest = scores.iter().map(|score| score.evidence).fold(0.0, f64::max);
            let worth = match (strongest > 1.0, is_single) {
                (true, true) => 2.0 + 1.5 * strongest,
                (true, false) => 2.0 + strongest,
                (false, true) => 1.0 + strongest,
                (false, false) => strongest,
            };
            if best.as_ref().is_none_or(|best| worth > best.worth) {
                best = Some(BestProbe { worth, events, scores });
            }
        }
        best
    }

    /// The least error in a probability of one variable that would be found in half of all tries.
    /// The command has shown `n` units, and the reference `m` unless there are exact odds.
    fn least_error(&self, events: &Events, evidence: &Evidence, n: f64, m: Option<f64>) -> f64 {
        if events.has_no_bands() {
            return f64::INFINITY;
        }
        if self.knows_every_value && events.is_certain() {
            // One wrong value is enough, and this is the rate at which half of all samples have
            // one.
            return 1.0 - libm::pow(0.5, 1.0 / n);
        }
        let unexplored = events.exact.as_ref().map_or(0.0, |(_, unexplored)| *unexplored);
        evidence.least_bias(n, m) + unexplored
    }

    /// Chooses the events for the report's table: the cells with the most evidence, and the
    /// strongest event of any kind if it is an alarm.
    fn lines(&self, events: &Events, scores: &[Score]) -> Vec<(String, Score)> {
        let mut order = Vec::from_iter(
            (0..scores.len()).filter(|&at| scores[at].expected + scores[at].seen > 0.0),
        );
        order.sort_by(|&a, &b| scores[b].evidence.total_cmp(&scores[a].evidence));
        let first = order.first().copied().filter(|&at| scores[at].evidence > 1.0);
        order.retain(|&at| at < events.cells() || Some(at) == first);
        order.truncate(MOST_LINES);
        order.sort_unstable();
        order.into_iter().map(|at| (events.label(self.layout, at), scores[at])).collect()
    }
}

/// Lays out labelled scores as an indented table, with an arrow at each alarm.
fn table(lines: &[(String, Score)]) -> String {
    let mut rows = vec![Vec::from_iter(["", "expected", "seen", ""].map(str::to_owned))];
    for (label, score) in lines {
        let arrow = if score.evidence > 1.0 { "←" } else { "" };
        rows.push(vec![
            label.clone(),
            percent(score.expected),
            percent(score.seen),
            arrow.to_owned(),
        ]);
    }
    let text = Columns::new(vec![0; 4], 0..1).lay_out(&rows);
    text.lines().map(|line| format!("    {line}\n")).collect()
}

fn percent(share: f64) -> String {
    if share == 0.0 || share >= 1e-4 {
        format!("{:.2}%", 100.0 * share)
    } else {
        format!("{:.1e}%", 100.0 * share)
    }
}
