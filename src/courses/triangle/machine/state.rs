//! TAM's registers and store, and what each instruction does to them.

use super::instructions::{
    BAD_CHARACTER, BAD_INDEX, BAD_MODULUS, Code, Instruction, Op, Primitive, Register,
};
use crate::courses::kit::{
    Derived, Fault, Halt, MOST_WORDS, Machine, Snapshot, Stack, World, wild,
};
use crate::courses::triangle::standard::MAXINT;

pub struct State<'c> {
    code: &'c Code,
    pub(super) cp: Option<usize>,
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

    pub(super) fn content(&self, r: Register) -> Derived<i64> {
        let (ct, hb) = (
            self.code.instructions.len() as i64,
            if self.code.compiled.is_some() { MOST_WORDS as i64 } else { MAXINT },
        );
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

    /// Whether an address is in the heap, and where in that or in the stack.
    fn locate(&self, address: i64) -> Derived<(bool, usize)> {
        if (0..self.stack.len() as i64).contains(&address) {
            return Ok((false, address as usize));
        }
        let within = |at: &i64| (0..self.heap.len() as i64).contains(at);
        let at = Some(self.content(Register::Hb)? - 1 - address).filter(within);
        Ok((
            true,
            at.ok_or_else(|| {
                wild(format!("the address {address} is in neither the stack nor the heap"))
            })? as usize,
        ))
    }

    pub(super) fn word(&self, address: i64) -> Derived<i64> {
        self.locate(address)
            .map(|(in_heap, at)| if in_heap { self.heap[at] } else { self.stack[at] })
    }

    pub(super) fn set(&mut self, address: i64, word: i64) -> Derived {
        let (in_heap, at) = self.locate(address)?;
        (if in_heap { &mut self.heap } else { &mut self.stack })[at] = word;
        Ok(())
    }

    /// ST and HT must not cross, once so many more words are taken.
    pub(super) fn make_room(&self, words: i64) -> Derived {
        match self.content(Register::Ht)? - self.stack.len() as i64 {
            _ if words < 0 => Err(wild(format!("{words} is no number of words"))),
            free if words <= free => Ok(()),
            _ if self.code.compiled.is_some() => Err(Box::new(Halt::Exhausted("memory"))),
            _ => Err(Fault::StoreFull.into()),
        }
    }

    pub(super) fn push(&mut self, word: i64) -> Derived {
        self.make_room(1).map(|()| self.stack.push(word))
    }

    pub(super) fn pop(&mut self) -> Derived<i64> {
        self.stack.take()
    }

    fn load(&mut self, n: i64, address: i64) -> Derived {
        self.make_room(n)?;
        (address..address + n).try_for_each(|at| self.word(at).map(|word| self.stack.push(word)))
    }

    fn store(&mut self, n: i64, address: i64) -> Derived {
        let words = self.stack.top(n)?;
        words.clone().zip(address..).try_for_each(|(from, to)| self.set(to, self.stack[from]))?;
        self.stack.truncate(words.start);
        Ok(())
    }

    /// A failed check leaves its operands on the stack.
    fn trap(&self, address: i64) -> Derived {
        let under = |depth| self.stack.top(depth).map(|words| self.stack[words.start]);
        Err(match address {
            BAD_INDEX => Fault::BadIndex { index: under(1)?, bounds: None }.into(),
            BAD_MODULUS => Fault::BadModulus(format!("{} // {}", under(2)?, under(1)?)).into(),
            BAD_CHARACTER => Fault::BadCharacter(under(1)?).into(),
            _ => return Ok(()),
        })
    }

    /// Gives the next address.
    fn call(&mut self, (link, address): (i64, i64), cp: usize, world: &mut World) -> Derived<i64> {
        if let Some(primitive) = Primitive::at(address - self.content(Register::Pb)?) {
            self.primitive(primitive, self.code.instructions[cp].addressing, world)?;
            return Ok(cp as i64 + 1);
        }
        // For the language it is no call, and it fails in its caller's place.
        if self
            .code
            .compiled
            .as_ref()
            .is_some_and(|compiled| compiled.chr == Some(address as usize))
        {
            let code = self.word(self.stack.len() as i64 - 1)?;
            return Ok(if (0..256).contains(&code) { cp as i64 + 1 } else { BAD_CHARACTER });
        }
        world.call(self.code.sites[cp].span)?;
        let (dynamic, base) = (self.lb, self.stack.len() as i64);
        [link, dynamic, cp as i64 + 1].into_iter().try_for_each(|word| self.push(word))?;
        self.lb = base;
        Ok(address)
    }
}

impl Machine for State<'_> {
    fn next(&self) -> Option<usize> {
        self.cp
    }

    fn step(&mut self, world: &mut World) -> Derived {
        let Some(cp) = self.cp else { return Ok(()) };
        let Instruction { op, r, n, d, .. } = self.code.instructions[cp];
        let (mut next, address) =
            (cp as i64 + 1, |state: &Self| state.content(r).map(|base| base + d));
        match op {
            Op::Load => self.load(n, address(self)?)?,
            Op::LoadA => self.push(address(self)?)?,
            Op::LoadI => self.pop().and_then(|address| self.load(n, address))?,
            Op::LoadL => self.push(d)?,
            Op::Store => self.store(n, address(self)?)?,
            Op::StoreI => self.pop().and_then(|address| self.store(n, address))?,
            Op::Call => {
                let link = self.content(Register::numbered(n).unwrap_or(Register::Sb))?;
                next = self.call((link, address(self)?), cp, world)?;
            }
            Op::CallI => {
                let (address, link) = (self.pop()?, self.pop()?);
                next = self.call((link, address), cp, world)?;
            }
            Op::Return => {
                let (dynamic, address) = (self.word(self.lb + 1)?, self.word(self.lb + 2)?);
                self.stack.slide(n, self.lb - d)?;
                (self.lb, next) = (dynamic, address);
                world.return_from_code()?;
            }
            Op::Push => {
                self.make_room(d).map(|()| self.stack.extend(std::iter::repeat_n(0, d as usize)))?
            }
            Op::Pop => self.stack.slide(n, self.stack.len() as i64 - n - d)?,
            Op::Jump => next = address(self)?,
            Op::JumpI => next = self.pop()?,
            Op::JumpIf => next = if self.pop()? == n { address(self)? } else { next },
            Op::Halt => {
                self.cp = None;
                return Ok(());
            }
        }
        self.trap(next)?;
        let is_jump = matches!(op, Op::Jump | Op::JumpI | Op::JumpIf);
        self.cp = Some(world.transfer(cp, next, self.code.instructions.len(), is_jump)?);
        Ok(())
    }

    fn row(&self) -> Vec<String> {
        self.stack.row(self.cp, self.lb)
    }

    fn snapshot(&self, world: &World) -> Snapshot {
        self.tables(world)
    }
}
