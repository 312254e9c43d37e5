//! `simref diff` and `simref fuzz`, with real child processes as the outside implementation.

use crate::support::{COUNTER, Folder};

const AGREED: &str = "1 program: 1 agreed (0 stuck), 0 inconclusive, 0 diverged\n";

/// `--against`, for the simref under test with these flags.
fn against_simref(flags: &str) -> String {
    let simref = shlex::try_quote(env!("CARGO_BIN_EXE_simref")).unwrap();
    let command = format!("{simref} eval {{file}} -n {{iterations}} --seed {{seed}} {flags}");
    format!("--against {}", shlex::try_quote(&command).unwrap())
}

#[test]
fn a_command_may_print_either_format() {
    let folder = Folder::new().file("a $(b); 'c'.model", COUNTER);
    for flags in ["", "--format jsonl --state"] {
        folder.run(&format!("diff . -n 3 {}", against_simref(flags))).prints(AGREED);
    }
}

#[test]
fn a_divergence_names_its_place_and_a_command_that_reproduces_it() {
    let folder = Folder::with_model(COUNTER);
    let ran = folder.run(&format!("diff m.model -n 2 {}", against_simref("--set step=3")));
    let expected = "m.model: the engines disagree\n  iteration 1, object Counter:0, variable n\n    reference: 2\n    command:   3\n";
    assert!(ran.status == Some(4) && ran.stdout.starts_with(expected), "{}", ran.stdout);
    let again = folder.run(
        ran.stdout.lines().find_map(|line| line.strip_prefix("  reproduce: simref ")).unwrap(),
    );
    assert_eq!((again.status, again.stdout), (ran.status, ran.stdout));
}

#[test]
fn a_first_line_gives_defaults_and_flags_override_them() {
    let folder =
        Folder::with_model(format!("// args: -n 2 --set step=4611686018427387904\n{COUNTER}"));
    folder.run("diff m.model").prints(&AGREED.replace("0 stuck", "1 stuck"));
    folder.run("diff m.model -n 1").prints(AGREED);
    folder.run("diff m.model --set step=1").prints(AGREED);
}

#[test]
fn comparing_nothing_is_no_success() {
    let folder = Folder::with_model("int x = y;");
    folder.run("diff m.model").says(1, &["unknown-variable"]);
    folder.run("diff .").says(2, &["no program was compared"]);
    folder.run("diff m.model --engines vm").says(2, &["name two"]);
}

#[test]
fn a_bad_command_is_refused() {
    let folder = Folder::with_model(COUNTER);
    let refused = |command: &str, phrase| {
        folder.run(&format!("diff m.model --against {command}")).says(2, &[phrase])
    };
    refused("mine", "has no {file}");
    refused("'mine {file} {laps}'", "no placeholder {laps}");
    refused("'mine {file} | sort'", "runs no shell");
    refused("'./not-there {file}'", "cannot run `./not-there`");
}

#[test]
#[ignore = "a long campaign"]
fn fuzzing_reaches_every_rule_instruction_and_stuck_kind() {
    let ran = Folder::new().run("fuzz --count 6000");
    ran.says(0, &["programs a second"]);
    let count = |label| {
        ran.stdout
            .lines()
            .find_map(|line| line.trim().strip_prefix(label)?.trim().parse::<u64>().ok())
    };
    assert_eq!(count("agreed"), Some(6000));
    assert!(count("ran to the end") > Some(4000), "{}", ran.stdout);
    let zeros: Vec<_> = ran.stdout.lines().filter(|line| line.ends_with(" 0")).collect();
    assert!(zeros.len() == 2 && !ran.stdout.contains("not reached"), "{}", ran.stdout);
}

#[cfg(unix)]
mod scripts {
    use super::*;

    /// What `simref diff` says of a script, run on a model that watches one variable of each type.
    fn verdict(script: &str) -> (Option<i32>, String) {
        let model = "enum Mode { Bus, Car }
            type T { watched float x = 100.0; watched int n = 3; watched bool b = true;
                     watched Mode m = Car; void iterate(int t) {} }
            create 1 of T();";
        let folder = Folder::with_model(model).file("mine.sh", script);
        let ran = folder.run("diff m.model --against 'sh mine.sh {file}' --timeout 2");
        (ran.status, ran.stdout)
    }

    const ROW: &str = r#"echo '{"watched":{"m":"Car","b":true,"n":3,"x":1e2},"index":0,"type":"T","iteration":1}'"#;

    #[test]
    fn values_are_compared_and_not_spellings() {
        let text = r"printf 'Siml/T/x (1): 1.0E2\r\nSiml/T/n (1): 3.0\n\nSiml/T/b (1): True\nSiml/T/m (1): 1'";
        assert_eq!(verdict(text), (Some(0), AGREED.to_owned()));
        assert_eq!(verdict(ROW), (Some(0), AGREED.to_owned()));
    }

    #[test]
    fn every_kind_of_misbehaviour_is_a_finding() {
        for (script, phrase) in [
            (ROW.replace("1e2", "100.00000000000001"), "command:   100.00000000000001"),
            (ROW.replace(r#""b":true,"#, ""), "lacks the variable `b`"),
            (ROW.replace(r#""index":0"#, r#""index":1"#), "gives iteration 1, object T:1"),
            (format!("{ROW}; {ROW}"), "reference: finished"),
            (format!("{ROW}; exit 3"), "command:   stuck"),
            (format!("{ROW}; echo oops >&2; exit 9"), "| oops"),
            (format!("{ROW}; kill -SEGV $$"), "crashed: signal"),
            ("true".to_owned(), "command:   finished"),
            ("yes".to_owned(), "printed garbage: line 1, `y`"),
            (r"printf '\377\376{'".to_owned(), "printed garbage"),
        ] {
            let (status, output) = verdict(&script);
            assert!(status == Some(4) && output.contains(phrase), "{script}\n{output}");
        }
    }

    #[test]
    fn a_time_out_kills_the_command_with_its_children_and_is_inconclusive() {
        let folder =
            Folder::with_model(COUNTER).file("mine.sh", "(sleep 1; touch survived) & sleep 60");
        let ran =
            folder.run("diff m.model --against 'sh mine.sh {file}' --timeout 0.2 --allow-timeouts");
        assert!(
            ran.stdout.contains("inconclusive: command was killed after 0.2 s"),
            "{}",
            ran.stdout
        );
        std::thread::sleep(std::time::Duration::from_secs(2));
        assert_eq!((ran.status, folder.path("survived").exists()), (Some(2), false));
    }

    #[test]
    #[ignore = "a long campaign"]
    fn a_finding_is_saved_as_a_test_case() {
        let script = format!(
            r#"'{}' eval "$1" -n $2 --seed $3 --fuel $4 --format jsonl | sed s/overflow/domain/"#,
            env!("CARGO_BIN_EXE_simref")
        );
        let folder = Folder::new().file("mine.sh", script);
        let ran = folder.run("fuzz --against 'sh mine.sh {file} {iterations} {seed} {fuel}' -o .");
        assert!(
            ran.status == Some(4) && ran.stdout.contains("command:   stuck: domain"),
            "{}",
            ran.stdout
        );

        let name = folder.names().into_iter().find(|name| name.ends_with(".model")).unwrap();
        let (program, stem) = (folder.read(&name), name.trim_end_matches(".model"));
        assert!(program.contains("//~ error") && program.lines().count() < 10, "{program}");
        let flags = program.lines().next().unwrap().strip_prefix("// args:").unwrap();
        let case = folder.run(&format!("eval {name} --format jsonl {flags}"));
        assert_eq!(case.stdout, folder.read(&format!("{stem}.jsonl")));
        assert_eq!(case.stderr, folder.read(&format!("{stem}.stderr")));
    }
}

#[test]
#[ignore = "a long campaign"]
fn a_suite_holds_the_results_of_the_reference_in_every_language() {
    for language in ["siml", "epl", "simple", "triangle", "kal"] {
        let folder = Folder::new();
        let generate = format!("generate --lang {language} --count 40 --seed 2 -o suite");
        folder.run(&generate).says(0, &["wrote 40 programs"]);
        let index = folder.read("suite/index.csv");
        for line in csv::Reader::from_reader(index.as_bytes()).records().map(Result::unwrap) {
            let flags = ["-n", "--seed", "--fuel", "--input"].iter().zip(line.iter().skip(1));
            let flags = flags.filter(|(_, value)| !value.is_empty());
            let mut command = format!("eval suite/{}", &line[0]);
            command.extend(flags.map(|(flag, value)| format!(" {flag}={value}")));
            command += if language == "siml" { " --format jsonl --strict" } else { "" };
            if !line[5].is_empty() {
                command += &format!(" --input suite/{}", &line[5]);
            }
            let ran = folder.run(&command);
            let expected = folder.read(&format!("suite/{}", &line[6]));
            assert_eq!(
                (ran.stdout.replace("suite/", ""), ran.status),
                (expected, line[7].parse().ok()),
                "{command}"
            );
            assert!(ran.stderr.contains(&line[8]), "{command}");
        }
        assert!(
            folder.run("diff suite").stdout.starts_with("40 programs: 40 agreed"),
            "{language}"
        );
        folder.run(&generate).says(2, &["holds a suite already"]);
    }
}

#[test]
fn a_suite_replaces_no_file() {
    let folder = Folder::new().file("case-2.model", "mine");
    folder.run("generate --count 3 -o .").says(2, &["case-2.model` exists"]);
    assert_eq!(folder.read("case-2.model"), "mine");
}
