//! Runs each program under `siml/` on each engine. `README.md` describes the format.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs, io};

use libtest_mimic::{Arguments, Failed, Trial};

/// The flags that choose each engine. The first is the reference, which alone writes snapshots.
const ENGINES: &[&[&str]] = &[&[], &["--engine", "vm"], &["--engine", "vm-O0"]];

const FOLDERS: [&str; 4] = ["rules", "stuck", "diagnostics", "programs"];

fn main() -> io::Result<ExitCode> {
    let mut arguments = Arguments::from_args();
    let overwrite = env::var_os("SNAPSHOTS").is_some_and(|value| value == "overwrite");
    if overwrite {
        // The other engines must wait for the reference's snapshots.
        arguments.test_threads = Some(1);
    }
    let mut trials = Vec::new();
    for folder in FOLDERS {
        for case in cases(folder)? {
            for (at, engine) in ENGINES.iter().enumerate() {
                let name = format!("{folder}/{} {}", stem(&case), engine.join(" "));
                let case = case.clone();
                let test = move || run(&case, engine, overwrite && at == 0);
                trials.push(Trial::test(name.trim_end(), test));
            }
        }
    }
    Ok(libtest_mimic::run(&arguments, trials).exit_code())
}

fn cases(folder: &str) -> io::Result<BTreeSet<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("semantics-tests/siml").join(folder);
    let mut cases = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        // By way of its snapshots too, so that one whose program is gone fails.
        if path.extension().is_some_and(|e| e == "model" || e == "jsonl" || e == "stderr") {
            cases.insert(path.with_extension("model"));
        }
    }
    Ok(cases)
}

fn stem(case: &Path) -> String {
    case.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn run(case: &Path, engine: &[&str], overwrite: bool) -> Result<(), Failed> {
    let source = fs::read_to_string(case)?;
    let flags = source.lines().next().and_then(|line| line.strip_prefix("// args:"));
    let flags = shlex::split(flags.unwrap_or_default()).ok_or("`// args:` is badly quoted")?;
    let file = format!("{}.model", stem(case));
    let output = Command::new(env!("CARGO_BIN_EXE_simref"))
        .current_dir(case.parent().ok_or("the case has no folder")?)
        .env_remove("CLICOLOR_FORCE")
        .args(["eval", &file, "--format", "jsonl"])
        .args(flags)
        .args(engine)
        .output()?;
    let (stdout, stderr) = (String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?);

    let (records, messages) = (case.with_extension("jsonl"), case.with_extension("stderr"));
    if overwrite {
        write(&records, (output.status.code() != Some(1)).then_some(&stdout))?;
        write(&messages, (!stderr.is_empty()).then_some(&stderr))?;
    }
    let records = read(&records)?;
    let status = match &records {
        None => 1,
        Some(text) if text.lines().last().is_some_and(|l| l.starts_with(r#"{"error":"#)) => 3,
        Some(_) => 0,
    };
    if output.status.code() != Some(status) {
        return Err(format!("expected status {status}, got {}\n{stderr}", output.status).into());
    }
    compare("standard output", &records.unwrap_or_default(), &stdout)?;
    compare("standard error", &read(&messages)?.unwrap_or_default(), &stderr)?;

    let (marked, reported) = (marked(&source), reported(&stderr, &file));
    if marked != reported {
        return Err(format!("marked {marked:?}, but reported {reported:?}\n{stderr}").into());
    }
    Ok(())
}

fn read(snapshot: &Path) -> io::Result<Option<String>> {
    snapshot.exists().then(|| fs::read_to_string(snapshot)).transpose()
}

fn write(snapshot: &Path, text: Option<&String>) -> io::Result<()> {
    match text {
        Some(text) => fs::write(snapshot, text),
        None if snapshot.exists() => fs::remove_file(snapshot),
        None => Ok(()),
    }
}

fn compare(stream: &str, expected: &str, actual: &str) -> Result<(), Failed> {
    if expected == actual {
        return Ok(());
    }
    let hint = "if the change is right, run `SNAPSHOTS=overwrite cargo test`";
    Err(format!("{stream} differs; {hint}\n--- expected\n{expected}--- actual\n{actual}").into())
}

/// The line and severity of each `//~` mark.
fn marked(source: &str) -> BTreeSet<(usize, &str)> {
    let lines = (1..).zip(source.lines());
    lines.flat_map(|(n, line)| line.split("//~").skip(1).map(move |m| (n, m.trim()))).collect()
}

/// The line and severity of each diagnostic whose own place is in `file`.
fn reported<'a>(stderr: &'a str, file: &str) -> BTreeSet<(usize, &'a str)> {
    let diagnostic = |(title, place): (&'a str, &str)| {
        let severity = title.split_once('[')?.0;
        let place = place.trim_start().strip_prefix("--> ")?.strip_prefix(file)?;
        Some((place.split(':').nth(1)?.parse().ok()?, severity))
    };
    stderr.lines().zip(stderr.lines().skip(1)).filter_map(diagnostic).collect()
}
