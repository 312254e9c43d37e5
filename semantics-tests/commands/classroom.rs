//! A phrase in a given state, `simref mark` and `simref exercise`.

use crate::support::{Folder, Ran};

const COUNTDOWN: &str = include_str!("../../examples/countdown.derivation");

fn mark(text: impl AsRef<[u8]>, flags: &str) -> Ran {
    Folder::new().file("a.derivation", text).run(&format!("mark a.derivation {flags}"))
}

fn answer(flags: &str) -> String {
    Folder::new().run(&format!("trace --format answer {flags}")).stdout
}

#[track_caller]
fn assert_marks(ran: &Ran, marks: &str) {
    assert!(
        ran.stdout.contains(marks) && ran.status == Some((!marks.starts_with("right")).into()),
        "{}{}",
        ran.stdout,
        ran.stderr
    );
}

#[test]
fn a_phrase_runs_in_a_given_state_in_every_language() {
    for (language, phrase, set, printed) in [
        ("siml", "while (x > 0) --x;", "x=2", "x = 0\n"),
        ("siml", "x = x / 2.0; ++x", "x=5.0", "x = 3.5\n"),
        ("siml", "x + 1", "x=2", "3\n"),
        ("epl", "x := x + 1; x := x * 2", "x=-3", "x = -4\n"),
        ("epl", "x < 3", "x=2", "true\n"),
        ("simple", "a[1] := a[2] * 2", "a=[1,4]", "a = [8, 4]\n"),
        ("triangle", "putint(x); x := x + 1", "x=-2", "-2\nx = -1\n"),
        ("triangle", "ord(c)", "c='A'", "65\n"),
        ("kal", "a[0] = a[1]; WriteInt(a[0])", "a=[1,4]", "4\na = [4, 4]\n"),
        ("kal", "!b", "b=true", "false\n"),
    ] {
        let flags = format!("--lang {language} -e '{phrase}' --set \"{set}\"");
        Folder::new().run(&format!("eval {flags}")).prints(printed);
        assert_marks(&mark(answer(&flags), ""), "right");
    }
    Folder::new()
        .run("eval -e 'x = y;' --set x=1")
        .says(1, &["no variable `y`", "<expression>:1:5"]);
    Folder::new().run("trace --lang epl -e 'x := 1 / x' --set x=0").says(3, &["<expression>:1:6"]);
    Folder::new().run("eval -e x --set x=y").says(2, &["a literal"]);
}

/// Runs `eval` on a lone phrase. `settings` has the value of each `--set`, with spaces between them.
fn eval_phrase(language: &str, phrase: &str, settings: &str) -> Ran {
    let flags: String =
        settings.split_whitespace().map(|set| format!(" --set \"{set}\"")).collect();
    Folder::new().run(&format!("eval --lang {language} -e '{phrase}'{flags}"))
}

#[test]
fn a_phrase_may_end_in_a_comment() {
    for (language, phrase) in [
        ("siml", "x = 1 // one"),
        ("epl", "x := 1 (* one *)"),
        ("simple", "x := 1 // one"),
        ("triangle", "x := 1 ! one"),
        ("kal", "x = 1 # one"),
    ] {
        eval_phrase(language, phrase, "x=0").prints("x = 1\n");
    }
}

#[test]
fn a_phrase_cannot_close_a_bracket_that_it_has_not_opened() {
    for (language, phrase) in [
        ("siml", "x = 1; return 0; } int f() {"),
        ("epl", "x := 1]; [x := 2"),
        ("simple", "x := 1 end; begin x := 2"),
        ("triangle", "x := 1 end; begin x := 2"),
        ("kal", "x = 1; } procedure P() {"),
    ] {
        eval_phrase(language, phrase, "x=0").says(1, &["<expression>:1:"]);
    }
}

#[test]
fn only_the_given_variables_are_in_scope() {
    eval_phrase("siml", "main();", "x=1").says(1, &["unknown-function"]);
    eval_phrase("siml", "main_ + 1", "main_=1").prints("2\n");
    eval_phrase("epl", "unused := 1", "").says(1, &["unknown-name"]);
    eval_phrase("triangle", "puteol + 1", "puteol=1").prints("2\n");
    eval_phrase("kal", "Run();", "").says(1, &["unknown-name"]);
    eval_phrase("kal", "Run + 1", "Run=1").prints("2\n");
}

#[test]
fn a_stuck_phrase_is_in_no_call_and_has_the_fuel_that_it_was_given() {
    for (language, phrase) in [("siml", "while (true) ++x;"), ("kal", "while (true) { x = 1; }")] {
        let ran =
            Folder::new().run(&format!("eval --lang {language} -e '{phrase}' --set x=0 --fuel 7"));
        ran.says(3, &["out-of-fuel", "`--fuel 7`"]);
        assert!(!ran.stderr.contains("called from"), "{}", ran.stderr);
    }
}

#[test]
fn a_call_is_an_expression_or_a_command_by_what_it_calls() {
    eval_phrase("siml", "intify(x)", "x=2.5").prints("2\n");
    eval_phrase("siml", "intify(x);", "x=2.5").prints("x = 2.5\n");
    eval_phrase("triangle", "let func put(): Integer ~ x in put()", "x=3").prints("3\n");
    eval_phrase("triangle", "let proc ord() ~ x := 4 in ord()", "x=3").prints("x = 4\n");
    eval_phrase("triangle", "if x > 0 then putint(1) else putint(2)", "x=3").prints("1\nx = 3\n");
}

#[test]
fn an_error_in_a_given_variable_is_reported_once_at_its_setting() {
    for (language, setting, code) in [
        ("siml", "a=[1,2]", "[array]"),
        ("siml", "if=1", "[keyword-as-name]"),
        ("siml", "x=9223372036854775808", "[number-too-large]"),
        ("epl", "a=[1,2]", "[type-mismatch]"),
        ("simple", "x=0.5", "[malformed-number]"),
        ("triangle", "x=-32768", "[number-too-large]"),
        ("triangle", "a_b=1", "[malformed-name]"),
        ("kal", "a=[1,true]", "[type-mismatch]"),
    ] {
        eval_phrase(language, "1", setting).has_one_error(&[code, "<--set>:1:"]);
    }
}

#[test]
fn a_phrase_without_its_last_semicolon_is_told_from_one_with_other_brackets() {
    let right = answer("-e 'while (x > 0) x = x - (2 - 1)' --set x=1").replace("1);", "1)");
    assert_marks(&mark(&right, ""), "right");
    let wrong = right.replace("<x = x - (2 - 1),", "<x = x - 2 - 1,");
    assert_ne!(wrong, right);
    assert_eq!(mark(wrong, "").status, Some(1));
}

#[test]
fn spacing_spelling_and_saving_make_no_difference() {
    let unicode = COUNTDOWN.replace("|->", "↦").replace("> ->", "⟩ →").replace("e0", "e₀");
    let utf16: Vec<u8> = format!("\u{feff}{unicode}")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_marks(&mark(utf16, ""), "right; 9 of 9");
    assert_marks(
        &mark(COUNTDOWN.replace("  ", "\t").replace("x > 0,", "( (x)>0 ) ,"), ""),
        "right; 9 of 9",
    );

    let own = answer("-e '1 + 2 * 3'");
    let flat: String = own
        .lines()
        .map(|line| line.trim().replace(", ", ",").replace(" -> ", "->") + "\n\n")
        .collect();
    assert_marks(&mark(flat, ""), "right; 5 of 5");
    assert_marks(&mark(own.replace("2 * 3", "(2 * 3)"), ""), "right; 5 of 5");
    assert_marks(&mark(own.replace("1 + 2 * 3", "(1 + 2) * 3"), ""), "wrong");
    let nested = answer("--lang epl -e 'x := (1 + 2) * 3' --set x=0");
    assert_marks(&mark(nested.replace("<(1 + 2) * 3", "<((1) + 2) * (3)"), ""), "right");
    assert_marks(&mark(nested.replace("<(1 + 2) * 3", "<1 + 2 * 3"), ""), "wrong");
}

#[test]
fn a_message_has_the_line_of_the_rule_and_reveals_only_if_asked() {
    let slipped = answer("-e '1 + 20 * 30'").replace("600", "500").replace("601", "501");
    let ran = mark(&slipped, "");
    assert_marks(&ran, "wrong; 4 of 5");
    ran.says(1, &["a.derivation:5:", "[mult]", "where v = v_1 · v_2", "found: 500"]);
    assert!(!ran.stderr.contains("600"));
    mark(&slipped, "--reveal").says(1, &["expected: 600"]);
    mark(COUNTDOWN.replace("by while-false", "by while-true"), "")
        .says(1, &["[while-true] does not apply", "⟨true, e′⟩"]);
    assert_marks(
        &mark(
            COUNTDOWN
                .replace("e0[x |-> 0]", "[x |-> -1]")
                .replace("<0, e1>              by var", "<-1, e1> by var"),
            "",
        ),
        "wrong; 8 of 9",
    );
    assert_marks(
        &mark(COUNTDOWN.replace("-> e1                    by decrement", "-> ? by decrement"), ""),
        "unfinished; 8 of 9",
    );
}

#[test]
fn any_value_that_a_draw_could_give_is_right() {
    let range = |low, high, v| {
        format!(
            "<{low} ... {high}, []> -> <{v}, []> by {}-rand\n <{low}, []> -> <{low}, []> by lit\n <{high}, []> -> <{high}, []> by lit",
            if low == "1" { "int" } else { "float" }
        )
    };
    for (low, high, v, verdict) in [
        ("1", "6", "1", "right"),
        ("1", "6", "6", "right"),
        ("1", "6", "7", "wrong"),
        ("0.0", "2.0", "1e-30", "right"),
        ("0.0", "2.0", "0.3", "right"),
        ("0.0", "2.0", "2.1", "wrong"),
    ] {
        assert_marks(&mark(range(low, high, v), ""), verdict);
    }
    for (v, verdict) in [(7, "right"), (8, "wrong"), (9, "right")] {
        let weights: String =
            ["1.0", "0.0", "0.001"].map(|w| format!(" <{w}, []> -> <{w}, []> by lit\n")).concat();
        let choice = format!(
            "<1.0 : 7 | 0.0 : 8 | 0.001 : 9, []> -> <{v}, []> by mult-choice\n{weights} <{v}, []> -> <{v}, []> by lit"
        );
        assert_marks(&mark(choice, ""), verdict);
    }
}

#[test]
fn a_stuck_derivation_and_one_by_other_rules_are_marked() {
    let stuck = answer("-e '1 / 0 + 2'");
    assert_marks(&mark(&stuck, ""), "right; 4 of 4");
    assert_marks(&mark(stuck.replace("stuck", "<0, []>"), ""), "wrong");

    let rules = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/rules/right-to-left.rules");
    let backwards = answer(&format!("-e '1 + 2' --rules '{rules}'"));
    assert_marks(&mark(&backwards, &format!("--rules '{rules}'")), "right");
    assert_marks(&mark(&backwards, ""), "wrong");
}

#[test]
fn steps_that_are_left_out_or_added_earn_nothing() {
    let solution = answer("-e '1 + 2 * 3'");
    let (goal, padding) =
        ("<1 + 2 * 3, []> -> <7, []> by plus\n", " <1, []> -> <1, []> by lit\n".repeat(9));
    let folder = Folder::new()
        .file("q", &solution)
        .file("whole", &solution)
        .file("bare", goal)
        .file("=padded", format!("{goal}{padding}"))
        .file("other", COUNTDOWN)
        .file("junk", "¿");
    let ran = folder.run("mark whole bare =padded other junk absent --exercise q --format csv");
    let rows = "whole,right,5,5\nbare,wrong,5,0\n./=padded,wrong,5,1\nother,wrong,5,0\njunk,unreadable,5,0\nabsent,unreadable,0,0\n";
    assert_eq!((ran.status, ran.stdout), (Some(2), format!("file,verdict,steps,right\n{rows}")));
}

#[test]
fn exercises_are_different_and_their_solutions_are_right() {
    for (language, rule, blank) in [
        ("siml", "fcall-R", "values"),
        ("epl", "while-true", "rules"),
        ("simple", "element", "all"),
        ("triangle", "index", "values"),
        ("kal", "IF-TRUE", "values"),
    ] {
        let folder = Folder::new();
        folder
            .run(&format!(
                "exercise --lang {language} --rule {rule} --count 5 --blank {blank} -o ."
            ))
            .says(0, &["wrote 5"]);
        let all = std::collections::BTreeSet::from_iter(
            (1..=5).map(|n| folder.read(&format!("{n}.solution"))),
        );
        assert!(
            all.len() == 5 && all.iter().all(|text| text.contains(&format!("by {rule}"))),
            "{all:?}"
        );
        assert_marks(&folder.run("mark 3.solution --exercise 3.derivation"), "right");
        assert_marks(&folder.run("mark 4.solution --exercise 3.derivation"), "wrong; 0 of");
        assert_marks(&folder.run("mark 3.derivation"), "unfinished");
        folder
            .run(&format!("exercise --lang {language} --rule {rule} --seed 9 -o ."))
            .says(2, &["exists"]);
    }
}

#[test]
#[ignore = "needs pdflatex"]
fn a_sheet_and_its_solutions_compile() {
    let folder = Folder::new()
        .file("p.kal", "procedure Run() { WriteChar('%'); WriteChar('\\'); WriteChar('}'); }");
    folder.run("exercise p.kal --rule WRITE --count 2 -o .").says(0, &["wrote 2"]);
    for name in ["sheet", "solutions"] {
        let mut pdflatex = std::process::Command::new("pdflatex");
        let output =
            pdflatex.args(["-halt-on-error", name]).current_dir(folder.path(".")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_laps_of_a_loop_at_the_root_make_one_tree() {
    fn rules(node: &serde_json::Value) -> String {
        let premises = node["premises"].as_array().into_iter().flatten().map(rules);
        let own = node["rule"].as_str().filter(|rule| rule.starts_with("while"));
        own.map(|rule| format!("{}({})", &rule[6..], String::from_iter(premises)))
            .unwrap_or_default()
    }
    let trace = |phrase: &str, flags: &str| {
        Folder::new().run(&format!("trace -e '{phrase}' {flags}")).stdout
    };
    let nested = "while (x > 0) while (x > 0) --x;";
    let tree = trace(nested, "--set x=2 --format json");
    assert_eq!(rules(&serde_json::from_str(&tree).unwrap()), "true(true(true(false()))false())");
    for limit in ["", "--laps 1", "--depth 0", "--limit 3"] {
        let long = trace("while (x > 0) --x;", &format!("--set x=100 --format outline {limit}"));
        assert!(
            long.contains("lap 101 [while-false]") && long.contains("98 laps") != limit.is_empty(),
            "{long}"
        );
        assert!(!long.contains("→ ?"), "{long}");
    }
}

#[test]
fn a_premise_that_is_out_of_place_is_told_from_one_in_another_state() {
    let sum =
        |first, second| format!("<x + 2, [x = 1]> -> <3, [x = 1]> [plus]\n {first}\n {second}\n");
    let (x, two) = ("<x, [x = 1]> -> <1, [x = 1]> [var]", "<2, [x = 1]> -> <2, [x = 1]> by lit");
    assert_marks(&mark(sum(x, two), ""), "right; 3 of 3");
    mark(sum(two, x), "").says(1, &["line 3 as an earlier premise"]);
    mark(sum(x, "<2, [x = 0]> -> <2, [x = 0]> by lit"), "")
        .says(1, &["premise of [plus] on line 1 starts in the wrong state"]);
    mark(sum(x, "<2, [x = 1]> -> 2 by lit"), "").says(1, &["2 results, and the step has 1"]);
    mark(sum(x, "<2, [x = 1]> -> <5, [x = 1]> by lit"), "").says(1, &["[lit] does not give `5`"]);
}

#[test]
fn an_array_longer_than_the_store_is_wrong() {
    let right = answer("--lang kal -e 'a[0] = a[1];' --set 'a=[1,4]'");
    assert_marks(&mark(right.replacen("l0, 2)", "l0, 4000000000)", 1), ""), "wrong");
}

#[test]
fn advice_about_a_phrase_or_a_family_of_rules_can_be_followed() {
    for line in ["eval -e 'sqrt(2.0)'", "eval -e 'x = sqrt(x);' --set x=2.0"] {
        Folder::new().run(line).says(1, &["put it in a file, and add `import \"std:math\";`"]);
    }
    Folder::new().run("exercise --rule while -o s").says(2, &["`while-true` or `while-false`?"]);
}

#[test]
fn a_state_that_is_not_defined_is_no_mistake_of_reasoning() {
    let ran = mark(COUNTDOWN.replace("e1 = e0[x |-> 0]", ""), "");
    assert_marks(&ran, "wrong; 3 of 9");
    let errors = Vec::from_iter(ran.stderr.lines().filter(|line| line.starts_with("error")));
    assert_eq!(errors, ["error[unreadable]: `e1` is not defined"; 6]);
}

#[test]
fn the_start_of_a_rules_name_suggests_the_rule() {
    mark(COUNTDOWN.replace("greater-than", "greater"), "").says(1, &["mean `greater-than`?"]);
}

#[test]
fn a_program_that_creates_nothing_is_told_so() {
    let folder = Folder::with_model("type T { void iterate(int t) { if (t > 0) { } } }");
    folder.run("exercise m.model --rule if-true -o sheet").says(2, &["`create` statement"]);
}

#[test]
fn an_answer_or_an_exercise_can_come_from_standard_input() {
    let folder = Folder::new().file("a.derivation", COUNTDOWN);
    assert_marks(&folder.pipe(COUNTDOWN, "mark -"), "right; 9 of 9");
    assert_marks(&folder.pipe(COUNTDOWN, "mark a.derivation --exercise -"), "right; 9 of 9");
    folder.pipe(COUNTDOWN, "mark - --exercise -").says(2, &["only once"]);
}
