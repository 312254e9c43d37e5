//! Anyone's implementation as an engine: a command whose output is read as values.

use std::ffi::OsString;
use std::ops::ControlFlow::Continue;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::derivation::Coverage;
use crate::oracle::{
    Child, Divergence, Engine, EngineFailure, HERE, Leniency, ObservationKind, Observe, Reader,
    Scratch, TestRun, TestedLanguage, TimedOut, Unavailable, Verdict,
};
use crate::source::{Case, Source, excerpt};

/// A run is one that the reference ends at once if it has at most so many steps for each second
/// of the time-out. An interpreter in a scripting language takes about ten times as many.
const STEPS_A_SECOND: f64 = 100_000.0;

/// The exit status of a program that is rejected.
const REJECTED: i32 = 1;

/// What a command is held to.
#[derive(Clone, Debug)]
pub struct CommandConfig {
    pub command: String,
    /// For one program.
    pub time: Duration,
    pub allows_timeouts: bool,
    /// No run goes on past it.
    pub deadline: Option<Instant>,
    pub leniency: Leniency,
}

pub struct ExternalCommand {
    /// The program and its arguments. A placeholder's value never splits a word.
    words: Vec<String>,
    terms: CommandConfig,
    /// The longest run so far that has ended, in milliseconds.
    slowest: AtomicU64,
}

/// `TimedOut` is no trouble yet, since there may be a second try.
type Attempt = Result<Result<(), EngineFailure>, TimedOut>;

impl ExternalCommand {
    /// The command is split as a shell would split it, but no shell ever sees it.
    pub fn new(terms: &CommandConfig, placeholders: &[&str]) -> Result<Self, Unavailable> {
        let command = &terms.command;
        let wrong = |cause: String| {
            let known: Vec<_> = placeholders.iter().map(|name| format!("{{{name}}}")).collect();
            let fix = format!(
                "write a program and its arguments, among them {{file}} and any of {}",
                known.join(" ")
            );
            Unavailable { cause, fix }
        };
        let words = HERE
            .split(command)
            .ok_or_else(|| wrong("a quotation in `--against` never ends".to_owned()))?;
        if !words.iter().any(|word| word.contains("{file}")) {
            return Err(wrong("`--against` has no {file}".to_owned()));
        }
        if let Some(word) = HERE.operator(command) {
            let cause = format!("`--against` runs no shell, so `{word}` would be an argument");
            return Err(Unavailable::new(cause, "put the commands in a script, and name that"));
        }
        let names = words.iter().filter_map(|word| word.strip_prefix('{')?.strip_suffix('}'));
        let mut names =
            names.filter(|name| !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphabetic()));
        match names.find(|name| *name != "file" && !placeholders.contains(name)) {
            None if placeholders.contains(&"input") && !command.contains("{input}") => {
                let fix = "add it: it becomes the first values of the in/out variables, as in 3,4";
                Err(Unavailable::new("`--against` has no {input}", fix))
            }
            Some(name) => Err(wrong(format!("`--against` has no placeholder {{{name}}}"))),
            None => Ok(Self { words, terms: terms.clone(), slowest: AtomicU64::new(0) }),
        }
    }

    fn command(&self, file: &Path, values: &[(&str, String)]) -> Command {
        let fill = |text: &str| {
            values.iter().fold(text.to_owned(), |text, (name, value)| {
                text.replace(&format!("{{{name}}}"), value)
            })
        };
        let mut words = self.words.iter().map(|word| {
            let pieces: Vec<_> =
                word.split("{file}").map(|piece| OsString::from(fill(piece))).collect();
            pieces.join(file.as_os_str())
        });
        let mut command = HERE.command(&words.next().unwrap_or_default());
        command.args(words);
        command
    }

    /// Starts the command, and has `attend` see it to its end.
    fn attempt(
        &self,
        case: &Case,
        time: Duration,
        attend: &mut dyn FnMut(&mut Child) -> Attempt,
    ) -> Attempt {
        let (options, start) = (&case.options, Instant::now());
        // A program that is only to be rejected may have no options.
        let usual = [("iterations", 1), ("seed", 0), ("input", 0), ("fuel", i64::MAX)];
        let values = options.values().map(|option| (option.placeholder, option.value));
        let values: Vec<_> = values.chain(usual.map(|(name, n)| (name, n.to_string()))).collect();
        let folder;
        let file = match &case.source {
            // A name that starts with `-` must not read as an option.
            Source::Disk(path) if path.as_os_str().as_encoded_bytes().starts_with(b"-") => {
                Path::new(".").join(path)
            }
            Source::Disk(path) => path.clone(),
            _ => {
                folder = match Scratch::with(case.files()) {
                    Ok(folder) => folder,
                    Err(tool) => return Ok(Err(EngineFailure::Unavailable(tool))),
                };
                folder.path().join(&case.files()[0].name)
            }
        };
        let missing = |error| {
            let cause = format!("cannot run `{}`: {error}", self.words[0]);
            Unavailable::new(cause, "name a program that is on PATH, or give its path")
        };
        let left = self.terms.deadline.map_or(time, |end| time.min(end.duration_since(start)));
        let child =
            Child::spawn(&mut self.command(&file, &values), &options.input, Some(left), missing);
        match child.map(|mut child| attend(&mut child)) {
            Err(tool) => Ok(Err(EngineFailure::Unavailable(tool))),
            Ok(Err(TimedOut)) if left < time => {
                Ok(Err(EngineFailure::Inconclusive(Verdict::CUT_SHORT.to_owned())))
            }
            Ok(attempt) => attempt.inspect(|_| {
                self.slowest.fetch_max(start.elapsed().as_millis() as u64 + 1, Relaxed);
            }),
        }
    }

    /// A time-out is a finding if it happens twice, and the run `is_short`.
    fn try_twice(
        &self,
        (case, hasty): (&Case, bool),
        is_short: impl FnOnce() -> bool,
        attend: &mut dyn FnMut(&mut Child) -> Attempt,
    ) -> Result<(), EngineFailure> {
        let options = &case.options;
        if options.extend_the_program() {
            let why = "cannot be told of `--set`, `--create` or `--create-from`";
            return Err(EngineFailure::Inconclusive(why.to_owned()));
        }
        let time = match self.slowest.load(Relaxed) {
            _ if !hasty => self.terms.time,
            0 => self.terms.time.min(Duration::from_secs(1)),
            slowest => self.terms.time.min(Duration::from_millis(3 * slowest + 200)),
        };
        self.attempt(case, time, attend).unwrap_or_else(|TimedOut| {
            let killed = format!("was killed after {} s", time.as_secs_f64());
            if self.terms.allows_timeouts || !is_short() {
                return Err(EngineFailure::Inconclusive(killed));
            }
            let second = if hasty { Err(TimedOut) } else { self.attempt(case, time, attend) };
            second.unwrap_or(Err(EngineFailure::Failed(
                Divergence::HANGS,
                format!("it {killed}, twice"),
            )))
        })
    }
}

fn crash(status: ExitStatus, child: &mut Child) -> EngineFailure {
    let words = child.last_words();
    let lines: Vec<_> =
        words.lines().rev().take(5).map(|line| format!("\n      | {line}")).collect();
    EngineFailure::Failed(
        "crashed",
        status.to_string() + &lines.into_iter().rev().collect::<String>(),
    )
}

fn read<L: TestedLanguage>(
    child: &mut Child,
    program: &L::Program,
    observe: &mut Observe<L>,
) -> Attempt {
    let (mut reader, mut number) = (L::reader(program), 0);
    while let Some(line) = child.line()? {
        number += 1;
        let shown = match reader.line(&line) {
            Ok(shown) => shown,
            Err(why) => {
                let line = excerpt(&String::from_utf8_lossy(&line));
                let details = format!("line {number}, `{line}`, {why}");
                return Ok(Err(EngineFailure::Failed("printed garbage", details)));
            }
        };
        if child.off_the_clock(|| shown.into_iter().try_for_each(&mut *observe)).is_break() {
            return Ok(Ok(()));
        }
    }
    let status = child.wait()?;
    let rest = status.code().and_then(|code| reader.end(code)).ok_or_else(|| crash(status, child));
    Ok(rest.map(|rest| _ = rest.into_iter().try_for_each(observe)))
}

impl<L: TestedLanguage> Engine<L> for ExternalCommand {
    fn name(&self) -> &str {
        "command"
    }

    fn leniency(&self) -> Option<Leniency> {
        Some(self.terms.leniency)
    }

    fn may_omit(&self, facet: ObservationKind) -> bool {
        facet > ObservationKind::Ending
    }

    fn counts_fuel(&self) -> bool {
        self.words.iter().any(|word| word.contains("{fuel}"))
    }

    fn rejects(&self, case: &Case) -> Option<Result<(), EngineFailure>> {
        Some(self.try_twice((case, false), || true, &mut |child| {
            while child.line()?.is_some() {}
            let status = child.wait()?;
            Ok(match status.code() {
                Some(REJECTED) => Ok(()),
                Some(0 | 3) => Err(EngineFailure::Failed(
                    "accepts it",
                    format!("{status}, and not {REJECTED}"),
                )),
                _ => Err(crash(status, child)),
            })
        }))
    }

    fn run(
        &self,
        trial: &TestRun<L>,
        observe: &mut Observe<L>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let is_short = || {
            let survey = L::survey(trial, (self.terms.time.as_secs_f64() * STEPS_A_SECOND) as u64);
            survey.steps.is_some()
                && (!survey.is_out_of_fuel || Engine::<L>::counts_fuel(self))
                && !trial.abandoned.is_some_and(|flag| flag.load(Relaxed))
        };
        // A second try goes on from what the first has shown.
        let mut shown = 0_u64;
        self.try_twice((trial.case, trial.hasty), is_short, &mut |child| {
            let mut count = 0;
            read::<L>(child, trial.program, &mut |observation| {
                count += 1;
                if count <= shown {
                    return Continue(());
                }
                shown = count;
                observe(observation)
            })
        })
    }
}
