//! Makes an engine of a user's command, by running it on each program and parsing what it prints.

use std::ffi::OsString;
use std::ops::ControlFlow::Continue;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::derivation::Coverage;
use crate::oracle::FailureKind;
use crate::oracle::{
    AllowedDifferences, CURRENT_SYSTEM, ChildProcess, Engine, EngineFailure, ObservationKind,
    ObservationSink, OutputParser, TempFolder, TestRun, TestedLanguage, TimedOut, Unavailable,
};
use crate::source::{Case, Options, Source, excerpt};

/// A run counts as short if the reference needs at most this many steps for each second of the
/// time-out. An interpreter in a scripting language manages about ten times as many.
const STEPS_PER_SECOND: f64 = 100_000.0;

/// The exit status with which a command says that it rejects a program.
const REJECTED: i32 = 1;

/// The exit status with which a command says that a run is stuck.
const STUCK: i32 = 3;

/// An external command, and the limits within which it is tested.
#[derive(Clone, Debug)]
pub struct CommandConfig {
    /// The command line, with its placeholders.
    pub command: String,
    /// The time-out for one program.
    pub timeout: Duration,
    /// Whether a time-out is always inconclusive, and never counts as a hang.
    pub allows_timeouts: bool,
    /// The end of the whole campaign, past which no run goes on.
    pub deadline: Option<Instant>,
    pub leniency: AllowedDifferences,
}

/// An engine that runs a user's command.
pub struct ExternalCommand {
    /// The program and its arguments. A placeholder's value never splits a word.
    words: Vec<String>,
    config: CommandConfig,
    /// The duration of the longest run that has ended so far, or 0 if none has.
    slowest_millis: AtomicU64,
}

/// The outcome of starting the command once. A time-out is kept apart from the failures, since the
/// command may get a second attempt.
type Attempt = Result<Result<(), EngineFailure>, TimedOut>;

impl ExternalCommand {
    /// Checks a command line against the `placeholders` that the language has. It is split as a
    /// shell would split it, but no shell ever sees it.
    pub fn new(config: &CommandConfig, placeholders: &[&str]) -> Result<Self, Unavailable> {
        let command = &config.command;
        let malformed = |cause: String| {
            let known: Vec<_> = placeholders.iter().map(|name| format!("{{{name}}}")).collect();
            let fix = format!(
                "write a program and its arguments, among them {{file}} and any of {}",
                known.join(" ")
            );
            Unavailable { cause, fix }
        };
        let words = CURRENT_SYSTEM
            .split(command)
            .ok_or_else(|| malformed("a quotation in `--against` never ends".to_owned()))?;
        if !words.iter().any(|word| word.contains("{file}")) {
            return Err(malformed("`--against` has no {file}".to_owned()));
        }
        if let Some(word) = CURRENT_SYSTEM.operator(command) {
            let cause = format!("`--against` runs no shell, so `{word}` would be an argument");
            return Err(Unavailable::new(cause, "put the commands in a script, and name that"));
        }
        let is_name =
            |name: &&str| !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphabetic());
        let names = words.iter().filter_map(|word| word.strip_prefix('{')?.strip_suffix('}'));
        let is_unknown = |name: &&str| *name != "file" && !placeholders.contains(name);
        if let Some(name) = names.filter(is_name).find(is_unknown) {
            return Err(malformed(format!("`--against` has no placeholder {{{name}}}")));
        }
        if placeholders.contains(&"input") && !command.contains("{input}") {
            let fix = "add it: it becomes the first values of the in/out variables, as in 3,4";
            return Err(Unavailable::new("`--against` has no {input}", fix));
        }
        Ok(Self { words, config: config.clone(), slowest_millis: AtomicU64::new(0) })
    }

    /// Builds the command, with each placeholder replaced by its first entry in `values`.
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
        let mut command = CURRENT_SYSTEM.command(&words.next().unwrap_or_default());
        command.args(words);
        command
    }

    /// Starts the command once, and calls `supervise` to read its output and wait for it.
    fn attempt(
        &self,
        case: &Case,
        time: Duration,
        supervise: &mut dyn FnMut(&mut ChildProcess) -> Attempt,
    ) -> Attempt {
        let start = Instant::now();
        let values = placeholder_values(&case.options);
        let folder;
        let file = match &case.source {
            // A name that starts with `-` must not read as an option.
            Source::Disk(path) if path.as_os_str().as_encoded_bytes().starts_with(b"-") => {
                Path::new(".").join(path)
            }
            Source::Disk(path) => path.clone(),
            _ => {
                folder = match TempFolder::with_files(case.files()) {
                    Ok(folder) => folder,
                    Err(error) => return Ok(Err(EngineFailure::Unavailable(error))),
                };
                folder.path().join(&case.files()[0].name)
            }
        };
        let missing = |error| {
            let cause = format!("cannot run `{}`: {error}", self.words[0]);
            Unavailable::new(cause, "name a program that is on PATH, or give its path")
        };
        let time_left =
            self.config.deadline.map_or(time, |end| time.min(end.duration_since(start)));
        let mut command = self.command(&file, &values);
        let outcome = match ChildProcess::spawn(
            &mut command,
            &case.options.input,
            Some(time_left),
            missing,
        ) {
            Ok(mut child) => supervise(&mut child),
            Err(error) => return Ok(Err(EngineFailure::Unavailable(error))),
        };
        match outcome {
            Ok(result) => {
                self.slowest_millis.fetch_max(start.elapsed().as_millis() as u64 + 1, Relaxed);
                Ok(result)
            }
            Err(TimedOut) if time_left < time => Ok(Err(EngineFailure::CutShort)),
            Err(TimedOut) => Err(TimedOut),
        }
    }

    /// The time-out for one run. The shrinker's attempts get little more than any run has needed.
    fn timeout(&self, is_shrink_attempt: bool) -> Duration {
        if !is_shrink_attempt {
            return self.config.timeout;
        }
        let enough = match self.slowest_millis.load(Relaxed) {
            0 => Duration::from_secs(1),
            slowest => Duration::from_millis(3 * slowest + 200),
        };
        self.config.timeout.min(enough)
    }

    /// Runs the command. A time-out counts as a hang if the run `is_short` and it happens twice,
    /// though one of the shrinker's attempts is not repeated.
    fn run_with_retry(
        &self,
        case: &Case,
        is_shrink_attempt: bool,
        is_short: impl FnOnce() -> bool,
        supervise: &mut dyn FnMut(&mut ChildProcess) -> Attempt,
    ) -> Result<(), EngineFailure> {
        if case.options.extend_the_program() {
            let why = "cannot be told of `--set`, `--create` or a table";
            return Err(EngineFailure::Inconclusive(why.to_owned()));
        }
        let timeout = self.timeout(is_shrink_attempt);
        if let Ok(result) = self.attempt(case, timeout, supervise) {
            return result;
        }
        let killed = format!("was killed after {} s", timeout.as_secs_f64());
        if self.config.allows_timeouts || !is_short() {
            return Err(EngineFailure::Inconclusive(killed));
        }
        if !is_shrink_attempt && let Ok(result) = self.attempt(case, timeout, supervise) {
            return result;
        }
        Err(EngineFailure::Failed(FailureKind::Hangs, format!("it {killed}, twice")))
    }
}

/// The value of each placeholder. The defaults come last, for options that are not set: a program
/// that is only to be rejected may have none.
fn placeholder_values(options: &Options) -> Vec<(&'static str, String)> {
    let defaults = [("iterations", 1), ("seed", 0), ("input", 0), ("fuel", i64::MAX)];
    let given = options.values().map(|option| (option.placeholder, option.value));
    given.chain(defaults.map(|(name, value)| (name, value.to_string()))).collect()
}

/// The failure of a command that has crashed, with the last lines of its standard error.
fn crash_failure(status: ExitStatus, child: &mut ChildProcess) -> EngineFailure {
    const MAX_LINES: usize = 5;
    let stderr = child.stderr_tail();
    let lines: Vec<_> = stderr.lines().collect();
    let mut details = status.to_string();
    for line in &lines[lines.len().saturating_sub(MAX_LINES)..] {
        details += &format!("\n      | {line}");
    }
    EngineFailure::Failed(FailureKind::Crashed, details)
}

/// Parses a child's output and its exit status, and passes each observation to `observe`.
fn read_observations<L: TestedLanguage>(
    child: &mut ChildProcess,
    program: &L::Program,
    observe: &mut ObservationSink<L>,
) -> Attempt {
    let mut reader = L::output_parser(program);
    let mut line_number = 0;
    while let Some(line) = child.read_line()? {
        line_number += 1;
        let observations = match reader.parse_line(&line) {
            Ok(observations) => observations,
            Err(why) => {
                let line = excerpt(&String::from_utf8_lossy(&line));
                let details = format!("line {line_number}, `{line}`, {why}");
                return Ok(Err(EngineFailure::Failed(FailureKind::PrintedGarbage, details)));
            }
        };
        let flow =
            child.without_counting_time(|| observations.into_iter().try_for_each(&mut *observe));
        if flow.is_break() {
            return Ok(Ok(()));
        }
    }
    let status = child.wait()?;
    let Some(remaining) = status.code().and_then(|code| reader.finish(code)) else {
        return Ok(Err(crash_failure(status, child)));
    };
    let _ = remaining.into_iter().try_for_each(observe);
    Ok(Ok(()))
}

impl<L: TestedLanguage> Engine<L> for ExternalCommand {
    fn name(&self) -> &str {
        "command"
    }

    fn leniency(&self) -> Option<AllowedDifferences> {
        Some(self.config.leniency)
    }

    fn may_omit(&self, kind: ObservationKind) -> bool {
        kind > ObservationKind::Ending
    }

    fn counts_fuel(&self) -> bool {
        self.words.iter().any(|word| word.contains("{fuel}"))
    }

    fn check_rejects(&self, case: &Case) -> Option<Result<(), EngineFailure>> {
        Some(self.run_with_retry(case, false, || true, &mut |child| {
            while child.read_line()?.is_some() {}
            let status = child.wait()?;
            Ok(match status.code() {
                Some(REJECTED) => Ok(()),
                Some(0 | STUCK) => Err(EngineFailure::Failed(
                    FailureKind::Accepts,
                    format!("{status}, and not {REJECTED}"),
                )),
                _ => Err(crash_failure(status, child)),
            })
        }))
    }

    fn run(
        &self,
        run: &TestRun<L>,
        observe: &mut ObservationSink<L>,
        _: &mut Coverage,
    ) -> Result<(), EngineFailure> {
        let is_short = || {
            let survey = L::survey_features(
                run,
                (self.config.timeout.as_secs_f64() * STEPS_PER_SECOND) as u64,
            );
            survey.steps.is_some()
                && (!survey.is_out_of_fuel || Engine::<L>::counts_fuel(self))
                && !run.abandoned.is_some_and(|flag| flag.load(Relaxed))
        };
        // A second attempt skips the observations that the first has passed on already.
        let mut passed_on = 0_u64;
        self.run_with_retry(run.case, run.is_shrink_attempt, is_short, &mut |child| {
            let mut count = 0;
            read_observations::<L>(child, run.program, &mut |observation| {
                count += 1;
                if count <= passed_on {
                    return Continue(());
                }
                passed_on = count;
                observe(observation)
            })
        })
    }
}
