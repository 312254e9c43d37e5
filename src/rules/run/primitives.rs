//! The primitives: all that a rule can do besides matching and building values. The list is closed,
//! and `spec/notation.md` gives each its meaning. `None` is undefined, and fails the line.

use std::cell::Cell;
use std::cmp::Ordering;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::derivation::Value::{self, Bool, Char, Float, Loc, Seq};
use crate::derivation::{Int, Map, Symbol};
use crate::maths::logarithm;
use crate::source::{Names, has_memory, with_stack};

type Arguments<'a> = [&'a Value];

/// A run's input, as a function from an offset to the byte there, or to `None` past the end.
pub type Input<'a> = &'a dyn Fn(u64) -> Option<u8>;

/// What a primitive can use besides its arguments.
pub struct PrimitiveContext<'a> {
    pub names: &'a Names,
    pub input: Input<'a>,
    /// Set when a primitive is undefined only for lack of memory.
    pub is_too_large: Cell<bool>,
    /// If set, this replaces every random draw. The marker uses it to try the outcomes of a draw.
    pub forced_draw: Cell<Option<u64>>,
    /// Set whenever a draw is taken.
    pub has_drawn: Cell<bool>,
}

/// A built-in function or operator of the notation.
pub struct Primitive {
    pub name: &'static str,
    /// A letter for the sort of each argument, and then one for the result: `i` int, `f` float, `n`
    /// int or float, `a` int, float or location, `b` bool, `c` char, `w` name, `l` location, `m`
    /// map, `s` sequence, `*` anything, and `=` the sort of the first argument.
    pub signature: &'static str,
    pub apply: fn(&Arguments, &PrimitiveContext) -> Option<Value>,
}

impl Primitive {
    /// Whether it gives the keys of a map, and so never looks at the values.
    pub fn gives_keys(&self) -> bool {
        self.name == "dom"
    }
}

const fn primitive(
    name: &'static str,
    signature: &'static str,
    apply: fn(&Arguments, &PrimitiveContext) -> Option<Value>,
) -> Primitive {
    Primitive { name, signature, apply }
}

/// Every primitive. `Expr::Primitive` refers to one by its index here.
#[rustfmt::skip]
pub const PRIMITIVES: &[Primitive] = &[
    primitive("+", "an=", |v, _| sum(v[0], v[1], 1)),
    primitive("−", "an=", |v, _| sum(v[0], v[1], -1)),
    primitive("·", "nn=", |v, _| numbers(v, |a, b| Some(a.saturating_mul(b)), |x, y| x * y)),
    primitive("/", "fff", |v, _| Some(Float(as_float(v[0])? / as_float(v[1]).filter(|y| *y != 0.0)?))),
    primitive("÷", "iii", |v, _| v[0].as_int()?.checked_div(v[1].as_int()?).map(Value::int)),
    primitive("−", "n=", |v, _| numbers(&[v[0], v[0]], |a, _| a.checked_neg(), |x, _| -x)),
    primitive("rem", "nn=", |v, _| numbers(v, i128::checked_rem, |x, y| x % y)),
    primitive("pow", "nn=", |v, _| numbers(v, power, libm::pow)),
    primitive("sqrt", "ff", |v, _| Some(Float(as_float(v[0]).filter(|x| *x >= 0.0)?.sqrt()))),
    primitive("exp", "ff", |v, _| Some(Float(libm::exp(as_float(v[0])?)))),
    primitive("log", "ff", |v, _| Some(Float(logarithm(as_float(v[0]).filter(|x| *x > 0.0 && x.is_finite())?)))),
    primitive("min", "nn=", |v, _| numbers(v, |a, b| Some(a.min(b)), f64::min)),
    primitive("preceding", "ff", |v, _| Some(Float(as_float(v[0])?.next_down()))),
    primitive("trunc", "fi", |v, _| Some(Value::int(as_float(v[0]).filter(|x| !x.is_nan())? as i128))),
    primitive("nearest", "if", |v, _| Some(Float(v[0].as_int()? as f64))),
    primitive("whole", "nb", |v, _| Some(Bool(as_float(v[0])?.fract() == 0.0))),
    primitive("fits", "nb", |v, _| fits(v[0]).map(Bool)),
    primitive("=", "**b", |v, _| Some(Bool(equal(v[0], v[1])))),
    primitive("≠", "**b", |v, _| Some(Bool(!equal(v[0], v[1])))),
    primitive("<", "**b", |v, _| Some(Bool(order(v[0], v[1])?.is_lt()))),
    primitive("≥", "**b", |v, _| Some(Bool(order(v[0], v[1])?.is_ge()))),
    primitive(">", "**b", |v, _| Some(Bool(order(v[0], v[1])?.is_gt()))),
    primitive("≤", "**b", |v, _| Some(Bool(order(v[0], v[1])?.is_le()))),
    primitive("¬", "bb", |v, _| if let Bool(truth) = *v[0] { Some(Bool(!truth)) } else { None }),
    primitive("dom", "m=", |v, _| map(v[0]).cloned().map(Value::Map)),
    primitive("∈", "**b", |v, _| contains(v[1], v[0]).map(Bool)),
    primitive("∉", "**b", |v, _| Some(Bool(!contains(v[1], v[0])?))),
    primitive("∪", "mm=", |v, _| union(map(v[0])?, map(v[1])?)),
    primitive("next", "ml", |v, _| next(map(v[0])?)),
    primitive("below", "ml=", |v, _| Some(Value::Map(map(v[0])?.split_at_key(v[1].key()?, true)))),
    primitive("from", "ml=", |v, _| Some(Value::Map(map(v[0])?.split_at_key(v[1].key()?, false)))),
    primitive("length", "si", |v, _| length(v[0]).map(Value::int)),
    primitive("::", "s*=", |v, _| Some(Seq(seq(v[0])?.with(length(v[0])?, v[1].clone())))),
    primitive("paired", "s**", |v, _| paired(seq(v[0])?, v[1])),
    primitive("expand", "ss", |v, context| expand(seq(v[0])?, context)),
    primitive("join", "ss=", |v, context| join(seq(v[0])?, seq(v[1])?, context)),
    primitive("take", "si=", |v, _| take(v[0], as_u64(v[1])?)),
    primitive("flatten", "ss", |v, context| flatten(v[0], context)),
    primitive("extend", "ms=", |v, context| extend(map(v[0])?, seq(v[1])?, context)),
    primitive("part", "*s*", |v, _| seq(v[1])?.iter().try_fold(v[0], |whole, (_, k)| path_step(whole, k).and_then(|(map, key)| map.get(key))).cloned()),
    primitive("replace", "*s*=", |v, _| replace(v[0], seq(v[1])?, 0, v[2])),
    primitive("defined", "*b", |v, _| Some(Bool(defined(v[0])))),
    primitive("code", "ci", |v, _| if let Char(code) = *v[0] { Some(Value::int(code)) } else { None }),
    primitive("character", "ic", |v, _| v[0].as_int()?.try_into().ok().map(Char)),
    primitive("byte", "ii", |v, context| Some(Value::int((context.input)(as_u64(v[0])?).map_or(-1, i16::from)))),
    primitive("text", "iis", |v, context| Some(Value::seq((as_u64(v[0])?..as_u64(v[1])?).map_while(context.input).map(Char)))),
    primitive("number", "si", |v, _| number(&string(v[0])?)),
    primitive("decimal", "sf", |v, _| string(v[0])?.parse().ok().map(Float)),
    primitive("spell", "*s", |v, _| Some(Value::seq(spell(v[0])?.into_iter().map(Char)))),
    primitive("stream", "iwii*", stream),
    primitive("first", "*i", |v, context| { context.has_drawn.set(true); context.forced_draw.get().or_else(|| first(v[0].items())).map(Value::int) }),
    primitive("rest", "*=", |v, _| rest(v[0].items())),
    primitive("fraction", "if", |v, _| Some(Float((as_u64(v[0])? >> 11) as f64 * 0.5_f64.powi(53)))),
    primitive("scale", "iii", |v, _| scale(as_u64(v[0])?, v[1].as_int()?)),
];

/// A sequence grows past this length only by small pieces, as a run's output does. The limit is
/// one of memory, and not of the rules.
const MAX_SEQUENCE_LENGTH: u64 = 1 << 22;
const SMALL_PIECE: u64 = 1 << 10;

/// The memory that one element of a sequence takes while the sequence is built.
const BYTES_PER_ELEMENT: usize = 256;

impl PrimitiveContext<'_> {
    /// Gives `None`, and notes why, unless there is memory for so many new elements.
    pub fn reserve(&self, elements: u64) -> Option<()> {
        if elements <= MAX_SEQUENCE_LENGTH && has_memory(elements as usize * BYTES_PER_ELEMENT) {
            return Some(());
        }
        self.is_too_large.set(true);
        None
    }
}

/// The pairs of comparisons of which exactly one holds, so that rules can branch on them.
pub const OPPOSITES: [[&str; 2]; 4] = [["=", "≠"], ["<", "≥"], [">", "≤"], ["∈", "∉"]];

/// The index of the primitive with this name and number of arguments.
pub fn find_primitive(name: &str, arguments: usize) -> Option<usize> {
    PRIMITIVES
        .iter()
        .position(|primitive| primitive.name == name && primitive.signature.len() == arguments + 1)
}

fn map(v: &Value) -> Option<&Map> {
    if let Value::Map(map) = v { Some(map) } else { None }
}

fn seq(v: &Value) -> Option<&Map> {
    if let Seq(seq) = v { Some(seq) } else { None }
}

/// The length of a sequence, or `None` for any other value.
pub fn length(v: &Value) -> Option<u64> {
    seq(v).map(element_count)
}

fn element_count(sequence: &Map) -> u64 {
    sequence.last_key().map_or(0, |last| last + 1)
}

fn as_u64(v: &Value) -> Option<u64> {
    v.as_int()?.try_into().ok()
}

/// A number as a float. An int becomes the nearest float.
fn as_float(v: &Value) -> Option<f64> {
    if let Float(x) = v { Some(*x) } else { v.as_int().map(|n| n as f64) }
}

/// Applies `ints` if both arguments are ints, and otherwise `floats`.
#[inline]
fn numbers(
    v: &Arguments,
    ints: fn(i128, i128) -> Option<i128>,
    floats: fn(f64, f64) -> f64,
) -> Option<Value> {
    match (v[0].as_int(), v[1].as_int()) {
        (Some(a), Some(b)) => ints(a, b).map(Value::int),
        _ => Some(Float(floats(as_float(v[0])?, as_float(v[1])?))),
    }
}

/// Computes `a + sign · b`. Ints saturate, `∞` stays as it is, and a location is moved.
#[inline]
fn sum(a: &Value, b: &Value, sign: i8) -> Option<Value> {
    let signed = b.as_int().map(|b| if sign < 0 { b.saturating_neg() } else { b });
    Some(match (a, signed) {
        (Value::Int(Int(i128::MAX)), Some(_)) => Value::INFINITY,
        (&Value::Int(Int(a)), Some(b)) => Value::int(a.saturating_add(b)),
        (Loc(l), Some(b)) => Loc(b.checked_add((*l).into())?.try_into().ok()?),
        _ => Float(as_float(a)? + f64::from(sign) * as_float(b)?),
    })
}

/// Raises an int to a power by squaring. A negative exponent gives the reciprocal, rounded toward
/// zero.
fn power(base: i128, exponent: i128) -> Option<i128> {
    let (mut result, mut square, mut bits) = (1_i128, base, exponent.unsigned_abs());
    while bits > 0 {
        if bits % 2 == 1 {
            result = result.saturating_mul(square);
        }
        square = square.saturating_mul(square);
        bits /= 2;
    }
    if exponent < 0 { 1_i128.checked_div(result) } else { Some(result) }
}

/// Whether an int fits in 64 bits, or a float is finite.
fn fits(v: &Value) -> Option<bool> {
    v.as_int().map(|n| (-1 << 63..1 << 63).contains(&n)).or_else(|| as_float(v).map(f64::is_finite))
}

fn order(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Int(_), Value::Int(_)) => Some(a.as_int().cmp(&b.as_int())),
        (Value::Char(a), Value::Char(b)) => Some(a.cmp(b)),
        _ => as_float(a)?.partial_cmp(&as_float(b)?),
    }
}

fn equal(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Bool(a), Bool(b)) => a == b,
        (Value::Tagged(x, a), Value::Tagged(y, b)) => {
            x == y
                && a.len() == b.len()
                && with_stack(|| a.iter().zip(b.iter()).all(|(a, b)| equal(a, b)))
        }
        (Seq(a), Seq(b)) | (Value::Map(a), Value::Map(b)) => {
            let alike = |key| a.get(key).zip(b.get(key)).is_some_and(|(a, b)| equal(a, b));
            let mut keys = Vec::new();
            a.possibly_changed_keys(b, &mut keys);
            with_stack(|| keys.into_iter().all(alike))
        }
        (Value::Phrase(_), _) => a.same_fingerprint(b),
        _ => order(a, b).map_or(a.key().is_some() && a.key() == b.key(), Ordering::is_eq),
    }
}

/// Merges two maps, in time that depends only on the smaller.
fn union(a: &Map, b: &Map) -> Option<Value> {
    let is_first_smaller = b.iter().nth(a.iter().zip(b.iter()).count()).is_some();
    let both = if is_first_smaller {
        let missing = a.iter().filter(|(key, _)| b.get(*key).is_none());
        missing.fold(b.clone(), |both, (key, v)| both.with(key, v.clone()))
    } else {
        b.iter().fold(a.clone(), |both, (key, v)| both.with(key, v.clone()))
    };
    Some(Value::Map(both))
}

/// The location after the last one that a store has.
fn next(store: &Map) -> Option<Value> {
    if let Some(Loc(last)) = store.last_key().map(Value::from_key) {
        last.checked_add(1).map(Loc)
    } else {
        Some(Loc(0))
    }
}

/// Decodes a sequence of pairs (n, v) into n copies of each v.
fn expand(runs: &Map, context: &PrimitiveContext) -> Option<Value> {
    let mut items = Vec::new();
    for (_, run) in runs.iter() {
        let [count, v] = run.items() else { return None };
        let count = count.as_int().filter(|count| *count >= 0)?;
        let count = u64::try_from(count).unwrap_or(u64::MAX);
        context.reserve(count.saturating_add(items.len() as u64))?;
        items.extend(std::iter::repeat_n(v, count as usize));
    }
    Some(Value::seq(items.into_iter().cloned()))
}

/// Whether a sequence has an element, or a map has a key.
fn contains(whole: &Value, v: &Value) -> Option<bool> {
    match whole {
        Seq(items) => Some(items.iter().any(|(_, element)| equal(element, v))),
        _ => Some(map(whole)?.get(v.key()?).is_some()),
    }
}

/// The second part of the first pair whose first part equals `key`.
fn paired(pairs: &Map, key: &Value) -> Option<Value> {
    pairs.iter().find_map(|(_, pair)| match pair.items() {
        [first, second] if equal(first, key) => Some(second.clone()),
        _ => None,
    })
}

fn join(first: &Map, second: &Map, context: &PrimitiveContext) -> Option<Value> {
    let (before, added) = (element_count(first), element_count(second));
    if added <= SMALL_PIECE {
        return Some(Seq(appended(first, before, second)));
    }
    context.reserve(before + added)?;
    // To append one element copies a path through the tree, so many are quicker to build afresh.
    if added < before / 16 {
        return Some(Seq(appended(first, before, second)));
    }
    Some(Value::seq(first.iter().chain(second.iter()).map(|(_, v)| v.clone())))
}

/// The first `count` elements of a sequence that has at least so many.
fn take(whole: &Value, count: u64) -> Option<Value> {
    let elements = seq(whole).filter(|elements| count <= element_count(elements))?;
    Some(Seq(elements.split_at_key(count, true)))
}

/// Replaces each element of a sequence that is a sequence itself with its own elements, at any depth.
fn flatten(nested: &Value, context: &PrimitiveContext) -> Option<Value> {
    let mut elements = Vec::new();
    for element in nested.innermost_elements() {
        elements.push(element.clone());
        if elements.len().is_power_of_two() && elements.len() as u64 > SMALL_PIECE {
            context.reserve(elements.len() as u64)?;
        }
    }
    Some(Value::seq(elements))
}

fn extend(store: &Map, values: &Map, context: &PrimitiveContext) -> Option<Value> {
    context.reserve(element_count(values))?;
    Some(Value::Map(appended(store, next(store)?.key()?, values)))
}

/// Adds the elements of `more` to a trie, at the keys from `next` on.
fn appended(whole: &Map, next: u64, more: &Map) -> Map {
    more.iter().fold(whole.clone(), |whole, (index, v)| whole.with(next + index, v.clone()))
}

/// The trie and the raw key for one step of a path. In a path, a position counts from 0.
fn path_step<'v>(whole: &'v Value, k: &Value) -> Option<(&'v Map, u64)> {
    if let Seq(items) = whole { Some((items, as_u64(k)?)) } else { Some((map(whole)?, k.key()?)) }
}

/// Copies `whole` with `v` at the place that the steps of `path` from `depth` on lead to.
fn replace(whole: &Value, path: &Map, depth: u64, v: &Value) -> Option<Value> {
    let Some(k) = path.get(depth) else { return Some(v.clone()) };
    let (parts, key) = path_step(whole, k)?;
    let changed = parts.with(key, with_stack(|| replace(parts.get(key)?, path, depth + 1, v))?);
    Some(if let Seq(_) = whole { Seq(changed) } else { Value::Map(changed) })
}

/// Whether no part of a value is `⊥`.
fn defined(v: &Value) -> bool {
    match v {
        Seq(parts) | Value::Map(parts) => {
            with_stack(|| parts.iter().all(|(_, part)| defined(part)))
        }
        _ => !matches!(v, Value::Constant(Symbol::BOTTOM)),
    }
}

fn string(v: &Value) -> Option<String> {
    seq(v)?
        .iter()
        .map(|(_, v)| if let Char(byte) = v { Some(char::from(*byte)) } else { None })
        .collect()
}

/// Parses an int, which saturates if it is too large.
fn number(text: &str) -> Option<Value> {
    let mut digits = text.trim_start_matches(['+', '-']).chars().map(|c| c.to_digit(10));
    let size = digits
        .try_fold(0_i128, |n, digit| Some(n.saturating_mul(10).saturating_add(digit?.into())))?;
    Some(Value::int(if text.starts_with('-') { -size } else { size }))
}

/// The characters that print a value. Adding 0.0 turns a negative zero into zero.
fn spell(v: &Value) -> Option<Vec<u8>> {
    Some(match v {
        Char(byte) => vec![*byte],
        Bool(truth) => truth.to_string().into(),
        Float(x) => ryu::Buffer::new().format(x + 0.0).into(),
        _ => v.as_int()?.to_string().into(),
    })
}

/// Makes the stream of draws for a seed, a name and two counters, as `spec/siml/draws.md` defines
/// it. A stream is a pair: its key, and how many draws have been taken from it.
fn stream(v: &Arguments, PrimitiveContext { names, .. }: &PrimitiveContext) -> Option<Value> {
    let Value::Name(name, _) = *v[1] else { return None };
    // This is the 64-bit FNV-1a hash of the name.
    let mut hash = 14_695_981_039_346_656_037_u64;
    for byte in names[name].bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(1_099_511_628_211);
    }
    let key = [as_u64(v[0])?, hash, 0, 0].map(u64::to_le_bytes).concat();
    let mut chacha = ChaCha8Rng::from_seed(key.try_into().ok()?);
    chacha.set_stream(as_u64(v[2])?);
    chacha.set_word_pos(2 * u128::from(as_u64(v[3])?));
    Some(Value::tuple([Value::int(chacha.next_u64()), Value::int(0)]))
}

/// The next draw of a stream, by SplitMix64.
fn first(stream: &[Value]) -> Option<u64> {
    let [key, taken] = stream else { return None };
    let start = as_u64(key)?
        .wrapping_add(as_u64(taken)?.wrapping_add(1).wrapping_mul(11_400_714_819_323_198_485));
    let rounds = [(30, 13_787_848_793_156_543_929), (27, 10_723_151_780_598_845_931), (31, 1)];
    Some(rounds.into_iter().fold(start, |z, (shift, factor)| (z ^ z >> shift).wrapping_mul(factor)))
}

/// A stream without its next draw.
fn rest(stream: &[Value]) -> Option<Value> {
    let [key, taken] = stream else { return None };
    Some(Value::tuple([key.clone(), sum(taken, &Value::int(1), 1)?]))
}

/// Scales a draw to the range from 0 to below `count`.
fn scale(draw: u64, count: i128) -> Option<Value> {
    Some(Value::int((u128::from(draw).checked_mul(count.try_into().ok()?)? >> 64) as i128))
}

#[test]
fn the_specification_lists_every_primitive_and_spelling() {
    let page = include_str!("../../../spec/notation.md");
    let table = page.split_once("## Primitives").unwrap().1;
    for name in PRIMITIVES.iter().map(|primitive| primitive.name) {
        assert!(
            [format!("{name}("), format!(" {name} "), format!("`{name}")]
                .iter()
                .any(|use_| table.contains(use_)),
            "{name}"
        );
    }
    for (mark, ascii) in
        crate::rules::syntax::lexer::RESERVED.iter().filter(|(_, ascii)| !ascii.is_empty())
    {
        assert!(page.contains(&format!("{mark} {ascii}")), "{mark}");
    }
}
