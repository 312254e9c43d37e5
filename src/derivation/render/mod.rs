//! A derivation in each format.

pub mod columns;
mod figures;
pub mod html;
pub mod json;
pub mod latex;
pub mod outline;
pub mod proof;
mod shown;
pub mod svg;
