//! Reads and writes derivations in the form that students type, which `spec/derivations.md` defines.
//!
//! Reading has two phases. The first needs no language: `tokens` splits the text, `step` parses one
//! step, `file` parses a whole file, and `value_syntax` parses values. The second gives that syntax
//! a meaning: `subject` loads the program, `phrases` compares typed phrases with the program's, and
//! `overlay` compares typed values with those that the rules give. In the other direction, `view`
//! prints values and `writer` prints a derivation.
//!
//! The invariant is that whatever `writer` prints without blanks is read back and marked right.

pub mod errors;
pub mod file;
pub mod overlay;
pub mod phrases;
pub mod step;
pub mod subject;
pub mod tokens;
pub mod value_syntax;
pub mod view;
pub mod writer;
