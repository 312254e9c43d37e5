//! Runs the fuzzer's engines in a worker process, so that an engine that hangs or aborts is a
//! finding like any other.
//!
//! The worker is simref again, with the same arguments. It reads a batch from each line of its
//! standard input, and answers with a line of results, both in JSON.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{env, thread};

use super::{
    Batch, BatchPrograms, BatchResults, Divergence, Executor, FuzzTarget, LocalExecutor,
    Unavailable, Verdict, install_panic_hook,
};
use crate::oracle::FailureKind;

/// The environment variable that is set in a worker process.
const WORKER_VARIABLE: &str = "SIMREF_WORKER";
/// The line that a worker prints once it can take batches.
const READY: &str = "ready";
/// The exit status of a worker whose batch has taken too long.
const TIMED_OUT_STATUS: i32 = 124;

/// Time is counted in ticks, so that none passes while the computer sleeps.
const TICK: Duration = Duration::from_millis(50);
/// The time-out for a batch, in a worker that has a core to itself. The largest generated program
/// takes under a second.
pub const TIMEOUT_TICKS: u64 = 200;
/// The time-out for one of the shrinker's attempts.
const SHRINK_TIMEOUT_TICKS: u64 = 8;

/// Whether this process is a worker, which should call [`serve`].
pub fn is_worker() -> bool {
    env::var_os(WORKER_VARIABLE).is_some()
}

/// Runs each batch that arrives on standard input, and writes its results to `out`. If a batch
/// takes more than `timeout_ticks`, a watchdog thread calls `exit` with the exit status.
pub fn serve(
    executor: &mut dyn Executor,
    timeout_ticks: u64,
    out: &mut dyn Write,
    exit: fn(i32) -> !,
) -> io::Result<()> {
    static TICKS_LEFT: AtomicU64 = AtomicU64::new(u64::MAX);
    thread::Builder::new().spawn(move || {
        while TICKS_LEFT.fetch_sub(1, Relaxed) > 0 {
            thread::sleep(TICK);
        }
        exit(TIMED_OUT_STATUS)
    })?;
    install_panic_hook();
    writeln!(out, "{READY}")?;
    for line in io::stdin().lines() {
        let batch: Batch = serde_json::from_str(&line?)?;
        TICKS_LEFT.store(
            if batch.is_shrink_attempt { SHRINK_TIMEOUT_TICKS } else { timeout_ticks },
            Relaxed,
        );
        let results = executor.run_batch(&batch);
        TICKS_LEFT.store(u64::MAX, Relaxed);
        out.write_all((serde_json::to_string(&results)? + "\n").as_bytes())?;
    }
    Ok(())
}

/// A running worker. It exits by itself once its input is closed, or a batch times out.
struct Process {
    child: Child,
    responses: BufReader<ChildStdout>,
}

impl Process {
    /// Starts a worker, and waits until it is ready. Returns `None` if that fails.
    fn start(arguments: &[OsString]) -> Option<Self> {
        let mut command = Command::new(env::current_exe().ok()?);
        command.args(arguments).env(WORKER_VARIABLE, "1");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // A Ctrl-C must not look like a crash.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().ok()?;
        let responses = BufReader::new(child.stdout.take()?);
        let mut process = Self { child, responses };
        let is_ready = process
            .responses
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .any(|line| line.ends_with(READY));
        is_ready.then_some(process)
    }

    /// Sends a batch, and waits for its results. An I/O error means that the worker has died.
    fn request(&mut self, batch: &Batch) -> io::Result<Result<BatchResults, Unavailable>> {
        let requests = self.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        requests.write_all((serde_json::to_string(batch)? + "\n").as_bytes())?;
        let mut line = String::new();
        self.responses.read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes the worker's input, which makes it exit.
        let _ = self.child.wait();
    }
}

/// The way in which a worker has died.
enum WorkerFailure {
    Hung,
    /// The worker ended unexpectedly, with this exit status.
    Crashed(String),
}

/// An executor that runs batches in a worker process, and starts another whenever that dies.
pub struct WorkerProcess<'a> {
    target: &'a dyn FuzzTarget,
    arguments: &'a [OsString],
    process: Option<Process>,
    /// The fallback for when no worker can be started, as on a system that allows no more
    /// processes.
    local: LocalExecutor<'a>,
}

impl<'a> WorkerProcess<'a> {
    /// An executor whose workers get these `arguments`, with which this executable must reach
    /// [`serve`].
    pub fn new(target: &'a dyn FuzzTarget, arguments: &'a [OsString]) -> Self {
        Self { target, arguments, process: None, local: LocalExecutor::new(target) }
    }

    /// Runs a batch once, in a new worker if none is running.
    fn attempt(
        &mut self,
        batch: &Batch,
    ) -> Result<Result<BatchResults, Unavailable>, WorkerFailure> {
        let Some(mut process) = self.process.take().or_else(|| Process::start(self.arguments))
        else {
            return Ok(self.local.run_batch(batch));
        };
        if let Ok(results) = process.request(batch) {
            self.process = Some(process);
            return Ok(results);
        }
        Err(match process.child.wait() {
            Ok(status) if status.code() == Some(TIMED_OUT_STATUS) => WorkerFailure::Hung,
            Ok(status) => WorkerFailure::Crashed(status.to_string()),
            Err(error) => WorkerFailure::Crashed(error.to_string()),
        })
    }

    /// Finds the engine that has killed the worker on a batch of one program, by trying the engines
    /// one at a time. Returns `None` if the failure does not recur.
    fn find_failing_engine(&mut self, batch: &Batch) -> Option<usize> {
        let candidates = match batch.only_engine {
            Some(engine) => vec![0, engine],
            None => (0..self.target.engine_names().len()).collect(),
        };
        candidates.into_iter().find(|&index| {
            // The batch that has just failed need not be run again.
            batch.only_engine == Some(index)
                || self.attempt(&Batch { only_engine: Some(index), ..batch.clone() }).is_err()
        })
    }

    /// The verdict on a batch of one program that has killed the worker.
    fn investigate(&mut self, batch: &Batch, failure: &WorkerFailure) -> Verdict {
        let failing_engine = self.find_failing_engine(batch);
        self.verdict_on_failure(failing_engine, failure)
    }

    /// The verdict on a worker's death. `failing_engine` is `None` if the failure did not recur.
    fn verdict_on_failure(
        &self,
        failing_engine: Option<usize>,
        failure: &WorkerFailure,
    ) -> Verdict {
        let engines = self.target.engine_names();
        let (what, details) = match failure {
            WorkerFailure::Hung => (FailureKind::Hangs, "it had not ended when its time was up"),
            WorkerFailure::Crashed(status) => (FailureKind::Crashed, &**status),
        };
        let description = format!("{what}: {details}");
        let sides = match (failing_engine, failure) {
            (Some(0), _) => [("specification", "a result"), (engines[0], &description)],
            (Some(index), _) => [(engines[0], "a result"), (engines[index], &description)],
            (None, WorkerFailure::Crashed(_)) => {
                [("a second try", "a result"), ("the first", &description)]
            }
            // The computer may only have been busy.
            (None, WorkerFailure::Hung) => {
                return Verdict::Inconclusive("a run timed out, but not when tried again".into());
            }
        };
        let divergence = Divergence::new("the run", sides, format!("{} {what}", sides[1].0));
        Verdict::Diverged(divergence.with_failure(what).shrinkable_if(failing_engine.is_some()))
    }
}

impl Executor for WorkerProcess<'_> {
    fn run_batch(&mut self, batch: &Batch) -> Result<BatchResults, Unavailable> {
        let failure = match self.attempt(batch) {
            Ok(results) => return results,
            Err(failure) => failure,
        };
        let BatchPrograms::Generated { seed, ref numbers } = batch.programs else {
            return Ok(BatchResults {
                verdicts: vec![Some(self.investigate(batch, &failure))],
                ..BatchResults::default()
            });
        };
        // Run the programs one at a time, to find the one that kills the worker.
        let mut results = BatchResults::default();
        let mut has_recurred = false;
        for number in numbers.clone() {
            let programs = BatchPrograms::Generated { seed, numbers: number..number + 1 };
            let single = Batch { programs, ..*batch };
            // One failure that is explained is enough, and each may take long.
            if has_recurred {
                results.verdicts.push(Some(Verdict::Inconclusive(
                    "an earlier program killed the worker process".into(),
                )));
                continue;
            }
            match self.attempt(&single) {
                Ok(single_results) => results.append(single_results?),
                Err(failure) => {
                    results.verdicts.push(Some(self.investigate(&single, &failure)));
                    has_recurred = true;
                }
            }
        }
        if !has_recurred {
            results.verdicts[0] = Some(self.verdict_on_failure(None, &failure));
        }
        Ok(results)
    }
}

#[cfg(test)]
mod tests {
    use std::process;

    use super::*;
    use crate::languages::LANGUAGES;
    use crate::oracle::{Campaign, EngineConfig, Purpose};
    use crate::source::{Case, EngineName};

    /// An executor that behaves as if the second engine called `fail` on every valid program that
    /// has a `%`.
    struct FaultyExecutor<'a> {
        target: &'a dyn FuzzTarget,
        fail: fn() -> !,
    }

    impl Executor for FaultyExecutor<'_> {
        fn run_batch(&mut self, batch: &Batch) -> Result<BatchResults, Unavailable> {
            let results = LocalExecutor::new(self.target).run_batch(batch)?;
            let cases = match &batch.programs {
                BatchPrograms::Generated { seed, numbers } => {
                    numbers.clone().map(|n| self.target.generate(*seed, n, "p")).collect()
                }
                BatchPrograms::Given(cases, _) | BatchPrograms::Invalid(cases) => cases.clone(),
            };
            let is_fatal = |(case, verdict): (&Case, &Option<_>)| {
                verdict.is_some() && case.files()[0].text.contains('%')
            };
            if batch.only_engine != Some(0) && cases.iter().zip(&results.verdicts).any(is_fatal) {
                (self.fail)()
            }
            Ok(results)
        }
    }

    /// Asserts that a campaign finds and shrinks the fault. The worker is this test binary again,
    /// so `test` must be a filter that selects the calling test.
    fn assert_found(test: &str, fail: fn() -> !, expected: &str) {
        let engines = vec![EngineName::Reference, EngineName::Vm];
        let target = &*LANGUAGES[0]
            .fuzz_target(&EngineConfig {
                engines,
                purpose: Purpose::Fuzz,
                ..EngineConfig::default()
            })
            .unwrap();
        if is_worker() {
            return serve(
                &mut FaultyExecutor { target, fail },
                40,
                &mut io::stdout(),
                process::exit,
            )
            .unwrap();
        }
        let arguments = &[test, "--nocapture", "--include-ignored"].map(OsString::from);
        let campaign = Campaign {
            seed: 0,
            count: 15,
            deadline: None,
            max_findings: 1,
            threads: 1,
            min_batch_size: 4,
        };
        let report = campaign
            .run(target, &|| Box::new(WorkerProcess::new(target, arguments)), &|_| ())
            .unwrap();
        let finding = &report.findings[0];
        let (engine, says) = &finding.divergence.sides[1];
        assert!(engine == "vm" && says.starts_with(expected), "{}", finding.divergence);
        assert!(finding.case.line_count() <= 5, "{}", finding.files[0].text);
        assert!(finding.files[0].text.contains('%') && finding.files[1].name.ends_with(".jsonl"));
    }

    #[test]
    #[ignore = "a long campaign"]
    fn an_engine_that_hangs_is_a_finding() {
        assert_found(
            "an_engine_that_hangs_is_a_finding",
            || loop {
                thread::park()
            },
            "hangs",
        );
    }

    #[test]
    fn an_engine_that_ends_its_process_is_a_finding() {
        assert_found("an_engine_that_ends_its_process", || process::exit(134), "crashed");
    }
}
