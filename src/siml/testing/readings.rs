//! How the front end has read each phrase of a program, spelt as the generator spells what it means.

use std::fmt::Write;

use crate::oracle::ExpectedParse;
use crate::siml::check::{
    Create, Definition, Expr, ExprKind, Function, MemberKind, Program, Stmt, StmtKind,
    TopLevelKind, TypeId, Val, Var,
};
use crate::source::{Span, with_stack};

pub fn readings(program: &Program) -> Vec<ExpectedParse> {
    let mut reader = Reader { program, readings: Vec::new(), meaning: String::new(), start: 0 };
    let mut creates = 0;
    for construct in program.constructs() {
        match &construct.kind {
            TopLevelKind::Variable(definition) => reader.definition("", definition),
            TopLevelKind::Create(Create { table: Some(table), span, .. }) => {
                for row in 0..table.rows() {
                    let cells = table.row(row).map(|v| v.named(program).to_string());
                    reader.put(&format!("({})", Vec::from_iter(cells).join(", ")));
                }
                reader.of(*span);
            }
            TopLevelKind::Create(create) => {
                creates += 1;
                reader.put(&format!("create {} of ", create.count));
                reader.call(program.type_name(create.ty), &create.arguments);
                reader.put(&format!(", as number {creates}")).of(create.span);
            }
            _ => {}
        }
    }
    for (id, ty) in (0..).map(TypeId).zip(&program.types) {
        reader.put("a type with");
        for f in ty.constructor.into_iter().chain([ty.iterate]).map(|f| &program[f]) {
            reader
                .put(if f.owner == Some(id) { " its own " } else { " another's " })
                .put(&program[f.name]);
        }
        reader.of(ty.name_span);
        // Both lists are in order of definition.
        let (mut fields, mut watched) = (ty.fields.iter(), ty.watched.iter().peekable());
        for member in &ty.members {
            let MemberKind::Variable(definition) = &member.kind else { continue };
            reader.put(if fields.next() == Some(&definition.var) { "" } else { "out of order: " });
            let is_watched = watched.next_if_eq(&&definition.var).is_some();
            reader.definition(if is_watched { "watched " } else { "" }, definition);
        }
    }
    program.functions.iter().for_each(|function| reader.function(function));
    reader.readings
}

struct Reader<'p> {
    program: &'p Program,
    readings: Vec<ExpectedParse>,
    /// That of the phrase at hand.
    meaning: String,
    /// Where the last statement started.
    start: u32,
}

impl Reader<'_> {
    fn put(&mut self, text: &str) -> &mut Self {
        self.meaning.push_str(text);
        self
    }

    /// Ends the meaning of this phrase.
    fn of(&mut self, span: Span) {
        self.readings.push(ExpectedParse::new(self.program.sources.text(span), &*self.meaning));
        self.meaning.clear();
    }

    fn typed(&mut self, var: Var) -> &mut Self {
        let program = self.program;
        self.put(program[var.id].ty.name(program)).put(" ").put(&program[var.name])
    }

    fn definition(&mut self, prefix: &str, Definition { var, initialiser }: &Definition) {
        let name = self.program[var.id].span;
        self.put(prefix).typed(*var);
        match initialiser {
            Some(e) => {
                // A setting stands in a text of its own.
                let is_own = e.span.end <= self.program.sources.file_of(name).span().end;
                self.put(" = ").expression(e).of(if is_own && name.end < e.span.start {
                    name.to(e.span)
                } else {
                    e.span
                });
            }
            None => self.of(name),
        }
    }

    fn function(&mut self, function: &Function) {
        let program = self.program;
        self.put(function.result.map_or("void", |ty| ty.name(program)));
        self.put(" ").put(&program[function.name]).put("(");
        for (at, &parameter) in function.parameters.iter().enumerate() {
            self.put(if at > 0 { ", " } else { "" }).typed(parameter);
        }
        self.put(")").of(function.name_span);
        self.start = 0;
        self.statement(&function.body);
    }

    fn statement(&mut self, s: &Stmt) {
        let (program, last) = (self.program, std::mem::replace(&mut self.start, s.span.start));
        self.put(if last > s.span.start { "out of order: " } else { "" });
        with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                self.put(&program[var.name]).put(" = ").expression(e).put(";").of(s.span);
            }
            StmtKind::Increment(var) => self.put("++").put(&program[var.name]).put(";").of(s.span),
            StmtKind::Decrement(var) => self.put("--").put(&program[var.name]).put(";").of(s.span),
            StmtKind::If(e, body) | StmtKind::While(e, body) => {
                let keyword = if let StmtKind::If(..) = *s.kind { "if (" } else { "while (" };
                self.put(keyword).expression(e).put(")").of(e.span);
                self.statement(body);
            }
            StmtKind::IfElse(e, s1, s2) => {
                self.put("if (").expression(e).put(") else").of(e.span);
                self.statement(s1);
                self.statement(s2);
            }
            StmtKind::Block(body) => body.iter().for_each(|s| self.statement(s)),
            StmtKind::Variable(definition) => self.definition("", definition),
            StmtKind::Call(call) => {
                self.call(&program[call.name], &call.arguments).put(";").of(s.span)
            }
            StmtKind::BuiltIn(e) if e.span.start != s.span.start => {
                self.put("misplaced").of(s.span)
            }
            StmtKind::BuiltIn(e) => self.expression(e).put(";").of(s.span),
            StmtKind::Return(e) => self.put("return ").expression(e).put(";").of(s.span),
        });
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> &mut Self {
        self.put(name).put("(");
        for (at, argument) in arguments.iter().enumerate() {
            self.put(if at > 0 { ", " } else { "" }).expression(argument);
        }
        self.put(")")
    }

    fn expression(&mut self, e: &Expr) -> &mut Self {
        let (program, ty) = (self.program, e.ty.name(self.program));
        self.put(if is_in_place(e, program) { "" } else { "misplaced: " });
        with_stack(|| {
            match &*e.kind {
                ExprKind::Enumerand(Val::Enum(id, at)) => {
                    self.put(&format!("{}[{at}]", &program[program[*id].name]))
                }
                ExprKind::Lit(v) | ExprKind::Enumerand(v) => {
                    v.named(program).spell(|v| self.put(v))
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
                ExprKind::Binary(op, e1, e2) => {
                    self.put(ty).put("(").expression(e1);
                    // Writing to a string cannot fail.
                    _ = write!(self.meaning, " {op} ");
                    self.expression(e2).put(")")
                }
                ExprKind::Choice(pairs) => {
                    self.put(ty).put("(");
                    for (at, (weight, value)) in pairs.iter().enumerate() {
                        self.put(if at > 0 { " | " } else { "" }).expression(weight);
                        self.put(" : ").expression(value);
                    }
                    self.put(")")
                }
            };
        });
        self
    }
}

/// Whether its text starts and ends as its form says. A stuck run's place comes from that.
fn is_in_place(e: &Expr, program: &Program) -> bool {
    let (text, mut operands) = (program.sources.text(e.span), None::<Span>);
    e.each_operand(|operand| operands = Some(operands.unwrap_or(operand.span).to(operand.span)));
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
        // The library's have other names.
        ExprKind::Call(call) => {
            is_call_of(Some(&program[call.name]).filter(|f| !f.contains(':')).unwrap_or(""))
        }
    }
}
