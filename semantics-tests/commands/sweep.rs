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
        record[8..].iter().for_each(|cell| assert_near(cell, difference));
    }
    assert_eq!(grid.len(), 5);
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
    folder.run("sweep m.model --vary z=1:2:1").says(1, &["`--vary` gives", "names `z`"]);
    folder.run("sweep m.model --set a=1.0,2.0 -n 2 --from 3").says(2, &["raise `-n`"]);
}

#[test]
fn a_sweep_has_a_table_and_a_chart() {
    let folder = Folder::with_model(NOISY);
    let ran = folder.run("sweep m.model --set a=1.0,2.0 --set b=1,2 --format table --plot s.svg");
    assert_eq!(ran.stdout.matches('±').count(), 4 + 3);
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
