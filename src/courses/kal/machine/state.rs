//! The KVM's registers and store, and what each instruction does to them.

use super::instructions::Object::{self, Int};
use super::instructions::{Code, Instruction, Op, PrimitiveRoutine, Register};
use crate::courses::kit::{
    Derived, Halt, MAX_STORE_WORDS, Machine, Runtime, Snapshot, Stack, bad_instruction,
    format_abridged_words,
};
use crate::derivation::StateTable;

/// The stepper's tables, in the order in which `snapshot` fills them.
pub const TABLES: &[StateTable] = &[
    StateTable::new("regs", "registers"),
    StateTable::new("stack", "frames, each with its base, its link data and its objects").in_rows(),
    StateTable::new("io", "the output so far"),
];

/// The objects at the base of a frame: its dynamic link and its return address.
pub const LINK_DATA: i64 = 2;

/// A running KVM. Registers that have no field here are computed by `content`.
pub struct State<'c> {
    code: &'c Code,
    /// The code pointer, or `None` once the machine has halted.
    cp: Option<usize>,
    /// The local base, which is the address of the topmost frame.
    lb: i64,
    pub(super) stack: Stack<Object>,
}

/// Takes an object as an address, which a float cannot be.
fn address(object: Object) -> Derived<i64> {
    if let Int(address) = object {
        Ok(address)
    } else {
        Err(bad_instruction(format!("{object} is no address")))
    }
}

impl<'c> State<'c> {
    pub fn new(code: &'c Code) -> Self {
        Self { code, cp: Some(0), lb: 0, stack: Stack::default() }
    }

    /// Returns a register's value.
    fn content(&self, r: Register) -> i64 {
        let ct = self.code.instructions.len() as i64;
        match r {
            Register::Cb | Register::Sb => 0,
            Register::Ct | Register::Pb => ct,
            Register::Pt => ct + PrimitiveRoutine::SizeOf as i64,
            Register::St => self.stack.len() as i64,
            Register::Lb => self.lb,
            Register::Cp => self.cp.unwrap_or(0) as i64,
        }
    }

    /// Fails unless the stack has room for `n` more objects.
    fn check_space(&self, n: i64) -> Derived {
        match usize::try_from(n) {
            Ok(n) if self.stack.len() + n.min(MAX_STORE_WORDS + 1) <= MAX_STORE_WORDS => Ok(()),
            Ok(_) => Err(Box::new(Halt::Exhausted("memory"))),
            Err(_) => Err(bad_instruction(format!("{n} is no number of objects"))),
        }
    }

    pub(super) fn push(&mut self, object: Object) -> Derived {
        self.check_space(1)?;
        self.stack.push(object);
        Ok(())
    }

    pub(super) fn pop_address(&mut self) -> Derived<i64> {
        address(self.stack.pop_word()?)
    }

    pub(super) fn load(&mut self, n: i64, from: i64) -> Derived {
        let objects = self.stack.checked_range(from, n)?;
        self.check_space(n)?;
        self.stack.extend_from_within(objects);
        Ok(())
    }

    fn store(&mut self, n: i64, to: i64) -> Derived {
        let objects = self.stack.top(n)?;
        let to = self.stack.checked_range(to, n)?;
        self.stack.copy_within(objects.clone(), to.start);
        self.stack.truncate(objects.start);
        Ok(())
    }

    /// Returns the dynamic link and the return address of the frame at `base`.
    fn link_data(&self, base: i64) -> Derived<(i64, i64)> {
        let start = self.stack.checked_range(base, LINK_DATA)?.start;
        Ok((address(self.stack[start])?, address(self.stack[start + 1])?))
    }

    /// Runs the call at `cp` of the routine at `target`, and returns the next code address.
    fn call(&mut self, target: i64, cp: usize, runtime: &mut Runtime) -> Derived<i64> {
        let return_address = cp as i64 + 1;
        let displacement = target.saturating_sub(self.content(Register::Pb));
        if let Some(routine) =
            usize::try_from(displacement).ok().and_then(PrimitiveRoutine::from_repr)
        {
            self.primitive(routine, runtime)?;
            return Ok(return_address);
        }
        runtime.enter_call(self.code.sites[cp].span)?;
        let dynamic_link = std::mem::replace(&mut self.lb, self.stack.len() as i64);
        self.push(Int(dynamic_link))?;
        self.push(Int(return_address))?;
        Ok(target)
    }
}

impl Machine for State<'_> {
    fn next_instruction(&self) -> Option<usize> {
        self.cp
    }

    fn step(&mut self, runtime: &mut Runtime) -> Derived {
        let Some(cp) = self.cp else { return Ok(()) };
        let Instruction { op, n, d: literal, r } = self.code.instructions[cp];
        let d = if let Int(d) = literal { d } else { 0 };
        let mut next = cp as i64 + 1;
        let operand = d.saturating_add(self.content(r));
        match op {
            Op::Load => self.load(n, operand)?,
            Op::LoadA => self.push(Int(operand))?,
            Op::LoadI => self.pop_address().and_then(|from| self.load(n, from))?,
            Op::LoadL => self.push(literal)?,
            Op::Store => self.store(n, operand)?,
            Op::StoreI => self.pop_address().and_then(|to| self.store(n, to))?,
            Op::Call => next = self.call(operand, cp, runtime)?,
            Op::Return => {
                let first = self.lb.saturating_sub(d);
                (self.lb, next) = self.link_data(self.lb)?;
                self.stack.slide(n, first)?;
                runtime.return_from_code()?;
            }
            Op::Push => {
                self.check_space(d)?;
                self.stack.extend(std::iter::repeat_n(Int(0), d as usize));
            }
            Op::Pop => self.stack.slide(n, (self.stack.len() as i64 - n).saturating_sub(d))?,
            Op::Jump => next = operand,
            Op::JumpIf => {
                if self.stack.pop_word()? == Int(n) {
                    next = operand;
                }
            }
            Op::Halt => self.cp = None,
        }
        if op != Op::Halt {
            let is_jump = matches!(op, Op::Jump | Op::JumpIf);
            self.cp = Some(runtime.jump_target(cp, next, self.code.instructions.len(), is_jump)?);
        }
        Ok(())
    }

    fn row(&self) -> Vec<String> {
        self.stack.row(self.cp, self.lb)
    }

    fn snapshot(&self, runtime: &Runtime) -> Snapshot {
        let frames = self.stack.frames(self.lb, runtime.calls.len(), LINK_DATA as usize, |links| {
            address(links[0]).ok()
        });
        let rows = frames.iter().map(|frame| {
            frame.entry(|words| {
                format!(
                    "DL {} │ RA {} │ {}",
                    words[0],
                    words[1],
                    format_abridged_words(&words[2..])
                )
            })
        });
        let registers = [Register::St, Register::Lb]
            .map(|r| (r as u64, r.to_string(), self.content(r).to_string()));
        vec![registers.into(), rows.collect(), runtime.output_entries()]
    }
}
