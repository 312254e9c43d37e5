//! Shows diagnostics with the source lines that they are about.

use std::collections::BTreeMap;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Diagnostics, Severity, Sources, Span, plural};

/// The output is limited because a generated file can have the same fault on each of 200,000 lines.
const MAX_ERRORS_SHOWN: usize = 100;
const MAX_WARNINGS_SHOWN: usize = 20;

/// A longer line than this is not shown whole.
const MAX_LINE_BYTES: u32 = 400;

/// A span that is underlined in a snippet of source text.
struct Mark<'a> {
    kind: AnnotationKind,
    span: Span,
    label: Option<&'a str>,
}

fn renderer(colour: bool) -> Renderer {
    if colour { Renderer::styled() } else { Renderer::plain() }
}

/// Renders a message that has no place in the source, such as `help: …`, as one line.
pub fn render_message(level: Level, text: &str, colour: bool) -> String {
    renderer(colour).render(&[Group::with_title(level.primary_title(text))]) + "\n"
}

impl Diagnostics {
    /// Renders the diagnostics followed by an empty line, or nothing if there are none.
    pub(crate) fn render_paragraph(&self, colour: bool) -> String {
        if self.is_empty() { String::new() } else { self.render(colour) + "\n\n" }
    }

    /// Renders the diagnostics, up to a limit for each severity, with empty lines between them.
    pub(crate) fn render(&self, colour: bool) -> String {
        let renderer = renderer(colour);
        let mut errors = 0;
        let mut warnings = 0;
        let mut shown = Vec::new();
        for diagnostic in &self.list {
            let (count, limit) = match diagnostic.severity {
                Severity::Error => (&mut errors, MAX_ERRORS_SHOWN),
                Severity::Warning | Severity::Lint => (&mut warnings, MAX_WARNINGS_SHOWN),
            };
            *count += 1;
            if *count <= limit {
                shown.push(render(diagnostic, &self.sources, &renderer));
            }
        }
        let hidden = self.list.len() - shown.len();
        if hidden > 0 {
            let hidden = plural(hidden, "more diagnostic");
            shown.push(format!("note: {hidden} not shown; `simref check --format json` lists all"));
        }
        shown.join("\n\n")
    }
}

fn render(diagnostic: &Diagnostic, sources: &Sources, renderer: &Renderer) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Lint => Level::WARNING.with_name("lint"),
    };
    let primary = Mark {
        kind: AnnotationKind::Primary,
        span: diagnostic.span,
        label: diagnostic.label.as_deref(),
    };
    let related = diagnostic.related.iter().map(|(span, label)| Mark {
        kind: AnnotationKind::Context,
        span: *span,
        label: Some(label),
    });
    // There is a snippet for each file, and the file of the primary mark comes first.
    let primary_base = sources.file_of(diagnostic.span).base;
    let mut by_file = BTreeMap::<_, Vec<Mark>>::new();
    for mark in std::iter::once(primary).chain(related) {
        let base = sources.file_of(mark.span).base;
        by_file.entry((base != primary_base, base)).or_default().push(mark);
    }
    let mut notes = diagnostic.all_notes(sources);
    let mut group =
        Group::with_title(level.primary_title(&diagnostic.message).id(&diagnostic.code));
    for marks in by_file.into_values() {
        let (on_short_lines, on_long_lines): (Vec<_>, Vec<_>) =
            marks.into_iter().partition(|mark| is_on_short_line(mark, sources));
        if let Some(mark) = on_long_lines.iter().find(|mark| mark.kind == AnnotationKind::Primary) {
            group = group.elements(long_line_excerpt(mark, sources));
        }
        for mark in on_long_lines.iter().filter(|mark| mark.kind != AnnotationKind::Primary) {
            notes.push(format!("{}: {}", sources.place(mark.span), mark.label.unwrap_or("here")));
        }
        group = group.elements(snippet(&on_short_lines, sources));
    }
    let group = group
        .elements(notes.into_iter().map(|note| Level::NOTE.message(note)))
        .element(Level::HELP.message(&diagnostic.help));
    renderer.render(&[group])
}

/// Whether a mark starts on a line that is short enough to lay out whole.
fn is_on_short_line(mark: &Mark, sources: &Sources) -> bool {
    let file = sources.file_of(mark.span);
    let line = file.line_span(file.line_of(mark.span.start));
    line.end - line.start <= MAX_LINE_BYTES
}

/// Shows the lines of one file that hold some marks, or returns `None` if there are no marks. A
/// mark over several lines is cut to its first line.
fn snippet<'a>(marks: &[Mark<'a>], sources: &'a Sources) -> Option<Snippet<'a, Annotation<'a>>> {
    let file = sources.file_of(marks.first()?.span);
    let lines = || marks.iter().map(|mark| file.line_of(mark.span.start));
    let (first, last) = (lines().min()?, lines().max()?);
    let shown = file.line_span(first).to(file.line_span(last));
    let annotations = marks.iter().zip(lines()).map(|(mark, line)| {
        let end = mark.span.end.min(file.line_span(line).end);
        let range = (mark.span.start - shown.start) as usize..(end - shown.start) as usize;
        mark.kind.span(range).label(mark.label)
    });
    let snippet = Snippet::source(file.slice(shown))
        .path(&file.name)
        .line_start(file.displayed_line_number(first));
    Some(snippet.annotations(annotations))
}

/// Shows the place of a mark on an overlong line, and the text around the mark's start.
fn long_line_excerpt<'a>(
    mark: &Mark<'a>,
    sources: &'a Sources,
) -> [annotate_snippets::Element<'a>; 2] {
    let file = sources.file_of(mark.span);
    let place = sources.place(mark.span);
    let line = file.line_span(file.line_of(mark.span.start));
    let before = file.slice(Span { end: mark.span.start, ..line });
    let rest = file.slice(Span { start: mark.span.start, ..line });
    let before = &before[before.ceil_char_boundary(before.len().saturating_sub(30))..];
    let rest = &rest[..rest.floor_char_boundary(50)];
    let marked = rest.len().min((mark.span.end - mark.span.start) as usize);
    let start = "…".len() + before.len();
    let origin = annotate_snippets::Origin::path(&file.name).line(place.line);
    let snippet = Snippet::source(format!("…{before}{rest}…"))
        .line_start(place.line)
        .annotation(mark.kind.span(start..start + marked).label(mark.label));
    [origin.char_column(place.column).into(), snippet.into()]
}
