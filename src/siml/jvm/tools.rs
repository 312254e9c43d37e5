//! Runs the external tools `jasmin` and `java`, once for any number of programs.

use std::collections::VecDeque;
use std::io::{self, BufRead};
use std::path::Path;
use std::process::Command;

use super::result_reader::{Job, ResultReader};
use super::runtime::{PACKAGE, RESULT_WRITER, RUNTIME, files};
use super::scenario::{self, Assembly, CodegenOptions};
use super::sites::Sites;
use crate::oracle::{CURRENT_SYSTEM, ChildProcess, TempFolder, Unavailable};
use crate::siml::run::{Halt, Outcome, RowSink};
use crate::source::NamedText;

/// The number of file names that safely fit on one command line.
const FILES_AT_ONCE: usize = if cfg!(windows) { 80 } else { 4000 };

/// Jasmin 2.4 has no `L` after a long constant, and reads a plain decimal as 32 bits.
const GET_JASMIN: &str = "put Sable's Jasmin first on PATH, since the original Jasmin 2.4 cannot read \
    64-bit constants; on Debian, `apt install jasmin-sable default-jdk-headless`";
const GET_JAVA: &str = "install it; on Debian, `apt install default-jdk-headless`";

/// The name of a job's main class with its sites, or the reason that it could not be compiled.
type Compiled = Result<(String, Sites), Halt>;

/// A list of programs that are assembled together, and that one JVM runs in turn.
pub struct JobBatch<'a> {
    waiting: VecDeque<(&'a Job<'a>, Compiled)>,
    /// The running JVM. A new one is started after a run that crashed or was stopped.
    java: Option<ChildProcess>,
    /// The temporary folder that holds the class files.
    classes: Result<TempFolder, Halt>,
}

impl<'a> JobBatch<'a> {
    /// Compiles and assembles every job. A failure is reported when the job's turn comes.
    pub fn start(jobs: &'a [Job<'a>]) -> Self {
        let mut all_files: Vec<_> = runtime().collect();
        let mut waiting = VecDeque::new();
        for (index, job @ Job { program, settings }) in jobs.iter().enumerate() {
            let (package, metered) = (&format!("{PACKAGE}/p{index}"), settings.fuel.is_some());
            let options =
                CodegenOptions { package, metered, globals: true, fields: settings.keep_fields };
            let compiled =
                scenario::translate(program, options).map(|Assembly { files, sites }| {
                    all_files.extend(files);
                    (format!("{PACKAGE}.p{index}.Scenario"), sites)
                });
            waiting.push_back((job, compiled.map_err(Halt::Refused)));
        }
        let any_compiled = waiting.iter().any(|(_, compiled)| compiled.is_ok());
        Self { waiting, java: None, classes: classes(if any_compiled { &all_files } else { &[] }) }
    }

    /// Runs the next job, and gives its rows to `sink`.
    pub fn next(&mut self, sink: &mut RowSink) -> Outcome {
        // A new JVM is given the jobs that are waiting, so it must start before this one is removed.
        let java = match self.waiting.front() {
            None => return Halt::Stopped.into(),
            Some((_, Err(halt))) => Err(halt.clone()),
            Some((_, Ok(_))) => self.java.take().map_or_else(|| self.launch(), Ok),
        };
        let (job, sites, mut java) = match (self.waiting.pop_front(), java) {
            (Some((job, Ok((_, sites)))), Ok(java)) => (job, sites, java),
            (_, Err(halt)) => return halt.into(),
            _ => return Halt::Stopped.into(),
        };
        let outcome =
            ResultReader::new(java.output(), job, &sites).read(sink).unwrap_or_else(|_| {
                Halt::Crashed(format!("the JVM gave up: {}", java.stderr_tail())).into()
            });
        if !matches!(outcome.halt.as_deref(), Some(Halt::Crashed(_) | Halt::Stopped)) {
            self.java = Some(java);
        }
        outcome
    }

    /// Starts a JVM on all the waiting jobs, and reads up to the first line of the result protocol.
    fn launch(&self) -> Result<ChildProcess, Halt> {
        let mut java = CURRENT_SYSTEM.command("java".as_ref());
        java.args(["-XX:+UseSerialGC", "-XX:-UsePerfData", "-XX:-DontCompileHugeMethods"]);
        // A class path is split at `:` or `;`, either of which the folder's name may hold.
        java.current_dir(self.classes.as_ref().map_err(Halt::clone)?.path());
        java.args(["-cp", ".", "Siml.ResultWriter"]);
        for (Job { settings, .. }, compiled) in &self.waiting {
            let Ok((class, _)) = compiled else { continue };
            let fuel = settings.fuel.unwrap_or(u64::MAX).min(i64::MAX as u64);
            java.arg(class).args([settings.iterations, settings.seed, fuel].map(|n| n.to_string()));
        }
        let mut child = spawn(&mut java, GET_JAVA)?;
        // The JVM may have a warning of its own to print first.
        let mut output = String::new();
        while let Ok(Some(line)) = child.read_line() {
            if line == b"SimL\n" {
                return Ok(child);
            }
            output = String::from_utf8_lossy(&line).trim().to_owned();
        }
        Err(Halt::Crashed(format!("`java` did not start: {output} {}", child.stderr_tail())))
    }
}

fn runtime() -> impl Iterator<Item = NamedText> {
    files(&RUNTIME).chain(files(&RESULT_WRITER))
}

/// Writes the files to a temporary folder, and assembles them there.
fn classes(files: &[NamedText]) -> Result<TempFolder, Halt> {
    let folder = TempFolder::with_files(files).map_err(Halt::Unavailable)?;
    files.chunks(FILES_AT_ONCE).try_for_each(|files| assemble(folder.path(), files))?;
    Ok(folder)
}

fn assemble(folder: &Path, files: &[NamedText]) -> Result<(), Halt> {
    let mut jasmin = CURRENT_SYSTEM.command("jasmin".as_ref());
    jasmin.current_dir(folder).args(["-d", "."]).args(files.iter().map(|file| &file.name));
    let mut child = spawn(&mut jasmin, GET_JASMIN)?;
    while child.output().skip_until(b'\n').is_ok_and(|length| length > 0) {}
    let status = child.wait().ok().and_then(|status| status.code());
    // Its exit status says nothing of errors in a file.
    let is_assembled = |file: &NamedText| folder.join(&file.name).with_extension("class").exists();
    if files.iter().all(is_assembled) {
        return Ok(());
    }
    Err(match status {
        // `jasmin` is a script that runs `java`.
        Some(127) => Halt::Unavailable(missing("java", "it is not on PATH", GET_JAVA)),
        // The runtime's files come first, never change, and have every kind of constant, so if
        // they fail the fault is the tool's.
        _ if !runtime().all(|file| is_assembled(&file)) => {
            let output = child.stderr_tail();
            let output = output.lines().last().map_or(String::new(), |line| format!(": {line}"));
            let cause = format!("the `jasmin` on PATH cannot assemble simref's runtime{output}");
            Halt::Unavailable(Unavailable::new(cause, GET_JASMIN))
        }
        _ => Halt::Crashed(format!("`jasmin` failed: {}", child.stderr_tail())),
    })
}

fn spawn(command: &mut Command, fix: &str) -> Result<ChildProcess, Halt> {
    let tool = command.get_program().to_string_lossy().into_owned();
    ChildProcess::spawn(command, &[], None, |error| {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "it is not on PATH".to_owned(),
            _ => error.to_string(),
        };
        missing(&tool, &why, fix)
    })
    .map_err(Halt::Unavailable)
}

fn missing(tool: &str, why: &str, fix: &str) -> Unavailable {
    Unavailable::new(format!("the JVM engine cannot run `{tool}`: {why}"), fix)
}
