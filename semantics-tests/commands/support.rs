//! A scratch folder in which to run `simref`, and assertions on what it does.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

/// Adds `step` to `n` in each iteration.
pub const COUNTER: &str = "\
int step = 2;
type Counter {
\twatched int n = 0; // so far
\tvoid iterate(int t) { n = n + step; }
}
create 1 of Counter();
";

/// What one iteration of [`COUNTER`] prints.
pub const COUNTED: &str = "Siml/Counter/n (1): 2\n";

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `m.model`.
    pub fn with_model(contents: impl AsRef<[u8]>) -> Self {
        Self::new().file("m.model", contents)
    }

    pub fn file(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `arguments` are quoted as in a shell.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_simref"));
        command.current_dir(self.0.path()).args(shlex::split(arguments).unwrap());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    /// The same, started by a shell that has run `prelude`.
    #[cfg(target_os = "linux")]
    pub fn after_shell(&self, prelude: &str, arguments: &str) -> Command {
        let (mut sh, line) = (Command::new("sh"), format!("{prelude}; exec \"$0\" {arguments}"));
        sh.current_dir(self.0.path()).args(["-c", &line, env!("CARGO_BIN_EXE_simref")]);
        sh
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe("", arguments)
    }

    pub fn pipe(&self, input: impl Into<Vec<u8>>, arguments: &str) -> Ran {
        Ran::of(self.command(arguments), input)
    }
}

impl Ran {
    pub fn of(command: Command, input: impl Into<Vec<u8>>) -> Self {
        let mut command = assert_cmd::Command::from_std(command);
        // Not a measure of speed: it turns a hang into a failure.
        let output = command.timeout(Duration::from_secs(300)).write_stdin(input).output().unwrap();
        Ran {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// Runs `simref eval` on a file with these contents.
pub fn eval(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    Folder::with_model(contents).run(&format!("eval m.model {flags}"))
}

#[must_use]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// It succeeds, with this output and no message.
    #[track_caller]
    pub fn prints(&self, expected: &str) {
        assert_eq!((self.status, &*self.stderr, &*self.stdout), (Some(0), "", expected));
    }

    /// It ends with this status, and standard error holds each of the phrases.
    #[track_caller]
    pub fn says(&self, status: i32, phrases: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in\n{}", self.stderr);
        }
    }

    /// The program is rejected with one error, which holds each of the phrases.
    #[track_caller]
    pub fn has_one_error(&self, phrases: &[&str]) {
        self.says(1, phrases);
        assert_eq!(self.stderr.matches("error[").count(), 1, "{}", self.stderr);
        assert_eq!(self.stdout, "");
    }
}

/// A built-in language's rules in version 1 of the notation, which has none of these declarations.
pub fn as_version_1(source: &str) -> String {
    let mut is_new = false;
    let is_kept = |line: &&str| {
        if !line.starts_with(' ') {
            is_new = ["run ", "role ", "stuck ", "bookkeeping "]
                .iter()
                .any(|word| line.starts_with(word));
        }
        !is_new
    };
    source.split_inclusive('\n').filter(is_kept).collect::<String>().replace("rules 2", "rules 1")
}

/// One line of CSV, by the names in its heading.
pub struct CsvLine(HashMap<String, String>);

impl CsvLine {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{column} in {:?}", self.0))
    }
}

impl Ran {
    /// The lines of CSV that a successful command has printed.
    #[track_caller]
    pub fn csv(&self) -> Vec<CsvLine> {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        let mut reader = csv::Reader::from_reader(self.stdout.as_bytes());
        reader.deserialize().map(|line| CsvLine(line.unwrap())).collect()
    }

    /// The only line of CSV that has these cells.
    #[track_caller]
    pub fn line(&self, cells: &[(&str, &str)]) -> CsvLine {
        let mut lines = self.csv();
        lines.retain(|line| cells.iter().all(|(column, text)| line.text(column) == *text));
        assert_eq!(lines.len(), 1, "{cells:?} in\n{}", self.stdout);
        lines.remove(0)
    }
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual}, and not {expected}");
}
