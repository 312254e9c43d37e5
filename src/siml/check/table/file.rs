//! A table's file, and the values that have been read from it.

use std::sync::{Arc, OnceLock};

use super::entries::LookupEntries;
use crate::siml::check::options::{CREATE_FROM, SET_FROM, TABLE};
use crate::source::{Case, LineDiagnostic, OwnOption, Source};

/// What the rows of a table stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TablePurpose {
    /// Each row is an object, and holds the arguments of its constructor.
    Objects,
    /// Each row holds the arguments of a function, and then its result.
    Lookup,
    /// Each row holds values for some globals.
    ParameterSets,
}

impl TablePurpose {
    pub const ALL: [Self; 3] = [Self::Objects, Self::Lookup, Self::ParameterSets];

    /// The option that names a table of this kind.
    pub fn option(self) -> OwnOption {
        match self {
            Self::Objects => CREATE_FROM,
            Self::Lookup => TABLE,
            Self::ParameterSets => SET_FROM,
        }
    }
}

/// A table as a flag names it.
#[derive(Clone, Debug)]
pub struct TableFile {
    pub purpose: TablePurpose,
    /// The value of the flag. It is a path for parameter sets, and otherwise `name=path`.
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
    /// The columns that were read, in the order that their values have in a row.
    pub columns: Vec<FoundColumn>,
    /// The encoded values, row after row.
    pub words: Vec<u64>,
    /// The result for each key, if the table is a lookup.
    pub entries: Arc<LookupEntries>,
    pub warnings: Vec<LineDiagnostic>,
}

/// A column that a table was searched for, and has.
#[derive(Clone, Copy, Debug)]
pub struct FoundColumn {
    /// Its position among the columns that were searched for.
    pub wanted: usize,
    /// The number of the `--column` flag by whose heading it was found, if it was.
    pub alias: Option<usize>,
}

impl TableFile {
    /// The tables that the options of a program name. None of them is read yet.
    pub fn all_of(case: &Case) -> Vec<Self> {
        let in_memory = if let Source::Memory(files) = &case.source { &files[..] } else { &[] };
        let mut tables = Vec::new();
        for purpose in TablePurpose::ALL {
            for flag in case.options.own.values(purpose.option()) {
                let mut table =
                    Self { purpose, flag: flag.to_owned(), text: None, cells: Arc::default() };
                let file = in_memory.iter().find(|file| file.name == table.path());
                table.text = file.map(|file| file.text.clone());
                tables.push(table);
            }
        }
        tables
    }

    /// The name of the type or the function that the table is for. Parameter sets have none.
    pub fn owner(&self) -> &str {
        self.owner_and_path().0
    }

    pub fn path(&self) -> &str {
        self.owner_and_path().1
    }

    /// The value that the flag would have if the table were at another path.
    pub fn flag_for(&self, path: &str) -> String {
        match self.purpose {
            TablePurpose::ParameterSets => path.to_owned(),
            _ => format!("{}={path}", self.owner()),
        }
    }

    fn owner_and_path(&self) -> (&str, &str) {
        match self.purpose {
            TablePurpose::ParameterSets => ("", &self.flag),
            _ => self.flag.split_once('=').unwrap_or((&self.flag, "")),
        }
    }
}
