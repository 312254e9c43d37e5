//! All that the page holds, as it was typed.

use std::str::FromStr;
use std::sync::Arc;

use serde::Deserialize;

use crate::language::{ChosenEngine, Failure, InputKind};
use crate::languages::{Lang, by_key};
use crate::rules::RuleSet;
use crate::source::{Case, NamedText, Options, Source, excerpt};
use crate::source::{EngineName, OwnOptionKind};

/// What the page calls someone's own rules.
pub const RULES: &str = "my.rules";

/// A field that is empty is a flag that is left out.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Project {
    pub language: String,
    /// The program, and then its imports and its table.
    pub files: Vec<NamedText>,
    pub iterations: String,
    pub seed: String,
    /// `Type=file.csv`
    pub table: String,
    /// The first values of variables, or else standard input.
    pub input: String,
    pub engine: String,
    pub format: String,
    pub rules: String,
    pub exercise: String,
    pub answer: String,
}

pub fn filled(field: &str) -> Option<&str> {
    Some(field.trim()).filter(|text| !text.is_empty())
}

pub fn parsed<T: FromStr>(field: &str, what: &str, fix: &str) -> Result<Option<T>, Failure> {
    let wrong = |_| Failure::unable(format!("`{}` is no {what}", excerpt(field)), fix);
    filled(field).map(|text| text.parse().map_err(wrong)).transpose()
}

impl Project {
    pub fn language(&self) -> Result<Lang, Failure> {
        let unknown = format!("there is no language `{}`", excerpt(&self.language));
        by_key(&self.language).ok_or_else(|| Failure::unable(unknown, "pick one from the list"))
    }

    fn takes(&self, input: InputKind) -> bool {
        self.language().is_ok_and(|language| language.profile().input == input)
    }

    /// The engine that the page has chosen. Rules of one's own take the place of that choice.
    pub fn engine(&self) -> Result<ChosenEngine, Failure> {
        let (language, own_rules) = (self.language()?, self.rules()?);
        let offered = [EngineName::Vm, EngineName::Rules].into_iter();
        let asked = offered
            .filter(|&engine| own_rules.is_none() && language.capabilities().has_engine(engine))
            .find(|&engine| <&str>::from(engine) == self.engine);
        ChosenEngine::choose(language.profile(), asked, own_rules)
    }

    /// `None` for the language's own.
    pub fn rules(&self) -> Result<Option<Arc<RuleSet>>, Failure> {
        let standard = self.language()?.profile().rules;
        let own = |_| standard.load_text(RULES.as_ref(), false, Ok(self.rules.clone()));
        Ok(filled(&self.rules).map(own).transpose()?)
    }

    pub fn book(&self) -> Result<Arc<RuleSet>, Failure> {
        let standard = self.language()?.profile().rules;
        Ok(self.rules()?.unwrap_or_else(|| standard.book().clone()))
    }

    /// With no number of iterations and no seed, which no check depends on.
    pub fn program(&self) -> Result<Case, Failure> {
        if self.files.is_empty() {
            return Err(Failure::unable("there is no program", "pick an example"));
        }
        let mut options = Options::default();
        if let Some(table) = filled(&self.table)
            && let Some(option) = self.language()?.profile().own_option_of_kind(OwnOptionKind::File)
        {
            options.own.add(option, table);
        }
        Ok(Case { source: Source::Memory(self.files.clone()), options })
    }

    pub fn case(&self) -> Result<Case, Failure> {
        let (mut case, fix) = (self.program()?, "write a whole number, from 0");
        // The number of an iteration is passed as an `int`.
        let iterations = parsed(&self.iterations, "number of iterations", fix)?;
        case.options.iterations = iterations.map(|n: u64| n.min(i64::MAX as u64));
        case.options.seed = parsed(&self.seed, "seed", fix)?;
        let arguments = filled(&self.input).filter(|_| self.takes(InputKind::Arguments));
        case.options.arguments = arguments.map(str::to_owned);
        Ok(case)
    }

    pub fn standard_input(&self) -> &[u8] {
        if self.takes(InputKind::Stream) { self.input.as_bytes() } else { &[] }
    }
}
