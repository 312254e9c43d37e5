//! A running `simref lsp`, to which a test sends one message at a time.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Folder;

/// Not a measure of speed: it turns a hang into a failure.
const TIMEOUT: Duration = Duration::from_secs(120);

/// The capabilities of an editor that supports all that the server can use, but for file watchers.
pub fn full_capabilities() -> Value {
    let kinds = json!({"valueSet": Vec::from_iter(1..=25)});
    json!({"textDocument": {
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "publishDiagnostics": {"relatedInformation": true, "versionSupport": true},
        "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds},
        "completion": {"completionItemKind": kinds},
    }})
}

pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

pub struct Session<'a> {
    folder: &'a Folder,
    server: Child,
    output: Receiver<Value>,
    /// The messages that have come while a response was awaited.
    received: Vec<Value>,
}

/// `None` at the end of the output.
fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok()?;
    output.read_line(&mut header).ok()?;
    let length = header.strip_prefix("Content-Length: ")?.trim().parse().ok()?;
    serde_json::from_reader(output.take(length)).ok()
}

impl<'a> Session<'a> {
    /// Starts the server, and does not initialise it.
    pub fn start(folder: &'a Folder, flags: &str) -> Self {
        let mut command = folder.command(&format!("lsp {flags}"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stdout))
                .for_each(|message| _ = sender.send(message));
        });
        Self { folder, server, output, received: Vec::new() }
    }

    /// Starts and initialises the server, with the folder's `workspace` as the root.
    pub fn with(folder: &'a Folder, capabilities: Value) -> Self {
        let mut session = Self::start(folder, "");
        let params = json!({"rootUri": session.uri("workspace"), "capabilities": capabilities});
        session.request("initialize", params);
        session.notify("initialized", json!({}));
        session
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.folder.path(name).display())
    }

    pub fn write(&mut self, text: &str) {
        self.server.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&frame(
            &json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string(),
        ));
    }

    /// Returns the whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let request = json!({"jsonrpc": "2.0", "id": "test", "method": method, "params": params});
        self.write(&frame(&request.to_string()));
        loop {
            let message = self.next_message();
            if message["id"] == "test" {
                return message;
            }
            self.received.push(message);
        }
    }

    /// The result of a request about a place on the first line of a document.
    pub fn ask(&mut self, method: &str, name: &str, character: u32) -> Value {
        let params = self.at(name, character);
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    /// The parameters of any request about a place on the first line of a document.
    pub fn at(&self, name: &str, character: u32) -> Value {
        let at = json!({"line": 0, "character": character});
        json!({"textDocument": {"uri": self.uri(name)}, "position": at, "range": {"start": at, "end": at}})
    }

    pub fn next_message(&mut self) -> Value {
        self.output.recv_timeout(TIMEOUT).unwrap()
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn change(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "version": 2});
        let params = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.notify("textDocument/didChange", params);
    }

    /// Every message since the last call, once the server has dealt with all that it has been sent.
    pub fn messages(&mut self) -> Vec<Value> {
        self.request("$/unknown", json!({}));
        std::mem::take(&mut self.received)
    }

    /// The parameters of those of the `messages` that have this method.
    pub fn params_of(&mut self, method: &str) -> Vec<Value> {
        let matching = self.messages().into_iter().filter(|message| message["method"] == method);
        matching.map(|mut message| message["params"].take()).collect()
    }

    pub fn published(&mut self) -> Vec<Value> {
        self.params_of("textDocument/publishDiagnostics")
    }

    /// Waits for the server to end while its input is still open.
    pub fn exit_status(mut self) -> Option<i32> {
        assert_eq!(self.output.recv_timeout(TIMEOUT), Err(mpsc::RecvTimeoutError::Disconnected));
        self.server.wait().unwrap().code()
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
