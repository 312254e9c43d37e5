//! What a course language brings to the kit.

use std::any::Any;
use std::sync::Arc;

use super::front::{Front, Ident};
use super::{Code, Datum, Fault, Machinery, Outcome, Sample, Terms, Watch, World};
use crate::derivation::Value;
use crate::language::Profile;
use crate::oracle::{ProgramFeature, ProgramFeatures, SeededRng};
use crate::rules::FailedLine;
use crate::source::{FileId, Names};

pub struct Course {
    pub profile: Profile,
    /// Parses and checks. It may give a program even if it has reported errors.
    pub load: fn(&mut Front, FileId) -> Option<Box<dyn Program>>,
    /// It need not leave out the traits that it is given, unless it would hardly ever lack them.
    pub generate: fn(&mut SeededRng, ProgramFeatures) -> Sample,
    /// Those that its programs can have.
    pub traits: &'static [ProgramFeature],
    /// Programs that bring a side condition to its brink, where chance alone would hardly get.
    /// Each has its input after `¶`, and `«a¦b»` is a choice.
    pub boundary_programs: &'static [&'static str],
    pub machine: Option<Machinery>,
}

/// A program that has passed every static check.
pub trait Program: Any + Send + Sync {
    /// The variables that take arguments.
    fn parameters(&self) -> &[Ident] {
        &[]
    }

    /// Whether it names anything that reads standard input.
    fn reads(&self) -> bool {
        false
    }

    /// Always [`evaluate`](super::evaluate), which cannot be called through `dyn`.
    fn evaluate(&self, world: World, watch: Option<Watch>) -> Outcome;

    /// Adds its phrases, the whole of it last.
    fn terms(&self, terms: &Terms);

    /// What a number must stay within, for the error of an overflow.
    fn range(&self, _: &Value) -> &'static str {
        Fault::INT_RANGE
    }

    /// A way to be stuck that only this language has.
    fn fault(&self, _: &FailedLine, _: &Names) -> Option<Fault> {
        None
    }

    /// What the error of a stuck run should say of the variables in scope.
    fn scene(&self, _: &dyn Fn() -> Vec<(String, Datum)>) -> Vec<String> {
        Vec::new()
    }

    /// `None` in a language without a machine.
    fn compile(&self) -> Option<Arc<dyn Code>> {
        None
    }

    /// Whether it, or its run in this world, is past a limit of the course's own implementation.
    /// It may take the whole run to tell, so the world needs fuel if that might never end.
    fn is_past_limits(&self, _: World) -> bool {
        false
    }
}
