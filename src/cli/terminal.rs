//! Messages on standard error. If that cannot be written, there is nowhere left to say so.

use std::io::Write;

use annotate_snippets::{Group, Level, Renderer};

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
    titled(Level::ERROR, cause);
    titled(Level::HELP, fix);
}

pub fn note(text: &str) {
    titled(Level::NOTE, text);
}

fn titled(level: Level, text: &str) {
    say(&Renderer::styled().render(&[Group::with_title(level.primary_title(text))]));
}
