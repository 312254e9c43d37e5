//! Checks the types of expressions. An expression in which an error has been reported has the type
//! `None`, so that no other error follows from it.

use super::{CONVERT, Checker, Entity, type_rule};
use crate::courses::kal::tree::Shape::{self, Array, Scalar};
use crate::courses::kal::tree::{E, Expression, Operator, Primitive, Type};
use crate::courses::kit::front::{Ident, TypeError};
use crate::source::{Problem, Span, with_stack};

/// Every type. The numbers come first and `bool` last, since operators take slices of this.
const ALL_TYPES: [Type; 4] = [Type::Int, Type::Float, Type::Char, Type::Bool];

/// Pretty-prints a type for a message.
fn type_text(shape: Shape) -> String {
    match shape {
        Scalar(ty) => format!("`{ty}`"),
        Array(ty) => format!("an array of `{ty}`"),
    }
}
/// The types that are allowed at some place.
struct Expected<'a> {
    /// How an error message describes them.
    description: &'a str,
    shapes: &'a [Shape],
}

impl Checker<'_> {
    /// Looks up a name, and returns what `pick` takes from its entity. If it takes nothing, this
    /// reports that the name is not what is `wanted`, and suggests `fix`.
    pub(super) fn find<T>(
        &mut self,
        x: Ident,
        wanted: &'static str,
        fix: &'static str,
        pick: impl FnOnce(&Entity) -> Option<T>,
    ) -> Option<T> {
        let entity = self.scopes.resolve(self.front, x)?;
        let description = match entity {
            Entity::Variable(_) => "a variable",
            Entity::Constant(_) => "a constant",
            Entity::Array(_) => "an array",
            Entity::Routine(..) | Entity::Primitive(_) => "a routine",
        };
        let picked = pick(entity);
        if picked.is_none() {
            self.scopes.report_misuse(self.front, x, [description, wanted, fix]);
        }
        picked
    }

    /// Returns the shape that was found if it is among those expected, and otherwise reports a
    /// mismatch.
    fn among(
        &mut self,
        span: Span,
        expected: Expected,
        found: Option<Shape>,
        fix: &'static str,
    ) -> Option<Shape> {
        let found = found?;
        if expected.shapes.contains(&found) {
            return Some(found);
        }
        let expected = expected.description.to_owned();
        self.front
            .report(TypeError::TypeMismatch { expected, found: type_text(found), fix }.at(span));
        None
    }

    /// Returns the shape that was found if it is the one expected, and otherwise reports a
    /// mismatch.
    pub(super) fn require(
        &mut self,
        span: Span,
        expected: Shape,
        found: Option<Shape>,
        fix: &'static str,
    ) -> Option<Shape> {
        if found == Some(expected) {
            return found;
        }
        self.among(
            span,
            Expected { description: &type_text(expected), shapes: &[expected] },
            found,
            fix,
        )
    }

    /// Checks an expression that may have any type, but may not be a whole array.
    pub(super) fn scalar(&mut self, e: &Expression) {
        let found = self.expression(e);
        let expected = Expected { description: "one value", shapes: &ALL_TYPES.map(Scalar) };
        self.among(e.span, expected, found, "name one element, as in `a[0]`");
    }

    pub(super) fn condition(&mut self, b: &Expression) -> Option<Shape> {
        let found = self.expression(b);
        self.require(b.span, Scalar(Type::Bool), found, "compare it with something, as in `n != 0`")
    }

    /// Checks that `x` is an array and that any index is an `int`. Returns the type of the
    /// elements.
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
        self.find(x, "an array", "remove the brackets", |entity| {
            if let Entity::Array(ty) = entity { Some(*ty) } else { None }
        })
    }

    pub(super) fn expression(&mut self, e: &Expression) -> Option<Shape> {
        let shape = self.applying(type_rule::of_expression(e), |checker| checker.shape_of(e))?;
        if let Some(types) = &mut self.front.types {
            types.push((e.span, shape.to_string()));
        }
        Some(shape)
    }

    fn shape_of(&mut self, e: &Expression) -> Option<Shape> {
        with_stack(|| match &**e {
            E::Literal(v) => Some(Scalar(v.ty())),
            E::Name(x) => self.find(
                *x,
                "a value",
                "write `a[0]` for an element, `a[]` for a whole array, and `f()` for a call",
                |entity| match entity {
                    Entity::Variable(ty) | Entity::Constant(ty) => Some(Scalar(*ty)),
                    _ => None,
                },
            ),
            E::Element(x, a) => self.element(*x, Some(a)).map(Scalar),
            E::WholeArray(x) => self.element(*x, None).map(Array),
            E::Call(x, actuals) => {
                let result = self.call(*x, actuals, e.span)?;
                if result.is_none() {
                    self.scopes.report_misuse(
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
                    Expected { description: "a value", shapes: &ALL_TYPES.map(Scalar) },
                    found,
                    "pass an array without parentheses",
                )
            }
            E::Not(b) => self.condition(b),
            E::Negate(a) => {
                let found = self.expression(a);
                let numbers =
                    Expected { description: "a number", shapes: &ALL_TYPES.map(Scalar)[..2] };
                self.among(a.span, numbers, found, CONVERT)
            }
            E::Binary(op, e1, e2) => self.binary(*op, e1, e2),
        })
    }

    fn binary(&mut self, op: Operator, e1: &Expression, e2: &Expression) -> Option<Shape> {
        use Operator::{
            Add, And, AtLeast, AtMost, Divide, Equals, Greater, Less, Modulo, Multiply, NotEquals,
            Or, Subtract,
        };
        let left = self.expression(e1);
        let right = self.expression(e2);
        let types = ALL_TYPES.map(Scalar);
        let operands = match op {
            Add | Subtract | Multiply | Divide | Modulo => {
                Expected { description: "a number", shapes: &types[..2] }
            }
            Less | AtMost | Greater | AtLeast => {
                Expected { description: "a number or a `char`", shapes: &types[..3] }
            }
            Equals | NotEquals => Expected { description: "a value", shapes: &types },
            And | Or => Expected { description: "`bool`", shapes: &types[3..] },
        };
        let result = match op {
            Add | Subtract | Multiply | Divide | Modulo | And | Or => left,
            Less | AtMost | Greater | AtLeast | Equals | NotEquals => Some(Scalar(Type::Bool)),
        };
        let fix = if matches!(**e1, E::Binary(..)) {
            "operators have no precedence, and go from left to right: add parentheses"
        } else {
            CONVERT
        };
        let left = self.among(e1.span, operands, left, fix)?;
        self.require(e2.span, left, right, fix).and(result)
    }

    /// Checks a call. Returns `None` if `x` is no routine, `Some(None)` for a procedure, and
    /// otherwise the function's result type.
    pub(super) fn call(
        &mut self,
        x: Ident,
        actuals: &[Expression],
        span: Span,
    ) -> Option<Option<Type>> {
        let found: Vec<_> = actuals.iter().map(|e| self.expression(e)).collect();
        let routine = self.find(x, "a routine", "remove the parentheses", |entity| {
            matches!(entity, Entity::Routine(..) | Entity::Primitive(_)).then(|| entity.clone())
        });
        let exactly = |shape| (type_text(shape), vec![shape]);
        let (parameters, result) = match routine? {
            Entity::Routine(shapes, result) => (shapes.into_iter().map(exactly).collect(), result),
            Entity::Primitive(Primitive::Write(ty)) => (vec![exactly(Scalar(ty))], None),
            Entity::Primitive(Primitive::Convert(ty)) => {
                (vec![("a value".to_owned(), ALL_TYPES.map(Scalar).into())], Some(ty))
            }
            Entity::Primitive(Primitive::Read(ty)) => {
                self.reads = true;
                (Vec::new(), Some(ty))
            }
            _ => (vec![("an array".to_owned(), ALL_TYPES.map(Array).into())], Some(Type::Int)),
        };
        if parameters.len() != actuals.len() {
            self.scopes.report_argument_count(self.front, x, span, parameters.len(), actuals.len());
            return Some(result);
        }
        for ((e, found), (expected, allowed)) in actuals.iter().zip(found).zip(parameters) {
            self.among(
                e.span,
                Expected { description: &expected, shapes: &allowed },
                found,
                "pass an argument of the parameter's type",
            );
        }
        Some(result)
    }
}
