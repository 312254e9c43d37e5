//! What differs between Unix and Windows in starting and ending a command.
//!
//! The system is a parameter, so that the tests cover both wherever they run.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum System {
    Unix,
    Windows,
}

pub const HERE: System = if cfg!(windows) { System::Windows } else { System::Unix };

impl System {
    /// The words of a command line, unless a quotation never ends. On Windows `\` escapes nothing.
    pub fn split(self, line: &str) -> Option<Vec<String>> {
        let mut quote = None;
        let escaped = line.chars().flat_map(|c| {
            if matches!(c, '"' | '\'') && quote.is_none_or(|open| open == c) {
                quote = quote.xor(Some(c));
            }
            let doubled = self == Self::Windows && c == '\\' && quote != Some('\'');
            std::iter::repeat_n(c, 1 + usize::from(doubled))
        });
        shlex::split(&escaped.collect::<String>())
    }

    /// The first word that only a shell would understand, and that is not in quotation marks.
    pub fn operator(self, line: &str) -> Option<&str> {
        let mut end = 0;
        line.split_inclusive(char::is_whitespace).find_map(|word| {
            end += word.len();
            let is_operator = matches!(word.trim(), "|" | "||" | "&&" | ";" | ">" | "<" | "2>&1");
            (is_operator && self.split(&line[..end]).is_some()).then_some(word.trim())
        })
    }

    /// Windows finds only an `.exe` by itself, and `jasmin` is a `.bat` there.
    pub fn command(self, program: &OsStr) -> Command {
        let script = self.script(program, &std::env::var_os("PATH").unwrap_or_default());
        Command::new(script.as_deref().map_or(program, Path::as_os_str))
    }

    fn script(self, program: &OsStr, search: &OsStr) -> Option<PathBuf> {
        let program = Some(Path::new(program)).filter(|path| path.extension().is_none())?;
        let is_bare = program.components().count() == 1;
        let folders =
            if is_bare { std::env::split_paths(search).collect() } else { vec![".".into()] };
        let tries =
            |folder: PathBuf| ["exe", "bat", "cmd"].map(|e| folder.join(program).with_extension(e));
        folders
            .into_iter()
            .filter(|_| self == Self::Windows)
            .flat_map(tries)
            .find(|path| path.is_file())
    }

    /// What ends a process with all its children, where there is no process group to signal.
    pub fn tree_killer(self, id: u32) -> Option<Command> {
        let mut taskkill = Command::new("taskkill");
        taskkill.args(["/T", "/F", "/PID", &id.to_string()]);
        (self == Self::Windows).then_some(taskkill)
    }
}

#[cfg(test)]
mod tests {
    use super::System::{Unix, Windows};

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
