//! `simref check`.

use serde_json::{Value, json};

use crate::support::{COUNTER, Folder};

fn folder() -> Folder {
    Folder::new()
        .file("good.model", COUNTER)
        .file("warned.model", "float x = 1;")
        .file("bad.model", "int a = true;\nint b = ;\nint c = d;")
}

#[test]
fn a_program_is_not_run() {
    let ran = Folder::with_model("int n = 1 / 0;").run("check m.model");
    ran.says(0, &["checked 1 file: 0 errors, 0 warnings"]);
    assert_eq!(ran.stdout, "");
}

#[test]
fn each_file_is_checked_on_its_own() {
    folder().run("check good.model good.model").says(0, &["2 files: 0 errors"]);
    folder().run("check bad.model warned.model").says(1, &["2 files: 3 errors, 1 warning"]);
}

#[test]
fn an_unreadable_file_does_not_hide_the_others() {
    folder().run("check absent bad.model").says(2, &["`absent`", "1 file: 3 errors"]);
    folder().run("check").says(2, &["<FILE>"]);
}

#[test]
fn warnings_fail_only_when_denied() {
    folder().run("check warned.model").says(0, &["warning[implicit-conversion]"]);
    folder().run("check warned.model --deny-warnings").says(1, &["1 warning"]);
    folder().run("check good.model --deny-warnings --format text").says(0, &["0 warnings"]);
}

#[test]
fn the_scenario_is_checked_too() {
    folder().run("check warned.model --strict").has_one_error(&["[no-create]"]);
    folder().run("check good.model --set step=true").has_one_error(&["[type-mismatch]"]);
    folder().run("check good.model --create '1 of Dial()'").has_one_error(&["[unknown-type]"]);
}

#[test]
fn a_dash_is_standard_input() {
    folder().pipe("int n = m;", "check -").has_one_error(&["<stdin>:1:9"]);
}

#[test]
fn json_is_one_array_on_standard_output() {
    folder().run("check good.model --format json").prints("[]\n");
    let ran = folder().run("check warned.model --format json");
    let expected = json!([{
        "severity": "warning", "code": "implicit-conversion",
        "file": "warned.model", "line": 1, "column": 11,
        "message": "this int is converted to a float", "help": "write `1.0` to say so", "notes": [],
    }]);
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap(), expected);
    assert_eq!((ran.status, &*ran.stderr), (Some(0), ""));
}

#[test]
fn errors_come_in_reading_order_across_imports() {
    let folder = folder().file("m.model", "int x = y;\nimport \"bad.model\";\nint z = ;");
    let ran = folder.run("check m.model --format json");
    let messages: Vec<Value> = serde_json::from_str(&ran.stdout).unwrap();
    let place = |m: &Value| format!("{}:{}", m["file"].as_str().unwrap(), m["line"]);
    let places: Vec<_> = messages.iter().map(place).collect();
    assert_eq!(places, ["m.model:1", "bad.model:1", "bad.model:2", "bad.model:3", "m.model:3"]);
    assert_eq!(messages[1]["notes"], json!(["imported from m.model:2:8"]));
    assert_eq!(ran.status, Some(1));
}

#[test]
fn a_closed_pipe_does_not_hide_the_verdict() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = folder();
    let output = folder.command("check bad.model --format json").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(1), &[][..]));
}
