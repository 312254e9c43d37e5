//! The persistent map of the rules machine: a Patricia tree with integer keys.
//!
//! The machine compares, fingerprints and diffs a map at every step. Two versions of this tree
//! share all but the paths that differ, so each of those costs only as much as the change. `im`'s
//! maps cannot remember a fingerprint for the parts that two versions share.

use std::cell::Cell;
use std::rc::Rc;

use crate::source::with_stack;

/// A persistent map from `u64` to `V`. A clone is one pointer, and an update gives a new map.
pub struct Trie<V>(Option<Rc<Node<V>>>);

struct Node<V> {
    /// A leaf's key, or the bits above `bit` that all keys of a branch share.
    key: u64,
    /// The highest bit in which the keys of a branch differ, as a mask. It is 0 in a leaf.
    bit: u64,
    content: Content<V>,
    /// The fingerprint of this subtree, or 0 if it has not been computed.
    fingerprint: Cell<u64>,
}

enum Content<V> {
    /// The value of one key. It is `None` only while the leaf is being dropped.
    Leaf(Option<V>),
    /// The keys in which `bit` is clear, and those in which it is set. Neither half is empty.
    Branch([Trie<V>; 2]),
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

/// The bits of `key` above `bit`, or all of `key` if `bit` is 0.
fn prefix_above(key: u64, bit: u64) -> u64 {
    key & !(bit | bit.saturating_sub(1))
}

impl<V> Trie<V> {
    fn node(key: u64, bit: u64, content: Content<V>) -> Self {
        Self(Some(Rc::new(Node { key, bit, content, fingerprint: Cell::new(0) })))
    }

    /// A branch like `model` with these halves, or just one half if the other is empty.
    fn branch(model: &Node<V>, [low, high]: [Self; 2]) -> Self {
        match (&low.0, &high.0) {
            (None, _) => high,
            (_, None) => low,
            _ => Self::node(model.key, model.bit, Content::Branch([low, high])),
        }
    }

    /// The map from 0, 1, 2 and so on to these values.
    pub fn from_sequence(values: Vec<V>) -> Self {
        fn build<V>(rest: &mut impl Iterator<Item = V>, first: u64, count: u64) -> Trie<V> {
            let Some(bit) = (count - 1).checked_ilog2().map(|power| 1 << power) else {
                return Trie::node(first, 0, Content::Leaf(rest.next()));
            };
            Trie::node(
                first,
                bit,
                Content::Branch([build(rest, first, bit), build(rest, first + bit, count - bit)]),
            )
        }
        let count = values.len() as u64;
        if count == 0 { Self(None) } else { build(&mut values.into_iter(), 0, count) }
    }

    /// Whether the two are the same tree in memory, or are both empty.
    pub fn ptr_eq(&self, other: &Self) -> bool {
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

    /// The leaf that the bits of `key` lead to, which may hold another key.
    #[inline]
    fn leaf(&self, key: u64) -> Option<&Node<V>> {
        let mut node = self.0.as_deref()?;
        while let Content::Branch(halves) = &node.content {
            node = halves[usize::from(key & node.bit != 0)].0.as_deref()?;
        }
        Some(node)
    }

    /// The greatest key, or `None` if the map is empty.
    pub fn last_key(&self) -> Option<u64> {
        self.leaf(u64::MAX).map(|leaf| leaf.key)
    }

    /// A new map in which `key` maps to `v`.
    #[must_use]
    pub fn with(&self, key: u64, v: V) -> Self {
        let leaf = |v| Self::node(key, 0, Content::Leaf(Some(v)));
        // An empty tree, or the leaf of this very key, is replaced.
        let Some(node) = self.0.as_deref().filter(|node| (node.key, node.bit) != (key, 0)) else {
            return leaf(v);
        };
        match &node.content {
            Content::Branch([low, high]) if prefix_above(key, node.bit) == node.key => {
                if key & node.bit == 0 {
                    Self::branch(node, [low.with(key, v), high.clone()])
                } else {
                    Self::branch(node, [low.clone(), high.with(key, v)])
                }
            }
            _ => {
                // The key lies outside this subtree, so a new branch joins the two.
                let bit = 1 << (key ^ node.key).ilog2();
                let halves =
                    if key & bit == 0 { [leaf(v), self.clone()] } else { [self.clone(), leaf(v)] };
                Self::node(prefix_above(key, bit), bit, Content::Branch(halves))
            }
        }
    }

    /// The entries whose keys are less than `key` if `below` is true, or else all the other
    /// entries.
    #[must_use]
    pub fn split_at_key(&self, key: u64, below: bool) -> Self {
        // A store is cut at every step, and most steps free nothing.
        if below && self.last_key() < Some(key) { self.clone() } else { self.split(key, below) }
    }

    fn split(&self, key: u64, below: bool) -> Self {
        let Some(node) = self.0.as_deref() else { return Self(None) };
        match &node.content {
            Content::Branch(halves) if prefix_above(key, node.bit) == node.key => {
                let kept = halves.each_ref().map(|half| half.split(key, below));
                let same = kept[0].ptr_eq(&halves[0]) && kept[1].ptr_eq(&halves[1]);
                if same { self.clone() } else { Self::branch(node, kept) }
            }
            // All the keys of this subtree lie on one side of `key`.
            _ if (node.key < key) == below => self.clone(),
            _ => Self(None),
        }
    }

    /// The entries, in ascending order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &V)> {
        let mut unvisited = Vec::from_iter(self.0.as_deref());
        std::iter::from_fn(move || {
            loop {
                let node = unvisited.pop()?;
                match &node.content {
                    Content::Leaf(v) => return Some((node.key, v.as_ref()?)),
                    Content::Branch(halves) => {
                        unvisited.extend(halves.iter().rev().flat_map(|t| t.0.as_deref()))
                    }
                }
            }
        })
    }

    /// Appends to `keys` every key that the two map differently, and perhaps some more, in any
    /// order. Subtrees that the two share are skipped.
    pub fn possibly_changed_keys(&self, other: &Self, keys: &mut Vec<u64>) {
        if self.ptr_eq(other) {
            return;
        }
        // `wider` branches on the higher bit, and its prefix covers the keys of `narrower`.
        let (wider, narrower) = match (self.0.as_deref(), other.0.as_deref()) {
            (Some(a), Some(b)) if a.bit < b.bit => return other.possibly_changed_keys(self, keys),
            (Some(a), Some(b)) if prefix_above(b.key, a.bit) == a.key => (a, b),
            // The two have no key in common.
            _ => return keys.extend(self.iter().chain(other.iter()).map(|(key, _)| key)),
        };
        let Content::Branch(halves) = &wider.content else { return keys.push(wider.key) };
        let side_of_narrower = usize::from(narrower.key & wider.bit != 0);
        for (side, half) in halves.iter().enumerate() {
            match &narrower.content {
                Content::Branch(other_halves) if wider.bit == narrower.bit => {
                    half.possibly_changed_keys(&other_halves[side], keys);
                }
                _ if side == side_of_narrower => half.possibly_changed_keys(other, keys),
                _ => half.possibly_changed_keys(&Self(None), keys),
            }
        }
    }

    /// The wrapping sum of `of_entry` over all entries. Each subtree remembers its sum, so
    /// `of_entry` must be the same function in every call.
    pub fn fingerprint(&self, of_entry: fn(u64, &V) -> u64) -> u64 {
        let Some(node) = &self.0 else { return 0 };
        if node.fingerprint.get() == 0 {
            node.fingerprint.set(match &node.content {
                Content::Leaf(v) => v.as_ref().map_or(0, |v| of_entry(node.key, v)),
                Content::Branch([low, high]) => {
                    low.fingerprint(of_entry).wrapping_add(high.fingerprint(of_entry))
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
        let mut rng = SeededRng::new(2, 0);
        let mut versions = vec![(Trie::default(), BTreeMap::new())];
        for v in 0..3000_u64 {
            let back = rng.below(versions.len().min(4));
            let (old, before) = versions[versions.len() - 1 - back].clone();
            let key = (rng.below(40) as u64) << rng.pick([0, 0, 33]);
            let mut model = before.clone();
            let new = if v % 16 == 0 {
                model.retain(|kept, _| (*kept < key) == (v % 32 == 0));
                old.split_at_key(key, v % 32 == 0)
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
            old.possibly_changed_keys(&new, &mut suspects);
            let changed = |key: &&u64| before.get(key) != model.get(key);
            assert!(
                before.keys().chain(model.keys()).filter(changed).all(|key| suspects.contains(key))
            );
            assert!(v % 16 == 0 || suspects.len() <= 2, "{suspects:?}");
            versions.push((new, model));
        }
    }
}
