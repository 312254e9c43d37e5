//! Runs `jasmin` and `java`, once for any number of programs.

use std::collections::VecDeque;
use std::io::{self, BufRead};
use std::path::Path;
use std::process::{Command, Stdio};

use super::sites::Sites;
use super::testimony::Testimony;
use super::{Assembly, PACKAGE, Purpose, RUNTIME, WITNESS, files, scenario};
use crate::oracle::{Child, File, Scratch, Unavailable};
use crate::siml::engine::{Halt, Outcome, Settings, Sink};
use crate::siml::program::Program;

/// A command line has room for so many files on any system.
const FILES_AT_ONCE: usize = if cfg!(windows) { 80 } else { 4000 };

pub struct Job<'a> {
    pub program: &'a Program,
    pub settings: Settings,
}

/// The name of a job's class and its sites, or why it has none.
type Compiled = Result<(String, Sites), Halt>;

/// Programs that are assembled together, and that one JVM runs in turn.
pub struct Batch<'a> {
    waiting: VecDeque<(&'a Job<'a>, Compiled)>,
    /// It starts anew after a run that was left in the middle.
    java: Option<Child>,
    classes: Result<Scratch, Failure>,
}

#[derive(Clone)]
enum Failure {
    Unavailable(Unavailable),
    /// What a tool said of our code.
    Refused(String),
}

impl<'a> Batch<'a> {
    pub fn start(jobs: &'a [Job<'a>]) -> Self {
        let mut all: Vec<_> = files(&RUNTIME).chain(files(&WITNESS)).collect();
        let mut waiting = VecDeque::new();
        for (at, job @ Job { program, settings }) in jobs.iter().enumerate() {
            let (package, metered) = (&format!("{PACKAGE}/p{at}"), settings.fuel.is_some());
            let purpose = Purpose { package, metered, globals: true, fields: settings.keep_fields };
            let compiled =
                scenario::translate(program, purpose).map(|Assembly { files, sites }| {
                    all.extend(files);
                    (format!("{PACKAGE}.p{at}.Scenario"), sites)
                });
            waiting.push_back((job, compiled.map_err(Halt::Refused)));
        }
        let wanted = waiting.iter().any(|(_, compiled)| compiled.is_ok());
        Self { waiting, java: None, classes: classes(if wanted { &all } else { &[] }) }
    }

    /// The run of the next job.
    pub fn next(&mut self, sink: &mut Sink) -> Outcome {
        let java = matches!(self.waiting.front(), Some((_, Ok(_))))
            .then(|| self.java.take().map_or_else(|| self.launch(), Ok));
        let (job, sites, mut java) = match (self.waiting.pop_front(), java) {
            (Some((job, Ok((_, sites)))), Some(Ok(java))) => (job, sites, java),
            (Some((_, Err(refusal))), _) => return refusal.into(),
            (_, Some(Err(Failure::Unavailable(tool)))) => return Halt::Unavailable(tool).into(),
            (_, Some(Err(Failure::Refused(words)))) => return Halt::Crashed(words).into(),
            _ => return Halt::Stopped.into(),
        };
        let outcome = Testimony::new(java.output(), job, &sites).read(sink).unwrap_or_else(|_| {
            Halt::Crashed(format!("the JVM gave up: {}", java.last_words())).into()
        });
        if !matches!(outcome.halt.as_deref(), Some(Halt::Crashed(_) | Halt::Stopped)) {
            self.java = Some(java);
        }
        outcome
    }

    fn launch(&self) -> Result<Child, Failure> {
        let mut java = Command::new("java");
        java.args(["-XX:+UseSerialGC", "-XX:-UsePerfData", "-XX:-DontCompileHugeMethods"]);
        java.arg("-cp")
            .arg(self.classes.as_ref().map_err(Failure::clone)?.path())
            .arg("Siml.Witness");
        for (Job { settings, .. }, compiled) in &self.waiting {
            let Ok((class, _)) = compiled else { continue };
            let fuel = settings.fuel.unwrap_or(u64::MAX).min(i64::MAX as u64);
            java.arg(class).args([settings.iterations, settings.seed, fuel].map(|n| n.to_string()));
        }
        let mut child = spawn(&mut java, "default-jdk-headless")?;
        // The JVM may have a warning of its own to print first.
        let mut said = String::new();
        while let Ok(Some(line)) = child.line() {
            if line == b"SimL\n" {
                return Ok(child);
            }
            said = String::from_utf8_lossy(&line).trim().to_owned();
        }
        Err(Failure::Refused(format!("`java` did not start: {said} {}", child.last_words())))
    }
}

fn classes(files: &[File]) -> Result<Scratch, Failure> {
    let no_room = |error: io::Error| {
        let cause = format!("cannot write classes to the temporary folder: {error}");
        Failure::Unavailable(Unavailable { cause, fix: "free some space, or set TMPDIR".into() })
    };
    let folder = Scratch::new().map_err(no_room)?;
    files.iter().try_for_each(|file| file.save(folder.path()).map(drop)).map_err(no_room)?;
    files.chunks(FILES_AT_ONCE).try_for_each(|files| assemble(folder.path(), files))?;
    Ok(folder)
}

fn assemble(folder: &Path, files: &[File]) -> Result<(), Failure> {
    let mut jasmin = Command::new("jasmin");
    jasmin.current_dir(folder).args(["-d", "."]).args(files.iter().map(|file| &file.name));
    let mut child = spawn(&mut jasmin, "jasmin-sable default-jdk-headless")?;
    while child.output().skip_until(b'\n').is_ok_and(|length| length > 0) {}
    let status = child.wait().ok().and_then(|status| status.code());
    // Its exit status says nothing of errors in a file.
    if files.iter().all(|file| folder.join(&file.name).with_extension("class").exists()) {
        return Ok(());
    }
    // It is a script that runs `java`.
    Err(match status {
        Some(127) => missing("java", "it is not on PATH", "default-jdk-headless"),
        _ => Failure::Refused(format!("`jasmin` failed: {}", child.last_words())),
    })
}

fn spawn(command: &mut Command, packages: &str) -> Result<Child, Failure> {
    Child::spawn(command, Stdio::null(), None).map_err(|error| {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "it is not on PATH".to_owned(),
            _ => error.to_string(),
        };
        missing(&command.get_program().to_string_lossy(), &why, packages)
    })
}

fn missing(tool: &str, why: &str, packages: &str) -> Failure {
    Failure::Unavailable(Unavailable {
        cause: format!("the JVM engine cannot run `{tool}`: {why}"),
        fix: format!("install it; on Debian, `apt install {packages}`"),
    })
}
