//! Checks the types of expressions, and inserts a conversion, with a warning, where an `int` is
//! given for a `float` or the reverse.

use super::checker::NamedValue;
use super::definition_sites::NameSpace;
use super::errors::StaticError;
use super::lints::{as_floats, lints};
use super::program::{BinaryOp, Call, Expr, ExprKind, Var};
use super::type_rule::TypeRule;
use super::values::{Type, Val};
use super::{Checker, MaybeType, check_all};
use crate::siml::syntax::SyntaxError;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Problem, Sources, Span, excerpt, plural, with_stack};

/// A checked call.
pub enum CheckedCall {
    /// A call of a function written in SimL, with its result type, which is `None` for `void`.
    Function(Call, Option<MaybeType>),
    /// A call of a conversion, a primitive or a lookup, which has an expression form of its own.
    BuiltIn(Expr),
}

impl Checker<'_> {
    /// Checks an expression and infers its type. An outermost expression is also linted.
    pub(super) fn expression(&mut self, e: &tree::Expr) -> Option<Expr> {
        self.nesting += 1;
        let checked = with_stack(|| {
            self.applying(TypeRule::of_expression(e), |checker| checker.expression_kind(e))
        });
        self.nesting -= 1;
        let checked = checked.map(|(kind, ty)| Expr::new(kind, ty, e.span))?;
        if let Some(editor_facts) = &mut self.editor_facts {
            editor_facts.types.push((e.span, checked.ty));
        }
        if self.nesting == 0 {
            self.diagnostics.extend(lints(&checked, &self.program.sources));
        }
        Some(checked)
    }

    fn expression_kind(&mut self, e: &tree::Expr) -> Option<(ExprKind, Type)> {
        use tree::ExprKind as Written;
        Some(match &*e.kind {
            Written::Int(v) => (ExprKind::Lit(Val::Int(*v)), Type::Int),
            Written::Float(v) => (ExprKind::Lit(Val::Float(*v)), Type::Float),
            Written::Bool(v) => (ExprKind::Lit(Val::Bool(*v)), Type::Bool),
            Written::Name(name) => match self.variable(Ident { name: *name, span: e.span })?.0 {
                NamedValue::Variable { id, ty, .. } => {
                    (ExprKind::Var(Var { name: *name, id }), ty?)
                }
                NamedValue::Enumerand(v, ty) => (ExprKind::Enumerand(v), ty),
                NamedValue::Constant(v) => (ExprKind::Lit(v), v.ty()),
            },
            Written::Paren(inner) => {
                let inner = self.expression(inner)?;
                let ty = inner.ty;
                (ExprKind::Paren(inner), ty)
            }
            Written::Not(operand) => {
                (ExprKind::Not(self.expect(operand, Some(Type::Bool))?), Type::Bool)
            }
            Written::Negate(operand) => {
                let operand = self.number(operand)?;
                let ty = operand.ty;
                (ExprKind::Negate(operand), ty)
            }
            Written::Binary(op, e1, e2) => self.binary(*op, e1, e2)?,
            Written::Choice(pairs) => self.choice(pairs)?,
            Written::Call(call) => match self.call(call)? {
                CheckedCall::Function(call, Some(ty)) => (ExprKind::Call(call), ty?),
                CheckedCall::Function(call, None) => {
                    return self
                        .reject(StaticError::VoidValue(self.name_excerpt(call.name)).at(e.span));
                }
                CheckedCall::BuiltIn(mut e) => (std::mem::take(&mut *e.kind), e.ty),
            },
        })
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        e1: &tree::Expr,
        e2: &tree::Expr,
    ) -> Option<(ExprKind, Type)> {
        use BinaryOp::{
            And, Equals, Greater, GreaterEquals, Less, LessEquals, Minus, Mult, NotEquals, Or, Plus,
        };
        let (e1, e2) = match op {
            And | Or => (self.expect(e1, Some(Type::Bool)), self.expect(e2, Some(Type::Bool))),
            Equals | NotEquals => (self.expression(e1), self.expression(e2)),
            _ => (self.number(e1), self.number(e2)),
        };
        let (e1, e2) = (e1?, e2?);
        let operands = common_type(e1.ty, [e2.ty]);
        // Floats round at each step, so even a sum or a product depends on its grouping.
        if self.strict
            && operands == Type::Float
            && let ExprKind::Binary(first, ..) = *e1.kind
            && matches!((first, op), (Plus, Plus | Minus) | (Mult, Mult))
        {
            self.report_under(None, SyntaxError::StrictChain(first, op).at(e1.span.to(e2.span)));
        }
        let ty = match op {
            Equals | NotEquals | Less | Greater | LessEquals | GreaterEquals => Type::Bool,
            _ => operands,
        };
        Some((ExprKind::Binary(op, self.convert(e1, operands)?, self.convert(e2, operands)?), ty))
    }

    fn choice(&mut self, pairs: &[(tree::Expr, tree::Expr)]) -> Option<(ExprKind, Type)> {
        let weights =
            check_all(pairs.iter().map(|(weight, _)| self.expect(weight, Some(Type::Float))));
        let values = check_all(pairs.iter().map(|(_, value)| self.expression(value)))?;
        let ty = common_type(values.first()?.ty, values.iter().map(|value| value.ty));
        let values = check_all(values.into_iter().map(|value| self.convert(value, ty)))?;
        Some((ExprKind::Choice(weights?.into_iter().zip(values).collect()), ty))
    }

    pub(super) fn call(&mut self, call: &tree::Call) -> Option<CheckedCall> {
        let (name, span) = (call.callee.name, call.span);
        if let Some((from, to)) = built_in(&self.program[name]) {
            let argument = self.arguments(call, Some(&[Some(from)]), None)?.pop()?;
            return Some(CheckedCall::BuiltIn(conversion(argument, to, span)));
        }
        if let Some(lookup) = self.lookups.lookup(name)
            && self.functions.lookup(name).is_none()
        {
            return self.lookup_call(call, lookup.span);
        }
        if self.refers_to_library(NameSpace::Function, name) {
            return self.library_call(call);
        }
        let function = self.function(call.callee);
        let signature = function.map(|(id, _)| self.signatures[id.index()].clone());
        let parameters = signature.as_ref().map(|signature| &signature.parameters[..]);
        let arguments = self.arguments(call, parameters, function.map(|(_, defined)| defined))?;
        Some(CheckedCall::Function(
            Call { name, id: function?.0, arguments, span },
            signature?.result,
        ))
    }

    /// Checks a call's arguments against the parameters. `parameters` is `None` if the callee is
    /// unknown, which has been reported. `defined` is the span of the callee's definition.
    pub(super) fn arguments(
        &mut self,
        call: &tree::Call,
        parameters: Option<&[MaybeType]>,
        defined: Option<Span>,
    ) -> Option<Vec<Expr>> {
        let given = call.arguments.len();
        if let Some(parameters) = parameters.filter(|parameters| parameters.len() == given) {
            return check_all(
                call.arguments.iter().zip(parameters).map(|(e, ty)| self.expect(e, *ty)),
            );
        }
        // The call is wrong, but its arguments may have errors of their own.
        for argument in &call.arguments {
            self.expression(argument);
        }
        let parameters = parameters?;
        let name = self.name_excerpt(call.callee.name);
        let fix =
            format!("call it as `{}`", excerpt(&format!("{name}({})", self.type_list(parameters))));
        let wanted = plural(parameters.len(), "argument");
        let error = StaticError::WrongArgumentCount { name, wanted, given, fix }.at(call.span);
        self.reject(match defined {
            Some(span) => error.related(span, "defined here"),
            None => error,
        })
    }

    /// Checks an expression, and converts it to the expected type.
    pub(super) fn expect(&mut self, e: &tree::Expr, expected: MaybeType) -> Option<Expr> {
        let e = self.expression(e)?;
        self.convert(e, expected?)
    }

    /// Checks an expression that must be an `int` or a `float`.
    fn number(&mut self, e: &tree::Expr) -> Option<Expr> {
        let e = self.expression(e)?;
        if e.ty == Type::Bool && matches!(*e.kind, ExprKind::Binary(..)) {
            // Without parentheses, only a comparison can have a bool like this as its operand.
            let (expected, found) = ("a number".to_owned(), "`bool`".to_owned());
            let fix = "comparisons do not chain: write `a < b && b < c`";
            return self.reject(StaticError::TypeMismatch { expected, found, fix }.at(e.span));
        }
        self.require_number(e.ty, e.span)?;
        Some(e)
    }

    pub(super) fn require_number(&mut self, ty: Type, span: Span) -> Option<()> {
        if ty.is_number() {
            Some(())
        } else {
            self.mismatch("a number".to_owned(), Type::Int, ty, span)
        }
    }

    /// Converts a checked expression to the expected type, or reports that it cannot be.
    pub(super) fn convert(&mut self, e: Expr, expected: Type) -> Option<Expr> {
        if e.ty == expected {
            return Some(e);
        }
        let span = e.span;
        if !(e.ty.is_number() && expected.is_number()) {
            return self.mismatch(
                format!("`{}`", self.type_excerpt(expected)),
                expected,
                e.ty,
                span,
            );
        }
        let warning = conversion_warning(&e, expected, &self.program.sources);
        self.report(warning);
        Some(conversion(e, expected, span))
    }

    /// Reports a type error. `wanted` describes the expected type in the message.
    fn mismatch<T>(
        &mut self,
        wanted: String,
        expected: Type,
        found: Type,
        span: Span,
    ) -> Option<T> {
        let fix = match (expected, found) {
            (Type::Bool, Type::Int) => "compare it, as in `n != 0`",
            (Type::Bool, Type::Float) => "compare it; `0.0 ... 1.0 < p` is true with probability p",
            (Type::Bool, _) => "compare it with one of its enumerands, using `==`",
            (Type::Enum(_), _) => "use one of that enum's enumerands",
            (_, Type::Bool) => "a bool is not a number: write one, or choose one with `if`",
            _ => "an enumerand is not a number: compare it with `==` or `!=`",
        };
        let found = format!("`{}`", self.type_excerpt(found));
        self.reject(StaticError::TypeMismatch { expected: wanted, found, fix }.at(span))
    }

    /// Formats types for a message, separated by commas.
    pub(super) fn type_list(&self, types: &[MaybeType]) -> String {
        const MAX_LISTED: usize = 20;
        let name = |ty: &MaybeType| ty.map_or("?".to_owned(), |ty| self.type_excerpt(ty));
        let mut names: Vec<_> = types.iter().take(MAX_LISTED).map(name).collect();
        if types.len() > MAX_LISTED {
            names.push("…".to_owned());
        }
        names.join(", ")
    }
}

/// Returns `text`, the source of `e`, in a form that no lint flags as an argument of `floatify`.
fn enclosed(e: &Expr, text: &str) -> String {
    let is_plain = matches!(*e.kind, ExprKind::Paren(_) | ExprKind::Binary(BinaryOp::Range, ..));
    if is_plain { text.to_owned() } else { format!("({text})") }
}

/// The parameter type and the result type of a built-in conversion, if `name` is one.
pub fn built_in(name: &str) -> Option<(Type, Type)> {
    match name {
        "intify" => Some((Type::Float, Type::Int)),
        "floatify" => Some((Type::Int, Type::Float)),
        _ => None,
    }
}

fn conversion(e: Expr, to: Type, span: Span) -> Expr {
    Expr::new(if to == Type::Int { ExprKind::Intify(e) } else { ExprKind::Floatify(e) }, to, span)
}

/// The type that operands are converted to. It is that of the first, except that an `int` gives way
/// to a `float` among the others.
fn common_type(first: Type, others: impl IntoIterator<Item = Type>) -> Type {
    let any_float = others.into_iter().any(|ty| ty == Type::Float);
    if first == Type::Int && any_float { Type::Float } else { first }
}

/// The warning that the checker converts `e` to the other type of number, with the edits that
/// would say so.
fn conversion_warning(e: &Expr, expected: Type, sources: &Sources) -> Diagnostic {
    /// A longer expression is not quoted in the help, and gets no edit.
    const LONGEST_QUOTED: usize = 40;
    let whole = sources.text(e.span);
    let is_quoted = whole.len() <= LONGEST_QUOTED && !whole.contains('\n');
    let text = if is_quoted { whole } else { "…" };
    let (what, explicit) = match (expected, &*e.kind) {
        (Type::Int, _) => ("float is rounded toward zero, to an int", format!("intify({text})")),
        (_, ExprKind::Lit(Val::Int(v))) => ("int is converted to a float", format!("{v}.0")),
        _ => ("int is converted to a float", format!("floatify({text})")),
    };
    // If the ints have given another number than floats would, floats were probably meant.
    let (warning, forms) = match as_floats(e, sources) {
        Some((floats, loss)) => {
            let kept = format!("floatify({})", enclosed(e, text));
            let help =
                format!("`{floats}` to work in floats, or `{kept}` to keep the whole number");
            let warning = StaticError::ImplicitConversion(what, help).at(e.span).note(loss);
            (warning, vec![floats, kept])
        }
        None => {
            let help = format!("`{explicit}` to say so");
            (StaticError::ImplicitConversion(what, help).at(e.span), vec![explicit])
        }
    };
    let mut warning = warning.warning();
    if is_quoted {
        for form in forms {
            warning = warning.fix(e.span, form);
        }
    }
    warning
}
