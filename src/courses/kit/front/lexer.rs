//! Text to tokens. What is wrong is reported and mended, so that the parser can go on.

use std::collections::HashSet;

use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{anychar, char, digit1};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};

use super::SyntaxError;
use crate::source::pasted::{self, Pasted};
use crate::source::{Advice, Diagnostic, Name, Names, Problem, SourceFile, Span, excerpt};

/// Past this, the text is not a program with mistakes but something else.
const MOST_ERRORS: usize = 1000;

/// Other languages' symbols, so that a message can name one whole.
const FOREIGN: [&str; 14] =
    [":=", "==", "!=", "<>", "=<", "=>", "&&", "||", "+=", "-=", "*=", "**", "//", "/*"];

/// How other languages start and end a comment. One counts if the lexicon has it as a habit.
const FOREIGN_COMMENTS: [(&str, &str); 2] = [("#", "\n"), ("$", "$")];

/// In a language whose comments start with `!`, it may be meant as either.
pub const UNEQUAL: &str = "!=";

/// What [`UNEQUAL`] is taken for, straight after an operand.
#[derive(Clone, Copy, PartialEq)]
pub enum Unequal {
    /// As the language has it, with a warning.
    Comment,
    /// With an error.
    Operator,
}

type Table = &'static [(&'static str, &'static str)];

pub struct Lexicon {
    pub language: &'static str,
    pub keywords: &'static [&'static str],
    /// Longer spellings first.
    pub symbols: &'static [&'static str],
    /// How each kind of comment starts and ends.
    pub comments: Table,
    /// The brackets that may hold a `;`.
    pub blocks: Table,
    /// Any run of these is one operator.
    pub operator_characters: &'static str,
    pub underscores: bool,
    pub floats: bool,
    pub characters: bool,
    /// A token that another language has, and what to do instead.
    pub habits: &'static [(&'static str, Advice<'static>)],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Name(Name),
    /// A keyword or a symbol.
    Word(&'static str),
    Operator(Name),
    /// It saturates.
    Int(u64),
    Float(f64),
    Character(u8),
    /// In double quotation marks.
    Text,
    Foreign,
    End,
}

#[derive(Clone, Copy)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    pub starts_line: bool,
    /// The lexer has reported it.
    pub mended: bool,
}

struct Lexer<'a> {
    lexicon: &'static Lexicon,
    names: &'a mut Names,
    errors: Vec<Diagnostic>,
    malformed_names: HashSet<String>,
    /// Where the piece at hand starts.
    start: u32,
    unequal: Unequal,
    /// Whether the latest token of this line could end an operand.
    after_operand: bool,
    warnings: Vec<Diagnostic>,
}

/// The length of what a parser takes from the start of a text.
fn length<'t, O>(
    text: &'t str,
    parser: impl Parser<&'t str, Output = O, Error = ()>,
) -> Option<usize> {
    let taken: IResult<_, _, ()> = recognize(parser).parse(text);
    taken.ok().map(|(_, piece)| piece.len())
}

/// The tokens of a file, the last being `End`. There are none if there is no telling what it holds.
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
    let (mut tokens, mut rest, mut starts_line) = (Vec::new(), &file.text[..], true);
    while !rest.is_empty() {
        let errors = lexer.errors.len();
        let Some((length, kind)) = lexer.piece(rest).filter(|_| errors < MOST_ERRORS) else {
            return (Vec::new(), lexer.errors);
        };
        let (span, mended) = (lexer.span(length), lexer.errors.len() > errors);
        tokens.extend(kind.map(|kind| Token { kind, span, starts_line, mended }));
        starts_line = kind.is_none() && (starts_line || rest[..length].contains('\n'));
        lexer.after_operand = !starts_line && kind.map_or(lexer.after_operand, Kind::ends_operand);
        (rest, lexer.start) = (&rest[length..], span.end);
    }
    let span =
        tokens.last().map_or(Span { start: file.base, end: file.base }, |last| last.span.after());
    tokens.push(Token { kind: Kind::End, span, starts_line: true, mended: false });
    lexer.errors.append(&mut lexer.warnings);
    (tokens, lexer.errors)
}

impl Kind {
    fn ends_operand(self) -> bool {
        matches!(
            self,
            Self::Name(_) | Self::Int(_) | Self::Character(_) | Self::Word(")" | "]" | "}")
        )
    }
}

impl Lexicon {
    pub fn habit(&self, text: &str) -> Option<Advice<'static>> {
        self.habits.iter().find(|(foreign, _)| *foreign == text).map(|(_, fix)| *fix)
    }
}

impl Lexer<'_> {
    fn span(&self, length: usize) -> Span {
        Span { start: self.start, end: self.start + length as u32 }
    }

    fn report(&mut self, error: SyntaxError, length: usize) {
        self.errors.push(error.at(self.span(length)));
    }

    /// The length of the next piece, and its token if it is one.
    fn piece(&mut self, text: &str) -> Option<(usize, Option<Kind>)> {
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
            let end = text[open.len()..].find(close).map(|at| open.len() + at + close.len());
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
            (length, Kind::Operator(self.names.intern(&text[..length])))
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
            (length, Kind::Text)
        } else {
            let length = length(text, anychar)?;
            (length, self.stray(&text[..length]))
        };
        Some((length, Some(kind)))
    }

    /// At the start of a comment. A rule such as `!=====` is surely one.
    fn unequal(&mut self, text: &str) -> Option<Kind> {
        let is_suspect = self.after_operand && !text.strip_prefix(UNEQUAL)?.starts_with("==");
        let fix = self.lexicon.habit(UNEQUAL).filter(|_| is_suspect)?;
        let problem = SyntaxError::OperatorStartsComment(UNEQUAL, fix).at(self.span(UNEQUAL.len()));
        if self.unequal == Unequal::Comment {
            self.warnings.push(problem.warning());
            return None;
        }
        self.errors.push(problem);
        Some(Kind::Operator(self.names.intern(UNEQUAL)))
    }

    /// Reports one, and gives its length.
    fn foreign_comment(&mut self, text: &str) -> Option<usize> {
        let (open, close) =
            FOREIGN_COMMENTS.into_iter().find(|(open, _)| text.starts_with(open))?;
        let fix = self.lexicon.habit(open)?;
        self.report(SyntaxError::ForeignComment(open, self.lexicon.language, fix), open.len());
        let line = |text: &str| text.find('\n').unwrap_or(text.len());
        let end = text[open.len()..].find(close).map(|at| open.len() + at + close.len());
        // On a later line, a mark with more after it is rather the start of another comment.
        let closes = |&end: &usize| {
            end <= line(text)
                || close != "\n" && text[end..][..line(&text[end..])].trim().is_empty()
        };
        Some(end.filter(closes).unwrap_or(line(text)))
    }

    fn symbol(&self, text: &str) -> Option<(usize, Kind)> {
        let own = self.lexicon.symbols.iter().find(|symbol| text.starts_with(**symbol));
        let longer = |symbol: &&&str| own.is_none_or(|own| own.len() < symbol.len());
        let foreign = FOREIGN.iter().filter(longer).find(|symbol| text.starts_with(**symbol));
        foreign
            .map(|symbol| (symbol.len(), Kind::Foreign))
            .or(own.map(|own| (own.len(), Kind::Word(own))))
    }

    fn number(&mut self, text: &str) -> Kind {
        match text.contains('.') {
            true if self.lexicon.floats => Kind::Float(text.parse().unwrap_or(f64::INFINITY)),
            true => {
                self.report(SyntaxError::MalformedNumber(self.lexicon.language), text.len());
                Kind::Int(1)
            }
            false => Kind::Int(text.parse().unwrap_or(u64::MAX)),
        }
    }

    fn word(&mut self, text: &str) -> Option<Kind> {
        let Lexicon { language, underscores, keywords, .. } = *self.lexicon;
        let plain = pasted::plain(text);
        if !plain.is_ascii() || !underscores && plain.contains('_') {
            let fix = if underscores {
                "the letters a to z, digits and `_`"
            } else {
                "the letters a to z, and digits"
            };
            if self.malformed_names.insert(plain.clone()) {
                self.report(SyntaxError::MalformedName(excerpt(text), language, fix), text.len());
            }
        } else if plain != text {
            self.pasted(text);
        }
        let keyword =
            keywords.iter().find(|keyword| **keyword == plain).map(|word| Kind::Word(word));
        (!plain.is_empty())
            .then(|| keyword.unwrap_or_else(|| Kind::Name(self.names.intern(&plain))))
    }

    fn character(&mut self, text: &str) -> (usize, Kind) {
        if let [b'\'', c @ (b' '..=b'~' | b'\t'), b'\'', ..] = *text.as_bytes() {
            return (3, Kind::Character(c));
        }
        let ends = |(_, c): &(usize, char)| matches!(c, '\'' | '‘' | '’' | '\n');
        let last = text.char_indices().skip(1).take(80).find(ends).filter(|(_, c)| *c != '\n');
        let length = last.map_or(text.ceil_char_boundary(1), |(at, c)| at + c.len_utf8());
        match text[..length]
            .find(['‘', '’'])
            .and_then(|_| Pasted::first(&text[..length], self.start))
        {
            Some(pasted) => self
                .errors
                .push(self.pasted_error(&pasted).help("replace each curly quote with `'`")),
            None => self.report(SyntaxError::MalformedCharacter, length),
        }
        (length, Kind::Character(b'?'))
    }

    fn stray(&mut self, text: &str) -> Kind {
        let Some(c) = text.chars().next().filter(|c| !c.is_ascii_graphic()) else {
            return Kind::Foreign;
        };
        let Some(plain) = self.pasted(text) else {
            self.report(
                SyntaxError::UnknownCharacter(pasted::describe(c), self.lexicon.language),
                text.len(),
            );
            return Kind::Foreign;
        };
        let own = self.lexicon.symbols.iter().find(|symbol| **symbol == plain);
        own.map_or(Kind::Foreign, |symbol| Kind::Word(symbol))
    }

    /// Reports the first character of `text` that stands for a plain one, and gives that one.
    fn pasted(&mut self, text: &str) -> Option<String> {
        let pasted = Pasted::first(text, self.start)?;
        let error = self.pasted_error(&pasted);
        // The plain form may be another language's, as `&&` is for `∧`.
        let is_own = self.lexicon.symbols.contains(&pasted.plain.as_str());
        self.errors.push(match self.lexicon.habit(&pasted.plain) {
            Some(advice) if !is_own => error.advise(advice),
            _ => pasted.advise(error),
        });
        Some(pasted.plain)
    }

    fn pasted_error(&self, pasted: &Pasted) -> Diagnostic {
        let (character, language) = (pasted.character.clone(), self.lexicon.language);
        SyntaxError::PastedCharacter { character, language }.at(pasted.span)
    }
}
