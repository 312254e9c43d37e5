//! Tests the commands that run the type rules of SimL and KAL.

use crate::support::Folder;

const NO_CONVERSIONS: &str = include_str!("../../examples/rules/no-conversions.rules");

/// The output of a command that must succeed.
fn output(folder: &Folder, arguments: &str) -> String {
    let ran = folder.run(arguments);
    assert_eq!(ran.status, Some(0), "{arguments}\n{}", ran.stderr);
    ran.stdout
}

#[test]
fn the_rules_put_in_the_conversions() {
    let folder = Folder::new();
    folder
        .run("eval --judgement typing -e 'x + 0.5' --set x=1")
        .prints("floatify(x) + 0.5\nfloat\n");
    let model = Folder::with_model("int n = 2.5, m;");
    model
        .run("eval m.model --judgement typing --set m=1")
        .prints("int n = intify(2.5); int m = 1;\n");
}

#[test]
fn an_error_names_its_rule_and_marks_the_literal_at_fault_on_both_engines() {
    let folder = Folder::with_model("void f(bool a, int b) {\n    f(true, true);\n}");
    for engine in ["reference", "rules"] {
        let ran = folder.run(&format!("check m.model --engine {engine}"));
        ran.says(1, &["error[type-mismatch]", "m.model:2:13", "[T-call] does not apply"]);
    }
}

#[test]
fn checking_by_the_rules_keeps_syntax_errors_warnings_and_limits() {
    let check = |text| Folder::with_model(text).run("check m.model --engine rules");
    check("int n = ;").says(1, &["unexpected-token"]);
    check("float x = 1;").says(0, &["implicit-conversion"]);
    check("type T { void iterate(int t) { } } create 999999999 of T();")
        .says(1, &["too-many-objects"]);
}

#[test]
fn a_flag_about_type_rules_is_refused_where_there_are_none() {
    let folder = Folder::with_model("").file("p.epl", "");
    folder.run("check p.epl --engine rules").says(2, &["does not apply to EPL"]);
    folder.run("trace p.epl --judgement typing").says(2, &["does not apply to EPL"]);
    folder.run("trace m.model --judgement types").says(2, &["`--judgement typing`"]);
    folder.run("fuzz --judgement typing").says(2, &["`--engine rules`"]);
    folder.run("fuzz --rejections").says(2, &["a second checker"]);
    folder.run("exercise --rule T-if -o sheet").says(2, &["add `--judgement typing`"]);
}

#[test]
fn the_derivation_of_a_whole_program_is_marked_right() {
    for (name, text) in [
        ("m.model", include_str!("../../examples/commuters.model")),
        (
            "m.kal",
            "array char s[] = \"a'b\"; function int F(array char a[]); procedure Run() { F(s[]); } \
            function int F(array char a[]) { return -SizeOf(a[]); }",
        ),
    ] {
        let folder = Folder::new().file(name, text);
        let answer = output(&folder, &format!("trace {name} --judgement typing --format answer"));
        assert!(
            output(&folder.file("a.derivation", answer), "mark a.derivation").contains(": right")
        );
    }
}

#[test]
fn the_derivations_of_generated_programs_are_marked_right() {
    for (language, extension) in [("siml", "model"), ("kal", "kal")] {
        let folder = Folder::new();
        output(&folder, &format!("generate --lang {language} --count 9 -o suite"));
        for number in 1..=9 {
            let trace = format!("trace suite/case-{number}.{extension} --judgement typing");
            let ran = folder.pipe(output(&folder, &format!("{trace} --format answer")), "mark -");
            assert_eq!(ran.status, Some(0), "{trace}\n{}", ran.stderr);
        }
    }
}

#[test]
fn an_answer_may_have_huge_floats_negations_and_names_that_the_rules_use_as_words() {
    let folder = Folder::new();
    for flags in [
        "-e 'set = -1 * table + 1e300;' --set set=1 --set table=2",
        "--lang kal -e 'ok = result == -1;' --set ok=true --set result=2",
    ] {
        let answer = output(&folder, &format!("trace --judgement typing {flags} --format answer"));
        assert!(answer.contains("-1"), "{answer}");
        assert_eq!(folder.pipe(answer, "mark -").status, Some(0), "{flags}");
    }
}

#[test]
fn a_wrong_type_a_wrong_rule_and_a_missing_conversion_each_lose_a_mark() {
    let folder = Folder::new();
    let answer = output(&folder, "trace --judgement typing -e 'x + 0.5' --set x=1 --format answer");
    for (right, wrong) in [(": float", ": int"), ("T-plus", "T-minus"), ("floatify(x)", "x")] {
        let ran = folder.pipe(answer.replacen(right, wrong, 1), "mark -");
        assert!(
            ran.status == Some(1) && ran.stdout.contains("2 of 3 steps right"),
            "{}",
            ran.stdout
        );
    }
    folder.pipe(answer.replace("siml-typing", "siml"), "mark -").says(1, &["for siml-typing"]);
    let without_first_line = answer.split_once('\n').unwrap().1;
    assert_eq!(folder.pipe(without_first_line, "mark - --judgement typing").status, Some(0));
}

#[test]
fn an_ill_typed_phrase_has_an_answer_that_says_where_it_is_stuck() {
    let folder = Folder::new();
    let ran = folder.run("trace --lang kal --judgement typing -e '(1 + 2) * true' --format answer");
    assert!(ran.status == Some(1) && ran.stdout.contains("stuck"), "{}", ran.stdout);
    assert_eq!(folder.pipe(ran.stdout, "mark -").status, Some(0));
}

#[test]
fn exercises_on_a_type_rule_are_solved_by_their_solutions_and_not_by_their_blanks() {
    for (language, rule) in [("siml", "T-plus"), ("siml", "T-if"), ("kal", "T-ARRAY")] {
        let folder = Folder::new();
        let flags = format!("--lang {language} --judgement typing --rule {rule} --count 2");
        output(&folder, &format!("exercise {flags} -o ."));
        assert!(folder.read("2.solution").contains(&format!("by {rule}")));
        output(&folder, "mark 2.solution --exercise 2.derivation");
        assert_eq!(folder.run("mark 2.derivation --exercise 2.derivation").status, Some(1));
        assert_eq!(folder.run("mark 1.solution --exercise 2.derivation").status, Some(1));
    }
}

#[test]
fn the_stepper_shows_a_typing_derivation() {
    let ran = Folder::new().pipe("step\n", "step --judgement typing -e '1 + 2'");
    assert!(ran.status == Some(0) && ran.stdout.contains("T-plus"), "{}", ran.stdout);
}

#[test]
fn an_amendment_of_the_type_rules_rejects_what_the_checker_converts() {
    let folder = Folder::with_model("float x = 1;").file("strict.rules", NO_CONVERSIONS);
    for command in ["check", "eval", "trace", "trace --judgement typing"] {
        let ran = folder.run(&format!("{command} m.model --rules strict.rules"));
        ran.says(1, &["error[type-mismatch]", "[T-vardef]"]);
    }
    let ran = folder.run("diff m.model --rules strict.rules");
    assert!(
        ran.status == Some(4) && ran.stdout.contains("reference: accepts it"),
        "{}",
        ran.stdout
    );
}

#[test]
fn one_file_may_amend_both_kinds_of_rule() {
    let negation = "rule un-minus\n  ⟨E, e⟩ → ⟨v, e′⟩\n  ---\n  ⟨`-`E, e⟩ → ⟨v, e′⟩\n\npart typing";
    let folder =
        Folder::new().file("both.rules", NO_CONVERSIONS.replacen("part typing", negation, 1));
    folder.run("eval -e -5 --rules both.rules").prints("5\n");
    folder.run("eval -e '5 + 0.5' --rules both.rules").says(1, &["[T-plus]"]);
}

#[test]
fn the_printed_source_of_the_type_rules_can_be_edited_and_used() {
    let folder = Folder::new();
    let source = output(&folder, "rules --lang kal --judgement typing --format source");
    let loose =
        source.replacen("where T ∈ [`int`, `float`]", "where T ∈ [`int`, `float`, `bool`]", 1);
    let folder = folder
        .file("loose.rules", loose)
        .file("short.rules", source.replace("judgement program", "judgement whole"));
    folder.run("eval --judgement typing -e 'true + true' --rules loose.rules").prints("bool\n");
    folder.run("eval -e 'true + true' --rules loose.rules").says(1, &["your type rules accept"]);
    folder.run("eval -e '1 + 2' --rules loose.rules").prints("3\n");
    let folder = folder.file("p.kal", "procedure Run() { WriteBool(true + true); }");
    for (flags, status) in
        [("--engine rules", 1), ("--engine rules --rejections", 0), ("--rules loose.rules", 4)]
    {
        assert_eq!(folder.run(&format!("diff p.kal {flags}")).status, Some(status), "{flags}");
    }
    folder.run("check short.rules").says(1, &["needs a judgement `program`"]);
}

#[test]
fn transition_rules_that_break_the_types_refute_soundness() {
    let keeps_a_float = "rules 2 amending siml\nrule intify\n  ⟨E, e⟩ → ⟨x, e′⟩\n  ---\n  ⟨`intify(`E`)`, e⟩ → ⟨x, e′⟩\n";
    let folder = Folder::new().file("unsound.rules", keeps_a_float);
    let ran = folder.run("fuzz --claims --rules unsound.rules --count 2000");
    assert_eq!(ran.status, Some(4), "{}", ran.stderr);
    for claim in ["[progress] is false", "[preservation] is false"] {
        assert!(ran.stdout.contains(claim), "{}", ran.stdout);
    }
}

#[test]
fn long_and_deep_programs_are_checked_by_the_rules() {
    let globals: String = (0..20_000).map(|n| format!("int g{n} = {n};\n")).collect();
    let deep = format!("int n = 1{};", " + 1".repeat(9000));
    let choice = format!("int n = 1.0 : 1{};", " | 1.0 : 1".repeat(9000));
    for text in [format!("void f() {{ {globals} }}"), globals, deep, choice] {
        Folder::with_model(text).run("check m.model --engine rules").says(0, &["0 errors"]);
    }
}

#[test]
fn a_line_that_reports_no_values_gets_a_message_without_placeholders() {
    let only_ints = "rules 2 amending siml\npart typing\nrule T-un-minus\n  \
        Φ, Γ ⊢ E ↪ E′ : `int`  else type-mismatch\n  ---\n  Φ, Γ ⊢ `-`E ↪ `-`E′ : `int`\n";
    let ran = Folder::new().file("ints.rules", only_ints).run("eval -e -1.5 --rules ints.rules");
    ran.says(1, &["error[type-mismatch]: type mismatch\n"]);
}
