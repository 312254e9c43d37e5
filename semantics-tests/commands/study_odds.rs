//! Exact means and conditions, loops that are solved, and the library's discrete distributions.

use statrs::distribution::{Binomial, Discrete, Geometric, Poisson};

use crate::support::{Folder, Ran, assert_near};

fn odds(fields: &str, turn: &str, flags: &str) -> Ran {
    let model = format!(
        "import \"std:random\"; type T {{ {fields} void iterate(int t) {{ {turn} }} }} create 2 of T();"
    );
    Folder::with_model(model).run(&format!("odds m.model {flags}"))
}

fn mean(ran: &Ran, variable: &str) -> f64 {
    ran.line(&[("variable", variable)]).number("mean")
}

fn chance(ran: &Ran, value: &str) -> f64 {
    ran.line(&[("variable", "x"), ("value", value)]).number("probability")
}

const X: &str = "watched int x = 0;";

/// The figures are those of Krijkamp and others (2018).
#[test]
fn the_sick_sicker_model_has_its_published_figures() {
    let folder = Folder::with_model(include_str!("../../examples/sick-sicker.model"));
    let [usual, treated] = ["false", "true"].map(|treated| {
        let ran = folder.run(&format!(
            "odds m.model -n 30 --from 30 --means --states 1000 --set treated={treated}"
        ));
        [mean(&ran, "cost"), mean(&ran, "qalys")]
    });
    let rounded = |[cost, qalys]: [f64; 2]| format!("{cost:.0} {qalys:.3}");
    assert_eq!([usual, treated].map(rounded), ["75976 15.839", "141623 16.400"]);
    let ratio = (treated[0] - usual[0]) / (treated[1] - usual[1]);
    assert_eq!(ratio.round(), 116_901.0);
    let sampled =
        folder.run("sweep m.model -n 30 --last --set treated=false,true --ratio cost/qalys");
    let line = sampled.line(&[("variable", "cost/qalys")]);
    assert!((line.number("difference_low")..line.number("difference_high")).contains(&ratio));
}

/// Reading the total, even to no purpose, keeps it from being carried.
#[test]
fn a_carried_total_has_the_same_mean_as_one_that_is_counted() {
    let fields = "watched int x = 1 ... 3; int level = 0; watched bool high;";
    for (turn, flags) in [
        ("level = level + 0 ... 1; x = level * level + x - 1;", ""),
        ("level = level + 0 ... 1; x = 0.3 : x + level | 0.7 : (x - 2); ++x;", "--given high"),
        (
            "level = (level + 1 ... 2) % 3; while (bernoulli(0.5) && level < 3) { ++level; x = x + level; }",
            "--given 'level == 1'",
        ),
        ("level = level + 0 ... 1; x = x + 6 / (4 - level);", ""),
    ] {
        let [carried, counted] = ["", "int copy = x;"].map(|read| {
            let turn = format!("{turn} {read} high = level > 1;");
            let mut ran = odds(fields, &turn, &format!("-n 5 --from 5 --means {flags}"));
            ran.status = ran.status.map(|status| status % 3);
            mean(&ran, "x")
        });
        assert_near(carried, counted, 1e-12);
    }
}

#[test]
fn objects_that_share_a_global_each_carry_their_own_total() {
    let model = |read: &str| {
        format!(
        "int stock = 3; type T {{ watched int x = 0; void iterate(int t) {{
            if (stock > 0 && 0 ... 1 == 1) {{ --stock; x = x + stock * t; }} {read} }} }} create 3 of T();"
    )
    };
    let [carried, counted] = ["", "int copy = x;"].map(|read| {
        mean(
            &Folder::with_model(model(read))
                .run("odds m.model -n 3 --from 3 --means --given 'stock == 1'"),
            "x",
        )
    });
    assert_near(carried, counted, 1e-12);
}

#[test]
fn a_total_that_can_overflow_is_not_carried() {
    let ran = odds(X, "x = x + (0.5 : 4000000000000000000 | 0.5 : 1);", "--means -n 3 --from 3");
    ran.says(3, &["error[overflow]"]);
    assert!(ran.stdout.ends_with("3,T,(stuck),0.125\n"));
}

#[test]
fn a_total_that_is_not_shown_costs_no_states() {
    let ran = odds(
        "watched int x = 0; watched float cost = 0.0;",
        "x = 0 ... 1; cost = cost + 0.0 ... 1.0 + 0.7 ^ floatify(t + x);",
        "-n 60 --from 60 --only x --states 100",
    );
    assert_eq!((chance(&ran, "1"), ran.csv().len()), (0.5, 2));
}

#[test]
fn a_condition_is_about_the_types_that_have_its_names() {
    let folder = Folder::with_model(
        "bool rain = 0.25 : true | 0.75 : false;
        type A { enum Mood { Low, High } Mood mood = 1.0 : Low | 1.0 : High; watched int x = 0; int late;
            bool is_glad() { return mood == High; }
            void iterate(int t) { if (rain && is_glad()) x = 1; if (t == 2) late = 0; } }
        type B { watched bool wet = rain; void iterate(int t) {} }
        create 1 of A(); create 1 of B();",
    );
    let given = |condition: &str| folder.run(&format!("odds m.model --given '{condition}'"));
    let heading = "iteration,type,variable,value,probability";
    given("rain").prints(&format!("{heading}\n1,A,x,0,0.5\n1,A,x,1,0.5\n1,A,(given),true,0.25\n1,B,wet,true,1.0\n1,B,(given),true,0.25\n"));
    for condition in ["mood == High", "is_glad()"] {
        given(condition)
            .prints(&format!("{heading}\n1,A,x,0,0.75\n1,A,x,1,0.25\n1,A,(given),true,0.5\n"));
    }
    given("x > 1").says(0, &["warning[impossible-condition]"]);
    given("mood == Hihg").has_one_error(&["`Hihg`", "did you mean `High`?"]);
    given("x").has_one_error(&["expected `bool`"]);
    given("0 ... 1 == 0").has_one_error(&["must not make a draw"]);
    folder.run("odds m.model -n 2 --from 2 --given 'late == 0'").says(0, &[]);
}

#[test]
fn a_loop_that_comes_back_to_a_state_leaves_nothing_unexplored() {
    let ruin = odds(X, "x = 50; while (x > 0 && x < 100) x = x + (0.4 : 1 | 0.6 : -1);", "");
    assert_near(chance(&ruin, "100") * (1.5_f64.powi(50) + 1.0), 1.0, 1e-12);
    assert_eq!(ruin.csv().len(), 2);
    let nested = "bool done = false; while (!done) { x = 4; while (x == 4) x = 1 ... 4; done = bernoulli(1e-15 * floatify(x)); }";
    assert_near(chance(&odds(X, nested, ""), "3"), 0.5, 1e-12);
    let stuck = odds(X, "while (bernoulli(0.999999)) x = 1 / (1e-6 : 0 | 0.999999 : 1);", "");
    stuck.says(3, &["its probability is 0.500000"]);
    odds(X, "x = 1 ... 3; while (x > 1) if (x == 2) x = 1 ... 2;", "")
        .has_one_error(&["too-many-laps", "never ends"]);
}

#[test]
fn a_loop_with_endless_states_is_solved_as_far_as_epsilon() {
    let ran = odds(X, "while (bernoulli(0.999999)) if (bernoulli(0.000001)) ++x;", "");
    let more: f64 = 0.999999 / 1.999999;
    assert_near(chance(&ran, "3"), more.powi(3) * (1.0 - more), 1e-9);
    assert!(ran.line(&[("variable", "(unexplored)")]).number("probability") < 1e-12);
}

#[test]
fn the_discrete_distributions_are_those_of_another_library() {
    let binomial = |n, p| Box::new(Binomial::new(p, n).unwrap()) as Box<dyn Discrete<u64, f64>>;
    for (call, expected) in [
        ("binomial(5, 0.3)", binomial(5, 0.3)),
        ("binomial(40, 0.99)", binomial(40, 0.99)),
        ("binomial(50000, 0.5)", binomial(50_000, 0.5)),
        ("binomial(0, 0.5)", binomial(0, 0.5)),
        ("binomial(7, 0.0)", binomial(7, 0.0)),
        ("binomial(7, 1.0)", binomial(7, 1.0)),
        ("poisson(0.0)", binomial(0, 0.5)),
        ("poisson(0.2)", Box::new(Poisson::new(0.2).unwrap())),
        ("poisson(2000.0)", Box::new(Poisson::new(2000.0).unwrap())),
        ("geometric(0.1)", Box::new(Geometric::new(0.1).unwrap())),
        ("1 + 0 * geometric(1.0)", binomial(1, 1.0)),
    ] {
        let mut total = 0.0;
        for line in odds(X, &format!("x = {call};"), "")
            .csv()
            .iter()
            .filter(|line| line.text("variable") == "x")
        {
            assert_near(
                line.number("probability") / expected.pmf(line.number("value") as u64),
                1.0,
                1e-8,
            );
            total += line.number("probability");
        }
        assert_near(total, 1.0, 2e-12);
    }
    odds(X, "x = binomial(3, 1.3);", "").says(3, &["`binomial` needs p from 0 to 1"]);
    odds(X, "x = poisson(1e15);", "--states 1000").has_one_error(&["`x` has too many values"]);
    odds(X, "x = poisson(0.0 ... 1.0);", "").has_one_error(&["uncountable"]);
}

#[test]
fn the_chart_has_a_line_for_each_enumerand() {
    let folder = Folder::with_model(include_str!("../../examples/sick-sicker.model"));
    for flags in ["--only state", "--means"] {
        folder.run(&format!("odds m.model -n 30 {flags} --plot c.svg")).says(0, &[]);
        assert!(
            ["state (share)", "Person: Sicker"]
                .iter()
                .all(|text| folder.read("c.svg").contains(text))
        );
    }
}
