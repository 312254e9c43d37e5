//! What a derivation is about: a program or a lone phrase, and how it runs.

use std::sync::Arc;

use super::sheet::Preamble;
use super::writer::write;
use crate::classroom::snippet;
use crate::language::Profile;
use crate::language::{Failure, Focus, Language, Program};
use crate::rules::{Extent, Goal, RuleSet};
use crate::source::{Case, NamedText, Options, Source, excerpt, plural};
use crate::source::{OwnOptionKind, Setting};

#[derive(Clone)]
pub struct Question {
    pub language: &'static dyn Language,
    /// Its options hold its standard input.
    pub case: Case,
    pub rules: Option<Arc<RuleSet>>,
}

impl Question {
    /// That of a program which is loaded, with all that it imports.
    pub fn of(
        language: &'static dyn Language,
        program: &dyn Program,
        rules: Option<Arc<RuleSet>>,
        input: Vec<u8>,
    ) -> Result<Self, Failure> {
        if program.options().own.has_kind(OwnOptionKind::File) {
            return Err(Failure::unable(
                "a derivation's file cannot hold a table",
                "write `--create` in the place of `--create-from`",
            ));
        }
        let mut case = program.gather(&program_name(language), "")?;
        case.options.input = input;
        Ok(Self { language, case, rules })
    }

    /// `phrase` is asked for if there is no program: it gives a text, and variables.
    pub fn from_preamble(
        language: &'static dyn Language,
        rules: Option<Arc<RuleSet>>,
        preamble: &Preamble,
        phrase: impl FnOnce() -> Result<(String, Vec<String>), Failure>,
    ) -> Result<Self, Failure> {
        let mut options = Options::default();
        for (name, value) in &preamble.givens {
            if read_given(&mut options, name, value, language.profile()).is_none() {
                let fix = "give iterations, seed, fuel or arguments as numbers, and set, create or input in quotation marks";
                return Err(Failure::unable(
                    format!("`given {}` cannot be read", excerpt(&format!("{name} {value}"))),
                    fix,
                ));
            }
        }
        let file = |(name, text): &(String, String)| NamedText {
            name: if name.is_empty() { program_name(language) } else { name.clone() },
            text: text.clone(),
        };
        let source = match &preamble.files[..] {
            [] => {
                let (text, variables) = phrase()?;
                options.set = variables.into_iter().map(Setting::new).collect();
                Source::Expression(text)
            }
            files => Source::Memory(files.iter().map(file).collect()),
        };
        Ok(Self { language, case: Case { source, options }, rules })
    }

    pub fn preamble(&self) -> Preamble {
        let file = |(at, NamedText { name, text }): (usize, &NamedText)| {
            (if at == 0 { String::new() } else { name.clone() }, text.clone())
        };
        Preamble {
            language: Some(self.language.profile().key.to_owned()),
            givens: givens(&self.case, self.language.profile()),
            files: self.case.files().iter().enumerate().map(file).collect(),
        }
    }

    pub fn load(&self) -> Result<Box<dyn Program>, Failure> {
        snippet::load(self.language, self.case.clone())
    }

    pub fn on_stage<T>(&self, visit: impl FnOnce(&Goal) -> T) -> Result<T, Failure> {
        let (mut visit, mut result) = (Some(visit), None);
        self.load()?.with_goal(self.rules.as_ref(), &self.case.options.input, &mut |stage| {
            result = visit.take().map(|visit| visit(stage))
        })?;
        result.ok_or_else(|| Failure::unable("an object file has no derivation", "name its source"))
    }

    /// How many inputs follow the phrase, in the judgement of a command.
    pub fn inputs(language: &dyn Language) -> usize {
        if language.profile().runs_expressions { 1 } else { 2 }
    }
}

/// Reads the line `given NAME VALUE` of a derivation file into `options`. It gives `None` if the
/// line cannot be read.
fn read_given(options: &mut Options, name: &str, value: &str, profile: &Profile) -> Option<()> {
    let unquoted = || serde_json::from_str::<String>(value).ok();
    match name {
        "iterations" => options.iterations = Some(value.parse().ok()?),
        "seed" => options.seed = Some(value.parse().ok()?),
        "fuel" => options.fuel = Some(value.parse().ok()?),
        "arguments" if options.arguments.is_none() => options.arguments = Some(value.to_owned()),
        "set" => options.set.push(Setting::new(unquoted()?)),
        "input" => options.input = unquoted()?.chars().map(|c| c as u8).collect(),
        _ => {
            let option = profile.own_option(name)?;
            match option.kind {
                OwnOptionKind::Text => options.own.add(option, unquoted()?),
                OwnOptionKind::Amendment if profile.rules.amendment_name() == Some(value) => {
                    options.own.add(option, value)
                }
                _ => return None,
            }
        }
    }
    Some(())
}

/// The name and the value of each `given` line that a derivation of this program needs.
fn givens(case: &Case, profile: &Profile) -> Vec<(String, String)> {
    let (options, mut givens) = (&case.options, Vec::new());
    let mut give = |name: &str, value: Option<String>| {
        givens.extend(value.map(|value| (name.to_owned(), value)));
    };
    let quoted = |text: &str| Some(serde_json::Value::from(text).to_string());
    // A lone phrase's variables are in its first state, and any draw is right.
    let has_program = !case.files().is_empty();
    if has_program {
        give("iterations", options.iterations.filter(|&n| n != 1).map(|n| n.to_string()));
        give("seed", options.seed.filter(|&seed| seed != 0).map(|seed| seed.to_string()));
        give("arguments", options.arguments.clone());
    }
    give("fuel", options.fuel.map(|fuel| fuel.to_string()));
    for setting in options.set.iter().filter(|_| has_program) {
        give("set", quoted(&setting.text));
    }
    if !options.input.is_empty() {
        give("input", quoted(&String::from_iter(options.input.iter().copied().map(char::from))));
    }
    for &option in profile.own_options {
        for value in options.own.values(option) {
            let is_text = option.kind == OwnOptionKind::Text;
            give(option.name, if is_text { quoted(value) } else { Some(value.to_owned()) });
        }
    }
    givens
}

pub fn program_name(language: &dyn Language) -> String {
    format!("program.{}", language.profile().programs[0])
}

/// The derivation of a program, or of a lone `phrase`, as a student would type it; and whether it is stuck.
pub fn answer(
    language: &'static dyn Language,
    (program, phrase): (&dyn Program, Option<&str>),
    (rules, input): (Option<Arc<RuleSet>>, Vec<u8>),
    focus: Focus,
    limit: usize,
) -> Result<(String, bool), Failure> {
    let mut question = match phrase {
        Some(text) => Question {
            language,
            rules,
            case: Case {
                source: Source::Expression(text.to_owned()),
                options: Options { input, ..program.options().clone() },
            },
        },
        None => Question::of(language, program, rules, input)?,
    };
    question.case.options.iterations = focus.map(|(.., t)| t).or(question.case.options.iterations);
    question.on_stage(|stage| {
        let goal = match focus {
            Some(_) => {
                language.capabilities().simulation.of(program)?.find_activation(stage, focus)
            }
            None => Some(stage.clone()),
        };
        let goal = goal.ok_or_else(|| {
            Failure::unable("the rules do not reach that activation", "choose an earlier one")
        })?;
        match goal.instances(limit) {
            (_, Extent::Cut) => Err(Failure::unable(
                format!(
                    "the derivation has more than {}, and an answer leaves none out",
                    plural(limit, "step")
                ),
                "raise `--limit`; or if a loop has no end, bound it with `--fuel`",
            )),
            (all, extent) => {
                Ok((write(stage, &question.preamble(), &all, None), extent == Extent::Stuck))
            }
        }
    })?
}
