//! Holds the printable text of a rule. Every listing of rules, in any format, is made from these
//! types.

use super::notation::plain;

/// How much of a rule or a derivation is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    /// Bookkeeping, such as fuel and tests for overflow, is left out unless it fails.
    Plain,
    Full,
}

/// The text of one rule. Its formulas are in the notation of [`super::notation`].
#[derive(Clone, Debug)]
pub struct RuleText {
    pub name: String,
    /// The heading that the rule is listed under.
    pub group: String,
    /// One figure for each case of the rule.
    pub figures: Vec<Figure>,
    pub explanation: String,
    pub example: Example,
    /// The line that the example reads. It is empty if there is none.
    pub input: String,
}

/// One case of a rule: premises over a bar, a conclusion under it, and side conditions.
#[derive(Clone, Debug)]
pub struct Figure {
    pub premises: Vec<String>,
    pub conclusion: String,
    pub conditions: Vec<String>,
}

/// A small source text whose derivation uses a rule. The text is empty if the rule has no example.
#[derive(Clone, Debug)]
pub enum Example {
    Expression(String),
    Program(String),
}

impl Example {
    pub fn source(&self) -> &str {
        let (Self::Expression(source) | Self::Program(source)) = self;
        source
    }
}

/// Lays out each declaration of a file of rules, with its meaning beside it or below it.
pub fn legend_text(legend: &[(String, String)]) -> String {
    let mut text: String =
        legend.iter().map(|(formula, meaning)| legend_entry(formula, meaning)).collect();
    if !legend.is_empty() {
        text.push('\n');
    }
    text
}

fn legend_entry(formula: &str, meaning: &str) -> String {
    const MEANING_COLUMN: usize = 38;
    let text = plain(formula);
    let width = text.chars().count();
    let padding = if width + 2 < MEANING_COLUMN {
        " ".repeat(MEANING_COLUMN - width)
    } else {
        format!("\n{}", " ".repeat(MEANING_COLUMN))
    };
    let entry = text + &padding + meaning;
    format!("{}\n", entry.trim_end())
}

fn shell_quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Returns a shell command that prints the line.
fn echo(line: &str) -> String {
    // Some shells' `echo` takes a backslash for an escape.
    let command = if line.contains('\\') { r"printf '%s\n'" } else { "echo" };
    format!("{command} {}", shell_quote(line))
}

impl RuleText {
    /// Returns a shell command that shows the example's derivation, or `None` if the rule has no
    /// example. `flags` choose the language.
    pub fn command(&self, flags: &str) -> Option<String> {
        let trace = match &self.example {
            example if example.source().is_empty() => return None,
            Example::Expression(text) => format!("simref trace -e {}{flags}", shell_quote(text)),
            Example::Program(text) => format!("{} | simref trace -{flags}", echo(text)),
        };
        Some(match self.input.as_str() {
            "" => trace,
            // The program takes standard input, and a scratch file might overwrite the user's own.
            input => format!("{} | ({trace} --input /dev/fd/3) 3<&0", echo(input)),
        })
    }

    /// Draws all the rule's cases as plain text.
    pub fn figure(&self) -> String {
        Vec::from_iter(self.figures.iter().map(|figure| figure.text(&self.name))).join("\n\n")
    }
}

impl Figure {
    /// The premises side by side, in as many rows of this width as they need. Each row is a formula.
    pub fn premise_rows(&self, max_width: usize) -> Vec<String> {
        let width = |formula: &str| plain(formula).chars().count();
        let mut rows: Vec<String> = Vec::new();
        for premise in &self.premises {
            match rows.last_mut() {
                Some(row) if width(row) + width(premise) + 4 <= max_width => {
                    *row += &format!("    {premise}")
                }
                _ => rows.push(premise.clone()),
            }
        }
        rows
    }

    /// Draws the premises over a bar over the conclusion, with the side conditions below.
    fn text(&self, name: &str) -> String {
        const MAX_WIDTH: usize = 72;
        let width = |line: &String| line.chars().count();
        let above = Vec::from_iter(self.premise_rows(MAX_WIDTH).iter().map(|row| plain(row)));
        let conclusion = plain(&self.conclusion);
        let bar = above.iter().chain([&conclusion]).map(width).max().unwrap_or_default();
        let centred = |line: &String| " ".repeat((bar - width(line)) / 2) + line;
        let mut lines: Vec<_> = above.iter().map(centred).collect();
        lines.extend([format!("{} [{}]", "─".repeat(bar), name), centred(&conclusion)]);
        for (index, condition) in self.conditions.iter().enumerate() {
            let prefix = if index == 0 { "\nwhere" } else { "     " };
            lines.push(format!("{prefix} {}", plain(condition)));
        }
        lines.join("\n")
    }
}
