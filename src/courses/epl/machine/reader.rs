//! Reads AM code as people write it.
//!
//! An instruction is a name in either case, with any operands in parentheses. It may have a label before
//! it and a `;` after it. A label is the instruction's number, or a name that jumps and calls can use. A
//! comment that starts with `in/out` names the program's variables.

use std::collections::HashMap;
use std::path::Path;

use super::instructions::{Code, Instruction};
use crate::courses::kit::front::FrontEnd;
use crate::courses::kit::{self, InstructionOrigin};
use crate::source::pasted::{is_space, replacement};
use crate::source::{Diagnostic, LoadError, Problem, Span, closest, decode_text, excerpt, plural};

/// Reading stops after this many errors, since the file is then unlikely to be AM code at all.
const MOST_ERRORS: usize = 20;
/// What starts a comment that ends with its line.
const LINE_COMMENTS: [&str; 4] = ["//", "#", "--", "%"];
/// The word that starts the comment which names the variables.
const IN_OUT: &str = "in/out";

/// The reason why a file of AM code cannot be loaded.
#[derive(Debug, thiserror::Error)]
enum Malformed {
    #[error("this file has no instruction\nwrite one on each line, as in `1: LIT(5);`")]
    Empty,
    #[error("this comment is never closed\nend it with `*)`")]
    UnclosedComment,
    #[error("expected {0}, and found {1}\nwrite an instruction as in `3: LOAD(2,1);`")]
    Expected(&'static str, String),
    #[error("AM has no instruction `{0}`\nits instructions are {names}", names = Instruction::mnemonics().join(", "))]
    UnknownInstruction(String),
    #[error("`{name}` has {}, and takes {}\nwrite `{usage}`", plural(*.found, "operand"), .wanted)]
    OperandCount { name: String, found: usize, wanted: usize, usage: String },
    #[error("`{0}` is not {1}\ncheck the operand")]
    BadOperand(String, &'static str),
    #[error(
        "this is instruction {expected}, and its label is {found}\nnumber the instructions from 1, with none left out"
    )]
    WrongLabel { expected: usize, found: String },
    #[error("the label `{0}` is defined twice\ngive one of them another name")]
    DuplicateLabel(String),
    #[error("no instruction has the label `{0}`\nwrite `{0}:` before one")]
    UnknownLabel(String),
}

impl AsRef<str> for Malformed {
    /// The code of every such error.
    fn as_ref(&self) -> &str {
        "bad-object-file"
    }
}

impl Problem for Malformed {}

/// A word, a number, or one other character.
#[derive(Clone, Copy)]
struct Token<'t> {
    text: &'t str,
    span: Span,
    /// The line that it is on, counted from 0.
    line: usize,
}

impl Token<'_> {
    fn is_word(&self) -> bool {
        self.text.starts_with(is_word_character)
    }

    fn is_number(&self) -> bool {
        self.text.trim_start_matches(is_sign).starts_with(|c: char| c.is_ascii_digit())
    }
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '\''
}

fn is_sign(c: char) -> bool {
    matches!(c, '-' | '+' | '−')
}

/// The tokens of a file, and the text of each of its comments.
struct Scanned<'t> {
    tokens: Vec<Token<'t>>,
    comments: Vec<&'t str>,
}

fn scan(text: &str) -> Result<Scanned<'_>, Box<Diagnostic>> {
    let mut scanned = Scanned { tokens: Vec::new(), comments: Vec::new() };
    let mut rest = text;
    let mut line = 0;
    while let Some(first) = rest.chars().next() {
        let start = (text.len() - rest.len()) as u32;
        let length = if let Some(inside) = rest.strip_prefix("(*") {
            let unclosed =
                || Box::new(Malformed::UnclosedComment.at(Span { start, end: start + 2 }));
            let (comment, _) = inside.split_once("*)").ok_or_else(unclosed)?;
            scanned.comments.push(comment);
            comment.len() + "(**)".len()
        } else if let Some(inside) =
            LINE_COMMENTS.iter().find_map(|opening| rest.strip_prefix(opening))
        {
            let comment = inside.split(['\n', '\r']).next().unwrap_or_default();
            scanned.comments.push(comment);
            rest.len() - inside.len() + comment.len()
        } else if is_space(first) {
            first.len_utf8()
        } else {
            let tail = &rest[first.len_utf8()..];
            let continues = is_word_character(first) || is_sign(first);
            let length = rest.len()
                - if continues { tail.trim_start_matches(is_word_character) } else { tail }.len();
            let span = Span { start, end: start + length as u32 };
            scanned.tokens.push(Token { text: &rest[..length], span, line });
            length
        };
        line += rest[..length].matches(['\n', '\r']).count();
        rest = &rest[length..];
    }
    Ok(scanned)
}

/// An instruction as it is written.
struct Written<'t> {
    name: Token<'t>,
    operands: Vec<Token<'t>>,
    span: Span,
}

/// A cursor over the tokens of a file, with what it has read so far.
struct Reader<'t> {
    rest: &'t [Token<'t>],
    /// The token before `rest`.
    previous: Option<Token<'t>>,
    /// Each instruction, or `None` for one that cannot be read.
    instructions: Vec<Option<Written<'t>>>,
    /// The address of each label that is a name, by that name in lower case.
    labels: HashMap<String, usize>,
    errors: Vec<Diagnostic>,
}

impl<'t> Reader<'t> {
    /// Takes the next token if it passes a test.
    fn take_if(&mut self, test: impl FnOnce(&Token) -> bool) -> Option<Token<'t>> {
        let (first, rest) = self.rest.split_first().filter(|(first, _)| test(first))?;
        (self.previous, self.rest) = (Some(*first), rest);
        self.previous
    }

    /// Takes the next token if it passes a test, and otherwise says what was wanted.
    fn expect(
        &mut self,
        wanted: &'static str,
        test: impl FnOnce(&Token) -> bool,
    ) -> Result<Token<'t>, Box<Diagnostic>> {
        self.take_if(test).ok_or_else(|| {
            let line = self.previous.map(|previous| previous.line);
            let next = self.rest.first().filter(|next| line.is_none_or(|line| line == next.line));
            let error = match (next, self.previous) {
                (Some(next), _) => {
                    let error = Malformed::Expected(wanted, format!("`{}`", excerpt(next.text)))
                        .at(next.span);
                    match next.text.chars().next().and_then(replacement) {
                        Some(plain) => error.help(format!("write `{plain}` in its place")),
                        None => error,
                    }
                }
                (None, previous) => {
                    let place = previous.map(|previous| previous.span.after()).unwrap_or_default();
                    Malformed::Expected(wanted, "the end of the line".to_owned()).at(place)
                }
            };
            Box::new(error)
        })
    }

    fn read_all(&mut self) {
        while let Some(first) = self.rest.first().filter(|_| self.errors.len() < MOST_ERRORS) {
            if self.take_if(|token| token.text == ";").is_some() {
                continue;
            }
            if let [label, colon, ..] = self.rest
                && label.is_word()
                && colon.text == ":"
            {
                self.rest = &self.rest[2..];
                self.label(label);
                continue;
            }
            self.previous = None;
            match self.instruction() {
                Ok(written) => self.instructions.push(Some(written)),
                Err(error) => {
                    self.errors.push(*error);
                    self.instructions.push(None);
                    while self
                        .take_if(|token| token.line <= first.line && token.text != ";")
                        .is_some()
                    {}
                }
            }
        }
    }

    fn label(&mut self, label: &Token) {
        let expected = self.instructions.len() + 1;
        let found = excerpt(label.text);
        if !label.is_number() {
            if self.labels.insert(label.text.to_lowercase(), expected).is_some() {
                self.errors.push(Malformed::DuplicateLabel(found).at(label.span));
            }
        } else if label.text.parse() != Ok(expected) && self.errors.is_empty() {
            // After one error, the labels that follow are likely to be off too.
            self.errors.push(Malformed::WrongLabel { expected, found }.at(label.span));
        }
    }

    fn instruction(&mut self) -> Result<Written<'t>, Box<Diagnostic>> {
        let name = self.expect("an instruction", |token| token.is_word() && !token.is_number())?;
        let is_operand =
            |token: &Token| token.line == name.line && (token.is_word() || token.is_number());
        let mut operands = Vec::new();
        if self.take_if(|token| token.text == "(").is_some() {
            while self.take_if(|token| token.text == ")").is_none() {
                if !operands.is_empty() {
                    self.expect("`,` or `)`", |token| token.text == ",")?;
                }
                operands.push(self.expect("an operand", is_operand)?);
            }
        }
        let span = name.span.to(self.previous.unwrap_or(name).span);
        if self.rest.first().is_some_and(|next| next.line == name.line) {
            let wanted = if operands.is_empty() { "`(` or `;`" } else { "`;`" };
            self.expect(wanted, |token| token.text == ";")?;
        }
        Ok(Written { name, operands, span })
    }

    /// Makes the instruction that is written, once all labels are known.
    fn resolve(
        &self,
        Written { name, operands, span }: &Written,
    ) -> Result<Instruction, Box<Diagnostic>> {
        let mnemonic = name.text.to_uppercase();
        let take = |parameters: &[&str]| {
            if operands.len() == parameters.len() {
                return Ok(());
            }
            let list = if parameters.is_empty() {
                String::new()
            } else {
                format!("({})", parameters.join(","))
            };
            let (name, usage) = (mnemonic.clone(), format!("{mnemonic}{list}"));
            let error = Malformed::OperandCount {
                name,
                found: operands.len(),
                wanted: parameters.len(),
                usage,
            };
            Err(Box::new(error.at(*span)))
        };
        let bad = |token: &Token, what| {
            Box::new(Malformed::BadOperand(excerpt(token.text), what).at(token.span))
        };
        let natural = |index: usize| {
            let number = operands[index].text.parse::<u32>();
            number
                .map(|number| number as usize)
                .map_err(|_| bad(&operands[index], "a whole number from 0 to 4294967295"))
        };
        let offset = |index: usize| match natural(index)? {
            0 => Err(bad(&operands[index], "an offset, since those count from 1")),
            off => Ok(off),
        };
        let address = || match operands[0] {
            label if label.is_number() => natural(0),
            label => self.labels.get(&label.text.to_lowercase()).copied().ok_or_else(|| {
                let error = Malformed::UnknownLabel(excerpt(label.text)).at(label.span);
                Box::new(
                    error.did_you_mean(closest(label.text, self.labels.keys().map(String::as_str))),
                )
            }),
        };
        let Ok(instruction) = mnemonic.parse() else {
            let error = Malformed::UnknownInstruction(excerpt(name.text)).at(name.span);
            return Err(Box::new(error.did_you_mean(closest(&mnemonic, Instruction::mnemonics()))));
        };
        Ok(match instruction {
            Instruction::Jmp(_) => Instruction::Jmp(take(&["ca"]).and_then(|()| address())?),
            Instruction::Jfalse(_) => Instruction::Jfalse(take(&["ca"]).and_then(|()| address())?),
            Instruction::Call { .. } => {
                take(&["ca", "dif", "loc"])?;
                Instruction::Call { ca: address()?, dif: natural(1)?, loc: natural(2)? }
            }
            Instruction::Load { .. } => {
                take(&["dif", "off"])?;
                Instruction::Load { dif: natural(0)?, off: offset(1)? }
            }
            Instruction::Store { .. } => {
                take(&["dif", "off"])?;
                Instruction::Store { dif: natural(0)?, off: offset(1)? }
            }
            Instruction::Lit(_) => {
                take(&["z"])?;
                let number = operands[0].text.replace('−', "-").parse();
                Instruction::Lit(number.map_err(|_| bad(&operands[0], "a 64-bit whole number"))?)
            }
            plain => take(&[]).map(|()| plain)?,
        })
    }
}

/// Loads a file of AM code, and reports its mistakes to `front`.
pub fn read(
    front: &mut FrontEnd,
    path: &Path,
    bytes: &[u8],
) -> Result<Box<dyn kit::Code>, LoadError> {
    let file = front.sources.open(path, true, decode_text(bytes))?;
    let mut code = Code { instructions: Vec::new(), sites: Vec::new(), in_out: None };
    let Scanned { tokens, comments } = match scan(&front.sources.file(file).text) {
        Ok(scanned) => scanned,
        Err(error) => {
            front.diagnostics.push(*error);
            return Ok(Box::new(code));
        }
    };
    if let Some(list) =
        comments.iter().find_map(|comment| comment.trim_start().strip_prefix(IN_OUT))
    {
        let names = list.split(|c| !is_word_character(c)).filter(|name| !name.is_empty());
        code.in_out = Some(names.map(|name| front.names.intern(name)).collect());
    }
    let mut reader = Reader {
        rest: &tokens,
        previous: None,
        instructions: Vec::new(),
        labels: HashMap::new(),
        errors: Vec::new(),
    };
    reader.read_all();
    let mut errors = std::mem::take(&mut reader.errors);
    for written in reader.instructions.iter().flatten() {
        match reader.resolve(written) {
            Ok(instruction) => {
                code.instructions.push(instruction);
                code.sites.push(InstructionOrigin { span: written.span, rule: None });
            }
            Err(error) if errors.len() < MOST_ERRORS => errors.push(*error),
            Err(_) => break,
        }
    }
    if code.instructions.is_empty() && errors.is_empty() {
        errors.push(Malformed::Empty.at(Span::default()));
    }
    errors.sort_by_key(|error| error.span.start);
    front.diagnostics.extend(errors);
    Ok(Box::new(code))
}
