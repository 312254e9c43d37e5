//! A damaged file of rules, derivation or table is an error, and never a panic. `ROUNDS=N` makes the search longer.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::support::Folder;

const STRAY: [&str; 16] = [
    "(",
    "]",
    "{",
    "`",
    "\"",
    "\n",
    " ",
    ",",
    "?",
    "→",
    "é",
    "-",
    "..",
    "99999999999999999999",
    "<",
    "|->",
];

/// A few pieces are cut, copied from elsewhere, or replaced.
fn damaged(whole: &str, rng: &mut ChaCha8Rng) -> String {
    let mut pieces = Vec::from_iter(whole.split_inclusive(|c: char| !c.is_alphanumeric()));
    let mut below = |bound: usize| rng.next_u32() as usize % bound;
    for _ in 0..=below(2) {
        let (at, other) = (below(pieces.len()), pieces[below(pieces.len())]);
        match below(5) {
            0 => pieces[at] = "",
            1 => pieces[at] = other,
            2 => pieces.insert(at, other),
            3 => pieces.insert(at, STRAY[below(STRAY.len())]),
            _ => pieces[at..].iter_mut().take(below(12)).for_each(|piece| *piece = ""),
        }
    }
    pieces.concat()
}

fn survives(mut folder: Folder, name: &str, whole: &str, command: &str) {
    let rounds = std::env::var("ROUNDS").map_or(40, |n| n.parse().unwrap());
    let (mut rng, mut refused) = (ChaCha8Rng::seed_from_u64(1), 0);
    folder = folder.file(name, whole);
    folder.run(command).says(0, &[]);
    for _ in 0..rounds {
        let text = damaged(whole, &mut rng);
        folder = folder.file(name, &text);
        let ran = folder.run(command);
        assert!(
            matches!(ran.status, Some(0..=3)) && !ran.stderr.contains("panicked"),
            "{text}\n{}",
            ran.stderr
        );
        refused += usize::from(ran.status != Some(0));
    }
    assert!(refused > 0, "the damage was never noticed");
}

#[test]
#[ignore = "a long campaign"]
fn rules() {
    for (language, rules, program) in [
        (
            "epl",
            include_str!("../../spec/epl/epl.rules"),
            include_str!("../../examples/epl/gcd.epl"),
        ),
        (
            "simple",
            include_str!("../../spec/simple/simple.rules"),
            "decl var x begin x := 2; while x > 0 do begin x := x - 1 end end.",
        ),
    ] {
        let command = format!("trace p --lang {language} --rules my.rules --fuel 20");
        survives(Folder::new().file("p", program), "my.rules", rules, &command);
    }
}

#[test]
#[ignore = "a long campaign"]
fn whole_languages() {
    let gcd = include_str!("../../examples/while/gcd.while");
    let map = include_str!("../../examples/ml/map.ml");
    let while_rules = include_str!("../../spec/while/while.rules");
    let ml_rules = include_str!("../../spec/ml/ml.rules");
    for (rules, program, flags) in [
        (while_rules, gcd, "--judgement small-step"),
        (while_rules, gcd, "--format answer"),
        (ml_rules, map, "--judgement typing"),
        (
            include_str!("../defined/stlc.rules"),
            r"(\x:Bool. \y:Bool. x) (if true then false else true)",
            "--format latex",
        ),
    ] {
        let command = format!("trace p --rules my.rules --fuel 2000 {flags}");
        survives(Folder::new().file("p", program), "my.rules", rules, &command);
        survives(Folder::new().file("my.rules", rules), "p", program, &command);
    }
}

#[test]
#[ignore = "a long campaign"]
fn derivations() {
    for question in [
        "-e 'while (x > 0) x = x - (1 ... 2);' --set x=2",
        "--lang epl -e 'x := x + 1' --set x=2",
        "--lang simple -e 'a[1] := a[2] * 2' --set 'a=[1,4]'",
        "--lang triangle -e 'putint(x); x := x + 1' --set x=2",
        "--lang kal -e 'a[0] = a[1];' --set 'a=[1,4]'",
        "--lang while -e 'while 0 < x do x := x - 1' --set x=1",
        "--lang while -e 'while 0 < x do x := x - 1' --set x=1 --judgement small-step",
        "-e 'while (x > 0) --x;' --set x=1 --engine machine-rules",
        "--lang epl -e 'if x < 1 then x := 2' --set x=0 --engine machine-rules --judgement translation",
        "--lang ml -e 'let f = fun x -> x :: [] in f 1'",
        "--lang ml -e 'fun f -> fun x -> f (f x)' --judgement typing",
    ] {
        let answer = Folder::new().run(&format!("trace --format answer {question}")).stdout;
        survives(Folder::new(), "a.derivation", &answer, "mark a.derivation --reveal");
    }
}

#[test]
#[ignore = "a long campaign"]
fn tables() {
    let model = "enum Mood { glad, sad }
        type T { watched int w = 0; void T(int age, float pay, Mood mood, bool rail) {} void iterate(int t) {} }";
    let table = "age;\"pay\";mood;rail;note\r\n31;1,5;glad;true;\"a;\nb\"\r\n-2;2e3;sad;false;\r\n";
    survives(Folder::with_model(model), "t.csv", table, "eval m.model --create-from T=t.csv");
}

#[test]
#[ignore = "a long campaign"]
fn machine_code_and_machine_rules() {
    let folder = || Folder::new().file("p.epl", include_str!("../../examples/epl/parity.epl"));
    let code = folder().run("compile p.epl").stdout;
    for engine in ["vm", "machine-rules"] {
        let command = format!("eval p.am --input 5,0 --fuel 500 --engine {engine}");
        survives(Folder::new(), "p.am", &code, &command);
    }
    let rules = include_str!("../../spec/epl/machine.rules");
    survives(folder(), "my.rules", rules, "eval p.epl --rules my.rules --fuel 500");
}
