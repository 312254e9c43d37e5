//! Gives roles to the declarations of a version 1 file, by the names that they were released with.

use strum::IntoEnumIterator;

use super::roles::{Role, Roles};
use super::rule_set::Function;
use super::sorts::Sorts;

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

impl Roles {
    /// The roles in a file of version 1, which declares none and keeps the released names.
    pub fn of_version_1(sorts: &Sorts, functions: &[Function]) -> Self {
        let mut roles = Self::default();
        roles.start = functions.iter().position(|function| function.name == "start");
        roles.failure_tag = sorts.symbol("Err");
        for role in Role::iter() {
            if let Some(sort) = role.names_in_version_1().iter().find_map(|name| sorts.find(name)) {
                roles.assign(role, sort);
            }
        }
        roles
    }
}
