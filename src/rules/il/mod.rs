//! The typed intermediate language: a rules file that has passed every check, in the form that
//! runs.
//!
//! `sorts` and `subsorts` are the type system. A deterministic judgement's rules are compiled to `steps`,
//! and a relation's to `clauses`. `rule_set` holds them all, with each `judgement` and the `roles`.
//! Things refer to each other by index into the lists of the rule set, and every such index is valid.

pub mod clauses;
pub mod judgement;
mod released_names;
mod role_lookup;
pub mod roles;
pub mod rule_set;
pub mod sorts;
pub mod steps;
pub mod subsorts;
