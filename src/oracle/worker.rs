//! Runs the fuzzer's engines in a process of their own, so that one which hangs or aborts is a
//! finding like any other. The process is simref again, with the same arguments.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{env, thread};

use super::{
    Batch, BatchPrograms, BatchResults, Divergence, Executor, FuzzTarget, LocalExecutor,
    Unavailable, Verdict, note_panics,
};

/// Set in the environment of a ward.
const IS_WARD: &str = "SIMREF_WARD";
const READY: &str = "ready";
const HUNG: i32 = 124;

/// Time is counted in ticks, so that none passes while the computer sleeps.
const TICK: Duration = Duration::from_millis(50);
/// For a ward that has a core to itself. The largest generated program takes under a second.
pub const PATIENCE: u64 = 200;
const HASTE: u64 = 8;

pub fn is_worker() -> bool {
    env::var_os(IS_WARD).is_some()
}

/// Holds each bout that comes on standard input. `patience` is for each, in ticks.
/// The answers go to `out`, and `exit` is called with the exit status if a bout takes too long.
pub fn serve(
    executor: &mut dyn Executor,
    patience: u64,
    out: &mut dyn Write,
    exit: fn(i32) -> !,
) -> io::Result<()> {
    static TICKS_LEFT: AtomicU64 = AtomicU64::new(u64::MAX);
    thread::Builder::new().spawn(move || {
        while TICKS_LEFT.fetch_sub(1, Relaxed) > 0 {
            thread::sleep(TICK);
        }
        exit(HUNG)
    })?;
    note_panics();
    writeln!(out, "{READY}")?;
    for line in io::stdin().lines() {
        let bout: Batch = serde_json::from_str(&line?)?;
        TICKS_LEFT.store(if bout.hasty { HASTE } else { patience }, Relaxed);
        let ruling = executor.run_batch(&bout);
        TICKS_LEFT.store(u64::MAX, Relaxed);
        out.write_all((serde_json::to_string(&ruling)? + "\n").as_bytes())?;
    }
    Ok(())
}

/// It ends by itself once its input is closed, or its time is up.
struct Process {
    child: Child,
    rulings: BufReader<ChildStdout>,
}

impl Process {
    fn start(arguments: &[OsString]) -> Option<Self> {
        let mut command = Command::new(env::current_exe().ok()?);
        command.args(arguments).env(IS_WARD, "1");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        // A Ctrl-C must not look like a crash.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().ok()?;
        let rulings = BufReader::new(child.stdout.take()?);
        let mut process = Self { child, rulings };
        let is_ready = process
            .rulings
            .by_ref()
            .lines()
            .map_while(Result::ok)
            .any(|line| line.ends_with(READY));
        is_ready.then_some(process)
    }

    fn ask(&mut self, bout: &Batch) -> io::Result<Result<BatchResults, Unavailable>> {
        let bouts = self.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        bouts.write_all((serde_json::to_string(bout)? + "\n").as_bytes())?;
        let mut line = String::new();
        self.rulings.read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes its input.
        let _ = self.child.wait();
    }
}

enum Death {
    Hung,
    Crashed(String),
}

pub struct WorkerProcess<'a> {
    arena: &'a dyn FuzzTarget,
    arguments: &'a [OsString],
    process: Option<Process>,
    /// For a system that allows no more processes.
    local: LocalExecutor<'a>,
}

impl<'a> WorkerProcess<'a> {
    /// With these `arguments`, this executable must come to [`serve`].
    pub fn of(arena: &'a dyn FuzzTarget, arguments: &'a [OsString]) -> Self {
        Self { arena, arguments, process: None, local: LocalExecutor::of(arena) }
    }

    fn attempt(&mut self, bout: &Batch) -> Result<Result<BatchResults, Unavailable>, Death> {
        let Some(mut process) = self.process.take().or_else(|| Process::start(self.arguments))
        else {
            return Ok(self.local.run_batch(bout));
        };
        if let Ok(ruling) = process.ask(bout) {
            self.process = Some(process);
            return Ok(ruling);
        }
        Err(match process.child.wait() {
            Ok(status) if status.code() == Some(HUNG) => Death::Hung,
            Ok(status) => Death::Crashed(status.to_string()),
            Err(error) => Death::Crashed(error.to_string()),
        })
    }

    /// Tries the engines one at a time, to find which of them a bout of one program has died of.
    fn inquest(&mut self, bout: &Batch, death: &Death) -> Verdict {
        let everyone = 0..self.arena.engines().len();
        let suspects = bout.rival.map_or(everyone.collect(), |rival| vec![0, rival]);
        let culprit = suspects.into_iter().find(|&at| {
            bout.rival == Some(at)
                || self.attempt(&Batch { rival: Some(at), ..bout.clone() }).is_err()
        });
        self.charge(culprit, death)
    }

    /// With no culprit, the death has not recurred.
    fn charge(&self, culprit: Option<usize>, death: &Death) -> Verdict {
        let engines = self.arena.engines();
        let (what, details) = match death {
            Death::Hung => (Divergence::HANGS, "it had not ended when its time was up"),
            Death::Crashed(status) => ("crashed", &**status),
        };
        let does = format!("{what}: {details}");
        let sides = match (culprit, death) {
            (Some(0), _) => [("specification", "a result"), (engines[0], &does)],
            (Some(at), _) => [(engines[0], "a result"), (engines[at], &does)],
            (None, Death::Crashed(_)) => [("a second try", "a result"), ("the first", &does)],
            // The computer may only have been busy.
            (None, Death::Hung) => {
                return Verdict::Inconclusive("a run timed out, but not when tried again".into());
            }
        };
        let divergence = Divergence::new("the run", sides, format!("{} {what}", sides[1].0));
        Verdict::Diverged(divergence.shrinking_if(culprit.is_some()))
    }
}

impl Executor for WorkerProcess<'_> {
    fn run_batch(&mut self, bout: &Batch) -> Result<BatchResults, Unavailable> {
        let death = match self.attempt(bout) {
            Ok(ruling) => return ruling,
            Err(death) => death,
        };
        let BatchPrograms::Generated { seed, ref numbers } = bout.programs else {
            return Ok(BatchResults {
                verdicts: vec![Some(self.inquest(bout, &death))],
                ..BatchResults::default()
            });
        };
        let (mut ruling, mut has_recurred) = (BatchResults::default(), false);
        for number in numbers.clone() {
            let programs = BatchPrograms::Generated { seed, numbers: number..number + 1 };
            let single = Batch { programs, ..*bout };
            // One death that is explained is enough, and each may take long.
            if has_recurred {
                ruling
                    .verdicts
                    .push(Some(Verdict::Inconclusive("it follows a fatal program".into())));
                continue;
            }
            match self.attempt(&single) {
                Ok(own) => ruling.append(own?),
                Err(death) => {
                    ruling.verdicts.push(Some(self.inquest(&single, &death)));
                    has_recurred = true;
                }
            }
        }
        if !has_recurred {
            ruling.verdicts[0] = Some(self.charge(None, &death));
        }
        Ok(ruling)
    }
}

#[cfg(test)]
mod tests {
    use std::process;

    use super::*;
    use crate::languages::LANGUAGES;
    use crate::oracle::{Campaign, EngineConfig, Purpose};
    use crate::source::{Case, EngineName};

    /// As if the second engine met this end on every valid program that has a `%`.
    struct Doomed<'a>(&'a dyn FuzzTarget, fn() -> !);

    impl Executor for Doomed<'_> {
        fn run_batch(&mut self, bout: &Batch) -> Result<BatchResults, Unavailable> {
            let ruling = LocalExecutor::of(self.0).run_batch(bout)?;
            let cases = match &bout.programs {
                BatchPrograms::Generated { seed, numbers } => {
                    numbers.clone().map(|n| self.0.generate(*seed, n, "p")).collect()
                }
                BatchPrograms::Given(cases, _) | BatchPrograms::Invalid(cases) => cases.clone(),
            };
            let is_fatal = |(case, verdict): (&Case, &Option<_>)| {
                verdict.is_some() && case.files()[0].text.contains('%')
            };
            if bout.rival != Some(0) && cases.iter().zip(&ruling.verdicts).any(is_fatal) {
                self.1()
            }
            Ok(ruling)
        }
    }

    /// The ward is this test again.
    fn assert_found(test: &str, end: fn() -> !, words: &str) {
        let engines = vec![EngineName::Reference, EngineName::Vm];
        let arena = &*LANGUAGES[0]
            .fuzz_target(&EngineConfig {
                engines,
                purpose: Purpose::Fuzz,
                ..EngineConfig::default()
            })
            .unwrap();
        if is_worker() {
            return serve(&mut Doomed(arena, end), 40, &mut io::stdout(), process::exit).unwrap();
        }
        let arguments = &[test, "--nocapture"].map(OsString::from);
        let campaign =
            Campaign { seed: 0, count: 15, deadline: None, findings: 1, threads: 1, stride: 4 };
        let report = campaign
            .run(arena, &|| Box::new(WorkerProcess::of(arena, arguments)), &|_| ())
            .unwrap();
        let finding = &report.findings[0];
        let (engine, says) = &finding.divergence.sides[1];
        assert!(engine == "vm" && says.starts_with(words), "{}", finding.divergence);
        assert!(finding.case.lines() <= 5, "{}", finding.files[0].text);
        assert!(finding.files[0].text.contains('%') && finding.files[1].name.ends_with(".jsonl"));
    }

    #[test]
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
