//! From T's instructions to the JVM's. An int is a `long`, a float a `double`, and a bool or an
//! enumerand an `int`. What can be stuck is a call of the runtime, with the number of its site.

use std::collections::{HashMap, HashSet};

use super::method::{Member, Method, Word};
use super::names::Names;
use super::sites::{Site, Sites, Subject};
use crate::siml::check::{FunId, Program, TypeId, Val, Var, VarId};
use crate::siml::run::Rule;
use crate::siml::vm::stack::{Home, Instruction, Kind, Label, Line, Place, Relation};
use crate::source::{Span, excerpt};

/// What all the methods of a program share.
pub struct Unit<'a> {
    pub program: &'a Program,
    pub names: Names<'a>,
    pub sites: Sites,
    pub metered: bool,
    /// The variables that have no initialiser. Each has a flag that tells whether it is set.
    pub bare: HashSet<VarId>,
}

pub struct Lowering<'u, 'a> {
    unit: &'u mut Unit<'a>,
    pub code: Method,
    owner: Option<TypeId>,
    /// Whether it can run during the top level, when some globals do not exist yet.
    early: bool,
    /// The first JVM slot of each of T's, and the one after the last.
    slots: Vec<usize>,
    locals: HashMap<VarId, usize>,
    /// Tells apart the labels of routines that share a method.
    pub suffix: String,
    shown: Option<Span>,
}

impl<'u, 'a> Lowering<'u, 'a> {
    pub fn new(unit: &'u mut Unit<'a>, code: Method, owner: Option<TypeId>) -> Self {
        let (slots, locals) = (vec![usize::from(owner.is_some())], HashMap::new());
        Self { unit, code, owner, early: false, slots, locals, suffix: String::new(), shown: None }
    }

    pub fn early(self, early: bool) -> Self {
        Self { early, ..self }
    }

    pub fn names(&self) -> &Names<'a> {
        &self.unit.names
    }

    pub fn parameters(mut self, parameters: &[Var]) -> Self {
        (0..).zip(parameters).for_each(|(at, var)| _ = self.slot(*var, at));
        self
    }

    /// A local's first appearance is its definition, which frees the slots of those out of scope.
    fn slot(&mut self, var: Var, at: u32) -> usize {
        let width = self.word(var).slots() + usize::from(self.unit.bare.contains(&var.id));
        *self.locals.entry(var.id).or_insert_with(|| {
            self.slots.truncate(at as usize + 1);
            let first = self.slots[self.slots.len() - 1];
            self.slots.push(first + width);
            first
        })
    }

    fn word(&self, var: Var) -> Word {
        self.unit.program[var.id].ty.into()
    }

    pub fn show_source(&mut self, span: Span) {
        let file = self.unit.program.sources.file_of(span);
        let number = file.line_of(span.start);
        let line = file.line_span(number);
        if self.shown.replace(line) != Some(line) {
            let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
            let text = excerpt(file.slice(line)).replace('…', "...");
            self.code.source_line(number, &format!("{name}:{number}  {text}"));
        }
    }

    pub fn lines(&mut self, lines: &[Line]) {
        for line in lines {
            if !matches!(line.instruction, Instruction::Label(_) | Instruction::Goto(_)) {
                self.show_source(line.span);
            }
            self.line(line);
        }
    }

    fn line(&mut self, line: &Line) {
        use Instruction as I;
        use Word::{Double, Int, Reference};
        let label = |label: Label| format!("{label}{}", self.suffix);
        let code = &mut self.code;
        match line.instruction {
            I::Ldc(v) => self.constant(v),
            I::Load(_, place) => self.load(place, line),
            I::Store(_, place) => self.store(place, line),
            I::Fresh(place) => self.fresh(place),
            I::This => code.load(Reference, 0),
            I::Pop(count) => (0..count).for_each(|_| code.pop()),
            // Only the floats of a choice are ever shuffled.
            I::Dup => code.op("dup2", 0, &[Double]),
            I::DupX1 => code.op("dup2_x2", 0, &[Double]),
            I::Nop => {}

            I::Arithmetic(kind, op) => {
                let name = ["add", "sub", "mul", "div", "rem", "pow"][op as usize];
                self.checked(name, line, (kind, 2), kind);
            }
            I::Neg(Kind::I) => self.checked("neg", line, (Kind::I, 1), Kind::I),
            I::Neg(Kind::F) => code.op("dneg", 1, &[Double]),
            I::I2F => code.op("l2d", 1, &[Double]),
            I::F2I => self.checked("intify", line, (Kind::F, 1), Kind::I),
            I::Primitive(f) => self.checked(f.name(), line, (Kind::F, 1), Kind::F),
            I::Rand(kind) => self.checked("rand", line, (kind, 2), kind),
            I::Weight => self.checked("weight", line, (Kind::F, 1), Kind::F),
            I::Mark => self.checked("mark", line, (Kind::F, 1), Kind::F),

            I::Label(to) => code.label(label(to)),
            I::Goto(to) => code.goto(label(to)),
            I::If(relation, to) => code.branch(tests("if", relation), 1, label(to)),
            I::IfIcmp(relation, to) if code.top() == Some(Int) => {
                code.branch(tests("if_icmp", relation), 2, label(to));
            }
            I::IfIcmp(relation, to) => {
                code.op("lcmp", 2, &[Int]);
                code.branch(tests("if", relation), 1, label(to));
            }
            I::Fcmpg => code.op("dcmpg", 2, &[Int]),
            I::Fuel => self.at_site(line, Subject::Lap, "Runtime/burn(I)V"),

            I::InvokeStatic(f) => self.invoke("static", f, line),
            I::InvokeVirtual(f) => self.invoke("virtual", f, line),
            // The JVM's constructor has the definitions of the fields in line.
            I::InvokeSpecial(_) => code.pop(),
            I::Return(_) => code.give_back(),
            I::Stuck(f) => {
                self.at_site(line, Subject::Function(f), "Runtime/missingReturn(I)LSiml/Stuck;");
                self.code.leave("athrow");
            }
        }
    }

    fn constant(&mut self, v: Val) {
        match v {
            Val::Int(n) => self.code.long(n),
            Val::Float(x) => self.code.double(x),
            Val::Bool(truth) => self.code.int(truth.into()),
            Val::Enum(_, at) => self.code.int(at as i32),
        }
    }

    fn at_site(&mut self, &Line { span, rule, .. }: &Line, subject: Subject, method: &str) {
        self.code.int(self.unit.sites.number(Site { span, rule, subject }));
        self.code.call(method);
    }

    fn checked(&mut self, name: &str, line: &Line, (kind, count): (Kind, usize), result: Kind) {
        let [operand, result] = [kind, result].map(|kind| ["J", "D"][kind as usize]);
        let method = format!("Runtime/{name}({}I){result}", operand.repeat(count));
        self.at_site(line, Subject::Operation(kind, count), &method);
    }

    fn invoke(&mut self, how: &str, f: FunId, line: &Line) {
        if self.unit.metered {
            self.at_site(line, Subject::Function(f), "Runtime/burn(I)V");
        }
        self.at_site(line, Subject::Function(f), "Runtime/enter(I)V");
        self.code.invoke(how, self.unit.names.function(f));
        self.code.call("Runtime/leave()V");
    }

    fn owner_of(&self, place: Place) -> Option<TypeId> {
        self.owner.filter(|_| place.home == Home::Field)
    }

    /// `verb` is `get` or `put`.
    fn access(&mut self, verb: &str, place: Place, member: Member) {
        let place = if place.home == Home::Field { "field" } else { "static" };
        self.code.access(&format!("{verb}{place}"), member);
    }

    /// Pushes whether a variable is `set`, or `defined`.
    pub fn flag(&mut self, place @ Place { var, home }: Place, what: &str) {
        if let Home::Local(at) = home {
            let slot = self.slot(var, at) + self.word(var).slots();
            return self.code.load(Word::Int, slot);
        }
        if home == Home::Field {
            self.code.load(Word::Reference, 0);
        }
        self.access("get", place, self.unit.names.flag(self.owner_of(place), var, what));
    }

    fn raise(&mut self, place @ Place { var, home }: Place, what: &str, truth: bool) {
        if home == Home::Field {
            self.code.load(Word::Reference, 0);
        }
        self.code.int(truth.into());
        if let Home::Local(at) = home {
            let slot = self.slot(var, at) + self.word(var).slots();
            return self.code.store(Word::Int, slot);
        }
        self.access("put", place, self.unit.names.flag(self.owner_of(place), var, what));
    }

    /// The flag that tells whether a variable can be read, if it has one.
    pub fn guard(&self, place: Place) -> Option<&'static str> {
        match self.unit.bare.contains(&place.var.id) {
            true => Some("set"),
            false => (self.early && place.home == Home::Global).then_some("defined"),
        }
    }

    pub fn require(&mut self, place: Place, what: Option<&str>, line: &Line) {
        if let Some(what) = what {
            self.flag(place, what);
            self.at_site(line, Subject::Variable(place.var), "Runtime/requireSet(ZI)V");
        }
    }

    fn load(&mut self, place: Place, line: &Line) {
        self.require(place, self.guard(place), line);
        self.read(place);
    }

    pub fn read(&mut self, place @ Place { var, home }: Place) {
        if let Home::Local(at) = home {
            let slot = self.slot(var, at);
            return self.code.load(self.word(var), slot);
        }
        self.access("get", place, self.unit.names.variable(self.owner_of(place), var));
    }

    fn store(&mut self, place @ Place { var, home }: Place, line: &Line) {
        let may_be_absent = self.early && home == Home::Global && line.rule != Rule::VarTop;
        self.require(place, may_be_absent.then_some("defined"), line);
        self.write(place);
        if self.unit.bare.contains(&var.id) {
            self.raise(place, "set", true);
        }
    }

    fn write(&mut self, place @ Place { var, home }: Place) {
        if let Home::Local(at) = home {
            let slot = self.slot(var, at);
            return self.code.store(self.word(var), slot);
        }
        self.access("put", place, self.unit.names.variable(self.owner_of(place), var));
    }

    fn fresh(&mut self, place: Place) {
        match place.home {
            Home::Global => self.raise(place, "defined", true),
            // A new object's flags are false.
            Home::Field => self.code.pop(),
            Home::Local(_) => {
                // The verifier does not know of the flag, and wants a value on every path.
                self.constant(match self.word(place.var) {
                    Word::Long => Val::Int(0),
                    Word::Double => Val::Float(0.0),
                    _ => Val::Bool(false),
                });
                self.write(place);
                self.raise(place, "set", false);
            }
        }
    }
}

/// The opcode that tests a relation, and the one that tests its opposite.
pub fn tests(start: &str, relation: Relation) -> [String; 2] {
    [relation, relation.negated()].map(|relation| format!("{start}{relation:?}").to_lowercase())
}
