//! Finds the parts of a state, and the judgement of a program, by their roles in a rule set.

use strum::IntoEnumIterator;

use super::roles::Role;
use super::rule_set::RuleSet;
use crate::derivation::{Symbol, Value, View};

impl RuleSet {
    /// The judgement that runs a whole program. Unless the file declares one, it is the judgement
    /// with the name that the language's built-in rules give it.
    pub fn program_judgement(&self, built_in_name: &str) -> usize {
        self.roles.program.unwrap_or_else(|| self.judgement_index(built_in_name))
    }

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

    /// Returns `state` with `part` in place of the part that has this role, if it has one.
    pub fn with_part(&self, state: &Value, role: Role, part: Value) -> Value {
        match (state, self.part_with_role(role)) {
            (Value::Tagged(tag, parts), Some(position)) if self.part_of(state, role).is_some() => {
                let mut parts = parts.to_vec();
                parts[position] = part;
                Value::tagged(*tag, parts)
            }
            _ => state.clone(),
        }
    }

    /// The tag of the state, which is the record that has the store. If there is no such record it
    /// is [`Symbol::BOTTOM`], which tags no value.
    pub fn state_tag(&self) -> Symbol {
        match self.record_with_role(Role::Store) {
            Some((record, _)) => self.sorts.tag_of_record(record),
            None => Symbol::BOTTOM,
        }
    }

    /// The positions of the parts of a record sort that a view leaves out.
    pub fn hidden_parts(&self, record: usize, view: View) -> Vec<usize> {
        let parts = self.sorts.declared[record].parts.iter().enumerate();
        let is_hidden = |(_, part): &(usize, &usize)| {
            view == View::Plain && self.bookkeeping.has(&self.sorts.declared[**part].names[0])
        };
        parts.filter(is_hidden).map(|(position, _)| position).collect()
    }

    /// The role of each part of the state, in order. It is `None` for a part that has no role.
    pub fn state_roles(&self) -> Vec<Option<Role>> {
        let Some((record, _)) = self.record_with_role(Role::Store) else { return Vec::new() };
        let role_of =
            |part: &usize| Role::iter().find(|role| self.roles.sort(*role) == Some(*part));
        self.sorts.declared[record].parts.iter().map(role_of).collect()
    }
}
