//! simref among other processes: limits on memory, links, temporary folders and shells.

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{COUNTED, COUNTER, Folder, Ran, eval};

#[test]
fn in_little_address_space_small_programs_run_and_deep_ones_end_with_status_2() {
    let (open, close) = ("(0 + ".repeat(200), ")".repeat(200));
    let recursion =
        format!("int f(int n) {{ if (n == 0) return 0; return {open}f(n - 1){close}; }}");
    let folder = Folder::with_model(COUNTER)
        .file("deep.model", recursion + " int x = f(9000);")
        .file("p.epl", "in/out n; n := n + 1.")
        .file(
            "deep.epl",
            format!(
                "in/out n; proc R; [{}R(){}]; R().",
                "if n = 0 then [".repeat(90),
                "]".repeat(90)
            ),
        );
    let run = |arguments| Ran::of(folder.after_shell("ulimit -v 150000", arguments), "");
    run("eval -e '1 + 1'").prints("2\n");
    run("eval m.model --engine vm").prints(COUNTED);
    run("eval p.epl --input 1").prints("n = 2\n");
    for command in ["trace m.model", "diff m.model", "fuzz --count 20 -j2", "sweep m.model -j2"] {
        run(command).says(0, &[]);
    }
    for command in ["eval deep.model", "trace deep.model", "eval deep.epl"] {
        run(command).says(2, &["needs more stack"]);
    }
}

#[test]
fn output_goes_through_links_to_a_file_that_is_yet_to_be() {
    let folder = Folder::with_model(COUNTER).file("runs/keep", "");
    for (target, link) in [("runs/latest", "out"), ("first", "runs/latest"), ("self", "self")] {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.run("eval m.model -o out").prints("");
    assert_eq!(folder.read("runs/first"), COUNTED);
    folder.run("eval m.model -o self").says(2, &["symbolic links"]);
    assert!(["out", "runs/latest", "self"].iter().all(|link| folder.path(link).is_symlink()));
}

#[test]
fn a_missing_temporary_folder_is_named() {
    let folder = Folder::with_model(COUNTER);
    for line in [
        "diff m.model --against 'cat {file}'",
        "fuzz --against 'cat {file}'",
        "eval m.model --engine jvm",
    ] {
        let run = Ran::of(folder.after_shell("export TMPDIR=/no/such/folder", line), "");
        run.says(2, &["temporary folder `/no/such/folder`", "TMPDIR"]);
    }
}

#[test]
fn a_quoted_bar_is_an_argument() {
    let folder =
        Folder::with_model(COUNTER).file("s.sh", format!("[ $1 = '|' ] && echo '{COUNTED}'"));
    folder.run(r#"diff m.model --against "sh s.sh '|' {file}""#).says(0, &[]);
    folder.run("diff m.model --against 'sh s.sh | {file}'").says(2, &["runs no shell"]);
}

#[test]
fn json_has_one_spelling_of_a_float() {
    assert_eq!(
        eval("float g = 10.0 ^ 21.0;", "--format jsonl").stdout,
        "{\"globals\":{\"g\":1e21}}\n"
    );
    Folder::new().run("eval -e '10.0 ^ 21.0' --format jsonl").prints("{\"value\":1e21}\n");
}

#[test]
fn a_very_long_name_is_traced_in_every_format() {
    let name = "n".repeat(70_000);
    let folder =
        Folder::with_model(COUNTER.replace("Counter", &name).replace("step", &format!("s{name}")));
    for format in ["text", "outline", "json", "latex", "html"] {
        folder.run(&format!("trace m.model --format {format} --width 999999")).says(0, &[]);
    }
}

/// Types a line and a tab into an interactive zsh, and gives what it shows.
fn completed(line: &str) -> String {
    let folder = Folder::with_model(COUNTER);
    let script = folder.run("completions zsh").stdout;
    let folder = folder.file("_simref", script).file(
        "drive.zsh",
        r#"
        zmodload zsh/zpty
        zpty shell zsh -f
        zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D; echo RE$((1))DY'
        zpty -r shell seen '*RE1DY*'
        zpty -w shell "$1"$'\t\C-aecho \C-e DO$((1))NE'
        zpty -r shell seen '*DO1NE*'
        print -r -- $seen
    "#,
    );
    let mut zsh = Command::new("zsh");
    zsh.args(["drive.zsh", line]).current_dir(folder.path("")).env("TERM", "xterm");
    Ran::of(zsh, "").stdout
}

#[test]
#[ignore = "needs zsh"]
fn zsh_completes_the_flags_of_every_command() {
    let commands = ["eval", "sweep", "check", "trace", "step", "rules", "compile", "diff", "fuzz"];
    for command in commands {
        let shown = completed(&format!("simref {command} --hel"));
        assert!(shown.contains(&format!("simref {command} --help DO1NE")), "{shown}");
    }
    assert!(completed("simref trace --engine refe").contains("--engine reference DO1NE"));
    assert!(completed("simref eval m.mo").contains("eval m.model DO1NE"));
}
