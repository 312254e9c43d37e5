//! Source text for any language: reading and decoding files, places in them, and diagnostics.
//!
//! A `Case` (`case`, `options`) says where a program's text is and how to run it. `inputs` and
//! `decode` read that text, `files` keeps it, and `diagnostic`, `advice` and `render` report on it.
//! The other files hold what all front ends share, such as interned names and guards for the stack.
//!
//! All the files of a program share one numbering of bytes, so a `Span` alone identifies both a
//! file and a range in it.

mod advice;
mod case;
mod decode;
mod diagnostic;
mod engine_name;
mod files;
mod inputs;
mod marked_line;
mod memory;
mod names;
mod nested;
mod options;
pub mod pasted;
mod render;
mod stack;
mod suggest;

pub use advice::Advice;
pub use case::{Case, Edit, NamedText, Source};
pub use decode::{
    ReadError, decode, decode_text, guess_encoding, has_extension, read_bytes, read_file,
    read_regular_file, read_stream, read_stream_bytes,
};
pub use diagnostic::{Diagnostic, Diagnostics, Fix, LoadError, Message, Problem, Severity};
pub use engine_name::EngineName;
pub use files::{FileId, Place, SourceFile, Sources, Span};
pub use inputs::open_input;
#[cfg(feature = "cli")]
pub use inputs::{is_input, note_input, record_inputs};
pub use marked_line::{LineDiagnostic, MarkedLine};
pub use memory::has_memory;
pub use names::{Name, Names};
pub use nested::{MAX_CALL_DEPTH, MAX_NESTING, Nested, Spanned};
pub use options::{Options, OwnOption, OwnOptionKind, Setting, SettingFlag};
pub use render::render_message;
pub use stack::{OutOfStack, StackLimit, deep_thread, with_deep_stack, with_stack};
pub use suggest::{closest, command_line, excerpt, fold_calls, plural};
