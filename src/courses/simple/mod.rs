//! Simple, a language of blocks and arrays that is defined denotationally.
//!
//! `parser` builds the `tree`, and `check` only warns. A program runs on the reference in
//! `semantics`, or on the rules file by way of `terms`, and the two must agree. `generator` and
//! `boundary_programs` supply programs to the fuzzer. Simple has no abstract machine.
//! `lone_phrase` loads a command or an expression that has no program around it.

mod boundary_programs;
mod check;
mod generator;
mod lone_phrase;
mod parser;
mod rules;
mod semantics;
mod terms;
mod tree;

use self::check::{Sort, Use};
use crate::courses::kit::{self, Course, Fault, FaultWording, Observer, Outcome, Runtime, Terms};
use crate::derivation::{Symbol, Value};
use crate::language::{InputKind, Profile};
use crate::oracle::ProgramFeature;
use crate::rules::FailedLine;
use crate::source::{Names, excerpt};

/// The description of Simple for the kit.
pub static SIMPLE: Course = Course {
    profile: Profile {
        key: "simple",
        name: parser::LEXICON.language,
        program_extensions: &["simple"],
        object_extension: None,
        library_extension: None,
        comment_delimiters: parser::LEXICON.comments,
        rules: &rules::RULES,
        own_options: &[],
        input: InputKind::None,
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
    machine: None,
    fault_wording: FaultWording {
        own_fault: misused_name,
        stuck_notes: |variables| semantics::scene(&variables()),
        ..FaultWording::PLAIN
    },
};

impl kit::Program for tree::Program {
    fn evaluate(&self, runtime: Runtime, watch: Option<Observer>) -> Outcome {
        kit::evaluate(self, runtime, watch)
    }

    fn register_terms(&self, terms: &Terms) {
        terms::program(self, terms);
    }
}

/// Recognises a misused name, which the rules report as the name, its denotation and its use.
fn misused_name(failed: &FailedLine, names: &Names) -> Option<Fault> {
    let [Value::Name(name, _), Value::Tagged(tag, _), Value::Name(use_name, _)] =
        &failed.culprits[..]
    else {
        return None;
    };
    let sorts =
        [("Constant", Sort::Constant), ("Location", Sort::Variable), ("Array", Sort::Array)];
    let (_, sort) = sorts.into_iter().find(|(text, _)| Symbol::of(text) == *tag)?;
    let uses = [("number", Use::Number), ("variable", Use::Variable), ("array", Use::Array)];
    let (_, usage) = uses.into_iter().find(|(text, _)| *text == &names[*use_name])?;
    let [is, wanted, fix] = usage.misuse(sort)?;
    Some(Fault::MisusedName { name: excerpt(&names[*name]), is, wanted, fix })
}

#[cfg(test)]
kit::spec::tests!(SIMPLE);
