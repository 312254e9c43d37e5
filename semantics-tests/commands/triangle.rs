//! Triangle's input and output, its object files, and testing another compiler.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::support::Folder;

const DOUBLE: &str =
    "let var n: Integer in begin put('?'); getint(var n); putint(n * 2); puteol() end";

#[test]
fn a_prompt_shows_before_the_read_waits() {
    let folder = Folder::new().file("p.tri", DOUBLE);
    for engine in ["reference", "vm"] {
        let mut command = folder.command(&format!("eval p.tri --engine {engine}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut prompt = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
        child.stdin.take().unwrap().write_all(b"21\n").unwrap();
        assert_eq!((&prompt, &child.wait_with_output().unwrap().stdout[..]), (b"?", &b"42\n"[..]));
    }
}

#[test]
fn every_line_ending_of_the_input_is_one_end_of_line() {
    let copy = "let var c: Char in while \\ eof() do if eol() then begin geteol(); put('/') end else begin get(var c); put(c) end";
    for engine in ["reference", "vm"] {
        Folder::new()
            .file("p.tri", copy)
            .pipe("é\r\nb\rc\n\nd", &format!("eval p.tri --engine {engine}"))
            .prints("é/b/c//d");
    }
}

#[test]
fn an_object_file_has_four_big_endian_words_for_each_instruction() {
    let folder = Folder::new().file("p.tri", "putint(7)");
    folder.run("compile p.tri").prints("   0: LOADL      7\n   1: CALL       putint\n   2: HALT\n");
    folder.run("compile p.tri -o p.tam").prints("");
    let words = [3, 0, 0, 7, 6, 2, 4, 26, 15, 0, 0, 0].map(i32::to_be_bytes);
    assert_eq!(std::fs::read(folder.path("p.tam")).unwrap(), words.as_flattened());
    folder.run("eval p.tam").prints("7");
    folder.run("eval p.tam --engine reference").says(2, &["only on its machine"]);
}

#[test]
fn an_object_file_keeps_its_checks() {
    for (program, kind) in [
        ("let const a ~ [1, 2] in putint(a[a[1]])", "bad-index"),
        ("putint(1 // (0 - 1))", "bad-modulus"),
        (
            "let proc p (func f (i: Integer): Char) ~ begin put(f(65)); put(f(256)) end in p(func chr)",
            "bad-character",
        ),
    ] {
        let folder = Folder::new().file("p.tri", program);
        folder.run("compile p.tri -o p.tam").prints("");
        folder.run("eval p.tam").says(3, &[kind, "p.tam:"]);
    }
}

#[test]
fn a_damaged_object_file_is_an_error() {
    let halt = [15, 0, 0, 0].map(i32::to_be_bytes).concat();
    for (bytes, cause) in [
        (Vec::new(), "no instruction"),
        ([&halt[..], &halt[..5]].concat(), "ends with 5 bytes"),
        (b"let var x: Integer in x := 1   \n".to_vec(), "no such instruction"),
    ] {
        Folder::new()
            .file("p.tam", bytes)
            .run("eval p.tam")
            .has_one_error(&["bad-object-file", cause]);
    }
}

#[test]
fn past_a_limit_of_object_files_a_program_still_runs() {
    for (program, limit) in [
        ("put('.'); ".repeat(600), "1,024 instructions"),
        ("let var a: array 256 of Char in a := a".to_owned(), "255 words"),
        ("let var a: array 2000 of Char in a[0] := '.'".to_owned(), "1,024 words"),
    ] {
        let folder = Folder::new().file("p.tri", program);
        folder.run("compile p.tri -o p.tam").has_one_error(&["too-large-for-tam", limit]);
        assert_eq!(folder.names(), ["p.tri"]);
        folder.run("eval p.tri --engine vm").says(0, &[]);
    }
}

#[test]
fn both_engines_get_the_same_input() {
    let agreed = "1 program: 1 agreed (0 stuck), 0 inconclusive, 0 diverged\n";
    let folder = Folder::new().file("p.tri", DOUBLE).file("other", "5");
    folder.pipe("21", "diff p.tri").prints(agreed);
    folder.run("diff p.tri --input other").prints(agreed);
    folder.run("diff p.tri").prints(&agreed.replace("0 stuck", "1 stuck"));
    folder.file("p.in", "3").run("diff .").prints(agreed);
}

#[test]
fn an_undefined_run_is_no_disagreement_even_if_the_machine_never_ends() {
    let ran = Folder::new()
        .file("p.tri", "let var n: Integer in begin puteol(); while n = 0 do end")
        .run("diff p.tri");
    assert!(
        ran.status == Some(0) && ran.stdout.contains("undefined: p.tri:1:45"),
        "{}",
        ran.stdout
    );
}

#[cfg(unix)]
#[test]
fn another_compiler_is_judged_by_its_output() {
    let folder = Folder::new()
        .file("p.tri", DOUBLE)
        .file("mine.sh", "read n; printf '?%d\\r\\n' $((n + n + $1))");
    let against =
        |error| folder.pipe("21\n", &format!("diff p.tri --against 'sh mine.sh {error} {{file}}'"));
    against(0).says(0, &[]);
    let ran = against(1);
    assert!(ran.status == Some(4) && ran.stdout.contains("line 1 of the output"), "{}", ran.stdout);
}
