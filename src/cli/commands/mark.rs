//! `simref mark` checks students' derivations, and prints a verdict for each file.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use serde::Serialize;

use crate::classroom::{Grade, GradeReport, Grader, ParsedDerivation};
use crate::cli::args::engines::RulesFileArg;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::read_source;
use crate::cli::io::terminal;
use crate::language::Failure;
use crate::language::typing::EXPRESSION_JUDGEMENT;
use crate::languages::{
    LANGUAGES, LanguageRef, language_by_key, language_by_machine_key, language_by_typing_key,
    machine_language, typing_language,
};
use crate::source::{Message, excerpt, plural};

/// Check derivations that students have typed, step by step
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Mark {
    /// Mark these files, which are in the form that `simref trace --format answer` writes; `-` is
    /// standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    answers: Vec<PathBuf>,

    /// Require each file to answer this exercise, and count its steps against the solution
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    exercise: Option<PathBuf>,

    /// Also say what was expected
    #[arg(long)]
    reveal: bool,

    /// Mark as in an exam: every environment must be written or defined, and a step that the phrase does
    /// not call for is wrong
    #[arg(long)]
    strict: bool,

    /// Choose how to print the marks
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    /// With `typing`, mark by the type rules of SimL or KAL, whatever a file's first line says
    #[arg(long, value_name = "NAME", value_parser = [EXPRESSION_JUDGEMENT])]
    judgement: Option<String>,
}

/// The ways to print the marks.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Print a line for each file, and each error on standard error
    Text,
    /// Print a list of records, each with its errors under the key `slips`
    Json,
    /// Print the columns file,verdict,steps,right
    Csv,
}

const EXAMPLES: &str = "\
A file's first line names its language; without one, `--lang` does.

Examples:
  simref mark examples/countdown.derivation
  simref mark class/*.derivation --exercise sheet/1.derivation --format csv";

/// The marks of one file. The names of the fields are the keys of `--format json`.
#[derive(Serialize)]
struct Record {
    file: String,
    verdict: Grade,
    steps: usize,
    /// How many of the steps are right.
    right: usize,
    #[serde(rename = "slips")]
    errors: Vec<Message>,
}

impl Record {
    /// `report` is `None` for a file that could not be read.
    fn new(path: &Path, report: Option<&GradeReport>) -> Self {
        let file = path.display().to_string();
        let Some(report) = report else {
            return Self {
                file,
                verdict: Grade::Unreadable,
                steps: 0,
                right: 0,
                errors: Vec::new(),
            };
        };
        let GradeReport { verdict, steps, right, .. } = *report;
        Self { file, verdict, steps, right, errors: report.errors.iter().collect() }
    }
}

impl Mark {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        self.check_standard_input()?;
        let exercise = self.exercise.as_deref().map(read_paper).transpose()?;
        let mut records = Vec::new();
        let mut status = 0;
        for path in &self.answers {
            let report = match self.read_answer(path, exercise.as_ref()) {
                Ok((language, answer)) => {
                    let rules = self.rules_file.load(language)?;
                    let key = exercise.as_ref().unwrap_or(&answer).language();
                    let is_typing =
                        self.judgement.is_some() || key.and_then(language_by_typing_key).is_some();
                    let part = if key.and_then(language_by_machine_key).is_some() {
                        machine_language(language, rules.as_ref())
                    } else {
                        is_typing.then(|| typing_language(language, rules.as_ref())).flatten()
                    };
                    let (language, rules) = part.map_or((language, rules), |part| (part, None));
                    let grader = Grader {
                        language,
                        rules: rules.as_ref(),
                        exercise: exercise.as_ref(),
                        reveals_expected: self.reveal,
                        is_strict: self.strict,
                    };
                    let report = grader.mark_or_suggest_language(&answer, &LANGUAGES);
                    let report = report.map_err(exercise_failure)?;
                    if report.right == 0 && exercise.is_none() {
                        suggest_type_rules(grader, &answer, path);
                    }
                    Some(report)
                }
                // One file that cannot be read must not keep the others from being marked.
                Err(failure) => {
                    terminal::print_failure(&failure);
                    status = status.max(failure.exit_status());
                    None
                }
            };
            let record = Record::new(path, report.as_ref());
            if self.format == Format::Text {
                print_as_text(&record, report.as_ref())?;
            }
            if record.verdict != Grade::Right {
                status = status.max(1);
            }
            records.push(record);
        }
        match self.format {
            Format::Text => {}
            Format::Json => {
                terminal::print_result(&serde_json::to_string_pretty(&records).unwrap_or_default())?
            }
            Format::Csv => terminal::print_result(csv(&records).trim_end())?,
        }
        if status == 0 { Ok(()) } else { Err(Failure::AlreadyReported(status)) }
    }

    /// Refuses to read standard input for more than one file.
    fn check_standard_input(&self) -> Result<(), Failure> {
        let paths = self.answers.iter().chain(&self.exercise);
        if paths.filter(|path| *path == Path::new("-")).count() > 1 {
            let cause = "`-` is named twice, and standard input can be read only once";
            return Err(Failure::cannot_proceed(cause, "put the other text in a file"));
        }
        Ok(())
    }

    /// Reads an answer and finds its language, which is that of the exercise if there is one.
    fn read_answer(
        &self,
        path: &Path,
        exercise: Option<&ParsedDerivation>,
    ) -> Result<(LanguageRef, ParsedDerivation), Failure> {
        let answer = read_paper(path)?;
        let language = self.language_of(exercise.unwrap_or(&answer), path)?;
        Ok((language, answer))
    }

    /// Returns the language that a file's first line names, or else the one that `--lang` gives.
    fn language_of(&self, paper: &ParsedDerivation, path: &Path) -> Result<LanguageRef, Failure> {
        let Some(key) = paper.language() else { return Ok(self.language.of(None)) };
        if let Some(defined) = self.language.defined() {
            let own = defined.profile().key;
            let cause = format!(
                "{}: this is a derivation for `{}`, and the rules define `{own}`",
                path.display(),
                excerpt(key)
            );
            let is_own = own.to_lowercase() == key;
            return if is_own {
                Ok(defined)
            } else {
                Err(Failure::cannot_proceed(cause, "mend its first line, or leave `--rules` out"))
            };
        }
        let language = language_by_key(key).or_else(|| language_by_typing_key(key));
        language.or_else(|| language_by_machine_key(key)).ok_or_else(|| {
            let cause = format!("{}: there is no language `{}`", path.display(), excerpt(key));
            let keys = LANGUAGES.map(|lang| lang.profile().key).join(", ");
            Failure::cannot_proceed(
                cause,
                format!("write one of {keys}, or name the file that defines it with `--rules`"),
            )
        })
    }
}

/// Says so if an answer that has nothing right is better as a typing derivation.
fn suggest_type_rules(grader: Grader, answer: &ParsedDerivation, path: &Path) {
    let Some(language) = typing_language(grader.language, grader.rules) else { return };
    if (Grader { language, rules: None, ..grader }).mark(answer).is_ok_and(|typed| typed.right > 0)
    {
        let key = language.profile().key;
        terminal::note(&format!(
            "{} looks like a typing derivation, whose first line is `derivation 1 for {key}`",
            path.display()
        ));
    }
}

fn read_paper(path: &Path) -> Result<ParsedDerivation, Failure> {
    ParsedDerivation::read(read_source(path)?)
}

/// Prints an error in the exercise, and replaces it with a failure of usage. That keeps the exit
/// status 1 for wrong answers.
fn exercise_failure(failure: Failure) -> Failure {
    terminal::print_failure(&failure);
    Failure::cannot_proceed(
        "the exercise itself cannot be read",
        "mend it, or make it again with `simref exercise`",
    )
}

/// Prints a file's errors on standard error, and its marks on standard output.
fn print_as_text(record: &Record, report: Option<&GradeReport>) -> Result<(), Failure> {
    if let Some(report) = report {
        terminal::print_diagnostics(&report.errors);
    }
    let Record { file, verdict, steps, right, .. } = record;
    terminal::print_result(&format!(
        "{file}: {verdict}; {right} of {} right",
        plural(*steps, "step")
    ))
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
        _ = table.write_record([file, verdict.to_string(), steps.to_string(), right.to_string()]);
    }
    String::from_utf8_lossy(&table.into_inner().unwrap_or_default()).into_owned()
}
