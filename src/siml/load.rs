//! From text to a model that can run.

use std::path::{Path, PathBuf};

use super::check::{Importer, Item, Parsed, check, folder_of};
use super::model::Model;
use super::syntax::{Syntax, parse_create, parse_expression, parse_setting};
use crate::oracle::File;
use crate::source::{Diagnostic, Diagnostics, FileId, LoadError, Sources, read_file};

/// Reads and checks a SimL program, with any changes that a scenario makes to it.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    strict: bool,
    settings: Vec<String>,
    creates: Vec<String>,
}

impl Loader {
    /// Rejects whatever another implementation of the language might read differently.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Replaces the initialiser of a global, or defines an `extern` one.
    #[must_use]
    pub fn set(mut self, name: &str, expression: &str) -> Self {
        self.settings.push(format!("{name}={expression}"));
        self
    }

    /// Adds a `create` statement, such as `10 of Commuter()`, after the program's own.
    #[must_use]
    pub fn create(mut self, statement: &str) -> Self {
        self.creates.push(statement.to_owned());
        self
    }

    pub(crate) fn changes_the_program(&self) -> bool {
        !(self.settings.is_empty() && self.creates.is_empty())
    }

    /// As the command line spells it.
    pub(crate) fn flags(&self) -> Vec<String> {
        let settings = self.settings.iter().flat_map(|setting| ["--set", setting]);
        let creates = self.creates.iter().flat_map(|create| ["--create", create]);
        settings
            .chain(creates)
            .chain(self.strict.then_some("--strict"))
            .map(str::to_owned)
            .collect()
    }

    /// Loads a file and all that it imports.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Model, LoadError> {
        let path = path.as_ref();
        let text = read_file(path)
            .map_err(|cause| LoadError::Unreadable { path: path.to_owned(), cause })?;
        // A pipe has no canonical path, and no folder of its own.
        let canonical = path.canonicalize().ok().filter(|canonical| canonical.is_file());
        let folder =
            canonical.as_ref().map(|canonical| folder_of(path, canonical)).unwrap_or_default();
        self.load(&path.to_string_lossy(), canonical, &text, |id, sources, syntax, parsed| {
            parsed.items = Importer::new(sources, syntax, &[]).file(id, &folder, 0);
        })
    }

    /// Loads a program that diagnostics will call `name`. Its imports are relative to the
    /// current directory.
    pub fn text(&self, name: &str, text: &str) -> Result<Model, LoadError> {
        self.load(name, None, text, |id, sources, syntax, parsed| {
            parsed.items = Importer::new(sources, syntax, &[]).file(id, Path::new(""), 0);
        })
    }

    /// Loads the first of some files that are not on disk.
    pub(crate) fn files(&self, files: &[File]) -> Result<Model, LoadError> {
        self.load(&files[0].name, None, &files[0].text, |id, sources, syntax, parsed| {
            parsed.items = Importer::new(sources, syntax, files).file(id, Path::new(""), 0);
        })
    }

    /// Loads a lone expression, whose value a run gives as [`State::value`](super::State::value).
    pub fn expression(&self, text: &str) -> Result<Model, LoadError> {
        self.load("<expression>", None, text, |id, sources, syntax, parsed| {
            parsed.query = parse_expression(sources, id, syntax);
        })
    }

    fn load(
        &self,
        name: &str,
        path: Option<PathBuf>,
        text: &str,
        parse: impl FnOnce(FileId, &mut Sources, &mut Syntax, &mut Parsed),
    ) -> Result<Model, LoadError> {
        let too_large = |cause| LoadError::Unreadable { path: name.into(), cause };
        let (mut sources, mut parsed) = (Sources::default(), Parsed::default());
        let mut syntax = Syntax { strict: self.strict, ..Syntax::default() };
        let id = sources.add(name, path, text, None).map_err(too_large)?;
        parsed.span = sources.file(id).span();
        parse(id, &mut sources, &mut syntax, &mut parsed);
        for setting in &self.settings {
            let id = sources.add("<--set>", None, setting, None).map_err(too_large)?;
            match parse_setting(&sources, id, &mut syntax) {
                Some(setting) => parsed.settings.push(setting),
                // It may have been meant to define an `extern` variable.
                None => syntax.doubts.everything = true,
            }
        }
        for create in &self.creates {
            let id = sources.add("<--create>", None, create, None).map_err(too_large)?;
            let construct = parse_create(&sources, id, &mut syntax);
            parsed
                .items
                .extend(construct.map(|construct| Item { construct, imported: Vec::new() }));
        }

        let (program, diagnostics) = check(&parsed, sources, syntax);
        let rejected = diagnostics.iter().any(Diagnostic::is_error);
        let diagnostics = Diagnostics::new(program.sources.clone(), diagnostics);
        if rejected {
            Err(LoadError::Rejected(diagnostics))
        } else {
            Ok(Model::new(program, diagnostics))
        }
    }
}
