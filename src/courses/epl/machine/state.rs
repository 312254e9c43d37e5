//! AM's states (l, d, p), and what each instruction does to one.

use super::instructions::{Code, Instruction};
use crate::courses::kit::{
    Derived, Fault, Halt, MAX_STORE_WORDS, Machine, Runtime, Snapshot, VariableValue,
    bad_instruction, format_words, stack_entries,
};
use crate::derivation::StateTable;
use crate::source::Name;

/// The tables in which the stepper shows a state.
pub const TABLES: &[StateTable] = &[
    StateTable::new("DS", "the data stack, its top last"),
    StateTable::new("PS", "the procedure stack's frames, its top last").in_rows(),
];

/// The headings of the table of states.
pub const COLUMNS: &[&str] = &["PC", "DS", "PS"];

/// How many frames the stepper shows.
const MAX_FRAMES: usize = 12;

/// A state (l, d, p) of the machine.
pub struct State<'c> {
    code: &'c Code,
    /// The program counter, counted from 1.
    pub l: usize,
    /// The data stack, with its top last.
    pub d: Vec<i64>,
    /// The procedure stack, with its top last. The course counts from the top, so p.1 is the last
    /// word. From the top, a frame holds its static link, dynamic link, return address and
    /// variables.
    pub p: Vec<i64>,
}

/// The links of one frame, and the positions i of the words p.i that it occupies.
struct FrameLayout {
    start: usize,
    end: usize,
    sl: usize,
    dl: usize,
}

impl<'c> State<'c> {
    /// Returns the initial state, (1, ε, 0 : 0 : 0 : z₁ : … : zₙ).
    pub fn initial(code: &'c Code, arguments: &[i64]) -> Self {
        Self {
            code,
            l: 1,
            d: Vec::new(),
            p: arguments.iter().rev().copied().chain([0; 3]).collect(),
        }
    }

    /// Returns the index of p.i in the vector `p`.
    fn index(&self, i: usize) -> Derived<usize> {
        self.p
            .len()
            .checked_sub(i)
            .filter(|_| i > 0)
            .ok_or_else(|| bad_instruction("the procedure stack has no such entry"))
    }

    /// Reads p.i as a link or an address, which cannot be negative.
    fn link(&self, i: usize) -> Derived<usize> {
        usize::try_from(self.p[self.index(i)?]).map_err(|_| bad_instruction("a link is negative"))
    }

    /// Finds the frame that is `dif` static links away: base(p, 0) = 1, and base(p, dif + 1) =
    /// base(p, dif) + p.base(p, dif).
    fn base(&self, dif: usize) -> Derived<usize> {
        let mut base: usize = 1;
        for _ in 0..dif {
            match self.link(base)? {
                // The I/O frame's static link leads to that frame itself.
                0 => break,
                link => base = base.saturating_add(link),
            }
        }
        Ok(base)
    }

    /// Returns the index of a variable in the vector `p`.
    fn variable(&self, dif: usize, off: usize) -> Derived<usize> {
        self.index(self.base(dif)?.saturating_add(off + 2))
    }

    fn pop(&mut self) -> Derived<i64> {
        self.d.pop().ok_or_else(|| bad_instruction("the data stack is empty"))
    }

    fn arithmetic(&mut self, symbol: char, operation: fn(i128, i128) -> i128) -> Derived {
        let z2 = self.pop()?;
        let z1 = self.pop()?;
        let phrase = || format!("{z1} {symbol} {z2}");
        if symbol == '/' && z2 == 0 {
            return Err(Fault::DivisionByZero(phrase()).into());
        }
        let z = i64::try_from(operation(z1.into(), z2.into()));
        self.d.push(z.map_err(|_| Fault::Overflow(phrase(), Fault::INT_RANGE))?);
        Ok(())
    }

    /// Replaces the top two operands with 1 if they satisfy `holds`, and otherwise with 0.
    fn test(&mut self, holds: fn(i64, i64) -> bool) -> Derived {
        let z2 = self.pop()?;
        let z1 = self.pop()?;
        self.d.push(holds(z1, z2).into());
        Ok(())
    }

    /// Spends fuel if a jump to `ca` goes backward, as the one at the end of a loop does, and returns `ca`.
    fn jump(&self, ca: usize, runtime: &mut Runtime) -> Derived<usize> {
        if (1..=self.l).contains(&ca) {
            runtime.use_fuel()?;
        }
        Ok(ca)
    }

    /// Pushes a frame with `loc` local variables, whose static link is `dif` levels out.
    fn call(&mut self, dif: usize, loc: usize) -> Derived {
        let static_link = self.base(dif)?.saturating_add(loc + 2);
        let dynamic_link = loc + 2;
        let return_address = self.l + 1;
        if self.p.len() + loc > MAX_STORE_WORDS {
            return Err(Box::new(Halt::Exhausted("memory")));
        }
        self.p.extend(std::iter::repeat_n(0, loc));
        self.p.extend([return_address, dynamic_link, static_link].map(|word| word as i64));
        Ok(())
    }
}

impl Machine for State<'_> {
    fn next_instruction(&self) -> Option<usize> {
        self.l.checked_sub(1).filter(|index| *index < self.code.instructions.len())
    }

    fn step(&mut self, runtime: &mut Runtime) -> Derived {
        let mut next = self.l + 1;
        match self.code.instructions[self.l - 1] {
            Instruction::Add => self.arithmetic('+', |z1, z2| z1 + z2)?,
            Instruction::Sub => self.arithmetic('-', |z1, z2| z1 - z2)?,
            Instruction::Mult => self.arithmetic('*', |z1, z2| z1 * z2)?,
            Instruction::Div => self.arithmetic('/', |z1, z2| z1 / z2)?,
            Instruction::Not => {
                let t = self.pop()?;
                self.d.push((t == 0).into());
            }
            Instruction::And => self.test(|t1, t2| t1 != 0 && t2 != 0)?,
            Instruction::Or => self.test(|t1, t2| t1 != 0 || t2 != 0)?,
            Instruction::Lt => self.test(|z1, z2| z1 < z2)?,
            Instruction::Le => self.test(|z1, z2| z1 <= z2)?,
            Instruction::Gt => self.test(|z1, z2| z1 > z2)?,
            Instruction::Ge => self.test(|z1, z2| z1 >= z2)?,
            Instruction::Eq => self.test(|z1, z2| z1 == z2)?,
            Instruction::Ne => self.test(|z1, z2| z1 != z2)?,
            Instruction::Jmp(ca) => next = self.jump(ca, runtime)?,
            Instruction::Jfalse(ca) => {
                if self.pop()? == 0 {
                    next = self.jump(ca, runtime)?;
                }
            }
            Instruction::Call { ca, dif, loc } => {
                // The first call is of the main block, which is no procedure.
                if self.l > 1 {
                    runtime.enter_call(self.code.sites[self.l - 1].span)?;
                } else {
                    self.jump(ca, runtime)?;
                }
                self.call(dif, loc)?;
                next = ca;
            }
            Instruction::Ret => {
                next = self.link(3)?;
                // Only a damaged frame returns to the first call, and that could go on for ever.
                if next == 1 {
                    runtime.use_fuel()?;
                }
                self.p.truncate(self.index(self.link(2)?.saturating_add(2))? + 1);
                runtime.end_call();
            }
            Instruction::Load { dif, off } => self.d.push(self.p[self.variable(dif, off)?]),
            Instruction::Store { dif, off } => {
                let index = self.variable(dif, off)?;
                self.p[index] = self.pop()?;
            }
            Instruction::Lit(z) => self.d.push(z),
        }
        if self.d.len() > MAX_STORE_WORDS {
            return Err(Box::new(Halt::Exhausted("memory")));
        }
        self.l = next;
        Ok(())
    }

    fn row(&self) -> Vec<String> {
        row(self.l, self.d.iter(), self.p.iter().rev())
    }

    /// Frames are numbered from the I/O frame, 0, up.
    fn snapshot(&self, runtime: &Runtime) -> Snapshot {
        let top = if self.l > 2 { runtime.calls.len() + 1 } else { 0 };
        let mut frames = Vec::new();
        let mut start = 1;
        while frames.len() <= top.min(MAX_FRAMES)
            && let Ok(sl) = self.link(start)
            && let Ok(dl) = self.link(start.saturating_add(1))
        {
            let end =
                if dl == 0 { self.p.len() + 1 } else { start.saturating_add(dl).saturating_add(1) };
            frames.push(FrameLayout { start, end, sl, dl });
            start = end;
        }
        let frame = |(depth, &FrameLayout { start, end, sl, dl }): (usize, &FrameLayout)| {
            let mut words = self.p.iter().rev().take(end - 1).skip(start + 1);
            let outer =
                match frames.iter().position(|frame| frame.start == start.saturating_add(sl)) {
                    _ if dl == 0 => "(I/O)".to_owned(),
                    Some(depth) => format!("→ #{}", top - depth),
                    None => "→ …".to_owned(),
                };
            let ra = words.next().unwrap_or(&0);
            let text =
                format!("sl {sl} {outer} │ dl {dl} │ ra {ra} │ {}", format_words(words, " "));
            ((top - depth) as u64, format!("#{}", top - depth), text)
        };
        vec![stack_entries(&self.d), frames.iter().enumerate().map(frame).collect()]
    }

    fn results(&self, runtime: &Runtime) -> Vec<(String, VariableValue)> {
        results(self.code.in_out.as_deref(), self.p.iter().copied(), runtime)
    }
}

/// Writes a state as a row of the table. Each stack is given in the order in which it is written.
pub fn row<T: ToString>(
    l: impl ToString,
    d: impl Iterator<Item = T>,
    p: impl Iterator<Item = T>,
) -> Vec<String> {
    vec![l.to_string(), format_words(d, ":"), format_words(p, ":")]
}

/// Reads the in/out variables off the procedure stack, which is given from its bottom up.
pub fn results(
    in_out: Option<&[Name]>,
    p: impl Iterator<Item = i64>,
    runtime: &Runtime,
) -> Vec<(String, VariableValue)> {
    let values = Vec::from_iter(p.take(runtime.arguments.len()));
    let name =
        |index: usize| in_out.and_then(|names| names.get(index)).map_or("", |x| &runtime.names[*x]);
    let result = |(index, z)| (name(index).to_owned(), VariableValue::Scalar(Some(z)));
    values.into_iter().rev().enumerate().map(result).collect()
}
