//! `compile --target jvm` and `--engine jvm`.

use std::fs;
use std::process::{Command, Output};

use crate::support::{COUNTED, COUNTER, Folder};

/// Compiles and assembles a model, as the manual says to.
fn assemble(folder: &Folder, model: &str) {
    folder.run(&format!("compile '{model}' --target jvm -o out")).says(0, &["jasmin -d out"]);
    let files = fs::read_dir(folder.path("out/Siml")).unwrap().map(|entry| entry.unwrap().path());
    let jasmin = Command::new("jasmin").arg("-d").arg(folder.path("out")).args(files).output();
    assert_eq!(String::from_utf8_lossy(&jasmin.unwrap().stderr), "");
}

fn java(folder: &Folder, arguments: &[&str]) -> Output {
    let mut java = Command::new("java");
    java.arg("-cp").arg(folder.path("out")).arg("Siml/Scenario");
    java.args(arguments).output().unwrap()
}

#[track_caller]
fn assert_prints_as_the_reference(folder: &Folder, model: &str, iterations: &str, seed: &str) {
    assemble(folder, model);
    let expected = folder.run(&format!("eval '{model}' -n {iterations} --seed {seed}"));
    let Output { stdout, stderr, .. } = java(folder, &[iterations, seed]);
    let printed = String::from_utf8(stdout).unwrap();
    assert_eq!(String::from_utf8_lossy(&stderr), "");
    assert_eq!(printed.lines().zip(expected.stdout.lines()).find(|(a, b)| a != b), None);
    assert!(printed.len() == expected.stdout.len() && !printed.is_empty(), "{}", expected.stderr);
}

fn agrees(model: &str, flags: &str) {
    let ran = Folder::with_model(model).run(&format!("diff m.model --engine jvm {flags}"));
    ran.prints("1 program: 1 agreed (0 stuck), 0 inconclusive, 0 diverged\n");
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn the_classes_print_the_text_format() {
    for example in ["epidemic.model", "option.model", "rail/rail.scenario"] {
        let model = format!("{}/examples/{example}", env!("CARGO_MANIFEST_DIR"));
        assert_prints_as_the_reference(&Folder::new(), &model, "20", "18446744073709551615");
    }
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn floats_print_to_the_digit() {
    let model = "
        type F {
            watched float two; watched float any; watched float brief; watched float plain;
            void iterate(int t) {
                two = 2.0 ^ floatify(t % 2098 - 1074);
                any = (-1.0 ... 1.0) * two;
                brief = floatify(1 ... 999) * 10.0 ^ floatify(-30 ... 30);
                plain = floatify(0 ... 99999999999999999) / 10.0 ^ floatify(0 ... 22);
            }
        }
        create 8 of F();";
    assert_prints_as_the_reference(&Folder::with_model(model), "m.model", "2098", "1");
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn powers_and_remainders_agree_to_the_bit() {
    let model = "
        type P {
            watched float a; watched float b; watched float c; watched float d;
            void iterate(int t) {
                a = (0.0 ... 10.0) ^ (-20.0 ... 20.0);
                b = (0.999999 ... 1.000001) ^ (-500000000.0 ... 500000000.0);
                c = (-3.0 ... -0.5) ^ floatify(-600 ... 600);
                d = (-1000000.0 ... 1000000.0) % (0.001 ... 9.0);
            }
        }
        create 1000 of P();";
    agrees(model, "-n 200");
}

/// A model that watches `pow` and `exp` at the operands where versions of fdlibm differ.
const DISPUTED_OPERANDS: &str = "
    import \"std:math\";
    type P {
        watched float power; watched float signed; watched float threshold; watched float small;
        void iterate(int t) {
            float distance = (0.5 ... 1.0) * 2.0 ^ floatify(-51 ... -22) * floatify(2 * (0 ... 1) - 1);
            float x = 1.0 + distance;
            power = x ^ ((-760.0 ... 709.0) / log(x));
            signed = (-x) ^ floatify(intify((-400.0 ... 400.0) / distance));
            threshold = x ^ floatify(2 ^ 31 + (-4096 ... 4096));
            small = exp(2.0 ^ -28.0 * (0.999999 ... 1.000002) * floatify(2 * (0 ... 1) - 1));
        }
    }
    create 1000 of P();";

#[test]
#[ignore = "needs a JVM and jasmin"]
fn pow_and_exp_agree_to_the_bit_where_versions_of_fdlibm_differ() {
    agrees(DISPUTED_OPERANDS, "-n 100");
}

/// The examples of `spec/siml/values.md`, and the ends of the range of the same case of `pow`.
fn assert_gives_the_specified_results(engine: &str) {
    let model = "
        import \"std:math\";
        type P {
            watched float power = 1.0000002 ^ 3.0e9;
            watched float small = exp(3.72529174e-9);
            watched float nothing = 0.9999999 ^ 1.0e300;
            watched float one = (-1.0) ^ 1.0e300;
            void iterate(int t) {}
        }
        create 1 of P();";
    let ran = Folder::with_model(model).run(&format!("eval m.model --engine {engine}"));
    ran.prints(
        "Siml/P/power (1): 3.772792735034714e260\nSiml/P/small (1): 1.0000000037252916\n\
         Siml/P/nothing (1): 0.0\nSiml/P/one (1): 1.0\n",
    );
    for (expression, error) in [
        ("1.0000001 ^ 1.0e10", "error[overflow]"),
        ("(-1.0000001) ^ 3000000000.5", "error[domain]"),
    ] {
        Folder::new().run(&format!("eval -e '{expression}' --engine {engine}")).says(3, &[error]);
    }
}

#[test]
fn the_reference_has_the_specified_version_of_fdlibm() {
    assert_gives_the_specified_results("reference");
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn the_jvm_has_the_specified_version_of_fdlibm() {
    assert_gives_the_specified_results("jvm");
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn any_name_works() {
    let long = "n".repeat(70_000);
    let types = ["Scenario", "Type", "Runtime", "Run", "Witness", "Bus", "BUS", "Nul", "aload"];
    let mut model = format!(
        "int main(int ldc) {{ return ldc; }} int places = 1; int {long}a = 2; int {long}b = 3;
         enum method {{ end, limit }} "
    );
    for name in types.into_iter().chain([&*long]) {
        model += &format!(
            "type {name} {{
                 watched int goto = 0; watched method keys = limit; int index = 4;
                 int notify() {{ return main(index) + {long}a * {long}b + places; }}
                 void printWatched() {{ goto = goto + notify() + (0 ... 99); }}
                 void iterate(int t) {{ printWatched(); }}
             }}
             create 2 of {name}();"
        );
    }
    let folder = Folder::new().file("1 \"é\" ;.model", model);
    assert_prints_as_the_reference(&folder, "1 \"é\" ;.model", "2", "0");
    let files = fs::read_dir(folder.path("out/Siml")).unwrap();
    let mut names: Vec<_> = files.map(|f| f.unwrap().file_name().to_ascii_lowercase()).collect();
    names.sort();
    assert!(names.array_windows().all(|[a, b]| a != b && a != "nul.j"), "{names:?}");
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn two_hundred_thousand_creates_work() {
    let mut model =
        "type T { watched int n; void T(int m) { n = m; } void iterate(int t) { ++n; } }\n"
            .to_owned();
    model.extend((0..200_000).map(|n| format!("create 1 of T({n});\n")));
    assert_prints_as_the_reference(&Folder::with_model(model), "m.model", "1", "0");
}

fn ladder(arms: u32) -> String {
    let arms: String = (0..arms).map(|n| format!("if (t == {n}) x = {}; else ", n * 3)).collect();
    format!("type T {{ watched int x; void iterate(int t) {{ {arms} x = -1; }} }} create 1 of T();")
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn jumps_reach_across_the_largest_method() {
    agrees(&ladder(2000), "-n 2001");
    let body = "n = n + 7; ".repeat(3000);
    agrees(
        &format!("int f() {{ int n = 0; while (n < 50000) {{ {body} }} return n; }} int g = f();"),
        "",
    );
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn the_classes_fail_with_the_statuses_of_simref() {
    let folder = Folder::with_model(COUNTER.replace("n + step", "step / (2 - t)"));
    assemble(&folder, "m.model");
    let Output { status, stdout, stderr } = java(&folder, &["5"]);
    assert_eq!((status.code(), &stdout[..]), (Some(3), COUNTED.as_bytes()));
    let said = "error[division-by-zero]: the run is stuck at m.model:4:28, in iteration 2\n";
    assert!(stderr.starts_with(said.as_bytes()), "{}", String::from_utf8_lossy(&stderr));
    for arguments in [&["many"][..], &["-1"], &["1", "2", "3"]] {
        assert_eq!(java(&folder, arguments).status.code(), Some(2));
    }
}

#[test]
#[ignore = "a very large run"]
fn what_is_too_large_for_the_jvm_is_refused_in_its_place() {
    let parameters: Vec<_> = (0..128).map(|n| format!("int p{n}")).collect();
    let functions: String = (0..70_000).map(|n| format!("void f{n}() {{ }}\n")).collect();
    for (model, cause) in [
        (ladder(5000), "65,535 bytes of code\n --> m.model:1:30"),
        (format!("void f({}) {{ }}", parameters.join(", ")), "too many parameters"),
        (functions, "65,535 constants"),
    ] {
        let folder = Folder::with_model(model);
        for command in ["compile m.model --target jvm -o out", "eval m.model --engine jvm"] {
            folder.run(command).says(1, &["too-large-for-jvm", cause, "`--engine vm`"]);
        }
        assert_eq!(folder.names(), ["m.model"]);
    }
}

#[test]
fn a_missing_tool_is_named_with_its_package() {
    let folder = Folder::with_model(COUNTER);
    for command in ["eval m.model", "diff m.model", "fuzz --count 1"] {
        let mut command = folder.command(&format!("{command} --engine jvm"));
        let output = command.env("PATH", folder.path("nowhere")).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            ["`jasmin`", "Sable's", "jasmin-sable"].iter().all(|word| said.contains(word)),
            "{said}"
        );
        assert_eq!(output.status.code(), Some(2));
    }
}

#[cfg(unix)]
#[test]
fn the_wrong_assembler_is_no_finding() {
    use std::os::unix::fs::PermissionsExt;

    // Like Jasmin 2.4, it refuses a file with a long constant, and still exits with 0.
    let mock = r#"#!/bin/sh
shift 2
for file; do
  if grep -q 'ldc2_w .*L$' "$file"; then echo "$file: Found 1 errors" >&2; else : > "${file%.j}.class"; fi
done
"#;
    let folder = Folder::with_model(COUNTER).file("bin/jasmin", mock);
    fs::set_permissions(folder.path("bin/jasmin"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", folder.path("bin").display(), std::env::var("PATH").unwrap());
    for command in ["eval m.model", "diff m.model", "fuzz --count 1"] {
        let mut command = folder.command(&format!("{command} --engine jvm"));
        command.env("PATH", &path);
        let ran = crate::support::Ran::of(command, "");
        ran.says(2, &["Found 1 errors", "Sable's Jasmin", "apt install jasmin-sable"]);
        assert!(
            !ran.stderr.contains("has a fault") && !ran.stdout.contains("diverge"),
            "{}",
            ran.stdout
        );
    }
    assert_eq!(folder.names(), ["bin", "m.model"]);
}

#[test]
fn compiling_names_the_assembler() {
    let ran = Folder::with_model(COUNTER).run("compile m.model --target jvm -o out");
    ran.says(0, &["Sable's Jasmin", "jasmin-sable"]);
}

#[test]
fn the_target_needs_a_folder() {
    let folder = Folder::with_model(COUNTER);
    folder.run("compile m.model --target jvm").says(2, &["`-o`"]);
    folder.run("compile m.model --target jvm -o m.model").says(2, &["cannot write"]);
    assert_eq!(folder.read("m.model"), COUNTER);
}
