//! The tests that every language with type rules must pass.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use super::verdict::RulesVerdict;
use super::{TwoCheckers, TypeSystem};
use crate::derivation::{Coverage, CoveragePoint, Example, assert_rules_page};
use crate::language::Language;
use crate::oracle::{CheckerComparison, EngineConfig, assert_survivors_are_listed};
use crate::rules::{RuleSet, mutants};
use crate::source::{Case, EngineName, NamedText, Options, Setting, Source, with_deep_stack};

/// A program of the language's `typing.txt`, with the code of its first error or `ok`.
struct Sample {
    code: String,
    case: Case,
}

/// Every text that a template gives. Each `«a¦b»` in it is a choice.
fn expansions(template: &str) -> Vec<String> {
    let Some((before, rest)) = template.split_once('«') else { return vec![template.to_owned()] };
    let (choices, after) = rest.split_once('»').unwrap();
    let texts = choices.split('¦').map(|choice| format!("{before}{choice}{after}"));
    texts.flat_map(|text| expansions(&text)).collect()
}

/// The case for a program, which may be followed by `¶` and a file to import, and by `⚑` and flags.
fn case_of(language: &dyn Language, text: &str) -> Case {
    let profile = language.profile();
    let (text, flags) = text.split_once('⚑').unwrap_or((text, ""));
    let extension = profile.program_extensions[0];
    let names = [
        format!("main.{extension}"),
        format!("Other.{}", profile.library_extension.unwrap_or(extension)),
    ];
    let file = |(name, text): (String, &str)| NamedText { name, text: text.to_owned() };
    let files = names.into_iter().zip(text.split('¶')).map(file).collect();
    let mut options = Options::default();
    for flag in flags.split(" --").skip(1) {
        match flag.trim().split_once(' ') {
            Some(("set", setting)) => options.set.push(Setting::new(setting)),
            Some((name, value)) => options.own.add(profile.own_option(name).unwrap(), value),
            None => options.own.switch_on(profile.own_option(flag.trim()).unwrap()),
        }
    }
    Case { source: Source::Memory(files), options }
}

fn test_file(language: &dyn Language, name: &str) -> String {
    std::fs::read_to_string(format!("semantics-tests/{}/{name}", language.profile().key)).unwrap()
}

fn samples(language: &dyn Language) -> Vec<Sample> {
    let text = test_file(language, "typing.txt");
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let sample = |line: String| {
        let (code, program) = line.split_once(' ').unwrap();
        Sample { code: code.to_owned(), case: case_of(language, program.trim_start()) }
    };
    lines.flat_map(expansions).map(sample).collect()
}

fn checkers(system: &'static TypeSystem, rules: &Arc<RuleSet>) -> TwoCheckers {
    TwoCheckers { system, rules: rules.clone() }
}

/// Checks that both accounts give each sample its listed verdict. Between them the samples must use every
/// rule, have every error, and make every line with an `else` fail unless it is listed as unable to.
pub fn both_accounts_agree_on_the_samples(language: &dyn Language, infallible: &[String]) {
    let system = language.type_system().unwrap();
    let rules = system.rules.rule_set();
    let checkers = checkers(system, rules);
    let mut coverage = Coverage::default();
    let mut faults = Vec::new();
    for Sample { code, case } in samples(language) {
        let mut analysis = (system.analyse)(&case).unwrap();
        let found = match analysis.check_by(rules, &mut Coverage::default()) {
            Ok(RulesVerdict::WellTyped(_)) => "ok".to_owned(),
            Ok(RulesVerdict::IllTyped(error)) => error.code,
            Err(failure) => failure.to_string(),
        };
        let text = &case.files()[0].text;
        if found != code {
            faults.push(format!("{text}\nis {found}, and not {code}"));
        }
        faults.extend(
            checkers.compare(&case, &mut coverage).err().map(|why| format!("{text}\n{why}")),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    let reached = BTreeSet::from_iter(coverage.take_new_points());
    let names = checkers.coverage_groups().into_iter().flat_map(|(_, names)| names);
    let missed = Vec::from_iter(names.filter(|name| !CoveragePoint::covers(&reached, name)));
    assert_eq!(missed, [""; 0]);
    let mut conditions = rules.condition_labels();
    conditions.retain(|label| !CoveragePoint::has_failed(&reached, label));
    conditions.retain(|label| !infallible.iter().any(|text| label.contains(text)));
    assert_eq!(conditions, [""; 0]);
}

/// Checks that each rule's example is well typed by that rule, and that the page of rules is up to date.
pub fn examples_use_their_rules_and_the_page_is_current(language: &dyn Language) {
    let system = language.type_system().unwrap();
    let rules = system.rules.rule_set();
    for rule in rules.rules.iter().filter(|rule| !rule.example.source().is_empty()) {
        let case = match &rule.example {
            Example::Program(text) => case_of(language, text),
            Example::Expression(text) => {
                Case { source: Source::Expression(text.clone()), options: Options::default() }
            }
        };
        let mut used = Coverage::default();
        let verdict = (system.analyse)(&case).unwrap().check_by(rules, &mut used).unwrap();
        let is_well_typed = matches!(verdict, RulesVerdict::WellTyped(_));
        assert!(is_well_typed && used.has_run(&rule.name), "[{}]", rule.name);
    }
    let page = format!("spec/{}/static-rules.md", language.profile().key);
    let claims = rules.claims.iter().map(|claim| &claim.text);
    let all = Vec::from_iter(rules.rules.iter().chain(claims).cloned());
    assert_rules_page(Path::new(&page), (&rules.legend, &all), None);
}

/// Checks that each mutant of the type rules is refused, is told from the checker by a sample or by a
/// generated program, or is listed as equivalent.
pub fn every_mutant_of_the_type_rules_is_noticed(language: &'static dyn Language) {
    let system = language.type_system().unwrap();
    let engines = vec![EngineName::Reference, EngineName::Rules];
    let target = language.fuzz_target(&EngineConfig { engines, ..Default::default() }).unwrap();
    let generated = (0..300).map(|number| target.generate(0, number, "mutants"));
    let cases = samples(language).into_iter().map(|sample| sample.case).chain(generated);
    let with_coverage = |case| {
        let mut used = Coverage::default();
        checkers(system, system.rules.rule_set()).compare(&case, &mut used).unwrap();
        (case, used)
    };
    let (mut refused, mut found, mut survivors) = (0, 0, BTreeSet::new());
    with_deep_stack(|| {
        let corpus = Vec::from_iter(cases.map(with_coverage));
        for mutant in mutants(system.rules) {
            let Some(rules) = &mutant.rule_set else {
                refused += 1;
                continue;
            };
            // A program may fail at a line that its rule shares with others, before the rule is chosen.
            let [relevant, others] = [true, false].map(|is_used| {
                let rule = &mutant.rule;
                corpus.iter().filter(move |(_, used)| used.has_run(rule) == is_used)
            });
            let checkers = checkers(system, rules);
            let mut cases = relevant.chain(others);
            if cases.any(|(case, _)| checkers.compare(case, &mut Coverage::default()).is_err()) {
                found += 1;
            } else {
                survivors.insert(format!("[{}] {}", mutant.rule, mutant.change));
            }
        }
    });
    let equivalent = test_file(language, "equivalent-typing-mutants.txt");
    assert_survivors_are_listed(refused, found, &survivors, &equivalent);
}
