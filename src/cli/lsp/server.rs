//! The conversation with an editor: its lifecycle, and what each message makes the server do.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, from_value, json};

use super::capabilities::{ClientCapabilities, initialize_result};
use super::client_process;
use super::documents::Documents;
use super::framing::{FrameError, write_frame};
use super::messages::{self, Incoming, RequestError};
use super::parameters::{
    CodeActionParams, DidChangeParams, DidChangeWatchedFilesParams, DidOpenParams, DocumentParams,
    ExecuteCommandParams, FixArgument, PositionParams, Resource, ServerCommand,
};
use super::replies::{Replies, published_diagnostics};
use super::watchers::Watchers;
use crate::language::Failure;
use crate::languages::LanguageRef;

/// How long the input must be quiet before checking starts, so that a burst of edits gets one check.
const QUIET_PERIOD: Duration = Duration::from_millis(10);
/// How often an idle server looks whether the editor's process has ended.
const PROCESS_POLL_PERIOD: Duration = Duration::from_millis(500);

/// What the thread that reads the input tells the server.
pub enum InputEvent {
    /// The body of a message.
    Message(Vec<u8>),
    /// A message was refused for its header, and reading goes on at the next.
    Skipped(FrameError),
    /// Reading cannot go on.
    Unreadable(FrameError),
}

/// How far the conversation has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The editor has not sent `initialize`.
    Uninitialized,
    /// The server has answered `initialize`, and may not register anything before `initialized`.
    Initializing,
    Running,
    /// The editor has sent `shutdown`, and may send only `exit`.
    ShutDown,
}

/// A language server, which takes events from a queue and writes messages to `W`.
pub struct Server<W> {
    output: W,
    events: Receiver<InputEvent>,
    phase: Phase,
    client: ClientCapabilities,
    /// The server exits when any of these processes has ended.
    client_processes: Vec<u32>,
    documents: Documents,
    watchers: Watchers,
    /// The number of requests that the server has sent.
    requests_sent: u64,
    /// The first failure to write, which ends the conversation.
    write_error: Option<io::Error>,
}

impl<W: Write> Server<W> {
    pub fn new(output: W, events: Receiver<InputEvent>) -> Self {
        Self {
            output,
            events,
            phase: Phase::Uninitialized,
            client: ClientCapabilities::default(),
            client_processes: Vec::new(),
            documents: Documents::default(),
            watchers: Watchers::default(),
            requests_sent: 0,
            write_error: None,
        }
    }

    /// Makes the server also serve a language that a user's rules file defines.
    pub fn add_language(&mut self, language: LanguageRef) {
        self.documents.defined_languages.push(language);
    }

    /// Makes the server exit once the process with this id has ended.
    pub fn exit_with_process(&mut self, id: u32) {
        self.client_processes.push(id);
    }

    /// Serves until the editor sends `exit`, closes a pipe or ends.
    pub fn serve(mut self) -> Result<(), Failure> {
        let mut is_quiet = false;
        loop {
            if let Some(error) = self.write_error.take() {
                return Err(error.into());
            }
            // Documents are checked one at a time, so that a new edit can come in between.
            let timeout = match (self.documents.has_changes(), is_quiet) {
                (true, true) => Duration::ZERO,
                (true, false) => QUIET_PERIOD,
                (false, _) => PROCESS_POLL_PERIOD,
            };
            let event = self.events.recv_timeout(timeout);
            is_quiet = event.is_err();
            match event {
                Ok(InputEvent::Message(body)) => {
                    if self.handle(Incoming::parse(body)).is_break() {
                        return self.exit_status();
                    }
                }
                Ok(InputEvent::Skipped(error)) => self.report_skipped(&error),
                Ok(InputEvent::Unreadable(error)) => {
                    return Err(Failure::cannot_proceed(error, "let an editor start `simref lsp`"));
                }
                Err(RecvTimeoutError::Timeout) => {
                    if self.client_processes.iter().any(|id| client_process::has_ended(*id)) {
                        return self.exit_status();
                    }
                    self.publish_next();
                }
                Err(RecvTimeoutError::Disconnected) => {
                    self.publish_all();
                    return Ok(());
                }
            }
        }
    }

    /// The protocol asks for the status 1 unless the editor has sent `shutdown`.
    fn exit_status(&self) -> Result<(), Failure> {
        if self.phase == Phase::ShutDown { Ok(()) } else { Err(Failure::AlreadyReported(1)) }
    }

    /// Acts on a message, and breaks if it is `exit`.
    fn handle(&mut self, message: Incoming) -> ControlFlow<()> {
        match message {
            Incoming::Notification { method, .. } if method == "exit" => {
                return ControlFlow::Break(());
            }
            Incoming::Notification { .. }
                if matches!(self.phase, Phase::Uninitialized | Phase::ShutDown) => {}
            Incoming::Notification { method, params } => {
                if let Err(error) = self.note(&method, params) {
                    self.report(
                        "window/logMessage",
                        &format!("simref has ignored `{method}`: {error}"),
                    );
                }
            }
            Incoming::Request { id, method, params } => {
                // An answer is about the latest text, and follows that text's diagnostics.
                self.publish_all();
                let result = self.answer(&method, params);
                self.send(&messages::response(id, result));
            }
            Incoming::Response => {}
            Incoming::Invalid { id, error } => self.send(&messages::response(id, Err(error))),
        }
        ControlFlow::Continue(())
    }

    fn note(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            "initialized" if self.phase == Phase::Initializing => {
                self.phase = Phase::Running;
                if self.client.file_watchers {
                    self.register_watchers(Watchers::for_workspace());
                }
            }
            "textDocument/didOpen" => {
                let DidOpenParams { text_document } = from_value(params)?;
                self.documents.open(text_document);
            }
            "textDocument/didChange" => {
                let DidChangeParams { text_document, mut content_changes } = from_value(params)?;
                if let Some(last) = content_changes.pop() {
                    self.documents.change(&text_document.uri, text_document.version, last.text);
                }
            }
            // If the editor watches no files, saving is the way to have imports read again.
            "textDocument/didSave" => {
                let DocumentParams { text_document } = from_value(params)?;
                self.documents.invalidate(&text_document.uri);
            }
            "textDocument/didClose" => {
                let DocumentParams { text_document } = from_value(params)?;
                self.documents.close(&text_document.uri);
                self.publish(&text_document.uri);
            }
            "workspace/didChangeWatchedFiles" => {
                let DidChangeWatchedFilesParams { changes } = from_value(params)?;
                for file in &changes {
                    self.documents.invalidate(&file.uri);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, RequestError> {
        match (self.phase, method) {
            (Phase::ShutDown, _) => Err(RequestError::ShutDown),
            (Phase::Uninitialized, "initialize") => Ok(self.initialize(&params)),
            (Phase::Uninitialized, _) => Err(RequestError::NotInitialized),
            (_, "initialize") => Err(RequestError::AlreadyInitialized),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, "workspace/executeCommand") => self.execute(from_value(params)?),
            _ => Ok(self.answer_about_document(method, params)?.unwrap_or(Value::Null)),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Phase::Initializing;
        self.client = ClientCapabilities::new(&params["capabilities"]);
        self.watchers = Watchers::new(params);
        // An editor that is speaking has not ended. If its process cannot be seen, the server is in
        // a container or on another machine, and the id means nothing here.
        if let Some(id) = params["processId"].as_u64().and_then(|id| u32::try_from(id).ok())
            && !client_process::has_ended(id)
        {
            self.exit_with_process(id);
        }
        initialize_result(&self.client)
    }

    /// Answers a request about one document. It returns `None` if the document is not open, or
    /// there is nothing to say.
    fn answer_about_document(
        &self,
        method: &str,
        params: Value,
    ) -> Result<Option<Value>, RequestError> {
        let about =
            |document: &Resource| Replies::about(&self.documents, &self.client, &document.uri);
        Ok(match method {
            "textDocument/hover" => {
                let PositionParams { text_document, position } = from_value(params)?;
                about(&text_document).and_then(|replies| replies.hover(position))
            }
            "textDocument/definition" => {
                let PositionParams { text_document, position } = from_value(params)?;
                about(&text_document).and_then(|replies| replies.definition(position))
            }
            "textDocument/completion" => {
                let PositionParams { text_document, position } = from_value(params)?;
                about(&text_document).map(|replies| replies.completions(position))
            }
            "textDocument/documentSymbol" => {
                let DocumentParams { text_document } = from_value(params)?;
                about(&text_document).map(|replies| replies.outline())
            }
            "textDocument/codeAction" => {
                let asked: CodeActionParams = from_value(params)?;
                about(&asked.text_document).map(|replies| replies.fixes(&asked))
            }
            _ => return Err(RequestError::UnknownMethod(method.to_owned())),
        })
    }

    fn execute(&mut self, params: ExecuteCommandParams) -> Result<Value, RequestError> {
        let ExecuteCommandParams { command: ServerCommand::ApplyFix, arguments: [fix] } = params;
        let FixArgument { document, edit } = fix;
        if self.documents.get(&document.uri).is_none_or(|open| open.version != document.version) {
            return Err(RequestError::ContentModified);
        }
        let id = self.next_request_id();
        self.send(&messages::request(&id, "workspace/applyEdit", json!({"edit": edit})));
        Ok(Value::Null)
    }

    fn publish_all(&mut self) {
        while self.documents.has_changes() {
            self.publish_next();
        }
    }

    /// Checks one document that needs it, if there is one, and sends its diagnostics.
    fn publish_next(&mut self) {
        let Some(uri) = self.documents.check_next() else { return };
        if self.client.file_watchers && self.phase == Phase::Running {
            let imports = self.documents.dependencies_of(&uri);
            let watchers = imports.filter_map(|file| self.watchers.for_import(file, &self.client));
            let watchers = Vec::from_iter(watchers);
            if !watchers.is_empty() {
                self.register_watchers(watchers);
            }
        }
        self.publish(&uri);
    }

    fn publish(&mut self, uri: &str) {
        let params = published_diagnostics(&self.documents, &self.client, uri);
        self.send(&messages::notification("textDocument/publishDiagnostics", params));
    }

    fn register_watchers(&mut self, watchers: Vec<Value>) {
        let id = self.next_request_id();
        let params = json!({"registrations": [{
            "id": id,
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": {"watchers": watchers},
        }]});
        self.send(&messages::request(&id, "client/registerCapability", params));
    }

    /// The message may have been a request, or an edit that the user must know has not been checked.
    fn report_skipped(&mut self, error: &FrameError) {
        self.send(&messages::response(
            Value::Null,
            Err(RequestError::Unreadable(error.to_string())),
        ));
        let text =
            format!("simref has skipped a message, so its diagnostics may be out of date: {error}");
        self.report("window/showMessage", &text);
    }

    /// Sends an error for the editor to show or to log, as the method says.
    fn report(&mut self, method: &str, text: &str) {
        const ERROR: u8 = 1;
        if self.phase != Phase::Uninitialized {
            self.send(&messages::notification(method, json!({"type": ERROR, "message": text})));
        }
    }

    fn next_request_id(&mut self) -> String {
        self.requests_sent += 1;
        format!("simref-{}", self.requests_sent)
    }

    fn send(&mut self, message: &Value) {
        if self.write_error.is_none() {
            self.write_error = write_frame(&mut self.output, &message.to_string()).err();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_burst_of_edits_is_checked_once() {
        let (sender, events) = mpsc::channel();
        let queue =
            |message: Value| sender.send(InputEvent::Message(message.to_string().into())).unwrap();
        queue(messages::request("1", "initialize", json!({})));
        let opened = json!({"textDocument": {"uri": "untitled:a", "text": ""}});
        queue(messages::notification("textDocument/didOpen", opened));
        for version in 1..=100 {
            let params = json!({
                "textDocument": {"uri": "untitled:a", "version": version},
                "contentChanges": [{"text": format!("int a = b{version};")}],
            });
            queue(messages::notification("textDocument/didChange", params));
        }
        drop(sender);
        let mut output = Vec::new();
        Server::new(&mut output, events).serve().unwrap();
        let output = String::from_utf8(output).unwrap();
        assert_eq!(output.matches("publishDiagnostics").count(), 1);
        assert!(output.contains("b100"), "{output}");
    }
}
