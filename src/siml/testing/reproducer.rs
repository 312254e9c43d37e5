//! Turns a finding into a test case for `semantics-tests/`: the program, and the reference's
//! results.

use std::ops::ControlFlow::{Break, Continue};

use crate::language::Format;
use crate::siml::check::load;
use crate::siml::output::{RowWriter, Selection};
use crate::siml::run::{Rows, RunError, Settings};
use crate::siml::semantics::simulation;
use crate::source::{Case, Diagnostics, NamedText, Severity};

/// Returns the program's files, the main one first and with its diagnostics marked, and then its
/// snapshots.
pub fn reproducer(case: &Case) -> Vec<NamedText> {
    let mut files = case.files().to_vec();
    let mut lines: Vec<_> = files[0].text.lines().map(str::to_owned).collect();
    for message in expected(case).1.iter().flat_map(Diagnostics::iter) {
        let mark = match message.severity {
            Severity::Error => " //~ error",
            Severity::Warning => " //~ warning",
            Severity::Lint => " //~ lint",
        };
        if message.place.file == files[0].name && !lines[message.place.line - 1].contains(mark) {
            lines[message.place.line - 1] += mark;
        }
    }
    files[0].text = lines.join("\n") + "\n";

    // Run it again, since a diagnostic quotes its line, which now has a mark.
    let (records, diagnostics) = expected(&case.with_files(files.clone()));
    let stem = files[0].name.trim_end_matches(".model").to_owned();
    let stderr: String = diagnostics
        .iter()
        .filter(|list| !list.is_empty())
        .map(|list| format!("{list}\n\n"))
        .collect();
    files.push(records);
    if !stderr.is_empty() {
        files.push(NamedText { name: format!("{stem}.stderr"), text: stderr });
    }
    files
}

/// Runs the reference, and returns its output as a JSON Lines file, and its diagnostics.
pub fn expected(case: &Case) -> (NamedText, Vec<Diagnostics>) {
    let name = format!("{}.jsonl", case.files()[0].name.trim_end_matches(".model"));
    let Ok((ref program, warnings)) = load(case) else {
        return (NamedText { name, text: String::new() }, Vec::new());
    };
    let mut records = Vec::new();
    let mut diagnostics = vec![warnings];
    // Writing to memory cannot fail.
    let selection = Selection::everything(program);
    let mut writer =
        RowWriter::new(program, &selection, Format::Jsonl, Default::default(), &mut records);
    let mut sink = |rows: &Rows| writer.write_rows(rows).map_or(Break(()), Continue);
    let outcome = simulation::run(program, &Settings::from_options(&case.options), &mut sink, ());
    let error = RunError::from_outcome(&outcome, program);
    _ = writer.write_ending(&outcome, false, error.as_ref());
    if let Some(RunError::Stuck { diagnostics: stuck, .. }) = error {
        diagnostics.push(stuck);
    }
    (NamedText { name, text: String::from_utf8_lossy(&records).into_owned() }, diagnostics)
}
