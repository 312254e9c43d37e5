//! Lowers T's stack instructions to the JVM's. An int becomes a `long`, a float a `double`, and a
//! bool or an enumerand an `int`. An operation that can be stuck becomes a call of the runtime,
//! which is passed the number of its site.

use std::collections::{HashMap, HashSet};

use super::method::{FieldKind, Invoke, JvmType, Method};
use super::names::{JvmNames, VariableFlag};
use super::sites::{Site, SiteSubject, Sites};
use crate::siml::check::{FunId, Program, TypeId, Val, Var, VarId};
use crate::siml::run::Rule;
use crate::siml::vm::stack::{
    AnnotatedInstruction, Instruction, Label, NumberKind, Relation, Storage, VariableRef,
};
use crate::source::{Span, excerpt};

/// The state that all the methods of one compiled program share.
pub struct Unit<'a> {
    pub program: &'a Program,
    pub names: JvmNames<'a>,
    pub sites: Sites,
    /// Whether calls and loops spend fuel.
    pub metered: bool,
    /// The variables that have no initialiser. Each has a flag that tells whether it is set.
    pub uninitialised: HashSet<VarId>,
}

/// The state of lowering T's code into one JVM method.
pub struct Lowering<'u, 'a> {
    unit: &'u mut Unit<'a>,
    pub code: Method,
    /// The type that the method belongs to, or `None` for a static method.
    owner: Option<TypeId>,
    /// Whether the method can run during the top level, when some globals do not exist yet.
    in_top_level: bool,
    /// The first JVM slot of each of T's local slots, followed by the first free JVM slot.
    slots: Vec<usize>,
    /// The first JVM slot of each local variable.
    locals: HashMap<VarId, usize>,
    /// A suffix that tells apart the labels of routines that share a method.
    pub label_suffix: String,
    /// The source line that was last quoted in a comment.
    last_source_line: Option<Span>,
}

impl<'u, 'a> Lowering<'u, 'a> {
    pub fn new(unit: &'u mut Unit<'a>, code: Method, owner: Option<TypeId>) -> Self {
        // Slot 0 of an instance method holds `this`.
        let first_free_slot = if owner.is_some() { 1 } else { 0 };
        Self {
            unit,
            code,
            owner,
            in_top_level: false,
            slots: vec![first_free_slot],
            locals: HashMap::new(),
            label_suffix: String::new(),
            last_source_line: None,
        }
    }

    pub fn in_top_level(self, in_top_level: bool) -> Self {
        Self { in_top_level, ..self }
    }

    pub fn names(&self) -> &JvmNames<'a> {
        &self.unit.names
    }

    /// Gives the parameters their slots, in order.
    pub fn parameters(mut self, parameters: &[Var]) -> Self {
        for (index, var) in (0..).zip(parameters) {
            self.slot(*var, index);
        }
        self
    }

    /// Returns the JVM slot of the local in T's slot `index`. A local's first appearance is its
    /// definition, which frees the slots of the locals that have gone out of scope.
    fn slot(&mut self, var: Var, index: u32) -> usize {
        let flag_slots = if self.unit.uninitialised.contains(&var.id) { 1 } else { 0 };
        let width = self.jvm_type(var).slots() + flag_slots;
        *self.locals.entry(var.id).or_insert_with(|| {
            self.slots.truncate(index as usize + 1);
            let first = self.slots[self.slots.len() - 1];
            self.slots.push(first + width);
            first
        })
    }

    fn jvm_type(&self, var: Var) -> JvmType {
        self.unit.program[var.id].ty.into()
    }

    /// Quotes the source line of `span` in a comment, unless it was the last one quoted.
    pub fn show_source(&mut self, span: Span) {
        let file = self.unit.program.sources.file_of(span);
        let number = file.line_of(span.start);
        let line = file.line_span(number);
        if self.last_source_line.replace(line) != Some(line) {
            let name = file.name.rsplit(['/', '\\']).next().unwrap_or_default();
            let text = excerpt(file.slice(line)).replace('…', "...");
            self.code.source_line(number, &format!("{name}:{number}  {text}"));
        }
    }

    /// Lowers a sequence of T's instructions.
    pub fn lines(&mut self, lines: &[AnnotatedInstruction]) {
        for line in lines {
            if !matches!(line.instruction, Instruction::Label(_) | Instruction::Goto(_)) {
                self.show_source(line.span);
            }
            self.line(line);
        }
    }

    fn line(&mut self, line: &AnnotatedInstruction) {
        use Instruction as I;
        use JvmType::{Double, Int, Reference};
        let label = |label: Label| format!("{label}{}", self.label_suffix);
        let code = &mut self.code;
        match line.instruction {
            I::Ldc(v) => self.constant(v),
            I::Load(_, place) => self.load(place, line),
            I::Store(_, place) => self.store(place, line),
            I::Fresh(place) => self.fresh(place),
            I::This => code.load(Reference, 0),
            I::Pop(count) => {
                for _ in 0..count {
                    code.pop();
                }
            }
            // Only the floats of a choice are ever shuffled.
            I::Dup => code.op("dup2", 0, &[Double]),
            I::DupX1 => code.op("dup2_x2", 0, &[Double]),
            I::Nop => {}

            I::Arithmetic(kind, op) => {
                let name = ["add", "sub", "mul", "div", "rem", "pow"][op as usize];
                self.checked(name, line, kind, 2, kind);
            }
            I::Neg(NumberKind::I) => self.checked("neg", line, NumberKind::I, 1, NumberKind::I),
            I::Neg(NumberKind::F) => code.op("dneg", 1, &[Double]),
            I::I2F => code.op("l2d", 1, &[Double]),
            I::F2I => self.checked("intify", line, NumberKind::F, 1, NumberKind::I),
            I::Primitive(f) => self.checked(f.name(), line, NumberKind::F, 1, NumberKind::F),
            I::Lookup(table) => {
                let subject = SiteSubject::Lookup(table);
                code.int(self.unit.sites.number(Site {
                    span: line.span,
                    rule: line.rule,
                    subject,
                }));
                code.invoke(Invoke::Static, self.unit.names.lookup(table));
            }
            I::Rand(kind) => self.checked("rand", line, kind, 2, kind),
            I::Weight => self.checked("weight", line, NumberKind::F, 1, NumberKind::F),
            I::Mark => self.checked("mark", line, NumberKind::F, 1, NumberKind::F),

            I::Label(to) => code.label(label(to)),
            I::Goto(to) => code.goto(label(to)),
            I::If(relation, to) => code.branch(branch_opcodes("if", relation), 1, label(to)),
            I::IfIcmp(relation, to) if code.top() == Some(Int) => {
                code.branch(branch_opcodes("if_icmp", relation), 2, label(to));
            }
            I::IfIcmp(relation, to) => {
                code.op("lcmp", 2, &[Int]);
                code.branch(branch_opcodes("if", relation), 1, label(to));
            }
            I::Fcmpg => code.op("dcmpg", 2, &[Int]),
            I::Fuel => self.at_site(line, SiteSubject::LoopIteration, "Runtime/burn(I)V"),

            I::InvokeStatic(f) => self.invoke(Invoke::Static, f, line),
            I::InvokeVirtual(f) => self.invoke(Invoke::Virtual, f, line),
            // The JVM's constructor initialises the fields itself, so no call is needed.
            I::InvokeSpecial(_) => code.pop(),
            I::Return(_) => code.emit_return(),
            I::Stuck(f) => {
                self.at_site(
                    line,
                    SiteSubject::Function(f),
                    "Runtime/missingReturn(I)LSiml/Stuck;",
                );
                self.code.terminator("athrow");
            }
        }
    }

    fn constant(&mut self, v: Val) {
        match v {
            Val::Int(n) => self.code.long(n),
            Val::Float(x) => self.code.double(x),
            Val::Bool(truth) => self.code.int(truth.into()),
            Val::Enum(_, index) => self.code.int(index as i32),
        }
    }

    /// Calls a method of the runtime, with the number of this line's site as its last argument.
    fn at_site(
        &mut self,
        &AnnotatedInstruction { span, rule, .. }: &AnnotatedInstruction,
        subject: SiteSubject,
        method: &str,
    ) {
        self.code.int(self.unit.sites.number(Site { span, rule, subject }));
        self.code.call_runtime(method);
    }

    /// Calls the runtime's checked operation `name`, which takes `count` operands of one `kind`.
    fn checked(
        &mut self,
        name: &str,
        line: &AnnotatedInstruction,
        kind: NumberKind,
        count: usize,
        result: NumberKind,
    ) {
        let [operand, result] = [kind, result].map(|kind| ["J", "D"][kind as usize]);
        let method = format!("Runtime/{name}({}I){result}", operand.repeat(count));
        self.at_site(line, SiteSubject::Operation(kind, count), &method);
    }

    fn invoke(&mut self, kind: Invoke, f: FunId, line: &AnnotatedInstruction) {
        if self.unit.metered {
            self.at_site(line, SiteSubject::Function(f), "Runtime/burn(I)V");
        }
        self.at_site(line, SiteSubject::Function(f), "Runtime/enter(I)V");
        self.code.invoke(kind, self.unit.names.function(f));
        self.code.call_runtime("Runtime/leave()V");
    }

    fn owner_of(&self, place: VariableRef) -> Option<TypeId> {
        self.owner.filter(|_| place.storage == Storage::Field)
    }

    /// Pushes the value of a variable's flag.
    pub fn load_flag(
        &mut self,
        place @ VariableRef { var, storage: home }: VariableRef,
        flag: VariableFlag,
    ) {
        if let Storage::Local(index) = home {
            let slot = self.slot(var, index) + self.jvm_type(var).slots();
            return self.code.load(JvmType::Int, slot);
        }
        if home == Storage::Field {
            self.code.load(JvmType::Reference, 0);
        }
        self.code
            .get_field(field_kind(place), self.unit.names.flag(self.owner_of(place), var, flag));
    }

    fn store_flag(
        &mut self,
        place @ VariableRef { var, storage: home }: VariableRef,
        flag: VariableFlag,
        truth: bool,
    ) {
        if home == Storage::Field {
            self.code.load(JvmType::Reference, 0);
        }
        self.code.int(truth.into());
        if let Storage::Local(index) = home {
            let slot = self.slot(var, index) + self.jvm_type(var).slots();
            return self.code.store(JvmType::Int, slot);
        }
        self.code
            .put_field(field_kind(place), self.unit.names.flag(self.owner_of(place), var, flag));
    }

    /// Returns the flag that must be true for a variable to be read, or `None` if it can always be
    /// read.
    pub fn guard(&self, place: VariableRef) -> Option<VariableFlag> {
        if self.unit.uninitialised.contains(&place.var.id) {
            Some(VariableFlag::Set)
        } else if self.in_top_level && place.storage == Storage::Global {
            Some(VariableFlag::Defined)
        } else {
            None
        }
    }

    /// Emits a check that makes the run stuck if `flag` is false. Without a flag it emits nothing.
    pub fn require(
        &mut self,
        place: VariableRef,
        flag: Option<VariableFlag>,
        line: &AnnotatedInstruction,
    ) {
        if let Some(flag) = flag {
            self.load_flag(place, flag);
            self.at_site(line, SiteSubject::Variable(place.var), "Runtime/requireSet(ZI)V");
        }
    }

    fn load(&mut self, place: VariableRef, line: &AnnotatedInstruction) {
        self.require(place, self.guard(place), line);
        self.read(place);
    }

    /// Pushes a variable's value, without checking its flag.
    pub fn read(&mut self, place @ VariableRef { var, storage: home }: VariableRef) {
        if let Storage::Local(index) = home {
            let slot = self.slot(var, index);
            return self.code.load(self.jvm_type(var), slot);
        }
        self.code.get_field(field_kind(place), self.unit.names.variable(self.owner_of(place), var));
    }

    fn store(
        &mut self,
        place @ VariableRef { var, storage: home }: VariableRef,
        line: &AnnotatedInstruction,
    ) {
        let may_be_absent =
            self.in_top_level && home == Storage::Global && line.rule != Rule::VarTop;
        self.require(place, may_be_absent.then_some(VariableFlag::Defined), line);
        self.write(place);
        if self.unit.uninitialised.contains(&var.id) {
            self.store_flag(place, VariableFlag::Set, true);
        }
    }

    fn write(&mut self, place @ VariableRef { var, storage: home }: VariableRef) {
        if let Storage::Local(index) = home {
            let slot = self.slot(var, index);
            return self.code.store(self.jvm_type(var), slot);
        }
        self.code.put_field(field_kind(place), self.unit.names.variable(self.owner_of(place), var));
    }

    /// Lowers `FRESH`, which brings a variable into existence without a value.
    fn fresh(&mut self, place: VariableRef) {
        match place.storage {
            Storage::Global => self.store_flag(place, VariableFlag::Defined, true),
            // A new object's flags are false.
            Storage::Field => self.code.pop(),
            Storage::Local(_) => {
                // The verifier does not know of the flag, and wants a value on every path.
                self.constant(match self.jvm_type(place.var) {
                    JvmType::Long => Val::Int(0),
                    JvmType::Double => Val::Float(0.0),
                    _ => Val::Bool(false),
                });
                self.write(place);
                self.store_flag(place, VariableFlag::Set, false);
            }
        }
    }
}

fn field_kind(place: VariableRef) -> FieldKind {
    if place.storage == Storage::Field { FieldKind::Instance } else { FieldKind::Static }
}

/// Returns the opcode that tests a relation, and the one that tests its opposite.
pub fn branch_opcodes(start: &str, relation: Relation) -> [String; 2] {
    [relation, relation.negated()].map(|relation| format!("{start}{relation:?}").to_lowercase())
}
