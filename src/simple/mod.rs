//! Simple, a language of blocks and arrays that is defined denotationally.

mod check;
mod parser;
mod rules;
mod semantics;
mod tree;

use crate::course::{self, Course, Dialogue, Outcome, Watch, World};

pub static SIMPLE: Course = Course {
    key: "simple",
    extension: "simple",
    library: None,
    lexicon: &parser::LEXICON,
    rules: rules::Rule::TABLE,
    stuck_kinds: &[
        "division-by-zero",
        "overflow",
        "unset-variable",
        "bad-index",
        "bad-length",
        "unknown-name",
        "misused-name",
        "out-of-fuel",
    ],
    dialogue: Dialogue::Results,
    load: |front, file| {
        let program = parser::parse(front, file)?;
        check::check(&program, front);
        Some(Box::new(program))
    },
    machine: None,
};

impl course::Program for tree::Program {
    fn evaluate(&self, world: World, watch: Watch) -> Outcome {
        course::evaluate(self, world, watch)
    }
}

#[cfg(test)]
mod tests {
    use crate::course::spec;

    #[test]
    fn rules_fire_and_their_page_is_current() {
        spec::rules_fire_and_their_page_is_current(&super::SIMPLE);
    }

    #[test]
    fn damaged_programs_are_safe() {
        spec::damaged_programs_are_safe(&super::SIMPLE);
    }
}
