//! Which of the known causes a divergence fits.

use super::{Cause, Leniency, Observed, Survey, Trait};

/// `theirs` is `None` where the other side has crashed or hung, or shows nothing more.
pub fn causes<P, O: Observed<P>>(
    (ours, theirs): (&O, Option<&O>),
    allowed: Leniency,
    survey: impl FnOnce() -> Survey,
) -> Vec<Cause> {
    let fits = |leniency| theirs.is_some_and(|theirs| ours.agrees_with(theirs, leniency));
    let enums_from = 1 - allowed.enums_from;
    let positions =
        fits(Leniency { enums_from, ..allowed }).then_some(Cause::Positions(enums_from));
    let mut tolerances = [1e-12, 1e-9, 1e-6, 1e-5, 1e-4, 1e-3].into_iter();
    if let Some(enough) = tolerances.find(|&tolerance| fits(Leniency { tolerance, ..allowed })) {
        return vec![Cause::Precision(enough)];
    }
    let run = survey().run;
    // Any two floats are this near. Rounding can tip a comparison, but seldom moves a float far.
    let rounding = run.has(Trait::Floats) && !fits(Leniency { tolerance: 2.0, ..allowed });
    let goes_on = theirs.is_none_or(|theirs| theirs.stuck_kind().is_none());
    let unchecked = ours.stuck_kind().filter(|_| goes_on).map(str::to_owned);
    let by_run = [
        (Trait::BigInts, Cause::WrapAround),
        (Trait::Draws, Cause::Draws),
        (Trait::PastLimits, Cause::Limits),
    ];
    let by_run = by_run.into_iter().filter_map(|(one, cause)| run.has(one).then_some(cause));
    positions
        .into_iter()
        .chain(unchecked.map(Cause::Unchecked))
        .chain(by_run)
        .chain(rounding.then_some(Cause::Rounding))
        .collect()
}
