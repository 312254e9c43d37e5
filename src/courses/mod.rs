//! The languages of compiler courses, over the kit that they share.

pub mod epl;
pub mod kal;
mod kit;
pub mod simple;
pub mod triangle;
