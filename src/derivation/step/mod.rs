//! Browses a recording, of a derivation or of a machine's run. Nothing runs, so going back is exact.

mod command;
mod cursor;
#[cfg(feature = "cli")]
mod keys;
mod lines;
mod machine;
mod machine_state;
#[cfg(feature = "cli")]
mod panes;
mod proof;
mod recording;
#[cfg(feature = "cli")]
mod screen;
mod tables;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod text;

pub use cursor::Cursor;
#[cfg(feature = "cli")]
pub use keys::Browser;
pub use lines::Dialogue;
pub use machine::{MachineEnding, MachineRun, MachineStep};
pub use machine_state::MachineStateView;
pub use recording::{Exhibit, LONGEST_PATH, Moment, Recording, Scene};
