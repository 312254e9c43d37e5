//! Runs each program in the languages' folders on each engine. `README.md` describes the format.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs, io};

use libtest_mimic::{Arguments, Failed, Trial};

/// The flags that choose each engine. The first is the reference, which alone writes snapshots.
const ENGINES: &[&[&str]] =
    &[&[], &["--engine", "vm"], &["--engine", "vm-O0"], &["--engine", "rules"]];

const FOLDERS: [&str; 4] = ["rules", "stuck", "diagnostics", "programs"];

/// The folder of each course language, the extension of its programs, and whether it has a machine.
const COURSES: &[(&str, &str, bool)] = &[
    ("epl", "epl", true),
    ("simple", "simple", false),
    ("triangle", "tri", true),
    ("kal", "kal", true),
];

fn main() -> io::Result<ExitCode> {
    let mut arguments = Arguments::from_args();
    let overwrite = env::var_os("SNAPSHOTS").is_some_and(|value| value == "overwrite");
    if overwrite {
        // The other engines must wait for the reference's snapshots.
        arguments.test_threads = Some(1);
    }
    let mut trials = Vec::new();
    for folder in FOLDERS {
        for case in cases(&format!("siml/{folder}"), "model")? {
            for (at, engine) in ENGINES.iter().enumerate() {
                let name = format!("{folder}/{} {}", stem(&case), engine.join(" "));
                let case = case.clone();
                let test = move || run(&case, engine, overwrite && at == 0);
                trials.push(Trial::test(name.trim_end(), test));
            }
        }
    }
    for &(folder, extension, has_machine) in COURSES {
        for case in cases(folder, extension)? {
            // TAM cannot see that a variable is unset.
            let on_machine = has_machine && !stem(&case).starts_with("unset");
            for engine in &["reference", "rules", "vm"][..2 + usize::from(on_machine)] {
                let (name, case) = (format!("{folder}/{} {engine}", stem(&case)), case.clone());
                trials.push(Trial::test(name, move || {
                    run_course(&case, engine, overwrite && *engine == "reference")
                }));
            }
        }
    }
    Ok(libtest_mimic::run(&arguments, trials).exit_code())
}

fn cases(folder: &str, extension: &str) -> io::Result<BTreeSet<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("semantics-tests").join(folder);
    let mut cases = BTreeSet::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        // By way of its snapshots too, so that one whose program is gone fails.
        if path.extension().is_some_and(|e| {
            [extension, "jsonl", "stdout", "stderr"].iter().any(|known| e == *known)
        }) {
            cases.insert(path.with_extension(extension));
        }
    }
    Ok(cases)
}

fn stem(case: &Path) -> String {
    case.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The exit status, standard output and standard error of `eval`, with the flags of the first line.
fn eval(case: &Path, more: &[&str]) -> Result<(Option<i32>, String, String), Failed> {
    let source = fs::read_to_string(case)?;
    let flags = source.lines().next().and_then(|line| line.split_once(" args:"));
    let flags = shlex::split(flags.unwrap_or_default().1.trim_end_matches("*)"));
    let input = fs::File::open(case.with_extension("in")).map_or(Stdio::null(), Stdio::from);
    let output = Command::new(env!("CARGO_BIN_EXE_simref"))
        .current_dir(case.parent().ok_or("the case has no folder")?)
        .env_remove("CLICOLOR_FORCE")
        .arg("eval")
        .args(case.file_name())
        .args(flags.ok_or("`args:` is badly quoted")?)
        .args(more)
        .stdin(input)
        .output()?;
    Ok((output.status.code(), String::from_utf8(output.stdout)?, String::from_utf8(output.stderr)?))
}

fn run_course(case: &Path, engine: &str, overwrite: bool) -> Result<(), Failed> {
    let (status, stdout, stderr) = eval(case, &["--engine", engine])?;
    let (output, messages) = (case.with_extension("stdout"), case.with_extension("stderr"));
    if overwrite && engine == "reference" {
        write(&output, (status != Some(1)).then_some(&stdout))?;
        write(&messages, (!stderr.is_empty()).then_some(&stderr))?;
    }
    let (output, messages) = (read(&output)?, read(&messages)?.unwrap_or_default());
    let expected = output.as_ref().map_or(1, |_| if messages.contains("error[") { 3 } else { 0 });
    compare("the exit status", &format!("{:?}\n", Some(expected)), &format!("{status:?}\n"))?;
    compare("standard output", &output.unwrap_or_default(), &stdout)?;
    // A machine knows less than the reference, so only its kind of error is the same.
    let gist = |text: &str| {
        text.split(if engine == "reference" { "\0" } else { "]:" }).next().map(str::to_owned)
    };
    compare(
        "standard error",
        &gist(&messages).unwrap_or_default(),
        &gist(&stderr).unwrap_or_default(),
    )?;
    check_marks(case, &stderr)
}

fn run(case: &Path, engine: &[&str], overwrite: bool) -> Result<(), Failed> {
    let (code, stdout, stderr) = eval(case, &[&["--format", "jsonl"], engine].concat())?;
    let (records, messages) = (case.with_extension("jsonl"), case.with_extension("stderr"));
    if overwrite {
        write(&records, (code != Some(1)).then_some(&stdout))?;
        write(&messages, (!stderr.is_empty()).then_some(&stderr))?;
    }
    let records = read(&records)?;
    let status = match &records {
        None => 1,
        Some(text) if text.lines().last().is_some_and(|l| l.starts_with(r#"{"error":"#)) => 3,
        Some(_) => 0,
    };
    if code != Some(status) {
        return Err(format!("expected status {status}, got {code:?}\n{stderr}").into());
    }
    compare("standard output", &records.unwrap_or_default(), &stdout)?;
    compare("standard error", &read(&messages)?.unwrap_or_default(), &stderr)?;
    check_marks(case, &stderr)
}

fn check_marks(case: &Path, stderr: &str) -> Result<(), Failed> {
    let (source, file) = (fs::read_to_string(case)?, case.file_name().unwrap_or_default());
    let (marked, reported) = (marked(&source), reported(stderr, &file.to_string_lossy()));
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

/// The line and severity of each `~ error`, `~ warning` or `~ lint` mark.
fn marked(source: &str) -> BTreeSet<(usize, &str)> {
    let marks = (1..)
        .zip(source.lines())
        .flat_map(|(n, line)| ["error", "warning", "lint"].map(|severity| (n, line, severity)));
    marks
        .filter(|(_, line, severity)| line.contains(&format!("~ {severity}")))
        .map(|(n, _, severity)| (n, severity))
        .collect()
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
