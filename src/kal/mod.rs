//! KAL, a small imperative language with libraries, and its virtual machine KVM.

mod check;
mod generator;
mod imports;
mod machine;
mod parser;
mod rules;
mod semantics;
#[cfg(test)]
mod tests;
mod tree;

use crate::course::{self, Compiled, Course, Dialogue, Machinery, Outcome, Watch, World};

pub static KAL: Course = Course {
    key: "kal",
    extension: "kal",
    library: Some(imports::EXTENSION),
    lexicon: &parser::LEXICON,
    rules: rules::Rule::TABLE,
    stuck_kinds: &[
        "division-by-zero",
        "overflow",
        "bad-index",
        "bad-character",
        "end-of-input",
        "bad-input",
        "call-depth",
        "out-of-fuel",
    ],
    dialogue: Dialogue::Streams,
    load: |front, file| Some(Box::new(check::check(imports::load(front, file)?, file, front))),
    machine: Some(Machinery {
        name: "the KVM",
        instructions: machine::mnemonics,
        columns: &["CP", "LB", "ST", "stack"],
        tables: machine::TABLES,
        object: Some(("kil", machine::read)),
        blind_to_unset: false,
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
        Some(Ok(Box::new(machine::generate_code(self))))
    }
}
