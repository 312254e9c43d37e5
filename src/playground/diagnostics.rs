//! Reports what is wrong with a program, with rules or with an answer, at the editor's positions.

use serde_json::{Value, json};

use super::project::{Project, non_empty};
use crate::classroom::{Grader, ParsedDerivation};
use crate::editor::{self, Positions};
use crate::language::Failure;
use crate::source::{Diagnostic, Diagnostics, Edit, Fix, SourceFile, Span};

/// The diagnostics to show beside `file`, whose text in the editor is `typed`.
///
/// The first file shows those of its imports too, and only it gets quick fixes, from `find_fix`.
fn to_json(
    diagnostics: &Diagnostics,
    file: &SourceFile,
    typed: &str,
    find_fix: impl Fn(&Diagnostic) -> Option<Fix>,
) -> Value {
    let sources = &diagnostics.sources;
    let positions = Positions::new(file, typed);
    let range = |span: Span| [span.start, span.end].map(|offset| positions.position(offset));
    let is_first_file = file.base == 0;
    let shown = editor::shown_diagnostics(diagnostics)
        .filter(|diagnostic| is_first_file || sources.file_of(diagnostic.span).base == file.base);
    let mut entries = Vec::new();
    for (index, diagnostic) in shown.enumerate() {
        let (span, message) = editor::present_diagnostic(diagnostic, sources, file);
        let gets_fix = is_first_file && span == diagnostic.span && index < editor::MAX_FIXES;
        let fix = if gets_fix { find_fix(diagnostic) } else { None };
        entries.push(json!({
            "range": range(span),
            "severity": diagnostic.severity,
            "code": diagnostic.code,
            "message": message,
            "fix": fix.map(|Fix { span, text }| json!({"range": range(span), "text": text})),
        }));
    }
    Value::Array(entries)
}

/// The diagnostics to show beside the first file, without quick fixes.
fn first_file_to_json(diagnostics: &Diagnostics, typed: &str) -> Value {
    to_json(diagnostics, diagnostics.sources.file_of(Span::default()), typed, |_| None)
}

/// Checks the program, and gives the diagnostics for one of the project's files. A file that the
/// program does not import has none.
pub fn check_file(project: &Project, index: usize) -> Result<Value, Failure> {
    let language = project.language()?;
    let case = project.program()?;
    let diagnostics = language.inspect(case.clone())?.diagnostics;
    let check = |text| {
        let range = 0..project.files[0].text.len();
        Some(language.inspect(case.edited(&[Edit { file: 0, range, text }])).ok()?.diagnostics)
    };
    let shown = project.files.get(index).and_then(|typed| {
        let (_, file) = diagnostics.sources.files().find(|(_, file)| file.name == typed.name)?;
        Some(to_json(&diagnostics, file, &typed.text, |diagnostic| {
            Some(editor::quick_fixes(diagnostic, file, check).next()?.edit.clone())
        }))
    });
    Ok(json!({"remarks": shown.unwrap_or(json!([]))}))
}

/// Checks the user's own rules.
pub fn check_rules(project: &Project) -> Result<Value, Failure> {
    match project.rules() {
        Err(Failure::Rejected(errors)) => {
            Ok(json!({"remarks": first_file_to_json(&errors, &project.rules)}))
        }
        other => other.map(|_| json!({"remarks": []})),
    }
}

/// Marks the project's answer, against its exercise if it has one.
pub fn mark_answer(project: &Project, reveals: bool) -> Result<Value, Failure> {
    let exercise =
        non_empty(&project.exercise).map(|text| ParsedDerivation::from_text("<exercise>", text));
    let language = project.language()?;
    let rules = project.rules()?;
    let grader = Grader {
        language,
        rules: rules.as_ref(),
        exercise: exercise.as_ref(),
        reveals_expected: reveals,
        is_strict: false,
    };
    let report = grader.mark(&ParsedDerivation::from_text("<answer>", &project.answer))?;
    Ok(json!({
        "remarks": first_file_to_json(&report.errors, &project.answer),
        "steps": report.steps,
        "right": report.right,
        "sound": report.right_lines,
    }))
}
