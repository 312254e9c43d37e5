//! `simref equiv`.

use crate::support::{Folder, Ran};

fn equiv(language: &str, first: &str, second: &str) -> Ran {
    Folder::new().run(&format!("equiv --lang {language} -e '{first}' -e '{second}' --count 200"))
}

#[track_caller]
fn assert_output(ran: &Ran, status: i32, expected: &str) {
    assert!(
        ran.status == Some(status) && ran.stdout.contains(expected),
        "{}{}",
        ran.stdout,
        ran.stderr
    );
}

#[test]
fn the_simplest_start_that_tells_two_phrases_apart_is_found() {
    for (language, first, second, start) in [
        ("siml", "if (b) x = 1;", "if (b && x < 100) x = 1;", "with --set b=true --set x=100\n"),
        ("siml", "x / 2 * 2", "x", "with --set x=1\n"),
        ("epl", "x := y / y", "x := 1", "with --set x=0 --set y=0\n"),
        ("simple", "x := a[1]", "x := a[2]", "--set 'a=["),
        (
            "triangle",
            "getint(var x); x := x + x",
            "getint(var x); x := x * x",
            "on the input \"1\\n\"",
        ),
        ("kal", "x = y % 3;", "x = y;", "--set x=0 --set y="),
        (
            "while",
            "if x <= 7 then x := 1 else skip",
            "if x < 7 then x := 1 else skip",
            "with --set x=7\n",
        ),
        ("ml", "if b then x else 0", "x", "with --set b=false --set x=1\n"),
    ] {
        assert_output(&equiv(language, first, second), 4, start);
    }
}

#[test]
fn agreement_is_counted_and_is_no_proof() {
    assert_output(
        &equiv("siml", "!(a && b) || x > y", "!a || !b || y < x"),
        0,
        "no difference in 200 starts\nthis is no proof",
    );
    assert_output(&equiv("epl", "x := x / y", "x := (x + 0) / y"), 0, "both are stuck");
    assert_output(&equiv("siml", "1 + 1", "2"), 0, "take no input");
    equiv("while", "while true do skip", "while 0 < 1 do skip").says(2, &["nothing was compared"]);
}

#[test]
fn a_loop_that_does_not_end_is_a_difference_but_a_long_one_is_not() {
    assert_output(
        &equiv("epl", "while x <> 0 do x := x - 1", "x := 0"),
        4,
        "has not ended with `--fuel",
    );
    let ran = Folder::new()
        .run("equiv --lang epl -e 'x := 0; while x < 3000 do x := x + 1' -e 'x := 3000' --count 3");
    assert_output(&ran, 0, "no difference in 3 starts\n");
}

#[test]
fn only_programs_that_draw_are_tried_with_other_seeds() {
    assert_output(&equiv("siml", "1 ... 6", "7 - (1 ... 6)"), 4, "same distribution");
    assert_output(&equiv("siml", "(1 ... 20) < 20", "true"), 4, "--seed");
    assert!(!equiv("siml", "x", "-x").stdout.contains("distribution"));
}

#[test]
fn whole_programs_are_compared_and_diff_says_that_it_does_not_do_so() {
    let folder = Folder::new()
        .file("a.epl", "in/out x; if x > 7 then x := 1.")
        .file("b.epl", "in/out x; if x >= 7 then x := 1.")
        .file("c.epl", "in/out x, y; x := y.")
        .file("d.while", "skip");
    assert_output(&folder.run("equiv a.epl b.epl"), 4, "with --input 7\n");
    assert_output(&folder.run("diff a.epl b.epl"), 0, "`simref equiv` compares two programs");
    folder.run("equiv a.epl c.epl").says(2, &["takes 1 value, and the second 2"]);
    folder.run("equiv a.epl d.while").says(2, &["one language"]);
    folder.run("equiv a.epl").says(2, &["two files"]);
    equiv("siml", "1 +", "2").says(1, &["unexpected-token"]);
}
