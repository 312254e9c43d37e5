//! The contextual rules: resolves imports and names, checks types, and turns a syntax tree into the
//! checked tree of [`program`] and [`values`].
//!
//! [`mod@load`] is the entry point. It parses the files with [`imports`], and starts the
//! [`checker`] at [`top_level`]. The checker's methods are spread over [`definitions`],
//! [`statements`], [`expressions`], [`names`], [`library`], [`population`] and [`lone_phrase`].
//! [`lookups`], [`parameter_sets`] and [`condition`] check what `--table`, `--set-from` and `--given`
//! add. Every table is read by [`table`], through [`table_columns`], as [`table_flags`] say. [`lints`] warns of misleading
//! expressions, and [`outline`] serves editors. An error names the [`type_rule`] that it breaks, and
//! [`typing`] presents the program to those rules, which are a second account of all this.
//!
//! A phrase with an error is reported once and yields `None`, which every enclosing phrase passes
//! on without a further report. A program may be run only if no error was reported.

mod checker;
mod condition;
mod definition_sites;
mod definitions;
mod errors;
mod expressions;
mod imports;
mod library;
mod lints;
mod load;
mod lone_phrase;
mod lookups;
mod names;
pub mod options;
mod outline;
mod parameter_sets;
mod population;
mod program;
mod scopes;
mod statements;
mod table;
mod table_columns;
mod table_flags;
mod top_level;
mod type_rule;
mod typing;
mod values;

pub use imports::import_folder;
pub use load::{inspect, load, load_phrase, load_with_tables};
pub use program::*;
pub use table::{Key, LookupEntries, TableFile, TablePurpose};
pub use top_level::missing_create_error;
pub use typing::{TYPE_RULES, TYPE_SYSTEM, forms};
pub use values::{DiscreteDistribution, Primitive, Type, Val, Value, Word, decode, encode};

use checker::{Checker, MaybeType, Signature, check_all};
