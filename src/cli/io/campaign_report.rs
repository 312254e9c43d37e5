//! Describes the results of comparing engines: each finding, the command that reproduces it, and the
//! summary of a fuzzing campaign.

use std::fmt::Display;
use std::path::Path;

use crate::oracle::CoverageKind;
use crate::oracle::{CampaignReport, EngineCoverage, Finding, ShrinkStatus};
use crate::source::{command_line, plural};

/// The line that is added to the description of a divergence that did not recur.
pub const FLAKY: &str = "  flaky: this did not recur when the program was run again\n";

/// The most lines of a program that are shown. Some programs cannot be shrunk to fit.
const MOST_LINES: usize = 60;

/// The most characters of one line that are shown.
const MOST_COLUMNS: usize = 400;

/// Describes a finding: how the engines disagree, and the program that shows it.
pub fn describe_finding(name: &str, finding: &Finding) -> String {
    let Finding { case, divergence, files, status: standing, duplicates: alike, .. } = finding;
    let flaky = if *standing == ShrinkStatus::Flaky { FLAKY } else { "" };
    let duplicates = if alike.is_empty() {
        String::new()
    } else {
        format!("  alike when shrunk: {}\n", comma_separated(alike))
    };
    let size = match standing {
        ShrinkStatus::Shrunk => "shrunk to",
        ShrinkStatus::Unshrinkable | ShrinkStatus::Flaky => "it has",
        ShrinkStatus::Unfinished => "when the time was up it had",
    };
    let lines = plural(case.line_count(), "line");
    let program = listing(&files[0].text);
    format!(
        "{name}: the engines disagree\n{divergence}\n{flaky}{duplicates}  {size} {lines}:{program}"
    )
}

/// Returns the line that tells how to reproduce a divergence with `simref diff`.
pub fn reproduce_line(path: &Path, flags: &[String]) -> String {
    let path = path.to_string_lossy();
    let words = ["simref", "diff", &path].into_iter().chain(flags.iter().map(String::as_str));
    format!("  reproduce: {}", command_line(words))
}

fn comma_separated(numbers: &[u64]) -> String {
    Vec::from_iter(numbers.iter().map(u64::to_string)).join(", ")
}

/// Indents a program, with a newline before each line, and cuts it to the size that is shown.
fn listing(program: &str) -> String {
    let mut text = String::new();
    for (index, line) in program.lines().enumerate() {
        text += "\n    ";
        if index == MOST_LINES {
            text += "…";
            break;
        }
        match line.char_indices().nth(MOST_COLUMNS) {
            Some((end, _)) => text += &format!("{}…", &line[..end]),
            None => text += line,
        }
    }
    text
}

/// Summarises a campaign, as a table of counts with notes below it.
pub fn summary(report: &CampaignReport) -> String {
    summary_table(report) + &summary_notes(report)
}

fn summary_table(report: &CampaignReport) -> String {
    let mut table = String::new();
    let label_of = |coverage: &EngineCoverage| format!("{} of {}", coverage.noun, coverage.engine);
    let width =
        report.coverage.iter().map(|coverage| label_of(coverage).len()).fold(26, usize::max);
    let mut row =
        |label: &str, value: &dyn Display| table += &format!("{label:width$}{value:>9}\n");
    row("programs", &report.programs);
    row("  agreed", &report.agreed());
    row("    ran to the end", &report.finished);
    row("    stuck", &report.stuck.values().sum::<u64>());
    for kind in &report.stuck_kinds {
        row(&format!("      {kind}"), report.stuck.get(*kind).unwrap_or(&0));
    }
    if !report.detectable_biases.is_empty() {
        row("    in their frequencies", &report.detectable_biases.len());
    }
    if report.rejected > 0 {
        row("    rejected", &report.rejected);
    }
    if report.undefined > 0 {
        row("  undefined", &report.undefined);
    }
    row("  inconclusive", &report.inconclusive.values().sum::<u64>());
    row("  diverged", &report.diverged.len());
    for coverage @ EngineCoverage { total, missed, .. } in &report.coverage {
        row(&label_of(coverage), &format!("{} of {total}", total - missed.len()));
    }
    table
}

fn summary_notes(report: &CampaignReport) -> String {
    let mut notes = String::new();
    if !report.diverged.is_empty() {
        notes += &format!("divergent programs: {}\n", comma_separated(&report.diverged));
    }
    for (reason, count) in &report.inconclusive {
        notes += &format!("{count} inconclusive: {reason}\n");
    }
    let mut biases = report.detectable_biases.clone();
    biases.sort_by(f64::total_cmp);
    if let Some(median) = biases.get(biases.len() / 2) {
        notes += &format!(
            "in the median program, half the time it would find a probability that is off by {:.1} percentage points; \
             the chance of any false alarm is at most 1e-6\n",
            (1000.0 * median).ceil() / 10.0
        );
    }
    for EngineCoverage { engine, noun, missed, .. } in &report.coverage {
        if missed.is_empty() {
            continue;
        }
        if *noun == CoverageKind::Conditions {
            notes += &format!("not seen both to hold and to fail:\n  {}\n", missed.join("\n  "));
        } else if *noun == CoverageKind::ErrorCodes {
            // Without `--rejections` no program has an error, so none is to be expected.
            if report.rejected > 0 {
                notes += &format!("errors that no program had: {}\n", missed.join(" "));
            }
        } else {
            notes += &format!("not reached on {engine}: {}\n", missed.join(" "));
        }
    }
    notes
}
