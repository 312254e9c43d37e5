//! The languages of courses. EPL, KAL, Simple and Triangle each have a folder of their own, and are
//! built on `kit`, which holds everything that they share. `defined` serves every language that is
//! nothing but a rules file.

pub mod defined;
pub mod epl;
pub mod kal;
mod kit;
pub mod simple;
pub mod triangle;
