//! The checked tree, which every engine runs. Its names are resolved, its expressions have types,
//! and its conversions between `int` and `float` are explicit.

use std::ops::Index;
use std::sync::Arc;

use super::table::{LookupEntries, Table};
pub use super::values::EnumId;
use super::values::{DiscreteDistribution, Primitive, Type, Val, Value, Word, decode};
pub use crate::siml::syntax::tree::BinaryOp;
use crate::source::{Diagnostic, Diagnostics, Name, Names, Nested, Sources, Span};

/// A checked program, with everything that it imports.
///
/// Index it by a [`VarId`], [`FunId`], [`LookupId`], [`EnumId`] or [`TypeId`] to get the definition, or by a
/// [`Name`] to get the text.
#[derive(Debug, Default)]
pub struct Program {
    pub sources: Arc<Sources>,
    pub names: Names,
    /// Every variable: globals, fields, parameters and locals.
    pub variables: Vec<Variable>,
    /// Every function, including members of types and the library functions that are called.
    pub functions: Vec<Function>,
    /// The library's discrete distributions that are among those functions.
    pub distributions: Vec<(FunId, DiscreteDistribution)>,
    /// The functions that are defined by tables.
    pub lookups: Vec<Lookup>,
    /// The table of `--set-from`, if there is one.
    pub parameter_sets: Option<ParameterSets>,
    pub enums: Vec<Enum>,
    pub types: Vec<TypeDef>,
    /// The global functions, whose definitions run before the rest of the top level.
    pub hoisted_functions: Vec<FunId>,
    /// The top-level constructs in the order that they run, without the hoisted functions.
    pub top_level: Vec<TopLevel>,
    /// The global variables, in order of definition.
    pub globals: Vec<Var>,
    /// The expression to evaluate after the top level, if the source is a lone expression.
    pub query: Option<Expr>,
    /// The source, if it is lone statements or an expression with variables. Only the rules can run
    /// such a program.
    pub lone_phrase: Option<LonePhrase>,
    /// The span of the whole main file.
    pub span: Span,
}

/// A phrase that runs by itself, in an environment that holds some local variables.
#[derive(Debug)]
pub struct LonePhrase {
    pub variables: Vec<GivenVariable>,
    pub body: PhraseBody,
}

/// A variable that `--set` gives to a lone phrase.
#[derive(Debug)]
pub struct GivenVariable {
    pub var: Var,
    /// Its first value, or `None` if it has none yet.
    pub value: Option<Val>,
}

/// What a lone phrase consists of.
#[derive(Debug)]
pub enum PhraseBody {
    Expression(Expr),
    Statement(Stmt),
    /// Statements that form a block, although they were written without braces.
    Block {
        statements: Vec<Stmt>,
        span: Span,
    },
}

/// Identifies a variable by its index in [`Program::variables`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

/// Identifies a function by its index in [`Program::functions`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunId(pub u32);

/// Identifies a lookup by its index in [`Program::lookups`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LookupId(pub u32);

/// Identifies a type of objects by its index in [`Program::types`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub u32);

/// Lets a [`Program`] be indexed by each kind of identifier.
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

tables!(VarId in variables: Variable, FunId in functions: Function, LookupId in lookups: Lookup);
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
        let mut pending = vec![self.top_level.iter()];
        std::iter::from_fn(move || {
            loop {
                let Some(item) = pending.last_mut()?.next() else {
                    pending.pop();
                    continue;
                };
                if let TopLevelKind::Import(items) = &item.kind {
                    pending.push(items.iter());
                }
                return Some(item);
            }
        })
    }

    /// Every `create` statement, in the order that they run.
    pub fn creates(&self) -> impl Iterator<Item = &Create> {
        self.constructs().filter_map(|item| match &item.kind {
            TopLevelKind::Create(create) => Some(create),
            _ => None,
        })
    }

    /// Visits every outermost expression of the program. It does not descend into operands.
    pub fn for_each_outermost_expression<'p>(&'p self, visit: &mut dyn FnMut(&'p Expr)) {
        for item in self.constructs() {
            match &item.kind {
                TopLevelKind::Variable(definition) => {
                    if let Some(initialiser) = &definition.initialiser {
                        visit(initialiser);
                    }
                }
                TopLevelKind::Create(create) => create.arguments.iter().for_each(&mut *visit),
                _ => {}
            }
        }
        for member in self.types.iter().flat_map(|ty| &ty.members) {
            if let MemberKind::Variable(definition) = &member.kind
                && let Some(initialiser) = &definition.initialiser
            {
                visit(initialiser);
            }
        }
        if let Some(query) = &self.query {
            visit(query);
        }
        let mut pending = Vec::from_iter(self.functions.iter().map(|function| &function.body));
        while let Some(s) = pending.pop() {
            s.for_each_expression(&mut *visit);
            s.for_each_substatement(|inner| pending.push(inner));
        }
    }

    /// The number of objects that the program creates.
    pub fn population(&self) -> u64 {
        self.creates().map(|create| create.count).sum()
    }

    /// The number of objects of each type, indexed by [`TypeId`].
    pub fn population_by_type(&self) -> Vec<u64> {
        let mut totals = vec![0; self.types.len()];
        for create in self.creates() {
            totals[create.ty.index()] += create.count;
        }
        totals
    }

    /// Attaches the program's sources to a diagnostic, so that it can be displayed.
    pub fn diagnostics(&self, diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), vec![diagnostic])
    }

    pub fn type_name(&self, ty: TypeId) -> &str {
        &self[self[ty].name]
    }
}

/// The type and the place of definition of a variable.
#[derive(Debug)]
pub struct Variable {
    pub ty: Type,
    /// The span of the name in its definition.
    pub span: Span,
}

/// An occurrence of a variable. The reference interpreter looks up `name`; compilers use `id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub name: Name,
    pub id: VarId,
}

/// A global function, or a member function of a type.
#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub name_span: Span,
    /// The type that the function is a member of, or `None` for a global function.
    pub owner: Option<TypeId>,
    pub parameters: Vec<Var>,
    /// The result type, or `None` for `void`.
    pub result: Option<Type>,
    pub body: Stmt,
    pub span: Span,
}

impl Function {
    /// The span of the `}` that ends the body.
    pub fn closing_brace(&self) -> Span {
        Span { start: self.body.span.end - 1, end: self.body.span.end }
    }
}

/// The name and the type of a value that a column of a table holds.
#[derive(Clone, Copy, Debug)]
pub struct TypedName {
    pub name: Name,
    pub ty: Type,
}

/// An `extern` function whose result for each key is a row of a table.
#[derive(Debug)]
pub struct Lookup {
    pub name: Name,
    /// The span of the name in its first declaration.
    pub name_span: Span,
    /// The parameters, which together are the key.
    pub keys: Vec<TypedName>,
    pub result: Type,
    /// The path of the table, as its flag gives it.
    pub path: String,
    /// The span of that flag's argument.
    pub flag: Span,
    pub entries: Arc<LookupEntries>,
}

impl Lookup {
    /// The values of an encoded key.
    pub fn decode_key(&self, key: &[Word]) -> Vec<Val> {
        key.iter().zip(&self.keys).map(|(&word, part)| decode(word, part.ty)).collect()
    }
}

/// A table each of whose rows gives some globals their values, for one point of a sweep.
#[derive(Debug)]
pub struct ParameterSets {
    /// The global of each of the table's columns.
    pub globals: Vec<Var>,
    pub table: Table,
    /// The span of the flag's argument.
    pub span: Span,
    /// Whether the number of objects may differ from row to row.
    pub decides_population: bool,
}

/// An enum's name, and its enumerands in order of definition.
#[derive(Debug)]
pub struct Enum {
    pub name: Name,
    pub enumerands: Vec<Name>,
}

/// A type of objects. Objects are made only by `create`, and are not values.
#[derive(Debug)]
pub struct TypeDef {
    pub name: Name,
    pub name_span: Span,
    /// The definitions inside the type, in source order.
    pub members: Vec<Member>,
    /// The variables that each object has, in order of definition.
    pub fields: Vec<Var>,
    /// The fields that are marked `watched`, whose values are the simulation's output.
    pub watched: Vec<Var>,
    /// The member function that has the type's name, if there is one.
    pub constructor: Option<FunId>,
    /// The member function that runs for each object in each iteration.
    pub iterate: FunId,
    /// The condition of `--given`, if there is one that is valid for this type.
    pub condition: Option<Expr>,
}

/// A definition inside a type.
#[derive(Debug)]
pub struct Member {
    pub kind: MemberKind,
    pub span: Span,
}

/// The forms of member. An enum's definition has no effect at run time, so it carries no data.
#[derive(Debug)]
pub enum MemberKind {
    Variable(VariableDefinition),
    Function(FunId),
    Enum,
}

/// The definition of one variable. `int a = 1, b;` becomes two of these.
#[derive(Debug)]
pub struct VariableDefinition {
    pub var: Var,
    pub initialiser: Option<Expr>,
}

/// A construct at the top level of a file.
#[derive(Debug)]
pub struct TopLevel {
    pub kind: TopLevelKind,
    pub span: Span,
}

/// The forms of top-level construct. Function definitions are in [`Program::functions`] instead.
#[derive(Debug)]
pub enum TopLevelKind {
    /// An import, with the file's constructs. There are none for a library module, or for a file
    /// that has been imported before.
    Import(Vec<TopLevel>),
    Create(Create),
    /// An `extern` declaration of variables.
    VariableDeclaration,
    /// An `extern` declaration of a function.
    FunctionDeclaration,
    Variable(VariableDefinition),
    Enum,
    Type(TypeId),
}

/// A statement that creates `count` objects of one type.
#[derive(Debug)]
pub struct Create {
    pub count: u64,
    pub ty: TypeId,
    /// The arguments of the constructor.
    pub arguments: Vec<Expr>,
    /// The table of `--create-from`, which has a row for each object. If there is one, the
    /// arguments are variables that stand for the cells of the object's row.
    pub table: Option<Table>,
    /// The span of `T(…)`, or of the argument of `--create-from`.
    pub span: Span,
}

/// A call of a function that is written in SimL. The reference interpreter looks up `name`;
/// compilers use `id`.
#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub id: FunId,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

/// A checked statement.
#[derive(Debug, Default)]
pub struct Stmt {
    pub kind: Nested<StmtKind>,
    pub span: Span,
}

/// The forms of checked statement. An explicit tag lets the evaluator dispatch on the variant in one
/// step.
#[derive(Debug)]
#[repr(u8)]
pub enum StmtKind {
    Assign(Var, Expr),
    Increment(Var),
    Decrement(Var),
    If(Expr, Stmt),
    IfElse(Expr, Stmt, Stmt),
    While(Expr, Stmt),
    Block(Vec<Stmt>),
    Variable(VariableDefinition),
    Call(Call),
    /// A call of `intify`, `floatify`, a primitive or a lookup, whose value is not used.
    BuiltIn(Expr),
    Return(Expr),
}

impl Stmt {
    /// Visits the expressions that are directly in the statement, from left to right.
    pub fn for_each_expression<'s>(&'s self, mut visit: impl FnMut(&'s Expr)) {
        use StmtKind::*;
        match &*self.kind {
            Assign(_, e) | If(e, _) | IfElse(e, ..) | While(e, _) | BuiltIn(e) | Return(e) => {
                visit(e)
            }
            Variable(definition) => definition.initialiser.iter().for_each(visit),
            Call(call) => call.arguments.iter().for_each(visit),
            Increment(_) | Decrement(_) | Block(_) => {}
        }
    }

    /// Visits the statements that are directly in the statement, in order.
    pub fn for_each_substatement<'s>(&'s self, mut visit: impl FnMut(&'s Stmt)) {
        use StmtKind::*;
        match &*self.kind {
            If(_, body) | While(_, body) => visit(body),
            IfElse(_, s1, s2) => {
                visit(s1);
                visit(s2);
            }
            Block(body) => body.iter().for_each(visit),
            Assign(..) | Increment(_) | Decrement(_) | Variable(_) | Call(_) | BuiltIn(_)
            | Return(_) => {}
        }
    }
}

impl Default for StmtKind {
    fn default() -> Self {
        Self::Block(Vec::new())
    }
}

/// A checked expression, with its type.
#[derive(Debug)]
pub struct Expr {
    pub kind: Nested<ExprKind>,
    pub ty: Type,
    pub span: Span,
}

/// The forms of checked expression.
#[derive(Debug)]
#[repr(u8)]
pub enum ExprKind {
    /// A literal, or a constant of the library.
    Lit(Val),
    Var(Var),
    Enumerand(Val),
    /// A binary operation. Both operands have the same type.
    Binary(BinaryOp, Expr, Expr),
    Negate(Expr),
    Not(Expr),
    Paren(Expr),
    /// A random choice, as pairs of a `float` weight and a value.
    Choice(Vec<(Expr, Expr)>),
    Call(Call),
    /// A conversion from `float` to `int`. If the checker inserted it, it has its operand's span.
    Intify(Expr),
    /// A conversion from `int` to `float`. If the checker inserted it, it has its operand's span.
    Floatify(Expr),
    Primitive(Primitive, Expr),
    /// A call of a function that is defined by a table, with its arguments.
    Lookup(LookupId, Vec<Expr>),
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

    /// Visits the immediate subexpressions, from left to right.
    pub fn for_each_operand<'e>(&'e self, mut visit: impl FnMut(&'e Expr)) {
        use ExprKind::*;
        match &*self.kind {
            Lit(_) | Var(_) | Enumerand(_) => {}
            Binary(_, e1, e2) => {
                visit(e1);
                visit(e2);
            }
            Negate(e) | Not(e) | Paren(e) | Intify(e) | Floatify(e) | Primitive(_, e) => visit(e),
            Choice(pairs) => {
                for (weight, value) in pairs {
                    visit(weight);
                    visit(value);
                }
            }
            Call(call) => call.arguments.iter().for_each(visit),
            Lookup(_, arguments) => arguments.iter().for_each(visit),
        }
    }
}

impl Type {
    /// The type's name as it is written in SimL.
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
    /// Converts the value to its public form, in which an enumerand has its name.
    pub fn to_value(self, program: &Program) -> Value<'_> {
        match self {
            Self::Int(v) => Value::Int(v),
            // Adding zero turns −0.0 into 0.0, and changes nothing else.
            Self::Float(v) => Value::Float(v + 0.0),
            Self::Bool(v) => Value::Bool(v),
            Self::Enum(id, position) => {
                Value::Enum(&program[program[id].enumerands[position as usize]])
            }
        }
    }
}
