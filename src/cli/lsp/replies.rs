//! What is known of one document, in the protocol's terms.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::uri::uri_of;
use crate::editor::{self, Position, Positions};
use crate::language::{Defined, Insight};
use crate::source::{Diagnostic, Severity, Sources, Span};

pub struct Replies<'a> {
    documents: &'a Documents,
    uri: &'a str,
    document: &'a Document,
    insight: &'a Insight,
    sources: &'a Sources,
    positions: Positions<'a>,
}

fn range(positions: &Positions, span: Span) -> Value {
    json!({"start": positions.position(span.start), "end": positions.position(span.end)})
}

/// The protocol's numbers for it, in an outline and in a completion.
fn numbers(kind: Defined) -> (u8, u8) {
    match kind {
        Defined::Variable => (13, 6),
        Defined::Constant => (14, 21),
        Defined::Function => (12, 3),
        Defined::Enum => (10, 13),
        Defined::Enumerand => (22, 20),
        Defined::Type => (5, 7),
    }
}

impl<'a> Replies<'a> {
    /// `None` if it is not open, or cannot be read at all.
    pub fn about(documents: &'a Documents, uri: &'a str) -> Option<Self> {
        let document = documents.get(uri)?;
        let insight = documents.insight(document).as_ref().ok()?;
        let sources = &*insight.diagnostics.sources;
        let positions = Positions::new(sources.file_of(Span::default()), &document.file.text);
        Some(Self { documents, uri, document, insight, sources, positions })
    }

    /// `None` in the built-in library.
    fn location(&self, span: Span) -> Option<Value> {
        let file = self.sources.file_of(span);
        if file.imported_at.is_none() {
            return Some(json!({"uri": self.uri, "range": range(&self.positions, span)}));
        }
        let path = file.path.as_deref()?;
        let is_same = |own: &Document| {
            let name = Path::new(&own.file.name);
            name == path || name.canonicalize().is_ok_and(|real| real == path)
        };
        let open = self.documents.iter().find(|(_, own)| is_same(own));
        let (uri, typed) =
            open.map_or((uri_of(path), &file.text), |(uri, own)| (uri.clone(), &own.file.text));
        Some(json!({"uri": uri, "range": range(&Positions::new(file, typed), span)}))
    }

    fn diagnostic(&self, own: &Diagnostic) -> Value {
        let file = self.sources.file_of(Span::default());
        let (span, message) = editor::remark(own, self.sources, file);
        let here = (span != own.span).then(|| (own.span, own.message.clone()));
        let related = here.iter().chain(&own.related).filter_map(|(span, message)| {
            Some(json!({"location": self.location(*span)?, "message": message}))
        });
        let severity = match own.severity {
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Lint => 3,
        };
        json!({
            "range": range(&self.positions, span),
            "severity": severity,
            "code": own.code,
            "source": "simref",
            "message": message,
            "relatedInformation": Vec::from_iter(related),
        })
    }

    pub fn diagnostics(&self) -> Value {
        editor::remarkable(&self.insight.diagnostics).map(|own| self.diagnostic(own)).collect()
    }

    pub fn fixes(&self, start: Position, end: Position) -> Value {
        let file = self.sources.file_of(Span::default());
        let [start, end] = [start, end].map(|at| self.positions.offset(at));
        let near = self
            .insight
            .diagnostics
            .list
            .iter()
            .filter(|own| own.span.start <= end && start <= own.span.end);
        let check = |text| Some(self.documents.inspect(self.document, text).ok()?.diagnostics);
        let action = |own: &Diagnostic| {
            let (span, text) = editor::fix(own, file, check)?;
            let edit = json!({"changes": {self.uri: [{"range": range(&self.positions, span), "newText": text}]}});
            Some(
                json!({"title": own.help, "kind": "quickfix", "diagnostics": [self.diagnostic(own)], "edit": edit}),
            )
        };
        near.take(editor::MOST_FIXES).filter_map(action).collect()
    }

    pub fn hover(&self, at: Position) -> Option<Value> {
        let book = self.document.language.profile().rules.book();
        let (span, text) = editor::hover(self.insight, book, self.positions.offset(at))?;
        Some(
            json!({"contents": {"kind": "markdown", "value": text}, "range": range(&self.positions, span)}),
        )
    }

    pub fn definition(&self, at: Position) -> Option<Value> {
        self.location(editor::definition(self.insight, self.positions.offset(at))?.1.name)
    }

    pub fn completions(&self, at: Position) -> Value {
        const KEYWORD: u8 = 14;
        let names = editor::completions(self.insight, self.positions.offset(at));
        let names = names.map(|(name, own)| json!({"label": name, "kind": numbers(own.kind).1, "detail": own.heading}));
        names
            .chain(self.insight.keywords.iter().map(|word| json!({"label": word, "kind": KEYWORD})))
            .collect()
    }

    pub fn outline(&self) -> Value {
        // Backwards, so that a definition's members are ready before it.
        let mut members = HashMap::<Option<usize>, Vec<Value>>::new();
        let in_order = |all: Option<Vec<Value>>| Value::from_iter(all.into_iter().flatten().rev());
        for (at, own) in editor::outline(self.insight).rev() {
            let symbol = json!({
                "name": self.sources.text(own.name),
                "detail": own.heading,
                "kind": numbers(own.kind).0,
                "range": range(&self.positions, own.whole),
                "selectionRange": range(&self.positions, own.name),
                "children": in_order(members.remove(&Some(at))),
            });
            members.entry(own.within).or_default().push(symbol);
        }
        in_order(members.remove(&None))
    }
}
