//! The typed intermediate language: a rules file that has passed every check, in the form that
//! runs.
//!
//! `sorts` is the type system, `steps` is the code that rules are compiled to, and `rule_set` holds
//! both. Things refer to each other by index into the lists of the rule set, and every such index
//! is valid.

mod released_names;
mod role_lookup;
pub mod roles;
pub mod rule_set;
pub mod sorts;
pub mod steps;
