//! Translates the expressions and statements of a checked tree into the phrases of `machine.rules`, and
//! remembers the node that each phrase stands for.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::store::machine_value;
use crate::derivation::{Phrase, Value};
use crate::language::phrases::{Operand, Placed, name, phrase};
use crate::rules::RuleSet;
use crate::siml::check::forms::{CALL, NEGATION, NOT, PARENTHESES, binary, choice, pair};
use crate::siml::check::{
    Call, Expr, ExprKind, Program, Stmt, StmtKind, Type, Val, Var, VariableDefinition,
};
use crate::siml::run::Rule;
use crate::source::{Name, Names, Span, with_stack};

/// Identifies an expression or a statement of the checked tree.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Expression(*const Expr),
    Statement(*const Stmt),
}

/// What is known of the part of the program that a phrase stands for.
#[derive(Clone, Copy)]
pub struct Origin {
    /// The place at which the phrase's own instructions are reported.
    pub span: Span,
    /// The place of the instructions that a helper of the translation gives for the phrase. It differs
    /// only for a pair of a choice, whose weight is tested.
    pub helper_span: Span,
    /// The transition rule for the phrase.
    pub rule: Rule,
    /// The variable that the phrase reads or writes.
    pub variable: Option<Var>,
    /// The node, if the reference derives it as an expression or a statement.
    pub node: Option<Node>,
}

impl Origin {
    pub fn new(span: Span, rule: Rule) -> Self {
        Self { span, helper_span: span, rule, variable: None, node: None }
    }
}

/// The origins of a program's phrases.
#[derive(Default)]
pub struct Origins {
    /// Those of compound phrases, by their addresses. Each phrase is kept, so that its address stays its own.
    of_compounds: FxHashMap<*const Phrase, (Value, Origin)>,
    /// Those of literals and variables, by their places.
    of_atoms: FxHashMap<Span, Origin>,
}

impl Origins {
    /// The origin of a value that stands at a place, if it is one of the program's phrases.
    pub fn of(&self, value: &Value, place: Option<Span>) -> Option<Origin> {
        match value {
            Value::Phrase(compound) => Some(self.of_compounds.get(&Rc::as_ptr(compound))?.1),
            _ => self.of_atoms.get(&place?).copied(),
        }
    }

    /// Records the origin of a phrase, and gives the phrase back.
    pub fn add(&mut self, placed: Placed, origin: Origin) -> Placed {
        match &placed.value {
            Value::Phrase(compound) => {
                self.of_compounds.insert(Rc::as_ptr(compound), (placed.value.clone(), origin));
            }
            _ => _ = self.of_atoms.insert(placed.span, origin),
        }
        placed
    }
}

/// Builds the phrases of one program.
pub struct PhraseBuilder<'p> {
    pub program: &'p Program,
    pub names: Names,
    pub origins: Origins,
    /// The name of each function in the rules, indexed by `FunId`. A member's is qualified by its type.
    pub function_names: Vec<Name>,
    /// The names that routines and tables have so far.
    routine_names: FxHashSet<Name>,
}

/// A name that has no place, so that it is not taken for an expression.
pub fn bare(word: Name) -> Placed {
    name(word, Span::default())
}

impl<'p> PhraseBuilder<'p> {
    /// Starts from the program's names, together with those of the rules.
    pub fn new(program: &'p Program, rules: &RuleSet) -> Self {
        let mut names = program.names.clone();
        rules.add_names(&mut names);
        let routine_names = program.lookups.iter().map(|lookup| lookup.name).collect();
        let mut builder = Self {
            program,
            names,
            origins: Origins::default(),
            function_names: Vec::new(),
            routine_names,
        };
        for function in &program.functions {
            let owner = function.owner.map(|ty| format!("{}.", program.type_name(ty)));
            let unique =
                builder.routine_name(&(owner.unwrap_or_default() + &program[function.name]));
            builder.function_names.push(unique);
        }
        builder
    }

    /// A name for a routine, with as many primes as it needs to differ from those of all others.
    pub fn routine_name(&mut self, wanted: &str) -> Name {
        let mut text = wanted.to_owned();
        loop {
            let candidate = self.names.intern_with_primes(&text);
            if self.routine_names.insert(candidate) {
                return candidate;
            }
            text.push('\'');
        }
    }

    /// A type, or `void` for `None`.
    pub fn ty(&self, ty: Option<Type>) -> Placed {
        match ty {
            Some(Type::Enum(id)) => bare(self.program[id].name),
            _ => phrase(ty.map_or("void", |ty| ty.name(self.program)), Span::default(), []),
        }
    }

    pub fn type_of(&self, var: Var) -> Placed {
        self.ty(Some(self.program[var.id].ty))
    }

    pub fn expressions(&mut self, items: &[Expr]) -> Operand {
        items.iter().map(|e| self.expression(e)).collect()
    }

    pub fn expression(&mut self, e: &Expr) -> Placed {
        let span = e.span;
        let mut origin =
            Origin { node: Some(Node::Expression(e)), ..Origin::new(span, Rule::of(e)) };
        let mut unary = |form: &str, operand| phrase(form, span, [self.expression(operand).into()]);
        let placed = match &*e.kind {
            ExprKind::Paren(inner) => with_stack(|| unary(PARENTHESES, inner)),
            ExprKind::Not(operand) => with_stack(|| unary(NOT, operand)),
            ExprKind::Negate(operand) => with_stack(|| unary(NEGATION, operand)),
            ExprKind::Intify(operand) => with_stack(|| unary("intify ( _ )", operand)),
            ExprKind::Floatify(operand) => with_stack(|| unary("floatify ( _ )", operand)),
            ExprKind::Primitive(f, operand) => {
                with_stack(|| unary(&format!("{} ( _ )", f.name()), operand))
            }
            ExprKind::Lit(Val::Bool(truth)) => Placed { value: Value::Bool(*truth), span },
            ExprKind::Lit(v) | ExprKind::Enumerand(v) => Placed { value: machine_value(*v), span },
            ExprKind::Var(var) => {
                origin.variable = Some(*var);
                name(var.name, span)
            }
            ExprKind::Binary(op, e1, e2) => {
                with_stack(|| binary(*op, span, [e1, e2].map(|e| self.expression(e))))
            }
            ExprKind::Choice(pairs) => {
                if let [(weight, _)] = &pairs[..] {
                    origin.helper_span = weight.span;
                }
                with_stack(|| choice(span, pairs.iter().map(|(w, e)| self.pair(w, e))))
            }
            ExprKind::Call(call) => with_stack(|| self.call(call)),
            ExprKind::Lookup(table, arguments) => {
                let table = bare(self.program[*table].name);
                with_stack(|| {
                    phrase("table _ ( _ ,… )", span, [table.into(), self.expressions(arguments)])
                })
            }
        };
        self.origins.add(placed, origin)
    }

    fn pair(&mut self, weight: &Expr, value: &Expr) -> Placed {
        let placed = pair([weight, value].map(|e| self.expression(e)));
        self.origins.add(placed, Origin::new(weight.span, Rule::MultChoice))
    }

    fn call(&mut self, call: &Call) -> Placed {
        let form =
            if self.program[call.id].owner.is_some() { "this -> _ ( _ ,… )" } else { CALL };
        let callee = bare(self.function_names[call.id.index()]);
        phrase(form, call.span, [callee.into(), self.expressions(&call.arguments)])
    }

    /// The definition of a local, a field or a global.
    pub fn definition(&mut self, definition: &VariableDefinition, span: Span) -> Placed {
        let [ty, var] = [self.type_of(definition.var), bare(definition.var.name)].map(Operand::One);
        match &definition.initialiser {
            Some(e) => phrase("_ _ = _ ;", span, [ty, var, self.expression(e).into()]),
            None => phrase("_ _ ;", span, [ty, var]),
        }
    }

    pub fn block(&mut self, statements: &[Stmt], span: Span) -> Placed {
        phrase("{ _ … }", span, [statements.iter().map(|s| self.statement(s)).collect()])
    }

    pub fn statement(&mut self, s: &Stmt) -> Placed {
        let (placed, origin) = with_stack(|| self.statement_with_origin(s));
        self.origins.add(placed, Origin { node: Some(Node::Statement(s)), ..origin })
    }

    /// The jumps of a conditional or a loop are reported at its condition.
    fn statement_with_origin(&mut self, s: &Stmt) -> (Placed, Origin) {
        let span = s.span;
        let writing = |var: &Var, rule| Origin { variable: Some(*var), ..Origin::new(span, rule) };
        match &*s.kind {
            StmtKind::Assign(var, e) => {
                let operands = [bare(var.name).into(), self.expression(e).into()];
                (phrase("_ = _ ;", span, operands), writing(var, Rule::Assign))
            }
            StmtKind::Increment(var) => {
                (phrase("++ _ ;", span, [bare(var.name).into()]), writing(var, Rule::Increment))
            }
            StmtKind::Decrement(var) => {
                (phrase("-- _ ;", span, [bare(var.name).into()]), writing(var, Rule::Decrement))
            }
            StmtKind::If(e, body) => {
                let operands = [self.expression(e).into(), self.statement(body).into()];
                (phrase("if ( _ ) _", span, operands), Origin::new(e.span, Rule::IfTrue))
            }
            StmtKind::IfElse(e, s1, s2) => {
                let operands = [self.expression(e), self.statement(s1), self.statement(s2)];
                let placed = phrase("if ( _ ) _ else _", span, operands.map(Operand::One));
                (placed, Origin::new(e.span, Rule::IfElseTrue))
            }
            StmtKind::While(e, body) => {
                let operands = [self.expression(e).into(), self.statement(body).into()];
                (phrase("while ( _ ) _", span, operands), Origin::new(e.span, Rule::WhileTrue))
            }
            StmtKind::Block(body) => (self.block(body, span), Origin::new(span, Rule::Block)),
            StmtKind::Variable(definition) => {
                (self.definition(definition, span), Origin::new(span, Rule::VarStat))
            }
            StmtKind::Call(call) => {
                let has_result = self.program[call.id].result.is_some();
                let rule = if has_result { Rule::FstatR } else { Rule::FstatNoR };
                let placed = self.call(call);
                let placed = self.origins.add(placed, Origin::new(call.span, rule));
                (phrase("_ ;", span, [placed.into()]), Origin::new(span, rule))
            }
            StmtKind::BuiltIn(e) => {
                (phrase("_ ;", span, [self.expression(e).into()]), Origin::new(span, Rule::FstatR))
            }
            StmtKind::Return(e) => (
                phrase("return _ ;", span, [self.expression(e).into()]),
                Origin::new(span, Rule::Return),
            ),
        }
    }
}
