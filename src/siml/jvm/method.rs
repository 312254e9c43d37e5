//! Builds the Jasmin text of one method. It simulates the operand stack, to compute the method's
//! limits and to choose opcodes.

use std::collections::HashMap;
use std::fmt::{Display, Write};

use crate::source::{Diagnostic, Problem};

const MAX_BYTES: usize = 65_535;
const MAX_PARAMETER_SLOTS: usize = 255;

/// The type of a value on the JVM's operand stack or in a local variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JvmType {
    Int,
    Long,
    Double,
    Reference,
}

impl JvmType {
    /// Returns how many stack or local slots a value of this type takes.
    pub fn slots(self) -> usize {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }

    /// Returns the letter that starts the mnemonics for this type.
    fn prefix(self) -> char {
        ['i', 'l', 'd', 'a'][self as usize]
    }

    /// Parses a sequence of type descriptors. `V`, for void, gives no type.
    fn parse_all(mut descriptors: &str) -> Vec<Self> {
        let mut types = Vec::new();
        while let Some(first) = descriptors.bytes().next().filter(|first| *first != b'V') {
            let (ty, length) = match first {
                b'J' => (Self::Long, 1),
                b'D' => (Self::Double, 1),
                b'L' | b'[' => (Self::Reference, descriptors.find(';').map_or(1, |end| end + 1)),
                _ => (Self::Int, 1),
            };
            types.push(ty);
            descriptors = &descriptors[length..];
        }
        types
    }
}

/// The access flags of a method.
#[derive(Clone, Copy, strum::Display)]
pub enum Access {
    #[strum(serialize = "public")]
    Public,
    #[strum(serialize = "private")]
    Private,
    #[strum(serialize = "static")]
    Static,
    #[strum(serialize = "public static")]
    PublicStatic,
}

/// How a call finds its method. It prints as the end of the `invoke` mnemonic.
#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Invoke {
    Static,
    Virtual,
    Special,
}

/// Whether a field belongs to a class or to each of its objects.
#[derive(Clone, Copy)]
pub enum FieldKind {
    Static,
    Instance,
}

/// A reference to a field or a method of a class.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct MemberReference {
    pub class: String,
    pub name: String,
    pub descriptor: String,
}

impl MemberReference {
    /// Parses `Class/name(arguments)result`.
    pub fn method(text: &str) -> Self {
        let (path, descriptor) = text.split_at(text.find('(').unwrap_or(0));
        let (class, name) = path.rsplit_once('/').unwrap_or(("", path));
        Self { class: class.to_owned(), name: name.to_owned(), descriptor: descriptor.to_owned() }
    }

    fn parameters_and_result(&self) -> [Vec<JvmType>; 2] {
        let (parameters, result) = self.descriptor[1..].split_once(')').unwrap_or_default();
        [parameters, result].map(JvmType::parse_all)
    }
}

/// An item in a class's constant pool. Constants are collected only to be counted.
#[derive(PartialEq, Eq, Hash)]
pub enum Constant {
    Int(i32),
    /// A `long` or a `double`, as it is written.
    Wide(String),
    Text(String),
    /// A class or a string, which takes one entry for itself and one for its text.
    Named(String),
    /// A field or a method, which takes one entry for the reference and one for its name and type.
    Member(MemberReference),
}

impl Constant {
    /// Returns how many entries of the pool this constant takes.
    pub fn entries(&self) -> usize {
        if matches!(self, Self::Int(_) | Self::Text(_)) { 1 } else { 2 }
    }
}

/// A line of a method's body. Jumps stay symbolic until their distances are known.
enum Item {
    /// A finished line, with the most bytes of code that it can take.
    Text(String, usize),
    Label(String),
    Goto(String),
    /// A conditional jump: its opcode, the opcode of the opposite test, and its target.
    Branch([String; 2], String),
}

/// A method under construction.
pub struct Method {
    head: String,
    items: Vec<Item>,
    bytes: usize,
    constants: Vec<Constant>,
    /// The simulated operand stack. It is `None` in unreachable code, which is not emitted.
    stack: Option<Vec<JvmType>>,
    /// The stack at each label that an earlier jump leads to.
    stacks_at_labels: HashMap<String, Vec<JvmType>>,
    max_stack: usize,
    parameter_slots: usize,
    locals: usize,
}

impl Method {
    pub fn new(access: Access, member: &MemberReference) -> Self {
        let [parameters, _] = member.parameters_and_result();
        let receiver_slots = match access {
            Access::Public | Access::Private => 1,
            Access::Static | Access::PublicStatic => 0,
        };
        let slots = receiver_slots + parameters.iter().map(|ty| ty.slots()).sum::<usize>();
        Self {
            head: format!(".method {access} {}{}", member.name, member.descriptor),
            items: Vec::new(),
            bytes: 0,
            constants: [&member.name, &member.descriptor].map(|t| Constant::Text(t.clone())).into(),
            stack: Some(Vec::new()),
            stacks_at_labels: HashMap::new(),
            max_stack: 0,
            parameter_slots: slots,
            locals: slots,
        }
    }

    /// Returns the size of the code so far, counting every jump as a short one.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Returns the type on top of the stack, or `None` if the stack is empty or the code
    /// unreachable.
    pub fn top(&self) -> Option<JvmType> {
        self.stack.as_ref()?.last().copied()
    }

    /// Appends an item and applies its effect to the stack, unless the code is unreachable.
    fn add(&mut self, item: Item, bytes: usize, pops: usize, pushes: &[JvmType]) {
        let Some(stack) = &mut self.stack else { return };
        stack.truncate(stack.len().saturating_sub(pops));
        stack.extend(pushes);
        self.max_stack = self.max_stack.max(stack.iter().map(|ty| ty.slots()).sum());
        self.items.push(item);
        self.bytes += bytes;
        // The method will be refused, so simulating the rest of it would only take time.
        if self.bytes > MAX_BYTES {
            self.stack = None;
        }
    }

    fn emit(&mut self, text: impl Display, bytes: usize, pops: usize, pushes: &[JvmType]) {
        self.add(Item::Text(text.to_string(), bytes), bytes, pops, pushes);
    }

    /// Emits an instruction that has no immediate operands.
    pub fn op(&mut self, mnemonic: &str, pops: usize, pushes: &[JvmType]) {
        self.emit(mnemonic, 1, pops, pushes);
    }

    /// Emits a comment, and a `.line` directive if the number fits in one.
    pub fn source_line(&mut self, number: usize, comment: &str) {
        let comment = comment.replace(|c: char| !c.is_ascii_graphic() && c != ' ', "?");
        self.emit(format_args!("; {comment}"), 0, 0, &[]);
        if u16::try_from(number).is_ok() {
            self.emit(format_args!(".line {number}"), 0, 0, &[]);
        }
    }

    /// Pushes an `int` constant, with the shortest instruction that holds it.
    pub fn int(&mut self, n: i32) {
        let (text, bytes) = match n {
            0..=5 => (format!("iconst_{n}"), 1),
            -128..128 => (format!("bipush {n}"), 2),
            -32_768..32_768 => (format!("sipush {n}"), 3),
            _ => {
                self.constants.push(Constant::Int(n));
                (format!("ldc {n}"), 3)
            }
        };
        self.emit(text, bytes, 0, &[JvmType::Int]);
    }

    pub fn long(&mut self, n: i64) {
        match n {
            0 | 1 => self.op(&format!("lconst_{n}"), 0, &[JvmType::Long]),
            _ => self.wide_constant(format!("{n}L"), JvmType::Long),
        }
    }

    pub fn double(&mut self, x: f64) {
        // Jasmin reads a number as a float only if it has a decimal point.
        let text = format!("{x:?}");
        self.wide_constant(
            if text.contains('.') { text } else { text.replace('e', ".0e") },
            JvmType::Double,
        );
    }

    fn wide_constant(&mut self, text: String, ty: JvmType) {
        self.emit(format_args!("ldc2_w {text}"), 3, 0, &[ty]);
        self.constants.push(Constant::Wide(text));
    }

    /// Pushes a string of any length. A constant holds at most 65,535 bytes, so a long string is
    /// concatenated from pieces.
    pub fn string(&mut self, text: &str) {
        let units: Vec<_> = text.encode_utf16().collect();
        let mut pieces: Vec<&[u16]> = units.chunks(20_000).collect();
        if pieces.is_empty() {
            pieces.push(&[]);
        }
        for (index, piece) in pieces.into_iter().enumerate() {
            let escape = |&unit: &u16| match u8::try_from(unit).map(char::from) {
                Ok('\n') => "\\n".to_owned(),
                Ok(c @ ' '..='~') if c != '"' && c != '\\' => c.to_string(),
                _ => format!("\\u{unit:04x}"),
            };
            let literal = format!("\"{}\"", piece.iter().map(escape).collect::<String>());
            self.emit(format_args!("ldc {literal}"), 3, 0, &[JvmType::Reference]);
            self.constants.push(Constant::Named(literal));
            if index > 0 {
                let concat = "java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;";
                self.invoke(Invoke::Virtual, MemberReference::method(concat));
            }
        }
    }

    /// Decrements the `int` in a local slot, and pushes its new value.
    pub fn count_down(&mut self, slot: u8) {
        self.emit(format_args!("iinc {slot} -1"), 3, 0, &[]);
        self.load(JvmType::Int, slot.into());
    }

    pub fn load(&mut self, ty: JvmType, slot: usize) {
        self.local("load", ty, slot, 0, &[ty]);
    }

    pub fn store(&mut self, ty: JvmType, slot: usize) {
        self.local("store", ty, slot, 1, &[]);
    }

    fn local(&mut self, verb: &str, ty: JvmType, slot: usize, pops: usize, pushes: &[JvmType]) {
        self.locals = self.locals.max(slot + ty.slots());
        let (gap, bytes) = match slot {
            ..4 => ('_', 1),
            4..256 => (' ', 2),
            _ => (' ', 4),
        };
        self.emit(format_args!("{}{verb}{gap}{slot}", ty.prefix()), bytes, pops, pushes);
    }

    /// Pushes the value of a field. An instance field pops its object first.
    pub fn get_field(&mut self, kind: FieldKind, field: MemberReference) {
        let pushes = JvmType::parse_all(&field.descriptor);
        match kind {
            FieldKind::Static => self.field_instruction("getstatic", field, 0, &pushes),
            FieldKind::Instance => self.field_instruction("getfield", field, 1, &pushes),
        }
    }

    /// Pops a value into a field. An instance field pops its object too.
    pub fn put_field(&mut self, kind: FieldKind, field: MemberReference) {
        match kind {
            FieldKind::Static => self.field_instruction("putstatic", field, 1, &[]),
            FieldKind::Instance => self.field_instruction("putfield", field, 2, &[]),
        }
    }

    fn field_instruction(
        &mut self,
        mnemonic: &str,
        field: MemberReference,
        pops: usize,
        pushes: &[JvmType],
    ) {
        let MemberReference { class, name, descriptor } = &field;
        self.emit(format_args!("{mnemonic} {class}/{name} {descriptor}"), 3, pops, pushes);
        self.record_constants(field);
    }

    /// Calls a method, whose receiver and arguments are on the stack.
    pub fn invoke(&mut self, kind: Invoke, method: MemberReference) {
        let [parameters, result] = method.parameters_and_result();
        let MemberReference { class, name, descriptor } = &method;
        let pops = match kind {
            Invoke::Static => parameters.len(),
            Invoke::Virtual | Invoke::Special => parameters.len() + 1,
        };
        self.emit(format_args!("invoke{kind} {class}/{name}{descriptor}"), 3, pops, &result);
        self.record_constants(method);
    }

    /// Calls a static method of the runtime, given as `Class/name(arguments)result`.
    pub fn call_runtime(&mut self, method: &str) {
        self.invoke(Invoke::Static, MemberReference::method(&format!("Siml/{method}")));
    }

    fn record_constants(&mut self, member: MemberReference) {
        let MemberReference { class, name, descriptor } = member.clone();
        let parts = [Constant::Named(class), Constant::Text(name), Constant::Text(descriptor)];
        self.constants.extend(parts.into_iter().chain([Constant::Member(member)]));
    }

    /// Allocates an object and pushes two references to it, of which its constructor will take one.
    pub fn allocate(&mut self, class: &str) {
        self.emit(format_args!("new {class}"), 3, 0, &[JvmType::Reference]);
        self.op("dup", 0, &[JvmType::Reference]);
    }

    pub fn pop(&mut self) {
        self.op(if self.top().map(JvmType::slots) == Some(2) { "pop2" } else { "pop" }, 1, &[]);
    }

    /// Emits a return of the value on top of the stack, or a void return if the stack is empty.
    pub fn emit_return(&mut self) {
        match self.top() {
            Some(ty) => self.terminator(&format!("{}return", ty.prefix())),
            None => self.terminator("return"),
        }
    }

    /// Emits an instruction after which control does not fall through.
    pub fn terminator(&mut self, mnemonic: &str) {
        self.op(mnemonic, 0, &[]);
        self.stack = None;
    }

    pub fn label(&mut self, label: String) {
        let jumped_here = self.stacks_at_labels.remove(&label).filter(|_| self.bytes <= MAX_BYTES);
        self.stack = self.stack.take().or(jumped_here);
        self.add(Item::Label(label), 0, 0, &[]);
    }

    pub fn goto(&mut self, label: String) {
        self.add(Item::Goto(label.clone()), 3, 0, &[]);
        if let Some(stack) = self.stack.take() {
            self.stacks_at_labels.insert(label, stack);
        }
    }

    /// Emits a conditional jump. `opcodes` holds the test and its opposite, which a far jump needs.
    pub fn branch(&mut self, opcodes: [String; 2], pops: usize, label: String) {
        self.add(Item::Branch(opcodes, label.clone()), 3, pops, &[]);
        if let Some(stack) = &self.stack {
            self.stacks_at_labels.insert(label, stack.clone());
        }
    }

    /// Returns the method's text and the constants that it uses, or the limit that it exceeds.
    pub fn finish(self) -> Result<(String, Vec<Constant>), Limit> {
        if self.parameter_slots > MAX_PARAMETER_SLOTS {
            return Err(Limit::Parameters);
        }
        // Addresses are computed as if every jump were wide, so that no distance comes out too short.
        let mut end = 0_usize;
        let mut addresses = Vec::new();
        let mut labels = HashMap::new();
        for item in &self.items {
            addresses.push(end);
            match item {
                Item::Text(_, bytes) => end += bytes,
                Item::Label(label) => _ = labels.insert(label, end),
                Item::Goto(_) => end += 5,
                Item::Branch(..) => end += 8,
            }
        }
        let mut bytes = self.bytes;
        let stack = self.max_stack;
        let locals = self.locals;
        let mut text =
            format!("{}\n    .limit stack {stack}\n    .limit locals {locals}\n", self.head);
        for (item, address) in self.items.iter().zip(addresses) {
            let far = |label| labels.get(label).is_some_and(|to| to.abs_diff(address) > 32_767);
            // Writing to a string cannot fail.
            let _ = match item {
                Item::Text(line, _) => writeln!(text, "    {line}"),
                Item::Label(label) => writeln!(text, "{label}:"),
                Item::Goto(label) if far(label) => {
                    bytes += 2;
                    writeln!(text, "    goto_w {label}")
                }
                Item::Goto(label) => writeln!(text, "    goto {label}"),
                Item::Branch([_, opposite], label) if far(label) => {
                    bytes += 5;
                    writeln!(
                        text,
                        "    {opposite} near_{address}\n    goto_w {label}\nnear_{address}:"
                    )
                }
                Item::Branch([test, _], label) => writeln!(text, "    {test} {label}"),
            };
        }
        if bytes.max(stack).max(locals) > MAX_BYTES {
            return Err(Limit::Code);
        }
        Ok((text + ".end method\n", self.constants))
    }
}

/// A limit of the JVM that a valid SimL program can exceed.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
pub enum Limit {
    #[error(
        "this is too large for the JVM, where a method has at most 65,535 bytes of code\n\
         move parts of it into functions of their own, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Code,
    #[error(
        "this has too many parameters for the JVM, which takes 127 numbers at most\n\
         pass fewer, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Parameters,
    #[error(
        "this is too large for the JVM, where a class has at most 65,535 constants and names\n\
         define fewer variables and functions in one place, or use `--engine vm`"
    )]
    #[strum(serialize = "too-large-for-jvm")]
    Constants,
}

impl Problem for Limit {}

/// The result of generating code, which fails if the program exceeds a [`Limit`].
pub type WithinLimits<T = ()> = Result<T, Box<Diagnostic>>;
