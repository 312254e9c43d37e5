//! What every engine is given, and what it gives back.

use std::ops::ControlFlow;

use super::program::{Program, TypeId};
use super::stuck::Stuck;
use super::values::{Val, Value};
use super::{jvm, semantics, vm};
use crate::oracle::Unavailable;
use crate::source::Diagnostic;
pub use crate::source::MAX_CALL_DEPTH;

/// What runs a model. Every engine gives the same results, to the bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// A function for each rule.
    Reference,
    /// The virtual machine, optimised.
    Vm,
    /// The virtual machine, on the plain translation to stack code.
    #[strum(serialize = "vm-O0")]
    PlainVm,
    /// A real JVM, by way of Jasmin assembly. It needs `jasmin` and `java` on PATH.
    Jvm,
}

impl Engine {
    pub(crate) fn level(self) -> Option<vm::Level> {
        match self {
            Self::Reference | Self::Jvm => None,
            Self::Vm => Some(vm::Level::Optimised),
            Self::PlainVm => Some(vm::Level::Plain),
        }
    }
}

/// How to run a model. The default is one iteration on the reference, with seed 0 and unlimited fuel.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) iterations: u64,
    pub(crate) seed: u64,
    pub(crate) fuel: Option<u64>,
    pub(crate) engine: Engine,
    pub(crate) threads: usize,
    /// Whether the outcome holds every object's fields, which only the oracle wants.
    pub(crate) keep_fields: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            iterations: 1,
            seed: 0,
            fuel: None,
            engine: Engine::Reference,
            threads: 1,
            keep_fields: false,
        }
    }
}

impl Settings {
    /// How many times each object runs `iterate`.
    #[must_use]
    pub fn iterations(self, iterations: u64) -> Self {
        // The number of an iteration is passed as an `int`.
        Self { iterations: iterations.min(i64::MAX as u64), ..self }
    }

    /// The number that all random draws follow from.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many calls and loop laps one activation may use before it is stuck.
    #[must_use]
    pub fn fuel(self, fuel: u64) -> Self {
        Self { fuel: Some(fuel), ..self }
    }

    /// What runs it.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// How many threads the VM may use, where objects write no global. It changes no result.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, 1024), ..self }
    }

    pub(crate) fn run(&self, program: &Program, sink: &mut Sink) -> Outcome {
        match self.engine.level() {
            Some(level) => vm::run(program, self, level, sink, None),
            None if self.engine == Engine::Jvm => jvm::run(program, self, sink),
            None => semantics::run(program, self, sink, ()),
        }
    }
}

/// An object: its type, and its position among the objects of that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    pub ty: TypeId,
    pub index: u64,
}

impl Object {
    /// `Commuter:12`
    pub fn name(self, program: &Program) -> String {
        format!("{}:{}", program.type_name(self.ty), self.index)
    }
}

/// A piece of a run that has its own draws and its own fuel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activation {
    #[default]
    TopLevel,
    Construction(Object),
    Iteration(Object, u64),
}

impl Activation {
    /// Step 0 is the object's construction.
    pub fn of(object: Object, step: u64) -> Self {
        if step == 0 { Self::Construction(object) } else { Self::Iteration(object, step) }
    }
}

/// The rows of `count` objects in a row, from `first`, in one iteration.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    pub iteration: u64,
    pub first: Object,
    pub count: usize,
    /// The watched values, object by object.
    pub values: &'a [Val],
}

impl<'a> Rows<'a> {
    /// Each object's index and watched values.
    pub fn iter(self) -> impl Iterator<Item = (u64, &'a [Val])> {
        let width = self.values.len() / self.count.max(1);
        let row = move |at| (self.first.index + at as u64, &self.values[at * width..][..width]);
        (0..self.count).map(row)
    }
}

/// Takes rows as they are made, and may end the run early.
pub type Sink<'a> = dyn FnMut(Rows) -> ControlFlow<()> + 'a;

/// Why a run ended before its last iteration.
#[derive(Debug)]
pub enum Halt {
    /// No rule applies. This is the program's fault.
    Stuck(Stuck),
    /// The rules go on, but the machine has run out of this.
    Exhausted(&'static str),
    /// The checker should have ruled this out. This is simref's fault.
    Impossible(&'static str),
    /// The program is past a limit of this engine.
    Refused(Box<Diagnostic>),
    Unavailable(Unavailable),
    /// What another process said as it failed.
    Crashed(String),
    /// Whoever takes the rows has had enough.
    Stopped,
}

impl Halt {
    /// On one line, for a derivation. A run that was only stopped has none.
    pub fn reason(&self, program: &Program) -> Option<String> {
        match self {
            Self::Stuck(stuck) => {
                Some(format!("{}: {}", stuck.kind, stuck.cause_and_fix(program).0))
            }
            Self::Exhausted(what) => Some(format!("out of {what}")),
            Self::Impossible(what) => Some((*what).to_owned()),
            Self::Refused(_) | Self::Unavailable(_) | Self::Crashed(_) | Self::Stopped => None,
        }
    }
}

/// How a run ended, and its state at that moment.
#[derive(Debug, Default)]
pub struct Outcome {
    pub halt: Option<Box<Halt>>,
    /// In order of definition.
    pub globals: Vec<Option<Val>>,
    /// The value of a lone expression.
    pub value: Option<Val>,
    pub draws: u64,
    /// By type, object after object. An object counts once its construction is complete.
    pub fields: Vec<Vec<Option<Val>>>,
}

impl From<Halt> for Outcome {
    fn from(halt: Halt) -> Self {
        Self { halt: Some(Box::new(halt)), ..Self::default() }
    }
}

impl Outcome {
    pub fn named_globals<'p>(
        &self,
        program: &'p Program,
    ) -> impl Iterator<Item = (&'p str, Option<Value<'p>>)> {
        let globals = program.globals.iter().zip(&self.globals);
        globals.map(|(var, v)| (&program[var.name], v.map(|v| v.named(program))))
    }
}
