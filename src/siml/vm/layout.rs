//! Where globals and fields live. Memory is untagged words:
//! the mailbox, the globals, the fields of the object that is running, and then the frames.

use crate::siml::check::{
    Create, Definition, ExprKind, MemberKind, Program, TopLevelKind, TypeId, VarId, Word,
};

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
        let cells = Vec::from_iter(program.creates().flat_map(cells).zip(fields..));
        fields += cells.len() as u32;
        for ty in &program.types {
            let mut next = fields;
            for member in &ty.members {
                if let MemberKind::Variable(definition) = &member.kind {
                    place(definition, false, &mut next);
                }
            }
            widths.push(next - fields);
        }
        for (id, address) in cells {
            slots[id.index()] = Some(Slot { address, flag: None, initialised: true, global: true });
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

/// The variables that stand for a row of its table. They lie after the globals.
pub fn cells(create: &Create) -> impl Iterator<Item = VarId> {
    create.arguments.iter().filter_map(|e| match *e.kind {
        ExprKind::Var(var) if create.table.is_some() => Some(var.id),
        _ => None,
    })
}

impl Slot {
    /// The variable's word, if it is set. `load` gives the word at an address.
    #[inline]
    pub fn read(self, load: impl Fn(u32) -> Word) -> Option<Word> {
        self.flag.is_none_or(|flag| load(flag) == SET).then(|| load(self.address))
    }
}
