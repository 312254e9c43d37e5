//! Summaries, charts and threads.

use crate::support::{Folder, eval};

/// Object k, from 1 to 4, holds k.
const FOUR: &str = "
    enum Mode { Bus, Car, Foot }
    int made = 0;
    type T {
        watched int k;
        watched float half;
        watched bool first;
        watched Mode mode = Car;
        void T() { ++made; k = made; }
        void iterate(int t) { half = floatify(k * t) / 2.0; first = k == 1; if (k > 2) mode = Bus; }
    }
    create 4 of T();";

const CROWD: &str = "
    enum Mood { Calm, Cross }
    int visits = 0;
    int unlucky = -1;
    void visit() { ++visits; }
    type Walker {
        watched float x = 0.0;
        watched Mood mood;
        void iterate(int t) {
            x = x + (-1.0 ... 1.0);
            mood = 3.0 : Calm | 1.0 : Cross;
            int risk = 1 / (unlucky - (0 ... 2000));
        }
    }
    type Visitor { watched int seen; void iterate(int t) { visit(); seen = visits; } }
    type Reader { watched int read; void iterate(int t) { read = visits + (0 ... 9); } }
    create 3000 of Walker(); create 50 of Visitor(); create 3000 of Reader(); create 70 of Walker();";

#[test]
fn a_summary_has_a_row_for_each_variable_and_enumerand() {
    let [k, half, mode] = [5.0 / 3.0, 5.0 / 12.0, 1.0 / 3.0].map(f64::sqrt);
    eval(FOUR, "--format summary").prints(&format!(
        "iteration,type,variable,count,mean,sd,min,max\n\
         1,T,k,4,2.5,{k},1,4\n1,T,half,4,1.25,{half},0.5,2.0\n1,T,first,4,0.25,0.5,0,1\n\
         1,T,mode=Bus,4,0.5,{mode},0,1\n1,T,mode=Car,4,0.5,{mode},0,1\n1,T,mode=Foot,4,0.0,0.0,0,0\n"
    ));
}

#[test]
fn a_summary_of_huge_ints_keeps_their_spread() {
    let model = "int n = 9223372036854775800;
        type T { watched int k; void iterate(int t) { ++n; k = n; } } create 3 of T();";
    let row = "1,T,k,3,9.223372036854776e18,1.0,9223372036854775801,9223372036854775803\n";
    assert!(eval(model, "--format summary").stdout.ends_with(row));
}

#[test]
fn no_byte_depends_on_the_engine_or_the_threads() {
    for (flags, status) in [("", 0), ("--set unlucky=7", 3)] {
        for format in ["csv", "summary"] {
            let run = |engine: &str| {
                let ran = eval(CROWD, &format!("-n 3 --state --format {format} {flags} {engine}"));
                (ran.status, ran.stdout, ran.stderr)
            };
            let expected = run("");
            assert_eq!(expected.0, Some(status));
            for engine in ["vm -j1", "vm -j2", "vm -j7", "vm-O0 -j3"] {
                assert!(
                    run(&format!("--engine {engine}")) == expected,
                    "{engine} {format} {flags}"
                );
            }
        }
    }
}

#[test]
fn an_endless_object_after_a_stuck_one_does_not_hang_the_run() {
    let model = "type T { int d; void T(int x) { d = x; }
        void iterate(int t) { int q = 1 / d; while (d == 2) {} } }
        create 100 of T(1); create 1 of T(0); create 900 of T(2);";
    eval(model, "--engine vm -j4").says(3, &["in iteration 1 of T:100"]);
}

#[test]
fn a_chart_has_a_panel_for_each_variable_and_names_stay_text() {
    let folder = Folder::new().file("a<b>&.model", FOUR);
    folder.run("eval 'a<b>&.model' -n 5 --format summary -o s.csv --plot c.svg").prints("");
    let svg = folder.read("c.svg");
    for text in
        ["a&lt;b&gt;&amp;.model", "k (mean)", "first (share)", "T: Foot", "iteration", "25%"]
    {
        assert!(svg.contains(text), "no {text} in {svg}");
    }
}

#[test]
fn a_chart_that_cannot_be_made_says_why() {
    let folder = Folder::with_model(FOUR);
    folder.run("eval m.model --plot c.png").says(2, &["end its name with `.svg`"]);
    folder.run("eval m.model -o c.svg --plot ./c.svg").says(2, &["both the output and the chart"]);
    folder.run("eval m.model -n 0 --plot c.svg").says(2, &["no object has given a watched value"]);
    assert_eq!(folder.names(), ["m.model"]);
}

#[test]
fn the_wide_format_has_a_column_for_each_name_and_some_iterations_can_be_chosen() {
    let model = "type A { watched int x, index = 7; void iterate(int t) { x = t; } }
        type B { watched bool y = true; watched int x = 0; void iterate(int t) {} }
        create 1 of A(); create 1 of B();";
    eval(model, "-n 8 --from 4 --every 3 --format wide").prints(
        "iteration,type,index,x,index_,y\n4,A,0,4,7,\n4,B,0,0,,true\n7,A,0,7,7,\n7,B,0,0,,true\n",
    );
    eval(model, "-n 3 --from 4").says(2, &["raise `-n`"]);
}

#[test]
fn quantiles_lie_between_neighbours() {
    let ran = eval(FOUR, "-n 2 --from 2 --quantiles 0,0.5,0.75,1");
    let lines = Vec::from_iter(ran.stdout.lines());
    assert!(lines[0].ends_with("max,q0,q0.5,q0.75,q1"));
    assert!(lines[1].ends_with(",1.0,2.5,3.25,4.0") && lines[3].ends_with(",0.0,0.0,0.25,1.0"));
    eval(FOUR, "--quantiles 99.5").says(2, &["0.995"]);
}

#[test]
fn a_chart_names_its_flags_and_a_histogram_its_iteration() {
    let folder = Folder::with_model(FOUR);
    folder.run("eval m.model -n 3 --seed 9 -o rows --plot c.svg --histogram h.svg").prints("");
    let [chart, histogram] = ["c.svg", "h.svg"].map(|name| folder.read(name));
    assert!(chart.contains("--seed 9") && chart.contains("<polygon"));
    assert!(
        ["iteration 3", "share of objects", "Foot"].iter().all(|text| histogram.contains(text))
    );
}
