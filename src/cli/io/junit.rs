//! `--junit`: verdicts as the XML that CI systems and graders read, a test case for each program.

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
pub struct JunitFile {
    /// Also write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
}

/// How every report starts, up to the name of the command.
const REPORT_START: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"simref ";

impl JunitFile {
    /// Runs a command, and reports on it however it ends. The report passes only if the command does.
    pub fn report_on(
        &self,
        command: &'static str,
        run: impl FnOnce(&mut Junit) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let Some(path) = &self.junit else { return run(&mut Junit::unwanted()) };
        let old_start = start_of(path);
        check_path(path, &old_start)?;
        let file = Destination::open(Some(path))?;
        // If this run is killed, the last one's report must not be taken for its result.
        if old_start.starts_with(REPORT_START.as_bytes()) {
            let mut unfinished = Junit::wanted();
            unfinished.add_error(
                WHOLE_RUN,
                "the run did not finish",
                "it was stopped, or is still going",
            );
            Destination::open(Some(path))?.write_whole(unfinished.xml(command))?;
        }
        let mut junit = Junit::wanted();
        let ending = run(&mut junit);
        match &ending {
            // These failures have test cases of their own.
            Err(Failure::Disagreement | Failure::AlreadyReported(_)) if junit.has_failed() => {}
            Err(failure) => junit.error(WHOLE_RUN, failure),
            Ok(()) => {}
        }
        let written = file.write_whole(junit.xml(command));
        if let (Err(failure), Err(_)) = (&ending, &written) {
            terminal::report(failure);
        }
        written.and(ending)
    }
}

/// The name of the test case that stands for the command as a whole.
const WHOLE_RUN: &str = "all the programs";

/// The first bytes of the regular file at a path, or none if there is no such file.
fn start_of(path: &Path) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file()
        && let Ok(file) = File::open(path)
    {
        _ = file.take(REPORT_START.len() as u64).read_to_end(&mut start);
    }
    start
}

/// A report is written even if the command fails before it has read its inputs, so the guard on
/// inputs is not enough. This refuses to replace anything that is not XML.
fn check_path(path: &Path, old_start: &[u8]) -> Result<(), Failure> {
    let is_stream = path.starts_with("/dev");
    let is_xml = old_start.is_empty() || old_start.starts_with(b"<") || has_extension(path, "xml");
    let problem = if (LanguageArg { lang: None }).takes(path) {
        "names a program"
    } else if !is_xml && !is_stream {
        "exists and is not a report"
    } else {
        return Ok(());
    };
    let cause = format!("`--junit` would write to `{}`, which {problem}", path.display());
    Err(Failure::unable(cause, "name a file that ends with `.xml`"))
}

#[derive(Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "lowercase")]
enum Mark {
    Failure,
    Error,
    Skipped,
}

struct TestCase {
    name: String,
    /// With a message, and the details.
    mark: Option<(Mark, String, String)>,
}

/// The test cases of a report. None is kept unless a report is wanted.
pub struct Junit {
    is_wanted: bool,
    start: Instant,
    cases: Vec<TestCase>,
}

impl Junit {
    fn wanted() -> Self {
        Self { is_wanted: true, start: Instant::now(), cases: Vec::new() }
    }

    pub fn unwanted() -> Self {
        Self { is_wanted: false, ..Self::wanted() }
    }

    fn add(&mut self, name: &str, mark: Option<(Mark, String, String)>) {
        if self.is_wanted {
            self.cases.push(TestCase { name: name.to_owned(), mark });
        }
    }

    fn add_error(&mut self, name: &str, message: &str, details: &str) {
        self.add(name, Some((Mark::Error, message.to_owned(), details.to_owned())));
    }

    fn count(&self, mark: Mark) -> usize {
        let has_mark = |case: &&TestCase| case.mark.as_ref().is_some_and(|own| own.0 == mark);
        self.cases.iter().filter(has_mark).count()
    }

    fn has_failed(&self) -> bool {
        self.count(Mark::Failure) + self.count(Mark::Error) > 0
    }

    pub fn verdict(&mut self, name: &str, verdict: &Verdict) {
        let skipped = |what, why| Some((Mark::Skipped, format!("{what}: {why}"), String::new()));
        let mark = match verdict {
            Verdict::Agreed(_) | Verdict::Fair(_) | Verdict::Rejected => None,
            Verdict::Undefined(why) => skipped("undefined", why),
            Verdict::Inconclusive(why) => skipped("inconclusive", why),
            Verdict::Diverged(how) => Some((
                Mark::Failure,
                format!("the engines disagree on {}", how.subject),
                how.to_string(),
            )),
        };
        self.add(name, mark);
    }

    pub fn error(&mut self, name: &str, failure: &Failure) {
        self.add_error(name, "it cannot be compared", &failure.to_string());
    }

    /// Replaces the details of a program's failure.
    pub fn explain(&mut self, name: &str, text: &str) {
        let own = self.cases.iter_mut().filter(|case| case.name == name);
        own.filter_map(|case| case.mark.as_mut()).for_each(|mark| text.clone_into(&mut mark.2));
    }

    pub fn clear(&mut self) {
        self.cases.clear();
    }

    /// The whole report. `suite` is the name of the command.
    fn xml(&self, suite: &str) -> String {
        let [failures, errors, skipped] =
            [Mark::Failure, Mark::Error, Mark::Skipped].map(|mark| self.count(mark));
        let (tests, time) = (self.cases.len(), self.start.elapsed().as_secs_f64());
        let mut xml = format!(
            "{REPORT_START}{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" \
             skipped=\"{skipped}\" time=\"{time:.3}\">\n"
        );
        for TestCase { name, mark } in &self.cases {
            xml += &format!("<testcase classname=\"simref.{suite}\" name=\"{}\"", escaped(name));
            xml += &mark.as_ref().map_or("/>\n".to_owned(), |(mark, message, text)| {
                format!(
                    "><{mark} message=\"{}\">{}</{mark}></testcase>\n",
                    escaped(message),
                    escaped(text)
                )
            });
        }
        xml + "</testsuite>\n</testsuites>\n"
    }
}

/// XML has no way at all to spell most control characters.
fn escaped(text: &str) -> String {
    let is_banned =
        |c: char| c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_banned, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
