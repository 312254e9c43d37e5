//! TAM's instructions, registers and primitive routines, each with its number.

use crate::courses::kit::InstructionOrigin;
use crate::source::Diagnostic;
use std::fmt;

use strum::{FromRepr, IntoStaticStr, VariantArray};

/// An operation code. Its discriminant is its number in an object file, where 9 is unused.
#[derive(Clone, Copy, PartialEq, Eq, FromRepr, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Op {
    Load,
    LoadA,
    LoadI,
    LoadL,
    Store,
    StoreI,
    Call,
    CallI,
    Return,
    Push = 10,
    Pop,
    Jump,
    JumpI,
    JumpIf,
    Halt,
}

/// A register, under the book's name. Its discriminant is its number in an object file.
#[derive(Clone, Copy, PartialEq, Eq, FromRepr, strum::Display)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Register {
    Cb,
    Ct,
    Pb,
    Pt,
    Sb,
    St,
    Hb,
    Ht,
    Lb,
    L1,
    L2,
    L3,
    L4,
    L5,
    L6,
    Cp,
}

/// A primitive routine. Its discriminant is its displacement from PB.
#[derive(Clone, Copy, PartialEq, Eq, FromRepr, IntoStaticStr, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Primitive {
    Id = 1,
    Not,
    And,
    Or,
    Succ,
    Pred,
    Neg,
    Add,
    Sub,
    Mult,
    Div,
    Mod,
    Lt,
    Le,
    Ge,
    Gt,
    Eq,
    Ne,
    Eol,
    Eof,
    Get,
    Put,
    Geteol,
    Puteol,
    Getint,
    Putint,
    New,
    Dispose,
}

impl Primitive {
    pub fn at(displacement: i64) -> Option<Self> {
        Self::from_repr(displacement.try_into().ok()?)
    }
}

impl Register {
    pub fn numbered(n: i64) -> Option<Self> {
        Self::from_repr(n.try_into().ok()?)
    }
}

/// Returns the mnemonics that the compiler uses. Object files may hold the others too.
pub fn mnemonics() -> Vec<&'static str> {
    use Primitive::{Dispose, Neg, New, Pred, Succ};
    let ops = Op::VARIANTS.iter().filter(|op| **op != Op::JumpI);
    let primitives = Primitive::VARIANTS
        .iter()
        .filter(|primitive| !matches!(primitive, Succ | Pred | Neg | New | Dispose));
    ops.map(Into::into).chain(primitives.map(Into::into)).collect()
}

/// A TAM instruction, with the book's fields: a register `r`, a size `n` and a displacement `d`.
#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    pub r: Register,
    pub n: i64,
    pub d: i64,
    /// Whether the instruction computes an address, which in simref's larger store may be past
    /// `maxint`.
    pub addressing: bool,
}

impl Instruction {
    pub fn new(op: Op, n: i64, d: i64, r: Register) -> Self {
        Self { op, r, n, d, addressing: false }
    }

    fn primitive(self) -> Option<Primitive> {
        Primitive::at(self.d).filter(|_| self.op == Op::Call && self.r == Register::Pb)
    }

    /// Returns the operation's name, or the primitive's name for a call of a primitive.
    pub fn mnemonic(self) -> &'static str {
        self.primitive().map_or(self.op.into(), Into::into)
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { op, r, n, d, .. } = *self;
        let name = <&str>::from(op);
        let head = match (op, Register::numbered(n)) {
            (Op::Call, _) if self.primitive().is_some() => {
                return write!(f, "{name:11}{}", self.mnemonic());
            }
            (Op::Call, Some(link)) => format!("{name}({link})"),
            (Op::LoadA | Op::LoadL | Op::CallI | Op::Push | Op::Jump | Op::JumpI | Op::Halt, _) => {
                name.to_owned()
            }
            _ => format!("{name}({n})"),
        };
        match op {
            Op::LoadI | Op::StoreI | Op::CallI | Op::JumpI | Op::Halt => f.write_str(&head),
            Op::LoadL | Op::Return | Op::Push | Op::Pop => write!(f, "{head:10} {d}"),
            _ => write!(f, "{head:10} {d}[{r}]"),
        }
    }
}

/// TAM has no instruction that fails, so a check jumps to one of these addresses, where no code is.
pub const BAD_INDEX: i64 = -1;
pub const BAD_MODULUS: i64 = -2;
pub const BAD_CHARACTER: i64 = -3;

/// A TAM program, either compiled from source or read from an object file.
#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// The place in the source, and the rule, that each instruction comes from.
    pub sites: Vec<InstructionOrigin>,
    /// What only the compiler knows. It is `None` for an object file.
    pub compiled: Option<CompilerInfo>,
}

/// What the compiler knows of its code, and an object file cannot hold.
#[derive(Default)]
pub struct CompilerInfo {
    /// The address of the routine that stands for `chr` when that is passed as an argument.
    pub chr: Option<usize>,
    /// The error for the first place at which the code is past a limit of Triangle Tools.
    pub limit_error: Option<Diagnostic>,
    /// The deepest level of any routine's body. The main program is at level 0.
    pub deepest_level: usize,
}
