//! The conversation with an editor.

use clap::Args;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::documents::Documents;
use super::replies::Replies;
use crate::editor::Position;
use crate::language::Failure;

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Lsp {
    /// Changes nothing; some editors pass it
    #[arg(long)]
    stdio: bool,
}

const EXAMPLES: &str = "\
An editor starts this command.
docs/modelling/editors.md has the settings for VS Code, Neovim and Helix.

Examples:
  simref lsp < /dev/null";

/// All that is read of any message.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Parameters {
    text_document: Text,
    /// Each is the whole text.
    content_changes: Vec<Text>,
    position: Position,
    range: Range,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Text {
    uri: String,
    language_id: String,
    version: Option<i64>,
    text: String,
}

#[derive(Default, Deserialize)]
struct Range {
    start: Position,
    end: Position,
}

struct Server {
    connection: Connection,
    documents: Documents,
    /// Whether a text has changed since the diagnostics were sent.
    is_stale: bool,
    is_shut_down: bool,
}

impl Lsp {
    pub fn run(&self) -> Result<(), Failure> {
        let (connection, threads) = Connection::stdio();
        let server = Server {
            connection,
            documents: Documents::default(),
            is_stale: false,
            is_shut_down: false,
        };
        let ended = server.serve();
        let broken = |error| Failure::unable(error, "let an editor start `simref lsp`");
        threads.join().or_else(|error| match error.kind() {
            std::io::ErrorKind::BrokenPipe => Ok(()),
            _ => Err(broken(error)),
        })?;
        ended
    }
}

impl Server {
    fn serve(mut self) -> Result<(), Failure> {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                // The protocol asks for this status.
                Message::Notification(own) if own.method == "exit" => {
                    return if self.is_shut_down { Ok(()) } else { Err(Failure::Said(1)) };
                }
                Message::Notification(own) => self.note(own),
                Message::Request(request) => {
                    self.publish();
                    let response = self.answer(request);
                    self.send(response.into());
                }
                Message::Response(_) => {}
            }
            // Only the last of a burst of keystrokes is checked.
            if self.connection.receiver.is_empty() {
                self.publish();
            }
        }
        Ok(())
    }

    /// If the editor has gone, the next read ends the loop.
    fn send(&self, message: Message) {
        _ = self.connection.sender.send(message);
    }

    fn tell(&self, parameters: Value) {
        self.send(
            Notification::new("textDocument/publishDiagnostics".to_owned(), parameters).into(),
        );
    }

    fn publish(&mut self) {
        let is_stale = std::mem::take(&mut self.is_stale);
        for (uri, own) in self.documents.iter().filter(|_| is_stale) {
            let unreadable = || {
                let range = json!({"start": Position::default(), "end": Position::default()});
                let failure = self.documents.insight(own).as_ref().err();
                failure
                    .iter()
                    .map(|why| json!({"range": range, "severity": 1, "message": why.to_string()}))
                    .collect()
            };
            let all = Replies::about(&self.documents, uri)
                .map_or_else(unreadable, |replies| replies.diagnostics());
            self.tell(json!({"uri": uri, "version": own.version, "diagnostics": all}));
        }
    }

    fn note(&mut self, Notification { method, params }: Notification) {
        let Ok(Parameters { text_document: own, mut content_changes, .. }) =
            serde_json::from_value(params)
        else {
            return;
        };
        let version = own.version.unwrap_or(0);
        match (method.as_str(), content_changes.pop()) {
            ("textDocument/didOpen", _) => {
                self.documents.open(own.uri, &own.language_id, version, own.text)
            }
            ("textDocument/didChange", Some(last)) => {
                self.documents.change(&own.uri, version, last.text)
            }
            ("textDocument/didClose", _) => {
                self.documents.close(&own.uri);
                self.tell(json!({"uri": own.uri, "diagnostics": []}));
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return,
        }
        self.documents.forget();
        self.is_stale = true;
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let refuse = |code: ErrorCode, why: String| Response::new_err(id.clone(), code as i32, why);
        let reply: fn(Replies, &Parameters) -> Option<Value> = match method.as_str() {
            _ if self.is_shut_down => {
                return refuse(ErrorCode::InvalidRequest, "simref has shut down".to_owned());
            }
            "initialize" => return Response::new_ok(id, introduction()),
            "shutdown" => {
                self.is_shut_down = true;
                return Response::new_ok(id, ());
            }
            "textDocument/hover" => |own, asked| own.hover(asked.position),
            "textDocument/definition" => |own, asked| own.definition(asked.position),
            "textDocument/completion" => |own, asked| Some(own.completions(asked.position)),
            "textDocument/documentSymbol" => |own, _| Some(own.outline()),
            "textDocument/codeAction" => {
                |own, asked| Some(own.fixes(asked.range.start, asked.range.end))
            }
            _ => return refuse(ErrorCode::MethodNotFound, format!("simref has no `{method}`")),
        };
        match serde_json::from_value::<Parameters>(params) {
            Ok(asked) => {
                let replies = Replies::about(&self.documents, &asked.text_document.uri);
                Response::new_ok(id, replies.and_then(|own| reply(own, &asked)))
            }
            Err(error) => refuse(ErrorCode::InvalidParams, error.to_string()),
        }
    }
}

fn introduction() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": {"name": "simref", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "documentSymbolProvider": true,
        },
    })
}
