//! Differential testing for any language: runs programs on several engines, and reports where they
//! disagree.
//!
//! `compare` defines what a language and an engine must provide, and compares the runs of one
//! program. `external` makes an engine of a user's command. `fuzz` compares many generated
//! programs, `shrink` reduces those that diverge, and `worker` isolates the engines in a child
//! process. `grammar` generates and shrinks the values of a language that its rules file defines, and
//! tests that file's claims. Every engine is compared with the first, which is usually the reference.

mod compare;
mod external;
mod fuzz;
pub mod grammar;
mod shrink;
pub mod worker;

pub use compare::config::{EngineConfig, MachineRulesEngine, Purpose, RulesEngine};
pub use compare::engine::{
    CheckerComparison, CoverageKind, Engine, EngineFailure, ObservationKind, ObservationSink,
    ObservationText, Observed, OutputParser, RecordedRun, Rejection, TestRun, TestedLanguage,
    Unavailable, ValuePair,
};
pub use compare::engine_set::EngineSet;
pub use compare::panics::install_panic_hook;
pub use compare::runs::{diff, spawn_with_deep_stack};
pub use compare::verdict::{Divergence, FailureKind, FrequencyReport, Verdict};
pub use external::child::{ChildProcess, TimedOut, kill_children};
pub use external::command::{CommandConfig, ExternalCommand};
pub use external::leniency::{AllowedDifferences, Cause};
pub use external::lines::LineSplitter;
pub use external::scratch::TempFolder;
pub use external::system::CURRENT_SYSTEM;
pub use fuzz::campaign::{Campaign, CampaignReport};
pub use fuzz::findings_store::FindingsStore;
pub use fuzz::generator_config::{ExpectedParse, GeneratedProgram, GeneratorConfig, Sampling};
pub use fuzz::program_features::{
    FeatureSurvey, Influences, OUT_OF_FUEL, ProgramFeature, ProgramFeatures, exceeds_32_bits,
};
pub use fuzz::rng::SeededRng;
#[cfg(test)]
pub use fuzz::rule_mutants::{
    MachineCorpus, assert_machine_mutants_are_noticed, assert_mutants_are_noticed,
    assert_survivors_are_listed,
};
pub use fuzz::target::{
    Batch, BatchPrograms, BatchResults, EngineCoverage, Executor, FuzzTarget, LocalExecutor,
    program_name,
};
pub use fuzz::triage::{Finding, FindingEvent, ShrinkStatus, Triage};
pub use shrink::shrinker::smaller_numbers;
pub use shrink::simplification::Simplification;
pub use shrink::words::{RoughTokenKind, rough_tokens};
