//! Recognises the commands that courses often add to Triangle, and says what to write instead.
//! Their first words are not keywords here, so each is recognised by the tokens after it, which no
//! valid program has. Courses end these commands in too many ways for the parser to recover, so it
//! stops at the first.

use crate::courses::kit::front::{Parsed, Parser, SyntaxError, TokenKind};
use crate::source::Problem;

/// A construct that Triangle lacks.
struct ForeignConstruct {
    /// The word that starts the construct.
    word: &'static str,
    /// What to write instead.
    fix: &'static str,
}

const LOOPS: [ForeignConstruct; 3] = [
    ForeignConstruct {
        word: "repeat",
        fix: "its only loop is `while`: for `repeat C until E`, write `C; while \\ (E) do C`",
    },
    ForeignConstruct {
        word: "do",
        fix: "its only loop is `while`: for `do C while E`, write `C; while E do C`",
    },
    ForeignConstruct {
        word: "loop",
        fix: "its only loop is `while`: write `while E do begin … end`",
    },
];

const CASE: ForeignConstruct = ForeignConstruct {
    word: "case",
    fix: "choose with `if`, as in `if n = 1 then … else if n = 2 then … else …`",
};

/// How many tokens may lie between `case` and `of`.
const LONGEST_SELECTOR: usize = 100;

/// Fails if a foreign loop or `case` is next. The parser calls this where a command starts.
pub fn refuse_command(p: &mut Parser) -> Parsed<()> {
    // Before these tokens a name is a variable or a procedure, even if it is used wrongly.
    let is_ordinary_name = matches!(p.peek(1), TokenKind::Operator(_) | TokenKind::End)
        || p.is_at(1, &[":=", ":", ".", "[", "(", ";", "~", ",", "end", "else", "in"]);
    let mut constructs = LOOPS.into_iter().chain([CASE]);
    match constructs.find(|construct| p.text().eq_ignore_ascii_case(construct.word)) {
        Some(construct) if p.is("do") || !is_ordinary_name => refuse(p, construct),
        _ => refuse_case(p),
    }
}

/// Fails if `case … of` is next. The parser calls this where a command or an operand starts.
/// Triangle's own `of` always has `array` before it.
pub fn refuse_case(p: &mut Parser) -> Parsed<()> {
    if !p.text().eq_ignore_ascii_case(CASE.word) {
        return Ok(());
    }
    let ends = |ahead: &usize| p.is_at(*ahead, &["of", "array", ";", ":=", ":", "then", "do"]);
    let end = (1..LONGEST_SELECTOR).find(ends);
    if end.is_some_and(|ahead| p.is_at(ahead, &["of"])) { refuse(p, CASE) } else { Ok(()) }
}

fn refuse(p: &mut Parser, ForeignConstruct { word, fix }: ForeignConstruct) -> Parsed<()> {
    let language = p.language();
    Err(p.abandon(SyntaxError::ForeignPhrase { word, language, fix }.at(p.span())))
}
