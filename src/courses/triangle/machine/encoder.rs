//! Compiles Triangle to TAM. The code functions `run`, `execute`, `evaluate` and `elaborate`, and
//! the labels g and h, follow the templates of the book's chapter 7.

use super::instructions::Register::{Cb, Lb, Pb, Sb, St};
use super::instructions::{
    BAD_CHARACTER, BAD_MODULUS, Code, CompilerInfo, Instruction, Op, Primitive,
};
use super::limits::{MOST_INSTRUCTIONS, STORE_WORDS};
use crate::courses::kit::InstructionOrigin;
use crate::courses::kit::front::Ident;
use crate::courses::triangle::check::{Program, Structure, Type};
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::standard::{MAXINT, Standard};
use crate::courses::triangle::tree::{
    AP, Actual, C, Command, D, Declaration, E, Expression, Formal, Mode,
};
use crate::derivation::persistent::Bindings;
use crate::source::{Problem, Span, with_stack};

/// The words at the base of a frame: its static link, its dynamic link and its return address.
const LINK_DATA: i64 = 3;

/// The reason why a program cannot be written as an object file.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
enum Limit {
    #[error(
        "{0}, which is past a limit of Triangle Tools' object files\nmake it smaller, or run the source with `simref eval --engine vm`, which has no such limit"
    )]
    #[strum(serialize = "too-large-for-tam")]
    Past(&'static str),
}

impl Problem for Limit {}

/// A routine level, and a displacement within that level's frame.
#[derive(Clone, Copy)]
pub struct Address {
    pub level: usize,
    pub d: i64,
}

/// What the compiler knows of a name, which the book calls an entity description.
#[derive(Clone, Copy)]
pub enum Entity {
    /// A constant whose value is known at compile time.
    KnownValue(i64),
    /// A variable, or a constant whose value is not known until it runs.
    KnownAddress(Address, Type),
    /// A `var` parameter, with the address of the word that holds the variable's address.
    UnknownAddress(Address, Type),
    /// A declared routine, with the level of its declaration and its code address, and then the
    /// size of its result in words.
    KnownRoutine(Address, i64),
    /// A routine parameter, with the address of its closure and the size of its result in words.
    UnknownRoutine(Address, i64),
    Standard(Standard),
}

/// The context in which a phrase is compiled: its routine level, the number of words in the frame
/// so far, and the names in scope.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub level: usize,
    pub size: i64,
    pub entities: &'a Bindings<Entity>,
}

impl Frame<'_> {
    /// Returns this context after `words` more words have been pushed.
    pub fn above(self, words: i64) -> Self {
        Self { size: self.size + words, ..self }
    }

    /// Looks up a name, which the checker has found to be declared.
    pub fn entity(self, x: Ident) -> Entity {
        self.entities.get(x.name).copied().unwrap_or(Entity::KnownValue(0))
    }
}

/// The compiler's state, which holds the code emitted so far.
pub struct Encoder<'p> {
    pub program: &'p Program,
    code: Code,
    compiled: CompilerInfo,
}

/// Compiles a whole program. The name is that of the book's code function.
pub fn run(program: &Program) -> Code {
    let entity = |standard| match standard {
        Standard::False => Entity::KnownValue(0),
        Standard::True => Entity::KnownValue(1),
        Standard::Maxint => Entity::KnownValue(MAXINT),
        routine => Entity::Standard(routine),
    };
    let entities = &Bindings::default().with(program.standard.iter().map(|&(x, s)| (x, entity(s))));
    let mut encoder = Encoder { program, code: Code::default(), compiled: CompilerInfo::default() };
    encoder.execute(&program.command, Frame { level: 0, size: 0, entities });
    encoder.emit(InstructionOrigin::new(program.command.span.after(), Rule::Skip), Op::Halt, 0, 0);
    Code { compiled: Some(encoder.compiled), ..encoder.code }
}

/// Returns the primitive that does a standard routine's work, and the size of its result in words.
fn primitive(standard: Standard) -> (Primitive, i64) {
    use {Primitive as P, Standard as S};
    let primitive = match standard {
        S::Not => P::Not,
        S::And => P::And,
        S::Or => P::Or,
        S::Plus => P::Add,
        S::Minus => P::Sub,
        S::Times => P::Mult,
        S::Divide => P::Div,
        S::Modulo => P::Mod,
        S::Less => P::Lt,
        S::AtMost => P::Le,
        S::Greater => P::Gt,
        S::AtLeast => P::Ge,
        S::Equal => P::Eq,
        S::Unequal => P::Ne,
        S::Eof => P::Eof,
        S::Eol => P::Eol,
        S::Get => return (P::Get, 0),
        S::Put => return (P::Put, 0),
        S::Getint => return (P::Getint, 0),
        S::Putint => return (P::Putint, 0),
        S::Geteol => return (P::Geteol, 0),
        S::Puteol => return (P::Puteol, 0),
        _ => P::Id,
    };
    (primitive, 1)
}

impl Encoder<'_> {
    /// Appends an instruction, and notes any limit of object files that it passes.
    pub fn put(&mut self, site: InstructionOrigin, instruction: Instruction) {
        self.limit(
            site.span,
            self.here() >= MOST_INSTRUCTIONS,
            "the code has more than 1,023 instructions here",
        );
        self.limit(site.span, instruction.n > 255, "this value has more than 255 words");
        self.code.instructions.push(instruction);
        self.code.sites.push(site);
    }

    /// Records that a limit is `passed`, unless an earlier one was. `what` describes it.
    fn limit(&mut self, span: Span, passed: bool, what: &'static str) {
        if passed {
            self.compiled.limit_error.get_or_insert_with(|| Limit::Past(what).at(span));
        }
    }

    /// Appends an instruction with no register, or with CB. Returns its address, for
    /// [`Self::patch`].
    pub fn emit(&mut self, site: InstructionOrigin, op: Op, n: i64, d: i64) -> usize {
        self.put(site, Instruction::new(op, n, d, Cb));
        self.code.instructions.len() - 1
    }

    /// Emits a call of a primitive. `addressing` says that the call computes an address.
    pub fn call_primitive(
        &mut self,
        site: InstructionOrigin,
        primitive: Primitive,
        addressing: bool,
    ) {
        self.put(
            site,
            Instruction {
                addressing,
                ..Instruction::new(Op::Call, Sb as i64, primitive as i64, Pb)
            },
        );
    }

    /// Returns the address of the next instruction.
    fn here(&self) -> i64 {
        self.code.instructions.len() as i64
    }

    /// Makes the jump at address `jump` lead to the next instruction.
    fn patch(&mut self, jump: usize) {
        self.code.instructions[jump].d = self.here();
    }

    /// Emits code that jumps to `failure` unless the top word is at least 0, and below any `limit`.
    pub fn check_range(&mut self, site: InstructionOrigin, limit: Option<i64>, failure: i64) {
        self.jump_if_top(site, Primitive::Lt, 0, failure);
        if let Some(limit) = limit {
            self.jump_if_top(site, Primitive::Ge, limit, failure);
        }
    }

    /// Emits code that jumps to `target` if `comparison` holds between the top word and `bound`.
    fn jump_if_top(
        &mut self,
        site: InstructionOrigin,
        comparison: Primitive,
        bound: i64,
        target: i64,
    ) {
        self.put(site, Instruction::new(Op::Load, 1, -1, St));
        self.emit(site, Op::LoadL, 0, bound);
        self.call_primitive(site, comparison, false);
        self.emit(site, Op::JumpIf, 1, target);
    }

    fn execute(&mut self, c: &Command, frame: Frame) {
        let site = |rule| InstructionOrigin::new(c.span, rule);
        with_stack(|| match &**c {
            C::Skip => {}
            C::Assign(v, e) => {
                let size = self.evaluate(e, frame);
                self.assign(v, frame.above(size), site(Rule::Assign));
            }
            C::Call(x, actuals) => {
                self.call(*x, actuals, frame, site(Rule::ProcCall), site(Rule::StandardProc));
            }
            C::Seq(commands) => {
                for c in commands {
                    self.execute(c, frame);
                }
            }
            C::Let(d, body) => {
                self.block(d, frame, site(Rule::LetCommand), |this, frame| {
                    this.execute(body, frame);
                    0
                });
            }
            C::If(e, c1, c2) => {
                self.conditional(e, [c1, c2], frame, site(Rule::IfTrue), Self::execute)
            }
            C::While(e, body) => {
                let jump = self.emit(site(Rule::WhileTrue), Op::Jump, 0, 0);
                let g = self.here();
                self.execute(body, frame);
                self.patch(jump);
                self.evaluate(e, frame);
                self.emit(site(Rule::WhileTrue), Op::JumpIf, 1, g);
            }
        });
    }

    /// Compiles an `if` command or expression. `encode` compiles one branch.
    fn conditional<X, R>(
        &mut self,
        e: &Expression,
        [yes, no]: [&X; 2],
        frame: Frame,
        site: InstructionOrigin,
        encode: fn(&mut Self, &X, Frame) -> R,
    ) -> R {
        self.evaluate(e, frame);
        let to_g = self.emit(site, Op::JumpIf, 0, 0);
        encode(self, yes, frame);
        let to_h = self.emit(site, Op::Jump, 0, 0);
        self.patch(to_g);
        let result = encode(self, no, frame);
        self.patch(to_h);
        result
    }

    /// Compiles a `let` command or expression. `body` returns the size of its result in words, and
    /// so does this function.
    fn block(
        &mut self,
        d: &Declaration,
        frame: Frame,
        site: InstructionOrigin,
        body: impl FnOnce(&mut Self, Frame) -> i64,
    ) -> i64 {
        let mut entities = frame.entities.clone();
        let size = self.elaborate(d, frame.level, frame.size, &mut entities);
        let result = body(self, Frame { size, entities: &entities, ..frame });
        if size > frame.size {
            self.emit(site, Op::Pop, result, size - frame.size);
        }
        result
    }

    /// Compiles an expression, and returns the size in words of the value that the code pushes.
    pub fn evaluate(&mut self, e: &Expression, frame: Frame) -> i64 {
        let site = |rule| InstructionOrigin::new(e.span, rule);
        with_stack(|| match &**e {
            E::Integer(n) => self.literal(*n, site(Rule::Literal)),
            E::Character(c) => self.literal((*c).into(), site(Rule::Literal)),
            E::Name(v) => self.fetch(v, frame, site(Rule::Read)),
            E::Call(x, actuals) => {
                self.call(*x, actuals, frame, site(Rule::FuncCall), site(Rule::StandardFunc))
            }
            E::Unary(o, e1) => self.operation(*o, &[e1], frame, site(Rule::Unary)),
            E::Binary(o, e1, e2) => self.operation(*o, &[e1, e2], frame, site(Rule::Binary)),
            E::Let(d, body) => {
                self.block(d, frame, site(Rule::LetExpr), |this, frame| this.evaluate(body, frame))
            }
            E::If(e0, e1, e2) => {
                self.conditional(e0, [e1, e2], frame, site(Rule::ChooseTrue), Self::evaluate)
            }
            E::Record(fields) => self.evaluate_all(fields.iter().map(|(_, e)| e), frame),
            E::Array(elements) => self.evaluate_all(elements, frame),
        })
    }

    /// Compiles expressions in order, and returns the total size of their values.
    fn evaluate_all<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expression>,
        frame: Frame,
    ) -> i64 {
        let mut size = 0;
        for e in expressions {
            size += self.evaluate(e, frame.above(size));
        }
        size
    }

    /// Emits code that pushes a literal, and returns its size.
    pub fn literal(&mut self, value: i64, site: InstructionOrigin) -> i64 {
        self.emit(site, Op::LoadL, 0, value);
        1
    }

    fn operation(
        &mut self,
        o: Ident,
        operands: &[&Expression],
        frame: Frame,
        site: InstructionOrigin,
    ) -> i64 {
        let size = self.evaluate_all(operands.iter().copied(), frame);
        let Entity::Standard(standard) = frame.entity(o) else { return 1 };
        match (standard, &**operands[operands.len() - 1]) {
            (Standard::Equal | Standard::Unequal, _) => {
                // These primitives also take the size of one operand.
                self.literal(size / 2, site);
            }
            (Standard::Modulo, divisor) if !matches!(divisor, E::Integer(_)) => {
                self.check_range(site, None, BAD_MODULUS)
            }
            _ => {}
        }
        self.call_primitive(site, primitive(standard).0, false);
        1
    }

    /// Compiles a call, and returns the size of its result. The code is attributed to
    /// `standard_site` if the routine is a standard one, and otherwise to `site`.
    fn call(
        &mut self,
        x: Ident,
        actuals: &[Actual],
        frame: Frame,
        site: InstructionOrigin,
        standard_site: InstructionOrigin,
    ) -> i64 {
        let mut size = 0;
        for actual in actuals {
            size += self.pass_argument(actual, frame.above(size));
        }
        match frame.entity(x) {
            Entity::KnownRoutine(address, result)
                if let Some(link) = frame.display(address.level) =>
            {
                self.emit(site, Op::Call, link as i64, address.d);
                result
            }
            Entity::KnownRoutine(_, result) | Entity::UnknownRoutine(_, result) => {
                self.closure(x, frame, site);
                self.emit(site, Op::CallI, 0, 0);
                result
            }
            Entity::Standard(standard) => {
                if standard == Standard::Chr {
                    self.check_range(standard_site, Some(256), BAD_CHARACTER);
                }
                self.call_primitive(standard_site, primitive(standard).0, false);
                primitive(standard).1
            }
            _ => 0,
        }
    }

    fn pass_argument(&mut self, actual: &Actual, frame: Frame) -> i64 {
        match &**actual {
            AP::Const(e) => self.evaluate(e, frame),
            AP::Var(v) => {
                self.fetch_address(v, frame, InstructionOrigin::new(actual.span, Rule::VarArgument))
            }
            AP::Routine(_, x) => {
                self.closure(*x, frame, InstructionOrigin::new(actual.span, Rule::RoutineArgument))
            }
        }
    }

    /// Emits code that pushes a routine's static link and code address, and returns their size.
    fn closure(&mut self, x: Ident, frame: Frame, site: InstructionOrigin) -> i64 {
        let (level, d, r) = match frame.entity(x) {
            Entity::KnownRoutine(Address { level, d }, _) => (level, d, Cb),
            Entity::Standard(Standard::Chr) => (0, self.checked_chr(site), Cb),
            Entity::Standard(standard) => (0, primitive(standard).0 as i64, Pb),
            Entity::UnknownRoutine(address, _) => {
                self.access(Op::Load, 2, address, frame, site);
                return 2;
            }
            _ => return 2,
        };
        self.access(Op::LoadA, 0, Address { level, d: 0 }, frame, site);
        self.put(site, Instruction::new(Op::LoadA, 0, d, r));
        2
    }

    /// Returns the address of a routine that does `chr`, and emits it on first use. A closure needs
    /// this because the primitive `id` would accept any character code.
    fn checked_chr(&mut self, site: InstructionOrigin) -> i64 {
        if self.compiled.chr.is_none() {
            let jump = self.emit(site, Op::Jump, 0, 0);
            self.compiled.chr = Some(jump + 1);
            self.put(site, Instruction::new(Op::Load, 1, -1, Lb));
            self.check_range(site, Some(256), BAD_CHARACTER);
            self.emit(site, Op::Return, 1, 1);
            self.patch(jump);
        }
        self.compiled.chr.unwrap_or(0) as i64
    }

    /// Compiles a declaration, adds its names to `entities`, and returns the frame's new size.
    fn elaborate(
        &mut self,
        d: &Declaration,
        level: usize,
        size: i64,
        entities: &mut Bindings<Entity>,
    ) -> i64 {
        let frame = Frame { level, size, entities };
        let address = Address { level, d: size };
        let (x, entity, words) = match &**d {
            D::Seq(declarations) => {
                return declarations
                    .iter()
                    .fold(size, |size, d| self.elaborate(d, level, size, entities));
            }
            D::Type(..) => return size,
            D::Const(x, e) => match **e {
                E::Integer(n) => (x, Entity::KnownValue(n), 0),
                E::Character(c) => (x, Entity::KnownValue(c.into()), 0),
                _ => (x, Entity::KnownAddress(address, self.declared(*x)), self.evaluate(e, frame)),
            },
            D::Var(x, _) => {
                let words = self.program.types.words(self.declared(*x));
                self.emit(InstructionOrigin::new(d.span, Rule::Var), Op::Push, 0, words);
                (x, Entity::KnownAddress(address, self.declared(*x)), words)
            }
            D::Proc(x, formals, c) => {
                (x, self.routine(*x, formals, frame, |this, frame| this.execute(c, frame)), 0)
            }
            D::Func(x, formals, _, e) => {
                (x, self.routine(*x, formals, frame, |this, frame| _ = this.evaluate(e, frame)), 0)
            }
        };
        self.limit(d.span, size + words > STORE_WORDS, "the data has more than 1,024 words here");
        entities.insert(x.name, entity);
        size + words
    }

    /// Returns the type of the name whose declaring occurrence is `x`.
    fn declared(&self, x: Ident) -> Type {
        self.program.declared.get(&x.span).copied().unwrap_or(Type::ERROR)
    }

    fn result_words(&self, routine: Ident) -> i64 {
        let Structure::Routine(_, Some(result)) =
            self.program.types.structure(self.declared(routine))
        else {
            return 0;
        };
        self.program.types.words(*result)
    }

    /// Compiles a routine's declaration. Its arguments lie just below its frame, the last on top.
    fn routine(
        &mut self,
        x: Ident,
        formals: &[Formal],
        frame: Frame,
        body: impl FnOnce(&mut Self, Frame),
    ) -> Entity {
        let site = InstructionOrigin::new(x.span, Rule::Routine);
        let level = frame.level + 1;
        let result = self.result_words(x);
        self.compiled.deepest_level = self.compiled.deepest_level.max(level);
        let jump = self.emit(site, Op::Jump, 0, 0);
        let routine = Entity::KnownRoutine(Address { level: frame.level, d: self.here() }, result);
        let mut entities = frame.entities.with([(x.name, routine)]);
        let mut d = 0;
        for formal in formals.iter().rev() {
            let ty = self.declared(formal.name);
            d -= if formal.mode == Mode::Var { 1 } else { self.program.types.words(ty) };
            let address = Address { level, d };
            let entity = match formal.mode {
                Mode::Const => Entity::KnownAddress(address, ty),
                Mode::Var => Entity::UnknownAddress(address, ty),
                Mode::Proc | Mode::Func => {
                    Entity::UnknownRoutine(address, self.result_words(formal.name))
                }
            };
            entities.insert(formal.name.name, entity);
        }
        body(self, Frame { level, size: LINK_DATA, entities: &entities });
        self.emit(site, Op::Return, result, -d);
        self.patch(jump);
        routine
    }
}
