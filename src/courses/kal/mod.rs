//! KAL, a small imperative language with libraries, and its virtual machine KVM.
//!
//! `parser` builds a `tree` for each file, `imports` joins the files, and `check` makes a checked
//! program of them. Three engines run that, and must agree: the reference evaluator in `semantics`,
//! the compiler and KVM in `machine`, and the rule interpreter, which reads the `rules` and takes
//! the program as `terms`. `generator` and `boundary_programs` supply the programs on which they
//! are compared. "The report" is the document that defines KAL: see `spec/kal/README.md`.
//! `lone_phrase` loads a command or an expression that has no program around it. `typing` presents
//! a program to the type rules, which the checker is held to.

mod boundary_programs;
mod check;
mod generator;
mod imports;
mod lone_phrase;
mod machine;
mod parser;
mod rules;
mod semantics;
mod terms;
#[cfg(test)]
mod tests;
mod tree;
mod typing;

use std::sync::Arc;

use crate::courses::kit::{
    self, Code, Course, FaultWording, MachineDescription, Observer, Outcome, Runtime, Terms,
};
use crate::derivation::Value;
use crate::language::{InputKind, Profile};
use crate::oracle::ProgramFeature;

/// KAL's entry in the list of languages.
pub static KAL: Course = Course {
    profile: Profile {
        key: "kal",
        name: parser::LEXICON.language,
        program_extensions: &["kal"],
        object_extension: Some("kil"),
        library_extension: Some(imports::EXTENSION),
        comment_delimiters: parser::LEXICON.comments,
        rules: &rules::RULES,
        own_options: &[],
        input: InputKind::Stream,
        has_result_variables: false,
        runs_expressions: false,
    },
    load: |front, file| Some(Box::new(check::check(imports::load(front, file)?, file, front))),
    load_phrase: lone_phrase::load,
    type_system: Some(&typing::TYPE_SYSTEM),
    generate: generator::generate,
    features: &[
        ProgramFeature::Floats,
        ProgramFeature::BigInts,
        ProgramFeature::StuckRuns,
        ProgramFeature::Large,
        ProgramFeature::Imports,
        ProgramFeature::Input,
    ],
    boundary_programs: boundary_programs::BOUNDARY_PROGRAMS,
    machine: Some(MachineDescription {
        name: "the KVM",
        instructions: machine::mnemonics,
        columns: &["CP", "LB", "ST", "stack"],
        tables: machine::TABLES,
        read_object: Some(machine::read),
        rules: None,
        ignores_unset_reads: false,
    }),
    fault_wording: FaultWording { overflow_range, ..FaultWording::PLAIN },
};

fn overflow_range(number: &Value) -> &'static str {
    if let Value::Float(_) = number { tree::FLOAT_RANGE } else { kit::Fault::INT_RANGE }
}

impl kit::Program for check::Program {
    fn reads_input(&self) -> bool {
        self.reads
    }

    fn evaluate(&self, runtime: Runtime, watch: Option<Observer>) -> Outcome {
        kit::evaluate(self, runtime, watch)
    }

    fn register_terms(&self, terms: &Terms) {
        terms::program(self, terms);
    }

    fn compile(&self) -> Option<Arc<dyn Code>> {
        Some(Arc::new(machine::generate_code(self)))
    }
}
