//! Prints compiled code as text, with the source lines that it came from.

use std::fmt::Write;

use super::driver::Entry;
use super::layout::Layout;
use super::stack::{self, Instruction, RoutineRole};
use super::thresholds::Thresholds;
use super::{Level, optimiser};
use crate::siml::check::Program;
use crate::source::{Span, excerpt};

/// Compiles a program and returns the text that `simref compile` prints. A program that cannot be
/// optimised is listed as plain code.
pub fn listing(program: &Program, level: Level) -> String {
    let mut listing = Listing { program, text: String::new(), line: None };
    let layout = Layout::of(program);
    let optimised = match level {
        Level::Optimised => optimiser::compile(program, &layout, false, &Thresholds::DEFAULT),
        Level::Plain => None,
    };
    match optimised {
        Some(code) => listing.optimised(&code, &layout),
        None => listing.plain(&stack::translate(program, false)),
    }
    listing.text.trim_start().to_owned()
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
    fn plain(&mut self, code: &stack::StackCode) {
        for routine in &code.routines {
            self.routine(routine.role);
            for (pc, line) in routine.lines.iter().enumerate() {
                let is_label = matches!(line.instruction, Instruction::Label(_));
                let text = line.instruction.text(self.program);
                if is_label {
                    self.instruction(pc, &text, None);
                } else {
                    self.instruction(pc, &format!("  {text}"), Some(line.span));
                }
            }
        }
    }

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
