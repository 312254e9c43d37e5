//! Assigns a memory address to every global and field.
//!
//! Memory is an array of untagged words. In order, it holds the I/O word, the globals, the current
//! row of each creation table, the fields of the running object, and then the call frames.

use crate::siml::check::{
    Create, ExprKind, MemberKind, Program, TopLevelKind, TypeId, VarId, VariableDefinition, Word,
};

/// The address of the word that passes the iteration number in to `iterate`, and passes the value
/// of a lone expression out.
pub const IO_WORD: u32 = 0;

/// The flag of a variable that is defined but has no value. Memory starts as zero, so a flag of
/// zero means that the variable's definition has not run.
pub const UNSET: Word = 1;
/// The flag of a variable that has a value.
pub const SET: Word = 2;

/// The place in memory of one global or field.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub address: u32,
    /// The address of the word that says whether the variable is set. Every global has such a flag.
    /// A field needs one only if it has no initialiser.
    pub flag: Option<u32>,
    /// Whether the variable's definition has an initialiser.
    pub initialised: bool,
    pub global: bool,
}

/// The addresses of all of a program's globals and fields.
pub struct Layout {
    /// The slot of each variable, indexed by `VarId`. A local has none.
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
        let mut place = |definition: &VariableDefinition, global: bool, next: &mut u32| {
            let initialised = definition.initialiser.is_some();
            let flag = (global || !initialised).then_some(*next + 1);
            slots[definition.var.id.index()] =
                Some(Slot { address: *next, flag, initialised, global });
            *next += if flag.is_some() { 2 } else { 1 };
        };
        let mut fields = IO_WORD + 1;
        for construct in program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                place(definition, true, &mut fields);
            }
        }
        let mut widths = Vec::new();
        let row_cells =
            Vec::from_iter(program.creates().flat_map(table_row_variables).zip(fields..));
        fields += row_cells.len() as u32;
        for ty in &program.types {
            let mut next = fields;
            for member in &ty.members {
                if let MemberKind::Variable(definition) = &member.kind {
                    place(definition, false, &mut next);
                }
            }
            widths.push(next - fields);
        }
        for (id, address) in row_cells {
            slots[id.index()] = Some(Slot { address, flag: None, initialised: true, global: true });
        }
        let end = fields + widths.iter().max().unwrap_or(&0);
        Self { slots, fields, widths, end }
    }

    /// Returns the slot of a global or field, or `None` for a local.
    pub fn slot(&self, id: VarId) -> Option<Slot> {
        self.slots[id.index()]
    }

    /// Returns how many words an object of this type has, flags included.
    pub fn width(&self, ty: TypeId) -> usize {
        self.widths[ty.index()] as usize
    }
}

/// Returns the variables that hold the current row of a `create`'s table, if it has a table.
pub fn table_row_variables(create: &Create) -> impl Iterator<Item = VarId> {
    create.arguments.iter().filter_map(|e| match *e.kind {
        ExprKind::Var(var) if create.table.is_some() => Some(var.id),
        _ => None,
    })
}

impl Slot {
    /// Returns the variable's word, or `None` if it is unset. `load` gives the word at an address.
    #[inline]
    pub fn read(self, load: impl Fn(u32) -> Word) -> Option<Word> {
        self.flag.is_none_or(|flag| load(flag) == SET).then(|| load(self.address))
    }
}
