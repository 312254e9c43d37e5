//! Implements `--junit`, which writes verdicts as the XML that CI systems and graders read. Each
//! program is one test case.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{Args, ValueHint};

use super::destination::Destination;
use super::terminal;
use crate::cli::args::language::LanguageArg;
use crate::language::Failure;
use crate::oracle::Verdict;
use crate::source::has_extension;

/// The flag `--junit`.
#[derive(Args)]
pub struct JunitArg {
    /// Also write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
}

/// How every report starts, up to the name of the command.
const REPORT_START: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"simref ";

impl JunitArg {
    /// Runs a command, and writes the report however the command ends. The report passes only if
    /// the command succeeds.
    pub fn report_on(
        &self,
        command: &'static str,
        run: impl FnOnce(&mut JunitReport) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(path) = &self.junit else { return run(&mut JunitReport::unwanted()) };
        let old_start = start_of(path);
        check_path(path, &old_start)?;
        let file = Destination::open(Some(path))?;
        // If this run is killed, the last one's report must not be taken for its result.
        if old_start.starts_with(REPORT_START.as_bytes()) {
            let mut unfinished = JunitReport::wanted();
            unfinished.add_error(
                WHOLE_RUN,
                "the run did not finish",
                "it was stopped, or is still going",
            );
            Destination::open(Some(path))?.write_whole(unfinished.xml(command))?;
        }
        let mut junit = JunitReport::wanted();
        let result = run(&mut junit);
        match &result {
            // These failures have test cases of their own.
            Err(Failure::Disagreement | Failure::AlreadyReported(_)) if junit.has_failed() => {}
            Err(failure) => junit.add_not_compared(WHOLE_RUN, failure),
            Ok(()) => {}
        }
        let written = file.write_whole(junit.xml(command));
        if let (Err(failure), Err(_)) = (&result, &written) {
            terminal::print_failure(failure);
        }
        written.and(result)
    }
}

/// The name of the test case that stands for the command as a whole.
const WHOLE_RUN: &str = "all the programs";

/// Returns the first bytes of the regular file at a path. They are empty if there is no such file.
fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file()
        && let Ok(file) = File::open(path)
    {
        _ = file.take(REPORT_START.len() as u64).read_to_end(&mut start);
    }
    start
}

/// Refuses to replace a program, or any file that is not XML. The usual check against replacing an
/// input is not enough, because a report is written even if the command fails before it reads its
/// inputs.
fn check_path(path: &Path, old_start: &[u8]) -> Result<(), Failure> {
    let is_stream = path.starts_with("/dev");
    let is_xml = old_start.is_empty() || old_start.starts_with(b"<") || has_extension(path, "xml");
    let problem = if LanguageArg::default().takes(path) {
        "names a program"
    } else if !is_xml && !is_stream {
        "exists and is not a report"
    } else {
        return Ok(());
    };
    let cause = format!("`--junit` would write to `{}`, which {problem}", path.display());
    Err(Failure::cannot_proceed(cause, "name a file that ends with `.xml`"))
}

/// The ways in which a test case does not pass. Each is displayed as the name of its XML element.
#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
enum ProblemKind {
    Failure,
    Error,
    Skipped,
}

/// The reason why a test case did not pass.
struct Problem {
    kind: ProblemKind,
    message: String,
    details: String,
}

/// The result for one program.
struct TestCase {
    name: String,
    /// Why the test case did not pass, or `None` if it passed.
    problem: Option<Problem>,
}

/// A JUnit report that is being collected.
pub struct JunitReport {
    /// Whether `--junit` was given. If not, no test case is kept.
    is_wanted: bool,
    start: Instant,
    cases: Vec<TestCase>,
}

impl JunitReport {
    fn wanted() -> Self {
        Self { is_wanted: true, start: Instant::now(), cases: Vec::new() }
    }

    /// Creates a report that discards its test cases.
    pub fn unwanted() -> Self {
        Self { is_wanted: false, ..Self::wanted() }
    }

    fn add(&mut self, name: &str, problem: Option<Problem>) {
        if self.is_wanted {
            self.cases.push(TestCase { name: name.to_owned(), problem });
        }
    }

    fn add_error(&mut self, name: &str, message: &str, details: &str) {
        let problem = Problem {
            kind: ProblemKind::Error,
            message: message.to_owned(),
            details: details.to_owned(),
        };
        self.add(name, Some(problem));
    }

    fn count(&self, kind: ProblemKind) -> usize {
        let problems = self.cases.iter().filter_map(|case| case.problem.as_ref());
        problems.filter(|problem| problem.kind == kind).count()
    }

    fn has_failed(&self) -> bool {
        self.count(ProblemKind::Failure) + self.count(ProblemKind::Error) > 0
    }

    /// Adds the test case of a program that has been compared.
    pub fn add_verdict(&mut self, name: &str, verdict: &Verdict) {
        let skipped =
            |message| Problem { kind: ProblemKind::Skipped, message, details: String::new() };
        let problem = match verdict {
            Verdict::Agreed(_) | Verdict::FrequenciesAgree(_) | Verdict::Rejected => None,
            Verdict::Undefined(reason) => Some(skipped(format!("undefined: {reason}"))),
            Verdict::CutShort => Some(skipped(format!("inconclusive: {}", Verdict::CUT_SHORT))),
            Verdict::Inconclusive(reason) => Some(skipped(format!("inconclusive: {reason}"))),
            Verdict::Diverged(divergence) => Some(Problem {
                kind: ProblemKind::Failure,
                message: format!("the engines disagree on {}", divergence.subject),
                details: divergence.to_string(),
            }),
        };
        self.add(name, problem);
    }

    /// Adds the test case of a program that could not be compared.
    pub fn add_not_compared(&mut self, name: &str, failure: &Failure) {
        self.add_error(name, "it cannot be compared", &failure.to_string());
    }

    /// Replaces the details of a program's failure.
    pub fn set_details(&mut self, name: &str, details: &str) {
        for case in &mut self.cases {
            if case.name == name
                && let Some(problem) = &mut case.problem
            {
                details.clone_into(&mut problem.details);
            }
        }
    }

    pub fn clear(&mut self) {
        self.cases.clear();
    }

    /// Renders the whole report. `suite` is the name of the command.
    fn xml(&self, suite: &str) -> String {
        let tests = self.cases.len();
        let failures = self.count(ProblemKind::Failure);
        let errors = self.count(ProblemKind::Error);
        let skipped = self.count(ProblemKind::Skipped);
        let time = self.start.elapsed().as_secs_f64();
        let mut xml = format!(
            "{REPORT_START}{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" \
             skipped=\"{skipped}\" time=\"{time:.3}\">\n"
        );
        for TestCase { name, problem } in &self.cases {
            xml += &format!("<testcase classname=\"simref.{suite}\" name=\"{}\"", escaped(name));
            match problem {
                None => xml += "/>\n",
                Some(Problem { kind, message, details }) => {
                    xml += &format!(
                        "><{kind} message=\"{}\">{}</{kind}></testcase>\n",
                        escaped(message),
                        escaped(details)
                    );
                }
            }
        }
        xml + "</testsuite>\n</testsuites>\n"
    }
}

/// Escapes text for XML. Most control characters cannot be written in XML at all, so they become
/// U+FFFD.
fn escaped(text: &str) -> String {
    let is_banned =
        |c: char| c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_banned, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
