//! Runs the tests that every course language must pass, checks that faults planted in EPL's compiler
//! are found, and tests the machine rules.

use std::path::Path;

use super::EPL;
use super::machine::{Code, Instruction, trans};
use super::rules::MACHINE_RULES;
use super::tree::Program;
use crate::courses::kit::testing::{InProcess, TestedCourse};
use crate::courses::kit::{RunChecks, spec};
use crate::derivation::{Coverage, assert_rules_page};
use crate::oracle::{MachineCorpus, assert_machine_mutants_are_noticed};
use crate::source::{Case, EngineName, NamedText, Options, Source};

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

#[test]
fn the_page_of_machine_rules_is_current() {
    let rules = MACHINE_RULES.rule_set();
    assert_rules_page(Path::new("spec/epl/machine.md"), (&rules.legend, &rules.rules), None);
}

#[test]
fn each_instruction_has_a_rule_that_runs_in_its_example() {
    let rules = MACHINE_RULES.rule_set();
    for mnemonic in Instruction::mnemonics() {
        let rule = rules.rules.iter().find(|rule| rule.name == mnemonic).unwrap();
        let loaded = spec::load_text(&EPL, rule.example.source()).unwrap();
        let mut used = Coverage::default();
        let checks = RunChecks { coverage: Some(&mut used), in_lockstep: true, cancelled: None };
        let outcome = loaded.machine_program().unwrap().run(rules, checks).unwrap();
        assert!(used.has_run(mnemonic) && outcome.halt.is_none(), "[{mnemonic}] {outcome:?}");
    }
}

#[test]
#[ignore = "a long campaign"]
fn every_mutant_of_the_machine_rules_is_noticed() {
    let case = |text: &str| Case {
        source: Source::Text(NamedText { name: "test".to_owned(), text: text.to_owned() }),
        options: Options { fuel: Some(20_000), ..Options::default() },
    };
    let boundaries = [
        "in/out x; x := 9223372036854775807 + 1.",
        "in/out x; x := -9223372036854775807 - 2.",
        "in/out x; x := 9223372036854775807 * 2.",
        "in/out x; x := (-9223372036854775807 - 1) / -1.",
        "in/out x; x := 1 / 0.",
    ];
    let corpus = MachineCorpus {
        boundaries: boundaries.map(case).into(),
        programs: vec![case("in/out x; proc P; P(); P().")],
        generated: 200,
    };
    assert_machine_mutants_are_noticed(
        &TestedCourse(&EPL),
        &InProcess::new(&EPL, EngineName::Reference),
        &MACHINE_RULES,
        corpus,
        include_str!("../../../semantics-tests/epl/equivalent-machine-mutants.txt"),
    );
}
