//! Engines compared, for any language: one program at a time, or in a campaign of generated ones.

mod campaign;
mod case;
mod child;
mod compare;
mod coverage;
mod dice;
mod engine;
mod lines;
mod outside;
mod scratch;
mod shrink;

pub use campaign::{Campaign, Finding, Report};
pub use case::{Case, Edit, File, Simplification, Source};
pub use child::{Child, TimedOut, kill_children};
pub use compare::{Divergence, Verdict, diff};
pub use coverage::Coverage;
pub use dice::Dice;
pub use engine::{
    Described, Engine, Facet, Language, Observe, Reader, Transcript, Trial, Trouble, Unavailable,
};
pub use lines::Lines;
pub use outside::Outside;
pub use scratch::Scratch;
