//! A syntax tree back to text. Parentheses and braces are nodes of the tree, so none is added.

use std::fmt::Write;

use super::habits::float_literal;
use super::tree::{
    Call, Enum, Expr, ExprKind, Function, Header, MemberKind, Stmt, StmtKind, TopLevel,
    TopLevelKind, TypeName, TypeNameKind, Variables,
};
use crate::source::{Name, Names, with_stack};

pub fn print(items: &[TopLevel], names: &Names) -> String {
    let mut printer = Printer { names, text: String::new(), indent: 0 };
    for item in items {
        printer.top_level(item);
        printer.put("\n");
    }
    printer.text
}

struct Printer<'a> {
    names: &'a Names,
    text: String,
    indent: usize,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn show(&mut self, value: impl std::fmt::Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{value}");
        self
    }

    fn name(&mut self, name: Name) -> &mut Self {
        self.put(&self.names[name])
    }

    fn new_line(&mut self) -> &mut Self {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("    ", self.indent));
        self
    }

    fn separated<T>(&mut self, items: &[T], by: &str, print: fn(&mut Self, &T)) -> &mut Self {
        for (at, item) in items.iter().enumerate() {
            print(self.put(if at == 0 { "" } else { by }), item);
        }
        self
    }

    fn braced<T>(&mut self, items: &[T], print: fn(&mut Self, &T)) -> &mut Self {
        if items.is_empty() {
            return self.put("{}");
        }
        self.put("{").indent += 1;
        for item in items {
            print(self.new_line(), item);
        }
        self.indent -= 1;
        self.new_line().put("}")
    }

    fn top_level(&mut self, item: &TopLevel) -> &mut Self {
        match &item.kind {
            TopLevelKind::Import { path, .. } => self.put("import \"").put(path).put("\";"),
            TopLevelKind::ExternVariables(variables) => self.put("extern ").variables(variables),
            TopLevelKind::ExternFunction(header) => self.put("extern ").header(header).put(";"),
            TopLevelKind::Variables(variables) => self.variables(variables),
            TopLevelKind::Function(function) => self.function(function),
            TopLevelKind::Enum(enumeration) => self.enumeration(enumeration),
            TopLevelKind::Create(create) => {
                self.put("create ").show(create.count).put(" of ").call(&create.call).put(";")
            }
            TopLevelKind::Type(ty) => {
                self.put("type ").name(ty.name.name).put(" ").braced(&ty.members, |p, member| {
                    match &member.kind {
                        MemberKind::Variables(variables) => p.variables(variables),
                        MemberKind::Function(function) => p.function(function),
                        MemberKind::Enum(enumeration) => p.enumeration(enumeration),
                        MemberKind::Broken => p,
                    };
                })
            }
        }
    }

    fn enumeration(&mut self, enumeration: &Enum) -> &mut Self {
        self.put("enum ").name(enumeration.name.name).put(" { ");
        self.separated(&enumeration.enumerands, ", ", |p, e| _ = p.name(e.name)).put(" }")
    }

    fn type_name(&mut self, ty: TypeName) -> &mut Self {
        match ty.kind {
            TypeNameKind::Int => self.put("int "),
            TypeNameKind::Float => self.put("float "),
            TypeNameKind::Bool => self.put("bool "),
            TypeNameKind::Enum(name) => self.name(name).put(" "),
        }
    }

    fn variables(&mut self, variables: &Variables) -> &mut Self {
        self.put(if variables.watched.is_some() { "watched " } else { "" });
        self.put(if variables.constant { "const " } else { "" }).type_name(variables.ty);
        self.separated(&variables.declarators, ", ", |p, declarator| {
            p.name(declarator.name.name);
            if let Some(e) = &declarator.initialiser {
                p.put(" = ").expression(e);
            }
        })
        .put(";")
    }

    fn header(&mut self, header: &Header) -> &mut Self {
        match header.result {
            Some(ty) => self.type_name(ty),
            None => self.put("void "),
        };
        self.name(header.name.name).put("(");
        self.separated(&header.parameters, ", ", |p, (ty, v)| _ = p.type_name(*ty).name(v.name))
            .put(")")
    }

    fn function(&mut self, function: &Function) -> &mut Self {
        self.header(&function.header).put(" ").statement(&function.body)
    }

    fn statement(&mut self, statement: &Stmt) -> &mut Self {
        with_stack(|| match &*statement.kind {
            StmtKind::Block(body) if matches!(&body[..], [only] if is_simple(only)) => {
                self.put("{ ").statement(&body[0]).put(" }")
            }
            StmtKind::Block(body) => self.braced(body, |p, s| _ = p.statement(s)),
            StmtKind::Variables(variables) => self.variables(variables),
            StmtKind::While(e, s) => self.put("while (").expression(e).put(") ").statement(s),
            StmtKind::If(e, s, None) => self.put("if (").expression(e).put(") ").statement(s),
            StmtKind::If(e, s1, Some(s2)) => {
                self.put("if (").expression(e).put(") ").statement(s1).put(" else ").statement(s2)
            }
            StmtKind::Assign(v, e) => self.name(v.name).put(" = ").expression(e).put(";"),
            StmtKind::Call(call) => self.call(call).put(";"),
            StmtKind::Increment(v) => self.put("++").name(v.name).put(";"),
            StmtKind::Decrement(v) => self.put("--").name(v.name).put(";"),
            StmtKind::Return(e) => self.put("return ").expression(e).put(";"),
            StmtKind::Broken => self.put("{}"),
        })
    }

    fn call(&mut self, call: &Call) -> &mut Self {
        self.name(call.callee.name).put("(");
        self.separated(&call.arguments, ", ", |p, e| _ = p.expression(e)).put(")")
    }

    fn expression(&mut self, expression: &Expr) -> &mut Self {
        with_stack(|| match &*expression.kind {
            ExprKind::Int(value) => self.show(value),
            ExprKind::Float(value) => self.put(&float_literal(*value)),
            ExprKind::Bool(value) => self.show(value),
            ExprKind::Name(name) => self.name(*name),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Paren(e) => self.put("(").expression(e).put(")"),
            ExprKind::Not(e) => self.put("!").expression(e),
            // Two minus signs together would be the decrement.
            ExprKind::Negate(e) if matches!(*e.kind, ExprKind::Negate(_)) => {
                self.put("- ").expression(e)
            }
            ExprKind::Negate(e) => self.put("-").expression(e),
            ExprKind::Binary(op, e1, e2) => {
                self.expression(e1).put(" ").show(op).put(" ").expression(e2)
            }
            ExprKind::Choice(pairs) => self
                .separated(pairs, " | ", |p, (w, v)| _ = p.expression(w).put(" : ").expression(v)),
        })
    }
}

fn is_simple(statement: &Stmt) -> bool {
    !matches!(*statement.kind, StmtKind::Block(_) | StmtKind::While(..) | StmtKind::If(..))
}
