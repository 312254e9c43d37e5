//! Tests that, in every language whose parser is written in Rust, generated derivations are marked
//! right, and wrong after any one change.

use crate::classroom::answers::subject::{Answer, Subject};
use crate::classroom::{Grader, ParsedDerivation};
use crate::language::Language;
use crate::languages::LANGUAGES;
use crate::oracle::{EngineConfig, ProgramFeature, RoughTokenKind, SeededRng, rough_tokens};
use crate::source::{Case, with_deep_stack};

const SEED: u64 = 20;
/// A program whose derivation has more steps than this is skipped.
const MAX_STEPS: usize = 400;
/// How many times to try changing each derivation.
const MUTATION_TRIES: usize = 8;

#[test]
fn a_few_generated_derivations_are_right_and_one_change_makes_them_wrong() {
    check_generated_derivations(8);
}

#[test]
#[ignore = "a long campaign"]
fn generated_derivations_are_right_and_one_change_makes_them_wrong() {
    check_generated_derivations(100);
}

/// Checks the marking of so many generated programs in each language.
fn check_generated_derivations(programs: u64) {
    let mut total_checked = 0;
    let languages =
        LANGUAGES.into_iter().filter(|language| !language.profile().rules.has_own_grammar());
    for language in languages.clone() {
        let name = language.profile().name;
        let config = EngineConfig { omit: vec![ProgramFeature::Large], ..EngineConfig::default() };
        let target = language.fuzz_target(&config).unwrap();
        let mut checked = 0;
        let mut mutants = 0;
        with_deep_stack(|| {
            for number in 0..programs {
                match derive(language, target.generate(SEED, number, "p")) {
                    Answer::Complete { text, .. } => {
                        mutants +=
                            check_marking(language, &text, &mut SeededRng::new(SEED, number));
                        checked += 1;
                    }
                    Answer::OverStepLimit => {}
                    Answer::Halted => panic!("{name}: the rules halted on program {number}"),
                }
            }
        });
        println!("{name}: {checked} of {programs} programs and {mutants} mutants were checked");
        assert!(mutants > programs, "{name}: only {mutants} mutants were checked");
        total_checked += checked;
    }
    let total = programs * languages.count() as u64;
    assert!(2 * total_checked > total, "only {total_checked} of {total} programs were checked");
}

fn derive(language: &'static dyn Language, case: Case) -> Answer {
    let input = case.options.input.clone();
    let program = language.load(case).unwrap();
    let subject = Subject::of(language, &*program, None, input).unwrap();
    subject.with_goal(|root| Answer::derive(&subject, root, root, MAX_STEPS)).unwrap()
}

/// Checks that a right derivation is marked right and its mutants wrong. Returns how many mutants it had.
fn check_marking(language: &'static dyn Language, text: &str, rng: &mut SeededRng) -> u64 {
    let grader =
        Grader { language, rules: None, exercise: None, reveals_expected: true, is_strict: true };
    let errors =
        |text: &str| grader.mark(&ParsedDerivation::from_text("<answer>", text)).unwrap().errors;
    assert!(errors(text).is_empty(), "{}\n{text}", errors(text));

    let rules = language.profile().rules.rule_set().rule_names();
    let mut mutants = 0;
    for _ in 0..MUTATION_TRIES {
        let Some(mutant) = mutate(text, &rules, rng) else { continue };
        let changed_line = mutant.lines().zip(text.lines()).find(|(new, old)| new != old);
        assert!(!errors(&mutant).is_empty(), "{changed_line:?}\n{text}");
        mutants += 1;
    }

    // No damage to the text may make the marker panic.
    let cut = text.floor_char_boundary(rng.below(text.len()));
    let damage = rng.pick(["<", "]", "`", "?", "(", "'", "by", "\n}", "^"]);
    errors(&[&text[..cut], damage, &text[text.ceil_char_boundary(cut + 2)..]].concat());
    mutants
}

/// Changes one step's rule or a number in its result, or leaves the step out. It gives `None` if the
/// change that it has picked cannot be made, or might leave the derivation right.
fn mutate(text: &str, rules: &[&str], rng: &mut SeededRng) -> Option<String> {
    let mut lines = Vec::from_iter(text.lines());
    let is_step = |line: &str| line.contains(" by ") && !line.starts_with('|');
    let index = rng.choose((0..lines.len()).filter(|&index| is_step(lines[index])))?;
    let line = lines[index];
    let (judgement, rule) = line.rsplit_once(" by ")?;
    // Any draw is right, and a stuck step may have several rules.
    if rule.contains("rand") || rule.contains("choice") || judgement.ends_with("stuck") {
        return None;
    }
    let changed = match rng.below(3) {
        0 => {
            let old = format!(" by {}", rule.trim_end_matches(" {"));
            line.replacen(&old, &format!(" by {}", rng.choose(rules.iter())?), 1)
        }
        1 => {
            let arrow =
                ["> -> ", "> => ", " = "].iter().find_map(|arrow| judgement.rfind(arrow))?;
            let numbers = Vec::from_iter(
                rough_tokens(judgement)
                    .filter(|(kind, word)| *kind == RoughTokenKind::Number && word.start > arrow),
            );
            let (_, word) = rng.choose(numbers.into_iter())?;
            let wrong = judgement[word.clone()].parse::<i32>().ok()? ^ 1;
            format!("{}{wrong}{}", &line[..word.start], &line[word.end..])
        }
        _ if line.starts_with(' ') && !line.ends_with('{') => String::new(),
        _ => return None,
    };
    // Parentheses need no step of their own.
    if changed == line || changed.to_lowercase().contains(" by paren") {
        return None;
    }
    lines[index] = &changed;
    Some(lines.join("\n"))
}
