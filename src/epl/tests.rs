use super::EPL;
use super::machine::{Code, Instruction, trans};
use super::tree::Program;
use crate::course::spec;

#[test]
fn rules_fire_and_their_page_is_current() {
    spec::rules_fire_and_their_page_is_current(&EPL);
}

#[test]
fn damaged_programs_are_safe() {
    spec::damaged_programs_are_safe(&EPL);
}

/// Theorem 19.9: the translation is correct.
#[test]
fn generated_programs_agree_and_reach_everything() {
    spec::generated_programs_agree_and_reach_everything(&EPL);
}

fn with_static_links(program: &Program, wrong: fn(usize) -> usize) -> Code {
    let mut code = trans(program);
    for instruction in &mut code.instructions {
        if let Instruction::Call { dif, .. } = instruction {
            *dif = wrong(*dif);
        }
    }
    code
}

#[test]
fn a_static_link_to_the_caller_is_caught() {
    spec::fault_is_caught(&EPL, |program| with_static_links(program, |_| 0));
}

#[test]
fn a_static_link_that_is_wrong_only_from_deep_within_is_caught() {
    spec::fault_is_caught(&EPL, |program| with_static_links(program, |dif| dif.min(1)));
}
