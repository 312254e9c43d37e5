//! The plain view leaves out bookkeeping, and roles let a file name its parts as it likes.

use crate::support::{Folder, as_version_1};

const LOOP: &str = "-e 'while (x > 0) x = x - (1 ... 1);' --set x=1";

fn output(arguments: &str) -> String {
    let ran = Folder::new().run(arguments);
    ran.says(0, &[]);
    ran.stdout
}

#[test]
fn bookkeeping_that_holds_is_shown_only_in_full() {
    for arguments in [
        format!("trace {LOOP}"),
        format!("trace {LOOP} --format latex"),
        format!("trace {LOOP} --format html"),
        "rules plus".to_owned(),
        "rules plus --lang epl --format latex".to_owned(),
    ] {
        assert!(!output(&arguments).contains("fits"), "{arguments}");
        assert!(output(&format!("{arguments} --full")).contains("fits"), "{arguments}");
    }
    assert!(output(&format!("trace {LOOP} --format json")).contains("fits"));
}

#[test]
fn no_rule_has_bookkeeping_in_its_figure() {
    for language in ["siml", "epl", "simple", "triangle", "kal"] {
        let listing = output(&format!("rules --lang {language}"));
        let (_, rules) = listing.split_once("══").unwrap();
        for word in ["fuel =", "fuel >", "depth <", "fits(", "below(", " with⟩", "with ,", ", ,"]
        {
            assert!(!rules.contains(word), "{language} has {word}");
        }
    }
}

#[test]
fn states_that_differ_only_in_bookkeeping_have_one_name() {
    assert!(output("trace -e '1 ... 1'").contains("⟨1 ... 1, e₀⟩ → ⟨1, e₀⟩"));
    assert!(output("trace -e '1 ... 1' --full").contains("⟨1 ... 1, e₀⟩ → ⟨1, e₁⟩"));
}

#[test]
fn bookkeeping_that_fails_is_shown() {
    let ran = Folder::new().run(&format!("trace {LOOP} --fuel 0"));
    assert!(ran.stdout.contains("0 > 0 fails"), "{}", ran.stdout);
    let ran = Folder::new().run("trace -e '9223372036854775807 + 1'");
    assert!(ran.stdout.contains("fits(9223372036854775808) fails"), "{}", ran.stdout);
}

/// EPL's rules, with another name for the store.
fn renamed_store() -> String {
    output("rules --lang epl --format source")
        .replace("sto", "mem")
        .replace("role memre", "role store")
}

#[test]
fn a_store_with_another_name_is_found_by_its_role() {
    let folder =
        Folder::new().file("p.epl", "in/out x; x := x + 3.").file("my.rules", renamed_store());
    folder.run("eval p.epl --input 4 --rules my.rules").prints("x = 7\n");
    let folder = folder.file("my.rules", renamed_store().replace("role store: mem\n", ""));
    folder.run("eval p.epl --input 4 --rules my.rules").says(1, &["role `store`"]);
}

#[test]
fn a_whole_file_of_version_1_gets_its_roles_from_its_names() {
    let folder = Folder::new().file("p.epl", "in/out x; x := x + 3.");
    let folder = folder.file("my.rules", as_version_1(&output("rules --lang epl --format source")));
    folder.run("eval p.epl --input 4 --rules my.rules").prints("x = 7\n");
    let folder = folder.file("my.rules", as_version_1(&renamed_store()));
    folder.run("eval p.epl --input 4 --rules my.rules").says(1, &["unlike-language", "`sto`"]);
}

#[test]
fn rules_can_be_drawn_or_pasted_into_a_document() {
    let run = |flags: &str| Folder::new().run(&format!("rules {flags}"));
    let picture = run("less-than --format svg").stdout;
    assert!(
        picture.starts_with("<svg") && picture.contains("[less-than]") && picture.contains("&lt;"),
        "{picture}"
    );
    let fragment = run("while --format latex --fragment").stdout;
    assert!(
        fragment.contains("while-false")
            && !fragment.contains("documentclass")
            && !fragment.contains("fuel"),
        "{fragment}"
    );
    run("plus --format svg --fragment").says(2, &["is for LaTeX"]);
}
