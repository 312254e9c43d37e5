//! Checks the syntax tree of a rules file, and compiles it to the intermediate language.
//!
//! `load` drives the passes over the items. For each case of a rule, `lines` makes a list of steps,
//! using `patterns` for the terms that take values apart and `terms` for those that build values;
//! `scope` holds what the metavariables stand for meanwhile. `decisions` merges the lists into each
//! judgement's decision tree. What is accepted reads no metavariable before it is bound, and has no
//! two rules that apply to the same goal.

pub mod decisions;
pub mod lines;
pub mod load;
pub mod patterns;
pub mod scope;
pub mod terms;
