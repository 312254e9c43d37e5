//! What the checker knows as it goes through a program.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::imports::Module;
use super::later::{Later, Space};
use super::program::{EnumId, FunId, Program, TypeId, VarId};
use super::scopes::Scopes;
use super::values::{Type, Val};
use crate::siml::syntax::Doubts;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Name, Span};

/// What a name in the variables' name space can be.
#[derive(Clone, Copy)]
pub enum Named {
    Variable {
        id: VarId,
        ty: Known,
        constant: bool,
    },
    Enumerand(Val, Type),
    /// One of the library's, which stands for its literal.
    Constant(Val),
}

/// A type that is `None` could not be worked out, and has been reported.
pub type Known = Option<Type>;

#[derive(Clone)]
pub struct Signature {
    /// `None` is `void`.
    pub result: Option<Known>,
    /// Shared, since each call takes a copy.
    pub parameters: Rc<[Known]>,
}

#[derive(Default)]
pub struct Checker<'a> {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub doubts: Doubts,
    pub strict: bool,
    /// Whether the program is only an expression or a statement, which can import nothing.
    pub is_lone_phrase: bool,

    pub variables: Scopes<Named>,
    pub functions: Scopes<FunId>,
    pub enums: Scopes<EnumId>,
    pub types: Scopes<TypeId>,
    /// By `FunId`.
    pub signatures: Vec<Signature>,
    pub later: Later,
    pub suggestions_made: usize,

    /// Those that no global has claimed yet.
    pub settings: HashMap<Name, &'a (Ident, tree::Expr)>,
    /// The function whose body is being checked, and whether a `return` has been seen in it.
    pub current: FunId,
    pub returns: bool,
    /// The variable whose initialiser is being checked.
    pub initialising: Option<Name>,
    /// How many expressions enclose the one at hand.
    pub nesting: usize,
    pub library: Library<'a>,
    /// The variables that some statement changes.
    pub assigned: HashSet<VarId>,
    /// Each `--create` whose count is a global: where its call stands, and the global.
    pub counters: Vec<(Span, Ident, VarId)>,
    pub objects: u64,
    pub fields: u64,
    /// Only an editor wants them.
    pub notes: Option<Notes>,
}

#[derive(Default)]
pub struct Notes {
    /// Each applied occurrence, with its binding occurrence.
    pub uses: Vec<(Span, Span)>,
    pub types: Vec<(Span, Type)>,
}

impl Checker<'_> {
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    pub fn note_use(&mut self, name: Span, defined: Span) {
        self.notes.iter_mut().for_each(|notes| notes.uses.push((name, defined)));
    }

    pub fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// A name, cut short enough to quote.
    pub fn spelling(&self, name: Name) -> String {
        crate::source::excerpt(&self.program[name])
    }

    /// The name of a type, cut short enough to quote.
    pub fn type_spelling(&self, ty: Type) -> String {
        crate::source::excerpt(ty.name(&self.program))
    }

    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.open();
        let checked = check(self);
        self.variables.close();
        checked
    }
}

/// Every item is checked, even after one that is wrong.
pub fn all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}

/// The built-in library. A function joins the program only once it is called.
#[derive(Default)]
pub struct Library<'a> {
    pub imported: Vec<Module>,
    pub definitions: HashMap<(Space, Name), (Module, &'a tree::TopLevel)>,
    pub checked: HashMap<Name, FunId>,
    /// Whether the code at hand is the library's own.
    pub is_inside: bool,
}
