//! Checks the syntax tree of a rules file, and compiles it to the intermediate language.
//!
//! `load` drives the passes over the items. It calls `language` for the declarations that make a file
//! a whole language, and `functions` for each `define`.
//!
//! For each case of a deterministic rule, `lines` makes a list of steps, using `patterns` for the
//! terms that take values apart and `terms` for those that build values; `scope` holds what the
//! metavariables stand for meanwhile. `decisions` merges the lists into each judgement's decision
//! tree. What it accepts reads no metavariable before it is bound, and has no two rules that apply to
//! the same goal. `relations` compiles the other rules, and the claims, to clauses. `conditions` has
//! what both kinds of line share, and `phrases` parses the phrases of a file's own grammar.
//! `terms` leaves `m[k ↦ v]` to `updates`, and `[f(v_1), …, f(v_n)]` to `comprehensions`.

pub mod advice;
mod comprehensions;
mod conditions;
mod decisions;
mod functions;
pub mod language;
mod lines;
pub mod load;
mod patterns;
mod phrases;
mod relations;
mod scope;
mod terms;
mod updates;
