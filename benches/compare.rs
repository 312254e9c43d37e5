//! Times simref beside Python, NumPy, Numba, Lua, LuaJIT and Java, and measures its memory, scaling and output.
//!
//! `cargo bench` runs it all, and `cargo bench -- WORD` the lines that hold the word. It needs
//! `python3` with `numpy` and `numba`, `lua5.4`, `luajit`, a JDK, `jasmin` and GNU `time`.
//! `docs/speed.md` has the method and the figures.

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
const HEALTH: Work = Work("health", 1_000_000, 30);

fn words<const N: usize>(words: [&str; N]) -> Line {
    words.map(str::to_owned).into()
}

impl Work {
    fn model(self) -> Line {
        let Self(name, size, _) = self;
        let own = name[..1].to_uppercase() + &name[1..];
        let creates = match name {
            "rail" => {
                vec![(size / 7 * 5, "Commuter"), (size / 7, "Consultant"), (size / 7, "Student")]
            }
            "outbreak" => vec![(size, "Outbreak"), (1, "Count")],
            _ => vec![(size, &*own)],
        };
        let flags =
            creates.iter().flat_map(|(n, ty)| words(["--create", &format!("{n} of {ty}()")]));
        [format!("{WORKLOADS}/{name}.model")].into_iter().chain(flags).collect()
    }

    fn simref(self, engine: &str, threads: &str, format: &str) -> Line {
        let flags = ["-n", &self.2.to_string(), "--engine", engine, "-j", threads];
        // The till's peer gives one mean for the whole run, as a sweep does.
        let verb = if self.0 == "till" {
            ["sweep", "--replicates", "1"]
        } else {
            ["eval", "--format", format]
        };
        [words([env!("CARGO_BIN_EXE_simref")]), words(verb), self.model(), words(flags)].concat()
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
            "numpy" | "numba" => words(["python3", &format!("{WORKLOADS}/arrays.py"), peer]),
            "lua" => words(["lua5.4", &format!("{WORKLOADS}/peer.lua")]),
            "luajit" => words(["luajit", &classes.join("peer.lua").to_string_lossy()]),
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

/// As long as it says that its work took, or else as long as the process did.
fn seconds(line: &[String]) -> Measured {
    let start = Instant::now();
    Ok(run(line)?.trim().parse().unwrap_or(start.elapsed().as_secs_f64()))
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
    let classes = tempfile::tempdir()?;
    let classes = classes.path();
    run(&words(["javac", "-d", &classes.to_string_lossy(), &format!("{WORKLOADS}/Peer.java")]))?;

    // LuaJIT has no `//`, and each such division is exact.
    let lua = std::fs::read_to_string(format!("{WORKLOADS}/peer.lua"))?;
    std::fs::write(classes.join("peer.lua"), lua.replace("//", "/"))?;

    for (engine, threads, peer, work, target) in [
        ("reference", "1", "python", Work("rail", 70_000, 30), 2.5),
        ("reference", "1", "python", Work("calls", 1, 2), 2.5),
        ("reference", "1", "python", Work("loops", 1, 2), 2.5),
        ("vm", "1", "lua", Work("calls", 1, 10), 0.7),
        ("vm", "1", "lua", Work("loops", 1, 10), 0.7),
        ("vm", "1", "luajit", RAIL, 0.5),
        ("vm", "2", "java", RAIL, 0.4),
        ("vm", "1", "numpy", HEALTH, 1.0),
        ("vm", "2", "numpy", HEALTH, 0.6),
        ("vm", "2", "numba", HEALTH, 2.0),
        ("vm", "2", "numpy", Work("claims", 1_000_000, 5), 1.0),
        ("vm", "2", "numpy", Work("outbreak", 1_000_000, 60), 1.0),
        ("vm", "1", "numba", Work("till", 1, 20_000_000), 8.0),
    ] {
        report.at_most(target, &format!("{}: {engine} -j{threads} / {peer}", work.0), || {
            ratio(&work.simref(engine, threads, "summary"), &work.peer(peer, classes))
        })?;
    }
    // The classes print every row and the peer a few sums, so there is no target.
    for work in [RAIL, Work("calls", 1, 100), Work("loops", 1, 100)] {
        report.at_most(f64::INFINITY, &format!("{}: jvm classes / java", work.0), || {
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
    let large = Work("health", 10_000_000, 30).simref("vm", "2", "summary");
    report.at_most(f64::INFINITY, "size: ten million of health, seconds", || seconds(&large))?;
    report.at_most(f64::INFINITY, "size: ten million of health, MB", || megabytes(&large))?;
    for format in ["text", "csv"] {
        report.at_most(100.0, &format!("output: vm -j1 as {format}, ns for each row"), || {
            let times = (0..PAIRS).map(|_| seconds(&RAIL.simref("vm", "1", format)));
            Ok(median(times.collect::<Measured<Vec<_>>>()?.into_iter()) * 1e9
                / (RAIL.1 * RAIL.2) as f64)
        })?;
    }
    Ok(ExitCode::from(u8::from(report.missed > 0)))
}
