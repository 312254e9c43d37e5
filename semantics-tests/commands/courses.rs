//! What all the course languages must do alike.

use crate::support::Folder;

/// Enough of a language to build programs from.
struct Course {
    file: &'static str,
    engines: &'static [&'static str],
    /// A program that runs `{}` with `x` at 0, and then shows `x`.
    frame: &'static str,
    /// What it prints before the value.
    shows: &'static str,
    assign: &'static str,
    /// `if x < 0 then x := 0 else`, and what closes it.
    ladder: [&'static str; 2],
    /// A loop that adds 1 to `x` while it is below `{}`.
    count: &'static str,
    comment: &'static str,
}

const COURSES: &[Course] = &[
    Course {
        file: "p.epl",
        engines: &["reference", "vm"],
        frame: "in/out x;\n\tx := 0;\n{}.",
        shows: "x = ",
        assign: "x := {}",
        ladder: ["if x < 0 then x := 0 else ", ""],
        count: "while x < {} do x := x + 1",
        comment: "(* {} *)",
    },
    Course {
        file: "p.simple",
        engines: &["reference"],
        frame: "decl var x begin\n\tx := 0;\n{} end.",
        shows: "x = ",
        assign: "x := {}",
        ladder: ["if x < 0 then begin x := 0 end else begin ", " end"],
        count: "while x < {} do begin x := x + 1 end",
        comment: "// {}",
    },
    Course {
        file: "p.tri",
        engines: &["reference", "vm"],
        frame: "let var x: Integer in begin\n\tx := 0;\n{}; putint(x) end",
        shows: "",
        assign: "x := {}",
        ladder: ["if x < 0 then x := 0 else ", ""],
        count: "while x < {} do x := x + 1",
        comment: "! {}",
    },
    Course {
        file: "p.kal",
        engines: &["reference", "vm"],
        frame: "procedure Run() {\n\tint x;\n{} WriteInt(x); }",
        shows: "",
        assign: "x = {};",
        ladder: ["if (x < 0) { x = 0; } else { ", " }"],
        count: "while (x < {}) { x = x + 1; }",
        comment: "# {}",
    },
];

impl Course {
    fn program(&self, command: &str) -> String {
        self.frame.replace("{}", command)
    }

    fn assigning(&self, expression: &str) -> String {
        self.program(&self.assign.replace("{}", expression))
    }

    fn run(&self, program: impl AsRef<[u8]>, command: &str) -> crate::support::Ran {
        Folder::new().file(self.file, program).run(&format!("{command} {}", self.file))
    }

    #[track_caller]
    fn gives(&self, program: impl AsRef<[u8]>, x: u32) {
        for engine in self.engines {
            let ran = self.run(&program, &format!("eval --engine {engine}"));
            assert_eq!(
                (ran.status, ran.stdout.trim_end()),
                (Some(0), &*format!("{}{x}", self.shows)),
                "{}",
                ran.stderr
            );
        }
    }
}

#[test]
fn large_programs_work() {
    for course in COURSES {
        course.gives(course.assigning(&vec!["1"; 5000].join(" + ")), 5000);
        course.gives(course.assigning(&format!("{}7{}", "(".repeat(1000), ")".repeat(1000))), 7);
        let [open, close] = course.ladder.map(|text| text.repeat(2000));
        course.gives(course.program(&[open, course.assign.replace("{}", "3"), close].concat()), 3);
    }
}

#[test]
#[ignore = "a very large run"]
fn what_is_nested_too_deep_is_refused() {
    for course in COURSES {
        for expression in ["(".repeat(1_000_000), vec!["1"; 100_000].join(" + ")] {
            course.run(course.assigning(&expression), "check").has_one_error(&["nested-too-deep"]);
        }
    }
}

#[test]
fn files_give_the_same_result_however_they_are_saved() {
    for course in COURSES {
        let text =
            format!("{}\n{}", course.comment.replace("{}", "café"), course.assigning("6\u{a0}* 7"));
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        for bytes in [
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.chars().map(|c| c as u8).collect(),
            utf16(&format!("\u{feff}{text}")),
        ] {
            course.gives(bytes, 42);
        }
        course
            .run(course.assigning("6 − 1"), "check")
            .has_one_error(&["U+2212", "replace it with `-`"]);
        course.run(b"\x7fELF\0\0", "check").says(2, &["not plain text"]);
    }
}

#[test]
fn a_long_loop_is_traced_briefly_and_fuel_ends_it() {
    for course in COURSES {
        let program = course.program(&course.count.replace("{}", "30000"));
        let ran = course.run(&program, "trace");
        assert!(
            ran.stdout.contains("29995 laps") && ran.stdout.lines().count() < 400,
            "{}",
            ran.stdout
        );
        for engine in course.engines {
            course
                .run(&program, &format!("eval --fuel 100 --engine {engine}"))
                .says(3, &["out-of-fuel"]);
        }
    }
}

#[test]
fn a_derivation_has_every_format_and_can_be_stepped() {
    for course in COURSES {
        let folder = Folder::new().file(course.file, course.assigning("6 * 7"));
        for (format, mark) in [
            ("text", "6 * 7"),
            ("json", "\"premises\""),
            ("latex", "\\end{document}"),
            ("html", "</html>"),
        ] {
            let ran = folder.run(&format!("trace {} --format {format}", course.file));
            assert!(
                ran.status == Some(0) && ran.stdout.contains(mark) && ran.stdout.contains("42"),
                "{format}"
            );
            assert!(!ran.stdout.contains("[U+"), "LaTeX lacks a symbol: {}", ran.stdout);
        }
        for engine in course.engines {
            let ran =
                folder.pipe("in\n".repeat(60), &format!("step {} --engine {engine}", course.file));
            assert!(ran.status == Some(0) && ran.stdout.contains("42"), "{}", ran.stdout);
        }
    }
}

#[test]
fn a_flag_that_does_not_apply_says_so() {
    for course in COURSES {
        for (command, flag) in [
            ("eval -n 3", "-n"),
            ("eval --seed 1", "--seed"),
            ("eval --format csv", "--format csv"),
            ("eval --engine jvm", "--engine jvm"),
            ("check --strict", "--strict"),
            ("trace --object T:0", "--object"),
            ("sweep --set x=1", "simref sweep"),
        ] {
            course
                .run(course.assigning("1"), command)
                .says(2, &[&format!("`{flag}` does not apply to"), "SimL"]);
        }
    }
    let folder = Folder::with_model("int x = 1;").file("p.simple", "begin skip end.");
    for command in [
        "eval m.model --input 1",
        "eval p.simple --input 1",
        "compile p.simple",
        "fuzz --lang simple --engine vm",
    ] {
        folder.run(command).says(2, &["does not apply to", "EPL"]);
    }
}

#[test]
fn epl_takes_a_value_for_each_variable() {
    let folder = Folder::new().file("p.epl", "in/out x, y; y := x - y.");
    folder.run("eval p.epl --input -3,4").prints("x = -3\ny = -7\n");
    folder
        .run("eval p.epl --input 3,4 --format jsonl")
        .prints("{\"globals\":{\"x\":3,\"y\":-1}}\n");
    folder.run("eval p.epl --input 3").says(2, &["1 value", "2 in/out variables", "x, y"]);
    folder.run("eval p.epl --input 3,four").says(2, &["`four`"]);
    folder.run("eval p.epl").says(0, &["start at 0"]);
    folder.pipe("in/out x; x := x + 1.", "eval - --lang epl --input 1").prints("x = 2\n");
}

#[cfg(unix)]
#[test]
fn an_outside_command_is_given_the_arguments() {
    let folder = Folder::new()
        .file("p.epl", "in/out x; x := x + 1.")
        .file("plus.sh", "echo \"x = $(($1 + $2))\"");
    let against = |step| {
        folder
            .run(&format!("diff p.epl --input 4 --against 'sh plus.sh {{input}} {step} {{file}}'"))
    };
    against(1).prints("1 program: 1 agreed (0 stuck), 0 inconclusive, 0 diverged\n");
    let ran = against(2);
    assert!(
        ran.status == Some(4) && ran.stdout.contains("x = 6") && ran.stdout.contains("--input 4"),
        "{}",
        ran.stdout
    );
}

#[test]
fn one_slip_gets_one_error_that_mends_it() {
    for (file, program, fix) in [
        ("p.epl", "in/out x; Var y; y := 1.", "write `var`"),
        ("p.epl", "in/out x; proc P; [ x := 1; x := 2; proc Q; x := 3; P().", "add `]` here"),
        ("p.epl", "in/out x; proc P; [x := 1] P().", "write `;`"),
        ("p.epl", "in/out x; x := 1].", "remove it"),
        ("p.epl", "in/out x; y := 1; y := y + y.", "`y` is not declared"),
        ("p.simple", "decl var x begin x := 1.", "add `end` here"),
        ("p.simple", "begin if true then begin skip else begin skip end end.", "add `end` here"),
        ("p.tri", "begin putint(1) End", "write `end`"),
        ("p.tri", "begin putint(1) end.", "remove it"),
        ("p.tri", "let proc p () ~ begin puteol(); func f (): Char ~ 'a' in p()", "add `end` here"),
        ("p.tri", "let proc a () ~ b(); proc b () ~ a() in a()", "declared here, later"),
        ("p.tri", "if 1 != 2 then\nputeol() else", "write `\\=`"),
        ("p.kal", "procedure Run() { int i; while (i < 3) i = i + 1; } }", "add `{` here"),
        ("p.kal", "procedure Run() { if (true) { Run(); else { Run(); } }", "add `}` here"),
        ("p.kal", "function int F() { int x; } return x; } procedure Run() { }", "remove it"),
        ("p.kal", "procedure Run() { int x; if (x = 1) { } }", "compare with `==`"),
        ("p.kal", "procedure Run() { for (int i = 0; i < 3; i++) { Run(); } }", "only `while`"),
        ("p.kal", "procedure run() { }", "p.kal:1:11"),
        ("p.kal", "import stdio; procedure Run() { }", "did you mean `StdIO`?"),
    ] {
        Folder::new().file(file, program).run(&format!("check {file}")).has_one_error(&[fix]);
    }
}

#[test]
fn many_procedures_can_all_be_called() {
    let [procedures, calls] = ["proc p{}; x := x + 1;", "p{}();"]
        .map(|text| (0..20_000).map(|n| text.replace("{}", &n.to_string())).collect::<String>());
    COURSES[0].gives(format!("in/out x; {procedures} {calls}."), 20_000);
}

#[cfg(unix)]
#[test]
fn a_finding_can_be_run_again() {
    for language in ["epl", "triangle", "kal"] {
        let (folder, input) = (Folder::new(), if language == "epl" { "{input}" } else { "" });
        let against = format!("--against 'echo wrong {{file}} {input}'");
        folder.run(&format!("fuzz --lang {language} --count 5 {against}")).says(4, &["shrinking"]);
        folder.run(&format!("diff findings {against}")).says(4, &[]);
        folder.run("diff findings").says(0, &[]);
    }
}

#[test]
fn latex_has_every_symbol_of_every_rule() {
    for language in ["siml", "epl", "simple", "triangle", "kal"] {
        let ran = Folder::new().run(&format!("rules --lang {language} --format latex"));
        assert!(ran.status == Some(0) && !ran.stdout.contains("[U+"), "{}", ran.stdout);
    }
}
