//! Tests the replies that the page gets, without a browser.

use serde_json::{Value, json};

fn ask(request: Value) -> (Value, String) {
    let mut output = Vec::new();
    let reply = super::reply(&request.to_string(), &mut output);
    (serde_json::from_str(&reply).unwrap(), String::from_utf8(output).unwrap())
}

fn siml(texts: &[&str]) -> Value {
    let files = ["a.model", "b.model"]
        .iter()
        .zip(texts)
        .map(|(name, text)| json!({"name": name, "text": text}));
    json!({"language": "siml", "format": "csv", "files": Vec::from_iter(files)})
}

const COUNTER: &str =
    "type T { watched int n = 0; void iterate(int t) { n = n + 6 / (3 - t); } } create 1 of T();";

#[test]
fn a_stuck_run_keeps_its_rows_and_names_its_command() {
    let mut project = siml(&[COUNTER]);
    project["iterations"] = json!(" 5 ");
    let (reply, output) = ask(json!({"ask": "run", "project": project}));
    assert_eq!(output, "iteration,type,index,variable,value\n1,T,0,n,3\n2,T,0,n,9\n");
    assert_eq!(reply["command"], "simref eval a.model -n 5 --seed 0 --format csv");
    assert!(reply["messages"].as_str().unwrap().starts_with("error[division-by-zero]"));
    assert_eq!(reply["isEarly"], true);
}

#[test]
fn a_field_that_cannot_be_read_is_refused_with_a_fix() {
    for (field, text, cause) in [
        ("seed", "-1", "`-1` is no seed"),
        ("iterations", "1.5", "`1.5` is no number of iterations"),
        ("format", "xml", "`xml` is no format"),
        ("language", "c", "there is no language `c`"),
        ("rules", "rules 9 for siml", "my.rules:1"),
        ("table", "T=absent.csv", "absent.csv"),
    ] {
        let mut project = siml(&[COUNTER]);
        project[field] = json!(text);
        let (reply, _) = ask(json!({"ask": "run", "project": project}));
        let refusal = reply["refusal"].as_str().unwrap();
        assert!(refusal.contains(cause) && refusal.contains("help"), "{refusal}");
    }
    assert!(ask(json!({"ask": "run", "project": siml(&[])})).0["refusal"].is_string());
}

#[test]
fn a_mistake_in_an_import_is_shown_in_both_files() {
    let project = siml(&["\nimport \"b.model\";", "/* 😀 */ int x = y;"]);
    let start = |file| {
        let (reply, _) = ask(json!({"ask": "check", "project": project, "file": file}));
        reply["remarks"][0]["range"][0].clone()
    };
    assert_eq!(start(0), json!({"line": 1, "character": 7}));
    assert_eq!(start(1), json!({"line": 0, "character": 17}));
}

#[test]
fn an_exercise_is_unfinished_until_it_is_filled_in() {
    let mut project = siml(&[""]);
    let request = json!({"ask": "exercise", "project": project, "rule": "plus", "blanks": "rules", "seed": 1});
    let exercise = ask(request).0["exercise"].clone();
    project["exercise"] = exercise.clone();
    project["answer"] = exercise.clone();
    let (blank, _) = ask(json!({"ask": "mark", "project": project, "reveals": false}));
    assert_eq!((&blank["right"], &blank["sound"]), (&json!(0), &json!([])));
    assert_eq!(blank["remarks"][0]["code"], "unfinished");

    let answer = exercise.as_str().unwrap().replacen("by ?", "by plus", 1);
    let line = answer.lines().position(|line| line.contains("by plus")).unwrap() + 1;
    project["answer"] = json!(answer);
    let (begun, _) = ask(json!({"ask": "mark", "project": project, "reveals": false}));
    assert_eq!((&begun["right"], &begun["sound"]), (&json!(1), &json!([line])));
}
