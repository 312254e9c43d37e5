//! Checks statements, and works out whether a function's body can reach its end.

use super::checker::NamedValue;
use super::errors::StaticError;
use super::expressions::CheckedCall;
use super::program::{Stmt, StmtKind, Var};
use super::type_rule::TypeRule;
use super::values::Type;
use super::{Checker, MaybeType};
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Nested, Problem, with_stack};

impl Checker<'_> {
    /// Checks a statement. One with an error becomes an empty block, since the program will not
    /// run.
    pub(super) fn statement(&mut self, s: &tree::Stmt) -> Stmt {
        let check = |checker: &mut Self| with_stack(|| checker.statement_kind(s));
        let kind = self.applying(TypeRule::of_statement(s), check).unwrap_or_default();
        Stmt { kind: Nested::new(kind), span: s.span }
    }

    fn statement_kind(&mut self, s: &tree::Stmt) -> Option<StmtKind> {
        use tree::StmtKind as Written;
        Some(match &*s.kind {
            Written::Block(body) => self.block(body),
            // Outside a block it is the body of an `if` or `while`, which is a scope all the same.
            Written::Variables(_) => self.block(std::slice::from_ref(s)),
            Written::While(e, body) => {
                let e = self.expect(e, Some(Type::Bool));
                let body = self.statement(body);
                StmtKind::While(e?, body)
            }
            Written::If(e, s1, s2) => {
                let e = self.expect(e, Some(Type::Bool));
                let s1 = self.statement(s1);
                match s2.as_ref().map(|s2| self.statement(s2)) {
                    Some(s2) => StmtKind::IfElse(e?, s1, s2),
                    None => StmtKind::If(e?, s1),
                }
            }
            Written::Assign(name, e) => {
                let target = self.assignment_target(*name);
                let e = self.expect(e, target.and_then(|(_, ty)| ty));
                StmtKind::Assign(target?.0, e?)
            }
            Written::Increment(name) => StmtKind::Increment(self.step_target(*name)?),
            Written::Decrement(name) => StmtKind::Decrement(self.step_target(*name)?),
            Written::Call(call) => match self.call(call)? {
                CheckedCall::Function(call, _) => StmtKind::Call(call),
                CheckedCall::BuiltIn(e) => StmtKind::BuiltIn(e),
            },
            // A lone statement is in no function, and returns as one with an int result does.
            Written::Return(e) if self.is_lone_phrase => {
                StmtKind::Return(self.expect(e, Some(Type::Int))?)
            }
            Written::Return(e) => {
                self.has_return = true;
                let Some(result) = self.signatures[self.current_function.index()].result else {
                    self.expression(e);
                    let name = self.name_excerpt(self.program[self.current_function].name);
                    return self.reject(StaticError::ReturnInVoid(name).at(s.span));
                };
                StmtKind::Return(self.expect(e, result)?)
            }
            Written::Broken => {
                // The text may have been a `return`, so a missing one must not be reported.
                self.has_return = true;
                return None;
            }
        })
    }

    fn block(&mut self, body: &[tree::Stmt]) -> StmtKind {
        StmtKind::Block(self.block_body(body))
    }

    /// Checks statements in a scope of their own. Each variable gets a definition to itself.
    pub(super) fn block_body(&mut self, body: &[tree::Stmt]) -> Vec<Stmt> {
        let mut checked = Vec::with_capacity(body.len());
        self.scoped(|checker| {
            for s in body {
                let tree::StmtKind::Variables(variables) = &*s.kind else {
                    checked.push(checker.statement(s));
                    continue;
                };
                checker.forbid_watched(variables);
                for (definition, span) in checker.variable_definitions(variables) {
                    checked.push(Stmt { kind: Nested::new(StmtKind::Variable(definition)), span });
                }
            }
        });
        checked
    }

    /// Resolves a variable that a statement changes, and reports an error if it is a constant.
    fn assignment_target(&mut self, name: Ident) -> Option<(Var, MaybeType)> {
        let (named, defined) = self.variable(name)?;
        let fix = match named {
            NamedValue::Variable { id, ty, constant: false } => {
                self.assigned.insert(id);
                return Some((Var { name: name.name, id }, ty));
            }
            NamedValue::Variable { .. } => {
                "remove `const` from its definition, or use another variable"
            }
            NamedValue::Constant(_) => "it is the library's: define a variable of your own",
            NamedValue::Enumerand(..) => "it is an enumerand: assign to a variable of its enum",
        };
        let error = StaticError::ConstantAssigned(self.name_excerpt(name.name), fix);
        self.reject(error.at(name.span).related(defined, "defined here"))
    }

    /// Resolves the operand of `++` or `--`, which must be a numeric variable.
    fn step_target(&mut self, name: Ident) -> Option<Var> {
        let (var, ty) = self.assignment_target(name)?;
        self.require_number(ty?, name.span)?;
        Some(var)
    }
}

/// Whether some path through a statement gets past it. Only `while (true)` is known to be endless.
pub fn may_complete(s: &tree::Stmt) -> bool {
    use tree::StmtKind as Written;
    with_stack(|| match &*s.kind {
        Written::Return(_) | Written::Broken => false,
        Written::Block(body) => body.iter().all(may_complete),
        Written::If(_, s1, Some(s2)) => may_complete(s1) || may_complete(s2),
        Written::While(e, _) => !matches!(*e.kind, tree::ExprKind::Bool(true)),
        _ => true,
    })
}
