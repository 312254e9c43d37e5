//! Lists the files that a check has read or has tried to read, so that an editor knows when to
//! check again.

use std::path::{Path, PathBuf};

use crate::language::Profile;
use crate::source::{Diagnostics, Sources, Span};

/// The error code that every language gives to an import whose file cannot be read.
const IMPORT_FAILED: &str = "import-failed";

/// One file's import of another, which need not exist.
pub struct Import {
    pub importer: PathBuf,
    pub imported: PathBuf,
}

/// The imports that a check has followed, at any depth, and those that it has failed to follow.
pub fn imports(diagnostics: &Diagnostics, profile: &Profile) -> Vec<Import> {
    let sources = &*diagnostics.sources;
    let files = sources.files().map(|(_, file)| file).filter(|file| !file.is_built_in());
    let followed = files.filter_map(|file| file.imported_at);
    let failures = diagnostics.list.iter().filter(|diagnostic| diagnostic.code == IMPORT_FAILED);
    let failed = failures.map(|diagnostic| diagnostic.span);
    followed.chain(failed).map(|span| import_at(span, sources, profile)).collect()
}

/// A language that has library files imports them by name, from the program's folder. Any other
/// language imports a quoted path, which is relative to the importing file.
fn import_at(span: Span, sources: &Sources, profile: &Profile) -> Import {
    let file = sources.file_of(span);
    let importer = file.path.clone().unwrap_or_else(|| PathBuf::from(&file.name));
    let folder_of = |path: &Path| path.parent().unwrap_or(Path::new("")).to_owned();
    let written = sources.text(span);
    let imported = match profile.library_extension {
        Some(extension) => {
            folder_of(Path::new(sources.name())).join(written).with_extension(extension)
        }
        None => folder_of(&importer).join(written.trim_matches('"').replace('\\', "/")),
    };
    Import { importer, imported }
}
