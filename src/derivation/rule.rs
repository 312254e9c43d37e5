//! A rule as it stands on paper. Every listing of rules, in any format, is made from these.

use super::notation::plain;

/// The text of one rule. Its formulas are in the notation of [`super::notation`].
#[derive(Clone, Debug)]
pub struct RuleText {
    pub name: String,
    /// The heading that it stands under.
    pub group: String,
    /// There is one for each of its cases.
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

/// A small text whose derivation uses a rule. It is empty if the rule has no example.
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

/// Each declaration of a file of rules, with its meaning beside it or below it.
pub fn legend_text(legend: &[(String, String)]) -> String {
    let entry = |(formula, meaning): &(String, String)| {
        let mut text = String::new();
        for piece in plain(formula).split_inclusive(" | ") {
            let used = text.rsplit('\n').next().map_or(0, |line| line.chars().count());
            text += if used > 0 && used + piece.chars().count() > 90 { "\n    " } else { "" };
            text += piece;
        }
        let (text, width) = (text.replace(" \n", "\n"), text.chars().count());
        let gap = if width < 36 { " ".repeat(38 - width) } else { format!("\n{:38}", "") };
        format!("{}\n", format!("{text}{gap}{meaning}").trim_end())
    };
    legend.iter().map(entry).chain((!legend.is_empty()).then(|| "\n".to_owned())).collect()
}

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

fn echo(line: &str) -> String {
    // Some shells' `echo` takes a backslash for an escape.
    let command = if line.contains('\\') { r"printf '%s\n'" } else { "echo" };
    format!("{command} {}", quoted(line))
}

impl RuleText {
    /// A command that shows the example's derivation, if there is one. `flags` choose the language.
    pub fn command(&self, flags: &str) -> Option<String> {
        let trace = match &self.example {
            example if example.source().is_empty() => return None,
            Example::Expression(text) => format!("simref trace -e {}{flags}", quoted(text)),
            Example::Program(text) => format!("{} | simref trace -{flags}", echo(text)),
        };
        Some(match self.input.as_str() {
            "" => trace,
            // The program takes standard input, and a scratch file might overwrite the user's own.
            input => format!("{} | ({trace} --input /dev/fd/3) 3<&0", echo(input)),
        })
    }

    pub fn figure(&self) -> String {
        Vec::from_iter(self.figures.iter().map(|figure| figure.text(&self.name))).join("\n\n")
    }
}

impl Figure {
    /// Premises over a bar over the conclusion, and the side conditions below.
    fn text(&self, name: &str) -> String {
        const WIDEST: usize = 72;
        let width = |line: &String| line.chars().count();
        let mut above: Vec<String> = Vec::new();
        for premise in self.premises.iter().map(|premise| plain(premise)) {
            match above.last_mut() {
                Some(line) if width(line) + width(&premise) + 4 <= WIDEST => {
                    *line += &format!("    {premise}")
                }
                _ => above.push(premise),
            }
        }
        let conclusion = plain(&self.conclusion);
        let bar = above.iter().chain([&conclusion]).map(width).max().unwrap_or_default();
        let centred = |line: &String| " ".repeat((bar - width(line)) / 2) + line;
        let mut lines: Vec<_> = above.iter().map(centred).collect();
        lines.extend([format!("{} [{}]", "─".repeat(bar), name), centred(&conclusion)]);
        for (at, condition) in self.conditions.iter().enumerate() {
            lines.push(format!(
                "{} {}",
                if at == 0 { "\nwhere" } else { "     " },
                plain(condition)
            ));
        }
        lines.join("\n")
    }
}
