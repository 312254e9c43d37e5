//! Reads a program's libraries, each once. Their declarations come before those of their importer.

use std::collections::HashMap;
use std::path::Path;

use super::parser;
use super::tree::Declaration;
use crate::courses::kit::front::{Front, Ident};
use crate::source::{
    Diagnostic, FileId, Name, Problem, ReadError, closest, has_extension, read_regular_file,
    with_stack,
};

pub const EXTENSION: &str = "kll";

#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
enum ImportError {
    #[error("cannot read `{0}`: {1}\nput the library in the program's folder")]
    ImportFailed(String, ReadError),
    #[error("`{0}` imports itself, by way of this\nmove what both libraries need into a third")]
    ImportCycle(String),
}

impl Problem for ImportError {}

struct Importer<'a> {
    front: &'a mut Front,
    folder: &'a Path,
    /// Whether each library that has been met is read to its end.
    libraries: HashMap<Name, bool>,
    declarations: Vec<Declaration>,
}

/// `None` if a library has errors, since there is then no telling what it declares.
pub fn load(front: &mut Front, file: FileId) -> Option<Vec<Declaration>> {
    let first = front.sources.file(file);
    let (name, on_disk) = (Path::new(&first.name).to_owned(), first.path.is_some());
    let folder = name.parent().filter(|_| on_disk).unwrap_or(Path::new(""));
    let library =
        name.file_stem().filter(|_| is_library(&first.name)).map(|stem| stem.to_string_lossy());
    let libraries = library.iter().map(|library| (front.names.intern(library), false)).collect();
    let mut importer = Importer { front, folder, libraries, declarations: Vec::new() };
    importer.file(file, library.as_deref()).map(|()| importer.declarations)
}

pub fn is_library(name: &str) -> bool {
    has_extension(Path::new(name), EXTENSION)
}

impl Importer<'_> {
    fn file(&mut self, file: FileId, library: Option<&str>) -> Option<()> {
        let (imports, declarations) = parser::parse(self.front, file, library)?;
        let before = self.front.diagnostics.len();
        imports.into_iter().for_each(|x| {
            with_stack(|| self.import(x)).unwrap_or_else(|error| self.front.report(*error))
        });
        self.declarations.extend(declarations);
        (self.front.diagnostics.len() == before).then_some(())
    }

    fn import(&mut self, x: Ident) -> Result<(), Box<Diagnostic>> {
        let library = self.front.names[x.name].to_owned();
        match self.libraries.get(&x.name) {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(ImportError::ImportCycle(self.front.quote(x.span)).at(x.span).into());
            }
            None => self.libraries.insert(x.name, false),
        };
        let path = self.folder.join(&library).with_extension(EXTENSION);
        let (name, sources) = (path.to_string_lossy(), &mut self.front.sources);
        let held = self.front.held.iter().find(|file| file.name == name);
        let added = match held
            .map_or_else(|| read_regular_file(&path), |file| Ok(file.text.clone()))
        {
            Err(ReadError::Missing) if library == "StdIO" => {
                sources.add("<StdIO>", None, include_str!("StdIO.kll"), Some(x.span))
            }
            text => text
                .and_then(|text| sources.add(&name, path.canonicalize().ok(), &text, Some(x.span))),
        };
        let file = added.map_err(|cause| {
            ImportError::ImportFailed(name.into_owned(), cause)
                .at(x.span)
                .did_you_mean(closest(&library, ["StdIO"]))
        });
        file.as_ref().ok().and_then(|&file| self.file(file, Some(&library)));
        self.libraries.insert(x.name, true);
        file.map(drop).map_err(Box::new)
    }
}
