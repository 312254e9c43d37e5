//! Defines the stack machine's instructions, and the routines that they make up.

use std::fmt;

use crate::siml::check::{FunId, LookupId, Primitive, Program, Type, TypeId, Val, Var, encode};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{Arithmetic, Relation};
use crate::siml::vm::driver::Entry;
use crate::source::Span;

/// One of the machine's two types: int (`I`) or float (`F`). Bools and enumerands are ints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberKind {
    I,
    F,
}

impl From<Type> for NumberKind {
    fn from(ty: Type) -> Self {
        if ty == Type::Float { Self::F } else { Self::I }
    }
}

/// Where a variable is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// A slot of the current frame.
    Local(u32),
    Global,
    /// A field of the running object. The object lies on the stack, beneath any value to store.
    Field,
}

/// A variable that an instruction reads or writes, with where it is stored.
#[derive(Clone, Copy, Debug)]
pub struct VariableRef {
    pub var: Var,
    pub storage: Storage,
}

/// A jump target: the name that the translation T gives it, and a number that is unique within the
/// routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub &'static str, pub u32);

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.0, self.1)
    }
}

/// An instruction of the stack machine. Most are named after the JVM's.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// Pushes a constant. A bool or an enumerand is pushed as its number.
    Ldc(Val),
    Load(NumberKind, VariableRef),
    Store(NumberKind, VariableRef),
    /// Makes the variable exist, without a value.
    Fresh(VariableRef),
    /// Pushes the running object.
    This,
    /// Discards this many words.
    Pop(u32),
    Dup,
    /// Copies the top word to beneath the second.
    DupX1,
    Nop,

    Arithmetic(NumberKind, Arithmetic),
    Neg(NumberKind),
    I2F,
    F2I,
    Primitive(Primitive),
    /// Replaces a key, which has a word for each parameter, with its result in a table.
    Lookup(LookupId),
    /// Replaces the two bounds of a range with a random number in it.
    Rand(NumberKind),
    /// Checks that the top of the stack is not negative.
    Weight,
    /// Replaces the total of a choice's weights with a random threshold below it.
    Mark,

    Label(Label),
    Goto(Label),
    /// Pops an int, and jumps if it stands in this relation to zero.
    If(Relation, Label),
    /// Pops two ints, and jumps if they stand in this relation.
    IfIcmp(Relation, Label),
    /// Replaces two floats with -1, 0 or 1, as the first is less, equal or greater.
    Fcmpg,
    /// Uses one unit of fuel, for an iteration of a loop.
    Fuel,

    /// Calls a global function.
    InvokeStatic(FunId),
    /// Calls a member function. The object lies beneath the arguments.
    InvokeVirtual(FunId),
    /// Runs the definitions of a type's fields. This is not a call in SimL, so it costs no fuel or
    /// call depth.
    InvokeSpecial(TypeId),
    Return(Option<NumberKind>),
    /// Gets stuck, at the end of a function that should have returned a value.
    Stuck(FunId),
}

impl Instruction {
    /// Every name that `mnemonic` can return.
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
        "FRESHFIELD",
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
        "LOOKUP",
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

    /// Returns the instruction's name, without its operands.
    pub fn mnemonic(&self) -> &'static str {
        let by_place =
            |kind: NumberKind, place: VariableRef, names: [&'static str; 4]| match place.storage {
                Storage::Local(_) => names[kind as usize],
                Storage::Global => names[2],
                Storage::Field => names[3],
            };
        match *self {
            Self::Ldc(_) => "LDC",
            Self::Load(kind, place) => {
                by_place(kind, place, ["ILOAD", "FLOAD", "GETSTATIC", "GETFIELD"])
            }
            Self::Store(kind, place) => {
                by_place(kind, place, ["ISTORE", "FSTORE", "PUTSTATIC", "PUTFIELD"])
            }
            Self::Fresh(VariableRef { storage: Storage::Field, .. }) => "FRESHFIELD",
            Self::Fresh(_) => "FRESH",
            Self::This => "ALOAD",
            Self::Pop(_) => "POP",
            Self::Dup => "DUP",
            Self::DupX1 => "DUP_X1",
            Self::Nop => "NOP",
            Self::Arithmetic(NumberKind::I, op) => {
                ["IADD", "ISUB", "IMUL", "IDIV", "IREM", "IPOW"][op as usize]
            }
            Self::Arithmetic(NumberKind::F, op) => {
                ["FADD", "FSUB", "FMUL", "FDIV", "FREM", "FPOW"][op as usize]
            }
            Self::Neg(kind) => ["INEG", "FNEG"][kind as usize],
            Self::I2F => "I2F",
            Self::F2I => "F2I",
            Self::Primitive(f) => ["FSQRT", "FEXP", "FLOG"][f as usize],
            Self::Lookup(_) => "LOOKUP",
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

    /// Returns the instruction with its operands, as a listing shows it. A label is numbered with its
    /// address.
    pub fn text(&self, program: &Program, address_of: impl Fn(Label) -> usize) -> String {
        let numbered = |label: Label| format!("{}_{}", label.0, address_of(label));
        let operand = match *self {
            Self::Label(label) => return numbered(label) + ":",
            Self::Ldc(v @ (Val::Int(_) | Val::Float(_))) => v.to_value(program).to_string(),
            Self::Ldc(v) => encode(v).to_string(),
            Self::Load(_, place) | Self::Store(_, place) | Self::Fresh(place) => {
                match place.storage {
                    Storage::Local(slot) => format!("{slot} ({})", &program[place.var.name]),
                    Storage::Global | Storage::Field => program[place.var.name].to_owned(),
                }
            }
            Self::This => "this".to_owned(),
            Self::Pop(count @ 2..) => count.to_string(),
            Self::Goto(label) | Self::If(_, label) | Self::IfIcmp(_, label) => numbered(label),
            Self::InvokeStatic(f) | Self::InvokeVirtual(f) => program[program[f].name].to_owned(),
            Self::Lookup(table) => program[program[table].name].to_owned(),
            Self::InvokeSpecial(ty) => format!("{}/<init>", program.type_name(ty)),
            _ => return self.mnemonic().to_owned(),
        };
        format!("{} {operand}", self.mnemonic())
    }
}

/// An instruction, with the span of the source that it comes from and the rule that it implements.
#[derive(Clone, Copy, Debug)]
pub struct AnnotatedInstruction {
    pub instruction: Instruction,
    pub span: Span,
    pub rule: Rule,
}

/// What a piece of code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RoutineRole {
    Function(FunId),
    /// The definitions of a type's fields.
    Fields(TypeId),
    Entry(Entry),
}

/// The code of one function, of one type's field definitions, or of one entry point.
#[derive(Clone, Debug)]
pub struct Routine {
    pub role: RoutineRole,
    /// How many local slots a frame has. The parameters come first.
    pub locals: u32,
    pub lines: Vec<AnnotatedInstruction>,
    /// The address of each label, indexed by its number. The specification calls this λ.
    pub labels: Vec<u32>,
}

impl Routine {
    /// Fills in `labels` from `lines`.
    pub fn find_labels(&mut self) {
        for (address, line) in (0..).zip(&self.lines) {
            if let Instruction::Label(Label(_, number)) = line.instruction {
                self.labels.resize(self.labels.len().max(number as usize + 1), 0);
                self.labels[number as usize] = address;
            }
        }
    }
}

/// An index into `Code::routines`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RoutineId(pub usize);

/// A whole program as stack code.
#[derive(Clone, Debug)]
pub struct StackCode {
    /// The routines, in this order: the functions by `FunId`; for each type, its field definitions
    /// and its turn; the top level; and each `create`.
    pub routines: Vec<Routine>,
    /// How many functions the program has.
    pub functions: usize,
    /// How many types of object the program has.
    pub types: usize,
}

impl StackCode {
    /// The address of each routine's first instruction, if all routines follow one another.
    pub fn start_addresses(&self) -> Vec<usize> {
        let start = |next: &mut usize, routine: &Routine| {
            Some(std::mem::replace(next, *next + routine.lines.len()))
        };
        self.routines.iter().scan(0, start).collect()
    }

    /// Returns the routine that has this role.
    pub fn find(&self, role: RoutineRole) -> RoutineId {
        let top_level = self.functions + 2 * self.types;
        RoutineId(match role {
            RoutineRole::Function(f) => f.index(),
            RoutineRole::Fields(ty) => self.functions + 2 * ty.index(),
            RoutineRole::Entry(Entry::Iterate(ty)) => self.functions + 2 * ty.index() + 1,
            RoutineRole::Entry(Entry::TopLevel) => top_level,
            RoutineRole::Entry(Entry::Create(index)) => top_level + 1 + index,
        })
    }
}
