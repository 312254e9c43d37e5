//! `std:random`, against distribution functions.

use std::ops::ControlFlow::Continue;

use simref::siml::{Loader, RunError, Settings};
use statrs::distribution::{
    Beta, Binomial, ContinuousCDF, DiscreteCDF, Exp, Gamma, LogNormal, Normal, Poisson, Triangular,
    Weibull,
};

use crate::support::{LEVEL, chi_square, is_uniform, run, sample};

/// A true distribution function makes its own values uniform.
fn fits(e: &str, cdf: impl Fn(f64) -> f64) -> bool {
    is_uniform(sample("float", e, 0).into_iter().map(cdf).collect(), 0.0, 1.0)
}

/// The same for whole numbers, each spread evenly over its own step of the function.
fn steps_fit(e: &str, cdf: impl Fn(u64) -> f64) -> bool {
    let spread = sample("int", e, 0).into_iter().zip(sample("float", "0.0 ... 1.0", 1));
    let values = spread.map(|(k, u)| {
        assert!(k >= 0.0, "{e}");
        let below = (k as u64).checked_sub(1).map_or(0.0, &cdf);
        below + u * (cdf(k as u64) - below)
    });
    is_uniform(values.collect(), 0.0, 1.0)
}

#[track_caller]
fn check(e: &str, distribution: Result<impl ContinuousCDF<f64, f64>, impl std::fmt::Debug>) {
    let distribution = distribution.unwrap();
    assert!(fits(e, |x| distribution.cdf(x)), "{e}");
}

#[test]
fn those_that_invert_one_draw() {
    check("normal(3.0, 2.0)", Normal::new(3.0, 2.0));
    check("lognormal(-1.0, 3.0)", LogNormal::new(-1.0, 3.0));
    for rate in [1e-300, 4.0, 1e300] {
        check(&format!("exponential({rate:?})"), Exp::new(rate));
    }
    for shape in [0.05, 1.0, 3.5, 100.0] {
        check(&format!("weibull({shape:?}, 2.0)"), Weibull::new(shape, 2.0));
    }
    for mode in [-1.0, 0.5, 4.0] {
        check(&format!("triangular(-1.0, {mode:?}, 4.0)"), Triangular::new(-1.0, 4.0, mode));
    }
}

#[test]
fn the_normal_is_the_inverse_of_its_draw_far_into_the_tails() {
    let standard = Normal::standard();
    let draws = sample("float", "0.0 ... 1.0", 0);
    for (z, u) in sample("float", "normal(0.0, 1.0)", 0).into_iter().zip(draws) {
        assert!((z - standard.inverse_cdf(u)).abs() < 1e-9, "{z} for {u}");
    }
}

#[test]
fn gamma_and_beta() {
    for shape in [0.02, 0.5, 1.0, 2.5, 400.0] {
        check(&format!("gamma({shape:?}, 2.0)"), Gamma::new(shape, 0.5));
    }
    for (a, b) in [(2.0, 3.0), (1.0, 1.0), (0.5, 0.5), (0.05, 4.0), (300.0, 0.7), (200.0, 500.0)] {
        check(&format!("beta({a:?}, {b:?})"), Beta::new(a, b));
    }
    check("gamma(1e16, 1.0)", Normal::new(1e16, 1e8));
    check("beta(1e14, 1e14)", Normal::new(0.5, (0.125_f64 / 1e14).sqrt()));
    // All but nothing lies at the ends, in the ratio of the shapes.
    for e in ["beta(1e-9, 3e-9)", "beta(1e-300, 3e-300)"] {
        assert!(steps_fit(&format!("iround({e})"), |k| [0.75, 1.0][k as usize]), "{e}");
    }
}

#[test]
fn poisson() {
    for mean in [0.001, 3.0, 9.99, 10.0, 37.5, 5000.0] {
        let exact = Poisson::new(mean).unwrap();
        assert!(steps_fit(&format!("poisson({mean:?})"), |k| exact.cdf(k)), "{mean}");
    }
    check("floatify(poisson(1e12))", Normal::new(1e12, 1e6));
    check("floatify(poisson(9e18))", Normal::new(9e18, 3e9));
}

#[test]
fn binomial_bernoulli_and_geometric() {
    for (n, p) in [(1, 0.5), (19, 0.5), (20, 0.5), (100, 0.93), (1000, 0.0101), (5000, 0.3)] {
        let exact = Binomial::new(p, n).unwrap();
        assert!(steps_fit(&format!("binomial({n}, {p:?})"), |k| exact.cdf(k)), "{n} {p}");
    }
    let rare = Poisson::new(4.0).unwrap();
    assert!(steps_fit("binomial(4000000000000000000, 1e-18)", |k| rare.cdf(k)));
    check("floatify(binomial(4000000000000000000, 0.5))", Normal::new(2e18, 1e9));
    for p in [1e-15, 0.2, 0.999_f64] {
        let cdf = |k| -(k as f64 * (-p).ln_1p()).exp_m1();
        assert!(steps_fit(&format!("geometric({p:?})"), cdf), "{p}");
    }
    let coins = run(
        "type T { watched int x; void iterate(int t) { x = 0; if (bernoulli(0.2)) x = 1; } }
        create 400 of T();",
        100,
        0,
    );
    assert!(chi_square(coins, &[0.8, 0.2]) > LEVEL);
}

#[test]
fn a_distribution_of_one_value_gives_it() {
    for (ty, e, only) in [
        ("float", "normal(2.5, 0.0)", 2.5),
        ("float", "triangular(1.0, 1.0, 1.0)", 1.0),
        ("int", "poisson(0.0)", 0.0),
        ("int", "binomial(0, 0.3) + binomial(9, 0.0) + binomial(7, 1.0)", 7.0),
        ("int", "geometric(1.0)", 1.0),
    ] {
        assert!(sample(ty, e, 0).iter().all(|x| *x == only), "{e}");
    }
}

#[test]
fn a_slightly_wrong_parameter_is_seen() {
    assert!(!fits("gamma(2.6, 1.0)", |x| Gamma::new(2.5, 1.0).unwrap().cdf(x)));
    assert!(!steps_fit("poisson(38.0)", |k| Poisson::new(37.5).unwrap().cdf(k)));
}

/// How a program of this one line and 200 objects ends, with little fuel.
fn error_of(call: &str) -> Option<RunError> {
    let program = format!(
        "import \"std:random\"; type T {{ void iterate(int t) {{ {call}; }} }} create 200 of T();"
    );
    let model = Loader::default().text("test", &program).unwrap();
    model.run(&Settings::default().fuel(400), |_| Continue(())).err()
}

#[test]
fn every_parameter_gives_a_value_in_bounded_time_or_is_blamed_on_the_caller() {
    let edges = "-1.0 0.0 5e-324 1e-300 1e-17 0.5 1.0 10.0 1e17 9e18 1e300 1.7976931348623157e308";
    let mut calls = Vec::new();
    for a in edges.split(' ') {
        let of_one = ["bernoulli", "exponential", "poisson", "geometric"];
        calls.extend(of_one.map(|f| format!("{f}({a})")));
        calls.extend(
            ["-1", "0", "20", "9223372036854775807"].map(|n| format!("binomial({n}, {a})")),
        );
        for b in edges.split(' ') {
            let of_two = ["normal", "lognormal", "gamma", "beta", "weibull"];
            calls.extend(of_two.map(|f| format!("{f}({a}, {b})")));
            calls.push(format!("triangular({a}, {b}, 1e300)"));
        }
    }
    for call in calls {
        let Some(message) = error_of(&call).map(|error| error.message().unwrap()) else { continue };
        assert_eq!((&*message.place.file, message.place.column), ("test", 53), "{call}");
        // Only a value that no float or int can hold may overflow.
        let is_bounded = ["bernoulli", "poisson", "binomial", "beta", "triangular"]
            .iter()
            .any(|name| call.starts_with(name));
        let may_overflow = message.code == "overflow" && !is_bounded;
        assert!(may_overflow || message.message.contains("` needs "), "{call}: {message:?}");
    }
}
