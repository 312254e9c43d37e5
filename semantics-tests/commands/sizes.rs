//! Large programs work, and those past a limit are refused clearly.

use std::fs::File;

use crate::support::{COUNTED, COUNTER, Folder, Ran};

const MILLION: usize = 1_000_000;

/// Every engine must cope, and say the same.
fn eval(contents: impl AsRef<[u8]>, flags: &str) -> Ran {
    let folder = Folder::with_model(contents);
    let on = |engine| folder.run(&format!("eval m.model --engine {engine} {flags}"));
    let reference = on("reference");
    for ran in ["vm", "vm-O0"].map(on) {
        assert!(
            (ran.status, &ran.stdout) == (reference.status, &reference.stdout),
            "{}",
            ran.stderr
        );
    }
    reference
}

/// Runs `body` as the `iterate` of one object, which watches `n`.
fn iterate(body: &str) -> Ran {
    let ty = format!("type T {{ watched int n = 0; void iterate(int t) {{\n{body}\n}} }}");
    eval(format!("{ty} create 1 of T();"), "")
}

#[track_caller]
fn gives(body: &str, n: usize) {
    iterate(body).prints(&format!("Siml/T/n (1): {n}\n"));
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn ladder(arms: usize) -> String {
    let arms: String =
        (1..=arms).map(|i| format!("if (n == {i}) {{ n = 2 * {i}; }} else\n")).collect();
    arms + "n = 0;"
}

/// `m.model` and `depth` files below it, each importing the next.
fn import_chain(depth: usize) -> Folder {
    let import = |i: usize| format!("import \"{i}.model\";");
    (1..depth)
        .fold(Folder::with_model(import(1)), |f, i| f.file(&format!("{i}.model"), import(i + 1)))
        .file(&format!("{depth}.model"), COUNTER)
}

#[test]
#[ignore = "a very large run"]
fn two_hundred_thousand_create_statements() {
    let ty = "type T { watched int n; void T(int k) { n = k; } void iterate(int t) {} }\n";
    let creates: String = (0..200_000).map(|i| format!("create 1 of T({i});\n")).collect();
    let ran = eval(format!("{ty}{creates}"), "--format csv");
    ran.says(0, &[]);
    let expected = (0..200_000).map(|i| format!("1,T,{i},n,{i}"));
    assert!(ran.stdout.lines().skip(1).eq(expected));
}

#[test]
fn a_sum_of_five_thousand_terms() {
    let terms: Vec<_> = (1..=5000).map(|i| i.to_string()).collect();
    gives(&format!("n = {};", terms.join(" + ")), 5000 * 5001 / 2);
}

#[test]
fn a_ladder_of_two_thousand_arms() {
    gives(&format!("n = 2000; {}", ladder(2000)), 4000);
}

#[test]
fn nesting_works_almost_to_the_limit() {
    for depth in [1000, 9990] {
        gives(&format!("n = {};", nest("(", "7", ")", depth)), 7);
        gives(&format!("n = {};", nest("- ", "7", "", depth)), 7);
        gives(&nest("{ ++n; ", "", "}", depth), depth);
    }
}

#[test]
fn ten_thousand_nested_calls() {
    let f = "int f(int n) { if (n == 1) return 1; return 1 + f(n - 1); }";
    eval(format!("{f} int calls = f(10000); {COUNTER}"), "-n 0 --state")
        .prints("calls = 10000\nstep = 2\n");
}

#[test]
fn a_million_laps() {
    gives("while (n < 1000000) { int step = 1; n = n + step; }", MILLION);
}

#[test]
#[ignore = "a very large run"]
fn nesting_past_the_limit_is_one_short_error() {
    for body in [
        format!("n = {}", "(".repeat(MILLION)),
        format!("n = {};", nest("(", "1", ")", MILLION)),
        format!("n = {};", nest("intify(", "1.0", ")", 20_000)),
        format!("n = {};", nest("!", "1", "", MILLION)),
        format!("n = {};", nest("1 + ", "1", "", 20_000)),
        format!("n = {};", nest("1 ^ ", "1", "", 20_000)),
        nest("{", "", "}", MILLION),
        nest("{ ++n; ", "", "}", 20_000),
        nest("while (true) ", "{}", "", 20_000),
        ladder(20_000),
    ] {
        let ran = iterate(&body);
        ran.has_one_error(&["error[nested-too-deep]", "10000"]);
        assert!(ran.stderr.len() < 2000, "{}", ran.stderr);
    }
}

#[test]
fn a_million_unpaired_braces_are_one_error() {
    eval("{".repeat(MILLION), "").has_one_error(&["[unclosed-brace]"]);
    eval("}".repeat(MILLION), "").has_one_error(&["[unopened-brace]"]);
}

#[test]
fn imports_nest_two_hundred_deep() {
    import_chain(200).run("eval m.model").prints(COUNTED);
    let ran = import_chain(201).run("eval m.model");
    ran.has_one_error(&["error[imported-too-deep]", "200"]);
    assert!(ran.stderr.lines().count() < 30, "{}", ran.stderr);
}

#[test]
fn too_many_objects_are_refused() {
    let create = |count: &str| eval(format!("{COUNTER} create {count} of Counter();"), "");
    create("99999999999").has_one_error(&["[too-many-objects]"]);
    create("9223372036854775807").has_one_error(&["[too-many-objects]"]);
    create("99999999999999999999").has_one_error(&["[number-too-large]"]);
    let wide = "type T { int a, b, c, d, e, f; void iterate(int t) {} } create 99999999 of T();";
    eval(wide, "").has_one_error(&["[too-many-objects]", "fields"]);
}

#[test]
fn a_float_of_four_hundred_digits_is_refused() {
    eval(format!("float x = {}.0;", "9".repeat(400)), "").has_one_error(&["[number-too-large]"]);
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let folder = Folder::with_model("import \"huge.model\";");
    File::create(folder.path("huge.model")).unwrap().set_len((64 << 20) + 1).unwrap();
    folder.run("eval huge.model").says(2, &["too large", "64 MiB"]);
    folder.run("eval m.model").has_one_error(&["too large", "64 MiB"]);
}

#[test]
fn a_directory_cannot_be_imported() {
    eval("import \".\";", "").has_one_error(&["it is a directory"]);
}

#[cfg(unix)]
#[test]
fn a_device_cannot_be_imported() {
    eval("import \"/dev/null\";", "").has_one_error(&["it is a device"]);
}

#[test]
fn a_flood_of_errors_is_cut_short_but_counted() {
    let folder = Folder::with_model("create 1 of Absent();\n".repeat(20_000));
    let ran = folder.run("check m.model");
    ran.says(1, &["19900 more diagnostics not shown", "20000 errors"]);
    assert_eq!(ran.stderr.matches("error[").count(), 100);
}

#[test]
fn enormous_names_and_signatures_are_quoted_short() {
    let name = "E".repeat(50_000);
    let parameters: Vec<_> = (0..5000).map(|i| format!("int p{i}")).collect();
    for text in [
        format!("enum {name} {{ A }}\nint n = A;"),
        format!("void f({}) {{}}\nextern void f();", parameters.join(", ")),
    ] {
        let ran = eval(text, "");
        ran.has_one_error(&["…"]);
        assert!(ran.stderr.len() < 1000, "{}", ran.stderr);
    }
}

#[test]
fn a_distant_definition_is_still_shown() {
    let text = format!("int first;\n{}int first;", "// filler\n".repeat(50_000));
    eval(text, "").has_one_error(&["m.model:50002:5", "1 | int first;", "first defined here"]);
}

#[test]
fn more_locals_than_the_optimiser_has_registers() {
    let locals: String = (0..70_000).map(|i| format!("int v{i} = t + {i};\n")).collect();
    gives(&format!("{locals} n = v0 + v69999;"), 70_001);
}

#[test]
fn a_choice_of_twenty_thousand_pairs() {
    let pair = |i| format!("{}.0 * floatify(t) : {i}", u8::from(i == 12_345));
    gives(&format!("n = {};", (0..20_000).map(pair).collect::<Vec<_>>().join(" | ")), 12_345);
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_may_not_fit_in_memory_is_refused_before_it_is_parsed() {
    let folder = Folder::with_model(format!("void f(int x) {{ {} }}", "x=x+1;".repeat(MILLION)))
        .file("p.epl", format!("in/out x; [{} x:=1].", "x:=x+1;".repeat(MILLION)))
        .file("importer.model", "import \"m.model\";");
    for (file, status) in [("m.model", 2), ("p.epl", 2), ("importer.model", 1)] {
        let check = folder.after_shell("ulimit -v 500000", &format!("check {file}"));
        Ran::of(check, "").says(status, &["MiB of memory", "raise the limit on memory"]);
    }
}
