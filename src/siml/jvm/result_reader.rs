//! Reads the result protocol: the binary account of one run that `runtime/ResultWriter.j` writes.
//!
//! Each row starts with `R`. After the rows comes one byte for the ending: `F` (finished) or `S`
//! (stuck), followed by the final state, or else `D` (stack too deep) or `M` (out of memory). A
//! word is 64 bits and big-endian, and a bool is one byte.

use std::io::{self, BufRead, BufReader, Read};

use super::lookup_class::parse_key;
use super::sites::{Site, SiteSubject, Sites};
use crate::siml::check::{Program, Type, Val, Var};
use crate::siml::run::{
    Activation, Culprit, Halt, Object, Outcome, RowBuffer, RowSink, Settings, Stuck, StuckKind,
};
use crate::siml::vm::stack::NumberKind;

/// The most rows that are given to the sink in one call.
const ROWS_AT_ONCE: usize = 4096;

/// A program to run on the JVM, with the settings of its run.
pub struct Job<'a> {
    pub program: &'a Program,
    pub settings: Settings,
}

/// A decoder for the results of one job.
pub struct ResultReader<'a, R> {
    input: &'a mut BufReader<R>,
    job: &'a Job<'a>,
    sites: &'a Sites,
    groups: Vec<Group>,
}

/// The objects that one `create` statement makes.
#[derive(Clone, Copy)]
struct Group {
    first: Object,
    count: u64,
    /// The position of `first` in the list of all objects.
    start: u64,
}

fn protocol_error<T>() -> io::Result<T> {
    Err(io::ErrorKind::InvalidData.into())
}

fn groups(program: &Program) -> Vec<Group> {
    let mut made_by_type = vec![0; program.types.len()];
    let mut start = 0;
    let mut groups = Vec::new();
    for create in program.creates().filter(|create| create.count > 0) {
        let first = Object { ty: create.ty, index: made_by_type[create.ty.index()] };
        groups.push(Group { first, count: create.count, start });
        made_by_type[create.ty.index()] += create.count;
        start += create.count;
    }
    groups
}

impl<'a, R: Read> ResultReader<'a, R> {
    pub fn new(input: &'a mut BufReader<R>, job: &'a Job<'a>, sites: &'a Sites) -> Self {
        Self { input, job, sites, groups: groups(job.program) }
    }

    /// Reads the whole run, giving its rows to `sink`. It fails if the input ends early or is
    /// malformed.
    pub fn read(mut self, sink: &mut RowSink) -> io::Result<Outcome> {
        let (program, mut outcome) = (self.job.program, Outcome::default());
        if let Some(e) = &program.query
            && self.row_follows()?
        {
            outcome.value = Some(self.value(e.ty)?);
        }
        if !self.rows(sink)? {
            return Ok(Halt::Stopped.into());
        }
        let [ending] = self.bytes()?;
        outcome.halt = match ending {
            b'F' => None,
            b'S' => Some(Box::new(Halt::Stuck(self.stuck()?))),
            b'D' => return Ok(Halt::Exhausted("stack").into()),
            b'M' => return Ok(Halt::Exhausted("memory").into()),
            _ => return protocol_error(),
        };
        outcome.draws = self.word()?;
        self.variables(&program.globals, &mut outcome.globals)?;
        let objects = self.word()?;
        if self.job.settings.keep_fields {
            outcome.fields.resize(program.types.len(), Vec::new());
            for position in 0..objects {
                let ty = self.object(position)?.ty;
                self.variables(&program[ty].fields, &mut outcome.fields[ty.index()])?;
            }
        }
        Ok(outcome)
    }

    /// Reads the rows, which come in the order of the creation list. Returns whether the sink took
    /// them all.
    fn rows(&mut self, sink: &mut RowSink) -> io::Result<bool> {
        if self.groups.is_empty() {
            return Ok(true);
        }
        let program = self.job.program;
        let groups = self.groups.clone();
        let mut values = Vec::new();
        for iteration in 1..=self.job.settings.iterations {
            for &Group { mut first, count: mut left, .. } in &groups {
                let types: Vec<_> =
                    program[first.ty].watched.iter().map(|var| program[var.id].ty).collect();
                while left > 0 {
                    let mut count = 0;
                    values.clear();
                    // Stop when the buffer is empty, so that rows which have arrived are not delayed.
                    while count < ROWS_AT_ONCE.min(left as usize)
                        && (count == 0 || !self.input.buffer().is_empty())
                        && self.row_follows()?
                    {
                        for &ty in &types {
                            values.push(self.value(ty)?);
                        }
                        count += 1;
                    }
                    if count == 0 {
                        // The run ended early.
                        return Ok(true);
                    }
                    if sink(&RowBuffer::default().rows(iteration, first, count, &values)).is_break()
                    {
                        return Ok(false);
                    }
                    first.index += count as u64;
                    left -= count as u64;
                }
            }
        }
        Ok(true)
    }

    /// Consumes the marker of a row, if one comes next.
    fn row_follows(&mut self) -> io::Result<bool> {
        let follows = self.input.fill_buf()?.first() == Some(&b'R');
        if follows {
            self.input.consume(1);
        }
        Ok(follows)
    }

    fn stuck(&mut self) -> io::Result<Stuck> {
        let mut kind = String::new();
        self.input.take(100).read_line(&mut kind)?;
        let Ok(kind) = kind.trim_end().parse() else { return protocol_error() };
        let mut key = String::new();
        self.input.take(1 << 20).read_line(&mut key)?;
        let site = self.site()?;
        let operands = [self.word()?, self.word()?];
        let activation = match (self.word()?, self.word()?) {
            (u64::MAX, _) => Activation::TopLevel,
            (step, position) => Activation::of(self.object(position)?, step),
        };
        let mut calls = Vec::new();
        for _ in 0..self.word()? {
            let Site { span, rule, subject: SiteSubject::Function(f) } = self.site()? else {
                return protocol_error();
            };
            calls.push((f, span, rule));
        }
        let culprit = match (kind, site.subject) {
            (StuckKind::OutOfFuel, _) | (_, SiteSubject::LoopIteration) => {
                Culprit::Fuel(self.job.settings.fuel.unwrap_or(u64::MAX))
            }
            (_, SiteSubject::Lookup(table)) => {
                let Some(key) = parse_key(&key) else { return protocol_error() };
                Culprit::Key(table, self.job.program[table].decode_key(&key))
            }
            (_, SiteSubject::Variable(var)) => Culprit::Variable(var),
            (_, SiteSubject::Function(f)) => Culprit::Function(f),
            (_, SiteSubject::Operation(operand_kind, count)) => {
                let value = |&word: &u64| match operand_kind {
                    NumberKind::I => Val::Int(word as i64),
                    NumberKind::F => Val::Float(f64::from_bits(word)),
                };
                Culprit::Values(operands[..count].iter().map(value).collect())
            }
        };
        Ok(Stuck {
            activation,
            ..Stuck::in_compiled_code(kind, (site.span, site.rule), culprit, &calls)
        })
    }

    fn site(&mut self) -> io::Result<Site> {
        self.sites.get(self.word()?).map_or_else(protocol_error, Ok)
    }

    /// Finds an object by its position in the list of all objects.
    fn object(&self, position: u64) -> io::Result<Object> {
        let index = self.groups.partition_point(|group| group.start + group.count <= position);
        let Some(&Group { first, start, .. }) = self.groups.get(index) else {
            return protocol_error();
        };
        Ok(Object { index: first.index + position - start, ..first })
    }

    fn variables(&mut self, variables: &[Var], values: &mut Vec<Option<Val>>) -> io::Result<()> {
        for var in variables {
            let is_set = self.bytes()? != [0];
            let value = self.value(self.job.program[var.id].ty)?;
            values.push(is_set.then_some(value));
        }
        Ok(())
    }

    #[inline]
    fn value(&mut self, ty: Type) -> io::Result<Val> {
        Ok(match ty {
            Type::Bool => Val::Bool(self.bytes()? != [0]),
            Type::Int => Val::Int(self.word()? as i64),
            Type::Float => Val::Float(f64::from_bits(self.word()?)),
            Type::Enum(id) => match self.word()? {
                index if index < self.job.program[id].enumerands.len() as u64 => {
                    Val::Enum(id, index as u32)
                }
                _ => return protocol_error(),
            },
        })
    }

    fn word(&mut self) -> io::Result<u64> {
        self.bytes().map(u64::from_be_bytes)
    }

    #[inline]
    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map(|()| bytes)
    }
}
