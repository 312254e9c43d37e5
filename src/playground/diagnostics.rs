//! What is wrong with a program, with rules or with an answer, at the editor's positions.

use serde_json::{Value, json};

use super::project::{Project, filled};
use crate::classroom::{Examiner, Paper};
use crate::editor::{self, Positions};
use crate::language::Failure;
use crate::source::{Diagnostic, Diagnostics, Edit, Fix, SourceFile, Span};

/// Those for `file`, whose text in the editor is `typed`.
fn remarks(
    all: &Diagnostics,
    (file, typed): (&SourceFile, &str),
    fix: impl Fn(&Diagnostic) -> Option<Fix>,
) -> Value {
    let positions = Positions::new(file, typed);
    let range = |span: Span| [span.start, span.end].map(|offset| positions.position(offset));
    let is_first = file.base == 0;
    let own = editor::remarkable(all)
        .filter(|own| is_first || all.sources.file_of(own.span).base == file.base);
    let remark = |(number, own): (usize, &Diagnostic)| {
        let (span, message) = editor::remark(own, &all.sources, file);
        let edit = (is_first && span == own.span && number < editor::MOST_FIXES).then(|| fix(own));
        json!({
            "range": range(span),
            "severity": own.severity,
            "code": own.code,
            "message": message,
            "fix": edit.flatten().map(|Fix { span, text }| json!({"range": range(span), "text": text})),
        })
    };
    own.enumerate().map(remark).collect()
}

fn on_first(all: &Diagnostics, typed: &str) -> Value {
    remarks(all, (all.sources.file_of(Span::default()), typed), |_| None)
}

pub fn on_file(project: &Project, number: usize) -> Result<Value, Failure> {
    let (language, case) = (project.language()?, project.program()?);
    let all = language.inspect(case.clone())?.diagnostics;
    let check = |text| {
        let range = 0..project.files[0].text.len();
        Some(language.inspect(case.edited(&[Edit { file: 0, range, text }])).ok()?.diagnostics)
    };
    let shown = project.files.get(number).and_then(|typed| {
        let (_, file) = all.sources.files().find(|(_, file)| file.name == typed.name)?;
        Some(remarks(&all, (file, &typed.text), |own| {
            Some(editor::quick_fixes(own, file, check).next()?.edit.clone())
        }))
    });
    Ok(json!({"remarks": shown.unwrap_or(json!([]))}))
}

pub fn on_rules(project: &Project) -> Result<Value, Failure> {
    match project.rules() {
        Err(Failure::Rejected(all)) => Ok(json!({"remarks": on_first(&all, &project.rules)})),
        other => other.map(|_| json!({"remarks": []})),
    }
}

pub fn on_answer(project: &Project, reveals: bool) -> Result<Value, Failure> {
    let exercise = filled(&project.exercise).map(|text| Paper::of("<exercise>", text));
    let (language, rules) = (project.language()?, project.rules()?);
    let examiner =
        Examiner { language, rules: rules.as_ref(), exercise: exercise.as_ref(), reveals };
    let report = examiner.mark(&Paper::of("<answer>", &project.answer))?;
    Ok(json!({
        "remarks": on_first(&report.slips, &project.answer),
        "steps": report.steps,
        "right": report.right,
        "sound": report.sound,
    }))
}
