//! `simref check` loads programs without running them, and prints their diagnostics.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::RulesFileArg;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Overrides, read_source};
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::languages::{LanguageRef, RULES_EXTENSION, check_rules_file};
use crate::rules::{FilePart, RuleSet};
use crate::source::{Case, Diagnostics, EngineName, Severity, has_extension, plural};

/// Report the errors, warnings and lints of programs, without running them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// Check each of these programs or rules files on its own; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    /// Check types with this engine; `rules` runs the type rules of SimL or KAL, and stops at the first
    /// type error [default: reference, or rules if --rules has type rules]
    #[arg(long, value_enum)]
    engine: Option<CheckingEngine>,

    #[command(flatten)]
    overrides: Overrides,

    /// Exit with status 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// Exit with status 1 if there is a lint: a phrase that may not be read as it was meant
    #[arg(long)]
    deny_lints: bool,

    /// Choose how to print the diagnostics
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  simref check examples/epidemic.model examples/commuters.model
  simref check examples/commuters.model --engine rules
  simref check examples/commuters.model --strict --deny-warnings --format json";

/// The two accounts of a language's static rules.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum CheckingEngine {
    /// The checker that every other command uses
    Reference,
    /// The type rules, as `simref rules --judgement typing` prints them
    Rules,
}

/// The ways to print diagnostics.
#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Print the marked source, on standard error
    Text,
    /// Print one JSON array, on standard output
    Json,
}

/// The totals over all the files.
#[derive(Default)]
struct Counts {
    errors: usize,
    warnings: usize,
    lints: usize,
    checked_files: usize,
    unreadable_files: usize,
}

impl Counts {
    fn add_file(&mut self, diagnostics: &Diagnostics) {
        self.checked_files += 1;
        self.errors += diagnostics.count(Severity::Error);
        self.warnings += diagnostics.count(Severity::Warning);
        self.lints += diagnostics.count(Severity::Lint);
    }

    fn summary(&self) -> String {
        let mut summary = format!(
            "checked {}: {}, {}",
            plural(self.checked_files, "file"),
            plural(self.errors, "error"),
            plural(self.warnings, "warning")
        );
        if self.lints > 0 {
            summary += &format!(", {}", plural(self.lints, "lint"));
        }
        summary
    }
}

impl Check {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let languages = self.files.iter().map(|path| self.language.of(Some(path)));
        let applicability = Applicability::to_any(languages, self.language.of(None));
        self.overrides.check(&applicability, false)?;
        for path in self.files.iter().filter(|path| !has_extension(path, RULES_EXTENSION)) {
            // A language that its rules file defines is only ever checked by that file.
            Applicability::to(self.language.of(Some(path))).require(
                "--engine rules",
                self.engine == Some(CheckingEngine::Rules),
                |language| {
                    language.type_system().is_some() || language.profile().rules.has_own_grammar()
                },
            )?;
        }
        let rules = self.rules_file.load(self.language_of_rules())?;
        if has_type_rules(rules.as_ref()) && self.engine == Some(CheckingEngine::Reference) {
            return Err(Failure::rules_need_engine(EngineName::Rules));
        }
        let mut counts = Counts::default();
        let mut messages = Vec::new();
        for path in &self.files {
            let diagnostics = match self.diagnostics_of(path) {
                Ok(diagnostics) => diagnostics,
                Err(failure) => {
                    terminal::print_failure(&failure);
                    counts.unreadable_files += 1;
                    continue;
                }
            };
            counts.add_file(&diagnostics);
            match self.format {
                Format::Text => terminal::print_diagnostics(&diagnostics),
                Format::Json => messages.extend(diagnostics.iter()),
            }
        }
        match self.format {
            Format::Text if counts.checked_files == 0 => {}
            Format::Text => terminal::note(&counts.summary()),
            Format::Json => {
                let json = serde_json::to_string_pretty(&messages).map_err(io::Error::from)?;
                terminal::print_result(&json)?;
            }
        }
        self.outcome(&counts)
    }

    /// Returns a program's diagnostics, whether or not it is rejected. It fails only if the program
    /// cannot be checked at all.
    fn diagnostics_of(&self, path: &Path) -> Result<Diagnostics, Failure> {
        let case = Case { source: read_source(path)?, options: self.overrides.options() };
        let loaded = if has_extension(path, RULES_EXTENSION) {
            check_rules_file(&case)
        } else {
            self.check_program(path, case)
        };
        match loaded {
            Ok(diagnostics) => Ok(diagnostics),
            Err(Failure::Rejected(diagnostics)) => Ok(diagnostics),
            Err(failure) => Err(failure),
        }
    }

    /// The language that `--rules` is for, which is that of the first file.
    fn language_of_rules(&self) -> LanguageRef {
        self.language.of(self.files.first().map(PathBuf::as_path))
    }

    /// Checks a program by the engine that the flags choose.
    fn check_program(&self, path: &Path, case: Case) -> Result<Diagnostics, Failure> {
        let language = self.language.of(Some(path));
        if let Some(system) = language.type_system().filter(|_| !language.profile().is_object(path))
        {
            let are_rules_for_it = language.profile().key == self.language_of_rules().profile().key;
            let rules = if are_rules_for_it { self.rules_file.load(language)? } else { None };
            if self.engine == Some(CheckingEngine::Rules) || has_type_rules(rules.as_ref()) {
                return system.check(&case, system.rules_for(rules.as_ref()));
            }
        }
        Ok(language.load(case)?.diagnostics().clone())
    }

    /// Decides the exit status: 2 if a file could not be read, and otherwise 1 if one is rejected.
    fn outcome(&self, counts: &Counts) -> Result<(), Failure> {
        if counts.unreadable_files > 0 {
            return Err(Failure::AlreadyReported(2));
        }
        let is_rejected = counts.errors > 0
            || (self.deny_warnings && counts.warnings > 0)
            || (self.deny_lints && counts.lints > 0);
        if is_rejected { Err(Failure::AlreadyReported(1)) } else { Ok(()) }
    }
}

/// Whether there is a user's file of rules, and it has type rules.
fn has_type_rules(rules: Option<&Arc<RuleSet>>) -> bool {
    rules.is_some_and(|rules| rules.other_part(FilePart::Typing).is_some())
}
