//! The translation T from the checked tree to the stack machine.

use super::Instruction::{self, *};
use super::{Code, Home, Kind, Line, Place, Role, Routine};
use crate::siml::check::{
    Call, Create, Definition, Expr, ExprKind, FunId, MemberKind, Program, Stmt, StmtKind,
    TopLevelKind, TypeId, Val, Var,
};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{self, Operation, Relation};
use crate::siml::vm::driver::Entry;
use crate::source::{Span, with_stack};

const TRUE: Instruction = Ldc(Val::Bool(true));
const FALSE: Instruction = Ldc(Val::Bool(false));

/// Loops count their laps only if the code is `metered`.
pub fn translate(program: &Program, metered: bool) -> Code {
    let mut homes = vec![Home::Global; program.variables.len()];
    program
        .types
        .iter()
        .flat_map(|ty| &ty.fields)
        .for_each(|var| homes[var.id.index()] = Home::Field);
    let mut t = Translator {
        program,
        metered,
        homes,
        lines: Vec::new(),
        labels: 0,
        slots: 0,
        most_slots: 0,
    };
    let mut routines = Vec::new();
    for f in (0..program.functions.len() as u32).map(FunId) {
        routines.push(t.routine(Role::Function(f), program[f].owner, |t| t.function(f)));
    }
    for ty in (0..program.types.len() as u32).map(TypeId) {
        routines.push(t.routine(Role::Fields(ty), Some(ty), |t| t.fields(ty)));
        routines.push(t.routine(Role::Entry(Entry::Iterate(ty)), Some(ty), |t| t.turn(ty)));
    }
    routines.push(t.routine(Role::Entry(Entry::TopLevel), None, Translator::top_level));
    for (at, create) in program.creates().enumerate() {
        routines
            .push(t.routine(Role::Entry(Entry::Create(at)), Some(create.ty), |t| t.create(create)));
    }
    Code { routines, functions: program.functions.len(), types: program.types.len() }
}

struct Translator<'a> {
    program: &'a Program,
    metered: bool,
    /// The report's ν, by `VarId`.
    homes: Vec<Home>,
    lines: Vec<Line>,
    labels: u32,
    slots: u32,
    most_slots: u32,
}

impl Translator<'_> {
    fn routine(
        &mut self,
        role: Role,
        owner: Option<TypeId>,
        translate: impl FnOnce(&mut Self),
    ) -> Routine {
        (self.labels, self.slots, self.most_slots) = (0, 0, 0);
        translate(self);
        let lines = std::mem::take(&mut self.lines);
        let mut routine =
            Routine { role, owner, locals: self.most_slots, lines, labels: Vec::new() };
        routine.find_labels();
        routine
    }

    fn emit(
        &mut self,
        span: Span,
        rule: Rule,
        instructions: impl IntoIterator<Item = Instruction>,
    ) {
        self.lines.extend(instructions.into_iter().map(|instruction| Line {
            instruction,
            span,
            rule,
        }));
    }

    fn labels<const N: usize>(&mut self, names: [&'static str; N]) -> [super::Label; N] {
        names.map(|name| {
            self.labels += 1;
            super::Label(name, self.labels)
        })
    }

    fn place(&self, var: Var) -> (Kind, Place) {
        (self.program[var.id].ty.into(), Place { var, home: self.homes[var.id.index()] })
    }

    fn new_local(&mut self, var: Var) {
        self.homes[var.id.index()] = Home::Local(self.slots);
        self.slots += 1;
        self.most_slots = self.most_slots.max(self.slots);
    }

    /// A field's object goes on the stack before anything else.
    fn reach(&mut self, var: Var, span: Span, rule: Rule) -> (Kind, Place) {
        let (kind, place) = self.place(var);
        self.emit(span, rule, (place.home == Home::Field).then_some(This));
        (kind, place)
    }

    fn function(&mut self, f: FunId) {
        let function = &self.program[f];
        function.parameters.iter().for_each(|&var| self.new_local(var));
        self.statement(&function.body);
        let end = if function.result.is_some() { Stuck(f) } else { Return(None) };
        self.emit(function.closing_brace(), Rule::Block, [end]);
    }

    fn fields(&mut self, ty: TypeId) {
        for member in &self.program[ty].members {
            if let MemberKind::Variable(definition) = &member.kind {
                self.definition(definition, member.span, Rule::VarType);
            }
        }
        self.emit(self.program[ty].name_span, Rule::Instantiate, [Return(None)]);
    }

    fn turn(&mut self, ty: TypeId) {
        let iterate = self.program[ty].iterate;
        let function = &self.program[iterate];
        self.new_local(function.parameters[0]);
        let (kind, t) = self.place(function.parameters[0]);
        self.emit(
            function.name_span,
            Rule::Iterate,
            [This, Load(kind, t), InvokeVirtual(iterate), Return(None)],
        );
    }

    fn top_level(&mut self) {
        let program = self.program;
        for construct in program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                self.definition(definition, construct.span, Rule::VarTop);
            }
        }
        program.query.iter().for_each(|e| self.expression(e));
        let end = self.lines.last().map_or(program.span, |line| line.span);
        self.emit(end, Rule::Simulation, [Return(program.query.as_ref().map(|e| e.ty.into()))]);
    }

    fn create(&mut self, create: &Create) {
        let (constructor, rule) = (self.program[create.ty].constructor, Rule::Instantiate);
        self.emit(create.span, rule, constructor.map(|_| This));
        create.arguments.iter().for_each(|e| self.expression(e));
        self.emit(create.span, rule, [This, InvokeSpecial(create.ty)]);
        if let Some(f) = constructor {
            self.emit(self.program[f].name_span, rule, [InvokeVirtual(f)]);
        }
        self.emit(create.span, rule, [Return(None)]);
    }

    fn definition(&mut self, Definition { var, initialiser }: &Definition, span: Span, rule: Rule) {
        let (kind, place) = self.reach(*var, span, rule);
        let Some(e) = initialiser else { return self.emit(span, rule, [Fresh(place)]) };
        self.expression(e);
        // A function may have been told of a global, and may not use it until now.
        self.emit(span, rule, (place.home == Home::Global).then_some(Fresh(place)));
        self.emit(span, rule, [Store(kind, place)]);
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| self.statement_kind(&s.kind, s.span));
    }

    fn statement_kind(&mut self, s: &StmtKind, span: Span) {
        match s {
            StmtKind::Assign(var, e) => {
                let (kind, place) = self.reach(*var, span, Rule::Assign);
                self.expression(e);
                self.emit(span, Rule::Assign, [Store(kind, place)]);
            }
            StmtKind::Increment(var) => {
                self.step(*var, arithmetic::Arithmetic::Add, span, Rule::Increment)
            }
            StmtKind::Decrement(var) => {
                self.step(*var, arithmetic::Arithmetic::Sub, span, Rule::Decrement)
            }
            StmtKind::Return(e) => {
                self.expression(e);
                self.emit(span, Rule::Return, [Return(Some(e.ty.into()))]);
            }
            StmtKind::Block(body) => {
                let slots = self.slots;
                body.iter().for_each(|s| self.statement(s));
                self.slots = slots;
            }
            StmtKind::Variable(definition) => {
                self.new_local(definition.var);
                self.definition(definition, span, Rule::VarStat);
            }
            StmtKind::While(e, body) => {
                let ([start, done], rule) = (self.labels(["start", "done"]), Rule::WhileTrue);
                self.emit(e.span, rule, [Label(start)]);
                self.expression(e);
                self.emit(
                    e.span,
                    rule,
                    [If(Relation::Eq, done)].into_iter().chain(self.metered.then_some(Fuel)),
                );
                self.statement(body);
                self.emit(e.span, rule, [Goto(start), Label(done)]);
            }
            StmtKind::If(e, body) => {
                let [done] = self.labels(["done"]);
                self.expression(e);
                self.emit(e.span, Rule::IfTrue, [If(Relation::Eq, done)]);
                self.statement(body);
                self.emit(e.span, Rule::IfTrue, [Label(done)]);
            }
            StmtKind::IfElse(e, s1, s2) => {
                let ([otherwise, done], rule) = (self.labels(["else", "done"]), Rule::IfElseTrue);
                self.expression(e);
                self.emit(e.span, rule, [If(Relation::Eq, otherwise)]);
                self.statement(s1);
                self.emit(e.span, rule, [Goto(done), Label(otherwise)]);
                self.statement(s2);
                self.emit(e.span, rule, [Label(done)]);
            }
            StmtKind::Call(call) if self.program[call.id].result.is_none() => {
                self.call(call, Rule::FstatNoR)
            }
            StmtKind::Call(call) => {
                self.call(call, Rule::FstatR);
                self.emit(span, Rule::FstatR, [Pop(1)]);
            }
            StmtKind::BuiltIn(e) => {
                self.expression(e);
                self.emit(span, Rule::FstatR, [Pop(1)]);
            }
        }
    }

    fn step(&mut self, var: Var, op: arithmetic::Arithmetic, span: Span, rule: Rule) {
        self.reach(var, span, rule);
        let (kind, place) = self.reach(var, span, rule);
        let one = Ldc(if kind == Kind::F { Val::Float(1.0) } else { Val::Int(1) });
        self.emit(span, rule, [Load(kind, place), one, Arithmetic(kind, op), Store(kind, place)]);
    }

    fn call(&mut self, call: &Call, rule: Rule) {
        let member = self.program[call.id].owner.is_some();
        self.emit(call.span, rule, member.then_some(This));
        call.arguments.iter().for_each(|e| self.expression(e));
        self.emit(
            call.span,
            rule,
            [if member { InvokeVirtual(call.id) } else { InvokeStatic(call.id) }],
        );
    }

    fn expression(&mut self, e: &Expr) {
        with_stack(|| self.expression_kind(e));
    }

    fn expression_kind(&mut self, e: &Expr) {
        let (span, rule) = (e.span, Rule::of(e));
        let mut unary = |operand, instruction| {
            self.expression(operand);
            self.emit(span, rule, [instruction]);
        };
        match &*e.kind {
            ExprKind::Paren(inner) => unary(inner, Nop),
            ExprKind::Negate(operand) => unary(operand, Neg(e.ty.into())),
            ExprKind::Primitive(f, operand) => unary(operand, Primitive(*f)),
            ExprKind::Intify(operand) => unary(operand, F2I),
            ExprKind::Floatify(operand) => unary(operand, I2F),
            ExprKind::Lit(v) | ExprKind::Enumerand(v) => self.emit(span, rule, [Ldc(*v)]),
            ExprKind::Var(var) => {
                let (kind, place) = self.reach(*var, span, rule);
                self.emit(span, rule, [Load(kind, place)]);
            }
            ExprKind::Not(operand) => {
                self.expression(operand);
                self.truth(|yes| If(Relation::Eq, yes), span, rule);
            }
            ExprKind::Binary(op, e1, e2) => self.binary((*op).into(), e1, e2, span, rule),
            ExprKind::Choice(pairs) => self.choice(pairs, span),
            ExprKind::Call(call) => self.call(call, rule),
        }
    }

    fn binary(&mut self, operation: Operation, e1: &Expr, e2: &Expr, span: Span, rule: Rule) {
        self.expression(e1);
        if let Operation::Logic { settled_by } = operation {
            let (name, test, otherwise, settled) = match settled_by {
                true => ("true", Relation::Ne, FALSE, TRUE),
                false => ("false", Relation::Eq, TRUE, FALSE),
            };
            let [exit, end] = self.labels([name, "end"]);
            self.emit(span, rule, [If(test, exit)]);
            self.expression(e2);
            return self.emit(
                span,
                rule,
                [If(test, exit), otherwise, Goto(end), Label(exit), settled, Label(end)],
            );
        }
        self.expression(e2);
        match (operation, e1.ty.into()) {
            (Operation::Arithmetic(op), kind) => self.emit(span, rule, [Arithmetic(kind, op)]),
            (Operation::Relation(relation), Kind::I) => {
                self.truth(|yes| IfIcmp(relation, yes), span, rule)
            }
            (Operation::Relation(relation), Kind::F) => {
                self.emit(span, rule, [Fcmpg]);
                self.truth(|yes| If(relation, yes), span, rule);
            }
            (_, kind) => self.emit(span, rule, [Rand(kind)]),
        }
    }

    /// Pushes whether a jump is taken.
    fn truth(&mut self, jump: impl FnOnce(super::Label) -> Instruction, span: Span, rule: Rule) {
        let [yes, end] = self.labels(["true", "end"]);
        self.emit(span, rule, [jump(yes), FALSE, Goto(end), Label(yes), TRUE, Label(end)]);
    }

    /// The running sums pile up on the stack, and the mark is compared with each from the top.
    fn choice(&mut self, pairs: &[(Expr, Expr)], span: Span) {
        let rule = Rule::MultChoice;
        for (at, (weight, _)) in pairs.iter().enumerate() {
            self.emit(span, rule, (at > 0).then_some(Dup));
            self.expression(weight);
            self.emit(weight.span, rule, [Weight]);
            self.emit(
                span,
                rule,
                (at > 0).then_some(Arithmetic(Kind::F, arithmetic::Arithmetic::Add)),
            );
        }
        self.emit(span, rule, [Mark]);
        let [end] = self.labels(["end"]);
        for (at, (_, value)) in pairs.iter().enumerate().skip(1).rev() {
            let [next] = self.labels(["next"]);
            self.emit(span, rule, [DupX1, Fcmpg, If(Relation::Gt, next)]);
            // One instruction for many, or the code of a long choice would be quadratic.
            let (count, each) = if at <= 16 { (at, 1) } else { (1, at as u32) };
            self.emit(span, rule, std::iter::repeat_n(Pop(each), count));
            self.expression(value);
            self.emit(span, rule, [Goto(end), Label(next)]);
        }
        self.emit(span, rule, [Pop(1)]);
        self.expression(&pairs[0].1);
        self.emit(span, rule, [Label(end)]);
    }
}
