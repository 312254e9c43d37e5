//! Reads KIL: a line `op n d r` for each instruction, and comments that start with `\\`.

use std::path::Path;

use super::instructions::{Code, Instruction, Object, Op, Register};
use crate::courses::kit::front::FrontEnd;
use crate::courses::kit::{self, InstructionOrigin};
use crate::source::{LoadError, Problem, Span, decode_text, excerpt};

/// Reading stops after this many errors, since the file is then unlikely to be KIL at all.
const MOST_ERRORS: usize = 20;

/// The reason why a KIL file cannot be loaded.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
enum Malformed {
    #[error("this file has no instruction\ncompile the program again")]
    #[strum(serialize = "bad-object-file")]
    Empty,
    #[error(
        "an instruction has four fields\nwrite `op n d r`, with 0 for a field that is not used"
    )]
    #[strum(serialize = "bad-object-file")]
    Fields,
    #[error("`{0}` is not {1}\nan instruction is `op n d r`, as in `LOAD 1 -2 LB`")]
    #[strum(serialize = "bad-object-file")]
    Field(String, &'static str),
}

impl Problem for Malformed {}

/// Parses a line from which any comment has been removed.
fn instruction(line: &str) -> Result<Instruction, Malformed> {
    let [op, n, d, r] = line
        .split_whitespace()
        .take(5)
        .collect::<Vec<_>>()
        .try_into()
        .map_err(|_| Malformed::Fields)?;
    let bad_field = |word, what| Malformed::Field(excerpt(word), what);
    let op = op
        .parse()
        .ok()
        .or_else(|| Op::from_repr(op.parse().ok()?))
        .ok_or_else(|| bad_field(op, "an instruction of the KVM"))?;
    let r = r
        .parse()
        .ok()
        .or_else(|| Register::from_repr(r.parse().ok()?))
        .ok_or_else(|| bad_field(r, "a register"))?;
    let n = n.parse::<u32>().map_err(|_| bad_field(n, "a count"))?.into();
    let d = match op {
        Op::LoadL if d.contains(['.', 'e', 'E']) => d
            .parse()
            .ok()
            .filter(|x: &f64| x.is_finite())
            .map(Object::Float)
            .ok_or_else(|| bad_field(d, "a finite float"))?,
        _ => Object::Int(d.parse().map_err(|_| bad_field(d, "a 64-bit whole number"))?),
    };
    Ok(Instruction { op, n, d, r })
}

/// Loads a KIL file, and reports its malformed lines to `front`.
pub fn read(
    front: &mut FrontEnd,
    path: &Path,
    bytes: &[u8],
) -> Result<Box<dyn kit::Code>, LoadError> {
    let file = front.sources.open(path, true, decode_text(bytes))?;
    let mut code = Code::default();
    let mut start = 0;
    for line in front.sources.file(file).text.split('\n') {
        let words = line.split("\\\\").next().unwrap_or_default().trim_end();
        let span = Span {
            start: start + (words.len() - words.trim_start().len()) as u32,
            end: start + words.len() as u32,
        };
        start += line.len() as u32 + 1;
        if words.is_empty() {
            continue;
        }
        match instruction(words) {
            Ok(instruction) => {
                code.instructions.push(instruction);
                code.sites.push(InstructionOrigin { span, rule: None });
            }
            Err(error) if front.diagnostics.len() < MOST_ERRORS => {
                front.diagnostics.push(error.at(span))
            }
            Err(_) => break,
        }
    }
    if code.instructions.is_empty() && front.diagnostics.is_empty() {
        front.report(Malformed::Empty.at(Span::default()));
    }
    Ok(Box::new(code))
}
