//! Reads a program's libraries, each once. Their declarations come before those of their importer.

use std::collections::HashMap;
use std::path::Path;

use super::parser;
use super::tree::Declaration;
use crate::courses::kit::front::{FrontEnd, Ident};
use crate::source::{
    Diagnostic, FileId, Name, Problem, ReadError, closest, has_extension, read_regular_file,
    with_stack,
};

/// The file extension of a library.
pub const EXTENSION: &str = "kll";

/// An error in an `import`. A variant's name is its error code.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
enum ImportError {
    #[error("cannot read `{0}`: {1}\nput the library in the program's folder")]
    ImportFailed(String, ReadError),
    #[error("`{0}` imports itself, by way of this\nmove what both libraries need into a third")]
    ImportCycle(String),
}

impl Problem for ImportError {}
/// How far a library has been read.
#[derive(Clone, Copy)]
enum Progress {
    /// Its own imports are still being read, so to import it again is a cycle.
    Started,
    Finished,
}

/// Collects the declarations of a program and of all the libraries that it imports.
struct Importer<'a> {
    front: &'a mut FrontEnd,
    /// The folder in which libraries are looked for.
    folder: &'a Path,
    /// The libraries that have been met so far.
    libraries: HashMap<Name, Progress>,
    declarations: Vec<Declaration>,
}

/// Parses a file and its libraries, and returns all their declarations. Returns `None` if a library
/// has errors, since there is then no telling what it declares.
pub fn load(front: &mut FrontEnd, file: FileId) -> Option<Vec<Declaration>> {
    let first = front.sources.file(file);
    let name = Path::new(&first.name).to_owned();
    let on_disk = first.path.is_some();
    let folder = name.parent().filter(|_| on_disk).unwrap_or(Path::new(""));
    let library =
        name.file_stem().filter(|_| is_library(&first.name)).map(|stem| stem.to_string_lossy());
    let mut libraries = HashMap::new();
    if let Some(library) = &library {
        libraries.insert(front.names.intern(library), Progress::Started);
    }
    let mut importer = Importer { front, folder, libraries, declarations: Vec::new() };
    importer.file(file, library.as_deref())?;
    Some(importer.declarations)
}

/// Tells whether a file's name is that of a library.
pub fn is_library(name: &str) -> bool {
    has_extension(Path::new(name), EXTENSION)
}

impl Importer<'_> {
    /// Adds the declarations of a file's imports, and then its own. `library` is the file's name as
    /// a library, if it is one. Returns `None` if the file cannot be parsed, or an import has
    /// errors.
    fn file(&mut self, file: FileId, library: Option<&str>) -> Option<()> {
        let (imports, declarations) = parser::parse(self.front, file, library)?;
        let before = self.front.diagnostics.len();
        for x in imports {
            if let Err(error) = with_stack(|| self.import(x)) {
                self.front.report(*error);
            }
        }
        self.declarations.extend(declarations);
        if self.front.diagnostics.len() == before { Some(()) } else { None }
    }

    /// Reads the library `x`, unless it has been read already. `StdIO` is built in, but a file of
    /// that name comes first.
    fn import(&mut self, x: Ident) -> Result<(), Box<Diagnostic>> {
        let library = self.front.names[x.name].to_owned();
        match self.libraries.get(&x.name) {
            Some(Progress::Finished) => return Ok(()),
            Some(Progress::Started) => {
                return Err(ImportError::ImportCycle(self.front.quote(x.span)).at(x.span).into());
            }
            None => self.libraries.insert(x.name, Progress::Started),
        };
        let path = self.folder.join(&library).with_extension(EXTENSION);
        let name = path.to_string_lossy();
        let sources = &mut self.front.sources;
        let held = self.front.memory_files.iter().find(|file| file.name == name);
        let text = match held {
            Some(file) => Ok(file.text.clone()),
            None => read_regular_file(&path),
        };
        let added = match text {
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
        if let Ok(file) = file {
            // The library's own errors are reported as it is read, and the importer counts them.
            self.file(file, Some(&library));
        }
        self.libraries.insert(x.name, Progress::Finished);
        file.map(drop).map_err(Box::new)
    }
}
