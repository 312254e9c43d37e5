//! The command line, as its users meet it.

mod check;
mod classroom;
mod courses;
mod damage;
mod defined;
mod editor;
mod equivalence;
mod eval;
mod examples;
mod exercises;
mod files;
#[cfg(target_os = "linux")]
mod interruptions;
mod jvm;
mod kal;
mod library;
mod lints;
mod machines;
mod marking;
mod odds;
mod oracle;
mod outputs;
mod plain_view;
mod populations;
#[cfg(target_os = "linux")]
mod process;
mod rules;
mod sizes;
mod standalone;
mod step;
#[cfg(unix)]
mod strangers;
mod study;
mod study_odds;
mod support;
mod sweep;
mod tables;
mod trace;
mod triangle;
mod typing;
