//! Parses a lone phrase, which may be of any of several syntactic categories.

use super::lexer::{Unequal, tokenise};
use super::repair::{attempt, parse};
use super::{FrontEnd, Lexicon, Parsed, Parser, TokenKind};
use crate::source::FileId;

/// The parser for one category of lone phrase, such as a command.
pub type StartSymbol<T> = fn(&mut Parser) -> Parsed<T>;

/// Parses a file from the first start symbol that reads all of it. If none does, the errors are
/// those of the one that gets furthest. Returns `None` if too little of the phrase is left to check.
pub fn parse_phrase<T>(
    front: &mut FrontEnd,
    file: FileId,
    lexicon: &'static Lexicon,
    start_symbols: &[StartSymbol<T>],
) -> Option<T> {
    let mut chosen = None;
    let mut furthest_error = None;
    for &start_symbol in start_symbols {
        match try_parse(front, file, lexicon, start_symbol) {
            Ok(_) => {
                chosen = Some(start_symbol);
                break;
            }
            Err(position) if Some(position) > furthest_error => {
                chosen = Some(start_symbol);
                furthest_error = Some(position);
            }
            Err(_) => {}
        }
    }
    let chosen = chosen?;
    parse(front, file, lexicon, |p| whole_phrase(p, chosen))
}

/// Parses a file from a start symbol, and reports nothing. An error is the index of the first token
/// at which parsing fails.
pub fn try_parse<T>(
    front: &mut FrontEnd,
    file: FileId,
    lexicon: &'static Lexicon,
    start_symbol: StartSymbol<T>,
) -> Result<T, usize> {
    let (tokens, _) =
        tokenise(front.sources.file(file), lexicon, &mut front.names, Unequal::Comment);
    if tokens.is_empty() {
        return Err(0);
    }
    let parsed = attempt(front, lexicon, tokens, |p| whole_phrase(p, start_symbol));
    match parsed.error_positions.first() {
        Some(&position) => Err(position),
        None => parsed.program.ok_or(0),
    }
}

/// Parses a phrase, which must reach to the end of the text.
fn whole_phrase<T>(p: &mut Parser, start_symbol: StartSymbol<T>) -> Parsed<T> {
    let phrase = start_symbol(p)?;
    if p.peek(0) != TokenKind::End {
        return Err(p.expected_with_help("the end of the phrase", "remove what follows it"));
    }
    Ok(phrase)
}
