//! Parses a file that holds a derivation: its preamble, its definitions and its tree of steps.

use std::iter::Peekable;

use super::errors::AnswerError;
use super::step::{StepParts, TypedJudgement, TypedStep};
use super::tokens::{Token, depth_change, group_length, joined, strip_symbols, tokens};
use super::value_syntax::{Abbreviations, ValueSyntax};
use crate::source::{Diagnostic, Problem, SourceFile, Span};

const VERSION: &str = "1";
const MAX_STEPS: usize = 100_000;
/// How many further lines one step or definition may take.
const MAX_CONTINUATION_LINES: usize = 200;
const STEP_HELP: &str = "a step is a judgement and its rule, as in `<1, []> -> <1, []> by lit`";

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
    pub definitions: Abbreviations,
    /// The steps in the order of the file. The first is the conclusion of the whole.
    pub steps: Vec<TypedStep>,
}

/// What a derivation without a program is about.
pub struct LonePhrase {
    pub text: String,
    /// The variables of its first state, each as `NAME=VALUE`.
    pub variables: Vec<String>,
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
}

impl DerivationFile {
    /// Parses as much as it can, and returns an error for each line that cannot be read.
    pub fn parse(source: &SourceFile) -> (Self, Vec<Diagnostic>) {
        let mut parser = Parser::default();
        let mut lines = (1..)
            .zip(source.text.lines())
            .map(|(number, text)| Line::new(source, number, text))
            .peekable();
        while let Some(line) = lines.next() {
            parser.parse_line(&line, &mut lines);
        }
        parser.link_premises();
        if parser.file.steps.is_empty() && parser.errors.is_empty() {
            let start = Span { end: source.base, ..source.span() };
            parser.error(start, "there is no step", STEP_HELP);
        }
        (parser.file, parser.errors)
    }

    /// Reads the phrase and the variables of the conclusion, which has at most `max_inputs` inputs.
    pub fn lone_phrase(&self, max_inputs: usize) -> Result<LonePhrase, Box<Diagnostic>> {
        let step = &self.steps[0];
        let locate = |error: AnswerError| Box::new(error.at(step.span));
        let Some(left) = (1..=max_inputs).rev().find_map(|count| step.judgement.split_left(count))
        else {
            return Err(locate(AnswerError::Unreadable(
                "this step has no state".to_owned(),
                STEP_HELP,
            )));
        };
        let entries = |input: &[Token]| match self.definitions.value(input) {
            Ok(ValueSyntax::Map(entries)) => Ok(entries),
            Ok(_) => Ok(Vec::new()),
            Err(error) => Err(locate(error)),
        };
        let environment = entries(left.inputs[0])?;
        let mut state = entries(left.inputs[left.inputs.len() - 1])?;
        // A run allocates locations in the order of the variables, so sort these by the typed locations.
        state.sort_by_key(|(name, _)| location_of(name, &environment));
        Ok(LonePhrase {
            text: joined(&self.definitions.phrase(left.phrase).map_err(locate)?),
            variables: state
                .iter()
                .map(|(name, value)| format!("{name}={}", literal(value)))
                .collect(),
        })
    }
}

/// The number of the location, such as `l0`, to which a typed environment binds a name.
fn location_of(name: &str, environment: &[(String, ValueSyntax)]) -> Option<u32> {
    let mut binding = &environment.iter().find(|(key, _)| key == name)?.1;
    while let ValueSyntax::Tagged(_, items) = binding {
        binding = items.first()?;
    }
    let ValueSyntax::Atom(location) = binding else { return None };
    location.strip_prefix('l')?.parse().ok()
}

/// Prints a value as `--set` takes it, or as `?` if `--set` has no way to write it.
fn literal(value: &ValueSyntax) -> String {
    match value {
        ValueSyntax::Atom(text) => text.clone(),
        ValueSyntax::List(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(literal)).join(","))
        }
        _ => "?".to_owned(),
    }
}

/// One line of the file.
struct Line<'a> {
    number: usize,
    indentation: &'a str,
    /// The text of the line, without white space at either end. `span` covers this.
    content: &'a str,
    text: &'a str,
    span: Span,
}

impl<'a> Line<'a> {
    fn new(source: &SourceFile, number: usize, text: &'a str) -> Self {
        let indentation = &text[..text.len() - text.trim_start().len()];
        let content = text.trim();
        let start = source.line_span(number).start + indentation.len() as u32;
        Self {
            number,
            indentation,
            content,
            text,
            span: Span { start, end: start + content.len() as u32 },
        }
    }
}

/// What a line contributes to the shape of the tree.
struct Layout {
    /// The width of a step's indentation, or `None` for braces that belong to no step.
    indent: Option<usize>,
    /// How many braces open, less those that close.
    braces: i64,
}

/// The state of the parse of one file.
#[derive(Default)]
struct Parser {
    file: DerivationFile,
    errors: Vec<Diagnostic>,
    layout: Vec<Layout>,
}

impl Parser {
    fn error(&mut self, span: Span, cause: &str, fix: &'static str) {
        self.errors.push(AnswerError::Unreadable(cause.to_owned(), fix).at(span));
    }

    /// Parses a line, with any of the `later` lines that continue it.
    fn parse_line<'a>(
        &mut self,
        line: &Line,
        later: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    ) {
        let content = line.content;
        if content.is_empty() || content.starts_with('#') || content.starts_with("//") {
            return;
        }
        let words: Vec<_> = content.split_whitespace().collect();
        let after_words = |count: usize| {
            let mut rest = content;
            for word in &words[..count] {
                rest = rest[word.len()..].trim_start();
            }
            rest.to_owned()
        };
        let preamble = &mut self.file.preamble;
        match words[..] {
            ["derivation", VERSION, "for", language] => {
                preamble.language = Some(language.to_lowercase())
            }
            ["derivation", ..] => self.error(
                line.span,
                "this is not a first line of version 1",
                "write `derivation 1 for siml`, or use a later simref",
            ),
            ["given", name, ..] => preamble.givens.push((name.to_owned(), after_words(2))),
            ["program"] | ["file", _] => preamble.files.push((after_words(1), String::new())),
            _ => match (preamble.files.last_mut(), content.strip_prefix('|')) {
                (Some((_, text)), Some(code)) => {
                    text.push_str(code.strip_prefix(' ').unwrap_or(code));
                    text.push('\n');
                }
                _ => self.parse_step_or_definition(line, later),
            },
        }
    }

    fn parse_step_or_definition<'a>(
        &mut self,
        line: &Line,
        later: &mut Peekable<impl Iterator<Item = Line<'a>>>,
    ) {
        let mut item = tokens(line.text);
        let closers = item.iter().take_while(|token| *token == "}" || *token == ";").count();
        let braces = item.drain(..closers).map(|token| depth_change(&token)).sum();
        self.layout.push(Layout { indent: None, braces });

        let is_definition = item.get(1).is_some_and(|token| token == "=");
        for _ in 0..MAX_CONTINUATION_LINES {
            let continues = |next: &Line| {
                !is_complete(&item, is_definition) && !next.content.starts_with(['<', '⟨'])
            };
            let Some(next) = later.next_if(continues) else { break };
            item.extend(tokens(&format!(" {}", next.text)));
        }
        match &item[..] {
            [] => {}
            [first, ..] if first == "#" => {}
            [only] if only == "{" => self.layout.push(Layout { indent: None, braces: 1 }),
            _ if is_definition => self.define(&item[0].text, &item[2..]),
            _ => self.add_step(line, &item),
        }
    }

    fn add_step(&mut self, line: &Line, tokens: &[Token]) {
        if self.file.steps.len() == MAX_STEPS {
            return self.error(line.span, "there are too many steps", "split the derivation");
        }
        let parts = StepParts::split(tokens);
        let judgement =
            TypedJudgement::parse(parts.as_ref().map_or(tokens, |parts| parts.judgement));
        match (judgement, parts) {
            (Some(judgement), Some(StepParts { rule, braces, .. })) => {
                let width = line.indentation.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum();
                self.layout.push(Layout { indent: Some(width), braces });
                self.file.steps.push(TypedStep {
                    span: line.span,
                    line: line.number,
                    judgement,
                    rule,
                    premises: Vec::new(),
                });
            }
            (Some(_), None) => self.error(
                line.span,
                "this step names no rule",
                "end it with `by` and a rule, or with `by ?`",
            ),
            (None, _) => {
                self.error(line.span, "this line is neither a step nor a definition", STEP_HELP)
            }
        }
    }

    /// Records `name = body`, which defines a phrase if the body is in backquotes.
    fn define(&mut self, name: &str, body: &[Token]) {
        let definitions = &mut self.file.definitions;
        if let Some(rest) = strip_symbols(body, "`")
            && let Some(end) = rest.iter().rposition(|token| token == "`")
        {
            definitions.phrases.insert(name.to_owned(), rest[..end].to_vec());
        } else {
            let uncommented = body.split(|token| token == "#").next().unwrap_or_default();
            definitions.values.insert(name.to_owned(), uncommented.to_vec());
        }
    }

    /// Gives each step its premises: by braces if the file has any, and otherwise by indentation.
    fn link_premises(&mut self) {
        let steps = &mut self.file.steps;
        let has_braces = self.layout.iter().any(|entry| entry.braces > 0);
        // The index and the indentation of each step that can still take premises, the innermost last.
        let mut open = Vec::<(usize, usize)>::new();
        let mut next_step = 0;
        let mut first_orphan = None;
        for &Layout { indent, braces } in &self.layout {
            if let Some(indent) = indent {
                while !has_braces && open.last().is_some_and(|(_, outer)| *outer >= indent) {
                    open.pop();
                }
                match open.last() {
                    Some(&(parent, _)) => steps[parent].premises.push(next_step),
                    None if next_step > 0 => {
                        first_orphan = first_orphan.or(Some(steps[next_step].span))
                    }
                    None => {}
                }
                if !has_braces {
                    open.push((next_step, indent));
                }
                next_step += 1;
            }
            if braces > 0 && next_step > 0 {
                open.push((next_step - 1, 0));
            } else if braces < 0 {
                open.truncate(open.len().saturating_add_signed(braces as isize));
            }
        }
        if let Some(span) = first_orphan {
            let fix = "the conclusion comes first; indent each premise below its step, or put them all in `{` and `}` after the rule";
            self.error(span, "this step is not a premise of any other step", fix);
        }
    }
}

/// Whether the tokens are a whole definition or step, so that the next line does not continue it.
fn is_complete(tokens: &[Token], is_definition: bool) -> bool {
    if !is_definition {
        return tokens.is_empty() || StepParts::split(tokens).is_some();
    }
    let goes_past_first_group = tokens.len() > 2 && 2 + group_length(&tokens[2..]) < tokens.len();
    goes_past_first_group || tokens.iter().map(depth_change).sum::<i64>() <= 0
}
