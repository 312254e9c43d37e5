//! Where globals and fields live. Memory is untagged words:
//! the mailbox, the globals, the fields of the object that is running, and then the frames.

use crate::siml::program::{Definition, MemberKind, Program, TopLevelKind, TypeId, VarId};
use crate::siml::values::{Type, Val};

pub type Word = u64;

/// Holds the iteration for `iterate`, and the value of a lone expression.
pub const MAILBOX: u32 = 0;

/// The values of a flag. Memory starts as zero: the variable's definition has not run.
pub const UNSET: Word = 1;
pub const SET: Word = 2;

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub address: u32,
    /// Every global has one. A field needs one only if it has no initialiser.
    pub flag: Option<u32>,
    pub initialised: bool,
    pub global: bool,
}

pub struct Layout {
    /// By `VarId`. A local has none.
    slots: Vec<Option<Slot>>,
    /// The address of the first field.
    pub fields: u32,
    /// How many words an object has, by `TypeId`.
    widths: Vec<u32>,
    /// The first address after the fields of every type.
    pub end: u32,
}

impl Layout {
    pub fn of(program: &Program) -> Self {
        let mut slots = vec![None; program.variables.len()];
        let mut place = |definition: &Definition, global: bool, next: &mut u32| {
            let initialised = definition.initialiser.is_some();
            let flag = (global || !initialised).then_some(*next + 1);
            slots[definition.var.id.index()] =
                Some(Slot { address: *next, flag, initialised, global });
            *next += 1 + u32::from(flag.is_some());
        };
        let mut fields = MAILBOX + 1;
        for construct in program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                place(definition, true, &mut fields);
            }
        }
        let mut widths = Vec::new();
        for ty in &program.types {
            let mut next = fields;
            for member in &ty.members {
                if let MemberKind::Variable(definition) = &member.kind {
                    place(definition, false, &mut next);
                }
            }
            widths.push(next - fields);
        }
        let end = fields + widths.iter().max().unwrap_or(&0);
        Self { slots, fields, widths, end }
    }

    pub fn slot(&self, id: VarId) -> Option<Slot> {
        self.slots[id.index()]
    }

    pub fn width(&self, ty: TypeId) -> usize {
        self.widths[ty.index()] as usize
    }
}

impl Slot {
    /// The variable's word, if it is set, in `words` that start at the address `first`.
    #[inline]
    pub fn read(self, words: &[Word], first: u32) -> Option<Word> {
        let set = self.flag.is_none_or(|flag| words[(flag - first) as usize] == SET);
        set.then(|| words[(self.address - first) as usize])
    }
}

/// The report's 𝒞: bools and enumerands become numbers.
pub fn encode(v: Val) -> Word {
    match v {
        Val::Int(v) => v as Word,
        Val::Float(v) => v.to_bits(),
        Val::Bool(v) => v.into(),
        Val::Enum(_, at) => at.into(),
    }
}

#[inline]
pub fn decode(word: Word, ty: Type) -> Val {
    match ty {
        Type::Int => Val::Int(word as i64),
        Type::Float => Val::Float(f64::from_bits(word)),
        Type::Bool => Val::Bool(word != 0),
        Type::Enum(id) => Val::Enum(id, word as u32),
    }
}
