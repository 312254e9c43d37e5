//! Runs `simref fuzz --claims`, and prints what it finds for each claim.

use std::time::Instant;

use super::junit::JunitReport;
use super::terminal;
use crate::language::Failure;
use crate::oracle::grammar::claims::{ClaimCampaign, ClaimReport, test_claim};
use crate::oracle::grammar::generator::Vocabulary;
use crate::oracle::{Divergence, Verdict};
use crate::rules::RuleSet;
use crate::source::plural;

/// Tests each claim in turn. With a deadline, each gets an equal share of the time that is left.
pub fn test_claims(
    rules: &RuleSet,
    campaign: ClaimCampaign,
    junit: &mut JunitReport,
) -> Result<(), Failure> {
    let Some(vocabulary) = Vocabulary::new(rules).filter(|_| !rules.claims.is_empty()) else {
        return Err(Failure::cannot_proceed(
            "the rules have no claims",
            "write one as a rule is written, with `claim` for `rule`",
        ));
    };
    let mut has_failed = false;
    let mut hardly_tried = Vec::new();
    for (index, claim) in rules.claims.iter().enumerate() {
        let now = Instant::now();
        let share = |deadline: Instant| {
            now + deadline.saturating_duration_since(now) / (rules.claims.len() - index) as u32
        };
        let report = test_claim(
            &vocabulary,
            claim,
            ClaimCampaign { deadline: campaign.deadline.map(share), ..campaign },
        );
        let name = &claim.text.name;
        let text = describe(name, &report);
        terminal::print_result(&text)?;
        let verdict = if report.counterexample.is_some() {
            has_failed = true;
            Verdict::Diverged(Divergence::new(
                "the claim",
                [("premises", "hold"), ("conclusion", "fails")],
                name,
            ))
        } else if report.is_hardly_tried() {
            hardly_tried.push(format!("[{name}]"));
            Verdict::Inconclusive("it was hardly tried".to_owned())
        } else {
            Verdict::Agreed(None)
        };
        junit.add_verdict(name, &verdict);
        if report.counterexample.is_some() {
            junit.set_details(name, &text);
        }
    }
    if has_failed {
        return Err(Failure::Disagreement);
    }
    if hardly_tried.is_empty() {
        return Ok(());
    }
    Err(Failure::cannot_proceed(
        format!(
            "too few cases met the premises of {}, so too little was tested",
            hardly_tried.join(" and ")
        ),
        "raise `--count`, or state the claim with premises that are easier to meet",
    ))
}

fn describe(name: &str, report: &ClaimReport) -> String {
    let ClaimReport { tried, held, different_held, undecided, .. } = report;
    let Some(counterexample) = &report.counterexample else {
        let verdict = if report.is_hardly_tried() { "hardly tried" } else { "no counterexample" };
        let undecided = if *undecided > 0 {
            format!(", and {undecided} could not be decided within the fuel")
        } else {
            String::new()
        };
        return format!(
            "[{name}] {verdict}: {held} of {} met the premises ({different_held} different){undecided}",
            plural(*tried, "case")
        );
    };
    let mut text = format!("[{name}] is false: case {tried} shrinks to");
    for [variable, value] in &counterexample.values {
        text += &format!("\n  {variable} = {value}");
    }
    for line in counterexample.reasons.iter().flat_map(|reason| reason.lines()) {
        text += &format!("\n  {line}");
    }
    text
}
