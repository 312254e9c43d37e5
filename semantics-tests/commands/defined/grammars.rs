//! The parser and the printer that are derived from a grammar, and the mistakes in a file.

use super::{STLC, with_items, with_rules};
use crate::support::Folder;

/// A judgement that gives its phrase back, so that `eval` prints what it has parsed.
const ECHO: &str = "judgement echo: e → e′\nrun echo\nrule echo\n  ---\n  e → e";

fn echo(grammar: &str, phrase: &str) -> String {
    let folder = with_items(&format!("sort n ::= int\nsort x ::= name\n{grammar}\n{ECHO}"));
    let ran = folder.pipe(phrase, "eval - --rules my.rules");
    ran.says(0, &[]);
    ran.stdout.trim_end().to_owned()
}

#[test]
fn a_phrase_is_printed_with_only_the_brackets_that_it_needs() {
    let grammar = "syntax e ::= n | x | e e left > e `^` e right > e `-` e left > `fn` x `=>` e";
    for (typed, printed) in [
        ("(1 - 2) - (3 - 4)", "1 - 2 - (3 - 4)"),
        ("(1 ^ 2) ^ (3 ^ 4)", "(1 ^ 2) ^ 3 ^ 4"),
        ("((f) (a)) (b c)", "f a (b c)"),
        ("f (-1) -1", "f (-1) - 1"),
        ("(fn a => a) (fn b => (b - 1))", "(fn a => a) (fn b => b - 1)"),
    ] {
        assert_eq!(echo(grammar, typed), printed);
        assert_eq!(echo(grammar, printed), printed);
    }
}

#[test]
fn an_else_belongs_to_the_nearest_if() {
    let grammar = "syntax e ::= x | `if` x `then` e | `if` x `then` e `else` e";
    assert_eq!(echo(grammar, "if a then (if b then c else d)"), "if a then if b then c else d");
    assert_eq!(echo(grammar, "if a then (if b then c) else d"), "if a then (if b then c) else d");
}

#[test]
fn repetitions_comments_and_other_brackets_are_read() {
    let grammar = "syntax e ::= n | `sum(`e_1, …, e_n`)` > e `+` e left\nbrackets `begin` `end`\ncomment `{-` `-}`";
    assert_eq!(
        echo(grammar, "sum( {- none -} ) + begin 1+sum(2,3) end"),
        "sum() + begin 1 + sum(2, 3) end"
    );
}

#[test]
fn a_generated_program_is_parsed_to_the_phrase_that_was_printed() {
    let source = Folder::new().run("rules --lang ml --format source").stdout;
    let folder = with_rules(&format!("{source}\n{ECHO}\n").replace("e → e", "e ↪ e"));
    folder.run("generate --lang ml --count 40 --seed 3 -o suite").says(0, &[]);
    let index = folder.read("suite/index.csv");
    for name in index.lines().skip(1).map(|row| row.split(',').next().unwrap()) {
        let program = folder.read(&format!("suite/{name}"));
        let printed = format!("{}\n", program.lines().last().unwrap());
        folder
            .run(&format!("eval suite/{name} --rules my.rules --judgement echo"))
            .prints(&printed);
    }
}

#[test]
fn a_mistake_in_a_program_is_named_at_its_place() {
    for (program, phrases) in [
        ("skip;\nx := 1 + * 2", ["p.while:2:10", "expected an arithmetic expression, found `*`"]),
        ("whle true do skip", ["this is read as a name", "did you mean `while`?"]),
        ("x := (1 + 2", ["missing-bracket", "it would close this"]),
        ("x := 1 § 2", ["unknown-character", "U+00A7"]),
        ("x := 1000000000000000000000000000000000000000", ["number-too-large", "38 digits"]),
    ] {
        Folder::new().file("p.while", program).run("eval p.while").has_one_error(&phrases);
    }
}

#[test]
fn a_grammar_that_cannot_be_used_is_refused() {
    for (grammar, phrases) in [
        ("syntax e ::= `a` | e `+` e", ["ambiguous-grammar", "`(a + a) + a` and `a + (a + a)`"]),
        ("syntax e ::= `a` | `-` e | e `!`", ["ambiguous-grammar", "two readings"]),
        ("syntax e ::= e `a`", ["endless-sort", "ever ends"]),
        ("syntax e ::= Z | `s` e", ["undeclared", "go in backticks"]),
        ("syntax e ::= `a` | `fn` e_1 `.` e_2 binds e_1 in e_2", ["wrong-sort", "a name"]),
    ] {
        with_items(grammar).run("check my.rules").has_one_error(&phrases);
    }
}

#[test]
fn a_slip_in_copying_from_a_textbook_is_told_its_fix() {
    for (right, wrong, advice) in [
        ("e_1 : τ_1 `→` τ_2", "e_1 : τ_1 → τ_2", "if `→` is meant as the language's own symbol"),
        ("e[x ↦ v]", "[x ↦ v] e", "`e[x ↦ v]` to substitute"),
        ("Γ[x ↦ τ_1] ⊢", "Γ, x : τ_1 ⊢", "extend a context as in"),
        ("relation step", "judgement step", "declare it with `relation`"),
        ("relation typing", "judgement typing", "declare it with `relation`"),
    ] {
        assert!(STLC.contains(right), "{right}");
        with_rules(&STLC.replace(right, wrong)).run("check my.rules").says(1, &[advice]);
    }
}

#[test]
fn long_and_deep_programs_are_parsed() {
    let count = 20_000;
    for (program, result) in [
        (format!("x := 0; {}skip", "x := x + 1; ".repeat(count)), count),
        (format!("x := 0{}", " + 1".repeat(count)), count),
        (format!("x := {}1{}", "(".repeat(count), ")".repeat(count)), 1),
    ] {
        Folder::new().pipe(program, "eval - --lang while").prints(&format!("x = {result}\n"));
    }
}
