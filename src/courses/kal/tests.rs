//! The tests that every course language must pass, and faults planted in its compiler.

use super::KAL;
use super::machine::{Object, Op, generate_code};
use super::rules::Rule;
use crate::courses::kit::{Code, spec};
use crate::language::typing::testing;
use crate::oracle::SeededRng;

spec::tests!(KAL);

/// The report's Listing 3.56 has this fault, against the template of its Listing 3.55.
#[test]
fn a_pop_after_the_jump_over_an_else_part_is_caught() {
    spec::assert_fault_is_caught(&KAL, |program| {
        let mut code = generate_code(program);
        let elses = code.instructions.iter().filter(|i| i.op == Op::JumpIf && i.n == 0);
        for target in elses.map(|i| i.d).collect::<Vec<_>>() {
            let Object::Int(g) = target else { continue };
            let (pop, jump) = (g as usize - 2, g as usize - 1);
            if code.instructions[pop].op == Op::Pop
                && code.instructions[jump].op == Op::Jump
                && code.origins()[pop].rule == Some(Rule::Sequence.into())
            {
                code.instructions.swap(pop, jump);
            }
        }
        code
    });
}

#[test]
fn kil_that_is_written_reads_back_the_same() {
    for number in 0..200 {
        let text =
            super::generator::generate(&mut SeededRng::new(0, number), Default::default()).text;
        let kil = spec::load_text(&KAL, &text).unwrap().code().unwrap().listing();
        let read = spec::load_object(&KAL, kil.as_bytes()).unwrap();
        assert_eq!(read.code().unwrap().listing(), kil);
    }
}

#[test]
#[ignore = "a long campaign"]
fn random_kil_never_panics() {
    let mut rng = SeededRng::new(0, 0);
    let mut ran = 0;
    let extremes =
        ["-9223372036854775808", "9223372036854775807", "1e308", "0.5", "-1", "4294967295", "x"];
    for _ in 0..10_000 {
        let number = |rng: &mut SeededRng, bound| {
            if rng.percent(6) {
                rng.pick(extremes).to_owned()
            } else {
                rng.below(bound).to_string()
            }
        };
        let line = |rng: &mut SeededRng| match rng.below(3) {
            0 => format!("LOADL 0 {} 0\n", rng.pick(extremes).replace('x', "2")),
            1 => format!("CALL 4 {} PB\n", number(rng, 30)),
            _ => {
                format!("{} {} {} {}\n", rng.below(13), rng.below(3), number(rng, 9), rng.below(8))
            }
        };
        let text = "PUSH 0 6 0\n".to_owned()
            + &(0..rng.below(10)).map(|_| line(&mut rng)).collect::<String>();
        if spec::run_object(&KAL, text.as_bytes()).is_some() {
            ran += 1;
        }
    }
    assert!(ran > 5000, "{ran}");
}

#[test]
fn the_checker_and_the_type_rules_agree_on_the_samples() {
    testing::both_accounts_agree_on_the_samples(&KAL, &[]);
}

#[test]
fn examples_use_their_type_rules_and_the_page_is_current() {
    testing::examples_use_their_rules_and_the_page_is_current(&KAL);
}

#[test]
#[ignore = "a long campaign"]
fn every_mutant_of_the_type_rules_is_noticed() {
    testing::every_mutant_of_the_type_rules_is_noticed(&KAL);
}
