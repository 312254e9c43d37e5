//! Triangle, the teaching language of Watt and Brown, and its abstract machine TAM.

mod check;
mod generator;
mod machine;
mod parser;
mod rules;
mod semantics;
mod standard;
#[cfg(test)]
mod tests;
mod tree;

use crate::course::{self, Compiled, Course, Dialogue, Machinery, Outcome, Watch, World};

pub static TRIANGLE: Course = Course {
    key: "triangle",
    extension: "tri",
    library: None,
    lexicon: &parser::LEXICON,
    rules: rules::Rule::TABLE,
    stuck_kinds: &[
        "division-by-zero",
        "bad-modulus",
        "overflow",
        "bad-index",
        "bad-character",
        "unset-variable",
        "end-of-input",
        "bad-input",
        "call-depth",
        "out-of-fuel",
    ],
    dialogue: Dialogue::Streams,
    load: |front, file| Some(Box::new(check::check(parser::parse(front, file)?, front))),
    machine: Some(Machinery {
        name: "TAM",
        instructions: machine::mnemonics,
        columns: &["CP", "LB", "ST", "stack"],
        tables: machine::TABLES,
        object: Some(("tam", machine::read)),
        blind_to_unset: true,
        generate: generator::generate,
    }),
};

impl course::Program for check::Program {
    fn reads(&self) -> bool {
        self.reads
    }

    fn evaluate(&self, world: World, watch: Watch) -> Outcome {
        course::evaluate(self, world, watch)
    }

    fn compile(&self) -> Option<Compiled> {
        Some(Ok(Box::new(machine::run(self))))
    }
}
