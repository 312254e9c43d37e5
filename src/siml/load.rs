//! The public API for loading a model from a file or a text.

use std::path::Path;

use super::check::options::{COLUMN, CREATE, CREATE_FROM, STRICT, TABLE};
use super::model::Model;
use crate::source::Setting;
use crate::source::{Case, LoadError, NamedText, Options, Source};

/// Reads and checks a SimL program, with any changes that a scenario makes to it.
#[derive(Clone, Debug, Default)]
pub struct Loader(Options);

impl Loader {
    /// Rejects whatever another implementation of the language might read differently.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Self {
        self.0.own.take(STRICT);
        if strict {
            self.0.own.switch_on(STRICT);
        }
        self
    }

    /// Replaces the initialiser of a global, or defines an `extern` one.
    #[must_use]
    pub fn set(mut self, name: &str, expression: &str) -> Self {
        self.0.set.push(Setting::new(format!("{name}={expression}")));
        self
    }

    /// Adds a `create` statement, such as `10 of Commuter()`, after the program's own.
    #[must_use]
    pub fn create(mut self, statement: &str) -> Self {
        self.0.own.add(CREATE, statement);
        self
    }

    /// Adds an object for each row of a CSV file, whose columns are named as the constructor's
    /// parameters.
    #[must_use]
    pub fn create_from(mut self, type_name: &str, path: &str) -> Self {
        self.0.own.add(CREATE_FROM, format!("{type_name}={path}"));
        self
    }

    /// Defines an `extern` function as a lookup in a CSV file, which has a column for each of its
    /// parameters and one for its result.
    #[must_use]
    pub fn table(mut self, function: &str, path: &str) -> Self {
        self.0.own.add(TABLE, format!("{function}={path}"));
        self
    }

    /// Says which column of a table holds a parameter, or the result of a lookup.
    #[must_use]
    pub fn column(mut self, name: &str, heading: &str) -> Self {
        self.0.own.add(COLUMN, format!("{name}={heading}"));
        self
    }

    /// Loads a file and all that it imports.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Model, LoadError> {
        self.load(Source::Disk(path.as_ref().to_owned()))
    }

    /// Loads a program that diagnostics will call `name`. Its imports are relative to the
    /// current directory.
    pub fn text(&self, name: &str, text: &str) -> Result<Model, LoadError> {
        self.load(Source::Text(NamedText { name: name.to_owned(), text: text.to_owned() }))
    }

    /// Loads a lone expression, whose value a run gives as [`State::value`](super::State::value).
    pub fn expression(&self, text: &str) -> Result<Model, LoadError> {
        self.load(Source::Expression(text.to_owned()))
    }

    fn load(&self, source: Source) -> Result<Model, LoadError> {
        Model::load(Case { source, options: self.0.clone() })
    }
}
