//! A finding as a case for `semantics-tests/`: the program, and what the reference says of it.

use std::ops::ControlFlow;

use super::Options;
use crate::oracle::{Case, File};
use crate::siml::output::{Format, RowWriter};
use crate::siml::{Loader, RunError};
use crate::source::{Diagnostics, Severity};

/// The program's files, the first first, and then its snapshots.
pub fn reproducer(case: &Case<Options>, intent: &str) -> Vec<File> {
    let mut files = case.files().to_vec();
    files[0].text =
        format!("// args: {}\n// {intent}\n{}", case.options.flags().join(" "), files[0].text);

    let mut lines: Vec<_> = files[0].text.lines().map(str::to_owned).collect();
    for message in expected(&files, &case.options).1.iter().flat_map(Diagnostics::iter) {
        let mark = if message.severity == Severity::Error { " //~ error" } else { " //~ warning" };
        if message.place.file == files[0].name && !lines[message.place.line - 1].contains(mark) {
            lines[message.place.line - 1] += mark;
        }
    }
    files[0].text = lines.join("\n") + "\n";

    // Once more, since a diagnostic shows the marks on its lines.
    let (records, diagnostics) = expected(&files, &case.options);
    let stem = files[0].name.trim_end_matches(".model").to_owned();
    let stderr: String = diagnostics
        .iter()
        .filter(|list| !list.is_empty())
        .map(|list| format!("{list}\n\n"))
        .collect();
    files.push(File { name: format!("{stem}.jsonl"), text: records });
    files.extend(
        (!stderr.is_empty()).then(|| File { name: format!("{stem}.stderr"), text: stderr }),
    );
    files
}

fn expected(files: &[File], options: &Options) -> (String, Vec<Diagnostics>) {
    let Ok(model) = Loader::default().files(files) else { return Default::default() };
    let (program, mut records) = (&model.program, Vec::new());
    let mut diagnostics = vec![model.warnings().clone()];
    // Writing to memory cannot fail.
    let mut writer = RowWriter::new(program, Format::Jsonl, &mut records);
    let outcome = options.settings.run(program, &mut |rows| {
        writer.rows(rows).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    });
    let error = RunError::of(&outcome, program);
    _ = writer.ending(&outcome, false, error.as_ref());
    if let Some(RunError::Stuck { diagnostics: stuck, .. }) = error {
        diagnostics.push(stuck);
    }
    (String::from_utf8_lossy(&records).into_owned(), diagnostics)
}
