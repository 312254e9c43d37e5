//! KAL's scope rules, and its type rules for declarations and commands.

mod expressions;

use std::collections::HashMap;

use super::imports::is_library;
use super::tree::{
    Block, C, Command, D, Declaration, Expression, PRIMITIVES, Primitive, Routine, Shape, Type,
};
use crate::courses::kit::front::{Front, Ident, Scopes};
use crate::source::{FileId, Name, Problem, Span, with_stack};

const CONVERT: &str = "nothing is converted by itself: use `ToInt`, `ToFloat` or `ToChar`";

pub struct Program {
    pub declarations: Vec<Declaration>,
    pub span: Span,
    /// Its name, where it is defined. A library has none.
    pub run: Option<Ident>,
    pub primitives: [(Name, Primitive); PRIMITIVES.len()],
    pub reads: bool,
}

#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
enum ContextError {
    #[error("the program has no `Run`\nit starts at `procedure Run() {{ … }}`, with a capital R")]
    MissingRun,
    #[error("`{0}` is declared, and never defined\ngive it a body, further down")]
    MissingBody(String),
    #[error(
        "`{0}` does not match its forward declaration\ngive both the same result and parameter types"
    )]
    ForwardMismatch(String),
    #[error("`Run` must be a procedure without parameters\nwrite `procedure Run()`")]
    BadRun,
    #[error("`{0}` has no `return` outside its `if`s and loops\nend its body with one")]
    MissingReturn(String),
    #[error("{0}")]
    BadReturn(&'static str),
}

impl Problem for ContextError {}

#[derive(Clone, PartialEq)]
enum Entity {
    Variable(Type),
    Constant(Type),
    Array(Type),
    Routine(Vec<Shape>, Option<Type>),
    Primitive(Primitive),
}

struct Checker<'a> {
    front: &'a mut Front,
    scopes: Scopes<Entity>,
    /// The forward declarations that have no body yet.
    promised: HashMap<Name, Option<Span>>,
    /// Of the routine at hand.
    result: Option<Type>,
    /// A command that did not parse may have been a `return`.
    parsed_whole: bool,
    reads: bool,
}

pub fn check(declarations: Vec<Declaration>, file: FileId, front: &mut Front) -> Program {
    let primitives = PRIMITIVES.map(|(name, primitive)| (front.names.intern(name), primitive));
    let (span, name, parsed_whole) =
        (front.sources.file(file).span(), front.names.intern("Run"), front.diagnostics.is_empty());
    let mut c = Checker {
        front,
        scopes: Scopes::default(),
        promised: HashMap::new(),
        result: None,
        parsed_whole,
        reads: false,
    };
    primitives
        .iter()
        .for_each(|&(x, primitive)| c.scopes.bind(x, None, Entity::Primitive(primitive)));
    if !is_library(&c.front.sources.file(file).name) {
        c.scopes.bind(name, None, Entity::Routine(Vec::new(), None));
        c.promised.insert(name, None);
    }
    declarations.iter().for_each(|d| c.declaration(d));
    let miscased = declarations.iter().find_map(|d| match &**d {
        D::Routine(Routine { name: x, .. })
            if c.front.names[x.name].eq_ignore_ascii_case("Run") =>
        {
            Some(x.span)
        }
        _ => None,
    });
    for promise in c.promised.into_values().filter(|_| parsed_whole) {
        let missing = promise.map(|span| ContextError::MissingBody(c.front.quote(span)).at(span));
        c.front.report(missing.unwrap_or_else(|| {
            ContextError::MissingRun.at(miscased.unwrap_or(Span { end: span.start, ..span }))
        }));
    }
    let run = c.scopes.get(name).and_then(|(_, span)| Some(Ident { name, span: span? }));
    Program { declarations, span, run, primitives, reads: c.reads }
}

impl Checker<'_> {
    /// No name may hide another.
    fn declare(&mut self, Ident { name, span }: Ident, entity: Entity) {
        if let Some((_, first)) = self.scopes.get(name) {
            self.front.duplicate(span, first);
            self.front.doubted.insert(name);
        }
        self.front.declared(
            Ident { name, span },
            "declare it before its use; a routine's heading with `;` for its body will do",
        );
        self.scopes.bind(name, Some(span), entity);
    }

    fn declaration(&mut self, d: &D) {
        match d {
            D::Variable(ty, x) => self.declare(*x, Entity::Variable(*ty)),
            D::Constant(ty, x, v) => {
                self.require(
                    v.span,
                    Shape::Scalar(*ty),
                    Some(Shape::Scalar(v.ty())),
                    "write a literal of the constant's type",
                );
                self.declare(*x, Entity::Constant(*ty));
            }
            D::Array(ty, x, _) => self.declare(*x, Entity::Array(*ty)),
            D::String(x, _) => self.declare(*x, Entity::Array(Type::Char)),
            D::Routine(routine) => self.routine(routine),
        }
    }

    fn routine(&mut self, Routine { result, name: x, formals, body }: &Routine) {
        let entity = Entity::Routine(formals.iter().map(|(shape, _)| *shape).collect(), *result);
        let promise = self
            .promised
            .get(&x.name)
            .copied()
            .filter(|promise| body.is_some() || promise.is_none());
        match promise {
            None => self.declare(*x, entity),
            Some(promise) => {
                if self.scopes.get(x.name).is_some_and(|(promised, _)| *promised != entity) {
                    let mismatch = |first| {
                        ContextError::ForwardMismatch(self.front.quote(x.span))
                            .at(x.span)
                            .related(first, "declared here")
                    };
                    self.front
                        .report(promise.map_or_else(|| ContextError::BadRun.at(x.span), mismatch));
                    self.front.doubted.insert(x.name);
                }
                self.promised.remove(&x.name);
                self.scopes.bind(x.name, Some(x.span), entity);
            }
        }
        let Some(body) = body else {
            if !self.front.doubted.contains(&x.name) {
                self.promised.insert(x.name, Some(x.span));
            }
            return;
        };
        self.result = *result;
        self.scopes.open();
        for &(shape, formal) in formals {
            self.declare(
                formal,
                match shape {
                    Shape::Scalar(ty) => Entity::Variable(ty),
                    Shape::Array(ty) => Entity::Array(ty),
                },
            );
        }
        self.block(body);
        self.scopes.close();
        if result.is_some()
            && self.parsed_whole
            && !body.iter().any(|c| matches!(**c, C::Return(_)))
        {
            self.front.report(ContextError::MissingReturn(self.front.quote(x.span)).at(x.span));
        }
    }

    fn block(&mut self, block: &Block) {
        self.scopes.open();
        block.iter().for_each(|c| with_stack(|| self.command(c)));
        self.scopes.close();
    }

    fn assigned(&mut self, ty: Option<Type>, e: &Expression) {
        let found = self.expression(e);
        ty.into_iter().for_each(|ty| _ = self.require(e.span, Shape::Scalar(ty), found, CONVERT));
    }

    fn command(&mut self, c: &Command) {
        match &**c {
            C::Declare(d) => self.declaration(d),
            C::Assign(x, e) => {
                let variable =
                    |entity: &_| if let Entity::Variable(ty) = entity { Some(*ty) } else { None };
                let ty = self.find(
                    *x,
                    ["a variable", "assign to a variable, or to one element, as in `a[0]`"],
                    variable,
                );
                self.assigned(ty, e);
            }
            C::AssignElement(x, a, e) => {
                let ty = self.element(*x, Some(a));
                self.assigned(ty, e);
            }
            C::Call(x, actuals) => _ = self.call(*x, actuals, c.span),
            C::If(b, c1, c2) => {
                self.condition(b);
                [c1].into_iter().chain(c2).for_each(|block| self.block(block));
            }
            C::While(b, body) => {
                self.condition(b);
                self.block(body);
            }
            C::Return(e) => {
                e.iter().for_each(|e| self.assigned(self.result, e));
                let wrong = match (e, self.result) {
                    (Some(_), None) => {
                        "a procedure returns no value\nwrite `return;`, or make it a function"
                    }
                    (None, Some(_)) => "a function must return a value\nwrite one after `return`",
                    _ => return,
                };
                self.front.report(ContextError::BadReturn(wrong).at(c.span));
            }
        }
    }
}
