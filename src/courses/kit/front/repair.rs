//! Parses a file and, if that fails, tries the small repairs that error recovery cannot find: a
//! missing or surplus bracket, keywords in capitals, and an operator that has started a comment. A
//! repair that makes the file parse is the best explanation of the error.

use std::cmp::Reverse;
use std::mem::take;

use super::lexer::{Token, UNEQUAL, Unequal, tokenise};
use super::{FrontEnd, Lexicon, Parsed, Parser, SyntaxError, TokenKind};
use crate::source::{Diagnostic, FileId, Problem};

/// Longer files are not repaired, because each repair parses the whole file again.
const MAX_TOKENS: usize = 200_000;

/// The result of one parse, which is kept apart from the front end until it is chosen.
pub(super) struct Attempt<T> {
    pub program: Option<T>,
    /// The index of each token at which it failed.
    pub error_positions: Vec<usize>,
    /// The diagnostics, phrases and names that this parse would add to the front end.
    found: FrontEnd,
}

/// An edit of the tokens at one position, and the error to report if the edit makes them parse.
struct BracketRepair {
    removed: usize,
    inserted: Option<Token>,
    error: Diagnostic,
}

/// Parses variations of one file's tokens with the grammar `F`.
struct Repairer<'a, F> {
    front: &'a mut FrontEnd,
    lexicon: &'static Lexicon,
    tokens: Vec<Token>,
    grammar: F,
}

/// Parses a file with `grammar`. Returns `None` if too little of the program is left to check.
pub fn parse<T>(
    front: &mut FrontEnd,
    file: FileId,
    lexicon: &'static Lexicon,
    grammar: impl Fn(&mut Parser) -> Parsed<T>,
) -> Option<T> {
    let (tokens, mut lexical) =
        tokenise(front.sources.file(file), lexicon, &mut front.names, Unequal::Comment);
    if tokens.is_empty() {
        front.diagnostics.extend(lexical);
        return None;
    }
    let mut repairer = Repairer { front, lexicon, tokens, grammar };
    let mut best = repairer.attempt(repairer.tokens.clone());
    if !best.error_positions.is_empty() && repairer.tokens.len() <= MAX_TOKENS {
        // The lexer's only warning is about a `!=` that starts a comment.
        if !lexical.iter().all(Diagnostic::is_error)
            && let Some(repaired) = repairer.unequal(file, &best)
        {
            (best, lexical) = repaired;
        }
        best = repairer.lower_case(&best).or_else(|| repairer.bracket(&best)).unwrap_or(best);
    }
    front.diagnostics.extend(lexical);
    front.diagnostics.extend(best.found.diagnostics);
    front.uncertain_names.extend(best.found.uncertain_names);
    front.phrases.extend(best.found.phrases);
    best.program
}

/// Parses tokens with `grammar`, and adds nothing to `front` but names.
pub(super) fn attempt<T>(
    front: &mut FrontEnd,
    lexicon: &'static Lexicon,
    tokens: Vec<Token>,
    grammar: impl Fn(&mut Parser) -> Parsed<T>,
) -> Attempt<T> {
    // Lend the sources and the names to a fresh front end, and take them back afterwards.
    let sources = take(&mut front.sources);
    let names = take(&mut front.names);
    let mut found = FrontEnd { sources, names, ..FrontEnd::default() };
    let (program, error_positions) = Parser::parse_all(&mut found, lexicon, tokens, grammar);
    front.sources = take(&mut found.sources);
    front.names = take(&mut found.names);
    Attempt { program, error_positions, found }
}

impl<T, F: Fn(&mut Parser) -> Parsed<T>> Repairer<'_, F> {
    fn attempt(&mut self, tokens: Vec<Token>) -> Attempt<T> {
        attempt(self.front, self.lexicon, tokens, &self.grammar)
    }

    /// Tries reading `!=` as an operator. If that parses better, returns the attempt and the new
    /// lexical diagnostics, and later repairs start from the new tokens.
    fn unequal(
        &mut self,
        file: FileId,
        original: &Attempt<T>,
    ) -> Option<(Attempt<T>, Vec<Diagnostic>)> {
        let FrontEnd { sources, names, .. } = &mut *self.front;
        let (tokens, lexical) =
            tokenise(sources.file(file), self.lexicon, names, Unequal::Operator);
        if tokens.is_empty() {
            return None;
        }
        let repaired = self.attempt(tokens.clone());
        // An attempt is better if its first error comes later, or else if it has fewer errors.
        let score = |Attempt { error_positions, .. }: &Attempt<T>, tokens: &[Token]| {
            (
                error_positions.first().map_or(u32::MAX, |&position| tokens[position].span.start),
                Reverse(error_positions.len()),
            )
        };
        if score(&repaired, &tokens) <= score(original, &self.tokens) {
            return None;
        }
        self.tokens = tokens;
        self.front.uncertain_names.insert(self.front.names.intern(UNEQUAL));
        Some((repaired, lexical))
    }

    /// Tries reading names such as `BEGIN` as keywords. Returns the attempt if it has fewer errors.
    fn lower_case(&mut self, original: &Attempt<T>) -> Option<Attempt<T>> {
        let mut tokens = self.tokens.clone();
        let mut errors = Vec::new();
        for token in tokens.iter_mut().filter(|token| matches!(token.kind, TokenKind::Name(_))) {
            let text = self.front.sources.text(token.span);
            if let Some(keyword) =
                self.lexicon.keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(text))
            {
                token.kind = TokenKind::Word(keyword);
                errors.push(SyntaxError::CapitalKeyword(keyword).at(token.span));
            }
        }
        if errors.is_empty() {
            return None;
        }
        let mut repaired = self.attempt(tokens);
        repaired.found.diagnostics.extend(errors);
        (repaired.error_positions.len() < original.error_positions.len()).then_some(repaired)
    }

    /// Tries removing or inserting one bracket at the first error or one token before it, since the
    /// parser may notice the mistake one token late. Returns the first attempt without errors.
    fn bracket(&mut self, original: &Attempt<T>) -> Option<Attempt<T>> {
        let first_error = *original.error_positions.first()?;
        let blocks = self.lexicon.blocks;
        let closers = blocks.iter().map(|(_, closer)| *closer);
        let words: Vec<_> = closers.chain(blocks.iter().map(|(opener, _)| *opener)).collect();
        for position in [first_error, first_error.saturating_sub(1)] {
            let token = self.tokens[position];
            let mut repairs = Vec::new();
            if let TokenKind::Word(word) = token.kind
                && (words.contains(&word) || word == ".")
            {
                let error = SyntaxError::Surplus(word).at(token.span);
                repairs.push(BracketRepair { removed: 1, inserted: None, error });
            }
            let span = self.tokens[position.saturating_sub(1)].span.after();
            if position > 0 {
                for &word in &words {
                    let inserted = Some(Token { kind: TokenKind::Word(word), span, ..token });
                    repairs.push(BracketRepair {
                        removed: 0,
                        inserted,
                        error: self.missing(word, position),
                    });
                }
            }
            for BracketRepair { removed, inserted, error } in repairs {
                let mut tokens = self.tokens.clone();
                tokens.splice(position..position + removed, inserted);
                let mut repaired = self.attempt(tokens);
                if repaired.error_positions.is_empty() {
                    repaired.found.diagnostics.push(error);
                    return Some(repaired);
                }
            }
        }
        None
    }

    /// Builds the error for a bracket that is missing before a token, pointing to its opening
    /// bracket.
    fn missing(&self, word: &'static str, before: usize) -> Diagnostic {
        let error = SyntaxError::MissingBracket(word)
            .at(self.tokens[before.saturating_sub(1)].span.after());
        let opens = |kind| {
            self.lexicon
                .blocks
                .iter()
                .any(|&(opener, closer)| closer == word && kind == TokenKind::Word(opener))
        };
        let mut closed = 0;
        let opener = self.tokens[..before].iter().rfind(|token| {
            if token.kind == TokenKind::Word(word) {
                closed += 1;
            }
            if opens(token.kind) {
                closed -= 1;
            }
            closed < 0
        });
        match opener {
            Some(opener) => error.related(opener.span, "to close this"),
            None => error,
        }
    }
}
