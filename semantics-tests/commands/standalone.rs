//! A printed derivation can be read alone: its names are defined, and nothing is cut.

use std::collections::HashSet;
use std::process::Command;

use serde_json::Value;

use crate::support::Folder;

const COUNTDOWN: &str = "in/out x; while x > 0 do x := x - 1.";

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("trace {arguments} --format json")).stdout).unwrap()
}

/// The words that end in a subscript.
fn names(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() || c == 'ᴿ');
    words.filter(|word| word.ends_with(|c| ('₀'..='₉').contains(&c)))
}

#[test]
fn every_name_is_defined_and_no_two_alike() {
    let examples =
        ["commuters.model", "simple/sieve.simple", "triangle/matrix.tri", "kal/queens.kal"];
    for example in examples {
        let path = format!("{}/examples/{example}", env!("CARGO_MANIFEST_DIR"));
        let root = json(&Folder::new(), &format!("'{path}' --limit 60"));
        let states = root["states"].as_object().unwrap();
        let definitions: HashSet<_> = states.values().map(|one| one.as_str().unwrap()).collect();
        assert_eq!(definitions.len(), states.len(), "{example}");
        let (mut open, mut texts) = (vec![&root], Vec::from_iter(definitions));
        while let Some(node) = open.pop() {
            texts.extend(node["judgement"].as_str());
            open.extend(node["premises"].as_array().unwrap());
        }
        for name in texts.into_iter().flat_map(names) {
            assert!(states.contains_key(name) || root["abbreviations"][name].is_string(), "{name}");
        }
    }
}

#[test]
fn a_state_is_told_by_its_difference_or_in_place() {
    let folder = Folder::new().file("p.epl", COUNTDOWN);
    let named = folder.run("trace p.epl --input 2").stdout;
    assert!(named.contains("e₀ = [x ↦ l0]") && named.contains("σ₁ with sto[l0 ↦ 1]"), "{named}");
    let inline = folder.run("trace p.epl --input 2 --states inline").stdout;
    assert!(inline.contains("⟨x := x - 1, [x ↦ 2]⟩ → [x ↦ 1]"), "{inline}");
}

#[test]
fn a_state_keeps_its_name_however_much_is_shown() {
    for laps in [30, 30_000] {
        let folder = Folder::with_model(format!(
            "int f() {{ int i = 0; while (i < {laps}) ++i; return i; }} int a = f();"
        ));
        let all = ["--laps 9", "--laps 1", "--depth 1", "--limit 3", "--depth 0 --engine rules"];
        let afters = all.map(|flags| json(&folder, &format!("m.model {flags}"))["after"].clone());
        assert!(afters.iter().all(|after| *after == afters[0]), "{afters:?}");
    }
}

#[test]
fn a_long_phrase_is_whole_in_data_and_named_elsewhere() {
    let (long, folder) = (["1000000"; 12].join(" + "), Folder::new());
    assert_eq!(json(&folder, &format!("-e '{long}'"))["phrase"], long);
    let text = folder.run(&format!("trace -e '{long}'")).stdout;
    assert!(!text.contains('…') && text.contains("E₁ = E₂ + 1000000"), "{text}");
}

#[test]
fn an_endless_loop_shows_its_first_laps() {
    let programs = [
        ("m.model", "int f() { while (true) {} return 1; } int a = f();", ""),
        ("p.epl", "in/out x; while 1 > 0 do x := 1 - x.", "--input 1"),
        ("p.tri", "let var x: Integer in while true do x := 1", ""),
    ];
    for (name, source, flags) in programs {
        let folder = Folder::new().file(name, source);
        for command in ["trace", "trace --engine rules", "step"] {
            let ran = folder.run(&format!("{command} {name} {flags}"));
            ran.says(0, &["never ends", "--fuel"]);
            assert!(command == "step" || ran.stdout.contains("lap 5 "), "{}", ran.stdout);
        }
        folder.run(&format!("trace {name} {flags} --fuel 3000")).says(3, &["out-of-fuel"]);
    }
}

#[test]
fn a_fragment_is_split_to_its_width_and_has_each_note_once() {
    let folder = Folder::new().file("p.epl", COUNTDOWN);
    let fragment = |width: u32| {
        folder
            .run(&format!("trace p.epl --input 2 --format latex --fragment --full --width {width}"))
            .stdout
    };
    let (narrow, wide) = (fragment(80), fragment(900));
    assert!(narrow.contains(r"\mathcal{D}_{1}") && !wide.contains(r"\mathcal{D}"), "{wide}");
    assert!(!wide.contains("documentclass") && !wide.contains(r"\new") && wide.contains("l_{0}"));
    assert_eq!(wide.matches(r"\infty").count(), 1, "{wide}");
    folder.run("trace p.epl --input 2 --fragment").says(2, &["--format latex"]);
}

#[test]
fn a_picture_escapes_the_source() {
    let svg = Folder::new().run("trace -e '1 < 2 && true' --format svg").stdout;
    assert!(svg.starts_with("<svg ") && svg.contains("1 &lt; 2 &amp;&amp; true"), "{svg}");
}

#[test]
#[ignore = "needs pdflatex and beamer"]
fn two_fragments_share_a_slide() {
    let folder = Folder::new().file("p.epl", COUNTDOWN);
    let fragment = folder.run("trace p.epl --input 2 --format latex --fragment").stdout;
    let folder = folder.file(
        "slides.tex",
        format!(
            "\\documentclass{{beamer}}\\usepackage{{amsmath,bussproofs,graphicx}}\\begin{{document}}\n\
             \\begin{{frame}}[allowframebreaks]\n{fragment}{fragment}\\end{{frame}}\\end{{document}}"
        ),
    );
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-interaction=nonstopmode", "-halt-on-error", "slides.tex"]);
    let output = pdflatex.current_dir(folder.path(".")).output().unwrap();
    let log = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && !log.contains(r"Overfull \hbox"), "{log}");
}
