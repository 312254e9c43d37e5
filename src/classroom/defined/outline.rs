//! Splits a derivation file into definitions and steps, and finds which steps are premises of which.
//! The judgements themselves are left as text, for the language's own grammar to read.

use crate::classroom::answers::errors::AnswerError;
use crate::source::{Diagnostic, Problem, SourceFile, Span};

const MAX_STEPS: usize = 100_000;
/// How many further lines one step may take.
const MAX_CONTINUATION_LINES: usize = 200;

/// A line `NAME = VALUE`.
pub struct DefinitionLine {
    pub name: Span,
    /// The place of the value, without any backticks around it.
    pub value: Span,
}

/// A judgement with its rule, or a line of a sequence.
pub struct StepLine {
    /// The place of the whole, and that of the text before `by`.
    pub span: Span,
    pub text: Span,
    pub line: usize,
    /// What follows `by`, split at commas. It is `None` if there is no `by`.
    pub rules: Option<Vec<String>>,
    /// Whether it starts with the arrow of a small step.
    pub is_continuation: bool,
    /// The indexes of its premises among the steps.
    pub premises: Vec<usize>,
}

/// The lines of a derivation file.
#[derive(Default)]
pub struct Outline {
    pub definitions: Vec<DefinitionLine>,
    pub steps: Vec<StepLine>,
    /// The indexes of the steps that are not premises.
    pub roots: Vec<usize>,
    pub errors: Vec<Diagnostic>,
}

/// The place of a slice of a file's text.
fn span_of(slice: &str, file: &SourceFile) -> Span {
    let start = file.base + (slice.as_ptr().addr() - file.text.as_ptr().addr()) as u32;
    Span { start, end: start + slice.len() as u32 }
}

/// A step's text, split at its last `by`.
struct RulePart<'a> {
    before: &'a str,
    rules: Vec<String>,
    /// How many braces open after the rule, less those that close.
    braces: i64,
}

impl<'a> RulePart<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let is_by = |index: &usize| {
            text[..*index].ends_with(char::is_whitespace)
                && text[index + 2..].starts_with(|c: char| c.is_whitespace() || c == '[')
        };
        let lower = text.to_ascii_lowercase();
        let by = lower.rmatch_indices("by").map(|(index, _)| index).find(is_by)?;
        let after = text[by + 2..].split('#').next()?.split("//").next()?;
        let (names, braces) = after.split_at(after.find(['{', '}', ';']).unwrap_or(after.len()));
        if !names.chars().all(|c| c.is_alphanumeric() || c.is_whitespace() || "-_[]?,…".contains(c))
        {
            return None;
        }
        let rules = names
            .split(',')
            .map(|name| name.replace(|c: char| c.is_whitespace() || "[]".contains(c), ""));
        let braces = braces.matches('{').count() as i64 - braces.matches('}').count() as i64;
        Some(Self {
            before: text[..by].trim_end(),
            rules: rules.filter(|name| !name.is_empty() && name != "…").collect(),
            braces,
        })
    }
}

/// Splits `NAME = VALUE` into its two sides.
fn definition(content: &str) -> Option<(&str, &str)> {
    let (name, value) = content.split_once('=')?;
    let name = name.trim_end();
    let is_name = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_'′″".contains(c));
    let value = value.trim();
    let unquoted =
        value.strip_prefix('`').and_then(|inner| inner.strip_suffix('`')).unwrap_or(value);
    (is_name && !value.starts_with(['>', '='])).then_some((name, unquoted))
}

impl Outline {
    /// Reads a file. `arrows` are the spellings of the arrows that can start a line of a sequence.
    pub fn of(
        file: &SourceFile,
        arrows: &[String],
        mut is_judgement: impl FnMut(&str) -> bool,
    ) -> Self {
        let has_arrow = |content: &str| arrows.iter().any(|arrow| content.starts_with(arrow));
        let is_skipped = |content: &str| {
            content.is_empty()
                || content.starts_with('#')
                || content.starts_with("//")
                || content == "where"
                || matches!(
                    content.split_whitespace().collect::<Vec<_>>()[..],
                    ["derivation", _, "for", _]
                )
        };
        let mut lines =
            (1..).zip(file.text.lines()).filter(|(_, text)| !is_skipped(text.trim())).peekable();
        let uses_braces = file.text.lines().any(|line| {
            line.trim() == "{" || RulePart::of(line).is_some_and(|part| part.braces > 0)
        });
        let mut outline = Self::default();
        // The index and the indentation of each step that can still take premises, the innermost last.
        let mut open = Vec::<(usize, usize)>::new();
        while let Some((number, text)) = lines.next() {
            let indent = text
                .chars()
                .take_while(|c| c.is_whitespace())
                .map(|c| if c == '\t' { 4 } else { 1 })
                .sum();
            let after_closers = text
                .trim_start_matches(|c: char| c.is_whitespace() || uses_braces && "};".contains(c));
            let closers = text[..text.len() - after_closers.len()].matches('}').count();
            let mut content = after_closers.trim_end();
            open.truncate(open.len().saturating_sub(closers));
            if content == "{" {
                open.extend(outline.steps.len().checked_sub(1).map(|last| (last, 0)));
            }
            if content.is_empty() || content == "{" {
                continue;
            }
            let is_before_arrow =
                lines.peek().is_some_and(|(_, next)| has_arrow(next.trim_start()));
            let is_continuation = has_arrow(content);
            if RulePart::of(content).is_none() && !is_continuation && !is_before_arrow {
                if let Some((name, value)) = definition(content) {
                    outline.definitions.push(DefinitionLine {
                        name: span_of(name, file),
                        value: span_of(value, file),
                    });
                    continue;
                }
                // A step may go on over the next lines, as far as its rule.
                let mut ahead = lines.clone().take(MAX_CONTINUATION_LINES).enumerate();
                let is_last =
                    |(_, (_, text)): &(usize, (usize, &str))| RulePart::of(text).is_some();
                if let Some((count, (_, last))) = ahead.find(is_last)
                    && let whole = span_of(content, file).to(span_of(last.trim_end(), file))
                    && RulePart::of(file.slice(whole)).is_some_and(|part| is_judgement(part.before))
                {
                    content = file.slice(whole);
                    lines.nth(count);
                }
            }
            if outline.steps.len() == MAX_STEPS {
                outline.errors.push(
                    AnswerError::Unreadable(
                        "there are too many steps".to_owned(),
                        "split the derivation",
                    )
                    .at(span_of(content, file)),
                );
                break;
            }
            let part = RulePart::of(content);
            while open
                .last()
                .is_some_and(|(_, outer)| is_continuation || !uses_braces && *outer >= indent)
            {
                open.pop();
            }
            let index = outline.steps.len();
            match open.last() {
                Some(&(parent, _)) => outline.steps[parent].premises.push(index),
                None => outline.roots.push(index),
            }
            let braces = part.as_ref().map_or(0, |part| part.braces);
            if braces > 0 || !uses_braces {
                open.push((index, indent));
            }
            open.truncate(open.len().saturating_add_signed(braces.min(0) as isize));
            outline.steps.push(StepLine {
                span: span_of(content, file),
                text: span_of(part.as_ref().map_or(content, |part| part.before), file),
                line: number,
                rules: part.map(|part| part.rules),
                is_continuation,
                premises: Vec::new(),
            });
        }
        outline
    }
}
