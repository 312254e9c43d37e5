//! The object files of Triangle Tools 2.1: no header, and for each instruction four big-endian
//! 32-bit words, op, r, n and d.

use std::path::Path;

use super::instructions::{Code, Instruction, Op, Register};
use crate::courses::kit::front::FrontEnd;
use crate::courses::kit::{self, InstructionOrigin};
use crate::source::{LoadError, Problem, Span, plural};

/// The reason why an object file cannot be loaded.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
enum ObjectError {
    #[error("this file has no instruction\ncompile the program again")]
    #[strum(serialize = "bad-object-file")]
    Empty,
    #[error(
        "this file ends with {0}, and an instruction takes 16\nit is cut short, or is no object file: compile the program again"
    )]
    #[strum(serialize = "bad-object-file")]
    Truncated(String),
    #[error(
        "TAM has no such instruction\nthe file is damaged, or is no object file: compile the program again"
    )]
    #[strum(serialize = "bad-object-file")]
    BadInstruction,
}

impl Problem for ObjectError {}

/// Encodes instructions as an object file.
pub fn write(instructions: &[Instruction]) -> Vec<u8> {
    let fields =
        instructions.iter().flat_map(|i| [i.op as i32, i.r as i32, i.n as i32, i.d as i32]);
    fields.flat_map(i32::to_be_bytes).collect()
}

/// Decodes an instruction's four words. Returns `None` if TAM has no such instruction.
fn decode([op, r, n, d]: [i64; 4]) -> Option<Instruction> {
    let op = Op::from_repr(op.try_into().ok()?)?;
    let is_valid =
        if op == Op::Call { Register::numbered(n).is_some() } else { n >= 0 || op == Op::JumpIf };
    if !is_valid {
        return None;
    }
    Some(Instruction::new(op, n, d, Register::numbered(r)?))
}

/// Loads an object file. Errors and steps are shown in its listing, as if that were its source.
pub fn read(
    front: &mut FrontEnd,
    path: &Path,
    bytes: &[u8],
) -> Result<Box<dyn kit::Code>, LoadError> {
    let (records, rest) = bytes.as_chunks::<16>();
    let mut code = Code::default();
    let mut listing = String::new();
    let mut error = match rest.len() {
        0 => records.is_empty().then_some(ObjectError::Empty),
        length => Some(ObjectError::Truncated(plural(length, "byte"))),
    };
    for (index, record) in records.iter().enumerate() {
        let fields @ [op, r, n, d] =
            std::array::from_fn(|index| i32::from_be_bytes(record.as_chunks().0[index]).into());
        let Some(instruction) = decode(fields) else {
            listing += &format!("{index:4}: op {op}, r {r}, n {n}, d {d}");
            error = Some(ObjectError::BadInstruction);
            break;
        };
        code.instructions.push(instruction);
        listing += &format!("{index:4}: {instruction}\n");
    }
    let file = front.sources.open(path, true, Ok(listing))?;
    let line = |number| front.sources.file(file).line_span(number);
    // An instruction's span leaves out the six characters of its address.
    let span =
        |number| Span { start: line(number).end.min(line(number).start + 6), ..line(number) };
    code.sites = (1..=code.instructions.len())
        .map(|number| InstructionOrigin { span: span(number), rule: None })
        .collect();
    let last = span(code.instructions.len() + 1);
    if let Some(error) = error {
        front.diagnostics.push(error.at(last));
    }
    Ok(Box::new(code))
}
