//! Checks the code that every engine shares, in which no comparison of engines can find a fault.
//!
//! `draws`, `rows`, `summaries`, `groups` and `sweeps` each compute one such result a second time, the
//! last two with the formulas of `numbers`. `mismatch` reports any difference.
//!
//! Invariant: an expected result never comes from the code that it checks.

mod draws;
mod groups;
mod mismatch;
mod numbers;
mod rows;
mod summaries;
mod sweeps;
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
    summaries::audit(&table, rng)?;
    // Each of these prints every variable of some rows, which takes too long if there are thousands.
    let is_narrow = program.types.iter().all(|ty| ty.watched.len() <= 100)
        && program.enums.iter().all(|enumeration| enumeration.enumerands.len() <= 100);
    match rng.below(4) {
        0 | 1 if is_narrow => groups::audit(&table, rng),
        2 if is_narrow => sweeps::audit(&table, rng),
        _ => Ok(()),
    }
}
