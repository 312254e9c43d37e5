//! Weighs what a command has shown against what is expected, and reports both side by side.

use super::evidence::Evidence;
use super::power::Power;
use super::probes::{Events, Shares};
use super::sample::{Endings, Layout, Sample, diverged};
use crate::derivation::render::columns::Columns;
use crate::oracle::{Fairness, Verdict};
use crate::source::plural;

const MOST_LINES: usize = 12;

/// One event's expected and seen shares, and the evidence in them.
type Score = (f64, f64, f64);

pub struct Weighing<'a> {
    pub layout: &'a Layout<'a>,
    /// In each run.
    pub activations: u64,
    /// Whether a value that the odds lack has been a divergence at once.
    pub knows_every_value: bool,
    /// Whether it is one of shrinking's tries, which asks only whether there is a divergence.
    pub is_hasty: bool,
}

impl Weighing<'_> {
    /// `rate` is that of false alarms, for all the events together.
    pub fn verdict(&self, all: &[Events], rate: f64, seen: &Sample, reference: &Sample) -> Verdict {
        let tests = all.iter().map(Events::len).sum::<usize>() + 1;
        let evidence = Evidence::at(rate / tests as f64);
        let [ours, theirs] = [reference, seen].map(|sample| sample.endings);
        let sized = |endings: Endings| (endings.share(), endings.runs as f64);
        let ending =
            (ours.share(), theirs.share(), evidence.against_sample(sized(theirs), sized(ours)));
        let is_any_stuck = ours.stuck + theirs.stuck > 0;
        let stuck =
            is_any_stuck.then(|| evidence.least_bias(theirs.runs as f64, Some(ours.runs as f64)));
        let mut power = Power { stuck, ..Power::default() };

        let strongest = |scores: &[Score]| scores.iter().map(|score| score.2).fold(0.0, f64::max);
        let mut telling = None::<(f64, &Events, Vec<Score>)>;
        for events in all {
            let Shares(shares, n) = events.shares(&seen.runs);
            let (expected, m) = match &events.exact {
                Some((odds, _)) => (odds.clone(), None),
                None => Some(events.shares(&reference.runs))
                    .map(|Shares(shares, m)| (shares, Some(m)))
                    .unwrap_or_default(),
            };
            let score = |(&p, &x): (&f64, &f64)| match &events.exact {
                Some((_, rest)) => (p, x, evidence.against_odds((x, n), p, *rest)),
                None => (p, x, evidence.against_sample((x, n), (p, m.unwrap_or(0.0)))),
            };
            let scores = Vec::from_iter(expected.iter().zip(&shares).map(score));
            let is_single = events.probe.gap == 0;
            // A value that most runs are stuck before is tested, but nothing is claimed of it.
            let showing = reference.runs.iter().filter(|run| events.probe.is_shown_in(run));
            if is_single && 2 * showing.count() >= reference.runs.len() {
                let error = self.least_error(events, &evidence, n, m);
                power.variables.push((error, events.probe.subject(self.layout)));
                power.has_bands |= events.has_bands();
            }
            // A bias of one variable shows in its pairs too, and is plainer by itself.
            let worth = match (strongest(&scores), is_single) {
                (own, true) if own > 1.0 => 2.0 + 1.5 * own,
                (own, false) if own > 1.0 => 2.0 + own,
                (own, _) => f64::from(u8::from(is_single)) + own,
            };
            if telling.as_ref().is_none_or(|(best, ..)| worth > *best) {
                telling = Some((worth, events, scores));
            }
        }

        let basis = match all.iter().any(|events| events.exact.is_some()) {
            true => "exact odds, and for pairs the reference's sample",
            false => "the reference's sample",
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
        let doubt = if evidence.raises_doubt(ending.2) {
            Some(format!("{endings}, which is suspect, but too few runs to be sure"))
        } else {
            power.untested().map(|subject| format!("too few runs were made to test {subject}"))
        };
        let (subject, lines) = match telling.filter(|(worth, ..)| *worth > 2.0 || ending.2 <= 1.0) {
            Some((_, events, scores)) => {
                (events.probe.subject(self.layout), self.lines(events, &scores))
            }
            None => ("how runs end".to_owned(), vec![("stuck".to_owned(), ending)]),
        };
        let cells = |(label, (p, x, evidence)): &(String, Score)| {
            vec![
                label.clone(),
                percent(*p),
                percent(*x),
                if *evidence > 1.0 { "←" } else { "" }.to_owned(),
            ]
        };
        let heading = Vec::from_iter(["", "expected", "seen", ""].map(str::to_owned));
        let table = Columns::new(vec![0; 4], 0..1)
            .lay_out(&Vec::from_iter([heading].into_iter().chain(lines.iter().map(cells))));
        let details =
            table.lines().map(|line| format!("    {line}\n")).collect::<String>() + &method;
        match lines.iter().max_by(|a, b| a.1.2.total_cmp(&b.1.2)).filter(|(_, score)| score.2 > 1.0)
        {
            Some((label, (p, x, _))) => {
                let [ours, theirs] =
                    [p, x].map(|share| format!("{label}, {} of the time", percent(*share)));
                let mut divergence = diverged(subject, [&ours, &theirs], "frequencies");
                divergence.details = details;
                Verdict::Diverged(divergence)
            }
            None if let Some(why) = doubt.filter(|_| !self.is_hasty) => {
                Verdict::Inconclusive(format!("{why}; raise `--activations`"))
            }
            None => Verdict::Fair(Fairness {
                report: format!("  {subject}\n{details}"),
                least_bias: power.worst(),
            }),
        }
    }

    /// The least error in a probability of one variable that would be found in half of all tries.
    /// The command has shown `n` units, and the reference `m` unless there are exact odds.
    fn least_error(&self, events: &Events, evidence: &Evidence, n: f64, m: Option<f64>) -> f64 {
        if events.is_blind() {
            return f64::INFINITY;
        }
        if self.knows_every_value && events.is_certain() {
            // One wrong value is enough, and this is the rate at which half of all samples have one.
            return 1.0 - libm::pow(0.5, 1.0 / n);
        }
        let unexplored = events.exact.as_ref().map_or(0.0, |(_, unexplored)| *unexplored);
        evidence.least_bias(n, m) + unexplored
    }

    /// The cells with the most evidence, and any other event that has more than they and too much.
    fn lines(&self, events: &Events, scores: &[Score]) -> Vec<(String, Score)> {
        let mut order =
            Vec::from_iter((0..scores.len()).filter(|&at| scores[at].0 + scores[at].1 > 0.0));
        order.sort_by(|&a, &b| scores[b].2.total_cmp(&scores[a].2));
        let first = order.first().copied().filter(|&at| scores[at].2 > 1.0);
        order.retain(|&at| at < events.cells() || Some(at) == first);
        order.truncate(MOST_LINES);
        order.sort_unstable();
        order.into_iter().map(|at| (events.label(self.layout, at), scores[at])).collect()
    }
}

fn percent(share: f64) -> String {
    if share == 0.0 || share >= 1e-4 {
        format!("{:.2}%", 100.0 * share)
    } else {
        format!("{:.1e}%", 100.0 * share)
    }
}
