//! Recognises a text by Earley's algorithm, which accepts any context-free grammar.
//!
//! An item is predicted or completed only if the next token can follow it. That keeps the work linear
//! on ordinary grammars, including right-recursive ones. Each item carries a hash of the tree that it
//! has read so far, so two ways to reach an item count as an ambiguity only if their trees differ.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::forms::Grammar;
use super::scanner::{Candidate, ScanError, Text, TokenValue};
use super::table::{Action, Next, NonterminalId, Table, TerminalId};
use crate::derivation::{Value, mix};
use crate::source::has_memory;

/// The parser gives up after so much work, plus `WORK_PER_TOKEN` for each token that it has read.
const INITIAL_WORK: u64 = 2_000_000;
const WORK_PER_TOKEN: u64 = 5000;

/// A production that has been read up to some position.
#[derive(Clone, Copy)]
pub struct Item {
    /// An index into `Table::positions`.
    pub position: u32,
    /// The index of the set in which the production began.
    pub origin: u32,
    /// How it was first reached, or `None` if it was predicted.
    pub link: Option<Link>,
    /// A hash of the values that it has read, which is 0 while there are none.
    hash: u64,
}

/// One way to reach an item: the item before it, and what was read in between.
#[derive(Clone, Copy)]
pub struct Link {
    pub previous: u32,
    pub child: Child,
}

/// What one symbol of a production has read.
#[derive(Clone, Copy)]
pub enum Child {
    Keyword,
    /// One token, whose value has this index in `Chart::leaves`.
    Leaf(u32),
    /// The complete item with this index.
    Item(u32),
}

/// The items that have read the same tokens.
pub struct ItemSet {
    first_item: u32,
    /// The offsets of the token that follows them.
    pub token: Range<u32>,
}

/// Why a text is not recognised.
pub enum Refusal {
    Scan(ScanError),
    /// No item can use the token at this offset.
    Unexpected(usize),
    /// The work or the memory that is allowed ran out at this offset.
    TooMuchWork(usize),
}

/// All the items that the parser has made.
pub struct Chart<'t> {
    pub table: &'t Table,
    pub items: Vec<Item>,
    pub sets: Vec<ItemSet>,
    pub leaves: Vec<Value>,
    /// Each item that has been reached in a second way, with a different tree.
    pub conflicts: Vec<(u32, Link)>,
    /// The items of the last set that were not predicted, by their positions and origins.
    known: FxHashMap<(u32, u32), u32>,
    /// For each nonterminal, the last call of `close` that predicted it.
    predicted_in: Vec<u64>,
    closures: u64,
    work: u64,
}

/// The hash of some values and one more.
fn extended(hash: u64, value: u64) -> u64 {
    if hash == 0 { value } else { mix(hash, value) }
}

impl<'t> Chart<'t> {
    pub fn new(table: &'t Table) -> Self {
        Self {
            table,
            items: Vec::new(),
            sets: vec![ItemSet { first_item: 0, token: 0..0 }],
            leaves: Vec::new(),
            conflicts: Vec::new(),
            known: FxHashMap::default(),
            predicted_in: vec![0; table.nonterminals.len()],
            closures: 0,
            work: 0,
        }
    }

    /// Reads the whole text. If it is recognised, the last item is the complete one for `start`. If a
    /// token is unexpected, the last set has every item that could have come next.
    pub fn recognise(
        &mut self,
        start: NonterminalId,
        text: &mut Text,
        grammar: &Grammar,
    ) -> Result<(), Refusal> {
        self.predict(start, None);
        let mut offset = 0;
        loop {
            offset = text.skip_blanks(offset, grammar).map_err(Refusal::Scan)?;
            let candidates = text.candidates(offset, grammar, self.table).map_err(Refusal::Scan)?;
            let Some(length) =
                candidates.iter().find(|token| self.shift(token, offset)).map(|token| token.length)
            else {
                self.close(None);
                return Err(Refusal::Unexpected(offset));
            };
            if length == 0 {
                return Ok(());
            }
            if self.work > INITIAL_WORK + WORK_PER_TOKEN * self.sets.len() as u64 || !self.reserve()
            {
                return Err(Refusal::TooMuchWork(offset));
            }
            offset += length;
        }
    }

    /// Makes room for more items, unless the memory or the numbers for them have run out.
    fn reserve(&mut self) -> bool {
        let count = self.items.len();
        if count < 1 << 20 || self.items.capacity() - count > count / 8 {
            return true;
        }
        count < 1 << 30
            && has_memory(2 * count * size_of::<Item>())
            && self.items.try_reserve(count / 2).is_ok()
    }

    /// The indexes of the items in a set.
    pub fn set(&self, index: usize) -> Range<u32> {
        let end = self.sets.get(index + 1).map_or(self.items.len() as u32, |next| next.first_item);
        self.sets[index].first_item..end
    }

    /// The symbol that an item is to read next.
    pub fn next(&self, item: u32) -> Next {
        self.table.positions[self.items[item as usize].position as usize]
    }

    /// Closes the last set for a token, and starts a new set with the items that read it. If none
    /// does, everything is left as it was.
    fn shift(&mut self, token: &Candidate, offset: usize) -> bool {
        let (item_count, conflict_count) = (self.items.len(), self.conflicts.len());
        let is_placeholder = matches!(token.value, TokenValue::Placeholder(_));
        self.close((!is_placeholder).then(|| token.terminals()));
        let first_item = self.items.len() as u32;
        let current = self.sets.len() - 1;
        for index in self.set(current) {
            let item = self.items[index as usize];
            let value = match (self.next(index), &token.value) {
                (Next::Nonterminal(wanted), TokenValue::Placeholder(placeholder)) => {
                    let wanted = &self.table.nonterminals[wanted];
                    match placeholder.value_as(wanted.sort).filter(|_| wanted.is_value) {
                        None => continue,
                        value => value,
                    }
                }
                (Next::Terminal(wanted), value) if token.terminals().contains(&wanted) => {
                    match value {
                        TokenValue::BinaryMinus(_) if item.link.is_none() => continue,
                        TokenValue::Literal(_, value) => Some(value),
                        _ => None,
                    }
                }
                _ => continue,
            };
            let child = value.map_or(Child::Keyword, |_| Child::Leaf(self.leaves.len() as u32));
            self.leaves.extend(value.cloned());
            self.items.push(Item {
                position: item.position + 1,
                origin: item.origin,
                link: Some(Link { previous: index, child }),
                hash: value.map_or(item.hash, |value| extended(item.hash, value.fingerprint())),
            });
        }
        if self.items.len() as u32 == first_item {
            self.items.truncate(item_count);
            self.conflicts.truncate(conflict_count);
            return false;
        }
        self.sets[current].token = offset as u32..(offset + token.length) as u32;
        self.sets.push(ItemSet { first_item, token: 0..0 });
        true
    }

    /// Adds to the last set all the items that follow from its own. If `lookahead` has the terminals
    /// that the next token can be, the items that cannot read it are left out.
    fn close(&mut self, lookahead: Option<&[TerminalId]>) {
        self.closures += 1;
        self.known.clear();
        let kernel = self.set(self.sets.len() - 1);
        for index in kernel.clone() {
            let Item { position, origin, .. } = self.items[index as usize];
            self.known.insert((position, origin), index);
        }
        let mut index = kernel.start;
        while (index as usize) < self.items.len() {
            match self.next(index) {
                Next::Terminal(_) => {}
                Next::Nonterminal(nonterminal) => self.predict(nonterminal, lookahead),
                Next::End(production) => self.complete(index, production, lookahead),
            }
            index += 1;
        }
    }

    fn predict(&mut self, nonterminal: NonterminalId, lookahead: Option<&[TerminalId]>) {
        if self.closures > 0 && self.predicted_in[nonterminal] == self.closures {
            return;
        }
        self.predicted_in[nonterminal] = self.closures;
        let table = self.table;
        for &production in &table.nonterminals[nonterminal].productions {
            let position = table.productions[production].start;
            let starts_with = |terminal: &TerminalId| match table.positions[position] {
                Next::Nonterminal(first) => table.nonterminals[first].first.contains(*terminal),
                first => first == Next::Terminal(*terminal),
            };
            if lookahead.is_none_or(|terminals| terminals.iter().any(starts_with)) {
                let origin = self.sets.len() as u32 - 1;
                self.items.push(Item { position: position as u32, origin, link: None, hash: 0 });
            }
        }
    }

    /// Advances each item that was waiting for what the item `done` has read.
    fn complete(&mut self, done: u32, production: usize, lookahead: Option<&[TerminalId]>) {
        let production = &self.table.productions[production];
        let follow = &self.table.nonterminals[production.nonterminal].follow;
        let can_follow = |terminal: &TerminalId| {
            follow.contains(*terminal) && !production.not_before.contains(terminal)
        };
        if lookahead.is_some_and(|terminals| !terminals.iter().any(can_follow)) {
            return;
        }
        let Item { origin, hash, .. } = self.items[done as usize];
        let tree = match &production.action {
            Action::Pass | Action::List | Action::Arguments(_) => hash,
            Action::Form(symbol, _) | Action::Tagged(symbol) | Action::Constant(symbol) => {
                mix(symbol.0.into(), hash)
            }
            Action::Seq => mix(1, hash),
            Action::Map => mix(2, hash),
        };
        let waiting = self.set(origin as usize);
        self.work += waiting.len() as u64;
        for previous in waiting {
            if self.next(previous) != Next::Nonterminal(production.nonterminal) {
                continue;
            }
            let before = self.items[previous as usize];
            let link = Link { previous, child: Child::Item(done) };
            let hash = extended(before.hash, tree);
            let new = self.items.len() as u32;
            let index = *self.known.entry((before.position + 1, before.origin)).or_insert(new);
            if index == new {
                self.items.push(Item {
                    position: before.position + 1,
                    link: Some(link),
                    hash,
                    ..before
                });
            } else if self.items[index as usize].hash != hash {
                self.conflicts.push((index, link));
            }
        }
    }
}
