//! Splits a derivation file into definitions and steps, and finds which steps are premises of which.
//! This is the same for every language, so judgements and values are left as text.

use super::errors::AnswerError;
use super::lines::{
    IsJudgement, JustifiedStep, PrintedStep, TypedLine, by_words, definition, is_title,
    is_unfinished, span_of, with_literals_masked, without_comment,
};
use crate::source::{Diagnostic, Problem, SourceFile, Span};

const MAX_STEPS: usize = 100_000;
/// How many further lines one step or definition may take.
const MAX_CONTINUATION_LINES: usize = 200;

/// A line `NAME = VALUE`.
pub struct DefinitionLine {
    pub name: Span,
    /// The place of the value, without any backticks around it.
    pub value: Span,
    /// Whether the value is in backticks, and so is a phrase.
    pub is_quoted: bool,
    /// Whether it follows the word `where`, as the definitions of a printed derivation do.
    pub is_printed: bool,
}

/// A judgement with its rule, or a line of a sequence.
pub struct StepLine {
    /// The place of the whole, and that of the judgement alone.
    pub span: Span,
    pub text: Span,
    pub line: usize,
    /// The rules that it names, or `None` if it names none.
    pub rules: Option<Vec<String>>,
    /// Whether it starts with the arrow of a small step.
    pub is_continuation: bool,
    /// The indexes of its premises among the steps.
    pub premises: Vec<usize>,
}

impl StepLine {
    /// The name of its first rule, or `None` if that is missing or is `?`.
    pub fn rule(&self) -> Option<String> {
        self.rules.as_ref()?.first().filter(|rule| *rule != "?").cloned()
    }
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

/// What a step, or a brace on a line of its own, contributes to the shape of the tree.
enum Layout {
    Step {
        indent: usize,
        /// Which lap of a loop it is, if it is copied from a printed outline.
        lap: Option<u64>,
    },
    /// So many braces open, less those that close.
    Braces(i64),
}

/// A step that can still take premises.
struct OpenStep {
    index: usize,
    indent: usize,
    lap: Option<u64>,
}

/// The state of reading one file.
struct OutlineReader<'a> {
    file: &'a SourceFile,
    /// The lines that have not been read yet.
    lines: &'a [TypedLine<'a>],
    /// The spellings of the arrows that can start a line of a sequence.
    arrows: &'a [String],
    is_judgement: IsJudgement<'a>,
    outline: Outline,
    layout: Vec<Layout>,
    /// Whether the word `where` has been passed, after which a printed derivation has its definitions.
    is_after_where: bool,
}

impl Outline {
    /// Reads these lines of a file. `arrows` are the spellings of the arrows that can start a line of a
    /// sequence.
    pub fn of(
        file: &SourceFile,
        lines: &[TypedLine],
        arrows: &[String],
        mut is_judgement: impl FnMut(&str) -> bool,
    ) -> Self {
        let mut reader = OutlineReader {
            file,
            lines,
            arrows,
            is_judgement: &mut is_judgement,
            outline: Self::default(),
            layout: Vec::new(),
            is_after_where: false,
        };
        while let Some(line) = reader.lines.split_off_first() {
            if reader.outline.steps.len() == MAX_STEPS {
                let error =
                    AnswerError::unreadable("there are too many steps", "split the derivation");
                reader.outline.errors.push(error.at(span_of(line.content, file)));
                break;
            }
            reader.read_line(line);
        }
        let OutlineReader { mut outline, layout, .. } = reader;
        outline.link_premises(&layout);
        outline
    }

    /// Gives each step its premises: by braces if the file has any, and otherwise by indentation.
    fn link_premises(&mut self, layout: &[Layout]) {
        let uses_braces = layout.iter().any(|entry| matches!(entry, Layout::Braces(1..)));
        // The steps that can still take premises, the innermost last.
        let mut open = Vec::<OpenStep>::new();
        let mut next_step = 0_usize;
        for entry in layout {
            match *entry {
                Layout::Braces(1..) => {
                    open.extend(next_step.checked_sub(1).map(|index| OpenStep {
                        index,
                        indent: 0,
                        lap: None,
                    }));
                }
                Layout::Braces(_) if !uses_braces => {}
                Layout::Braces(count) => {
                    open.truncate(open.len().saturating_add_signed(count as isize))
                }
                Layout::Step { indent, lap } => {
                    let is_continuation = self.steps[next_step].is_continuation;
                    let is_closed = |outer: &OpenStep| {
                        // A printed outline does not indent a loop's lap further than the lap before it.
                        let is_previous_lap =
                            outer.indent == indent && outer.lap.is_some() && outer.lap < lap;
                        is_continuation
                            || !uses_braces && outer.indent >= indent && !is_previous_lap
                    };
                    while open.last().is_some_and(is_closed) {
                        open.pop();
                    }
                    match open.last() {
                        Some(parent) => self.steps[parent.index].premises.push(next_step),
                        None => self.roots.push(next_step),
                    }
                    if !uses_braces {
                        open.push(OpenStep { index: next_step, indent, lap });
                    }
                    next_step += 1;
                }
            }
        }
    }

    /// The error for a step, other than the first, that is not a premise.
    pub fn orphan_error(step: &StepLine) -> Diagnostic {
        let fix = "the conclusion comes first; indent each premise below its step, or put them all in `{` and `}` after the rule";
        AnswerError::unreadable("this step is not a premise of any other step", fix).at(step.span)
    }
}

impl<'a> OutlineReader<'a> {
    fn has_arrow(&self, content: &str) -> bool {
        self.arrows.iter().any(|arrow| content.starts_with(arrow))
    }

    /// The text from the start of one slice of the file to the end of a later one.
    fn through(&self, first: &str, last: &str) -> &'a str {
        self.file.slice(span_of(first, self.file).to(span_of(last, self.file)))
    }

    /// Reads a line, with any later lines that continue it.
    fn read_line(&mut self, line: &TypedLine<'a>) {
        let content =
            line.content.trim_start_matches(|c: char| c.is_whitespace() || "};".contains(c));
        let closers = line.content[..line.content.len() - content.len()].matches('}').count();
        self.layout.push(Layout::Braces(-(closers as i64)));
        match without_comment(content) {
            "" => return,
            "{" => return self.layout.push(Layout::Braces(1)),
            "where" => return self.is_after_where = true,
            _ => {}
        }
        let line = TypedLine { content, ..*line };
        let is_in_sequence = self.has_arrow(content)
            || self.lines.first().is_some_and(|next| self.has_arrow(next.content));
        if !is_in_sequence && let Some(PrintedStep { step, lap }) = PrintedStep::of(content) {
            self.add_step(&line, Some(step), lap);
            return self.skip_side_conditions(&line);
        }
        if !is_in_sequence && self.read_definition(&line) {
            return;
        }
        let step = JustifiedStep::of(content, self.is_judgement);
        if step.is_none()
            && !is_in_sequence
            && let Some((content, step)) = self.read_wrapped_step(content)
        {
            return self.add_step(&TypedLine { content, ..line }, Some(step), None);
        }
        if is_in_sequence || !self.is_title(&line, step.as_ref()) {
            self.add_step(&line, step, None);
        }
    }

    /// Whether a line is a name or a title above the derivation.
    fn is_title(&mut self, line: &TypedLine, step: Option<&JustifiedStep>) -> bool {
        let has_premises = |step: &JustifiedStep| {
            step.braces > 0 || self.lines.first().is_none_or(|next| next.indent > line.indent)
        };
        self.outline.steps.is_empty()
            && is_title(line.content)
            && !step.is_some_and(has_premises)
            && !(self.is_judgement)(step.map_or(line.content, |step| step.judgement))
    }

    /// Passes over the lines below a step of a printed outline that hold its side conditions.
    fn skip_side_conditions(&mut self, step: &TypedLine) {
        while let Some(next) = self.lines.first()
            && next.indent > step.indent
            && PrintedStep::of(next.content).is_none()
            && JustifiedStep::of(next.content, self.is_judgement).is_none()
        {
            self.lines = &self.lines[1..];
        }
    }

    /// Reads `NAME = VALUE`, and returns whether the line is such a definition.
    fn read_definition(&mut self, line: &TypedLine<'a>) -> bool {
        let Some((name, mut value)) = definition(line.content) else { return false };
        let may_be_step = !value.starts_with('`') && !self.is_after_where;
        if may_be_step
            && JustifiedStep::of(&with_literals_masked(without_comment(value)), &mut |_| false)
                .is_some()
        {
            return false;
        }
        for _ in 0..MAX_CONTINUATION_LINES {
            let Some(next) = self.lines.first() else { break };
            let is_continued = if self.is_after_where {
                next.indent > line.indent
            } else {
                is_unfinished(value) && !next.content.starts_with(['<', '⟨'])
            };
            if !is_continued {
                break;
            }
            value = self.through(value, next.content).trim_start();
            self.lines = &self.lines[1..];
        }
        let quoted = value.strip_prefix('`').and_then(|rest| rest.rsplit_once('`'));
        let value = match quoted {
            Some((phrase, _)) => phrase,
            // A printed derivation has no comments, and its phrases may have the operator `//`.
            None if self.is_after_where => value,
            None => without_comment(value),
        };
        self.outline.definitions.push(DefinitionLine {
            name: span_of(name, self.file),
            value: span_of(value, self.file),
            is_quoted: quoted.is_some(),
            is_printed: self.is_after_where,
        });
        true
    }

    /// Reads a step that starts with `first` and goes on over the next lines, as far as its rule.
    fn read_wrapped_step(&mut self, first: &'a str) -> Option<(&'a str, JustifiedStep<'a>)> {
        let mut previous = first;
        for (index, line) in self.lines.iter().take(MAX_CONTINUATION_LINES).enumerate() {
            let follows_by = by_words(previous).any(|by| by + 2 == previous.len());
            previous = line.content;
            let by_itself = JustifiedStep::of(line.content, self.is_judgement);
            if by_itself.is_none() && !follows_by {
                continue;
            }
            let is_next_step = by_itself.is_some_and(|step| (self.is_judgement)(step.judgement));
            if is_next_step && (self.is_judgement)(first) {
                return None;
            }
            let whole = self.through(first, line.content);
            let step = JustifiedStep::of(whole, self.is_judgement)?;
            if !(self.is_judgement)(step.judgement) {
                return None;
            }
            self.lines = &self.lines[index + 1..];
            return Some((whole, step));
        }
        None
    }

    /// Adds a step. `step` is `None` if it names no rule.
    fn add_step(&mut self, line: &TypedLine, step: Option<JustifiedStep>, lap: Option<u64>) {
        let judgement = step.as_ref().map_or(line.content, |step| step.judgement);
        self.layout.push(Layout::Step { indent: line.indent, lap });
        self.layout.extend(step.as_ref().map(|step| Layout::Braces(step.braces)));
        self.outline.steps.push(StepLine {
            span: span_of(line.content, self.file),
            text: span_of(judgement, self.file),
            line: line.number,
            rules: step.map(|step| step.rules),
            is_continuation: self.has_arrow(line.content),
            premises: Vec::new(),
        });
    }
}
