//! What the runs of SimL's engines show, and programs to try them on.

mod audit;
mod fairness;
mod gather;
pub mod generator;
mod influence;
mod observation;
mod other_draws;
pub mod protocol;
mod readings;
mod reproducer;
mod show;
mod simplify;
mod subject;
mod survey;

pub use gather::gather;
pub use observation::Observation;
pub use show::{observed, show};
pub use subject::Siml;
