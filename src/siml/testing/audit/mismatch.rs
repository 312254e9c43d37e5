//! Reports a mismatch between simref's result and an audit's, as a divergence.

use crate::oracle::Divergence;

/// The result of an audit, whose error is the mismatch that it found.
pub type AuditResult<T = ()> = Result<T, Box<Divergence>>;

/// Fails unless simref's value of `what` is the expected one. `source` names where that comes from.
pub fn check_equal<T: PartialEq + std::fmt::Debug>(
    what: &str,
    source: &str,
    expected: T,
    actual: T,
) -> AuditResult {
    if expected == actual {
        return Ok(());
    }
    Err(mismatch(what, "", source, &format!("{expected:?}"), &format!("{actual:?}")))
}

/// Describes a mismatch in `what`. Its `place` is shown, but is no part of the divergence's class,
/// since it may change as the program shrinks.
pub fn mismatch(
    what: &str,
    place: &str,
    source: &str,
    expected: &str,
    actual: &str,
) -> Box<Divergence> {
    Divergence::new(format!("{what}{place}"), [(source, expected), ("simref", actual)], what)
}
