//! The texts that an editor has open, what their languages make of them, and which need a new check.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use super::dependencies::{DocumentDependencies, ImportGraph, places_of, real_path};
use super::parameters::OpenedDocument;
use super::uri::name_of;
use crate::cli::args::language::LanguageArg;
use crate::editor::{self, Import};
use crate::language::{EditorInfo, Failure};
use crate::languages::{LanguageRef, RULES_EXTENSION, check_rules_file, language_by_key};
use crate::source::{Case, NamedText, Options, Source, has_extension};

/// A text that is open in the editor.
pub struct Document {
    pub uri: String,
    pub language: LanguageRef,
    pub file: NamedText,
    pub version: Option<i64>,
    /// The result of its last check, or `None` before the first.
    pub info: Option<Result<EditorInfo, Failure>>,
    real_path: PathBuf,
}

/// The result of checking a text.
pub struct CheckResult {
    pub info: Result<EditorInfo, Failure>,
    /// The imports that it has met, by real path.
    imports: Vec<Import>,
}

/// All the open texts.
#[derive(Default)]
pub struct Documents {
    by_uri: HashMap<String, Document>,
    /// An editor can have one file open under several addresses.
    uris_by_real_path: HashMap<PathBuf, BTreeSet<String>>,
    dependencies: DocumentDependencies,
    import_graph: ImportGraph,
    /// The addresses of the documents that need a check.
    stale: BTreeSet<String>,
    /// The files and folders that have changed, and whose dependants are not yet in `stale`.
    changed: HashSet<PathBuf>,
    /// The languages that the user's own rules files define.
    pub defined_languages: Vec<LanguageRef>,
}

impl Documents {
    /// Opens a document. Its extension decides its language, or else the editor's name for the
    /// language does.
    pub fn open(&mut self, OpenedDocument { uri, language_id, version, text }: OpenedDocument) {
        self.close(&uri);
        let name = name_of(&uri);
        let by_extension = LanguageArg::default().of(Some(Path::new(&name)));
        let mut defined = self.defined_languages.iter().copied();
        let language = defined
            .find(|language| {
                language.profile().is_program(Path::new(&name))
                    || language.profile().key == language_id
            })
            .or_else(|| {
                language_by_key(&language_id)
                    .filter(|_| !by_extension.profile().is_program(Path::new(&name)))
            })
            .unwrap_or(by_extension);
        let real_path = real_path(Path::new(&name));
        self.uris_by_real_path.entry(real_path.clone()).or_default().insert(uri.clone());
        let file = NamedText { name, text };
        let document =
            Document { uri: uri.clone(), language, file, version, info: None, real_path };
        self.by_uri.insert(uri.clone(), document);
        self.invalidate(&uri);
    }

    pub fn change(&mut self, uri: &str, version: Option<i64>, text: String) {
        if let Some(document) = self.by_uri.get_mut(uri) {
            document.version = version;
            document.file.text = text;
            self.invalidate(uri);
        }
    }

    /// Closes a document. From here on, the documents that import it read it from disk.
    pub fn close(&mut self, uri: &str) {
        let Some(document) = self.by_uri.remove(uri) else { return };
        if let Some(uris) = self.uris_by_real_path.get_mut(&document.real_path) {
            uris.remove(uri);
            if uris.is_empty() {
                self.uris_by_real_path.remove(&document.real_path);
            }
        }
        self.stale.remove(uri);
        self.dependencies.remove(uri);
        self.changed.insert(document.real_path);
    }

    /// Notes that a document, a file or a folder has changed.
    pub fn invalidate(&mut self, uri: &str) {
        match self.by_uri.get(uri) {
            Some(document) => {
                self.stale.insert(uri.to_owned());
                self.changed.insert(document.real_path.clone());
            }
            None => self.changed.extend(places_of(Path::new(&name_of(uri)))),
        }
    }

    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.by_uri.get(uri)
    }

    /// The open document that stands in for the file with this real path.
    pub fn at(&self, real_path: &Path) -> Option<&Document> {
        self.get(self.uris_by_real_path.get(real_path)?.first()?)
    }

    /// The files that a document's last check has read or has tried to read.
    pub fn dependencies_of(&self, uri: &str) -> impl Iterator<Item = &PathBuf> {
        self.dependencies.files_of(uri)
    }

    /// Whether some document may need a check.
    pub fn has_changes(&self) -> bool {
        !self.stale.is_empty() || !self.changed.is_empty()
    }

    /// Checks one document that needs it, and returns its address. `None` means that none needs it.
    pub fn check_next(&mut self) -> Option<String> {
        for path in std::mem::take(&mut self.changed) {
            self.stale.extend(self.dependencies.dependants(&path).cloned());
        }
        let uri = self.stale.pop_first()?;
        let document = self.by_uri.get(&uri)?;
        let CheckResult { info, imports } = self.check(document, &document.file.text);
        self.import_graph.forget_imports_of(&document.real_path);
        let mut files = HashSet::new();
        for Import { importer, imported } in imports {
            files.insert(imported.clone());
            self.import_graph.add(importer, imported);
        }
        self.dependencies.set(&uri, files);
        self.by_uri.get_mut(&uri)?.info = Some(info);
        Some(uri)
    }

    /// Checks a document as if it had this text.
    ///
    /// The checker is given only the open texts that it is predicted to import, so that the cost does
    /// not depend on how many others are open. If it imports another one, the check is repeated.
    pub fn check(&self, document: &Document, text: &str) -> CheckResult {
        let mut predicted = BTreeSet::new();
        self.import_graph.reach(&document.real_path, &mut predicted);
        loop {
            let check = self.check_with(document, text, &predicted);
            let imported = check.imports.iter().map(|import| &import.imported);
            if imported.clone().all(|path| predicted.contains(path) || self.at(path).is_none()) {
                return check;
            }
            for path in imported {
                self.import_graph.reach(path, &mut predicted);
            }
        }
    }

    /// Runs the checker once. Those of the `predicted` files that are open are not read from disk.
    fn check_with(
        &self,
        document: &Document,
        text: &str,
        predicted: &BTreeSet<PathBuf>,
    ) -> CheckResult {
        let others = predicted.iter().filter(|path| **path != document.real_path);
        let mut files = vec![NamedText { name: document.file.name.clone(), text: text.to_owned() }];
        files.extend(others.clone().filter_map(|path| self.at(path)).map(|open| open.file.clone()));
        let case = Case { source: Source::Unsaved(files), options: Options::default() };
        // One text must not cost the editor the others.
        let info =
            catch_unwind(AssertUnwindSafe(|| inspect(document, case))).unwrap_or_else(|_| {
                Err(Failure::cannot_proceed(
                    "simref has failed on this text",
                    "report it, with the text",
                ))
            });
        let imports = match &info {
            Ok(info) => {
                let imports = editor::imports(&info.diagnostics, document.language.profile());
                imports.iter().flat_map(by_real_paths).collect()
            }
            // The cause may lie in any of the files that it was expected to read.
            Err(_) => others
                .map(|path| Import { importer: document.real_path.clone(), imported: path.clone() })
                .collect(),
        };
        CheckResult { info, imports }
    }
}

/// Analyses the text of a document, which is a rules file or a program.
fn inspect(document: &Document, case: Case) -> Result<EditorInfo, Failure> {
    if !has_extension(Path::new(&document.file.name), RULES_EXTENSION) {
        return document.language.inspect(case);
    }
    match check_rules_file(&case) {
        Ok(diagnostics) | Err(Failure::Rejected(diagnostics)) => Ok(diagnostics.into()),
        Err(failure) => Err(failure),
    }
}

/// The import of a link counts as two: one of the link, and one of the file that it leads to.
fn by_real_paths(import: &Import) -> Vec<Import> {
    let importer = real_path(&import.importer);
    let places = places_of(&import.imported).into_iter();
    places.map(|imported| Import { importer: importer.clone(), imported }).collect()
}
