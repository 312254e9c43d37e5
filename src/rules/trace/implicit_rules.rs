//! Supplies the two labels that a derivation of a defined language can have besides its file's rules.

use std::sync::Arc;

use crate::derivation::{Example, Figure, RuleText, View};
use crate::rules::il::rule_set::RuleSet;

/// The rules that a derivation can name. If the file has its own grammar, its rules are followed by
/// one for a whole sequence of small steps, and by one for a goal that no rule matches.
pub fn rules_of_derivations(rule_set: &RuleSet, view: View) -> Arc<[RuleText]> {
    if rule_set.syntax.is_none() {
        return rule_set.rules_in(view).clone();
    }
    let rule = |name: &str, figures, explanation: &str| RuleText {
        name: name.to_owned(),
        group: String::new(),
        figures,
        explanation: explanation.to_owned(),
        example: Example::Program(String::new()),
        input: String::new(),
    };
    let figure = Figure {
        premises: ["γ_0 ⇒ γ_1", "…", "γ_{n−1} ⇒ γ_n"].map(str::to_owned).into(),
        conclusion: "γ_0 ⇒* γ_n".to_owned(),
        conditions: Vec::new(),
    };
    let sequence = rule(
        "steps",
        vec![figure],
        "A run is a sequence of steps, each of which starts where the one before has ended.",
    );
    let no_rule = rule("no rule", Vec::new(), "No rule's conclusion matches this goal.");
    rule_set.rules_in(view).iter().cloned().chain([sequence, no_rule]).collect()
}

/// The index among those rules of the label for a goal that no rule matches.
pub fn no_rule_index(rule_set: &RuleSet) -> usize {
    rule_set.rules.len() + 1
}
