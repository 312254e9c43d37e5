//! What every language can do. A method with a default is a capability, which needs a
//! [`Feature`](super::Feature).

use std::io::Read;

use super::{
    Ended, Evaluation, Exactness, Failure, Focus, Host, Insight, Profile, Svg, Sweep, Target,
};
use crate::derivation::stepper::MachineRun;
use crate::derivation::{Derivation, Limits};
use crate::oracle::{Arena, Case, File, Options, Rivals, Verdict};
use crate::rules::{Rulebook, Stage};
use crate::source::{Diagnostics, bytes_of};

pub trait Language: Sync {
    fn profile(&self) -> &Profile;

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
pub trait Program {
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
        rules: Option<&'static Rulebook>,
        focus: Focus,
        limits: Limits,
        input: &mut dyn Read,
    ) -> Ended<Derivation>;

    /// Shows `visit` the whole run as a goal for the rules, with this standard input.
    fn stage(
        &self,
        rules: Option<&'static Rulebook>,
        input: &[u8],
        visit: &mut dyn FnMut(&Stage),
    ) -> Result<(), Failure>;

    /// The first `limit` instructions of its machine's run.
    fn record(&self, focus: Focus, limit: usize, input: &mut dyn Read) -> Ended<MachineRun>;

    fn compile(&self, target: Target) -> Result<Vec<u8>, Failure>;

    /// `None` if it has not two of these engines.
    fn compare(&self, rivals: &Rivals, input: Vec<u8>) -> Result<Option<Verdict>, Failure>;

    /// The program in memory, with all that it imports. The first file is called `name`. The names
    /// of the others hold `suffix`, so that a caller can try suffixes until the names are free.
    fn gather(&self, name: &str, suffix: &str) -> Result<Case, Failure>;

    /// A heading and the first `limit` states of its machine, and whether there are more.
    fn tabulate(&self, _limit: usize, _input: &mut dyn Read) -> Ended<(Vec<Vec<String>>, bool)> {
        Err(lacking("a table of states"))
    }

    /// Jasmin assembly, and the name of the class to start.
    fn jasmin(&self) -> Result<(Vec<File>, &'static str), Failure> {
        Err(lacking("a translation to the JVM"))
    }

    /// Its output is whole even if it ends with a failure, which says how a run can be stuck.
    fn odds(&self, _: Exactness, _: Evaluation, _: Host) -> Ended<Svg> {
        Err(lacking("draws"))
    }

    fn sweep(&self, _: &Sweep, _: Evaluation, _: Host) -> Ended<Svg> {
        Err(lacking("populations"))
    }
}

fn lacking(what: &str) -> Failure {
    Failure::unable(format!("this language lacks {what}"), "choose another with `--lang`")
}
