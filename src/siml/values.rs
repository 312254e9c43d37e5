//! SimL's types and values, and how they are spelt.

use std::fmt;

use super::program::{EnumId, Program};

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

    pub fn name(self, program: &Program) -> &str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Enum(id) => &program[program[id].name],
        }
    }
}

/// The report's Val = ℤ ∪ ℝ ∪ {T, F} ∪ 𝔼. A float is always finite.
#[derive(Clone, Copy, Debug, PartialEq)]
// Two whole words are copied much faster than a byte and an odd remainder.
#[repr(u64)]
pub enum Val {
    Int(i64),
    Float(f64),
    Bool(bool),
    /// An enum, and a position among its enumerands.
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

    pub fn named(self, program: &Program) -> Value<'_> {
        match self {
            Self::Int(v) => Value::Int(v),
            // Adding zero turns −0.0 into 0.0, and changes nothing else.
            Self::Float(v) => Value::Float(v + 0.0),
            Self::Bool(v) => Value::Bool(v),
            Self::Enum(id, at) => Value::Enum(&program[program[id].enumerands[at as usize]]),
        }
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
    /// Gives the spelling to `use_it`, without allocating.
    #[inline]
    pub(crate) fn spell<R>(self, use_it: impl FnOnce(&str) -> R) -> R {
        match self {
            Self::Int(v) => use_it(itoa::Buffer::new().format(v)),
            Self::Float(v) => use_it(ryu::Buffer::new().format(v)),
            Self::Bool(v) => use_it(if v { "true" } else { "false" }),
            Self::Enum(name) => use_it(name),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spell(|text| f.pad(text))
    }
}
