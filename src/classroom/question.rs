//! What a derivation is about: a program or a lone phrase, and how it runs.

use super::snippet;
use crate::derivation::Value;
use crate::language::{Failure, Feature, Focus, Language, Program};
use crate::oracle::{Case, File, InputReading, Options, Source};
use crate::rules::answer::{Phrases, Preamble, write};
use crate::rules::{Extent, Rulebook, Stage};
use crate::source::{excerpt, plural};

#[derive(Clone)]
pub struct Question {
    pub language: &'static dyn Language,
    /// Its options hold its standard input.
    pub case: Case,
    pub rules: Option<&'static Rulebook>,
}

impl Question {
    /// That of a program which is loaded, with all that it imports.
    pub fn of(
        language: &'static dyn Language,
        program: &dyn Program,
        rules: Option<&'static Rulebook>,
        input: Vec<u8>,
    ) -> Result<Self, Failure> {
        if !program.options().tables.is_empty() {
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
        rules: Option<&'static Rulebook>,
        preamble: &Preamble,
        phrase: impl FnOnce() -> Result<(String, Vec<String>), Failure>,
    ) -> Result<Self, Failure> {
        let mut options = Options::default();
        for (name, value) in &preamble.givens {
            let (number, text) = (value.parse().ok(), serde_json::from_str::<String>(value).ok());
            let is_read = match &**name {
                "iterations" => (options.iterations = number, number.is_some()).1,
                "seed" => (options.seed = number, number.is_some()).1,
                "fuel" => (options.fuel = number, number.is_some()).1,
                "arguments" => options.arguments.replace(value.clone()).is_none(),
                "reading" => (options.reading = InputReading::Tools, value == "tools").1,
                "set" => text.map(|text| options.set.push(text)).is_some(),
                "create" => text.map(|text| options.create.push(text)).is_some(),
                "input" => text
                    .map(|text| options.input = text.chars().map(|c| c as u8).collect())
                    .is_some(),
                _ => false,
            };
            if !is_read {
                let fix = "give iterations, seed, fuel or arguments as numbers, and set, create or input in quotation marks";
                return Err(Failure::unable(
                    format!("`given {}` cannot be read", excerpt(&format!("{name} {value}"))),
                    fix,
                ));
            }
        }
        let file = |(name, text): &(String, String)| File {
            name: if name.is_empty() { program_name(language) } else { name.clone() },
            text: text.clone(),
        };
        let source = match &preamble.files[..] {
            [] => phrase().map(|(text, set)| (options.set = set, Source::Expression(text)).1)?,
            files => Source::Memory(files.iter().map(file).collect()),
        };
        Ok(Self { language, case: Case { source, options }, rules })
    }

    pub fn preamble(&self) -> Preamble {
        let (options, has_program) = (&self.case.options, !self.case.files().is_empty());
        let quoted = |text: &String| serde_json::Value::from(&**text).to_string();
        // A lone phrase's variables are in its first state, and any draw is right.
        let is_usual = |name: &str, value: &str| {
            matches!((name, value), ("iterations", "1") | ("seed", "0"))
                || !has_program && name != "fuel"
        };
        let values = options.values().filter(|(name, _, value)| !is_usual(name, value));
        let mut givens = Vec::from_iter(
            values
                .map(|(name, _, value)| (if name == "input" { "arguments" } else { name }, value)),
        );
        givens.extend(
            options.set.iter().filter(|_| has_program).map(|setting| ("set", quoted(setting))),
        );
        givens.extend(options.create.iter().map(|create| ("create", quoted(create))));
        givens.extend((!options.input.is_empty()).then(|| {
            ("input", quoted(&options.input.iter().map(|&byte| char::from(byte)).collect()))
        }));
        givens.extend(
            (options.reading == InputReading::Tools).then(|| ("reading", "tools".to_owned())),
        );
        let file = |(at, File { name, text }): (usize, &File)| {
            (if at == 0 { String::new() } else { name.clone() }, text.clone())
        };
        Preamble {
            language: Some(self.language.profile().key.to_owned()),
            givens: givens.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            files: self.case.files().iter().enumerate().map(file).collect(),
        }
    }

    pub fn load(&self) -> Result<Box<dyn Program>, Failure> {
        snippet::load(self.language, self.case.clone())
    }

    pub fn on_stage<T>(&self, visit: impl FnOnce(&Stage) -> T) -> Result<T, Failure> {
        let (mut visit, mut result) = (Some(visit), None);
        self.load()?.stage(self.rules, &self.case.options.input, &mut |stage| {
            result = visit.take().map(|visit| visit(stage))
        })?;
        result.ok_or_else(|| Failure::unable("an object file has no derivation", "name its source"))
    }

    /// How many inputs follow the phrase, in the judgement of a command.
    pub fn inputs(language: &dyn Language) -> usize {
        if language.profile().has(Feature::Expressions) { 1 } else { 2 }
    }
}

pub fn program_name(language: &dyn Language) -> String {
    format!("program.{}", language.profile().programs[0])
}

/// The derivation of a program, or of a lone `phrase`, as a student would type it; and whether it is stuck.
pub fn answer(
    language: &'static dyn Language,
    (program, phrase): (&dyn Program, Option<&str>),
    (rules, input): (Option<&'static Rulebook>, Vec<u8>),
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
        let phrases = Phrases::of(stage);
        let is_focus = |_, inputs: &[Value]| match (focus, inputs) {
            (Some((ty, index, 0)), [Value::Phrase(call), k, _]) => {
                k.as_int() == Some(index.into())
                    && phrases.text(call).starts_with(&format!("{ty}("))
            }
            (Some((ty, index, t)), [Value::Phrase(object), k, _, _]) => {
                k.as_int() == Some(t.into()) && phrases.text(object) == format!("{ty}:{index}")
            }
            _ => focus.is_none(),
        };
        let goal = stage.find(is_focus).ok_or_else(|| {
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
