//! What the compiler knows of each variable: where it is, and whether it is set.

use std::collections::HashMap;

use super::ops::{Operand, Reg};
use crate::siml::check::{Program, Var, VarId};

/// A local that starts without a value.
pub struct Flag {
    pub register: Reg,
    /// The instructions that keep it, which are needless if nothing checks it.
    pub upkeep: Vec<usize>,
    pub checked: bool,
}

pub struct Variables {
    /// By `VarId`: where a local is, or the constant that a variable always holds.
    pub homes: Vec<Option<Operand>>,
    pub flags: HashMap<VarId, Flag>,
    /// Definite assignment: which variables are set on every path to here, in the order learnt.
    pub is_set: Vec<bool>,
    pub learnt: Vec<VarId>,
}

impl Variables {
    pub fn new(program: &Program) -> Self {
        let count = program.variables.len();
        Self {
            homes: vec![None; count],
            flags: HashMap::new(),
            is_set: vec![false; count],
            learnt: Vec::new(),
        }
    }

    pub fn bind(&mut self, var: Var, home: Operand) {
        self.homes[var.id.index()] = Some(home);
    }

    pub fn learn(&mut self, id: VarId) {
        if !std::mem::replace(&mut self.is_set[id.index()], true) {
            self.learnt.push(id);
        }
    }

    pub fn is_set(&self, id: VarId) -> bool {
        self.is_set[id.index()]
    }
}
