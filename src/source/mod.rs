//! Source text for any language: reading and decoding files, places in them, and diagnostics.

mod decode;
mod diagnostic;
mod files;
mod names;
mod nested;
pub mod pasted;
mod render;
mod suggest;

pub use decode::{ReadError, read_file, read_regular_file, read_stream};
pub use diagnostic::{Diagnostic, Diagnostics, Message, Problem, Severity};
pub use files::{FileId, Place, SourceFile, Sources, Span};
pub use names::{Name, Names};
pub use nested::{MAX_NESTING, Nested, with_stack};
pub use suggest::{closest, excerpt, plural};
