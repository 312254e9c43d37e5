//! A derivation in each format.

pub mod columns;
pub mod html;
pub mod json;
pub mod latex;
pub mod outline;
pub mod proof;
