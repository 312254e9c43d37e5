//! The examples whose answers are known.

use std::fs;

use statrs::distribution::{ContinuousCDF, Discrete, Gamma, Normal, Poisson};

use crate::support::Folder;

fn example(name: &str) -> String {
    fs::read_to_string(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The numbers that end the last line for this variable.
fn figures<const N: usize>(output: &str, variable: &str) -> [f64; N] {
    let line = output.lines().rfind(|line| line.split(',').any(|cell| cell == variable)).unwrap();
    let numbers = Vec::from_iter(line.split(',').filter_map(|cell| cell.parse::<f64>().ok()));
    numbers[numbers.len() - N..].try_into().unwrap()
}

/// An interval of 95%, made half as wide again, holds the answer, and is within this share of it.
#[track_caller]
fn assert_holds([mean, low, high]: [f64; 3], answer: f64, share: f64) {
    let margin = 0.75 * (high - low);
    assert!((mean - answer).abs() < margin, "{mean} is not {answer}");
    assert!(margin < share * answer.abs(), "± {margin} says little of {answer}");
}

#[test]
fn the_option_has_black_and_scholess_price() {
    let (spot, strike, rate, volatility) = (100.0, 100.0_f64, 0.05_f64, 0.2);
    let d = ((spot / strike).ln() + rate + volatility * volatility / 2.0) / volatility;
    let [above, exercised] = [d, d - volatility].map(|d| Normal::standard().cdf(d));
    let price = spot * above - strike * (-rate).exp() * exercised;
    assert!(example("option.model").contains(&format!("{price:.4}")));

    let folder = Folder::with_model(example("option.model"));
    let ran = folder.run("sweep m.model -n 12 --from 12 --replicates 60");
    assert_holds(figures(&ran.stdout, "payoff"), price, 0.01);
}

#[test]
fn the_loss_is_passed_in_one_year_of_200() {
    let claims = Poisson::new(3.0).unwrap();
    let beyond = |loss: f64| -> f64 {
        (1..60).map(|n| claims.pmf(n) * Gamma::new(2.0 * n as f64, 2e-4).unwrap().sf(loss)).sum()
    };
    let text = example("losses.model");
    let stated = text.split_once("known: ").unwrap().1.split_once('.').unwrap().0.replace(',', "");
    assert!((beyond(stated.parse().unwrap()) - 0.005).abs() < 1e-6);

    let flags = "--create '398000 of Year()' --engine vm --quantiles 0.995";
    let ran = Folder::with_model(text).run(&format!("eval m.model {flags}"));
    let [loss] = figures(&ran.stdout, "loss");
    assert!((beyond(loss) - 0.005).abs() < 3.0 * (0.005_f64 / 400_000.0).sqrt(), "{loss}");
}

/// A patient's expected benefit in 30 years, from the chances of being well and disabled.
fn benefit(age: f64, risk: f64, is_treated: bool) -> f64 {
    let (drug, rate) = if is_treated { (300.0, 0.7 * risk) } else { (0.0, risk) };
    let (mut well, mut disabled) = (1.0, 0.0);
    let year = |year: i32| {
        let death = 0.00003 * (0.095 * (age + f64::from(year - 1))).exp();
        let strokes = well * (-death).exp() * (1.0 - (-rate).exp());
        well = well * (-death).exp() - strokes;
        disabled = disabled * (-2.5 * death).exp() + strokes;
        let cost = drug * well + 20_000.0 * strokes + 4000.0 * disabled;
        (25_000.0 * (well + 0.6 * disabled) - cost) / 1.035_f64.powi(year)
    };
    (1..=30).map(year).sum()
}

#[test]
fn prevention_has_the_benefit_of_its_markov_chain() {
    let table = example("patients.csv");
    let rows = Vec::from_iter(table.lines().skip(1).map(|row| Vec::from_iter(row.split(','))));
    let [without, with] = [false, true].map(|is_treated| {
        let each = rows.iter().map(|row| {
            let risk = row[3].parse::<f64>().unwrap() * if row[2] == "yes" { 2.0 } else { 1.0 };
            benefit(row[1].parse().unwrap(), risk, is_treated)
        });
        each.sum::<f64>() / rows.len() as f64
    });
    let folder = Folder::with_model(example("prevention.model")).file("p.csv", &table);
    let flags = "--create-from Patient=p.csv -n 30 --from 30 --replicates 2000";
    let ran = folder.run(&format!("sweep m.model {flags} --set treated=false,true"));
    let [mean, low, high, difference @ ..] = figures::<6>(&ran.stdout, "benefit");
    assert_holds([mean, low, high], with, 0.01);
    assert_holds(difference, with - without, 0.1);
}
