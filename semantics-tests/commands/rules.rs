//! The engine `rules`, and rules of one's own.

use serde_json::Value;

use crate::support::Folder;

fn amended(changes: &str) -> Folder {
    Folder::new().file("mine.rules", format!("rules 1 amending siml\n{changes}\n"))
}

/// A rule for `(E)` with these lines above its bar.
fn paren(lines: &str) -> Folder {
    amended(&format!(
        "rule paren\n  {}\n  ---\n  ⟨`(`E`)`, e⟩ → ⟨v, e′⟩",
        lines.replace("; ", "\n  ")
    ))
}

fn tree(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("trace {arguments} --format json")).stdout).unwrap()
}

fn find<'t>(node: &'t Value, rule: &str) -> Option<&'t Value> {
    let within = || node["premises"].as_array()?.iter().find_map(|premise| find(premise, rule));
    if node["rule"] == rule { Some(node) } else { within() }
}

#[test]
fn each_mistake_in_a_rule_is_named_in_its_place() {
    for (lines, code, place) in [
        ("⟨E, e⟩ ⟨v, e′⟩", "rule-syntax", "3:10"),
        ("⟨E, e″⟩ → ⟨v, e′⟩", "unbound-name", "3:7"),
        ("⟨E, e⟩ → ⟨l, e′⟩", "wrong-sort", "3:13"),
        ("⟨E, e⟩ → ⟨v, e′⟩; where fitz(v) else overflow", "undeclared", "4:9"),
        ("⟨E, e⟩ → ⟨v, e′⟩; where fits(v) else overflw", "undeclared", "4:22"),
        ("⟨E, e⟩ → ⟨v, e′⟩; where v > 0", "unhandled-case", "4:3"),
    ] {
        let (code, place) = (format!("error[{code}]"), format!("mine.rules:{place}"));
        paren(lines).run("eval -e 1 --rules mine.rules").has_one_error(&[&code, &place]);
    }
}

#[test]
fn rules_that_overlap_or_leave_a_gap_are_refused() {
    let twin = "drop lit\nrule one\n  ---\n  ⟨C, e⟩ → ⟨1, e⟩\nrule two\n  ---\n  ⟨C, e⟩ → ⟨2, e⟩";
    for (changes, says) in [
        (twin, "[one] and [two] can both apply"),
        ("drop paren", "no rule of this judgement applies to the phrase `(E)`"),
        ("drop and-sc", "no other rule takes over"),
        ("drop parens", "did you mean `paren`?"),
    ] {
        amended(changes).run("eval -e 1 --rules mine.rules").has_one_error(&[says]);
    }
}

#[test]
fn the_ascii_spelling_means_the_same() {
    let folder = amended(
        "rule paren\n  <<E, e>> -> <<v', e'>>\n  where v = v' * 2\n  ---\n  <<`(`E`)`, e>> -> <<v, e'>>",
    );
    folder.run("eval -e '(21)' --rules mine.rules").prints("42\n");
}

#[test]
fn rules_that_never_end_are_stopped() {
    paren("⟨`(`E`)`, e⟩ → ⟨v, e′⟩")
        .run("eval -e '(1)' --rules mine.rules")
        .says(2, &["too deep", "[paren]"]);
    let endless = "define f(z) = f(z + 1)\nrule lit\n  ---\n  ⟨C, e⟩ → ⟨f(0), e⟩";
    amended(endless).run("eval -e 1 --rules mine.rules").says(2, &["too deep", "[lit]"]);
}

#[test]
fn a_result_of_the_wrong_type_is_stuck_and_not_printed() {
    let folder = paren("⟨E, e⟩ → ⟨v′, e′⟩; where v = true");
    folder
        .run("eval -e '(1)' --rules mine.rules")
        .says(3, &["the rules give `true` as a value of the type `int`"]);
    folder.run("eval -e '(1) + 1' --rules mine.rules").says(3, &["no-rule", "<siml.rules>:"]);
}

#[test]
#[ignore = "a long campaign"]
fn the_fuzzer_tells_each_example_from_siml_with_a_small_program() {
    for name in ["no-short-circuit", "right-to-left", "dynamic-scope"] {
        let text = std::fs::read(format!("examples/rules/{name}.rules")).unwrap();
        let ran = Folder::new().file("mine.rules", text).run("fuzz --rules mine.rules");
        let lines = ran.stdout.split_once("shrunk to ").unwrap().1.split(' ').next().unwrap();
        assert!(ran.status == Some(4) && lines.parse::<u32>().unwrap() <= 15, "{}", ran.stdout);
        assert!(!ran.stdout.contains("the derivation of"), "a result differs: {}", ran.stdout);
    }
}

#[test]
fn a_change_that_no_result_shows_is_found_in_the_derivation() {
    let folder = paren("⟨E, e⟩ → ⟨v, e″⟩; where e′ = e″ with seed = 77777");
    folder.run("eval -e '(1)' --rules mine.rules").prints("1\n");
    let ran = folder.file("m.model", "int x = (1);").run("diff m.model --rules mine.rules");
    assert!(
        ran.status == Some(4) && ran.stdout.contains("concludes, with seed = 77777"),
        "{}",
        ran.stdout
    );
}

#[test]
fn a_trace_shows_what_ran() {
    let folder = Folder::with_model(
        "int a = 0; int f(int n) { while (n > 0) --n; return n; } int x = f(1);",
    );
    let whole = tree(&folder, "m.model --set a=4");
    assert_eq!(find(&whole, "var-top-E").unwrap()["phrase"], "int a = 4;");
    let premises = find(&whole, "while-true").unwrap()["premises"].as_array().unwrap();
    let rules: Vec<_> = premises.iter().map(|premise| &premise["rule"]).collect();
    assert_eq!(rules, ["greater-than", "decrement", "while-false"]);
    let stuck = tree(&folder, "-e '1 / 0 > 0 && true'");
    assert_eq!(stuck["candidates"], serde_json::json!(["and-sc", "and"]));
    assert_eq!(find(&stuck, "int-div").unwrap()["conditions"], serde_json::json!(["0 ≠ 0 fails"]));
}

#[test]
fn simples_nodes_give_ok_and_err() {
    let folder = Folder::new().file("p.simple", "decl var a[2] begin a[1] := 5; a[3] := 1 end.");
    let root = tree(&folder, "p.simple");
    let ends = |node: &Value, right: &str| node["judgement"].as_str().unwrap().ends_with(right);
    let commands = &find(&root, "seq").unwrap()["premises"];
    assert!(
        ends(&commands[0], "= Ok(s₂)") && ends(&commands[1], "= Err(s₂) ✗ stuck"),
        "{commands}"
    );
    assert!(ends(&root, "= Err(s₂)"), "{root}");
}

#[test]
fn output_is_a_change_of_state() {
    let folder = Folder::new()
        .file("p.tri", "putint(42)")
        .file("p.kal", "procedure Run() { WriteInt(42); }");
    for (file, rule) in [("p.tri", "standard-proc"), ("p.kal", "WRITE")] {
        let root = tree(&folder, file);
        assert!(find(&root, rule).unwrap()["changes"].to_string().contains(r#"\"42\""#), "{root}");
    }
}

#[test]
fn each_course_language_takes_rules_of_ones_own() {
    for (lang, file, program, [old, new], printed) in [
        ("epl", "p.epl", "in/out x; x := 7 - 2.", ["z_1 − z_2", "z_2 − z_1"], "x = -5\n"),
        (
            "simple",
            "p.simple",
            "decl var x begin x := 7 - 2 end.",
            ["n_1 − n_2", "n_2 − n_1"],
            "x = -5\n",
        ),
        ("triangle", "p.tri", "putint(7 - 2)", ["v_1 − v_2", "v_2 − v_1"], "-5"),
        ("kal", "p.kal", "procedure Run() { WriteInt(7 - 2); }", ["v_1 − v_2", "v_2 − v_1"], "-5"),
    ] {
        let source = Folder::new().run(&format!("rules --lang {lang} --format source")).stdout;
        let folder = Folder::new().file("mine.rules", source.replace(old, new)).file(file, program);
        assert_eq!(folder.run(&format!("eval {file} --rules mine.rules")).stdout, printed);
        assert_eq!(folder.run(&format!("fuzz --lang {lang} --rules mine.rules")).status, Some(4));
    }
}

#[test]
fn a_large_array_is_abridged_and_its_states_keep_apart() {
    let program = "let var a: array 3000 of array 3000 of Integer in begin a[2999][7] := 1; a[2999][7] := 2 end";
    let root = tree(&Folder::new().file("p.tri", program), "p.tri");
    let [first, second] = [0, 1].map(|at| &find(&root, "seq").unwrap()["premises"][at]);
    assert!(first["after"] != second["after"] && root["status"] == "concluded", "{root}");
    assert!(!root.to_string().contains("fault"), "{root}");
}

/// Runs each command that `simref rules` suggests, as printed, and gives what they all wrote.
#[cfg(unix)]
fn try_each_rule(folder: &Folder, flags: &str) -> String {
    let listing = folder.run(&format!("rules {flags}"));
    listing.says(0, &[]);
    let (mut name, mut all) = ("", String::new());
    for line in listing.stdout.lines() {
        if line.starts_with('─') {
            name = line.trim_start_matches(['─', ' ']);
        }
        let Some(command) = line.strip_prefix("Try: ") else { continue };
        let mut shell = std::process::Command::new("sh");
        let script = format!("simref() {{ \"$SIMREF\" \"$@\"; }}; {command}");
        shell.current_dir(folder.path("")).args(["-c", &script]);
        shell.env("SIMREF", env!("CARGO_BIN_EXE_simref"));
        let ran = crate::support::Ran::of(shell, "");
        assert_eq!(ran.status, Some(0), "{command}\n{}", ran.stderr);
        assert!(ran.stdout.contains(name), "no {name} from {command}");
        all += &ran.stdout;
    }
    assert!(!all.is_empty(), "{flags}");
    all
}

#[test]
#[cfg(unix)]
#[ignore = "a long campaign"]
fn every_suggested_command_fires_its_rule_and_finishes_in_an_empty_folder() {
    for language in ["siml", "epl", "simple", "triangle", "triangle --reading tools", "kal"] {
        try_each_rule(&Folder::new(), &format!("--lang {language}"));
    }
    for (name, rule) in [("no-short-circuit", "and"), ("right-to-left", "")] {
        let text = std::fs::read(format!("examples/rules/{name}.rules")).unwrap();
        try_each_rule(&Folder::new().file("my.rules", text), &format!("{rule} --rules my.rules"));
    }
}

#[test]
#[cfg(unix)]
fn an_examples_input_reaches_it_as_text() {
    let source = Folder::new().run("rules --lang kal --format source").stdout;
    let mine = source
        .replace("WriteInt(ReadInt()); }\n  input 42", "WriteChar(ReadChar()); }\n  input \\n'$x");
    assert_ne!(source, mine);
    let folder = Folder::new().file("my.rules", mine);
    assert!(try_each_rule(&folder, "READ --lang kal --rules my.rules").contains('\\'));
}

#[test]
fn a_suggested_command_keeps_the_reading_and_needs_an_example() {
    let ran = Folder::new().run("rules standard-proc --lang triangle --reading tools");
    assert!(ran.stdout.ends_with("--lang triangle --reading tools\n"), "{}", ran.stdout);
    let ran = paren("⟨E, e⟩ → ⟨v, e′⟩").run("rules paren --rules mine.rules");
    assert!(ran.stdout.contains("[paren]") && !ran.stdout.contains("Try:"), "{}", ran.stdout);
}

#[test]
fn the_index_names_each_rule_under_its_group() {
    let [index, whole] =
        ["rules --format names", "rules"].map(|line| Folder::new().run(line).stdout);
    let names =
        Vec::from_iter(index.lines().flat_map(|line| line.split_once(": ").unwrap().1.split(' ')));
    assert!(names.iter().all(|name| whole.contains(&format!("[{name}]"))));
    assert!(names.contains(&"plus") && names.contains(&"while-true"));
    assert_eq!(index.lines().count(), whole.matches("══ ").count());
}

/// The built-in rules of a language, with one word replaced wherever it stands.
fn renamed(language: &str, old: &str, new: &str) -> Folder {
    let source = Folder::new().run(&format!("rules --lang {language} --format source")).stdout;
    let is_boundary = |c: char| !c.is_ascii_alphanumeric();
    let rename = |piece: &str| match piece.strip_prefix(old) {
        Some(rest) if rest.chars().all(is_boundary) => format!("{new}{rest}"),
        _ => piece.to_owned(),
    };
    let text: String = source.split_inclusive(is_boundary).map(rename).collect();
    Folder::new().file("mine.rules", crate::support::as_version_1(&text))
}

#[test]
fn rules_of_version_1_that_rename_a_part_which_holds_the_results_are_refused() {
    for (language, part) in [
        ("epl", "sto"),
        ("simple", "sto"),
        ("triangle", "sto"),
        ("triangle", "output"),
        ("kal", "sto"),
        ("kal", "output"),
        ("siml", "sto"),
    ] {
        renamed(language, part, "other")
            .run(&format!("rules --lang {language} --rules mine.rules"))
            .has_one_error(&["unlike-language", "mine.rules:", &format!("call it `{part}`")]);
    }
    let folder = renamed("epl", "arguments", "given").file("p.epl", "in/out x; x := 3.");
    folder.run("eval p.epl --input 0 --rules mine.rules").prints("x = 3\n");
}

#[test]
fn a_run_whose_results_cannot_be_found_is_stuck() {
    let skips_the_block =
        "rules 1 amending epl\nrule program\n  ---\n  ⟨`in/out` I_1, …, I_n`;` K`.`, σ⟩ → σ\n";
    let folder =
        Folder::new().file("mine.rules", skips_the_block).file("p.epl", "in/out x; x := 3.");
    folder.run("eval p.epl --input 0 --rules mine.rules").says(3, &["no-rule", "cannot be read"]);

    let source = Folder::new().run("rules --lang triangle --format source").stdout;
    let numbers = source.replace("output ::= [char]", "output ::= [v]");
    let numbers = numbers.replace("join(output, spell(d_1))", "output :: 7");
    let folder = Folder::new().file("mine.rules", numbers).file("p.tri", "putint(1)");
    folder.run("eval p.tri --rules mine.rules").says(3, &["not a sequence of characters"]);
}

#[test]
#[ignore = "a very large run"]
fn a_sequence_that_keeps_doubling_ends_the_run() {
    let doubles = "define twice(row, n) = if n = 0 then row else twice(join(row, row), n − 1)
rule paren
  ⟨E, e⟩ → ⟨v, e′⟩
  where n = length(twice([v], 40))
  ---
  ⟨`(`E`)`, e⟩ → ⟨n, e′⟩";
    amended(doubles).run("eval -e '(1)' --rules mine.rules").says(2, &["more memory"]);
    amended(&doubles.replace("40", "13")).run("eval -e '(1)' --rules mine.rules").prints("8192\n");
}
