//! Makes a failing program as small as it can, keeping it valid and its divergence the same.

use super::compare::judge;
use super::{
    Case, Coverage, Divergence, Engine, Language, Simplification, Trial, Unavailable, Verdict,
};

/// How many times the engines may be started, so that a slow one cannot keep us for hours.
const MOST_RUNS: usize = 3000;

pub fn shrink<L: Language>(
    case: Case<L::Options>,
    mut divergence: Divergence,
    engines: &[&dyn Engine<L>],
) -> Result<(Case<L::Options>, Divergence), Unavailable> {
    let batch = engines.iter().map(|engine| engine.batch()).max().unwrap_or(1);
    let mut coverage: Vec<_> = engines.iter().map(|_| Coverage::default()).collect();
    let mut best = L::tidy(case.clone()).unwrap_or(case);
    let mut offers = L::simplifications(&best);
    // After a success it goes on from the same position, and it stops after a whole fruitless round.
    let (mut position, mut fruitless, mut runs) = (0, 0, 0);
    while fruitless < offers.len() && runs < MOST_RUNS {
        let mut candidates = Vec::new();
        while candidates.len() < batch && fruitless < offers.len() {
            position %= offers.len();
            let candidate = apply::<L>(&best, &offers[position]);
            candidates.extend(
                candidate.and_then(|case| Some((position, L::load_generated(&case).ok()?, case))),
            );
            (position, fruitless) = (position + 1, fruitless + 1);
        }
        let trials: Vec<_> =
            candidates.iter().map(|(_, program, case)| Trial::new(case, program)).collect();
        let verdicts = judge(&trials, engines, &mut coverage)?;
        runs += if batch == 1 { 1 } else { MOST_RUNS / 100 };
        for ((at, _, case), verdict) in candidates.into_iter().zip(verdicts) {
            if let Verdict::Diverged(found) = verdict
                && found.class == divergence.class
            {
                offers = L::simplifications(&case);
                (best, divergence, position, fruitless) = (case, found, at, 0);
                break;
            }
        }
    }
    Ok((best, divergence))
}

fn apply<L: Language>(
    case: &Case<L::Options>,
    offer: &Simplification<L::Options>,
) -> Option<Case<L::Options>> {
    // Without spaces, so that layout alone makes no program smaller or larger.
    let size = |case: &Case<_>| -> usize {
        case.files().iter().map(|file| file.text.bytes().filter(u8::is_ascii_graphic).count()).sum()
    };
    match offer {
        Simplification::Text(edits) => {
            L::tidy(case.edited(edits)).filter(|edited| size(edited) < size(case))
        }
        Simplification::Options(options) => {
            Some(Case { source: case.source.clone(), options: options.clone() })
        }
    }
}
