//! Parses the phrases in rules by the file's own grammar. Each term between the pieces of concrete
//! syntax is one token, which fits wherever its sort does.

use crate::derivation::Value;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::grammar::parser::{ParseFailure, list_of_alternatives};
use crate::rules::grammar::scanner::{Placeholder, Text};
use crate::rules::grammar::table::Start;
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::rules::syntax::tree::{Term, TermKind, TokenKind};
use crate::source::{Diagnostic, Problem, Span};

/// The character that stands for a term in the text that is parsed.
const TERM_MARK: char = '\u{fffc}';

/// The sort of a term, as far as it shows without compiling the term.
pub fn evident_sort(term: &Term, sorts: &Sorts) -> Sort {
    match &term.shape {
        TermKind::Leaf(TokenKind::Word(var)) => {
            match (sorts.find(&var.base), sorts.symbol(&var.base)) {
                (Some(sort), _) => Sort::Named(sort),
                (None, Some(constant)) => Sort::simple(ValueClass::Constant(constant)),
                (None, None) => Sort::Any,
            }
        }
        TermKind::Leaf(TokenKind::Int(_)) => Sort::simple(ValueClass::Int),
        TermKind::Node("true" | "false", _) => Sort::bool(),
        TermKind::Node("∅", _) => Sort::simple(ValueClass::Map),
        TermKind::Node(TermKind::UPDATE, operands) => evident_sort(&operands[0], sorts),
        _ => Sort::Any,
    }
}

/// The pieces of a phrase in a rule, as one text.
struct PhraseText<'t> {
    pieces: &'t [Term],
    text: String,
    /// The offset at which each piece starts.
    starts: Vec<usize>,
}

impl<'t> PhraseText<'t> {
    fn new(pieces: &'t [Term]) -> Self {
        let mut text = String::new();
        let mut starts = Vec::new();
        for piece in pieces {
            starts.push(text.len());
            match &piece.shape {
                TermKind::Leaf(TokenKind::Code(code)) => text += code,
                _ => text.push(TERM_MARK),
            }
            text.push(' ');
        }
        Self { pieces, text, starts }
    }

    /// Parses the text as a phrase of one sort. Each term in it becomes the logic variable whose
    /// number is that of its piece.
    fn parse(&self, rule_set: &RuleSet, sort: usize) -> Result<Value, Option<Box<ParseFailure>>> {
        let sorts = &rule_set.sorts;
        let mut placeholders = |rest: &str, offset| {
            let index =
                self.starts.binary_search(&offset).ok().filter(|_| rest.starts_with(TERM_MARK))?;
            let value = Value::unknown(index);
            let placeholder = match evident_sort(&self.pieces[index], sorts) {
                Sort::Any => Placeholder::of_any_sort(value),
                own => {
                    let fits =
                        |sort| sorts.is_subsort(&own, &Sort::Named(sort)).then(|| value.clone());
                    Placeholder {
                        by_sort: (0..sorts.declared.len()).map(fits).collect(),
                        any: None,
                    }
                }
            };
            Some((TERM_MARK.len_utf8(), placeholder))
        };
        let mut text = Text {
            text: &self.text,
            base: None,
            names: None,
            placeholders: Some(&mut placeholders),
        };
        rule_set.parser().ok_or(None)?.parse(Start::Sort(sort), &mut text).map_err(Some)
    }

    /// Turns a parsed value back into a term. It is `None` for a value that no term can write.
    fn term(&self, value: &Value, span: Span) -> Option<Term> {
        let terms = |values: Vec<&Value>| {
            values.into_iter().map(|part| self.term(part, span)).collect::<Option<_>>()
        };
        let shape = match value {
            _ if let Some(index) = value.as_unknown() => return Some(self.pieces[index].clone()),
            Value::Phrase(phrase) => {
                TermKind::Parsed(phrase.form, terms(phrase.parts.iter().collect())?)
            }
            Value::Seq(elements) => {
                TermKind::Node("[", terms(elements.iter().map(|(_, value)| value).collect())?)
            }
            Value::Int(_) => TermKind::Leaf(TokenKind::Int(value.as_int()?)),
            Value::Float(float) => TermKind::Leaf(TokenKind::Float(*float)),
            Value::Bool(truth) => TermKind::Node(if *truth { "true" } else { "false" }, Vec::new()),
            _ => return None,
        };
        Some(Term { shape, span })
    }

    fn error(&self, failure: Option<Box<ParseFailure>>, span: Span) -> Box<Diagnostic> {
        let unknown_form = |span| {
            let fix =
                "write it as a `syntax` line does, with the language's own symbols in backticks";
            RuleError::RuleSyntax("a phrase of the grammar".to_owned(), fix).at(span)
        };
        let Some(failure) = failure else { return Box::new(unknown_form(span)) };
        if failure.readings.is_some() {
            return Box::new(Diagnostic { span, ..failure.diagnostic });
        }
        let piece = &self.pieces[self.starts.partition_point(|start| *start <= failure.offset) - 1];
        let place = if failure.offset == self.text.len() { piece.span.after() } else { piece.span };
        let error = unknown_form(place);
        Box::new(if failure.expected.is_empty() {
            error
        } else {
            error.label(format!("expected {}", list_of_alternatives(&failure.expected)))
        })
    }
}

/// The sorts that a phrase of the sort `wanted` can be parsed as.
fn sorts_with_forms(rule_set: &RuleSet, wanted: &Sort) -> Vec<usize> {
    let has_forms = |sort: &usize| {
        rule_set.grammar().is_some_and(|grammar| !grammar.sorts[*sort].forms.is_empty())
    };
    rule_set.sorts.members(wanted).into_iter().filter(has_forms).collect()
}

/// Whether the pieces are a phrase of the sort `wanted`.
pub fn is_phrase_of(rule_set: &RuleSet, pieces: &[Term], wanted: &Sort) -> bool {
    let text = PhraseText::new(pieces);
    sorts_with_forms(rule_set, wanted).into_iter().any(|sort| text.parse(rule_set, sort).is_ok())
}

/// Parses a phrase: as one of the sort `wanted` if it can be, and otherwise as one of any sort.
pub fn parse_phrase(
    rule_set: &RuleSet,
    pieces: &[Term],
    wanted: &Sort,
    span: Span,
) -> Checked<Term> {
    for (var, span) in pieces.iter().filter_map(|piece| Some((piece.var()?, piece.span))) {
        if rule_set.sorts.symbol(&var.base).is_none() {
            let hint = format!(
                "if it is a keyword of the language, write it in backticks: `{}`",
                var.base
            );
            rule_set.sorts.of(var, span).map_err(|error| error.note(hint))?;
        }
    }
    let text = PhraseText::new(pieces);
    let mut furthest: Option<Box<ParseFailure>> = None;
    for sort in [wanted, &rule_set.sorts.universe()]
        .into_iter()
        .flat_map(|sort| sorts_with_forms(rule_set, sort))
    {
        match text.parse(rule_set, sort) {
            Ok(value) if let Some(term) = text.term(&value, span) => return Ok(term),
            Err(Some(failure))
                if furthest.as_ref().is_none_or(|best| best.offset < failure.offset) =>
            {
                furthest = Some(failure);
            }
            _ => {}
        }
    }
    Err(text.error(furthest, span))
}
