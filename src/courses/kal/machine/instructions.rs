//! The KVM's 13 instructions, 8 registers and 28 primitive routines, in the order of their numbers.

use std::fmt;

use strum::{Display, EnumString, FromRepr, IntoStaticStr, VariantNames};

use crate::courses::kit::Site;
use crate::courses::kit::float_text;

#[derive(
    Clone, Copy, PartialEq, Eq, Display, EnumString, FromRepr, IntoStaticStr, VariantNames,
)]
#[strum(serialize_all = "UPPERCASE", ascii_case_insensitive)]
pub enum Op {
    Load,
    LoadA,
    LoadI,
    LoadL,
    Store,
    StoreI,
    Call,
    Return,
    Push,
    Pop,
    Jump,
    JumpIf,
    Halt,
}

#[derive(Clone, Copy, PartialEq, Eq, Display, EnumString, FromRepr)]
#[strum(serialize_all = "UPPERCASE", ascii_case_insensitive)]
pub enum Register {
    Cb,
    Ct,
    Pb,
    Pt,
    Sb,
    St,
    Lb,
    Cp,
}

#[derive(Clone, Copy, PartialEq, Eq, FromRepr, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Routine {
    Add = 1,
    Sub,
    Mult,
    Div,
    Mod,
    Not,
    Neg,
    And,
    Or,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Neq,
    WriteChar,
    WriteInt,
    WriteFloat,
    WriteBool,
    ReadChar,
    ReadInt,
    ReadFloat,
    ReadBool,
    ToInt,
    ToFloat,
    ToChar,
    CheckIndexBounds,
    SizeOf,
}

pub fn mnemonics() -> Vec<&'static str> {
    [Op::VARIANTS, Routine::VARIANTS].concat()
}

/// An entry of the data store. Addresses, chars and bools are ints.
#[derive(Clone, Copy, PartialEq)]
pub enum Object {
    Int(i64),
    Float(f64),
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(n) => n.fmt(f),
            Self::Float(x) => f.write_str(&float_text(*x)),
        }
    }
}

/// Only `LOADL` has a float for d.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    pub n: i64,
    pub d: Object,
    pub r: Register,
}

impl Instruction {
    pub fn primitive(self) -> Option<Routine> {
        let (Op::Call, Object::Int(d), Register::Pb) = (self.op, self.d, self.r) else {
            return None;
        };
        Routine::from_repr(d.try_into().ok()?)
    }

    pub fn mnemonic(self) -> &'static str {
        self.primitive().map_or(self.op.into(), Into::into)
    }
}

/// `op n d r`, with 0 for a register that is not used.
impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { op, n, d, r } = self;
        match op {
            Op::Load | Op::LoadA | Op::Store | Op::Call | Op::Jump | Op::JumpIf => {
                write!(f, "{op} {n} {d} {r}")
            }
            _ => write!(f, "{op} {n} {d} 0"),
        }
    }
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub sites: Vec<Site>,
}
