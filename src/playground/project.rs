//! Holds the contents of the page's fields, and turns them into a language, rules and a case.

use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;

use crate::language::typing::require_well_typed;
use crate::language::{ChosenEngine, Failure, InputKind, Program};
use crate::languages::{LanguageRef, language_by_key};
use crate::rules::RuleSet;
use crate::source::{Case, NamedText, Options, Source, excerpt};
use crate::source::{EngineName, OwnOptionKind};

/// The file name that the page gives to the user's own rules.
pub const RULES_FILE: &str = "my.rules";

/// The contents of the page's fields, as they were typed. An empty field is like a flag that is
/// left out.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Project {
    pub language: String,
    /// The program, and then its imports and its table.
    pub files: Vec<NamedText>,
    pub iterations: String,
    pub seed: String,
    /// The table to create objects from, as `Type=file.csv`.
    pub table: String,
    /// The first values of variables, or else standard input.
    pub input: String,
    pub engine: String,
    pub format: String,
    /// The text of the user's own rules.
    pub rules: String,
    pub exercise: String,
    pub answer: String,
}

/// A field's text without white space around it, or `None` if nothing is left.
pub fn non_empty(field: &str) -> Option<&str> {
    Some(field.trim()).filter(|text| !text.is_empty())
}

/// Parses a field, or gives `None` if it is empty. `what` and `fix` are for the error message.
pub fn parse_field<T: FromStr>(field: &str, what: &str, fix: &str) -> Result<Option<T>, Failure> {
    let wrong = |_| Failure::cannot_proceed(format!("`{}` is no {what}", excerpt(field)), fix);
    non_empty(field).map(|text| text.parse().map_err(wrong)).transpose()
}

impl Project {
    pub fn language(&self) -> Result<LanguageRef, Failure> {
        let unknown = format!("there is no language `{}`", excerpt(&self.language));
        language_by_key(&self.language)
            .ok_or_else(|| Failure::cannot_proceed(unknown, "pick one from the list"))
    }

    fn takes(&self, input: InputKind) -> bool {
        self.language().is_ok_and(|language| language.profile().input == input)
    }

    /// The engine that the page has chosen. Rules of one's own take the place of that choice.
    pub fn engine(&self) -> Result<ChosenEngine, Failure> {
        let language = self.language()?;
        let own_rules = self.rules()?;
        let offered = [EngineName::Vm, EngineName::Rules].into_iter();
        let asked = offered
            .filter(|&engine| own_rules.is_none() && language.capabilities().has_engine(engine))
            .find(|&engine| <&str>::from(engine) == self.engine);
        ChosenEngine::choose(language.profile(), asked, own_rules)
    }

    /// The user's own rules, or `None` if the built-in rules are to be used.
    pub fn rules(&self) -> Result<Option<Arc<RuleSet>>, Failure> {
        let built_in = self.language()?.profile().rules;
        let load = |_| built_in.load_text(RULES_FILE.as_ref(), false, Ok(self.rules.clone()));
        Ok(non_empty(&self.rules).map(load).transpose()?)
    }

    /// The rules in force: the user's own, or else the built-in rules.
    pub fn rule_set(&self) -> Result<Arc<RuleSet>, Failure> {
        let built_in = self.language()?.profile().rules;
        Ok(self.rules()?.unwrap_or_else(|| built_in.rule_set().clone()))
    }

    /// The case to check. It has no number of iterations and no seed, since no check depends on
    /// them.
    pub fn program(&self) -> Result<Case, Failure> {
        if self.files.is_empty() {
            return Err(Failure::cannot_proceed("there is no program", "pick an example"));
        }
        let mut options = Options::default();
        if let Some(table) = non_empty(&self.table)
            && let Some(option) = self.language()?.profile().own_option_of_kind(OwnOptionKind::File)
        {
            options.own.add(option, table);
        }
        Ok(Case { source: Source::Memory(self.files.clone()), options })
    }

    /// The case to run, with all its options.
    pub fn case(&self) -> Result<Case, Failure> {
        let mut case = self.program()?;
        let fix = "write a whole number, from 0";
        // The number of an iteration is passed as an `int`.
        let iterations = parse_field(&self.iterations, "number of iterations", fix)?;
        case.options.iterations = iterations.map(|n: u64| n.min(i64::MAX as u64));
        case.options.seed = parse_field(&self.seed, "seed", fix)?;
        let arguments = non_empty(&self.input).filter(|_| self.takes(InputKind::Arguments));
        case.options.arguments = arguments.map(str::to_owned);
        Ok(case)
    }

    /// Loads the program that is to run by these rules of the user's, which may have type rules too.
    pub fn load(&self, rules: Option<&Arc<RuleSet>>) -> Result<Box<dyn Program>, Failure> {
        let (language, case) = (self.language()?, self.case()?);
        require_well_typed(language, &case, rules)?;
        language.load(case)
    }

    pub fn standard_input(&self) -> &[u8] {
        if self.takes(InputKind::Stream) { self.input.as_bytes() } else { &[] }
    }
}
