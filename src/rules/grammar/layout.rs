//! Lays out one level of a phrase: its keywords, its operands, the spaces between them, and the
//! brackets that an operand needs.

use super::forms::{Edge, Form, FormItem, Grammar, NUMBER_JOINER, is_word_character};
use crate::derivation::{Map, Value};
use crate::rules::syntax::tree::{Grouping, IndexOrder};

/// A piece of the text of a phrase.
pub enum Piece<'a> {
    Text(&'a str),
    /// A part of the phrase, with the index of its sort.
    Operand(&'a Value, usize),
}

/// Which operands are put in brackets.
#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    /// Those that would be read differently without them, or that would be hard to read.
    Needed,
    /// All that have operands of their own, to show how a phrase is grouped.
    All,
    /// None, to find out whether the grammar is ambiguous.
    None,
}

/// A terminal or an operand of a form, once its repetitions are written out.
struct Entry<'a> {
    after_space: bool,
    /// The index of the operand, or `None` for a terminal.
    operand: Option<usize>,
    piece: Piece<'a>,
}

impl Grammar {
    /// The pieces of a phrase, or `None` for any other value. `sort` is its sort, if that is known.
    pub fn lay_out<'a>(
        &'a self,
        phrase: &'a Value,
        sort: Option<usize>,
        brackets: Brackets,
    ) -> Option<Vec<Piece<'a>>> {
        let (sort, form) = self.form_of(phrase, sort)?;
        let mut entries = Vec::new();
        add_entries(&form.items, form, phrase.items(), None, &mut entries);
        let mut pieces = Vec::new();
        for (position, entry) in entries.iter().enumerate() {
            let before = position.checked_sub(1).map(|position| &entries[position].piece);
            if before
                .is_some_and(|before| entry.after_space || needs_space(before, &entry.piece, self))
            {
                pieces.push(Piece::Text(" "));
            }
            let (Some(index), &Piece::Operand(value, operand_sort)) = (entry.operand, &entry.piece)
            else {
                if let Piece::Text(text) = entry.piece {
                    pieces.push(Piece::Text(text));
                }
                continue;
            };
            let is_bracketed = match brackets {
                Brackets::None => false,
                Brackets::All => !value.items().is_empty() && matches!(value, Value::Phrase(_)),
                Brackets::Needed => {
                    let after = entries.get(position + 1).map(|next| &next.piece);
                    self.binds_too_loosely(value, form, sort, index)
                        || matches!(before, Some(Piece::Operand(..)))
                            && starts_with_minus(value, self)
                        || matches!(after, Some(Piece::Text(next)) if self.would_take(value, operand_sort, next))
                }
            };
            let operand = Piece::Operand(value, operand_sort);
            match self.sorts[operand_sort].brackets.first().filter(|_| is_bracketed) {
                Some([open, close]) if open.ends_with(is_word_character) => {
                    pieces.extend([Piece::Text(open), Piece::Text(" "), operand]);
                    pieces.extend([Piece::Text(" "), Piece::Text(close)]);
                }
                Some([open, close]) => {
                    pieces.extend([Piece::Text(open), operand, Piece::Text(close)])
                }
                None => pieces.push(operand),
            }
        }
        Some(pieces)
    }

    /// Whether precedence calls for brackets around the operand with this index, in a phrase of `outer`.
    fn binds_too_loosely(&self, operand: &Value, outer: &Form, sort: usize, index: usize) -> bool {
        let operand_sort = outer.operands[index].sort;
        let Some((inner_sort, inner)) = self.form_of(operand, Some(operand_sort)) else {
            return false;
        };
        let is_inner_open = |edge| inner.open_operand(edge, inner_sort).is_some();
        if inner_sort != operand_sort || !is_inner_open(Edge::Left) && !is_inner_open(Edge::Right) {
            return false;
        }
        let level = outer.level_for(index, sort);
        let [left, right] = [Edge::Left, Edge::Right].map(|edge| outer.open_operand(edge, sort));
        let (facing_edge, chaining) = match Some(index) {
            operand if operand == left => (Edge::Right, Grouping::Left),
            operand if operand == right => (Edge::Left, Grouping::Right),
            // Between two keywords no brackets are needed, but textbooks put them in.
            _ => return operand_sort == sort && left.or(right).is_some() && inner.level > level,
        };
        inner.level > level
            || inner.level == level
                && is_inner_open(facing_edge)
                && outer.grouping != Some(chaining)
    }

    /// Whether a phrase ends in a form that the terminal after it would be read as a part of.
    fn would_take(&self, mut phrase: &Value, mut sort: usize, terminal: &str) -> bool {
        let mut forms = self.sorts[sort].forms.iter();
        if !forms.any(|form| form.not_before.iter().any(|other| other == terminal)) {
            return false;
        }
        while let Some((own_sort, form)) = self.form_of(phrase, Some(sort)) {
            if form.not_before.iter().any(|other| other == terminal) {
                return true;
            }
            let Some(last) = form.open_operand(Edge::Right, own_sort) else { break };
            (phrase, sort) = (&phrase.items()[last], form.operands[last].sort);
        }
        false
    }
}

/// Appends the entries of some items. Within a repetition, `round` says which element to take.
fn add_entries<'a>(
    items: &'a [FormItem],
    form: &Form,
    parts: &'a [Value],
    round: Option<u64>,
    entries: &mut Vec<Entry<'a>>,
) {
    for item in items {
        match *item {
            FormItem::Terminal { ref text, after_space } => {
                entries.push(Entry { after_space, operand: None, piece: Piece::Text(text) });
            }
            FormItem::Operand { index, after_space } => {
                let value = match round {
                    Some(round) => elements(&parts[index]).and_then(|elements| elements.get(round)),
                    None => parts.get(index),
                };
                let piece = value.map(|value| Piece::Operand(value, form.operands[index].sort));
                entries.extend(piece.map(|piece| Entry {
                    after_space,
                    operand: Some(index),
                    piece,
                }));
            }
            FormItem::Repetition { ref group, ref separator, order } => {
                let Some(FormItem::Operand { index, .. }) = group.first() else { continue };
                let Some(last) = elements(&parts[*index]).and_then(Map::last_key) else { continue };
                for round in 0..=last {
                    if round > 0 {
                        add_entries(separator, form, parts, Some(round), entries);
                    }
                    let start = entries.len();
                    let element = if order == IndexOrder::Ascending { round } else { last - round };
                    add_entries(group, form, parts, Some(element), entries);
                    if let Some(first) = entries.get_mut(start) {
                        first.after_space |= round > 0;
                    }
                }
            }
        }
    }
}

fn elements(value: &Value) -> Option<&Map> {
    if let Value::Seq(elements) = value { Some(elements) } else { None }
}

/// Whether two pieces could run together into one token.
fn needs_space(before: &Piece, after: &Piece, grammar: &Grammar) -> bool {
    match (before, after) {
        (Piece::Text("-"), Piece::Operand(Value::Int(_) | Value::Float(_), _)) => {
            !grammar.has_unsigned_numbers
        }
        (Piece::Text(NUMBER_JOINER), _) | (_, Piece::Text(NUMBER_JOINER))
            if grammar.restates_built_in =>
        {
            false
        }
        (Piece::Text(text), _) if !text.ends_with(is_word_character) => false,
        (_, Piece::Text(text)) => text.starts_with(is_word_character),
        (_, Piece::Operand(..)) => true,
    }
}

/// Whether a value's text may start with a negative number. After another operand, that would be read
/// as a subtraction.
fn starts_with_minus(mut value: &Value, grammar: &Grammar) -> bool {
    while let Some((_, form)) = grammar.form_of(value, None)
        && matches!(form.items[0], FormItem::Operand { .. })
    {
        value = &value.items()[0];
    }
    value.as_int().is_some_and(|int| int < 0)
        || matches!(value, Value::Float(float) if *float < 0.0)
}
