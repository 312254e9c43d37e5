//! What every language can do. What only some can do is in [`Capabilities`].

use std::any::Any;
use std::io::Read;
use std::sync::Arc;

use super::Capabilities;
use super::{Ended, Evaluation, Failure, Focus, Host, Insight, Profile, Svg};
use crate::derivation::{Derivation, Limits};
use crate::oracle::{Arena, Rivals, Verdict};
use crate::rules::{Rulebook, Stage};
use crate::source::{Case, Diagnostics, Options, bytes_of};

pub trait Language: Sync {
    fn profile(&self) -> &Profile;

    fn capabilities(&self) -> Capabilities;

    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure>;

    /// For an editor. Unless a language knows more, it is only the diagnostics.
    fn inspect(&'static self, case: Case) -> Result<Insight, Failure> {
        match self.load(case) {
            Ok(program) => Ok(program.remarks().clone().into()),
            Err(Failure::Rejected(diagnostics)) => Ok(diagnostics.into()),
            Err(failure) => Err(failure),
        }
    }

    /// Its generator, and these engines to try its programs on.
    fn arena(&'static self, rivals: &Rivals) -> Result<Box<dyn Arena>, Failure>;
}

/// A program that has passed every static check, or an object file.
pub trait Program: Any {
    /// Their `sources` are the program's.
    fn remarks(&self) -> &Diagnostics;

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

    fn run(&self, how: Evaluation, host: Host) -> Ended<Svg>;

    /// By the reference, or else by running `rules`.
    fn derive(
        &self,
        rules: Option<&Arc<Rulebook>>,
        focus: Focus,
        limits: Limits,
        input: &mut dyn Read,
    ) -> Ended<Derivation>;

    /// Shows `visit` the whole run as a goal for the rules, with this standard input.
    fn stage(
        &self,
        rules: Option<&Arc<Rulebook>>,
        input: &[u8],
        visit: &mut dyn FnMut(&Stage),
    ) -> Result<(), Failure>;

    /// `None` if it has not two of these engines.
    fn compare(&self, rivals: &Rivals, input: Vec<u8>) -> Result<Option<Verdict>, Failure>;

    /// The program in memory, with all that it imports. The first file is called `name`. The names
    /// of the others hold `suffix`, so that a caller can try suffixes until the names are free.
    fn gather(&self, name: &str, suffix: &str) -> Result<Case, Failure>;
}
