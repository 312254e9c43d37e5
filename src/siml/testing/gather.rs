//! A program on disk as one in memory, with its imports and tables, so that it can be shrunk.

use std::path::Path;

use crate::siml::check::options::CREATE_FROM;
use crate::siml::check::{Program, TableFile, folder_of};
use crate::siml::syntax::tree::TopLevelKind;
use crate::siml::syntax::{Syntax, parse_file};
use crate::source::{Case, Edit, LoadError, NamedText, Source, SourceFile, read_file};

/// The first file is to be called `name`, and the others get names beside it that hold `suffix`.
pub fn gather(program: &Program, case: &Case, name: &str, suffix: &str) -> Result<Case, LoadError> {
    // Only these are sure to need no escape in an import or a flag.
    let stem =
        name.split('.').next().unwrap_or(name).replace(|c: char| !c.is_ascii_alphanumeric(), "_")
            + suffix;
    // One that is in memory already has its imports.
    if let Source::Memory(files) = &case.source {
        let first = NamedText { name: name.to_owned(), ..files[0].clone() };
        return Ok(case.with([&[first], &files[1..]].concat()));
    }
    let sources = &program.sources;
    let on_disk: Vec<_> =
        sources.files().filter(|(_, file)| file.path.is_some() || file.base == 0).collect();
    let name_of =
        |at: usize| if at == 0 { name.to_owned() } else { format!("{stem}.import{at}.model") };
    let (mut files, mut edits) = (Vec::new(), Vec::new());
    for (at, &(id, file @ SourceFile { text, base, .. })) in on_disk.iter().enumerate() {
        let folder =
            folder_of(Path::new(&file.name), file.path.as_deref().unwrap_or(Path::new("")));
        for item in parse_file(sources, id, &mut Syntax::default()) {
            if let TopLevelKind::Import { path, .. } = item.kind
                && let Ok(real) = folder.join(path.replace('\\', "/")).canonicalize()
                && let Some(to) =
                    on_disk.iter().position(|(_, file)| file.path.as_ref() == Some(&real))
            {
                let range = (item.span.start - base) as usize..(item.span.end - base) as usize;
                // An import of the first file reads nothing.
                let text =
                    if to == 0 { String::new() } else { format!("import \"{}\";", name_of(to)) };
                edits.push(Edit { file: at, range, text });
            }
        }
        files.push(NamedText { name: name_of(at), text: text.clone() });
    }
    let mut options = case.options.clone();
    options.own.take(CREATE_FROM);
    for (at, table) in TableFile::all_of(case).iter().enumerate() {
        let ((ty, path), name) = (table.parts(), format!("{stem}.table{}.csv", at + 1));
        let unreadable = |cause| LoadError::Unreadable { path: path.into(), cause };
        let text = read_file(path.as_ref()).map_err(unreadable)?;
        options.own.add(CREATE_FROM, format!("{ty}={name}"));
        files.push(NamedText { name, text });
    }
    Ok(Case { source: Source::Memory(files), options }.edited(&edits))
}
