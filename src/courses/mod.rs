//! The languages of compiler courses: EPL, KAL, Simple and Triangle. Each has a folder of its own
//! and is built on `kit`, which holds everything that they share.

pub mod epl;
pub mod kal;
mod kit;
pub mod simple;
pub mod triangle;
