//! Finds the tokens that can start at a position of a text.
//!
//! The parser takes the first of them that it can use. So a symbol is the longest one that fits where
//! it stands, and a word of a judgement, such as `is`, is a keyword only where it is expected.

use smallvec::SmallVec;

use super::forms::{Grammar, NUMBER_JOINER, is_word_character};
use super::table::{Table, Terminal, TerminalId};
use crate::derivation::Value;
use crate::source::pasted::is_space;
use crate::source::{Names, Span};

/// No symbol of more characters than this is looked for.
const LONGEST_SYMBOL: usize = 12;

/// A piece of text that stands for a whole value, such as `?` or the name of a state.
#[derive(Clone, Default)]
pub struct Placeholder {
    /// Its value as each declared sort, or `None` where it cannot have that sort.
    pub by_sort: Vec<Option<Value>>,
    /// Its value if it can have any sort.
    pub any: Option<Value>,
}

impl Placeholder {
    /// A placeholder that can have any sort.
    pub fn of_any_sort(value: Value) -> Self {
        Self { by_sort: Vec::new(), any: Some(value) }
    }

    /// Its value where a value of `sort` is expected, if it fits there.
    pub fn value_as(&self, sort: Option<usize>) -> Option<&Value> {
        self.any.as_ref().or_else(|| self.by_sort.get(sort?)?.as_ref())
    }
}

/// Recognises a placeholder, given the rest of a text and its offset. It gives the length too.
pub type Placeholders<'a> = &'a mut dyn FnMut(&str, usize) -> Option<(usize, Placeholder)>;

/// What a token is.
pub enum TokenValue {
    /// A keyword or a symbol, which may be a spelling of several terminals.
    Symbol(SmallVec<[TerminalId; 2]>),
    /// A `-` before a digit, which is this terminal only where it can continue a phrase.
    BinaryMinus(SmallVec<[TerminalId; 2]>),
    Literal(TerminalId, Value),
    Placeholder(Placeholder),
}

/// A token that can start at some position.
pub struct Candidate {
    pub length: usize,
    pub value: TokenValue,
}

impl Candidate {
    /// The terminals that the token can be.
    pub fn terminals(&self) -> &[TerminalId] {
        match &self.value {
            TokenValue::Symbol(terminals) | TokenValue::BinaryMinus(terminals) => terminals,
            TokenValue::Literal(terminal, _) => std::slice::from_ref(terminal),
            TokenValue::Placeholder(_) => &[],
        }
    }
}

/// A reason that a text cannot be split into tokens.
pub enum ScanError {
    /// The comment of the kind with this index starts at this offset.
    UnclosedComment {
        kind: usize,
        offset: usize,
    },
    NumberTooLarge {
        offset: usize,
        length: usize,
    },
}

/// A text to parse.
pub struct Text<'a> {
    pub text: &'a str,
    /// The position of the text among its sources, or `None` if its phrases are to have no places.
    pub base: Option<u32>,
    /// Where names are interned, or `None` if the text may have no names.
    pub names: Option<&'a mut Names>,
    /// What recognises placeholders. A program has none, and its symbols must be spelled exactly.
    pub placeholders: Option<Placeholders<'a>>,
}

/// The length of the word or the whole number that a text starts with, or 0.
pub fn word_length(text: &str) -> usize {
    let rest = if text.starts_with(|c: char| c.is_ascii_digit()) {
        text.trim_start_matches(|c: char| c.is_ascii_digit())
    } else if text.starts_with(is_word_character) {
        text.trim_start_matches(|c| is_word_character(c) || c == '\'')
    } else {
        text
    };
    text.len() - rest.len()
}

/// The length of the word that a text starts with, which may be qualified as `StdIO.PrintInt` is.
fn qualified_length(text: &str) -> usize {
    let length = word_length(text);
    let is_name = |text: &&str| text.starts_with(char::is_alphabetic);
    match text[length..].strip_prefix('.').filter(is_name) {
        Some(second) if is_name(&text) => length + 1 + word_length(second),
        _ => length,
    }
}

/// If a word ends in `_` and a number, gives the length of its first token: that of `end` in `end_7`,
/// and that of `_` in `_7`.
fn stem_length(word: &str) -> Option<usize> {
    let (stem, number) = word.rsplit_once(NUMBER_JOINER)?;
    let is_number = !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| stem.len().max(NUMBER_JOINER.len()))
}

impl Text<'_> {
    /// The place of a range of offsets.
    pub fn span(&self, start: usize, end: usize) -> Span {
        let place = |base| Span { start: base + start as u32, end: base + end as u32 };
        self.base.map(place).unwrap_or_default()
    }

    /// The offset of the next token, after any white space and comments.
    pub fn skip_blanks(&self, mut offset: usize, grammar: &Grammar) -> Result<usize, ScanError> {
        loop {
            let rest = self.text[offset..].trim_start_matches(is_space);
            offset = self.text.len() - rest.len();
            let Some(kind) = grammar.comments.iter().position(|[open, _]| rest.starts_with(open))
            else {
                return Ok(offset);
            };
            let [open, close] = &grammar.comments[kind];
            let inside = &rest[open.len()..];
            offset += open.len();
            offset += match close.as_str() {
                "" => inside.find('\n').unwrap_or(inside.len()),
                _ => match inside.find(close) {
                    Some(length) => length + close.len(),
                    None => {
                        return Err(ScanError::UnclosedComment {
                            kind,
                            offset: offset - open.len(),
                        });
                    }
                },
            };
        }
    }

    /// The tokens that can start at an offset, in the order in which they are to be tried.
    pub fn candidates(
        &mut self,
        offset: usize,
        grammar: &Grammar,
        table: &Table,
    ) -> Result<Vec<Candidate>, ScanError> {
        let rest = &self.text[offset..];
        let mut candidates = Vec::new();
        if rest.is_empty() {
            let end = table.terminal_ids.get(&Terminal::End).copied();
            return Ok(vec![Candidate {
                length: 0,
                value: TokenValue::Symbol(end.into_iter().collect()),
            }]);
        }
        if let Some((length, placeholder)) =
            self.placeholders.as_mut().and_then(|find| find(rest, offset))
        {
            candidates.push(Candidate { length, value: TokenValue::Placeholder(placeholder) });
        }
        let length =
            if grammar.restates_built_in { qualified_length(rest) } else { word_length(rest) };
        let word = &rest[..length];
        let lengths: SmallVec<[usize; LONGEST_SYMBOL]> = if word.is_empty() {
            let symbols =
                rest.char_indices().take(LONGEST_SYMBOL).take_while(|(_, c)| !is_space(*c));
            symbols.map(|(index, c)| index + c.len_utf8()).collect()
        } else {
            let stem = stem_length(word).filter(|_| grammar.restates_built_in);
            stem.into_iter().chain([word.len()]).collect()
        };
        let literals = self.literals(offset, word, grammar, table)?;
        let is_informal = self.placeholders.is_some();
        for length in lengths.into_iter().rev() {
            let spellings = table.spellings.get(&rest[..length]).into_iter().flatten();
            let allowed = spellings.filter(|spelling| is_informal || !spelling.is_informal);
            let terminals = SmallVec::from_iter(allowed.map(|spelling| spelling.terminal));
            if terminals.is_empty() {
                continue;
            }
            if rest[..length] == *"-" && !literals.is_empty() {
                candidates
                    .push(Candidate { length, value: TokenValue::BinaryMinus(terminals.clone()) });
                candidates.extend(literals);
                candidates.push(Candidate { length, value: TokenValue::Symbol(terminals) });
                return Ok(candidates);
            }
            candidates.push(Candidate { length, value: TokenValue::Symbol(terminals) });
        }
        candidates.extend(literals);
        Ok(candidates)
    }

    /// The numbers, names and other literals that can start at an offset, where `word` stands.
    fn literals(
        &mut self,
        offset: usize,
        word: &str,
        grammar: &Grammar,
        table: &Table,
    ) -> Result<Vec<Candidate>, ScanError> {
        let rest = &self.text[offset..];
        let mut literals = Vec::new();
        let mut add = |terminal, length, value| {
            if let Some(&terminal) = table.terminal_ids.get(&terminal) {
                literals.push(Candidate { length, value: TokenValue::Literal(terminal, value) });
            }
        };
        let digits = |from: usize| rest[from..].bytes().take_while(u8::is_ascii_digit).count();
        let sign = usize::from(rest.starts_with('-') && !grammar.has_unsigned_numbers);
        if digits(sign) > 0 {
            let length = sign + digits(sign);
            let has_fraction = rest[length..].starts_with('.') && digits(length + 1) > 0;
            if has_fraction {
                let length = length + 1 + digits(length + 1);
                match rest[..length].parse::<f64>() {
                    Ok(float) if float.is_finite() => {
                        add(Terminal::Float, length, Value::Float(float))
                    }
                    _ => return Err(ScanError::NumberTooLarge { offset, length }),
                }
            }
            match rest[..length].parse::<i128>() {
                Ok(int) if int.unsigned_abs() < i128::MAX as u128 => {
                    add(Terminal::Int, length, Value::int(int))
                }
                _ if has_fraction => {}
                _ => return Err(ScanError::NumberTooLarge { offset, length }),
            }
        } else if let [b'\'', code @ b' '..=b'~', b'\'', ..] = *rest.as_bytes() {
            add(Terminal::Char, 3, Value::Char(code));
        } else if !word.is_empty() {
            if let Ok(truth) = word.parse() {
                add(Terminal::Bool, word.len(), Value::Bool(truth));
            }
            if let Some(number) = word.strip_prefix('l').and_then(|digits| digits.parse().ok()) {
                add(Terminal::Location, word.len(), Value::Loc(number));
            }
            let span = self.span(offset, offset + word.len());
            if let Some(names) = &mut self.names
                && (grammar.restates_built_in
                    || !table.keywords.iter().any(|keyword| keyword == word))
            {
                add(Terminal::Name, word.len(), Value::Name(names.intern_with_primes(word), span));
            }
        }
        Ok(literals)
    }
}
