//! Parses a file, and if it is wrong tries the small repairs that recovery cannot see: a bracket
//! too few or too many, keywords in capitals, and an operator that has started a comment. One that
//! mends the file explains it best.

use std::cmp::Reverse;
use std::mem::take;

use super::lexer::{Token, UNEQUAL, Unequal, tokenise};
use super::{Front, Kind, Lexicon, Parsed, Parser, SyntaxError};
use crate::source::{Diagnostic, FileId, Problem};

/// Each repair parses the whole file again.
const MOST_TOKENS: usize = 200_000;

/// One parse, and what it would add to the front.
struct Attempt<T> {
    program: Option<T>,
    /// The index of each token at which it failed.
    faults: Vec<usize>,
    found: Front,
}

struct Repairer<'a, F> {
    front: &'a mut Front,
    lexicon: &'static Lexicon,
    tokens: Vec<Token>,
    grammar: F,
}

/// `None` if too little is left to check.
pub fn parse<T>(
    front: &mut Front,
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
    if !best.faults.is_empty() && repairer.tokens.len() <= MOST_TOKENS {
        // The lexer warns of nothing else.
        if !lexical.iter().all(Diagnostic::is_error)
            && let Some(mended) = repairer.unequal(file, &best)
        {
            (best, lexical) = mended;
        }
        best = repairer.lower_case(&best).or_else(|| repairer.bracket(&best)).unwrap_or(best);
    }
    front.diagnostics.extend(lexical);
    front.diagnostics.extend(best.found.diagnostics);
    front.doubted.extend(best.found.doubted);
    front.phrases.extend(best.found.phrases);
    best.program
}

impl<T, F: Fn(&mut Parser) -> Parsed<T>> Repairer<'_, F> {
    fn attempt(&mut self, tokens: Vec<Token>) -> Attempt<T> {
        let (sources, names) = (take(&mut self.front.sources), take(&mut self.front.names));
        let mut found = Front { sources, names, ..Front::default() };
        let (program, faults) = Parser::whole(&mut found, self.lexicon, tokens, &self.grammar);
        (self.front.sources, self.front.names) = (take(&mut found.sources), take(&mut found.names));
        Attempt { program, faults, found }
    }

    /// With what the lexer then reports. Later repairs start from its tokens.
    fn unequal(
        &mut self,
        file: FileId,
        plain: &Attempt<T>,
    ) -> Option<(Attempt<T>, Vec<Diagnostic>)> {
        let Front { sources, names, .. } = &mut *self.front;
        let (tokens, lexical) =
            tokenise(sources.file(file), self.lexicon, names, Unequal::Operator);
        let mended = (!tokens.is_empty()).then(|| self.attempt(tokens.clone()))?;
        // How far it gets, and then how well.
        let merit = |Attempt { faults, .. }: &Attempt<T>, tokens: &[Token]| {
            (faults.first().map_or(u32::MAX, |&at| tokens[at].span.start), Reverse(faults.len()))
        };
        if merit(&mended, &tokens) <= merit(plain, &self.tokens) {
            return None;
        }
        self.tokens = tokens;
        self.front.doubted.insert(self.front.names.intern(UNEQUAL));
        Some((mended, lexical))
    }

    fn lower_case(&mut self, plain: &Attempt<T>) -> Option<Attempt<T>> {
        let (mut tokens, mut errors) = (self.tokens.clone(), Vec::new());
        for token in tokens.iter_mut().filter(|token| matches!(token.kind, Kind::Name(_))) {
            let text = self.front.sources.text(token.span);
            if let Some(keyword) =
                self.lexicon.keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(text))
            {
                token.kind = Kind::Word(keyword);
                errors.push(SyntaxError::CapitalKeyword(keyword).at(token.span));
            }
        }
        let mut mended = (!errors.is_empty()).then(|| self.attempt(tokens))?;
        mended.found.diagnostics.extend(errors);
        (mended.faults.len() < plain.faults.len()).then_some(mended)
    }

    /// The parser fails at the wrong place, or one token after it.
    fn bracket(&mut self, plain: &Attempt<T>) -> Option<Attempt<T>> {
        let (fault, blocks) = (*plain.faults.first()?, self.lexicon.blocks);
        let closers = blocks.iter().map(|(_, closer)| *closer);
        let words: Vec<_> = closers.chain(blocks.iter().map(|(opener, _)| *opener)).collect();
        for at in [fault, fault.saturating_sub(1)] {
            let (token, mut repairs) = (self.tokens[at], Vec::new());
            if let Kind::Word(word) = token.kind
                && (words.contains(&word) || word == ".")
            {
                repairs.push((1, None, SyntaxError::Surplus(word).at(token.span)));
            }
            let span = self.tokens[at.saturating_sub(1)].span.after();
            for &word in words.iter().filter(|_| at > 0) {
                repairs.push((
                    0,
                    Some(Token { kind: Kind::Word(word), span, ..token }),
                    self.missing(word, at),
                ));
            }
            for (removed, inserted, error) in repairs {
                let mut tokens = self.tokens.clone();
                tokens.splice(at..at + removed, inserted);
                let mut mended = self.attempt(tokens);
                if mended.faults.is_empty() {
                    mended.found.diagnostics.push(error);
                    return Some(mended);
                }
            }
        }
        None
    }

    fn missing(&self, word: &'static str, before: usize) -> Diagnostic {
        let error = SyntaxError::MissingBracket(word)
            .at(self.tokens[before.saturating_sub(1)].span.after());
        let opens = |kind| {
            self.lexicon
                .blocks
                .iter()
                .any(|&(opener, closer)| closer == word && kind == Kind::Word(opener))
        };
        let mut closed = 0;
        let opener = self.tokens[..before].iter().rfind(|token| {
            closed += i32::from(token.kind == Kind::Word(word)) - i32::from(opens(token.kind));
            closed < 0
        });
        match opener {
            Some(opener) => error.related(opener.span, "to close this"),
            None => error,
        }
    }
}
