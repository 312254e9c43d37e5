//! What every language can do. What only some can do is in [`Capabilities`].

use std::any::Any;
use std::io::Read;
use std::sync::Arc;

use super::Capabilities;
use super::{Charts, EditorInfo, Failure, Focus, Profile, RunContext, RunRequest, RunResult};
use crate::derivation::{Derivation, TraceLimits};
use crate::oracle::{EngineConfig, FuzzTarget, Verdict};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostics, Options, bytes_of};

pub trait Language: Sync {
    fn profile(&self) -> &Profile;

    fn capabilities(&self) -> Capabilities;

    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure>;

    /// For an editor. Unless a language knows more, it is only the diagnostics.
    fn inspect(&'static self, case: Case) -> Result<EditorInfo, Failure> {
        match self.load(case) {
            Ok(program) => Ok(program.diagnostics().clone().into()),
            Err(Failure::Rejected(diagnostics)) => Ok(diagnostics.into()),
            Err(failure) => Err(failure),
        }
    }

    /// Its generator, and these engines to try its programs on.
    fn fuzz_target(&'static self, rivals: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure>;
}

/// A program that has passed every static check, or an object file.
pub trait Program: Any {
    /// Their `sources` are the program's.
    fn diagnostics(&self) -> &Diagnostics;

    /// Those that apply to it, with their defaults filled in.
    fn options(&self) -> &Options;

    /// Whether it may read standard input.
    fn reads(&self) -> bool {
        false
    }

    /// All of it, for what runs it more than once; nothing is read unless it may read.
    fn input(&self, input: &mut dyn Read) -> Result<Vec<u8>, Failure> {
        if self.reads() { bytes_of(input).map_err(Failure::of_input) } else { Ok(Vec::new()) }
    }

    /// An object file has none, and so runs only on the machine.
    fn has_source(&self) -> bool {
        true
    }

    fn run(&self, how: RunRequest, host: RunContext) -> RunResult<Charts>;

    /// By the reference, or else by running `rules`.
    fn derive(
        &self,
        rules: Option<&Arc<RuleSet>>,
        focus: Focus,
        limits: TraceLimits,
        input: &mut dyn Read,
    ) -> RunResult<Derivation>;

    /// Shows `visit` the whole run as a goal for the rules, with this standard input.
    fn with_goal(
        &self,
        rules: Option<&Arc<RuleSet>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Goal),
    ) -> Result<(), Failure>;

    /// `None` if it has not two of these engines.
    fn compare(&self, rivals: &EngineConfig, input: Vec<u8>) -> Result<Option<Verdict>, Failure>;

    /// The program in memory, with all that it imports. The first file is called `name`. The names
    /// of the others hold `suffix`, so that a caller can try suffixes until the names are free.
    fn gather(&self, name: &str, suffix: &str) -> Result<Case, Failure>;
}
