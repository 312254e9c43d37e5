//! Parses a file that holds a derivation in a built-in language: its preamble, its definitions and its
//! tree of steps.

use super::definitions::TypedDefinitions;
use super::errors::AnswerError;
use super::lines::{TypedLine, lines, span_of};
use super::outline::{Outline, StepLine};
use super::step::{TypedJudgement, TypedStep};
use super::tokens::tokens;
use crate::source::{Diagnostic, Problem, SourceFile, Span};

const VERSION: &str = "1";
pub const STEP_HELP: &str = "a step is a judgement and its rule, as in `<1, []> -> <1, []> by lit`";

/// The lines that say what a derivation is about: its language, its program and how that runs.
#[derive(Clone, Default)]
pub struct Preamble {
    pub language: Option<String>,
    /// The name and the value of each `given` line, such as `seed` and `7`.
    pub givens: Vec<(String, String)>,
    /// The name and the text of each file. The first is the program, whose name is empty.
    pub files: Vec<(String, String)>,
}

/// The syntax of a derivation file.
#[derive(Default)]
pub struct DerivationFile {
    pub preamble: Preamble,
    pub definitions: TypedDefinitions,
    /// The steps that can be read, in the order of the file.
    pub steps: Vec<TypedStep>,
    /// Whether the conclusion of the whole can be read. If so, it is the first of `steps`.
    pub has_conclusion: bool,
}

impl Preamble {
    /// Prints the preamble as it is typed.
    pub fn text(&self) -> String {
        let language = self.language.as_deref().unwrap_or_default();
        let mut text = format!("derivation {VERSION} for {language}\n");
        for (name, value) in &self.givens {
            text += &format!("given {name} {value}\n");
        }
        for (name, contents) in &self.files {
            if name.is_empty() {
                text += "\nprogram\n";
            } else {
                text += &format!("\nfile {name}\n");
            }
            for line in contents.lines() {
                text += format!("| {line}").trim_end();
                text.push('\n');
            }
        }
        text
    }

    /// Reads a line, and returns whether it belongs to the preamble.
    fn read_line(&mut self, content: &str) -> Result<bool, AnswerError> {
        let words: Vec<_> = content.split_whitespace().collect();
        let after_words = |count: usize| {
            let mut rest = content;
            for word in &words[..count] {
                rest = rest[word.len()..].trim_start();
            }
            rest.to_owned()
        };
        match words[..] {
            ["derivation", VERSION, "for", language] => {
                self.language = Some(language.to_lowercase())
            }
            ["derivation", version, ..]
                if version == "for" || version.starts_with(char::is_numeric) =>
            {
                return Err(AnswerError::unreadable(
                    "this is not a first line of version 1",
                    "write `derivation 1 for siml`, or use a later simref",
                ));
            }
            ["given", name, ..] => self.givens.push((name.to_owned(), after_words(2))),
            ["program"] | ["file", _] => self.files.push((after_words(1), String::new())),
            _ => {
                let Some(((_, text), code)) = self.files.last_mut().zip(content.strip_prefix('|'))
                else {
                    return Ok(false);
                };
                text.push_str(code.strip_prefix(' ').unwrap_or(code));
                text.push('\n');
            }
        }
        Ok(true)
    }
}

impl DerivationFile {
    /// Parses as much as it can, and returns an error for each line that cannot be read.
    pub fn parse(source: &SourceFile) -> (Self, Vec<Diagnostic>) {
        let mut file = Self::default();
        let mut errors = Vec::new();
        let mut body = Vec::<TypedLine>::new();
        for line in lines(source) {
            match file.preamble.read_line(line.content) {
                Ok(true) => {}
                Ok(false) => body.push(line),
                Err(error) => errors.push(error.at(span_of(line.content, source))),
            }
        }
        let is_known_version = errors.is_empty();
        let is_judgement = |text: &str| {
            TypedJudgement::parse(&tokens(text)).is_some_and(|judgement| judgement.has_outputs())
        };
        let outline = Outline::of(source, &body, &[], is_judgement);
        for definition in &outline.definitions {
            let added = file.definitions.add(source, definition);
            errors.extend(added.err().map(|error| error.at(definition.name)));
        }
        file.add_steps(source, &outline, &mut errors);
        file.has_conclusion &= is_known_version;
        errors.extend(outline.errors);
        if outline.steps.is_empty() {
            let start = Span { end: source.base, ..source.span() };
            errors.push(AnswerError::unreadable("there is no step", STEP_HELP).at(start));
        }
        errors.sort_by_key(|error| error.span.start);
        (file, errors)
    }

    /// Parses each step of an outline. One that cannot be read is left out, and its premises become those
    /// of its own conclusion.
    fn add_steps(&mut self, source: &SourceFile, outline: &Outline, errors: &mut Vec<Diagnostic>) {
        // For each step of the outline, the index in `self.steps` of the step that it is a premise of.
        let mut parents = vec![None::<usize>; outline.steps.len()];
        let mut first_orphan = None;
        for (index, line) in outline.steps.iter().enumerate() {
            let mut parent = parents[index];
            match parse_step(source, line) {
                Ok(step) => {
                    let position = self.steps.len();
                    match parent {
                        Some(parent) => self.steps[parent].premises.push(position),
                        None if index == 0 => self.has_conclusion = true,
                        None => first_orphan = first_orphan.or(Some(line)),
                    }
                    self.steps.push(step);
                    parent = Some(position);
                }
                Err(error) => errors.push(error.at(line.span)),
            }
            for &premise in &line.premises {
                parents[premise] = parent;
            }
        }
        errors.extend(first_orphan.filter(|_| self.has_conclusion).map(Outline::orphan_error));
    }
}

fn parse_step(source: &SourceFile, line: &StepLine) -> Result<TypedStep, AnswerError> {
    let Some(judgement) = TypedJudgement::parse(&tokens(source.slice(line.text))) else {
        return Err(AnswerError::unreadable(
            "this line is neither a step nor a definition",
            STEP_HELP,
        ));
    };
    if line.rules.is_none() {
        let fix = "end it with `by` and a rule, or with `by ?`";
        return Err(AnswerError::unreadable("this step names no rule", fix));
    }
    let first_line = source.slice(line.span).lines().next().unwrap_or_default().trim_end();
    let span = span_of(first_line, source);
    Ok(TypedStep { span, line: line.line, judgement, rule: line.rule(), premises: Vec::new() })
}
