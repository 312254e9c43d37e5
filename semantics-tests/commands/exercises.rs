//! Which problems `simref exercise` sets, and how its sheet shows them.

use std::collections::{BTreeSet, HashSet};

use crate::support::Folder;

fn solutions(flags: &str, count: usize) -> Vec<String> {
    let folder = Folder::new();
    folder.run(&format!("exercise {flags} --count {count} -o sheet")).says(0, &[]);
    (1..=count).map(|number| folder.read(&format!("sheet/{number}.solution"))).collect()
}

fn rules_of(solution: &str) -> BTreeSet<&str> {
    solution.split(" by ").skip(1).filter_map(|rest| rest.split_whitespace().next()).collect()
}

#[test]
fn problems_differ_in_shape_and_have_no_dead_parts() {
    for flags in [
        "--rule while-true",
        "--lang simple --rule times",
        "--lang kal --rule IF-TRUE",
        "--lang ml --rule E-let",
    ] {
        let solutions = solutions(flags, 6);
        let shapes: HashSet<_> = solutions.iter().map(|solution| rules_of(solution)).collect();
        assert_eq!(shapes.len(), 6, "{flags}: {solutions:#?}");
        for dead in [" 0 * ", " * 0", " * 1,", " + 0,", "if (true)"] {
            assert!(
                solutions.iter().all(|solution| !solution.contains(dead)),
                "{dead}: {solutions:#?}"
            );
        }
    }
}

#[test]
fn a_problem_on_a_call_has_another_answer_under_dynamic_scope() {
    let source = Folder::new().run("rules --lang epl --format source").stdout;
    let dynamic = source.replace("⟨K, e′[I_1", "⟨K, e[I_1");
    assert_ne!(dynamic, source);
    for solution in solutions("--lang epl --rule call", 4) {
        let folder = Folder::new().file("dynamic.rules", &dynamic).file("a", &solution);
        folder.run("mark a --rules dynamic.rules").says(1, &[]);
    }
}

#[test]
fn the_lecturers_phrase_is_set_as_it_is_and_then_with_other_numbers() {
    let loops = solutions("-e 'while (x > 0) --x;' --set x=2", 3);
    assert!(
        loops[0].contains("<while (x > 0) --x;, [x |-> 2]> -> [x |-> 0] by while-true"),
        "{}",
        loops[0]
    );
    assert!(
        loops[1] != loops[2] && loops.iter().all(|other| rules_of(other) == rules_of(&loops[0])),
        "{loops:#?}"
    );
    assert!(solutions("--lang ml -e 'fun x -> x' --judgement typing", 1)[0].contains("'a -> 'a"));
    assert!(
        solutions("--lang epl -e 'x := 1 / c' --set x=1 --set 'const c=0'", 1)[0].contains("stuck")
    );
    let run = |flags: &str| Folder::new().run(&format!("exercise {flags} -o sheet"));
    run("-e '1 + 2' --rule while-true").says(2, &["does not use [while-true]"]);
    run("-e 'while (true) {}'").says(2, &["too many for an exercise"]);
    run("--lang while -e 'while true do skip'").says(2, &["too many for an exercise"]);
    run("-e true --count 2").says(2, &["only 1 different problem"]);
    run("-e 'x + 1'").says(1, &["unknown-variable"]);
}

#[test]
fn the_sheet_has_proof_trees_and_gives_no_answer_away() {
    for (phrase, result) in [
        ("-e 'x = x * 391;' --set x=2", "782"),
        ("--lang epl -e 'x := x * 391; y := x' --set x=2 --set y=0", "782"),
        ("--lang while -e 'x := x * 391; y := x' --set x=2", "782"),
        ("--lang while -e 'x := x * 391; y := x' --set x=2 --judgement small-step", "782"),
    ] {
        for blanks in ["values", "all", "rules"] {
            let folder = Folder::new();
            folder.run(&format!("exercise {phrase} --blank {blanks} -o .")).says(0, &[]);
            let sheet = folder.read("sheet.tex");
            assert!(folder.read("solutions.tex").contains(result));
            assert_eq!(sheet.contains(result), blanks == "rules", "{sheet}");
            assert_eq!(sheet.contains("assign"), blanks == "values", "{sheet}");
            assert!(sheet.contains("InfC{") || phrase.contains("small-step"), "{sheet}");
        }
    }
}
