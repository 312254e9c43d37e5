//! Draws and mathematics against theory. Seeds are fixed, so no test can fail by chance.

mod math;
mod operators;
mod random;
mod support;
