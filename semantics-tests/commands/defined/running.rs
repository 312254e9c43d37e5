//! Running a defined language: by big steps, by small steps, and by a search.

use super::{PEANO, STLC, with_example, with_items, with_rules};
use crate::support::{Folder, Ran};

fn run(arguments: &str) -> Ran {
    Folder::new().run(arguments)
}

#[test]
fn the_example_of_each_rule_uses_it() {
    for language in ["while", "ml"] {
        let listing = run(&format!("rules --lang {language}")).stdout;
        let mut rule = "";
        let mut checked = 0;
        for line in listing.lines() {
            if let Some((_, name)) = line.split_once("─ ") {
                rule = name;
            }
            if let Some((example, command)) =
                line.strip_prefix("Try: echo '").and_then(|rest| rest.split_once("' | simref "))
            {
                let ran = Folder::new().pipe(example, &format!("{command} --format outline"));
                ran.says(0, &[]);
                assert!(ran.stdout.contains(rule), "{rule} is not in\n{}", ran.stdout);
                checked += 1;
            }
        }
        assert!(checked >= 14, "{listing}");
    }
}

#[test]
fn every_format_shows_a_tree_and_a_sequence() {
    for judgement in ["big-step", "small-step"] {
        for format in ["text", "outline", "json", "latex", "svg", "html", "answer"] {
            let ran = run(&format!(
                "trace --lang while -e 'x := 41; y := x + 1' --judgement {judgement} --format {format}"
            ));
            ran.says(0, &[]);
            assert!(ran.stdout.contains("assign") && ran.stdout.contains("42"), "{}", ran.stdout);
        }
    }
}

#[test]
fn a_declared_way_to_be_stuck_has_its_message_and_its_place() {
    for judgement in ["big-step", "small-step"] {
        run(&format!("eval --lang while --judgement {judgement} -e 'x := 1; y := x + z'")).says(
            3,
            &["error[unset-variable]: `z` has no value", ":1:18", "help: assign to it first"],
        );
    }
    run("eval --lang ml -e '1 + true'")
        .says(3, &["no-rule", "[E-plus] fails", "`true` does not match"]);
}

#[test]
fn a_variable_of_another_type_is_not_called_unbound() {
    let ran = run("eval --lang ml --judgement typing -e 'fun g -> g g'");
    ran.says(3, &["error[no-rule]", "the rules give"]);
    run("eval --lang ml --judgement typing -e 'fun g -> h'").says(3, &["error[unbound-variable]"]);
}

#[test]
fn every_run_can_be_bounded() {
    let counting = "eval --lang while -e 'x := 0; while true do x := x + 1' --fuel 50";
    run(counting).says(3, &["out-of-fuel"]);
    run(&format!("{counting} --judgement small-step")).says(3, &["out-of-fuel"]);
    run("eval --lang while -e 'while true do skip'").says(2, &["never ends", "[while-true]"]);
    run("eval --lang while -e 'while true do skip' --judgement small-step")
        .says(3, &["endless-run"]);
    run("eval --lang while -e 'x := 2; while true do x := x * x'").says(2, &["38 digits"]);
    run("eval --lang ml -e 'let rec f = fun x -> 1 + f x in f 1'").says(2, &["too deep"]);
    let looping = "syntax e ::= `a`\ndefine f(e) = f(e)\njudgement j: e → e′\nrun j\nrule r\n  ---\n  e → f(e)";
    with_items(looping).run("eval --rules my.rules -e a").says(2, &["never ends", "[r]"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_million_small_steps_need_no_more_memory_than_a_few() {
    let peak_kilobytes = |count: u32| {
        let program = format!("i := 0; while i < {count} do i := i + 1; i := j");
        let folder = Folder::new();
        let arguments = format!("eval --lang while --judgement small-step -e '{program}'");
        let mut child =
            folder.command(&arguments).stderr(std::process::Stdio::null()).spawn().unwrap();
        let mut peak = 0_u64;
        while child.try_wait().unwrap().is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            peak = peak
                .max(line.map_or(0, |line| line.trim_end_matches("kB").trim().parse().unwrap()));
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        assert_eq!(child.wait().unwrap().code(), Some(3), "it is stuck only after the loop");
        peak
    };
    let (few, many) = (peak_kilobytes(30_000), peak_kilobytes(334_000));
    assert!(many < few + 4000, "{few} kB grew to {many} kB");
}

#[test]
fn substitution_avoids_capture() {
    let folder = with_rules(STLC);
    folder
        .run(r"eval --rules my.rules -e '(\x:Bool. \y:Bool. x) (\z:Bool. y)'")
        .prints("λy':Bool. λz:Bool. y\n");
    folder.run(r"eval --rules my.rules -e '(\x:Bool. \x:Bool. x) true'").prints("λx:Bool. x\n");
    folder
        .run(r"trace --rules my.rules --goal '(\x:Bool. \y:Bool. x) true -> \w:Bool. true'")
        .says(0, &[]);
}

#[test]
fn a_stuck_phrase_is_blamed_on_the_part_that_is_no_value() {
    with_rules(STLC)
        .run(r"eval --rules my.rules -e '(\x:Bool. x) y'")
        .says(3, &[":1:14", "no rule derives `y → ?`"]);
}

#[test]
fn a_goal_may_ask_for_any_of_its_parts() {
    let folder = with_rules(PEANO);
    let goal = |flags: &str, goal: &str| {
        folder.run(&format!("eval --rules my.rules {flags} --goal '{goal}'"))
    };
    goal("", "S(Z) plus S(Z) is ?").prints("S(S(Z))\n");
    goal("", "? plus S(Z) is S(S(Z))").prints("S(Z) plus S(Z) is S(S(Z))\n");
    goal("--all", "? plus ? is S(Z)").prints("S(Z) plus Z is S(Z)\nZ plus S(Z) is S(Z)\n");
    goal("", "Z is less than S(S(S(Z)))").prints("Z is less than S(S(S(Z)))\n");
    goal("", "S(Z) plus S(Z) is Z").says(3, &["the rules give `S(Z) plus S(Z) is S(S(Z))`"]);
    goal("", "Z is less than Z").says(2, &["ran out of depth"]);
}

#[test]
fn a_false_goal_gets_no_tree() {
    let ran =
        with_rules(PEANO).run("trace --rules my.rules --goal 'S(Z) plus S(Z) is Z' --format latex");
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(3), ""));
}

#[test]
fn a_machine_runs_the_code_that_a_translation_gives() {
    let folder = with_example("stack-machine");
    folder
        .run("eval --rules my.rules --goal '[LDC 40, ILOAD x, IADD] |- (1, [], [x |-> 2]) =>* ?'")
        .prints("4\n42 :: []\nx = 2\n");
    folder.run("eval --rules my.rules --goal 'x : int |- x + 1 == 2 : ?'").prints("bool\n");
}

#[test]
fn roles_say_which_parts_are_the_store_and_the_output() {
    let folder = with_items(
        "sort x ::= name\nsort n ::= int\nsort memory ::= x ↦ n\nsort printed ::= [n]\nsort tables ::= x ↦ n\n\
         state w ::= {tables, memory, printed}\nsyntax S ::= `print` x\n\
         role store: memory\nrole output: printed\n\
         judgement exec: ⟨S, w⟩ → w′\nrun exec from {tables = ∅, memory = ∅, printed = []}\n\
         rule print\n  ---\n  ⟨`print` x, w⟩ → w with printed = printed :: memory(x)",
    );
    folder.run("eval --rules my.rules -e 'print a' --set a=7").prints("7\na = 7\n");
}

#[test]
fn a_changed_rule_is_told_apart_from_the_language_that_it_amends() {
    let folder = with_rules("rules 2 amending while\ndefine 𝒜⟦a_1 `-` a_2⟧s = 𝒜⟦a_2⟧s − 𝒜⟦a_1⟧s\n");
    folder.run("eval --rules my.rules -e 'x := 5 - 3'").prints("x = -2\n");
    folder.run("fuzz --rules my.rules --count 300 -o found").says(4, &[]);
    let folder = folder.file("p.while", "a := 1; if a < 2 then b := a * (7 - a) else skip; c := 3");
    folder.run("reduce p.while --rules my.rules -o small.while").says(0, &[]);
    let reduced = folder.read("small.while");
    assert!(reduced.lines().any(|line| line.contains('-') && line.len() <= 10), "{}", reduced);
}

#[test]
fn the_machine_the_search_and_the_small_steps_agree() {
    run("fuzz --lang while --count 300").says(0, &[]);
    run("fuzz --lang ml --count 300").says(0, &[]);
    // The search must find why an operand is stuck, although no difference can be a function.
    Folder::new().file("p.ml", "(x - false) 0").run("diff p.ml").says(0, &[]);
    with_rules(STLC)
        .run("generate --rules my.rules --count 100 -o suite")
        .says(0, &["100 programs"]);
}
