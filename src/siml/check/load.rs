//! From text to a checked program.

use super::imports::{Importer, Item, folder_of};
use super::program::Program;
use super::top_level::{Parsed, check};
use crate::oracle::{Case, Source};
use crate::siml::syntax::{Syntax, parse_create, parse_expression, parse_setting};
use crate::source::{Diagnostic, Diagnostics, LoadError, Sources};

/// The program with the changes that its options make, and its warnings.
pub fn load(case @ Case { source, options }: &Case) -> Result<(Program, Diagnostics), LoadError> {
    let (mut sources, mut parsed) = (Sources::default(), Parsed::default());
    let mut syntax = Syntax { strict: options.strict, ..Syntax::default() };
    let id = case.read(&mut sources)?;
    let folder = match (source, &sources.file(id).path) {
        (Source::Disk(path), Some(real)) => folder_of(path, real),
        _ => Default::default(),
    };
    parsed.span = sources.file(id).span();
    let held = if let Source::Memory(files) = source { &files[..] } else { &[] };
    if let Source::Expression(_) = source {
        parsed.query = parse_expression(&sources, id, &mut syntax);
    } else {
        let mut importer = Importer::new(&mut sources, &mut syntax, held);
        parsed.items = importer.file(id, &folder, 0);
        parsed.library = importer.library;
    }
    for setting in &options.set {
        let id = sources.open("<--set>".as_ref(), false, Ok(setting.clone()))?;
        match parse_setting(&sources, id, &mut syntax) {
            Some(setting) => parsed.settings.push(setting),
            // It may have been meant to define an `extern` variable.
            None => syntax.doubts.everything = true,
        }
    }
    for create in &options.create {
        let id = sources.open("<--create>".as_ref(), false, Ok(create.clone()))?;
        let construct = parse_create(&sources, id, &mut syntax);
        parsed.items.extend(construct.map(|construct| Item { construct, imported: Vec::new() }));
    }

    for table in &options.tables {
        let id = sources.open("<--create-from>".as_ref(), false, Ok(table.flag.clone()))?;
        parsed.tables.push((sources.file(id).span(), table.among(held)));
    }

    let (program, diagnostics) = check(&parsed, sources, syntax);
    let rejected = diagnostics.iter().any(Diagnostic::is_error);
    let diagnostics = Diagnostics::new(program.sources.clone(), diagnostics);
    if rejected { Err(LoadError::Rejected(diagnostics)) } else { Ok((program, diagnostics)) }
}
