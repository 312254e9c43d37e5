//! Reads and parses a file and all that it imports, each file once.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::errors::{MAX_IMPORT_DEPTH, StaticError};
use crate::siml::syntax::tree::{TopLevel, TopLevelKind};
use crate::siml::syntax::{ParseContext, SyntaxError, parse_file};
use crate::source::{
    FileId, NamedText, Problem, ReadError, Source, Sources, Span, excerpt, read_regular_file,
    with_stack,
};

/// A part of the built-in library.
#[derive(Clone, Copy, PartialEq, Eq, strum::EnumString, strum::IntoStaticStr)]
pub enum Module {
    #[strum(serialize = "std:math")]
    Math,
    #[strum(serialize = "std:random")]
    Random,
}

/// A top-level construct and, if it is the first import of a file, that file's constructs.
pub struct ImportedItem {
    pub construct: TopLevel,
    pub imported: Vec<ImportedItem>,
}

impl ImportedItem {
    /// Visits every construct, in the order that the program reads.
    pub fn each<'a>(items: &'a [ImportedItem], visit: &mut impl FnMut(&'a TopLevel)) {
        for item in items {
            visit(&item.construct);
            Self::each(&item.imported, visit);
        }
    }
}

/// Follows a program's imports, adding each file to the sources and parsing it.
pub struct Importer<'a> {
    sources: &'a mut Sources,
    syntax: &'a mut ParseContext,
    /// The canonical paths of the files that have been read.
    seen: HashSet<PathBuf>,
    source: &'a Source,
    /// An editor's texts, each under its name and under its canonical path.
    unsaved: HashMap<PathBuf, &'a NamedText>,
    /// The library modules that have been parsed.
    pub library: Vec<(Module, Vec<TopLevel>)>,
}

impl<'a> Importer<'a> {
    pub fn new(sources: &'a mut Sources, syntax: &'a mut ParseContext, source: &'a Source) -> Self {
        let seen = sources.paths().map(Path::to_owned).collect();
        let mut unsaved = HashMap::new();
        if let Source::Unsaved(files) = source {
            for file in files {
                let name = PathBuf::from(&file.name);
                for path in name.canonicalize().into_iter().chain([name]) {
                    unsaved.entry(path).or_insert(file);
                }
            }
        }
        Self { sources, syntax, seen, source, unsaved, library: Vec::new() }
    }

    /// Parses a file and everything that it imports. Its imports are relative to `folder`.
    pub fn file(&mut self, id: FileId, folder: &Path, depth: usize) -> Vec<ImportedItem> {
        let constructs = parse_file(self.sources, id, self.syntax);
        let item = |construct: TopLevel| {
            let TopLevelKind::Import { path, path_span } = &construct.kind else {
                return ImportedItem { construct, imported: Vec::new() };
            };
            let imported = with_stack(|| self.import(folder, path, *path_span, depth + 1));
            let imported = imported.unwrap_or_else(|error| {
                self.syntax.skipped.may_define_anything = true;
                self.syntax.diagnostics.push(error.at(*path_span));
                Vec::new()
            });
            ImportedItem { construct, imported }
        };
        constructs.into_iter().map(item).collect()
    }

    /// Reads and parses one imported file. A library module or a repeated import gives no items.
    fn import(
        &mut self,
        folder: &Path,
        written: &str,
        span: Span,
        depth: usize,
    ) -> Result<Vec<ImportedItem>, StaticError> {
        if written.starts_with("std:") {
            return self.import_module(written, span).map(|()| Vec::new());
        }
        // Windows writes `lib\rail.model`, and C programmers double the backslash.
        let path: PathBuf = folder.join(written.replace('\\', "/")).components().collect();
        let failed = |error: ReadError| StaticError::ImportFailed {
            path: excerpt(written),
            cause: error.to_string(),
            fix: match error {
                ReadError::Missing => "check the path, which is relative to the importing file",
                _ => error.fix(),
            },
        };
        let on_disk = |path: &Path| path.canonicalize().map_err(|error| failed(error.into()));
        let is_named = |file: &&NamedText| Path::new(&file.name) == path;
        let (in_memory, canonical) = match self.source {
            // The files in memory are the only ones, and the disk is never read.
            Source::Memory(files) => (
                Some(files.iter().find(is_named).ok_or_else(|| failed(ReadError::Missing))?),
                path.clone(),
            ),
            Source::Unsaved(_) => {
                let real = match on_disk(&path) {
                    Err(_) if self.unsaved.contains_key(&path) => path.clone(),
                    found => found?,
                };
                (self.unsaved.get(&real).copied(), real)
            }
            _ => (None, on_disk(&path)?),
        };
        if self.seen.contains(&canonical) {
            return Ok(Vec::new());
        }
        if depth > MAX_IMPORT_DEPTH {
            return Err(StaticError::ImportedTooDeep);
        }
        let text = in_memory
            .map_or_else(|| read_regular_file(&canonical), |file| Ok(file.text.clone()))
            .map_err(failed)?;
        self.seen.insert(canonical.clone());
        let folder = import_folder(&path, &canonical);
        let id = self.sources.add(&path.to_string_lossy(), Some(canonical), &text, Some(span));
        Ok(self.file(id.map_err(failed)?, &folder, depth))
    }

    /// Parses a library module, and `std:math` too, since the other module is built on it.
    fn import_module(&mut self, written: &str, span: Span) -> Result<(), StaticError> {
        let failed = |cause: &str, fix| StaticError::ImportFailed {
            path: excerpt(written),
            cause: cause.to_owned(),
            fix,
        };
        let unknown =
            |_| failed("the library has no such part", "import `std:math` or `std:random`");
        let wanted: Module = written.parse().map_err(unknown)?;
        let strict = std::mem::take(&mut self.syntax.strict);
        if strict {
            let error = SyntaxError::StrictForm(
                "the library",
                "leave `--strict` out, or define the functions yourself",
            );
            self.syntax.diagnostics.push(error.at(span));
        }
        for module in [Module::Math, wanted] {
            let text = match module {
                _ if self.library.iter().any(|(read, _)| *read == module) => continue,
                Module::Math => include_str!("../../../spec/siml/std/math.model"),
                Module::Random => include_str!("../../../spec/siml/std/random.model"),
            };
            let id = self.sources.add(module.into(), None, text, Some(span));
            let id = id.map_err(|error| failed(&error.to_string(), error.fix()))?;
            self.library.push((module, parse_file(self.sources, id, self.syntax)));
        }
        self.syntax.strict = strict;
        Ok(())
    }
}

/// The folder that a file's imports are relative to: that of the file itself, not of a link to it.
pub fn import_folder(path: &Path, canonical: &Path) -> PathBuf {
    let real = if path.is_symlink() && canonical.is_file() { canonical } else { path };
    real.parent().unwrap_or(Path::new("")).to_owned()
}
