//! `simref sweep`.

use crate::support::Folder;

const NOISY: &str = "
    float a = 0.0;
    int b = 1;
    type T { watched float y; void iterate(int t) { y = a + floatify(t / b) + (0.0 ... 1.0); } }
    create 20 of T();";

fn records(arguments: &str) -> Vec<Vec<String>> {
    let ran = Folder::with_model(NOISY).run(arguments);
    ran.says(0, &[]);
    ran.stdout.lines().map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

/// A hundred objects, and a global `p`.
fn model(fields: &str, body: &str) -> String {
    format!(
        "float p = 0.5; type T {{ {fields} void iterate(int t) {{ {body} }} }} create 100 of T();"
    )
}

/// The records of a sweep, without the heading.
fn csv(model: &str, flags: &str) -> Vec<Vec<String>> {
    let ran = Folder::with_model(model).run(&format!("sweep m.model {flags}"));
    ran.says(0, &[]);
    ran.stdout.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect()
}

fn number(cell: &str) -> f64 {
    cell.parse().unwrap()
}

fn assert_near(cell: &str, expected: f64) {
    assert!((cell.parse::<f64>().unwrap() - expected).abs() < 1e-6, "{cell} is not {expected}");
}

#[test]
fn the_interval_is_students_over_the_runs_that_eval_makes() {
    let mean_with = |seed| -> f64 {
        records(&format!("eval m.model --format summary --seed {seed}"))[1][4].parse().unwrap()
    };
    let means = [5, 6, 7].map(mean_with);
    let mean = means.iter().sum::<f64>() / 3.0;
    let variance = means.iter().map(|m| (m - mean).powi(2)).sum::<f64>() / 2.0;
    // The 97.5% point of t with two degrees of freedom.
    let margin = 4.302_652_73 * (variance / 3.0).sqrt();
    let found = &records("sweep m.model --set a=0.0,1.0 --replicates 3 --seed 5")[1];
    assert_eq!(found[..4], ["0.0", "T", "y", "3"]);
    for (cell, expected) in found[4..].iter().zip([mean, mean - margin, mean + margin]) {
        assert_near(cell, expected);
    }
}

#[test]
fn the_same_seeds_at_every_point_cancel_the_noise_in_a_difference() {
    let grid = records("sweep m.model -n 4 --from 3 --set a=0.0,10.0 --set b=1,9");
    assert_eq!(
        grid[0].join(","),
        "a,b,type,variable,replicates,mean,low,high,difference,difference_low,difference_high"
    );
    assert_eq!(grid[1][8..], ["", "", ""]);
    for (record, (point, difference)) in
        grid[2..].iter().zip([("0.0 9", -3.5), ("10.0 1", 10.0), ("10.0 9", 6.5)])
    {
        assert_eq!(record[..2].join(" "), point);
        assert_near(&record[8], difference);
        // The noise cancels in every replicate, which leaves no spread to make an interval from.
        assert_eq!(record[9..], ["", ""]);
    }
    assert_eq!(grid.len(), 5);

    let scaled = model("watched float x;", "x = p * (0.0 ... 1.0);");
    let record = &csv(&scaled, "--set p=1.0,1.001")[1];
    let width = |low: usize| number(&record[low + 1]) - number(&record[low]);
    assert!((width(8) / width(5) - 0.001 / 1.001).abs() < 1e-9, "{record:?}");
}

#[test]
fn no_result_depends_on_the_engine_or_the_threads() {
    let with = |flags| records(&format!("sweep m.model -n 3 --set a=1.0,2.0,3.0 {flags}"));
    assert_eq!(with("-j1"), with("-j5"));
    assert_eq!(with("-j1"), with("--engine reference"));
}

#[test]
fn a_stuck_point_is_named_and_the_points_before_it_are_kept() {
    let ran = Folder::with_model(NOISY).run("sweep m.model --set b=1,0,2 --seed 4");
    ran.says(3, &["division-by-zero", "b=0", "--seed 4"]);
    assert_eq!(ran.stdout.lines().count(), 2);
}

#[test]
fn every_value_is_checked_before_any_runs() {
    let folder = Folder::with_model(NOISY);
    folder.run("sweep m.model --set a=1.0,true").has_one_error(&["bool"]);
    folder.run("sweep m.model --vary z=1:2:1").says(1, &["<--vary>:1:1", "names `z`"]);
    folder.run("sweep m.model --set a=1.0,2.0 -n 2 --from 3").says(2, &["raise `-n`"]);
}

#[test]
fn a_sweep_has_a_table_and_a_chart() {
    let folder = Folder::with_model(NOISY);
    let ran = folder.run("sweep m.model --set a=1.0,2.0 --set b=1,2 --format table --plot s.svg");
    assert_eq!(ran.stdout.matches('±').count(), 4);
    assert_eq!(ran.stdout.matches("never varied").count(), 3);
    assert!(
        ["T, b=1", "T, b=2", "y (mean)"].iter().all(|text| folder.read("s.svg").contains(text))
    );
}

#[test]
fn each_run_is_given_with_its_seed_and_the_population_can_vary() {
    let model = "int n = 1, seed = 0, all = 0;
        type T { watched int x; void T() { ++all; } void iterate(int t) { x = all; } }";
    let flags = "--create 'n of T()' --vary n=2:5:3 --replicates 2 --seed 7 --format runs";
    Folder::with_model(model)
        .run(&format!("sweep m.model {flags}"))
        .prints("n,seed,type,variable,value\n2,7,T,x,2.0\n2,8,T,x,2.0\n5,7,T,x,5.0\n5,8,T,x,5.0\n");
    let ran = Folder::with_model(model)
        .run("sweep m.model --create '1 of T()' --set seed=1-5 --format runs");
    ran.says(0, &["--vary seed=1:5:1"]);
    assert!(ran.stdout.starts_with("seed_,seed,"));
}

#[test]
fn a_table_names_its_iterations_and_prints_only_what_can_be() {
    let model = "float big = 1e308; type T { watched bool b; watched float x;
        void iterate(int t) { b = 0 ... 2 == 0; x = big; } } create 1 of T();";
    let sweep = |format| {
        let flags = "-n 3 --from 2 --replicates 3 --set big=1e308,-1e308";
        Folder::with_model(model).run(&format!("sweep m.model {flags} --format {format}")).stdout
    };
    let table = sweep("table");
    assert!(table.starts_with("Means over iterations 2 to 3, and 3 replicates\n"), "{table}");
    assert!(table.contains("0 to 1"), "{table}");
    assert!(
        [table, sweep("csv")].iter().all(|out| out.contains("overflow") && !out.contains("inf"))
    );
}

#[test]
fn a_share_that_never_varied_has_clopper_and_pearsons_bound() {
    // What ten replicates all miss with probability 0.025.
    let unseen = 1.0 - 0.025_f64.powf(0.1);
    let rare = model("watched bool x;", "x = 0.0 ... 1.0 < p;");
    let found = csv(&rare, "--set p=1e-9,2e-9,0.999999999");
    let assert_all = |cells: &[String], expected: [f64; 3]| {
        cells.iter().zip(expected).for_each(|(cell, expected)| assert_near(cell, expected));
    };
    assert_all(&found[0][4..7], [0.0, 0.0, unseen]);
    assert_all(&found[1][7..], [0.0, -unseen, unseen]);
    assert_all(&found[2][4..7], [1.0, 1.0 - unseen, 1.0]);
    assert_all(&found[2][7..], [1.0, 1.0 - 2.0 * unseen, 1.0]);

    let ran = Folder::with_model(rare).run("sweep m.model --set p=1e-9,2e-9 --format table");
    let last = Vec::from_iter(ran.stdout.lines().last().unwrap().split_whitespace());
    assert_eq!(last.join(" "), "2e-9 T x 0.000000 0 to 0.308497 0.000000 ± 0.308497");
}

#[test]
fn a_number_that_never_varied_has_an_interval_only_if_nothing_is_drawn() {
    let fields = "watched int n = 3; watched float x = 0.5;";
    let rare = model(fields, "if (0.0 ... 1.0 < p) { n = 1000000000000; x = 1e12; }");
    for record in csv(&rare, "--set p=1e-9,2e-9") {
        assert_eq!([&record[5..7], &record[8..]].concat(), ["", "", "", ""], "{record:?}");
    }
    let certain = format!("import \"std:random\"; {}", model("watched float x;", "x = p;"));
    let found = csv(&certain, "--set 'p=1.0,3.0,3.0 + floatify((1 ... 1000000000) / 1000000000)'");
    assert_eq!(found[1][4..], ["3.0", "3.0", "3.0", "2.0", "2.0", "2.0"]);
    assert_eq!(found[2][4..], ["3.0", "", "", "2.0", "", ""]);
}

#[test]
fn a_chart_promises_only_the_intervals_that_it_draws() {
    let folder = Folder::with_model(model("watched bool x;", "x = 0.0 ... 1.0 < p;"));
    let chart = |flags: &str| {
        folder.run(&format!("sweep m.model --plot s.svg {flags}")).says(0, &[]);
        folder.read("s.svg")
    };
    let single = chart("--set p=0.2,0.4 --replicates 1");
    assert!(single.contains("1 replicate.") && !single.contains("interval"));
    let never = chart("--set p=1e-9,2e-9");
    assert!(never.contains("the same number") && !never.contains("95%"));
    assert_eq!(chart("--vary p=0.2:0.6:0.1").matches("<polygon").count(), 1);

    // The band does not bridge a point that has no interval.
    let folder = Folder::with_model(model("watched bool x;", "x = p != 0.4 && 0.0 ... 1.0 < p;"));
    folder.run("sweep m.model --plot s.svg --vary p=0.2:0.6:0.1").says(0, &[]);
    assert!(folder.read("s.svg").contains("with 95% confidence intervals of the means"));
    assert_eq!(folder.read("s.svg").matches("<polygon").count(), 2);
}

/// The points' programs take 120 MB together.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "a very large run"]
fn memory_does_not_follow_the_number_of_points() {
    let comment = format!("// {}\n", "x".repeat(1_000_000));
    let folder = Folder::with_model(comment + NOISY);
    let arguments = "sweep m.model --vary b=1:120 --replicates 1 -j 1";
    let ran = crate::support::Ran::of(folder.after_shell("ulimit -d 100000", arguments), "");
    ran.says(0, &[]);
    assert_eq!(ran.stdout.lines().count(), 1 + 120);
}

#[test]
fn an_edit_during_a_sweep_changes_no_point() {
    use std::io::{BufRead, BufReader};

    let main = format!("import \"k.model\"; {}", model("watched int x;", "x = k;"));
    let folder = Folder::with_model(main).file("k.model", "int k = 7;");
    // So much output fills the pipe, which keeps the later points waiting until it is read.
    let arguments = "sweep m.model --vary p=1.0:200.0:1.0 --replicates 50 --format runs -j 1";
    let mut child = folder.command(arguments).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();
    std::fs::write(folder.path("k.model"), "int k = 8;").unwrap();
    std::fs::remove_file(folder.path("m.model")).unwrap();
    assert_eq!(lines.filter(|line| line.as_ref().unwrap().ends_with(",7.0")).count(), 200 * 50);
    assert!(child.wait().unwrap().success());
}
