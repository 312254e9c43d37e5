//! A symbol table with nested scopes, whose look-ups take constant time at any depth.

use std::collections::{HashMap, HashSet};

use crate::source::{Name, Span};

/// A definition or declaration of a name.
#[derive(Clone, Copy)]
pub struct Binding<T> {
    pub meaning: T,
    pub span: Span,
    /// How many scopes were open when the name was bound; 0 for a global.
    depth: usize,
}

/// The symbol table of one name space, in which a name means a `T`.
pub struct Scopes<T> {
    /// The definitions of each name, the innermost last.
    bindings: HashMap<Name, Vec<Binding<T>>>,
    /// The names that each open scope defines. The global scope is not among them.
    open: Vec<Vec<Name>>,
    /// The first `extern` of each name, in any file.
    declarations: HashMap<Name, Binding<T>>,
    /// The names that the current file has declared. An `extern` holds for its own file only.
    pub declared_in_file: HashSet<Name>,
}

impl<T> Default for Scopes<T> {
    fn default() -> Self {
        Self {
            bindings: HashMap::new(),
            open: Vec::new(),
            declarations: HashMap::new(),
            declared_in_file: HashSet::new(),
        }
    }
}

impl<T: Copy> Scopes<T> {
    pub fn open(&mut self) {
        self.open.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.open.pop().unwrap_or_default() {
            if let Some(stack) = self.bindings.get_mut(&name) {
                stack.pop();
            }
        }
    }

    /// Whether the current scope is the global one.
    pub fn is_global(&self) -> bool {
        self.open.is_empty()
    }

    pub fn define(&mut self, name: Name, meaning: T, span: Span) {
        let binding = Binding { meaning, span, depth: self.open.len() };
        self.bindings.entry(name).or_default().push(binding);
        if let Some(scope) = self.open.last_mut() {
            scope.push(name);
        }
    }

    /// Records an `extern` declaration.
    pub fn declare(&mut self, name: Name, meaning: T, span: Span) {
        self.declarations.entry(name).or_insert(Binding { meaning, span, depth: 0 });
        self.declared_in_file.insert(name);
    }

    /// The innermost definition of `name`, ignoring declarations.
    pub fn definition(&self, name: Name) -> Option<Binding<T>> {
        self.bindings.get(&name)?.last().copied()
    }

    /// The definition of `name` in the current scope, ignoring outer scopes.
    pub fn local(&self, name: Name) -> Option<Binding<T>> {
        self.definition(name).filter(|binding| binding.depth == self.open.len())
    }

    /// The first `extern` declaration of `name`, in any file.
    pub fn declaration(&self, name: Name) -> Option<Binding<T>> {
        self.declarations.get(&name).copied()
    }

    /// What `name` means here: its innermost definition, or else a declaration that this file has
    /// made.
    pub fn lookup(&self, name: Name) -> Option<Binding<T>> {
        let declared = || self.declaration(name).filter(|_| self.declared_in_file.contains(&name));
        self.definition(name).or_else(declared)
    }

    /// The names that are in scope, in no particular order.
    pub fn visible(&self) -> impl Iterator<Item = Name> {
        let defined = self.bindings.iter().filter(|(_, stack)| !stack.is_empty());
        defined.map(|(name, _)| *name).chain(self.declared_in_file.iter().copied())
    }

    /// The names that are declared but not defined.
    pub fn undefined(&self) -> Vec<(Name, Binding<T>)> {
        let unanswered =
            self.declarations.iter().filter(|(name, _)| self.definition(**name).is_none());
        unanswered.map(|(name, binding)| (*name, *binding)).collect()
    }
}
