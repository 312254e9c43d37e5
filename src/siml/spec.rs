//! Tests that the rule set, the evaluator, the test programs and the specification agree with one
//! another.

use std::ops::ControlFlow;
use std::path::Path;

use super::run::{RULES, Rows, Rule};
use super::{Loader, Model, Settings, engines};
use crate::derivation::{Coverage, Example, assert_rules_page};

/// Runs a model on the reference, and returns the rules that it used.
fn fired(model: &Model) -> Coverage {
    let (mut rules, sink) = (Coverage::default(), &mut |_: &Rows| ControlFlow::Continue(()));
    engines::run(&model.program, &Settings::default(), sink, Some(&mut rules));
    rules
}

#[test]
fn every_rule_fires_in_the_test_named_for_it() {
    for rule in RULES.rule_set().rules.iter() {
        let mut loader = Loader::default();
        if rule.name.parse() == Ok(Rule::Lookup) {
            loader = loader.table("fare", "semantics-tests/siml/rules/lookup.csv");
        }
        let model = loader.file(format!("semantics-tests/siml/rules/{}.model", rule.name));
        assert!(fired(&model.unwrap()).has_run(&rule.name), "[{}]", rule.name);
    }
}

#[test]
fn every_rule_fires_in_its_example() {
    // An example is one text, which cannot bring a table with it.
    for rule in RULES.rule_set().rules.iter().filter(|rule| rule.name.parse() != Ok(Rule::Lookup)) {
        let model = match &rule.example {
            Example::Expression(text) => Loader::default().expression(text).unwrap(),
            Example::Program(text) => Loader::default().text("example", text).unwrap(),
        };
        assert!(model.warnings().is_empty(), "{}", model.warnings());
        assert!(fired(&model).has_run(&rule.name), "[{}]", rule.name);
    }
}

#[test]
fn the_page_of_rules_is_current() {
    assert_rules_page(
        Path::new("spec/siml/rules.md"),
        (&RULES.rule_set().legend, &RULES.rule_set().rules),
        Some(Path::new("src/siml/semantics")),
    );
}

#[test]
fn the_references_rules_are_those_of_the_file_in_its_order() {
    let names = <Rule as strum::VariantArray>::VARIANTS.iter().map(<&str>::from);
    assert_eq!(Vec::from_iter(names), RULES.rule_set().rule_names());
}
