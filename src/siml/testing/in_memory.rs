//! Copies a program from disk into memory, with its imports and tables, so that it can be shrunk.

use std::path::Path;

use crate::siml::check::{Program, TableFile, TablePurpose, import_folder};
use crate::siml::syntax::tree::TopLevelKind;
use crate::siml::syntax::{ParseContext, parse_file};
use crate::source::{Case, Edit, LoadError, NamedText, Source, SourceFile, read_file};

/// Returns `case` with all its files in memory. The main file is renamed to `name`. The others get
/// names beside it that contain `suffix`, and the imports and flags are changed to match.
pub fn copy_into_memory(
    program: &Program,
    case: &Case,
    name: &str,
    suffix: &str,
) -> Result<Case, LoadError> {
    // A program that is already in memory has its imports with it.
    if let Source::Memory(files) = &case.source {
        let first = NamedText { name: name.to_owned(), ..files[0].clone() };
        return Ok(case.with_files([&[first], &files[1..]].concat()));
    }
    let stem = stem_of(name, suffix);
    let mut files = copy_sources(program, name, suffix);
    let mut options = case.options.clone();
    for purpose in TablePurpose::ALL {
        options.own.take(purpose.option());
    }
    for (index, table) in TableFile::all_of(case).iter().enumerate() {
        let path = table.path();
        let name = format!("{stem}.table{}.csv", index + 1);
        let unreadable = |cause| LoadError::Unreadable { path: path.into(), cause };
        let text = read_file(path.as_ref()).map_err(unreadable)?;
        options.own.add(table.purpose.option(), table.flag_for(&name));
        files.push(NamedText { name, text });
    }
    Ok(Case { source: Source::Memory(files), options })
}

/// The start of the names of the files beside the main one.
fn stem_of(name: &str, suffix: &str) -> String {
    // Only letters, digits and `_` are sure to need no escape in an import or a flag.
    name.split('.').next().unwrap_or(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_")
        + suffix
}

/// Returns the program's main file and its imports, named as [`copy_into_memory`] names them.
pub fn copy_sources(program: &Program, name: &str, suffix: &str) -> Vec<NamedText> {
    let stem = stem_of(name, suffix);
    let sources = &program.sources;
    let on_disk: Vec<_> =
        sources.files().filter(|(_, file)| file.path.is_some() || file.base == 0).collect();
    let name_of = |index: usize| {
        if index == 0 { name.to_owned() } else { format!("{stem}.import{index}.model") }
    };
    let mut files = Vec::new();
    let mut edits = Vec::new();
    for (index, &(id, file @ SourceFile { text, base, .. })) in on_disk.iter().enumerate() {
        let folder =
            import_folder(Path::new(&file.name), file.path.as_deref().unwrap_or(Path::new("")));
        for item in parse_file(sources, id, &mut ParseContext::default()) {
            if let TopLevelKind::Import { path, .. } = item.kind
                && let Ok(real) = folder.join(path.replace('\\', "/")).canonicalize()
                && let Some(to) =
                    on_disk.iter().position(|(_, file)| file.path.as_ref() == Some(&real))
            {
                let range = (item.span.start - base) as usize..(item.span.end - base) as usize;
                // An import of the first file reads nothing.
                let text =
                    if to == 0 { String::new() } else { format!("import \"{}\";", name_of(to)) };
                edits.push(Edit { file: index, range, text });
            }
        }
        files.push(NamedText { name: name_of(index), text: text.clone() });
    }
    let copy = Case { source: Source::Memory(files), options: Default::default() };
    copy.edited(&edits).files().to_vec()
}
