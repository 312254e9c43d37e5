//! Times simref beside Python, Lua and Java, and measures its memory, scaling and output.
//!
//! `cargo bench` runs it all, and `cargo bench -- WORD` the lines that hold the word. It needs
//! `python3`, `lua5.4`, a JDK, `jasmin` and GNU `time`. `docs/speed.md` has the method and the figures.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

type Measured<T = f64> = Result<T, Box<dyn Error>>;
type Line = Vec<String>;

const WORKLOADS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads");
const PAIRS: usize = 5;

/// A model, its number of objects, and its number of iterations.
#[derive(Clone, Copy)]
struct Work(&'static str, u64, u64);

const RAIL: Work = Work("rail", 700_000, 30);

fn words<const N: usize>(words: [&str; N]) -> Line {
    words.map(str::to_owned).into()
}

impl Work {
    fn model(self) -> Line {
        let Self(name, size, _) = self;
        let creates = match name {
            "rail" => {
                vec![(size / 7 * 5, "Commuter"), (size / 7, "Consultant"), (size / 7, "Student")]
            }
            "calls" => vec![(1, "Calls")],
            _ => vec![(1, "Loops")],
        };
        let flags =
            creates.iter().flat_map(|(n, ty)| words(["--create", &format!("{n} of {ty}()")]));
        [format!("{WORKLOADS}/{name}.model")].into_iter().chain(flags).collect()
    }

    fn simref(self, engine: &str, threads: &str, format: &str) -> Line {
        let flags =
            ["-n", &self.2.to_string(), "--engine", engine, "-j", threads, "--format", format];
        [words([env!("CARGO_BIN_EXE_simref"), "eval"]), self.model(), words(flags)].concat()
    }

    /// The classes alone, which print every row.
    fn assembled(self, folder: &Path) -> Measured<Line> {
        let (folder, simref) = (folder.join(self.0), env!("CARGO_BIN_EXE_simref"));
        let name = &folder.to_string_lossy();
        run(&[words([simref, "compile", "--target", "jvm", "-o", name]), self.model()].concat())?;
        let mut jasmin = words(["jasmin", "-d", name]);
        for file in std::fs::read_dir(folder.join("Siml"))? {
            jasmin.push(file?.path().to_string_lossy().into_owned());
        }
        run(&jasmin)?;
        Ok(words(["java", "-cp", name, "Siml/Scenario", &self.2.to_string()]))
    }

    fn peer(self, peer: &str, classes: &Path) -> Line {
        let start = match peer {
            "python" => words(["python3", &format!("{WORKLOADS}/peer.py")]),
            "lua" => words(["lua5.4", &format!("{WORKLOADS}/peer.lua")]),
            _ => words(["java", "-cp", &classes.to_string_lossy(), "Peer"]),
        };
        [start, words([self.0, &self.1.to_string(), &self.2.to_string()])].concat()
    }
}

/// Gives its standard error.
fn run(line: &[String]) -> Measured<String> {
    let output = Command::new(&line[0]).args(&line[1..]).stdout(Stdio::null()).output();
    let output = output.map_err(|error| format!("cannot run `{}`: {error}", line[0]))?;
    let said = String::from_utf8(output.stderr)?;
    if output.status.success() { Ok(said) } else { Err(format!("{line:?} failed: {said}").into()) }
}

fn seconds(line: &[String]) -> Measured {
    let start = Instant::now();
    run(line)?;
    Ok(start.elapsed().as_secs_f64())
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The two take turns, so that a slow spell of the machine falls on both.
fn ratio(ours: &[String], theirs: &[String]) -> Measured {
    let pairs = (0..PAIRS).map(|_| Ok([seconds(ours)?, seconds(theirs)?]));
    let pairs = pairs.collect::<Measured<Vec<_>>>()?;
    let [ours, theirs] = [0, 1].map(|side| median(pairs.iter().map(|pair| pair[side])));
    print!("{ours:.2} s / {theirs:.2} s: ");
    Ok(median(pairs.iter().map(|[ours, theirs]| ours / theirs)))
}

fn megabytes(line: &[String]) -> Measured {
    let said = run(&[&words(["time", "-f", "%M"]), line].concat())?;
    Ok(said.lines().last().unwrap_or_default().parse::<f64>()? * 1024.0 / 1e6)
}

struct Report {
    filters: Vec<String>,
    missed: u32,
}

impl Report {
    fn at_most(
        &mut self,
        target: f64,
        name: &str,
        measure: impl FnOnce() -> Measured,
    ) -> Measured<()> {
        if self.filters.iter().all(|filter| name.contains(filter)) {
            print!("{name:44}");
            let value = measure()?;
            self.missed += u32::from(value > target);
            println!(
                "{value:.2} (at most {target}){}",
                if value > target { " MISSED" } else { "" }
            );
        }
        Ok(())
    }
}

fn main() -> Measured<ExitCode> {
    let filters = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let mut report = Report { filters, missed: 0 };
    let classes = tempfile::tempdir()?;
    let classes = classes.path();
    run(&words(["javac", "-d", &classes.to_string_lossy(), &format!("{WORKLOADS}/Peer.java")]))?;

    for (engine, threads, peer, work, target) in [
        ("reference", "1", "python", Work("rail", 70_000, 30), 3.0),
        ("reference", "1", "python", Work("calls", 1, 2), 3.0),
        ("reference", "1", "python", Work("loops", 1, 2), 3.0),
        ("vm", "1", "lua", RAIL, 0.5),
        ("vm", "1", "lua", Work("calls", 1, 10), 1.0),
        ("vm", "1", "lua", Work("loops", 1, 10), 1.0),
        ("vm", "2", "java", RAIL, 1.0),
    ] {
        report.at_most(target, &format!("{}: {engine} -j{threads} / {peer}", work.0), || {
            ratio(&work.simref(engine, threads, "summary"), &work.peer(peer, classes))
        })?;
    }
    // Only `rail` has a target.
    for (work, target) in [
        (RAIL, 1.5),
        (Work("calls", 1, 100), f64::INFINITY),
        (Work("loops", 1, 100), f64::INFINITY),
    ] {
        report.at_most(target, &format!("{}: jvm classes / java", work.0), || {
            ratio(&work.assembled(classes)?, &work.peer("java", classes))
        })?;
    }
    for (engine, most) in [("vm", 64.0), ("reference", 400.0)] {
        let rail = |size, iterations| Work("rail", size, iterations).simref(engine, "2", "summary");
        report.at_most(most, &format!("memory: {engine}, MB"), || megabytes(&rail(700_000, 30)))?;
        report.at_most(1.1, &format!("memory: {engine}, -n 1000 / -n 10"), || {
            Ok(megabytes(&rail(7000, 1000))? / megabytes(&rail(7000, 10))?)
        })?;
        report.at_most(12.0, &format!("scaling: {engine}, 700,000 / 70,000"), || {
            ratio(&rail(700_000, 10), &rail(70_000, 10))
        })?;
    }
    for format in ["text", "csv"] {
        report.at_most(100.0, &format!("output: vm -j1 as {format}, ns for each row"), || {
            let times = (0..PAIRS).map(|_| seconds(&RAIL.simref("vm", "1", format)));
            Ok(median(times.collect::<Measured<Vec<_>>>()?.into_iter()) * 1e9
                / (RAIL.1 * RAIL.2) as f64)
        })?;
    }
    Ok(ExitCode::from(u8::from(report.missed > 0)))
}
