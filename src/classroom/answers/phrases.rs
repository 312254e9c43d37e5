//! Phrases as text, and whether a text that was typed is a phrase, but for spaces and redundant brackets.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::tokens::{Token, joined, tokens};
use crate::derivation::{Phrase, Symbol, Value};
use crate::rules::run::primitives::length;
use crate::rules::syntax::tree::{Element, Var};
use crate::rules::{Goal, PrettyPrinter};
use crate::source::{Span, with_stack};

/// Whether the program keeps its tree if the text at a place is replaced.
pub type Reparse<'a> = &'a dyn Fn(Span, &str) -> bool;

pub struct Phrases<'a> {
    wording: PrettyPrinter<'a>,
    program: &'a Value,
    /// Those that only group, in this language.
    brackets: Vec<[&'static str; 2]>,
}

impl<'a> Phrases<'a> {
    pub fn of(stage: &'a Goal<'a>) -> Self {
        let forms = &stage.printer.rules.sorts.forms;
        let starts_none = |open: &str| {
            forms.iter().all(|(_, form)| {
                !Element::spell(form, &mut |_, _| "X".to_owned(), &|_| None)
                    .trim()
                    .starts_with(open)
            })
        };
        let brackets =
            [["[", "]"], ["begin", "end"]].into_iter().filter(|[open, _]| starts_none(open));
        Self {
            wording: stage.printer,
            program: &stage.program,
            brackets: brackets.chain([["(", ")"]]).collect(),
        }
    }

    pub fn is_program(&self, v: &Value) -> bool {
        matches!((v, self.program), (Value::Phrase(a), Value::Phrase(b)) if std::rc::Rc::ptr_eq(a, b))
    }

    /// On one line, and without comments.
    pub fn text(&self, phrase: &Phrase) -> String {
        let Some(form) = self.wording.rules.sorts.form(phrase.form).filter(|_| !phrase.is_written)
        else {
            return self.uncommented(self.wording.sources.text(phrase.span));
        };
        let mut part =
            |_: &Var, (at, time): (usize, usize)| match phrase.parts.get(at).and_then(|part| {
                if let Value::Seq(all) = part { all.get(time as u64) } else { Some(part) }
            }) {
                Some(Value::Phrase(inner)) => with_stack(|| self.text(inner)),
                other => other.map(|v| self.wording.spell(v)).unwrap_or_default(),
            };
        let count = |at| length(phrase.parts.get(at)?).map(|count| count as usize);
        Element::spell(form, &mut part, &count).trim().to_owned()
    }

    fn uncommented(&self, mut rest: &str) -> String {
        let mut code = String::new();
        while !rest.is_empty() {
            let comment = self.wording.comments.iter().find(|(open, _)| rest.starts_with(open));
            let length = match (comment, rest.as_bytes()) {
                (Some((open, close)), _) => rest[open.len()..]
                    .find(close)
                    .map_or(rest.len(), |at| open.len() + at + close.len()),
                (_, [b'\'', _, b'\'', ..]) => 3,
                (_, [b'"', ..]) => rest[1..].find('"').map_or(1, |end| end + 2),
                _ => rest.ceil_char_boundary(1),
            };
            let is_blank = comment.is_some() || rest.starts_with(char::is_whitespace);
            code += if !is_blank {
                &rest[..length]
            } else if code.ends_with(' ') {
                ""
            } else {
                " "
            };
            rest = &rest[length..];
        }
        code.trim().to_owned()
    }

    /// What is left without the brackets around it all, and a last `;`.
    fn core(&self, all: &[Token]) -> Range<usize> {
        let mut core = 0..all.len() - usize::from(all.last().is_some_and(|last| last == ";"));
        let surrounds = |[open, close]: &[&str; 2], inner: &[Token]| {
            let mut depth = 0;
            let ends = |token: &Token| {
                depth += i64::from(token == *open) - i64::from(token == *close);
                depth == 0
            };
            inner.len() > 1
                && inner[0] == **open
                && inner.iter().position(ends) == Some(inner.len() - 1)
        };
        // No one types more, and each takes a pass.
        for _ in 0..64 {
            if self.brackets.iter().any(|pair| surrounds(pair, &all[core.clone()])) {
                core = core.start + 1..core.end - 1;
            }
        }
        core
    }

    pub fn matches(&self, written: &[Token], v: &Value, reparse: Reparse) -> bool {
        let Value::Phrase(phrase) = v else { return false };
        if self.is_program(v) && matches!(written, [word] if word == "program") {
            return true;
        }
        let own = tokens(&self.text(phrase));
        let (core, written) = (self.core(&own), &written[self.core(written)]);
        let is_bracket =
            |token: &&Token| self.brackets.iter().flatten().any(|bracket| *token == *bracket);
        let is_kept = |token: &&Token| !is_bracket(token);
        own[core.clone()] == *written
            || own[core.clone()].iter().filter(is_kept).eq(written.iter().filter(is_kept))
                && (!phrase.is_written
                    || reparse(
                        phrase.span,
                        &[&own[..core.start], written, &own[core.end..]].map(joined).join(" "),
                    ))
    }

    /// Every phrase of the program, each before its parts.
    pub fn all(&self) -> impl Iterator<Item = &'a Value> {
        self.program.phrases()
    }

    /// The form of an expression in parentheses, if the rules have one.
    pub fn parentheses(&self) -> Option<Symbol> {
        let is_bare = |form: &[Element]| {
            Element::spell(form, &mut |_, _| "X".to_owned(), &|_| None).trim() == "(X)"
        };
        self.wording
            .rules
            .sorts
            .forms
            .iter()
            .find(|(_, form)| is_bare(form))
            .map(|(symbol, _)| *symbol)
    }

    /// The same for two programs that differ only in layout and parentheses.
    pub fn shape(&self) -> u64 {
        let (mut hasher, parentheses) = (rustc_hash::FxHasher::default(), self.parentheses());
        for v in self.all() {
            if let Value::Phrase(phrase) = v
                && Some(phrase.form) != parentheses
            {
                let parts = phrase.parts.iter().map(|part| match part {
                    Value::Phrase(_) => String::new(),
                    Value::Seq(all) => format!("{:?}", all.last_key()),
                    _ => self.wording.spell(part),
                });
                (phrase.form, Vec::from_iter(parts)).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}
