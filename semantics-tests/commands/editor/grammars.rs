//! The TextMate grammars colour numbers as the languages' lexers read them.

use std::process::Command;

use serde_json::json;

use super::session::Session;
use crate::support::{Folder, Ran};

/// Reads a grammar's patterns and some lines, and prints the parts of each line that are coloured as
/// numbers. As in TextMate, the match that starts first wins, and then the pattern that comes first.
const FIND_NUMBERS: &str = r#"
    const { patterns, lines } = JSON.parse(require("fs").readFileSync(0, "utf8"));
    const any = new RegExp(patterns.map((p, i) => `(?<p${i}>${p.match ?? p.begin})`).join("|"), "g");
    const number = "p" + patterns.findIndex((p) => p.name === "constant.numeric");
    const numbers = (line) => [...line.matchAll(any)].flatMap((found) => found.groups[number] ?? []);
    console.log(JSON.stringify(lines.map(numbers)));
"#;

fn coloured_numbers(language: &str, lines: &[String]) -> Vec<Vec<String>> {
    let path = format!("{}/editors/vscode/syntaxes/{language}.json", env!("CARGO_MANIFEST_DIR"));
    let mut input: serde_json::Value =
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    input["lines"] = json!(lines);
    let mut node = Command::new("node");
    node.args(["-e", FIND_NUMBERS]);
    let ran = Ran::of(node, input.to_string());
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
#[ignore = "needs Node"]
fn a_word_is_coloured_as_one_number_just_if_the_language_takes_it_for_one() {
    let mut words = Vec::new();
    for mantissa in ["1", "25", "1.5", "10.25", "1.", ".5", "1_0", "0x1", "1.2.3"] {
        for ending in ["", "e3", "E3", "e+3", "e-12", "e", "e+", "e3.0", "f", "e3x"] {
            words.push(format!("{mantissa}{ending}"));
        }
    }
    let folder = Folder::new();
    let mut session = Session::with(&folder, json!({}));
    for (language, name, program) in [
        ("siml", "a.model", "bool b = (N) < (N);"),
        ("epl", "a.epl", "in/out x; x := (N)."),
        ("simple", "a.simple", "decl var x begin x := (N) end."),
        ("triangle", "a.tri", "putint(N)"),
        ("kal", "a.kal", "procedure Run() { if ((N) < (N)) {} }"),
    ] {
        let mut literals = 0;
        for (word, numbers) in words.iter().zip(coloured_numbers(language, &words)) {
            session.open(name, &program.replace('N', word));
            let published = session.published().remove(0);
            let diagnostics = published["diagnostics"].as_array().unwrap();
            let is_literal = diagnostics.iter().all(|diagnostic| diagnostic["severity"] != 1);
            assert_eq!(numbers == [word.as_str()], is_literal, "{language}: {word}: {published}");
            literals += usize::from(is_literal);
        }
        assert!(literals >= 2, "{language}");
    }
}

#[test]
#[ignore = "needs Node"]
fn a_number_ends_where_the_lexer_ends_it() {
    for (language, line, expected) in [
        ("siml", "1...5 + 1.5...2e3-x1", &["1", "5", "1.5", "2e3"][..]),
        ("siml", "1.5f + 1. + .5 + 0x10", &[]),
        ("epl", "while x1 < 10do x := 1.", &["10", "1"]),
        ("simple", "if x1 < 10then x := 1.5", &["10"]),
        ("triangle", "array 10of Integer", &["10"]),
        ("kal", "x1 = 1.5e3;", &["1.5"]),
    ] {
        assert_eq!(coloured_numbers(language, &[line.to_owned()])[0], expected, "{line}");
    }
}
