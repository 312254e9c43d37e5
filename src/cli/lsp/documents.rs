//! The texts that an editor has open, and what their languages make of them.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use indexmap::IndexMap;

use super::uri::name_of;
use crate::cli::choice::Choice;
use crate::language::{Failure, Insight};
use crate::languages::{Lang, by_key};
use crate::oracle::{Case, File, Options, Source};

pub struct Document {
    pub language: Lang,
    pub file: File,
    pub version: i64,
    insight: OnceCell<Result<Insight, Failure>>,
}

/// By address.
#[derive(Default)]
pub struct Documents(IndexMap<String, Document>);

impl Documents {
    /// Its extension decides its language, or else the editor's `kind`.
    pub fn open(&mut self, uri: String, kind: &str, version: i64, text: String) {
        let name = name_of(&uri);
        let by_extension = Choice { lang: None }.of(Some(Path::new(&name)));
        let language = by_key(kind)
            .filter(|_| !by_extension.profile().is_program(Path::new(&name)))
            .unwrap_or(by_extension);
        self.0.insert(
            uri,
            Document { language, file: File { name, text }, version, insight: OnceCell::new() },
        );
    }

    pub fn change(&mut self, uri: &str, version: i64, text: String) {
        if let Some(own) = self.0.get_mut(uri) {
            (own.version, own.file.text) = (version, text);
        }
    }

    pub fn close(&mut self, uri: &str) {
        self.0.shift_remove(uri);
    }

    /// Any of them may import one that has changed.
    pub fn forget(&mut self) {
        self.0.values_mut().for_each(|own| _ = own.insight.take());
    }

    pub fn iter(&self) -> impl Iterator<Item = (&String, &Document)> {
        self.0.iter()
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.get(uri)
    }

    pub fn insight<'a>(&self, own: &'a Document) -> &'a Result<Insight, Failure> {
        own.insight.get_or_init(|| self.inspect(own, own.file.text.clone()))
    }

    /// As if it had this text.
    pub fn inspect(&self, own: &Document, text: String) -> Result<Insight, Failure> {
        let others =
            self.0.values().map(|other| &other.file).filter(|other| other.name != own.file.name);
        let files = [File { name: own.file.name.clone(), text }].into_iter().chain(others.cloned());
        let case = Case { source: Source::Unsaved(files.collect()), options: Options::default() };
        // One text must not cost the editor the others.
        catch_unwind(AssertUnwindSafe(|| own.language.inspect(case))).unwrap_or_else(|_| {
            Err(Failure::unable("simref has failed on this text", "report it, with the text"))
        })
    }
}
