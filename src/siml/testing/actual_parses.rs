//! Prints how the front end has parsed and typed each phrase of a program. The notation is that of
//! the generator's expected parses, so that the two can be compared.

use std::fmt::Write;

use crate::oracle::ExpectedParse;
use crate::siml::check::{
    Create, Expr, ExprKind, Function, MemberKind, Program, Stmt, StmtKind, TopLevelKind, TypeId,
    Val, Var, VariableDefinition, decode,
};
use crate::source::{Span, with_stack};

/// Lists the phrases of a checked program, each with its parse.
pub fn actual_parses(program: &Program) -> Vec<ExpectedParse> {
    let mut printer =
        ParsePrinter { program, actual_parses: Vec::new(), meaning: String::new(), start: 0 };
    let mut creates = 0;
    for construct in program.constructs() {
        match &construct.kind {
            TopLevelKind::Variable(definition) => printer.definition("", definition),
            TopLevelKind::Create(Create { table: Some(table), span, .. }) => {
                for row in 0..table.rows() {
                    let cells = table.row(row).map(|v| v.to_value(program).to_string());
                    printer.put(&format!("({})", Vec::from_iter(cells).join(", ")));
                }
                printer.finish_phrase(*span);
            }
            TopLevelKind::Create(create) => {
                creates += 1;
                printer.put(&format!("create {} of ", create.count));
                printer.call(program.type_name(create.ty), &create.arguments);
                printer.put(&format!(", as number {creates}")).finish_phrase(create.span);
            }
            _ => {}
        }
    }
    for lookup in &program.lookups {
        for (key, result) in lookup.entries.iter() {
            let values = lookup.decode_key(key).into_iter().chain([decode(result, lookup.result)]);
            let cells = Vec::from_iter(values.map(|v| v.to_value(program).to_string()));
            printer.put(&format!("({})", cells.join(", ")));
        }
        printer.finish_phrase(lookup.flag);
    }
    for (id, ty) in (0..).map(TypeId).zip(&program.types) {
        printer.put("a type with");
        for f in ty.constructor.into_iter().chain([ty.iterate]).map(|f| &program[f]) {
            printer
                .put(if f.owner == Some(id) { " its own " } else { " another's " })
                .put(&program[f.name]);
        }
        printer.finish_phrase(ty.name_span);
        // Both lists are in order of definition.
        let mut fields = ty.fields.iter();
        let mut watched = ty.watched.iter().peekable();
        for member in &ty.members {
            let MemberKind::Variable(definition) = &member.kind else { continue };
            printer.put(if fields.next() == Some(&definition.var) { "" } else { "out of order: " });
            let is_watched = watched.next_if_eq(&&definition.var).is_some();
            printer.definition(if is_watched { "watched " } else { "" }, definition);
        }
    }
    for function in &program.functions {
        printer.function(function);
    }
    printer.actual_parses
}

/// Walks the checked tree, and prints the parse of one phrase at a time.
struct ParsePrinter<'p> {
    program: &'p Program,
    actual_parses: Vec<ExpectedParse>,
    /// The parse so far of the current phrase.
    meaning: String,
    /// Where the last statement started.
    start: u32,
}

impl ParsePrinter<'_> {
    fn put(&mut self, text: &str) -> &mut Self {
        self.meaning.push_str(text);
        self
    }

    /// Records what has been printed as the parse of the text at `span`.
    fn finish_phrase(&mut self, span: Span) {
        self.actual_parses
            .push(ExpectedParse::new(self.program.sources.text(span), &*self.meaning));
        self.meaning.clear();
    }

    fn typed(&mut self, var: Var) -> &mut Self {
        let program = self.program;
        self.put(program[var.id].ty.name(program)).put(" ").put(&program[var.name])
    }

    fn definition(
        &mut self,
        prefix: &str,
        VariableDefinition { var, initialiser }: &VariableDefinition,
    ) {
        let name = self.program[var.id].span;
        self.put(prefix).typed(*var);
        match initialiser {
            Some(e) => {
                // An initialiser that comes from `--set` is in a source text of its own.
                let is_same_file = e.span.end <= self.program.sources.file_of(name).span().end;
                let phrase =
                    if is_same_file && name.end < e.span.start { name.to(e.span) } else { e.span };
                self.put(" = ").expression(e).finish_phrase(phrase);
            }
            None => self.finish_phrase(name),
        }
    }

    fn function(&mut self, function: &Function) {
        let program = self.program;
        self.put(function.result.map_or("void", |ty| ty.name(program)));
        self.put(" ").put(&program[function.name]).put("(");
        for (index, &parameter) in function.parameters.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" }).typed(parameter);
        }
        self.put(")").finish_phrase(function.name_span);
        self.start = 0;
        self.statement(&function.body);
    }

    fn statement(&mut self, s: &Stmt) {
        let program = self.program;
        let last = std::mem::replace(&mut self.start, s.span.start);
        self.put(if last > s.span.start { "out of order: " } else { "" });
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                self.put(&program[var.name])
                    .put(" = ")
                    .expression(e)
                    .put(";")
                    .finish_phrase(s.span);
            }
            StmtKind::Increment(var) => {
                self.put("++").put(&program[var.name]).put(";").finish_phrase(s.span)
            }
            StmtKind::Decrement(var) => {
                self.put("--").put(&program[var.name]).put(";").finish_phrase(s.span)
            }
            StmtKind::If(e, body) | StmtKind::While(e, body) => {
                let keyword = if let StmtKind::If(..) = *s.kind { "if (" } else { "while (" };
                self.put(keyword).expression(e).put(")").finish_phrase(e.span);
                self.statement(body);
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.put("if (").expression(e).put(") else").finish_phrase(e.span);
                self.statement(s1);
                self.statement(s2);
            }
            StmtKind::Block(body) => {
                for statement in body {
                    self.statement(statement);
                }
            }
            StmtKind::Variable(definition) => self.definition("", definition),
            StmtKind::Call(call) => {
                self.call(&program[call.name], &call.arguments).put(";").finish_phrase(s.span)
            }
            StmtKind::BuiltIn(e) if e.span.start != s.span.start => {
                self.put("misplaced").finish_phrase(s.span)
            }
            StmtKind::BuiltIn(e) => self.expression(e).put(";").finish_phrase(s.span),
            StmtKind::Return(e) => self.put("return ").expression(e).put(";").finish_phrase(s.span),
        });
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> &mut Self {
        self.put(name).put("(");
        for (index, argument) in arguments.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" }).expression(argument);
        }
        self.put(")")
    }

    fn expression(&mut self, e: &Expr) -> &mut Self {
        let program = self.program;
        let ty = e.ty.name(program);
        self.put(if has_correct_span(e, program) { "" } else { "misplaced: " });
        with_stack(|| {
            match &*e.kind {
                ExprKind::Enumerand(Val::Enum(id, index)) => {
                    self.put(&format!("{}[{index}]", &program[program[*id].name]))
                }
                ExprKind::Lit(v) | ExprKind::Enumerand(v) => {
                    v.to_value(program).with_text(|v| self.put(v))
                }
                ExprKind::Var(var) => self.put(&program[var.name]),
                ExprKind::Paren(inner) => self.expression(inner),
                ExprKind::Negate(operand) => self.put(ty).put("(-").expression(operand).put(")"),
                ExprKind::Not(operand) => self.put(ty).put("(!").expression(operand).put(")"),
                ExprKind::Intify(operand) => self.put("intify(").expression(operand).put(")"),
                ExprKind::Floatify(operand) => self.put("floatify(").expression(operand).put(")"),
                ExprKind::Primitive(f, operand) => {
                    self.call(f.name(), std::slice::from_ref(operand))
                }
                ExprKind::Call(call) => self.call(&program[call.name], &call.arguments),
                ExprKind::Lookup(table, arguments) => {
                    self.call(&program[program[*table].name], arguments)
                }
                ExprKind::Binary(op, e1, e2) => {
                    self.put(ty).put("(").expression(e1);
                    // Writing to a string cannot fail.
                    _ = write!(self.meaning, " {op} ");
                    self.expression(e2).put(")")
                }
                ExprKind::Choice(pairs) => {
                    self.put(ty).put("(");
                    for (index, (weight, value)) in pairs.iter().enumerate() {
                        self.put(if index > 0 { " | " } else { "" }).expression(weight);
                        self.put(" : ").expression(value);
                    }
                    self.put(")")
                }
            };
        });
        self
    }
}

/// Whether an expression's span starts and ends where its form says it should. The place that is
/// reported for a stuck run comes from that span.
fn has_correct_span(e: &Expr, program: &Program) -> bool {
    let text = program.sources.text(e.span);
    let mut operands: Option<Span> = None;
    e.for_each_operand(|operand| {
        operands = Some(operands.unwrap_or(operand.span).to(operand.span))
    });
    let ends_with_operand = operands.is_some_and(|operands| operands.end == e.span.end);
    let is_call_of =
        |name: &str| text.starts_with(name) && text.ends_with(')') && !ends_with_operand;
    match &*e.kind {
        ExprKind::Lit(_) | ExprKind::Enumerand(_) => !text.is_empty(),
        ExprKind::Var(var) => text == &program[var.name],
        ExprKind::Binary(..) | ExprKind::Choice(_) => operands == Some(e.span),
        ExprKind::Negate(_) | ExprKind::Not(_) => text.starts_with(['-', '!']) && ends_with_operand,
        ExprKind::Paren(_) => is_call_of("("),
        ExprKind::Intify(_) => operands == Some(e.span) || is_call_of("intify"),
        ExprKind::Floatify(_) => operands == Some(e.span) || is_call_of("floatify"),
        ExprKind::Primitive(f, _) => is_call_of(f.name()),
        ExprKind::Lookup(table, _) => is_call_of(&program[program[*table].name]),
        ExprKind::Call(call) => {
            // A library function is known by a name such as `std:imax`, which is not the one in the
            // text.
            let name = &program[call.name];
            is_call_of(if name.contains(':') { "" } else { name })
        }
    }
}
