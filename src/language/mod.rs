//! The one interface through which a command uses a language.
//!
//! `interface` has the traits that every language implements, and `capabilities` those that only
//! some do. `profile` holds the static facts about a language. `requests` defines what a command
//! passes in, and `failure` and `editor_info` what it gets back. `lone_phrase` and `phrase_variable`
//! serve a phrase that runs without a program. `posed_query` is a goal in a language that its rules file defines.
//! `typing` runs a language's type rules, and holds its checker to them, and `machine` runs its machine rules.
//! Both are given the `phrases` of a program. Nothing here depends on a particular language.

mod capabilities;
mod editor_info;
mod engine_choice;
mod failure;
mod interface;
mod lone_phrase;
pub mod machine;
mod phrase_variable;
pub mod phrases;
mod posed_query;
mod profile;
mod program;
mod requests;
pub mod typing;

pub use capabilities::{
    Capabilities, Compilable, JasminProgram, JvmCompilable, Queryable, Simulation, Tabulable,
};
pub use editor_info::{Definition, DefinitionKind, EditorInfo};
pub use engine_choice::ChosenEngine;
pub use failure::Failure;
pub use interface::Language;
pub use lone_phrase::{CheckedPhrase, InitialStore};
pub use machine::MachineTable;
pub use phrase_variable::{Literal, PhraseVariable, ScalarType};
pub use posed_query::PosedQuery;
pub use profile::{InputKind, Profile};
pub use program::Program;
pub use requests::{
    Charts, CompileRequest, Focus, Format, NamedValueText, OddsRequest, Progress, RatioOf,
    RunContext, RunRequest, RunResult, SweepList, SweepPart, SweepRequest, VariableRoles,
    parse_object,
};
