//! The one interface through which a command meets a language.

mod failure;
mod frame;
mod insight;
mod interface;
mod profile;
mod requests;

pub use failure::Failure;
pub use frame::{Frame, Given, Scalar};
pub use insight::{Defined, Definition, Insight};
pub use interface::{Language, Program};
pub use profile::{Feature, Profile};
pub use requests::{
    Ended, Evaluation, Exactness, Focus, Format, Host, Progress, Svg, Sweep, Target, object,
};
