//! A persistent copy of the cells of a large store, which can be hashed and compared without
//! reading them all. It is a trie in which each node knows the hash of its contents.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHasher;

use crate::siml::check::{Val, Word, encode};

/// Each level of the trie takes this many bits of a position.
const BITS: u32 = 3;
const FANOUT: usize = 1 << BITS;

/// A map from positions to values. Equal maps have the same shape: no node is empty, and the trie
/// is no taller than its last position needs.
#[derive(Clone, Default)]
pub struct Index {
    root: Link,
    /// The number of levels above the leaves.
    height: u32,
}

/// A subtree, or `None` if it is empty.
type Link = Option<Rc<Node>>;

#[derive(Clone)]
struct Node {
    contents: Contents,
    hash: u64,
    /// Whether it holds a NaN, which names a float that is not known.
    has_unknown: bool,
    /// Nodes that have been found equal get the same number, so that they are compared only once.
    equality_group: Cell<Option<u64>>,
}

#[derive(Clone)]
enum Contents {
    Leaf([Option<Val>; FANOUT]),
    Branch([Link; FANOUT]),
}

fn is_unknown(value: Option<Val>) -> bool {
    matches!(value, Some(Val::Float(x)) if x.is_nan())
}

/// What tells two values apart. A NaN equals itself here.
fn identity(value: Option<Val>) -> (Option<Word>, bool) {
    (value.map(encode), is_unknown(value))
}

/// Which child of a node at this height leads to the position.
fn slot(position: u64, height: u32) -> usize {
    (position >> (BITS * height)) as usize % FANOUT
}

impl Index {
    fn capacity(&self) -> u64 {
        1 << (BITS * (self.height + 1))
    }

    fn get(&self, position: u64) -> Option<Val> {
        if position >= self.capacity() {
            return None;
        }
        let (mut node, mut height) = (self.root.as_ref()?, self.height);
        loop {
            match &node.contents {
                Contents::Leaf(values) => return values[slot(position, 0)],
                Contents::Branch(children) => node = children[slot(position, height)].as_ref()?,
            }
            height -= 1;
        }
    }

    /// Sets the value at a position, or empties the position if `value` is `None`.
    pub fn set(&mut self, position: u32, value: Option<Val>) {
        let position = u64::from(position);
        if identity(self.get(position)) == identity(value) {
            return;
        }
        while position >= self.capacity() {
            let mut children = <[Link; FANOUT]>::default();
            children[0] = self.root.take();
            self.root = Node::link(Contents::Branch(children));
            self.height += 1;
        }
        self.root = with_value(&self.root, self.height, position, value);
        self.shrink();
    }

    /// Empties this position and all later ones.
    pub fn truncate(&mut self, end: u32) {
        if self.root.is_some() && u64::from(end) < self.capacity() {
            self.root = truncated(&self.root, self.height, u64::from(end));
            self.shrink();
        }
    }

    /// Removes the levels that no position needs.
    fn shrink(&mut self) {
        while self.height > 0 {
            self.root = match self.root.as_ref().map(|root| &root.contents) {
                None => None,
                Some(Contents::Branch([first, rest @ ..])) if rest.iter().all(Option::is_none) => {
                    first.clone()
                }
                Some(_) => return,
            };
            self.height -= 1;
        }
    }

    /// The positions that name an unknown float, in order.
    pub fn unknowns(&self) -> Vec<u32> {
        let mut positions = Vec::new();
        gather_unknowns(&self.root, 0, &mut positions);
        positions
    }
}

impl Node {
    /// A node with these contents, or none if they are empty.
    fn link(contents: Contents) -> Link {
        let mut hasher = FxHasher::default();
        let (is_empty, has_unknown) = match &contents {
            Contents::Leaf(values) => {
                for value in values {
                    value.map(encode).hash(&mut hasher);
                }
                (values.iter().all(Option::is_none), values.iter().copied().any(is_unknown))
            }
            Contents::Branch(children) => {
                for child in children {
                    hash_of(child).hash(&mut hasher);
                }
                let has_unknown = children.iter().flatten().any(|child| child.has_unknown);
                (children.iter().all(Option::is_none), has_unknown)
            }
        };
        if is_empty {
            return None;
        }
        let equality_group = Cell::new(None);
        Some(Rc::new(Self { contents, hash: hasher.finish(), has_unknown, equality_group }))
    }
}

fn hash_of(link: &Link) -> u64 {
    link.as_ref().map_or(0, |node| node.hash)
}

/// A copy of a subtree of this height, with `value` at `position`.
fn with_value(link: &Link, height: u32, position: u64, value: Option<Val>) -> Link {
    let mut contents = match link {
        Some(node) => node.contents.clone(),
        None if height == 0 => Contents::Leaf(Default::default()),
        None => Contents::Branch(Default::default()),
    };
    let child_slot = slot(position, height);
    match &mut contents {
        Contents::Leaf(values) => values[child_slot] = value,
        Contents::Branch(children) => {
            children[child_slot] = with_value(&children[child_slot], height - 1, position, value);
        }
    }
    Node::link(contents)
}

/// A subtree without the positions from `end` on. It is the same node if it holds none of them.
fn truncated(link: &Link, height: u32, end: u64) -> Link {
    let child_slot = slot(end, height);
    match &link.as_ref()?.contents {
        Contents::Leaf(values) if values[child_slot..].iter().all(Option::is_none) => link.clone(),
        Contents::Leaf(values) => {
            let mut values = *values;
            values[child_slot..].fill(None);
            Node::link(Contents::Leaf(values))
        }
        Contents::Branch(children) => {
            let last = truncated(&children[child_slot], height - 1, end);
            let is_kept =
                last.as_ref().map(Rc::as_ptr) == children[child_slot].as_ref().map(Rc::as_ptr);
            if is_kept && children[child_slot + 1..].iter().all(Option::is_none) {
                return link.clone();
            }
            let mut children = children.clone();
            children[child_slot] = last;
            children[child_slot + 1..].fill(None);
            Node::link(Contents::Branch(children))
        }
    }
}

/// Appends the positions in a subtree that name an unknown float. `prefix` holds the bits of a
/// position that lead to the subtree.
fn gather_unknowns(link: &Link, prefix: u32, positions: &mut Vec<u32>) {
    let Some(node) = link.as_ref().filter(|node| node.has_unknown) else { return };
    for child_slot in 0..FANOUT {
        let position = prefix << BITS | child_slot as u32;
        match &node.contents {
            Contents::Leaf(values) if is_unknown(values[child_slot]) => positions.push(position),
            Contents::Leaf(_) => {}
            Contents::Branch(children) => {
                gather_unknowns(&children[child_slot], position, positions)
            }
        }
    }
}

/// Whether two subtrees have equal contents. If so, their nodes are marked as equal.
fn are_equal(first: &Link, second: &Link) -> bool {
    static NEXT_CLASS: AtomicU64 = AtomicU64::new(0);

    let (Some(first), Some(second)) = (first, second) else {
        return first.is_none() && second.is_none();
    };
    let groups = [first.equality_group.get(), second.equality_group.get()];
    if Rc::ptr_eq(first, second) || groups[0].is_some() && groups[0] == groups[1] {
        return true;
    }
    let is_equal = first.hash == second.hash
        && match (&first.contents, &second.contents) {
            (Contents::Leaf(a), Contents::Leaf(b)) => a.map(identity) == b.map(identity),
            (Contents::Branch(a), Contents::Branch(b)) => {
                a.iter().zip(b).all(|(a, b)| are_equal(a, b))
            }
            _ => false,
        };
    if is_equal {
        let oldest = groups.into_iter().flatten().min();
        let group = Some(oldest.unwrap_or_else(|| NEXT_CLASS.fetch_add(1, Relaxed)));
        first.equality_group.set(group);
        second.equality_group.set(group);
    }
    is_equal
}

impl PartialEq for Index {
    fn eq(&self, other: &Self) -> bool {
        self.height == other.height && are_equal(&self.root, &other.root)
    }
}

impl Eq for Index {}

impl Hash for Index {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hash_of(&self.root).hash(hasher);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::oracle::SeededRng;

    #[test]
    fn two_versions_are_equal_exactly_when_their_contents_are() {
        const POSITIONS: [u32; 7] = [0, 7, 8, 64, 65, 4100, u32::MAX];
        const VALUES: [Option<Val>; 3] = [None, Some(Val::Float(1.0)), Some(Val::Float(f64::NAN))];
        let mut rng = SeededRng::new(1, 0);
        let mut versions = vec![(Index::default(), BTreeMap::new())];
        for _ in 0..600 {
            let (mut index, mut model) = versions[rng.below(versions.len())].clone();
            let position = rng.pick(POSITIONS);
            if rng.percent(20) {
                index.truncate(position);
                model.retain(|kept, _| *kept < position);
            } else {
                let value = rng.pick(VALUES);
                index.set(position, value);
                model.insert(position, identity(value));
                model.retain(|_, (word, _)| word.is_some());
            }
            versions.push((index, model));
        }
        for (index, model) in &versions {
            let unknowns = model.iter().filter(|(_, (_, is_unknown))| *is_unknown);
            assert_eq!(index.unknowns(), Vec::from_iter(unknowns.map(|(position, _)| *position)));
            for (other, other_model) in &versions {
                assert_eq!(index == other, model == other_model, "{model:?} {other_model:?}");
            }
        }
    }
}
