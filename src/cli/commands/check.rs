//! `simref check`.

use std::io;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::{Scenario, source};
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::source::{Case, Severity, plural};

/// Report the errors, warnings and lints of programs, without running them
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// The programs, each checked on its own; `-` is standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    scenario: Scenario,

    /// Exit with status 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// Exit with status 1 if there is a lint: a phrase that may not be read as it was meant
    #[arg(long)]
    deny_lints: bool,

    /// How to print the diagnostics
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  simref check examples/epidemic.model examples/commuters.model
  simref check examples/commuters.model --strict --deny-warnings --format json";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Marked source, on standard error
    Text,
    /// One JSON array, on standard output
    Json,
}

impl Check {
    pub fn run(&self) -> Result<(), Failure> {
        let languages = self.files.iter().map(|path| self.language.of(Some(path)));
        self.scenario.check(&Applicability::to_any(languages, self.language.of(None)), false)?;
        let (mut errors, mut warnings, mut lints, mut unreadable) = (0, 0, 0, 0);
        let mut messages = Vec::new();
        for path in &self.files {
            let (language, options) = (self.language.of(Some(path)), self.scenario.options());
            let case = source(path).map(|source| Case { source, options });
            let diagnostics = match case.map_err(Failure::from).and_then(|case| language.load(case))
            {
                Ok(program) => program.diagnostics().clone(),
                Err(Failure::Rejected(diagnostics)) => diagnostics,
                Err(failure) => {
                    terminal::report(&failure);
                    unreadable += 1;
                    continue;
                }
            };
            errors += diagnostics.count(Severity::Error);
            warnings += diagnostics.count(Severity::Warning);
            lints += diagnostics.count(Severity::Lint);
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
                let lints =
                    if lints > 0 { format!(", {}", plural(lints, "lint")) } else { String::new() };
                terminal::note(&format!("checked {files}: {errors}, {warnings}{lints}"));
            }
            Format::Json => {
                let json = serde_json::to_string_pretty(&messages).map_err(io::Error::from)?;
                terminal::verdict(&json)?;
            }
        }
        let denied = |denies: bool, count| if denies { count } else { 0 };
        match (
            unreadable,
            errors + denied(self.deny_warnings, warnings) + denied(self.deny_lints, lints),
        ) {
            (0, 0) => Ok(()),
            (0, _) => Err(Failure::AlreadyReported(1)),
            _ => Err(Failure::AlreadyReported(2)),
        }
    }
}
