//! Runs and traces a program for the page. Each reply names the command line that gives the same
//! output.

use std::cell::RefCell;
use std::io::Write;

use annotate_snippets::Level;
use serde_json::{Value, json};

use super::project::{Project, RULES_FILE, non_empty, parse_field};
use crate::derivation::render::html;
use crate::language::{self, Failure, Format, Program, Progress, RunContext, RunRequest};
use crate::source::{Diagnostics, EngineName, command_line, render_message};

/// The command line that does the same as the page, with `extra_flags` at its end.
fn command(verb: &str, project: &Project, program: &dyn Program, extra_flags: &[&str]) -> String {
    let flags = program.options().flags();
    let mut words = vec!["simref", verb, &project.files[0].name];
    words.extend(flags.iter().map(String::as_str));
    if non_empty(&project.rules).is_some() {
        words.extend(["--rules", RULES_FILE]);
    }
    words.extend(extra_flags);
    command_line(words.iter().copied())
}

/// Runs the program as `simref eval` does, writing to `output` as it goes.
pub fn run(project: &Project, output: &mut dyn Write) -> Result<Value, Failure> {
    let language = project.language()?;
    let engine = project.engine()?;
    let program = project.load(engine.rules.as_ref())?;
    let mut flags = Vec::new();
    if engine.name != EngineName::Reference && non_empty(&project.rules).is_none() {
        flags.extend(["--engine", engine.name.into()]);
    }
    let has_rows = language.capabilities().simulation.is_present();
    let format =
        parse_field(&project.format, "format", "pick one from the list")?.filter(|_| has_rows);
    if format.is_some() {
        flags.extend(["--format", project.format.trim()]);
    }

    let request = RunRequest {
        engine: engine.name,
        rules: engine.rules.as_ref(),
        format: format.unwrap_or(Format::Text),
        chart: has_rows,
        ..RunRequest::PLAIN
    };
    let messages = RefCell::new(program.diagnostics().render_paragraph(false));
    let warn = &|all: &Diagnostics| *messages.borrow_mut() += &all.render_paragraph(false);
    let input = &mut project.standard_input();
    let progress = &Progress::default();
    let (charts, failure) = program.run(request, RunContext { input, output, progress, warn })?;
    Ok(json!({
        "command": command("eval", project, &*program, &flags),
        "messages": messages.take() + &String::from_iter(failure.iter().map(|why| why.render(false))),
        "isEarly": failure.is_some(),
        // The user did not ask for a chart, so it is no error if none can be drawn.
        "chart": charts.into_iter().find_map(Result::ok),
    }))
}

/// Traces one activation of an `object`, or else the whole run, as a page of HTML.
pub fn derive(project: &Project, object: Option<&str>, iteration: u64) -> Result<Value, Failure> {
    let rules = project.rules()?;
    let program = project.load(rules.as_ref())?;
    let wrong = |fix| Failure::cannot_proceed("the link names no object", fix);
    let chosen = object.map(language::parse_object).transpose().map_err(wrong)?;
    let focus = chosen.as_ref().map(|(ty, index)| (&**ty, *index, iteration));
    let (derivation, failure) =
        program.derive(rules.as_ref(), focus, html::LIMITS, &mut project.standard_input())?;
    let iteration = iteration.to_string();
    let mut flags = Vec::new();
    if let Some(object) = object {
        flags.extend(["--object", object, "--iteration", &iteration]);
    }
    flags.extend(["--format", "html"]);
    let notes = derivation
        .cut_explanation()
        .into_iter()
        .map(|why| render_message(Level::NOTE, &why, false));
    Ok(json!({
        "command": command("trace", project, &*program, &flags),
        "messages": String::from_iter(notes.chain(failure.map(|why| why.render(false)))),
        "page": html::render(&derivation),
    }))
}
