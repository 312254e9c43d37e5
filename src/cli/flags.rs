//! Which commands and flags apply to which language. One that does not is refused, and never ignored.

use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

use super::choice::Choice;
use super::search::programs;
use crate::language::{Failure, Feature};
use crate::languages::{LANGUAGES, Lang};

/// A language must have one of these, if there are any. `flag` is empty for the command itself.
fn needs(command: &str, flag: &str, value: &str) -> &'static [Feature] {
    use Feature::*;
    match (command, flag, value) {
        ("sweep" | "odds", ..) | (_, "draws" | "activations", _) => &[Populations],
        ("trace", "engine", "vm" | "vm-O0") => &[States],
        ("compile", "", _) | (_, "engine" | "engines" | "target", "vm") => &[Machine],
        (_, "engine" | "engines", "reference" | "rules")
        | ("fuzz" | "generate" | "exercise", "seed" | "threads", _) => &[],
        (_, "engine" | "engines" | "target", "jvm") => &[Jvm],
        (_, "engine" | "engines" | "level" | "threads", _) => &[Optimiser],
        (_, "input", _) => &[Arguments, Input],
        (_, "reading", _) => &[Readings],
        ("eval", "format", "jsonl") | (_, "state", _) => &[Variables],
        ("eval", "format", "csv" | "wide" | "summary")
        | (_, "from" | "every" | "quantiles" | "histogram" | "tables" | "library", _)
        | (_, "plot" | "object" | "iteration", _) => &[Populations],
        (_, "iterations" | "seed" | "set" | "create" | "strict", _) => &[Populations],
        _ => &[],
    }
}

/// Each must apply to at least one of the programs that are named.
pub fn check(cli: &Command, matches: &ArgMatches) -> Result<(), Failure> {
    let Some((command, matches)) = matches.subcommand() else { return Ok(()) };
    let paths =
        ["file", "files", "paths"].map(|id| matches.try_get_many::<PathBuf>(id).ok().flatten());
    let paths: Vec<_> = paths.into_iter().flatten().flatten().collect();
    let choice = Choice { lang: matches.try_get_one("lang").ok().flatten().copied() };
    let searched = paths.iter().filter(|path| command == "diff" || !path.is_dir());
    let found = searched.flat_map(|path| programs(path, choice).unwrap_or_default());
    let mut languages: Vec<_> = found.map(|path| choice.of(Some(&path))).collect();
    languages.extend(languages.is_empty().then(|| choice.of(None)));
    let mut given = vec![("", String::new(), format!("simref {command}"))];
    for argument in cli.find_subcommand(command).into_iter().flat_map(Command::get_arguments) {
        let id = argument.get_id().as_str();
        // In any language, `--set` gives a lone phrase its variables.
        let is_of_phrase = id == "set" && matches.try_contains_id("expression").unwrap_or(false);
        if matches.value_source(id) != Some(ValueSource::CommandLine) || is_of_phrase {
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
        let (needs, first) = (needs(command, id, &value), languages[0].profile());
        let fits = |lang: &Lang| needs.is_empty() || needs.iter().any(|f| lang.profile().has(*f));
        if !languages.iter().any(fits) {
            let others: Vec<_> =
                LANGUAGES.into_iter().filter(fits).map(|l| l.profile().name).collect();
            let cause = format!("`{spelt}` does not apply to {}", first.name);
            return Err(Failure::unable(cause, format!("it is only for {}", others.join(", "))));
        }
        if (id == "rules" || id == "engine" && !value.starts_with("vm"))
            && paths.iter().any(|path| first.is_object(path))
        {
            return Err(Failure::unable(
                "an object file runs only on its machine",
                "leave `--engine` out, or name the source",
            ));
        }
    }
    Ok(())
}
