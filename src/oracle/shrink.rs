//! Makes a failing program as small as it can, keeping it valid and its divergence the same.

use super::{
    Arena, Bout, Case, Divergence, File, Programs, Referee, Simplification, Unavailable, Verdict,
};

/// How many times the engines may be started, so that a slow one cannot keep us for hours.
const MOST_RUNS: usize = 4000;

/// How much text may be tried in all, for a program that has to stay large.
const MOST_BYTES: usize = 120 << 20;

pub fn shrink(
    arena: &dyn Arena,
    referee: &mut dyn Referee,
    best: &mut Case,
    divergence: &mut Divergence,
) -> Result<(), Unavailable> {
    if !divergence.shrinks {
        return Ok(());
    }
    let (original, batch) = ((best.clone(), divergence.clone()), arena.batch());
    let (rival, claim) = (Some(divergence.rival(&arena.engines())), divergence.claim.clone());
    // Gives how many were valid, and the first that shows the fault.
    let mut first_of = |cases: Vec<Case>, hasty| {
        let bout = Bout { programs: Programs::Given(cases, claim.clone()), rival, hasty };
        let verdicts = referee.hold(&bout)?.verdicts;
        let valid = verdicts.iter().flatten().count();
        let same = verdicts.into_iter().enumerate().find_map(|(at, verdict)| match verdict? {
            Verdict::Diverged(found) if found.class == original.1.class => Some((at, *found)),
            _ => None,
        });
        Ok((valid, same))
    };
    // A front end that is at fault may print another program than it was given.
    let mut tidy: Tidy = &|files| Some(files.iter().map(without_blank_lines).collect());
    let afresh = |files: &[File]| arena.tidy(files);
    if let Some(tidied) = afresh(best.files()).map(|files| best.with(files))
        && let (_, Some((_, found))) = first_of(vec![tidied.clone()], true)?
    {
        (*best, *divergence, tidy) = (tidied, found, &afresh);
    }

    let mut offers = arena.simplifications(best);
    // After a success it goes on from the same position, and it stops after a whole fruitless round.
    let (mut position, mut fruitless, mut runs, mut bytes) = (0, 0, 0, 0);
    while fruitless < offers.len() && runs < MOST_RUNS && bytes < MOST_BYTES {
        let (mut positions, mut cases) = (Vec::new(), Vec::new());
        while cases.len() < batch && fruitless < offers.len() {
            position %= offers.len();
            if let Some(case) = apply(tidy, best, &offers[position]) {
                bytes += case.files().iter().map(|file| file.text.len()).sum::<usize>();
                positions.push(position);
                cases.push(case);
            }
            (position, fruitless) = (position + 1, fruitless + 1);
        }
        let (valid, same) = first_of(cases.clone(), true)?;
        runs += if batch == 1 { valid } else { MOST_RUNS / 150 };
        if let Some((at, found)) = same {
            // Each of those has taken all the time that it was given.
            runs += if found.class.ends_with(Divergence::HANGS) { MOST_RUNS / 100 } else { 0 };
            (*best, *divergence) = (cases.swap_remove(at), found);
            (offers, position, fruitless) = (arena.simplifications(best), positions[at], 0);
        }
    }
    // In haste, a slow program may have passed for one that hangs.
    match first_of(vec![best.clone()], false)?.1 {
        Some((_, found)) => *divergence = found,
        None => (*best, *divergence) = original,
    }
    Ok(())
}

type Tidy<'a> = &'a dyn Fn(&[File]) -> Option<Vec<File>>;

fn without_blank_lines(File { name, text }: &File) -> File {
    let lines = text.split_inclusive('\n').filter(|line| !line.trim().is_empty());
    File { name: name.clone(), text: lines.collect() }
}

fn apply(tidy: Tidy, case: &Case, offer: &Simplification) -> Option<Case> {
    // Without spaces, so that layout alone makes no program simpler. Of two that are as long, the
    // first in the alphabet has the smaller numbers.
    let rank = |case: &Case| {
        let bytes = case.files().iter().flat_map(|file| file.text.bytes());
        let text: Vec<_> = bytes.filter(u8::is_ascii_graphic).collect();
        (text.len(), text)
    };
    match offer {
        Simplification::Text(edits) => {
            let (edited, own) = (case.edited(edits), rank(case));
            let tidied = (rank(&edited) < own).then(|| tidy(edited.files()))??;
            Some(case.with(tidied)).filter(|tidied| rank(tidied) < own)
        }
        Simplification::Options(options) => {
            Some(Case { source: case.source.clone(), options: options.clone() })
        }
    }
}

/// Numbers below `n`, the boldest first. Taking each that serves soon finds a threshold.
pub fn smaller(n: u64) -> Vec<u64> {
    let power = n.checked_ilog2().map_or(0, |bits| 1 << bits);
    // A count is worth finding exactly. The last digits of a huge number are not.
    let finest = if n < 1 << 20 { 20 } else { 2 };
    let mut all = vec![0, 1, 2, 3, power, power + 1];
    all.extend((1..=finest).map(|bits| n - (n >> bits)));
    all.retain(|smaller| *smaller < n);
    all.sort_unstable();
    all.dedup();
    all
}
