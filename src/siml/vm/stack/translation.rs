//! Translates the checked tree to stack code. This is the specification's translation T.

use super::Instruction::{self, *};
use super::{
    AnnotatedInstruction, NumberKind, Routine, RoutineRole, StackCode, Storage, VariableRef,
};
use crate::siml::check::{
    Call, Create, Expr, ExprKind, FunId, MemberKind, Program, Stmt, StmtKind, TopLevelKind, TypeId,
    Val, Var, VariableDefinition,
};
use crate::siml::run::Rule;
use crate::siml::vm::arithmetic::{self, Operation, Relation};
use crate::siml::vm::driver::Entry;
use crate::source::{Span, with_stack};

const TRUE: Instruction = Ldc(Val::Bool(true));
const FALSE: Instruction = Ldc(Val::Bool(false));

/// Translates a whole program. Loops use fuel only if the code is `metered`.
pub fn translate(program: &Program, metered: bool) -> StackCode {
    let mut storage = vec![Storage::Global; program.variables.len()];
    for var in program.types.iter().flat_map(|ty| &ty.fields) {
        storage[var.id.index()] = Storage::Field;
    }
    let mut translator = Translator {
        program,
        metered,
        storage,
        lines: Vec::new(),
        labels: 0,
        slots: 0,
        max_slots: 0,
    };
    let mut routines = Vec::new();
    for f in (0..program.functions.len() as u32).map(FunId) {
        routines.push(
            translator.routine(RoutineRole::Function(f), |translator| translator.function(f)),
        );
    }
    for ty in (0..program.types.len() as u32).map(TypeId) {
        routines
            .push(translator.routine(RoutineRole::Fields(ty), |translator| translator.fields(ty)));
        routines.push(
            translator
                .routine(RoutineRole::Entry(Entry::Iterate(ty)), |translator| translator.turn(ty)),
        );
    }
    routines.push(translator.routine(RoutineRole::Entry(Entry::TopLevel), Translator::top_level));
    for (index, create) in program.creates().enumerate() {
        routines.push(translator.routine(RoutineRole::Entry(Entry::Create(index)), |translator| {
            translator.create(create)
        }));
    }
    StackCode { routines, functions: program.functions.len(), types: program.types.len() }
}

/// The state of the translation. The last four fields describe the current routine.
struct Translator<'a> {
    program: &'a Program,
    metered: bool,
    /// Where each variable is stored, indexed by `VarId`. The specification calls this ν.
    storage: Vec<Storage>,
    lines: Vec<AnnotatedInstruction>,
    /// How many labels have been made.
    labels: u32,
    /// How many local slots are in scope.
    slots: u32,
    /// The most local slots that have been in scope at once.
    max_slots: u32,
}

impl Translator<'_> {
    /// Builds a routine from the instructions that `translate` emits.
    fn routine(&mut self, role: RoutineRole, translate: impl FnOnce(&mut Self)) -> Routine {
        self.labels = 0;
        self.slots = 0;
        self.max_slots = 0;
        translate(self);
        let lines = std::mem::take(&mut self.lines);
        let mut routine = Routine { role, locals: self.max_slots, lines, labels: Vec::new() };
        routine.find_labels();
        routine
    }

    fn emit(
        &mut self,
        span: Span,
        rule: Rule,
        instructions: impl IntoIterator<Item = Instruction>,
    ) {
        self.lines.extend(instructions.into_iter().map(|instruction| AnnotatedInstruction {
            instruction,
            span,
            rule,
        }));
    }

    /// Makes a new label for each name.
    fn labels<const N: usize>(&mut self, names: [&'static str; N]) -> [super::Label; N] {
        names.map(|name| {
            self.labels += 1;
            super::Label(name, self.labels)
        })
    }

    fn place(&self, var: Var) -> (NumberKind, VariableRef) {
        (self.program[var.id].ty.into(), VariableRef { var, storage: self.storage[var.id.index()] })
    }

    fn new_local(&mut self, var: Var) {
        self.storage[var.id.index()] = Storage::Local(self.slots);
        self.slots += 1;
        self.max_slots = self.max_slots.max(self.slots);
    }

    /// Begins an access to a variable, and returns the operands for its load or store. For a field
    /// it pushes the object, which must go on the stack before anything else.
    fn begin_access(&mut self, var: Var, span: Span, rule: Rule) -> (NumberKind, VariableRef) {
        let (kind, place) = self.place(var);
        if place.storage == Storage::Field {
            self.emit(span, rule, [This]);
        }
        (kind, place)
    }

    fn function(&mut self, f: FunId) {
        let function = &self.program[f];
        for &var in &function.parameters {
            self.new_local(var);
        }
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
        let (kind, iteration) = self.place(function.parameters[0]);
        self.emit(
            function.name_span,
            Rule::Iterate,
            [This, Load(kind, iteration), InvokeVirtual(iterate), Return(None)],
        );
    }

    fn top_level(&mut self) {
        let program = self.program;
        for construct in program.constructs() {
            if let TopLevelKind::Variable(definition) = &construct.kind {
                self.definition(definition, construct.span, Rule::VarTop);
            }
        }
        if let Some(e) = &program.query {
            self.expression(e);
        }
        let end = self.lines.last().map_or(program.span, |line| line.span);
        self.emit(end, Rule::Simulation, [Return(program.query.as_ref().map(|e| e.ty.into()))]);
    }

    fn create(&mut self, create: &Create) {
        let constructor = self.program[create.ty].constructor;
        let rule = Rule::Instantiate;
        if constructor.is_some() {
            self.emit(create.span, rule, [This]);
        }
        for e in &create.arguments {
            self.expression(e);
        }
        self.emit(create.span, rule, [This, InvokeSpecial(create.ty)]);
        if let Some(f) = constructor {
            self.emit(self.program[f].name_span, rule, [InvokeVirtual(f)]);
        }
        self.emit(create.span, rule, [Return(None)]);
    }

    fn definition(
        &mut self,
        VariableDefinition { var, initialiser }: &VariableDefinition,
        span: Span,
        rule: Rule,
    ) {
        let (kind, place) = self.begin_access(*var, span, rule);
        let Some(e) = initialiser else { return self.emit(span, rule, [Fresh(place)]) };
        self.expression(e);
        // The initialiser may call a function that names this global, which must not exist until
        // here.
        if place.storage == Storage::Global {
            self.emit(span, rule, [Fresh(place)]);
        }
        self.emit(span, rule, [Store(kind, place)]);
    }

    fn statement(&mut self, s: &Stmt) {
        with_stack(|| self.statement_kind(&s.kind, s.span));
    }

    fn statement_kind(&mut self, s: &StmtKind, span: Span) {
        match s {
            StmtKind::Assign(var, e) => {
                let (kind, place) = self.begin_access(*var, span, Rule::Assign);
                self.expression(e);
                self.emit(span, Rule::Assign, [Store(kind, place)]);
            }
            StmtKind::Increment(var) => {
                self.increment(*var, arithmetic::Arithmetic::Add, span, Rule::Increment)
            }
            StmtKind::Decrement(var) => {
                self.increment(*var, arithmetic::Arithmetic::Sub, span, Rule::Decrement)
            }
            StmtKind::Return(e) => {
                self.expression(e);
                self.emit(span, Rule::Return, [Return(Some(e.ty.into()))]);
            }
            StmtKind::Block(body) => {
                let slots = self.slots;
                for s in body {
                    self.statement(s);
                }
                self.slots = slots;
            }
            StmtKind::Variable(definition) => {
                self.new_local(definition.var);
                self.definition(definition, span, Rule::VarStat);
            }
            StmtKind::While(e, body) => {
                let [start, done] = self.labels(["start", "done"]);
                let rule = Rule::WhileTrue;
                self.emit(e.span, rule, [Label(start)]);
                self.expression(e);
                self.emit(e.span, rule, [If(Relation::Eq, done)]);
                if self.metered {
                    self.emit(e.span, rule, [Fuel]);
                }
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
                let [otherwise, done] = self.labels(["else", "done"]);
                let rule = Rule::IfElseTrue;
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

    /// Translates `++` or `--`.
    fn increment(&mut self, var: Var, op: arithmetic::Arithmetic, span: Span, rule: Rule) {
        // A field needs its object twice: once for the store, and once for the load.
        self.begin_access(var, span, rule);
        let (kind, place) = self.begin_access(var, span, rule);
        let one = Ldc(if kind == NumberKind::F { Val::Float(1.0) } else { Val::Int(1) });
        self.emit(span, rule, [Load(kind, place), one, Arithmetic(kind, op), Store(kind, place)]);
    }

    fn call(&mut self, call: &Call, rule: Rule) {
        let is_member = self.program[call.id].owner.is_some();
        if is_member {
            self.emit(call.span, rule, [This]);
        }
        for e in &call.arguments {
            self.expression(e);
        }
        self.emit(
            call.span,
            rule,
            [if is_member { InvokeVirtual(call.id) } else { InvokeStatic(call.id) }],
        );
    }

    fn expression(&mut self, e: &Expr) {
        with_stack(|| self.expression_kind(e));
    }

    fn expression_kind(&mut self, e: &Expr) {
        let span = e.span;
        let rule = Rule::of(e);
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
                let (kind, place) = self.begin_access(*var, span, rule);
                self.emit(span, rule, [Load(kind, place)]);
            }
            ExprKind::Not(operand) => {
                self.expression(operand);
                self.push_condition(|yes| If(Relation::Eq, yes), span, rule);
            }
            ExprKind::Binary(op, e1, e2) => self.binary((*op).into(), e1, e2, span, rule),
            ExprKind::Choice(pairs) => self.choice(pairs, span),
            ExprKind::Call(call) => self.call(call, rule),
            ExprKind::Lookup(table, arguments) => {
                for argument in arguments {
                    self.expression(argument);
                }
                self.emit(span, rule, [Instruction::Lookup(*table)]);
            }
        }
    }

    fn binary(&mut self, operation: Operation, e1: &Expr, e2: &Expr, span: Span, rule: Rule) {
        self.expression(e1);
        if let Operation::Logic { settled_by } = operation {
            let name = if settled_by { "true" } else { "false" };
            let test = if settled_by { Relation::Ne } else { Relation::Eq };
            let settled = Ldc(Val::Bool(settled_by));
            let otherwise = Ldc(Val::Bool(!settled_by));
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
            (Operation::Relation(relation), NumberKind::I) => {
                self.push_condition(|yes| IfIcmp(relation, yes), span, rule)
            }
            (Operation::Relation(relation), NumberKind::F) => {
                self.emit(span, rule, [Fcmpg]);
                self.push_condition(|yes| If(relation, yes), span, rule);
            }
            (_, kind) => self.emit(span, rule, [Rand(kind)]),
        }
    }

    /// Emits code that pushes true if `jump` is taken, and false if it is not.
    fn push_condition(
        &mut self,
        jump: impl FnOnce(super::Label) -> Instruction,
        span: Span,
        rule: Rule,
    ) {
        let [yes, end] = self.labels(["true", "end"]);
        self.emit(span, rule, [jump(yes), FALSE, Goto(end), Label(yes), TRUE, Label(end)]);
    }

    /// Translates a weighted choice. The running sums of the weights pile up on the stack, and the
    /// random mark is compared with each, from the top down.
    fn choice(&mut self, pairs: &[(Expr, Expr)], span: Span) {
        let rule = Rule::MultChoice;
        for (index, (weight, _)) in pairs.iter().enumerate() {
            if index > 0 {
                self.emit(span, rule, [Dup]);
            }
            self.expression(weight);
            self.emit(weight.span, rule, [Weight]);
            if index > 0 {
                self.emit(span, rule, [Arithmetic(NumberKind::F, arithmetic::Arithmetic::Add)]);
            }
        }
        self.emit(span, rule, [Mark]);
        let [end] = self.labels(["end"]);
        for (index, (_, value)) in pairs.iter().enumerate().skip(1).rev() {
            let [next] = self.labels(["next"]);
            self.emit(span, rule, [DupX1, Fcmpg, If(Relation::Gt, next)]);
            // Discard the remaining sums. Many take one instruction, or the code of a long choice
            // would be quadratic in size.
            if index <= 16 {
                self.emit(span, rule, std::iter::repeat_n(Pop(1), index));
            } else {
                self.emit(span, rule, [Pop(index as u32)]);
            }
            self.expression(value);
            self.emit(span, rule, [Goto(end), Label(next)]);
        }
        self.emit(span, rule, [Pop(1)]);
        self.expression(&pairs[0].1);
        self.emit(span, rule, [Label(end)]);
    }
}
