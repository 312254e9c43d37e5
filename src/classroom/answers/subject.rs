//! Describes what a derivation is about, converts that to and from a preamble, and derives the
//! answer.

use std::sync::Arc;

use super::file::Preamble;
use super::lone_phrase::TypedPhrase;
use super::writer::write;
use crate::classroom::snippet;
use crate::language::Profile;
use crate::language::{Failure, Focus, Language, Program};
use crate::rules::{Extent, Goal, RuleSet};
use crate::source::{Case, NamedText, Options, Source, excerpt, plural};
use crate::source::{OwnOptionKind, Setting};

/// What a derivation is about: a program or a lone phrase, with the options and the rules that it
/// runs under.
#[derive(Clone)]
pub struct Subject {
    pub language: &'static dyn Language,
    /// The source and the options, which include the standard input.
    pub case: Case,
    /// The user's own rules, or `None` for the built-in rules.
    pub rules: Option<Arc<RuleSet>>,
}

impl Subject {
    /// The subject for a program that is already loaded, with all the files that it imports.
    pub fn of(
        language: &'static dyn Language,
        program: &dyn Program,
        rules: Option<Arc<RuleSet>>,
        input: Vec<u8>,
    ) -> Result<Self, Failure> {
        if program.options().own.has_kind(OwnOptionKind::File) {
            return Err(Failure::cannot_proceed(
                "a derivation's file cannot hold a table",
                "write `--create` in the place of `--create-from`, and a function in the place of `--table`",
            ));
        }
        let mut case = program.to_self_contained_case(&program_name(language), "")?;
        case.options.input = input;
        Ok(Self { language, case, rules })
    }

    /// The subject that a file's preamble describes. `phrase` is called only if it has no program.
    pub fn from_preamble(
        language: &'static dyn Language,
        rules: Option<Arc<RuleSet>>,
        preamble: &Preamble,
        phrase: impl FnOnce() -> Result<TypedPhrase, Failure>,
    ) -> Result<Self, Failure> {
        let mut options = Options::default();
        for (name, value) in &preamble.givens {
            if read_given(&mut options, name, value, language.profile()).is_none() {
                let fix = "give iterations, seed, fuel or arguments as numbers, and set, create or input in quotation marks";
                return Err(Failure::cannot_proceed(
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
                let TypedPhrase { text, settings } = phrase()?;
                options.set = settings.into_iter().map(Setting::new).collect();
                Source::Expression(text)
            }
            files => Source::Memory(files.iter().map(file).collect()),
        };
        Ok(Self { language, case: Case { source, options }, rules })
    }

    /// The preamble that describes this subject.
    pub fn preamble(&self) -> Preamble {
        let file = |(index, NamedText { name, text }): (usize, &NamedText)| {
            (if index == 0 { String::new() } else { name.clone() }, text.clone())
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

    /// Loads the subject, and calls `visit` with the root goal of its run.
    pub fn with_goal<T>(&self, visit: impl FnOnce(&Goal) -> T) -> Result<T, Failure> {
        let mut visit = Some(visit);
        let mut result = None;
        self.load()?.with_goal(self.rules.as_ref(), &self.case.options.input, &mut |root| {
            result = visit.take().map(|visit| visit(root))
        })?;
        result.ok_or_else(|| {
            Failure::cannot_proceed("an object file has no derivation", "name its source")
        })
    }

    /// How many inputs follow the phrase, in the judgement of a command.
    pub fn command_inputs(language: &dyn Language) -> usize {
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
    let options = &case.options;
    let mut givens = Vec::new();
    let mut give = |name: &str, value: Option<String>| {
        if let Some(value) = value {
            givens.push((name.to_owned(), value));
        }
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

/// The file name under which a preamble's program is loaded.
pub fn program_name(language: &dyn Language) -> String {
    format!("program.{}", language.profile().program_extensions[0])
}

/// The result of writing out a derivation under a limit on its steps.
pub enum Answer {
    /// The whole derivation, as a student would type it.
    Complete { text: String, is_stuck: bool },
    /// The derivation has more steps than the limit.
    OverStepLimit,
    /// The rules ran out of some other resource before the derivation ended.
    Halted,
}

impl Answer {
    /// Derives `goal`, which is `root` or a goal within its run, in at most `limit` steps.
    pub fn derive(subject: &Subject, root: &Goal, goal: &Goal, limit: usize) -> Self {
        match goal.instances(limit) {
            (instances, Extent::Cut) if instances.len() == limit => Self::OverStepLimit,
            (_, Extent::Cut) => Self::Halted,
            (instances, extent) => Self::Complete {
                text: write(root, &subject.preamble(), &instances, None),
                is_stuck: extent == Extent::Stuck,
            },
        }
    }
}

/// Writes the derivation of a program, or of a lone `phrase`, as a student would type it.
/// Returns the text, and whether the derivation is stuck.
pub fn write_answer(
    language: &'static dyn Language,
    (program, phrase): (&dyn Program, Option<&str>),
    (rules, input): (Option<Arc<RuleSet>>, Vec<u8>),
    focus: Focus,
    limit: usize,
) -> Result<(String, bool), Failure> {
    let mut subject = match phrase {
        Some(text) => {
            let options = Options { input, ..program.options().clone() };
            Subject {
                language,
                rules,
                case: Case { source: Source::Expression(text.to_owned()), options },
            }
        }
        None => Subject::of(language, program, rules, input)?,
    };
    if let Some((.., iteration)) = focus {
        subject.case.options.iterations = Some(iteration);
    }
    subject.with_goal(|root| {
        let goal = match focus {
            Some(_) => language.capabilities().simulation.of(program)?.find_activation(root, focus),
            None => Some(root.clone()),
        };
        let goal = goal.ok_or_else(|| {
            Failure::cannot_proceed(
                "the rules do not reach that activation",
                "choose an earlier one",
            )
        })?;
        match Answer::derive(&subject, root, &goal, limit) {
            Answer::Complete { text, is_stuck } => Ok((text, is_stuck)),
            Answer::OverStepLimit | Answer::Halted => Err(Failure::cannot_proceed(
                format!(
                    "the derivation has more than {}, and an answer leaves none out",
                    plural(limit, "step")
                ),
                "raise `--limit`; or if a loop has no end, bound it with `--fuel`",
            )),
        }
    })?
}
