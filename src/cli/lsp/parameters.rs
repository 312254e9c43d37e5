//! The parts of the editor's requests and notifications that the server reads, by the protocol's names.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::editor::Position;

/// The parameters of any message about one document.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    pub text_document: Resource,
}

/// A document or a file.
#[derive(Deserialize)]
pub struct Resource {
    pub uri: String,
}

/// The parameters of `textDocument/didOpen`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidOpenParams {
    pub text_document: OpenedDocument,
}

/// A document as the editor opens it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct OpenedDocument {
    pub uri: String,
    #[serde(default)]
    pub language_id: String,
    pub version: Option<i64>,
    pub text: String,
}

/// The parameters of `textDocument/didChange`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidChangeParams {
    pub text_document: VersionedDocument,
    pub content_changes: Vec<ContentChange>,
}

/// One version of a document.
#[derive(Serialize, Deserialize)]
pub struct VersionedDocument {
    pub uri: String,
    pub version: Option<i64>,
}

/// A document's new text. The server asks for the whole of it at each change.
#[derive(Deserialize)]
pub struct ContentChange {
    pub text: String,
}

/// The parameters of `workspace/didChangeWatchedFiles`.
#[derive(Deserialize)]
pub struct DidChangeWatchedFilesParams {
    pub changes: Vec<Resource>,
}

/// The parameters of a request about one place in a document.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PositionParams {
    pub text_document: Resource,
    pub position: Position,
}

/// The parameters of `textDocument/codeAction`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CodeActionParams {
    pub text_document: Resource,
    pub range: Range,
    pub context: Option<CodeActionContext>,
}

/// A part of a document.
#[derive(Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

/// The part of a request for code actions that says which actions are wanted.
#[derive(Deserialize)]
pub struct CodeActionContext {
    /// The kinds of action that are wanted, or `None` if all are.
    only: Option<Vec<String>>,
}

impl CodeActionParams {
    /// Whether the editor wants actions of a top-level kind. The empty kind is above all others.
    pub fn wants(&self, kind: &str) -> bool {
        let only = self.context.as_ref().and_then(|context| context.only.as_ref());
        only.is_none_or(|kinds| kinds.iter().any(|wanted| wanted == kind || wanted.is_empty()))
    }
}

/// The parameters of `workspace/executeCommand`.
#[derive(Deserialize)]
pub struct ExecuteCommandParams {
    pub command: ServerCommand,
    pub arguments: [FixArgument; 1],
}

/// A command that the server can execute.
#[derive(Serialize, Deserialize)]
pub enum ServerCommand {
    /// Has the editor apply a quick fix. It serves editors whose code actions can only be commands.
    #[serde(rename = "simref.applyFix")]
    ApplyFix,
}

/// A quick fix, and the version of the document that it was made for.
#[derive(Serialize, Deserialize)]
pub struct FixArgument {
    pub document: VersionedDocument,
    pub edit: Value,
}
