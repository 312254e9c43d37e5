//! Second accounts of what every engine shares, and no comparison of engines can check.

mod draws;
mod findings;
mod rows;
mod summaries;
#[cfg(test)]
mod tests;

use self::findings::{Audited, agree};
use super::Observation;
use crate::oracle::SeededRng;
use crate::siml::check::Program;
use crate::siml::run::Settings;
use crate::source::Options;

pub fn audit(program: &Program, options: &Options, shown: &[Observation]) -> Audited {
    let (seed, iterations) = (options.seed.unwrap_or(0), options.iterations.unwrap_or(1));
    let settings = Settings::of(options);
    let [given, taken] =
        [(iterations, seed, options.fuel), (settings.iterations, settings.seed, settings.fuel)];
    agree("the settings", ("flags", given), taken)?;

    let rng = &mut SeededRng::new(seed, 1);
    draws::audit(program, seed, rng)?;
    let table = rows::Table::of(program, iterations, shown)?;
    table.audit_spelling(rng)?;
    summaries::audit(&table, rng)
}
