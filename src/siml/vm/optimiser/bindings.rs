//! Tracks what the compiler knows of each variable: where it is, and whether it is set.

use std::collections::HashMap;

use super::ops::{Operand, Reg};
use crate::siml::check::{Program, Var, VarId};

/// The run-time flag of a local that is defined without a value.
pub struct HasValueFlag {
    pub register: Reg,
    /// The indices of the instructions that write the flag. They are dropped if nothing checks it.
    pub writes: Vec<usize>,
    /// Whether any instruction checks the flag.
    pub checked: bool,
}

/// The compiler's knowledge of the variables at the current point in the code.
pub struct VariableBindings {
    /// The register of each local, or the constant that a variable always holds, indexed by
    /// `VarId`.
    pub locations: Vec<Option<Operand>>,
    pub flags: HashMap<VarId, HasValueFlag>,
    /// Whether each variable is definitely assigned, that is, set on every path to this point.
    pub is_set: Vec<bool>,
    /// The variables marked in `is_set`, in order, so that the marks can be undone after a branch.
    pub set_order: Vec<VarId>,
}

impl VariableBindings {
    pub fn new(program: &Program) -> Self {
        let count = program.variables.len();
        Self {
            locations: vec![None; count],
            flags: HashMap::new(),
            is_set: vec![false; count],
            set_order: Vec::new(),
        }
    }

    pub fn bind(&mut self, var: Var, location: Operand) {
        self.locations[var.id.index()] = Some(location);
    }

    /// Records that a variable is definitely assigned from here on.
    pub fn mark_set(&mut self, id: VarId) {
        if !std::mem::replace(&mut self.is_set[id.index()], true) {
            self.set_order.push(id);
        }
    }

    pub fn is_set(&self, id: VarId) -> bool {
        self.is_set[id.index()]
    }
}
