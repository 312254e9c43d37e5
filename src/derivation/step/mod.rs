//! Lets a user step through a recording of a derivation or of a machine's run.
//!
//! `recording` defines what can be stepped through, and `derivation` and `machine` implement it. A
//! `cursor` moves through a recording by the commands of `command`, and `tables` describes the
//! state there. There are two front ends: `line_stepper` for plain text, and `keys`, `screen` and
//! `panes` for a full screen. `text` makes what they show safe for a terminal.
//!
//! No program runs during stepping, so going back restores a step exactly.

mod command;
mod cursor;
mod derivation;
#[cfg(feature = "cli")]
mod keys;
mod line_stepper;
mod machine;
mod machine_state;
#[cfg(feature = "cli")]
mod panes;
mod recording;
#[cfg(feature = "cli")]
mod screen;
mod tables;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod text;

pub use cursor::Cursor;
#[cfg(feature = "cli")]
pub use keys::ScreenStepper;
pub use line_stepper::LineStepper;
pub use machine::{MachineEnding, MachineRun, MachineStep};
pub use machine_state::{MachineStateView, Snapshot};
pub use recording::{MAX_PATH_LENGTH, Recording, StepAction, StepDetail, StepInfo, StepView};
