//! The one interface through which a command meets a language.

mod capabilities;
mod engine_choice;
mod failure;
mod frame;
mod insight;
mod interface;
mod profile;
mod requests;

pub use capabilities::{
    Capabilities, Compilable, JasminProgram, JvmCompilable, Simulation, StateTable, Tabulable,
};
pub use engine_choice::ChosenEngine;
pub use failure::Failure;
pub use frame::{Frame, Given, Scalar};
pub use insight::{Defined, Definition, Insight};
pub use interface::{Language, Program};
pub use profile::{InputKind, Profile};
pub use requests::{
    Ended, Evaluation, Exactness, Focus, Format, Host, Progress, Svg, Sweep, Target, object,
};
