//! What the Language Server Protocol requires of a server, and which texts a change has checked again.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};

use super::each;
use super::session::{Session, frame, full_capabilities};
use crate::support::Folder;

/// Asserts which files have been checked since the last look, and whether each has an error.
#[track_caller]
fn assert_checked(session: &mut Session, expected: &[(&str, bool)]) {
    let outcome = |params: Value| {
        let diagnostics = params["diagnostics"].as_array().unwrap();
        let has_error = diagnostics.iter().any(|diagnostic| diagnostic["severity"] == 1);
        (params["uri"].as_str().unwrap().to_owned(), has_error)
    };
    let checked = BTreeMap::from_iter(session.published().into_iter().map(outcome));
    let expected = expected.iter().map(|(name, has_error)| (session.uri(name), *has_error));
    assert_eq!(checked, BTreeMap::from_iter(expected));
}

fn report_change(session: &mut Session, name: &str) {
    let changes = json!([{"uri": session.uri(name), "type": 2}]);
    session.notify("workspace/didChangeWatchedFiles", json!({"changes": changes}));
}

#[test]
fn a_first_message_with_a_bad_header_ends_the_server_with_the_cause() {
    for (input, cause) in [
        ("Content-Length: 268435457\r\n\r\n", "the limit is 256 MiB"),
        ("Content-Length: 99999999999999999999999\r\n\r\n", "the limit is 256 MiB"),
        ("Content-Length: 268435456\r\n\r\n{}", "in the middle of a message"),
        ("Content-Length: -1\r\n\r\n", "not a number of bytes"),
        ("Content-Type: text\r\n\r\n", "no `Content-Length`"),
        (&"x".repeat(5000), "more than 4096 bytes"),
    ] {
        Folder::new().pipe(input, "lsp").says(2, &[cause]);
    }
}

#[test]
fn a_later_bad_message_gets_an_error_and_the_next_is_answered() {
    let folder = Folder::new();
    let mut session = Session::with(&folder, json!({}));
    for (input, code) in [
        (format!("Content-Length: 99999999999999\r\n\r\n{}", "x".repeat(20_000)), -32700),
        ("Content-Length: two\r\n\r\n{}".to_owned(), -32700),
        ("Content-Type: text\r\n\r\n{}".to_owned(), -32700),
        ("hello\r\n".to_owned(), -32700),
        ("Content-Length: 3\r\n\r\n{\"id\": 1}".to_owned(), -32700),
        (frame(""), -32700),
        (frame("{\"a\": \"\\ud8"), -32700),
        (frame(&"[".repeat(100_000)), -32700),
        (frame("[]"), -32600),
        (frame(r#"{"id": 7}"#), -32600),
        (frame(r#"{"id": {}, "method": "shutdown"}"#), -32600),
        (frame(r#"{"id": 5000000000, "method": "textDocument/hover", "params": {}}"#), -32602),
    ] {
        session.write(&input);
        assert_eq!(session.messages()[0]["error"]["code"], code, "{input:.80}");
    }
    session.write("Content-Length: 99999999999999\r\n\r\n");
    let shown = session.params_of("window/showMessage");
    assert!(shown[0]["message"].as_str().unwrap().contains("256 MiB"), "{shown:?}");
}

#[test]
fn only_messages_between_initialize_and_shutdown_are_served() {
    let folder = Folder::new();
    let mut session = Session::start(&folder, "");
    session.open("early.model", "wrong");
    for method in ["textDocument/hover", "shutdown"] {
        assert_eq!(session.request(method, json!({}))["error"]["code"], -32002);
    }
    let offer = json!({"capabilities": {"general": {"positionEncodings": ["utf-8", "utf-16"]}}});
    let response = session.request("initialize", offer.clone());
    assert_eq!(response["result"]["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(session.request("initialize", offer)["error"]["code"], -32600);
    assert_eq!(session.request("$/unknown", json!({}))["error"]["code"], -32601);
    assert_eq!(session.request("shutdown", json!({})).get("result"), Some(&Value::Null));
    session.open("late.model", "wrong");
    assert_eq!(session.request("shutdown", json!({}))["error"]["code"], -32600);
    assert_checked(&mut session, &[]);
    session.notify("exit", json!({}));
    assert_eq!(session.exit_status(), Some(0));

    for mut session in [Session::start(&folder, ""), Session::with(&folder, json!({}))] {
        session.notify("exit", json!({}));
        assert_eq!(session.exit_status(), Some(1));
    }
}

#[test]
#[cfg(unix)]
fn the_server_ends_with_the_editors_process() {
    let folder = Folder::new();
    for flag in [Some("--clientProcessId="), Some("--clientProcessId "), None] {
        // Any process that waits for its input will do for an editor.
        let mut editor = folder.command("lsp").stdin(std::process::Stdio::piped()).spawn().unwrap();
        let id = editor.id();
        let mut session =
            Session::start(&folder, &flag.map_or(String::new(), |flag| format!("{flag}{id}")));
        session.request("initialize", json!({"processId": flag.is_none().then_some(id)}));
        session.open("a.model", "");
        assert_eq!(session.next_message()["method"], "textDocument/publishDiagnostics");
        editor.wait().unwrap();
        assert_eq!(session.exit_status(), Some(1));
    }
}

#[test]
fn a_lone_surrogate_counts_as_one_unit() {
    let folder = Folder::new();
    let mut session = Session::with(&folder, json!({}));
    session.write(&frame(
        r#"{"method": "textDocument/didOpen", "params": {"textDocument":
            {"uri": "untitled:a", "text": "/* \ud800 \ud83d\ude86 \udc00 */ int a = b;"}}}"#,
    ));
    let start = &session.published()[0]["diagnostics"][0]["range"]["start"];
    assert_eq!(*start, json!({"line": 0, "character": 21}));
}

#[test]
#[cfg(unix)]
fn imports_are_found_from_every_form_of_address() {
    let folder = Folder::new().file("lib.model", "int a = 1;");
    let mut session = Session::with(&folder, json!({}));
    for start in ["file:", "file://", "file://localhost"] {
        let uri = format!("{start}{}", folder.path("main.model").display());
        let document = json!({"uri": uri, "text": "import \"lib.model\"; int b = a;"});
        session.notify("textDocument/didOpen", json!({"textDocument": document}));
        assert_eq!(session.published(), [json!({"uri": uri, "diagnostics": []})]);
    }
}

#[test]
fn an_edit_checks_the_text_and_those_that_import_it() {
    let folder = Folder::new().file("lib/middle.model", "import \"base.model\";");
    let mut session = Session::with(&folder, json!({}));
    session.open("main.model", "import \"lib/middle.model\"; int b = a;");
    session.open("other.model", "import \"absent.model\";");
    assert_checked(&mut session, &[("main.model", true), ("other.model", true)]);
    session.open("lib/base.model", "int a = 1;");
    assert_checked(&mut session, &[("lib/base.model", false), ("main.model", false)]);
    session.change("lib/base.model", "int c = 1;");
    assert_checked(&mut session, &[("lib/base.model", false), ("main.model", true)]);
    session.change("main.model", "import \"lib/middle.model\"; int b = c;");
    assert_checked(&mut session, &[("main.model", false)]);
    session.notify("textDocument/didClose", session.at("lib/base.model", 0));
    assert_checked(&mut session, &[("lib/base.model", false), ("main.model", true)]);
    session.change("main.model", "");
    assert_checked(&mut session, &[("main.model", false)]);
    session.open("lib/base.model", "");
    assert_checked(&mut session, &[("lib/base.model", false)]);
}

#[test]
fn unsaved_texts_can_import_each_other_in_a_circle() {
    let folder = Folder::new();
    let mut session = Session::with(&folder, json!({}));
    session.open("a.model", "import \"b.model\";");
    session.open("b.model", "import \"c.model\";");
    session.open("c.model", "import \"a.model\";");
    assert_checked(&mut session, &[("a.model", false), ("b.model", false), ("c.model", false)]);
    session.change("b.model", "import \"c.model\"; int x = true;");
    assert_checked(&mut session, &[("a.model", true), ("b.model", true), ("c.model", true)]);
}

#[test]
fn a_kal_program_is_checked_when_its_library_appears() {
    let folder = Folder::new();
    let mut session = Session::with(&folder, full_capabilities());
    session.open("a.kal", "import Mine; procedure Run() {}");
    session.open("b.kal", "import StdIO; procedure Run() {}");
    assert_checked(&mut session, &[("a.kal", true), ("b.kal", false)]);
    session.open("Mine.kll", "");
    assert_checked(&mut session, &[("Mine.kll", false), ("a.kal", false)]);
    // A file of this name takes the place of the built-in library.
    fs::write(folder.path("StdIO.kll"), "wrong").unwrap();
    report_change(&mut session, "StdIO.kll");
    assert_checked(&mut session, &[("b.kal", true)]);
}

#[test]
fn a_change_on_disk_checks_the_texts_that_import_the_file() {
    let folder = Folder::new().file("lib/.keep", "").file("app/.keep", "");
    let mut session = Session::with(&folder, json!({}));
    session.open("app/main.model", "import \"../lib/a.model\"; int b = a;");
    session.open("other.model", "");
    assert_checked(&mut session, &[("app/main.model", true), ("other.model", false)]);
    for (text, has_error) in
        [("int a = 1;", false), ("bool a = true;", true), ("int a = 2;", false)]
    {
        fs::write(folder.path("lib/a.model"), text).unwrap();
        report_change(&mut session, "lib/a.model");
        assert_checked(&mut session, &[("app/main.model", has_error)]);
    }
    report_change(&mut session, "lib/unrelated.model");
    assert_checked(&mut session, &[]);
    fs::remove_dir_all(folder.path("lib")).unwrap();
    report_change(&mut session, "lib");
    assert_checked(&mut session, &[("app/main.model", true)]);
}

#[test]
#[cfg(unix)]
fn an_import_through_a_link_depends_on_the_link_and_its_target() {
    let folder = Folder::new().file("real.model", "int a = 1;");
    std::os::unix::fs::symlink("real.model", folder.path("link.model")).unwrap();
    let mut session = Session::with(&folder, json!({}));
    session.open("main.model", "import \"link.model\"; int b = c;");
    assert_checked(&mut session, &[("main.model", true)]);
    session.open("real.model", "int c = 1;");
    assert_checked(&mut session, &[("main.model", false), ("real.model", false)]);
    fs::remove_file(folder.path("link.model")).unwrap();
    report_change(&mut session, "link.model");
    assert_checked(&mut session, &[("main.model", true)]);
}

#[test]
fn watchers_are_registered_if_the_editor_allows_it() {
    let folder = Folder::new().file("workspace/near.model", "").file("outside/far.model", "");
    let registered = |session: &mut Session| {
        let requests = session.params_of("client/registerCapability").into_iter();
        let pattern = |params: Value| {
            params["registrations"][0]["registerOptions"]["watchers"][0]["globPattern"].clone()
        };
        Vec::from_iter(requests.map(pattern))
    };
    assert!(registered(&mut Session::with(&folder, json!({}))).is_empty());

    let support = json!({"dynamicRegistration": true, "relativePatternSupport": true});
    let mut session =
        Session::with(&folder, json!({"workspace": {"didChangeWatchedFiles": support}}));
    assert_eq!(registered(&mut session), ["**/*.{model,scenario,epl,simple,tri,kal,kll,while,ml}"]);
    session.open("workspace/a.model", "import \"near.model\";");
    assert!(registered(&mut session).is_empty());
    session.open("workspace/b.model", "import \"../outside/far.model\";");
    session.open("workspace/c.model", "import \"../outside/far.model\";");
    let patterns = registered(&mut session);
    assert_eq!(patterns.len(), 1);
    assert!(patterns[0]["baseUri"].as_str().unwrap().ends_with("/outside"), "{patterns:?}");
}

#[test]
fn replies_use_only_what_the_editor_supports() {
    let folder = Folder::new();
    let text = "const int n = 1; enum E { e } int n = 2; float x = 30;";
    let mut plain = Session::with(&folder, json!({}));
    let mut full = Session::with(&folder, full_capabilities());
    plain.open("a.model", text);
    full.open("a.model", text);

    let published = plain.published().remove(0);
    let diagnostic = &published["diagnostics"][0];
    assert_eq!((published.get("version"), diagnostic.get("relatedInformation")), (None, None));
    assert!(diagnostic["message"].as_str().unwrap().contains("a.model:1:11"), "{diagnostic}");
    let published = full.published().remove(0);
    assert_eq!(published["version"], 1);
    let related = &published["diagnostics"][0]["relatedInformation"][0];
    assert_eq!(related["location"]["range"]["start"]["character"], 10);

    let hover = plain.ask("hover", "a.model", 10);
    assert_eq!(hover["contents"]["kind"], "plaintext");
    assert!(!hover["contents"]["value"].as_str().unwrap().contains("```"), "{hover}");
    assert_eq!(full.ask("hover", "a.model", 10)["contents"]["kind"], "markdown");

    let symbols = plain.ask("documentSymbol", "a.model", 0);
    assert_eq!(each(&symbols, "name"), ["n", "E", "e", "n", "x"]);
    assert_eq!((&symbols[2]["containerName"], &symbols[2]["kind"]), (&json!("E"), &json!(14)));
    assert_eq!(symbols[2]["location"]["uri"], plain.uri("a.model"));
    assert_eq!(full.ask("documentSymbol", "a.model", 0)[1]["children"][0]["kind"], 22);

    assert_eq!(plain.ask("completion", "a.model", 30)[0]["kind"], 12);
    assert_eq!(full.ask("completion", "a.model", 30)[0]["kind"], 20);
}

#[test]
fn a_fix_is_offered_only_in_a_kind_and_form_that_the_editor_wants() {
    let folder = Folder::new();
    let opened = |capabilities| {
        let mut session = Session::with(&folder, capabilities);
        session.open("a.model", "float x = 30;");
        session
    };
    let mut session = opened(full_capabilities());
    for (only, count) in [
        (json!(null), 1),
        (json!(["source", "quickfix"]), 1),
        (json!(["refactor", "quickfix.other"]), 0),
    ] {
        let mut params = session.at("a.model", 10);
        params["context"] = json!({"diagnostics": [], "only": only});
        let response = session.request("textDocument/codeAction", params);
        assert_eq!(response["result"].as_array().unwrap().len(), count, "{only}");
    }
    let edit = session.ask("codeAction", "a.model", 10)[0]["edit"].take();
    assert_eq!(opened(json!({})).ask("codeAction", "a.model", 10), json!([]));

    let mut session = opened(json!({"workspace": {"applyEdit": true}}));
    let command = session.ask("codeAction", "a.model", 10)[0].take();
    session.request("workspace/executeCommand", command.clone());
    assert_eq!(session.params_of("workspace/applyEdit"), [json!({"edit": edit})]);
    session.change("a.model", "");
    assert_eq!(session.request("workspace/executeCommand", command)["error"]["code"], -32801);
}
