//! Splits a text into tokens. A lexical error is reported and replaced by a plausible token, so
//! that the parser can continue.

use std::collections::HashSet;

use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{anychar, char, digit1};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};

use super::SyntaxError;
use crate::source::pasted::{self, Pasted};
use crate::source::{Advice, Diagnostic, Name, Names, Problem, SourceFile, Span, excerpt};

/// With this many errors the text is probably not a program at all, so the lexer gives up.
const MAX_ERRORS: usize = 1000;

/// Symbols of other languages. Each is read as one token, so that a message can quote all of it.
const FOREIGN: [&str; 14] =
    [":=", "==", "!=", "<>", "=<", "=>", "&&", "||", "+=", "-=", "*=", "**", "//", "/*"];

/// The comment delimiters of other languages. One is recognised only if the lexicon has a hint for
/// it.
const FOREIGN_COMMENTS: [(&str, &str); 2] = [("#", "\n"), ("$", "$")];

/// An ambiguous text: where comments start with `!`, it may be meant as a comment or an operator.
pub const UNEQUAL: &str = "!=";

/// How the lexer reads [`UNEQUAL`] directly after an operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Unequal {
    /// As the start of a comment, as the language defines. The lexer gives a warning.
    Comment,
    /// As the operator that was probably meant. The lexer gives an error.
    Operator,
}

/// Pairs of an opening and a closing delimiter.
type Delimiters = &'static [(&'static str, &'static str)];

/// The description of a language's tokens, which drives the lexer.
pub struct Lexicon {
    /// The language's name, for messages.
    pub language: &'static str,
    pub keywords: &'static [&'static str],
    /// The punctuation and fixed operators. A symbol must come before any that is a prefix of it.
    pub symbols: &'static [&'static str],
    /// How each kind of comment starts and ends.
    pub comments: Delimiters,
    /// The brackets that may hold a `;`.
    pub blocks: Delimiters,
    /// Any sequence of these characters is one operator token.
    pub operator_characters: &'static str,
    /// Whether a name may contain `_`.
    pub underscores: bool,
    /// Whether the language has floating-point literals.
    pub floats: bool,
    /// Whether the language has character literals.
    pub characters: bool,
    /// Hints for other languages' syntax: a foreign token, and what to write instead.
    pub foreign_hints: &'static [(&'static str, Advice<'static>)],
}

/// The kind of a token, with its value.
#[derive(Clone, Copy, PartialEq)]
pub enum TokenKind {
    Name(Name),
    /// A keyword or a symbol.
    Word(&'static str),
    Operator(Name),
    /// An integer literal. One that is too large is read as `u64::MAX`.
    Int(u64),
    Float(f64),
    Character(u8),
    /// A string in double quotation marks.
    Text,
    /// A symbol that this language does not have.
    Foreign,
    /// The end of the file.
    End,
}

/// A token and its position.
#[derive(Clone, Copy)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    pub starts_line: bool,
    /// Whether the lexer has reported an error in this token, so that the parser need not.
    pub has_error: bool,
}

struct Lexer<'a> {
    lexicon: &'static Lexicon,
    names: &'a mut Names,
    errors: Vec<Diagnostic>,
    malformed_names: HashSet<String>,
    /// The position at which the current lexeme starts.
    start: u32,
    unequal: Unequal,
    /// Whether the latest token of this line could end an operand.
    after_operand: bool,
    warnings: Vec<Diagnostic>,
}

/// Returns the length of the prefix of `text` that `parser` matches.
fn length<'t, O>(
    text: &'t str,
    parser: impl Parser<&'t str, Output = O, Error = ()>,
) -> Option<usize> {
    let taken: IResult<_, _, ()> = recognize(parser).parse(text);
    taken.ok().map(|(_, lexeme)| lexeme.len())
}

/// Returns the tokens of a file, the last of which is `End`, and the lexical diagnostics. There are
/// no tokens if the errors make the file impossible to read.
pub fn tokenise(
    file: &SourceFile,
    lexicon: &'static Lexicon,
    names: &mut Names,
    unequal: Unequal,
) -> (Vec<Token>, Vec<Diagnostic>) {
    let mut lexer = Lexer {
        lexicon,
        names,
        errors: Vec::new(),
        malformed_names: HashSet::new(),
        start: file.base,
        unequal,
        after_operand: false,
        warnings: Vec::new(),
    };
    let mut tokens = Vec::new();
    let mut rest = &file.text[..];
    let mut starts_line = true;
    while !rest.is_empty() {
        let errors = lexer.errors.len();
        let Some((length, kind)) = lexer.lexeme(rest).filter(|_| errors < MAX_ERRORS) else {
            return (Vec::new(), lexer.errors);
        };
        let span = lexer.span(length);
        let has_error = lexer.errors.len() > errors;
        if let Some(kind) = kind {
            tokens.push(Token { kind, span, starts_line, has_error });
        }
        starts_line = kind.is_none() && (starts_line || rest[..length].contains('\n'));
        lexer.after_operand =
            !starts_line && kind.map_or(lexer.after_operand, TokenKind::ends_operand);
        rest = &rest[length..];
        lexer.start = span.end;
    }
    let span =
        tokens.last().map_or(Span { start: file.base, end: file.base }, |last| last.span.after());
    tokens.push(Token { kind: TokenKind::End, span, starts_line: true, has_error: false });
    lexer.errors.append(&mut lexer.warnings);
    (tokens, lexer.errors)
}

impl TokenKind {
    fn ends_operand(self) -> bool {
        matches!(
            self,
            Self::Name(_) | Self::Int(_) | Self::Character(_) | Self::Word(")" | "]" | "}")
        )
    }
}

impl Lexicon {
    /// Why a word of letters, digits and underscores is not a name, if it is not.
    pub(super) fn name_error(&self, word: &str) -> Option<SyntaxError> {
        if let Some(keyword) = self.keywords.iter().find(|keyword| **keyword == word) {
            Some(SyntaxError::KeywordAsName(keyword))
        } else if word.starts_with(|c: char| c.is_ascii_digit()) {
            Some(SyntaxError::MalformedName(excerpt(word), self.language, "a letter first"))
        } else if word.contains('_') && !self.underscores {
            Some(self.malformed_name(word))
        } else {
            None
        }
    }

    /// The error for a word that has a character which no name may have.
    fn malformed_name(&self, word: &str) -> SyntaxError {
        let allowed = if self.underscores {
            "the letters a to z, digits and `_`"
        } else {
            "the letters a to z, and digits"
        };
        SyntaxError::MalformedName(excerpt(word), self.language, allowed)
    }

    /// Returns the hint for a token of another language, if there is one.
    pub fn foreign_hint(&self, text: &str) -> Option<Advice<'static>> {
        self.foreign_hints.iter().find(|(foreign, _)| *foreign == text).map(|(_, fix)| *fix)
    }
}

impl Lexer<'_> {
    fn span(&self, length: usize) -> Span {
        Span { start: self.start, end: self.start + length as u32 }
    }

    fn report(&mut self, error: SyntaxError, length: usize) {
        self.errors.push(error.at(self.span(length)));
    }

    /// Reads the next lexeme, and returns its length and its token. White space and comments have
    /// no token. Returns `None` if the rest of the file cannot be read.
    fn lexeme(&mut self, text: &str) -> Option<(usize, Option<TokenKind>)> {
        let lexicon = self.lexicon;
        if let Some(length) = length(text, take_while1(pasted::is_space)) {
            return Some((length, None));
        }
        if let Some((open, close)) =
            lexicon.comments.iter().find(|(open, _)| text.starts_with(open))
        {
            if let Some(operator) = self.unequal(text) {
                return Some((UNEQUAL.len(), Some(operator)));
            }
            let end =
                text[open.len()..].find(close).map(|offset| open.len() + offset + close.len());
            if end.is_none() && *close != "\n" {
                self.report(SyntaxError::UnclosedComment(close), open.len());
                return None;
            }
            return Some((end.unwrap_or(text.len()), None));
        }
        if let Some(length) = self.foreign_comment(text) {
            return Some((length, None));
        }
        let is_operator = |c| lexicon.operator_characters.contains(c);
        let (length, kind) = if let Some(length) = length(text, (digit1, opt((char('.'), digit1))))
        {
            (length, self.number(&text[..length]))
        } else if let Some(length) = length(text, take_while1(is_operator)) {
            (length, TokenKind::Operator(self.names.intern(&text[..length])))
        } else if let Some(symbol) = self.symbol(text) {
            symbol
        } else if let Some(length) = length(text, take_while1(pasted::is_word)) {
            return Some((length, self.word(&text[..length])));
        } else if lexicon.characters && text.starts_with(['\'', '‘', '’']) {
            self.character(text)
        } else if let Some(length) =
            length(text, (char('"'), take_till(|c| c == '"' || c == '\n'), opt(char('"'))))
        {
            if length == 1 || !text[..length].ends_with('"') {
                self.report(SyntaxError::UnclosedQuote, length);
            }
            (length, TokenKind::Text)
        } else {
            let length = length(text, anychar)?;
            (length, self.stray(&text[..length]))
        };
        Some((length, Some(kind)))
    }

    /// Diagnoses a comment that starts with `!=` directly after an operand, and returns a token if
    /// it is to be read as an operator. A divider such as `!=====` is always a comment.
    fn unequal(&mut self, text: &str) -> Option<TokenKind> {
        let is_suspect = self.after_operand && !text.strip_prefix(UNEQUAL)?.starts_with("==");
        let fix = self.lexicon.foreign_hint(UNEQUAL).filter(|_| is_suspect)?;
        let problem = SyntaxError::OperatorStartsComment(UNEQUAL, fix).at(self.span(UNEQUAL.len()));
        if self.unequal == Unequal::Comment {
            self.warnings.push(problem.warning());
            return None;
        }
        self.errors.push(problem);
        Some(TokenKind::Operator(self.names.intern(UNEQUAL)))
    }

    /// Reports a comment in another language's syntax and returns its length, if `text` starts with
    /// one.
    fn foreign_comment(&mut self, text: &str) -> Option<usize> {
        let (open, close) =
            FOREIGN_COMMENTS.into_iter().find(|(open, _)| text.starts_with(open))?;
        let fix = self.lexicon.foreign_hint(open)?;
        self.report(SyntaxError::ForeignComment(open, self.lexicon.language, fix), open.len());
        let line = |text: &str| text.find('\n').unwrap_or(text.len());
        let end = text[open.len()..].find(close).map(|offset| open.len() + offset + close.len());
        // A delimiter on a later line that has text after it more likely starts another comment.
        let closes = |&end: &usize| {
            end <= line(text)
                || close != "\n" && text[end..][..line(&text[end..])].trim().is_empty()
        };
        Some(end.filter(closes).unwrap_or(line(text)))
    }

    /// Reads the longest symbol at the start of `text`, whether it is this language's or a foreign
    /// one.
    fn symbol(&self, text: &str) -> Option<(usize, TokenKind)> {
        let native = self.lexicon.symbols.iter().find(|symbol| text.starts_with(**symbol));
        let longer = |symbol: &&&str| native.is_none_or(|native| native.len() < symbol.len());
        let foreign = FOREIGN.iter().filter(longer).find(|symbol| text.starts_with(**symbol));
        match foreign {
            Some(symbol) => Some((symbol.len(), TokenKind::Foreign)),
            None => native.map(|symbol| (symbol.len(), TokenKind::Word(symbol))),
        }
    }

    fn number(&mut self, text: &str) -> TokenKind {
        if !text.contains('.') {
            TokenKind::Int(text.parse().unwrap_or(u64::MAX))
        } else if self.lexicon.floats {
            TokenKind::Float(text.parse().unwrap_or(f64::INFINITY))
        } else {
            self.report(SyntaxError::MalformedNumber(self.lexicon.language), text.len());
            TokenKind::Int(1)
        }
    }

    /// Classifies a word as a keyword or a name. Returns `None` if it has only invisible
    /// characters.
    fn word(&mut self, text: &str) -> Option<TokenKind> {
        let Lexicon { underscores, keywords, .. } = *self.lexicon;
        let plain = pasted::plain(text);
        if !plain.is_ascii() || !underscores && plain.contains('_') {
            if self.malformed_names.insert(plain.clone()) {
                self.report(self.lexicon.malformed_name(text), text.len());
            }
        } else if plain != text {
            self.pasted(text);
        }
        if plain.is_empty() {
            return None;
        }
        match keywords.iter().find(|keyword| **keyword == plain) {
            Some(keyword) => Some(TokenKind::Word(keyword)),
            None => Some(TokenKind::Name(self.names.intern(&plain))),
        }
    }

    /// Reads a character literal, and returns its length and its token.
    fn character(&mut self, text: &str) -> (usize, TokenKind) {
        if let [b'\'', c @ (b' '..=b'~' | b'\t'), b'\'', ..] = *text.as_bytes() {
            return (3, TokenKind::Character(c));
        }
        let ends = |(_, c): &(usize, char)| matches!(c, '\'' | '‘' | '’' | '\n');
        let last = text.char_indices().skip(1).take(80).find(ends).filter(|(_, c)| *c != '\n');
        let length = last.map_or(text.ceil_char_boundary(1), |(offset, c)| offset + c.len_utf8());
        let literal = &text[..length];
        let curly_quote = if literal.contains(['‘', '’']) {
            Pasted::first(literal, self.start)
        } else {
            None
        };
        match curly_quote {
            Some(pasted) => self
                .errors
                .push(self.pasted_error(&pasted).help("replace each curly quote with `'`")),
            None => self.report(SyntaxError::MalformedCharacter, length),
        }
        (length, TokenKind::Character(b'?'))
    }

    /// Handles a character that starts no token, such as a typographic symbol pasted from a
    /// document.
    fn stray(&mut self, text: &str) -> TokenKind {
        let Some(c) = text.chars().next().filter(|c| !c.is_ascii_graphic()) else {
            return TokenKind::Foreign;
        };
        let Some(plain) = self.pasted(text) else {
            self.report(
                SyntaxError::UnknownCharacter(pasted::describe(c), self.lexicon.language),
                text.len(),
            );
            return TokenKind::Foreign;
        };
        let native = self.lexicon.symbols.iter().find(|symbol| **symbol == plain);
        native.map_or(TokenKind::Foreign, |symbol| TokenKind::Word(symbol))
    }

    /// Reports the first character of `text` that stands for ASCII text, and returns that text.
    fn pasted(&mut self, text: &str) -> Option<String> {
        let pasted = Pasted::first(text, self.start)?;
        let error = self.pasted_error(&pasted);
        // The plain form may be another language's, as `&&` is for `∧`.
        let is_native = self.lexicon.symbols.contains(&pasted.plain.as_str());
        self.errors.push(match self.lexicon.foreign_hint(&pasted.plain) {
            Some(advice) if !is_native => error.advise(advice),
            _ => pasted.advise(error),
        });
        Some(pasted.plain)
    }

    fn pasted_error(&self, pasted: &Pasted) -> Diagnostic {
        let character = pasted.character.clone();
        let language = self.lexicon.language;
        SyntaxError::PastedCharacter { character, language }.at(pasted.span)
    }
}
