//! Holds the table of rules, the evaluator, the tests and the specification to one another.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::Path;

use super::rules::Rule;
use super::semantics::{self, Observer};
use super::{Loader, Model, Settings};
use crate::derivation::{Example, assert_rules_page};

impl Observer<'_> for &mut BTreeSet<String> {
    fn rule(&mut self, rule: Rule) {
        self.insert(rule.to_string());
    }
}

fn fired(model: &Model) -> BTreeSet<String> {
    let mut rules = BTreeSet::new();
    semantics::run(
        &model.program,
        &Settings::default(),
        &mut |_| ControlFlow::Continue(()),
        &mut rules,
    );
    rules
}

#[test]
fn every_rule_fires_in_the_test_named_for_it() {
    for rule in Rule::TABLE {
        let model =
            Loader::default().file(format!("semantics-tests/siml/rules/{}.model", rule.name));
        assert!(fired(&model.unwrap()).contains(rule.name), "[{}]", rule.name);
    }
}

#[test]
fn every_rule_fires_in_its_example() {
    for rule in Rule::TABLE {
        let model = match rule.example {
            Example::Expression(text) => Loader::default().expression(text).unwrap(),
            Example::Program(text) => Loader::default().text("example", text).unwrap(),
        };
        assert!(model.warnings().is_empty(), "{}", model.warnings());
        assert!(fired(&model).contains(rule.name), "[{}]", rule.name);
    }
}

#[test]
fn the_page_of_rules_is_current() {
    assert_rules_page(
        Path::new("spec/siml/rules.md"),
        Rule::TABLE,
        Path::new("src/siml/semantics"),
    );
}
