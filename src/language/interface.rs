//! Defines what every language can do. What only some can do is in [`Capabilities`].

use std::path::Path;

use super::typing::TypeSystem;
use super::{Capabilities, CheckedPhrase, EditorInfo, Failure, Profile, Program};
use crate::oracle::{EngineConfig, FuzzTarget};
use crate::source::Case;

/// A language that simref implements.
pub trait Language: Sync {
    /// Returns the facts that hold for all the language's programs.
    fn profile(&self) -> &Profile;

    /// Returns the optional things that the language's programs can do.
    fn capabilities(&self) -> Capabilities;

    /// The user's rules file that defines the language, or `None` if simref comes with it.
    fn defining_file(&self) -> Option<&Path> {
        None
    }

    /// The language's type rules and its checker, if it has type rules that run.
    fn type_system(&self) -> Option<&'static TypeSystem> {
        None
    }

    /// The language whose type rules this one runs, if it is what `--judgement typing` selects.
    fn typed_language(&self) -> Option<&'static dyn Language> {
        None
    }

    /// Reads, parses and checks a program. Static errors give [`Failure::Rejected`].
    fn load(&'static self, case: Case) -> Result<Box<dyn Program>, Failure>;

    /// Parses a [lone phrase](crate::source::Source::Expression), and checks it in a scope that
    /// holds the variables of `--set`. Returns `None` if the phrase is a program by itself, which
    /// [`Self::load`] takes. By default every phrase is.
    fn load_phrase(&'static self, _: &Case) -> Result<Option<Box<dyn CheckedPhrase>>, Failure> {
        Ok(None)
    }

    /// Analyses a text for an editor, even if it has errors. By default the result holds only the
    /// diagnostics.
    fn inspect(&'static self, case: Case) -> Result<EditorInfo, Failure> {
        match self.load(case) {
            Ok(program) => Ok(program.diagnostics().clone().into()),
            Err(Failure::Rejected(diagnostics)) => Ok(diagnostics.into()),
            Err(failure) => Err(failure),
        }
    }

    /// Pairs the language's generator of programs with the engines that `config` selects.
    fn fuzz_target(&'static self, config: &EngineConfig) -> Result<Box<dyn FuzzTarget>, Failure>;
}
