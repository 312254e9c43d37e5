//! Compiled code as text, with the source lines that it came from.

use std::fmt::Write;

use super::driver::Entry;
use super::layout::Layout;
use super::stack::{self, Instruction, Role};
use super::thresholds::Thresholds;
use super::{Level, optimiser};
use crate::siml::check::Program;
use crate::source::{Span, excerpt};

pub fn listing(program: &Program, level: Level) -> String {
    let mut listing = Listing { program, text: String::new(), line: None };
    let layout = Layout::of(program);
    match (level == Level::Optimised)
        .then(|| optimiser::compile(program, &layout, false, &Thresholds::USUAL))
        .flatten()
    {
        Some(code) => listing.optimised(&code, &layout),
        None => listing.plain(&stack::translate(program, false)),
    }
    listing.text.trim_start().to_owned()
}

/// What a listing calls a routine.
pub fn title(role: Role, program: &Program) -> String {
    match role {
        Role::Function(f) => match program[f].owner {
            Some(ty) => format!("function {}/{}", program.type_name(ty), &program[program[f].name]),
            None => format!("function {}", &program[program[f].name]),
        },
        Role::Fields(ty) => format!("function {}/<init>", program.type_name(ty)),
        Role::Entry(Entry::TopLevel) => "top level".to_owned(),
        Role::Entry(Entry::Create(at)) => format!("create {}", at + 1),
        Role::Entry(Entry::Iterate(ty)) => format!("turn of a {}", program.type_name(ty)),
    }
}

struct Listing<'a> {
    program: &'a Program,
    text: String,
    /// The source line that was shown last.
    line: Option<Span>,
}

impl Listing<'_> {
    fn plain(&mut self, code: &stack::Code) {
        for routine in &code.routines {
            self.routine(routine.role);
            for (pc, line) in routine.lines.iter().enumerate() {
                let is_label = matches!(line.instruction, Instruction::Label(_));
                let text = format!(
                    "{}{}",
                    if is_label { "" } else { "  " },
                    line.instruction.text(self.program)
                );
                self.instruction(pc, &text, Some(line.span).filter(|_| !is_label));
            }
        }
    }

    fn optimised(&mut self, code: &optimiser::Code, layout: &Layout) {
        let program = self.program;
        let fields = program.types.iter().map(|ty| (&program[ty.name], &ty.fields));
        for (owner, variables) in [("globals", &program.globals)].into_iter().chain(fields) {
            let slots =
                variables.iter().filter_map(|var| Some((layout.slot(var.id)?, &program[var.name])));
            let slots: Vec<_> =
                slots.map(|(slot, name)| format!("m{} {name}", slot.address)).collect();
            if !slots.is_empty() {
                self.put(format_args!("; {owner}: {}", slots.join(", ")));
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

    fn routine(&mut self, role: Role) {
        self.put(format_args!("\n{}:", title(role, self.program)));
        self.line = None;
    }

    fn instruction(&mut self, pc: usize, text: &str, span: Option<Span>) {
        if let Some(span) = span {
            let file = self.program.sources.file_of(span);
            let number = file.line_of(span.start);
            let line = file.line_span(number);
            if self.line.replace(line) != Some(line) {
                let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
                self.put(format_args!("        ; {name}:{number}  {}", excerpt(file.slice(line))));
            }
        }
        self.put(format_args!("{pc:5} {text}"));
    }

    fn put(&mut self, line: std::fmt::Arguments) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "{line}");
    }
}
