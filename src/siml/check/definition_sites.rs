//! Records where names are defined before the checker reaches them, so that a use that comes too
//! early can be told apart from an unknown name.

use std::collections::HashMap;

use super::imports::ImportedItem;
use crate::siml::syntax::tree::{self, Ident, MemberKind, TopLevelKind};
use crate::source::{Name, Span};

/// One of SimL's separate name spaces. Enumerands share that of variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum NameSpace {
    Variable,
    Function,
    Enum,
    Type,
}

/// The first definition of each global, and of each member of the type being checked, whether or
/// not the checker has reached it.
#[derive(Default)]
pub struct DefinitionSites {
    pub globals: HashMap<(NameSpace, Name), Span>,
    pub members: HashMap<(NameSpace, Name), Span>,
}

impl DefinitionSites {
    /// Collects the definitions at the top level of every file.
    pub fn globals(items: &[ImportedItem]) -> Self {
        let mut globals = HashMap::new();
        ImportedItem::each(items, &mut |construct| match &construct.kind {
            TopLevelKind::Variables(variables) => record_variables(&mut globals, variables),
            TopLevelKind::Function(f) => record(&mut globals, NameSpace::Function, f.header.name),
            TopLevelKind::Enum(enumeration) => record_enum(&mut globals, enumeration),
            TopLevelKind::Type(ty) => record(&mut globals, NameSpace::Type, ty.name),
            _ => {}
        });
        Self { globals, members: HashMap::new() }
    }

    /// Replaces the recorded members with those of another type.
    pub fn enter_type(&mut self, members: &[tree::Member]) {
        self.members = HashMap::new();
        for member in members {
            match &member.kind {
                MemberKind::Variables(variables) => record_variables(&mut self.members, variables),
                MemberKind::Function(f) => {
                    record(&mut self.members, NameSpace::Function, f.header.name)
                }
                MemberKind::Enum(enumeration) => record_enum(&mut self.members, enumeration),
                MemberKind::Broken => {}
            }
        }
    }

    pub fn is_global_variable(&self, name: Name) -> bool {
        self.globals.contains_key(&(NameSpace::Variable, name))
    }
}

fn record(table: &mut HashMap<(NameSpace, Name), Span>, space: NameSpace, name: Ident) {
    table.entry((space, name.name)).or_insert(name.span);
}

fn record_variables(table: &mut HashMap<(NameSpace, Name), Span>, variables: &tree::Variables) {
    for declarator in &variables.declarators {
        record(table, NameSpace::Variable, declarator.name);
    }
}

fn record_enum(table: &mut HashMap<(NameSpace, Name), Span>, enumeration: &tree::Enum) {
    record(table, NameSpace::Enum, enumeration.name);
    for enumerand in &enumeration.enumerands {
        record(table, NameSpace::Variable, *enumerand);
    }
}
