//! Messages on standard error. If that cannot be written, there is nowhere left to say so.

use std::io::Write;

use annotate_snippets::{Level, Renderer};

use crate::source::Diagnostics;

/// Colours are stripped unless a terminal wants them.
fn say(text: &str) {
    let _ = writeln!(anstream::stderr().lock(), "{text}");
}

pub fn diagnose(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        say(&format!("{}\n", diagnostics.render(true)));
    }
}

pub fn error(cause: &str, fix: &str) {
    say(&Renderer::styled()
        .render(&[Level::ERROR.primary_title(cause).element(Level::HELP.message(fix))]));
}

pub fn note(text: &str) {
    say(&Renderer::styled()
        .render(&[annotate_snippets::Group::with_title(Level::NOTE.primary_title(text))]));
}
