//! Ranges and choices.

use crate::support::{LEVEL, OBJECTS, chi_square, is_uniform, run, sample};

const SEEDS: [u64; 3] = [0, 1, u64::MAX];

/// Whether every pair of values from 0 to 4 is as likely as every other.
fn are_independent(a: &[f64], b: &[f64]) -> bool {
    chi_square(a.iter().zip(b).map(|(a, b)| 5.0 * a + b), &[1.0; 25]) > LEVEL
}

#[test]
fn int_rand_is_uniform_with_both_ends() {
    for seed in SEEDS {
        assert!(chi_square(sample("int", "(-3 ... 9) + 3", seed), &[1.0; 13]) > LEVEL);
        // Taking a remainder of the draw would favour the low third here.
        let thirds = "(-4611686018427387904 ... 9223372036854775807) / 4611686018427387904";
        assert!(chi_square(sample("int", thirds, seed), &[2.0, 1.0]) > LEVEL);
    }
}

#[test]
fn mult_choice_follows_its_weights() {
    for seed in SEEDS {
        let values = sample("int", "0.5 : 0 | 0.0 : 9 | 2.0 : 1 | 7.25 : 2 | 0.05 : 3", seed);
        assert!(chi_square(values, &[0.5, 2.0, 7.25, 0.05]) > LEVEL);
    }
}

#[test]
fn float_rand_is_uniform() {
    for seed in SEEDS {
        assert!(is_uniform(sample("float", "0.0 ... 1.0", seed), 0.0, 1.0));
        assert!(is_uniform(sample("float", "-2.5 ... 40.0", seed), -2.5, 40.0));
    }
}

#[test]
fn objects_iterations_draws_and_seeds_are_independent() {
    // Each value is in one pair only, so that the pairs are independent of each other too.
    let alternate = |xs: &[f64], run: usize, first: usize| -> Vec<f64> {
        xs.chunks(run).skip(first).step_by(2).flatten().copied().collect()
    };
    for seed in SEEDS {
        let xs = sample("int", "0 ... 4", seed);
        assert!(are_independent(&alternate(&xs, 1, 0), &alternate(&xs, 1, 1)));
        assert!(are_independent(&alternate(&xs, OBJECTS, 0), &alternate(&xs, OBJECTS, 1)));
        assert!(are_independent(&xs, &sample("int", "0 ... 4", seed.wrapping_add(1))));
        assert!(chi_square(sample("int", "5 * (0 ... 4) + (0 ... 4)", seed), &[1.0; 25]) > LEVEL);
    }
}

/// A switch that goes on with probability a and off with b is on at t with a/(a+b) · (1 − (1−a−b)ᵗ).
#[test]
fn a_markov_chain_has_the_mean_that_theory_gives() {
    let (a, b, n) = (0.3_f64, 0.1, 20_000);
    let program = format!(
        "type Switch {{
            watched int x = 0;
            void iterate(int t) {{
                if (x == 0) x = {a} : 1 | 1.0 - {a} : 0;
                else if (0.0 ... 1.0 < {b}) x = 0;
            }}
        }}
        create {n} of Switch();"
    );
    for (t, xs) in (1..).zip(run(&program, 10, 0).chunks(n)) {
        let (p, n) = (a / (a + b) * (1.0 - (1.0 - a - b).powi(t)), n as f64);
        let z = (xs.iter().sum::<f64>() / n - p) / (p * (1.0 - p) / n).sqrt();
        assert!(z.abs() < 3.29, "at {t}, z = {z}");
    }
}

#[test]
fn the_tests_can_fail() {
    assert!(chi_square(sample("int", "1.0 : 0 | 1.1 : 1", 0), &[1.0, 1.0]) < LEVEL);
    assert!(!is_uniform(sample("float", "(0.0 ... 1.0) ^ 1.1", 0), 0.0, 1.0));
    let xs = sample("int", "0 ... 4", 0);
    assert!(!are_independent(&xs, &sample("int", "(0 ... 9) / 2", 0)));
}
