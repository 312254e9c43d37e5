//! The state that the checker keeps as it goes through a program.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::definition_sites::{DefinitionSites, NameSpace};
use super::errors::StaticError;
use super::imports::Module;
use super::program::{EnumId, FunId, LookupId, Program, TypeId, VarId};
use super::scopes::Scopes;
use super::table_flags::{ColumnFlag, TableFlag};
use super::type_rule::TypeRule;
use super::values::{Type, Val};
use crate::siml::syntax::SkippedDefinitions;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Name, Problem, Span};

/// What a name in the variables' name space can be.
#[derive(Clone, Copy)]
pub enum NamedValue {
    Variable {
        id: VarId,
        ty: MaybeType,
        constant: bool,
    },
    Enumerand(Val, Type),
    /// A constant of the library, whose uses are replaced by its value.
    Constant(Val),
}

/// A type, or `None` if it could not be worked out. In that case an error has been reported.
pub type MaybeType = Option<Type>;

/// The types of a function's result and parameters.
#[derive(Clone)]
pub struct Signature {
    /// The result type, or `None` for `void`.
    pub result: Option<MaybeType>,
    /// The parameters' types. They are shared, since each call clones the signature.
    pub parameters: Rc<[MaybeType]>,
}

/// Checks one program in source order, and builds its checked tree.
#[derive(Default)]
pub struct Checker<'a> {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub skipped: SkippedDefinitions,
    pub strict: bool,
    /// The type rule that is being applied, which an error names.
    pub rule: Option<TypeRule>,
    /// The type rule of the phrase that has opened the current scope.
    pub scope_rule: Option<TypeRule>,
    /// Whether the program is only an expression or a statement, which can import nothing.
    pub is_lone_phrase: bool,

    pub variables: Scopes<NamedValue>,
    pub functions: Scopes<FunId>,
    /// The functions that `--table` defines. They are only ever declared.
    pub lookups: Scopes<LookupId>,
    pub enums: Scopes<EnumId>,
    pub types: Scopes<TypeId>,
    /// The signature of each function, indexed by `FunId`.
    pub signatures: Vec<Signature>,
    pub definition_sites: DefinitionSites,
    /// How many times a similar name has been searched for, which is limited.
    pub suggestions_made: usize,

    /// The `--set` options that have not yet been matched with a global.
    pub settings: HashMap<Name, &'a (Ident, tree::Expr)>,
    /// The place of the name in each `--set` option.
    pub set_globals: HashMap<Name, Span>,
    /// The `--table` options, by the name of their function.
    pub lookup_flags: IndexMap<Name, LookupFlag<'a>>,
    pub column_flags: Vec<ColumnFlag>,
    /// The names that have been searched for among the columns of a table.
    pub column_names: IndexSet<Name>,
    /// Whether there is a `--set-from` table, which may define any `extern` variable.
    pub has_parameter_sets: bool,
    /// The `extern` variables that have no value unless that table has a column for them.
    pub awaiting_column: HashSet<VarId>,
    /// The enums that are defined within each type.
    pub member_enums: HashMap<TypeId, Vec<EnumId>>,
    /// The function whose body is being checked.
    pub current_function: FunId,
    /// Whether a `return`, or a broken statement that may be one, has been seen in that body.
    pub has_return: bool,
    /// The variable whose initialiser is being checked.
    pub initialising: Option<Name>,
    /// How many expressions enclose the one being checked.
    pub nesting: usize,
    pub library: Library<'a>,
    /// The variables that some statement changes.
    pub assigned: HashSet<VarId>,
    /// Each `--create` whose count is a global that has yet to be evaluated.
    pub count_variables: Vec<CountVariable>,
    /// The number of objects that are created so far.
    pub objects: u64,
    /// The total number of fields of those objects.
    pub fields: u64,
    /// What is recorded for an editor, or `None` if no editor has asked.
    pub editor_facts: Option<EditorFacts>,
}

/// A `--table` flag, and the declaration that it defines once the checker has reached that.
pub struct LookupFlag<'a> {
    pub table: &'a TableFlag,
    pub name: Ident,
    pub declared: Option<(LookupId, Signature)>,
}

/// A global that gives the number of objects, as `n` does in `--create 'n of T()'`.
pub struct CountVariable {
    /// The span of `T()`, which identifies the `create` statement.
    pub call: Span,
    pub name: Ident,
    pub id: VarId,
}

/// The facts that an editor needs to go to a definition and to show a type.
#[derive(Default)]
pub struct EditorFacts {
    /// The span of each use of a name, with the span of its definition.
    pub uses: Vec<(Span, Span)>,
    /// The span and the type of each expression.
    pub types: Vec<(Span, Type)>,
}

impl Checker<'_> {
    /// Reports a diagnostic. An error breaks the type rule that is being applied, if there is one.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.report_under(self.rule, diagnostic);
    }

    /// Reports an error that breaks this type rule. With `None`, it is an error of syntax, files or limits.
    pub fn report_under(&mut self, rule: impl Into<Option<TypeRule>>, diagnostic: Diagnostic) {
        let name = rule.into().map(|rule| rule.to_string());
        self.diagnostics.push(diagnostic.breaking(name.as_deref()));
    }

    /// Runs `check` as an application of a type rule.
    pub fn applying<T>(
        &mut self,
        rule: impl Into<Option<TypeRule>>,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.rule, rule.into());
        let checked = check(self);
        self.rule = outer;
        checked
    }

    /// Whether no error has been reported so far.
    pub fn is_error_free(&self) -> bool {
        !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn report_set_twice(&mut self, name: Name, span: Span) {
        self.report(StaticError::SetTwice(self.name_excerpt(name)).at(span));
    }

    /// Records for an editor that the name at `name` refers to the definition at `defined`.
    pub fn record_use(&mut self, name: Span, defined: Span) {
        if let Some(editor_facts) = &mut self.editor_facts {
            editor_facts.uses.push((name, defined));
        }
    }

    /// Reports an error, and returns the `None` that stands for the faulty phrase.
    pub fn reject<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.report(diagnostic);
        None
    }

    /// The text of a name, shortened if necessary for quoting in a message.
    pub fn name_excerpt(&self, name: Name) -> String {
        crate::source::excerpt(&self.program[name])
    }

    /// The name of a type, shortened if necessary for quoting in a message.
    pub fn type_excerpt(&self, ty: Type) -> String {
        crate::source::excerpt(ty.name(&self.program))
    }

    /// Runs `check` in a new scope for variables, which the current type rule opens.
    pub fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope_rule, self.rule);
        self.variables.open();
        let checked = check(self);
        self.scope_rule = outer;
        self.variables.close();
        checked
    }
}

/// Collects the items, or returns `None` if any is `None`. Unlike `collect`, it always exhausts the
/// iterator, so that errors after the first are reported too.
pub fn check_all<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}

/// The state of the built-in library. A function joins the program only once it is called.
#[derive(Default)]
pub struct Library<'a> {
    /// The modules that the program has imported so far.
    pub imported: Vec<Module>,
    /// The syntax tree of each function and constant, with its module.
    pub definitions: HashMap<(NameSpace, Name), (Module, &'a tree::TopLevel)>,
    /// The functions that have joined the program.
    pub checked: HashMap<Name, FunId>,
    /// Whether the code being checked is part of the library.
    pub is_inside: bool,
}
