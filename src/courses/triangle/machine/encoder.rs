//! The code functions run, execute, evaluate and elaborate, by the templates of the book's chapter 7.

use super::instructions::Register::{Cb, Lb, Pb, Sb, St};
use super::instructions::{BAD_CHARACTER, BAD_MODULUS, Code, Compiled, Instruction, Op, Primitive};
use super::limits::{MOST_INSTRUCTIONS, STORE_WORDS};
use crate::courses::kit::Site;
use crate::courses::kit::front::Ident;
use crate::courses::triangle::check::{Program, Structure, Type};
use crate::courses::triangle::rules::Rule;
use crate::courses::triangle::standard::{MAXINT, Standard};
use crate::courses::triangle::tree::{
    AP, Actual, C, Command, D, Declaration, E, Expression, Formal, Mode,
};
use crate::derivation::persistent::Bindings;
use crate::source::{Problem, Span, with_stack};

/// Of a frame: its static link, its dynamic link and its return address.
const LINK_DATA: i64 = 3;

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

/// An entity description.
#[derive(Clone, Copy)]
pub enum Entity {
    KnownValue(i64),
    /// A variable, or a constant whose value is not known until it runs.
    KnownAddress(Address, Type),
    /// A `var` parameter: the address of its address.
    UnknownAddress(Address, Type),
    /// The level that it is declared at and its code address, and the words of its result.
    KnownRoutine(Address, i64),
    /// A routine parameter: the address of its closure.
    UnknownRoutine(Address, i64),
    Standard(Standard),
}

/// Where a phrase's code runs: the routine level, the words in the frame so far, and the names.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub level: usize,
    pub size: i64,
    pub entities: &'a Bindings<Entity>,
}

impl Frame<'_> {
    pub fn above(self, words: i64) -> Self {
        Self { size: self.size + words, ..self }
    }

    pub fn entity(self, x: Ident) -> Entity {
        self.entities.get(x.name).copied().unwrap_or(Entity::KnownValue(0))
    }
}

pub struct Encoder<'p> {
    pub program: &'p Program,
    code: Code,
    compiled: Compiled,
}

pub fn run(program: &Program) -> Code {
    let entity = |standard| match standard {
        Standard::False => Entity::KnownValue(0),
        Standard::True => Entity::KnownValue(1),
        Standard::Maxint => Entity::KnownValue(MAXINT),
        routine => Entity::Standard(routine),
    };
    let entities = &Bindings::default().with(program.standard.iter().map(|&(x, s)| (x, entity(s))));
    let mut encoder = Encoder { program, code: Code::default(), compiled: Compiled::default() };
    encoder.execute(&program.command, Frame { level: 0, size: 0, entities });
    encoder.emit(Site::new(program.command.span.after(), Rule::Skip), Op::Halt, 0, 0);
    Code { compiled: Some(encoder.compiled), ..encoder.code }
}

/// The primitive that does a standard routine's work, and the words of its result.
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
    pub fn put(&mut self, site: Site, instruction: Instruction) {
        self.limit(
            site.span,
            self.here() >= MOST_INSTRUCTIONS,
            "the code has more than 1,023 instructions here",
        );
        self.limit(site.span, instruction.n > 255, "this value has more than 255 words");
        self.code.instructions.push(instruction);
        self.code.sites.push(site);
    }

    fn limit(&mut self, span: Span, passed: bool, what: &'static str) {
        if passed {
            self.compiled.excess.get_or_insert_with(|| Limit::Past(what).at(span));
        }
    }

    /// An instruction with no register, or with CB. Gives its address, for [`Self::patch`].
    pub fn emit(&mut self, site: Site, op: Op, n: i64, d: i64) -> usize {
        self.put(site, Instruction::new(op, n, d, Cb));
        self.code.instructions.len() - 1
    }

    pub fn call_primitive(&mut self, site: Site, primitive: Primitive, addressing: bool) {
        self.put(
            site,
            Instruction {
                addressing,
                ..Instruction::new(Op::Call, Sb as i64, primitive as i64, Pb)
            },
        );
    }

    fn here(&self) -> i64 {
        self.code.instructions.len() as i64
    }

    fn patch(&mut self, jump: usize) {
        self.code.instructions[jump].d = self.here();
    }

    /// Jumps to `failure` unless the top word is at least 0, and below any `limit`.
    pub fn check(&mut self, site: Site, limit: Option<i64>, failure: i64) {
        for (bound, beyond) in
            [(0, Primitive::Lt)].into_iter().chain(limit.map(|limit| (limit, Primitive::Ge)))
        {
            self.put(site, Instruction::new(Op::Load, 1, -1, St));
            self.emit(site, Op::LoadL, 0, bound);
            self.call_primitive(site, beyond, false);
            self.emit(site, Op::JumpIf, 1, failure);
        }
    }

    fn execute(&mut self, c: &Command, frame: Frame) {
        let site = |rule| Site::new(c.span, rule);
        with_stack(|| match &**c {
            C::Skip => {}
            C::Assign(v, e) => {
                let size = self.evaluate(e, frame);
                self.assign(v, frame.above(size), site(Rule::Assign));
            }
            C::Call(x, actuals) => {
                _ = self.call(*x, actuals, frame, [Rule::ProcCall, Rule::StandardProc].map(site))
            }
            C::Seq(all) => all.iter().for_each(|c| self.execute(c, frame)),
            C::Let(d, body) => {
                self.block(d, frame, site(Rule::LetCommand), |this, frame| {
                    this.execute(body, frame);
                    0
                });
            }
            C::If(e, c1, c2) => self.choose(e, [c1, c2], frame, site(Rule::IfTrue), Self::execute),
            C::While(e, body) => {
                let (jump, g) = (self.emit(site(Rule::WhileTrue), Op::Jump, 0, 0), self.here());
                self.execute(body, frame);
                self.patch(jump);
                self.evaluate(e, frame);
                self.emit(site(Rule::WhileTrue), Op::JumpIf, 1, g);
            }
        });
    }

    fn choose<X, R>(
        &mut self,
        e: &Expression,
        [yes, no]: [&X; 2],
        frame: Frame,
        site: Site,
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

    /// `body` gives the words of its result, and so does this.
    fn block(
        &mut self,
        d: &Declaration,
        frame: Frame,
        site: Site,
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

    /// Gives the words of the value that the code pushes.
    pub fn evaluate(&mut self, e: &Expression, frame: Frame) -> i64 {
        let site = |rule| Site::new(e.span, rule);
        with_stack(|| match &**e {
            E::Integer(n) => self.literal(*n, site(Rule::Literal)),
            E::Character(c) => self.literal((*c).into(), site(Rule::Literal)),
            E::Name(v) => self.fetch(v, frame, site(Rule::Read)),
            E::Call(x, actuals) => {
                self.call(*x, actuals, frame, [Rule::FuncCall, Rule::StandardFunc].map(site))
            }
            E::Unary(o, e1) => self.operation(*o, &[e1], frame, site(Rule::Unary)),
            E::Binary(o, e1, e2) => self.operation(*o, &[e1, e2], frame, site(Rule::Binary)),
            E::Let(d, body) => {
                self.block(d, frame, site(Rule::LetExpr), |this, frame| this.evaluate(body, frame))
            }
            E::If(e0, e1, e2) => {
                self.choose(e0, [e1, e2], frame, site(Rule::ChooseTrue), Self::evaluate)
            }
            E::Record(fields) => self.evaluate_all(fields.iter().map(|(_, e)| e), frame),
            E::Array(elements) => self.evaluate_all(elements, frame),
        })
    }

    fn evaluate_all<'e>(
        &mut self,
        all: impl IntoIterator<Item = &'e Expression>,
        frame: Frame,
    ) -> i64 {
        all.into_iter().fold(0, |size, e| size + self.evaluate(e, frame.above(size)))
    }

    pub fn literal(&mut self, value: i64, site: Site) -> i64 {
        self.emit(site, Op::LoadL, 0, value);
        1
    }

    fn operation(&mut self, o: Ident, operands: &[&Expression], frame: Frame, site: Site) -> i64 {
        let size = self.evaluate_all(operands.iter().copied(), frame);
        let Entity::Standard(standard) = frame.entity(o) else { return 1 };
        match (standard, &**operands[operands.len() - 1]) {
            (Standard::Equal | Standard::Unequal, _) => _ = self.literal(size / 2, site),
            (Standard::Modulo, divisor) if !matches!(divisor, E::Integer(_)) => {
                self.check(site, None, BAD_MODULUS)
            }
            _ => {}
        }
        self.call_primitive(site, primitive(standard).0, false);
        1
    }

    /// The sites are for a routine of the program's, and for a standard one.
    fn call(
        &mut self,
        x: Ident,
        actuals: &[Actual],
        frame: Frame,
        [site, standard_site]: [Site; 2],
    ) -> i64 {
        actuals.iter().fold(0, |size, actual| size + self.pass_argument(actual, frame.above(size)));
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
                    self.check(standard_site, Some(256), BAD_CHARACTER);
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
            AP::Var(v) => self.fetch_address(v, frame, Site::new(actual.span, Rule::VarArgument)),
            AP::Routine(_, x) => {
                self.closure(*x, frame, Site::new(actual.span, Rule::RoutineArgument))
            }
        }
    }

    fn closure(&mut self, x: Ident, frame: Frame, site: Site) -> i64 {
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

    /// The primitive `id` would pass any code, so a closure needs a routine that checks.
    fn checked_chr(&mut self, site: Site) -> i64 {
        if self.compiled.chr.is_none() {
            let jump = self.emit(site, Op::Jump, 0, 0);
            self.compiled.chr = Some(jump + 1);
            self.put(site, Instruction::new(Op::Load, 1, -1, Lb));
            self.check(site, Some(256), BAD_CHARACTER);
            self.emit(site, Op::Return, 1, 1);
            self.patch(jump);
        }
        self.compiled.chr.unwrap_or(0) as i64
    }

    /// Gives the frame's new size.
    fn elaborate(
        &mut self,
        d: &Declaration,
        level: usize,
        size: i64,
        entities: &mut Bindings<Entity>,
    ) -> i64 {
        let (frame, address) = (Frame { level, size, entities }, Address { level, d: size });
        let (x, entity, words) = match &**d {
            D::Seq(all) => {
                return all.iter().fold(size, |size, d| self.elaborate(d, level, size, entities));
            }
            D::Type(..) => return size,
            D::Const(x, e) => match **e {
                E::Integer(n) => (x, Entity::KnownValue(n), 0),
                E::Character(c) => (x, Entity::KnownValue(c.into()), 0),
                _ => (x, Entity::KnownAddress(address, self.declared(*x)), self.evaluate(e, frame)),
            },
            D::Var(x, _) => {
                let words = self.program.types.words(self.declared(*x));
                self.emit(Site::new(d.span, Rule::Var), Op::Push, 0, words);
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

    /// The arguments lie just below the frame, the last on top.
    fn routine(
        &mut self,
        x: Ident,
        formals: &[Formal],
        frame: Frame,
        body: impl FnOnce(&mut Self, Frame),
    ) -> Entity {
        let (site, level, result) =
            (Site::new(x.span, Rule::Routine), frame.level + 1, self.result_words(x));
        self.compiled.deepest_level = self.compiled.deepest_level.max(level);
        let jump = self.emit(site, Op::Jump, 0, 0);
        let routine = Entity::KnownRoutine(Address { level: frame.level, d: self.here() }, result);
        let (mut entities, mut d) = (frame.entities.with([(x.name, routine)]), 0);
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
