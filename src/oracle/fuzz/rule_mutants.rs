//! Shows that the comparison of derivations can fail: generated programs expose each wrong rule.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::derivation::Coverage;
use crate::oracle::compare::runs::judge;
use crate::oracle::{
    Engine, GeneratorConfig, ObservationKind, Observed, RulesEngine, SeededRng, TestRun,
    TestedLanguage, Transcript, Verdict,
};
use crate::rules::{BuiltInRules, mutants};
use crate::source::{Case, with_deep_stack};

/// A mutant is tried on so many programs for each way to be stuck, and on a spread of the others.
const TRIES: usize = 25;

/// A generated program, and what the reference does with it.
struct Known<L: TestedLanguage> {
    case: Case,
    program: L::Program,
    used: Coverage,
    stuck: Option<&'static str>,
    explanation: Option<String>,
}

/// The shortest first, since they run soonest, and none twice.
fn corpus<L: TestedLanguage>(language: &L, reference: &dyn Engine<L>, count: u64) -> Vec<Known<L>> {
    let known = |number| {
        let case =
            language.generate(SeededRng::new(0, number), "mutants", GeneratorConfig::SMALL).case;
        let (program, mut used) =
            (language.load_generated(&case, GeneratorConfig::SMALL).unwrap(), Coverage::default());
        let shown = Transcript::<L>::of(|observe| {
            reference.run(&TestRun::new(&case, &program), observe, &mut used)
        });
        let stuck = shown
            .observations
            .iter()
            .find_map(Observed::stuck_kind)
            .or(shown.trouble.map(|_| "undefined"));
        let explanation =
            shown.observations.iter().find(|seen| seen.kind() == ObservationKind::Explanation);
        Known::<L> {
            explanation: explanation.map(|seen| seen.describe(&program).value),
            case,
            program,
            used,
            stuck,
        }
    };
    let (mut all, mut seen) = (Vec::from_iter((0..count).map(known)), HashSet::new());
    all.retain(|Known { case, stuck, .. }| {
        seen.insert((
            case.files()[0].text.clone(),
            case.options.input.clone(),
            case.options.fuel.filter(|fuel| *fuel < 9),
            *stuck,
        ))
    });
    all.sort_by_key(|known| known.case.files()[0].text.len());
    all
}

/// Each mutant must be refused, or exposed by one of the first `count` programs of a campaign, or
/// stand in `equivalent`. That has groups of mutants, a line each, and an indented reason below.
pub fn assert_mutants_are_noticed<L: TestedLanguage>(
    language: &L,
    reference: &dyn Engine<L>,
    standard: &'static BuiltInRules,
    count: u64,
    equivalent: &str,
) where
    RulesEngine: Engine<L>,
{
    let (mut refused, mut found, mut survivors) = (0, 0, BTreeSet::new());
    with_deep_stack(|| {
        let corpus = corpus(language, reference, count);
        for mutant in mutants(standard) {
            let Some(book) = mutant.book else {
                refused += 1;
                continue;
            };
            let (engine, label, mut tried) = (
                RulesEngine { rules: book, in_lockstep: true },
                format!("[{}]", mutant.rule),
                HashMap::new(),
            );
            let is_apt = |known: &&Known<L>| {
                known.used.has(&mutant.rule)
                    && known.explanation.as_ref().is_none_or(|why| why.contains(&label))
            };
            let is_wanted = |known: &&Known<L>| {
                let count = tried.entry(known.stuck).or_insert(0);
                *count += 1;
                *count <= TRIES
                    || known.stuck.is_none() && (*count <= 4 * TRIES || *count % TRIES == 0)
            };
            let exposes = |Known { case, program, .. }: &Known<L>| {
                let coverage = &mut [(); 2].map(|()| Coverage::default());
                let engines = [reference, &engine].into_iter().zip(coverage);
                let verdicts = judge(&[TestRun::new(case, program)], engines, false).unwrap();
                matches!(verdicts[0], Verdict::Diverged(_))
            };
            if corpus.iter().filter(is_apt).filter(is_wanted).any(exposes) {
                found += 1;
            } else {
                survivors.insert(format!("{label} {}", mutant.change));
            }
        }
    });
    println!("{refused} mutants are refused, {found} are found, and {} survive", survivors.len());
    let listed: BTreeSet<_> =
        equivalent.lines().filter(|line| line.starts_with('[')).map(str::to_owned).collect();
    let [unlisted, stale] = [(&survivors, &listed), (&listed, &survivors)]
        .map(|(a, b)| Vec::from_iter(a.difference(b).cloned()).join("\n"));
    assert!(
        found > 0 && survivors == listed,
        "these survive:\n{unlisted}\nand these are listed, but do not:\n{stale}"
    );
}
