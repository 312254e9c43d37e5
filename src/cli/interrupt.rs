//! Ctrl-C, and other requests to stop.

/// What a shell reports for a command that Ctrl-C has ended.
const INTERRUPTED: i32 = 130;

pub fn install() {
    // Without a handler the signal still ends the process, only less tidily.
    let _ = ctrlc::try_set_handler(|| {
        crate::oracle::kill_children();
        std::process::exit(INTERRUPTED);
    });
}
