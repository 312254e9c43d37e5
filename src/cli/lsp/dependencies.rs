//! Which files import which, so that a change is followed by only the checks that it can affect.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Bound;
use std::path::{Component, Path, PathBuf};

/// The absolute path without links or `..`. Unlike `canonicalize`, it needs no file to exist.
pub fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let mut real = PathBuf::new();
    let mut exists = true;
    for component in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if component == Component::ParentDir {
            real.pop();
        } else {
            real.push(component);
        }
        if exists {
            match real.canonicalize() {
                Ok(canonical) => real = canonical,
                Err(_) => exists = false,
            }
        }
    }
    real
}

/// The places at which a change alters what a path names: its real path and, if it is a link, the link.
pub fn places_of(path: &Path) -> Vec<PathBuf> {
    let mut places = vec![real_path(path)];
    if path.is_symlink()
        && let (Some(folder), Some(name)) = (path.parent(), path.file_name())
    {
        places.push(real_path(folder).join(name));
    }
    places
}

/// For each open document, the files that its last check has read or has tried to read.
#[derive(Default)]
pub struct DocumentDependencies {
    files_by_uri: HashMap<String, HashSet<PathBuf>>,
    /// The documents that depend on each file. The map is ordered, so that the files in a folder
    /// follow the folder.
    uris_by_file: BTreeMap<PathBuf, BTreeSet<String>>,
}

impl DocumentDependencies {
    /// Replaces the files that a document depends on.
    pub fn set(&mut self, uri: &str, files: HashSet<PathBuf>) {
        self.remove(uri);
        for file in &files {
            self.uris_by_file.entry(file.clone()).or_default().insert(uri.to_owned());
        }
        self.files_by_uri.insert(uri.to_owned(), files);
    }

    pub fn remove(&mut self, uri: &str) {
        for file in self.files_by_uri.remove(uri).unwrap_or_default() {
            if let Some(uris) = self.uris_by_file.get_mut(&file) {
                uris.remove(uri);
                if uris.is_empty() {
                    self.uris_by_file.remove(&file);
                }
            }
        }
    }

    pub fn files_of(&self, uri: &str) -> impl Iterator<Item = &PathBuf> {
        self.files_by_uri.get(uri).into_iter().flatten()
    }

    /// The documents that depend on this file, or on any file within this folder.
    pub fn dependants<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = &'a String> {
        let following =
            self.uris_by_file.range::<Path, _>((Bound::Included(path), Bound::Unbounded));
        following.take_while(move |(file, _)| file.starts_with(path)).flat_map(|(_, uris)| uris)
    }
}

/// The imports that each file has been seen to have, by real path. It predicts which files a check
/// will read. A wrong prediction costs time, and never changes a result.
#[derive(Default)]
pub struct ImportGraph(HashMap<PathBuf, HashSet<PathBuf>>);

impl ImportGraph {
    pub fn add(&mut self, importer: PathBuf, imported: PathBuf) {
        self.0.entry(importer).or_default().insert(imported);
    }

    pub fn forget_imports_of(&mut self, importer: &Path) {
        self.0.remove(importer);
    }

    /// Adds to `reached` a file and all that it imports, directly or not.
    pub fn reach(&self, file: &Path, reached: &mut BTreeSet<PathBuf>) {
        let mut waiting = vec![file];
        while let Some(file) = waiting.pop() {
            if reached.insert(file.to_owned()) {
                waiting.extend(self.0.get(file).into_iter().flatten().map(PathBuf::as_path));
            }
        }
    }
}
