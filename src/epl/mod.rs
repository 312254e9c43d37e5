//! EPL, a language of nested procedures, and its abstract machine AM.

mod check;
mod generator;
mod machine;
mod parser;
mod rules;
mod semantics;
#[cfg(test)]
mod tests;
mod tree;

use crate::course::front::Ident;
use crate::course::{self, Compiled, Course, Dialogue, Machinery, Outcome, Watch, World};

pub static EPL: Course = Course {
    key: "epl",
    extension: "epl",
    library: None,
    lexicon: &parser::LEXICON,
    rules: rules::Rule::TABLE,
    stuck_kinds: &["division-by-zero", "overflow", "call-depth", "out-of-fuel"],
    dialogue: Dialogue::Arguments,
    load: |front, file| {
        let program = parser::parse(front, file)?;
        check::check(&program, front);
        Some(Box::new(program))
    },
    machine: Some(Machinery {
        name: "AM",
        instructions: machine::Instruction::mnemonics,
        columns: &["PC", "DS", "PS"],
        tables: machine::TABLES,
        object: None,
        blind_to_unset: false,
        generate: generator::generate,
    }),
};

impl course::Program for tree::Program {
    fn parameters(&self) -> &[Ident] {
        &self.in_out
    }

    fn evaluate(&self, world: World, watch: Watch) -> Outcome {
        course::evaluate(self, world, watch)
    }

    fn compile(&self) -> Option<Compiled> {
        Some(Ok(Box::new(machine::trans(self))))
    }
}
