//! What is known of one document, in the terms that the editor supports.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use super::capabilities::{ClientCapabilities, FixForm, QUICK_FIX};
use super::dependencies::real_path;
use super::documents::{Document, Documents};
use super::parameters::{CodeActionParams, FixArgument, ServerCommand, VersionedDocument};
use super::uri::uri_of;
use crate::editor::{self, Position, Positions};
use crate::language::EditorInfo;
use crate::source::{Diagnostic, Severity, SourceFile, Sources, Span};

/// Answers the editor's questions about a document that has been checked.
pub struct Replies<'a> {
    documents: &'a Documents,
    client: &'a ClientCapabilities,
    document: &'a Document,
    info: &'a EditorInfo,
    sources: &'a Sources,
    positions: Positions<'a>,
    /// The imported files that a reply has pointed into, by the start of their spans.
    imported: RefCell<HashMap<u32, Option<ImportedFile<'a>>>>,
}

/// An imported file as the editor knows it.
struct ImportedFile<'a> {
    uri: String,
    positions: Positions<'a>,
}

fn range(positions: &Positions, span: Span) -> Value {
    json!({"start": positions.position(span.start), "end": positions.position(span.end)})
}

/// The parameters of `textDocument/publishDiagnostics`. A document that is not open has no diagnostics.
pub fn published_diagnostics(
    documents: &Documents,
    client: &ClientCapabilities,
    uri: &str,
) -> Value {
    let mut params = json!({"uri": uri, "diagnostics": []});
    let Some(document) = documents.get(uri) else { return params };
    if let Some(replies) = Replies::about(documents, client, uri) {
        params["diagnostics"] = replies.diagnostics();
    } else if let Some(Err(failure)) = &document.info {
        let range = json!({"start": Position::default(), "end": Position::default()});
        params["diagnostics"] =
            json!([{"range": range, "severity": 1, "message": failure.to_string()}]);
    }
    if let Some(version) = document.version.filter(|_| client.diagnostic_versions) {
        params["version"] = version.into();
    }
    params
}

impl<'a> Replies<'a> {
    /// Prepares to answer about a document. It returns `None` if the document is not open, or
    /// cannot be read at all.
    pub fn about(
        documents: &'a Documents,
        client: &'a ClientCapabilities,
        uri: &str,
    ) -> Option<Self> {
        let document = documents.get(uri)?;
        let info = document.info.as_ref()?.as_ref().ok()?;
        let sources = &*info.diagnostics.sources;
        let positions = Positions::new(sources.file_of(Span::default()), &document.file.text);
        let imported = RefCell::default();
        Some(Self { documents, client, document, info, sources, positions, imported })
    }

    /// Returns the protocol's `Location` of a span, or `None` if the span is in a built-in library.
    fn location(&self, span: Span) -> Option<Value> {
        let file = self.sources.file_of(span);
        if file.imported_at.is_none() {
            return Some(json!({"uri": self.document.uri, "range": range(&self.positions, span)}));
        }
        let mut imported = self.imported.borrow_mut();
        let ImportedFile { uri, positions } =
            imported.entry(file.base).or_insert_with(|| self.imported_file(file)).as_ref()?;
        Some(json!({"uri": uri, "range": range(positions, span)}))
    }

    /// Returns an imported file as the editor knows it, or `None` for a built-in library.
    fn imported_file(&self, file: &'a SourceFile) -> Option<ImportedFile<'a>> {
        // A file that has never been saved may have only a name.
        let path = file.path.as_deref().unwrap_or(Path::new(&file.name));
        let (uri, typed) = match self.documents.at(&real_path(path)) {
            Some(open) => (open.uri.clone(), &open.file.text),
            None => (uri_of(file.path.as_deref()?), &file.text),
        };
        Some(ImportedFile { uri, positions: Positions::new(file, typed) })
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) -> Value {
        let file = self.sources.file_of(Span::default());
        let (span, mut message) = editor::present_diagnostic(diagnostic, self.sources, file);
        let severity = match diagnostic.severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Lint => 3,
        };
        let mut shown = json!({
            "range": range(&self.positions, span),
            "severity": severity,
            "code": diagnostic.code,
            "source": "simref",
        });
        if self.client.related_information {
            let is_elsewhere = span != diagnostic.span;
            let origin = is_elsewhere.then(|| (diagnostic.span, diagnostic.message.clone()));
            let related = origin.iter().chain(&diagnostic.related).filter_map(|(span, message)| {
                Some(json!({"location": self.location(*span)?, "message": message}))
            });
            shown["relatedInformation"] = related.collect();
        } else {
            for (span, note) in &diagnostic.related {
                message += &format!("\nnote: {}: {note}", self.sources.place(*span));
            }
        }
        shown["message"] = message.into();
        shown
    }

    fn diagnostics(&self) -> Value {
        let shown = editor::shown_diagnostics(&self.info.diagnostics);
        shown.map(|diagnostic| self.diagnostic(diagnostic)).collect()
    }

    pub fn fixes(&self, asked: &CodeActionParams) -> Value {
        if self.client.fix_form == FixForm::Unsupported || !asked.wants(QUICK_FIX) {
            return json!([]);
        }
        let [start, end] = [asked.range.start, asked.range.end].map(|at| self.positions.offset(at));
        let all = self.info.diagnostics.list.iter();
        let near = all.filter(|mistake| mistake.span.start <= end && start <= mistake.span.end);
        let file = self.sources.file_of(Span::default());
        let check =
            |text: String| Some(self.documents.check(self.document, &text).info.ok()?.diagnostics);
        let mut actions = Vec::new();
        for mistake in near.take(editor::MAX_FIXES) {
            let fixes = editor::quick_fixes(mistake, file, check);
            actions.extend(fixes.map(|fix| self.code_action(mistake, &fix)));
        }
        Value::Array(actions)
    }

    fn code_action(&self, mistake: &Diagnostic, fix: &editor::QuickFix) -> Value {
        let span = fix.edit.span;
        let text = &fix.edit.text;
        let Document { uri, version, .. } = self.document;
        let edit =
            json!({"changes": {uri: [{"range": range(&self.positions, span), "newText": text}]}});
        if self.client.fix_form == FixForm::Command {
            let document = VersionedDocument { uri: uri.clone(), version: *version };
            let arguments = [FixArgument { document, edit }];
            return json!({"title": fix.title, "command": ServerCommand::ApplyFix, "arguments": arguments});
        }
        let diagnostics = [self.diagnostic(mistake)];
        json!({"title": fix.title, "kind": QUICK_FIX, "diagnostics": diagnostics, "edit": edit})
    }

    pub fn hover(&self, at: Position) -> Option<Value> {
        let rules = self.document.language.profile().rules;
        let markup = self.client.hover_markup;
        let (span, text) = editor::hover(self.info, rules, self.positions.offset(at), markup)?;
        Some(
            json!({"contents": {"kind": markup, "value": text}, "range": range(&self.positions, span)}),
        )
    }

    pub fn definition(&self, at: Position) -> Option<Value> {
        self.location(editor::definition(self.info, self.positions.offset(at))?.1.name)
    }

    pub fn completions(&self, at: Position) -> Value {
        const KEYWORD: u8 = 14;
        let visible = editor::completions(self.info, self.positions.offset(at));
        let names = visible.map(|(name, definition)| {
            let kind = self.client.completion_kind(definition.kind);
            json!({"label": name, "kind": kind, "detail": definition.signature})
        });
        let keywords =
            self.info.keywords.iter().map(|word| json!({"label": word, "kind": KEYWORD}));
        names.chain(keywords).collect()
    }

    pub fn outline(&self) -> Value {
        if self.client.hierarchical_symbols { self.nested_outline() } else { self.flat_outline() }
    }

    /// The outline as the protocol's `DocumentSymbol`s.
    fn nested_outline(&self) -> Value {
        // The definitions are visited backwards, so that a definition's members are ready before it.
        let mut members = HashMap::<Option<usize>, Vec<Value>>::new();
        let in_order = |all: Option<Vec<Value>>| Value::from_iter(all.into_iter().flatten().rev());
        for (at, definition) in editor::outline(self.info).rev() {
            let symbol = json!({
                "name": self.sources.text(definition.name),
                "detail": definition.signature,
                "kind": self.client.symbol_kind(definition.kind),
                "range": range(&self.positions, definition.span),
                "selectionRange": range(&self.positions, definition.name),
                "children": in_order(members.remove(&Some(at))),
            });
            members.entry(definition.parent).or_default().push(symbol);
        }
        in_order(members.remove(&None))
    }

    /// The outline as the protocol's `SymbolInformation`.
    fn flat_outline(&self) -> Value {
        let symbols = editor::outline(self.info).map(|(_, definition)| {
            let mut symbol = json!({
                "name": self.sources.text(definition.name),
                "kind": self.client.symbol_kind(definition.kind),
                "location": self.location(definition.span),
            });
            if let Some(container) = definition.parent {
                let name = self.info.definitions[container].name;
                symbol["containerName"] = self.sources.text(name).into();
            }
            symbol
        });
        symbols.collect()
    }
}
