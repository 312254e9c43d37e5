//! Parses the judgement of one step of a derivation in a built-in language.

use super::tokens::{Token, depth_change, group_length, split_at_commas, strip_symbols};
use crate::source::Span;

/// One step of a typed derivation.
pub struct TypedStep {
    /// The step's first line, without its indentation.
    pub span: Span,
    pub line: usize,
    pub judgement: TypedJudgement,
    /// The name of the rule, or `None` for `?`.
    pub rule: Option<String>,
    /// The indices of its premises among the file's steps.
    pub premises: Vec<usize>,
}

/// A typed judgement, split into its two sides.
pub struct TypedJudgement {
    /// The phrase and the inputs. A phrase may hold commas, so they cannot be told apart until the
    /// number of inputs is known.
    left: Vec<Token>,
    /// Where the phrase ends in `left`, if it was typed between `[|` and `|]`.
    phrase_end: Option<usize>,
    pub outputs: Vec<Vec<Token>>,
}

/// The left side of a judgement, split into the phrase and the inputs after it.
#[derive(Clone)]
pub struct LeftSide<'a> {
    pub phrase: &'a [Token],
    pub inputs: Vec<&'a [Token]>,
}

impl TypedJudgement {
    /// Parses `<PHRASE, INPUT, …> -> OUTPUT` or `F[|PHRASE|] INPUT … = OUTPUT`.
    pub fn parse(tokens: &[Token]) -> Option<Self> {
        let has = |index: usize, symbols| strip_symbols(&tokens[index..], symbols).is_some();
        if tokens.len() > 2 && tokens[0] != *"<" && (has(1, "[|") || has(1, "[[")) {
            // The function's name and the two opening symbols come before the phrase.
            const PHRASE_START: usize = 3;
            let equals = rfind_outside_brackets(tokens, |index| has(index, "="))?;
            let closes_phrase = |index: usize| {
                if has(1, "[|") {
                    has(index, "|]")
                } else {
                    index == group_length(&tokens[1..]) - 1
                }
            };
            let close = (PHRASE_START..equals).rev().find(|&index| closes_phrase(index))?;
            return Some(Self {
                left: [&tokens[PHRASE_START..close], tokens.get(close + 2..equals)?].concat(),
                phrase_end: Some(close - PHRASE_START),
                outputs: split_outputs(&tokens[equals + 1..]),
            });
        }
        let arrow = rfind_outside_brackets(tokens, |index| {
            tokens[index - 1] == *">" && ["->", "=>", "-->"].iter().any(|arrow| has(index, arrow))
        })?;
        let arrow_length = if has(arrow, "-->") { 3 } else { 2 };
        Some(Self {
            left: strip_angle_brackets(&tokens[..arrow])?.to_vec(),
            phrase_end: None,
            outputs: split_outputs(&tokens[arrow + arrow_length..]),
        })
    }

    /// Splits the left side into a phrase and `count` inputs, or gives `None` if that cannot be done.
    pub fn split_left(&self, count: usize) -> Option<LeftSide<'_>> {
        match self.phrase_end {
            Some(phrase_end) => self.split_curried(phrase_end, count),
            None => self.split_tuple(count),
        }
    }

    /// Splits `PHRASE, INPUT, …`, where the inputs are the last `count` pieces.
    fn split_tuple(&self, count: usize) -> Option<LeftSide<'_>> {
        let mut pieces = split_at_commas(&self.left);
        if pieces.len() <= count {
            return None;
        }
        let inputs = pieces.split_off(pieces.len() - count);
        let length_with_commas: usize = inputs.iter().map(|input| input.len() + 1).sum();
        Some(LeftSide { phrase: &self.left[..self.left.len() - length_with_commas], inputs })
    }

    /// Splits `PHRASE INPUT …`, where each input is one token or one bracketed group.
    fn split_curried(&self, phrase_end: usize, count: usize) -> Option<LeftSide<'_>> {
        let left = &self.left;
        let mut inputs = Vec::<&[Token]>::new();
        let mut start = phrase_end;
        while start < left.len() {
            let end = start + group_length(&left[start..]);
            match inputs.last_mut() {
                _ if left[start] == *"," => {}
                // A bracket after the last input is an update of it, as in `s[x |-> 3]`.
                Some(last)
                    if left[start] == *"[" && (count == 1 || start - phrase_end > last.len()) =>
                {
                    *last = &left[start - last.len()..end];
                }
                _ => inputs.push(&left[start..end]),
            }
            start = end;
        }
        (inputs.len() == count).then_some(LeftSide { phrase: &left[..phrase_end], inputs })
    }

    /// Whether something stands on its right side.
    pub fn has_outputs(&self) -> bool {
        self.outputs.iter().any(|output| !output.is_empty())
    }

    /// Whether it claims that the phrase has no derivation.
    pub fn is_stuck(&self) -> bool {
        let [output] = &self.outputs[..] else { return false };
        output.first().is_some_and(|word| word == "stuck" || word == "Err")
    }

    /// Whether every output is `?`.
    pub fn has_only_blank_outputs(&self) -> bool {
        self.outputs.iter().all(|output| matches!(&output[..], [only] if only == "?"))
    }
}

/// The last index, other than 0, that is outside all brackets and is wanted.
fn rfind_outside_brackets(tokens: &[Token], is_wanted: impl Fn(usize) -> bool) -> Option<usize> {
    let mut depth = 0;
    (1..tokens.len()).rev().find(|&index| {
        depth += depth_change(&tokens[index]);
        depth == 0 && is_wanted(index)
    })
}

/// The tokens within `< >` or `<< >>`, or `None` if there are no such brackets.
fn strip_angle_brackets(tokens: &[Token]) -> Option<&[Token]> {
    fn strip_one_pair(tokens: &[Token]) -> Option<&[Token]> {
        match tokens {
            [open, inner @ .., close] if open == "<" && close == ">" => Some(inner),
            _ => None,
        }
    }
    let inner = strip_one_pair(tokens)?;
    Some(strip_one_pair(inner).unwrap_or(inner))
}

fn split_outputs(right: &[Token]) -> Vec<Vec<Token>> {
    let outputs = strip_angle_brackets(right).unwrap_or(right);
    split_at_commas(outputs).into_iter().map(<[_]>::to_vec).collect()
}

/// The index among `names` of the rule that a step names. If none has just that name, then case makes no
/// difference, and `_` may stand for `-`.
pub fn find_rule<'n>(
    typed: &str,
    mut names: impl Iterator<Item = &'n str> + Clone,
) -> Option<usize> {
    let exact = names.clone().position(|name| name == typed);
    exact.or_else(|| {
        names.position(|name| name.replace('_', "-").eq_ignore_ascii_case(&typed.replace('_', "-")))
    })
}
