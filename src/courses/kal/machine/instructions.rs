//! The KVM's 13 instructions, 8 registers and 28 primitive routines, in the order of their numbers.

use std::fmt;

use strum::{Display, EnumString, FromRepr, IntoStaticStr, VariantNames};

use crate::courses::kit::InstructionOrigin;
use crate::courses::kit::float_text;

/// An operation code. KIL may give it by name or by number.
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

/// A register, under the report's name. KIL may give it by name or by number.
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

/// A primitive routine of the KVM. Its discriminant is its displacement from PB.
#[derive(Clone, Copy, PartialEq, Eq, FromRepr, IntoStaticStr, VariantNames)]
#[strum(serialize_all = "UPPERCASE")]
pub enum PrimitiveRoutine {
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

/// Returns the names of all the operations and primitive routines.
pub fn mnemonics() -> Vec<&'static str> {
    [Op::VARIANTS, PrimitiveRoutine::VARIANTS].concat()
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

/// A KVM instruction, with the report's fields: a size `n`, a displacement `d` and a register `r`.
/// Only `LOADL` may have a float for `d`.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    pub n: i64,
    pub d: Object,
    pub r: Register,
}

impl Instruction {
    /// Returns the primitive routine that the instruction calls, if it calls one.
    pub fn primitive(self) -> Option<PrimitiveRoutine> {
        let (Op::Call, Object::Int(d), Register::Pb) = (self.op, self.d, self.r) else {
            return None;
        };
        PrimitiveRoutine::from_repr(d.try_into().ok()?)
    }

    /// Returns the operation's name, or the primitive's name for a call of a primitive.
    pub fn mnemonic(self) -> &'static str {
        self.primitive().map_or(self.op.into(), Into::into)
    }
}

/// An instruction displays as `op n d r`, with 0 for a register that is not used.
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

/// A KVM program, either compiled from source or read from KIL.
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// The place in the source, and the rule, that each instruction comes from.
    pub sites: Vec<InstructionOrigin>,
}
