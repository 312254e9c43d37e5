//! What can be known of a language without a program.

use std::path::Path;
use std::sync::Arc;

use super::{PhraseTemplate, PhraseVariable};
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::has_extension;
use crate::source::{Options, OwnOption, OwnOptionKind};

/// What a run of a language's program is given.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    None,
    /// The first values of some variables.
    Arguments,
    /// A stream of characters to read.
    Stream,
}

/// The facts about a language that hold for all its programs.
pub struct Profile {
    /// As `--lang` spells it.
    pub key: &'static str,
    pub name: &'static str,
    /// The extensions of programs, of object files, and of files that are only imported.
    pub programs: &'static [&'static str],
    pub object: Option<&'static str>,
    pub library: Option<&'static str>,
    /// How each kind of comment that may hold `args:` starts and ends.
    pub comments: &'static [(&'static str, &'static str)],
    pub rules: &'static BuiltInRules,
    pub own_options: &'static [OwnOption],
    pub input: InputKind,
    /// Whether the result of a run is the values of its variables.
    pub has_result_variables: bool,
    /// Whether an expression is a program by itself.
    pub runs_expressions: bool,
    /// For a command, and for each kind of expression.
    pub frames: fn(&[PhraseVariable]) -> Vec<PhraseTemplate>,
    /// The codes of its errors of syntax.
    pub syntax_errors: &'static [&'static str],
}

impl Profile {
    /// The language's own option whose flag has this name.
    pub fn own_option(&self, name: &str) -> Option<OwnOption> {
        self.own_options.iter().copied().find(|option| option.name == name)
    }

    /// The language's first own option of this kind.
    pub fn own_option_of_kind(&self, kind: OwnOptionKind) -> Option<OwnOption> {
        self.own_options.iter().copied().find(|option| option.kind == kind)
    }

    /// Makes the options choose the built-in amendment of the rules, if the language has one.
    pub fn choose_amendment(&self, options: &mut Options) {
        if let Some(option) = self.own_option_of_kind(OwnOptionKind::Amendment)
            && let Some(name) = self.rules.amendment_name()
        {
            options.own.add(option, name);
        }
    }

    /// The language's own rules, with or without their built-in amendment.
    pub fn rule_set(&self, is_amended: bool) -> &'static Arc<RuleSet> {
        if is_amended { self.rules.amended() } else { self.rules.book() }
    }

    pub fn is_program(&self, path: &Path) -> bool {
        self.programs.iter().any(|extension| has_extension(path, extension))
    }

    pub fn is_object(&self, path: &Path) -> bool {
        self.object.is_some_and(|extension| has_extension(path, extension))
    }

    pub fn is_library(&self, path: &Path) -> bool {
        self.library.is_some_and(|extension| has_extension(path, extension))
    }
}
