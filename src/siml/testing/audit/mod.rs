//! Checks the code that every engine shares, in which no comparison of engines can find a fault.
//!
//! `draws`, `rows` and `summaries` each compute one such result a second time, and `mismatch`
//! reports any difference. Invariant: an expected result never comes from the code that it checks.

mod draws;
mod mismatch;
mod rows;
mod summaries;
#[cfg(test)]
mod tests;

use self::mismatch::{AuditResult, check_equal};
use super::Observation;
use crate::oracle::SeededRng;
use crate::siml::check::Program;
use crate::siml::run::Settings;
use crate::source::Options;

/// Audits one run, given all its observations.
pub fn audit(program: &Program, options: &Options, observations: &[Observation]) -> AuditResult {
    let seed = options.seed.unwrap_or(0);
    let iterations = options.iterations.unwrap_or(1);
    let settings = Settings::from_options(options);
    let expected = (iterations, seed, options.fuel);
    let actual = (settings.iterations, settings.seed, settings.fuel);
    check_equal("the settings", "flags", expected, actual)?;

    let rng = &mut SeededRng::new(seed, 1);
    draws::audit(program, seed, rng)?;
    let table = rows::ObservedRun::of(program, iterations, observations)?;
    table.audit_formatting(rng)?;
    summaries::audit(&table, rng)
}
