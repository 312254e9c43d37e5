//! Triangle, the teaching language of Watt and Brown, and its abstract machine TAM.
//!
//! `parser` builds a `tree`, and `check` makes a checked program of it. Three engines run that, and
//! must agree: the reference evaluator in `semantics`, the compiler and TAM in `machine`, and the
//! rule interpreter, which reads the `rules` and takes the program as `terms`. `generator` and
//! `boundary_programs` supply the programs on which they are compared.
//! `lone_phrase` loads a command or an expression that has no program around it.

mod boundary_programs;
mod check;
mod foreign_syntax;
mod generator;
mod lone_phrase;
mod machine;
mod parser;
mod rules;
mod semantics;
mod standard;
mod terms;
#[cfg(test)]
mod tests;
mod tools;
mod tree;

use std::sync::Arc;

use crate::courses::kit::{
    self, Code, Course, FaultWording, MachineDescription, Observer, Outcome, Runtime, Terms,
};
use crate::language::{InputKind, Profile};
use crate::oracle::ProgramFeature;

/// Triangle's entry in the list of languages.
pub static TRIANGLE: Course = Course {
    profile: Profile {
        key: "triangle",
        name: parser::LEXICON.language,
        program_extensions: &["tri"],
        object_extension: Some("tam"),
        library_extension: None,
        comment_delimiters: parser::LEXICON.comments,
        rules: &rules::RULES,
        own_options: &[tools::READING],
        input: InputKind::Stream,
        has_result_variables: false,
        runs_expressions: false,
    },
    load: |front, file| Some(Box::new(check::check(parser::parse(front, file)?, front))),
    load_phrase: lone_phrase::load,
    type_system: None,
    generate: |rng, _| generator::generate(rng),
    features: &[
        ProgramFeature::StuckRuns,
        ProgramFeature::Large,
        ProgramFeature::Input,
        ProgramFeature::PastLimits,
    ],
    boundary_programs: boundary_programs::BOUNDARY_PROGRAMS,
    machine: Some(MachineDescription {
        name: "TAM",
        instructions: machine::mnemonics,
        columns: &["CP", "LB", "ST", "stack"],
        tables: machine::TABLES,
        read_object: Some(machine::read),
        rules: None,
        ignores_unset_reads: true,
    }),
    fault_wording: FaultWording {
        overflow_range: |_| standard::INTEGER_RANGE,
        ..FaultWording::PLAIN
    },
};

impl kit::Program for check::Program {
    fn reads_input(&self) -> bool {
        self.reads
    }

    fn evaluate(&self, runtime: Runtime, watch: Option<Observer>) -> Outcome {
        kit::evaluate(self, runtime, watch)
    }

    fn register_terms(&self, terms: &Terms) {
        terms::command(&self.command, terms);
    }

    fn compile(&self) -> Option<Arc<dyn Code>> {
        Some(Arc::new(machine::run(self)))
    }

    fn exceeds_course_limits(&self, runtime: Runtime) -> bool {
        machine::is_past_limits(machine::run(self), runtime)
    }
}
