//! `eval` and `trace`, each with the command that gives the same bytes.

use std::cell::RefCell;
use std::io::Write;

use annotate_snippets::Level;
use serde_json::{Value, json};

use super::project::{Project, RULES, filled, parsed};
use crate::derivation::render::html;
use crate::language::{self, Failure, Format, Program, Progress, RunContext, RunRequest};
use crate::source::{Diagnostics, EngineName, command_line, titled};

fn command(verb: &str, project: &Project, program: &dyn Program, more: &[&str]) -> String {
    let flags = program.options().flags();
    let rules = filled(&project.rules).into_iter().flat_map(|_| ["--rules", RULES]);
    let start = ["simref", verb, &project.files[0].name].into_iter();
    command_line(
        start.chain(flags.iter().map(String::as_str)).chain(rules).chain(more.iter().copied()),
    )
}

pub fn run(project: &Project, output: &mut dyn Write) -> Result<Value, Failure> {
    let (language, engine) = (project.language()?, project.engine()?);
    let program = language.load(project.case()?)?;
    let mut flags = Vec::new();
    if engine.name != EngineName::Reference && filled(&project.rules).is_none() {
        flags.extend(["--engine", engine.name.into()]);
    }
    let has_rows = language.capabilities().simulation.is_present();
    let format = parsed(&project.format, "format", "pick one from the list")?.filter(|_| has_rows);
    flags.extend(format.iter().flat_map(|_| ["--format", project.format.trim()]));

    let how = RunRequest {
        engine: engine.name,
        rules: engine.rules.as_ref(),
        format: format.unwrap_or(Format::Text),
        chart: has_rows,
        ..RunRequest::PLAIN
    };
    let messages = RefCell::new(program.diagnostics().paragraph(false));
    let warn = &|all: &Diagnostics| *messages.borrow_mut() += &all.paragraph(false);
    let (input, progress) = (&mut project.standard_input(), &Progress::default());
    let (charts, failure) = program.run(how, RunContext { input, output, progress, warn })?;
    Ok(json!({
        "command": command("eval", project, &*program, &flags),
        "messages": messages.take() + &String::from_iter(failure.iter().map(|why| why.render(false))),
        "isEarly": failure.is_some(),
        // Nobody asked for it, so its absence is no error.
        "chart": charts.into_iter().find_map(Result::ok),
    }))
}

/// Of one activation of an `object`, or else of the whole run.
pub fn derive(project: &Project, object: Option<&str>, iteration: u64) -> Result<Value, Failure> {
    let (rules, program) = (project.rules()?, project.language()?.load(project.case()?)?);
    let wrong = |fix| Failure::unable("the link names no object", fix);
    let (own, t) =
        (object.map(language::object).transpose().map_err(wrong)?, iteration.to_string());
    let focus = own.as_ref().map(|(ty, index)| (&**ty, *index, iteration));
    let (derivation, failure) =
        program.derive(rules.as_ref(), focus, html::LIMITS, &mut project.standard_input())?;
    let flags = object.into_iter().flat_map(|object| ["--object", object, "--iteration", &t]);
    let notes = derivation.why_cut().into_iter().map(|why| titled(Level::NOTE, &why, false));
    Ok(json!({
        "command": command("trace", project, &*program, &Vec::from_iter(flags.chain(["--format", "html"]))),
        "messages": String::from_iter(notes.chain(failure.map(|why| why.render(false)))),
        "page": html::render(&derivation),
    }))
}
