//! Files, the terminal and signals: where the results and the messages of a command go.
//!
//! Output files are written through `destination`, which replaces a file only with complete output,
//! and never replaces one that the command reads. `monitor` adds a progress bar and timely flushing
//! to a long run, and `interrupt` cleans up when a signal ends it. Messages go through `terminal`.

pub mod campaign_report;
pub mod claims_report;
pub mod destination;
pub mod interrupt;
pub mod junit;
pub mod monitor;
pub mod new_files;
pub mod search;
pub mod shared_writer;
pub mod terminal;
