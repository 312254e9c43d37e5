//! Marking and exercises in a defined language.

use super::{PEANO, STLC, with_example, with_rules};
use crate::support::{Folder, Ran};

fn mark(folder: Folder, flags: &str, answer: &str) -> Ran {
    folder.file("a.derivation", answer).run(&format!("mark a.derivation {flags}"))
}

fn mark_while(answer: &str) -> Ran {
    mark(Folder::new(), "--lang while", answer)
}

const TREE: &str = "\
s = [x |-> 1]
<y := x; x := 2, s> -> [x |-> 2, y |-> 1] by seq
  <y := x, s> -> s[y |-> 1] by assign
  <x := 2, s[y |-> 1]> -> [y |-> 1, x |-> 2] by assign
";

#[test]
fn each_kind_of_slip_in_a_tree_is_named_at_its_line() {
    mark_while(TREE).says(0, &[]);
    for (right, wrong, phrases) in [
        ("<x := 2, s[y |-> 1]> -> [y |-> 1,", "<x := 2, s> -> [", ["wrong-state", ":4:"]),
        ("-> [x |-> 2, y |-> 1]", "-> [x |-> 2]", ["wrong-result", ":2:"]),
        ("by seq", "by skip", ["wrong-rule", ":2:"]),
        ("by seq", "by sequence", ["unknown-rule", ":2:"]),
        ("  <y := x, s> -> s[y |-> 1] by assign\n", "", ["premise", ":2:"]),
        ("s[y |-> 1] by assign", "? by assign", ["unfinished", ":3:"]),
    ] {
        assert!(TREE.contains(right), "{right}");
        mark_while(&TREE.replacen(right, wrong, 1)).says(1, &phrases);
    }
}

#[test]
fn a_sequence_must_take_one_step_at_a_time_and_reach_its_end() {
    let start = "<x := 1; y := x, []>\n";
    let middle = "=> <y := x, [x |-> 1]>\n";
    let end = "=> [x |-> 1, y |-> 1]\n";
    mark_while(&[start, middle, end].concat()).says(0, &[]);
    mark_while(&[start, end].concat()).says(1, &["this is 2 steps from"]);
    mark_while(&[start, middle].concat()).says(1, &["unfinished"]);
    mark_while(&[start, middle, "=> stuck\n"].concat()).says(1, &["this is not stuck"]);
    mark_while(&[start, "=> <y := x, [x |-> 1]> by step-skip\n", end].concat())
        .says(1, &["wrong-rule"]);
    mark_while("<y := x, []>\n=> stuck\n").says(0, &[]);
}

#[test]
fn any_derivation_of_a_relation_is_right() {
    let step = |from: usize, to: usize, rule: &str, depth: usize| {
        let numeral = |n: usize| format!("{}Z{}", "S(".repeat(n), ")".repeat(n));
        format!(
            "{}{} is less than {} by L-{rule}\n",
            "  ".repeat(depth),
            numeral(from),
            numeral(to)
        )
    };
    let left = [
        step(0, 3, "Trans", 0),
        step(0, 2, "Trans", 1),
        step(0, 1, "Succ", 2),
        step(1, 2, "Succ", 2),
        step(2, 3, "Succ", 1),
    ];
    let right = [
        step(0, 3, "Trans", 0),
        step(0, 1, "Succ", 1),
        step(1, 3, "Trans", 1),
        step(1, 2, "Succ", 2),
        step(2, 3, "Succ", 2),
    ];
    let gap = [step(0, 3, "Trans", 0), step(0, 1, "Succ", 1), step(2, 3, "Succ", 1)];
    for (steps, status) in [(&left[..], 0), (&right, 0), (&gap, 1)] {
        mark(with_rules(PEANO), "--rules my.rules", &steps.concat()).says(status, &[]);
    }
    let interleaving = "<x := 1 par x := 2, []>\n=> <x := 1, [x |-> 2]>\n=> [x |-> 1]\n";
    mark(with_example("while-par"), "--rules my.rules", interleaving).says(0, &[]);
}

#[test]
fn a_substitution_that_captures_is_wrong() {
    let start = r"(\x:Bool. \y:Bool. x) (\z:Bool. y)";
    for (result, status) in [(r"\w:Bool. \z:Bool. y", 0), (r"\y:Bool. \z:Bool. y", 1)] {
        mark(with_rules(STLC), "--rules my.rules", &format!("{start}\n-> {result}\n"))
            .says(status, &[]);
    }
}

#[test]
fn every_rule_has_exercises_whose_solutions_are_right() {
    for language in ["while", "ml"] {
        let folder = Folder::new();
        let names = folder.run(&format!("rules --lang {language} --format names")).stdout;
        let groups = names.lines().filter(|line| !line.starts_with("Claims"));
        let rules = groups.flat_map(|line| line.split_once(": ").unwrap().1.split(' '));
        for (rule, blank) in rules.zip(["values", "rules", "all"].into_iter().cycle()) {
            folder
                .run(&format!(
                    "exercise --lang {language} --rule {rule} --count 1 --blank {blank} -o {rule}"
                ))
                .says(0, &[]);
            let mark = |name: &str| {
                folder.run(&format!("mark {rule}/1.{name} --exercise {rule}/1.derivation"))
            };
            mark("solution").says(0, &[]);
            mark("derivation").says(1, &["unfinished"]);
        }
    }
}
