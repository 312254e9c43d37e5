//! Handles what differs between Unix and Windows in starting and ending a command.
//!
//! The system is a parameter, so that the tests cover both wherever they run.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A family of operating systems.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OperatingSystem {
    Unix,
    Windows,
}

/// The system that simref is running on.
pub const CURRENT_SYSTEM: OperatingSystem =
    if cfg!(windows) { OperatingSystem::Windows } else { OperatingSystem::Unix };

impl OperatingSystem {
    /// Splits a command line into words, or returns `None` if a quotation never ends. On Windows
    /// `\` escapes nothing.
    pub fn split(self, line: &str) -> Option<Vec<String>> {
        let mut quote = None;
        let mut escaped = String::new();
        for c in line.chars() {
            match quote {
                None if matches!(c, '"' | '\'') => quote = Some(c),
                Some(open) if open == c => quote = None,
                _ => {}
            }
            // `shlex` takes a backslash as an escape, except within single quotes.
            if self == Self::Windows && c == '\\' && quote != Some('\'') {
                escaped.push('\\');
            }
            escaped.push(c);
        }
        shlex::split(&escaped)
    }

    /// The first word that only a shell would understand, and that is not in quotation marks.
    pub fn operator(self, line: &str) -> Option<&str> {
        let mut end = 0;
        for piece in line.split_inclusive(char::is_whitespace) {
            end += piece.len();
            let word = piece.trim();
            let is_operator = matches!(word, "|" | "||" | "&&" | ";" | ">" | "<" | "2>&1");
            // The line up to here can be split only if no quotation is open.
            if is_operator && self.split(&line[..end]).is_some() {
                return Some(word);
            }
        }
        None
    }

    /// A command that runs `program`. On Windows it looks for a script too, since the system finds
    /// only an `.exe` by itself, and `jasmin` is a `.bat` there.
    pub fn command(self, program: &OsStr) -> Command {
        let script = self.script(program, &std::env::var_os("PATH").unwrap_or_default());
        Command::new(script.as_deref().map_or(program, Path::as_os_str))
    }

    /// On Windows, finds the file that a program's name without an extension stands for.
    fn script(self, program: &OsStr, search_path: &OsStr) -> Option<PathBuf> {
        let program = Path::new(program);
        if self != Self::Windows || program.extension().is_some() {
            return None;
        }
        let is_bare = program.components().count() == 1;
        let folders =
            if is_bare { std::env::split_paths(search_path).collect() } else { vec![".".into()] };
        let candidates = |folder: PathBuf| {
            ["exe", "bat", "cmd"].map(|extension| folder.join(program).with_extension(extension))
        };
        folders.into_iter().flat_map(candidates).find(|path| path.is_file())
    }

    /// A command that kills a process with all its descendants. Returns `None` on Unix, where the
    /// process group is signalled instead.
    pub fn tree_killer(self, id: u32) -> Option<Command> {
        if self != Self::Windows {
            return None;
        }
        let mut taskkill = Command::new("taskkill");
        taskkill.args(["/T", "/F", "/PID", &id.to_string()]);
        Some(taskkill)
    }
}

#[cfg(test)]
mod tests {
    use super::OperatingSystem::{Unix, Windows};

    #[test]
    fn a_windows_path_keeps_its_backslashes() {
        let line = r#"C:\bin\my.exe "C:\Ann's files\" '\\host\share' -cp a;b {file}"#;
        let words = [r"C:\bin\my.exe", r"C:\Ann's files\", r"\\host\share", "-cp", "a;b", "{file}"];
        assert_eq!(Windows.split(line).unwrap(), words);
        assert_eq!(Unix.split(r"my\ file \|").unwrap(), ["my file", "|"]);
    }

    #[test]
    fn only_a_bare_operator_needs_a_shell() {
        assert_eq!(Unix.operator(r#"awk -F '|' "a | b" \; {file}"#), None);
        assert_eq!(Unix.operator("sh -c 'a | b' > out"), Some(">"));
    }

    #[test]
    fn windows_finds_a_batch_file() {
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let script = folders[1].path().join("jasmin.bat");
        std::fs::write(&script, "").unwrap();
        let search = std::env::join_paths(folders.iter().map(|folder| folder.path())).unwrap();
        assert_eq!(Windows.script("jasmin".as_ref(), &search), Some(script));
        assert_eq!(Windows.script("java".as_ref(), &search), None);
        assert_eq!(Unix.script("jasmin".as_ref(), &search), None);
    }

    #[test]
    fn windows_kills_the_whole_tree() {
        let killer = Windows.tree_killer(42).unwrap();
        assert_eq!(Vec::from_iter(killer.get_args()), ["/T", "/F", "/PID", "42"]);
        assert!(Unix.tree_killer(42).is_none());
    }
}
