//! Supplies the rule at the root of a sequence of small steps, which no file has to write.

use std::sync::Arc;

use crate::derivation::{Example, Figure, RuleText, View};
use crate::rules::il::rule_set::RuleSet;

/// The rules that a derivation can name. If any judgement takes small steps, the file's own are
/// followed by one for a whole sequence.
pub fn rules_with_sequence(rule_set: &RuleSet, view: View) -> Arc<[RuleText]> {
    if rule_set.judgements.iter().all(|judgement| judgement.final_test.is_none()) {
        return rule_set.rules_in(view).clone();
    }
    let premises = ["γ_0 ⇒ γ_1", "…", "γ_{n−1} ⇒ γ_n"].map(str::to_owned).into();
    let sequence = RuleText {
        name: "steps".to_owned(),
        group: String::new(),
        figures: vec![Figure {
            premises,
            conclusion: "γ_0 ⇒* γ_n".to_owned(),
            conditions: Vec::new(),
        }],
        explanation:
            "A run is a sequence of steps, each of which starts where the one before has ended."
                .to_owned(),
        example: Example::Program(String::new()),
        input: String::new(),
    };
    rule_set.rules_in(view).iter().cloned().chain([sequence]).collect()
}
