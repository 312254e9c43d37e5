//! Groups of arguments that several commands share.
//!
//! A command includes a group with `#[command(flatten)]`. The doc comment of each field is its text
//! in `--help`. The doc comment of the group is not shown, because clap applies the command's own
//! last. No flag is silently ignored: one that does not apply to the language is refused, by
//! `applicability`.

pub mod applicability;
pub mod comparison;
pub mod engines;
pub mod first_line;
pub mod focus;
pub mod grid;
pub mod language;
pub mod measures;
pub mod program;
