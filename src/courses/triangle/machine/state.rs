//! TAM's registers and store, and what each instruction does to them.

use super::instructions::{
    BAD_CHARACTER, BAD_INDEX, BAD_MODULUS, Code, Instruction, Op, Primitive, Register,
};
use crate::courses::kit::{
    Derived, Fault, Halt, MAX_STORE_WORDS, Machine, Runtime, Snapshot, Stack, bad_instruction,
};
use crate::courses::triangle::standard::MAXINT;
/// Where a data address lies, as an index into the stack or into the heap.
enum Cell {
    Stack(usize),
    Heap(usize),
}

/// A running TAM. Registers that have no field here are computed by `content`.
pub struct State<'c> {
    code: &'c Code,
    /// The code pointer, or `None` once the machine has halted.
    pub(super) cp: Option<usize>,
    /// The local base, which is the address of the topmost frame.
    pub(super) lb: i64,
    /// The data store from SB up to ST.
    pub(super) stack: Stack<i64>,
    /// The data store from HB down to HT.
    pub(super) heap: Vec<i64>,
}

impl<'c> State<'c> {
    pub fn new(code: &'c Code) -> Self {
        Self { code, cp: Some(0), lb: 0, stack: Stack::default(), heap: Vec::new() }
    }

    /// Returns a register's value. L1 to L6 are found by following static links from LB.
    pub(super) fn content(&self, r: Register) -> Derived<i64> {
        let ct = self.code.instructions.len() as i64;
        let hb = if self.code.compiled.is_some() { MAX_STORE_WORDS as i64 } else { MAXINT };
        Ok(match r {
            Register::Cb | Register::Sb => 0,
            Register::Ct => ct,
            Register::Pb => ct.max(1024),
            Register::Pt => ct.max(1024) + Primitive::Dispose as i64,
            Register::St => self.stack.len() as i64,
            Register::Hb => hb,
            Register::Ht => hb - self.heap.len() as i64,
            Register::Cp => self.cp.unwrap_or(0) as i64,
            display => (Register::Lb as usize..display as usize)
                .try_fold(self.lb, |frame, _| self.word(frame))?,
        })
    }

    /// Finds the word at a data address, and fails if neither the stack nor the heap has it.
    fn locate(&self, address: i64) -> Derived<Cell> {
        if (0..self.stack.len() as i64).contains(&address) {
            return Ok(Cell::Stack(address as usize));
        }
        let index = self.content(Register::Hb)? - 1 - address;
        if (0..self.heap.len() as i64).contains(&index) {
            return Ok(Cell::Heap(index as usize));
        }
        Err(bad_instruction(format!("the address {address} is in neither the stack nor the heap")))
    }

    pub(super) fn word(&self, address: i64) -> Derived<i64> {
        Ok(match self.locate(address)? {
            Cell::Stack(index) => self.stack[index],
            Cell::Heap(index) => self.heap[index],
        })
    }

    pub(super) fn set(&mut self, address: i64, word: i64) -> Derived {
        match self.locate(address)? {
            Cell::Stack(index) => self.stack[index] = word,
            Cell::Heap(index) => self.heap[index] = word,
        }
        Ok(())
    }

    /// Fails unless `words` more words can be taken without ST and HT crossing.
    pub(super) fn check_space(&self, words: i64) -> Derived {
        match self.content(Register::Ht)? - self.stack.len() as i64 {
            _ if words < 0 => Err(bad_instruction(format!("{words} is no number of words"))),
            free if words <= free => Ok(()),
            _ if self.code.compiled.is_some() => Err(Box::new(Halt::Exhausted("memory"))),
            _ => Err(Fault::StoreFull.into()),
        }
    }

    pub(super) fn push(&mut self, word: i64) -> Derived {
        self.check_space(1)?;
        self.stack.push(word);
        Ok(())
    }

    pub(super) fn pop(&mut self) -> Derived<i64> {
        self.stack.pop_word()
    }

    fn load(&mut self, n: i64, address: i64) -> Derived {
        self.check_space(n)?;
        for from in address..address + n {
            let word = self.word(from)?;
            self.stack.push(word);
        }
        Ok(())
    }

    fn store(&mut self, n: i64, address: i64) -> Derived {
        let words = self.stack.top(n)?;
        for (from, to) in words.clone().zip(address..) {
            self.set(to, self.stack[from])?;
        }
        self.stack.truncate(words.start);
        Ok(())
    }

    /// Raises the run-time error that `address` stands for, if it stands for one. The check that
    /// jumped there has left its operands on the stack.
    fn trap(&self, address: i64) -> Derived {
        let under = |depth| self.stack.top(depth).map(|words| self.stack[words.start]);
        Err(match address {
            BAD_INDEX => Fault::BadIndex { index: under(1)?, bounds: None }.into(),
            BAD_MODULUS => Fault::BadModulus(format!("{} // {}", under(2)?, under(1)?)).into(),
            BAD_CHARACTER => Fault::BadCharacter(under(1)?).into(),
            _ => return Ok(()),
        })
    }

    /// Calls the routine at `address` with the static link `link`, and returns the next code
    /// address.
    fn call(&mut self, link: i64, address: i64, cp: usize, runtime: &mut Runtime) -> Derived<i64> {
        if let Some(primitive) = Primitive::at(address - self.content(Register::Pb)?) {
            self.primitive(primitive, self.code.instructions[cp].addressing, runtime)?;
            return Ok(cp as i64 + 1);
        }
        // In the language `chr` is no call, so its stand-in takes no frame and fails at the caller.
        if self
            .code
            .compiled
            .as_ref()
            .is_some_and(|compiled| compiled.chr == Some(address as usize))
        {
            let code = self.word(self.stack.len() as i64 - 1)?;
            return Ok(if (0..256).contains(&code) { cp as i64 + 1 } else { BAD_CHARACTER });
        }
        runtime.enter_call(self.code.sites[cp].span)?;
        let base = self.stack.len() as i64;
        self.push(link)?;
        self.push(self.lb)?;
        self.push(cp as i64 + 1)?;
        self.lb = base;
        Ok(address)
    }
}

impl Machine for State<'_> {
    fn next_instruction(&self) -> Option<usize> {
        self.cp
    }

    fn step(&mut self, runtime: &mut Runtime) -> Derived {
        let Some(cp) = self.cp else { return Ok(()) };
        let Instruction { op, r, n, d, .. } = self.code.instructions[cp];
        let mut next = cp as i64 + 1;
        let address = |state: &Self| state.content(r).map(|base| base + d);
        match op {
            Op::Load => self.load(n, address(self)?)?,
            Op::LoadA => self.push(address(self)?)?,
            Op::LoadI => self.pop().and_then(|address| self.load(n, address))?,
            Op::LoadL => self.push(d)?,
            Op::Store => self.store(n, address(self)?)?,
            Op::StoreI => self.pop().and_then(|address| self.store(n, address))?,
            Op::Call => {
                let link = self.content(Register::numbered(n).unwrap_or(Register::Sb))?;
                next = self.call(link, address(self)?, cp, runtime)?;
            }
            Op::CallI => {
                let address = self.pop()?;
                let link = self.pop()?;
                next = self.call(link, address, cp, runtime)?;
            }
            Op::Return => {
                let dynamic_link = self.word(self.lb + 1)?;
                let return_address = self.word(self.lb + 2)?;
                self.stack.slide(n, self.lb - d)?;
                self.lb = dynamic_link;
                next = return_address;
                runtime.return_from_code()?;
            }
            Op::Push => {
                self.check_space(d)?;
                self.stack.extend(std::iter::repeat_n(0, d as usize));
            }
            Op::Pop => self.stack.slide(n, self.stack.len() as i64 - n - d)?,
            Op::Jump => next = address(self)?,
            Op::JumpI => next = self.pop()?,
            Op::JumpIf => {
                if self.pop()? == n {
                    next = address(self)?;
                }
            }
            Op::Halt => {
                self.cp = None;
                return Ok(());
            }
        }
        self.trap(next)?;
        let is_jump = matches!(op, Op::Jump | Op::JumpI | Op::JumpIf);
        self.cp = Some(runtime.jump_target(cp, next, self.code.instructions.len(), is_jump)?);
        Ok(())
    }

    fn row(&self) -> Vec<String> {
        self.stack.row(self.cp, self.lb)
    }

    fn snapshot(&self, runtime: &Runtime) -> Snapshot {
        self.tables(runtime)
    }
}
