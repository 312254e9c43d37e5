//! Defines the register machine's instructions, and the debug information that explains a stuck
//! one.

use std::fmt;

use crate::siml::check::{FunId, LookupId, Type, Var};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::Relation;
use crate::siml::vm::driver::Entry;
use crate::siml::vm::stack::RoutineRole;
use crate::source::Span;

/// A register, which is a word of the current frame. Memory always extends for 2¹⁶ words past the
/// frame's base, so no access needs a bounds check.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reg(pub u16);

/// The absolute address of a global, of a field, or of the flag of one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address(pub u32);

/// The destination of a jump or call. It is a label's number during compilation, and an
/// instruction's index once the code is linked.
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

/// An instruction of the register machine. The destination comes first. In a name, `I` and `F`
/// stand for int and float, and `K` marks a constant operand. An instruction that gets stuck writes
/// nothing. Listings print the variants' names.
#[derive(Clone, Copy, Debug, PartialEq, strum::IntoStaticStr, strum::VariantNames)]
pub enum Op {
    Move(Reg, Reg),
    IConst(Reg, i64),
    FConst(Reg, f64),
    Load(Reg, Address),
    Store(Address, Reg),
    /// Gets stuck unless this register, which is a local's flag, says that the local is set.
    Check(Reg),
    /// Gets stuck unless the flag of a global or field is at least this value.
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
    /// Takes the remainder of a division by two to this power.
    IRemShift(Reg, Reg, u8),
    INeg(Reg, Reg),
    /// Checks that a sum which has just been added to is within its overflow bound.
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
    /// Finds a key in the table with this number. The key is in consecutive registers, of which the
    /// first is given.
    Lookup(Reg, Reg, u32),
    ICompare(Reg, Reg, Relation, Reg),
    ICompareK(Reg, Reg, Relation, i64),
    FCompare(Reg, Reg, Relation, Reg),
    FCompareK(Reg, Reg, Relation, f64),

    IRand(Reg, Reg, Reg),
    FRand(Reg, Reg, Reg),
    FRandK(Reg, f64, f64),
    /// Draws from the range `0.0 ... 1.0`.
    Fraction(Reg),
    /// Gets stuck if this weight of a choice is negative.
    Weight(Reg),
    /// Draws a choice's random threshold, below the total of its weights.
    Mark(Reg, Reg),
    MarkK(Reg, f64),

    Jump(Target),
    IJump(Reg, Relation, Reg, Target),
    IJumpK(Reg, Relation, i64, Target),
    FJump(Reg, Relation, Reg, Target),
    FJumpK(Reg, Relation, f64, Target),

    /// Calls a routine. Its frame starts at the register, where its arguments are and its result
    /// will be. The number is how much the call depth grows, counting the inlined calls around it.
    Call(Reg, Target, u16),
    Return(Reg),
    ReturnVoid,
    /// Gets stuck, at the end of a function that should have returned a value.
    MissingReturn,
    /// Gets stuck if an inlined call, this many levels deeper than the frame, is too deep.
    CheckDepth(u16),
    /// Uses one unit of fuel.
    Burn,
}

impl Op {
    /// Returns the destination of a jump or call, or `None` for any other instruction.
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

/// A value at compile time: a register or a constant. Bools and enumerands are ints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Reg(Reg),
    Int(i64),
    Float(f64),
}

/// What an instruction works on in terms of the source, for the error message if it gets stuck.
#[derive(Clone, Copy, Debug)]
pub enum OperandSource {
    /// The instruction cannot get stuck, except by running out of fuel.
    Nothing,
    /// The type of an operator's operands, and the one or two operands.
    Operands(Type, Operand, Option<Operand>),
    /// A table, and the first register of the key that is looked up in it.
    Key(LookupId, Reg),
    Variable(Var),
    Function(FunId),
}

/// A call that has been inlined, which is kept so that a stuck run can list it.
#[derive(Clone, Copy, Debug)]
pub struct Inlined {
    pub function: FunId,
    pub span: Span,
    pub rule: Rule,
    /// The index in `RegisterCode::inlined` of the inlined call around this one, if any.
    pub outer: Option<u32>,
}

/// The debug information of one instruction.
#[derive(Clone, Copy, Debug)]
pub struct DebugInfo {
    pub span: Span,
    pub rule: Rule,
    pub source: OperandSource,
    /// The index in `RegisterCode::inlined` of the innermost inlined call around the instruction, if any.
    pub inlined: Option<u32>,
}

/// A whole program as register code.
#[derive(Clone, Debug, Default)]
pub struct RegisterCode {
    pub ops: Vec<Op>,
    /// The debug information of each instruction in `ops`.
    pub sites: Vec<DebugInfo>,
    pub inlined: Vec<Inlined>,
    /// Where each routine starts: the top level, each type's turn, the creates, and then the rest.
    pub routines: Vec<(RoutineRole, Target)>,
    /// How many registers each routine uses.
    pub widths: Vec<u32>,
    /// How many types of object the program has.
    pub types: usize,
}

impl RegisterCode {
    /// Returns the index in `routines` of an entry point.
    #[inline]
    pub fn routine(&self, entry: Entry) -> usize {
        match entry {
            Entry::TopLevel => 0,
            Entry::Iterate(ty) => 1 + ty.index(),
            Entry::Create(index) => 1 + self.types + index,
        }
    }
}
