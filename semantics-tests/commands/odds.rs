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

/// The label and the figure of the table's only mean.
fn mean_of(model: &str, flags: &str) -> String {
    let table = odds(model, &format!("--format table {flags}")).stdout;
    let line = table.lines().find(|line| line.contains("mean)")).unwrap();
    Vec::from_iter(line[line.find('(').unwrap()..].split_whitespace()).join(" ")
}

#[test]
fn a_mean_is_partial_if_what_is_unexplored_could_change_its_digits() {
    let float = "watched float x = 1.0;";
    let recursive = "float f() { if (0 ... 1 == 0) return 1.0; return 1.99 * f(); }";
    let rare_prize = "int n = 0; while (0 ... 1 == 0) ++n; if (n > 50) x = 1e30; else x = 1.0 : 1.0 | 1.0 : 2.0;";
    for body in ["while (0.0 ... 1.0 < 0.5) x = x * 1.99;", "x = f();", rare_prize] {
        let mean = mean_of(&model(recursive, float, body, 1), "");
        assert!(mean.starts_with("(partial mean) "), "{body}: {mean}");
    }
    let given = "watched int x = 0; void set(int v) { x = v; }";
    let through_a_parameter =
        model("", given, "int n = 1; while (0 ... 1 == 0) n = 2 * n; set(n);", 1);
    assert!(mean_of(&through_a_parameter, "").starts_with("(partial mean) "));

    // A die that is thrown until it shows no 6 has bounds, whatever the number of throws. They
    // are counted, or else the loop would be solved.
    let die = model(
        "int die() { return 1 ... 6; }",
        X,
        "int n = 0; x = die(); while (x == 6) { x = die(); ++n; }",
        1,
    );
    assert_eq!(mean_of(&die, ""), "(mean) 3.00000");
    assert_eq!(mean_of(&die, "--epsilon 0.01"), "(partial mean) 3.00000");
    // An int has bounds too.
    let heads = model("", X, "x = 1; while (0 ... 1 == 1) ++x;", 1);
    assert_eq!(mean_of(&heads, "--epsilon 1e-30"), "(mean) 2.00000");
    assert_eq!(mean_of(&model("", X, "x = 0 ... 6 - 3;", 1), ""), "(mean) 0");
}

#[test]
fn a_chart_labels_a_partial_mean_however_long_its_name() {
    let name = "x".repeat(50);
    let fields = format!("watched float {name} = 1.0; watched bool b = false;");
    let body = format!("while (0 ... 1 == 0) {{ {name} = {name} * 1.99; b = !b; }}");
    let folder = Folder::with_model(model("", &fields, &body, 1));
    let chart = |flags: &str| {
        folder.run(&format!("odds m.model -n 2 --plot o.svg {flags}")).says(0, &[]);
        folder.read("o.svg")
    };
    let svg = chart("");
    assert!(svg.contains("(partial mean)") && !svg.contains("(mean)") && svg.contains("b (share)"));
    assert!(chart("--epsilon 0.1").contains("b (partial share)"));
}

#[test]
fn a_chart_says_when_a_bar_sums_several_values() {
    let folder = Folder::with_model(model("", X, "x = 1 ... 1000;", 1000));
    let chart = |command: &str| {
        folder.run(&format!("{command} c.svg")).says(0, &[]);
        folder.read("c.svg")
    };
    let separate = chart("odds -e '1 ... 200' --plot");
    assert!(separate.contains("0.5%") && !separate.contains("each bar"));
    assert!(separate.matches("<rect").count() >= 200);
    assert!(chart("odds m.model --plot").contains("x (each bar sums 4 whole numbers)"));
    assert!(chart("eval m.model --histogram").contains("x (each bar sums 50 whole numbers)"));
}

#[test]
fn a_refusal_names_the_true_cause() {
    let fields = "watched bool b = false; watched int x = 0;";
    let refusal = |body: &str, flags: &str| {
        let ran = odds(&model("", fields, body, 1), &format!("--states 1000 {flags}"));
        assert!(!ran.stderr.contains("`b` has"), "{}", ran.stderr);
        ran
    };
    for (body, flags) in [
        // Each lap spends fuel, so these loops never come back to a state.
        ("while (1 ... 100 != 1) b = !b;", "--fuel 100000"),
        ("while (0.0 ... 1.0 > 1e-6) { b = 1 ... 50 == 1; }", "--fuel 100000"),
        ("while (0.0 ... 1.0 > 1e-6) b = 0 ... 1 == 0;", "--fuel 100000"),
    ] {
        refusal(body, flags).has_one_error(&["too-many-states", "this loop is slow to end"]);
    }
    refusal("while (0.0 ... 1.0 > 1e-6) { b = 0 ... 1 == 0; ++x; }", "")
        .has_one_error(&["`x` has too many values", "slow to end"]);
    refusal("x = 1 ... 900; b = 1 ... 100 == 1;", "").has_one_error(&["`x` has too many values"]);
    refusal("b = 0 ... 1 == 0;", "-n 5000").has_one_error(&["too many iterations"]);

    let many: String = (0..12).map(|at| format!("watched bool b{at} = 0 ... 1 == 0; ")).collect();
    odds(&model("", &many, "", 1), "--states 1000").has_one_error(&["too many combinations"]);
    let readers = "create 1 of T(); create 1 of W();".repeat(40);
    let writer = "int g = 0; type W { void iterate(int t) { ++g; } }";
    odds(&(model(writer, X, "x = g;", 1) + &readers), "--states 1000")
        .has_one_error(&["too-many-states", "solved again"]);
}

/// Beyond its first 64 cells a store is hashed and compared through an index.
#[test]
fn the_odds_are_the_same_in_a_large_store() {
    let top = "int g = 0; int f(int n) { if (n == 0) return g; g = (g + 0 ... 1) % 3; return 0 ... 1 + f(n - 1); }";
    let fields = "watched int x = 0; float u = 0.0 ... 1.0; watched bool low = false;";
    let body = "float v = 0.0 ... 1.0; if (v < 0.25) x = (x + f(2)) % 4; low = u < 0.5 && v < 0.5;
        int i = 0; while (i < 3) { int c = 0 ... 1; g = (g + c) % 3; ++i; }";
    let small = odds(&model(top, fields, body, 2), "-n 2");
    small.says(0, &[]);
    for padding in [61, 600] {
        let unused: String = (0..padding).map(|at| format!("int unused{at} = {at}; ")).collect();
        for large in [
            model(&(unused.clone() + top), fields, body, 2),
            model(top, &(unused + fields), body, 2),
        ] {
            assert_eq!(odds(&large, "-n 2").stdout, small.stdout);
        }
    }
}

#[test]
fn many_rows_or_creates_share_a_global() {
    const COUNT: i32 = 1500;
    let model = "bool alarm = false;
        type T { int k; void T(int n) { k = n; } void iterate(int t) { if (1 ... k == 1) alarm = true; } }
        type Bell { watched bool x; void iterate(int t) { x = alarm; } } create 1 of Bell();";
    let quiet = 0.9_f64.powi(COUNT);
    let folder =
        Folder::with_model(model).file("t.csv", "n\n".to_owned() + &"10\n".repeat(COUNT as usize));
    assert_near(&folder.run("odds m.model -n 2 --create-from T=t.csv"), "2,Bell,x,false", quiet);
    let creates = model.to_owned() + &"create 1 of T(10);".repeat(COUNT as usize);
    assert_near(&odds(&creates, "-n 2"), "2,Bell,x,false", quiet);
}

#[test]
fn objects_that_share_a_global_keep_only_so_many_uniform_floats() {
    let fields = "watched int x = 0; float u = 0.0 ... 1.0;";
    odds(&model("int g = 0;", fields, "if (u < 2.0) ++g; x = g;", 2001), "")
        .has_one_error(&["too-many-states", "more than 2000 uniform floats"]);
}

#[test]
fn a_long_choice_has_the_odds_of_its_weights() {
    // The first weight is drawn, the second pair is impossible, and the last value is a choice too.
    let inner = Vec::from_iter((100..120).map(|n| format!("1.0 : {n}"))).join(" | ");
    let middle = Vec::from_iter((2..20).map(|n| format!("1.0 : {n}"))).join(" | ");
    let body = format!("x = (w() : 0 | 0.0 : 1 | {middle} | 1.0 : ({inner})) + 1000 * g;");
    let top = "int g = 0; float w() { g = 0 ... 1; return floatify(1 + 20 * g); }";
    let ran = odds(&model(top, X, &body, 1), "");
    assert_near(&ran, "1,T,x,0", 0.5 / 20.0);
    assert_near(&ran, "1,T,x,119", 0.5 / 20.0 / 20.0);
    assert_near(&ran, "1,T,x,1000", 0.5 * 21.0 / 40.0);
    assert_near(&ran, "1,T,x,1019", 0.5 / 40.0);
    assert_eq!(ran.stdout.lines().count(), 1 + 2 * (1 + 18 + 20));
}
