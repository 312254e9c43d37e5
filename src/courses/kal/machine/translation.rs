//! The code generator, by the templates of the report's §3.6.

use std::collections::HashMap;

use super::instructions::Object::{self, Float, Int};
use super::instructions::Register::{self, Cb, Lb, Pb, Sb, St};
use super::instructions::{Code, Instruction, Op, Routine as R};
use super::state::LINK_DATA;
use crate::courses::kal::check::Program;
use crate::courses::kal::rules::Rule;
use crate::courses::kal::tree::{
    Block, C, Command, D, E, Expression, Operator, Primitive, Routine, Shape, Type, Value,
};
use crate::courses::kit::Site;
use crate::courses::kit::front::Ident;
use crate::source::{Name, Span, with_stack};

#[derive(Clone, Copy)]
enum Entity<'p> {
    KnownValue(Object),
    /// A variable, or an array: its size, and then its elements.
    KnownAddress(i64, Register),
    /// An array parameter, which holds an array's address.
    Reference(i64),
    KnownRoutine(&'p Routine),
    PrimitiveRoutine(Primitive),
}

#[derive(Default)]
struct Generator<'p> {
    code: Code,
    /// No name hides another, so the latest declaration of one is the one in scope.
    entities: HashMap<Name, Entity<'p>>,
    entries: HashMap<Name, i64>,
    /// Each is patched at the end, since its routine may be defined later.
    calls: Vec<(usize, Name)>,
    /// Of the routine at hand.
    parameters: i64,
}

pub fn generate_code(program: &Program) -> Code {
    let mut g = Generator::default();
    g.entities
        .extend(program.primitives.map(|(x, primitive)| (x, Entity::PrimitiveRoutine(primitive))));
    let globals =
        program.declarations.iter().fold(0, |size, d| size + g.declare(d, d.span, (size, Sb)));
    program.run.into_iter().for_each(|run| _ = g.call(run, &[], run.span));
    let site = Site::new(program.run.map_or(program.span, |run| run.span), Rule::Program);
    g.pop(globals, site);
    g.add(site, Op::Halt, 0, 0, Cb);
    for (at, x) in g.calls {
        g.code.instructions[at].d = Int(g.entries.get(&x).copied().unwrap_or(0));
    }
    g.code
}

fn object(v: Value) -> Object {
    match v {
        Value::Int(n) => Int(n),
        Value::Float(x) => Float(x),
        Value::Char(code) => Int(code.into()),
        Value::Bool(truth) => Int(truth.into()),
    }
}

fn default(ty: Type) -> Object {
    if ty == Type::Float { Float(0.0) } else { Int(0) }
}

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

impl<'p> Generator<'p> {
    /// Gives the instruction's address.
    fn add(&mut self, site: Site, op: Op, n: i64, d: i64, r: Register) -> usize {
        self.code.instructions.push(Instruction { op, n, d: Int(d), r });
        self.code.sites.push(site);
        self.code.instructions.len() - 1
    }

    fn load_literal(&mut self, site: Site, literal: Object) {
        let at = self.add(site, Op::LoadL, 0, 0, Cb);
        self.code.instructions[at].d = literal;
    }

    fn primitive(&mut self, site: Site, routine: R) {
        self.add(site, Op::Call, Sb as i64, routine as i64, Pb);
    }

    fn next_address(&self) -> i64 {
        self.code.instructions.len() as i64
    }

    fn patch(&mut self, jump: usize) {
        self.code.instructions[jump].d = Int(self.next_address());
    }

    fn pop(&mut self, size: i64, site: Site) {
        if size > 0 {
            self.add(site, Op::Pop, 0, size, Cb);
        }
    }

    /// Its storage starts at d\[r\]. Gives the size of that.
    fn declare(&mut self, declaration: &'p D, span: Span, (d, r): (i64, Register)) -> i64 {
        let (variable, array) = (Site::new(span, Rule::VarDecl), Site::new(span, Rule::ArrayDecl));
        let (x, entity, size) = match declaration {
            D::Constant(_, x, v) => (x, Entity::KnownValue(object(**v)), 0),
            D::Variable(ty, x) => {
                self.add(variable, Op::Push, 0, 1, Cb);
                self.load_literal(variable, default(*ty));
                self.add(variable, Op::Store, 1, d, r);
                (x, Entity::KnownAddress(d, r), 1)
            }
            D::Array(ty, x, n) => {
                self.load_literal(array, Int(*n));
                self.repeat(default(*ty), *n, array);
                (x, Entity::KnownAddress(d, r), n + 1)
            }
            D::String(x, text) => {
                let n = text.len() as i64;
                [n].into_iter()
                    .chain(text.iter().map(|&code| code.into()))
                    .for_each(|n| self.load_literal(array, Int(n)));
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

    /// Pushes n copies. It doubles what is there, since a loop would spend fuel.
    fn repeat(&mut self, literal: Object, n: i64, site: Site) {
        let mut done = n.min(1);
        (0..done).for_each(|_| self.load_literal(site, literal));
        while done < n {
            let more = done.min(n - done);
            self.add(site, Op::Load, more, -more, St);
            done += more;
        }
    }

    fn routine(&mut self, routine: &'p Routine) {
        self.entities.insert(routine.name.name, Entity::KnownRoutine(routine));
        let Some(body) = &routine.body else { return };
        let site = Site::new(
            routine.name.span,
            if routine.result.is_some() { Rule::FuncDecl } else { Rule::ProcDecl },
        );
        let jump = self.add(site, Op::Jump, 0, 0, Cb);
        self.entries.insert(routine.name.name, self.next_address());
        self.parameters = routine.formals.len() as i64;
        for (d, (shape, x)) in (-self.parameters..).zip(&routine.formals) {
            self.entities.insert(
                x.name,
                if let Shape::Array(_) = shape {
                    Entity::Reference(d)
                } else {
                    Entity::KnownAddress(d, Lb)
                },
            );
        }
        self.commands(body, LINK_DATA);
        // A function has a `return` that every path reaches.
        if routine.result.is_none() {
            self.add(site, Op::Return, 0, self.parameters, Cb);
        }
        self.patch(jump);
    }

    /// `size` is that of the frame, and so is the result.
    fn commands(&mut self, block: &'p Block, size: i64) -> i64 {
        block.iter().fold(size, |size, c| size + with_stack(|| self.execute(c, size)))
    }

    fn block(&mut self, block: &'p Block, size: i64) {
        let allocated = self.commands(block, size) - size;
        self.pop(allocated, Site::new(block.span, Rule::Sequence));
    }

    /// Gives the size of what the command allocates.
    fn execute(&mut self, c: &'p Command, size: i64) -> i64 {
        let site = |rule| Site::new(c.span, rule);
        match &**c {
            C::Declare(d) => return self.declare(d, c.span, (size, Lb)),
            C::Assign(x, e) => {
                self.evaluate(e);
                self.access(Op::Store, *x, site(Rule::VarAss));
            }
            C::AssignElement(r, a, e) => {
                // The index comes first, and so waits under the value.
                let site = site(Rule::ArrayAss);
                [a, e].into_iter().for_each(|e| self.evaluate(e));
                self.add(site, Op::Load, 1, -2, St);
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
                let to_g = self.add(site, Op::JumpIf, 0, 0, Cb);
                self.block(c1, size);
                let to_h = c2.as_ref().map(|c2| (self.add(site, Op::Jump, 0, 0, Cb), c2));
                self.patch(to_g);
                if let Some((to_h, c2)) = to_h {
                    self.block(c2, size);
                    self.patch(to_h);
                }
            }
            C::While(b, body) => {
                let to_test = self.add(site(Rule::WhileTrue), Op::Jump, 0, 0, Cb);
                self.block(body, size);
                self.patch(to_test);
                self.evaluate(b);
                self.add(site(Rule::WhileTrue), Op::JumpIf, 1, to_test as i64 + 1, Cb);
            }
            C::Return(e) => {
                e.iter().for_each(|e| self.evaluate(e));
                self.add(site(Rule::Return), Op::Return, e.is_some().into(), self.parameters, Cb);
            }
        }
        0
    }

    /// `op` is `LOAD`, `STORE`, or for an array's address `LOADA`.
    fn access(&mut self, op: Op, x: Ident, site: Site) {
        match self.entities.get(&x.name).copied() {
            Some(Entity::KnownValue(literal)) => self.load_literal(site, literal),
            Some(Entity::KnownAddress(d, r)) => {
                _ = self.add(site, op, (op != Op::LoadA).into(), d, r)
            }
            Some(Entity::Reference(d)) => _ = self.add(site, Op::Load, 1, d, Lb),
            _ => {}
        }
    }

    /// Tests the index on the stack, and does `op` at its element.
    fn element(&mut self, op: Op, r: Ident, site: Site) {
        self.access(Op::LoadA, r, site);
        [R::SizeOf, R::CheckIndexBounds]
            .into_iter()
            .for_each(|routine| self.primitive(site, routine));
        self.access(Op::LoadA, r, site);
        self.load_literal(site, Int(1));
        [R::Add; 2].into_iter().for_each(|routine| self.primitive(site, routine));
        self.add(site, op, 1, 0, Cb);
    }

    fn evaluate(&mut self, e: &Expression) {
        let site = |rule| Site::new(e.span, rule);
        let mut apply = |operands: &[&Expression], routine, rule| {
            operands.iter().for_each(|e| with_stack(|| self.evaluate(e)));
            self.primitive(site(rule), routine);
        };
        match &**e {
            E::Not(b) => apply(&[b], R::Not, Rule::NotTrue),
            E::Negate(a) => apply(&[a], R::Neg, Rule::Negate),
            E::Binary(op, e1, e2) => apply(&[e1, e2], operation(*op), Rule::of(*op)),
            E::Literal(v) => self.load_literal(site(Rule::Numeral), object(*v)),
            E::Name(x) => self.access(Op::Load, *x, site(Rule::Variable)),
            E::Whole(r) => self.access(Op::LoadA, *r, site(Rule::Array)),
            E::Element(r, a) => {
                with_stack(|| self.evaluate(a));
                self.element(Op::LoadI, *r, site(Rule::Array));
            }
            E::Call(x, actuals) => _ = with_stack(|| self.call(*x, actuals, e.span)),
            E::Parenthesis(inner) => with_stack(|| self.evaluate(inner)),
        }
    }

    /// Gives the size of the result.
    fn call(&mut self, x: Ident, actuals: &[Expression], span: Span) -> i64 {
        actuals.iter().for_each(|e| self.evaluate(e));
        match self.entities.get(&x.name).copied() {
            Some(Entity::KnownRoutine(routine)) => {
                let at =
                    self.add(Site::new(span, Rule::of_call(routine)), Op::Call, Sb as i64, 0, Cb);
                self.calls.push((at, x.name));
                routine.result.is_some().into()
            }
            Some(Entity::PrimitiveRoutine(primitive)) => {
                let routine = match primitive {
                    Primitive::Write(ty) => {
                        [R::WriteInt, R::WriteFloat, R::WriteChar, R::WriteBool][ty as usize]
                    }
                    Primitive::Read(ty) => {
                        [R::ReadInt, R::ReadFloat, R::ReadChar, R::ReadBool][ty as usize]
                    }
                    Primitive::Convert(Type::Float) => R::ToFloat,
                    Primitive::Convert(Type::Char) => R::ToChar,
                    Primitive::Convert(_) => R::ToInt,
                    Primitive::SizeOf => R::SizeOf,
                };
                self.primitive(Site::new(span, Rule::of_primitive(primitive)), routine);
                (!matches!(primitive, Primitive::Write(_))).into()
            }
            _ => 0,
        }
    }
}
