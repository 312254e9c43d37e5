//! The machines that run by their rules, files of AM code, and the notation that they need.

use crate::support::Folder;

const REPORT: &str = include_str!("../../examples/rules/report-translation.rules");
const BY_RULES: &str = "--engine machine-rules";

#[test]
fn am_code_runs_however_it_is_laid_out() {
    for code in [
        "1: LOAD(0,1);\n2: LIT(2);\n3: MULT;\n4: STORE(0,1);\n",
        "\u{feff}load(0, 1)\r\nlit( 2 )\r\nMult\r\nstore(0,1)",
        "LOAD(0,1); LIT(2); MULT; STORE(0,1); // double it",
        "JMP(start) # over the next\nLIT(0)\nstart: LOAD(0,1) (* x *)\nLIT(-2)\nMULT\nLIT(-1)\nMULT\nSTORE(0,1)",
    ] {
        for engine in ["", BY_RULES] {
            Folder::new()
                .file("p.am", code)
                .run(&format!("eval p.am --input 21 {engine}"))
                .prints("42\n");
        }
    }
}

#[test]
fn a_mistake_in_am_code_names_its_line() {
    for (line, cause) in [
        ("2: LIFT(1)", "AM has no instruction `LIFT`"),
        ("2: LOAD(1)", "takes 2"),
        ("3: ADD", "its label is 3"),
        ("JMP(nowhere)", "no instruction has the label `nowhere`"),
        ("LIT(99999999999999999999)", "check the operand"),
        ("(* open", "never closed"),
    ] {
        let folder = Folder::new().file("p.am", format!("1: LIT(1);\n{line}\n"));
        folder.run("eval p.am").says(1, &["p.am:2:", cause]);
    }
}

#[test]
fn code_that_no_translation_gives_ends_alike_on_both_engines() {
    for (code, status, phrase) in [
        ("ADD", 3, "bad-instruction"),
        ("LOAD(0,7)", 3, "bad-instruction"),
        ("JMP(1)", 3, "out-of-fuel"),
        ("LIT(0); JFALSE(1)", 3, "out-of-fuel"),
        ("JMP(2); JMP(2)", 3, "out-of-fuel"),
        ("JMP(2); CALL(2,0,0)", 3, "out-of-fuel"),
        ("RET", 0, ""),
    ] {
        let folder = Folder::new().file("p.am", code);
        let [vm, rules] = ["", BY_RULES]
            .map(|engine| folder.run(&format!("eval p.am --input 1 --fuel 9 {engine}")));
        vm.says(status, &[phrase]);
        assert_eq!((vm.status, &vm.stdout), (rules.status, &rules.stdout), "{code}");
    }
}

#[test]
fn an_overwritten_dynamic_link_leads_to_the_same_place_on_both_engines() {
    for link in -3..8 {
        let code = format!("CALL(3,0,0); JMP(0); CALL(5,0,0); RET; LIT({link}); STORE(0,2); RET");
        let folder = Folder::new().file("p.am", code);
        let [vm, rules] = ["vm", "machine-rules"]
            .map(|engine| folder.run(&format!("trace p.am --input 1 --engine {engine}")));
        assert!(vm.stdout.starts_with("PC"), "{}", vm.stderr);
        assert_eq!((vm.status, vm.stdout), (rules.status, rules.stdout), "with the link {link}");
    }
}

#[test]
fn a_sequence_and_a_translation_are_marked() {
    for (question, right, wrong, complaint) in [
        ("-e 'x = x - 1;' --set x=3", "(3, 2 ::", "(3, 4 ::", "no step leads here"),
        ("-e 'x = x - 1;' --set x=3", "by ISUB", "by IADD", "[IADD] does not apply"),
        ("-e '1 - 2' --judgement translation", "ISUB", "IADD", "at element 3"),
        ("--lang epl -e 'x := x - 1' --set x=3", "by SUB", "by ADD", "[ADD] does not apply"),
        (
            "--lang epl -e 'while x > 0 do x := 0' --set x=3 --judgement translation",
            "JMP(1)",
            "JMP(2)",
            "at element 7",
        ),
    ] {
        let answer =
            Folder::new().run(&format!("trace {question} {BY_RULES} --format answer")).stdout;
        assert!(answer.contains(right), "{answer}");
        let folder = Folder::new()
            .file("a.derivation", &answer)
            .file("b.derivation", answer.replace(right, wrong));
        folder.run("mark a.derivation").says(0, &[]);
        let ran = folder.run("mark b.derivation");
        assert!(
            ran.status == Some(1) && (ran.stdout + &ran.stderr).contains(complaint),
            "{question}"
        );
    }
}

#[test]
fn every_exercise_on_an_instruction_has_a_right_solution() {
    for (language, rule) in
        [("siml", "IFEQ"), ("siml", "INVOKESTATIC"), ("epl", "CALL"), ("epl", "translate")]
    {
        let folder = Folder::new();
        folder
            .run(&format!("exercise --lang {language} --rule {rule} {BY_RULES} --count 2 -o out"))
            .says(0, &[]);
        folder.run("mark out/1.solution out/2.solution").says(0, &[]);
        folder.run("mark out/1.derivation").says(1, &[]);
    }
}

#[test]
fn the_translation_of_the_report_fails_on_recursion_and_on_a_bare_declaration() {
    let recursion = "int f(int n) { if (n > 0) f(n - 1); return n; } int x = f(1);";
    let declaration =
        "int f(bool b) { int u; if (b) u = 1; return u; } int x = f(true) + f(false);";
    for (program, lemma) in [(recursion, "Lemma 1 fails"), (declaration, "Lemma 2 fails")] {
        let folder = Folder::with_model(program).file("report.rules", REPORT);
        folder.run(&format!("diff m.model {BY_RULES}")).says(0, &[]);
        let ran = folder.run("diff m.model --rules report.rules");
        assert!(ran.status == Some(4) && ran.stdout.contains(lemma), "{}", ran.stdout);
    }
    let folder = Folder::with_model(recursion).file("report.rules", REPORT);
    let ran = folder.run("eval m.model --rules report.rules --format jsonl");
    assert_eq!(ran.stdout, "{\"globals\":{\"x\":0}}\n");
}

#[test]
fn an_equation_that_never_ends_is_an_error() {
    let rules = "rules 2 amending epl\npart machine\ndefine at(z, st, l) = [at(z + 1, st, l)]\n";
    let folder = Folder::new().file("my.rules", rules).file("p.epl", "in/out x; x := 1.");
    folder.run("compile p.epl --rules my.rules").says(2, &["nest too deeply"]);
}

#[test]
fn rules_prints_the_equations_of_one_function() {
    let ran = Folder::new().run("rules at --lang epl");
    assert!(
        ran.stdout.starts_with("at(z, st, l) = [LIT(z)]") && !ran.stdout.contains("bt("),
        "{}",
        ran.stdout
    );
}

/// A language whose program is a list of numbers, and whose result is `term`.
fn list_language(definitions: &str, term: &str) -> Folder {
    let rules = format!(
        "rules 2 for lists\nsort z, n ::= int\nsort x ::= name\nsort b ::= [z | b]\nsort m ::= x ↦ z\n\
         syntax e ::= `list` z_1, …, z_n\n{definitions}\n\
         judgement run: e ⇓ b\nrule list\n  where b = {term}\n  ---\n  `list` z_1, …, z_n ⇓ b\nrun run\n"
    );
    Folder::new().file("my.rules", rules)
}

#[test]
fn sequences_are_mapped_flattened_and_cut() {
    for (term, result) in [
        ("[z_1 + 1, …, z_n + 1]", "[2, 3, 4]\n"),
        ("flatten([[z_1, …, z_n], [[0]], []])", "[1, 2, 3, 0]\n"),
        ("take([z_1, …, z_n], 2)", "[1, 2]\n"),
    ] {
        list_language("", term).run("eval --rules my.rules -e 'list 1, 2, 3'").prints(result);
    }
}

#[test]
fn the_two_sides_of_dots_must_match() {
    let update = "define f([x_1, …, x_n], [z_1, …, z_n], m) = m[x_1 ↦ z_2, …, x_n ↦ z_n]";
    for (definitions, term) in [("", "[z_1 + 1, …, z_n + 2]"), (update, "[]")] {
        list_language(definitions, term)
            .run("rules --rules my.rules")
            .says(1, &["on each side of the dots"]);
    }
}
