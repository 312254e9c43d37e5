//! The checked tree, which every engine runs: names bound, types known, conversions inserted.

use std::ops::Index;
use std::sync::Arc;

use super::table::Table;
pub use super::values::EnumId;
use super::values::{Primitive, Type, Val, Value};
pub use crate::siml::syntax::tree::BinaryOp;
use crate::source::{Diagnostic, Diagnostics, Name, Names, Nested, Sources, Span};

#[derive(Debug, Default)]
pub struct Program {
    pub sources: Arc<Sources>,
    pub names: Names,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub enums: Vec<Enum>,
    pub types: Vec<TypeDef>,
    /// The global functions, whose definitions run before the rest of the top level.
    pub hoisted: Vec<FunId>,
    pub top_level: Vec<TopLevel>,
    /// In order of definition.
    pub globals: Vec<Var>,
    /// A lone expression, evaluated after the top level.
    pub query: Option<Expr>,
    /// The first file, from start to end.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunId(pub u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub u32);

macro_rules! tables {
    ($($id:ident in $table:ident: $entry:ty),*) => {$(
        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Program {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.index()]
            }
        }
    )*};
}

tables!(VarId in variables: Variable, FunId in functions: Function);
tables!(EnumId in enums: Enum, TypeId in types: TypeDef);

impl Index<Name> for Program {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.names[name]
    }
}

impl Program {
    /// Every top-level construct in the order that it runs, imported ones included.
    pub fn constructs(&self) -> impl Iterator<Item = &TopLevel> {
        let mut open = vec![self.top_level.iter()];
        std::iter::from_fn(move || {
            loop {
                let Some(item) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                if let TopLevelKind::Import(items) = &item.kind {
                    open.push(items.iter());
                }
                return Some(item);
            }
        })
    }

    pub fn creates(&self) -> impl Iterator<Item = &Create> {
        self.constructs().filter_map(|item| match &item.kind {
            TopLevelKind::Create(create) => Some(create),
            _ => None,
        })
    }

    /// Every expression that is no operand of another.
    pub fn each_expression<'p>(&'p self, visit: &mut dyn FnMut(&'p Expr)) {
        for item in self.constructs() {
            match &item.kind {
                TopLevelKind::Variable(definition) => {
                    definition.initialiser.iter().for_each(&mut *visit)
                }
                TopLevelKind::Create(create) => create.arguments.iter().for_each(&mut *visit),
                _ => {}
            }
        }
        for member in self.types.iter().flat_map(|ty| &ty.members) {
            if let MemberKind::Variable(definition) = &member.kind {
                definition.initialiser.iter().for_each(&mut *visit);
            }
        }
        self.query.iter().for_each(&mut *visit);
        let mut open = Vec::from_iter(self.functions.iter().map(|function| &function.body));
        while let Some(s) = open.pop() {
            match &*s.kind {
                StmtKind::Assign(_, e) | StmtKind::BuiltIn(e) | StmtKind::Return(e) => visit(e),
                StmtKind::If(e, s) | StmtKind::While(e, s) => _ = (visit(e), open.push(s)),
                StmtKind::IfElse(e, s1, s2) => _ = (visit(e), open.extend([s1, s2])),
                StmtKind::Block(body) => open.extend(body),
                StmtKind::Variable(definition) => {
                    definition.initialiser.iter().for_each(&mut *visit)
                }
                StmtKind::Call(call) => call.arguments.iter().for_each(&mut *visit),
                StmtKind::Increment(_) | StmtKind::Decrement(_) => {}
            }
        }
    }

    /// How many objects it creates.
    pub fn population(&self) -> u64 {
        self.creates().map(|create| create.count).sum()
    }

    /// The same, by type.
    pub fn populations(&self) -> Vec<u64> {
        let mut totals = vec![0; self.types.len()];
        self.creates().for_each(|create| totals[create.ty.index()] += create.count);
        totals
    }

    pub fn diagnostics(&self, diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), vec![diagnostic])
    }

    pub fn type_name(&self, ty: TypeId) -> &str {
        &self[self[ty].name]
    }
}

#[derive(Debug)]
pub struct Variable {
    pub ty: Type,
    /// The name, where it is defined.
    pub span: Span,
}

/// An occurrence of a variable. The reference looks `name` up; compilers use `id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub name: Name,
    pub id: VarId,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub name_span: Span,
    /// The type that it is a member of.
    pub owner: Option<TypeId>,
    pub parameters: Vec<Var>,
    /// `None` is `void`.
    pub result: Option<Type>,
    pub body: Stmt,
    pub span: Span,
}

impl Function {
    pub fn closing_brace(&self) -> Span {
        Span { start: self.body.span.end - 1, end: self.body.span.end }
    }
}

#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub enumerands: Vec<Name>,
}

#[derive(Debug)]
pub struct TypeDef {
    pub name: Name,
    pub name_span: Span,
    pub members: Vec<Member>,
    pub fields: Vec<Var>,
    pub watched: Vec<Var>,
    pub constructor: Option<FunId>,
    pub iterate: FunId,
}

#[derive(Debug)]
pub struct Member {
    pub kind: MemberKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum MemberKind {
    Variable(Definition),
    Function(FunId),
    Enum,
}

/// One variable's definition. `int a = 1, b;` is two.
#[derive(Debug)]
pub struct Definition {
    pub var: Var,
    pub initialiser: Option<Expr>,
}

#[derive(Debug)]
pub struct TopLevel {
    pub kind: TopLevelKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TopLevelKind {
    /// Empty for a file that has been read before.
    Import(Vec<TopLevel>),
    Create(Create),
    VariableDeclaration,
    FunctionDeclaration,
    Variable(Definition),
    Enum,
    Type(TypeId),
}

#[derive(Debug)]
pub struct Create {
    pub count: u64,
    pub ty: TypeId,
    pub arguments: Vec<Expr>,
    /// A row for each object. The arguments are then variables that stand for the cells of its row.
    pub table: Option<Table>,
    /// `T(…)`.
    pub span: Span,
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub id: FunId,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Stmt {
    pub kind: Nested<StmtKind>,
    pub span: Span,
}

#[derive(Debug)]
// With a tag of its own, the evaluator finds the rule in one step.
#[repr(u8)]
pub enum StmtKind {
    Assign(Var, Expr),
    Increment(Var),
    Decrement(Var),
    If(Expr, Stmt),
    IfElse(Expr, Stmt, Stmt),
    While(Expr, Stmt),
    Block(Vec<Stmt>),
    Variable(Definition),
    Call(Call),
    /// A call of `intify`, `floatify` or a primitive whose value is not used.
    BuiltIn(Expr),
    Return(Expr),
}

impl Default for StmtKind {
    fn default() -> Self {
        Self::Block(Vec::new())
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Nested<ExprKind>,
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug)]
#[repr(u8)]
pub enum ExprKind {
    Lit(Val),
    Var(Var),
    Enumerand(Val),
    Binary(BinaryOp, Expr, Expr),
    Negate(Expr),
    Not(Expr),
    Paren(Expr),
    /// Pairs of a weight and a value.
    Choice(Vec<(Expr, Expr)>),
    Call(Call),
    /// One that the checker inserted has the span of its operand.
    Intify(Expr),
    Floatify(Expr),
    Primitive(Primitive, Expr),
}

impl Default for ExprKind {
    fn default() -> Self {
        Self::Lit(Val::Int(0))
    }
}

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Self {
        Self { kind: Nested::new(kind), ty, span }
    }

    pub fn each_operand<'e>(&'e self, visit: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match &*self.kind {
            Lit(_) | Var(_) | Enumerand(_) => {}
            Binary(_, e1, e2) => [e1, e2].into_iter().for_each(visit),
            Negate(e) | Not(e) | Paren(e) | Intify(e) | Floatify(e) | Primitive(_, e) => {
                [e].into_iter().for_each(visit)
            }
            Choice(pairs) => {
                pairs.iter().flat_map(|(weight, value)| [weight, value]).for_each(visit)
            }
            Call(call) => call.arguments.iter().for_each(visit),
        }
    }
}

impl Type {
    pub fn name(self, program: &Program) -> &str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Enum(id) => &program[program[id].name],
        }
    }
}

impl Val {
    pub fn named(self, program: &Program) -> Value<'_> {
        match self {
            Self::Int(v) => Value::Int(v),
            // Adding zero turns −0.0 into 0.0, and changes nothing else.
            Self::Float(v) => Value::Float(v + 0.0),
            Self::Bool(v) => Value::Bool(v),
            Self::Enum(id, at) => Value::Enum(&program[program[id].enumerands[at as usize]]),
        }
    }
}
