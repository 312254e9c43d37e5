//! What the page in `playground/` asks of the library, in JSON.
//!
//! It is no part of the public API: the page and this module are built from one commit, and change together.

mod diagnostics;
mod project;
mod runs;
#[cfg(test)]
mod tests;

use std::io::Write;

use serde::Deserialize;
use serde_json::{Value, json};

use self::project::Project;
use crate::classroom::{Blanks, Setter};
use crate::derivation::RuleText;
use crate::language::{Failure, InputKind};
use crate::languages::{LANGUAGES, Lang};
use crate::source::excerpt;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Request {
    Languages,
    /// The remarks on the file of this number.
    Check {
        project: Project,
        file: usize,
    },
    Rules {
        project: Project,
    },
    /// Each rule as it is printed.
    Book {
        project: Project,
    },
    Run {
        project: Project,
    },
    Derive {
        project: Project,
        object: Option<String>,
        iteration: u64,
    },
    Exercise {
        project: Project,
        rule: String,
        blanks: Blanks,
        seed: u64,
    },
    Mark {
        project: Project,
        reveals: bool,
    },
}

/// The answer to a request, or `{"refusal": why}`. A run writes to `output` as it goes.
pub fn reply(request: &str, output: &mut dyn Write) -> String {
    let request =
        serde_json::from_str(request).map_err(|error| Failure::unable(error, "reload the page"));
    let answer = request.and_then(|request| answer(request, output));
    answer.unwrap_or_else(|failure| json!({"refusal": failure.render(false)})).to_string()
}

fn answer(request: Request, output: &mut dyn Write) -> Result<Value, Failure> {
    match request {
        Request::Languages => Ok(LANGUAGES.into_iter().map(language).collect()),
        Request::Check { project, file } => diagnostics::on_file(&project, file),
        Request::Rules { project } => diagnostics::on_rules(&project),
        Request::Book { project } => book(&project),
        Request::Run { project } => runs::run(&project, output),
        Request::Derive { project, object, iteration } => {
            runs::derive(&project, object.as_deref(), iteration)
        }
        Request::Exercise { project, rule, blanks, seed } => {
            exercise(&project, &rule, blanks, seed)
        }
        Request::Mark { project, reveals } => diagnostics::on_answer(&project, reveals),
    }
}

fn language(language: Lang) -> Value {
    let (profile, capabilities) = (language.profile(), language.capabilities());
    // The page shows a field or a tab only if the language has what it is for.
    let features = [
        ("populations", capabilities.simulation.is_present()),
        ("machine", capabilities.machine.is_present()),
        ("arguments", profile.input == InputKind::Arguments),
        ("input", profile.input == InputKind::Stream),
    ];
    let features = features.into_iter().filter(|(_, has)| *has).map(|(name, _)| name);
    json!({
        "key": profile.key,
        "name": profile.name,
        "features": Vec::from_iter(features),
        "rules": profile.rules.text,
    })
}

fn book(project: &Project) -> Result<Value, Failure> {
    let printed = |rule: &RuleText| json!({"name": rule.name, "figure": rule.figure(), "explanation": rule.explanation});
    Ok(json!({"rules": Vec::from_iter(project.book()?.rules.iter().map(printed))}))
}

fn exercise(project: &Project, name: &str, blanks: Blanks, seed: u64) -> Result<Value, Failure> {
    let (language, book) = (project.language()?, project.book()?);
    let (rules, names) = (Some(&book), book.rule_names());
    let dropped =
        || Failure::unable(format!("your rules have no [{}]", excerpt(name)), "choose another");
    let rule = names.iter().position(|own| *own == name).ok_or_else(dropped)?;
    let problems = Setter { language, rules, rule, blanks, program: None }.problems(1, seed)?;
    Ok(json!({"exercise": problems[0].exercise}))
}
