//! `simref check`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::language::Choice;
use super::program::{Scenario, load};
use super::{Failure, terminal};
use crate::siml::LoadError;
use crate::source::{Severity, plural};

/// Report the errors and warnings of programs, without running them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// The programs, each checked on its own; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    language: Choice,

    #[command(flatten)]
    scenario: Scenario,

    /// Exit with status 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// How to print the diagnostics
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  simref check examples/epidemic.model examples/queue.model
  simref check examples/epidemic.model --strict --deny-warnings --format json";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Marked source, on standard error
    Text,
    /// One JSON array, on standard output
    Json,
}

impl Check {
    pub fn run(&self) -> Result<(), Failure> {
        let (mut errors, mut warnings, mut unreadable) = (0, 0, 0);
        let mut messages = Vec::new();
        for path in &self.files {
            let loaded = match self.language.of(Some(path)).course() {
                Some(course) => super::course::load(course, path).map(|unit| unit.warnings),
                None => load(&self.scenario.loader(), path).map(|model| model.warnings().clone()),
            };
            let diagnostics = match loaded {
                Ok(diagnostics) | Err(LoadError::Rejected(diagnostics)) => diagnostics,
                Err(error) => {
                    Failure::from(error).say();
                    unreadable += 1;
                    continue;
                }
            };
            errors += diagnostics.count(Severity::Error);
            warnings += diagnostics.count(Severity::Warning);
            match self.format {
                Format::Text => terminal::diagnose(&diagnostics),
                Format::Json => messages.extend(diagnostics.iter()),
            }
        }
        match self.format {
            Format::Text if unreadable == self.files.len() => {}
            Format::Text => {
                let files = plural(self.files.len() - unreadable, "file");
                let (errors, warnings) = (plural(errors, "error"), plural(warnings, "warning"));
                terminal::note(&format!("checked {files}: {errors}, {warnings}"));
            }
            Format::Json => {
                let json = serde_json::to_string_pretty(&messages).map_err(io::Error::from)?;
                terminal::verdict(&json)?;
            }
        }
        match (unreadable, errors + if self.deny_warnings { warnings } else { 0 }) {
            (0, 0) => Ok(()),
            (0, _) => Err(Failure::Said(1)),
            _ => Err(Failure::Said(2)),
        }
    }
}
