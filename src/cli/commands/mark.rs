//! `simref mark`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};
use serde::Serialize;

use crate::classroom::{Examiner, Paper, Report};
use crate::cli::args::engines::OwnRules;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::source;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::languages::{LANGUAGES, Lang, by_key};
use crate::rules::RuleSet;
use crate::source::{Message, excerpt, plural};

/// Check derivations that students have typed, step by step
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Mark {
    /// Files in the form that `simref trace --format answer` writes, or `-` for standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    answers: Vec<PathBuf>,

    /// Insist that each answers this exercise, and count its steps against the solution
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    exercise: Option<PathBuf>,

    /// Also say what was expected
    #[arg(long)]
    reveal: bool,

    /// How to print the marks
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    own: OwnRules,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A line for each file, and each slip on standard error
    Text,
    /// A list of records, each with its slips
    Json,
    /// file,verdict,steps,right
    Csv,
}

const EXAMPLES: &str = "\
A file's first line names its language; without one, `--lang` does.

Examples:
  simref mark examples/countdown.derivation
  simref mark class/*.derivation --exercise sheet/1.derivation --format csv";

#[derive(Serialize)]
struct Record {
    file: String,
    verdict: &'static str,
    steps: usize,
    right: usize,
    slips: Vec<Message>,
}

impl Mark {
    pub fn run(&self) -> Result<(), Failure> {
        let paths = self.answers.iter().chain(&self.exercise);
        if paths.filter(|path| *path == Path::new("-")).count() > 1 {
            let cause = "`-` is named twice, and standard input can be read only once";
            return Err(Failure::unable(cause, "put the other text in a file"));
        }
        let exercise = self.exercise.as_deref().map(read_paper).transpose()?;
        let (mut records, mut status, mut rules) = (Vec::new(), 0, None);
        for path in &self.answers {
            // One file that cannot be read does not keep a class from its marks.
            let answer = read_paper(path).and_then(|answer| {
                Ok((self.language_of(exercise.as_ref().unwrap_or(&answer), path)?, answer))
            });
            let report = match answer {
                Ok((language, answer)) => {
                    let rules = self.rules(language, &mut rules)?;
                    Some(
                        Examiner {
                            language,
                            rules: rules.as_ref(),
                            exercise: exercise.as_ref(),
                            reveals: self.reveal,
                        }
                        .mark(&answer)
                        .map_err(of_exercise)?,
                    )
                }
                Err(failure) => {
                    terminal::report(&failure);
                    status = status.max(failure.status());
                    None
                }
            };
            let record = record(path, report.as_ref());
            if self.format == Format::Text {
                report.iter().for_each(|report| terminal::diagnose(&report.slips));
                let Record { file, verdict, steps, right, .. } = &record;
                terminal::verdict(&format!(
                    "{file}: {verdict}; {right} of {} right",
                    plural(*steps, "step")
                ))?;
            }
            status = status.max((record.verdict != "right").into());
            records.push(record);
        }
        match self.format {
            Format::Text => {}
            Format::Json => {
                terminal::verdict(&serde_json::to_string_pretty(&records).unwrap_or_default())?
            }
            Format::Csv => terminal::verdict(csv(&records).trim_end())?,
        }
        if status == 0 { Ok(()) } else { Err(Failure::AlreadyReported(status)) }
    }

    fn language_of(&self, paper: &Paper, path: &Path) -> Result<Lang, Failure> {
        let Some(key) = paper.language() else { return Ok(self.language.of(None)) };
        by_key(key).ok_or_else(|| {
            let fix =
                format!("write one of {}", LANGUAGES.map(|lang| lang.profile().key).join(", "));
            Failure::unable(
                format!("{}: there is no language `{}`", path.display(), excerpt(key)),
                fix,
            )
        })
    }

    /// They are read once, unless the language changes.
    fn rules(
        &self,
        language: Lang,
        known: &mut Option<(&'static str, Option<Arc<RuleSet>>)>,
    ) -> Result<Option<Arc<RuleSet>>, Failure> {
        let key = language.profile().key;
        match known {
            Some((own, rules)) if *own == key => Ok(rules.clone()),
            _ => Ok(known.insert((key, self.own.load(language)?)).1.clone()),
        }
    }
}

fn read_paper(path: &Path) -> Result<Paper, Failure> {
    Paper::read(source(path)?)
}

/// Status 1 is for the answers.
fn of_exercise(failure: Failure) -> Failure {
    terminal::report(&failure);
    Failure::unable(
        "the exercise itself cannot be read",
        "mend it, or make it again with `simref exercise`",
    )
}

fn record(path: &Path, report: Option<&Report>) -> Record {
    let slips = Vec::from_iter(report.iter().flat_map(|report| report.slips.iter()));
    let verdict = match report {
        None => "unreadable",
        Some(_) if slips.is_empty() => "right",
        Some(_) if slips.iter().all(|slip| slip.code == "unfinished") => "unfinished",
        Some(_) => "wrong",
    };
    let (steps, right) = report.map_or((0, 0), |report| (report.steps, report.right));
    Record { file: path.display().to_string(), verdict, steps, right, slips }
}

fn csv(records: &[Record]) -> String {
    let mut table = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    _ = table.write_record(["file", "verdict", "steps", "right"]);
    for Record { file, verdict, steps, right, .. } in records {
        // Students name their files, and a spreadsheet must not take a name for a formula.
        let file = if file != "-" && file.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            format!("./{file}")
        } else {
            file.clone()
        };
        _ = table.write_record([&file, *verdict, &steps.to_string(), &right.to_string()]);
    }
    String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into_owned()
}
