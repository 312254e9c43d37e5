//! Whether the editor's process is still running.

/// Whether the process with this id has ended, or has never existed.
#[cfg(unix)]
pub fn has_ended(id: u32) -> bool {
    use rustix::io::Errno;
    use rustix::process::{Pid, test_kill_process};

    let Some(pid) = i32::try_from(id).ok().and_then(Pid::from_raw) else { return true };
    test_kill_process(pid) == Err(Errno::SRCH) || is_zombie(id)
}

/// Whether Linux says that the process has ended, and only waits for its parent to collect it.
#[cfg(unix)]
fn is_zombie(id: u32) -> bool {
    let status = std::fs::read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
    status.lines().any(|line| line.starts_with("State:\tZ"))
}

/// Only `unsafe` code could ask Windows. There the server ends when the editor's pipe closes.
#[cfg(not(unix))]
pub fn has_ended(_id: u32) -> bool {
    false
}
