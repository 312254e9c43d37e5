//! Output files: none replaces an input, none is left half made, and no report outlives its run.

use crate::support::{COUNTER, Folder};

const FROM_TABLE: &str =
    "type P { watched int own; void P(int x) { own = x; } void iterate(int t) {} }";

/// A command that prints no rows, and so disagrees on every model.
#[cfg(unix)]
const AGAINST_NOTHING: &str = "--against 'true {file}'";

#[test]
fn no_output_replaces_a_file_that_the_command_reads() {
    let files = [
        ("m.model", FROM_TABLE),
        ("bad.model", "int x = y;"),
        ("my.rules", "rules 1 amending siml\n"),
        ("t.csv", "x\n1\n"),
        ("t.xml", "x\n1\n"),
        ("t.svg", "x\n1\n"),
        ("p.tri", "putint(1)"),
        ("typed.txt", "12\n"),
    ];
    let folder = files.iter().fold(Folder::new(), |folder, (name, text)| folder.file(name, text));
    for arguments in [
        "eval -e 1 --rules my.rules -o my.rules",
        "trace -e 1 --rules my.rules -o ./my.rules",
        "fuzz --count 1 --rules my.rules --junit my.rules",
        "eval m.model --create-from P=t.csv -o t.csv",
        "eval m.model --create-from P=t.svg --plot t.svg",
        "odds m.model --create-from P=t.csv -o t.csv",
        "diff m.model --create-from P=t.csv --junit t.csv",
        "diff m.model --create-from P=t.xml --junit t.xml",
        "diff bad.model --create-from P=t.csv --junit t.csv",
        "diff bad.model --create-from P=t.xml --junit t.xml",
        "diff m.model --against 'cat t.xml {file}' --junit t.xml",
        "eval p.tri --input typed.txt -o typed.txt",
        "trace p.tri --input typed.txt -o typed.txt",
    ] {
        assert_eq!(folder.run(arguments).status, Some(2), "{arguments}");
        for (name, text) in files {
            assert_eq!(folder.read(name), text, "{arguments}");
        }
        assert_eq!(folder.names().len(), files.len(), "{arguments}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_file_behind_standard_input_is_an_input_too() {
    let folder = Folder::with_model(COUNTER);
    let command = folder.after_shell("true", "eval - -o m.model < m.model");
    crate::support::Ran::of(command, "").says(2, &["this command reads"]);
    assert_eq!(folder.read("m.model"), COUNTER);
}

#[test]
#[cfg(unix)]
fn reduce_keeps_the_files_beside_its_output() {
    let folder = Folder::with_model("import \"lib.model\";")
        .file("lib.model", COUNTER)
        .file("small.import1.model", "mine");
    let before = folder.names();
    folder.run(&format!("reduce m.model {AGAINST_NOTHING} -o lib.model")).says(2, &["reads"]);
    assert_eq!(folder.names(), before);

    folder.run(&format!("reduce m.model {AGAINST_NOTHING} -o small.model")).says(0, &[]);
    assert_eq!(folder.read("small.import1.model"), "mine");
    folder.run(&format!("diff small.model {AGAINST_NOTHING}")).says(4, &[]);

    let folder = Folder::new()
        .file("p.tri", "let var n: Integer in begin getint(var n); putint(n) end")
        .file("small.in", "mine");
    let ran = folder.pipe("7", &format!("reduce p.tri {AGAINST_NOTHING} -o small.tri"));
    ran.says(2, &["`small.in` exists"]);
    assert_eq!((folder.names().len(), &*folder.read("small.in")), (2, "mine"));
}

#[test]
#[cfg(unix)]
fn reduce_writes_nothing_for_a_divergence_that_does_not_recur() {
    let simref = env!("CARGO_BIN_EXE_simref");
    let script = format!("if [ -e seen ]; then '{simref}' eval \"$1\"; else touch seen; fi");
    let folder = Folder::with_model(COUNTER).file("once.sh", script).file("small.model", "mine");
    folder.run("reduce m.model --against 'sh once.sh {file}' -o small.model").says(2, &["flaky"]);
    assert_eq!(folder.read("small.model"), "mine");
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_cannot_be_filled_is_not_left_half_made() {
    for command in ["generate --count 30", "exercise --rule plus --count 2"] {
        // A limit on the size of a file makes a write fail, as a full disk does.
        for blocks in [0, 1] {
            let folder = Folder::new();
            let limit = format!("trap '' XFSZ; ulimit -f {blocks}");
            let run = folder.after_shell(&limit, &format!("{command} -o new/folder"));
            crate::support::Ran::of(run, "").says(2, &["cannot write"]);
            assert_eq!(folder.names(), [""; 0], "{command}");
        }
    }
}

#[test]
fn a_passing_report_does_not_outlive_a_run_that_fails() {
    let folder = Folder::with_model(COUNTER).file("bad.rules", "rules 1 amending nothing\n");
    for failing in [
        "fuzz --count 3 --against './missing {file}'",
        "fuzz --count 3 --rules bad.rules",
        "diff m.model --against './missing {file}'",
        "diff m.model --engines vm",
        "diff missing.model",
    ] {
        folder.run("diff m.model --junit r.xml").says(0, &[]);
        assert!(!folder.read("r.xml").contains("<error"));
        assert_ne!(folder.run(&format!("{failing} --junit r.xml")).status, Some(0));
        assert!(folder.read("r.xml").contains("errors=\"1\""), "{failing}");
    }
}

#[test]
#[cfg(unix)]
fn a_passing_report_is_withdrawn_before_the_next_run_starts() {
    let folder = Folder::with_model(COUNTER).file("look.sh", "cp r.xml seen.xml");
    folder.run("diff m.model --junit r.xml").says(0, &[]);
    folder.run("diff m.model --against 'sh look.sh {file}' --junit r.xml").says(4, &[]);
    assert!(folder.read("seen.xml").contains("the run did not finish"));
}
