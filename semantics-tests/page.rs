//! The page that `simref trace --format html` writes, as a file and in a browser.

#[path = "page/browser.rs"]
mod browser;

use browser::Browser;
use serde_json::{Value, json};

// WebDriver's codes for keys.
const TAB: &str = "\u{e004}";
const ENTER: &str = "\u{e007}";
const END: &str = "\u{e010}";
const HOME: &str = "\u{e011}";
const LEFT: &str = "\u{e012}";
const UP: &str = "\u{e013}";
const RIGHT: &str = "\u{e014}";
const DOWN: &str = "\u{e015}";

const CURRENT: &str = ".row[aria-selected=true]";

const AWKWARD_NAME: &str = "<!--<script>a_b%{{data}}&amp;.model";
const AWKWARD_COMMENT: &str =
    "// </script><img src=x> <!-- <script> _ % { {{data}} {{script}} {{style}} é ⟨ 😀";

/// The page for the first of these files.
fn page(files: &[(&str, &str)], options: &[&str], status: i32) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_simref"));
    command.current_dir(&folder).args(["trace", files[0].0, "--format", "html"]).args(options);
    String::from_utf8(command.assert().code(status).get_output().stdout.clone()).unwrap()
}

fn page_of(source: &str) -> String {
    page(&[("a.model", source)], &[], 0)
}

fn awkward_page() -> String {
    page(&[(AWKWARD_NAME, &format!("{AWKWARD_COMMENT}\nint x = 41 + 1;\n"))], &[], 0)
}

/// The page without its data, and the data.
fn split(page: &str) -> (String, Value) {
    let (before, rest) = page.split_once(r#"type="application/json">"#).unwrap();
    let (data, after) = rest.split_at(rest.find('<').unwrap());
    (format!("{before}{after}"), serde_json::from_str(data).unwrap())
}

/// A program whose `iterate` has this body.
fn activation(definitions: &str, body: &str, options: &[&str], status: i32) -> String {
    let source = format!(
        "{definitions}\ntype T {{ watched int w = 0;\nvoid iterate(int t) {{\n{body}\n}} }}\n\
         create 1 of T();"
    );
    page(&[("a.model", &source)], &[&["--object", "T:0"], options].concat(), status)
}

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    let (frame, _) = split(&page_of("int x = 1;"));
    assert!(frame.contains(r#"Content-Security-Policy" content="default-src 'none';"#));
    for reference in ["://", "src=", "href=", "url(", "@import", "{{data", "{{script", "{{style"] {
        assert!(!frame.contains(reference), "{reference}");
    }
}

#[test]
fn the_users_text_changes_only_the_data() {
    let (frame, data) = split(&awkward_page());
    assert_eq!(frame, split(&page_of("int x = 1;")).0);
    assert_eq!(data["title"], AWKWARD_NAME);
    let text = data["files"][0]["text"].as_str().unwrap();
    assert!(text.starts_with(AWKWARD_COMMENT));
    let start = text[..text.find("41").unwrap()].encode_utf16().count();
    assert_eq!(data["nodes"][4]["use"]["at"], json!([0, start, start + 2]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn keys_clicks_and_the_slider_keep_the_panes_in_step() {
    let browser = Browser::showing(&page_of("int x = 1 + 2 * 3;\nint y = x;"));
    let is_at = |status: &str, rule: &str, phrase: &str, result: &str| {
        assert_eq!(browser.text("#status"), format!("{status} [{rule}]"));
        assert_eq!(browser.text("mark"), phrase);
        for pane in [CURRENT, "#use", "#rule"] {
            assert_eq!(browser.text(&format!("{pane} .name")), format!("[{rule}]"));
        }
        for pane in [CURRENT, "#use .below"] {
            assert_eq!(browser.text(&format!("{pane} .result")), result);
        }
    };
    browser.press(&[RIGHT, RIGHT, RIGHT]);
    is_at("entering", "plus", "1 + 2 * 3", "?");
    browser.press(&[DOWN]);
    is_at("concluding", "plus", "1 + 2 * 3", "⟨7, e₀⟩");
    assert_eq!(browser.texts(".premise"), ["⟨1, e₀⟩ → ⟨1, e₀⟩", "⟨2 * 3, e₀⟩ → ⟨6, e₀⟩"]);
    assert_eq!(browser.text("#use dd"), "v = 1 + 6 = 7");
    browser.press(&["o"]);
    assert_eq!(browser.texts("#state .changed"), ["x ↦ l0", "l0 ↦ 7"]);
    browser.press(&[LEFT, UP]);
    is_at("entering", "plus", "1 + 2 * 3", "?");
    let bare = "seed ↦ 0";
    assert_eq!(browser.text("#state li"), bare);

    browser.click(".premise:last-child");
    is_at("concluding", "mult", "2 * 3", "⟨6, e₀⟩");
    browser.press(&[TAB, ENTER]);
    is_at("concluding", "lit", "2", "⟨2, e₀⟩");
    browser.click("#node-9");
    is_at("concluding", "var", "x", "⟨7, e₁⟩");
    browser.click("#node-4");
    browser.click("#node-3");
    browser.click("mark");
    is_at("concluding", "lit", "2", "⟨2, e₀⟩");

    browser.press(&[END]);
    assert_eq!(browser.text("#count"), "22 / 22");
    assert_eq!(browser.text("#state li"), format!("x ↦ l0|y ↦ l1|l0 ↦ 7|l1 ↦ 7|{bare}"));
    browser.click("#slider");
    assert!(["11 / 22", "12 / 22"].contains(&&*browser.text("#count")));
    assert_eq!((browser.text("mark"), browser.text("#state li")), ("3".into(), bare.into()));
    browser.press(&[HOME, "r"]);
    assert_eq!(browser.text("#count"), "1 / 22");
    assert_eq!(browser.text("#node-3 .result"), "⟨7, e₀⟩");
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_tree_folds_and_the_theme_changes() {
    let browser = Browser::showing(&page_of("int x = 1 + 2 * 3;"));
    let rows_after = |keys: &[&str]| {
        browser.press(keys);
        browser.texts(".row").len()
    };
    assert_eq!(rows_after(&[RIGHT, RIGHT, RIGHT, "f"]), 5);
    assert_eq!(rows_after(&[RIGHT]), 9, "a step into a fold opens it");
    assert_eq!(rows_after(&["o"]), 5);
    assert_eq!(rows_after(&[HOME, "c"]), 3);
    assert_eq!(rows_after(&["e"]), 9);
    browser.click("#node-5 .twist");
    assert_eq!(browser.text("[aria-expanded=false] .name"), "[mult]");

    let [light, dark] = ["light", "dark"].map(|scheme| {
        browser.prefer(scheme);
        browser.evaluate("getComputedStyle(document.body).backgroundColor")
    });
    assert_ne!(light, dark);
    browser.press(&["t"]);
    assert_eq!(browser.evaluate("getComputedStyle(document.body).backgroundColor"), light);
    browser.click("#theme");
    assert_eq!(browser.evaluate("getComputedStyle(document.body).backgroundColor"), dark);
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_users_text_is_shown_as_text() {
    let browser = Browser::showing(&awkward_page());
    browser.press(&[RIGHT; 4]);
    assert_eq!(browser.text("h1"), AWKWARD_NAME);
    assert_eq!(browser.text("#file"), format!("{AWKWARD_NAME}:2"));
    assert_eq!(browser.texts(".line")[0], AWKWARD_COMMENT);
    assert_eq!(browser.text("mark"), "41");
    assert_eq!(browser.texts("script, img").len(), 2);
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_source_follows_the_phrase_into_a_huge_import() {
    let huge = format!("{}{}int x = 5;", "\n".repeat(500_000), " ".repeat(100_000));
    let files = [("a.model", "import \"b.model\";\nint y = x;"), ("b.model", &huge)];
    let browser = Browser::showing(&page(&files, &[], 0));
    browser.press(&[RIGHT; 3]);
    assert_eq!(browser.text("#file, mark"), "b.model:500001|int x = 5;");
    assert!(browser.sees("mark") && browser.texts(".line").len() < 100);
    browser.press(&[END, LEFT, LEFT, LEFT, LEFT]);
    assert_eq!(browser.text("#file, mark"), "a.model:2|int y = x;");
    assert!(browser.sees("mark"));
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_stuck_lap_after_a_gap_has_its_own_state() {
    let body = "while (true) { ++w; int q = 1 / (w - 50); }";
    let browser = Browser::showing(&activation("", body, &["--laps", "2"], 3));
    browser.press(&[END, LEFT]);
    assert_eq!(browser.text("#status"), "concluding [paren]");
    assert!(browser.text("#state").contains("↦ 50"));
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_stuck_run_ends_at_the_failing_premise_after_its_laps() {
    let body = "while (w < 50) ++w;\nw = 1 / (w - 50);";
    let browser = Browser::showing(&activation("", body, &["--laps", "2"], 3));
    browser.press(&[END, "c"]);
    assert_eq!(browser.text("#status"), "stuck in [int-div]");
    assert_eq!(browser.text("mark.stuck"), "1 / (w - 50)");
    assert_eq!(browser.text(".row.stuck .result"), "✗ stuck");
    assert!(browser.text(".reason").starts_with("division-by-zero"));
    assert_eq!(browser.texts(".lap"), ["lap 1", "lap 2", "lap 51"]);
    browser.click(".row:has(.lap)");
    assert_eq!(browser.text("#status, #use .below .result"), "concluding [while-true]|e₅₁");
    browser.click(".row .gap");
    assert!(browser.text("#use").starts_with("48 laps"));
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_deep_tree_of_fifty_thousand_nodes_keeps_the_document_small() {
    let sum = "int sum(int n) { if (n == 0) return 0; return n + sum(n - 1); }";
    let page = activation(sum, "w = sum(9000);", &[], 0);
    assert!(split(&page).1["nodes"].as_array().unwrap().len() >= 50_000);
    let browser = Browser::showing(&page);
    browser.click("#slider");
    assert!(browser.text(&format!("{CURRENT} .depth")).starts_with("depth"));
    for key in [RIGHT, DOWN, "o", END, HOME] {
        browser.press(&[key]);
        assert!(browser.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 1500);
        assert!(browser.sees(CURRENT));
    }
    assert_eq!(browser.console(), json!([]));
}

fn importing_page() -> String {
    let locals: String = (0..10).map(|at| format!("int v{at}; ")).collect();
    let source = format!(
        "import StdIO; procedure Later();\nprocedure Run() {{ StdIO.PrintInt(1); Later(); }}\n\
         procedure Later() {{ {locals}v0 = (((1 + 2) * 3) - 1000) * (4 + 5); }}"
    );
    page(&[("a_program_with_a_long_name_that_has_no_spaces.kal", &source)], &[], 0)
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_programs_own_names_come_before_a_librarys() {
    let browser = Browser::showing(&importing_page());
    browser.evaluate("go(opens[nodes.length - 1])");
    let names = || browser.texts("#state .table:first-child li");
    assert!(names().len() == 12 && names().iter().all(|name| !name.starts_with("StdIO.")));
    browser.click("#state button");
    assert!(names().len() == 18 && names()[12..].iter().all(|name| name.starts_with("StdIO.")));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn nothing_is_cut_off_on_a_narrow_screen() {
    let browser = Browser::showing(&importing_page());
    // Only the source and the tree may be wider than their panes, since they scroll.
    let clipped = "steps.flatMap((_, step) => (go(step),
        [...document.querySelectorAll('html, h1, h2, h2 span, nav, .row, .row code, #state, #use, #rule')]
          .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => `${step}: ${e.id || e.tagName}`)))";
    for width in [320, 390, 700] {
        browser.resize(width, 844);
        assert_eq!(browser.evaluate(clipped), json!([]), "{width}");
        browser.evaluate("scrollTo(0, document.body.scrollHeight)");
        assert!(["#next", "#slider", "footer > :last-child"].iter().all(|part| browser.sees(part)));
    }
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium, chromedriver and pdftotext"]
fn printing_gives_every_unfolded_row() {
    let source: String = (0..60).map(|at| format!("int x{at} = {at} + 1000;\n")).collect();
    let browser = Browser::showing(&page_of(&source));
    browser.press(&[END]);
    let sheets = browser.sheets();
    assert!(sheets.len() > 3);
    let text = sheets.concat();
    assert_eq!((text.matches("[plus]").count(), text.matches("[lit]").count()), (60, 120));
    assert!(text.contains("1059"));
    assert!(browser.texts(".printed").is_empty() && browser.sees(CURRENT));
    browser.press(&["c"]);
    let text = browser.sheets().concat();
    assert!(!text.contains("[plus]") && text.contains("240 folded"), "{text}");
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn the_address_holds_the_step() {
    let browser = Browser::showing(&page_of("int x = 1 + 2 * 3;\nint y = x;"));
    let entries = browser.evaluate("history.length");
    browser.press(&[RIGHT; 11]);
    browser.until("location.hash === '#step=12'");
    assert_eq!(browser.evaluate("history.length"), entries);
    browser.reload();
    assert_eq!(browser.text("#count"), "12 / 22");

    let follow = |fragment: &str| {
        browser.evaluate(&format!(
            "(window.seen = false, onhashchange = () => seen = true, location.hash = '{fragment}')"
        ));
        browser.until("seen");
        browser.text("#count")
    };
    assert_eq!(follow("step=22"), "22 / 22");
    for bad in ["step=0", "step=23", "step=-1", "step=1.5", "step=", "step=3x", "%", "tree"] {
        assert_eq!(follow(bad), "22 / 22", "{bad}");
    }
    browser.reload();
    assert_eq!(browser.text("#count"), "1 / 22");
    assert_eq!(browser.console(), json!([]));
}

#[test]
#[ignore = "needs chromium and chromedriver"]
fn a_huge_tree_is_printed_in_batches() {
    let sum = "int sum(int n) { if (n == 0) return 0; return n + sum(n - 1); }";
    let browser = Browser::showing(&activation(sum, "w = sum(700);", &[], 0));
    let batch = || {
        browser.evaluate("dispatchEvent(new Event('beforeprint'))");
        (browser.text("#paper-tree > p"), browser.texts(".printed").len())
    };
    let (note, first) = batch();
    assert!(first == 5000 && note.starts_with("Rows 1 to 5,000 of"), "{note}");
    let step = note.split_once("at step ").unwrap().1.split_once('.').unwrap().0;
    browser.evaluate(&format!("go({step} - 1)"));
    let (note, second) = batch();
    assert!(note.starts_with("Rows 5,001 to") && !note.contains("at step"), "{note}");
    assert_eq!(browser.evaluate("nodes.length"), first + second);
}
