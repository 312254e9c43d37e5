//! `simref rules`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

use super::Failure;
use super::language::Choice;
use crate::derivation::{RuleText, render};
use crate::source::{closest, excerpt};

/// Print the rules of the semantics, each with an explanation and an example
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Rules {
    /// One rule, such as fcall-R, or a family, such as while [default: all]
    name: Option<String>,

    #[command(flatten)]
    language: Choice,

    /// How to print them
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

const EXAMPLES: &str = "\
Examples:
  simref rules plus
  simref rules while
  simref rules call --lang epl";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Premises over a bar over the conclusion
    Text,
    /// A whole document, for pdflatex
    Latex,
}

impl Rules {
    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(None);
        let (table, flags) = (
            language.rules(),
            language.course().map(|course| format!(" --lang {}", course.key)).unwrap_or_default(),
        );
        let rules = self
            .name
            .as_deref()
            .map_or(Ok(table.iter().collect()), |name| named(table, name, &flags))?;
        let text = match self.format {
            Format::Text => text(&rules, &flags),
            Format::Latex => {
                render::latex::rules(&format!("The rules of {}", language.name()), &rules)
            }
        };
        Ok(io::stdout().write_all(text.as_bytes())?)
    }
}

/// The rule with this name, in any case and with or without brackets, or else its family.
fn named(
    table: &'static [RuleText],
    name: &str,
    flags: &str,
) -> Result<Vec<&'static RuleText>, Failure> {
    let wanted = name.trim_matches(['[', ']']).to_lowercase().replace('_', "-");
    let those = |test: &dyn Fn(&str) -> bool| {
        let rules: Vec<_> = table.iter().filter(|rule| test(&rule.name.to_lowercase())).collect();
        (!rules.is_empty()).then_some(rules)
    };
    those(&|name| name == wanted)
        .or_else(|| those(&|name| name.split('-').any(|word| word == wanted)))
        .ok_or_else(|| {
            let near = closest(&wanted, table.iter().map(|rule| rule.name))
                .map(|near| format!("did you mean `{near}`?"));
            Failure::unable(
                format!("there is no rule `{}`", excerpt(name)),
                near.unwrap_or(format!(
                    "`simref rules{flags}` lists them all, and `--lang` picks another language"
                )),
            )
        })
}

fn text(rules: &[&RuleText], flags: &str) -> String {
    let mut entries = Vec::new();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        entries.extend((rules.len() > group.len()).then(|| format!("══ {} ══\n", group[0].group)));
        entries.extend(group.iter().map(|rule| {
            format!(
                "{}\n\n{}\nTry: {}\n",
                rule.figure(),
                rule.explanation,
                rule.example.command(flags)
            )
        }));
    }
    entries.join("\n\n")
}
