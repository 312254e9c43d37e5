//! The contextual rules: imports, scopes and types. A syntax tree becomes a checked tree.
//!
//! A phrase that is wrong is reported once and yields `None`, which every enclosing phrase
//! passes on in silence.

mod definitions;
mod errors;
mod expressions;
mod imports;
mod names;
mod scopes;
mod statements;
mod top_level;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

pub use imports::{Importer, Item, folder_of};
pub use top_level::no_create;

use self::names::{Later, Named};
use self::scopes::Scopes;
use super::program::{EnumId, FunId, Program, TypeId};
use super::syntax::tree::{self, Ident};
use super::syntax::{Doubts, Syntax};
use super::values::Type;
use crate::source::{Diagnostic, Name, Sources, Span};

/// Everything that was parsed for one program.
#[derive(Default)]
pub struct Parsed {
    pub items: Vec<Item>,
    /// Initialisers that replace those of globals.
    pub settings: Vec<(Ident, tree::Expr)>,
    pub query: Option<tree::Expr>,
    /// The first file, from start to end.
    pub span: Span,
}

/// The program is fit to run only if no diagnostic is an error.
pub fn check(parsed: &Parsed, sources: Sources, syntax: Syntax) -> (Program, Vec<Diagnostic>) {
    let Syntax { strict, names, diagnostics, doubts } = syntax;
    let program =
        Program { sources: Arc::new(sources), names, span: parsed.span, ..Program::default() };
    let later = Later::globals(&parsed.items);
    let mut checker = Checker { program, diagnostics, doubts, strict, later, ..Checker::default() };
    checker.program(parsed);
    (checker.program, checker.diagnostics)
}

/// A type that is `None` could not be worked out, and has been reported.
type Known = Option<Type>;

#[derive(Clone)]
struct Signature {
    /// `None` is `void`.
    result: Option<Known>,
    /// Shared, since each call takes a copy.
    parameters: Rc<[Known]>,
}

#[derive(Default)]
struct Checker<'a> {
    program: Program,
    diagnostics: Vec<Diagnostic>,
    doubts: Doubts,
    strict: bool,

    variables: Scopes<Named>,
    functions: Scopes<FunId>,
    enums: Scopes<EnumId>,
    types: Scopes<TypeId>,
    /// By `FunId`.
    signatures: Vec<Signature>,
    later: Later,
    suggestions_made: usize,

    /// Those that no global has claimed yet.
    settings: HashMap<Name, &'a (Ident, tree::Expr)>,
    /// The function whose body is being checked, and whether a `return` has been seen in it.
    current: FunId,
    returns: bool,
    /// The variable whose initialiser is being checked.
    initialising: Option<Name>,
    objects: u64,
    fields: u64,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// A name, cut short enough to quote.
    fn spelling(&self, name: Name) -> String {
        crate::source::excerpt(&self.program[name])
    }

    /// The name of a type, cut short enough to quote.
    fn type_spelling(&self, ty: Type) -> String {
        crate::source::excerpt(ty.name(&self.program))
    }

    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.open();
        let checked = check(self);
        self.variables.close();
        checked
    }
}

/// Every item is checked, even after one that is wrong.
fn all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}
