//! Samples, and tests of their fit.

use std::ops::ControlFlow;

use simref::siml::{Engine, Loader, Settings, Value};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// A true distribution would fail a test for one seed in a thousand.
pub const LEVEL: f64 = 0.001;

/// Each `x`, iteration by iteration and object by object.
pub fn run(program: &str, iterations: u64, seed: u64) -> Vec<f64> {
    let program = format!("import \"std:math\"; import \"std:random\"; {program}");
    let model = Loader::default().text("test", &program).unwrap();
    let [reference, vm] = [Engine::Reference, Engine::Vm].map(|engine| {
        let settings =
            Settings::default().engine(engine).threads(2).iterations(iterations).seed(seed);
        let mut xs = Vec::new();
        let ran = model.run(&settings, |row| {
            xs.push(match row.get("x") {
                Some(Value::Int(x)) => x as f64,
                Some(Value::Float(x)) => x,
                other => panic!("{other:?} is not a number"),
            });
            ControlFlow::Continue(())
        });
        ran.unwrap();
        xs
    });
    assert!(reference == vm);
    vm
}

pub const OBJECTS: usize = 400;

/// 40,000 values of an expression.
pub fn sample(ty: &str, e: &str, seed: u64) -> Vec<f64> {
    let program = format!(
        "type T {{ watched {ty} x; void iterate(int t) {{ x = {e}; }} }} create {OBJECTS} of T();"
    );
    run(&program, 100, seed)
}

/// The p-value of Pearson's test, for values from 0 with probabilities in proportion to `weights`.
pub fn chi_square(values: impl IntoIterator<Item = f64>, weights: &[f64]) -> f64 {
    let mut counts = vec![0.0; weights.len()];
    values.into_iter().for_each(|x| counts[usize::try_from(x as i64).unwrap()] += 1.0);
    let unit = counts.iter().sum::<f64>() / weights.iter().sum::<f64>();
    let terms =
        counts.iter().zip(weights).map(|(count, w)| (count - w * unit).powi(2) / (w * unit));
    ChiSquared::new(weights.len() as f64 - 1.0).unwrap().sf(terms.sum())
}

/// Whether Kolmogorov and Smirnov's test accepts that the values are uniform from `a` to `b`.
pub fn is_uniform(mut values: Vec<f64>, a: f64, b: f64) -> bool {
    values.sort_by(f64::total_cmp);
    let n = values.len() as f64;
    let gaps = (0..).zip(values).map(|(i, x)| {
        let gap = (x - a) / (b - a) - f64::from(i) / n;
        gap.max(1.0 / n - gap)
    });
    gaps.fold(0.0, f64::max) < (-(LEVEL / 2.0).ln() / (2.0 * n)).sqrt()
}
