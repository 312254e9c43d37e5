//! The arguments that choose engines.

use std::num::NonZeroUsize;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

use super::Failure;
use crate::course::testing::Tested;
use crate::course::{self, Course, Dialogue};
use crate::oracle::{self, Language, Outside};
use crate::siml::Engine;
use crate::siml::testing::{InProcess, Jvm, Siml};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum EngineName {
    /// A function for each rule
    Reference,
    /// The virtual machine, which is much faster
    Vm,
    /// The virtual machine, not optimised
    #[value(name = "vm-O0")]
    PlainVm,
    /// A real JVM, which needs `jasmin` and `java`
    Jvm,
    /// The virtual machine on three threads, however light the work; for comparing engines
    VmThreads,
}

impl From<EngineName> for Engine {
    fn from(name: EngineName) -> Self {
        match name {
            EngineName::Reference => Self::Reference,
            EngineName::Vm | EngineName::VmThreads => Self::Vm,
            EngineName::PlainVm => Self::PlainVm,
            EngineName::Jvm => Self::Jvm,
        }
    }
}

#[derive(Args)]
pub struct Optimisation {
    /// 0 for the plain translation to stack code, 1 for optimised code
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=1))]
    level: u8,
}

impl Optimisation {
    pub fn is_off(&self) -> bool {
        self.level == 0
    }
}

#[derive(Args)]
pub struct EngineChoice {
    /// What runs the program; the results are the same
    #[arg(long, default_value = "reference", value_parser = engine_to_run())]
    engine: EngineName,

    #[command(flatten)]
    optimisation: Optimisation,
}

/// `-j` chooses the threads of a run, so it needs no engine for them.
pub fn engine_to_run() -> impl TypedValueParser<Value = EngineName> {
    let names = EngineName::value_variants().iter().filter(|name| **name != EngineName::VmThreads);
    PossibleValuesParser::new(names.filter_map(EngineName::to_possible_value))
        .try_map(|name| EngineName::from_str(&name, false))
}

impl EngineChoice {
    pub fn chosen(&self) -> Engine {
        match self.engine {
            EngineName::Vm if self.optimisation.is_off() => Engine::PlainVm,
            name => name.into(),
        }
    }
}

#[derive(Args, Clone, Copy)]
pub struct Threads {
    /// How many threads to use [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(self) -> usize {
        self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            usize::from,
        )
    }
}

/// The engines to compare.
#[derive(Args)]
pub struct Rivals {
    /// Each is compared with the first [default: reference,vm and for SimL vm-O0; or reference, with --against]
    #[arg(long, value_enum, value_delimiter = ',', value_name = "A,B")]
    engines: Vec<EngineName>,

    /// Short for `--engines reference,ENGINE`
    #[arg(long, value_enum, conflicts_with = "engines")]
    engine: Option<EngineName>,

    /// Also compare a command, such as 'mysiml {file} {iterations} {seed}'; there are also {fuel}, and {input} for EPL
    #[arg(long, value_name = "COMMAND")]
    against: Option<String>,

    /// Kill the command after this long on one program, which is then inconclusive
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds, requires = "against")]
    timeout: Duration,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let sensible =
        |duration: &Duration| !duration.is_zero() && duration.as_secs() <= u32::MAX.into();
    duration.filter(sensible).ok_or("write a number of seconds above zero, such as 2.5")
}

pub type Engines<L> = Vec<Box<dyn oracle::Engine<L>>>;

impl Rivals {
    pub fn has_command(&self) -> bool {
        self.against.is_some()
    }

    pub fn for_siml(&self) -> Result<Engines<Siml>, Failure> {
        self.engines(&Siml, |name| {
            let threads = if name == EngineName::VmThreads { 3 } else { 1 };
            Some(match name {
                EngineName::Jvm => Box::new(Jvm),
                _ => Box::new(InProcess { engine: name.into(), threads }),
            })
        })
    }

    pub fn for_course(&self, course: &'static Course) -> Result<Engines<Tested>, Failure> {
        if course.dialogue == Dialogue::Arguments
            && self.against.as_ref().is_some_and(|command| !command.contains("{input}"))
        {
            return Err(Failure::unable(
                "`--against` has no {input}",
                "add it: it becomes the first values of the in/out variables, as in 3,4",
            ));
        }
        self.engines(&Tested(course), |name| {
            let engine = match name {
                EngineName::Reference => course::Engine::Reference,
                EngineName::Vm if course.machine.is_some() => course::Engine::Machine,
                _ => return None,
            };
            Some(Box::new(course::testing::InProcess(course, engine)))
        })
    }

    /// Those that are asked for, as far as the language has them.
    fn engines<L: Language>(
        &self,
        language: &L,
        engine: impl Fn(EngineName) -> Option<Box<dyn oracle::Engine<L>>>,
    ) -> Result<Engines<L>, Failure> {
        let pair = self.engine.map(|name| [EngineName::Reference, name]);
        let names = match (pair.as_ref().map_or(&self.engines[..], |pair| pair), &self.against) {
            ([], None) => &[EngineName::Reference, EngineName::Vm, EngineName::PlainVm],
            ([], Some(_)) => &[EngineName::Reference][..],
            ([_], None) => {
                return Err(Failure::unable(
                    "one engine has nothing to be compared with",
                    "name two, as in `--engines reference,vm`",
                ));
            }
            (names, _) => names,
        };
        let mut engines: Vec<_> = names.iter().copied().filter_map(engine).collect();
        if let Some(command) = &self.against {
            engines.push(Box::new(Outside::new(
                command,
                language.placeholder_names(),
                self.timeout,
            )?));
        }
        Ok(engines)
    }

    /// The flags that compare just the two engines of a divergence again.
    pub fn flags(&self, divergence: &oracle::Divergence) -> Vec<String> {
        let [(left, _), (right, _)] = &divergence.sides;
        match self.against.as_ref().filter(|_| EngineName::from_str(right, false).is_err()) {
            Some(command) => ["--engines", left, "--against", command].map(str::to_owned).into(),
            None => vec!["--engines".to_owned(), format!("{left},{right}")],
        }
    }
}
