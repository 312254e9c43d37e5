//! The ways in which a run can end, and the results that it leaves.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use serde_json::json;

use crate::language::Failure;
use crate::source::{
    Diagnostic, Diagnostics, MAX_CALL_DEPTH, Problem, Sources, Span, excerpt, fold_calls,
};

/// The reasons why a run can be stuck. Each message has the cause on its first line and the fix on
/// its second. An operation is quoted with its operands' values, as in `7 / 0`.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Fault {
    #[error("{0} divides by zero\ntest the divisor with an `if` first")]
    DivisionByZero(String),
    #[error("{0} has a divisor that is not positive\ntest the divisor with an `if` first")]
    BadModulus(String),
    #[error("the result of {0} is out of range\nkeep every result within {1}")]
    Overflow(String, &'static str),
    #[error("`{0}` is read before it has a value\nassign to it first")]
    UnsetVariable(String),
    #[error("a part of what is compared has no value\nassign to every element and field first")]
    #[strum(serialize = "unset-variable")]
    UnsetPart,
    #[error("there is no element {index}{}\ntest the index with an `if` first", bounds.map_or(String::new(), |(first, last)| format!(": the indexes go from {first} to {last}")))]
    BadIndex { index: i64, bounds: Option<(i64, i64)> },
    #[error("an array cannot have {0} elements\ngive it at least one")]
    BadLength(i64),
    #[error("`{0}` is not declared here\ndeclare it in this block, or in one around it")]
    UnknownName(String),
    #[error("`{name}` is {is}, and not {wanted}\n{fix}")]
    MisusedName { name: String, is: &'static str, wanted: &'static str, fix: &'static str },
    #[error("no character has the code {0}\nkeep the code from 0 to 255")]
    BadCharacter(i64),
    #[error("there is no more input\ngive more, or stop reading at its end")]
    EndOfInput,
    #[error("the input has {found} where {wanted} should be\ncheck the input")]
    BadInput { wanted: &'static str, found: String },
    #[error(
        "calls are nested more than {MAX_CALL_DEPTH} deep\ncheck that the recursion ends, or use a `while` loop"
    )]
    CallDepth,
    #[error(
        "`--fuel {0}` is used up; each call and each lap of a loop costs one\ncheck that the loop or recursion ends, or raise `--fuel`"
    )]
    OutOfFuel(u64),
    #[error("{0}\nthe code is damaged, or its compiler has a fault")]
    BadInstruction(String),
    #[error("the data store is full\nuse less data, or recurse less deeply")]
    StoreFull,
    #[error(
        "the rules fail at {0}\nadd a rule for this case, or name a way to be stuck with `else`"
    )]
    NoRule(String),
    #[error(
        "the rules keep the program's variables where they cannot be read\n\
         give the judgement `{0}` the environment as its second input, and make `sto` a map"
    )]
    #[strum(serialize = "no-rule")]
    VariablesNotFound(&'static str),
    #[error("the rules' `output` is not a sequence of characters\nadd only characters to it")]
    #[strum(serialize = "no-rule")]
    OutputNotText,
}

impl Problem for Fault {}

impl Fault {
    /// The range of a 64-bit integer, as the message about an overflow describes it.
    pub const INT_RANGE: &str = "64 bits, or about ±9.2e18";

    /// Returns the fault for a number in the input that is outside `range`.
    pub fn too_large(input: &str, range: &'static str) -> Self {
        Self::Overflow(format!("reading `{}`", excerpt(input)), range)
    }

    /// Returns the fault for input that is not what was `wanted`. `found` is `None` at its end.
    pub fn bad_input(wanted: &'static str, found: Option<u8>) -> Self {
        let spelt = |byte: u8| format!("`{}`", byte.escape_ascii());
        found.map_or(Self::EndOfInput, |byte| Self::BadInput { wanted, found: spelt(byte) })
    }
}

/// Why a run ended early.
#[derive(Debug)]
pub enum Halt {
    /// No rule applies. The diagnostic has no label until [`Halt::locate`] gives it a position.
    Stuck(Diagnostic),
    /// A rule applies, but simref has run out of the named resource.
    Exhausted(&'static str),
    /// Something has happened that the checker should have ruled out, which is a bug in simref.
    Impossible(&'static str),
    /// Reading the input failed.
    Unreadable(io::Error),
    /// Writing the output failed.
    Unwritable(io::Error),
    /// The run was cancelled, because the rest of it is not needed.
    Stopped,
}

impl From<Fault> for Box<Halt> {
    fn from(fault: Fault) -> Self {
        fault.at(Span::default()).into()
    }
}

impl From<Diagnostic> for Box<Halt> {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(Halt::Stuck(diagnostic))
    }
}

impl Halt {
    /// Returns the diagnostic of a stuck run, if it has no source position yet.
    pub fn unlocated_diagnostic(&mut self) -> Option<&mut Diagnostic> {
        match self {
            Self::Stuck(diagnostic) if diagnostic.label.is_none() => Some(diagnostic),
            _ => None,
        }
    }

    /// Gives the diagnostic a position and a call trace, unless it has them already. `calls` are
    /// the active call sites, the outermost first.
    pub fn locate(&mut self, span: Span, label: String, calls: &[Span], sources: &Sources) {
        let Some(diagnostic) = self.unlocated_diagnostic() else { return };
        diagnostic.span = span;
        diagnostic.label = Some(label);
        let calls: Vec<_> = calls.iter().rev().copied().collect();
        diagnostic.notes.extend(fold_calls(&calls, |&call| {
            format!("in `{}`, called from {}", excerpt(sources.text(call)), sources.place(call))
        }));
    }

    /// Describes the halt on one line, for a derivation. Returns `None` for a cancelled run.
    pub fn reason(&self) -> Option<String> {
        match self {
            Self::Stuck(Diagnostic { code, message, .. }) => Some(format!("{code}: {message}")),
            Self::Exhausted(what) => Some(format!("out of {what}")),
            Self::Impossible(what) => Some((*what).to_owned()),
            Self::Unreadable(error) | Self::Unwritable(error) => Some(error.to_string()),
            Self::Stopped => None,
        }
    }
}

/// The result of a run on any engine.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Why the run ended early, or `None` if it finished.
    pub halt: Option<Box<Halt>>,
    /// The variables that are the run's result, as it leaves them.
    pub variables: Vec<(String, VariableValue)>,
}

impl Outcome {
    /// Converts the outcome into the failure to report, or `None` if there is nothing to report.
    pub fn into_failure(self, sources: &Arc<Sources>) -> Option<Failure> {
        Some(match *self.halt? {
            Halt::Stopped | Halt::Unwritable(_) => return None,
            Halt::Stuck(diagnostic) => {
                Failure::Stuck(Diagnostics::new(sources.clone(), vec![diagnostic]))
            }
            Halt::Exhausted(what) => {
                Failure::exhausted(what, "use smaller arrays, or recurse less deeply")
            }
            Halt::Impossible(what) => Failure::cannot_proceed(
                format!("simref has a fault: {what}"),
                "please report it, with the program",
            ),
            Halt::Unreadable(error) => Failure::cannot_proceed(
                format!("cannot read the input: {error}"),
                "check standard input, or `--input`",
            ),
        })
    }

    /// Writes one `name = value` line for each result variable, or only the value of one that has no name.
    pub fn write_variables(&self, out: &mut impl Write) -> io::Result<()> {
        self.variables.iter().try_for_each(|(name, value)| match name.as_str() {
            "" => writeln!(out, "{value}"),
            _ => writeln!(out, "{name} = {value}"),
        })
    }

    /// Writes the outcome as JSON Lines, with the same records as SimL uses.
    pub fn write_records(
        &self,
        with_variables: bool,
        sources: &Sources,
        out: &mut impl Write,
    ) -> io::Result<()> {
        if with_variables {
            // A variable that has no name goes by its position from 1.
            let member = |((name, value), position): (&(String, VariableValue), usize)| {
                let key = if name.is_empty() { position.to_string() } else { name.clone() };
                format!("{}:{}", json!(key), json!(value))
            };
            writeln!(
                out,
                r#"{{"globals":{{{}}}}}"#,
                Vec::from_iter(self.variables.iter().zip(1..).map(member)).join(",")
            )?;
        }
        let Some(Halt::Stuck(diagnostic)) = self.halt.as_deref() else { return Ok(()) };
        writeln!(out, "{}", diagnostic.to_message(sources).to_json_record())
    }
}

/// The value of a result variable. `None` stands for a variable or an element that is unset.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[serde(untagged)]
pub enum VariableValue {
    Scalar(Option<i64>),
    Array(Vec<Option<i64>>),
}

impl fmt::Display for VariableValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(Some(n)) => write!(f, "{n}"),
            Self::Scalar(None) => f.write_str("<unset>"),
            Self::Array(elements) => {
                for (index, &element) in elements.iter().enumerate() {
                    write!(f, "{}{}", if index == 0 { "[" } else { ", " }, Self::Scalar(element))?;
                }
                f.write_str("]")
            }
        }
    }
}

/// The result of a step of a run: a value, or the reason why the run ends early.
pub type Derived<T = ()> = Result<T, Box<Halt>>;

/// Returns the fault for malformed machine code, which no correct compiler emits.
pub fn bad_instruction(what: impl Into<String>) -> Box<Halt> {
    Fault::BadInstruction(what.into()).into()
}
