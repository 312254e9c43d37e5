//! The built-in library, as programs and commands meet it.

use crate::support::{Folder, eval};

const BOTH: &str = "import \"std:math\"; import \"std:random\";\n";

fn watching(top: &str, e: &str, count: u32) -> String {
    let ty = format!("type T {{ watched float x; void iterate(int t) {{ x = {e}; }} }}");
    format!("{BOTH}{top}\n{ty}\ncreate {count} of T();")
}

#[test]
fn a_programs_own_names_win_but_not_within_the_library() {
    let own = "float log(float v) { return 41.0; } float pi = 1.0; int abs = 0;";
    eval(watching(own, "log(2.0) + abs(pi)", 1), "").prints("Siml/T/x (1): 42.0\n");
    let draw = |top| eval(watching(top, "exponential(1.0) + cos(1.0)", 1), "").stdout;
    assert_eq!(draw(own), draw(""));
    let member = "type T { watched int x; int max(int a) { return a; }
        void iterate(int t) { x = max(7); } } create 1 of T();";
    eval(format!("{BOTH}{member}"), "").prints("Siml/T/x (1): 7\n");
}

#[test]
fn a_name_needs_its_import_and_strict_refuses_that() {
    eval("float x = sqrt(2.0);", "").has_one_error(&["import \"std:math\";"]);
    eval("import \"std:random\"; float x = sqrt(2.0);", "").has_one_error(&["std:math"]);
    eval("import \"std:maths\";", "").has_one_error(&["`std:math` or `std:random`"]);
    eval(format!("{BOTH}float x = _normal();"), "").has_one_error(&["unknown-function"]);
    eval(watching("", "1.0", 1), "--strict").says(1, &["strict-form"]);
}

#[test]
fn a_bad_parameter_is_stuck_at_the_call_on_every_engine() {
    for engine in ["reference", "rules", "vm", "vm-O0"] {
        let ran = eval(watching("", "normal(0.0, -1.5)", 1), &format!("--engine {engine}"));
        ran.says(3, &["`normal` needs an sd of 0 or more, and is given -1.5", "m.model:3:53"]);
        assert!(!ran.stderr.contains("std:"), "{}", ran.stderr);
    }
}

#[test]
fn a_trace_folds_a_call_unless_asked() {
    let folder = Folder::with_model(watching("", "normal(0.0, 1.0)", 1));
    let trace = |flags| folder.run(&format!("trace m.model --object T:0 {flags}")).stdout;
    assert!(trace("").contains("of the library; pass --library") && !trace("").contains("sd < "));
    assert!(trace("--library").contains("sd < 0.0"));
}

#[test]
#[ignore = "needs a JVM and jasmin"]
fn a_million_values_of_each_primitive_are_the_jvms_to_the_bit() {
    let model = format!(
        "{BOTH}type T {{ watched float a, b, c, d, e; void iterate(int t) {{
            a = log(0.0 ... 2.0); b = log(2.0 ^ (-1074.0 ... 1023.9)); c = log(0.99999 ... 1.00001);
            d = exp(-750.0 ... 709.0); e = sqrt(2.0 ^ (-1074.0 ... 1023.9));
        }} }} create 1000 of T();"
    );
    let ran = Folder::with_model(model).run("diff m.model -n 1000 --engines vm,jvm");
    assert!(ran.stdout.contains("1 agreed (0 stuck)"), "{}{}", ran.stdout, ran.stderr);
}
