//! Statements, and whether a body can reach its end.

use super::checker::Named;
use super::errors::StaticError;
use super::expressions::Called;
use super::program::{Stmt, StmtKind, Var};
use super::values::Type;
use super::{Checker, Known};
use crate::siml::syntax::tree::{self, Ident};
use crate::source::{Nested, Problem, with_stack};

impl Checker<'_> {
    /// A statement that is wrong becomes an empty block, since the program will not run.
    pub(super) fn statement(&mut self, s: &tree::Stmt) -> Stmt {
        let kind = with_stack(|| self.statement_kind(s)).unwrap_or_default();
        Stmt { kind: Nested::new(kind), span: s.span }
    }

    fn statement_kind(&mut self, s: &tree::Stmt) -> Option<StmtKind> {
        use tree::StmtKind as Written;
        Some(match &*s.kind {
            Written::Block(body) => self.block(body),
            // Outside a block it is the body of an `if` or `while`, which is a scope all the same.
            Written::Variables(_) => self.block(std::slice::from_ref(s)),
            Written::While(e, body) => {
                let (e, body) = (self.expect(e, Some(Type::Bool)), self.statement(body));
                StmtKind::While(e?, body)
            }
            Written::If(e, s1, s2) => {
                let (e, s1) = (self.expect(e, Some(Type::Bool)), self.statement(s1));
                match s2.as_ref().map(|s2| self.statement(s2)) {
                    Some(s2) => StmtKind::IfElse(e?, s1, s2),
                    None => StmtKind::If(e?, s1),
                }
            }
            Written::Assign(name, e) => {
                let target = self.target(*name);
                let e = self.expect(e, target.and_then(|(_, ty)| ty));
                StmtKind::Assign(target?.0, e?)
            }
            Written::Increment(name) => StmtKind::Increment(self.counter(*name)?),
            Written::Decrement(name) => StmtKind::Decrement(self.counter(*name)?),
            Written::Call(call) => match self.call(call)? {
                Called::Function(call, _) => StmtKind::Call(call),
                Called::BuiltIn(e) => StmtKind::BuiltIn(e),
            },
            Written::Return(e) => {
                self.returns = true;
                let Some(result) = self.signatures[self.current.index()].result else {
                    self.expression(e);
                    let name = self.spelling(self.program[self.current].name);
                    return self.refuse(StaticError::ReturnInVoid(name).at(s.span));
                };
                StmtKind::Return(self.expect(e, result)?)
            }
            Written::Broken => {
                self.returns = true;
                return None;
            }
        })
    }

    fn block(&mut self, body: &[tree::Stmt]) -> StmtKind {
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
        StmtKind::Block(checked)
    }

    /// A variable that is to change.
    fn target(&mut self, name: Ident) -> Option<(Var, Known)> {
        let (named, defined) = self.variable(name)?;
        let fix = match named {
            Named::Variable { id, ty, constant: false } => {
                self.assigned.insert(id);
                return Some((Var { name: name.name, id }, ty));
            }
            Named::Variable { .. } => "remove `const` from its definition, or use another variable",
            Named::Constant(_) => "it is the library's: define a variable of your own",
            Named::Enumerand(..) => "it is an enumerand: assign to a variable of its enum",
        };
        let error = StaticError::ConstantAssigned(self.spelling(name.name), fix);
        self.refuse(error.at(name.span).related(defined, "defined here"))
    }

    fn counter(&mut self, name: Ident) -> Option<Var> {
        let (var, ty) = self.target(name)?;
        self.require_number(ty?, name.span).map(|()| var)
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
