//! Times simref beside Python, NumPy, Numba, Lua, LuaJIT and Java, and measures its memory, scaling and output.
//!
//! `cargo bench` runs it all, and `cargo bench -- WORD` the lines that hold the word. It needs
//! `python3` with `numpy` and `numba`, `lua5.4`, `luajit`, a JDK, `jasmin` and GNU `time`.
//! `docs/speed.md` has the method and the figures.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

/// The result of a measurement, which fails if a program cannot be run.
type Measured<T = f64> = Result<T, Box<dyn Error>>;
/// A program and its arguments, or a part of them.
type CommandLine = Vec<String>;

const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");
/// How many times each side of a comparison is run.
const PAIRS: usize = 5;

/// A model in `benches/workloads`, with the size at which to run it.
#[derive(Clone, Copy)]
struct Workload {
    name: &'static str,
    objects: u64,
    iterations: u64,
}

const RAIL: Workload = Workload::new("rail", 700_000, 30);
const HEALTH: Workload = Workload::new("health", 1_000_000, 30);

fn words<const N: usize>(words: [&str; N]) -> CommandLine {
    words.map(str::to_owned).into()
}

impl Workload {
    const fn new(name: &'static str, objects: u64, iterations: u64) -> Self {
        Self { name, objects, iterations }
    }

    /// The arguments that name the model's file and create its objects.
    fn model(self) -> CommandLine {
        let Self { name, objects: size, .. } = self;
        let type_name = name[..1].to_uppercase() + &name[1..];
        let creates = match name {
            "rail" => {
                vec![(size / 7 * 5, "Commuter"), (size / 7, "Consultant"), (size / 7, "Student")]
            }
            "outbreak" => vec![(size, "Outbreak"), (1, "Count")],
            _ => vec![(size, &*type_name)],
        };
        let flags =
            creates.iter().flat_map(|(n, ty)| words(["--create", &format!("{n} of {ty}()")]));
        [format!("{WORKLOADS}/{name}.model")].into_iter().chain(flags).collect()
    }

    /// The command that runs the workload on one of simref's engines.
    fn simref(self, engine: &str, threads: &str, format: &str) -> CommandLine {
        let flags = ["-n", &self.iterations.to_string(), "--engine", engine, "-j", threads];
        // The till's peer gives one mean for the whole run, as a sweep does.
        let verb = if self.name == "till" {
            ["sweep", "--replicates", "1"]
        } else {
            ["eval", "--format", format]
        };
        [words([env!("CARGO_BIN_EXE_simref")]), words(verb), self.model(), words(flags)].concat()
    }

    /// Compiles the model to JVM classes in `folder`, and gives the command that runs them without
    /// simref. They print every row.
    fn assembled(self, folder: &Path) -> Measured<CommandLine> {
        let folder = folder.join(self.name);
        let simref = env!("CARGO_BIN_EXE_simref");
        let name = &folder.to_string_lossy();
        run(&[words([simref, "compile", "--target", "jvm", "-o", name]), self.model()].concat())?;
        let mut jasmin = words(["jasmin", "-d", name]);
        for file in std::fs::read_dir(folder.join("Siml"))? {
            jasmin.push(file?.path().to_string_lossy().into_owned());
        }
        run(&jasmin)?;
        Ok(words(["java", "-cp", name, "Siml/Scenario", &self.iterations.to_string()]))
    }

    /// The command that runs the hand-written version for `peer`. `classes` is the folder with the
    /// compiled Java and the script for LuaJIT.
    fn peer(self, peer: &str, classes: &Path) -> CommandLine {
        let start = match peer {
            "python" => words(["python3", &format!("{WORKLOADS}/peer.py")]),
            "numpy" | "numba" => words(["python3", &format!("{WORKLOADS}/arrays.py"), peer]),
            "lua" => words(["lua5.4", &format!("{WORKLOADS}/peer.lua")]),
            "luajit" => words(["luajit", &classes.join("peer.lua").to_string_lossy()]),
            _ => words(["java", "-cp", &classes.to_string_lossy(), "Peer"]),
        };
        [start, words([self.name, &self.objects.to_string(), &self.iterations.to_string()])]
            .concat()
    }
}

/// Runs a command, discards its standard output, and gives its standard error.
fn run(command: &[String]) -> Measured<String> {
    let output = Command::new(&command[0]).args(&command[1..]).stdout(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run `{}`: {error}", command[0]))?;
    let stderr = String::from_utf8(output.stderr)?;
    if output.status.success() {
        Ok(stderr)
    } else {
        Err(format!("{command:?} failed: {stderr}").into())
    }
}

/// Times a command. A peer may print the seconds that its work took on standard error, to leave out
/// its imports and compiling. Otherwise the whole process is timed.
fn seconds(command: &[String]) -> Measured {
    let start = Instant::now();
    Ok(run(command)?.trim().parse().unwrap_or(start.elapsed().as_secs_f64()))
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median ratio of the times of two commands. They take turns, so that a slow spell of the
/// machine falls on both.
fn ratio(ours: &[String], theirs: &[String]) -> Measured {
    let mut our_times = Vec::new();
    let mut their_times = Vec::new();
    for _ in 0..PAIRS {
        our_times.push(seconds(ours)?);
        their_times.push(seconds(theirs)?);
    }
    let our_median = median(our_times.iter().copied());
    let their_median = median(their_times.iter().copied());
    print!("{our_median:.2} s / {their_median:.2} s: ");
    Ok(median(our_times.iter().zip(&their_times).map(|(ours, theirs)| ours / theirs)))
}

/// The peak resident memory of a command.
fn megabytes(command: &[String]) -> Measured {
    let stderr = run(&[&words(["time", "-f", "%M"]), command].concat())?;
    Ok(stderr.lines().last().unwrap_or_default().parse::<f64>()? * 1024.0 / 1e6)
}

/// Prints measurements, and counts those that miss their targets.
struct Report {
    /// A measurement is taken only if its name holds all these words.
    filters: Vec<String>,
    missed: u32,
}

impl Report {
    /// Takes and prints one measurement, which should not exceed `target`.
    fn at_most(
        &mut self,
        target: f64,
        name: &str,
        measure: impl FnOnce() -> Measured,
    ) -> Measured<()> {
        if self.filters.iter().all(|filter| name.contains(filter)) {
            print!("{name:44}");
            let value = measure()?;
            if value > target {
                self.missed += 1;
            }
            let bound =
                if target.is_finite() { format!(" (at most {target})") } else { String::new() };
            println!("{value:.2}{bound}{}", if value > target { " MISSED" } else { "" });
        }
        Ok(())
    }
}

fn main() -> Measured<ExitCode> {
    let filters = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut report = Report { filters, missed: 0 };
    compare_with_peers(&mut report)?;
    measure_memory_and_scaling(&mut report)?;
    measure_output(&mut report)?;
    Ok(if report.missed > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Times each engine against the same model written by hand in another language.
fn compare_with_peers(report: &mut Report) -> Measured<()> {
    let classes = tempfile::tempdir()?;
    let classes = classes.path();
    run(&words(["javac", "-d", &classes.to_string_lossy(), &format!("{WORKLOADS}/Peer.java")]))?;

    // LuaJIT has no `//`, and each such division is exact.
    let lua = std::fs::read_to_string(format!("{WORKLOADS}/peer.lua"))?;
    std::fs::write(classes.join("peer.lua"), lua.replace("//", "/"))?;

    for (engine, threads, peer, workload, target) in [
        ("reference", "1", "python", Workload::new("rail", 70_000, 30), 2.5),
        ("reference", "1", "python", Workload::new("calls", 1, 2), 2.5),
        ("reference", "1", "python", Workload::new("loops", 1, 2), 2.5),
        ("vm", "1", "lua", Workload::new("calls", 1, 10), 0.7),
        ("vm", "1", "lua", Workload::new("loops", 1, 10), 0.7),
        ("vm", "1", "luajit", RAIL, 0.5),
        ("vm", "2", "java", RAIL, 0.4),
        ("vm", "1", "numpy", HEALTH, 1.0),
        ("vm", "2", "numpy", HEALTH, 0.6),
        ("vm", "2", "numba", HEALTH, 2.0),
        ("vm", "2", "numpy", Workload::new("claims", 1_000_000, 5), 1.0),
        ("vm", "2", "numpy", Workload::new("outbreak", 1_000_000, 60), 1.0),
        ("vm", "1", "numba", Workload::new("till", 1, 20_000_000), 8.0),
    ] {
        report.at_most(
            target,
            &format!("{}: {engine} -j{threads} / {peer}", workload.name),
            || ratio(&workload.simref(engine, threads, "summary"), &workload.peer(peer, classes)),
        )?;
    }
    // The classes print every row and the peer a few sums, so there is no target.
    for workload in [RAIL, Workload::new("calls", 1, 100), Workload::new("loops", 1, 100)] {
        report.at_most(f64::INFINITY, &format!("{}: jvm classes / java", workload.name), || {
            ratio(&workload.assembled(classes)?, &workload.peer("java", classes))
        })?;
    }
    Ok(())
}

/// Measures how memory and time grow with the number of objects and of iterations.
fn measure_memory_and_scaling(report: &mut Report) -> Measured<()> {
    for (engine, most) in [("vm", 64.0), ("reference", 400.0)] {
        let rail = |size, iterations| {
            Workload::new("rail", size, iterations).simref(engine, "2", "summary")
        };
        report.at_most(most, &format!("memory: {engine}, MB"), || megabytes(&rail(700_000, 30)))?;
        report.at_most(1.1, &format!("memory: {engine}, -n 1000 / -n 10"), || {
            Ok(megabytes(&rail(7000, 1000))? / megabytes(&rail(7000, 10))?)
        })?;
        report.at_most(12.0, &format!("scaling: {engine}, 700,000 / 70,000"), || {
            ratio(&rail(700_000, 10), &rail(70_000, 10))
        })?;
    }
    let large = Workload::new("health", 10_000_000, 30).simref("vm", "2", "summary");
    report.at_most(f64::INFINITY, "size: ten million of health, seconds", || seconds(&large))?;
    report.at_most(f64::INFINITY, "size: ten million of health, MB", || megabytes(&large))?;
    Ok(())
}

/// Measures the time that each printed row takes.
fn measure_output(report: &mut Report) -> Measured<()> {
    for format in ["text", "csv"] {
        report.at_most(100.0, &format!("output: vm -j1 as {format}, ns for each row"), || {
            let times = (0..PAIRS).map(|_| seconds(&RAIL.simref("vm", "1", format)));
            Ok(median(times.collect::<Measured<Vec<_>>>()?.into_iter()) * 1e9
                / (RAIL.objects * RAIL.iterations) as f64)
        })?;
    }
    Ok(())
}
