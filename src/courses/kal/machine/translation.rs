//! Compiles KAL to the KVM. The code, and the labels g and h, follow the templates of the report's
//! §3.6.

use std::collections::HashMap;

use super::instructions::Object::{self, Float, Int};
use super::instructions::Register::{self, Cb, Lb, Pb, Sb, St};
use super::instructions::{Code, Instruction, Op, PrimitiveRoutine as R};
use super::state::LINK_DATA;
use crate::courses::kal::check::Program;
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::{
    Block, C, Command, D, E, Expression, Operator, Primitive, Routine, Shape, Type, Value,
};
use crate::courses::kit::InstructionOrigin;
use crate::courses::kit::front::Ident;
use crate::source::{Name, Span, with_stack};

/// What the compiler knows of a name.
#[derive(Clone, Copy)]
enum Entity<'p> {
    KnownValue(Object),
    /// A variable or an array at the address d\[r\]. An array is stored as its size and then its
    /// elements.
    KnownAddress(i64, Register),
    /// An array parameter at this displacement from LB, which holds an array's address.
    Reference(i64),
    KnownRoutine(&'p Routine),
    PrimitiveRoutine(Primitive),
}

/// The compiler's state, which holds the code emitted so far.
#[derive(Default)]
struct CodeGenerator<'p> {
    code: Code,
    /// What each name stands for. No name hides another, so its latest declaration is the one in
    /// scope.
    entities: HashMap<Name, Entity<'p>>,
    /// The code address of each routine that has been compiled.
    entries: HashMap<Name, i64>,
    /// The address and callee of each call. Calls are patched at the end, since a routine may be
    /// defined after its use.
    calls: Vec<(usize, Name)>,
    /// How many parameters the routine being compiled has.
    parameters: i64,
}

/// Compiles a whole program.
pub fn generate_code(program: &Program) -> Code {
    let mut g = CodeGenerator::default();
    g.entities
        .extend(program.primitives.map(|(x, primitive)| (x, Entity::PrimitiveRoutine(primitive))));
    let mut globals = 0;
    for d in &program.declarations {
        globals += g.declare(d, d.span, globals, Sb);
    }
    if let Some(run) = program.run {
        g.call(run, &[], run.span);
    }
    let site =
        InstructionOrigin::new(program.run.map_or(program.span, |run| run.span), Rule::Program);
    g.pop(globals, site);
    g.emit(site, Op::Halt, 0, 0, Cb);
    for (address, callee) in g.calls {
        g.code.instructions[address].d = Int(g.entries.get(&callee).copied().unwrap_or(0));
    }
    g.code
}

/// Returns the KVM's representation of a value.
fn object(v: Value) -> Object {
    match v {
        Value::Int(n) => Int(n),
        Value::Float(x) => Float(x),
        Value::Char(code) => Int(code.into()),
        Value::Bool(truth) => Int(truth.into()),
    }
}

/// Returns the object with which a variable of this type starts.
fn initial_value(ty: Type) -> Object {
    if ty == Type::Float { Float(0.0) } else { Int(0) }
}

/// Returns the primitive routine that does an operator's work.
fn operation(op: Operator) -> R {
    use Operator::{
        Add, And, AtLeast, AtMost, Divide, Equals, Greater, Less, Modulo, Multiply, NotEquals, Or,
        Subtract,
    };
    match op {
        Add => R::Add,
        Subtract => R::Sub,
        Multiply => R::Mult,
        Divide => R::Div,
        Modulo => R::Mod,
        Less => R::Lt,
        AtMost => R::Le,
        Greater => R::Gt,
        AtLeast => R::Ge,
        Equals => R::Eq,
        NotEquals => R::Neq,
        And => R::And,
        Or => R::Or,
    }
}

impl<'p> CodeGenerator<'p> {
    /// Appends an instruction, and returns its address.
    fn emit(&mut self, site: InstructionOrigin, op: Op, n: i64, d: i64, r: Register) -> usize {
        self.code.instructions.push(Instruction { op, n, d: Int(d), r });
        self.code.sites.push(site);
        self.code.instructions.len() - 1
    }

    fn load_literal(&mut self, site: InstructionOrigin, literal: Object) {
        let address = self.emit(site, Op::LoadL, 0, 0, Cb);
        self.code.instructions[address].d = literal;
    }

    fn primitive(&mut self, site: InstructionOrigin, routine: R) {
        self.emit(site, Op::Call, Sb as i64, routine as i64, Pb);
    }

    fn next_address(&self) -> i64 {
        self.code.instructions.len() as i64
    }

    /// Makes the jump at address `jump` lead to the next instruction.
    fn patch(&mut self, jump: usize) {
        self.code.instructions[jump].d = Int(self.next_address());
    }

    fn pop(&mut self, size: i64, site: InstructionOrigin) {
        if size > 0 {
            self.emit(site, Op::Pop, 0, size, Cb);
        }
    }

    /// Compiles a declaration whose storage starts at d\[r\], and returns the size of that storage.
    fn declare(&mut self, declaration: &'p D, span: Span, d: i64, r: Register) -> i64 {
        let variable = InstructionOrigin::new(span, Rule::VarDecl);
        let array = InstructionOrigin::new(span, Rule::ArrayDecl);
        let (x, entity, size) = match declaration {
            D::Constant(_, x, v) => (x, Entity::KnownValue(object(**v)), 0),
            D::Variable(ty, x) => {
                self.emit(variable, Op::Push, 0, 1, Cb);
                self.load_literal(variable, initial_value(*ty));
                self.emit(variable, Op::Store, 1, d, r);
                (x, Entity::KnownAddress(d, r), 1)
            }
            D::Array(ty, x, n) => {
                self.load_literal(array, Int(*n));
                self.repeat(initial_value(*ty), *n, array);
                (x, Entity::KnownAddress(d, r), n + 1)
            }
            D::String(x, text) => {
                let n = text.len() as i64;
                self.load_literal(array, Int(n));
                for &code in text {
                    self.load_literal(array, Int(code.into()));
                }
                (x, Entity::KnownAddress(d, r), n + 1)
            }
            D::Routine(routine) => {
                self.routine(routine);
                return 0;
            }
        };
        self.entities.insert(x.name, entity);
        size
    }

    /// Emits code that pushes `n` copies of a literal. The code doubles what it has pushed so far,
    /// since a loop would spend fuel.
    fn repeat(&mut self, literal: Object, n: i64, site: InstructionOrigin) {
        if n <= 0 {
            return;
        }
        self.load_literal(site, literal);
        let mut done = 1;
        while done < n {
            let more = done.min(n - done);
            self.emit(site, Op::Load, more, -more, St);
            done += more;
        }
    }

    fn routine(&mut self, routine: &'p Routine) {
        self.entities.insert(routine.name.name, Entity::KnownRoutine(routine));
        let Some(body) = &routine.body else { return };
        let site = InstructionOrigin::new(
            routine.name.span,
            if routine.result.is_some() { Rule::FuncDecl } else { Rule::ProcDecl },
        );
        let jump = self.emit(site, Op::Jump, 0, 0, Cb);
        self.entries.insert(routine.name.name, self.next_address());
        self.parameters = routine.formals.len() as i64;
        for (d, (shape, x)) in (-self.parameters..).zip(&routine.formals) {
            let entity = match shape {
                Shape::Array(_) => Entity::Reference(d),
                Shape::Scalar(_) => Entity::KnownAddress(d, Lb),
            };
            self.entities.insert(x.name, entity);
        }
        self.commands(body, LINK_DATA);
        // A function has a `return` that every path reaches.
        if routine.result.is_none() {
            self.emit(site, Op::Return, 0, self.parameters, Cb);
        }
        self.patch(jump);
    }

    /// Compiles commands in a frame of `size` objects, and returns the frame's size after them.
    fn commands(&mut self, block: &'p Block, mut size: i64) -> i64 {
        for c in block.iter() {
            size += with_stack(|| self.execute(c, size));
        }
        size
    }

    /// Compiles a block, and pops what its declarations allocate.
    fn block(&mut self, block: &'p Block, size: i64) {
        let allocated = self.commands(block, size) - size;
        self.pop(allocated, InstructionOrigin::new(block.span, Rule::Sequence));
    }

    /// Compiles a command in a frame of `size` objects, and returns how many more it allocates.
    fn execute(&mut self, c: &'p Command, size: i64) -> i64 {
        let site = |rule| InstructionOrigin::new(c.span, rule);
        match &**c {
            C::Declare(d) => return self.declare(d, c.span, size, Lb),
            C::Assign(x, e) => {
                self.evaluate(e);
                self.access(Op::Store, *x, site(Rule::VarAss));
            }
            C::AssignElement(r, a, e) => {
                // The index is evaluated first, so it lies under the value and is copied to the top.
                let site = site(Rule::ArrayAss);
                self.evaluate(a);
                self.evaluate(e);
                self.emit(site, Op::Load, 1, -2, St);
                self.element(Op::StoreI, *r, site);
                self.pop(1, site);
            }
            C::Call(x, actuals) => {
                let result = self.call(*x, actuals, c.span);
                self.pop(result, site(Rule::CallVFunc));
            }
            C::If(b, c1, c2) => {
                let site = site(if c2.is_some() { Rule::IfElseTrue } else { Rule::IfTrue });
                self.evaluate(b);
                let to_g = self.emit(site, Op::JumpIf, 0, 0, Cb);
                self.block(c1, size);
                if let Some(c2) = c2 {
                    let to_h = self.emit(site, Op::Jump, 0, 0, Cb);
                    self.patch(to_g);
                    self.block(c2, size);
                    self.patch(to_h);
                } else {
                    self.patch(to_g);
                }
            }
            C::While(b, body) => {
                let to_test = self.emit(site(Rule::WhileTrue), Op::Jump, 0, 0, Cb);
                self.block(body, size);
                self.patch(to_test);
                self.evaluate(b);
                self.emit(site(Rule::WhileTrue), Op::JumpIf, 1, to_test as i64 + 1, Cb);
            }
            C::Return(e) => {
                if let Some(e) = e {
                    self.evaluate(e);
                }
                let result_size = if e.is_some() { 1 } else { 0 };
                self.emit(site(Rule::Return), Op::Return, result_size, self.parameters, Cb);
            }
        }
        0
    }

    /// Emits code that does `op` to a name: `LOAD`, `STORE`, or `LOADA` for an array's address.
    fn access(&mut self, op: Op, x: Ident, site: InstructionOrigin) {
        match self.entities.get(&x.name).copied() {
            Some(Entity::KnownValue(literal)) => self.load_literal(site, literal),
            Some(Entity::KnownAddress(d, r)) => {
                let n = if op == Op::LoadA { 0 } else { 1 };
                self.emit(site, op, n, d, r);
            }
            Some(Entity::Reference(d)) => {
                self.emit(site, Op::Load, 1, d, Lb);
            }
            _ => {}
        }
    }

    /// Emits code that checks the index on the stack, and does `op` at that element of the array
    /// `r`.
    fn element(&mut self, op: Op, r: Ident, site: InstructionOrigin) {
        self.access(Op::LoadA, r, site);
        self.primitive(site, R::SizeOf);
        self.primitive(site, R::CheckIndexBounds);
        // The element is at the array's address, plus 1 for its size, plus the index.
        self.access(Op::LoadA, r, site);
        self.load_literal(site, Int(1));
        self.primitive(site, R::Add);
        self.primitive(site, R::Add);
        self.emit(site, op, 1, 0, Cb);
    }

    fn evaluate(&mut self, e: &Expression) {
        let site = |rule| InstructionOrigin::new(e.span, rule);
        let mut apply = |operands: &[&Expression], routine, rule| {
            for operand in operands {
                with_stack(|| self.evaluate(operand));
            }
            self.primitive(site(rule), routine);
        };
        match &**e {
            E::Not(b) => apply(&[b], R::Not, Rule::NotTrue),
            E::Negate(a) => apply(&[a], R::Neg, Rule::Negate),
            E::Binary(op, e1, e2) => apply(&[e1, e2], operation(*op), Rule::of(*op)),
            E::Literal(v) => self.load_literal(site(Rule::Numeral), object(*v)),
            E::Name(x) => self.access(Op::Load, *x, site(Rule::Variable)),
            E::WholeArray(r) => self.access(Op::LoadA, *r, site(Rule::Array)),
            E::Element(r, a) => {
                with_stack(|| self.evaluate(a));
                self.element(Op::LoadI, *r, site(Rule::Array));
            }
            E::Call(x, actuals) => {
                with_stack(|| self.call(*x, actuals, e.span));
            }
            E::Parenthesis(inner) => with_stack(|| self.evaluate(inner)),
        }
    }

    /// Compiles a call, and returns the size of its result.
    fn call(&mut self, x: Ident, actuals: &[Expression], span: Span) -> i64 {
        for e in actuals {
            self.evaluate(e);
        }
        match self.entities.get(&x.name).copied() {
            Some(Entity::KnownRoutine(routine)) => {
                let address = self.emit(
                    InstructionOrigin::new(span, Rule::of_call(routine)),
                    Op::Call,
                    Sb as i64,
                    0,
                    Cb,
                );
                self.calls.push((address, x.name));
                if routine.result.is_some() { 1 } else { 0 }
            }
            Some(Entity::PrimitiveRoutine(primitive)) => {
                let routine = match primitive {
                    Primitive::Write(Type::Int) => R::WriteInt,
                    Primitive::Write(Type::Float) => R::WriteFloat,
                    Primitive::Write(Type::Char) => R::WriteChar,
                    Primitive::Write(Type::Bool) => R::WriteBool,
                    Primitive::Read(Type::Int) => R::ReadInt,
                    Primitive::Read(Type::Float) => R::ReadFloat,
                    Primitive::Read(Type::Char) => R::ReadChar,
                    Primitive::Read(Type::Bool) => R::ReadBool,
                    Primitive::Convert(Type::Float) => R::ToFloat,
                    Primitive::Convert(Type::Char) => R::ToChar,
                    Primitive::Convert(_) => R::ToInt,
                    Primitive::SizeOf => R::SizeOf,
                };
                self.primitive(
                    InstructionOrigin::new(span, Rule::of_primitive(primitive)),
                    routine,
                );
                if matches!(primitive, Primitive::Write(_)) { 0 } else { 1 }
            }
            _ => 0,
        }
    }
}
