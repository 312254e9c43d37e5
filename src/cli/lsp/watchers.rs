//! The files that the editor is asked to watch, since an import can change on disk while it is not open.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::capabilities::ClientCapabilities;
use super::dependencies::real_path;
use super::uri::{name_of, uri_of};
use crate::languages::LANGUAGES;

/// Makes the protocol's `FileSystemWatcher`s, and remembers them so that each is made only once.
#[derive(Default)]
pub struct Watchers {
    /// The real paths of the workspace's folders. A plain glob pattern applies only within them.
    roots: Vec<PathBuf>,
    /// The folders that have a watcher of their own.
    folders: HashSet<PathBuf>,
    watches_every_file: bool,
}

/// The extensions of every language's programs and libraries.
fn source_extensions() -> impl Iterator<Item = &'static str> {
    let profiles = LANGUAGES.into_iter().map(|language| language.profile());
    profiles.flat_map(|profile| {
        profile.program_extensions.iter().copied().chain(profile.library_extension)
    })
}

impl Watchers {
    /// Reads the workspace's folders from the parameters of `initialize`.
    pub fn new(params: &Value) -> Self {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let roots = uris.filter_map(Value::as_str).map(|uri| real_path(Path::new(&name_of(uri))));
        Self { roots: roots.collect(), ..Self::default() }
    }

    /// The watchers for the workspace's source files.
    pub fn for_workspace() -> Vec<Value> {
        const CREATE_OR_DELETE: u8 = 1 | 4;
        let extensions = Vec::from_iter(source_extensions()).join(",");
        vec![
            json!({"globPattern": format!("**/*.{{{extensions}}}")}),
            // When a folder is moved or deleted, an editor may report only the folder.
            json!({"globPattern": "**/*", "kind": CREATE_OR_DELETE}),
        ]
    }

    /// A watcher for an imported file, or `None` if it has one or the editor cannot watch it.
    pub fn for_import(&mut self, file: &Path, client: &ClientCapabilities) -> Option<Value> {
        let is_in_workspace = self.roots.iter().any(|root| file.starts_with(root));
        let is_source = source_extensions().any(|known| file.extension() == Some(known.as_ref()));
        if is_in_workspace && is_source {
            return None;
        }
        if client.relative_patterns {
            let folder = file.parent().filter(|folder| folder.is_dir())?;
            let is_new = self.folders.insert(folder.to_owned());
            return is_new
                .then(|| json!({"globPattern": {"baseUri": uri_of(folder), "pattern": "*"}}));
        }
        if is_source || self.watches_every_file {
            return None;
        }
        self.watches_every_file = true;
        Some(json!({"globPattern": "**/*"}))
    }
}
