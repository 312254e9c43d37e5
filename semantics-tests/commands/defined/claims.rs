//! `fuzz --claims`.

use super::{PEANO, STLC, with_example, with_rules};
use crate::support::{Folder, Ran};

fn test_claims(folder: &Folder) -> Ran {
    folder.run("fuzz --rules my.rules --claims --count 300")
}

#[test]
fn the_claims_that_ship_hold() {
    for language in ["while", "ml"] {
        Folder::new().run(&format!("fuzz --lang {language} --claims --count 300")).says(0, &[]);
    }
    for folder in [
        with_example("while-repeat"),
        with_example("while-par"),
        with_example("stack-machine"),
        with_rules(STLC),
        with_rules(PEANO),
    ] {
        test_claims(&folder).says(0, &[]);
    }
}

#[test]
fn a_counterexample_shrinks_to_one_short_line() {
    let ran = test_claims(&with_example("ml-unsound-if"));
    ran.says(4, &[]);
    let phrase = ran.stdout.lines().find_map(|line| line.strip_prefix("  e = ")).unwrap();
    assert!(phrase.contains("if false") && phrase.len() < 40, "{phrase}");
}

#[test]
fn a_broken_rule_breaks_a_claim() {
    for (right, wrong) in
        [("e[x ↦ v]", "e"), ("  binds x in e", ""), ("Γ ⊢ e_3 : τ", "Γ ⊢ e_3 : τ′")]
    {
        assert!(STLC.contains(right), "{right}");
        let ran = with_rules(&STLC.replace(right, wrong)).run("fuzz --rules my.rules --claims");
        assert_eq!(ran.status, Some(4), "{right}: {}", ran.stdout);
    }
}

#[test]
fn a_claim_that_was_hardly_tried_does_not_pass() {
    let claim = "rules 2 amending while\nclaim rare\n  where n = 123456\n  where n > n′\n  where n′ > 99\n  ---\n  where n > 0\n";
    test_claims(&with_rules(claim)).says(2, &["too few cases met the premises of [rare]"]);
}

#[test]
fn a_claim_that_a_search_cannot_refute_does_not_pass() {
    let claim = "claim grows\n  n1 plus n2 is n3\n  ---\n  n1 is less than n3\n";
    let ran = test_claims(&with_rules(&format!("{PEANO}\n{claim}")));
    ran.says(2, &["the conclusion of [grows] could too often not be decided"]);
    assert!(ran.stdout.contains("n₂ = Z"), "{}", ran.stdout);
}
