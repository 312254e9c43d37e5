//! Contextual analysis, which enforces KAL's scope rules and type rules. This file checks
//! declarations and commands, and `expressions` the rest. An error names its `type_rule`.

mod expressions;
mod type_rule;

use std::collections::HashMap;

use super::imports::is_library;
use super::tree::{
    Block, C, Command, D, Declaration, Expression, PRIMITIVES, Phrase, Primitive, Routine, Shape,
    Type,
};
use crate::courses::kit::front::{FrontEnd, Ident, Scopes};
use crate::language::PhraseVariable;
use crate::source::{FileId, Name, Problem, Span, with_stack};

/// The fix that is suggested for most type mismatches.
const CONVERT: &str = "nothing is converted by itself: use `ToInt`, `ToFloat` or `ToChar`";

/// A program that has been through contextual analysis.
pub struct Program {
    /// The declarations of its libraries, followed by its own.
    pub declarations: Vec<Declaration>,
    pub span: Span,
    /// The name `Run`, at the place where it is defined. A library has none.
    pub run: Option<Ident>,
    /// The interned name of each primitive.
    pub primitives: [(Name, Primitive); PRIMITIVES.len()],
    /// Whether the program calls a primitive that reads input.
    pub reads: bool,
}

/// A lone phrase that has been through contextual analysis.
pub struct CheckedPhrase {
    pub phrase: Phrase,
    /// Whether the phrase calls a primitive that reads input.
    pub reads: bool,
}

/// An error that is particular to KAL. A variant's name is its error code, and the second line of
/// its message is the fix.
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

/// What the checker knows of a name in scope.
#[derive(Clone, PartialEq)]
enum Entity {
    Variable(Type),
    Constant(Type),
    Array(Type),
    /// A routine, with the types of its parameters and, for a function, of its result.
    Routine(Vec<Shape>, Option<Type>),
    Primitive(Primitive),
}

/// The state of contextual analysis.
struct Checker<'a> {
    front: &'a mut FrontEnd,
    scopes: Scopes<Entity>,
    /// The routines that still need a body, each with the place of its forward declaration. `Run`
    /// is needed without one, so its place is `None`.
    awaiting_body: HashMap<Name, Option<Span>>,
    /// The result type of the routine being checked.
    result: Option<Type>,
    /// Whether there was no syntax error. If there was one, the phrase that was skipped may have
    /// been a `return` or a routine's body, so their absence is not reported.
    parsed_whole: bool,
    reads: bool,
}

/// Checks a program, and reports its errors to `front`. `file` is the main file.
pub fn check(declarations: Vec<Declaration>, file: FileId, front: &mut FrontEnd) -> Program {
    let primitives = intern_primitives(front);
    let span = front.sources.file(file).span();
    let name = front.names.intern("Run");
    let mut checker = Checker::new(front, &primitives);
    if !is_library(&checker.front.sources.file(file).name) {
        checker.scopes.bind(name, None, Entity::Routine(Vec::new(), None));
        checker.awaiting_body.insert(name, None);
    }
    for d in &declarations {
        checker.applying(type_rule::of_declaration(d), |checker| checker.declaration(d));
    }
    // A missing `Run` is reported at a routine such as `run`, if there is one.
    let miscased = declarations.iter().find_map(|d| match &**d {
        D::Routine(Routine { name: x, .. })
            if checker.front.names[x.name].eq_ignore_ascii_case("Run") =>
        {
            Some(x.span)
        }
        _ => None,
    });
    if checker.parsed_whole {
        for forward in checker.awaiting_body.into_values() {
            let error = match forward {
                Some(span) => ContextError::MissingBody(checker.front.quote(span)).at(span),
                None => ContextError::MissingRun
                    .at(miscased.unwrap_or(Span { end: span.start, ..span })),
            };
            checker.front.report(error.breaking(Some(type_rule::PROGRAM_RULE)));
        }
    }
    let run = checker.scopes.get(name).and_then(|(_, span)| Some(Ident { name, span: span? }));
    Program { declarations, span, run, primitives, reads: checker.reads }
}

/// Checks a lone phrase in a scope that holds `variables`, and reports its errors to `front`.
/// Commands are checked as a procedure's are, so they may return, but with no value.
pub fn check_phrase(
    phrase: Phrase,
    variables: &[PhraseVariable],
    front: &mut FrontEnd,
) -> CheckedPhrase {
    let primitives = intern_primitives(front);
    let mut checker = Checker::new(front, &primitives);
    for variable in variables {
        let ty = Type::from(variable.ty);
        let entity = if variable.is_constant {
            Entity::Constant(ty)
        } else if variable.is_array {
            Entity::Array(ty)
        } else {
            Entity::Variable(ty)
        };
        checker.declare(variable.into(), entity);
    }
    match &phrase {
        Phrase::Block(commands) | Phrase::Commands { commands, .. } => checker.block(commands),
        Phrase::Expression(e) => checker.scalar(e),
    }
    CheckedPhrase { phrase, reads: checker.reads }
}

fn intern_primitives(front: &mut FrontEnd) -> [(Name, Primitive); PRIMITIVES.len()] {
    PRIMITIVES.map(|(name, primitive)| (front.names.intern(name), primitive))
}

impl<'a> Checker<'a> {
    /// Makes a checker whose scope holds the primitives. Parsing must have ended.
    fn new(front: &'a mut FrontEnd, primitives: &[(Name, Primitive)]) -> Self {
        let mut scopes = Scopes::default();
        for &(x, primitive) in primitives {
            scopes.bind(x, None, Entity::Primitive(primitive));
        }
        let parsed_whole = front.diagnostics.is_empty();
        Self {
            front,
            scopes,
            awaiting_body: HashMap::new(),
            result: None,
            parsed_whole,
            reads: false,
        }
    }

    /// Runs `check` as an application of the type rule with this name.
    fn applying<T>(&mut self, rule: &'static str, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.front.type_rule.replace(rule);
        let checked = check(self);
        self.front.type_rule = outer;
        checked
    }

    /// Declares a name. In KAL no name may hide another, so any earlier one in scope is a
    /// duplicate.
    fn declare(&mut self, Ident { name, span }: Ident, entity: Entity) {
        if let Some((_, first)) = self.scopes.get(name) {
            self.front.report_duplicate(span, first);
            self.front.uncertain_names.insert(name);
        }
        self.front.note_declaration(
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
        // A second forward declaration is a duplicate, but `Run` may have a first one.
        let forward = self
            .awaiting_body
            .get(&x.name)
            .copied()
            .filter(|forward| body.is_some() || forward.is_none());
        match forward {
            None => self.declare(*x, entity),
            Some(forward) => {
                if self.scopes.get(x.name).is_some_and(|(declared, _)| *declared != entity) {
                    let error = match forward {
                        Some(first) => ContextError::ForwardMismatch(self.front.quote(x.span))
                            .at(x.span)
                            .related(first, "declared here"),
                        None => ContextError::BadRun.at(x.span),
                    };
                    self.front.report(error);
                    self.front.uncertain_names.insert(x.name);
                }
                self.awaiting_body.remove(&x.name);
                self.scopes.bind(x.name, Some(x.span), entity);
            }
        }
        let Some(body) = body else {
            if !self.front.uncertain_names.contains(&x.name) {
                self.awaiting_body.insert(x.name, Some(x.span));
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
        for c in block.iter() {
            with_stack(|| self.applying(type_rule::of_command(c), |checker| checker.command(c)));
        }
        self.scopes.close();
    }

    /// Checks an expression that is assigned or returned. It must have the type `ty`, if that is
    /// known.
    fn assigned(&mut self, ty: Option<Type>, e: &Expression) {
        let found = self.expression(e);
        if let Some(ty) = ty {
            self.require(e.span, Shape::Scalar(ty), found, CONVERT);
        }
    }

    fn command(&mut self, c: &Command) {
        match &**c {
            C::Declare(d) => self.declaration(d),
            C::Assign(x, e) => {
                let variable =
                    |entity: &_| if let Entity::Variable(ty) = entity { Some(*ty) } else { None };
                let ty = self.find(
                    *x,
                    "a variable",
                    "assign to a variable, or to one element, as in `a[0]`",
                    variable,
                );
                self.assigned(ty, e);
            }
            C::AssignElement(x, a, e) => {
                let ty = self.element(*x, Some(a));
                self.assigned(ty, e);
            }
            C::Call(x, actuals) => {
                self.call(*x, actuals, c.span);
            }
            C::If(b, c1, c2) => {
                self.condition(b);
                self.block(c1);
                if let Some(c2) = c2 {
                    self.block(c2);
                }
            }
            C::While(b, body) => {
                self.condition(b);
                self.block(body);
            }
            C::Return(e) => {
                if let Some(e) = e {
                    self.assigned(self.result, e);
                }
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
