//! Describes what can be known of a language without loading a program.

use std::path::Path;
use std::sync::Arc;

use crate::rules::{BuiltInRules, RuleSet};
use crate::source::has_extension;
use crate::source::{Options, OwnOption, OwnOptionKind};

/// The kind of input that a language's programs take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    None,
    /// The initial values of some variables.
    Arguments,
    /// A stream of characters to read.
    Stream,
}

/// The facts about a language that hold for all its programs.
pub struct Profile {
    /// The language's name as `--lang` spells it.
    pub key: &'static str,
    /// The language's name as messages show it.
    pub name: &'static str,
    /// The file extensions of programs.
    pub program_extensions: &'static [&'static str],
    /// The file extension of object files, if the language has them.
    pub object_extension: Option<&'static str>,
    /// The file extension of files that can only be imported, if the language has them.
    pub library_extension: Option<&'static str>,
    /// The opening and closing delimiters of each kind of comment that may hold `args:`.
    pub comment_delimiters: &'static [(&'static str, &'static str)],
    pub rules: &'static BuiltInRules,
    /// The options that only this language has.
    pub own_options: &'static [OwnOption],
    pub input: InputKind,
    /// Whether the result of a run is the values of its variables.
    pub has_result_variables: bool,
    /// Whether an expression is a program by itself.
    pub runs_expressions: bool,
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
        if is_amended { self.rules.amended() } else { self.rules.rule_set() }
    }

    pub fn is_program(&self, path: &Path) -> bool {
        self.program_extensions.iter().any(|extension| has_extension(path, extension))
    }

    pub fn is_object(&self, path: &Path) -> bool {
        self.object_extension.is_some_and(|extension| has_extension(path, extension))
    }

    pub fn is_library(&self, path: &Path) -> bool {
        self.library_extension.is_some_and(|extension| has_extension(path, extension))
    }
}
