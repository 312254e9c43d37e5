//! Runs `simref fuzz --claims`, and prints what it finds for each claim.

use std::sync::Arc;
use std::time::Instant;

use super::junit::JunitReport;
use super::terminal;
use crate::language::Failure;
use crate::language::typing::test_soundness;
use crate::languages::LanguageRef;
use crate::oracle::grammar::claims::{ClaimCampaign, ClaimReport, test_claim};
use crate::oracle::grammar::generator::Vocabulary;
use crate::oracle::{Divergence, Verdict};
use crate::rules::RuleSet;
use crate::source::plural;

/// Tests the claims of a language: those of its type rules if it is a built-in one, and otherwise
/// those of the file that defines it.
pub fn test_claims(
    language: LanguageRef,
    user_rules: Option<&Arc<RuleSet>>,
    campaign: ClaimCampaign,
    junit: &mut JunitReport,
) -> Result<(), Failure> {
    let system = language.type_system();
    let rules = match system {
        Some(system) => system.rules_for(user_rules),
        None => language.profile().rules.rule_set(),
    };
    let Some(vocabulary) = Vocabulary::new(rules).filter(|_| !rules.claims.is_empty()) else {
        return Err(Failure::cannot_proceed(
            "the rules have no claims",
            "write one as a rule is written, with `claim` for `rule`",
        ));
    };
    if let Some(system) = system {
        let reports = test_soundness(language, system, user_rules, campaign)?;
        return print_reports(rules, reports.into_iter(), junit);
    }
    // With a deadline, each claim gets an equal share of the time that is left.
    let reports = rules.claims.iter().enumerate().map(|(index, claim)| {
        let now = Instant::now();
        let share = |deadline: Instant| {
            now + deadline.saturating_duration_since(now) / (rules.claims.len() - index) as u32
        };
        let campaign = ClaimCampaign { deadline: campaign.deadline.map(share), ..campaign };
        test_claim(&vocabulary, claim, campaign)
    });
    print_reports(rules, reports, junit)
}

/// Prints the report on each claim of the rules as it comes, and fails unless all have passed.
fn print_reports(
    rules: &RuleSet,
    reports: impl Iterator<Item = ClaimReport>,
    junit: &mut JunitReport,
) -> Result<(), Failure> {
    let mut has_failed = false;
    let mut hardly_tried = Vec::new();
    let mut undecided = Vec::new();
    for (claim, report) in rules.claims.iter().zip(reports) {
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
        } else if report.is_undecided() {
            undecided.push(format!("[{name}]"));
            Verdict::Inconclusive("its conclusion could not be decided".to_owned())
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
    if !undecided.is_empty() {
        return Err(Failure::cannot_proceed(
            format!("the conclusion of {} could too often not be decided", undecided.join(" and ")),
            "check the shortest undecided case by hand, since it may be a counterexample",
        ));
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
    let list = |values: &[[String; 2]]| -> String {
        values.iter().map(|[variable, value]| format!("\n  {variable} = {value}")).collect()
    };
    let ClaimReport {
        tried, held, different_held, undecided_premises, undecided_conclusions, ..
    } = report;
    if let Some(counterexample) = &report.counterexample {
        let reasons = counterexample.reasons.iter().flat_map(|reason| reason.lines());
        let reasons: String = reasons.map(|line| format!("\n  {line}")).collect();
        return format!(
            "[{name}] is false: case {tried} shrinks to{}{reasons}",
            list(&counterexample.values)
        );
    }
    let verdict = if report.is_undecided() {
        "undecided"
    } else if report.is_hardly_tried() {
        "hardly tried"
    } else {
        "no counterexample"
    };
    let met = held + undecided_conclusions;
    let mut text =
        format!("[{name}] {verdict}: {met} of {} met the premises", plural(*tried, "case"));
    text += &format!(", and it held in {held} ({different_held} different)");
    if *undecided_premises > 0 {
        text += &format!(
            "\n  in {undecided_premises}, the premises could not be decided within the fuel"
        );
    }
    if let Some(values) = &report.shortest_undecided {
        text += &format!(
            "\n  in {undecided_conclusions}, the conclusion could not be decided within the fuel; the shortest is"
        );
        text += &list(values);
    }
    text
}
