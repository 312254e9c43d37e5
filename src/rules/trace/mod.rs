//! Records a derivation from the events of any engine.
//!
//! `tracer` receives the events and drives the recorder. `states` gives states their names and
//! writes each node's judgement, `definitions` says what each name stands for, and `tables` finds
//! what changes from step to step. `loop_cut_off` gives up on a loop that may never end. The name
//! of a state does not depend on which nodes are shown.

pub mod definitions;
mod implicit_rules;
pub mod loop_cut_off;
pub mod states;
pub mod tables;
pub mod tracer;
