//! Defines what only some languages can do. Each capability is a trait that a language's programs
//! implement.
//!
//! A language states its capabilities once, by building a [`Capabilities`]. That compiles only if
//! its programs implement the traits. The commands, the checks of their flags and the playground
//! all consult that one value.

use std::any::Any;
use std::io::Read;

use super::machine::{MachineSystem, MachineTable};
use super::{
    Charts, CompileRequest, Failure, Focus, OddsRequest, PosedQuery, Program, RunContext,
    RunRequest, RunResult, SweepRequest,
};
use crate::derivation::step::MachineRun;
use crate::rules::Goal;
use crate::source::{EngineName, NamedText};

/// A program that can be translated to the code of an abstract machine, which the engine `vm` runs.
pub trait Compilable {
    /// Translates the program to machine code, as a listing or as an object file.
    fn compile(&self, request: CompileRequest) -> Result<Vec<u8>, Failure>;

    /// Records the first `limit` instructions of the machine's run, for the stepper.
    fn record(&self, focus: Focus, limit: usize, input: &mut dyn Read) -> RunResult<MachineRun>;
}

/// A program whose machine has so small a state that a run can be shown as a table.
pub trait Tabulable {
    /// Runs the machine, and records its first `limit` states.
    fn tabulate(&self, limit: usize, input: &mut dyn Read) -> RunResult<MachineTable>;
}

/// A program that can be translated for the JVM, which the engine `jvm` runs.
pub trait JvmCompilable {
    /// Translates the program to Jasmin assembly.
    fn jasmin(&self) -> Result<JasminProgram, Failure>;
}

/// A program in Jasmin assembly, with a file for each class.
pub struct JasminProgram {
    pub files: Vec<NamedText>,
    /// The class to start, with `/` after its package.
    pub main_class: &'static str,
}

/// A program whose objects take turns and make random draws. It has iterations, a seed, settings,
/// summaries and charts.
pub trait Simulation {
    /// Writes the exact probability of each watched value. The output is whole even if this ends
    /// with a failure, which then says how a run can be stuck.
    fn odds(
        &self,
        odds: OddsRequest,
        request: RunRequest,
        context: RunContext,
    ) -> RunResult<Charts>;

    /// Finds one activation of an object within the derivation of the whole `run`. Returns `None`
    /// if there is no such activation to be found.
    fn find_activation<'a>(&self, run: &Goal<'a>, focus: Focus) -> Option<Goal<'a>>;

    /// Runs the program at each point of a grid of settings, and writes the means.
    fn sweep(
        &self,
        grid: &SweepRequest,
        request: RunRequest,
        context: RunContext,
    ) -> RunResult<Charts>;
}

/// A program of a language that its rules file alone defines. Such a language can have several
/// judgements that run a program, and any judgement can be a goal.
pub trait Queryable {
    /// The judgement that running the program derives.
    fn query(&self) -> PosedQuery<'_>;
}

/// Gives a program as an implementer of one capability, if it is one of the language's own programs.
type Downcast<T> = fn(&dyn Program) -> Option<&T>;

/// One capability of a language, which the language may lack.
pub struct Capability<T: ?Sized>(Option<Downcast<T>>);

impl<T: ?Sized> Capability<T> {
    pub fn is_present(&self) -> bool {
        self.0.is_some()
    }

    /// Gives access to the capability in one of the language's programs.
    ///
    /// A command makes sure that the capability is present before it loads a program. So this
    /// fails only for a lone phrase with variables, which is not a program of the language.
    pub fn of<'p>(&self, program: &'p dyn Program) -> Result<&'p T, Failure> {
        self.0.and_then(|downcast| downcast(program)).ok_or_else(Failure::needs_whole_program)
    }
}

/// The capabilities of a language.
pub struct Capabilities {
    pub machine: Capability<dyn Compilable>,
    /// Whether the machine has an optimised level too, which can use threads.
    pub has_optimiser: bool,
    /// The rules of the machine and of its translation, if the language has any that run.
    pub machine_rules: Option<&'static MachineSystem>,
    pub state_table: Capability<dyn Tabulable>,
    pub jvm: Capability<dyn JvmCompilable>,
    pub simulation: Capability<dyn Simulation>,
    pub queries: Capability<dyn Queryable>,
}

fn downcast<P: Any>(program: &dyn Program) -> Option<&P> {
    (program as &dyn Any).downcast_ref()
}

impl Capabilities {
    pub const NONE: Self = Self {
        machine: Capability(None),
        has_optimiser: false,
        machine_rules: None,
        state_table: Capability(None),
        jvm: Capability(None),
        simulation: Capability(None),
        queries: Capability(None),
    };

    pub fn with_machine<P: Compilable + Any>(self) -> Self {
        Self { machine: Capability(Some(|program| Some(downcast::<P>(program)?))), ..self }
    }

    pub fn with_optimising_machine<P: Compilable + Any>(self) -> Self {
        Self { has_optimiser: true, ..self.with_machine::<P>() }
    }

    pub fn with_machine_rules(self, machine_rules: Option<&'static MachineSystem>) -> Self {
        Self { machine_rules, ..self }
    }

    pub fn with_state_table<P: Tabulable + Any>(self) -> Self {
        Self { state_table: Capability(Some(|program| Some(downcast::<P>(program)?))), ..self }
    }

    pub fn with_jvm<P: JvmCompilable + Any>(self) -> Self {
        Self { jvm: Capability(Some(|program| Some(downcast::<P>(program)?))), ..self }
    }

    pub fn with_simulation<P: Simulation + Any>(self) -> Self {
        Self { simulation: Capability(Some(|program| Some(downcast::<P>(program)?))), ..self }
    }

    pub fn with_queries<P: Queryable + Any>(self) -> Self {
        Self { queries: Capability(Some(|program| Some(downcast::<P>(program)?))), ..self }
    }

    pub fn has_engine(&self, engine: EngineName) -> bool {
        match engine {
            EngineName::Reference | EngineName::Rules => true,
            EngineName::Vm => self.machine.is_present(),
            EngineName::PlainVm | EngineName::VmThreads | EngineName::VmTiny => self.has_optimiser,
            EngineName::MachineRules => self.machine_rules.is_some(),
            EngineName::Jvm => self.jvm.is_present(),
        }
    }
}
