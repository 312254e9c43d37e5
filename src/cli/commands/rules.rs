//! `simref rules`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::OwnRules;
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::Manner;
use crate::derivation::{RuleText, legend_text, render};
use crate::language::Failure;
use crate::source::{closest, command_line, excerpt};

/// Print the rules of the semantics, each with an explanation and an example
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Rules {
    /// One rule, such as fcall-R, or a family, such as while [default: all]
    name: Option<String>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    own: OwnRules,

    #[command(flatten)]
    manner: Manner,

    /// How to print them
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  simref rules --format names
  simref rules plus
  simref rules while
  simref rules --format source
  simref rules call --lang epl";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Premises over a bar over the conclusion
    Text,
    /// Only their names, a line for each group
    Names,
    /// A whole document, for pdflatex
    Latex,
    /// The whole file that they are read from, to change and pass to `--rules`
    Source,
}

impl Rules {
    pub fn run(&self) -> Result<(), Failure> {
        self.manner.check(&Applicability::to(self.language.of(None)))?;
        let (language, own) = (self.language.of(None), self.own.rules.iter());
        let mut flags = own.fold(self.language.flag(), |flags, path| {
            format!("{flags} --rules {}", command_line([&*path.to_string_lossy()]))
        });
        if let Some(reading) = self.manner.reading.and_then(|way| way.to_possible_value()) {
            flags += &format!(" --reading {}", reading.get_name());
        }
        let (profile, book) = (language.profile(), self.own.load(language)?);
        let book = book.as_ref().unwrap_or(profile.rule_set(self.manner.is_amended()));
        let table = &book.rules;
        let legend = if self.name.is_none() { &book.legend[..] } else { &[] };
        let rules = self
            .name
            .as_deref()
            .map_or(Ok(table.iter().collect()), |name| named(table, name, &flags))?;
        let text = match self.format {
            Format::Source if self.name.is_some() => {
                return Err(Failure::unable(
                    "`--format source` prints the whole file",
                    "leave the rule's name out",
                ));
            }
            Format::Source => book.text().to_owned(),
            Format::Text => legend_text(legend) + &text(&rules, &flags),
            Format::Names => index(&rules),
            Format::Latex => {
                render::latex::rules(&format!("The rules of {}", profile.name), legend, &rules)
            }
        };
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}

/// The rule with this name, in any case and with or without brackets, or else its family.
fn named<'a>(table: &'a [RuleText], name: &str, flags: &str) -> Result<Vec<&'a RuleText>, Failure> {
    let wanted = name.trim_matches(['[', ']']).to_lowercase().replace('_', "-");
    let those = |test: &dyn Fn(&str) -> bool| {
        let rules: Vec<_> = table.iter().filter(|rule| test(&rule.name.to_lowercase())).collect();
        (!rules.is_empty()).then_some(rules)
    };
    those(&|name| name == wanted)
        .or_else(|| those(&|name| name.split('-').any(|word| word == wanted)))
        .ok_or_else(|| {
            let near = closest(&wanted, table.iter().map(|rule| rule.name.as_str()))
                .map(|near| format!("did you mean `{near}`?"));
            Failure::unable(
                format!("there is no rule `{}`", excerpt(name)),
                near.unwrap_or(format!(
                    "`simref rules{flags}` lists them all, and `--lang` picks another language"
                )),
            )
        })
}

fn index(rules: &[&RuleText]) -> String {
    let line = |group: &[&RuleText]| {
        let names = Vec::from_iter(group.iter().map(|rule| rule.name.as_str()));
        format!("{}: {}\n", group[0].group, names.join(" "))
    };
    rules.chunk_by(|a, b| a.group == b.group).map(line).collect()
}

fn text(rules: &[&RuleText], flags: &str) -> String {
    let mut entries = Vec::new();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        entries.extend((rules.len() > group.len()).then(|| format!("══ {} ══\n", group[0].group)));
        entries.extend(group.iter().map(|rule| {
            let trial = rule.command(flags).map(|command| format!("Try: {command}\n"));
            format!("{}\n\n{}\n{}", rule.figure(), rule.explanation, trial.unwrap_or_default())
        }));
    }
    entries.join("\n\n")
}
