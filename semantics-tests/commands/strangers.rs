//! The oracle before implementations that differ from simref: most are simref behind a filter.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{COUNTER, Folder, Ran};

const SIMREF: &str = env!("CARGO_BIN_EXE_simref");
const AGAINST: &str = "--against 'sh mine.sh {file} {iterations} {seed} {fuel}'";
const AGAINST_COURSE: &str = "--against 'sh mine.sh {file} {fuel}'";
const EVAL: &str = r#"simref eval "$1" -n $2 --seed $3 --fuel $4"#;

fn with_script(script: &str) -> Folder {
    Folder::new().file("mine.sh", script.replace("simref", &format!("'{SIMREF}'")))
}

/// It runs a copy of the program's folder that `sed` has changed.
fn with_bug(edits: &str, flags: &str) -> Folder {
    with_script(&format!(
        r#"d=$(mktemp -d -p .); cp -r "$(dirname "$1")"/. $d; find $d -type f -exec sed -i {edits} {{}} +
        simref eval "$d/$(basename "$1")" {flags}; s=$?; rm -r $d; exit $s"#
    ))
}

fn watching(members: &str) -> String {
    format!(
        "enum C {{ Red, Green }} type T {{ {members} void iterate(int t) {{}} }} create 1 of T();"
    )
}

#[track_caller]
fn assert_shows(ran: &Ran, status: i32, phrases: &[&str]) {
    let shows = phrases.iter().all(|phrase| ran.stdout.contains(phrase));
    assert!(ran.status == Some(status) && shows, "{:?}\n{}{}", ran.status, ran.stdout, ran.stderr);
}

/// The texts of the files in a folder that have this extension.
fn texts(folder: &Folder, within: &str, extension: &str) -> Vec<String> {
    let paths = std::fs::read_dir(folder.path(within))
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|own| own == extension));
    wanted.map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

#[test]
#[ignore = "a long campaign"]
fn what_is_omitted_is_in_no_program_and_no_result() {
    for (language, extension, omit, banned) in [
        ("siml", "model", "draws", &["...", " : "][..]),
        ("siml", "model", "floats,enums,imports", &["float", "enum ", "import "]),
        ("siml", "jsonl", "draws,floats,big-ints,enums,stuck-runs,large,imports", &["error"]),
        ("kal", "kal", "floats,imports,input,big-ints", &["loat", "import", "Read", "4294967296"]),
        ("triangle", "csv", "stuck-runs,past-limits,large,input", &["stdout,3", ".in"]),
        ("epl", "csv", "stuck-runs,big-ints,large", &["stdout,3"]),
        ("simple", "csv", "stuck-runs,big-ints,large", &["stdout,3"]),
    ] {
        let folder = Folder::new();
        folder
            .run(&format!("generate --lang {language} --omit {omit} --count 150 -o ."))
            .says(0, &["wrote 150"]);
        let all = texts(&folder, ".", extension).concat();
        let found = banned.iter().find(|word| all.contains(*word));
        assert!(all.len() > 1000 && found.is_none(), "{language} {omit}: {found:?}");
    }
    Folder::new().run("fuzz --lang epl --omit draws").says(2, &["has no draws", "big-ints"]);
}

#[test]
fn a_known_cause_is_named_with_its_flag_and_no_other_is() {
    for (members, printed, cause) in [
        ("watched float x = 1.0 / 3.0;", "0.33333334", "`--tolerance 1e-6`"),
        ("watched C x = Red;", "1", "`--enums-from 1`"),
        ("watched int x = 1 ... 1000000;", "123456", "--omit draws"),
        ("watched int x = 65536 * 65536 / 2;", "0", "--omit big-ints"),
        (
            "int y = 2147483647; int f() { ++y; --y; return y; } watched int x = f();",
            "0",
            "--omit big-ints",
        ),
        ("int y; watched int x = y;", "0", "--omit stuck-runs"),
        ("watched bool x = 0.1 + 0.2 > 0.3;", "false", "--omit floats"),
        ("watched int x = 0; void T() { if (0.1 + 0.2 > 0.3) ++x; }", "0", "--omit floats"),
        ("watched float x = 0.1;", "0.6", ""),
        // What the run has elsewhere does not explain this variable.
        ("int y = 1 ... 6; watched int x = 2;", "3", ""),
        ("float y = 0.1; watched int x = 2;", "3", ""),
        ("int y = 65536 * 65536; watched int x = 2;", "3", ""),
        // No generator, narrow int or rounding gives these values.
        ("watched int x = 1 ... 6;", "7", ""),
        ("watched int x = 1 ... 1000;", "5000", ""),
        ("watched int x = 65536 * 65536;", "4294967297", ""),
        ("watched bool x = 0.1 + 0.2 > 0.25;", "false", ""),
        ("watched float x = 1000.0;", "1000.5", ""),
    ] {
        let folder = with_script(&format!("echo 'Siml/T/x (1): {printed}'"))
            .file("m.model", watching(members));
        let ran = folder.run(&format!("diff m.model {AGAINST}"));
        assert_shows(&ran, 4, &[cause]);
        assert_eq!(
            ran.stdout.matches("this fits").count(),
            usize::from(!cause.is_empty()),
            "{}",
            ran.stdout
        );
        if let Some(flag) = cause.strip_prefix('`') {
            assert_shows(
                &folder.run(&format!("diff m.model {AGAINST} {}", flag.replace('`', ""))),
                0,
                &[],
            );
        }
    }
}

#[track_caller]
fn assert_diverges_with_no_hint(ran: &Ran) {
    assert_shows(ran, 4, &["the engines disagree"]);
    assert!(!ran.stdout.contains("this fits"), "{}", ran.stdout);
}

#[test]
fn a_command_that_gives_no_result_gets_no_hint() {
    let everything = "watched float x = (0.1 ... 0.7) * floatify(65536 * 65536);";
    let large = "procedure Run() { WriteInt(65536 * 65536); }";
    for script in ["exit 9", "exit 0", "echo nonsense", "exec sleep 30"] {
        let folder = with_script(script)
            .file("m.model", watching(everything))
            .file("stuck.model", watching("watched int x = 1 / (0 ... 0);"))
            .file("p.kal", large);
        for (file, against) in
            [("m.model", AGAINST), ("stuck.model", AGAINST), ("p.kal", AGAINST_COURSE)]
        {
            assert_diverges_with_no_hint(
                &folder.run(&format!("diff {file} {against} --timeout 0.3")),
            );
        }
    }
}

#[test]
fn what_a_command_has_got_right_rules_a_cause_out() {
    let draws = watching("watched float a = 0.0 ... 1.0; watched int x = 1 ... 1000;");
    let folder =
        with_script(&format!("{EVAL} | sed 's|x (1): .*|x (1): 500|'")).file("m.model", draws);
    assert_diverges_with_no_hint(&folder.run(&format!("diff m.model {AGAINST}")));

    let folder = with_script("echo 'Siml/T/a (1): 0'; echo 'Siml/T/x (1): 1'")
        .file("m.model", watching("watched C a = Red; watched C x = Red;"));
    assert_diverges_with_no_hint(&folder.run(&format!("diff m.model {AGAINST}")));
}

#[test]
fn a_course_program_may_fit_narrow_ints() {
    let folder =
        with_script("echo 0").file("p.kal", "procedure Run() { WriteInt(65536 * 65536); }");
    assert_shows(&folder.run(&format!("diff p.kal {AGAINST_COURSE}")), 4, &["--omit big-ints"]);
}

#[test]
fn a_tolerance_is_for_floats_alone() {
    let program = "procedure Run() { WriteFloat(1.0 / 3.0); WriteChar(' '); WriteInt(10000000); }";
    for (printed, status) in [
        ("0.33333334 10000000", 0),
        ("3.333334E-1 10000000", 0),
        ("0.3333 10000000", 4),
        ("0.33333334 10000001", 4),
    ] {
        let folder = with_script(&format!("echo {printed}")).file("p.kal", program);
        assert_shows(
            &folder.run(&format!("diff p.kal {AGAINST_COURSE} --tolerance 1e-6")),
            status,
            &[],
        );
    }
}

#[test]
#[ignore = "a long campaign"]
fn a_checker_is_held_to_every_kind_of_error() {
    let lenient = format!(
        "{EVAL} 2>err$$; s=$?; grep -q wrong-argument-count err$$ && s=0; rm err$$; exit $s"
    );
    let folder = with_script(&lenient);
    let ran = folder.run(&format!("fuzz --count 400 --rejections {AGAINST}"));
    assert_shows(&ran, 4, &["rejects it: wrong-argument-count", "accepts it", "--rejections"]);
    let again = ran.stdout.lines().find_map(|line| line.strip_prefix("  reproduce: simref "));
    assert_shows(&folder.run(again.unwrap()), 4, &["accepts it"]);

    for (language, flags) in
        [("siml", ""), ("epl", "{input}"), ("simple", ""), ("triangle", ""), ("kal", "")]
    {
        let count = r#"simref check "$1" 2>&1 | grep -c 'error\[' >> counts; simref check "$1""#;
        let folder = with_script(count);
        let ran = folder.run(&format!(
            "fuzz --lang {language} --count 1 --rejections --against 'sh mine.sh {{file}} {flags}'"
        ));
        assert_shows(&ran, 0, &["rejected"]);
        assert_eq!(folder.read("counts"), "1\n", "{language}");
    }
}

#[test]
#[ignore = "a long campaign"]
fn a_hang_is_a_finding_only_if_it_recurs_and_the_run_is_short() {
    let diff = |folder: Folder, flags| folder.run(&format!("diff m.model {AGAINST} {flags}"));
    let hanging = || with_script("sleep 60").file("m.model", COUNTER);
    assert_shows(&diff(hanging(), "--timeout 0.3"), 4, &["hangs", "--timeout 0.3"]);
    assert_shows(&diff(hanging(), "--timeout 0.3 -n 100000"), 2, &["inconclusive"]);
    let once = format!("mkdir once && {{ {EVAL} | head -1; sleep 60; }}; {EVAL}");
    assert_shows(&diff(with_script(&once).file("m.model", COUNTER), "--timeout 3 -n 3"), 0, &[]);
}

#[test]
fn a_campaign_that_is_mostly_inconclusive_does_not_pass() {
    let folder = with_script(&format!("case $1 in *-0.model) {EVAL};; *) sleep 60;; esac"));
    let ran = folder.run(&format!("fuzz --count 3 -j 3 --timeout 3 --allow-timeouts {AGAINST}"));
    ran.says(2, &["2 of 3 programs were inconclusive"]);
}

#[test]
fn what_does_not_recur_is_flaky() {
    for command in ["fuzz --count 5 -j 1", "diff m.model"] {
        let folder = with_script(&format!("mkdir once 2>/dev/null && exit 9; {EVAL}"))
            .file("m.model", COUNTER);
        assert_shows(&folder.run(&format!("{command} {AGAINST}")), 4, &["flaky"]);
    }
}

#[test]
fn a_finding_is_saved_before_it_is_shrunk() {
    let folder = with_script("mkdir once 2>/dev/null || { touch waiting; sleep 5; }; exit 9");
    let mut command = folder.command(&format!("fuzz --count 1 {AGAINST}"));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while !folder.path("waiting").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    _ = (child.kill(), child.wait());
    assert!(texts(&folder, "findings", "model")[0].starts_with("// args:"));

    let folder = with_script("mkdir once 2>/dev/null || sleep 1000; exit 9");
    let ran = folder.run(&format!("fuzz --time 2 -j 1 --timeout 1000 {AGAINST}"));
    assert_shows(&ran, 4, &["when the time was up", "divergent programs: 0\n"]);
    assert_eq!(texts(&folder, "findings", "model").len(), 1);
}

#[test]
#[ignore = "a long campaign"]
fn two_faults_are_two_findings() {
    let folder = with_bug(r"-e 's/ >= / > /g' -e 's| \\/ | /\\ |g'", "--fuel $2");
    let ran =
        folder.run(&format!("fuzz --lang triangle --count 120 --findings 10 {AGAINST_COURSE}"));
    assert_shows(&ran, 4, &["alike when shrunk", "divergent programs"]);
    let texts = texts(&folder, "findings", "tri");
    let has_only =
        |one, other| texts.iter().any(|text| text.contains(one) && !text.contains(other));
    assert!(has_only(">=", r"\/") && has_only(r"\/", ">="), "{}", ran.stdout);
    assert_eq!(texts.len(), ran.stdout.matches("reproduce:").count());
}

#[test]
fn a_command_has_finished_when_it_exits() {
    let folder = with_script(&format!("sleep 1000 & {EVAL}")).file("m.model", COUNTER);
    assert_shows(&folder.run(&format!("diff m.model {AGAINST} --timeout 1000")), 0, &["1 agreed"]);
}

#[test]
fn a_key_given_twice_is_a_divergence_however_it_is_spelt() {
    for (watched, status) in [(r#""n":5,"\u006e":2"#, 4), (r#""n":2},"note":{"n":"\"n\":""#, 0)] {
        let row =
            format!(r#"{{"iteration":1,"type":"Counter","index":0,"watched":{{{watched}}}}}"#);
        let folder = with_script("cat row").file("row", row).file("m.model", COUNTER);
        assert_shows(&folder.run(&format!("diff m.model {AGAINST}")), status, &[]);
    }
}

#[test]
#[ignore = "a long campaign"]
fn a_program_is_reduced_with_its_imports_and_stays_as_it_was() {
    let noise: String = (0..20).map(|n| format!("int g{n} = {n} * 3;\n")).collect();
    let main = "import \"lib/a.model\";\nimport \"lib/b.model\";\n\
        type T { watched int x = 0; void iterate(int t) { int i = 0; while (i < 9) { ++i; x = f(x + g7); } } }\n\
        create 4 of T();";
    let folder = with_bug("s/%/+/", "-n $2 --seed $3 --fuel $4")
        .file("src/m.model", main)
        .file("src/lib/a.model", format!("import \"../lib/b.model\";\n{noise}"))
        .file("src/lib/b.model", "int f(int x) { return x % 5; }");
    let folder = folder.file("out/.keep", "");
    let ran = folder.run(&format!("reduce src/m.model -n 3 {AGAINST} -o out/small.model"));
    assert_shows(&ran, 0, &["shrunk to"]);
    let small = texts(&folder, "out", "model");
    assert!(
        small.len() == 1 && small[0].contains('%') && small[0].lines().count() <= 10,
        "{small:?}"
    );
    assert_eq!(folder.read("src/m.model"), main);
    assert_shows(&folder.run(&format!("diff out/small.model {AGAINST}")), 4, &[]);

    folder
        .run(&format!("reduce src/m.model {AGAINST} -o src/lib/b.model"))
        .says(2, &["is a source"]);
    folder.run(&format!("reduce src/m.model {AGAINST} -o small.txt")).says(2, &["small.model"]);
    folder.run("reduce src/m.model -o small.model").says(2, &["the engines agree"]);
}

#[test]
#[ignore = "a long campaign"]
fn a_course_program_is_reduced_with_its_library_and_its_input() {
    let library = "# Sums.\nfunction int Half(int x) { return x / 2; }\nfunction int Rest(int x) { return x % 2; }\n";
    let main = "import StdIO;\nimport Sums;\nprocedure Run() {\n  WriteInt(Sums.Half(8));\n  WriteInt(Sums.Rest(ReadInt()));\n}\n";
    let folder = with_bug("s/%/+/", "--fuel $2")
        .file("src/p.kal", main)
        .file("src/Sums.kll", library)
        .file("out/.keep", "");
    assert_shows(
        &folder.pipe("7", &format!("reduce src/p.kal {AGAINST_COURSE} -o out/small.kal")),
        0,
        &[],
    );
    let all = folder.read("out/small.kal") + &folder.read("out/SumsReduced.kll");
    assert!(all.contains('%') && !all.contains("Half") && !all.contains("StdIO"), "{all}");
    assert_shows(&folder.run(&format!("diff out/small.kal {AGAINST_COURSE}")), 4, &[]);
}

#[test]
fn junit_has_a_case_for_each_program_and_keeps_text_as_text() {
    let script = format!(r#"case $1 in *bad*) printf '<&"\001' >&2; exit 9;; esac; {EVAL}"#);
    let folder = with_script(&script).file("<bad>.model", COUNTER).file("good.model", COUNTER);
    assert_shows(&folder.run(&format!("diff . {AGAINST} --junit r.xml")), 4, &[]);
    let xml = folder.read("r.xml");
    for wanted in
        [r#"tests="2" failures="1""#, "&lt;bad&gt;.model", "&lt;&amp;&quot;", r#"good.model"/>"#]
    {
        assert!(xml.contains(wanted) && !xml.contains('\u{1}'), "{xml}");
    }
    assert_shows(&folder.run("fuzz --count 20 --junit r.xml"), 0, &[]);
    assert_eq!(folder.read("r.xml").matches("<testcase").count(), 20);
    folder.run("diff --junit good.model '<bad>.model'").says(2, &["names a program"]);
}

#[test]
#[ignore = "a long campaign"]
fn own_draws_are_judged_by_their_frequencies() {
    let model = watching(
        "watched C c = (1.0 : Red | 3.0 : Green); watched float x = floatify(1 ... 3) / 3.0;",
    )
    .replace("1 of", "200 of");
    let own = format!("{AGAINST} --draws own --activations 2000");
    let diff = |edit: &str, flags| {
        let folder =
            with_bug(edit, "-n $2 --seed $(($3 + 99)) | sed 's/0.3333333333333333/0.33333334/'")
                .file("src/m.model", &model);
        folder.run(&format!("diff src/m.model {own} {flags}"))
    };
    assert_shows(
        &diff("s/none//", "--tolerance 1e-6"),
        0,
        &["no bias", "expected", "exact odds", "percentage points"],
    );
    assert_shows(
        &diff("s/none//", ""),
        4,
        &["0.33333334, which no derivation gives", "--draws own"],
    );
    assert_shows(&diff("'s/1.0 :/2.0 :/'", "--tolerance 1e-6"), 4, &["variable c", "25.00%", "←"]);

    let folder = with_script(&EVAL.replace("$3", "$(($3 + 99))"));
    // Five runs of each program are too few to pass it.
    assert_shows(&folder.run(&format!("fuzz --count 4 {own}")), 2, &["too few runs"]);
    let enough = format!("fuzz --count 2 {AGAINST} --draws own");
    assert_shows(&folder.run(&enough), 0, &["in their frequencies", "half the time"]);
    folder.run("fuzz --draws own --against 'sh mine.sh {file}'").says(2, &["needs {seed}"]);
}
