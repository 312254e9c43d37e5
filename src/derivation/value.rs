//! Defines the values that judgements relate in any language, such as numbers, names, maps and
//! phrases.

use std::ops::Deref;
use std::rc::Rc;

use super::trie::Trie;
use crate::source::{Name, Span, with_stack};

/// The identifier of a constant, a tag or a form of phrase. It is the FNV-1a hash of its text, so
/// it means the same in every file of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

impl Symbol {
    pub const TUPLE: Self = Self::of("");
    /// The tag of a tuple in angle brackets, such as the configuration `⟨S, s⟩`.
    pub const ANGLE_TUPLE: Self = Self::of("⟨⟩");
    pub const BOTTOM: Self = Self::of("⊥");
    /// The tag of a logic variable, which a search has yet to find a value for. Its item is its
    /// number.
    pub const UNKNOWN: Self = Self::of("?");
    /// The tag of a parameter such as `'a`, which stands for any one value. Its item is its number.
    pub const PARAMETER: Self = Self::of("'");

    pub const fn of(text: &str) -> Self {
        let mut hash = 0x811c_9dc5_u32;
        let mut index = 0;
        while index < text.len() {
            hash = (hash ^ text.as_bytes()[index] as u32).wrapping_mul(0x0100_0193);
            index += 1;
        }
        Self(hash)
    }
}

/// An integer wide enough for the exact sum or product of any two 64-bit integers. The greatest
/// value stands for ∞.
#[derive(Clone, Copy, PartialEq)]
#[repr(Rust, packed(8))]
pub struct Int(pub i128);

/// A location in a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loc(pub u32);

/// A persistent map of values, whose keys are made by [`Value::key`].
pub type Map = Trie<Value>;

/// A value that a judgement takes or gives, in a form that is common to all languages.
#[derive(Clone)]
pub enum Value {
    Int(Int),
    Float(f64),
    Bool(bool),
    Char(u8),
    /// An identifier, with a place where it is defined or used. No rule can observe that place.
    Name(Name, Span),
    Loc(u32),
    Constant(Symbol),
    /// A tuple, a record, or values under a tag.
    Tagged(Symbol, Items),
    /// A sequence, stored as a map whose keys count from 0.
    Seq(Map),
    Map(Map),
    Phrase(Rc<Phrase>),
}

/// A node of abstract syntax.
pub struct Phrase {
    /// Which syntactic form the phrase has.
    pub form: Symbol,
    pub span: Span,
    /// Whether the source text at `span` is this phrase. That is not so for the phrases that the
    /// checker and the rules make.
    pub is_in_source: bool,
    pub parts: Items,
    /// What is known of the parts, if the phrase is identified by them and not by its place.
    structure: Option<Structure>,
    /// The places of the literals among the parts, where the parser has recorded them.
    pub literal_places: Box<[LiteralPlace]>,
}

/// The place of a literal that is a part of a phrase. A literal has no room for its own place.
#[derive(Clone, Copy)]
pub struct LiteralPlace {
    /// The index of the part.
    pub part: usize,
    /// The index within that part if it is a sequence, and otherwise 0.
    pub element: usize,
    pub span: Span,
}

/// Facts about all the parts of a phrase, which are computed once, when it is built.
#[derive(Clone, Copy)]
struct Structure {
    fingerprint: u64,
    has_unknown: bool,
}

/// A shared list of values. Dropping it cannot overflow the stack, however deeply it nests.
#[derive(Clone)]
pub struct Items(pub Rc<[Value]>);

impl Drop for Items {
    #[inline]
    fn drop(&mut self) {
        if let Some(items) = Rc::get_mut(&mut self.0) {
            with_stack(|| items.fill_with(Value::default));
        }
    }
}

impl Deref for Items {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::Constant(Symbol::BOTTOM)
    }
}

/// The first key of a name. Constants come before names, and locations come last, so that the end
/// of a store is the end of its map.
const NAMES: u64 = 1 << 32;
const LOCATIONS: u64 = 2 << 32;

/// Combines two hashes.
pub fn mix(a: u64, b: u64) -> u64 {
    let z = (a.rotate_left(23) ^ b).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let z = (z ^ (z >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    z ^ (z >> 32)
}

/// Hashes one entry of a map.
fn hash_entry(key: u64, value: &Value) -> u64 {
    mix(mix(key, 0), with_stack(|| value.fingerprint()))
}

impl Value {
    pub const INFINITY: Self = Self::Int(Int(i128::MAX));

    pub fn int(n: impl Into<i128>) -> Self {
        Self::Int(Int(n.into()))
    }

    pub fn tagged(tag: Symbol, items: impl IntoIterator<Item = Self>) -> Self {
        Self::Tagged(tag, Items(items.into_iter().collect()))
    }

    pub fn tuple(items: impl IntoIterator<Item = Self>) -> Self {
        Self::tagged(Symbol::TUPLE, items)
    }

    pub fn seq(items: impl IntoIterator<Item = Self>) -> Self {
        Self::Seq(Map::from_sequence(items.into_iter().collect()))
    }

    pub fn phrase(form: Symbol, span: Span, is_written: bool, parts: Vec<Self>) -> Self {
        Self::Phrase(Rc::new(Phrase {
            form,
            span,
            is_in_source: is_written,
            parts: Items(parts.into()),
            structure: None,
            literal_places: Box::default(),
        }))
    }

    /// Builds a phrase of a grammar that a rules file defines. It is equal to every phrase with the
    /// same form and parts, wherever that stands.
    pub fn term(form: Symbol, span: Span, parts: Vec<Self>) -> Self {
        Self::term_with_literal_places(form, span, parts, Box::default())
    }

    /// Builds a phrase as [`Self::term`] does, and records where its literals stand.
    pub fn term_with_literal_places(
        form: Symbol,
        span: Span,
        parts: Vec<Self>,
        literal_places: Box<[LiteralPlace]>,
    ) -> Self {
        let start = mix(9 << 20, form.0.into());
        let structure = Structure {
            fingerprint: parts.iter().fold(start, |hash, part| mix(hash, part.fingerprint())),
            has_unknown: parts.iter().any(Self::has_unknown),
        };
        let parts = Items(parts.into());
        let structure = Some(structure);
        Self::Phrase(Rc::new(Phrase {
            form,
            span,
            is_in_source: false,
            parts,
            structure,
            literal_places,
        }))
    }

    /// The logic variable with this number.
    pub fn unknown(number: usize) -> Self {
        Self::tagged(Symbol::UNKNOWN, [Self::int(number as u64)])
    }

    /// The parameter with this number. The first is written `'a`.
    pub fn parameter(number: usize) -> Self {
        Self::tagged(Symbol::PARAMETER, [Self::int(number as u64)])
    }

    /// The number of the logic variable that this value is.
    #[inline]
    pub fn as_unknown(&self) -> Option<usize> {
        match self {
            Self::Tagged(Symbol::UNKNOWN, items) => Some(items[0].as_int()? as usize),
            _ => None,
        }
    }

    /// Whether a logic variable occurs in this value, outside any map or sequence.
    pub fn has_unknown(&self) -> bool {
        match self {
            Self::Tagged(Symbol::UNKNOWN, _) => true,
            Self::Tagged(_, items) => with_stack(|| items.iter().any(Self::has_unknown)),
            Self::Phrase(phrase) => phrase.structure.is_some_and(|known| known.has_unknown),
            _ => false,
        }
    }

    pub fn as_int(&self) -> Option<i128> {
        if let Self::Int(Int(n)) = *self { Some(n) } else { None }
    }

    /// Returns the components of a tuple, a record, a tagged value or a phrase. Other values have
    /// none.
    #[inline]
    pub fn items(&self) -> &[Self] {
        match self {
            Self::Tagged(_, items) => items,
            Self::Phrase(phrase) => &phrase.parts,
            _ => &[],
        }
    }

    /// Returns the fields of the record with this tag. The record is either this value, or the
    /// first component of a value with another tag. Otherwise the result is `None`.
    #[inline]
    pub fn record_fields(&self, tag: Symbol) -> Option<&[Self]> {
        match self {
            Self::Tagged(found, items) if *found == tag => Some(items),
            Self::Tagged(_, outer) if let [Self::Tagged(found, items), ..] = &outer[..] => {
                (*found == tag).then_some(items)
            }
            _ => None,
        }
    }

    /// Iterates over every phrase within this value, in pre-order.
    pub fn phrases(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            loop {
                let value = stack.pop()?;
                let start = stack.len();
                if let Self::Seq(elements) = value {
                    stack.extend(elements.iter().map(|(_, value)| value))
                } else {
                    stack.extend(value.items())
                }
                stack[start..].reverse();
                if let Self::Phrase(_) = value {
                    return Some(value);
                }
            }
        })
    }

    /// Iterates over the values within nested sequences that are not sequences themselves, in order.
    pub fn innermost_elements(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            loop {
                let value = stack.pop()?;
                let Self::Seq(elements) = value else { return Some(value) };
                let start = stack.len();
                stack.extend(elements.iter().map(|(_, element)| element));
                stack[start..].reverse();
            }
        })
    }

    /// Returns the place of a name or a phrase, or `None` if the value has no place in the source.
    pub fn span(&self) -> Option<Span> {
        match self {
            Self::Name(_, span) => Some(*span).filter(|span| *span != Span::default()),
            Self::Phrase(phrase) if phrase.structure.is_some() => {
                Some(phrase.span).filter(|span| *span != Span::default())
            }
            Self::Phrase(phrase) => Some(phrase.span),
            _ => None,
        }
    }

    /// Encodes this value as the key of a map. Returns `None` unless it is a constant, a name or a
    /// location.
    #[inline]
    pub fn key(&self) -> Option<u64> {
        match *self {
            Self::Constant(Symbol(n)) => Some(n.into()),
            Self::Name(name, _) => Some(Self::name_key(name)),
            Self::Loc(l) => Some(LOCATIONS | u64::from(l)),
            _ => None,
        }
    }

    /// Encodes a name as the key of a map.
    #[inline]
    pub fn name_key(name: Name) -> u64 {
        NAMES | u64::from(name.number())
    }

    /// Encodes a location as the key of a map.
    #[inline]
    pub fn location_key(Loc(l): Loc) -> u64 {
        LOCATIONS | u64::from(l)
    }

    /// Decodes a key that [`Self::key`] made.
    pub fn from_key(key: u64) -> Self {
        match key {
            ..NAMES => Self::Constant(Symbol(key as u32)),
            NAMES..LOCATIONS => Self::Name(Name::numbered(key as u32), Span::default()),
            _ => Self::Loc(key as u32),
        }
    }

    /// Whether the two values have the same fingerprint. This is quicker than computing both.
    #[inline]
    pub fn same_fingerprint(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Tagged(a, left), Self::Tagged(b, right)) => {
                a == b && with_stack(|| Self::same_fingerprints(left, right))
            }
            (Self::Phrase(a), Self::Phrase(b)) if Rc::ptr_eq(a, b) => true,
            (Self::Map(a), Self::Map(b)) | (Self::Seq(a), Self::Seq(b)) => {
                a.ptr_eq(b) || a.fingerprint(hash_entry) == b.fingerprint(hash_entry)
            }
            _ => self.fingerprint() == other.fingerprint(),
        }
    }

    /// Whether two lists have the same length, and the same fingerprints pair by pair.
    pub fn same_fingerprints(left: &[Self], right: &[Self]) -> bool {
        left.len() == right.len() && left.iter().zip(right).all(|(a, b)| a.same_fingerprint(b))
    }

    /// Hashes the value. Equal values have the same fingerprint, and unequal ones collide with a
    /// probability of 2⁻⁶⁴.
    pub fn fingerprint(&self) -> u64 {
        let hash_items = |start, items: &[Self]| {
            with_stack(|| items.iter().fold(start, |hash, item| mix(hash, item.fingerprint())))
        };
        match self {
            &Self::Int(Int(n)) => mix(mix(1, (n >> 64) as u64), n as u64),
            Self::Float(x) => mix(mix(2, 0), (x + 0.0).to_bits()),
            Self::Bool(truth) => mix(3, (*truth).into()),
            Self::Char(code) => mix(4, (*code).into()),
            Self::Name(..) | Self::Loc(_) | Self::Constant(_) => {
                mix(5 << 20, self.key().unwrap_or(0))
            }
            Self::Tagged(Symbol(tag), items) => hash_items(mix(6 << 20, (*tag).into()), items),
            Self::Seq(map) => mix(7, map.fingerprint(hash_entry)),
            Self::Map(map) => mix(8, map.fingerprint(hash_entry)),
            Self::Phrase(phrase) if let Some(known) = phrase.structure => known.fingerprint,
            Self::Phrase(phrase) => {
                let Span { start, end } = phrase.span;
                let place = mix(mix(phrase.form.0.into(), start.into()), end.into());
                if phrase.is_in_source { place } else { hash_items(place, &phrase.parts) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Map, Symbol, Value};
    use crate::oracle::SeededRng;
    use crate::source::Span;

    fn value(rng: &mut SeededRng, depth: usize) -> Value {
        let n = rng.below(2) as u32;
        let kind = rng.below(if depth == 0 { 3 } else { 7 });
        let items = Vec::from_iter((0..rng.below(3).min(depth)).map(|_| value(rng, depth - 1)));
        match kind {
            0 => Value::int(n),
            1 => Value::Float(rng.pick([0.0, -0.0, 1.0])),
            2 => Value::Loc(n),
            3 => Value::tagged(Symbol(n), items),
            4 => Value::seq(items),
            5 => Value::Map(Map::from_sequence(items)),
            _ => Value::phrase(Symbol(0), Span::default(), n == 0, items),
        }
    }

    #[test]
    fn values_are_alike_if_they_have_one_fingerprint() {
        let rng = &mut SeededRng::new(3, 0);
        let values = Vec::from_iter((0..400).map(|_| value(rng, 2)));
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!(a.same_fingerprint(b), a.fingerprint() == b.fingerprint());
        }
    }
}
