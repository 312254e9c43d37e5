//! `simref lsp`, as an editor talks to it.

mod grammars;
mod protocol;
mod session;

use std::process::Command;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, Ran};

/// Messages that are sent all at once. Positions are marked in a text with `‸`.
struct Talk<'a> {
    folder: &'a Folder,
    said: Vec<u8>,
    document: Value,
    marks: Vec<Value>,
}

impl<'a> Talk<'a> {
    fn new(folder: &'a Folder) -> Self {
        let mut said = Vec::new();
        let parameters = json!({"capabilities": session::full_capabilities()});
        Message::from(Request::new(0.into(), "initialize".to_owned(), parameters))
            .write(&mut said)
            .unwrap();
        Self { folder, said, document: Value::Null, marks: Vec::new() }
    }

    fn tell(mut self, method: &str, parameters: Value) -> Self {
        Message::from(Notification::new(format!("textDocument/{method}"), parameters))
            .write(&mut self.said)
            .unwrap();
        self
    }

    fn open(mut self, name: &str, marked: &str) -> Self {
        let mark = |(at, _)| {
            let before = marked[..at].replace('‸', "");
            let line = before.rsplit('\n').next().unwrap();
            json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()})
        };
        self.marks = marked.match_indices('‸').map(mark).collect();
        let uri = format!("file://{}", self.folder.path(name).display()).replace(' ', "%20");
        self.document = json!({"uri": uri});
        self.tell(
            "didOpen",
            json!({"textDocument": {"uri": uri, "version": 1, "text": marked.replace('‸', "")}}),
        )
    }

    /// At each mark.
    fn ask(mut self, method: &str) -> Self {
        for at in &self.marks {
            let parameters = json!({"textDocument": self.document, "position": at, "range": {"start": at, "end": at}});
            Message::from(Request::new(0.into(), format!("textDocument/{method}"), parameters))
                .write(&mut self.said)
                .unwrap();
        }
        self
    }

    /// The results, and the last diagnostics of the last document.
    fn end(mut self) -> (Vec<Value>, Vec<Value>) {
        Message::from(Request::new(1.into(), "shutdown".to_owned(), ()))
            .write(&mut self.said)
            .unwrap();
        let ran = self.folder.pipe(self.said, "lsp");
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
        let (mut heard, mut results, mut diagnostics) =
            (ran.stdout.as_bytes(), Vec::new(), Vec::new());
        while let Some(message) = Message::read(&mut heard).unwrap() {
            match message {
                Message::Response(own) => results.push(own.response_result.unwrap()),
                Message::Notification(own) if own.params["uri"] == self.document["uri"] => {
                    diagnostics = own.params["diagnostics"].as_array().unwrap().clone()
                }
                _ => {}
            }
        }
        // The first and last results are those of `initialize` and `shutdown`.
        results.remove(0);
        results.pop();
        (results, diagnostics)
    }
}

fn ask(name: &str, marked: &str, method: &str) -> Vec<Value> {
    Talk::new(&Folder::new()).open(name, marked).ask(method).end().0
}

fn each<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}

#[test]
fn a_mistake_is_where_the_editor_has_it_in_every_language() {
    for (name, marked) in [
        ("a.model", "\u{feff}/* 🚆 */ int a = ‸b;"),
        ("a.model", "// é\u{2028}int a = 1;\r\n/* \u{85} */ int c = ‸b;"),
        ("a.epl", "in/out x;\r\nx := ‸y."),
        ("a.simple", "decl var x begin x := ‸y end."),
        ("a.tri", "! 🚆\nputint(‸y)"),
        ("a.kal", "procedure Run() { WriteInt(‸y); }"),
        ("a.while", "// 🚆\nx := 1 + ‸* 2"),
        ("a.ml", "(* é *) let x = ‸in x"),
        ("a.rules", "rules 2 for mine\nsyntax e ::= `λ` | `(`‸q`)`"),
    ] {
        let folder = Folder::new();
        let talk = Talk::new(&folder).open(name, marked);
        let (mark, (_, all)) = (talk.marks[0].clone(), talk.end());
        assert_eq!(
            Vec::from_iter(all.iter().map(|own| &own["range"]["start"])),
            [&mark],
            "{name}: {all:?}"
        );
    }
}

#[test]
fn a_help_that_says_what_to_type_is_a_fix() {
    for (name, marked, mended) in [
        ("a.model", "int price = 1; int b = ‸prise;", Some("int price = 1; int b = price;")),
        ("a.model", "int a = 1 ‸int b = 2;", Some("int a = 1; int b = 2;")),
        ("a.model", "int a = 5 ‸- 3;", None),
        ("a.model", "int a = ‸nothing;", None),
        ("a.model", "float a = ‸sqrt(2.0);", Some("import \"std:math\";\nfloat a = sqrt(2.0);")),
        ("a.model", "float a = ‸30;", Some("float a = 30.0;")),
        ("a.model", "void f(int n) { n‸++; }", Some("void f(int n) { ++n; }")),
        ("a.model", "void f(int n) { n ‸*= n + 1; }", Some("void f(int n) { n = n * (n + 1); }")),
        ("a.model", "void f(int n) { n ‸+= 2; }", Some("void f(int n) { n = n + 2; }")),
        ("a.model", "‸boolean b;", Some("bool b;")),
        ("a.model", "int a = ‸0x10;", Some("int a = 16;")),
        ("a.model", "int a = 5 ‸− 3;", Some("int a = 5 - 3;")),
        ("a.model", "int n = 3; int a = ‸0 ... n - 1;", Some("int n = 3; int a = 0 ... (n - 1);")),
        ("a.model", "float a = 2.0 / ‸floatify(1 / 3);", Some("float a = 2.0 / (1.0 / 3.0);")),
        ("a.model", "float a = ‸1 / 2;", Some("float a = 1.0 / 2.0;")),
        ("a.epl", "in/out x; if x ‸== 1 then x := 2.", Some("in/out x; if x = 1 then x := 2.")),
        ("a.tri", "‸BEGIN putint(1) end", Some("begin putint(1) end")),
        ("a.model", "void f(int n) { int m = n‸++; }", None),
        ("a.tri", "‸putimt(1)", Some("putint(1)")),
    ] {
        let edit = |action: &Value| {
            let edit = &action["edit"]["changes"].as_object().unwrap().values().next().unwrap()[0];
            let mut text = marked.replace('‸', "");
            let offset = |at: &str| {
                let column = edit["range"][at]["character"].as_u64().unwrap() as usize;
                text.chars().take(column).map(char::len_utf8).sum::<usize>()
            };
            let (start, end) = (offset("start"), offset("end"));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
            text
        };
        assert_eq!(
            ask(name, marked, "codeAction")[0].get(0).map(edit).as_deref(),
            mended,
            "{marked}"
        );
    }
}

#[test]
fn hover_has_the_type_and_the_rules_though_the_rest_is_wrong() {
    let text =
        "import \"std:random\"; const int n = 1; float x = ‸n ‸+ ‸normal(0.0, 1.0); int y = ;";
    let wanted = [
        ["const int n", "[var]"],
        ["\nfloat\n", "[plus]"],
        ["float normal(float mean, float sd)", "[fcall-R]"],
    ];
    for (hover, phrases) in ask("a.model", text, "hover").iter().zip(wanted) {
        let shown = hover["contents"]["value"].as_str().unwrap();
        assert!(phrases.iter().all(|phrase| shown.contains(phrase)), "{shown}");
    }
}

#[test]
fn hover_on_a_type_error_has_the_rule_that_fails() {
    let programs = [
        ("a.model", "void f() { if (‸1) { } }", "[T-if]"),
        ("a.kal", "procedure Run() { WriteInt(1 + ‸true); }", "[T-ADD]"),
    ];
    for (name, text, rule) in programs {
        let hovers = ask(name, text, "hover");
        let shown = hovers[0]["contents"]["value"].as_str().unwrap();
        assert!(shown.contains(rule) && shown.contains('⊢'), "{shown}");
    }
}

#[test]
fn an_import_is_read_from_the_editor_before_the_disk() {
    let folder =
        Folder::new().file("my lib/fares.model", "float old = 1.0;").file("rail/.keep", "");
    let main = "import \"../my lib/fares.model\"; float f(float x) { return ‸fare * ‸x; }";
    let with = |library| {
        Talk::new(&folder).open("my lib/fares.model", library).open("rail/main.model", main)
    };
    let (found, all) = with("\n\nfloat fare = 60.0;").ask("definition").end();
    assert!(
        all.is_empty() && found[0]["uri"].as_str().unwrap().ends_with("/my%20lib/fares.model"),
        "{all:?}"
    );
    assert_eq!(found[0]["range"]["start"], json!({"line": 2, "character": 6}));
    assert_eq!(found[1]["range"]["start"], json!({"line": 0, "character": 46}));

    let (_, all) = with("float fare = true;").end();
    assert_eq!(all[0]["range"]["start"], json!({"line": 0, "character": 7}));
    assert!(all[0]["message"].as_str().unwrap().contains("fares.model:1:14"), "{all:?}");
    let (_, all) = Talk::new(&folder).open("rail/main.model", main).end();
    assert_eq!(all[0]["code"], "unknown-variable");
}

#[test]
fn a_change_replaces_the_diagnostics() {
    let folder = Folder::new();
    let talk = Talk::new(&folder).open("a.model", "int a = ‸b;").ask("hover");
    let change = json!({"textDocument": talk.document, "contentChanges": [{"text": "int a = 1;"}]});
    assert_eq!(talk.tell("didChange", change).end().1, Vec::<Value>::new());
}

#[test]
fn completion_and_the_outline_follow_the_scopes_of_half_typed_text() {
    let text = "import \"std:random\"; enum Mood { glad } float x; void f(int gone) {}
        type T { int field; void iterate(int t) { { int inner; } int x = 1; field = ‸ } } int later;";
    let offered = &ask("a.model", text, "completion")[0];
    let labels = each(offered, "label");
    for name in ["x", "t", "field", "f", "glad", "Mood", "poisson", "while"] {
        assert_eq!(labels.iter().filter(|own| **own == name).count(), 1, "{name}");
    }
    for name in ["inner", "gone", "later", "_normal", "sqrt", "mean"] {
        assert!(!labels.contains(&name), "{name}");
    }
    assert_eq!(offered[0]["detail"], "int x");
    let outline = &ask("a.model", text, "documentSymbol")[0];
    assert_eq!(each(outline, "name"), ["Mood", "x", "f", "T", "later"]);
    assert_eq!(each(&outline[3]["children"], "detail"), ["int field", "void iterate(int t)"]);
}

#[test]
#[ignore = "a long campaign"]
fn half_typed_text_never_stops_it() {
    let folder = Folder::new();
    let twice = "extern int g(int a); type T { enum E { a } E e; } type T { void iterate(int t) { int b = g(1); } }
        create 1 of T(); int f() { return 0.5 : 1 | 0.5 : −2; } int f(bool c) { if (c) int d; else ++e; }";
    for (name, whole) in [
        ("a.model", twice),
        ("a.model", "type T { int a; } create 1 of T();"),
        ("a.model", include_str!("../../examples/epidemic.model")),
        ("a.epl", include_str!("../../examples/epl/gcd.epl")),
        ("a.simple", include_str!("../../examples/simple/sieve.simple")),
        ("a.tri", include_str!("../../examples/triangle/matrix.tri")),
        ("a.kal", include_str!("../../examples/kal/queens.kal")),
    ] {
        let (mut talk, mut asked) = (Talk::new(&folder), 0);
        for (at, _) in whole.char_indices().step_by(1 + whole.len() / 300) {
            let (before, after) = whole.split_at(at);
            for text in [
                format!("{before}‸"),
                format!("{before}‸{}", String::from_iter(after.chars().skip(3))),
            ] {
                let methods = ["hover", "definition", "completion", "documentSymbol", "codeAction"];
                talk = methods.into_iter().fold(talk.open(name, &text), Talk::ask);
                asked += methods.len();
            }
        }
        assert_eq!(talk.end().0.len(), asked);
    }
}

#[test]
fn what_is_not_the_protocol_is_refused() {
    Folder::new().pipe("hello\n", "lsp").says(2, &["let an editor start"]);
}

#[test]
#[ignore = "needs Neovim 0.11 or later"]
fn neovim_shows_a_mistake_and_mends_it() {
    let script = "vim.cmd.edit('shop.model')
        local function count() return #vim.diagnostic.get(0) end
        assert(vim.wait(60000, function() return count() == 1 end))
        vim.api.nvim_win_set_cursor(0, { 2, 17 })
        vim.lsp.buf.code_action({ apply = true })
        assert(vim.wait(60000, function() return count() == 0 end))
        vim.lsp.buf.definition()
        assert(vim.wait(60000, function() return vim.fn.line('.') == 1 end))
        vim.cmd.write()";
    let folder = Folder::new()
        .file("shop.model", "int price = 1;\n/* é */ int b = prise;\n")
        .file("use.lua", script);
    let page = include_str!("../../docs/modelling/editors.md");
    let folder = folder
        .file("init.lua", page.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    let own = std::path::Path::new(env!("CARGO_BIN_EXE_simref")).parent().unwrap().to_owned();
    let path = std::env::var_os("PATH").unwrap();
    let mut nvim = Command::new("nvim");
    nvim.args(["--headless", "-n", "-u", "init.lua", "-l", "use.lua"]).current_dir(folder.path(""));
    nvim.env(
        "PATH",
        std::env::join_paths([own].into_iter().chain(std::env::split_paths(&path))).unwrap(),
    );
    let ran = Ran::of(nvim, "");
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    assert_eq!(folder.read("shop.model"), "int price = 1;\n/* é */ int b = price;\n");
}
