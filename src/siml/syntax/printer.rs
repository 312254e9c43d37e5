//! Prints a syntax tree as source text. Parentheses and braces are nodes of the tree, so the
//! printer adds none of its own.

use std::fmt::Write;

use super::hints::float_literal;
use super::tree::{
    Call, Enum, Expr, ExprKind, Function, FunctionHeader, MemberKind, Stmt, StmtKind, TopLevel,
    TopLevelKind, TypeName, TypeNameKind, Variables,
};
use crate::source::{Name, Names, with_stack};

/// Returns the source text of a file's top-level constructs.
pub fn print(items: &[TopLevel], names: &Names) -> String {
    let mut printer = Printer { names, text: String::new(), indent: 0 };
    for item in items {
        printer.top_level(item);
        printer.write("\n");
    }
    printer.text
}

/// The text printed so far. Its methods append to it, and return the printer for chaining.
struct Printer<'a> {
    names: &'a Names,
    text: String,
    indent: usize,
}

impl Printer<'_> {
    fn write(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn display(&mut self, value: impl std::fmt::Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{value}");
        self
    }

    fn name(&mut self, name: Name) -> &mut Self {
        self.write(&self.names[name])
    }

    fn new_line(&mut self) -> &mut Self {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("    ", self.indent));
        self
    }

    /// Prints the items with a separator between them.
    fn separated<T>(
        &mut self,
        items: &[T],
        separator: &str,
        print: fn(&mut Self, &T),
    ) -> &mut Self {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.write(separator);
            }
            print(self, item);
        }
        self
    }

    /// Prints the items in braces, each on an indented line of its own.
    fn braced<T>(&mut self, items: &[T], print: fn(&mut Self, &T)) -> &mut Self {
        if items.is_empty() {
            return self.write("{}");
        }
        self.write("{");
        self.indent += 1;
        for item in items {
            print(self.new_line(), item);
        }
        self.indent -= 1;
        self.new_line().write("}")
    }

    fn top_level(&mut self, item: &TopLevel) -> &mut Self {
        match &item.kind {
            TopLevelKind::Import { path, .. } => self.write("import \"").write(path).write("\";"),
            TopLevelKind::ExternVariables(variables) => self.write("extern ").variables(variables),
            TopLevelKind::ExternFunction(header) => self.write("extern ").header(header).write(";"),
            TopLevelKind::Variables(variables) => self.variables(variables),
            TopLevelKind::Function(function) => self.function(function),
            TopLevelKind::Enum(enumeration) => self.enumeration(enumeration),
            TopLevelKind::Create(create) => self
                .write("create ")
                .display(create.count)
                .write(" of ")
                .call(&create.call)
                .write(";"),
            TopLevelKind::Type(ty) => self.write("type ").name(ty.name.name).write(" ").braced(
                &ty.members,
                |printer, member| {
                    match &member.kind {
                        MemberKind::Variables(variables) => printer.variables(variables),
                        MemberKind::Function(function) => printer.function(function),
                        MemberKind::Enum(enumeration) => printer.enumeration(enumeration),
                        MemberKind::Broken => printer,
                    };
                },
            ),
        }
    }

    fn enumeration(&mut self, enumeration: &Enum) -> &mut Self {
        self.write("enum ").name(enumeration.name.name).write(" { ");
        self.separated(&enumeration.enumerands, ", ", |printer, e| _ = printer.name(e.name))
            .write(" }")
    }

    fn type_name(&mut self, ty: TypeName) -> &mut Self {
        match ty.kind {
            TypeNameKind::Int => self.write("int "),
            TypeNameKind::Float => self.write("float "),
            TypeNameKind::Bool => self.write("bool "),
            TypeNameKind::Enum(name) => self.name(name).write(" "),
        }
    }

    fn variables(&mut self, variables: &Variables) -> &mut Self {
        if variables.watched.is_some() {
            self.write("watched ");
        }
        if variables.constant {
            self.write("const ");
        }
        self.type_name(variables.ty);
        self.separated(&variables.declarators, ", ", |printer, declarator| {
            printer.name(declarator.name.name);
            if let Some(e) = &declarator.initialiser {
                printer.write(" = ").expression(e);
            }
        })
        .write(";")
    }

    fn header(&mut self, header: &FunctionHeader) -> &mut Self {
        match header.result {
            Some(ty) => self.type_name(ty),
            None => self.write("void "),
        };
        self.name(header.name.name).write("(");
        self.separated(&header.parameters, ", ", |printer, (ty, ident)| {
            _ = printer.type_name(*ty).name(ident.name)
        })
        .write(")")
    }

    fn function(&mut self, function: &Function) -> &mut Self {
        self.header(&function.header).write(" ").statement(&function.body)
    }

    fn statement(&mut self, statement: &Stmt) -> &mut Self {
        with_stack(|| match &*statement.kind {
            StmtKind::Block(body) if matches!(&body[..], [only] if is_simple(only)) => {
                self.write("{ ").statement(&body[0]).write(" }")
            }
            StmtKind::Block(body) => self.braced(body, |printer, s| _ = printer.statement(s)),
            StmtKind::Variables(variables) => self.variables(variables),
            StmtKind::While(e, s) => self.write("while (").expression(e).write(") ").statement(s),
            StmtKind::If(e, s, None) => self.write("if (").expression(e).write(") ").statement(s),
            StmtKind::If(e, s1, Some(s2)) => self
                .write("if (")
                .expression(e)
                .write(") ")
                .statement(s1)
                .write(" else ")
                .statement(s2),
            StmtKind::Assign(ident, e) => {
                self.name(ident.name).write(" = ").expression(e).write(";")
            }
            StmtKind::Call(call) => self.call(call).write(";"),
            StmtKind::Increment(ident) => self.write("++").name(ident.name).write(";"),
            StmtKind::Decrement(ident) => self.write("--").name(ident.name).write(";"),
            StmtKind::Return(e) => self.write("return ").expression(e).write(";"),
            StmtKind::Broken => self.write("{}"),
        })
    }

    fn call(&mut self, call: &Call) -> &mut Self {
        self.name(call.callee.name).write("(");
        self.separated(&call.arguments, ", ", |printer, e| _ = printer.expression(e)).write(")")
    }

    fn expression(&mut self, expression: &Expr) -> &mut Self {
        with_stack(|| match &*expression.kind {
            ExprKind::Int(value) => self.display(value),
            ExprKind::Float(value) => self.write(&float_literal(*value)),
            ExprKind::Bool(value) => self.display(value),
            ExprKind::Name(name) => self.name(*name),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Paren(e) => self.write("(").expression(e).write(")"),
            ExprKind::Not(e) => self.write("!").expression(e),
            // Two minus signs together would be the decrement.
            ExprKind::Negate(e) if matches!(*e.kind, ExprKind::Negate(_)) => {
                self.write("- ").expression(e)
            }
            ExprKind::Negate(e) => self.write("-").expression(e),
            ExprKind::Binary(op, e1, e2) => {
                self.expression(e1).write(" ").display(op).write(" ").expression(e2)
            }
            ExprKind::Choice(pairs) => self.separated(pairs, " | ", |printer, (weight, value)| {
                printer.expression(weight).write(" : ").expression(value);
            }),
        })
    }
}

/// Whether a statement contains no other, so that a block of it alone is printed on one line.
fn is_simple(statement: &Stmt) -> bool {
    !matches!(*statement.kind, StmtKind::Block(_) | StmtKind::While(..) | StmtKind::If(..))
}
