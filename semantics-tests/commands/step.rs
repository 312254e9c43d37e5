//! `simref step`, a line at a time.

use crate::support::{COUNTER, Folder, Ran};

const ENGINES: [&str; 2] = ["--engine reference", "--engine vm"];

fn step(model: &str, flags: &str, commands: &str) -> Ran {
    Folder::with_model(model).pipe(commands, &format!("step m.model {flags}"))
}

fn answers(ran: &Ran) -> Vec<&str> {
    ran.stdout.trim_end().split("\n\n").collect()
}

#[track_caller]
fn shows(ran: &Ran, phrases: &[&str]) {
    for phrase in phrases {
        assert!(ran.stdout.contains(phrase), "no {phrase:?} in\n{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn counts_keys_and_empty_lines_move_until_quit() {
    let ran = Folder::new().pipe("in 2\n\n3b\nn\nback over\nq\nin\n", "step -e '1 + 2 * 3'");
    ran.says(0, &[]);
    let steps: Vec<_> = answers(&ran).iter().map(|view| &view[..6]).collect();
    assert_eq!(steps, ["step 1", "step 3", "step 5", "step 2", "step 3", "step 2"]);
}

#[test]
fn refusals_say_why() {
    let commands = "ovr\nrule pluss\nrule mult\nline 99\nline x\nin 0\nback\n";
    for engine in ENGINES {
        let ran = step(COUNTER, engine, commands);
        shows(&ran, &["mean `over`?", "mean `plus`?", "[mult] is never", "99 of m.model is never"]);
        shows(&ran, &["say which line", "`0` is no count", "this is the first step"]);
        assert!(!ran.stdout.contains("step 2/"));
    }
}

#[test]
fn every_state_is_the_same_on_the_way_back() {
    let model =
        "int f(int n) { { int a = 1; } { bool b; } if (n > 0) { return f(n - 1); } return 0; }
                 int x = f(2);";
    for engine in ENGINES {
        let commands = ["state\nin\n".repeat(40), "back\nstate\n".repeat(40)].concat();
        let ran = step(model, engine, &commands);
        let answers = answers(&ran);
        let there: Vec<_> = answers[..80].chunks(2).collect();
        assert_eq!(there, answers[81..].chunks(2).rev().collect::<Vec<_>>());
    }
}

#[test]
fn a_stuck_run_ends_on_the_reason() {
    for engine in ENGINES {
        let ran = step("int zero = 0;\nint x = 1 / zero;", engine, "last\n");
        ran.says(3, &["m.model:2:"]);
        shows(&ran, &["  stuck  ", "✗ division-by-zero"]);
    }
}

#[test]
fn a_lap_after_a_gap_is_entered_in_its_own_state() {
    // The last lap of each begins with `n` at 41, and changes it. The first is stuck there.
    for (lap, commands) in [
        (
            "while (true) { ++n; int q = 1 / (n - 42); }",
            "rule while-true\nrule while-true\nstate\n",
        ),
        ("while (more()) {}", "rule while-false\nstate\n"),
    ] {
        let model = format!(
            "int n = 0; bool more() {{ ++n; return n < 42; }} int f() {{ {lap} return 1; }} int x = f();"
        );
        let ran = step(&model, "--laps 1", commands);
        let answers = answers(&ran);
        let [.., lap, state] = answers[..] else { panic!("{}", ran.stdout) };
        let is_true = lap.contains("enter") && lap.contains("lap 42") && state.contains("↦ 41");
        assert!(is_true, "{}", ran.stdout);
    }
}

#[test]
fn one_activation_starts_in_its_own_state() {
    for engine in ENGINES {
        let flags = format!("{engine} --create '3 of Counter()' --object Counter:2 --iteration 5");
        let ran = step(COUNTER, &flags, "rule plus\nstate\nover 3\nin\nstate\n");
        ran.says(0, &[]);
        shows(&ran, &["↦ 8", "↦ 10"]);
    }
}

#[test]
fn the_machine_shows_values_with_their_types() {
    let model = "enum Mode { Bus, Car }
                 void f(Mode m, bool b, bool c, float x, int n) {}
                 int g() { f(Car, true, 1 > 2, 1.5, -1); return 0; }
                 int y = g();";
    let ran = step(model, "--engine vm", &"in\n".repeat(20));
    shows(&ran, &["stack: Car, true, false, 1.5, *-1", "*f.m ↦ Car, *f.b ↦ true, *f.c ↦ false"]);
}

#[test]
fn an_endless_run_of_the_machine_is_cut() {
    let model = "int f() { while (true) {} return 0; } int x = f();";
    let ran = step(model, "--engine vm --limit 50", "last\n");
    ran.says(0, &[]);
    shows(&ran, &["step 50/50+", "stops after 50 instructions; raise --limit"]);
    step(model, "--engine vm --laps 3", "").says(2, &["--limit"]);
}

#[test]
fn elided_laps_are_one_step_at_their_loop() {
    let model = "int f() { int i = 0;\nwhile (i < 50) { ++i; }\nreturn i; } int x = f();";
    let ran = step(model, "--laps 2", "line 2\nover 2\n");
    shows(&ran, &["skip  48 laps", "raise --laps to see more\n  at m.model:2:1"]);
}

#[test]
fn the_program_cannot_share_standard_input() {
    Folder::new().pipe(COUNTER, "step -").says(2, &["save the program in a file"]);
}

#[test]
fn the_programs_own_names_come_before_a_librarys() {
    let program = "import StdIO; procedure Later();\nprocedure Run() { StdIO.PrintInt(1); Later(); }\n\
                   procedure Later() { int mine;\nmine = 2; }";
    let ran = Folder::new().file("p.kal", program).pipe("line 4\nstate\n", "step p.kal");
    let env = ran.stdout.lines().find(|line| line.starts_with("env (")).unwrap();
    assert!(env.find("mine ↦").unwrap() < env.find("StdIO.PrintInt ↦").unwrap(), "{env}");
}
