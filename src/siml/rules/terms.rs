//! A checked program as the phrases of `siml.rules`. Both accounts of the semantics start from it.

use std::collections::HashMap;
use std::ptr;

use rustc_hash::FxHashMap;

use crate::derivation::{Symbol, Value};
use crate::rules::{PrettyPrinter, RuleSet};
use crate::siml::check::{
    Call, Create, Definition, Expr, ExprKind, FunId, Member, MemberKind, Program, Stmt, StmtKind,
    TopLevel, TopLevelKind, Type, TypeId, Val, Var,
};
use crate::siml::run::{Object, RULES};
use crate::siml::semantics::Phrase;
use crate::source::{Name, Names, Span, with_stack};

pub const COMMENTS: &[(&str, &str)] = &[("//", "\n")];
const PROGRAM: Symbol = Symbol::of("T…");

pub struct Terms<'p> {
    pub program: &'p Program,
    pub names: Names,
    /// The whole program, or its lone expression.
    pub root: Value,
    phrases: FxHashMap<(u8, usize), Value>,
    pub types: Vec<Value>,
    pub type_named: HashMap<Name, TypeId>,
    /// What the phrase at a place calls, and the place that errors give for that call.
    pub callees: HashMap<Span, (FunId, Span)>,
}

/// A node of the checked tree is known by its address, which its first part may share.
fn key(phrase: Phrase) -> (u8, usize) {
    match phrase {
        Phrase::Expression(e) => (0, ptr::from_ref(e).addr()),
        Phrase::Statement(s) => (1, ptr::from_ref(s).addr()),
        Phrase::Construct(t) => (2, ptr::from_ref(t).addr()),
        Phrase::Function(f) => (3, ptr::from_ref(f).addr()),
        Phrase::Member(m) => (4, ptr::from_ref(m).addr()),
        Phrase::Instantiate(create, _) => (5, ptr::from_ref(create).addr()),
        _ => (6, 0),
    }
}

fn written<const N: usize>(form: &str, span: Span, parts: [Value; N]) -> Value {
    Value::phrase(Symbol::of(form), span, true, parts.into())
}

impl<'p> Terms<'p> {
    pub fn new(program: &'p Program, book: &RuleSet) -> Self {
        let (root, phrases, type_named, callees) = Default::default();
        let (names, types) = (program.names.clone(), vec![Value::default(); program.types.len()]);
        let mut terms = Self { program, names, root, phrases, types, type_named, callees };
        [RULES.book(), book].iter().for_each(|book| book.add_names(&mut terms.names));
        let mut all: Vec<_> = program.hoisted.iter().map(|f| terms.function(*f)).collect();
        all.extend(program.top_level.iter().map(|t| terms.construct(t)));
        let whole = Value::phrase(PROGRAM, program.span, true, vec![Value::seq(all)]);
        terms.root = program.query.as_ref().map_or(whole, |e| terms.expression(e));
        terms
    }

    pub fn wording<'a>(&'a self, book: &'a RuleSet) -> PrettyPrinter<'a> {
        PrettyPrinter {
            rules: book,
            names: &self.names,
            sources: &self.program.sources,
            comments: COMMENTS,
            program: PROGRAM,
        }
    }

    /// The term of a part of the program's text.
    pub fn of(&self, phrase: Phrase) -> &Value {
        self.phrases.get(&key(phrase)).unwrap_or(&self.root)
    }

    /// `form` is that of an object, or of the question that its row answers.
    pub fn object(&self, form: &str, Object { ty, index }: Object) -> Value {
        let parts = vec![self.type_name(ty), Value::int(index)];
        Value::phrase(Symbol::of(form), self.program[ty].name_span, false, parts)
    }

    pub fn value(&self, v: Val) -> Value {
        match v {
            Val::Int(z) => Value::int(z),
            Val::Float(x) => Value::Float(x),
            Val::Bool(truth) => Value::Bool(truth),
            Val::Enum(id, at) => {
                Value::Name(self.program[id].enumerands[at as usize], Span::default())
            }
        }
    }

    /// `None` unless it is a value of that type, which someone's own rules need not keep to.
    pub fn val(&self, v: &Value, ty: Type) -> Option<Val> {
        match (v, ty) {
            (_, Type::Int) => v.as_int()?.try_into().ok().map(Val::Int),
            (&Value::Float(x), Type::Float) => x.is_finite().then_some(Val::Float(x)),
            (&Value::Bool(truth), Type::Bool) => Some(Val::Bool(truth)),
            (Value::Name(name, _), Type::Enum(id)) => {
                let at = self.program[id].enumerands.iter().position(|own| own == name)?;
                Some(Val::Enum(id, at as u32))
            }
            _ => None,
        }
    }

    fn keep(&mut self, phrase: Phrase, term: Value) -> Value {
        self.phrases.insert(key(phrase), term.clone());
        term
    }

    fn word(&mut self, text: &str) -> Value {
        Value::Name(self.names.intern(text), Span::default())
    }

    fn variable(&self, var: Var) -> Value {
        Value::Name(var.name, self.program[var.id].span)
    }

    fn type_name(&self, ty: TypeId) -> Value {
        Value::Name(self.program[ty].name, self.program[ty].name_span)
    }

    fn expressions<'e>(&mut self, all: impl IntoIterator<Item = &'e Expr>) -> Value {
        Value::seq(all.into_iter().map(|e| self.expression(e)))
    }

    fn expression(&mut self, e: &Expr) -> Value {
        let span = e.span;
        let term = with_stack(|| match &*e.kind {
            ExprKind::Lit(v) => written("C", span, [self.value(*v)]),
            ExprKind::Var(var) => written("V", span, [self.variable(*var)]),
            ExprKind::Enumerand(v) => written("N", span, [self.value(*v)]),
            ExprKind::Binary(op, e1, e2) => {
                written(&format!("E{op}E"), span, [e1, e2].map(|e| self.expression(e)))
            }
            ExprKind::Negate(e) => written("-E", span, [self.expression(e)]),
            ExprKind::Not(e) => written("!E", span, [self.expression(e)]),
            ExprKind::Paren(e) => written("(E)", span, [self.expression(e)]),
            ExprKind::Choice(pairs) => {
                let weights = self.expressions(pairs.iter().map(|pair| &pair.0));
                written("E:E…", span, [weights, self.expressions(pairs.iter().map(|pair| &pair.1))])
            }
            ExprKind::Call(call) => self.call("F(E…)", span, call),
            ExprKind::Primitive(f, e) => {
                written(&format!("{}(E)", f.name()), span, [self.expression(e)])
            }
            ExprKind::Intify(e) => self.conversion("intify(E)", span, e),
            ExprKind::Floatify(e) => self.conversion("floatify(E)", span, e),
        });
        self.keep(Phrase::Expression(e), term)
    }

    fn conversion(&mut self, form: &str, span: Span, e: &Expr) -> Value {
        Value::phrase(Symbol::of(form), span, span != e.span, vec![self.expression(e)])
    }

    fn call(&mut self, form: &str, span: Span, call: &Call) -> Value {
        self.callees.insert(span, (call.id, call.span));
        written(form, span, [Value::Name(call.name, call.span), self.expressions(&call.arguments)])
    }

    fn statement(&mut self, s: &Stmt) -> Value {
        let span = s.span;
        let term = with_stack(|| match &*s.kind {
            StmtKind::Assign(var, e) => {
                written("V=E;", span, [self.variable(*var), self.expression(e)])
            }
            StmtKind::Increment(var) => written("++V;", span, [self.variable(*var)]),
            StmtKind::Decrement(var) => written("--V;", span, [self.variable(*var)]),
            StmtKind::If(e, s) => written("if(E)S", span, [self.expression(e), self.statement(s)]),
            StmtKind::IfElse(e, s1, s2) => written(
                "if(E)SelseS",
                span,
                [self.expression(e), self.statement(s1), self.statement(s2)],
            ),
            StmtKind::While(e, s) => {
                written("while(E)S", span, [self.expression(e), self.statement(s)])
            }
            StmtKind::Block(all) => {
                written("{S…}", span, [Value::seq(all.iter().map(|s| self.statement(s)))])
            }
            StmtKind::Variable(definition) => self.definition(definition, span),
            StmtKind::Call(call) => self.call("F(E…);", span, call),
            StmtKind::BuiltIn(e) => written("E;", span, [self.expression(e)]),
            StmtKind::Return(e) => written("returnE;", span, [self.expression(e)]),
        });
        self.keep(Phrase::Statement(s), term)
    }

    /// Its text is not the phrase if it is one of several, or if `--set` gives its initialiser.
    fn definition(&mut self, Definition { var, initialiser }: &Definition, span: Span) -> Value {
        let program = self.program;
        let mut parts = vec![self.word(program[var.id].ty.name(program)), self.variable(*var)];
        parts.extend(initialiser.iter().map(|e| self.expression(e)));
        let is_own = initialiser.iter().all(|e| (span.start..span.end).contains(&e.span.start));
        let form = Symbol::of(if initialiser.is_some() { "τV=E;" } else { "τV;" });
        Value::phrase(form, span, is_own && program.sources.text(span).ends_with(';'), parts)
    }

    fn function(&mut self, f: FunId) -> Value {
        let (program, f) = (self.program, &self.program[f]);
        let result = self.word(f.result.map_or("void", |ty| ty.name(program)));
        let parameters = Value::seq(f.parameters.iter().map(|var| self.variable(*var)));
        let parts = [result, Value::Name(f.name, f.name_span), parameters, self.statement(&f.body)];
        self.keep(Phrase::Function(f), written("τF(V…)S", f.span, parts))
    }

    fn construct(&mut self, t: &TopLevel) -> Value {
        let (program, span) = (self.program, t.span);
        let term = with_stack(|| match &t.kind {
            TopLevelKind::Import(all) => {
                let file =
                    self.word(program.sources.text(span).split('"').nth(1).unwrap_or_default());
                written(
                    "import\"file\"T…",
                    span,
                    [file, Value::seq(all.iter().map(|t| self.construct(t)))],
                )
            }
            TopLevelKind::Create(create) => {
                written("createCofK;", span, [Value::int(create.count), self.order(create)])
            }
            TopLevelKind::VariableDeclaration => written("extern…;", span, []),
            TopLevelKind::FunctionDeclaration => written("extern…(…);", span, []),
            TopLevelKind::Variable(definition) => self.definition(definition, span),
            TopLevelKind::Enum => written("enum{…}", span, []),
            TopLevelKind::Type(ty) => self.type_definition(*ty, span),
        });
        self.keep(Phrase::Construct(t), term)
    }

    fn order(&mut self, create: &Create) -> Value {
        let (program, &Create { ty, span, .. }) = (self.program, create);
        self.callees.extend(program[ty].constructor.map(|f| (span, (f, program[f].name_span))));
        let term =
            written("F(E…)", span, [self.type_name(ty), self.expressions(&create.arguments)]);
        self.keep(Phrase::Instantiate(create, Object { ty, index: 0 }), term)
    }

    fn type_definition(&mut self, id: TypeId, span: Span) -> Value {
        let (program, ty) = (self.program, &self.program[id]);
        self.type_named.insert(ty.name, id);
        // An editor's text may have no `iterate` yet.
        let iterate = program.functions.get(ty.iterate.index());
        self.callees.extend(iterate.map(|f| (ty.name_span, (ty.iterate, f.name_span))));
        let members = Value::seq(ty.members.iter().map(|member| self.member(member)));
        let watched = Value::seq(ty.watched.iter().map(|var| self.variable(*var)));
        self.types[id.index()] = Value::tuple([members.clone(), watched.clone()]);
        written("typeF{M…}watchingV…", span, [self.type_name(id), members, watched])
    }

    fn member(&mut self, member: &Member) -> Value {
        let term = match &member.kind {
            MemberKind::Variable(definition) => self.definition(definition, member.span),
            MemberKind::Function(f) => self.function(*f),
            MemberKind::Enum => written("enum{…}", member.span, []),
        };
        self.keep(Phrase::Member(member), term)
    }
}
