//! Translates a checked program into the phrases of `siml.rules`. Both the rules machine and the
//! adapter for the reference start from these.

use std::collections::HashMap;

use rustc_hash::FxHashMap;

use crate::derivation::{Symbol, Value};
use crate::rules::{PrettyPrinter, RuleSet};
use crate::siml::check::{
    Call, Create, Expr, ExprKind, FunId, Function, Lookup, LookupId, Member, MemberKind,
    PhraseBody, Program, Stmt, StmtKind, TopLevel, TopLevelKind, Type, TypeId, Val, Var,
    VariableDefinition, decode,
};
use crate::siml::run::{Object, RULES};
use crate::siml::semantics::Phrase;
use crate::source::{Name, Names, Span, with_stack};

/// How a comment of SimL opens and closes.
pub const COMMENTS: &[(&str, &str)] = &[("//", "\n")];
/// The form of the phrase that is a whole program.
const PROGRAM: Symbol = Symbol::of("T…");

/// A program's phrases as values of the rules, with the tables that lead back to the program.
pub struct Terms<'p> {
    pub program: &'p Program,
    /// The program's names, and those that the rules mention.
    pub names: Names,
    /// The whole program, or its lone phrase.
    pub root: Value,
    phrases: FxHashMap<NodeKey, Value>,
    /// What e_T holds for each type: its members and its watched variables.
    pub types: Vec<Value>,
    pub type_named: HashMap<Name, TypeId>,
    /// For the span of each phrase that makes a call: the function, and the place that errors give
    /// for the call.
    pub callees: HashMap<Span, (FunId, Span)>,
    /// For the span of each call of a lookup, that lookup.
    pub lookups: HashMap<Span, LookupId>,
    /// The rows of each lookup's table, which all its calls share.
    entries: Vec<Value>,
}

/// Identifies a node of the checked tree. An address is not enough, since a node may share its
/// address with its first part.
#[derive(PartialEq, Eq, Hash)]
enum NodeKey {
    Expression(*const Expr),
    Statement(*const Stmt),
    Construct(*const TopLevel),
    Function(*const Function),
    Member(*const Member),
    Create(*const Create),
}

/// The node that a phrase stands for, or `None` if it is no part of the program's text.
fn key(phrase: Phrase) -> Option<NodeKey> {
    Some(match phrase {
        Phrase::Expression(e) => NodeKey::Expression(e),
        Phrase::Statement(s) => NodeKey::Statement(s),
        Phrase::Construct(t) => NodeKey::Construct(t),
        Phrase::Function(f) => NodeKey::Function(f),
        Phrase::Member(m) => NodeKey::Member(m),
        Phrase::Instantiate(create, _) => NodeKey::Create(create),
        _ => return None,
    })
}

/// A phrase whose span holds its text.
fn written<const N: usize>(form: &str, span: Span, parts: [Value; N]) -> Value {
    Value::phrase(Symbol::of(form), span, true, parts.into())
}

impl<'p> Terms<'p> {
    /// Translates a program, for use with the built-in rules and with `rule_set`.
    pub fn new(program: &'p Program, rule_set: &RuleSet) -> Self {
        let mut terms = Self {
            program,
            names: program.names.clone(),
            root: Value::default(),
            phrases: FxHashMap::default(),
            types: vec![Value::default(); program.types.len()],
            type_named: HashMap::new(),
            callees: HashMap::new(),
            lookups: HashMap::new(),
            entries: Vec::new(),
        };
        terms.entries = program.lookups.iter().map(|lookup| terms.entries_of(lookup)).collect();
        RULES.rule_set().add_names(&mut terms.names);
        rule_set.add_names(&mut terms.names);
        let mut items: Vec<_> =
            program.hoisted_functions.iter().map(|f| terms.function(*f)).collect();
        items.extend(program.top_level.iter().map(|t| terms.construct(t)));
        let whole = Value::phrase(PROGRAM, program.span, true, vec![Value::seq(items)]);
        terms.root = match (&program.query, &program.lone_phrase) {
            (Some(e), _) => terms.expression(e),
            (_, Some(phrase)) => terms.lone_phrase(&phrase.body),
            _ => whole,
        };
        terms
    }

    fn lone_phrase(&mut self, body: &PhraseBody) -> Value {
        match body {
            PhraseBody::Expression(e) => self.expression(e),
            PhraseBody::Statement(s) => self.statement(s),
            PhraseBody::Block { statements, span } => {
                let statements = Value::seq(statements.iter().map(|s| self.statement(s)));
                Value::phrase(Symbol::of("{S…}"), *span, false, vec![statements])
            }
        }
    }

    /// A pretty-printer for this program's values, in the notation of `rule_set`.
    pub fn pretty_printer<'a>(&'a self, rule_set: &'a RuleSet) -> PrettyPrinter<'a> {
        PrettyPrinter {
            rules: rule_set,
            names: &self.names,
            sources: &self.program.sources,
            comments: COMMENTS,
            program_form: PROGRAM,
        }
    }

    /// The term for a part of the program's text, or the root for any other phrase.
    pub fn of(&self, phrase: Phrase) -> &Value {
        key(phrase).and_then(|key| self.phrases.get(&key)).unwrap_or(&self.root)
    }

    /// A phrase about an object. `form` is `F:z` for the object's name, or `watchF:z` for the
    /// reading of its row.
    pub fn object(&self, form: &str, Object { ty, index }: Object) -> Value {
        let parts = vec![self.type_name(ty), Value::int(index)];
        Value::phrase(Symbol::of(form), self.program[ty].name_span, false, parts)
    }

    /// A value of the reference as a value of the rules.
    pub fn value(&self, v: Val) -> Value {
        match v {
            Val::Int(z) => Value::int(z),
            Val::Float(x) => Value::Float(x),
            Val::Bool(truth) => Value::Bool(truth),
            Val::Enum(id, position) => {
                Value::Name(self.program[id].enumerands[position as usize], Span::default())
            }
        }
    }

    /// A value of the rules as a value of the reference. It is `None` unless `v` has the type `ty`,
    /// which a user's own rules need not keep to.
    pub fn val(&self, v: &Value, ty: Type) -> Option<Val> {
        match (v, ty) {
            (_, Type::Int) => v.as_int()?.try_into().ok().map(Val::Int),
            (&Value::Float(x), Type::Float) => x.is_finite().then_some(Val::Float(x)),
            (&Value::Bool(truth), Type::Bool) => Some(Val::Bool(truth)),
            (Value::Name(name, _), Type::Enum(id)) => {
                let position =
                    self.program[id].enumerands.iter().position(|enumerand| enumerand == name)?;
                Some(Val::Enum(id, position as u32))
            }
            _ => None,
        }
    }

    /// Records the term of a phrase for [`Self::of`], and gives it back.
    fn remember(&mut self, phrase: Phrase, term: Value) -> Value {
        if let Some(key) = key(phrase) {
            self.phrases.insert(key, term.clone());
        }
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

    fn expressions<'e>(&mut self, items: impl IntoIterator<Item = &'e Expr>) -> Value {
        Value::seq(items.into_iter().map(|e| self.expression(e)))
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
            ExprKind::Lookup(table, arguments) => self.lookup(*table, arguments, span),
            ExprKind::Intify(e) => self.conversion("intify(E)", span, e),
            ExprKind::Floatify(e) => self.conversion("floatify(E)", span, e),
        });
        self.remember(Phrase::Expression(e), term)
    }

    /// A conversion. One that the checker has inserted has its operand's span, and no text of its
    /// own.
    fn conversion(&mut self, form: &str, span: Span, e: &Expr) -> Value {
        Value::phrase(Symbol::of(form), span, span != e.span, vec![self.expression(e)])
    }

    fn lookup(&mut self, table: LookupId, arguments: &[Expr], span: Span) -> Value {
        self.lookups.insert(span, table);
        let name = Value::Name(self.program[table].name, span);
        let parts = [name, self.expressions(arguments), self.entries[table.index()].clone()];
        written("F(E…)inentries", span, parts)
    }

    /// The rows of a lookup's table, each as a pair of its key and its result.
    fn entries_of(&self, lookup: &Lookup) -> Value {
        Value::seq(lookup.entries.iter().map(|(key, result)| {
            let key = Value::seq(lookup.decode_key(key).into_iter().map(|v| self.value(v)));
            Value::tuple([key, self.value(decode(result, lookup.result))])
        }))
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
            StmtKind::Block(items) => {
                written("{S…}", span, [Value::seq(items.iter().map(|s| self.statement(s)))])
            }
            StmtKind::Variable(definition) => self.definition(definition, span),
            StmtKind::Call(call) => self.call("F(E…);", span, call),
            StmtKind::BuiltIn(e) => written("E;", span, [self.expression(e)]),
            StmtKind::Return(e) => written("returnE;", span, [self.expression(e)]),
        });
        self.remember(Phrase::Statement(s), self.with_last_semicolon(term))
    }

    /// A lone phrase may leave out its last `;`. A statement that lacks it is shown by its form,
    /// and not by its text.
    fn with_last_semicolon(&self, statement: Value) -> Value {
        match &statement {
            Value::Phrase(written)
                if self.program.lone_phrase.is_some()
                    && !self.program.sources.text(written.span).ends_with([';', '}']) =>
            {
                Value::phrase(written.form, written.span, false, written.parts.to_vec())
            }
            _ => statement,
        }
    }

    /// A variable's definition. Its span does not hold its text if it is one of several in a
    /// statement, or if `--set` gives its initialiser.
    fn definition(
        &mut self,
        VariableDefinition { var, initialiser }: &VariableDefinition,
        span: Span,
    ) -> Value {
        let program = self.program;
        let mut parts = vec![self.word(program[var.id].ty.name(program)), self.variable(*var)];
        if let Some(e) = initialiser {
            parts.push(self.expression(e));
        }
        let has_own_initialiser =
            initialiser.iter().all(|e| (span.start..span.end).contains(&e.span.start));
        let form = Symbol::of(if initialiser.is_some() { "τV=E;" } else { "τV;" });
        Value::phrase(
            form,
            span,
            has_own_initialiser && program.sources.text(span).ends_with(';'),
            parts,
        )
    }

    fn function(&mut self, f: FunId) -> Value {
        let program = self.program;
        let f = &program[f];
        let result = self.word(f.result.map_or("void", |ty| ty.name(program)));
        let parameters = Value::seq(f.parameters.iter().map(|var| self.variable(*var)));
        let parts = [result, Value::Name(f.name, f.name_span), parameters, self.statement(&f.body)];
        self.remember(Phrase::Function(f), written("τF(V…)S", f.span, parts))
    }

    fn construct(&mut self, t: &TopLevel) -> Value {
        let program = self.program;
        let span = t.span;
        let term = with_stack(|| match &t.kind {
            TopLevelKind::Import(items) => {
                let file =
                    self.word(program.sources.text(span).split('"').nth(1).unwrap_or_default());
                written(
                    "import\"file\"T…",
                    span,
                    [file, Value::seq(items.iter().map(|t| self.construct(t)))],
                )
            }
            TopLevelKind::Create(create) => written(
                "createCofK;",
                span,
                [Value::int(create.count), self.constructor_call(create)],
            ),
            TopLevelKind::VariableDeclaration => written("extern…;", span, []),
            TopLevelKind::FunctionDeclaration => written("extern…(…);", span, []),
            TopLevelKind::Variable(definition) => self.definition(definition, span),
            TopLevelKind::Enum => written("enum{…}", span, []),
            TopLevelKind::Type(ty) => self.type_definition(*ty, span),
        });
        self.remember(Phrase::Construct(t), term)
    }

    /// The part `F(E…)` of a `create`.
    fn constructor_call(&mut self, create: &Create) -> Value {
        let program = self.program;
        let Create { ty, span, .. } = *create;
        if let Some(f) = program[ty].constructor {
            self.callees.insert(span, (f, program[f].name_span));
        }
        let term =
            written("F(E…)", span, [self.type_name(ty), self.expressions(&create.arguments)]);
        self.remember(Phrase::Instantiate(create, Object { ty, index: 0 }), term)
    }

    fn type_definition(&mut self, id: TypeId, span: Span) -> Value {
        let program = self.program;
        let ty = &program[id];
        self.type_named.insert(ty.name, id);
        // An editor's text may have no `iterate` yet.
        if let Some(iterate) = program.functions.get(ty.iterate.index()) {
            self.callees.insert(ty.name_span, (ty.iterate, iterate.name_span));
        }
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
        self.remember(Phrase::Member(member), term)
    }
}
