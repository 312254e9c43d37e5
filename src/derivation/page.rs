//! Lets a test check, or regenerate, the page that lists a language's rules.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::{RuleText, legend_text};

const MARK: &str = "<!-- A test makes the rest of this page: SNAPSHOTS=overwrite cargo test -->\n";

/// Asserts that `ending` is all that follows [`MARK`] in the page. With `SNAPSHOTS=overwrite` it
/// rewrites the page instead.
fn assert_page_ends_with(page: &Path, ending: &str) {
    let old = fs::read_to_string(page).unwrap().replace("\r\n", "\n");
    let new = format!("{}{MARK}{ending}", old.split_once(MARK).unwrap().0);
    snapbox::assert_data_eq!(new, snapbox::Data::read_from(page, None).raw());
}

/// Asserts that the page lists this legend and these rules. If they have an `evaluator`, each rule
/// must have a function of the same name in that folder, to which the page links.
pub fn assert_rules_page(
    page: &Path,
    (legend, table): (&[(String, String)], &[RuleText]),
    evaluator: Option<&Path>,
) {
    let legend = legend_text(legend);
    let mut new = format!("\n## Sorts and definitions\n\n```text\n{}\n```\n", legend.trim_end());
    for group in table.chunk_by(|a, b| a.group == b.group) {
        writeln!(new, "\n## {}", group[0].group).unwrap();
        for rule in group {
            let name = &rule.name;
            let figure = rule.figure();
            writeln!(new, "\n### {name}\n\n```text\n{figure}\n```\n\n{}", rule.explanation)
                .unwrap();
            let quoted =
                |label, text: &str| (!text.is_empty()).then(|| format!("{label}: `{text}`"));
            let function = evaluator.map(|folder| format!("Function: {}", link(rule, folder)));
            let facts =
                [quoted("Example", rule.example.source()), quoted("Input", &rule.input), function];
            let facts = Vec::from_iter(facts.into_iter().flatten());
            if !facts.is_empty() {
                writeln!(new, "\n{}", facts.join(" · ")).unwrap();
            }
        }
    }
    assert_page_ends_with(page, &new);
}

/// Returns a Markdown link to the function that implements a rule.
fn link(rule: &RuleText, evaluator: &Path) -> String {
    let function = rule.name.to_lowercase().replace('-', "_");
    let definitions = [format!("fn {function}("), format!("fn r#{function}(")];
    for file in fs::read_dir(evaluator).unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap();
        if let Some(line_index) =
            text.lines().position(|line| definitions.iter().any(|d| line.contains(d)))
        {
            let file = file.to_string_lossy().replace('\\', "/");
            return format!("[`{function}`](../../{file}#L{})", line_index + 1);
        }
    }
    panic!("[{}] has no function called `{function}`", rule.name);
}
