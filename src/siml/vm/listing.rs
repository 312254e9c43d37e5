//! Prints compiled code as text, with the source lines that it came from.

use std::fmt::Write;

use super::driver::Entry;
use super::layout::Layout;
use super::stack::{self, Instruction, RoutineRole};
use super::thresholds::Thresholds;
use super::{Level, optimiser};
use crate::siml::check::Program;
use crate::source::{Span, excerpt};

/// One routine of stack code, as text.
pub struct ListedRoutine {
    pub role: RoutineRole,
    pub instructions: Vec<ListedInstruction>,
}

/// One instruction of stack code, as text.
pub struct ListedInstruction {
    pub text: String,
    /// The phrase that it comes from, or `None` for a label.
    pub span: Option<Span>,
}

impl ListedInstruction {
    /// The text, which is indented unless it is a label.
    fn indented(&self) -> String {
        format!("{}{}", if self.span.is_some() { "  " } else { "" }, self.text)
    }
}

/// Compiles a program and returns the text that `simref compile` prints. A program that cannot be
/// optimised is listed as plain code.
pub fn listing(program: &Program, level: Level) -> String {
    let layout = Layout::of(program);
    let optimised = match level {
        Level::Optimised => optimiser::compile(program, &layout, false, &Thresholds::DEFAULT),
        Level::Plain => None,
    };
    let Some(code) = optimised else {
        return plain_listing(program, &as_text(program, &stack::translate(program, false)));
    };
    let mut listing = Listing { program, text: String::new(), line: None };
    listing.optimised(&code, &layout);
    listing.text.trim_start().to_owned()
}

/// Writes each instruction of stack code as text.
pub fn as_text(program: &Program, code: &stack::StackCode) -> Vec<ListedRoutine> {
    let listed = |(routine, start): (&stack::Routine, usize)| {
        let address_of = |label: stack::Label| start + routine.labels[label.1 as usize] as usize;
        let instruction = |line: &stack::AnnotatedInstruction| ListedInstruction {
            text: line.instruction.text(program, address_of),
            span: (!matches!(line.instruction, Instruction::Label(_))).then_some(line.span),
        };
        ListedRoutine {
            role: routine.role,
            instructions: routine.lines.iter().map(instruction).collect(),
        }
    };
    code.routines.iter().zip(code.start_addresses()).map(listed).collect()
}

/// Returns the text that `simref compile` prints for stack code.
pub fn plain_listing(program: &Program, routines: &[ListedRoutine]) -> String {
    let mut listing = Listing { program, text: String::new(), line: None };
    let mut addresses = 0..;
    for routine in routines {
        listing.routine(routine.role);
        for (instruction, address) in routine.instructions.iter().zip(&mut addresses) {
            listing.instruction(address, &instruction.indented(), instruction.span);
        }
    }
    listing.text.trim_start().to_owned()
}

/// Returns the rows in which the stepper shows stack code, and the row of each instruction.
pub fn stepper_rows(program: &Program, routines: &[ListedRoutine]) -> (Vec<String>, Vec<usize>) {
    let mut rows = Vec::new();
    let mut row_of = Vec::new();
    for routine in routines {
        if !rows.is_empty() {
            rows.push(String::new());
        }
        rows.push(format!("{}:", title(routine.role, program)));
        for instruction in &routine.instructions {
            rows.push(format!("{:3} {}", row_of.len(), instruction.indented()));
            row_of.push(rows.len() - 1);
        }
    }
    (rows, row_of)
}

/// Returns the heading of a routine in a listing.
pub fn title(role: RoutineRole, program: &Program) -> String {
    match role {
        RoutineRole::Function(f) => match program[f].owner {
            Some(ty) => format!("function {}/{}", program.type_name(ty), &program[program[f].name]),
            None => format!("function {}", &program[program[f].name]),
        },
        RoutineRole::Fields(ty) => format!("function {}/<init>", program.type_name(ty)),
        RoutineRole::Entry(Entry::TopLevel) => "top level".to_owned(),
        RoutineRole::Entry(Entry::Create(index)) => format!("create {}", index + 1),
        RoutineRole::Entry(Entry::Iterate(ty)) => format!("turn of a {}", program.type_name(ty)),
    }
}

/// A listing that is being written.
struct Listing<'a> {
    program: &'a Program,
    text: String,
    /// The source line that was shown last.
    line: Option<Span>,
}

impl Listing<'_> {
    fn optimised(&mut self, code: &optimiser::RegisterCode, layout: &Layout) {
        let program = self.program;
        let fields = program.types.iter().map(|ty| (&program[ty.name], &ty.fields));
        for (owner, variables) in [("globals", &program.globals)].into_iter().chain(fields) {
            let slots =
                variables.iter().filter_map(|var| Some((layout.slot(var.id)?, &program[var.name])));
            let slots: Vec<_> =
                slots.map(|(slot, name)| format!("m{} {name}", slot.address)).collect();
            if !slots.is_empty() {
                self.write_line(format_args!("; {owner}: {}", slots.join(", ")));
            }
        }
        let mut routines = code.routines.iter().peekable();
        for (pc, (op, site)) in code.ops.iter().zip(&code.sites).enumerate() {
            if let Some((role, _)) = routines.next_if(|(_, start)| start.0 as usize == pc) {
                self.routine(*role);
            }
            self.instruction(pc, &format!("  {op}"), Some(site.span));
        }
    }

    fn routine(&mut self, role: RoutineRole) {
        self.write_line(format_args!("\n{}:", title(role, self.program)));
        self.line = None;
    }

    /// Writes an instruction, after its source line if that differs from the last one shown.
    fn instruction(&mut self, pc: usize, text: &str, span: Option<Span>) {
        if let Some(span) = span {
            let file = self.program.sources.file_of(span);
            let number = file.line_of(span.start);
            let line = file.line_span(number);
            if self.line.replace(line) != Some(line) {
                let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
                self.write_line(format_args!(
                    "        ; {name}:{number}  {}",
                    excerpt(file.slice(line))
                ));
            }
        }
        self.write_line(format_args!("{pc:5} {text}"));
    }

    fn write_line(&mut self, line: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }
}
