//! SimL's types and values, their encoding as machine words, and their printed form.

use std::fmt;

/// Identifies an enum by its index in the program's list of enums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EnumId(pub u32);

/// The type of a variable or expression. A type of objects is not one, as objects are not values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Float,
    Bool,
    Enum(EnumId),
}

impl Type {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float)
    }
}

/// A run-time value. SimL's defining report calls this set Val = ℤ ∪ ℝ ∪ {T, F} ∪ 𝔼. A float is
/// always finite.
#[derive(Clone, Copy, Debug, PartialEq)]
// Two whole words are copied much faster than a byte and an odd remainder.
#[repr(u64)]
pub enum Val {
    Int(i64),
    Float(f64),
    Bool(bool),
    /// An enumerand, as its enum and its position in that enum.
    Enum(EnumId, u32),
}

impl Val {
    pub fn ty(self) -> Type {
        match self {
            Self::Int(_) => Type::Int,
            Self::Float(_) => Type::Float,
            Self::Bool(_) => Type::Bool,
            Self::Enum(id, _) => Type::Enum(id),
        }
    }
}

/// The bits of a value, without its type.
pub type Word = u64;

/// Encodes a value as a word. This is the report's 𝒞: bools and enumerands become numbers.
#[inline]
pub fn encode(v: Val) -> Word {
    match v {
        Val::Int(v) => v as Word,
        Val::Float(v) => v.to_bits(),
        Val::Bool(v) => v.into(),
        Val::Enum(_, position) => position.into(),
    }
}

/// Recovers a value of type `ty` from its word. It is the inverse of [`encode`].
#[inline]
pub fn decode(word: Word, ty: Type) -> Val {
    match ty {
        Type::Int => Val::Int(word as i64),
        Type::Float => Val::Float(f64::from_bits(word)),
        Type::Bool => Val::Bool(word != 0),
        Type::Enum(id) => Val::Enum(id, word as u32),
    }
}

/// The value of a SimL variable or expression. `Display` spells it as the text format does.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An `int`.
    Int(i64),
    /// A `float`, which is finite and never negative zero.
    Float(f64),
    /// A `bool`.
    Bool(bool),
    /// An enumerand, by name.
    Enum(&'a str),
}

impl Value<'_> {
    /// Passes the value's printed form to `consume`, without allocating.
    #[inline]
    pub(crate) fn with_text<R>(self, consume: impl FnOnce(&str) -> R) -> R {
        match self {
            Self::Int(v) => consume(itoa::Buffer::new().format(v)),
            Self::Float(v) => consume(ryu::Buffer::new().format(v)),
            Self::Bool(v) => consume(if v { "true" } else { "false" }),
            Self::Enum(name) => consume(name),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_text(|text| f.pad(text))
    }
}

/// The functions of `std:math` that are not written in SimL.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::IntoStaticStr, strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
pub enum Primitive {
    Sqrt,
    Exp,
    Log,
}

/// The functions of `std:random` whose results are whole numbers. `odds` counts their outcomes.
#[derive(Clone, Copy, Debug, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum DiscreteDistribution {
    Binomial,
    Poisson,
    Geometric,
}

impl Primitive {
    pub fn name(self) -> &'static str {
        self.into()
    }
}
