//! The arguments that say which part of a run to derive, and how much of it to keep.

use clap::{Args, ValueEnum};

use super::Failure;
use super::program::{Run, iterations};
use crate::derivation::{Derivation, Limits};
use crate::siml::engine::{Activation, Object};
use crate::siml::program::{Program, TypeId};
use crate::siml::trace::trace;
use crate::siml::{RunError, Settings};
use crate::source::{closest, excerpt, plural};

#[derive(Args)]
pub struct Focus {
    /// Only one activation of this object, such as Commuter:12; indexes count from 0
    #[arg(long, value_name = "TYPE:INDEX", value_parser = object)]
    #[arg(help_heading = "For SimL only")]
    object: Option<(String, u64)>,

    /// Which one: an iteration, or 0 for the object's construction [default: 1]
    #[arg(long, value_name = "T", requires = "object", value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    iteration: Option<u64>,
}

fn object(text: &str) -> Result<(String, u64), &'static str> {
    let parts = text
        .split_once(':')
        .and_then(|(ty, index)| Some((ty.trim().to_owned(), index.trim().parse().ok()?)));
    parts.ok_or("write a type, `:` and an index, as in Commuter:12")
}

impl Focus {
    /// The activation that was asked for, and settings under which a run gets there.
    pub fn resolve(
        &self,
        program: &Program,
        run: &Run,
    ) -> Result<(Option<Activation>, Settings), Failure> {
        let Some((name, index)) = &self.object else { return Ok((None, run.settings())) };
        let names = || program.types.iter().map(|ty| &program[ty.name]);
        let Some(ty) =
            (0..).map(TypeId).zip(names()).find_map(|(id, own)| (own == name).then_some(id))
        else {
            let fix = match closest(name, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if program.types.is_empty() => "leave `--object` out".to_owned(),
                None => {
                    format!("its types are {}", excerpt(&names().collect::<Vec<_>>().join(", ")))
                }
            };
            return Err(Failure::unable(
                format!("the program has no type `{}`", excerpt(name)),
                fix,
            ));
        };
        let count: u64 =
            program.creates().filter(|create| create.ty == ty).map(|create| create.count).sum();
        if *index >= count {
            let cause = format!(
                "there is no {name}:{index}, since the program creates {} of that type",
                plural(count, "object")
            );
            return Err(Failure::unable(
                cause,
                "indexes count from 0; `--create` makes more objects",
            ));
        }
        let (object, t) = (Object { ty, index: *index }, self.iteration.unwrap_or(1));
        Ok((Some(Activation::of(object, t)), run.settings().iterations(t)))
    }

    /// The derivation, and how the command is to end once it has been shown.
    pub fn derive(
        &self,
        program: &Program,
        run: &Run,
        limits: Limits,
    ) -> Result<(Derivation, Result<(), Failure>), Failure> {
        let (focus, settings) = self.resolve(program, run)?;
        let (derivation, outcome) = trace(program, &settings, focus, limits);
        let ending = RunError::of(&outcome, program).map_or(Ok(()), |error| Err(error.into()));
        derivation
            .map(|derivation| (derivation, ending))
            .ok_or_else(|| never_reached(RunError::of(&outcome, program)))
    }
}

/// The run has ended before the activation that was asked for.
pub fn never_reached(error: Option<RunError>) -> Failure {
    super::terminal::note("the run ends before it reaches that activation");
    error.map_or(Failure::Said(2), Failure::from)
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Watched {
    /// The rules, premise by premise
    Reference,
    /// The language's machine, not optimised, instruction by instruction
    #[value(alias = "vm-O0")]
    Vm,
}

#[derive(Args)]
pub struct Elision {
    /// Elide the nodes more than N levels above the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Elide what comes after the first N nodes
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// Elide the laps of a loop between its first N and its last
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    laps: Option<u64>,
}

impl Elision {
    /// How many instructions of a machine's run to keep.
    pub fn instructions(&self, usual: usize) -> Result<usize, Failure> {
        if self.depth.is_some() || self.laps.is_some() {
            return Err(Failure::unable(
                "`--depth` and `--laps` elide parts of a derivation, and the machine makes none",
                "bound the number of instructions with `--limit`",
            ));
        }
        Ok(self.limit.unwrap_or(usual))
    }

    pub fn limits(&self, usual: Limits) -> Limits {
        Limits {
            depth: self.depth.unwrap_or(usual.depth),
            nodes: self.limit.unwrap_or(usual.nodes),
            laps: self.laps.unwrap_or(usual.laps),
        }
    }
}
