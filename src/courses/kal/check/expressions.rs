//! The type rules for expressions. One that has been reported has no type, so no other error follows.

use super::{CONVERT, Checker, Entity};
use crate::courses::kal::tree::Shape::{self, Array, Scalar};
use crate::courses::kal::tree::{E, Expression, Operator, Primitive, Type};
use crate::courses::kit::front::{Ident, TypeError};
use crate::source::{Problem, Span, with_stack};

const ALL: [Type; 4] = [Type::Int, Type::Float, Type::Char, Type::Bool];

fn spell(shape: Shape) -> String {
    match shape {
        Scalar(ty) => format!("`{ty}`"),
        Array(ty) => format!("an array of `{ty}`"),
    }
}

impl Checker<'_> {
    /// What `pick` takes from a name's entity. The words are what is wanted, and the fix.
    pub(super) fn find<T>(
        &mut self,
        x: Ident,
        [wanted, fix]: [&'static str; 2],
        pick: impl FnOnce(&Entity) -> Option<T>,
    ) -> Option<T> {
        let entity = self.scopes.find(self.front, x)?;
        let is = match entity {
            Entity::Variable(_) => "a variable",
            Entity::Constant(_) => "a constant",
            Entity::Array(_) => "an array",
            Entity::Routine(..) | Entity::Primitive(_) => "a routine",
        };
        let picked = pick(entity);
        if picked.is_none() {
            self.scopes.misused(self.front, x, [is, wanted, fix]);
        }
        picked
    }

    /// The shape that was found, if it is one of those that are allowed.
    fn among(
        &mut self,
        span: Span,
        (expected, allowed): (&str, &[Shape]),
        found: Option<Shape>,
        fix: &'static str,
    ) -> Option<Shape> {
        if allowed.contains(&found?) {
            return found;
        }
        self.front.report(
            TypeError::TypeMismatch { expected: expected.to_owned(), found: spell(found?), fix }
                .at(span),
        );
        None
    }

    pub(super) fn require(
        &mut self,
        span: Span,
        expected: Shape,
        found: Option<Shape>,
        fix: &'static str,
    ) -> Option<Shape> {
        found
            .filter(|found| *found == expected)
            .or_else(|| self.among(span, (&spell(expected), &[]), found, fix))
    }

    pub(super) fn condition(&mut self, b: &Expression) -> Option<Shape> {
        let found = self.expression(b);
        self.require(b.span, Scalar(Type::Bool), found, "compare it with something, as in `n != 0`")
    }

    /// The type of an array's elements.
    pub(super) fn element(&mut self, x: Ident, index: Option<&Expression>) -> Option<Type> {
        if let Some(a) = index {
            let found = self.expression(a);
            self.require(
                a.span,
                Scalar(Type::Int),
                found,
                "an index is an `int`; `ToInt` converts",
            );
        }
        self.find(x, ["an array", "remove the brackets"], |entity| {
            if let Entity::Array(ty) = entity { Some(*ty) } else { None }
        })
    }

    pub(super) fn expression(&mut self, e: &Expression) -> Option<Shape> {
        with_stack(|| match &**e {
            E::Literal(v) => Some(Scalar(v.ty())),
            E::Name(x) => self.find(
                *x,
                [
                    "a value",
                    "write `a[0]` for an element, `a[]` for a whole array, and `f()` for a call",
                ],
                |entity| match entity {
                    Entity::Variable(ty) | Entity::Constant(ty) => Some(Scalar(*ty)),
                    _ => None,
                },
            ),
            E::Element(x, a) => self.element(*x, Some(a)).map(Scalar),
            E::Whole(x) => self.element(*x, None).map(Array),
            E::Call(x, actuals) => {
                let result = self.call(*x, actuals, e.span)?;
                if result.is_none() {
                    self.scopes.misused(
                        self.front,
                        *x,
                        ["a procedure", "a function", "call it as a command of its own"],
                    );
                }
                result.map(Scalar)
            }
            E::Parenthesis(inner) => {
                let found = self.expression(inner);
                self.among(
                    inner.span,
                    ("a value", &ALL.map(Scalar)),
                    found,
                    "pass an array without parentheses",
                )
            }
            E::Not(b) => self.condition(b),
            E::Negate(a) => {
                let found = self.expression(a);
                self.among(a.span, ("a number", &ALL.map(Scalar)[..2]), found, CONVERT)
            }
            E::Binary(op, e1, e2) => self.binary(*op, e1, e2),
        })
    }

    fn binary(&mut self, op: Operator, e1: &Expression, e2: &Expression) -> Option<Shape> {
        use Operator::{
            Add, And, AtLeast, AtMost, Divide, Equals, Greater, Less, Modulo, Multiply, NotEquals,
            Or, Subtract,
        };
        let (left, right, types) = (self.expression(e1), self.expression(e2), ALL.map(Scalar));
        let (operands, result) = match op {
            Add | Subtract | Multiply | Divide | Modulo => (("a number", &types[..2]), left),
            Less | AtMost | Greater | AtLeast => {
                (("a number or a `char`", &types[..3]), Some(Scalar(Type::Bool)))
            }
            Equals | NotEquals => (("a value", &types[..]), Some(Scalar(Type::Bool))),
            And | Or => (("`bool`", &types[3..]), left),
        };
        let fix = if matches!(**e1, E::Binary(..)) {
            "operators have no precedence, and go from left to right: add parentheses"
        } else {
            CONVERT
        };
        let left = self.among(e1.span, operands, left, fix)?;
        self.require(e2.span, left, right, fix).and(result)
    }

    /// Gives the routine's result, which a procedure does not have.
    pub(super) fn call(
        &mut self,
        x: Ident,
        actuals: &[Expression],
        span: Span,
    ) -> Option<Option<Type>> {
        let found: Vec<_> = actuals.iter().map(|e| self.expression(e)).collect();
        let routine = self.find(x, ["a routine", "remove the parentheses"], |entity| {
            matches!(entity, Entity::Routine(..) | Entity::Primitive(_)).then(|| entity.clone())
        });
        let exactly = |shape| (spell(shape), vec![shape]);
        let (parameters, result) = match routine? {
            Entity::Routine(shapes, result) => (shapes.into_iter().map(exactly).collect(), result),
            Entity::Primitive(Primitive::Write(ty)) => (vec![exactly(Scalar(ty))], None),
            Entity::Primitive(Primitive::Convert(ty)) => {
                (vec![("a value".to_owned(), ALL.map(Scalar).into())], Some(ty))
            }
            Entity::Primitive(Primitive::Read(ty)) => {
                self.reads = true;
                (Vec::new(), Some(ty))
            }
            _ => (vec![("an array".to_owned(), ALL.map(Array).into())], Some(Type::Int)),
        };
        if parameters.len() != actuals.len() {
            self.scopes.miscounted(self.front, x, span, parameters.len(), actuals.len());
            return Some(result);
        }
        for ((e, found), (expected, allowed)) in actuals.iter().zip(found).zip(parameters) {
            self.among(
                e.span,
                (&expected, &allowed),
                found,
                "pass an argument of the parameter's type",
            );
        }
        Some(result)
    }
}
