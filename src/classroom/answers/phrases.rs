//! Prints a program's phrases, and decides whether typed text is a given phrase, ignoring spaces
//! and redundant brackets.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::tokens::{Token, joined, tokens};
use crate::derivation::{Phrase, Symbol, Value};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::rules::{Goal, PrettyPrinter};
use crate::source::{Span, with_stack};

/// How many brackets around a whole phrase are removed. Nobody types more, and each takes a pass.
const MAX_OUTER_BRACKETS: usize = 64;

/// A function that tells whether the program keeps its syntax tree if the text at a span is
/// replaced.
pub type Reparse<'a> = &'a dyn Fn(Span, &str) -> bool;

/// The phrases of one program, with what is needed to print them and to compare them with typed
/// text.
pub struct ProgramPhrases<'a> {
    printer: PrettyPrinter<'a>,
    program: &'a Value,
    /// The pairs of brackets that only group in this language, because no syntactic form starts
    /// with them. Parentheses are always among them.
    pub brackets: Vec<[&'static str; 2]>,
}

impl<'a> ProgramPhrases<'a> {
    pub fn of(root: &'a Goal<'a>) -> Self {
        let forms = &root.printer.rules.sorts.forms;
        let mut brackets = Vec::new();
        for [open, close] in [["[", "]"], ["begin", "end"]] {
            if !forms.iter().any(|(_, form)| outline(form).starts_with(open)) {
                brackets.push([open, close]);
            }
        }
        brackets.push(["(", ")"]);
        Self { printer: root.printer, program: &root.program, brackets }
    }

    /// Whether the value is the whole program.
    pub fn is_program(&self, value: &Value) -> bool {
        matches!((value, self.program), (Value::Phrase(a), Value::Phrase(b)) if std::rc::Rc::ptr_eq(a, b))
    }

    /// The text of a phrase, on one line and without comments.
    pub fn text(&self, phrase: &Phrase) -> String {
        let Some(form) =
            self.printer.rules.sorts.form(phrase.form).filter(|_| !phrase.is_in_source)
        else {
            return self.uncommented(self.printer.sources.text(phrase.span));
        };
        let mut part = |_: &Var, (index, repetition): (usize, usize)| {
            let value = match phrase.parts.get(index) {
                Some(Value::Seq(items)) => items.get(repetition as u64),
                single => single,
            };
            match value {
                Some(Value::Phrase(inner)) => with_stack(|| self.text(inner)),
                Some(other) => self.printer.print(other),
                None => String::new(),
            }
        };
        let count = |index| length(phrase.parts.get(index)?).map(|count| count as usize);
        Element::to_text(form, &mut part, &count).trim().to_owned()
    }

    /// Replaces each run of comments and white space by one space.
    fn uncommented(&self, mut rest: &str) -> String {
        let mut code = String::new();
        while !rest.is_empty() {
            let comment = self.printer.comments.iter().find(|(open, _)| rest.starts_with(open));
            let length = match (comment, rest.as_bytes()) {
                (Some((open, close)), _) => rest[open.len()..]
                    .find(close)
                    .map_or(rest.len(), |index| open.len() + index + close.len()),
                (_, [b'\'', _, b'\'', ..]) => 3,
                (_, [b'"', ..]) => rest[1..].find('"').map_or(1, |end| end + 2),
                _ => rest.ceil_char_boundary(1),
            };
            let is_blank = comment.is_some() || rest.starts_with(char::is_whitespace);
            if !is_blank {
                code += &rest[..length];
            } else if !code.ends_with(' ') {
                code.push(' ');
            }
            rest = &rest[length..];
        }
        code.trim().to_owned()
    }

    /// The range of the tokens that is left without a last `;` and any brackets around them all.
    fn core(&self, tokens: &[Token]) -> Range<usize> {
        let mut core = 0..tokens.len();
        if tokens.last().is_some_and(|last| last == ";") {
            core.end -= 1;
        }
        for _ in 0..MAX_OUTER_BRACKETS {
            if !self.brackets.iter().any(|pair| is_enclosed(&tokens[core.clone()], *pair)) {
                break;
            }
            core = core.start + 1..core.end - 1;
        }
        core
    }

    /// Whether the typed tokens denote the phrase `value`.
    pub fn matches(&self, typed: &[Token], value: &Value, reparse: Reparse) -> bool {
        let Value::Phrase(phrase) = value else { return false };
        if self.is_program(value) && names_program(typed, phrase.form == self.printer.program_form)
        {
            return true;
        }
        let actual = tokens(&self.text(phrase));
        let core = self.core(&actual);
        let expected = &actual[core.clone()];
        let typed = &typed[self.core(typed)];
        if expected == typed {
            return true;
        }
        let is_kept =
            |token: &&Token| !self.brackets.iter().flatten().any(|bracket| *token == *bracket);
        if !expected.iter().filter(is_kept).eq(typed.iter().filter(is_kept)) {
            return false;
        }
        // Only the brackets differ. A phrase that the checker has made has no text to parse again.
        // The end of a lone phrase has, even if its last `;` or its braces were left out.
        let ends_the_text = self.program.span().is_some_and(|whole| whole.end == phrase.span.end);
        let has_text =
            phrase.is_in_source || ends_the_text && reparse(phrase.span, &joined(&actual));
        if !has_text {
            return true;
        }
        let replacement = [&actual[..core.start], typed, &actual[core.end..]].map(joined).join(" ");
        reparse(phrase.span, &replacement)
    }

    /// Every phrase of the program, each before its parts.
    pub fn iter(&self) -> impl Iterator<Item = &'a Value> {
        self.program.phrases()
    }

    /// The form of an expression in parentheses, if the rules have one.
    pub fn parentheses(&self) -> Option<Symbol> {
        let forms = &self.printer.rules.sorts.forms;
        forms.iter().find(|(_, form)| outline(form) == "(X)").map(|(symbol, _)| *symbol)
    }

    /// A hash of the syntax tree, which is the same for two programs that differ only in layout and
    /// parentheses.
    pub fn shape(&self) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        let parentheses = self.parentheses();
        for value in self.iter() {
            if let Value::Phrase(phrase) = value
                && Some(phrase.form) != parentheses
            {
                let parts = phrase.parts.iter().map(|part| match part {
                    Value::Phrase(_) => String::new(),
                    Value::Seq(items) => format!("{:?}", items.last_key()),
                    _ => self.printer.print(part),
                });
                (phrase.form, Vec::from_iter(parts)).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}

/// Whether the tokens stand for a whole program: they are the word `program`, or the name of a file.
fn names_program(tokens: &[Token], has_file: bool) -> bool {
    match tokens {
        [word] => word == "program",
        [_, .., dot, extension] if has_file => {
            dot == "."
                && extension.text.starts_with(char::is_alphabetic)
                && !tokens[1..].iter().any(|token| token.after_space)
        }
        _ => false,
    }
}

/// The text of a syntactic form, with `X` for each of its parts.
fn outline(form: &[Element]) -> String {
    Element::to_text(form, &mut |_, _| "X".to_owned(), &|_| None).trim().to_owned()
}

/// Whether the first token is `open`, and the `close` that matches it is the last token.
fn is_enclosed(tokens: &[Token], [open, close]: [&str; 2]) -> bool {
    if tokens.len() < 2 || tokens[0] != *open {
        return false;
    }
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        if token == open {
            depth += 1;
        } else if token == close {
            depth -= 1;
        }
        if depth == 0 {
            return index == tokens.len() - 1;
        }
    }
    false
}
