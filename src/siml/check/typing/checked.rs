//! Translates the expressions of a checked tree into the phrases of `typing.rules`.

use std::collections::HashSet;

use super::forms::{CALL, NEGATION, NOT, PARENTHESES, binary, choice, pair};
use crate::derivation::Value;
use crate::language::phrases::{Placed, name, phrase};
use crate::siml::check::program::{Expr, ExprKind, Program};
use crate::siml::check::values::Val;
use crate::source::{Names, Span, with_stack};

/// The outermost expressions of a program, without those within the `library_functions`. A call that
/// is one of the `call_statements` is no expression in the rules, and gives its arguments.
pub fn outermost_expressions(
    program: &Program,
    names: &mut Names,
    library_functions: &[Span],
    call_statements: &HashSet<Span>,
) -> Vec<Value> {
    let mut translator = Translator { program, names };
    let mut expressions = Vec::new();
    program.for_each_outermost_expression(&mut |e| {
        let holds = |function: &Span| (function.start..function.end).contains(&e.span.start);
        if call_statements.contains(&e.span) {
            e.for_each_operand(|argument| expressions.push(translator.expression(argument).value));
        } else if !library_functions.iter().any(holds) {
            expressions.push(translator.expression(e).value);
        }
    });
    expressions
}

/// Translates the expressions of one program.
struct Translator<'a> {
    program: &'a Program,
    names: &'a mut Names,
}

impl Translator<'_> {
    /// The name that the text of an expression starts with. The checked tree no longer has the name of
    /// a constant of the library, or of a function that is overloaded.
    fn first_word(&mut self, span: Span) -> Placed {
        let text = self.program.sources.text(span);
        let word = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next();
        name(self.names.intern(word.unwrap_or_default()), span)
    }

    fn call(&mut self, callee: Placed, e: &Expr) -> Placed {
        let mut arguments = Vec::new();
        e.for_each_operand(|argument| arguments.push(self.expression(argument)));
        phrase(CALL, e.span, [callee.into(), arguments.into_iter().collect()])
    }

    fn expression(&mut self, e: &Expr) -> Placed {
        let span = e.span;
        let is_numeral = self.program.sources.text(span).starts_with(|c: char| c.is_ascii_digit());
        with_stack(|| match &*e.kind {
            ExprKind::Lit(Val::Int(z)) => Placed { value: Value::int(*z), span },
            ExprKind::Lit(Val::Float(x)) if is_numeral => Placed { value: Value::Float(*x), span },
            ExprKind::Lit(Val::Bool(truth)) => Placed { value: Value::Bool(*truth), span },
            ExprKind::Lit(_) | ExprKind::Enumerand(_) => self.first_word(span),
            ExprKind::Var(var) => name(var.name, span),
            ExprKind::Paren(inner) => phrase(PARENTHESES, span, [self.expression(inner).into()]),
            ExprKind::Not(operand) => phrase(NOT, span, [self.expression(operand).into()]),
            ExprKind::Negate(operand) => phrase(NEGATION, span, [self.expression(operand).into()]),
            ExprKind::Binary(op, e1, e2) => binary(*op, span, [e1, e2].map(|e| self.expression(e))),
            ExprKind::Choice(pairs) => {
                choice(span, pairs.iter().map(|(w, e)| pair([w, e].map(|e| self.expression(e)))))
            }
            ExprKind::Intify(_) => {
                let callee = name(self.names.intern("intify"), span);
                self.call(callee, e)
            }
            ExprKind::Floatify(_) => {
                let callee = name(self.names.intern("floatify"), span);
                self.call(callee, e)
            }
            ExprKind::Call(_) | ExprKind::Primitive(..) | ExprKind::Lookup(..) => {
                let callee = self.first_word(span);
                self.call(callee, e)
            }
        })
    }
}
