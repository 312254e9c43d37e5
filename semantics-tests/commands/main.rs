//! The command line, as its users meet it.

mod check;
mod eval;
mod files;
mod sizes;
mod support;
