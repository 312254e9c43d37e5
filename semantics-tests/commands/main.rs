//! The command line, as its users meet it.

mod check;
mod courses;
mod eval;
mod files;
#[cfg(target_os = "linux")]
mod interruptions;
mod jvm;
mod kal;
mod oracle;
mod populations;
mod sizes;
mod step;
mod support;
mod sweep;
mod trace;
mod triangle;
