//! Distinguishes a library's names from the program's own, which a view of the state lists first.

use std::path::Path;

use crate::source::Sources;

/// Whether a table's key is qualified by the name of an imported file, as `StdIO.PrintInt` is.
pub fn is_imported(sources: &Sources, key: &str) -> bool {
    key.split_once('.').is_some_and(|(library, _)| {
        sources.files().skip(1).any(|(_, file)| {
            // A built-in file's name stands in angle brackets.
            Path::new(file.name.trim_matches(['<', '>'])).file_stem() == Some(library.as_ref())
        })
    })
}
