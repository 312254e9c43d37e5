//! `simref trace` and `simref rules`.

use std::process::Command;

use serde_json::Value;

use crate::support::{COUNTER, Folder};

const MILLION_LAPS: &str =
    "int f(int n) { while (n > -5) { int q = 6 / n; --n; } return n; } int x = f(1000000);";

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("trace {arguments} --format json")).stdout).unwrap()
}

/// `plus(lit lit)`
fn shape(node: &Value) -> String {
    let premises: Vec<_> = node["premises"].as_array().unwrap().iter().map(shape).collect();
    let rule = node["rule"].as_str().unwrap();
    if premises.is_empty() { rule.to_owned() } else { format!("{rule}({})", premises.join(" ")) }
}

#[test]
fn a_tree_has_the_shape_that_the_rules_give_it() {
    let shape_of = |e: &str| shape(&json(&Folder::new(), &format!("-e '{e}'")));
    assert_eq!(shape_of("1 + 2 * 3"), "plus(lit mult(lit lit))");
    assert_eq!(shape_of("false && 1 / 0 == 1"), "and-sc(lit)");
    assert_eq!(shape_of("1 + 0.5"), "plus(floatify(lit) lit)");
    let folder = Folder::with_model("int f() { while (true) return 1; } int x = f();");
    let body = "block(while-true(lit return(lit) R-statement))";
    assert_eq!(
        shape(&json(&folder, "m.model")),
        format!("simulation(top-level(fun-top var-top-E(fcall-R({body}))) creation-list)")
    );
}

#[test]
fn one_activation_explains_its_row() {
    let folder =
        Folder::with_model("type T { watched int n; void iterate(int t) { n = 1 ... 999999; } }");
    let flags = "m.model --create '3000 of T()' --seed 5";
    let rows = folder.run(&format!("eval {flags} -n 4 --format csv")).stdout;
    let value = rows.lines().find_map(|line| line.strip_prefix("4,T,2345,n,")).unwrap();
    let root = json(&folder, &format!("{flags} --object T:2345 --iteration 4"));
    assert_eq!(shape(&root), "iterate(block(assign(int-rand(lit lit))) watch)");
    assert_eq!(root["value"], format!("({value})"));
    assert_eq!(json(&folder, &format!("{flags} --object T:7 --iteration 0"))["value"], "T:7");
}

#[test]
fn an_activation_that_never_happens_is_refused() {
    let folder = Folder::with_model(COUNTER);
    folder.run("trace m.model --object Countr:0").says(2, &["did you mean `Counter`?"]);
    folder.run("trace m.model --object Counter:1").says(2, &["creates 1 object"]);
    let overflowing =
        "trace m.model --object Counter:0 --iteration 5 --set step=4611686018427387904";
    folder.run(overflowing).says(3, &["before it reaches", "in iteration 2 of Counter:0"]);
}

#[test]
#[ignore = "a very large run"]
fn a_million_laps_neither_flood_nor_hide_the_failing_premise() {
    for limits in ["", "--depth 1", "--limit 3"] {
        let ran = Folder::with_model(MILLION_LAPS).run(&format!("trace m.model {limits}"));
        ran.says(3, &["division-by-zero"]);
        assert!(
            ran.stdout.lines().count() < 150 && ran.stdout.contains("elided"),
            "{}",
            ran.stdout
        );
        for phrase in ["[int-div] ⟨6 / n, e", "✗ stuck", "0 ≠ 0 fails", "⟨6, e", "lap 1000001"]
        {
            assert!(ran.stdout.contains(phrase), "no {phrase} in\n{}", ran.stdout);
        }
    }
}

/// The uses of rules from the root to the stuck one.
fn path_to_stuck(root: &Value) -> Vec<&Value> {
    fn next<'a>(node: &&'a Value) -> Option<&'a Value> {
        let premises = node["premises"].as_array()?;
        premises.iter().rfind(|premise| premise["status"] != "concluded" && leads_on(premise))
    }
    fn leads_on(node: &Value) -> bool {
        node["rule"] != "elided" || node["premises"] != Value::Array(Vec::new())
    }
    let path = std::iter::successors(Some(root), next);
    path.filter(|node| node["rule"] != "elided").collect()
}

#[test]
fn the_failing_step_is_the_same_whatever_is_elided() {
    for (file, flags, text) in [
        (
            "p.model",
            "",
            "int f(int n) { while (n > -5) { --n; int q = 30 / n; } return n; } int x = f(12);",
        ),
        ("p.model", "", "int f(int n) { int q = 30 / n; return f(n - 1); } int x = f(8);"),
        (
            "p.model",
            "-n 3",
            "int n = 11; type T { void iterate(int t) { --n; int q = 30 / n; } } create 4 of T();",
        ),
        ("p.epl", "--input 1,12", "in/out a, b; while b > -5 do [ b := b - 1; a := 30 / b ]."),
        (
            "p.tri",
            "",
            "let var n: Integer in begin n := 12; while true do begin n := n - 1; putint(30 / n) end end",
        ),
        (
            "p.kal",
            "",
            "procedure F(int n) { WriteInt(30 / n); F(n - 1); } procedure Run() { F(8); }",
        ),
    ] {
        let folder = Folder::new().file(file, text);
        let whole = json(&folder, &format!("{file} {flags}"));
        let whole_path = path_to_stuck(&whole);
        let failing = whole_path[whole_path.len() - 1];
        assert_eq!(failing["status"], "stuck", "{text}");
        let judgements = |nodes: &Value| {
            Vec::from_iter(nodes.as_array().unwrap().iter().map(|node| node["judgement"].clone()))
        };
        for limits in ["--laps 2", "--limit 5", "--depth 1", "--limit 20 --engine rules"] {
            let cut = json(&folder, &format!("{file} {flags} {limits}"));
            let (path, context) = (path_to_stuck(&cut), format!("{limits}: {text}"));
            // States are named alike whatever is shown, so equal judgements have equal states.
            for node in &path {
                assert!(
                    whole_path.iter().any(|own| own["judgement"] == node["judgement"]),
                    "{context}"
                );
            }
            let shown = path[path.len() - 1];
            assert_eq!(shown["judgement"], failing["judgement"], "{context}");
            assert_eq!(shown["conditions"], failing["conditions"], "{context}");
            assert_eq!(
                judgements(&shown["premises"]),
                judgements(&failing["premises"]),
                "{context}"
            );
        }
    }
}

#[test]
fn the_end_of_a_very_long_path_has_its_states() {
    let folder =
        Folder::with_model("int f(int n) { int q = 30 / n; return f(n - 1); } int x = f(900);");
    let ran = folder.run("trace m.model --limit 20");
    ran.says(3, &["division-by-zero"]);
    assert!(ran.stdout.contains("0 ≠ 0 fails") && !ran.stdout.contains(", …⟩"), "{}", ran.stdout);
    assert!(ran.stdout.lines().count() < 400, "{}", ran.stdout);
}

#[test]
#[ignore = "a very large run"]
fn every_format_copes_with_the_deepest_recursion() {
    let folder = Folder::with_model("int f(int n) { return 1 + f(n); } int x = f(0);");
    for format in ["text", "json", "latex", "html"] {
        let ran = folder.run(&format!("trace m.model --format {format} --limit 100000"));
        ran.says(3, &["call-depth"]);
        assert!(ran.stdout.contains("more than 10000 calls deep"), "{format}");
    }
}

#[test]
fn a_rule_is_found_by_name_or_family() {
    let names =
        |name: &str| Folder::new().run(&format!("rules {name}")).stdout.matches("─ [").count();
    assert_eq!([names("[FCALL-r]"), names("while"), names("and")], [1, 2, 1]);
    Folder::new().run("rules pluss").says(2, &["did you mean `plus`?"]);
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn latex_compiles_whatever_the_source_holds() {
    let name = r"a_b 100% {x $y #z ~^&é.model";
    let source = format!(
        "// </script> _ % {{ \\input{{secret}}\nimport \"l_%{{.model\"; enum E {{ a_{} }}
        int my_mod(int n_) {{ /* }} % _ </script> */ return n_ % 2 ^ 1; }} bool b_ = my_mod(3) != 1 || !true && true;
        {MILLION_LAPS}",
        "x".repeat(9000)
    );
    let folder = Folder::new()
        .file(name, source)
        .file("l_%{.model", "int a, b, c, d, e, f, g;")
        .file("big.model", COUNTER);
    let text_of = |arguments: &str| {
        std::fs::write(
            folder.path("out.tex"),
            folder.run(&format!("{arguments} --format latex")).stdout,
        )
        .unwrap();
        let run = |program: &str, arguments: &[&str]| {
            let output = Command::new(program)
                .args(arguments)
                .current_dir(folder.path("."))
                .output()
                .unwrap();
            let text = String::from_utf8_lossy(&output.stdout).into_owned();
            assert!(output.status.success(), "{text}");
            text
        };
        run("pdflatex", &["-interaction=nonstopmode", "-halt-on-error", "out.tex"]);
        run("pdftotext", &["out.pdf", "-"])
    };
    let text = text_of(&format!("trace '{name}'"));
    for phrase in ["a_b 100% {x $y #z ~^&[U+00E9].model", "l_%{.model", "n_ % 2 ^ 1", "stuck"] {
        assert!(text.contains(phrase), "no {phrase} in {text}");
    }
    assert!(text_of("trace big.model -n 300").contains("elided"));
    assert!(text_of("rules").contains("[fcall-R]"));
}

#[test]
fn a_late_iteration_is_the_one_that_the_rules_reach() {
    let folder = Folder::with_model(
        "int total = 0; int late; enum Mood { Calm, Cross }
        type A { float x = 0.0; int unset; Mood mood = Calm;
            void iterate(int t) { x = x + (0.0 ... 1.0); mood = 1.0 : Calm | 1.0 : Cross; } }
        type B { watched int n = 0;
            void iterate(int t) { n = n + total; total = total + (0 ... 9); if (t == 3) late = n; } }
        create 3 of A(); create 2 of B(); create 1 of A(); create 1 of B();",
    );
    for object in ["A:3", "B:0", "B:2"] {
        let [reference, rules] = ["reference", "rules"].map(|engine| {
            let flags = format!("--object {object} --iteration 6 --engine {engine}");
            folder.run(&format!("trace m.model --format html {flags}")).stdout
        });
        assert!(reference.contains(object) && reference == rules, "{object}");
    }
}

#[test]
fn a_lone_phrase_that_is_stuck_after_many_laps_shows_the_failing_premises() {
    let phrase = "-e 'while (b > -5) { --b; a = 3000 / b; }' --set a=0 --set b=1500";
    let ran = Folder::new().run(&format!("trace {phrase} --format outline"));
    ran.says(3, &["division-by-zero"]);
    let failing = ran.stdout.rsplit_once("[int-div]").unwrap().1;
    assert!(failing.contains("[lit]") && failing.contains("[var]"), "{}", ran.stdout);
}
