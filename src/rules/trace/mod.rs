//! Records a derivation from the events of any engine.

pub mod definitions;
pub mod loop_cut_off;
pub mod states;
pub mod tables;
pub mod tracer;
