//! The text of one method. It follows the operand stack, to compute the limits and choose opcodes.

use std::collections::HashMap;
use std::fmt::{Display, Write};

use crate::source::{Diagnostic, Problem};

const MOST_BYTES: usize = 65_535;
const MOST_PARAMETER_SLOTS: usize = 255;

/// What the JVM has on its stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Word {
    Int,
    Long,
    Double,
    Reference,
}

impl Word {
    pub fn slots(self) -> usize {
        if matches!(self, Self::Long | Self::Double) { 2 } else { 1 }
    }

    fn prefix(self) -> char {
        ['i', 'l', 'd', 'a'][self as usize]
    }

    fn all(mut descriptors: &str) -> Vec<Self> {
        let mut words = Vec::new();
        while let Some(first) = descriptors.bytes().next().filter(|first| *first != b'V') {
            let (word, length) = match first {
                b'J' => (Self::Long, 1),
                b'D' => (Self::Double, 1),
                b'L' | b'[' => (Self::Reference, descriptors.find(';').map_or(1, |end| end + 1)),
                _ => (Self::Int, 1),
            };
            words.push(word);
            descriptors = &descriptors[length..];
        }
        words
    }
}

/// A field or a method.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Member {
    pub class: String,
    pub name: String,
    pub descriptor: String,
}

impl Member {
    /// From `Class/name(arguments)result`.
    pub fn method(text: &str) -> Self {
        let (path, descriptor) = text.split_at(text.find('(').unwrap_or(0));
        let (class, name) = path.rsplit_once('/').unwrap_or(("", path));
        Self { class: class.to_owned(), name: name.to_owned(), descriptor: descriptor.to_owned() }
    }

    fn parameters_and_result(&self) -> [Vec<Word>; 2] {
        let (parameters, result) = self.descriptor[1..].split_once(')').unwrap_or_default();
        [parameters, result].map(Word::all)
    }
}

/// What takes room in a class's constant pool.
#[derive(PartialEq, Eq, Hash)]
pub enum Constant {
    Int(i32),
    Wide(String),
    Text(String),
    /// A class or a string, and its text.
    Named(String),
    /// The reference, and its name and type.
    Member(Member),
}

impl Constant {
    pub fn entries(&self) -> usize {
        if matches!(self, Self::Int(_) | Self::Text(_)) { 1 } else { 2 }
    }
}

enum Item {
    /// With the most bytes that it can take.
    Text(String, usize),
    Label(String),
    Goto(String),
    /// The opcode, that of the opposite test, and the label.
    Branch([String; 2], String),
}

pub struct Method {
    head: String,
    items: Vec<Item>,
    bytes: usize,
    constants: Vec<Constant>,
    /// `None` where no path leads. Nothing is written there.
    stack: Option<Vec<Word>>,
    stacks_at_labels: HashMap<String, Vec<Word>>,
    most_stack: usize,
    parameter_slots: usize,
    locals: usize,
}

impl Method {
    pub fn new(access: &str, member: &Member) -> Self {
        let [parameters, _] = member.parameters_and_result();
        let slots = parameters.iter().map(|word| word.slots()).sum::<usize>()
            + usize::from(!access.contains("static"));
        Self {
            head: format!(".method {access} {}{}", member.name, member.descriptor),
            items: Vec::new(),
            bytes: 0,
            constants: [&member.name, &member.descriptor].map(|t| Constant::Text(t.clone())).into(),
            stack: Some(Vec::new()),
            stacks_at_labels: HashMap::new(),
            most_stack: 0,
            parameter_slots: slots,
            locals: slots,
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn top(&self) -> Option<Word> {
        self.stack.as_ref()?.last().copied()
    }

    fn add(&mut self, item: Item, bytes: usize, pops: usize, pushes: &[Word]) {
        let Some(stack) = &mut self.stack else { return };
        stack.truncate(stack.len().saturating_sub(pops));
        stack.extend(pushes);
        self.most_stack = self.most_stack.max(stack.iter().map(|word| word.slots()).sum());
        self.items.push(item);
        self.bytes += bytes;
        // It will be refused, so following it further would only take time.
        self.stack.take_if(|_| self.bytes > MOST_BYTES);
    }

    fn put(&mut self, text: impl Display, bytes: usize, pops: usize, pushes: &[Word]) {
        self.add(Item::Text(text.to_string(), bytes), bytes, pops, pushes);
    }

    /// An instruction without operands.
    pub fn op(&mut self, mnemonic: &str, pops: usize, pushes: &[Word]) {
        self.put(mnemonic, 1, pops, pushes);
    }

    pub fn source_line(&mut self, number: usize, comment: &str) {
        let comment = comment.replace(|c: char| !c.is_ascii_graphic() && c != ' ', "?");
        self.put(format_args!("; {comment}"), 0, 0, &[]);
        if u16::try_from(number).is_ok() {
            self.put(format_args!(".line {number}"), 0, 0, &[]);
        }
    }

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
        self.put(text, bytes, 0, &[Word::Int]);
    }

    pub fn long(&mut self, n: i64) {
        match n {
            0 | 1 => self.op(&format!("lconst_{n}"), 0, &[Word::Long]),
            _ => self.wide(format!("{n}L"), Word::Long),
        }
    }

    pub fn double(&mut self, x: f64) {
        // Jasmin knows a float by its point.
        let text = format!("{x:?}");
        self.wide(if text.contains('.') { text } else { text.replace('e', ".0e") }, Word::Double);
    }

    fn wide(&mut self, text: String, word: Word) {
        self.put(format_args!("ldc2_w {text}"), 3, 0, &[word]);
        self.constants.push(Constant::Wide(text));
    }

    /// Of any length, though a constant has at most 65,535 bytes.
    pub fn string(&mut self, text: &str) {
        let units: Vec<_> = text.encode_utf16().collect();
        for (at, piece) in
            units.chunks(20_000).chain(units.is_empty().then_some(&[][..])).enumerate()
        {
            let escape = |&unit: &u16| match u8::try_from(unit).map(char::from) {
                Ok('\n') => "\\n".to_owned(),
                Ok(c @ ' '..='~') if c != '"' && c != '\\' => c.to_string(),
                _ => format!("\\u{unit:04x}"),
            };
            let literal = format!("\"{}\"", piece.iter().map(escape).collect::<String>());
            self.put(format_args!("ldc {literal}"), 3, 0, &[Word::Reference]);
            self.constants.push(Constant::Named(literal));
            if at > 0 {
                let concat = "java/lang/String/concat(Ljava/lang/String;)Ljava/lang/String;";
                self.invoke("virtual", Member::method(concat));
            }
        }
    }

    /// Takes one from an int in a slot, and pushes it.
    pub fn count_down(&mut self, slot: u8) {
        self.put(format_args!("iinc {slot} -1"), 3, 0, &[]);
        self.load(Word::Int, slot.into());
    }

    pub fn load(&mut self, word: Word, slot: usize) {
        self.local("load", word, slot, 0, &[word]);
    }

    pub fn store(&mut self, word: Word, slot: usize) {
        self.local("store", word, slot, 1, &[]);
    }

    fn local(&mut self, verb: &str, word: Word, slot: usize, pops: usize, pushes: &[Word]) {
        self.locals = self.locals.max(slot + word.slots());
        let (gap, bytes) = match slot {
            ..4 => ('_', 1),
            4..256 => (' ', 2),
            _ => (' ', 4),
        };
        self.put(format_args!("{}{verb}{gap}{slot}", word.prefix()), bytes, pops, pushes);
    }

    /// `mnemonic` is `getstatic`, `putstatic`, `getfield` or `putfield`.
    pub fn access(&mut self, mnemonic: &str, field: Member) {
        let (object, stores) = (mnemonic.ends_with("field"), mnemonic.starts_with("put"));
        let pushes = if stores { Vec::new() } else { Word::all(&field.descriptor) };
        let Member { class, name, descriptor } = &field;
        let pops = usize::from(object) + usize::from(stores);
        self.put(format_args!("{mnemonic} {class}/{name} {descriptor}"), 3, pops, &pushes);
        self.refer(field);
    }

    /// `how` is `static`, `virtual` or `special`.
    pub fn invoke(&mut self, how: &str, method: Member) {
        let [parameters, result] = method.parameters_and_result();
        let Member { class, name, descriptor } = &method;
        let pops = parameters.len() + usize::from(how != "static");
        self.put(format_args!("invoke{how} {class}/{name}{descriptor}"), 3, pops, &result);
        self.refer(method);
    }

    /// A static method of the runtime, as `Class/name(arguments)result`.
    pub fn call(&mut self, method: &str) {
        self.invoke("static", Member::method(&format!("Siml/{method}")));
    }

    fn refer(&mut self, member: Member) {
        let Member { class, name, descriptor } = member.clone();
        let parts = [Constant::Named(class), Constant::Text(name), Constant::Text(descriptor)];
        self.constants.extend(parts.into_iter().chain([Constant::Member(member)]));
    }

    /// Leaves two references to it, of which the constructor takes one.
    pub fn allocate(&mut self, class: &str) {
        self.put(format_args!("new {class}"), 3, 0, &[Word::Reference]);
        self.op("dup", 0, &[Word::Reference]);
    }

    pub fn pop(&mut self) {
        self.op(if self.top().map(Word::slots) == Some(2) { "pop2" } else { "pop" }, 1, &[]);
    }

    /// Returns what is on the stack, if anything is.
    pub fn give_back(&mut self) {
        self.leave(&format!("{}return", self.top().map(Word::prefix).iter().collect::<String>()));
    }

    /// An instruction that the next does not follow.
    pub fn leave(&mut self, mnemonic: &str) {
        self.op(mnemonic, 0, &[]);
        self.stack = None;
    }

    pub fn label(&mut self, label: String) {
        let jumped_here = self.stacks_at_labels.remove(&label).filter(|_| self.bytes <= MOST_BYTES);
        self.stack = self.stack.take().or(jumped_here);
        self.add(Item::Label(label), 0, 0, &[]);
    }

    pub fn goto(&mut self, label: String) {
        self.add(Item::Goto(label.clone()), 3, 0, &[]);
        self.stacks_at_labels.extend(self.stack.take().map(|stack| (label, stack)));
    }

    /// `tests` is the opcode, and that of the opposite test.
    pub fn branch(&mut self, tests: [String; 2], pops: usize, label: String) {
        self.add(Item::Branch(tests, label.clone()), 3, pops, &[]);
        self.stacks_at_labels.extend(self.stack.clone().map(|stack| (label, stack)));
    }

    pub fn finish(self) -> Result<(String, Vec<Constant>), Limit> {
        if self.parameter_slots > MOST_PARAMETER_SLOTS {
            return Err(Limit::Parameters);
        }
        // Addresses as if every jump were wide, so that no distance comes out too short.
        let (mut end, mut addresses, mut labels) = (0_usize, Vec::new(), HashMap::new());
        for item in &self.items {
            addresses.push(end);
            match item {
                Item::Text(_, bytes) => end += bytes,
                Item::Label(label) => _ = labels.insert(label, end),
                Item::Goto(_) => end += 5,
                Item::Branch(..) => end += 8,
            }
        }
        let (mut bytes, stack, locals) = (self.bytes, self.most_stack, self.locals);
        let mut text =
            format!("{}\n    .limit stack {stack}\n    .limit locals {locals}\n", self.head);
        for (item, at) in self.items.iter().zip(addresses) {
            let far = |label| labels.get(label).is_some_and(|to| to.abs_diff(at) > 32_767);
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
                    writeln!(text, "    {opposite} near_{at}\n    goto_w {label}\nnear_{at}:")
                }
                Item::Branch([test, _], label) => writeln!(text, "    {test} {label}"),
            };
        }
        if bytes.max(stack).max(locals) > MOST_BYTES {
            return Err(Limit::Code);
        }
        Ok((text + ".end method\n", self.constants))
    }
}

/// The JVM's limits, which SimL does not have.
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

pub type Fitted<T = ()> = Result<T, Box<Diagnostic>>;
