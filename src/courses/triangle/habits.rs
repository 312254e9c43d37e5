//! The commands that courses add to Triangle. Their words are no keywords here, so each is known by
//! what follows it, which no valid program has. Courses end them in too many ways to read on past one.

use crate::courses::kit::front::{Kind, Parsed, Parser, SyntaxError};
use crate::source::Problem;

const LOOPS: [(&str, &str); 3] = [
    ("repeat", "its only loop is `while`: for `repeat C until E`, write `C; while \\ (E) do C`"),
    ("do", "its only loop is `while`: for `do C while E`, write `C; while E do C`"),
    ("loop", "its only loop is `while`: write `while E do begin … end`"),
];

const CASE: (&str, &str) =
    ("case", "choose with `if`, as in `if n = 1 then … else if n = 2 then … else …`");

/// How many tokens may lie between `case` and `of`.
const LONGEST_SELECTOR: usize = 100;

/// Where a command starts.
pub fn refuse_command(p: &mut Parser) -> Parsed<()> {
    // After these a name is a variable or a procedure, even if something is amiss with it.
    let is_own = matches!(p.peek(1), Kind::Operator(_) | Kind::End)
        || p.is_at(1, &[":=", ":", ".", "[", "(", ";", "~", ",", "end", "else", "in"]);
    match LOOPS.into_iter().chain([CASE]).find(|(word, _)| p.text().eq_ignore_ascii_case(word)) {
        Some(habit) if p.is("do") || !is_own => refuse(p, habit),
        _ => refuse_case(p),
    }
}

/// Where a command or an operand starts. Triangle's own `of` always has `array` before it.
pub fn refuse_case(p: &mut Parser) -> Parsed<()> {
    if !p.text().eq_ignore_ascii_case(CASE.0) {
        return Ok(());
    }
    let ends = |ahead: &usize| p.is_at(*ahead, &["of", "array", ";", ":=", ":", "then", "do"]);
    let end = (1..LONGEST_SELECTOR).find(ends);
    if end.is_some_and(|ahead| p.is_at(ahead, &["of"])) { refuse(p, CASE) } else { Ok(()) }
}

fn refuse(p: &mut Parser, (word, fix): (&'static str, &'static str)) -> Parsed<()> {
    let language = p.language();
    Err(p.abandon(SyntaxError::ForeignPhrase { word, language, fix }.at(p.span())))
}
