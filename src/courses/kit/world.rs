//! What lies outside any engine: the input, the output, and the limits on fuel and calls.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Derived, Fault, Halt, wild};
use crate::derivation::{RuleText, Value};
use crate::language::Profile;
use crate::source::{MAX_CALL_DEPTH, Names, Sources, Span};

/// How many bytes of the output a recording shows.
const TAIL: usize = 40;

/// In the shortest form that reads back exactly. Adding zero turns −0.0 into 0.0.
pub fn float_text(x: f64) -> String {
    ryu::Buffer::new().format(x + 0.0).to_owned()
}

pub struct World<'a> {
    pub names: &'a Names,
    pub sources: &'a Arc<Sources>,
    /// For its rules. Code from a file has none.
    profile: Option<&'static Profile>,
    pub arguments: &'a [i64],
    fuel: Option<u64>,
    /// Once this is set, the run gives up.
    pub abandoned: Option<&'a AtomicBool>,
    /// The open calls, the outermost first.
    pub calls: Vec<Span>,
    burnt: u64,
    /// How many characters have been read. To [`Self::consume`], the end counts as one each time.
    pub taken: u64,
    /// Whether the run follows the built-in amendment of the language's rules.
    pub is_amended: bool,
    /// What [`Self::consume`] last gave.
    pub consumed: Option<Option<u8>>,
    input: BufReader<&'a mut dyn Read>,
    after_carriage_return: bool,
    output: &'a mut dyn Write,
    written: Vec<u8>,
}

impl<'a> World<'a> {
    pub fn new(
        (names, sources, profile): (&'a Names, &'a Arc<Sources>, Option<&'static Profile>),
        (arguments, fuel, is_amended): (&'a [i64], Option<u64>, bool),
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
    ) -> Self {
        let (input, calls, written) = (BufReader::new(input), Vec::new(), Vec::new());
        let after_carriage_return = false;
        Self {
            names,
            sources,
            profile,
            arguments,
            fuel,
            abandoned: None,
            calls,
            burnt: 0,
            taken: 0,
            is_amended,
            consumed: None,
            input,
            after_carriage_return,
            output,
            written,
        }
    }

    /// They are read when they are first wanted, which takes longer than most runs.
    pub fn rules(&self) -> &'static [RuleText] {
        self.profile.map_or(&[], |profile| &profile.rule_set(self.is_amended).rules)
    }

    /// What is said at the place where a run is stuck.
    pub fn inapplicable(&self, rule: usize) -> String {
        let name = self.profile.and_then(|profile| profile.rules.rule_name(rule));
        format!("[{}] does not apply", name.unwrap_or_default())
    }

    pub fn fuel_left(&self) -> Value {
        self.fuel.map_or(Value::INFINITY, |fuel| Value::int(fuel - self.burnt))
    }

    #[inline]
    pub fn burn_fuel(&mut self) -> Derived {
        if self.fuel == Some(self.burnt) {
            return Err(Fault::OutOfFuel(self.burnt).into());
        }
        self.burnt += 1;
        match self.abandoned {
            Some(flag) if flag.load(Relaxed) => Err(Box::new(Halt::Stopped)),
            _ => Ok(()),
        }
    }

    #[inline]
    pub fn call(&mut self, from: Span) -> Derived {
        self.burn_fuel()?;
        if self.calls.len() == MAX_CALL_DEPTH as usize {
            return Err(Fault::CallDepth.into());
        }
        self.calls.push(from);
        Ok(())
    }

    #[inline]
    pub fn end_call(&mut self) {
        self.calls.pop();
    }

    /// A return that no call stands behind spends fuel, or wild code could loop by returns alone.
    pub fn return_from_code(&mut self) -> Derived {
        self.calls.pop().map_or_else(|| self.burn_fuel(), |_| Ok(()))
    }

    /// The next instruction of so many. A jump backwards is a lap.
    #[inline]
    pub fn transfer(
        &mut self,
        from: usize,
        to: i64,
        instructions: usize,
        is_jump: bool,
    ) -> Derived<usize> {
        let next = usize::try_from(to).ok().filter(|next| *next < instructions);
        let next = next.ok_or_else(|| wild(format!("there is no instruction at {to}")))?;
        if is_jump && next <= from {
            self.burn_fuel()?;
        }
        Ok(next)
    }

    /// The next byte of the input, in which CR LF and CR are LF.
    pub fn peek(&mut self) -> Derived<Option<u8>> {
        if self.input.buffer().is_empty() {
            // A prompt must show before the read waits.
            self.output.flush().map_err(Halt::Unwritable)?;
        }
        let next = self.input.fill_buf().map_err(Halt::Unreadable)?.first().copied();
        if std::mem::take(&mut self.after_carriage_return) && next == Some(b'\n') {
            self.input.consume(1);
            return self.peek();
        }
        Ok(next.map(|byte| if byte == b'\r' { b'\n' } else { byte }))
    }

    /// Takes the next byte, if it passes a test.
    pub fn take_if(&mut self, test: impl FnOnce(u8) -> bool) -> Derived<Option<u8>> {
        let next = self.peek()?.filter(|&byte| test(byte));
        if next.is_some() {
            self.after_carriage_return = self.input.buffer().starts_with(b"\r");
            self.input.consume(1);
            self.taken += 1;
        }
        Ok(next)
    }

    pub fn take(&mut self) -> Derived<u8> {
        Ok(self.take_if(|_| true)?.ok_or(Fault::EndOfInput)?)
    }

    /// Takes the next byte or the end, and remembers it. The end is final, even on a terminal.
    pub fn consume(&mut self) -> Derived<Option<u8>> {
        let next = if self.consumed == Some(None) { None } else { self.take_if(|_| true)? };
        self.taken += u64::from(next.is_none());
        self.consumed = Some(next);
        Ok(next)
    }

    /// Passes over blanks, and takes a sign and digits, with a `fraction` if it may have one.
    pub fn numeral(&mut self, fraction: bool) -> Derived<String> {
        while self.take_if(|c| c.is_ascii_whitespace())?.is_some() {}
        let mut text = String::from_iter(self.take_if(|c| b"+-".contains(&c))?.map(char::from));
        self.digits(&mut text)?;
        if fraction && self.take_if(|c| c == b'.')?.is_some() {
            text.push('.');
            self.digits(&mut text)?;
        }
        Ok(text)
    }

    /// Passes over blanks, and takes `true` or `false`, in either case.
    pub fn truth_value(&mut self) -> Derived<bool> {
        while self.take_if(|c| c.is_ascii_whitespace())?.is_some() {}
        let truth = matches!(self.peek()?, Some(b't' | b'T'));
        for letter in truth.to_string().bytes() {
            if self.take_if(|c| c.eq_ignore_ascii_case(&letter))?.is_none() {
                return Err(Fault::bad_input("`true` or `false`", self.peek()?).into());
            }
        }
        Ok(truth)
    }

    fn digits(&mut self, text: &mut String) -> Derived {
        // No number needs more, and an endless one must not fill the memory.
        const MOST: usize = 4096;
        let start = text.len();
        while let Some(digit) = self.take_if(|c| c.is_ascii_digit() && text.len() < MOST)? {
            text.push(digit.into());
        }
        if text.len() == start || text.len() >= MOST {
            return Err(Fault::bad_input("a number", self.peek()?).into());
        }
        Ok(())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Derived {
        self.written.extend(bytes);
        if self.written.len() > 64 * TAIL {
            self.written.drain(..self.written.len() - TAIL - 1);
        }
        Ok(self.output.write_all(bytes).map_err(Halt::Unwritable)?)
    }

    /// The output as a table of the stepper.
    pub fn output_entries(&self) -> Vec<(u64, String, String)> {
        self.tail().map(|tail| (0, "output".to_owned(), tail)).into_iter().collect()
    }

    /// The end of the output so far, in quotation marks.
    fn tail(&self) -> Option<String> {
        let start = self.written.len().saturating_sub(TAIL);
        let (more, tail) = (if start > 0 { "…" } else { "" }, self.written[start..].escape_ascii());
        (!self.written.is_empty()).then(|| format!("{more}\"{tail}\""))
    }
}
