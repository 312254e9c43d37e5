//! Weighs what a command has shown against what is expected, and reports both side by side.

use super::evidence::{Evidence, FALSE_ALARMS};
use super::probes::{Events, Shares};
use super::sample::{Layout, Run, diverged};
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
}

impl Weighing<'_> {
    /// `rate` is that of false alarms, for all the events together.
    pub fn verdict(&self, all: &[Events], rate: f64, seen: &[Run], reference: &[Run]) -> Verdict {
        let tests = all.iter().map(Events::len).sum::<usize>() + 1;
        let evidence = Evidence::at(rate / tests as f64);
        let stuck = |runs: &[Run]| {
            (
                runs.iter().filter(|run| run.is_stuck).count() as f64 / runs.len() as f64,
                runs.len() as f64,
            )
        };
        let ending = (
            stuck(reference).0,
            stuck(seen).0,
            evidence.against_sample(stuck(seen), stuck(reference)),
        );

        let strongest = |scores: &[Score]| scores.iter().map(|score| score.2).fold(0.0, f64::max);
        let (mut biases, mut telling) = (Vec::new(), None::<(f64, &Events, Vec<Score>)>);
        for events in all {
            let Shares(shares, n) = events.shares(seen);
            let (expected, m) = match &events.exact {
                Some((odds, _)) => (odds.clone(), None),
                None => Some(events.shares(reference))
                    .map(|Shares(shares, m)| (shares, Some(m)))
                    .unwrap_or_default(),
            };
            let score = |(&p, &x): (&f64, &f64)| match &events.exact {
                Some((_, rest)) => (p, x, evidence.against_odds((x, n), p, *rest)),
                None => (p, x, evidence.against_sample((x, n), (p, m.unwrap_or(0.0)))),
            };
            let scores = Vec::from_iter(expected.iter().zip(&shares).map(score));
            let is_single = events.probe.gap == 0;
            biases.extend((is_single && n > 0.0).then(|| evidence.least_bias(n, m)));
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

        let (least, most) =
            biases.iter().fold((1.0, 0.0), |(least, most), bias| (bias.min(least), bias.max(most)));
        let basis = match all.iter().any(|events| events.exact.is_some()) {
            true => "exact odds, and for pairs the reference's sample",
            false => "the reference's sample",
        };
        let points = |bias: f64| format!("{:.1}", 100.0 * bias);
        let reach = if points(least) == points(most.max(least)) {
            points(least)
        } else {
            format!("{} to {}", points(least), points(most))
        };
        let method = format!(
            "  {}, {}, {} against {basis}\n  it can find a probability that is off by {reach} percentage points; the chance of a false alarm is at most {FALSE_ALARMS:e}",
            plural(seen.len(), "run"),
            plural(seen.len() as u64 * self.activations, "activation"),
            plural(tests, "test"),
        );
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
            None => Verdict::Fair(Fairness {
                report: format!("  {subject}\n{details}"),
                least_bias: least,
            }),
        }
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
