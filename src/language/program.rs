//! Defines what a loaded program can do in every language.

use std::any::Any;
use std::io::Read;
use std::sync::Arc;

use super::machine::MachineProgram;
use super::{Charts, Failure, Focus, RunContext, RunRequest, RunResult};
use crate::derivation::{Derivation, TraceLimits};
use crate::oracle::{EngineConfig, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, Options, read_stream_bytes};

/// A program that has passed every static check, or an object file.
pub trait Program: Any {
    /// Returns the program's warnings and lints. Their `sources` hold the program's text.
    fn diagnostics(&self) -> &Diagnostics;

    /// Returns the options that apply to the program, with their defaults filled in.
    fn options(&self) -> &Options;

    /// Whether the program may read standard input.
    fn reads_input(&self) -> bool {
        false
    }

    /// Reads all of standard input, for a caller that runs the program more than once. Nothing is
    /// read if the program never reads.
    fn read_input(&self, input: &mut dyn Read) -> Result<Vec<u8>, Failure> {
        if self.reads_input() {
            read_stream_bytes(input).map_err(Failure::reading_input)
        } else {
            Ok(Vec::new())
        }
    }

    /// Whether the program has source text. An object file has none, and so runs only on the
    /// machine.
    fn has_source(&self) -> bool {
        true
    }

    /// Runs the program, and writes its results to the context's output.
    fn run(&self, request: RunRequest, context: RunContext) -> RunResult<Charts>;

    /// Runs the program, and records the derivation of the whole run or of the part in `focus`. It
    /// uses the reference if `rules` is `None`, and otherwise runs those rules.
    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation>;

    /// Calls `visit` with the goal that stands for the whole run, given this standard input. The
    /// goal is for `rules`, or for the built-in rules if that is `None`.
    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure>;

    /// Presents the program to the language's machine rules. It fails if there are none.
    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        Err(Failure::no_machine_rules())
    }

    /// Runs the program on the engines that `config` selects, and compares the results. Returns
    /// `None` if fewer than two of those engines can run it.
    fn compare(&self, config: &EngineConfig, input: Vec<u8>) -> Result<Option<Verdict>, Failure>;

    /// Copies the program and all that it imports into a self-contained case in memory. The first
    /// file is called `name`. The names of the others contain `suffix`, so that a caller can try
    /// suffixes until the names are free.
    fn to_self_contained_case(&self, name: &str, suffix: &str) -> Result<Case, Failure>;
}
