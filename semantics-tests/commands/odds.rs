//! `simref odds`, against closed forms.

use crate::support::{Folder, Ran};

fn model(top: &str, fields: &str, body: &str, count: u64) -> String {
    format!(
        "{top}\ntype T {{\n{fields}\nvoid iterate(int t) {{\n{body}\n}}\n}}\ncreate {count} of T();\n"
    )
}

fn odds(model: &str, flags: &str) -> Ran {
    Folder::with_model(model).run(&format!("odds m.model {flags}"))
}

/// `row` is all of a row but its probability.
#[track_caller]
fn assert_near(ran: &Ran, row: &str, p: f64) {
    let found = ran
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix(row)?.strip_prefix(',')?.parse::<f64>().ok());
    assert!(
        found.is_some_and(|found| (found - p).abs() <= 1e-10 * p),
        "{row}: {found:?}, not {p}\n{}",
        ran.stderr
    );
}

fn choose(n: u32, k: u32) -> f64 {
    (0..k).map(|at| f64::from(n - at) / f64::from(at + 1)).product()
}

const X: &str = "watched int x = 0;";

#[test]
fn the_final_sizes_of_reed_frost_solve_their_triangular_system() {
    let ran = Folder::with_model(include_str!("../../examples/reed-frost.model"))
        .run("odds m.model -n 10");
    // Ball's: the sum over k ≤ j of C(n − k, j − k)·P(k) / q^((n − j)(k + 1)) is C(n, j).
    let mut sizes = Vec::<f64>::new();
    for j in 0..=9 {
        let escape = |k: u32| 0.85_f64.powi(((9 - j) * (k + 1)) as i32);
        let earlier: f64 =
            (0..j).map(|k| choose(9 - k, j - k) * sizes[k as usize] / escape(k)).sum();
        sizes.push((choose(9, j) - earlier) * escape(j));
        assert_near(&ran, &format!("10,Outbreak,size,{}", j + 1), sizes[j as usize]);
    }
}

#[test]
fn states_merge_in_expressions_blocks_loops_and_recursions() {
    let recursive = "int f(int n) { if (n == 0) return 0; int c = 0 ... 1; return c + f(n - 1); }";
    let locals: String =
        (0..60).map(|at| format!("int c{at} = 0 ... 1; x = x + c{at}; ")).collect();
    for body in [
        &format!("x = {};", ["0 ... 1"; 60].join(" + ")),
        &locals,
        "int i = 0; while (i < 60) { if (0.0 ... 2.0 > 1.0) ++x; ++i; }",
        "x = f(60);",
    ] {
        let ran = odds(&model(recursive, X, body, 1), "--states 1000");
        assert_near(&ran, "1,T,x,30", choose(60, 30) / 2_f64.powi(60));
        assert!(!ran.stdout.contains("(unexplored)"), "{body}");
    }
}

#[test]
fn what_has_no_bound_leaves_less_than_epsilon() {
    let recursive = "int f() { if (0 ... 1 == 0) return 0; return 1 + f(); }";
    for body in ["while (0 ... 1 == 1) ++x;", "x = f();"] {
        let ran = odds(&model(recursive, X, body, 1), "--epsilon 1e-6");
        assert_near(&ran, "1,T,x,9", 2_f64.powi(-10));
        let rest = ran
            .stdout
            .lines()
            .last()
            .and_then(|line| line.strip_prefix("1,T,(unexplored),,")?.parse().ok());
        assert!(rest.is_some_and(|rest: f64| 0.0 < rest && rest < 1e-6), "{}", ran.stdout);
    }
}

#[test]
fn a_uniform_float_keeps_its_interval_in_a_field_and_in_a_copy() {
    let fields = "float u = 0.0 ... 1.0; watched bool x = false; float idle = 0.0;";
    let body =
        "float v = u; x = !x && v < floatify(t) / 4.0 && u >= v; idle = idle + 2.0 * 0.0 ... 1.0;";
    let ran = odds(&model("", fields, body, 9), "-n 2");
    assert_near(&ran, "1,T,x,true", 0.25);
    assert_near(&ran, "2,T,x,true", 0.25);
    assert_near(
        &odds(&model("import \"std:random\";", "watched bool x;", "x = bernoulli(0.3);", 1), ""),
        "1,T,x,true",
        0.3,
    );
}

#[test]
fn any_other_use_that_reaches_a_result_is_refused_at_its_place() {
    for body in [
        "x = 0.0 ... 1.0;",
        "x = 2.0 * 0.0 ... 1.0;",
        "if (0.0 ... 1.0 < 0.0 ... 1.0) x = 1.0;",
        "x = (0.0 ... 1.0 : 1.0 | 1.0 : 2.0);",
        "x = floatify(intify(0.0 ... 6.0));",
        "float u = 0.0 ... 1.0; ++u; if (u < 1.5) x = 1.0;",
        "float y = sqrt(0.0 ... 1.0 - 0.5);",
        "x = normal(0.0, 1.0);",
        "x = exponential(1.0);",
    ] {
        let ran = odds(
            &model(
                "import \"std:random\"; import \"std:math\";",
                "watched float x = 0.0;",
                body,
                1,
            ),
            "",
        );
        ran.has_one_error(&["uncountable", "m.model:5:", "simref eval"]);
    }
}

#[test]
fn readers_of_a_global_are_solved_once_and_writers_together() {
    let weather = "bool wet = false; type Sky { void iterate(int t) { wet = wet || 1 ... 4 == 1; } } create 1 of Sky();";
    let ran = odds(&model(weather, X, "if (wet) x = x + 0 ... 1;", 700_000), "-n 2");
    assert_near(&ran, "2,T,x,2", 0.25 * 0.25);

    // Without forgetting `x`, there would be 2⁴⁰ states.
    let ran = odds(
        &model("int heads = 0;", X, "x = 0 ... 1; heads = heads + x; x = heads;", 40),
        "-n 2 --states 500",
    );
    assert_near(&ran, "1,T,x,40", 2_f64.powi(-40) / 40.0);
}

#[test]
fn creates_and_rows_of_a_table_count_by_their_numbers() {
    let model = "type T { watched int x; void T(int n) { x = 1 ... n; } void iterate(int t) {} } create 2 of T(1);";
    let folder = Folder::with_model(model).file("t.csv", "n\n2\n4\n");
    assert_near(
        &folder.run("odds m.model --create-from T=t.csv"),
        "1,T,x,1",
        (2.0 + 0.5 + 0.25) / 4.0,
    );
}

#[test]
fn a_way_to_be_stuck_is_a_row_and_an_error_and_loses_no_file() {
    let folder = Folder::with_model(model("", X, "x = 6 / (1 ... 4 - 1);", 10));
    let ran = folder.run("odds m.model -n 2 -o o.csv --plot o.svg");
    ran.says(3, &["m.model:5:5", "`1 ... 4` gives 1", "0.437500 for each object"]);
    assert!(
        folder.read("o.csv").ends_with("2,T,(stuck),division-by-zero,0.4375\n")
            && folder.read("o.svg").contains("<rect")
    );
}

#[test]
fn too_many_states_name_their_variable() {
    let fields = "watched bool few = false; watched int x = 0; int wide = 0;";
    for (body, name) in [
        ("few = 0 ... 1 == 0; wide = 50 * wide + 1 ... 50; x = wide % 2;", "`wide`"),
        ("int big = 1 ... 1000000000;", "`big`"),
        ("int walk = 1; while (walk != 0) walk = walk + 2 * 0 ... 1 - 1;", "`walk`"),
    ] {
        odds(&model("", fields, body, 1), "-n 9 --states 1000")
            .has_one_error(&["too-many-states", name]);
    }
    odds(&model("", X, "while (true) {}", 1), "--states 1000").has_one_error(&["too-many-laps"]);
}
