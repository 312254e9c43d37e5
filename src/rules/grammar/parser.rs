//! Parses a text by a file's own grammar, and explains why one cannot be parsed.

use super::earley::{Chart, Refusal};
use super::forms::{Grammar, is_word_character};
use super::layout::Brackets;
use super::printer::TermPrinter;
use super::scanner::{ScanError, Text, word_length};
use super::table::{Next, Start, Table, Terminal};
use super::tree_builder::{self, Ambiguity};
use crate::derivation::Value;
use crate::rules::il::sorts::Sorts;
use crate::source::pasted::{Pasted, describe};
use crate::source::{Diagnostic, Names, Problem, Span, closest, excerpt};

/// No more of the things that could have come next than this are listed.
const MAX_EXPECTED: usize = 12;

/// An error in a text that a file's own grammar reads. The variant's name is its code.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum PhraseError {
    #[error(
        "expected {expected}, found {found}\ncompare it with the grammar, which `simref rules` prints"
    )]
    UnexpectedToken { expected: String, found: String },
    #[error("{0} is not part of this language\nremove it, or compare it with the grammar")]
    UnknownCharacter(String),
    #[error("{0} is not part of this language\ntype it again")]
    PastedCharacter(String),
    #[error("`{0}` is missing\nadd `{0}` here")]
    MissingBracket(String),
    #[error("`{0}` is a keyword, and cannot be a name\nchoose another name")]
    KeywordAsName(String),
    #[error("this comment never ends\nclose it with `{0}`")]
    UnclosedComment(String),
    #[error("this number is too large\nuse one of at most 38 digits")]
    NumberTooLarge,
    #[error("this has two readings: `{0}` and `{1}`\nadd brackets, or mend the grammar")]
    AmbiguousPhrase(String, String),
    #[error(
        "the parser has used all the time or memory that it is allowed\n\
         shorten the text, or give the grammar's operators levels and `left` or `right`"
    )]
    TooHardToParse,
}

impl Problem for PhraseError {}

/// Why a text could not be parsed.
pub struct ParseFailure {
    /// The error. If the text has no place among any sources, its spans are offsets in the text.
    pub diagnostic: Diagnostic,
    /// How far the parser got. Among several attempts at a text, the one that got furthest is best.
    pub offset: usize,
    /// What could have come next, in words. It is empty unless a token was unexpected.
    pub expected: Vec<String>,
    /// The two readings with all their brackets, if the text is ambiguous.
    pub readings: Option<[String; 2]>,
}

impl ParseFailure {
    /// Adds to the message what another attempt at the text has expected at the same place.
    pub fn merge(&mut self, other: &Self) {
        if other.offset != self.offset || self.expected.is_empty() {
            return;
        }
        let old = list_of_alternatives(&self.expected);
        for description in &other.expected {
            if !self.expected.contains(description) {
                self.expected.push(description.clone());
            }
        }
        self.diagnostic.message =
            self.diagnostic.message.replacen(&old, &list_of_alternatives(&self.expected), 1);
    }
}

/// Joins the things that could have come next, as in "a, b or c".
pub fn list_of_alternatives(expected: &[String]) -> String {
    let mut expected = expected.to_vec();
    let end = describe_terminal(&Terminal::End);
    expected.sort_by_key(|description| *description == end);
    if expected.len() > MAX_EXPECTED {
        expected.splice(MAX_EXPECTED - 1.., ["something else".to_owned()]);
    }
    match expected.split_last() {
        Some((last, others @ [_, ..])) => format!("{} or {last}", others.join(", ")),
        _ => expected.pop().unwrap_or_else(|| "nothing more".to_owned()),
    }
}

/// The parser that is derived from a file's grammar.
#[derive(Clone, Copy)]
pub struct Parser<'a> {
    pub grammar: &'a Grammar,
    pub table: &'a Table,
    pub sorts: &'a Sorts,
}

impl Parser<'_> {
    pub fn parse(&self, start: Start, text: &mut Text) -> Result<Value, Box<ParseFailure>> {
        let mut chart = Chart::new(self.table);
        let recognised = chart.recognise(self.table.starts[&start], text, self.grammar);
        let explainer = Explainer { parser: self, chart: &chart, text };
        Err(Box::new(match recognised {
            Ok(()) => match tree_builder::build(&chart, text) {
                Ok(value) => return Ok(value),
                Err(ambiguity) => explainer.ambiguous(&ambiguity),
            },
            Err(refusal) => explainer.refused(refusal),
        }))
    }
}

/// Puts a failure to parse into words.
struct Explainer<'a, 't> {
    parser: &'a Parser<'a>,
    chart: &'a Chart<'a>,
    text: &'a Text<'t>,
}

impl Explainer<'_, '_> {
    fn span(&self, start: usize, length: usize) -> Span {
        let start = self.text.base.unwrap_or(0) + start as u32;
        Span { start, end: start + length as u32 }
    }

    fn ambiguous(&self, ambiguity: &Ambiguity) -> ParseFailure {
        let no_names = Names::default();
        let names = self.text.names.as_deref().unwrap_or(&no_names);
        let printer = TermPrinter::new(self.parser.grammar, self.parser.sorts, names);
        let printer = TermPrinter { brackets: Brackets::All, max_bytes: 1000, ..printer };
        let readings =
            ambiguity.readings.each_ref().map(|value| excerpt(&printer.print(value, None)));
        let [start, end] = ambiguity.offsets;
        let error = PhraseError::AmbiguousPhrase(readings[0].clone(), readings[1].clone());
        let diagnostic = error.at(self.span(start, end - start));
        let offset = self.text.text.len() + 1;
        ParseFailure { diagnostic, offset, expected: Vec::new(), readings: Some(readings) }
    }

    fn refused(&self, refusal: Refusal) -> ParseFailure {
        let expected =
            if let Refusal::Unexpected(_) = refusal { self.expected() } else { Vec::new() };
        let (offset, diagnostic) = match refusal {
            Refusal::Scan(ScanError::UnclosedComment { kind, offset }) => {
                let [open, close] = &self.parser.grammar.comments[kind];
                (
                    offset,
                    PhraseError::UnclosedComment(close.clone()).at(self.span(offset, open.len())),
                )
            }
            Refusal::Scan(ScanError::NumberTooLarge { offset, length }) => {
                (offset, PhraseError::NumberTooLarge.at(self.span(offset, length)))
            }
            Refusal::TooMuchWork(offset) => {
                match tree_builder::first_ambiguity(self.chart, self.text) {
                    Some(ambiguity) => return self.ambiguous(&ambiguity),
                    None => (offset, PhraseError::TooHardToParse.at(self.span(offset, 0))),
                }
            }
            Refusal::Unexpected(offset) => (offset, self.unexpected(offset)),
        };
        ParseFailure { diagnostic, offset, expected, readings: None }
    }

    /// The text and the place of the token that follows the set with this index.
    fn token(&self, set: usize) -> (&str, Span) {
        let range = &self.chart.sets[set].token;
        let text = &self.text.text[range.start as usize..range.end as usize];
        (text, self.span(range.start as usize, text.len()))
    }

    /// The error for a token that no item can read.
    fn unexpected(&self, offset: usize) -> Diagnostic {
        let table = self.parser.table;
        let rest = &self.text.text[offset..];
        let previous = self.chart.sets.len().checked_sub(2).map(|set| self.token(set));
        let after_previous = previous.map_or(self.span(0, 0), |(_, span)| span.after());
        let Some(first) = rest.chars().next() else {
            return self.unclosed_bracket(after_previous).unwrap_or_else(|| {
                let found = "the end of the text".to_owned();
                let error = PhraseError::UnexpectedToken {
                    expected: list_of_alternatives(&self.expected()),
                    found,
                };
                self.with_spelling_hint(error.at(after_previous), previous)
            });
        };
        let symbols = rest.char_indices().take(4).map(|(index, c)| &rest[..index + c.len_utf8()]);
        let found = match word_length(rest) {
            0 => symbols.filter(|symbol| table.spellings.contains_key(*symbol)).last(),
            length => Some(&rest[..length]),
        };
        let Some(found) = found else {
            let span = self.span(offset, first.len_utf8());
            return match Pasted::first(&rest[..first.len_utf8()], span.start) {
                Some(pasted) => {
                    pasted.advise(PhraseError::PastedCharacter(describe(first)).at(span))
                }
                None => PhraseError::UnknownCharacter(describe(first)).at(span),
            };
        };
        let span = self.span(offset, found.len());
        let wants_only_a_name = self.expected_terminals().eq([&Terminal::Name]);
        if wants_only_a_name && table.keywords.iter().any(|keyword| keyword == found) {
            return PhraseError::KeywordAsName(found.to_owned()).at(span);
        }
        let error = PhraseError::UnexpectedToken {
            expected: list_of_alternatives(&self.expected()),
            found: format!("`{}`", excerpt(found)),
        };
        let keywords = self.expected_terminals().filter_map(|terminal| match terminal {
            Terminal::Text(text) if text.starts_with(is_word_character) => Some(&**text),
            _ => None,
        });
        match closest(found, keywords) {
            Some(keyword) => error.at(span).did_you_mean(Some(keyword)),
            None => self.with_spelling_hint(error.at(span), previous),
        }
    }

    /// Points out a word before the error that was read as a name, but is close to a keyword.
    fn with_spelling_hint(&self, error: Diagnostic, previous: Option<(&str, Span)>) -> Diagnostic {
        let keywords = &self.parser.table.keywords;
        let Some((word, span)) =
            previous.filter(|(word, _)| !keywords.iter().any(|known| known == word))
        else {
            return error;
        };
        match closest(word, keywords.iter().map(String::as_str)) {
            Some(keyword) => error
                .related(span, "this is read as a name")
                .help(format!("did you mean `{keyword}`?"))
                .fix(span, keyword),
            None => error,
        }
    }

    /// The error for a text that ends where only a closing bracket is missing.
    fn unclosed_bracket(&self, end: Span) -> Option<Diagnostic> {
        let chart = self.chart;
        let syntaxes = &self.parser.grammar.sorts;
        chart.set(chart.sets.len() - 1).find_map(|item| {
            let Next::Terminal(terminal) = chart.next(item) else { return None };
            let Terminal::Text(close) = &chart.table.terminals[terminal] else { return None };
            let item = chart.items[item as usize];
            let (open, span) = self.token(item.link.and(Some(item.origin as usize))?);
            let mut brackets = syntaxes.iter().flat_map(|syntax| &syntax.brackets);
            let error = PhraseError::MissingBracket(close.clone()).at(end);
            brackets
                .any(|pair| pair[0] == open && pair[1] == *close)
                .then(|| error.related(span, "it would close this").fix(end, close))
        })
    }

    /// The different terminals that the last set can read.
    fn expected_terminals(&self) -> impl Iterator<Item = &Terminal> {
        let chart = self.chart;
        let terminal = |item| {
            if let Next::Terminal(terminal) = chart.next(item) { Some(terminal) } else { None }
        };
        let mut terminals = Vec::from_iter(chart.set(chart.sets.len() - 1).filter_map(terminal));
        terminals.sort_unstable();
        terminals.dedup();
        terminals.into_iter().map(|terminal| &chart.table.terminals[terminal])
    }

    /// Lists what could have come next. A phrase is named by its sort, and not by its first tokens.
    fn expected(&self) -> Vec<String> {
        let chart = self.chart;
        let items = chart.set(chart.sets.len() - 1);
        let is_begun = |item: &u32| chart.items[*item as usize].link.is_some() || *item == 0;
        let mut pending = Vec::from_iter(items.filter(is_begun).map(|item| chart.next(item)));
        let mut expected = Vec::new();
        let mut index = 0;
        while let Some(&next) = pending.get(index) {
            index += 1;
            let description = match next {
                Next::End(_) => continue,
                Next::Terminal(terminal) => describe_terminal(&chart.table.terminals[terminal]),
                Next::Nonterminal(nonterminal) => match &chart.table.nonterminals[nonterminal] {
                    nonterminal if let Some(sort) = nonterminal.sort => {
                        self.parser.sorts.noun(sort)
                    }
                    nonterminal => {
                        for &production in &nonterminal.productions {
                            let first =
                                chart.table.positions[chart.table.productions[production].start];
                            if !pending.contains(&first) {
                                pending.push(first);
                            }
                        }
                        continue;
                    }
                },
            };
            if !expected.contains(&description) {
                expected.push(description);
            }
        }
        expected
    }
}

fn describe_terminal(terminal: &Terminal) -> String {
    match terminal {
        Terminal::Text(text) => return format!("`{text}`"),
        Terminal::Int => "a whole number",
        Terminal::Float => "a number with a decimal point",
        Terminal::Bool => "`true` or `false`",
        Terminal::Char => "a character",
        Terminal::Name => "a name",
        Terminal::Location => "a location",
        Terminal::End => "the end of the text",
    }
    .to_owned()
}
