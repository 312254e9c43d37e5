//! The flags of a whole study: parameter sets, lookups, weights, groups, baselines and ratios.

use crate::support::{Folder, assert_near};

const LIFE: &str = "enum Sex { Male, Female }
extern float mx(int age, Sex sex);
type T {
    Sex sex = 1.0 : Male | 1.0 : Female;
    int age = 58 ... 59;
    watched float x;
    void iterate(int t) { x = mx(age + 1 + t, sex); }
}
create 700 of T();";

const LIFE_TABLE: &str =
    "Age;Sex;Rate\n60;Male;0,011\n60;female;0,007\n61;Male;0,012\n61;Female;0,008\n";

fn life() -> Folder {
    Folder::with_model(LIFE).file("life.csv", LIFE_TABLE)
}

const MX: &str = "--table mx=life.csv --column mx=Rate";

#[test]
fn a_lookup_gives_the_same_rows_and_the_same_missing_key_on_every_engine() {
    life()
        .run(&format!("diff m.model {MX} -n 2 --engines reference,rules,vm,vm-O0,vm-threads"))
        .says(0, &[]);
    let stuck = life().run(&format!("eval m.model {MX} -n 2 --engine vm"));
    stuck.says(
        3,
        &["error[domain]: the table of `mx` has no row for age = 62, sex = ", "`life.csv`"],
    );
    let rates = life().run(&format!("eval m.model {MX} --format wide")).csv();
    let mut rates = Vec::from_iter(rates.iter().map(|line| line.text("x")));
    rates.sort_unstable();
    rates.dedup();
    assert_eq!(rates, ["0.007", "0.008", "0.011", "0.012"]);
    assert_near(
        life().run(&format!("odds m.model {MX} --means")).csv()[0].number("mean"),
        0.0095,
        1e-15,
    );
}

#[test]
#[ignore = "needs a JVM"]
fn a_lookup_of_many_rows_runs_on_the_jvm() {
    let rows: String =
        (0..9000).map(|age| format!("{age},Male,{age}.5\n{age},Female,-{age}.5\n")).collect();
    let folder = Folder::with_model(LIFE.replace("58 ... 59", "0 ... 8995"))
        .file("life.csv", format!("age,sex,mx\n{rows}"));
    folder.run("diff m.model --table mx=life.csv -n 900 --engines vm,jvm").says(0, &[]);
}

#[test]
fn a_trace_shows_a_lookup_as_one_step() {
    let trace =
        life().run(&format!("trace m.model {MX} --object T:0 --iteration 1 --format json")).stdout;
    assert_eq!((trace.matches("\"lookup\"").count() > 0, trace.contains("fcall-R")), (true, false));
}

#[test]
fn a_key_that_is_given_twice_is_shown_with_both_its_lines() {
    let folder = life().file("life.csv", format!("{LIFE_TABLE}60,0;FEMALE;0,007\n"));
    folder
        .run(&format!("eval m.model {MX}"))
        .has_one_error(&["same key as the one in line 3", "life.csv:6:1"]);
    let zeros = Folder::with_model("extern int f(float x); int y = f(0.0);")
        .file("f.csv", "x,f\n0.0,1\n-0.0,2\n");
    zeros.run("check m.model --table f=f.csv").says(1, &["same key"]);
}

#[test]
fn a_column_flag_serves_each_table_that_has_its_heading() {
    let model = "extern int f(int age); extern int g(int age); int age = 0;
        type T { watched int x; void T(int age) { x = f(age) + g(age); } void iterate(int t) { x = x + age; } }";
    let folder = Folder::with_model(model)
        .file("f.csv", "Alter,f\n1,10\n")
        .file("g.csv", "age,g\n1,100\n")
        .file("t.csv", "age,Age at entry\n7,1\n")
        .file("s.csv", "Alter\n1000\n");
    let flags = "--table f=f.csv --table g=g.csv --create-from T=t.csv --column age=Alter --column 'age=Age at entry'";
    for engine in ["vm", "rules"] {
        let ran = folder.run(&format!("sweep m.model {flags} --set-from s.csv --engine {engine}"));
        assert_eq!(ran.csv()[0].text("mean"), "1110.0");
    }
    folder
        .run("eval m.model --table f=f.csv --table g=g.csv --column age=Altar")
        .has_one_error(&["no column `Altar`", "`Alter`"]);
}

const PRODUCT: &str = "extern float a; extern int b; enum Arm { Usual, New } Arm arm = Usual; float twice = 2.0 * a;
    type T { watched float x = twice * floatify(b) + 0.0 ... 1.0; void iterate(int t) { if (arm == New) x = x * 3.0; } }
    create 5 of T();";

#[test]
fn each_parameter_set_gives_what_set_gives() {
    let folder =
        Folder::with_model(PRODUCT).file("s.csv", "\"\",\"B\",\"a\"\n\"1\",-3,0.5\n\"2\",4,1e-3\n");
    let from_table = folder
        .run("sweep m.model --set-from s.csv --set arm=Usual,New --format runs --replicates 2");
    assert!(from_table.stdout.starts_with("b,a,arm,seed,type,variable,value\n-3,0.5,Usual,0,"));
    assert_eq!(from_table.csv().len(), 8);
    for line in from_table.csv() {
        let [a, b, arm, seed] = ["a", "b", "arm", "seed"].map(|column| line.text(column));
        let alone = folder.run(&format!(
            "eval m.model --set a={a} --set b={b} --set arm={arm} --seed {seed} --format summary"
        ));
        assert_eq!(alone.csv()[0].text("mean"), line.text("value"));
    }
}

#[test]
fn a_parameter_set_may_decide_the_population() {
    let model = "int n = 1, m = 2 * n; type T { watched int w = 1, x = 1; void iterate(int t) {} }";
    let folder = Folder::with_model(model).file("s.csv", "n\n1\n5\n").file("bad.csv", "n\n1\n-5\n");
    let totals = folder.run("sweep m.model --create 'm of T()' --set-from s.csv --weight w").csv();
    assert_eq!(Vec::from_iter(totals.iter().map(|line| line.number("total"))), [2.0, 10.0]);
    folder
        .run("sweep m.model --create 'm of T()' --set-from bad.csv")
        .says(1, &["it is negative", "in row 2"]);
}

#[test]
fn a_table_of_parameter_sets_is_held_to_the_globals() {
    let sweep = |table: &str, flags: &str| {
        Folder::with_model(PRODUCT)
            .file("s.csv", table)
            .run(&format!("sweep m.model --set-from s.csv {flags}"))
    };
    sweep("a,b,twise\n1,2,3\n", "").has_one_error(&[
        "`twise` names no global",
        "did you mean `twice`?",
        "s.csv:1:5",
    ]);
    sweep("a\n1\n", "").has_one_error(&["`b` is declared but never defined"]);
    sweep("a,b\n1,2.5\n", "").has_one_error(&["not a whole number"]);
    sweep("a,b\n1,2\n", "--set a=1.0,2.0").has_one_error(&["`a` is set twice"]);
    sweep("a,b\n1,2\n", "-o s.csv").says(2, &["cannot be replaced"]);
    sweep("a,b\n1,2\n1e308,2\n", "")
        .says(3, &["in the run with --set 'a=1e308' --set 'b=2' --seed 0"]);
}

#[test]
fn a_baseline_differs_in_one_value_alone_wherever_it_stands() {
    let folder = Folder::with_model(PRODUCT)
        .file("s.csv", "a,arm\n1,New\n2,New\n2,Usual\n1,Usual\n")
        .file("odd.csv", "a,arm\n1,Usual\n2,New\n");
    for flags in [
        "--set arm=New,Usual --set a=1.0,2.0",
        "--set a=1.0,2.0 --set arm=Usual,New",
        "--set-from s.csv",
    ] {
        let command = format!("sweep m.model --set b=1 {flags} --baseline arm=Usual");
        let ran = folder.run(&command);
        for a in ["1.0", "2.0"] {
            let [usual, new] = ["Usual", "New"].map(|arm| ran.line(&[("a", a), ("arm", arm)]));
            assert_eq!(usual.text("difference"), "");
            assert_near(new.number("difference"), 2.0 * usual.number("mean"), 1e-12);
        }
        // The parts of a sweep are the sweep.
        let mut joined = ran.stdout.lines().next().unwrap().to_owned() + "\n";
        for part in 1..=5 {
            joined += folder
                .run(&format!("{command} --part {part}/5"))
                .stdout
                .split_once('\n')
                .unwrap()
                .1;
        }
        assert_eq!(joined, ran.stdout);
    }
    let refusal = |flags: &str| folder.run(&format!("sweep m.model --set b=1 {flags}"));
    refusal("--set-from odd.csv --baseline arm=Usual")
        .says(2, &["row 2 of the table has no baseline"]);
    refusal("--set a=1.0,2.0 --baseline a=3").says(2, &["no point has `a=3`", "1.0, 2.0"]);
    refusal("--set a=1.0,2.0 --baseline arm=New").says(2, &["which the sweep does not vary"]);
}

const TRIAL: &str = "float gain = 0.0, dose = 0.0;
    type T { watched float cost = 0.0, effect = 0.0;
        void iterate(int t) { cost = cost + dose * (1.0 ... 3.0); effect = effect + dose * (gain + (-1.0) ... 1.0); } }
    create 1 of T();";

#[test]
fn a_ratio_has_no_finite_interval_if_its_divisor_may_be_zero() {
    let ratio = |flags: &str| {
        let command =
            format!("sweep m.model --set dose=0.0,1.0 --ratio cost/effect --only cost {flags}");
        let line = Folder::with_model(TRIAL).run(&command).line(&[("variable", "cost/effect")]);
        ["difference", "difference_low", "difference_high"]
            .map(|column| line.text(column).to_owned())
    };
    assert_eq!(ratio("--replicates 50 --seed 100")[1..], ["-inf", "inf"]);
    assert_eq!(ratio("--replicates 1")[1..], ["", ""]);
    let [value, low, high] =
        ratio("--replicates 400 --set gain=-0.5").map(|cell| cell.parse::<f64>().unwrap());
    assert!(low < -4.0 && -4.0 < high && value - low > high - value, "{low} {value} {high}");
    let same = Folder::with_model(TRIAL)
        .run("sweep m.model --set gain=0.0,1.0 --ratio cost/effect --format table");
    assert!(same.stdout.contains("undefined") && same.stdout.contains("unbounded"));
    Folder::with_model(TRIAL)
        .run("sweep m.model --set dose=0.0,1.0 --ratio cost/efect")
        .says(2, &["did you mean `effect`?"]);
}

#[test]
fn a_ratios_interval_covers_the_truth_in_95_of_100_studies() {
    let folder = Folder::with_model(TRIAL);
    let covers = |study: &u32| {
        let flags =
            format!("--set dose=0.0,1.0 --set gain=1.0 --ratio cost/effect --seed {}", 10 * study);
        let line =
            folder.run(&format!("sweep m.model {flags}")).line(&[("variable", "cost/effect")]);
        (line.number("difference_low")..line.number("difference_high")).contains(&2.0)
    };
    let covered = (0..200).filter(covers).count();
    assert!((182..=198).contains(&covered), "{covered}");
}

#[test]
fn the_mean_of_a_running_total_over_all_iterations_is_warned_of() {
    let sweep = |flags: &str| {
        Folder::with_model(TRIAL).run(&format!("sweep m.model -n 4 --set dose=1.0 {flags}"))
    };
    sweep("").says(0, &["warning[running-total]: `cost`", "--last"]);
    assert_eq!((sweep("--from 1").stderr, sweep("--last").stderr), Default::default());
    assert_eq!(sweep("--last").stdout, sweep("--from 4").stdout);
}

const SURVEY: &str = "enum Sex { Male, Female }
    type P { watched Sex sex; watched float w, x; watched bool count;
        void P(Sex s, float weight, float value) { sex = s; w = weight; x = value; count = value > 6.0; }
        void iterate(int t) {} }";

fn survey(rows: &str, command: &str) -> crate::support::Ran {
    let folder = Folder::with_model(SURVEY).file("t.csv", format!("s,weight,value\n{rows}"));
    folder.run(&format!("{command} m.model --create-from P=t.csv"))
}

#[test]
fn a_whole_weight_is_that_many_objects_and_a_small_one_is_scaled() {
    let statistics = |rows: &str, flags: &str, variable: &str| {
        let line = survey(rows, &format!("eval --quantiles 0.1,0.5,0.7 {flags}"))
            .line(&[("variable", variable)]);
        ["mean", "sd", "min", "max", "q0.1", "q0.5", "q0.7"].map(|column| line.number(column))
    };
    for variable in ["x", "count", "sex=Male"] {
        let repeated = statistics(
            "Male,1,9\nMale,1,9\nMale,1,9\nFemale,1,5\nMale,1,2\nMale,1,2\n",
            "",
            variable,
        );
        for rows in [
            "Male,3,9\nFemale,1,5\nMale,2,2\nMale,0,99\n",
            "Male,3e-200,9\nFemale,1e-200,5\nMale,2e-200,2\n",
        ] {
            for (weighted, repeated) in
                statistics(rows, "--weight w", variable).into_iter().zip(repeated)
            {
                assert_near(weighted, repeated, 1e-12);
            }
        }
    }
    let [mean, sd, ..] =
        statistics("Male,1e9,1e300\nMale,1e9,-1e300\nMale,2e9,3e300\n", "--weight w", "x");
    assert_near(mean / 1e300, 1.5, 1e-12);
    assert_near(sd / 1e300, 2.75_f64.sqrt(), 1e-9);
    survey("Male,1,1\nMale,-2,1\n", "eval --weight w")
        .says(2, &["the weight `w` of P:1 is -2.0 in iteration 1"]);
    survey("Male,1,1\n", "sweep --weight sex").says(2, &["whose type is `Sex`"]);
}

#[test]
fn groups_are_in_order_and_their_columns_never_clash() {
    survey(
        "Female,2,7\nMale,1,5\nFemale,3,8\nMale,4,9\n",
        "eval --weight w --by count,sex --state",
    )
    .prints(
        "iteration,type,count_,sex,variable,count,mean,sd,min,max,total\n\
         1,P,false,Male,x,1,5.0,,5.0,5.0,5.0\n\
         1,P,true,Male,x,1,9.0,0.0,9.0,9.0,36.0\n\
         1,P,true,Female,x,2,7.6,0.5477225575051661,7.0,8.0,38.0\n",
    );
    survey("Male,1,5\n", "eval --only x,sex --format wide")
        .prints("iteration,type,index,sex,x\n1,P,0,Male,5.0\n");
    survey("Male,1,5\n", "eval --by sex --format csv")
        .says(2, &["`--by` adds columns to a summary"]);
    survey("Male,1,5\n", "eval --by sex --only sex").says(2, &["not summarised itself"]);
}

#[test]
fn a_group_that_some_replicates_lack_is_measured_in_the_others() {
    let model = "float p = 0.5; type T { watched bool ill = 0.0 ... 1.0 < p; watched int w = 3, x = 2; void iterate(int t) {} }
        type U { watched int x = 5; void iterate(int t) {} } create 1 of T(); create 1 of U();";
    let ran = Folder::with_model(model)
        .run("sweep m.model -n 4 --by ill --weight w --replicates 40 --set p=0.5,0.9");
    assert!(ran.stderr.contains("`U` does not watch `w`"));
    let [well, ill] =
        ["false", "true"].map(|ill| ran.line(&[("p", "0.5"), ("type", "T"), ("ill", ill)]));
    assert_eq!(well.number("replicates") + ill.number("replicates"), 40.0);
    assert_near(well.number("total") + ill.number("total"), 6.0, 1e-12);
    assert_eq!(ran.line(&[("p", "0.9"), ("type", "T"), ("ill", "true")]).number("difference"), 0.0);
    assert_eq!(ran.line(&[("p", "0.9"), ("type", "U"), ("ill", "")]).number("mean"), 5.0);
}

#[test]
fn charts_have_a_line_for_each_group_and_only_the_variables_chosen() {
    let folder = Folder::with_model(SURVEY).file("t.csv", "s,weight,value\nMale,1,5\nFemale,2,7\n");
    for command in ["eval --plot", "eval --histogram", "sweep --plot"] {
        folder
            .run(&format!(
                "{command} c.svg m.model --create-from P=t.csv -n 2 --weight w --by sex --only x"
            ))
            .says(0, &[]);
        let chart = folder.read("c.svg");
        assert!(
            chart.contains("P, sex=Female")
                && chart.contains("--weight w")
                && !chart.contains("count"),
            "{command}"
        );
    }
}
