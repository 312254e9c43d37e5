//! Catches panics in the code under test, so that each becomes a finding and the campaign goes on.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work`. If it panics, the error describes the panic.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| describe_panic(&*panic))
}

thread_local!(static PANIC_LOCATION: Cell<String> = const { Cell::new(String::new()) });

/// Installs a panic hook that prints nothing, and records the panic's location for the finding.
pub fn install_panic_hook() {
    std::panic::set_hook(Box::new(|panic| {
        PANIC_LOCATION
            .set(panic.location().map(|location| format!(" at {location}")).unwrap_or_default());
    }));
}

/// Describes a panic. Its location has a line to itself, since the message may change as a program
/// shrinks.
pub fn describe_panic(panic: &dyn std::any::Any) -> String {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let message = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
    format!("it panicked{}\n      | {message}", PANIC_LOCATION.take())
}
