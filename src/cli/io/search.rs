//! Finds the programs in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::args::language::LanguageArg;
use crate::language::Failure;

/// Returns the programs beneath a folder, sorted by path, or the path itself if it is not a folder.
/// Links to folders are not followed.
pub fn programs(path: &Path, language: LanguageArg) -> Result<Vec<PathBuf>, Failure> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut found = Vec::new();
    let mut folders = vec![path.to_owned()];
    while let Some(folder) = folders.pop() {
        let unreadable = |error| {
            Failure::cannot_proceed(
                format!("cannot read `{}`: {error}", folder.display()),
                "check its permissions",
            )
        };
        for entry in fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push(path);
            } else if path.is_file() && language.takes(&path) {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}
