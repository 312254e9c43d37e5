//! Tests the odds of generated programs against the frequencies that the VM gives.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;

use super::{Limits, Question, RunOdds, StaticFacts, rank, solve, unrank};
use crate::language::Progress;
use crate::oracle::{GeneratorConfig, SeededRng, TestedLanguage};
use crate::siml::check::{Program, Val};
use crate::siml::engines;
use crate::siml::run::{Engine, Halt, Rows, Settings};
use crate::siml::testing::Siml;
use crate::source::with_deep_stack;

const SEEDS: u64 = 300;

#[test]
#[ignore = "a long campaign"]
fn the_odds_sum_to_one_and_are_the_frequencies_of_the_vm() {
    let mut solved = 0;
    let mut random = 0;
    let mut check_program = |number| {
        let case = Siml.generate(SeededRng::new(19, number), "odds", GeneratorConfig::SMALL).case;
        let program = &Siml.load_generated(&case, GeneratorConfig::SMALL).unwrap();
        let text = &case.files()[0].text;
        let facts = StaticFacts::of(program);
        let settings = Settings::from_options(&case.options);
        let limits = Limits { epsilon: 1e-12, states: 2000, paths: 40_000 };
        let odds = match solve(program, &facts, &settings, limits, &Progress::default())
            .map_err(|halt| *halt)
        {
            Ok(odds) => odds,
            Err(halt) => return assert!(matches!(halt, Halt::Refused(_)), "{halt:?}\n{text}"),
        };
        for iteration in odds.iterations.iter().flat_map(|days| &days[1..]) {
            let rest = iteration.stuck.values().sum::<f64>() + iteration.unexplored;
            let is_whole = |values: &BTreeMap<i64, f64>| {
                (values.values().sum::<f64>() + rest - 1.0).abs() < 1e-9
            };
            assert!(iteration.values.iter().all(is_whole), "{text}");
        }

        // A group's objects need not be independent, so the unit is a run.
        let mut shares = BTreeMap::<_, f64>::new();
        let mut row = Vec::new();
        let mut stuck = 0_u64;
        let mut seeds = 0;
        for seed in 0..SEEDS {
            let mut sink = |rows: &Rows| {
                rows.for_each((program, &mut row), |index, values| {
                    let group_index = facts
                        .groups
                        .iter()
                        .rposition(|group| {
                            group.create.ty == rows.first.ty && group.first_index <= index
                        })
                        .unwrap();
                    for (position, v) in values.iter().enumerate() {
                        let key = (group_index, rows.iteration as usize, position, rank(*v));
                        *shares.entry(key).or_default() +=
                            1.0 / facts.groups[group_index].create.count as f64;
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
            seeds += 1;
            if outcome.halt.is_some() {
                stuck += 1;
            }
            if outcome.draws == 0 {
                break;
            }
        }
        solved += 1;
        if seeds > 1 {
            random += 1;
        }
        assert!(stuck == 0 || odds.can_be_stuck(), "{text}");
        assert!(seeds > 1 || (stuck > 0) == odds.can_be_stuck(), "{text}");
        for (&(group_index, t, position, value), count) in &shares {
            let p = odds.iterations[group_index][t]
                .values
                .get(position)
                .and_then(|values| values.get(&value));
            assert!(p.is_some(), "no derivation gives {value} in iteration {t}\n{text}");
            // Bernstein's bound, at 10⁻⁹. Another object's being stuck only lowers a share.
            let p = p.unwrap().min(1.0);
            let share = count / seeds as f64;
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
    with_deep_stack(|| (0..1500).for_each(&mut check_program));
    assert!(solved > 1000 && random > 300, "{solved} solved, {random} with draws");
}

/// The mean of each watched number of each group in each iteration, from its expectation or its odds.
fn means(
    program: &Program,
    facts: &StaticFacts,
    odds: &RunOdds,
) -> BTreeMap<(usize, usize, usize), f64> {
    let mut means = BTreeMap::new();
    for (group, iterations) in odds.iterations.iter().enumerate() {
        let watched = &program[facts.groups[group].create.ty].watched;
        for (t, odds) in iterations.iter().enumerate().filter(|(_, odds)| odds.counted > 1e-6) {
            for (position, var) in watched.iter().enumerate() {
                let number = |rank: i64| match unrank(rank, program[var.id].ty) {
                    Val::Float(x) => x,
                    _ => rank as f64,
                };
                let sum = odds.expectations.get(&position).copied().unwrap_or_else(|| {
                    odds.values[position].iter().map(|(rank, p)| number(*rank) * p).sum()
                });
                means.insert((group, t, position), sum / odds.counted);
            }
        }
    }
    means
}

#[test]
#[ignore = "a long campaign"]
fn a_total_that_is_carried_has_the_mean_of_its_whole_distribution() {
    let mut carried = 0;
    let mut check_program = |number| {
        let case = Siml.generate(SeededRng::new(29, number), "means", GeneratorConfig::SMALL).case;
        let program = &Siml.load_generated(&case, GeneratorConfig::SMALL).unwrap();
        let question = Question { only: &[], wants_means: true, carries_totals: true };
        let both = [StaticFacts::of(program), StaticFacts::for_question(program, question)];
        if both[1].groups.iter().all(|group| group.carried.is_empty()) {
            return;
        }
        let settings = Settings::from_options(&case.options);
        let limits = Limits { epsilon: 1e-12, states: 2000, paths: 40_000 };
        let [Some(whole), Some(expected)] = both.each_ref().map(|facts| {
            let odds = solve(program, facts, &settings, limits, &Progress::default()).ok()?;
            Some(means(program, facts, &odds))
        }) else {
            return;
        };
        carried += 1;
        let text = &case.files()[0].text;
        assert!(whole.keys().eq(expected.keys()), "{text}");
        let size = whole.values().fold(1.0, |size: f64, mean| size.max(mean.abs()));
        for (a, b) in whole.values().zip(expected.values()) {
            assert!(a == b || (a - b).abs() <= 1e-9 * size, "{a} or {b}\n{text}");
        }
    };
    with_deep_stack(|| (0..8000).for_each(&mut check_program));
    assert!(carried > 200, "{carried}");
}
