//! Finds the repetitions among the tokens of a phrase, such as `E_1, …, E_n` or `z_n : … : z_1`.

use super::tree::{Element, IndexOrder, MetavariableIndex, Token, TokenKind};
use crate::rules::errors::{Checked, expected};
use crate::source::Span;

/// Groups the tokens of the phrase at `span` into its elements, of which each repetition is one.
pub fn elements_of(tokens: &[Token], span: Span) -> Checked<Vec<Element>> {
    let mut rest = tokens;
    let mut elements = Vec::new();
    while let Some(dots) = rest.iter().position(|token| token.kind == TokenKind::Reserved("…")) {
        // The separator runs from the dots to the next word, and stands before the dots too.
        let after_dots = &rest[dots + 1..];
        let separator_length =
            after_dots.iter().take_while(|token| !matches!(token.kind, TokenKind::Word(_))).count();
        let (separator, after) = after_dots.split_at(separator_length);
        let before = &rest[..dots.saturating_sub(separator.len())];
        if let Some((last, earlier)) = before.split_last()
            && let Some((first, later)) = after.split_first()
            && is_descending(last, first)
        {
            elements.extend(earlier.iter().cloned().map(Element::One));
            let group = vec![last.clone()];
            elements.push(Element::Dots(group, separator.to_vec(), IndexOrder::Descending));
            rest = later;
            continue;
        }
        let length = last_group_length(after);
        let first = length.and_then(|length| dots.checked_sub(separator.len() + length));
        let (Some(first), Some(length)) = (first, length) else {
            return expected(
                "the same group on each side of the dots",
                "write `E_1, …, E_n`",
                span,
            );
        };
        elements.extend(rest[..first].iter().cloned().map(Element::One));
        let mut group = after[..length].to_vec();
        group[0].after_space = rest[first].after_space;
        elements.push(Element::Dots(group, separator.to_vec(), IndexOrder::Ascending));
        rest = &after[length..];
    }
    elements.extend(rest.iter().cloned().map(Element::One));
    Ok(elements)
}

/// Counts the tokens of the group that ends a repetition, such as `T_n V_n`: it reaches to the last
/// of the leading words that share one index. Returns `None` unless that index has a name.
fn last_group_length(tokens: &[Token]) -> Option<usize> {
    let TokenKind::Word(first) = &tokens.first()?.kind else { return None };
    if first.index.as_ref().is_none_or(|index| index.0.is_empty()) {
        return None;
    }
    let mut length = 0;
    for (position, token) in tokens.iter().enumerate() {
        if let TokenKind::Word(var) = &token.kind {
            if var.index != first.index {
                break;
            }
            length = position + 1;
        }
    }
    Some(length)
}

/// Whether the tokens on the two sides of some dots are one metavariable with the indexes n and 1.
fn is_descending(before: &Token, after: &Token) -> bool {
    let (Some(last), Some(first)) = (before.var(), after.var()) else { return false };
    let has_named_index = last.index.as_ref().is_some_and(|index| !index.0.is_empty());
    has_named_index && *first == last.with_index(Some(MetavariableIndex(String::new(), 1)))
}
