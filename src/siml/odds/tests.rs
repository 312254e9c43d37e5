//! The odds of generated programs, against the frequencies of the VM.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use super::{Facts, Limits, rank, solve};
use crate::language::Progress;
use crate::oracle::{GeneratorConfig, SeededRng, TestedLanguage};
use crate::siml::engines;
use crate::siml::run::{Engine, Halt, Rows, Settings};
use crate::siml::testing::Siml;
use crate::source::with_deep_stack;

const SEEDS: u64 = 300;

#[test]
fn the_odds_sum_to_one_and_are_the_frequencies_of_the_vm() {
    let (mut solved, mut random) = (0, 0);
    let mut hold = |number| {
        let case = Siml.generate(SeededRng::new(19, number), "odds", GeneratorConfig::SMALL).case;
        let (program, text) =
            (&Siml.load_generated(&case, GeneratorConfig::SMALL).unwrap(), &case.files()[0].text);
        let (facts, settings) = (Facts::of(program), Settings::of(&case.options));
        let limits = Limits { epsilon: 1e-12, states: 2000, paths: 40_000 };
        let odds = match solve(program, &facts, &settings, limits, &Progress::default())
            .map_err(|halt| *halt)
        {
            Ok(odds) => odds,
            Err(halt) => return assert!(matches!(halt, Halt::Refused(_)), "{halt:?}\n{text}"),
        };
        for day in odds.days.iter().flat_map(|days| &days[1..]) {
            let rest = day.stuck.values().sum::<f64>() + day.unexplored;
            let is_whole = |values: &BTreeMap<i64, f64>| {
                (values.values().sum::<f64>() + rest - 1.0).abs() < 1e-9
            };
            assert!(day.values.iter().all(is_whole), "{text}");
        }

        // A class's objects need not be independent, so the unit is a run.
        let (mut shares, mut row, mut stuck, mut seeds) =
            (BTreeMap::<_, f64>::new(), Vec::new(), 0, 0);
        for seed in 0..SEEDS {
            let mut sink = |rows: &Rows| {
                rows.for_each((program, &mut row), |index, values| {
                    let at = facts
                        .classes
                        .iter()
                        .rposition(|class| class.create.ty == rows.first.ty && class.first <= index)
                        .unwrap();
                    for (position, v) in values.iter().enumerate() {
                        let key = (at, rows.iteration as usize, position, rank(*v));
                        *shares.entry(key).or_default() +=
                            1.0 / facts.classes[at].create.count as f64;
                    }
                    Continue(())
                })
            };
            let outcome = engines::run(
                program,
                &settings.clone().seed(seed).engine(Engine::Vm),
                &mut sink,
                None,
            );
            (stuck, seeds) = (stuck + u64::from(outcome.halt.is_some()), seeds + 1);
            if outcome.draws == 0 {
                break;
            }
        }
        (solved, random) = (solved + 1, random + u64::from(seeds > 1));
        assert!(stuck == 0 || odds.can_be_stuck(), "{text}");
        assert!(seeds > 1 || (stuck > 0) == odds.can_be_stuck(), "{text}");
        for (&(at, t, position, value), count) in &shares {
            let p = odds.days[at][t].values.get(position).and_then(|values| values.get(&value));
            assert!(p.is_some(), "no derivation gives {value} in iteration {t}\n{text}");
            // Bernstein's bound, at 10⁻⁹. Another object's being stuck only lowers a share.
            let (p, share) = (p.unwrap().min(1.0), count / seeds as f64);
            let margin = if seeds == 1 {
                1e-9
            } else {
                (43.0 * p * (1.0 - p) / SEEDS as f64).sqrt() + 15.0 / SEEDS as f64
            };
            assert!(
                share < p + margin && (stuck > 0 || share > p - margin),
                "{share} for {p}\n{text}"
            );
        }
    };
    with_deep_stack(|| (0..1500).for_each(&mut hold));
    assert!(solved > 1000 && random > 300, "{solved} solved, {random} with draws");
}
