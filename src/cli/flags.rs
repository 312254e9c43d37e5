//! Which commands and flags apply to which language. One that does not is refused, and never ignored.

use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command, ValueEnum};

use super::Failure;
use super::language::Language;
use super::search::programs;
use crate::course::Dialogue;

/// `flag` is empty for the command itself.
fn applies(command: &str, flag: &str, value: &str, language: Language) -> bool {
    let Some(course) = language.course() else {
        return !matches!((command, flag, value), (_, "input", _) | ("trace", "engine", "vm"));
    };
    let has_machine = course.machine.is_some();
    match (command, flag, value) {
        ("sweep", ..) => false,
        ("compile" | "fuzz", "", _) | (_, "engine" | "engines" | "target", "vm") => has_machine,
        (_, "engine" | "engines", "reference") | ("fuzz", "seed" | "threads", _) => true,
        (_, "input", _) => course.dialogue != Dialogue::Results,
        ("eval", "format", "jsonl") | (_, "state", _) => course.dialogue != Dialogue::Streams,
        ("eval", "format", _) => value == "text",
        (_, "engine" | "engines" | "target" | "level" | "threads", _) => false,
        (_, "expression" | "iterations" | "seed" | "set" | "create" | "strict", _) => false,
        (_, "plot" | "object" | "iteration", _) => false,
        _ => true,
    }
}

/// Each must apply to at least one of the programs that are named.
pub fn check(cli: &Command, matches: &ArgMatches) -> Result<(), Failure> {
    let Some((command, matches)) = matches.subcommand() else { return Ok(()) };
    let paths =
        ["file", "files", "paths"].map(|id| matches.try_get_many::<PathBuf>(id).ok().flatten());
    let paths: Vec<_> = paths.into_iter().flatten().flatten().collect();
    let all = Language::value_variants();
    let languages = match matches.try_get_one::<Language>("lang") {
        Ok(Some(language)) => vec![*language],
        _ => {
            let search = |path: &&PathBuf| {
                programs(path, |found| all.iter().any(|language| language.has_program(found)))
            };
            let found = paths
                .iter()
                .filter(|_| command == "diff")
                .filter_map(|path| search(path).ok())
                .flatten();
            let files = paths.iter().filter(|path| !path.is_dir()).map(|path| Language::of(path));
            let languages: Vec<_> = files.chain(found.map(|path| Language::of(&path))).collect();
            if languages.is_empty() { vec![Language::Siml] } else { languages }
        }
    };
    let mut given = vec![("", String::new(), format!("simref {command}"))];
    for argument in cli.find_subcommand(command).into_iter().flat_map(Command::get_arguments) {
        let id = argument.get_id().as_str();
        if matches.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        let short = argument.get_short().map(|letter| format!("-{letter}"));
        let flag =
            short.or(argument.get_long().map(|word| format!("--{word}"))).unwrap_or_default();
        for value in matches.get_raw(id).into_iter().flatten().map(|value| value.to_string_lossy())
        {
            let by_value = ["engine", "engines", "target", "format"].contains(&id);
            given.push((
                id,
                value.to_string(),
                if by_value { format!("{flag} {value}") } else { flag.clone() },
            ));
        }
    }
    for (id, value, spelt) in given {
        let fits = |language: &&Language| applies(command, id, &value, **language);
        if !languages.iter().any(|language| fits(&language)) {
            let others: Vec<_> = all.iter().filter(fits).map(|language| language.name()).collect();
            let cause = format!("`{spelt}` does not apply to {}", languages[0].name());
            return Err(Failure::unable(cause, format!("it is only for {}", others.join(", "))));
        }
        if (id, &*value) == ("engine", "reference")
            && paths.iter().any(|path| languages[0].has_object(path))
        {
            return Err(Failure::unable(
                "an object file runs only on its machine",
                "leave `--engine` out, or name the source",
            ));
        }
    }
    Ok(())
}
