//! Answers the requests of the page in `playground/`, in JSON.
//!
//! Each request carries a whole `project`, so nothing is kept between requests. `diagnostics` answers
//! those that check or mark a text, and `runs` those that run or trace a program.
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
use crate::classroom::{Blanks, ExerciseGenerator};
use crate::derivation::RuleText;
use crate::language::{Failure, InputKind};
use crate::languages::{LANGUAGES, LanguageRef};
use crate::source::excerpt;

/// A request from the page. The variant's name, in lower case, is the JSON field `ask`.
#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Request {
    /// Lists the languages, and what each can do.
    Languages,
    /// Checks the program, and gives the diagnostics for the file with this index.
    Check { project: Project, file: usize },
    /// Checks the user's own rules.
    Rules { project: Project },
    /// Lists the rules, each as it is printed.
    Book { project: Project },
    /// Runs the program.
    Run { project: Project },
    /// Traces the whole run, or one activation of an object.
    Derive { project: Project, object: Option<String>, iteration: u64 },
    /// Generates one exercise on a rule.
    Exercise { project: Project, rule: String, blanks: Blanks, seed: u64 },
    /// Marks the project's answer.
    Mark { project: Project, reveals: bool },
}

/// The answer to a request, or `{"refusal": why}`. A run writes to `output` as it goes.
pub fn reply(request: &str, output: &mut dyn Write) -> String {
    let request = serde_json::from_str(request)
        .map_err(|error| Failure::cannot_proceed(error, "reload the page"));
    let answer = request.and_then(|request| answer(request, output));
    answer.unwrap_or_else(|failure| json!({"refusal": failure.render(false)})).to_string()
}

fn answer(request: Request, output: &mut dyn Write) -> Result<Value, Failure> {
    match request {
        Request::Languages => {
            // The page has no examples and no fields for a language that its rules file defines.
            let languages = LANGUAGES
                .into_iter()
                .filter(|language| !language.profile().rules.has_own_grammar());
            Ok(languages.map(describe_language).collect())
        }
        Request::Check { project, file } => diagnostics::check_file(&project, file),
        Request::Rules { project } => diagnostics::check_rules(&project),
        Request::Book { project } => list_rules(&project),
        Request::Run { project } => runs::run(&project, output),
        Request::Derive { project, object, iteration } => {
            runs::derive(&project, object.as_deref(), iteration)
        }
        Request::Exercise { project, rule, blanks, seed } => {
            exercise(&project, &rule, blanks, seed)
        }
        Request::Mark { project, reveals } => diagnostics::mark_answer(&project, reveals),
    }
}

fn describe_language(language: LanguageRef) -> Value {
    let profile = language.profile();
    let capabilities = language.capabilities();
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

fn list_rules(project: &Project) -> Result<Value, Failure> {
    // A built-in rule lacks an example only if it needs a table, which no exercise can hold.
    let built_in = &project.language()?.profile().rules.rule_set().rules;
    let needs_table = |name: &str| {
        built_in.iter().any(|rule| rule.name == name && rule.example.source().is_empty())
    };
    let printed = |rule: &RuleText| {
        json!({
            "name": rule.name,
            "figure": rule.figure(),
            "explanation": rule.explanation,
            "hasExercises": !needs_table(&rule.name),
        })
    };
    Ok(json!({"rules": Vec::from_iter(project.rule_set()?.plain_rules.iter().map(printed))}))
}

fn exercise(project: &Project, name: &str, blanks: Blanks, seed: u64) -> Result<Value, Failure> {
    let language = project.language()?;
    let rule_set = project.rule_set()?;
    let rules = Some(&rule_set);
    let names = rule_set.rule_names();
    let unknown = || {
        Failure::cannot_proceed(format!("your rules have no [{}]", excerpt(name)), "choose another")
    };
    let rule = names.iter().position(|other| *other == name).ok_or_else(unknown)?;
    let problems =
        ExerciseGenerator { language, rules, blanks, count: 1, seed }.on_rule(rule, None)?;
    Ok(json!({"exercise": problems[0].with_blanks}))
}
