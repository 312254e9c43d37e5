//! KAL's libraries, and KIL.

use crate::support::Folder;

#[test]
fn a_nested_sum_compiles_as_the_report_lists_it() {
    let ran = Folder::new()
        .file("p.kal", "procedure Run() { WriteInt(1 + (2 * 3)); }")
        .run("compile p.kal");
    assert!(
        ran.stdout.contains("LOADL 0 1 0\nLOADL 0 2 0\nLOADL 0 3 0\nCALL 4 3 PB\nCALL 4 1 PB\n"),
        "{}",
        ran.stdout
    );
}

#[test]
fn kil_is_written_read_back_and_run() {
    let folder = Folder::new()
        .file("p.kal", "import StdIO; procedure Run() { StdIO.PrintFloat(ReadFloat() * 0.5); }");
    folder.run("compile p.kal -o p.kil").prints("");
    folder.pipe("2.5", "eval p.kil").prints("1.25\r\n");
    let by_hand = "\u{feff}LOADL 0 6 0 \\\\ six\r\n\r\n  loadl\t0 7 CB\r\nCALL 4 3 2\r\nCALL 4 17 PB\r\n12 0 0 0";
    folder.file("h.kil", by_hand).run("eval h.kil").prints("42");
}

#[test]
fn malformed_kil_is_refused_at_its_line() {
    for (line, cause) in [
        ("LOADL 0 1", "four fields"),
        ("LAOD 1 0 SB", "`LAOD` is not an instruction"),
        ("LOAD 1 0 HB", "`HB` is not a register"),
        ("LOAD -1 0 SB", "`-1` is not a count"),
        ("JUMP 0 1.5 CB", "`1.5` is not a 64-bit whole number"),
        ("LOADL 0 1e999 0", "not a finite float"),
    ] {
        Folder::new()
            .file("p.kil", format!("HALT 0 0 0\n{line}\n"))
            .run("eval p.kil")
            .has_one_error(&["p.kil:2:1", cause]);
    }
    Folder::new().file("p.kil", "").run("eval p.kil").has_one_error(&["no instruction"]);
    Folder::new()
        .file("p.kil", "LOAD 1 9 SB")
        .run("eval p.kil")
        .says(3, &["bad-instruction", "p.kil:1:1"]);
}

fn libraries() -> Folder {
    Folder::new()
        .file("src/Count.kll", "int total; procedure Add(int n) { total = total + n; }")
        .file("src/Twice.kll", "import Count; procedure Add(int n) { Count.Add(n); Count.Add(n); }")
}

#[test]
fn a_library_is_read_once_and_keeps_its_own_names() {
    let program = "import Twice; import Count; int total; int n;
        procedure Run() { Twice.Add(2); Count.Add(1); WriteInt(Count.total); WriteInt(total); }";
    let folder = libraries().file("src/p.kal", program);
    for engine in ["reference", "vm"] {
        folder.run(&format!("eval src/p.kal --engine {engine}")).prints("50");
    }
    folder.run("check src/Twice.kll").says(0, &["0 errors"]);
    folder.run("compile src/p.kal -o src/Count.kll").says(2, &["is a source"]);
}

#[test]
fn a_fault_of_an_import_is_one_error() {
    let check =
        |folder: Folder, program: &str| folder.file("src/p.kal", program).run("check src/p.kal");
    check(libraries(), "import Count; procedure Run() { Add(1); }")
        .has_one_error(&["did you mean `Count.Add`?"]);
    check(libraries(), "import Nowhere; procedure Run() { Nowhere.Add(1); }")
        .has_one_error(&["import-failed", "Nowhere.kll"]);
    let program = "import Twice; procedure Run() { Twice.Add(1); }";
    check(libraries().file("src/Count.kll", "import Twice;"), program)
        .has_one_error(&["import-cycle", "imported from"]);
    check(libraries().file("src/Count.kll", "procedure Add(int) { }"), program)
        .has_one_error(&["Count.kll:1:18"]);
}

#[test]
fn a_program_needs_its_run() {
    let check = |program: &str| Folder::new().file("p.kal", program).run("check p.kal");
    check("int x;").has_one_error(&["missing-run"]);
    check("procedure Run(int n) { }").has_one_error(&["bad-run"]);
    check("procedure Run(); procedure P() { Run(); } procedure Run() { }").says(0, &["0 errors"]);
}
