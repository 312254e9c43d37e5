//! Anyone's implementation as an engine: a command whose output is read as values.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::{
    Child, Coverage, Engine, Facet, HERE, Observe, Reader, Scratch, Source, Tested, TimedOut,
    Trial, Trouble, Unavailable,
};
use crate::source::excerpt;

#[derive(Clone, Debug)]
pub struct Outside {
    /// The program and its arguments. A placeholder's value never splits a word.
    words: Vec<String>,
    time: Duration,
}

impl Outside {
    /// `command` is split as a shell would split it, but no shell ever sees it.
    pub fn new(command: &str, placeholders: &[&str], time: Duration) -> Result<Self, Unavailable> {
        let wrong = |cause: String| {
            let known: Vec<_> = placeholders.iter().map(|name| format!("{{{name}}}")).collect();
            let fix = format!(
                "write a program and its arguments, among them {{file}} and any of {}",
                known.join(" ")
            );
            Unavailable { cause, fix }
        };
        let words = HERE
            .split(command)
            .ok_or_else(|| wrong("a quotation in `--against` never ends".to_owned()))?;
        if !words.iter().any(|word| word.contains("{file}")) {
            return Err(wrong("`--against` has no {file}".to_owned()));
        }
        if let Some(word) = HERE.operator(command) {
            let cause = format!("`--against` runs no shell, so `{word}` would be an argument");
            return Err(Unavailable::new(cause, "put the commands in a script, and name that"));
        }
        let names = words.iter().filter_map(|word| word.strip_prefix('{')?.strip_suffix('}'));
        let mut names =
            names.filter(|name| !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphabetic()));
        match names.find(|name| *name != "file" && !placeholders.contains(name)) {
            None if placeholders.contains(&"input") && !command.contains("{input}") => {
                let fix = "add it: it becomes the first values of the in/out variables, as in 3,4";
                Err(Unavailable::new("`--against` has no {input}", fix))
            }
            Some(name) => Err(wrong(format!("`--against` has no placeholder {{{name}}}"))),
            None => Ok(Self { words, time }),
        }
    }

    fn command(&self, file: &Path, values: &[(&str, String)]) -> Command {
        let fill = |text: &str| {
            values.iter().fold(text.to_owned(), |text, (name, value)| {
                text.replace(&format!("{{{name}}}"), value)
            })
        };
        let mut words = self.words.iter().map(|word| {
            let pieces: Vec<_> =
                word.split("{file}").map(|piece| OsString::from(fill(piece))).collect();
            pieces.join(file.as_os_str())
        });
        let mut command = HERE.command(&words.next().unwrap_or_default());
        command.args(words);
        command
    }
}

impl<L: Tested> Engine<L> for Outside {
    fn name(&self) -> &str {
        "command"
    }

    fn may_omit(&self, facet: Facet) -> bool {
        facet > Facet::Ending
    }

    fn counts_fuel(&self) -> bool {
        self.words.iter().any(|word| word.contains("{fuel}"))
    }

    fn run(
        &self,
        trial: &Trial<L>,
        observe: &mut Observe<L>,
        _: &mut Coverage,
    ) -> Result<(), Trouble> {
        let options = &trial.case.options;
        if !(options.set.is_empty() && options.create.is_empty() && options.tables.is_empty()) {
            let why = "cannot be told of `--set`, `--create` or `--create-from`";
            return Err(Trouble::Inconclusive(why.to_owned()));
        }
        let unlimited = ("fuel", i64::MAX.to_string());
        let values = options.values().map(|(name, _, value)| (name, value));
        let values: Vec<_> = values.chain([unlimited]).collect();
        let folder;
        let file = match &trial.case.source {
            // A name that starts with `-` must not read as an option.
            Source::Disk(path) if path.as_os_str().as_encoded_bytes().starts_with(b"-") => {
                Path::new(".").join(path)
            }
            Source::Disk(path) => path.clone(),
            _ => {
                folder = Scratch::with(trial.case.files()).map_err(Trouble::Unavailable)?;
                folder.path().join(&trial.case.files()[0].name)
            }
        };
        let missing = |error| {
            let cause = format!("cannot run `{}`: {error}", self.words[0]);
            Unavailable::new(cause, "name a program that is on PATH, or give its path")
        };
        let mut child = Child::spawn(
            &mut self.command(&file, &values),
            &options.input,
            Some(self.time),
            missing,
        )
        .map_err(Trouble::Unavailable)?;
        let late = |TimedOut| {
            Trouble::Inconclusive(format!("was killed after {} s", self.time.as_secs_f64()))
        };
        let mut reader = L::reader(trial.program);
        let mut number = 0;
        while let Some(line) = child.line().map_err(late)? {
            number += 1;
            let garbage = |why| {
                Trouble::Failed(
                    "printed garbage",
                    format!("line {number}, `{}`, {why}", excerpt(&String::from_utf8_lossy(&line))),
                )
            };
            let shown = reader.line(&line).map_err(garbage)?;
            if child.off_the_clock(|| shown.into_iter().try_for_each(&mut *observe)).is_break() {
                return Ok(());
            }
        }
        let status = child.wait().map_err(late)?;
        let Some(rest) = status.code().and_then(|code| reader.end(code)) else {
            let words = child.last_words();
            let lines: Vec<_> =
                words.lines().rev().take(5).map(|line| format!("\n      | {line}")).collect();
            return Err(Trouble::Failed(
                "crashed",
                status.to_string() + &lines.into_iter().rev().collect::<String>(),
            ));
        };
        _ = rest.into_iter().try_for_each(observe);
        Ok(())
    }
}
