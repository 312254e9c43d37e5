//! EPL, a language of nested procedures, and its abstract machine AM.
//!
//! `parser` builds the `tree`, and `check` applies the static rules. A checked program runs on the
//! reference in `semantics`, on the rules file by way of `terms`, or on the `machine`, which has
//! rules of its own too. All must agree. `generator` and `boundary_programs` supply programs to the fuzzer.
//! `lone_phrase` loads a command or an expression that has no program around it.

mod boundary_programs;
mod check;
mod generator;
mod lone_phrase;
mod machine;
mod parser;
mod rules;
mod semantics;
mod terms;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use crate::courses::kit::front::Ident;
use crate::courses::kit::{
    self, ByMachineRules, Code, Course, FaultWording, MachineDescription, Observer, Outcome,
    RunSettings, Runtime, Terms,
};
use crate::language::{InputKind, Profile};
use crate::oracle::ProgramFeature;

/// The description of EPL for the kit.
pub static EPL: Course = Course {
    profile: Profile {
        key: "epl",
        name: parser::LEXICON.language,
        program_extensions: &["epl"],
        object_extension: Some("am"),
        library_extension: None,
        comment_delimiters: parser::LEXICON.comments,
        rules: &rules::RULES,
        own_options: &[],
        input: InputKind::Arguments,
        has_result_variables: true,
        runs_expressions: false,
    },
    load: |front, file| {
        let program = parser::parse(front, file)?;
        check::check(&program, front);
        Some(Box::new(program))
    },
    load_phrase: lone_phrase::load,
    type_system: None,
    generate: |rng, _| generator::generate(rng),
    features: &[ProgramFeature::BigInts, ProgramFeature::StuckRuns, ProgramFeature::Large],
    boundary_programs: boundary_programs::BOUNDARY_PROGRAMS,
    machine: Some(MachineDescription {
        name: "AM",
        instructions: machine::Instruction::mnemonics,
        columns: machine::COLUMNS,
        tables: machine::TABLES,
        read_object: Some(machine::read),
        rules: Some(&machine::MACHINE_SYSTEM),
        ignores_unset_reads: false,
    }),
    fault_wording: FaultWording::PLAIN,
};

impl kit::Program for tree::Program {
    fn parameters(&self) -> &[Ident] {
        &self.in_out
    }

    fn evaluate(&self, runtime: Runtime, watch: Option<Observer>) -> Outcome {
        kit::evaluate(self, runtime, watch)
    }

    fn register_terms(&self, terms: &Terms) {
        terms::program(self, terms);
    }

    fn compile(&self) -> Option<Arc<dyn Code>> {
        Some(Arc::new(machine::trans(self)))
    }

    fn by_machine_rules<'a>(&'a self, settings: RunSettings<'a>) -> ByMachineRules<'a> {
        Some(Box::new(machine::ProgramForMachine {
            subject: machine::Subject::Program(self),
            settings,
        }))
    }
}
