//! The register machine's instructions, and what is kept to explain a stuck one.

use std::fmt;

use crate::siml::check::{FunId, Type, Var};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Relation;
use crate::siml::vm::driver::Entry;
use crate::siml::vm::stack::Role;
use crate::source::Span;

/// A word of the current frame. The frame is as wide as this can count, so no access is checked.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reg(pub u16);

/// A word of memory: a global, a field, or the flag of one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address(pub u32);

/// The number of a label and, once the code is linked, of an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Target(pub u32);

impl fmt::Debug for Reg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.0)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "m{}", self.0)
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.0)
    }
}

/// The destination comes first. `K` marks a constant operand. One that gets stuck writes nothing.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr, strum::VariantNames)]
pub enum Op {
    Move(Reg, Reg),
    IConst(Reg, i64),
    FConst(Reg, f64),
    Load(Reg, Address),
    Store(Address, Reg),
    /// Stuck unless a local's flag says that it is set.
    Check(Reg),
    /// Stuck unless the flag of a global or field is at least this.
    CheckFlag(Address, u8),
    SetFlag(Address, u8),

    IAdd(Reg, Reg, Reg),
    ISub(Reg, Reg, Reg),
    IMul(Reg, Reg, Reg),
    IDiv(Reg, Reg, Reg),
    IRem(Reg, Reg, Reg),
    IPow(Reg, Reg, Reg),
    IAddK(Reg, Reg, i64),
    IMulK(Reg, Reg, i64),
    IDivK(Reg, Reg, i64),
    IRemK(Reg, Reg, i64),
    /// Divides by two to this power.
    IDivShift(Reg, Reg, u8),
    IRemShift(Reg, Reg, u8),
    INeg(Reg, Reg),
    /// Checks a sum that has just been added to against its limit.
    Reach(Reg),

    FAdd(Reg, Reg, Reg),
    FSub(Reg, Reg, Reg),
    FMul(Reg, Reg, Reg),
    FDiv(Reg, Reg, Reg),
    FRem(Reg, Reg, Reg),
    FPow(Reg, Reg, Reg),
    FAddK(Reg, Reg, f64),
    FMulK(Reg, Reg, f64),
    FDivK(Reg, Reg, f64),
    FKSub(Reg, f64, Reg),
    FKDiv(Reg, f64, Reg),
    FNeg(Reg, Reg),

    I2F(Reg, Reg),
    F2I(Reg, Reg),
    FSqrt(Reg, Reg),
    FExp(Reg, Reg),
    FLog(Reg, Reg),
    ICompare(Reg, Reg, Relation, Reg),
    ICompareK(Reg, Reg, Relation, i64),
    FCompare(Reg, Reg, Relation, Reg),
    FCompareK(Reg, Reg, Relation, f64),

    IRand(Reg, Reg, Reg),
    FRand(Reg, Reg, Reg),
    FRandK(Reg, f64, f64),
    /// `0.0 ... 1.0`.
    Fraction(Reg),
    Weight(Reg),
    Mark(Reg, Reg),
    MarkK(Reg, f64),

    Jump(Target),
    IJump(Reg, Relation, Reg, Target),
    IJumpK(Reg, Relation, i64, Target),
    FJump(Reg, Relation, Reg, Target),
    FJumpK(Reg, Relation, f64, Target),

    /// The callee's frame starts at the register, where its arguments are and its result will be.
    /// The number is how much deeper it is, counting the inlined calls around it.
    Call(Reg, Target, u16),
    Return(Reg),
    ReturnVoid,
    MissingReturn,
    /// Stuck if an inlined call, this much deeper than the frame, is too deep.
    CheckDepth(u16),
    Burn,
}

impl Op {
    pub fn target(&mut self) -> Option<&mut Target> {
        match self {
            Self::Jump(to)
            | Self::IJump(.., to)
            | Self::IJumpK(.., to)
            | Self::FJump(.., to)
            | Self::FJumpK(.., to)
            | Self::Call(_, to, _) => Some(to),
            _ => None,
        }
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{self:?}").replacen('(', " ", 1).trim_end_matches(')'))
    }
}

/// Where a value is, as the compiler knows it. Bools and enumerands are ints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Reg(Reg),
    Int(i64),
    Float(f64),
}

/// What an instruction was given, in the terms of the source.
#[derive(Clone, Copy, Debug)]
pub enum OperandSource {
    Nothing,
    Operands(Type, Operand, Option<Operand>),
    Variable(Var),
    Function(FunId),
}

/// A call that has been inlined, and the inlined call around it.
#[derive(Clone, Copy, Debug)]
pub struct Inlined {
    pub function: FunId,
    pub span: Span,
    pub rule: Rule,
    pub outer: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub span: Span,
    pub rule: Rule,
    pub given: OperandSource,
    pub inlined: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// One for each instruction.
    pub sites: Vec<Site>,
    pub inlined: Vec<Inlined>,
    /// Where each routine starts: the top level, each type's turn, the creates, and then the rest.
    pub routines: Vec<(Role, Target)>,
    /// How many registers each of them uses.
    pub widths: Vec<u32>,
    pub types: usize,
}

impl Code {
    /// Its position among the routines.
    #[inline]
    pub fn routine(&self, entry: Entry) -> usize {
        match entry {
            Entry::TopLevel => 0,
            Entry::Iterate(ty) => 1 + ty.index(),
            Entry::Create(at) => 1 + self.types + at,
        }
    }
}
