//! Prints rules, and the values and phrases of a run.
//!
//! `listing` prints the rules themselves. `pretty_printer` writes a value as short plain text, for
//! messages and tables. `formulas` writes it in full for a derivation, `inline` writes a small
//! state in place, and `conditions` fills values into a side condition.
//!
//! A *formula* is text with markup for subscripts and code. It may contain *marks*: references into
//! the derivation's term table, which are later resolved to a name or to the text itself.

pub mod conditions;
pub mod formulas;
pub mod inline;
pub mod listing;
pub mod pretty_printer;
