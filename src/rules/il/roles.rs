//! Roles: which parts of a state, and which other declarations, have a meaning for simref itself.
//!
//! A rules file may call its store or its fuel anything. Code that needs one of them asks for it by
//! its role, and only [`Roles::of_version_1`] knows any names.

use strum::IntoEnumIterator;

use super::rule_set::{Function, RuleSet};
use super::sorts::Sorts;
use crate::derivation::{Symbol, Value};

/// What a part of the state is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::Display, strum::EnumIter)]
#[strum(serialize_all = "kebab-case")]
pub enum Role {
    /// The map that holds the values of variables. The record that has it is the state of a run.
    Store,
    /// How many characters of the input have been read.
    Input,
    /// The characters that have been written.
    Output,
    /// How many calls and loop iterations are still allowed.
    Fuel,
    /// How many calls are in progress.
    Depth,
    /// The values that the command line gives to the program.
    Arguments,
    /// The environment that binds the global names.
    Globals,
    /// The environment that binds the local variables, where the state holds it.
    Locals,
}

impl Role {
    /// The names that give a sort this role in version 1 of the notation.
    fn names_in_version_1(self) -> &'static [&'static str] {
        match self {
            Self::Store => &["sto"],
            Self::Input => &["input"],
            Self::Output => &["output"],
            Self::Fuel => &["fuel"],
            Self::Depth => &["depth"],
            Self::Arguments => &["arguments"],
            Self::Globals => &["e_VG", "globals"],
            Self::Locals => &["e_V"],
        }
    }
}

/// Which declared sort has each role, and which function gives the first state. They are resolved
/// once, at loading.
#[derive(Default)]
pub struct Roles {
    /// Each role that a sort has, with that sort's index in `Sorts::declared`.
    sorts: Vec<(Role, usize)>,
    /// The function that gives the inputs that a run starts with, as an index into
    /// `RuleSet::functions`.
    pub start: Option<usize>,
    /// The tag of the result that a stuck phrase is shown to have, such as `Err` in `Err(s)`.
    pub failure_tag: Option<Symbol>,
}

impl Roles {
    /// The roles in a file of version 1, which declares none and keeps the released names.
    pub fn of_version_1(sorts: &Sorts, functions: &[Function]) -> Self {
        let mut roles = Self {
            sorts: Vec::new(),
            start: functions.iter().position(|function| function.name == "start"),
            failure_tag: sorts.symbol("Err"),
        };
        for role in Role::iter() {
            if let Some(sort) = role.names_in_version_1().iter().find_map(|name| sorts.find(name)) {
                roles.assign(role, sort);
            }
        }
        roles
    }

    /// Gives a role to a sort, in place of any other sort that had it. `sort` is an index into
    /// `Sorts::declared`.
    pub fn assign(&mut self, role: Role, sort: usize) {
        self.sorts.retain(|(assigned, _)| *assigned != role);
        self.sorts.push((role, sort));
    }

    /// The sort that has a role, as an index into `Sorts::declared`.
    pub fn sort(&self, role: Role) -> Option<usize> {
        self.sorts.iter().find(|(assigned, _)| *assigned == role).map(|(_, sort)| *sort)
    }
}

impl RuleSet {
    /// The record sort that has a part with this role, and the position of that part in it.
    fn record_with_role(&self, role: Role) -> Option<(usize, usize)> {
        self.sorts.record_with_part_of_sort(self.roles.sort(role)?)
    }

    /// The position within its record of the part that has this role.
    pub fn part_with_role(&self, role: Role) -> Option<usize> {
        self.record_with_role(role).map(|(_, position)| position)
    }

    /// The part of `state` that has this role, or `None` if it is not a record with such a part.
    pub fn part_of<'v>(&self, state: &'v Value, role: Role) -> Option<&'v Value> {
        let (record, position) = self.record_with_role(role)?;
        state.record_fields(self.sorts.tag_of_record(record))?.get(position)
    }

    /// The tag of the state, which is the record that has the store. If there is no such record it
    /// is [`Symbol::BOTTOM`], which tags no value.
    pub fn state_tag(&self) -> Symbol {
        match self.record_with_role(Role::Store) {
            Some((record, _)) => self.sorts.tag_of_record(record),
            None => Symbol::BOTTOM,
        }
    }

    /// The role of each part of the state, in order. It is `None` for a part that has no role.
    pub fn state_roles(&self) -> Vec<Option<Role>> {
        let Some((record, _)) = self.record_with_role(Role::Store) else { return Vec::new() };
        let role_of =
            |part: &usize| Role::iter().find(|role| self.roles.sort(*role) == Some(*part));
        self.sorts.declared[record].parts.iter().map(role_of).collect()
    }
}
