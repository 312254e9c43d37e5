//! `std:math`, against the system's mathematics.

use crate::support::sample;

/// `f(x)` on 40,000 values of x is within `error` of the truth, relative to the larger of it and `floor`.
#[track_caller]
fn check(f: &str, x: &str, truth: fn(f64) -> f64, (error, floor): (f64, f64)) {
    for (y, x) in sample("float", &format!("{f}({x})"), 0).into_iter().zip(sample("float", x, 0)) {
        assert!((y - truth(x)).abs() <= error * truth(x).abs().max(floor), "{f}({x:?}) = {y:?}");
    }
}

const ANY_SIZE: &str = "2.0 ^ (-1074.0 ... 1023.9)";
const EXACT: (f64, f64) = (0.0, 0.0);
const LAST_BIT: (f64, f64) = (f64::EPSILON, f64::MIN_POSITIVE);

#[test]
fn the_primitives_are_right_but_for_the_last_bit() {
    check("sqrt", ANY_SIZE, f64::sqrt, EXACT);
    check("exp", "-750.0 ... 709.0", f64::exp, LAST_BIT);
    for x in [ANY_SIZE, "0.5 ... 2.0", "0.999999 ... 1.000001"] {
        check("log", x, f64::ln, LAST_BIT);
    }
}

#[test]
fn rounding_is_exact() {
    let signed = format!("(1.0 : 1.0 | 1.0 : -1.0) * {ANY_SIZE}");
    for x in [&signed, "-9.0 ... 9.0", "floatify(-9 ... 9) / 2.0", "0.49999999999999994"] {
        check("floor", x, f64::floor, EXACT);
        check("ceil", x, f64::ceil, EXACT);
        check("round", x, f64::round, EXACT);
        check("abs", x, f64::abs, EXACT);
    }
}

#[test]
fn sine_and_cosine_hold_to_the_largest_angle() {
    for x in ["-7.0 ... 7.0", "-1e6 ... 1e6", "-1e15 ... 1e15"] {
        check("sin", x, f64::sin, (4e-16, 1.0));
        check("cos", x, f64::cos, (4e-16, 1.0));
    }
    check("sin", "2.0 ^ (-900.0 ... 0.0)", f64::sin, (4e-16, 0.0));
}
