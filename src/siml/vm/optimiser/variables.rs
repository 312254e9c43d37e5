//! Compiles reads, writes and definitions of variables, emitting only the checks that can fail.

use super::bindings::{HasValueFlag, VariableBindings};
use super::emitter::{Emitter, Origin, Phase};
use super::ops::{Address, Op, Operand, OperandSource, Reg};
use crate::siml::check::{Var, VarId, VariableDefinition};
use crate::siml::vm::layout::{SET, Slot, UNSET};

impl Emitter<'_> {
    /// Compiles code that may not run. The variables that it definitely assigns are unmarked
    /// afterwards, and returned.
    pub fn conditionally(&mut self, compile: impl FnOnce(&mut Self)) -> Vec<VarId> {
        let before = self.variables.set_order.len();
        compile(self);
        let VariableBindings { is_set, set_order, .. } = &mut self.variables;
        let mut assigned = Vec::new();
        for id in set_order.drain(before..) {
            if is_set[id.index()] {
                is_set[id.index()] = false;
                assigned.push(id);
            }
        }
        assigned
    }

    /// Returns whether the operand is the register of a global or field, which a call can change.
    pub fn is_shared(&self, operand: Operand) -> bool {
        self.in_entry
            && matches!(operand, Operand::Reg(Reg(number)) if u32::from(number) < self.layout.end)
    }

    /// Returns the variable's register, or `None` if it has none in this frame.
    pub fn register_of(&mut self, var: Var) -> Option<Reg> {
        match (self.layout.slot(var.id), self.variables.locations[var.id.index()]) {
            (Some(slot), _) => self.in_entry.then(|| self.register(slot.address)),
            (None, Some(Operand::Reg(register))) => Some(register),
            (None, _) => None,
        }
    }

    /// Compiles a read of a variable. If it has to be loaded, it goes in `target` where that is
    /// given.
    pub fn read(&mut self, var: Var, target: Option<Reg>, origin: Origin) -> Operand {
        self.check_flag(var, SET, origin);
        self.variables.mark_set(var.id);
        if let Some(location) = self.variables.locations[var.id.index()] {
            return location;
        }
        if let Some(register) = self.register_of(var) {
            return Operand::Reg(register);
        }
        let register = target.unwrap_or_else(|| self.new_register());
        let address = self.layout.slot(var.id).map_or(0, |slot| slot.address);
        self.emit(Op::Load(register, Address(address)), origin);
        Operand::Reg(register)
    }

    /// Returns whether the variable is a global whose definition may not have run at this point.
    pub fn may_not_exist(&self, var: Var) -> bool {
        let global = self.layout.slot(var.id).is_some_and(|slot| slot.global);
        global && self.phase == Phase::TopLevel && !self.variables.is_set(var.id)
    }

    /// Compiles an assignment, with any check and any update of the variable's flag.
    pub fn write(&mut self, var: Var, value: Operand, origin: Origin) {
        if self.may_not_exist(var) {
            self.check_flag(var, UNSET, origin);
        }
        self.store(var, value, origin);
        if !self.variables.is_set(var.id) {
            match self.layout.slot(var.id) {
                Some(Slot { flag: Some(flag), initialised: false, .. }) => {
                    self.emit(Op::SetFlag(Address(flag), SET as u8), origin);
                }
                Some(_) => {}
                None => self.set_local_flag(var.id, SET, origin),
            }
            self.variables.mark_set(var.id);
        }
    }

    /// Puts a value in a variable, without regard to its flag.
    fn store(&mut self, var: Var, value: Operand, origin: Origin) {
        if let Some(register) = self.register_of(var) {
            self.copy(register, value, origin);
        } else if let Some(slot) = self.layout.slot(var.id) {
            let value = self.in_register(value, origin);
            self.emit(Op::Store(Address(slot.address), value), origin);
        }
    }

    /// Emits a check that the variable's flag is at least `least`, unless that is certain.
    fn check_flag(&mut self, var: Var, least: u64, origin: Origin) {
        if self.variables.is_set(var.id) {
            return;
        }
        let check = match self.layout.slot(var.id) {
            Some(slot) if slot.initialised && !self.may_not_exist(var) => None,
            Some(slot) => slot.flag.map(|flag| Op::CheckFlag(Address(flag), least as u8)),
            None => self.variables.flags.get_mut(&var.id).map(|flag| {
                flag.checked = true;
                Op::Check(flag.register)
            }),
        };
        if let Some(check) = check {
            self.emit_with_source(check, origin, OperandSource::Variable(var));
        }
    }

    /// Emits a write of a local's flag, if the local has one.
    fn set_local_flag(&mut self, id: VarId, state: u64, origin: Origin) {
        if let Some(flag) = self.variables.flags.get_mut(&id) {
            flag.writes.push(self.code.ops.len());
            let op = Op::IConst(flag.register, state as i64);
            self.emit(op, origin);
        }
    }

    /// Compiles a local's definition. A constant that is never reassigned is propagated.
    pub fn define_local(
        &mut self,
        VariableDefinition { var, initialiser }: &VariableDefinition,
        origin: Origin,
    ) {
        let register = self.new_register();
        let mut location = Operand::Reg(register);
        if let Some(e) = initialiser {
            let first_temp = self.next_register;
            match self.value(e, Some(register)) {
                constant @ (Operand::Int(_) | Operand::Float(_))
                    if !self.analysis.is_assigned(var.id) =>
                {
                    location = constant
                }
                value => self.copy(register, value, origin),
            }
            self.next_register = first_temp;
        } else {
            let flag =
                HasValueFlag { register: self.new_register(), writes: Vec::new(), checked: false };
            self.variables.flags.insert(var.id, flag);
            // An earlier inlining of the same function may have left it marked.
            self.variables.is_set[var.id.index()] = false;
            self.set_local_flag(var.id, UNSET, origin);
        }
        self.variables.bind(*var, location);
    }

    /// Ends a local's scope, and drops the writes of its flag if nothing has checked it.
    pub fn end_of_scope(&mut self, var: Var) {
        if let Some(HasValueFlag { writes, checked: false, .. }) =
            self.variables.flags.remove(&var.id)
        {
            for index in writes {
                self.drop_op(index);
            }
        }
    }

    /// Compiles the definition of a global or a field.
    pub fn define_shared(
        &mut self,
        VariableDefinition { var, initialiser }: &VariableDefinition,
        origin: Origin,
    ) {
        let Some(slot) = self.layout.slot(var.id) else { return };
        let first_temp = self.next_register;
        if let Some(e) = initialiser {
            let target = self.register_of(*var);
            let value = self.value(e, target);
            self.store(*var, value, origin);
            self.variables.mark_set(var.id);
            if slot.global
                && !self.analysis.is_assigned(var.id)
                && !matches!(value, Operand::Reg(_))
            {
                self.variables.bind(*var, value);
            }
        }
        if let Some(flag) = slot.flag {
            let state = if slot.initialised { SET } else { UNSET };
            self.emit(Op::SetFlag(Address(flag), state as u8), origin);
        }
        self.next_register = first_temp;
    }
}
