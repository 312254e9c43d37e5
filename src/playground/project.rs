//! All that the page holds, as it was typed.

use std::str::FromStr;

use serde::Deserialize;

use crate::language::{Failure, Feature};
use crate::languages::{Lang, by_key};
use crate::oracle::{Case, File, Options, Source, TableFile};
use crate::rules::Rulebook;
use crate::source::excerpt;

/// What the page calls someone's own rules.
pub const RULES: &str = "my.rules";

/// A field that is empty is a flag that is left out.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Project {
    pub language: String,
    /// The program, and then its imports and its table.
    pub files: Vec<File>,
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

    pub fn has(&self, feature: Feature) -> bool {
        self.language().is_ok_and(|language| language.profile().has(feature))
    }

    /// `None` for the language's own.
    pub fn rules(&self) -> Result<Option<&'static Rulebook>, Failure> {
        let standard = self.language()?.profile().rules;
        let own = |_| standard.load_text(RULES.as_ref(), false, Ok(self.rules.clone()));
        Ok(filled(&self.rules).map(own).transpose()?)
    }

    pub fn book(&self) -> Result<&'static Rulebook, Failure> {
        let standard = self.language()?.profile().rules;
        Ok(self.rules()?.unwrap_or_else(|| standard.book()))
    }

    /// With no number of iterations and no seed, which no check depends on.
    pub fn program(&self) -> Result<Case, Failure> {
        if self.files.is_empty() {
            return Err(Failure::unable("there is no program", "pick an example"));
        }
        let table = filled(&self.table).map(|flag| TableFile::new(flag.to_owned()));
        let options = Options { tables: Vec::from_iter(table), ..Options::default() };
        Ok(Case { source: Source::Memory(self.files.clone()), options })
    }

    pub fn case(&self) -> Result<Case, Failure> {
        let (mut case, fix) = (self.program()?, "write a whole number, from 0");
        // The number of an iteration is passed as an `int`.
        let iterations = parsed(&self.iterations, "number of iterations", fix)?;
        case.options.iterations = iterations.map(|n: u64| n.min(i64::MAX as u64));
        case.options.seed = parsed(&self.seed, "seed", fix)?;
        let arguments = filled(&self.input).filter(|_| self.has(Feature::Arguments));
        case.options.arguments = arguments.map(str::to_owned);
        Ok(case)
    }

    pub fn standard_input(&self) -> &[u8] {
        if self.has(Feature::Input) { self.input.as_bytes() } else { &[] }
    }
}
