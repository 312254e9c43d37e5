//! Runs the tests that every course language must pass, and checks that faults planted in EPL's
//! compiler are found.

use super::EPL;
use super::machine::{Code, Instruction, trans};
use super::tree::Program;
use crate::courses::kit::spec;

spec::tests!(EPL);

/// Compiles a program, and then corrupts the level difference of each call with `wrong`.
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
    spec::assert_fault_is_caught(&EPL, |program| with_static_links(program, |_| 0));
}

#[test]
fn a_static_link_that_is_wrong_only_from_deep_within_is_caught() {
    spec::assert_fault_is_caught(&EPL, |program| with_static_links(program, |dif| dif.min(1)));
}
