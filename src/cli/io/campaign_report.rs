//! What a campaign has found, in words.

use std::fmt::Write;

use crate::cli::commands::diff::FLAKY;
use crate::oracle::{CampaignReport, EngineCoverage, Finding, ShrinkStatus};
use crate::source::plural;

pub fn described(
    name: &str,
    Finding { case, divergence, files, standing, alike, .. }: &Finding,
) -> String {
    let mut shown = files[0].text.lines().map(|line| format!("\n    {}", clipped(line)));
    let mut program: String = shown.by_ref().take(MOST_LINES).collect();
    program.extend(shown.next().map(|_| "\n    …"));
    let (remark, size) = match standing {
        ShrinkStatus::Shrunk => ("", "shrunk to"),
        ShrinkStatus::Whole => ("", "it has"),
        ShrinkStatus::Flaky => (FLAKY, "it has"),
        ShrinkStatus::Unfinished => ("", "when the time was up it had"),
    };
    let alike = if alike.is_empty() {
        String::new()
    } else {
        format!("  alike when shrunk: {}\n", listed(alike))
    };
    let lines = plural(case.lines(), "line");
    format!("{name}: the engines disagree\n{divergence}\n{remark}{alike}  {size} {lines}:{program}")
}

fn listed(numbers: &[u64]) -> String {
    Vec::from_iter(numbers.iter().map(u64::to_string)).join(", ")
}

/// A program that must stay large is shown only in part.
const MOST_LINES: usize = 60;

fn clipped(line: &str) -> String {
    line.char_indices().nth(400).map_or(line.to_owned(), |(at, _)| format!("{}…", &line[..at]))
}

pub fn summary(report: &CampaignReport) -> String {
    let mut text = String::new();
    // Writing to a string cannot fail.
    let mut line =
        |label: &str, value: &dyn std::fmt::Display| _ = writeln!(text, "{label:26}{value:>9}");
    line("programs", &report.run);
    line("  agreed", &report.agreed());
    line("    ran to the end", &report.finished);
    line("    stuck", &report.stuck.values().sum::<u64>());
    for kind in &report.stuck_kinds {
        line(&format!("      {kind}"), report.stuck.get(*kind).unwrap_or(&0));
    }
    if !report.fair.is_empty() {
        line("    in their frequencies", &report.fair.len());
    }
    if report.rejected > 0 {
        line("    rejected", &report.rejected);
    }
    if report.undefined > 0 {
        line("  undefined", &report.undefined);
    }
    line("  inconclusive", &report.inconclusive.values().sum::<u64>());
    line("  diverged", &report.diverged.len());
    let mut notes: Vec<_> = report
        .inconclusive
        .iter()
        .map(|(why, count)| format!("{count} inconclusive: {why}\n"))
        .collect();
    if !report.diverged.is_empty() {
        notes.insert(0, format!("divergent programs: {}\n", listed(&report.diverged)));
    }
    let mut biases = report.fair.clone();
    biases.sort_by(f64::total_cmp);
    notes.extend(biases.get(biases.len() / 2).map(|median| {
        format!(
            "in the median program, half the time it would find a probability that is off by {:.1} percentage points; \
             the chance of any false alarm is at most 1e-6\n",
            (1000.0 * median).ceil() / 10.0
        )
    }));
    for EngineCoverage { engine, noun, all, missed } in &report.reach {
        line(&format!("{noun} of {engine}"), &format!("{} of {all}", all - missed.len()));
        let list = || match *noun {
            "conditions" => {
                format!("not seen both to hold and to fail:\n  {}\n", missed.join("\n  "))
            }
            _ => format!("not reached on {engine}: {}\n", missed.join(" ")),
        };
        notes.extend((!missed.is_empty()).then(list));
    }
    text + &notes.concat()
}
