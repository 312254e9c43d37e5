//! The runtime that every engine shares: a run's input and output, and its limits on fuel and on
//! the depth of calls.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Derived, Fault, Halt, bad_instruction};
use crate::derivation::{RuleText, Value};
use crate::language::Profile;
use crate::source::{MAX_CALL_DEPTH, Names, Sources, Span};

/// How many bytes of the output a recording shows.
const SHOWN_OUTPUT_BYTES: usize = 40;

/// Formats a float in the shortest form that reads back exactly. Adding zero turns −0.0 into 0.0.
pub fn float_text(x: f64) -> String {
    ryu::Buffer::new().format(x + 0.0).to_owned()
}

/// The part of a run's state that does not depend on the engine: input, output, fuel and calls.
pub struct Runtime<'a> {
    pub names: &'a Names,
    pub sources: &'a Arc<Sources>,
    /// The language, which supplies the rules. It is `None` for code from an object file.
    profile: Option<&'static Profile>,
    pub arguments: &'a [i64],
    /// How many calls and loop iterations the run may make, or `None` for no limit.
    pub fuel: Option<u64>,
    /// A flag that another thread sets to cancel the run.
    pub cancelled: Option<&'a AtomicBool>,
    /// The call sites of the active calls, the outermost first.
    pub calls: Vec<Span>,
    /// How much fuel has been used.
    fuel_used: u64,
    /// How many bytes have been read. Each time [`Self::consume`] meets the end also counts as one.
    pub bytes_read: u64,
    /// Whether the run follows the built-in amendment of the language's rules.
    pub is_amended: bool,
    /// The latest result of [`Self::consume`], or `None` if it has not been called.
    pub last_consumed: Option<Option<u8>>,
    input: BufReader<&'a mut dyn Read>,
    after_carriage_return: bool,
    output: &'a mut dyn Write,
    /// The most recent output, for the stepper to show.
    recent_output: Vec<u8>,
}

/// The inputs of a run other than its streams. The fields mean the same as in [`Runtime`].
#[derive(Clone, Copy)]
pub struct RunSettings<'a> {
    pub names: &'a Names,
    pub sources: &'a Arc<Sources>,
    pub profile: Option<&'static Profile>,
    pub arguments: &'a [i64],
    pub fuel: Option<u64>,
    pub is_amended: bool,
}

impl<'a> Runtime<'a> {
    pub fn new(
        settings: RunSettings<'a>,
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
    ) -> Self {
        let RunSettings { names, sources, profile, arguments, fuel, is_amended } = settings;
        Self {
            names,
            sources,
            profile,
            arguments,
            fuel,
            cancelled: None,
            calls: Vec::new(),
            fuel_used: 0,
            bytes_read: 0,
            is_amended,
            last_consumed: None,
            input: BufReader::new(input),
            after_carriage_return: false,
            output,
            recent_output: Vec::new(),
        }
    }

    /// Returns the language's rules. They are parsed on first use, which takes longer than most
    /// runs.
    pub fn rules(&self) -> &'static [RuleText] {
        self.profile.map_or(&[], |profile| &profile.rule_set(self.is_amended).rules)
    }

    /// Returns the label for the phrase at which a run is stuck.
    pub fn stuck_label(&self, rule: usize) -> String {
        let name = self.profile.and_then(|profile| profile.rules.rule_name(rule));
        format!("[{}] does not apply", name.unwrap_or_default())
    }

    /// Returns the remaining fuel as a value of the rules.
    pub fn fuel_left(&self) -> Value {
        self.fuel.map_or(Value::INFINITY, |fuel| Value::int(fuel - self.fuel_used))
    }

    /// Uses one unit of fuel, and stops the run if it has been cancelled.
    #[inline]
    pub fn use_fuel(&mut self) -> Derived {
        if self.fuel == Some(self.fuel_used) {
            return Err(Fault::OutOfFuel(self.fuel_used).into());
        }
        self.fuel_used += 1;
        match self.cancelled {
            Some(flag) if flag.load(Relaxed) => Err(Box::new(Halt::Stopped)),
            _ => Ok(()),
        }
    }

    /// Enters a call from the given call site, which costs one unit of fuel.
    #[inline]
    pub fn enter_call(&mut self, from: Span) -> Derived {
        self.use_fuel()?;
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

    /// Handles a machine's return instruction. A return without a matching call costs fuel, because
    /// malformed code could otherwise loop for ever by returns alone.
    pub fn return_from_code(&mut self) -> Derived {
        match self.calls.pop() {
            Some(_) => Ok(()),
            None => self.use_fuel(),
        }
    }

    /// Checks that `to` is the index of an instruction, and returns it. A backward jump counts as a
    /// loop iteration and costs fuel.
    #[inline]
    pub fn jump_target(
        &mut self,
        from: usize,
        to: i64,
        instructions: usize,
        is_jump: bool,
    ) -> Derived<usize> {
        let next = usize::try_from(to).ok().filter(|next| *next < instructions);
        let next =
            next.ok_or_else(|| bad_instruction(format!("there is no instruction at {to}")))?;
        if is_jump && next <= from {
            self.use_fuel()?;
        }
        Ok(next)
    }

    /// Returns the next input byte without consuming it, or `None` at the end. Both CR LF and CR
    /// are read as LF.
    pub fn peek_byte(&mut self) -> Derived<Option<u8>> {
        if self.input.buffer().is_empty() {
            // A prompt must show before the read waits.
            self.output.flush().map_err(Halt::Unwritable)?;
        }
        let next = self.input.fill_buf().map_err(Halt::Unreadable)?.first().copied();
        if std::mem::take(&mut self.after_carriage_return) && next == Some(b'\n') {
            self.input.consume(1);
            return self.peek_byte();
        }
        Ok(next.map(|byte| if byte == b'\r' { b'\n' } else { byte }))
    }

    /// Takes the next byte, if it passes a test.
    pub fn take_if(&mut self, test: impl FnOnce(u8) -> bool) -> Derived<Option<u8>> {
        let next = self.peek_byte()?.filter(|&byte| test(byte));
        if next.is_some() {
            self.after_carriage_return = self.input.buffer().starts_with(b"\r");
            self.input.consume(1);
            self.bytes_read += 1;
        }
        Ok(next)
    }

    /// Consumes the next byte. The run is stuck if there is none.
    pub fn take_byte(&mut self) -> Derived<u8> {
        Ok(self.take_if(|_| true)?.ok_or(Fault::EndOfInput)?)
    }

    /// Consumes the next byte, or returns `None` at the end, and remembers the result. Once the end
    /// has been seen it is final, even on a terminal.
    pub fn consume(&mut self) -> Derived<Option<u8>> {
        let next = if self.last_consumed == Some(None) { None } else { self.take_if(|_| true)? };
        if next.is_none() {
            self.bytes_read += 1;
        }
        self.last_consumed = Some(next);
        Ok(next)
    }

    /// Skips white space and reads an optional sign and digits, followed by an optional fractional
    /// part if `fraction` is set.
    pub fn read_numeral(&mut self, fraction: bool) -> Derived<String> {
        while self.take_if(|c| c.is_ascii_whitespace())?.is_some() {}
        let mut text = String::from_iter(self.take_if(|c| b"+-".contains(&c))?.map(char::from));
        self.digits(&mut text)?;
        if fraction && self.take_if(|c| c == b'.')?.is_some() {
            text.push('.');
            self.digits(&mut text)?;
        }
        Ok(text)
    }

    /// Skips white space and reads `true` or `false`, ignoring case.
    pub fn read_bool(&mut self) -> Derived<bool> {
        while self.take_if(|c| c.is_ascii_whitespace())?.is_some() {}
        let truth = matches!(self.peek_byte()?, Some(b't' | b'T'));
        for letter in truth.to_string().bytes() {
            if self.take_if(|c| c.eq_ignore_ascii_case(&letter))?.is_none() {
                return Err(Fault::bad_input("`true` or `false`", self.peek_byte()?).into());
            }
        }
        Ok(truth)
    }

    /// Reads one or more digits and appends them to `text`.
    fn digits(&mut self, text: &mut String) -> Derived {
        // No number needs more, and an endless one must not fill the memory.
        const MAX_NUMERAL_LENGTH: usize = 4096;
        let start = text.len();
        while let Some(digit) =
            self.take_if(|c| c.is_ascii_digit() && text.len() < MAX_NUMERAL_LENGTH)?
        {
            text.push(digit.into());
        }
        if text.len() == start || text.len() >= MAX_NUMERAL_LENGTH {
            return Err(Fault::bad_input("a number", self.peek_byte()?).into());
        }
        Ok(())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Derived {
        self.recent_output.extend(bytes);
        if self.recent_output.len() > 64 * SHOWN_OUTPUT_BYTES {
            self.recent_output.drain(..self.recent_output.len() - SHOWN_OUTPUT_BYTES - 1);
        }
        Ok(self.output.write_all(bytes).map_err(Halt::Unwritable)?)
    }

    /// Returns the recent output as the entries of a table in the stepper.
    pub fn output_entries(&self) -> Vec<(u64, String, String)> {
        self.tail().map(|tail| (0, "output".to_owned(), tail)).into_iter().collect()
    }

    /// The end of the output so far, in quotation marks.
    fn tail(&self) -> Option<String> {
        let start = self.recent_output.len().saturating_sub(SHOWN_OUTPUT_BYTES);
        let more = if start > 0 { "…" } else { "" };
        let tail = self.recent_output[start..].escape_ascii();
        (!self.recent_output.is_empty()).then(|| format!("{more}\"{tail}\""))
    }
}
