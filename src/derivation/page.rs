//! Pages that tests keep current, such as the one that lists a language's rules.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::{RuleText, legend_text};

const MARK: &str = "<!-- A test makes the rest of this page: SNAPSHOTS=overwrite cargo test -->\n";

/// Checks, or refreshes, all that follows the mark.
fn assert_page_ends_with(page: &Path, ending: &str) {
    let old = fs::read_to_string(page).unwrap().replace("\r\n", "\n");
    let new = format!("{}{MARK}{ending}", old.split_once(MARK).unwrap().0);
    snapbox::assert_data_eq!(new, snapbox::Data::read_from(page, None).raw());
}

/// Each rule needs a function in the folder `evaluator`.
pub fn assert_rules_page(
    page: &Path,
    (legend, table): (&[(String, String)], &[RuleText]),
    evaluator: &Path,
) {
    let legend = legend_text(legend);
    let mut new = format!("\n## Sorts and definitions\n\n```text\n{}\n```\n", legend.trim_end());
    for group in table.chunk_by(|a, b| a.group == b.group) {
        writeln!(new, "\n## {}", group[0].group).unwrap();
        for rule in group {
            let (name, figure, link) = (&rule.name, rule.figure(), link(rule, evaluator));
            writeln!(new, "\n### {name}\n\n```text\n{figure}\n```\n\n{}\n", rule.explanation)
                .unwrap();
            write!(new, "Example: `{}`", rule.example.source()).unwrap();
            new.extend((!rule.input.is_empty()).then(|| format!(" · Input: `{}`", rule.input)));
            writeln!(new, " · Function: {link}").unwrap();
        }
    }
    assert_page_ends_with(page, &new);
}

fn link(rule: &RuleText, evaluator: &Path) -> String {
    let function = rule.name.to_lowercase().replace('-', "_");
    let definitions = [format!("fn {function}("), format!("fn r#{function}(")];
    for file in fs::read_dir(evaluator).unwrap().map(|entry| entry.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap();
        if let Some(at) = text.lines().position(|line| definitions.iter().any(|d| line.contains(d)))
        {
            let file = file.to_string_lossy().replace('\\', "/");
            return format!("[`{function}`](../../{file}#L{})", at + 1);
        }
    }
    panic!("[{}] has no function called `{function}`", rule.name);
}
