//! The arguments that say which part of a run to derive, and how much of it to keep.

use clap::{Args, ValueEnum};

use super::applicability::Applicability;
use super::program::iterations;
use crate::derivation::TraceLimits;
use crate::language::{self, Failure, object};
use crate::source::EngineName;

#[derive(Args)]
pub struct Focus {
    /// Only one activation of an object, given by type and index as in Commuter:12; indexes count from 0
    #[arg(long, value_name = "OBJECT", value_parser = object)]
    #[arg(help_heading = "For SimL only")]
    object: Option<(String, u64)>,

    /// Which one: an iteration, or 0 for the object's construction [default: 1]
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

    /// Show what happens within the functions of std:math and std:random
    #[arg(long, help_heading = "For SimL only")]
    library: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Watched {
    /// The reference, premise by premise
    Reference,
    /// The printed rules themselves, which give the same derivation
    Rules,
    /// The language's machine, not optimised, instruction by instruction
    #[value(alias = "vm-O0")]
    Vm,
}

impl Watched {
    pub fn engine(self) -> EngineName {
        match self {
            Self::Reference => EngineName::Reference,
            Self::Rules => EngineName::Rules,
            Self::Vm => EngineName::Vm,
        }
    }
}

impl Focus {
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        applicability.require_simulation("--object", self.object.is_some())?;
        applicability.require_simulation("--library", self.library)
    }

    pub fn chosen(&self) -> language::Focus<'_> {
        self.object.as_ref().map(|(ty, index)| (&**ty, *index, self.iteration.unwrap_or(1)))
    }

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

    pub fn limits(&self, usual: TraceLimits) -> TraceLimits {
        TraceLimits {
            depth: self.depth.unwrap_or(usual.depth),
            nodes: self.limit.unwrap_or(usual.nodes),
            laps: self.laps.unwrap_or(usual.laps),
            library: self.library,
        }
    }
}
