//! The command line, as its users meet it.

mod check;
mod eval;
mod files;
mod oracle;
mod sizes;
mod step;
mod support;
mod trace;
