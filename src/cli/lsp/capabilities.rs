//! What the editor and the server tell each other that they can do.

use serde::Deserialize;
use serde_json::{Value, json};

use super::parameters::ServerCommand;
use crate::editor::Markup;
use crate::language::DefinitionKind;

/// The only kind of code action that the server has.
pub const QUICK_FIX: &str = "quickfix";

/// What the editor supports. The default is what the protocol requires of every editor.
#[derive(Default)]
pub struct ClientCapabilities {
    pub hover_markup: Markup,
    pub related_information: bool,
    pub diagnostic_versions: bool,
    pub fix_form: FixForm,
    pub hierarchical_symbols: bool,
    /// Whether the server may register file watchers.
    pub file_watchers: bool,
    /// Whether a file watcher may name a folder, which can be outside the workspace.
    pub relative_patterns: bool,
    symbol_kinds: Vec<u64>,
    completion_kinds: Vec<u64>,
}

/// The form in which the editor can take a quick fix.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FixForm {
    /// A code action that holds its edit.
    Literal,
    /// A command, on which the server asks the editor to apply the edit.
    Command,
    #[default]
    Unsupported,
}

impl ClientCapabilities {
    /// Reads the `capabilities` of `initialize`. One that is absent or malformed is unsupported.
    pub fn new(declared: &Value) -> Self {
        let document = &declared["textDocument"];
        let workspace = &declared["workspace"];
        let diagnostics = &document["publishDiagnostics"];
        let symbols = &document["documentSymbol"];
        let watched_files = &workspace["didChangeWatchedFiles"];
        let kinds = |set: &Value| Vec::deserialize(&set["valueSet"]).unwrap_or_default();
        // The editor lists its formats in order of preference.
        let mut formats = document["hover"]["contentFormat"].as_array().into_iter().flatten();
        let fix_form = if document["codeAction"]["codeActionLiteralSupport"].is_object() {
            FixForm::Literal
        } else if workspace["applyEdit"] == true {
            FixForm::Command
        } else {
            FixForm::Unsupported
        };
        Self {
            hover_markup: formats
                .find_map(|name| Markup::deserialize(name).ok())
                .unwrap_or_default(),
            related_information: diagnostics["relatedInformation"] == true,
            diagnostic_versions: diagnostics["versionSupport"] == true,
            fix_form,
            hierarchical_symbols: symbols["hierarchicalDocumentSymbolSupport"] == true,
            file_watchers: watched_files["dynamicRegistration"] == true,
            relative_patterns: watched_files["relativePatternSupport"] == true,
            symbol_kinds: kinds(&symbols["symbolKind"]),
            completion_kinds: kinds(&document["completion"]["completionItemKind"]),
        }
    }

    /// The protocol's `SymbolKind` for a definition. Every editor knows the kinds up to 18.
    pub fn symbol_kind(&self, kind: DefinitionKind) -> u64 {
        const ENUM_MEMBER: u64 = 22;
        match kind {
            DefinitionKind::Type => 5,
            DefinitionKind::Enum => 10,
            DefinitionKind::Function => 12,
            DefinitionKind::Variable => 13,
            DefinitionKind::Enumerand if self.symbol_kinds.contains(&ENUM_MEMBER) => ENUM_MEMBER,
            DefinitionKind::Constant | DefinitionKind::Enumerand => 14,
        }
    }

    /// The protocol's `CompletionItemKind` for a definition. Every editor knows the kinds up to 18.
    pub fn completion_kind(&self, kind: DefinitionKind) -> u64 {
        const VALUE: u64 = 12;
        const ENUM_MEMBER: u64 = 20;
        const CONSTANT: u64 = 21;
        match kind {
            DefinitionKind::Function => 3,
            DefinitionKind::Variable => 6,
            DefinitionKind::Type => 7,
            DefinitionKind::Enum => 13,
            DefinitionKind::Enumerand if self.completion_kinds.contains(&ENUM_MEMBER) => {
                ENUM_MEMBER
            }
            DefinitionKind::Constant if self.completion_kinds.contains(&CONSTANT) => CONSTANT,
            DefinitionKind::Constant | DefinitionKind::Enumerand => VALUE,
        }
    }
}

/// The answer to `initialize`.
pub fn initialize_result(client: &ClientCapabilities) -> Value {
    const WHOLE_TEXT: u8 = 1;
    let mut capabilities = json!({
        // Every editor must support UTF-16, whichever other encodings it offers.
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": {},
        "documentSymbolProvider": true,
    });
    capabilities["codeActionProvider"] = match client.fix_form {
        FixForm::Literal => json!({"codeActionKinds": [QUICK_FIX]}),
        FixForm::Command => json!(true),
        FixForm::Unsupported => json!(false),
    };
    if client.fix_form == FixForm::Command {
        capabilities["executeCommandProvider"] = json!({"commands": [ServerCommand::ApplyFix]});
    }
    json!({
        "serverInfo": {"name": "simref", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": capabilities,
    })
}
