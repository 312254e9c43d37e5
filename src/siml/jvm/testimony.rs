//! Reads what `runtime/Witness.j` tells of one run. Words are big-endian, and a bool is one byte.

use std::io::{self, BufRead, BufReader, Read};

use super::sites::{Site, Sites, Subject};
use crate::siml::check::{Program, Type, Val, Var};
use crate::siml::run::{
    Activation, Culprit, Halt, Object, Outcome, Settings, Sink, Stuck, StuckKind, Tray,
};
use crate::siml::vm::stack::Kind;

/// How many rows are handed on together, at most.
const ROWS_AT_ONCE: usize = 4096;

pub struct Job<'a> {
    pub program: &'a Program,
    pub settings: Settings,
}

pub struct Testimony<'a, R> {
    input: &'a mut BufReader<R>,
    job: &'a Job<'a>,
    sites: &'a Sites,
    /// The first object of each `create`, how many it makes, and how many come before them.
    groups: Vec<(Object, u64, u64)>,
}

fn garbled<T>() -> io::Result<T> {
    Err(io::ErrorKind::InvalidData.into())
}

fn groups(program: &Program) -> Vec<(Object, u64, u64)> {
    let (mut made, mut all) = (vec![0; program.types.len()], 0);
    let mut groups = Vec::new();
    for create in program.creates().filter(|create| create.count > 0) {
        groups.push((Object { ty: create.ty, index: made[create.ty.index()] }, create.count, all));
        made[create.ty.index()] += create.count;
        all += create.count;
    }
    groups
}

impl<'a, R: Read> Testimony<'a, R> {
    pub fn new(input: &'a mut BufReader<R>, job: &'a Job<'a>, sites: &'a Sites) -> Self {
        Self { input, job, sites, groups: groups(job.program) }
    }

    pub fn read(mut self, sink: &mut Sink) -> io::Result<Outcome> {
        let (program, mut outcome) = (self.job.program, Outcome::default());
        if let Some(e) = &program.query
            && self.row_follows()?
        {
            outcome.value = Some(self.value(e.ty)?);
        }
        let ending =
            if self.rows(sink)? { self.bytes::<1>()?[0] } else { return Ok(Halt::Stopped.into()) };
        outcome.halt = match ending {
            b'F' => None,
            b'S' => Some(Box::new(Halt::Stuck(self.stuck()?))),
            b'D' => return Ok(Halt::Exhausted("stack").into()),
            b'M' => return Ok(Halt::Exhausted("memory").into()),
            _ => return garbled(),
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

    /// They come in the order of the creation list. Tells whether the sink took them all.
    fn rows(&mut self, sink: &mut Sink) -> io::Result<bool> {
        let (program, groups, mut values) = (self.job.program, self.groups.clone(), Vec::new());
        for iteration in (1..=self.job.settings.iterations).take_while(|_| !groups.is_empty()) {
            for &(mut first, mut left, _) in &groups {
                let types: Vec<_> =
                    program[first.ty].watched.iter().map(|var| program[var.id].ty).collect();
                while left > 0 {
                    let mut count = 0;
                    values.clear();
                    // Rows that have come do not wait for those that have not.
                    while count < ROWS_AT_ONCE.min(left as usize)
                        && (count == 0 || !self.input.buffer().is_empty())
                        && self.row_follows()?
                    {
                        for &ty in &types {
                            values.push(self.value(ty)?);
                        }
                        count += 1;
                    }
                    if count == 0
                        || sink(&Tray::default().rows(iteration, first, count, &values)).is_break()
                    {
                        return Ok(count == 0);
                    }
                    (first.index, left) = (first.index + count as u64, left - count as u64);
                }
            }
        }
        Ok(true)
    }

    fn row_follows(&mut self) -> io::Result<bool> {
        let follows = self.input.fill_buf()?.first() == Some(&b'R');
        self.input.consume(follows.into());
        Ok(follows)
    }

    fn stuck(&mut self) -> io::Result<Stuck> {
        let mut kind = String::new();
        self.input.take(100).read_line(&mut kind)?;
        let Ok(kind) = kind.trim_end().parse() else { return garbled() };
        let (site, operands) = (self.site()?, [self.word()?, self.word()?]);
        let activation = match (self.word()?, self.word()?) {
            (u64::MAX, _) => Activation::TopLevel,
            (step, position) => Activation::of(self.object(position)?, step),
        };
        let mut calls = Vec::new();
        for _ in 0..self.word()? {
            let Site { span, rule, subject: Subject::Function(f) } = self.site()? else {
                return garbled();
            };
            calls.push((f, span, rule));
        }
        let culprit = match (kind, site.subject) {
            (StuckKind::OutOfFuel, _) | (_, Subject::Lap) => {
                Culprit::Fuel(self.job.settings.fuel.unwrap_or(u64::MAX))
            }
            (_, Subject::Variable(var)) => Culprit::Variable(var),
            (_, Subject::Function(f)) => Culprit::Function(f),
            (_, Subject::Operation(of, count)) => {
                let value = |&word: &u64| match of {
                    Kind::I => Val::Int(word as i64),
                    Kind::F => Val::Float(f64::from_bits(word)),
                };
                Culprit::Values(operands[..count].iter().map(value).collect())
            }
        };
        Ok(Stuck { activation, ..Stuck::compiled(kind, (site.span, site.rule), culprit, &calls) })
    }

    fn site(&mut self) -> io::Result<Site> {
        self.sites.get(self.word()?).map_or_else(garbled, Ok)
    }

    /// By its position in the list of all objects.
    fn object(&self, position: u64) -> io::Result<Object> {
        let at = self.groups.partition_point(|(_, count, before)| before + count <= position);
        let Some(&(first, _, before)) = self.groups.get(at) else { return garbled() };
        Ok(Object { index: first.index + position - before, ..first })
    }

    fn variables(&mut self, variables: &[Var], values: &mut Vec<Option<Val>>) -> io::Result<()> {
        for var in variables {
            let (set, value) = (self.bytes()? != [0], self.value(self.job.program[var.id].ty)?);
            values.push(set.then_some(value));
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
                at if at < self.job.program[id].enumerands.len() as u64 => Val::Enum(id, at as u32),
                _ => return garbled(),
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
