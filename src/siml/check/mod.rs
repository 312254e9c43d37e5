//! The contextual rules: resolves imports and names, checks types, and turns a syntax tree into the
//! checked tree of [`program`] and [`values`].
//!
//! [`mod@load`] is the entry point. It parses the files with [`imports`], and starts the
//! [`checker`] at [`top_level`]. The checker's methods are spread over [`definitions`],
//! [`statements`], [`expressions`], [`names`], [`library`], [`population`] and [`lone_phrase`].
//! [`lints`] warns of misleading expressions, [`table`] reads the files of `--create-from`, and
//! [`outline`] serves editors.
//!
//! A phrase with an error is reported once and yields `None`, which every enclosing phrase passes
//! on without a further report. A program may be run only if no error was reported.

mod checker;
mod definition_sites;
mod definitions;
mod errors;
mod expressions;
mod imports;
mod library;
mod lints;
mod load;
mod lone_phrase;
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

pub use imports::import_folder;
pub use load::{inspect, load, load_phrase, load_with_tables};
pub use program::*;
pub use table::TableFile;
pub use top_level::missing_create_error;
pub use values::{Primitive, Type, Val, Value, Word, decode, encode};

use checker::{Checker, MaybeType, Signature, check_all};
