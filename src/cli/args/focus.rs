//! The arguments that say which part of a run to derive, and how much of it to keep.

use clap::{Args, ValueEnum};

use super::applicability::Applicability;
use super::program::iterations;
use crate::derivation::{TraceLimits, View};
use crate::language::{self, Failure, parse_object};
use crate::source::EngineName;

/// The flags of `trace` and `step` that select a part of a run, and limit the size of its
/// derivation.
#[derive(Args)]
pub struct FocusArgs {
    /// Show only one activation of an object, given by type and index as in Commuter:12; indexes
    /// count from 0
    #[arg(long, value_name = "OBJECT", value_parser = parse_object)]
    #[arg(help_heading = "For SimL only")]
    object: Option<(String, u64)>,

    /// Show the object's activation in this iteration, or with 0 its construction [default: 1]
    #[arg(long, value_name = "T", requires = "object", value_parser = iterations())]
    #[arg(help_heading = "For SimL only")]
    iteration: Option<u64>,

    /// Elide the nodes more than N levels above the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Elide what comes after the first N nodes
    #[arg(long, value_name = "N")]
    limit: Option<usize>,

    /// Elide the laps of a loop between its first N and its last
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    laps: Option<u64>,

    /// Also show the bookkeeping that holds, such as fuel, depth and tests for overflow
    #[arg(long)]
    full: bool,

    /// Show what happens within the functions of std:math and std:random
    #[arg(long, help_heading = "For SimL only")]
    library: bool,
}

/// The engines whose runs `trace` and `step` can show.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TracedEngine {
    /// Follow the reference interpreter, premise by premise
    Reference,
    /// Run the printed rules themselves, which give the same derivation
    Rules,
    /// Follow the language's machine, not optimised, instruction by instruction
    #[value(alias = "vm-O0")]
    Vm,
    /// Run the printed rules of that machine and of its translation
    MachineRules,
}

impl TracedEngine {
    pub fn engine(self) -> EngineName {
        match self {
            Self::Reference => EngineName::Reference,
            Self::Rules => EngineName::Rules,
            Self::Vm => EngineName::Vm,
            Self::MachineRules => EngineName::MachineRules,
        }
    }
}

impl FocusArgs {
    /// Refuses the flags that do not apply to the language.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_simulation("--object", self.object.is_some())?;
        applicability.require_simulation("--library", self.library)
    }

    /// Returns the type, index and iteration of the selected activation, or `None` for the whole
    /// run.
    pub fn activation(&self) -> language::Focus<'_> {
        self.object.as_ref().map(|(ty, index)| (&**ty, *index, self.iteration.unwrap_or(1)))
    }

    /// Returns how many instructions of a machine's run to keep. It refuses the flags that can
    /// limit only a derivation.
    pub fn instruction_limit(&self, default: usize) -> Result<usize, Failure> {
        if self.depth.is_some() || self.laps.is_some() {
            return Err(Failure::cannot_proceed(
                "`--depth` and `--laps` elide parts of a derivation, but a machine's run has no derivation",
                "bound the number of instructions with `--limit`",
            ));
        }
        Ok(self.limit.unwrap_or(default))
    }

    /// Returns the limits on a derivation, with `default` for each one that no flag gives.
    pub fn limits(&self, default: TraceLimits) -> TraceLimits {
        TraceLimits {
            depth: self.depth.unwrap_or(default.depth),
            nodes: self.limit.unwrap_or(default.nodes),
            laps: self.laps.unwrap_or(default.laps),
            library: self.library,
            view: if self.full { View::Full } else { default.view },
        }
    }
}
