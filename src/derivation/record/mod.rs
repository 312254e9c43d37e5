//! Records a derivation while an engine makes it.
//!
//! `recorder` builds the tree, and has a `describer` supply its texts. `summary` words the changes
//! that a rule makes, `term_table` stores the terms that the texts refer to, and `stuck_path` repeats
//! a run whose stuck node was hidden. Every node that is entered is either recorded or counted in a
//! gap.

pub mod describer;
pub mod recorder;
pub mod stuck_path;
mod summary;
pub mod term_table;
