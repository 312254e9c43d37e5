//! Differential testing for any language: runs programs on several engines, and reports where they
//! disagree.
//!
//! `compare` defines what a language and an engine must provide, and compares the runs of one
//! program. `external` makes an engine of a user's command. `fuzz` compares many generated
//! programs, `shrink` reduces those that diverge, and `worker` isolates the engines in a child
//! process. Every engine is compared with the first, which is usually the reference.

mod compare;
mod external;
mod fuzz;
mod shrink;
pub mod worker;

pub use compare::config::{EngineConfig, Purpose, RulesEngine};
pub use compare::engine::{
    CoverageKind, Described, Engine, EngineFailure, ObservationKind, Observe, Observed, Reader,
    Rejection, TestRun, TestedLanguage, Transcript, Unavailable, ValuePair,
};
pub use compare::engine_set::EngineSet;
pub use compare::panics::note_panics;
pub use compare::runs::{diff, spawn_deep};
pub use compare::verdict::{Divergence, FailureKind, Fairness, Verdict};
pub use external::child::{Child, TimedOut, kill_children};
pub use external::command::{CommandConfig, ExternalCommand};
pub use external::leniency::{Cause, Leniency};
pub use external::lines::Lines;
pub use external::scratch::Scratch;
pub use external::system::HERE;
pub use fuzz::campaign::{Campaign, CampaignReport};
pub use fuzz::findings_store::FindingsStore;
pub use fuzz::generator_config::{ExpectedParse, Generated, GeneratorConfig, Sampling};
pub use fuzz::program_features::{
    Influences, OUT_OF_FUEL, ProgramFeature, ProgramFeatures, Survey, is_big,
};
pub use fuzz::rng::SeededRng;
#[cfg(test)]
pub use fuzz::rule_mutants::assert_mutants_are_noticed;
pub use fuzz::target::{
    Batch, BatchPrograms, BatchResults, EngineCoverage, Executor, FuzzTarget, LocalExecutor,
    program_name,
};
pub use fuzz::triage::{Finding, FindingEvent, ShrinkStatus, Triage};
pub use shrink::shrinker::smaller;
pub use shrink::simplification::Simplification;
pub use shrink::words::{WordKind, words};
