//! Writes a derivation in each output format.
//!
//! `proof` and `outline` write text, and `json`, `latex`, `svg` and `html` write the formats that
//! they are named for. `expander` expands marked formulas and collects the definitions of the names
//! that they use. `figures` lays out proof trees for LaTeX and SVG, and `blanks` turns them into
//! exercises. `columns` aligns tables of
//! text. Every format escapes the user's text, so that it is never taken for markup.

pub mod blanks;
pub mod columns;
mod expander;
pub mod figures;
pub mod html;
pub mod json;
pub mod latex;
pub mod outline;
pub mod proof;
pub mod sequence;
pub mod svg;
