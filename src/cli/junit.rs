//! `--junit`: verdicts as the XML that CI systems and graders read, a test case for each program.

use std::path::PathBuf;
use std::time::Instant;

use clap::{Args, ValueHint};

use super::destination::Destination;
use crate::language::Failure;
use crate::oracle::Verdict;
use crate::source::Sources;

#[derive(Args)]
pub struct JunitFile {
    /// Also write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
}

impl JunitFile {
    pub fn open(&self, command: &'static str) -> Result<Junit, Failure> {
        // A slip on the command line must not replace a program.
        let path = self.junit.as_deref();
        if let Some(path) = path.filter(|path| super::choice::Choice { lang: None }.takes(path)) {
            let cause =
                format!("`--junit` would write to `{}`, which names a program", path.display());
            return Err(Failure::unable(cause, "name a file that ends with `.xml`"));
        }
        let file =
            path.map(|path| Destination::open(Some(path), &Sources::default())).transpose()?;
        Ok(Junit { file, command, start: Instant::now(), cases: Vec::new() })
    }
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

/// It keeps nothing unless a file is wanted.
pub struct Junit {
    file: Option<Destination>,
    command: &'static str,
    start: Instant,
    cases: Vec<TestCase>,
}

impl Junit {
    fn add(&mut self, name: &str, mark: Option<(Mark, String, String)>) {
        self.cases.extend(self.file.is_some().then(|| TestCase { name: name.to_owned(), mark }));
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
        self.add(
            name,
            Some((Mark::Error, "it cannot be compared".to_owned(), failure.to_string())),
        );
    }

    /// Replaces the details of a program's failure.
    pub fn explain(&mut self, name: &str, text: &str) {
        let own = self.cases.iter_mut().filter(|case| case.name == name);
        own.filter_map(|case| case.mark.as_mut()).for_each(|mark| text.clone_into(&mut mark.2));
    }

    pub fn clear(&mut self) {
        self.cases.clear();
    }

    /// `ending` is the command's, and is given back. The file passes only if that does.
    pub fn finish(mut self, ending: Result<(), Failure>) -> Result<(), Failure> {
        if let Err(failure @ Failure::Unable { .. }) = &ending {
            self.error("all the programs", failure);
        }
        let Some(file) = self.file.take() else { return ending };
        let count = |mark| {
            self.cases
                .iter()
                .filter(|case| case.mark.as_ref().is_some_and(|own| own.0 == mark))
                .count()
        };
        let [failures, errors, skipped] = [Mark::Failure, Mark::Error, Mark::Skipped].map(count);
        let (suite, tests, time) =
            (self.command, self.cases.len(), self.start.elapsed().as_secs_f64());
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"simref {suite}\" \
             tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\" time=\"{time:.3}\">\n"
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
        file.write_whole(xml + "</testsuite>\n</testsuites>\n").and(ending)
    }
}

/// XML has no way at all to spell most control characters.
fn escaped(text: &str) -> String {
    let is_banned =
        |c: char| c.is_control() && c != '\n' && c != '\t' || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_banned, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
