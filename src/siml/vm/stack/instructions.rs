//! The stack machine's instructions, and the routines that they make up.

use std::fmt;

use crate::siml::check::{FunId, Primitive, Program, Type, TypeId, Val, Var, encode};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{Arithmetic, Relation};
use crate::siml::vm::driver::Entry;
use crate::source::Span;

/// The machine has two types. Bools and enumerands are ints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    I,
    F,
}

impl From<Type> for Kind {
    fn from(ty: Type) -> Self {
        if ty == Type::Float { Self::F } else { Self::I }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// A slot of the current frame.
    Local(u32),
    Global,
    /// Reached through the object, which lies on the stack beneath any value.
    Field,
}

#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub var: Var,
    pub home: Home,
}

/// T's own name for a label, and a number that is unique within the routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub &'static str, pub u32);

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.0, self.1)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// A bool or an enumerand is pushed as its number.
    Ldc(Val),
    Load(Kind, Place),
    Store(Kind, Place),
    /// Makes the variable exist, without a value.
    Fresh(Place),
    /// Pushes the running object.
    This,
    Pop(u32),
    Dup,
    DupX1,
    Nop,

    Arithmetic(Kind, Arithmetic),
    Neg(Kind),
    I2F,
    F2I,
    Primitive(Primitive),
    Rand(Kind),
    /// Checks that the top of the stack is not negative.
    Weight,
    /// Replaces the total of the weights with a random mark below it.
    Mark,

    Label(Label),
    Goto(Label),
    /// Compares the top of the stack with zero.
    If(Relation, Label),
    IfIcmp(Relation, Label),
    Fcmpg,
    Fuel,

    InvokeStatic(FunId),
    InvokeVirtual(FunId),
    /// Runs the definitions of a type's fields. It is no call of the language's, so it is free.
    InvokeSpecial(TypeId),
    Return(Option<Kind>),
    /// The end of a function that should have returned a value.
    Stuck(FunId),
}

impl Instruction {
    pub const MNEMONICS: &[&str] = &[
        "LDC",
        "ILOAD",
        "FLOAD",
        "GETSTATIC",
        "GETFIELD",
        "ISTORE",
        "FSTORE",
        "PUTSTATIC",
        "PUTFIELD",
        "FRESH",
        "ALOAD",
        "POP",
        "DUP",
        "DUP_X1",
        "NOP",
        "IADD",
        "ISUB",
        "IMUL",
        "IDIV",
        "IREM",
        "IPOW",
        "FADD",
        "FSUB",
        "FMUL",
        "FDIV",
        "FREM",
        "FPOW",
        "INEG",
        "FNEG",
        "I2F",
        "F2I",
        "FSQRT",
        "FEXP",
        "FLOG",
        "IRAND",
        "FRAND",
        "WEIGHT",
        "MARK",
        "label",
        "GOTO",
        "IFLT",
        "IFEQ",
        "IFLE",
        "IFGT",
        "IFNE",
        "IFGE",
        "IF_ICMPLT",
        "IF_ICMPEQ",
        "IF_ICMPLE",
        "IF_ICMPGT",
        "IF_ICMPNE",
        "IF_ICMPGE",
        "FCMPG",
        "FUEL",
        "INVOKESTATIC",
        "INVOKEVIRTUAL",
        "INVOKESPECIAL",
        "RETURN",
        "IRETURN",
        "FRETURN",
        "STUCK",
    ];

    pub fn mnemonic(&self) -> &'static str {
        let by_place = |kind: Kind, place: Place, names: [&'static str; 4]| match place.home {
            Home::Local(_) => names[kind as usize],
            Home::Global => names[2],
            Home::Field => names[3],
        };
        match *self {
            Self::Ldc(_) => "LDC",
            Self::Load(kind, place) => {
                by_place(kind, place, ["ILOAD", "FLOAD", "GETSTATIC", "GETFIELD"])
            }
            Self::Store(kind, place) => {
                by_place(kind, place, ["ISTORE", "FSTORE", "PUTSTATIC", "PUTFIELD"])
            }
            Self::Fresh(_) => "FRESH",
            Self::This => "ALOAD",
            Self::Pop(_) => "POP",
            Self::Dup => "DUP",
            Self::DupX1 => "DUP_X1",
            Self::Nop => "NOP",
            Self::Arithmetic(Kind::I, op) => {
                ["IADD", "ISUB", "IMUL", "IDIV", "IREM", "IPOW"][op as usize]
            }
            Self::Arithmetic(Kind::F, op) => {
                ["FADD", "FSUB", "FMUL", "FDIV", "FREM", "FPOW"][op as usize]
            }
            Self::Neg(kind) => ["INEG", "FNEG"][kind as usize],
            Self::I2F => "I2F",
            Self::F2I => "F2I",
            Self::Primitive(f) => ["FSQRT", "FEXP", "FLOG"][f as usize],
            Self::Rand(kind) => ["IRAND", "FRAND"][kind as usize],
            Self::Weight => "WEIGHT",
            Self::Mark => "MARK",
            Self::Label(_) => "label",
            Self::Goto(_) => "GOTO",
            Self::If(relation, _) => {
                ["IFLT", "IFEQ", "IFLE", "IFGT", "IFNE", "IFGE"][relation as usize - 1]
            }
            Self::IfIcmp(relation, _) => {
                ["IF_ICMPLT", "IF_ICMPEQ", "IF_ICMPLE", "IF_ICMPGT", "IF_ICMPNE", "IF_ICMPGE"]
                    [relation as usize - 1]
            }
            Self::Fcmpg => "FCMPG",
            Self::Fuel => "FUEL",
            Self::InvokeStatic(_) => "INVOKESTATIC",
            Self::InvokeVirtual(_) => "INVOKEVIRTUAL",
            Self::InvokeSpecial(_) => "INVOKESPECIAL",
            Self::Return(kind) => {
                kind.map_or("RETURN", |kind| ["IRETURN", "FRETURN"][kind as usize])
            }
            Self::Stuck(_) => "STUCK",
        }
    }

    /// As a listing shows it.
    pub fn text(&self, program: &Program) -> String {
        let operand = match *self {
            Self::Label(label) => return format!("{label}:"),
            Self::Ldc(v @ (Val::Int(_) | Val::Float(_))) => v.named(program).to_string(),
            Self::Ldc(v) => encode(v).to_string(),
            Self::Load(_, place) | Self::Store(_, place) | Self::Fresh(place) => match place.home {
                Home::Local(slot) => format!("{slot} ({})", &program[place.var.name]),
                Home::Global | Home::Field => program[place.var.name].to_owned(),
            },
            Self::This => "this".to_owned(),
            Self::Pop(count @ 2..) => count.to_string(),
            Self::Goto(label) | Self::If(_, label) | Self::IfIcmp(_, label) => label.to_string(),
            Self::InvokeStatic(f) | Self::InvokeVirtual(f) => program[program[f].name].to_owned(),
            Self::InvokeSpecial(ty) => format!("{}/<init>", program.type_name(ty)),
            _ => return self.mnemonic().to_owned(),
        };
        format!("{} {operand}", self.mnemonic())
    }
}

/// An instruction, with the phrase that it is part of and that phrase's rule.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub instruction: Instruction,
    pub span: Span,
    pub rule: Rule,
}

/// What a piece of code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Function(FunId),
    /// The definitions of a type's fields.
    Fields(TypeId),
    Entry(Entry),
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub role: Role,
    /// The type of the running object, if there is one.
    pub owner: Option<TypeId>,
    /// Slots, the parameters first.
    pub locals: u32,
    pub lines: Vec<Line>,
    /// The report's λ: the address of each label, by its number.
    pub labels: Vec<u32>,
}

impl Routine {
    pub fn find_labels(&mut self) {
        for (address, line) in (0..).zip(&self.lines) {
            if let Instruction::Label(Label(_, number)) = line.instruction {
                self.labels.resize(self.labels.len().max(number as usize + 1), 0);
                self.labels[number as usize] = address;
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RoutineId(pub usize);

/// The functions by `FunId`; for each type, its fields and its turn; the top level; the creates.
#[derive(Clone, Debug)]
pub struct Code {
    pub routines: Vec<Routine>,
    pub functions: usize,
    pub types: usize,
}

impl Code {
    pub fn find(&self, role: Role) -> RoutineId {
        let top_level = self.functions + 2 * self.types;
        RoutineId(match role {
            Role::Function(f) => f.index(),
            Role::Fields(ty) => self.functions + 2 * ty.index(),
            Role::Entry(Entry::Iterate(ty)) => self.functions + 2 * ty.index() + 1,
            Role::Entry(Entry::TopLevel) => top_level,
            Role::Entry(Entry::Create(at)) => top_level + 1 + at,
        })
    }
}
