//! Shows diagnostics with the source lines that they are about.

use std::collections::BTreeMap;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Diagnostics, Severity, Sources, Span, plural};

/// A generated file can have the same fault on each of 200,000 lines.
const MOST_ERRORS_SHOWN: usize = 100;
const MOST_WARNINGS_SHOWN: usize = 20;

/// How many bytes of a line, and of a mark, are worth laying out.
const WIDEST: u32 = 400;

struct Mark<'a> {
    kind: AnnotationKind,
    span: Span,
    label: Option<&'a str>,
}

fn renderer(colour: bool) -> Renderer {
    if colour { Renderer::styled() } else { Renderer::plain() }
}

/// A line that is about no place.
pub fn titled(level: Level, text: &str, colour: bool) -> String {
    renderer(colour).render(&[Group::with_title(level.primary_title(text))]) + "\n"
}

impl Diagnostics {
    /// With an empty line after them, if there are any.
    pub(crate) fn paragraph(&self, colour: bool) -> String {
        if self.is_empty() { String::new() } else { self.render(colour) + "\n\n" }
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        let renderer = renderer(colour);
        let (mut errors, mut warnings) = (0, 0);
        let mut shown = Vec::new();
        for diagnostic in &self.list {
            let (count, most) = match diagnostic.severity {
                Severity::Error => (&mut errors, MOST_ERRORS_SHOWN),
                Severity::Warning | Severity::Lint => (&mut warnings, MOST_WARNINGS_SHOWN),
            };
            *count += 1;
            if *count <= most {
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
    // A snippet per file, the primary one first.
    let home = sources.file_of(diagnostic.span).base;
    let mut by_file = BTreeMap::<_, Vec<Mark>>::new();
    for mark in std::iter::once(primary).chain(related) {
        let base = sources.file_of(mark.span).base;
        by_file.entry((base != home, base)).or_default().push(mark);
    }
    let mut notes = diagnostic.all_notes(sources);
    let mut group =
        Group::with_title(level.primary_title(&diagnostic.message).id(&diagnostic.code));
    for marks in by_file.into_values() {
        let (near, far): (Vec<_>, Vec<_>) = marks.into_iter().partition(|m| fits(m, sources));
        if let Some(mark) = far.iter().find(|mark| mark.kind == AnnotationKind::Primary) {
            group = group.elements(window(mark, sources));
        }
        for mark in far.iter().filter(|mark| mark.kind != AnnotationKind::Primary) {
            notes.push(format!("{}: {}", sources.place(mark.span), mark.label.unwrap_or("here")));
        }
        group = group.elements(snippet(&near, sources));
    }
    let group = group
        .elements(notes.into_iter().map(|note| Level::NOTE.message(note)))
        .element(Level::HELP.message(&diagnostic.help));
    renderer.render(&[group])
}

/// Whether a mark starts on a line that is short enough to lay out whole.
fn fits(mark: &Mark, sources: &Sources) -> bool {
    let file = sources.file_of(mark.span);
    let line = file.line_span(file.line_of(mark.span.start));
    line.end - line.start <= WIDEST
}

/// The lines of one file that hold some marks. A mark over several lines is cut to its first.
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
    let snippet =
        Snippet::source(file.slice(shown)).path(&file.name).line_start(file.number_of(first));
    Some(snippet.annotations(annotations))
}

/// The place of a mark on an overlong line, and the text around its start.
fn window<'a>(mark: &Mark<'a>, sources: &'a Sources) -> [annotate_snippets::Element<'a>; 2] {
    let (file, place) = (sources.file_of(mark.span), sources.place(mark.span));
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
