//! A table's file, and the values that have been read from it.

use std::sync::{Arc, OnceLock};

use crate::siml::check::options::CREATE_FROM;
use crate::source::{Case, LineDiagnostic, Source};

/// A table to make objects from, as `--create-from` names it.
#[derive(Clone, Debug)]
pub struct TableFile {
    /// The value of the flag, which has the form `Type=path`.
    pub flag: String,
    /// The text that stands in for the file, if the program is in memory.
    pub(super) text: Option<String>,
    /// The values, once the file has been read. Every clone shares them.
    pub(super) cells: Arc<OnceLock<TableCells>>,
}

/// The values that have been read from a table.
#[derive(Debug, Default)]
pub struct TableCells {
    pub rows: u64,
    /// The encoded values, row after row.
    pub words: Vec<u64>,
    pub warnings: Vec<LineDiagnostic>,
}

impl TableFile {
    /// The tables that the options of a program name. None of them is read yet.
    pub fn all_of(case: &Case) -> Vec<Self> {
        let in_memory = if let Source::Memory(files) = &case.source { &files[..] } else { &[] };
        let table = |flag: &str| {
            let table = Self { flag: flag.to_owned(), text: None, cells: Arc::default() };
            let file = in_memory.iter().find(|file| file.name == table.parts().1);
            Self { text: file.map(|file| file.text.clone()), ..table }
        };
        case.options.own.values(CREATE_FROM).map(table).collect()
    }

    /// The name of the type, and the path of the file.
    pub fn parts(&self) -> (&str, &str) {
        self.flag.split_once('=').unwrap_or((&self.flag, ""))
    }
}
