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
        ("put('.'); ".repeat(600), "1,023 instructions"),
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
fn an_object_file_is_written_with_1023_instructions_at_most_and_read_with_more() {
    let lines = |count| Folder::new().file("p.tri", vec!["puteol()"; count].join(";"));
    lines(1023).run("compile p.tri -o p.tam").has_one_error(&["1,023 instructions"]);
    let folder = lines(1022);
    folder.run("compile p.tri -o p.tam").prints("");
    let object = std::fs::read(folder.path("p.tam")).unwrap();
    assert_eq!(object.len(), 1023 * 16);
    let longer = [&object[..16], &object].concat();
    folder.file("q.tam", longer).run("eval q.tam").prints(&"\n".repeat(1023));
}

const AGE: &str =
    "let var age: Integer; var next: Char in begin getint(var age); get(var next); put(next) end";

#[test]
#[ignore = "a long campaign"]
fn every_engine_reads_as_triangle_tools_does() {
    let prelude = "let var n: Integer; var c: Char; \
        proc flag (b: Boolean) ~ put(if b then 'T' else 'F'); \
        proc look () ~ begin flag(eol()); flag(eof()); put(' ') end; \
        proc int () ~ begin getint(var n); putint(n); look() end; \
        proc char () ~ begin get(var c); putint(ord(c)); look() end; \
        proc line () ~ begin geteol(); look() end";
    let (zeros, too_many) = ("0".repeat(4094) + "7", "0".repeat(4096));
    for (commands, input, output, stuck) in [
        ("look(); char(); char()", "", "FF -1FT -1FT ", None),
        ("look(); char(); char(); char()", "\r\na", "FF 10TF 97FF -1FT ", None),
        ("line(); line(); line(); line()", "a\n\nb", "TF TF FT FT ", None),
        ("int(); int(); int(); int()", "\x0b\x1c\x1f 7\n+-8,-+9", "7TF -8FF 9FT 0FT ", None),
        ("int(); int(); int(); char()", "x- 5yz", "0FF 0FF 5FF 122FF ", None),
        ("int(); int()", "-32767 --32768", "-32767FF ", Some("reading `-32768`")),
        ("int()", "-9223372036854775808", "", Some("overflow")),
        ("int()", &zeros, "7FT ", None),
        ("int()", &too_many, "", Some("overflow")),
        ("get(var c); flag(c = c); flag([c] = [chr(255)]); flag(c \\= 'a')", "", "TFT", None),
        ("get(var c); put(c)", "", "", Some("no character has the code -1")),
    ] {
        let folder = Folder::new().file("p.tri", format!("{prelude} in begin {commands} end"));
        let run = |command: &str| folder.pipe(input, &format!("{command} --reading tools"));
        folder.run("compile p.tri -o p.tam").prints("");
        for subject in ["p.tri", "p.tri --engine vm", "p.tri --engine rules", "p.tam"] {
            let ran = run(&format!("eval {subject}"));
            ran.says(stuck.map_or(0, |_| 3), stuck.as_slice());
            assert_eq!(ran.stdout, output, "{commands} on {subject}");
        }
        let ran = run("diff p.tri --engines reference,vm,rules");
        assert!(ran.stdout.contains("1 agreed"), "{commands}: {}", ran.stdout);
        let trace = run("trace p.tri").stdout;
        assert!(!trace.contains("has a fault"), "{trace}");
        assert_eq!(trace, run("trace p.tri --engine rules").stdout);
    }
}

#[test]
fn the_rules_that_are_shown_are_those_of_the_reading() {
    let folder = Folder::new().file("p.tri", AGE).file("in", "7,x");
    for (flag, next, as_tools) in [("", ",", false), ("--reading tools", "x", true)] {
        folder.run(&format!("eval p.tri --input in {flag}")).prints(next);
        for command in ["trace p.tri", "step p.tri"] {
            let shown = folder.pipe("in 999\n", &format!("{command} --input in {flag}")).stdout;
            assert!(shown.contains(&format!("\"{next}\"")), "{command} {flag}: {shown}");
        }
        let shown = folder.pipe("in 6\n", &format!("step p.tri --engine vm --input in {flag}"));
        assert!(shown.stdout.contains(&format!("│ 7 {}", next.as_bytes()[0])), "{}", shown.stdout);
        let rule = folder.run(&format!("rules --lang triangle standard-proc {flag}")).stdout;
        assert_eq!(rule.contains("end-of-input"), !as_tools, "{rule}");
    }
}

#[test]
fn a_habit_from_a_variant_of_triangle_gets_one_error_with_true_help() {
    for (commands, help) in [
        ("# a remark; it's one\nn := 1", "`!`"),
        ("n := $ a remark $ 1", "`!`"),
        ("$ two\nlines $\nn := 1", "`!`"),
        ("$ never closed\nn := 1", "`!`"),
        ("repeat n := n + 1; putint(n) until n > 3; puteol()", "`while`"),
        ("repeat while n < 3 do n := n + 1; puteol() end", "`while`"),
        ("do begin n := n + 1; puteol() end while n < 3", "`while`"),
        ("loop while n < 3 do n := n + 1; puteol() repeat", "`while`"),
        ("case n of 1: puteol(); 2: puteol(); else: n := 0 end", "`if`"),
        ("case (n + 1) of when 1 then puteol() end", "`if`"),
        ("n := case n of 1: 2; 2: 3 end", "`if`"),
        ("if 1 != 2 then puteol() else", "`\\=`"),
        ("while (n!=3) do begin\nn := n + 1;\nputeol()\nend", "`\\=`"),
        ("let var loop: Integer in loop = 1", "assign with"),
    ] {
        let ran = Folder::new()
            .file("p.tri", format!("let var n: Integer in begin\n{commands}\nend"))
            .run("check p.tri");
        ran.has_one_error(&[]);
        assert!(ran.stderr.split_once("help:").unwrap().1.contains(help), "{}", ran.stderr);
    }
    let folder = Folder::new().file("p.tri", "if 1 != 2 then puteol() else");
    folder.run("check p.tri").has_one_error(&["`\\=`"]);
}

#[test]
fn what_only_looks_like_such_a_habit_is_valid() {
    let eval = |program: &str| Folder::new().file("p.tri", program).run("eval p.tri");
    eval(
        "let var repeat: Integer; var loop: array 1 of Char; proc case (n: Integer) ~ putint(n) \
         in begin repeat := 1; loop[0] := '#'; put(loop[0]); put('$'); !=====\n\
         case(let const case ~ repeat; var a: array 2 of Char in case) !=====\n!= fine\nend",
    )
    .prints("#$1");
    let ran = eval("putint(1 != 2\n)");
    ran.says(0, &["warning[operator-starts-comment]", "`\\=`"]);
    assert_eq!(ran.stdout, "1");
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
