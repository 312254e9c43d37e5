//! Lints, and the help for a conversion.

use serde_json::Value;

use crate::support::Folder;

const NAMES: &str =
    "int a = 3, b = 10, n = 5; float z = 2.0, cost = 1.0, p = 0.5, q = 0.5; bool on = true;\n";

fn diagnostics(line: &str) -> Vec<Value> {
    let ran = Folder::with_model(format!("{NAMES}{line}")).run("check m.model --format json");
    serde_json::from_str(&ran.stdout).unwrap()
}

#[test]
fn a_trap_gets_the_likely_form_first_and_both_forms_are_quiet() {
    for (trap, likely) in [
        ("cost + 0.1 : 500.0 | 0.9 : 0.0", "cost + (0.1 : 500.0 | 0.9 : 0.0)"),
        ("cost + p : 500.0 | 1.0 - p : 0.0", "cost + (p : 500.0 | 1.0 - p : 0.0)"),
        ("cost - p : 500.0 | q : 0.0", "cost - (p : 500.0 | q : 0.0)"),
        ("cost * 0.5 : 1.1 | 0.5 : 0.9", "cost * (0.5 : 1.1 | 0.5 : 0.9)"),
        ("0.1 : 500.0 | 0.9 : 0.0 + cost", "(0.1 : 500.0 | 0.9 : 0.0) + cost"),
        ("0 ... n - 1", "0 ... (n - 1)"),
        ("0 ... 100 - n", "0 ... (100 - n)"),
        ("0.0 ... 1.0 - p", "0.0 ... (1.0 - p)"),
        ("0.5 ... 2.0 - p * q", "0.5 ... (2.0 - p * q)"),
        ("0.0 ... z * 2.0 - 1.0", "0.0 ... (z * 2.0 - 1.0)"),
        ("0.0 ... 2.0 * z + 1.0", "0.0 ... (2.0 * z + 1.0)"),
        ("0.0 ... z / 2.0 + cost", "0.0 ... (z / 2.0 + cost)"),
        ("1 ... n + 1", "1 ... (n + 1)"),
        ("n - 1 ... n + 1", "(n - 1) ... (n + 1)"),
        ("z - 0.5 ... z + 0.5", "(z - 0.5) ... (z + 0.5)"),
        ("0.9 * z ... 1.1 * z", "(0.9 * z) ... (1.1 * z)"),
        ("-z ^ 2.0", "-(z ^ 2.0)"),
        ("z ^ 1.0 / 3.0", "z ^ (1.0 / 3.0)"),
        ("floatify(a / b)", "floatify(a) / floatify(b)"),
        ("10 ^ -3", "10.0 ^ -3.0"),
    ] {
        let statement = |e: &str| format!("bool x = ({e}) > ({e});");
        let found = diagnostics(&statement(trap));
        assert_eq!((found.len(), &found[0]["severity"]), (2, &"lint".into()), "{trap}");
        let forms =
            Vec::from_iter(found[0]["help"].as_str().unwrap().split('`').skip(1).step_by(2));
        assert_eq!((forms.len(), forms[0]), (2, likely));
        forms.iter().for_each(|form| assert!(diagnostics(&statement(form)).is_empty(), "{form}"));

        let value = |e: &str| {
            Folder::with_model(format!("{NAMES}float x = 1.0 * ({e});")).run("eval m.model").stdout
        };
        assert_eq!(value(trap), value(forms[1]), "{trap}");
    }
}

#[test]
fn idioms_are_left_alone() {
    for line in [
        "int x = n + 0 ... 2;",
        "int x = 1 ... 6 + 1 ... 6;",
        "int x = 1 ... 6 + n;",
        "int x = 2 * 1 ... 6;",
        "float x = z + -1.0 ... 1.0;",
        "float x = z * 0.9 ... 1.1;",
        "float x = 0.0 ... 1.0 * z;",
        "float x = 0.0 ... z * 2.0 / cost;",
        "float x = 0.0 ... 1.0 * z + cost;",
        "float x = 0.0 ... 1.0 * 2.0 - 1.0;",
        "float x = 0.0 ... 1.0 - 0.5;",
        "int x = 1 ... 6 - n;",
        "bool x = 0.0 ... 1.0 < p * q;",
        "float x = 1.0 - p : z | p : cost;",
        "float x = p * q : z | 1.0 - p * q : cost;",
        "float x = p : z + 1.0 | q : z - 1.0;",
        "float x = 0.0 - z ^ 2.0;",
        "float x = z ^ -1.0;",
        "bool x = a == b == on;",
    ] {
        assert!(diagnostics(line).is_empty(), "{line}");
    }
}

#[test]
fn a_conversion_that_comes_too_late_offers_floats_first() {
    for (line, floats) in [
        ("float x = 0 ... 1;", "0.0 ... 1.0"),
        ("float x = a / b;", "floatify(a) / floatify(b)"),
        ("float x = z * (1/2);", "(1.0 / 2.0)"),
        ("float x = 100 * a / b;", "100.0 * floatify(a) / floatify(b)"),
    ] {
        let help = diagnostics(line)[0]["help"].to_string();
        assert!(help.starts_with(&format!("\"write `{floats}`")), "{help}");
    }
}

#[test]
fn only_its_own_flag_makes_a_lint_fail() {
    let folder = Folder::with_model("float x = -2.0 ^ 2.0;");
    folder.run("check m.model --deny-warnings").says(0, &["0 warnings, 1 lint"]);
    folder.run("check m.model --deny-lints").says(1, &["lint[negated-base]"]);
}
