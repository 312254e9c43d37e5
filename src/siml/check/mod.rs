//! The contextual rules: imports, scopes and types. A syntax tree becomes a checked tree.
//!
//! A phrase that is wrong is reported once and yields `None`, which every enclosing phrase
//! passes on in silence.

mod checker;
mod definitions;
mod errors;
mod expressions;
mod imports;
mod later;
mod library;
mod lints;
mod load;
mod names;
pub mod options;
mod outline;
mod population;
mod program;
mod scopes;
mod statements;
mod table;
mod top_level;
mod values;

pub use imports::folder_of;
pub use load::{inspect, load, load_with_tables};
pub use program::*;
pub use table::TableFile;
pub use top_level::no_create;
pub use values::{Primitive, Type, Val, Value, Word, decode, encode};

use checker::{Checker, Known, Signature, all};
