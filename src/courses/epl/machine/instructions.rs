//! AM's instructions, and a program of them.

use std::fmt;

use crate::courses::kit::InstructionOrigin;
use crate::source::Name;

/// An instruction of AM. The operands have the course's names: `ca` is a code address, counted from
/// 1; `dif` is the number of static links to follow; `off` is a variable's offset in its frame; and
/// `loc` is the number of local variables.
#[derive(Clone, Copy, strum::EnumString, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Instruction {
    Add,
    Sub,
    Mult,
    Div,
    Not,
    And,
    Or,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    Jmp(usize),
    Jfalse(usize),
    Call { ca: usize, dif: usize, loc: usize },
    Ret,
    Load { dif: usize, off: usize },
    Store { dif: usize, off: usize },
    Lit(i64),
}

impl Instruction {
    /// Returns the names of all instructions.
    pub fn mnemonics() -> Vec<&'static str> {
        <Self as strum::VariantNames>::VARIANTS.to_vec()
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.into())?;
        match self {
            Self::Jmp(ca) | Self::Jfalse(ca) => write!(f, "({ca})"),
            Self::Call { ca, dif, loc } => write!(f, "({ca},{dif},{loc})"),
            Self::Load { dif, off } | Self::Store { dif, off } => write!(f, "({dif},{off})"),
            Self::Lit(z) => write!(f, "({z})"),
            _ => Ok(()),
        }
    }
}

/// A compiled program.
pub struct Code {
    pub instructions: Vec<Instruction>,
    /// The origin of each instruction.
    pub sites: Vec<InstructionOrigin>,
    /// The names of the in/out variables, which are the run's result. A file of code need not give them.
    pub in_out: Option<Vec<Name>>,
}

/// Writes the instruction at a position from 0 as a line of a listing.
pub fn listing_line(position: usize, instruction: impl fmt::Display) -> String {
    format!("{}: {instruction};", position + 1)
}
