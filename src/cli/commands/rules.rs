//! `simref rules` prints a language's rules, or those in a user's file.

use std::io::{self, Write};
use std::sync::Arc;

use clap::{Args, ValueEnum};

use crate::cli::args::applicability::Applicability;
use crate::cli::args::engines::{MachineRulesArg, RulesFileArg};
use crate::cli::args::language::LanguageArg;
use crate::cli::args::program::ReadingArg;
use crate::derivation::{RuleText, View, legend_text, render};
use crate::language::Failure;
use crate::language::machine::TRANSLATION_JUDGEMENT;
use crate::language::typing::EXPRESSION_JUDGEMENT;
use crate::rules::{FilePart, RuleSet};
use crate::source::{closest, command_line, excerpt};

/// Print the rules of the semantics, each with an explanation and an example
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Rules {
    /// Print only one rule, such as fcall-R, one family, such as while, or one function [default: all]
    name: Option<String>,

    #[command(flatten)]
    language: LanguageArg,

    #[command(flatten)]
    rules_file: RulesFileArg,

    #[command(flatten)]
    reading_arg: ReadingArg,

    /// With `typing`, print the type rules of SimL or KAL
    #[arg(long, value_name = "NAME", value_parser = [EXPRESSION_JUDGEMENT])]
    judgement: Option<String>,

    #[command(flatten)]
    engine: MachineRulesArg,

    /// Choose how to print the rules
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// Print LaTeX without a preamble or explanations, to paste into slides or notes
    #[arg(long)]
    fragment: bool,

    /// Also print the bookkeeping of each rule, such as fuel, depth and tests for overflow
    #[arg(long)]
    full: bool,
}

const EXAMPLES: &str = "\
Examples:
  simref rules --format names
  simref rules plus
  simref rules while
  simref rules while --format latex --fragment
  simref rules --format source
  simref rules call --lang epl
  simref rules T-plus
  simref rules --judgement typing --lang kal
  simref rules IADD
  simref rules ct --lang epl
  simref rules --engine machine-rules --lang epl";

/// How many columns a rule may take in a picture.
const PICTURE_WIDTH: usize = 96;

/// The ways to print rules.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// Print the premises over a bar, and the conclusion below it
    Text,
    /// Print only the names, with a line for each group
    Names,
    /// Print a whole document, for pdflatex
    Latex,
    /// Draw a picture of the rules
    Svg,
    /// Print the whole file that the rules are read from, to change and pass to `--rules`
    Source,
}

impl Rules {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.language.take_from(&mut self.rules_file)
    }

    pub fn run(&self) -> Result<(), Failure> {
        let language = self.language.of(None);
        self.reading_arg.check(&Applicability::to(language))?;
        Applicability::to(language).require(
            "--judgement",
            self.judgement.is_some(),
            |language| language.type_system().is_some(),
        )?;
        let mut flags = self.flags_to_repeat();
        let profile = language.profile();
        let user_rules = self.rules_file.load(language)?;
        let transitions =
            user_rules.as_ref().unwrap_or(profile.rule_set(self.reading_arg.is_amended()));
        let part = |part| Some(profile.rules.other_part(part)?.as_in(user_rules.as_ref()).clone());
        let selected = match &self.judgement {
            Some(_) => part(FilePart::Typing),
            None => self.engine.select(language, user_rules.as_ref())?,
        };
        let rule_set = &selected.unwrap_or_else(|| self.rules_with_name(transitions, part));
        if rule_set.are_type_rules() {
            flags += &format!(" --judgement {EXPRESSION_JUDGEMENT}");
        } else if rule_set.are_machine_rules() {
            flags += " --engine machine-rules";
        }
        let claims = rule_set.claims.iter().map(|claim| &claim.text);
        let view = if self.full { View::Full } else { View::Plain };
        let all = Vec::from_iter(rule_set.rules_in(view).iter().chain(claims).cloned());
        let (legend, rules) = match &self.name {
            None => (rule_set.legend.clone(), all.iter().collect()),
            Some(name) => match (find_rules(&all, name, &flags), rule_set.legend_of_function(name))
            {
                (Ok(rules), _) => (Vec::new(), rules),
                (Err(failure), clauses) if clauses.is_empty() || !self.prints_legend() => {
                    return Err(failure);
                }
                (Err(_), clauses) => (clauses, Vec::new()),
            },
        };
        let title = match rule_set.part {
            FilePart::Typing => "The type rules",
            FilePart::Machine => "The machine rules",
            FilePart::Whole | FilePart::Transitions => "The rules",
        };
        let title = format!("{title} of {}", profile.name);
        let format =
            if self.fragment && self.format == Format::Text { Format::Latex } else { self.format };
        let text = match format {
            _ if self.fragment && format != Format::Latex => {
                return Err(Failure::cannot_proceed(
                    "`--fragment` is for LaTeX",
                    "write `--format latex`, or leave `--fragment` out",
                ));
            }
            Format::Source if self.name.is_some() => {
                return Err(Failure::cannot_proceed(
                    "`--format source` prints the whole file",
                    "leave the rule's name out",
                ));
            }
            Format::Source => rule_set.text().to_owned(),
            Format::Text => {
                legend_text(&legend)
                    + &render_text(&rules, |rule| flags.clone() + &judgement_flag(rule_set, rule))
            }
            Format::Names => render_names(&rules),
            Format::Latex if self.fragment => render::latex::rules_fragment(&rules),
            Format::Latex => render::latex::rules(&title, &legend, &rules),
            Format::Svg => render::svg::rules(&title, &rules, PICTURE_WIDTH),
        };
        Ok(io::stdout().write_all(text.as_bytes())?)
    }

    /// Whether the format shows sorts and functions as well as rules.
    fn prints_legend(&self) -> bool {
        matches!(self.format, Format::Text | Format::Latex) && !self.fragment
    }

    /// The transition rules, unless only another `part` has the rule or function that is named. An
    /// exact match in any part comes first, since the instruction `CALL` and the rule `call` both exist.
    fn rules_with_name(
        &self,
        transitions: &Arc<RuleSet>,
        part: impl Fn(FilePart) -> Option<Arc<RuleSet>>,
    ) -> Arc<RuleSet> {
        let Some(name) = self.name.as_deref() else { return transitions.clone() };
        let all = || {
            [transitions.clone()]
                .into_iter()
                .chain([FilePart::Typing, FilePart::Machine].into_iter().filter_map(&part))
        };
        let has_exactly =
            |rules: &Arc<RuleSet>| rules.rule_names().contains(&name.trim_matches(['[', ']']));
        let has_nearly = |rules: &Arc<RuleSet>| find_rules(&rules.rules, name, "").is_ok();
        all()
            .find(has_exactly)
            .or_else(|| all().find(has_nearly))
            .or_else(|| all().find(|rules| !rules.legend_of_function(name).is_empty()))
            .unwrap_or_else(|| transitions.clone())
    }

    /// Returns the flags that select the same rules in a suggested command, each with a space before it.
    fn flags_to_repeat(&self) -> String {
        let mut flags = self.language.flag();
        if let Some(path) = &self.rules_file.rules {
            flags += &format!(" --rules {}", command_line([&*path.to_string_lossy()]));
        }
        if let Some(reading) = self.reading_arg.reading.and_then(|way| way.to_possible_value()) {
            flags += &format!(" --reading {}", reading.get_name());
        }
        flags
    }
}

/// Finds the rule with this name, or else the family of rules that have it as a word of their names.
/// The name may be in upper or lower case, and may have brackets.
fn find_rules<'a>(
    table: &'a [RuleText],
    name: &str,
    flags: &str,
) -> Result<Vec<&'a RuleText>, Failure> {
    let wanted = name.trim_matches(['[', ']']).to_lowercase().replace('_', "-");
    let is_named = |rule: &&RuleText| rule.name.to_lowercase().replace('_', "-") == wanted;
    let exact = Vec::from_iter(table.iter().filter(is_named));
    if !exact.is_empty() {
        return Ok(exact);
    }
    let is_in_family =
        |rule: &&RuleText| rule.name.to_lowercase().split('-').any(|word| word == wanted);
    let family = Vec::from_iter(table.iter().filter(is_in_family));
    if !family.is_empty() {
        return Ok(family);
    }
    let fix = match closest(&wanted, table.iter().map(|rule| rule.name.as_str())) {
        Some(suggestion) => format!("did you mean `{suggestion}`?"),
        None => {
            format!("`simref rules{flags}` lists them all, and `--lang` picks another language")
        }
    };
    Err(Failure::cannot_proceed(format!("there is no rule `{}`", excerpt(name)), fix))
}

/// Returns ` --judgement NAME` if a rule's example needs another judgement than the default one.
fn judgement_flag(rule_set: &RuleSet, rule: &RuleText) -> String {
    let Some(index) = rule_set.rules.iter().position(|other| other.name == rule.name) else {
        return String::new();
    };
    if rule_set.are_machine_rules()
        && rule_set.judgements[rule_set.judgement_of(index)].name == TRANSLATION_JUDGEMENT
    {
        return format!(" --judgement {TRANSLATION_JUDGEMENT}");
    }
    match rule_set.run_that_uses(index).filter(|run| run.judgement != rule_set.runs[0].judgement) {
        Some(run) => {
            format!(" --judgement {}", command_line([&*rule_set.judgements[run.judgement].name]))
        }
        None => String::new(),
    }
}

/// Lists the names of the rules, with a line for each group.
fn render_names(rules: &[&RuleText]) -> String {
    let line = |group: &[&RuleText]| {
        let names = Vec::from_iter(group.iter().map(|rule| rule.name.as_str()));
        match group[0].group.as_str() {
            "" => format!("{}\n", names.join(" ")),
            title => format!("{title}: {}\n", names.join(" ")),
        }
    };
    rules.chunk_by(|a, b| a.group == b.group).map(line).collect()
}

/// Renders each rule with its explanation and a command to try. Groups get headings if there are several.
fn render_text(rules: &[&RuleText], flags_for: impl Fn(&RuleText) -> String) -> String {
    let mut entries = Vec::new();
    for group in rules.chunk_by(|a, b| a.group == b.group) {
        if rules.len() > group.len() && !group[0].group.is_empty() {
            entries.push(format!("══ {} ══\n", group[0].group));
        }
        for rule in group {
            let mut entry =
                format!("{}\n\n{}", rule.figure(), rule.explanation).trim_end().to_owned() + "\n";
            if let Some(command) = rule.command(&flags_for(rule)) {
                entry += &format!("Try: {command}\n");
            }
            entries.push(entry);
        }
    }
    entries.join("\n\n")
}
