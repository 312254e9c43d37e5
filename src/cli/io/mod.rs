//! Files, the terminal and signals: where the results and the messages of a command go.

pub mod campaign_report;
pub mod destination;
pub mod interrupt;
pub mod junit;
pub mod monitor;
pub mod new_files;
pub mod search;
pub mod shared_writer;
pub mod terminal;
