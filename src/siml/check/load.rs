//! The entry points that parse and check a program, together with its options.

use strum::VariantNames;

use super::checker::{Checker, EditorFacts};
use super::imports::{ImportedItem, Importer, Module, import_folder};
use super::lone_phrase::{ParsedBody, ParsedPhrase};
use super::options::{COLUMN, CREATE, GIVEN, STRICT};
use super::outline::outline;
use super::program::Program;
use super::table::TableFile;
use super::table_flags::{ColumnFlag, TableFlag};
use super::top_level::{ParsedProgram, check};
use super::values::Primitive;
use crate::language::{EditorInfo, Failure, PhraseVariable};
use crate::siml::syntax::{
    Keyword, ParseContext, StartSymbol, parse_create, parse_expression, parse_setting,
    parse_statements,
};
use crate::source::{Case, Diagnostic, Diagnostics, LoadError, Options, Source, Sources};

/// Returns the checked program, with the changes that its options make, and its warnings.
pub fn load(case: &Case) -> Result<(Program, Diagnostics), LoadError> {
    load_with_tables(case, &TableFile::all_of(case), 0)
}

/// Like [`load`], but takes the tables that the options name, so that a table that has already been
/// read is not read again. `parameter_set` is the number of the row of `--set-from` to take.
pub fn load_with_tables(
    case: &Case,
    tables: &[TableFile],
    parameter_set: u64,
) -> Result<(Program, Diagnostics), LoadError> {
    let (parsed, sources, syntax) = parse(case, tables)?;
    check_or_reject(&ParsedProgram { parameter_set, ..parsed }, sources, syntax)
}

/// Returns the program that holds a lone phrase and the variables of `--set`, with its warnings.
/// Returns `None` for an expression without variables, which [`load`] takes.
pub fn load_phrase(case: &Case) -> Result<Option<(Program, Diagnostics)>, Failure> {
    let Some((parsed, sources, syntax)) = parse_phrase(case)? else { return Ok(None) };
    Ok(Some(check_or_reject(&parsed, sources, syntax)?))
}

/// Parses a lone phrase and the variables of `--set`. Returns `None` for an expression without
/// variables, which [`parse`] takes.
pub(super) fn parse_phrase(
    case: &Case,
) -> Result<Option<(ParsedProgram, Sources, ParseContext)>, Failure> {
    let mut sources = Sources::default();
    let mut syntax = parse_context(&case.options);
    let id = case.read(&mut sources)?;
    let variables = PhraseVariable::read_all(&case.options.set, &mut sources, &mut syntax.names)?;
    if variables.iter().any(|variable| variable.is_constant) {
        return Err(Failure::cannot_proceed("SimL has no constants", "leave `const` out"));
    }
    let body = match StartSymbol::of(&sources, id, !variables.is_empty()) {
        StartSymbol::Expression if variables.is_empty() => return Ok(None),
        StartSymbol::Expression => {
            parse_expression(&sources, id, &mut syntax).map(ParsedBody::Expression)
        }
        StartSymbol::Statements => {
            parse_statements(&sources, id, &mut syntax).map(ParsedBody::Statements)
        }
    };
    let mut parsed = ParsedProgram {
        lone_phrase: Some(ParsedPhrase { variables, body }),
        is_lone_phrase: true,
        span: sources.file(id).span(),
        ..ParsedProgram::default()
    };
    let tables = TableFile::all_of(case);
    parse_own_options(&case.options, &tables, &mut parsed, &mut sources, &mut syntax)?;
    Ok(Some((parsed, sources, syntax)))
}

/// Checks what has been parsed, and returns the program with its warnings unless it has an error.
fn check_or_reject(
    parsed: &ParsedProgram,
    sources: Sources,
    syntax: ParseContext,
) -> Result<(Program, Diagnostics), LoadError> {
    let Checker { program, diagnostics, .. } = check(parsed, sources, syntax, None);
    let rejected = diagnostics.iter().any(Diagnostic::is_error);
    let diagnostics = Diagnostics::new(program.sources.clone(), diagnostics);
    if rejected { Err(LoadError::Rejected(diagnostics)) } else { Ok((program, diagnostics)) }
}

/// Checks a program for an editor, even if it has errors. The program that is returned holds only
/// the valid parts, and must not be run.
pub fn inspect(case: &Case) -> Result<(Program, EditorInfo), LoadError> {
    let (parsed, sources, syntax) = parse(case, &TableFile::all_of(case))?;
    let Checker { program, diagnostics, editor_facts, library, .. } =
        check(&parsed, sources, syntax, Some(EditorFacts::default()));
    let EditorFacts { uses, types } = editor_facts.unwrap_or_default();
    let primitives =
        Primitive::VARIANTS.iter().filter(|_| library.imported.contains(&Module::Math));
    let editor_info = EditorInfo {
        definitions: outline(&parsed, &program.sources),
        uses,
        types: types.into_iter().map(|(span, ty)| (span, ty.name(&program).to_owned())).collect(),
        keywords: Keyword::VARIANTS
            .iter()
            .chain(&["intify", "floatify"])
            .chain(primitives)
            .copied()
            .collect(),
        ..Diagnostics::new(program.sources.clone(), diagnostics).into()
    };
    Ok((program, editor_info))
}

/// Parses the main file, its imports, and the arguments of the options.
pub(super) fn parse(
    case: &Case,
    tables: &[TableFile],
) -> Result<(ParsedProgram, Sources, ParseContext), LoadError> {
    let Case { source, options } = case;
    let mut sources = Sources::default();
    let mut parsed = ParsedProgram::default();
    let mut syntax = parse_context(options);
    let id = case.read(&mut sources)?;
    let folder = match (source, &sources.file(id).path) {
        (Source::Disk(path), Some(real)) => import_folder(path, real),
        (Source::Unsaved(files), Some(real)) => import_folder(files[0].name.as_ref(), real),
        _ => Default::default(),
    };
    parsed.span = sources.file(id).span();
    parsed.is_lone_phrase = matches!(source, Source::Expression(_));
    if let Source::Expression(_) = source {
        parsed.query = parse_expression(&sources, id, &mut syntax);
    } else {
        let mut importer = Importer::new(&mut sources, &mut syntax, source);
        parsed.items = importer.file(id, &folder, 0);
        parsed.library = importer.library;
    }
    for setting in &options.set {
        let id = sources.open(
            format!("<{}>", setting.flag).as_ref(),
            false,
            Ok(setting.text.clone()),
        )?;
        match parse_setting(&sources, id, &mut syntax) {
            Some(setting) => parsed.settings.push(setting),
            // The faulty setting may have been meant to define an `extern` variable.
            None => syntax.skipped.may_define_anything = true,
        }
    }
    parse_own_options(options, tables, &mut parsed, &mut sources, &mut syntax)?;
    Ok((parsed, sources, syntax))
}

fn parse_context(options: &Options) -> ParseContext {
    ParseContext { strict: options.own.has(STRICT), ..ParseContext::default() }
}

/// Adds the arguments of the options that only SimL has to `parsed`.
fn parse_own_options(
    options: &Options,
    tables: &[TableFile],
    parsed: &mut ParsedProgram,
    sources: &mut Sources,
    syntax: &mut ParseContext,
) -> Result<(), LoadError> {
    for create in options.own.values(CREATE) {
        let id = sources.open("<--create>".as_ref(), false, Ok(create.to_owned()))?;
        if let Some(construct) = parse_create(sources, id, syntax) {
            parsed.items.push(ImportedItem { construct, imported: Vec::new() });
        }
    }

    for file in tables {
        let name = format!("<--{}>", file.purpose.option().name);
        let id = sources.open(name.as_ref(), false, Ok(file.flag.clone()))?;
        parsed.tables.push(TableFlag { file: file.clone(), span: sources.file(id).span() });
    }
    for column in options.own.values(COLUMN) {
        let id = sources.open("<--column>".as_ref(), false, Ok(column.to_owned()))?;
        parsed.column_flags.push(ColumnFlag::new(column, sources.file(id).span()));
    }
    for condition in options.own.values(GIVEN) {
        let id = sources.open("<--given>".as_ref(), false, Ok(condition.to_owned()))?;
        parsed.condition = parse_expression(sources, id, syntax);
    }
    Ok(())
}
