//! Reading, writing and defining variables, with only those checks that can fail.

use super::emitter::{Emitter, Origin, Phase};
use super::homes::{Flag, Variables};
use super::ops::{Address, Op, Operand, OperandSource, Reg};
use crate::siml::check::{Definition, Var, VarId};
use crate::siml::vm::layout::{SET, Slot, UNSET};

impl Emitter<'_> {
    /// Compiles code that may not run. Forgets what it learnt, and gives that back.
    pub fn perhaps(&mut self, compile: impl FnOnce(&mut Self)) -> Vec<VarId> {
        let before = self.variables.learnt.len();
        compile(self);
        let Variables { is_set, learnt, .. } = &mut self.variables;
        learnt.drain(before..).filter(|id| std::mem::take(&mut is_set[id.index()])).collect()
    }

    /// Whether a call can change what this operand holds.
    pub fn is_shared(&self, operand: Operand) -> bool {
        self.in_entry
            && matches!(operand, Operand::Reg(Reg(number)) if u32::from(number) < self.layout.end)
    }

    /// The variable's register, if it has one in this frame.
    pub fn register_of(&mut self, var: Var) -> Option<Reg> {
        match (self.layout.slot(var.id), self.variables.homes[var.id.index()]) {
            (Some(slot), _) => self.in_entry.then(|| self.register(slot.address)),
            (None, Some(Operand::Reg(register))) => Some(register),
            (None, _) => None,
        }
    }

    pub fn read(&mut self, var: Var, target: Option<Reg>, origin: Origin) -> Operand {
        self.require(var, SET, origin);
        self.variables.learn(var.id);
        if let Some(home) = self.variables.homes[var.id.index()] {
            return home;
        }
        Operand::Reg(self.register_of(var).unwrap_or_else(|| {
            let register = target.unwrap_or_else(|| self.fresh());
            let address = self.layout.slot(var.id).map_or(0, |slot| slot.address);
            self.emit(Op::Load(register, Address(address)), origin);
            register
        }))
    }

    /// Whether an assignment might come before the variable's definition has run.
    pub fn may_not_exist(&self, var: Var) -> bool {
        let global = self.layout.slot(var.id).is_some_and(|slot| slot.global);
        global && self.phase == Phase::TopLevel && !self.variables.is_set(var.id)
    }

    pub fn write(&mut self, var: Var, value: Operand, origin: Origin) {
        if self.may_not_exist(var) {
            self.require(var, UNSET, origin);
        }
        self.store(var, value, origin);
        if !self.variables.is_set(var.id) {
            match self.layout.slot(var.id) {
                Some(Slot { flag: Some(flag), initialised: false, .. }) => {
                    self.emit(Op::SetFlag(Address(flag), SET as u8), origin);
                }
                Some(_) => {}
                None => self.keep_flag(var.id, SET, origin),
            }
            self.variables.learn(var.id);
        }
    }

    fn store(&mut self, var: Var, value: Operand, origin: Origin) {
        if let Some(register) = self.register_of(var) {
            self.copy(register, value, origin);
        } else if let Some(slot) = self.layout.slot(var.id) {
            let value = self.in_register(value, origin);
            self.emit(Op::Store(Address(slot.address), value), origin);
        }
    }

    fn require(&mut self, var: Var, least: u64, origin: Origin) {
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
        check
            .into_iter()
            .for_each(|check| self.emit_given(check, origin, OperandSource::Variable(var)));
    }

    fn keep_flag(&mut self, id: VarId, state: u64, origin: Origin) {
        if let Some(flag) = self.variables.flags.get_mut(&id) {
            flag.upkeep.push(self.code.ops.len());
            let op = Op::IConst(flag.register, state as i64);
            self.emit(op, origin);
        }
    }

    pub fn define_local(&mut self, Definition { var, initialiser }: &Definition, origin: Origin) {
        let register = self.fresh();
        let mut home = Operand::Reg(register);
        if let Some(e) = initialiser {
            let kept = self.next;
            match self.value(e, Some(register)) {
                constant @ (Operand::Int(_) | Operand::Float(_))
                    if !self.analysis.is_assigned(var.id) =>
                {
                    home = constant
                }
                value => self.copy(register, value, origin),
            }
            self.next = kept;
        } else {
            let flag = Flag { register: self.fresh(), upkeep: Vec::new(), checked: false };
            self.variables.flags.insert(var.id, flag);
            // An earlier inlining of the same function may have left it marked.
            self.variables.is_set[var.id.index()] = false;
            self.keep_flag(var.id, UNSET, origin);
        }
        self.variables.bind(*var, home);
    }

    pub fn end_of_scope(&mut self, var: Var) {
        if let Some(Flag { upkeep, checked: false, .. }) = self.variables.flags.remove(&var.id) {
            upkeep.into_iter().for_each(|at| self.drop_op(at));
        }
    }

    /// A global or a field.
    pub fn define_shared(&mut self, Definition { var, initialiser }: &Definition, origin: Origin) {
        let (kept, Some(slot)) = (self.next, self.layout.slot(var.id)) else { return };
        if let Some(e) = initialiser {
            let target = self.register_of(*var);
            let value = self.value(e, target);
            self.store(*var, value, origin);
            self.variables.learn(var.id);
            if slot.global
                && !self.analysis.is_assigned(var.id)
                && !matches!(value, Operand::Reg(_))
            {
                self.variables.bind(*var, value);
            }
        }
        if let Some(flag) = slot.flag {
            self.emit(
                Op::SetFlag(Address(flag), if slot.initialised { SET } else { UNSET } as u8),
                origin,
            );
        }
        self.next = kept;
    }
}
