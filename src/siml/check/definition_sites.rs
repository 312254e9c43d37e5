//! What is defined further on, so that a use that comes too early can be told so.

use std::collections::HashMap;

use super::imports::Item;
use crate::siml::syntax::tree::{self, Ident, MemberKind, TopLevelKind};
use crate::source::{Name, Span};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Variable,
    Function,
    Enum,
    Type,
}

/// Where each global, and each member of the type at hand, is defined: perhaps further on.
#[derive(Default)]
pub struct Later {
    pub globals: HashMap<(Space, Name), Span>,
    pub members: HashMap<(Space, Name), Span>,
}

impl Later {
    pub fn globals(items: &[Item]) -> Self {
        let mut globals = HashMap::new();
        Item::each(items, &mut |construct| match &construct.kind {
            TopLevelKind::Variables(variables) => note_variables(&mut globals, variables),
            TopLevelKind::Function(f) => note(&mut globals, Space::Function, f.header.name),
            TopLevelKind::Enum(enumeration) => note_enum(&mut globals, enumeration),
            TopLevelKind::Type(ty) => note(&mut globals, Space::Type, ty.name),
            _ => {}
        });
        Self { globals, members: HashMap::new() }
    }

    pub fn enter_type(&mut self, members: &[tree::Member]) {
        self.members = HashMap::new();
        for member in members {
            match &member.kind {
                MemberKind::Variables(variables) => note_variables(&mut self.members, variables),
                MemberKind::Function(f) => note(&mut self.members, Space::Function, f.header.name),
                MemberKind::Enum(enumeration) => note_enum(&mut self.members, enumeration),
                MemberKind::Broken => {}
            }
        }
    }

    pub fn is_global_variable(&self, name: Name) -> bool {
        self.globals.contains_key(&(Space::Variable, name))
    }
}

fn note(table: &mut HashMap<(Space, Name), Span>, space: Space, name: Ident) {
    table.entry((space, name.name)).or_insert(name.span);
}

fn note_variables(table: &mut HashMap<(Space, Name), Span>, variables: &tree::Variables) {
    variables
        .declarators
        .iter()
        .for_each(|declarator| note(table, Space::Variable, declarator.name));
}

fn note_enum(table: &mut HashMap<(Space, Name), Span>, enumeration: &tree::Enum) {
    note(table, Space::Enum, enumeration.name);
    enumeration.enumerands.iter().for_each(|enumerand| note(table, Space::Variable, *enumerand));
}
