//! `simref eval`, and what all commands share.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{COUNTED, COUNTER, Folder, eval};

const LAMPS: &str = "
    enum Glow { Dim, Bright }
    float volts = 1.5;
    int spare;
    type Lamp {
        watched Glow glow = Dim;
        watched bool on = true;
        void iterate(int t) { if (t == 2) glow = Bright; }
    }
    create 1 of Lamp();";

const STUCK_IN_SECOND: &str = "
    type T { watched int n; void iterate(int t) { n = 1 / (2 - t); } }
    create 1 of T();";

#[test]
fn text_has_a_line_for_each_variable() {
    let expected = "\
Siml/Lamp/glow (1): Dim
Siml/Lamp/on (1): true
Siml/Lamp/glow (2): Bright
Siml/Lamp/on (2): true
";
    eval(LAMPS, "-n 2").prints(expected);
    eval(LAMPS, "--iterations 2 --format text").prints(expected);
    eval(LAMPS, "-n 0 --state").prints("volts = 1.5\nspare = <unset>\n");
}

#[test]
fn csv_has_a_header_and_a_record_for_each_variable() {
    eval(LAMPS, "--format csv --state").prints(
        "iteration,type,index,variable,value\n1,Lamp,0,glow,Dim\n1,Lamp,0,on,true\n\
         ,,,volts,1.5\n,,,spare,\n",
    );
}

#[test]
fn jsonl_has_a_record_for_each_row() {
    eval(LAMPS, "--format jsonl --state").prints(
        r#"{"iteration":1,"type":"Lamp","index":0,"watched":{"glow":"Dim","on":true}}
{"globals":{"volts":1.5,"spare":null}}
"#,
    );
}

#[test]
fn an_expression_prints_its_value_in_each_format() {
    let folder = Folder::new();
    folder.run("eval -e '-2 + 3 * 4'").prints("10\n");
    folder.run("eval --expr '1.0 / 4.0' --format jsonl").prints("{\"value\":0.25}\n");
    folder
        .run("eval -e '1 < 2' --format csv")
        .prints("iteration,type,index,variable,value\n,,,,true\n");
}

#[test]
fn an_expression_can_be_rejected_or_stuck() {
    let folder = Folder::new();
    folder.run("eval -e '1 +'").has_one_error(&["<expression>:1:4"]);
    folder.run("eval -e ''").has_one_error(&["expected an expression"]);
    folder.run("eval -e '1 / 0'").says(3, &["[int-div]"]);
}

#[test]
fn the_seed_decides_the_draws() {
    let folder = Folder::new();
    let draw = |flags| folder.run(&format!("eval -e '0 ... 999999999' {flags}"));
    let expected = (0xa300_e17c_2b26_a299_u128 * 1_000_000_000) >> 64;
    draw("").prints(&format!("{expected}\n"));
    let other = draw("--seed 18446744073709551615").stdout;
    assert_ne!(other.trim().parse::<u128>().unwrap(), expected);
    draw("--seed 18446744073709551615").prints(&other);
}

#[test]
fn standard_input_imports_from_the_current_folder() {
    let folder = Folder::with_model(COUNTER);
    folder.pipe("import \"m.model\";", "eval -").prints(COUNTED);
    folder.pipe("int n = ;", "eval -").has_one_error(&["<stdin>:1:9"]);
}

#[test]
fn set_and_create_change_the_scenario() {
    eval(COUNTER, "--set 'step=3 * 3' --create '1 of Counter()'")
        .prints(&"Siml/Counter/n (1): 9\n".repeat(2));
    eval(COUNTER, "--set step=").has_one_error(&["<--set>:1:6"]);
    eval(COUNTER, "--create Counter").has_one_error(&["<--create>:1:1", "10 of T()"]);
}

#[test]
fn a_library_shows_a_flag_that_runs_it() {
    let library = COUNTER.replace("create 1 of Counter();", "");
    let ran = eval(&library, "");
    ran.says(0, &["--create '10 of Counter()'"]);
    assert_eq!(ran.stdout, "step = 2\n");
    eval(&library, "--create '10 of Counter()'").prints(&COUNTED.repeat(10));
}

#[test]
fn fuel_and_strict_take_effect() {
    eval(COUNTER, "--fuel 1 --strict").prints(COUNTED);
    eval(COUNTER, "--fuel 0").says(3, &["[out-of-fuel]"]);
    eval(format!("/* */ {COUNTER}"), "--strict").has_one_error(&["[strict-form]"]);
}

#[test]
fn bad_usage_is_status_2() {
    for (flags, phrase) in [
        ("-n many", "many"),
        ("-n 9223372036854775808", "--iterations"),
        ("--seed 1.5", "--seed"),
        ("--format xml", "jsonl"),
        ("--set step", "`=`"),
        ("-e 1", "cannot be used with"),
    ] {
        eval(COUNTER, flags).says(2, &[phrase]);
    }
    Folder::new().run("eval").says(2, &["Usage"]);
    Folder::new().run("eval absent.model").says(2, &["`absent.model`", "no such file"]);
    Folder::new().run("eval .").says(2, &["directory"]);
}

#[test]
fn output_replaces_the_whole_file() {
    let folder = Folder::with_model(COUNTER).file("out", "old\n".repeat(100));
    folder.run("eval m.model -o out").prints("");
    assert_eq!(folder.read("out"), COUNTED);
    folder.run("eval m.model --output -").prints(COUNTED);
    assert_eq!(folder.names(), ["m.model", "out"]);
}

#[test]
fn output_never_replaces_a_source() {
    let main = "import \"lib/counter.model\";";
    let folder = Folder::with_model(main).file("lib/counter.model", COUNTER);
    for source in ["m.model", "lib/../m.model", "lib/counter.model"] {
        folder.run(&format!("eval m.model -o {source}")).says(2, &["is a source"]);
    }
    assert_eq!(folder.read("m.model"), main);
    assert_eq!(folder.read("lib/counter.model"), COUNTER);
}

#[cfg(unix)]
#[test]
fn output_never_replaces_a_source_through_a_link() {
    let folder = Folder::with_model(COUNTER);
    std::os::unix::fs::symlink("m.model", folder.path("link")).unwrap();
    folder.run("eval m.model -o link").says(2, &["is a source"]);
    assert_eq!(folder.read("m.model"), COUNTER);
}

#[test]
fn a_rejected_program_leaves_the_output_alone() {
    let folder = Folder::with_model("int n = true;").file("out", "old");
    folder.run("eval m.model -o out").has_one_error(&["[type-mismatch]"]);
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.names(), ["m.model", "out"]);
}

#[test]
fn a_stuck_run_keeps_its_rows_beside_the_output() {
    let folder = Folder::with_model(STUCK_IN_SECOND).file("out", "old");
    folder.run("eval m.model -n 3 -o out").says(3, &["`out.partial`"]);
    folder.run("eval m.model -n 3 -o out").says(3, &["`out.partial2`"]);
    assert_eq!(folder.read("out"), "old");
    assert_eq!(folder.read("out.partial"), "Siml/T/n (1): 1\n");
    assert_eq!(folder.names(), ["m.model", "out", "out.partial", "out.partial2"]);
}

#[test]
fn output_that_cannot_be_written_is_status_2() {
    eval(COUNTER, "-o absent/out").says(2, &["`absent/out`", "create its folder"]);
    eval(COUNTER, "-o .").says(2, &["cannot write to `.`"]);
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let folder = Folder::with_model(COUNTER);
    let mut command = folder.command("eval m.model -n 1000000000000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut first = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut first).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&*first, output.status.code(), &*output.stderr), (COUNTED, Some(0), &[][..]));
}

#[test]
fn a_pipe_gets_no_colour_unless_it_is_forced() {
    let folder = Folder::new();
    for arguments in ["eval -e x", "eval -e 1/0", "eval absent", "eval --wrong"] {
        let plain = folder.run(arguments).stderr;
        assert!(plain.starts_with("error") && !plain.contains('\x1b'), "{plain:?}");
        let forced = folder.command(arguments).env("CLICOLOR_FORCE", "1").output().unwrap();
        assert!(forced.stderr.contains(&0x1b), "{arguments}");
    }
}

#[test]
fn help_has_examples() {
    for command in ["", "eval", "check", "completions"] {
        let ran = Folder::new().run(&format!("{command} --help"));
        assert!(ran.status == Some(0) && ran.stdout.contains("Examples:\n  simref "), "{command}");
    }
    Folder::new().run("--version").prints(concat!("simref ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let ran = Folder::new().run(&format!("completions {shell}"));
        assert!(ran.status == Some(0) && ran.stdout.contains("deny-warnings"), "{shell}");
    }
    Folder::new().run("completions dos").says(2, &["bash"]);
}
