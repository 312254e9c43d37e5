//! What `simref mark` gives credit for, and where it puts the blame.

use serde_json::Value;

use crate::support::Folder;

/// A phrase of each language with its flags. Between them they have environments, blocks, closures,
/// arrays, output, tags and loops.
const PHRASES: [&str; 12] = [
    "-e '{ int y = x * 2; while (y > 3) --y; x = y; }' --set x=2",
    "-e 'if (x < 3) { bool b = !true; x = -x; }' --set x=2",
    "--lang epl -e 'while x > 0 do x := x - c' --set x=3 --set 'const c=2'",
    "--lang simple -e 'decl var y; const k = 2 begin y := a[1] + k; x := y end' --set x=1 --set a=[4,5]",
    "--lang simple -e 'x := c * 7' --set x=1 --set 'const c=6'",
    "--lang triangle -e 'let var y : Integer; func f(n : Integer) : Integer ~ n + c in begin y := f(x); putint(y) end' --set x=1 --set 'const c=2'",
    "--lang triangle -e 'a[1] := a[0]' --set a=[1,2]",
    "--lang kal -e 'a[1] = c + x; WriteInt(x);' --set x=1 --set a=[1,2] --set 'const c=3'",
    "--lang while -e 'while 0 < x do x := x - 1' --set x=2",
    "--lang while -e 'y := x; x := 2' --set x=1 --judgement small-step",
    "--lang ml -e 'let f = fun n -> n + 1 in f 2'",
    "--lang ml -e 'fun n -> n + 1' --judgement typing",
];

fn trace(phrase: &str, flags: &str) -> String {
    let ran = Folder::new().run(&format!("trace {phrase} {flags}"));
    ran.says(0, &[]);
    ran.stdout
}

/// The JSON record of each answer.
fn mark_all(answers: &[String], flags: &str) -> Vec<Value> {
    let mut folder = Folder::new();
    let mut names = String::new();
    for (number, answer) in answers.iter().enumerate() {
        folder = folder.file(&number.to_string(), answer);
        names += &format!(" {number}");
    }
    let ran = folder.run(&format!("mark {names} --format json {flags}"));
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr))
}

fn mark(answer: &str, flags: &str) -> Value {
    mark_all(&[answer.to_owned()], flags).remove(0)
}

#[track_caller]
fn assert_right(answer: &str, flags: &str) {
    let record = mark(answer, flags);
    assert_eq!(record["verdict"], "right", "{answer}\n{record:#}");
}

/// The line and the code of each error, in order.
fn errors(record: &Value) -> Vec<(u64, String)> {
    let error =
        |slip: &Value| (slip["line"].as_u64().unwrap(), slip["code"].as_str().unwrap().to_owned());
    record["slips"].as_array().unwrap().iter().map(error).collect()
}

#[track_caller]
fn assert_errors(answer: &str, flags: &str, expected: &[(u64, &str)]) {
    let record = mark(answer, flags);
    let expected = Vec::from_iter(expected.iter().map(|(line, code)| (*line, code.to_string())));
    assert_eq!(errors(&record), expected, "{answer}\n{record:#}");
}

/// The range of each number, word, bracketed group and content of a group in a line, from `start` on.
fn value_ranges(line: &str, start: usize) -> Vec<std::ops::Range<usize>> {
    let end = line.rfind(" by ").unwrap_or(line.len());
    let mut ranges = Vec::new();
    let mut open = Vec::new();
    let mut word_start = None;
    for (index, c) in
        line[..end].char_indices().chain([(end, ' ')]).filter(|(index, _)| *index >= start)
    {
        match (c.is_alphanumeric(), word_start) {
            (true, None) => word_start = Some(index),
            (false, Some(first)) => {
                ranges.push(first..index);
                word_start = None;
            }
            _ => {}
        }
        if "([".contains(c) {
            open.push(index);
        } else if ")]".contains(c)
            && let Some(first) = open.pop()
        {
            ranges.extend([first..index + 1, first + 1..index]);
        }
    }
    ranges
}

#[test]
fn blurring_any_value_of_a_solution_loses_a_mark() {
    for phrase in PHRASES {
        let solution = trace(phrase, "--format answer");
        assert_right(&solution, "--strict");
        let lines = Vec::from_iter(solution.lines());
        let mut blurred = Vec::new();
        for (index, line) in lines.iter().enumerate().skip(1) {
            let start = if line.contains(" by ") { 0 } else { line.find('=').unwrap_or(0) };
            for range in value_ranges(line, start)
                .into_iter()
                .filter(|range| !line[range.clone()].contains(".."))
            {
                for blur in ["..", "?"] {
                    let changed = [&line[..range.start], blur, &line[range.end..]].concat();
                    // The name of a valuation function is no value.
                    if !line[range.end..].starts_with("[|") {
                        blurred.push(
                            [&lines[..index], &[&*changed], &lines[index + 1..]]
                                .concat()
                                .join("\n"),
                        );
                    }
                }
            }
        }
        assert!(blurred.len() > 20, "{phrase}");
        for (record, answer) in mark_all(&blurred, "").iter().zip(&blurred) {
            let has_full_marks = record["right"] == record["steps"] && record["right"] != 0;
            assert!(record["verdict"] != "right" && !has_full_marks, "{answer}\n{record}");
        }
    }
}

#[test]
fn one_wrong_number_in_a_result_is_one_error_on_its_own_line() {
    for phrase in PHRASES {
        let solution = trace(phrase, "--format answer");
        let lines = Vec::from_iter(solution.lines());
        let mut answers = Vec::new();
        let mut changed_lines = Vec::new();
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.contains(" by ")) {
            let arrow = ["> -> ", "=> ", " = "]
                .iter()
                .find_map(|arrow| line.rfind(arrow))
                .unwrap_or(line.len());
            for range in value_ranges(line, arrow) {
                if let Ok(number) = line[range.clone()].parse::<i64>() {
                    let changed =
                        format!("{}{}{}", &line[..range.start], number + 5, &line[range.end..]);
                    answers.push(
                        [&lines[..index], &[&*changed], &lines[index + 1..]].concat().join("\n"),
                    );
                    changed_lines.push(index as u64 + 1);
                }
            }
        }
        answers.push(solution.clone());
        for ((record, answer), line) in
            mark_all(&answers, "").iter().zip(&answers).zip(changed_lines)
        {
            let error_lines = Vec::from_iter(errors(record).into_iter().map(|(line, _)| line));
            assert_eq!(error_lines, [line], "{answer}\n{record:#}");
        }
    }
}

#[test]
fn a_printed_outline_is_a_right_answer() {
    for phrase in PHRASES.into_iter().filter(|phrase| !phrase.contains("small-step")) {
        let first_line = trace(phrase, "--format answer").lines().next().unwrap().to_owned();
        for flags in ["", "--full", "--states inline", "--width 40"] {
            // A state that is written in place cannot show a constant that is in the store.
            if !(flags.contains("inline") && phrase.contains("kal")) {
                assert_right(
                    &format!(
                        "{first_line}\n{}",
                        trace(phrase, &format!("--format outline {flags}"))
                    ),
                    "",
                );
            }
        }
    }
}

const SUM: &str = "\
<1 + 2, []> -> <3, []> by plus
  <1, []> -> <1, []> by lit
  <2, []> -> <2, []> by lit
";

const TWO_ASSIGNMENTS: &str = "\
derivation 1 for epl
e = [x |-> l0, y |-> l1]
<x := 1; y := x, e, [x |-> 0, y |-> 0]> -> [x |-> 1, y |-> 1] by seq
  <x := 1, e, [x |-> 0, y |-> 0]> -> [x |-> 1, y |-> 0] by assign
    <1, e, [x |-> 0, y |-> 0]> -> 1 by lit
  <y := x, e, [x |-> 1, y |-> 0]> -> [x |-> 1, y |-> 1] by assign
    <x, e, [x |-> 1, y |-> 0]> -> 1 by var
";

#[test]
fn titles_remarks_and_comments_make_no_difference() {
    for title in [
        "Name: A. Student",
        "Homework 3",
        "Solved by Group 4",
        "Exercise 2: <1 + 2, []> -> ?",
        "-----",
    ] {
        assert_right(&format!("{title}\n\n{SUM}"), "");
        assert_right(&format!("derivation 1 for while\n{title}\n<skip, []> -> [] by skip\n"), "");
    }
    for remark in [
        " where 3 = 1 + 2",
        ", since 3 = 1 + 2",
        " (3 = 1 + 2)",
        " // by addition {",
        " - it adds up",
        "  # x",
    ] {
        assert_right(&SUM.replace("by plus", &format!("by plus{remark}")), "");
        assert_right(
            &format!("derivation 1 for while\n<x := 3, []> -> [x |-> 3] by assign{remark}\n"),
            "",
        );
    }
    assert_right("<by, [by |-> 1]> -> <1, [by |-> 1]> by var // found by looking\n", "");
    // A conclusion that is mistyped is not passed over as a title.
    let mistyped = "derivation 1 for ml\n1 + : int by T-plus\n  |- 1 : int by T-int\n";
    assert_ne!(mark(mistyped, "")["verdict"], "right");
}

#[test]
fn truth_values_have_all_their_usual_spellings() {
    for (truth, falsity) in [("T", "F"), ("tt", "ff"), ("true", "false")] {
        assert_right(&format!("<b, [b |-> {truth}]> -> <{truth}, [b |-> true]> by var"), "");
        assert_right(&format!("derivation 1 for ml\n|- false ==> {falsity} by E-bool"), "");
        assert_errors(&format!("<true, []> -> <{falsity}, []> by lit"), "", &[(1, "wrong-result")]);
    }
}

#[test]
fn any_locations_are_right_if_they_are_used_consistently() {
    let by_location = TWO_ASSIGNMENTS
        .replace("[x |-> 0, y", "[l0 |-> 0, l1")
        .replace("[x |-> 1, y", "[l0 |-> 1, l1");
    for (first, second) in [("l0", "l1"), ("l7", "l3"), ("lx", "ly")] {
        assert_right(
            &by_location.replace("l0", "@").replace("l1", second).replace('@', first),
            "--strict",
        );
    }
    assert_ne!(mark(&TWO_ASSIGNMENTS.replace("l1", "l0"), "")["verdict"], "right");
    let swapped = TWO_ASSIGNMENTS.replace("<1, e,", "<1, [x |-> l1, y |-> l0],");
    assert_errors(&swapped, "", &[(5, "wrong-state")]);
}

#[test]
fn a_freed_location_may_be_used_again_or_not() {
    let solution = trace(
        "--lang simple -e 'decl var a begin a := 1 end; decl var b begin b := 2 end'",
        "--format answer",
    );
    assert!(solution.contains("[b |-> Location(l0)]"), "{solution}");
    assert_right(&solution.replace("[b |-> Location(l0)]", "[b |-> Location(l1)]"), "--strict");
}

#[test]
fn a_stale_state_is_the_fault_of_the_premise_that_has_it() {
    let stale = TWO_ASSIGNMENTS.replace("e, [x |-> 1, y |-> 0]>", "e, [x |-> 0, y |-> 0]>");
    let carried_on = stale
        .replace("-> 1 by var", "-> 0 by var")
        .replace("-> [x |-> 1, y |-> 1]", "-> [x |-> 0, y |-> 0]");
    assert_errors(&carried_on, "", &[(6, "wrong-state")]);
    let mistyped = TWO_ASSIGNMENTS.replace("<y := x, e, [x |-> 1,", "<y := x, e, [x |-> 7,");
    assert_errors(&mistyped, "", &[(6, "wrong-state")]);
}

#[test]
fn errors_come_in_the_order_of_evaluation_and_blanks_last() {
    let answer = SUM
        .replace("<3, []>", "<9, []>")
        .replace("<1, []> by", "? by")
        .replace("<2, []> by", "<4, []> by");
    assert_errors(&answer, "", &[(3, "wrong-result"), (1, "wrong-result"), (2, "unfinished")]);
}

#[test]
fn a_name_has_one_definition() {
    let step = "<x, s> -> <1, s> by var\n";
    assert_right(&format!("s = [x |-> 1]\n{step}s = [x ↦ 1]\n"), "");
    assert_errors(&format!("s = [x |-> 1]\n{step}s = [x |-> 2]\n"), "", &[(3, "unreadable")]);
    assert_ne!(mark("<x, [x |-> 1]> -> <1, [x |-> 2, x |-> 1]> by var", "")["verdict"], "right");
}

#[test]
fn strict_marking_needs_every_environment_and_no_idle_step() {
    let undefined = TWO_ASSIGNMENTS.replace("e = [x |-> l0, y |-> l1]\n", "");
    let left_out = TWO_ASSIGNMENTS.replace("<1, e,", "<1,");
    let padded = "<1, []> -> <1, []> by paren\n  <1, []> -> <1, []> by lit\n";
    for answer in [&undefined, &left_out, padded, "<1, e> -> <1, e> by lit"] {
        assert_right(answer, "");
        assert_eq!(mark(answer, "--strict")["verdict"], "wrong", "{answer}");
    }
    assert_errors(&left_out, "--strict", &[(5, "missing-environment")]);
    assert_right(&padded.replacen("<1,", "<(1),", 1), "--strict");
}

#[test]
fn a_file_in_another_language_is_told_so() {
    for phrase in &PHRASES[2..] {
        let solution = trace(phrase, "--format answer");
        let (first_line, body) = solution.split_once('\n').unwrap();
        let record = mark(body, "");
        let last = record["slips"].as_array().unwrap().last().unwrap();
        assert!(
            last["code"] == "other-language" && last["help"].as_str().unwrap().contains(first_line),
            "{phrase}: {record:#}"
        );
    }
    for empty in ["", "see the attached photo", "derivation 1 for while\nno idea"] {
        assert_eq!(mark(empty, "")["verdict"], "unreadable");
    }
}

#[test]
fn help_shows_the_judgements_own_form_and_a_blank_input_is_revealed() {
    let folder = Folder::new()
        .file("a", "derivation 1 for simple\nE[|1|] e s = <1, s> by numeral")
        .file("b", SUM.replace("<2, []> ->", "<2, ?> ->"));
    folder.run("mark a").says(1, &["`E[|E|] e s = "]);
    folder.run("mark b --reveal").says(1, &["expected: <2, []> -> <2, []> by lit"]);
}

#[test]
fn a_fresh_exercise_whose_loop_draws_is_only_unfinished() {
    for seed in 0..8 {
        let folder = Folder::new();
        let phrase = "-e 'while (x < 3) x = x + (1 ... 3);' --set x=0";
        folder.run(&format!("exercise {phrase} --seed {seed} -o sheet")).says(0, &[]);
        let ran = folder.run("mark sheet/1.derivation --exercise sheet/1.derivation");
        assert!(ran.stdout.contains("unfinished"), "{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn definitions_that_multiply_or_nest_without_bound_are_refused() {
    let doubling = String::from_iter((1..80).map(|n| format!("a{n} = [a{0}, a{0}]\n", n - 1)));
    let nesting = String::from_iter((1..20_000).map(|n| format!("a{n} = [a{}]\n", n - 1)));
    for (definitions, last) in [(doubling, 79), (nesting, 19_999), ("a1 = [a1]\n".to_owned(), 1)] {
        let record = mark(&format!("{definitions}a0 = 1\n<1, []> -> <a{last}, []> by lit"), "");
        assert_eq!(record["verdict"], "wrong");
    }
}

#[test]
fn a_rule_may_be_named_loosely_but_not_hedged() {
    for (name, verdict) in
        [("(step-skip)", "right"), ("Step_Skip", "right"), ("step-skip or skip", "wrong")]
    {
        let answer = format!("derivation 1 for while\n<skip, []> # the start\n=> [] by {name}");
        assert_eq!(mark(&answer, "")["verdict"], verdict, "{name}");
    }
    assert_right(&SUM.replace("by plus", "by (plus)"), "");
    assert_errors(&SUM.replace("by plus", "by plus or minus"), "", &[(1, "unknown-rule")]);
}

#[test]
fn a_closure_needs_no_brackets_and_a_bad_definition_is_reported_once() {
    assert_right(
        "derivation 1 for ml\ny = 1, z = 2 |- fun x -> y ==> (y = 1, z = 2)[fun x -> y] by E-fun",
        "",
    );
    let answer = "derivation 1 for ml\nE = [y |-> ]\nE |- 1 + 1 ==> 2 by E-plus\n E |- 1 ==> 1 by E-int\n E |- 1 ==> 1 by E-int";
    assert_errors(answer, "", &[(2, "unreadable")]);
}

#[test]
fn what_is_within_a_string_is_no_comment_bracket_or_rule() {
    let solution = trace(
        r#"--lang kal -e 'array char s[] = "a # [ by lit // "; WriteChar(c); WriteChar(s[2]);' --set "c='\"'""#,
        "--format answer",
    );
    assert!(
        solution.lines().any(|line| line.starts_with("s0 = ") && line.contains(" by ")),
        "{solution}"
    );
    assert_right(&solution, "--strict");
}
