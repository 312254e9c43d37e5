//! Splits text into tokens. A malformed token is reported and replaced by a guess at what was
//! meant, so that the parser can continue.

use std::collections::HashSet;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, digit0, digit1, one_of, satisfy};
use nom::combinator::{not, opt, recognize, rest};
use nom::{IResult, Parser};

use super::context::ParseContext;
use super::errors::SyntaxError;
use super::token::{Kind, Token};
use crate::source::pasted::{self, Pasted, is_word};
use crate::source::{Advice, Diagnostic, Problem, Span, excerpt};

/// The rough class of a piece of text, before it is validated and becomes a token.
#[derive(Clone, Copy)]
enum Lexeme {
    Space,
    LineComment,
    BlockComment,
    Directive,
    Number,
    Word,
    Quoted,
    Symbol,
}

type Lexed<'a> = IResult<&'a str, &'a str, ()>;

/// The symbols of several characters, longest first. Some belong to other languages, and are here
/// so that an error can quote them whole.
const SYMBOLS: [&str; 30] = [
    "...", "===", "!==", "&&", "||", "==", "!=", "<=", ">=", "++", "--", "+=", "-=", "*=", "/=",
    "%=", "^=", "**", "<<", ">>", "<>", "=<", "=>", "..", "->", ":=", "::", "&=", "|=", "*/",
];

/// Consumes and classifies the first lexeme of `text`. It fails only at the end of the text.
fn lexeme(text: &str) -> IResult<&str, Lexeme, ()> {
    let line = || take_till(|c| c == '\n');
    alt((
        take_while1(pasted::is_space).map(|_| Lexeme::Space),
        (satisfy(|c| is_word(c) && !c.is_ascii_digit()), take_while(is_word)).map(|_| Lexeme::Word),
        number.map(|_| Lexeme::Number),
        (tag("//"), line()).map(|_| Lexeme::LineComment),
        (tag("/*"), alt((recognize((take_until("*/"), tag("*/"))), rest)))
            .map(|_| Lexeme::BlockComment),
        (char('#'), line()).map(|_| Lexeme::Directive),
        quoted.map(|_| Lexeme::Quoted),
        symbol.map(|_| Lexeme::Symbol),
    ))
    .parse(text)
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'') || (!c.is_ascii() && pasted::replacement(c).as_deref() == Some("\""))
}

/// Recognises anything that C would take for a number. In `1...3`, the number is `1` and not `1.`.
fn number(text: &str) -> Lexed<'_> {
    let whole = recognize((digit1, opt((char('.'), not(char('.')), digit0))));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let suffix = take_while(|c: char| c.is_ascii_alphanumeric() || c == '_');
    recognize((alt((whole, recognize((char('.'), digit1)))), opt(exponent), suffix)).parse(text)
}

/// Recognises quoted text. An ASCII `"` is closed only by another, so that a file's name may
/// contain any other quotation mark.
fn quoted(text: &str) -> Lexed<'_> {
    let plain = (char('"'), take_till(|c| c == '"' || c == '\n'), char('"'));
    let other =
        (satisfy(is_quote), take_till(|c| is_quote(c) || c == '\n'), opt(satisfy(is_quote)));
    alt((recognize(plain), recognize(other))).parse(text)
}

fn symbol(text: &str) -> Lexed<'_> {
    let second_is_mark = text.as_bytes().get(1).is_some_and(u8::is_ascii_punctuation);
    match SYMBOLS.iter().filter(|_| second_is_mark).find(|symbol| text.starts_with(**symbol)) {
        Some(symbol) => tag(*symbol).parse(text),
        None => recognize(anychar).parse(text),
    }
}

/// The lexer gives up after this many errors, since the text is evidently not a program.
const MAX_LEXICAL_ERRORS: usize = 100_000;

/// Turns lexemes into tokens, and reports those that are malformed.
struct Lexer<'a> {
    syntax: &'a mut ParseContext,
    /// The non-ASCII names that have been reported, so that each is reported only once.
    reported_names: HashSet<&'a str>,
    /// Whether the current lexeme has an error.
    has_error: bool,
}

/// Returns the tokens of a text whose spans start at `base`. The last token is `End`.
///
/// Returns `None` after an unclosed comment, or after too many errors.
pub fn tokenise(text: &str, base: u32, syntax: &mut ParseContext) -> Option<Vec<Token>> {
    let mut lexer = Lexer { syntax, reported_names: HashSet::new(), has_error: false };
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut remaining = text;
    let mut starts_line = true;
    let mut errors = 0;
    while let Ok((after, lexeme)) = lexeme(remaining) {
        let piece = &remaining[..remaining.len() - after.len()];
        let start = base + (text.len() - remaining.len()) as u32;
        let span = Span { start, end: start + piece.len() as u32 };
        remaining = after;
        if matches!(lexeme, Lexeme::BlockComment) && !piece[2..].ends_with("*/") {
            lexer.report(SyntaxError::UnclosedComment.at(Span { start, end: start + 2 }));
            return None;
        }
        match lexer.token_kind(lexeme, piece, span) {
            Some(kind) => {
                let starts_line = std::mem::take(&mut starts_line);
                tokens.push(Token { kind, span, starts_line, has_error: lexer.has_error });
            }
            None => starts_line |= piece.contains('\n'),
        }
        if lexer.has_error {
            errors += 1;
            lexer.has_error = false;
        }
        if errors > MAX_LEXICAL_ERRORS {
            return None;
        }
    }
    let span = tokens.last().map_or(Span { start: base, end: base }, |last| last.span.after());
    tokens.push(Token { kind: Kind::End, span, starts_line: true, has_error: false });
    Some(tokens)
}

impl<'a> Lexer<'a> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.has_error |= diagnostic.is_error();
        self.syntax.diagnostics.push(diagnostic);
    }

    /// Returns the kind of token that a lexeme is, or `None` if the parser should not see it.
    fn token_kind(&mut self, lexeme: Lexeme, text: &'a str, span: Span) -> Option<Kind> {
        match lexeme {
            Lexeme::Space | Lexeme::LineComment => None,
            Lexeme::BlockComment => {
                if self.syntax.strict {
                    self.report(SyntaxError::StrictForm("`/* */`", "use `//` comments").at(span));
                }
                None
            }
            Lexeme::Directive => {
                self.syntax.skipped.may_define_anything |=
                    ["#include", "#define"].iter().any(|d| text.starts_with(d));
                self.report(SyntaxError::Preprocessor.at(span));
                None
            }
            Lexeme::Number => Some(self.number(text, span)),
            Lexeme::Word if text.is_ascii() => Some(self.word(text)),
            Lexeme::Word => self.non_ascii_word(text, span),
            Lexeme::Quoted => Some(self.quoted(text, span)),
            Lexeme::Symbol => Some(self.symbol(text, span)),
        }
    }

    fn word(&mut self, text: &str) -> Kind {
        text.parse().map_or_else(|_| Kind::Name(self.syntax.names.intern(text)), Kind::Keyword)
    }

    /// Reports a word with non-ASCII characters, and returns the token that was probably meant.
    fn non_ascii_word(&mut self, text: &'a str, span: Span) -> Option<Kind> {
        let plain = pasted::plain(text);
        if plain.is_ascii() {
            self.report_pasted(text, span);
        } else if self.reported_names.insert(text) {
            self.report(SyntaxError::NonAsciiName(excerpt(text)).at(span));
        }
        self.has_error = true;
        match plain.chars().next()? {
            '0'..='9' => Some(Kind::Foreign),
            _ => Some(self.word(&plain)),
        }
    }

    /// Reports the first character of `text` that is a look-alike of ASCII text, such as a curly
    /// quote, and returns that ASCII text.
    fn report_pasted(&mut self, text: &str, span: Span) -> Option<String> {
        let pasted = Pasted::first(text, span.start)?;
        let error = SyntaxError::PastedCharacter { character: pasted.character.clone() };
        self.report(pasted.advise(error.at(pasted.span)));
        Some(pasted.plain)
    }

    fn quoted(&mut self, text: &str, span: Span) -> Kind {
        let first = text.chars().next().unwrap_or('"');
        let last = text[first.len_utf8()..].chars().next_back().filter(|c| is_quote(*c));
        match last {
            _ if !first.is_ascii() => {
                self.report_pasted(text, span);
            }
            Some(last) if !last.is_ascii() => {
                let start = span.end - last.len_utf8() as u32;
                self.report_pasted(&last.to_string(), Span { start, ..span });
            }
            Some('"') if first == '"' => return Kind::Text,
            _ if first == '"' => self.report(SyntaxError::UnclosedQuote.at(span)),
            _ => {}
        }
        Kind::Foreign
    }

    fn symbol(&mut self, text: &str, span: Span) -> Kind {
        let symbol_kind = |text: &str| {
            if let Ok(punct) = text.parse() {
                Kind::Punct(punct)
            } else if let Ok(operator) = text.parse() {
                Kind::Operator(operator)
            } else {
                Kind::Foreign
            }
        };
        match text.chars().next() {
            Some(c) if !c.is_ascii_graphic() => match self.report_pasted(text, span) {
                Some(plain) => symbol_kind(&plain),
                None => {
                    self.report(SyntaxError::UnknownCharacter(pasted::describe(c)).at(span));
                    Kind::Foreign
                }
            },
            _ => symbol_kind(text),
        }
    }

    fn number(&mut self, text: &str, span: Span) -> Kind {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        if is_digits(text) {
            return Kind::Int(self.integer(text, span));
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        if mantissa.splitn(2, '.').all(is_digits)
            && is_digits(exponent.trim_start_matches(['+', '-']))
        {
            if self.syntax.strict && mantissa != text {
                self.report(
                    SyntaxError::StrictForm("an exponent", "write the digits out").at(span),
                );
            }
            if let Some(value) = text.parse().ok().filter(|value: &f64| value.is_finite()) {
                return Kind::Float(value);
            }
            self.report(SyntaxError::NumberTooLarge("a float", "keep it below 1.8e308").at(span));
            return Kind::Float(1.0);
        }
        let error = SyntaxError::MalformedNumber { text: excerpt(text) }.at(span);
        let (kind, error) = match super::hints::foreign_number(text) {
            Some(Kind::Int(n)) => (Kind::Int(n), error.advise(Advice::Write(&n.to_string()))),
            Some(Kind::Float(x)) if x.is_finite() => {
                (Kind::Float(x), error.advise(Advice::Write(&format!("{x:?}"))))
            }
            Some(_) => (Kind::Float(1.0), error.help("keep it below 1.8e308")),
            None => (Kind::Foreign, error),
        };
        self.report(error);
        kind
    }

    fn integer(&mut self, text: &str, span: Span) -> i64 {
        let Ok(value) = text.parse() else {
            let fix = "an int goes up to 9223372036854775807 and down to \
                `-9223372036854775807 - 1`; add `.0` for a float";
            self.report(SyntaxError::NumberTooLarge("an int", fix).at(span));
            return 1;
        };
        if text.starts_with('0') && value > 7 {
            self.report(SyntaxError::LeadingZero(excerpt(text), value).at(span).warning());
        }
        value
    }
}
