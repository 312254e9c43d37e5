//! The types of expressions, and the conversions that minor mismatches insert.

use super::checker::Named;
use super::errors::StaticError;
use super::later::Space;
use super::lints::{as_floats, lints};
use super::program::{BinaryOp, Call, Expr, ExprKind, Var};
use super::values::{Type, Val};
use super::{Checker, Known, all};
use crate::siml::syntax::SyntaxError;
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Diagnostic, Problem, Sources, Span, excerpt, plural, with_stack};

/// What a call turns out to be.
pub enum Called {
    Function(Call, Option<Known>),
    BuiltIn(Expr),
}

impl Checker<'_> {
    pub(super) fn expression(&mut self, e: &tree::Expr) -> Option<Expr> {
        self.nesting += 1;
        let checked = with_stack(|| self.expression_kind(e));
        self.nesting -= 1;
        let checked = checked.map(|(kind, ty)| Expr::new(kind, ty, e.span))?;
        self.notes.iter_mut().for_each(|notes| notes.types.push((e.span, checked.ty)));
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
                Named::Variable { id, ty, .. } => (ExprKind::Var(Var { name: *name, id }), ty?),
                Named::Enumerand(v, ty) => (ExprKind::Enumerand(v), ty),
                Named::Constant(v) => (ExprKind::Lit(v), v.ty()),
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
                Called::Function(call, Some(ty)) => (ExprKind::Call(call), ty?),
                Called::Function(call, None) => {
                    return self
                        .refuse(StaticError::VoidValue(self.spelling(call.name)).at(e.span));
                }
                Called::BuiltIn(mut e) => (std::mem::take(&mut *e.kind), e.ty),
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
            self.report(SyntaxError::StrictChain(first, op).at(e1.span.to(e2.span)));
        }
        let ty = match op {
            Equals | NotEquals | Less | Greater | LessEquals | GreaterEquals => Type::Bool,
            _ => operands,
        };
        Some((ExprKind::Binary(op, self.convert(e1, operands)?, self.convert(e2, operands)?), ty))
    }

    fn choice(&mut self, pairs: &[(tree::Expr, tree::Expr)]) -> Option<(ExprKind, Type)> {
        let weights = all(pairs.iter().map(|(weight, _)| self.expect(weight, Some(Type::Float))));
        let values = all(pairs.iter().map(|(_, value)| self.expression(value)))?;
        let ty = common_type(values.first()?.ty, values.iter().map(|value| value.ty));
        let values = all(values.into_iter().map(|value| self.convert(value, ty)))?;
        Some((ExprKind::Choice(weights?.into_iter().zip(values).collect()), ty))
    }

    pub(super) fn call(&mut self, call: &tree::Call) -> Option<Called> {
        let (name, span) = (call.callee.name, call.span);
        if let Some((from, to)) = built_in(&self.program[name]) {
            let argument = self.arguments(call, Some(&[Some(from)]), None)?.pop()?;
            return Some(Called::BuiltIn(conversion(argument, to, span)));
        }
        if self.means_library(Space::Function, name) {
            return self.library_call(call);
        }
        let function = self.function(call.callee);
        let signature = function.map(|(id, _)| self.signatures[id.index()].clone());
        let parameters = signature.as_ref().map(|signature| &signature.parameters[..]);
        let arguments = self.arguments(call, parameters, function.map(|(_, defined)| defined))?;
        Some(Called::Function(Call { name, id: function?.0, arguments, span }, signature?.result))
    }

    /// `parameters` is `None` if the callee is unknown, and has been reported.
    pub(super) fn arguments(
        &mut self,
        call: &tree::Call,
        parameters: Option<&[Known]>,
        defined: Option<Span>,
    ) -> Option<Vec<Expr>> {
        let given = call.arguments.len();
        if let Some(parameters) = parameters.filter(|parameters| parameters.len() == given) {
            return all(call.arguments.iter().zip(parameters).map(|(e, ty)| self.expect(e, *ty)));
        }
        call.arguments.iter().for_each(|e| _ = self.expression(e));
        let (name, parameters) = (self.spelling(call.callee.name), parameters?);
        let fix =
            format!("call it as `{}`", excerpt(&format!("{name}({})", self.type_list(parameters))));
        let wanted = plural(parameters.len(), "argument");
        let error = StaticError::WrongArgumentCount { name, wanted, given, fix }.at(call.span);
        self.refuse(match defined {
            Some(span) => error.related(span, "defined here"),
            None => error,
        })
    }

    /// An expression in a place that has an expected type.
    pub(super) fn expect(&mut self, e: &tree::Expr, expected: Known) -> Option<Expr> {
        let e = self.expression(e)?;
        self.convert(e, expected?)
    }

    fn number(&mut self, e: &tree::Expr) -> Option<Expr> {
        let e = self.expression(e)?;
        if e.ty == Type::Bool && matches!(*e.kind, ExprKind::Binary(..)) {
            // Without parentheses, only a comparison can have a bool like this as its operand.
            let (expected, found) = ("a number".to_owned(), "`bool`".to_owned());
            let fix = "comparisons do not chain: write `a < b && b < c`";
            return self.refuse(StaticError::TypeMismatch { expected, found, fix }.at(e.span));
        }
        self.require_number(e.ty, e.span).map(|()| e)
    }

    pub(super) fn require_number(&mut self, ty: Type, span: Span) -> Option<()> {
        if ty.is_number() {
            Some(())
        } else {
            self.mismatch("a number".to_owned(), Type::Int, ty, span)
        }
    }

    pub(super) fn convert(&mut self, e: Expr, expected: Type) -> Option<Expr> {
        if e.ty == expected {
            return Some(e);
        }
        let span = e.span;
        if !(e.ty.is_number() && expected.is_number()) {
            return self.mismatch(
                format!("`{}`", self.type_spelling(expected)),
                expected,
                e.ty,
                span,
            );
        }
        let warning = conversion_warning(&e, expected, &self.program.sources);
        self.report(warning);
        Some(conversion(e, expected, span))
    }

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
        let found = format!("`{}`", self.type_spelling(found));
        self.refuse(StaticError::TypeMismatch { expected: wanted, found, fix }.at(span))
    }

    pub(super) fn type_list(&self, types: &[Known]) -> String {
        const MOST: usize = 20;
        let name = |ty: &Known| ty.map_or("?".to_owned(), |ty| self.type_spelling(ty));
        let mut names: Vec<_> = types.iter().take(MOST).map(name).collect();
        names.extend((types.len() > MOST).then(|| "…".to_owned()));
        names.join(", ")
    }
}

/// As the argument of `floatify`, in a form that has no lint.
fn enclosed(e: &Expr, text: &str) -> String {
    let is_plain = matches!(*e.kind, ExprKind::Paren(_) | ExprKind::Binary(BinaryOp::Range, ..));
    if is_plain { text.to_owned() } else { format!("({text})") }
}

/// The type of the parameter, and of the result.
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

/// The first decides, except that one float among numbers makes all of them floats.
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
    let edits = forms.into_iter().filter(|_| is_quoted);
    edits.fold(warning.warning(), |warning, form| warning.fix(e.span, form))
}
