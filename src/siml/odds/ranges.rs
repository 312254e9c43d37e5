//! Bounds on the values that a variable can have in any run, including runs that were not explored.
//!
//! The analysis ignores the order of statements: a variable may hold whatever is assigned to it
//! anywhere. One that is computed from itself, like a counter, has only the bounds of its type.

use rustc_hash::FxHashMap;

use crate::siml::check::{
    BinaryOp, Expr, ExprKind, FunId, MemberKind, Program, StmtKind, TopLevelKind, Type, Val, VarId,
    VariableDefinition,
};
use crate::source::with_stack;

/// The numbers from `low` to `high`. A bool counts as 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    fn of_type(ty: Type) -> Self {
        match ty {
            Type::Bool => Self { low: 0.0, high: 1.0 },
            Type::Int | Type::Enum(_) => Self { low: i64::MIN as f64, high: i64::MAX as f64 },
            Type::Float => Self { low: f64::MIN, high: f64::MAX },
        }
    }

    fn point(x: f64) -> Self {
        Self { low: x, high: x }
    }

    /// The least interval that contains both.
    fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// The results of an operator that is monotone in each operand.
    fn combine(self, other: Self, operator: fn(f64, f64) -> f64) -> Self {
        let with =
            |x| Self::point(operator(x, other.low)).hull(Self::point(operator(x, other.high)));
        with(self.low).hull(with(self.high))
    }
}

/// Something that expressions give values to: a variable, or the result of a function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(VarId),
    ResultOf(FunId),
}

/// Finds the bounds of a program's variables and expressions, as they are asked for.
pub struct Ranges<'p> {
    program: &'p Program,
    /// All that can give each holder its value. A parameter, a cell of a table, and a variable that
    /// `++` or `--` changes have no entry.
    sources: FxHashMap<Holder, Vec<&'p Expr>>,
    known: FxHashMap<Holder, Interval>,
}

impl<'p> Ranges<'p> {
    /// Gathers the expressions that can give each variable and each function its value.
    pub fn new(program: &'p Program) -> Self {
        let mut definitions = Vec::<&VariableDefinition>::new();
        for item in program.constructs() {
            if let TopLevelKind::Variable(definition) = &item.kind {
                definitions.push(definition);
            }
        }
        for member in program.types.iter().flat_map(|ty| &ty.members) {
            if let MemberKind::Variable(definition) = &member.kind {
                definitions.push(definition);
            }
        }
        let mut sources = FxHashMap::<Holder, Vec<&Expr>>::default();
        let mut assignments = Vec::new();
        let mut counters = Vec::new();
        for (id, function) in (0..).map(FunId).zip(&program.functions) {
            let mut unvisited = vec![&function.body];
            while let Some(statement) = unvisited.pop() {
                match &*statement.kind {
                    StmtKind::Variable(definition) => definitions.push(definition),
                    StmtKind::Assign(var, e) => assignments.push((var.id, e)),
                    StmtKind::Increment(var) | StmtKind::Decrement(var) => counters.push(var.id),
                    StmtKind::Return(e) => sources.entry(Holder::ResultOf(id)).or_default().push(e),
                    StmtKind::If(_, body) | StmtKind::While(_, body) => unvisited.push(body),
                    StmtKind::IfElse(_, first, second) => unvisited.extend([first, second]),
                    StmtKind::Block(body) => unvisited.extend(body),
                    StmtKind::Call(_) | StmtKind::BuiltIn(_) => {}
                }
            }
        }
        for VariableDefinition { var, initialiser } in definitions {
            sources.entry(Holder::Variable(var.id)).or_default().extend(initialiser);
        }
        for (id, e) in assignments {
            sources.entry(Holder::Variable(id)).and_modify(|expressions| expressions.push(e));
        }
        for id in counters {
            sources.remove(&Holder::Variable(id));
        }
        Self { program, sources, known: FxHashMap::default() }
    }

    /// Bounds on every value of a variable of type `ty`.
    pub fn of_variable(&mut self, id: VarId, ty: Type) -> Interval {
        self.of_holder(Holder::Variable(id), ty)
    }

    fn of_holder(&mut self, holder: Holder, ty: Type) -> Interval {
        if let Some(known) = self.known.get(&holder) {
            return *known;
        }
        // If the holder is computed from itself, the inner mention finds this entry.
        self.known.insert(holder, Interval::of_type(ty));
        let sources = self.sources.remove(&holder).unwrap_or_default();
        let interval = self.hull_of(sources, ty);
        self.known.insert(holder, interval);
        interval
    }

    fn hull_of(&mut self, expressions: impl IntoIterator<Item = &'p Expr>, ty: Type) -> Interval {
        let intervals = expressions.into_iter().map(|e| self.of_expression(e));
        intervals.reduce(Interval::hull).unwrap_or(Interval::of_type(ty))
    }

    /// Bounds on every value of an expression.
    pub fn of_expression(&mut self, e: &'p Expr) -> Interval {
        let whole_type = Interval::of_type(e.ty);
        // Beyond these, a float cannot hold every int, or is infinite.
        let too_large = if e.ty == Type::Int { (1_u64 << 53) as f64 } else { f64::INFINITY };
        let found = if e.ty.is_number() { with_stack(|| self.of_number(e)) } else { None };
        found.filter(|interval| interval.magnitude() < too_large).unwrap_or(whole_type)
    }

    /// Bounds on a numeric expression, or `None` if nothing is known but its type.
    fn of_number(&mut self, e: &'p Expr) -> Option<Interval> {
        Some(match &*e.kind {
            ExprKind::Lit(Val::Int(n)) => Interval::point(*n as f64),
            ExprKind::Lit(Val::Float(x)) => Interval::point(*x),
            ExprKind::Var(var) => self.of_variable(var.id, e.ty),
            ExprKind::Call(call) => self.of_holder(Holder::ResultOf(call.id), e.ty),
            ExprKind::Lookup(table, _) => {
                let results = self.program[*table].entries.iter().map(|(_, word)| match e.ty {
                    Type::Float => f64::from_bits(word),
                    _ => word as i64 as f64,
                });
                results.map(Interval::point).reduce(Interval::hull)?
            }
            ExprKind::Choice(pairs) => self.hull_of(pairs.iter().map(|(_, value)| value), e.ty),
            ExprKind::Paren(operand) | ExprKind::Floatify(operand) => self.of_expression(operand),
            ExprKind::Intify(operand) => {
                let Interval { low, high } = self.of_expression(operand);
                Interval { low: low.trunc(), high: high.trunc() }
            }
            ExprKind::Negate(operand) => {
                let Interval { low, high } = self.of_expression(operand);
                Interval { low: -high, high: -low }
            }
            ExprKind::Binary(operator, left, right) => {
                let left = self.of_expression(left);
                let right = self.of_expression(right);
                match operator {
                    BinaryOp::Range => left.hull(right),
                    BinaryOp::Plus => left.combine(right, |a, b| a + b),
                    BinaryOp::Minus => left.combine(right, |a, b| a - b),
                    BinaryOp::Mult => left.combine(right, |a, b| a * b),
                    BinaryOp::Mod => Interval { low: -right.magnitude(), high: right.magnitude() },
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}
