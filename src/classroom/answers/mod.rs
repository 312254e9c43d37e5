//! Reads and writes derivations in the form that students type, which `spec/derivations.md` defines.
//!
//! `lines` and `outline` find the definitions and the tree of steps, in any language. The rest is for the
//! built-in languages, and has two phases.
//!
//! - The first phase is syntax. `tokens` splits the text, `step` parses a judgement, `value_parser` parses
//!   a value to `value_syntax`, `definitions` puts in what names stand for, and `file` parses a whole file.
//! - The second gives that syntax a meaning. `lone_phrase` and `subject` find and load the program, and
//!   `phrases` compares typed phrases with the program's. `overlay` and `states` compare typed values with
//!   those that the rules give, under the student's own names for `locations`.
//!
//! In the other direction, `view` prints values and `writer` prints a derivation. The invariant is that
//! whatever `writer` prints without blanks is read back and marked right.

pub mod definitions;
pub mod errors;
pub mod file;
pub mod lines;
pub mod locations;
pub mod lone_phrase;
pub mod outline;
pub mod overlay;
pub mod phrases;
pub mod states;
pub mod step;
pub mod subject;
pub mod tokens;
pub mod value_parser;
pub mod value_syntax;
pub mod view;
pub mod writer;
