//! Roles: which parts of a state, and which other declarations, have a meaning for simref itself.
//!
//! A rules file may call its store or its fuel anything. Code that needs one of them asks for it by
//! its role, with the methods in `role_lookup`. Only `released_names` knows any names.

use crate::derivation::Symbol;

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

/// Which declared sort has each role, and which function gives the first state. They are resolved
/// once, at loading.
#[derive(Default)]
pub struct Roles {
    /// Each role that a sort has, with that sort's index in `Sorts::declared`.
    sorts: Vec<(Role, usize)>,
    /// The function that gives the inputs that a run starts with, as an index into
    /// `RuleSet::functions`.
    pub start: Option<usize>,
    /// The judgement that runs a whole program, as an index into `RuleSet::judgements`. It is `None`
    /// if the file does not say, as none of version 1 does.
    pub program: Option<usize>,
    /// The tag of the result that a stuck phrase is shown to have, such as `Err` in `Err(s)`.
    pub failure_tag: Option<Symbol>,
}

impl Roles {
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
