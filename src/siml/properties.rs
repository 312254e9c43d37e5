//! Property tests: no text makes simref panic, and no accepted program is stuck on a type.

use std::ops::ControlFlow;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::testing::generator::generate;
use super::{LoadError, Loader, RunError, Settings};
use crate::language::typing::testing;
use crate::oracle::{GeneratorConfig, SeededRng};
use crate::siml::Siml;

/// Loads a text and runs it, showing whatever goes wrong. Tells whether it was accepted.
fn exercise(text: &str) -> bool {
    let model = match Loader::default().text("test", text) {
        Ok(model) => model,
        Err(LoadError::Rejected(diagnostics)) => {
            assert!(diagnostics.to_string().contains("error["), "{text}");
            return false;
        }
        Err(error) => panic!("{error}"),
    };
    let settings = Settings::default().iterations(2).fuel(200);
    // A mutation may have put a huge number after `create`.
    if model.program.creates().all(|create| create.count < 100)
        && let Err(error) = model.run(&settings, |_| ControlFlow::Continue(()))
    {
        assert!(matches!(error, RunError::Stuck { .. }), "{error}\n{text}");
        assert!(error.to_string().contains("does not apply"), "{text}");
    }
    true
}

const WORDS: &str = "int float bool void const watched extern enum type create of if else while return \
    true false x y T iterate intify 0 1 2.5 1e5 .5 0x1 9223372036854775808 ( ) { } , ; = : | ! ++ -- + - * \
    / % ^ ... == != < >= && || += ? [ ] # for do \" ' /* */ // \n \r \t − … “ é \u{a0} \u{feff} \\";

fn words() -> Vec<&'static str> {
    WORDS.split(' ').collect()
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn arbitrary_text_never_panics(text in "(?s).{0,60}") {
        exercise(&text);
    }

    #[test]
    fn arbitrary_tokens_never_panic(words in prop::collection::vec(prop::sample::select(words()), 0..40)) {
        exercise(&words.join(" "));
        exercise(&words.concat());
    }
}

/// The generator knows the type rules, so its own programs would prove little. With one word
/// replaced by another, many are ill-typed, and the checker alone must tell which.
#[test]
#[ignore = "a long campaign"]
fn an_accepted_program_is_never_stuck_on_a_type() {
    let (mut accepted, mut rejected) = (0, 0);
    let foreign = words();
    for number in 0..6000 {
        let text =
            generate(SeededRng::new(2, number / 4), "test", GeneratorConfig::SMALL).case.files()[0]
                .text
                .clone();
        let mut words: Vec<_> = text.split_inclusive([' ', '(', ')', ';', ',']).collect();
        let mut rng = SeededRng::new(3, number);
        let index = rng.below(words.len());
        let ending = words[index].chars().next_back();
        let similar =
            rng.choose(words.iter().filter(|word| word.chars().next_back() == ending)).copied();
        words[index] =
            similar.filter(|_| rng.percent(85)).unwrap_or(foreign[rng.below(foreign.len())]);
        if exercise(&words.concat()) {
            accepted += 1;
        } else {
            rejected += 1;
        }
    }
    assert!(accepted > 1000 && rejected > 1000, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn the_checker_and_the_type_rules_agree_on_the_samples() {
    // The first operand never has a major mismatch with the common type, nor does a number.
    // A `--create` comes after every type.
    let mut infallible = vec!["convert(E′₁".to_owned(), "[T-create-counted] (τ′₁".to_owned()];
    let on_numbers = "plus minus mult div mod power range less-than greater-than \
        less-than-equals greater-than-equals";
    infallible.extend(on_numbers.split(' ').map(|rule| format!("[T-{rule}] E″₂")));
    testing::both_accounts_agree_on_the_samples(&Siml, &infallible);
}

#[test]
fn examples_use_their_type_rules_and_the_page_is_current() {
    testing::examples_use_their_rules_and_the_page_is_current(&Siml);
}

#[test]
#[ignore = "a long campaign"]
fn every_mutant_of_the_type_rules_is_noticed() {
    testing::every_mutant_of_the_type_rules_is_noticed(&Siml);
}
