//! A persistent map from numbers, in which whatever is asked of a new version costs only its change.
//!
//! It is a Patricia tree. `im`'s maps copy a kilobyte for each update, and cannot remember a
//! fingerprint for the parts that two versions share.

use std::cell::Cell;
use std::rc::Rc;

use crate::source::with_stack;

pub struct Trie<V>(Option<Rc<Node<V>>>);

struct Node<V> {
    /// A leaf's key, or the bits above `bit` that all keys of a fork share.
    key: u64,
    /// The highest bit in which they differ; 0 in a leaf.
    bit: u64,
    content: Content<V>,
    fingerprint: Cell<u64>,
}

enum Content<V> {
    /// It is empty only while it is dropped.
    Leaf(Option<V>),
    Fork([Trie<V>; 2]),
}

impl<V> Drop for Node<V> {
    fn drop(&mut self) {
        // A value may hold a map in turn, to any depth.
        if let Content::Leaf(v) = &mut self.content
            && std::mem::needs_drop::<V>()
        {
            with_stack(|| drop(v.take()));
        }
    }
}

impl<V> Default for Trie<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V> Clone for Trie<V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

fn above(key: u64, bit: u64) -> u64 {
    key & !(bit | bit.saturating_sub(1))
}

impl<V> Trie<V> {
    fn node(key: u64, bit: u64, content: Content<V>) -> Self {
        Self(Some(Rc::new(Node { key, bit, content, fingerprint: Cell::new(0) })))
    }

    fn fork(at: &Node<V>, [low, high]: [Self; 2]) -> Self {
        match (&low.0, &high.0) {
            (None, _) => high,
            (_, None) => low,
            _ => Self::node(at.key, at.bit, Content::Fork([low, high])),
        }
    }

    /// With keys that count from 0.
    pub fn of_sequence(all: Vec<V>) -> Self {
        fn build<V>(rest: &mut impl Iterator<Item = V>, first: u64, count: u64) -> Trie<V> {
            let Some(bit) = (count - 1).checked_ilog2().map(|power| 1 << power) else {
                return Trie::node(first, 0, Content::Leaf(rest.next()));
            };
            Trie::node(
                first,
                bit,
                Content::Fork([build(rest, first, bit), build(rest, first + bit, count - bit)]),
            )
        }
        let count = all.len() as u64;
        if count == 0 { Self(None) } else { build(&mut all.into_iter(), 0, count) }
    }

    pub fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<&V> {
        let leaf = self.leaf(key)?;
        if let Content::Leaf(v) = &leaf.content {
            v.as_ref().filter(|_| leaf.key == key)
        } else {
            None
        }
    }

    #[inline]
    fn leaf(&self, key: u64) -> Option<&Node<V>> {
        let mut node = self.0.as_deref()?;
        while let Content::Fork(halves) = &node.content {
            node = halves[usize::from(key & node.bit != 0)].0.as_deref()?;
        }
        Some(node)
    }

    pub fn last_key(&self) -> Option<u64> {
        self.leaf(u64::MAX).map(|leaf| leaf.key)
    }

    #[must_use]
    pub fn with(&self, key: u64, v: V) -> Self {
        let leaf = |v| Self::node(key, 0, Content::Leaf(Some(v)));
        let Some(node) = self.0.as_deref().filter(|node| (node.key, node.bit) != (key, 0)) else {
            return leaf(v);
        };
        match &node.content {
            Content::Fork([low, high]) if above(key, node.bit) == node.key => {
                match key & node.bit {
                    0 => Self::fork(node, [low.with(key, v), high.clone()]),
                    _ => Self::fork(node, [low.clone(), high.with(key, v)]),
                }
            }
            _ => {
                let bit = 1 << (key ^ node.key).ilog2();
                let halves =
                    if key & bit == 0 { [leaf(v), self.clone()] } else { [self.clone(), leaf(v)] };
                Self::node(above(key, bit), bit, Content::Fork(halves))
            }
        }
    }

    /// The part with the keys below `key`, or else with the rest.
    #[must_use]
    pub fn cut(&self, key: u64, below: bool) -> Self {
        // A store is cut at every step, and most steps free nothing.
        if below && self.last_key() < Some(key) { self.clone() } else { self.part(key, below) }
    }

    fn part(&self, key: u64, below: bool) -> Self {
        let Some(node) = self.0.as_deref() else { return Self(None) };
        match &node.content {
            Content::Fork(halves) if above(key, node.bit) == node.key => {
                let kept = halves.each_ref().map(|half| half.part(key, below));
                let same = kept[0].is(&halves[0]) && kept[1].is(&halves[1]);
                if same { self.clone() } else { Self::fork(node, kept) }
            }
            _ if (node.key < key) == below => self.clone(),
            _ => Self(None),
        }
    }

    /// In the order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &V)> {
        let mut open = Vec::from_iter(self.0.as_deref());
        std::iter::from_fn(move || {
            loop {
                let node = open.pop()?;
                match &node.content {
                    Content::Leaf(v) => return Some((node.key, v.as_ref()?)),
                    Content::Fork(two) => {
                        open.extend(two.iter().rev().flat_map(|t| t.0.as_deref()))
                    }
                }
            }
        })
    }

    /// Adds every key that the two map differently, and perhaps some more, in any order.
    pub fn suspects(&self, other: &Self, keys: &mut Vec<u64>) {
        let (a, b) = match (self.0.as_deref(), other.0.as_deref()) {
            _ if self.is(other) => return,
            (Some(a), Some(b)) if a.bit < b.bit => return other.suspects(self, keys),
            (Some(a), Some(b)) if above(b.key, a.bit) == a.key => (a, b),
            _ => return keys.extend(self.iter().chain(other.iter()).map(|(key, _)| key)),
        };
        let Content::Fork(ours) = &a.content else { return keys.push(a.key) };
        for (side, half) in ours.iter().enumerate() {
            match &b.content {
                Content::Fork(theirs) if a.bit == b.bit => half.suspects(&theirs[side], keys),
                _ if usize::from(b.key & a.bit != 0) == side => half.suspects(other, keys),
                _ => half.suspects(&Self(None), keys),
            }
        }
    }

    /// `of` must be the same function in every call.
    pub fn fingerprint(&self, of: fn(u64, &V) -> u64) -> u64 {
        let Some(node) = &self.0 else { return 0 };
        if node.fingerprint.get() == 0 {
            node.fingerprint.set(match &node.content {
                Content::Leaf(v) => v.as_ref().map_or(0, |v| of(node.key, v)),
                Content::Fork([low, high]) => {
                    low.fingerprint(of).wrapping_add(high.fingerprint(of))
                }
            });
        }
        node.fingerprint.get()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::Trie;
    use crate::oracle::SeededRng;

    #[test]
    fn every_version_agrees_with_an_ordinary_map() {
        let (mut rng, mut versions) =
            (SeededRng::new(2, 0), vec![(Trie::default(), BTreeMap::new())]);
        for v in 0..3000_u64 {
            let back = rng.below(versions.len().min(4));
            let (old, before) = versions[versions.len() - 1 - back].clone();
            let (key, mut model) = ((rng.below(40) as u64) << rng.pick([0, 0, 33]), before.clone());
            let new = if v % 16 == 0 {
                model.retain(|own, _| (*own < key) == (v % 32 == 0));
                old.cut(key, v % 32 == 0)
            } else {
                model.insert(key, v);
                old.with(key, v)
            };
            assert!(new.iter().eq(model.iter().map(|(key, v)| (*key, v))));
            assert_eq!(
                (new.get(key), new.last_key()),
                (model.get(&key), model.keys().max().copied())
            );
            assert_eq!(
                new.fingerprint(|key, v| key ^ v),
                model.iter().map(|(key, v)| key ^ v).sum::<u64>()
            );
            let mut suspects = Vec::new();
            old.suspects(&new, &mut suspects);
            let changed = |key: &&u64| before.get(key) != model.get(key);
            assert!(
                before.keys().chain(model.keys()).filter(changed).all(|key| suspects.contains(key))
            );
            assert!(v % 16 == 0 || suspects.len() <= 2, "{suspects:?}");
            versions.push((new, model));
        }
    }
}
