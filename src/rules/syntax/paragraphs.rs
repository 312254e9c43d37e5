//! Reads the first line of a file, and groups its other rows by item. A file of amendments is merged
//! with the rules that it amends here.

use super::lexer::{LogicalLine, rows};
use super::tree::Version;
use crate::rules::errors::{Checked, RuleError};
use crate::source::{Problem, SourceFile, Span, closest, excerpt};

/// The limit on declarations and rules in a file, which is needed because several checks take
/// quadratic time.
pub const MAX_ITEMS: usize = 2000;

/// The first line of a rules file, such as `rules 2 for while`.
pub struct Heading {
    pub version: Version,
    /// The key of the language.
    pub language: String,
    /// Whether the file holds only changes to that language's own rules.
    pub is_amendment: bool,
    pub span: Span,
}

impl Heading {
    /// Reads the first line that is not blank or a comment. The error is that line's place.
    pub fn of(file: &SourceFile) -> Result<Self, Span> {
        let rows = rows(file, Version::One);
        let first = rows.first().ok_or(file.span().before())?;
        let words: Vec<_> = first.text.split_whitespace().collect();
        let ["rules", version @ ("1" | "2"), scope @ ("for" | "amending"), language] = words[..]
        else {
            return Err(first.span);
        };
        Ok(Self {
            version: if version == "1" { Version::One } else { Version::Two },
            language: language.to_owned(),
            is_amendment: scope == "amending",
            span: first.span,
        })
    }
}

/// Which of a file's items are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FilePart {
    /// All of them, since the language has only one kind of rules.
    Whole,
    /// Those before any line that starts another part.
    Transitions,
    /// Those after the line `part typing`.
    Typing,
    /// Those after the line `part machine`.
    Machine,
}

impl FilePart {
    /// The word after `part` in the line that starts this part, if it has such a line.
    pub fn word(self) -> Option<&'static str> {
        match self {
            Self::Whole | Self::Transitions => None,
            Self::Typing => Some("typing"),
            Self::Machine => Some("machine"),
        }
    }

    /// Whether the part has a grammar that restates the one of a built-in language.
    pub fn restates_grammar(self) -> bool {
        self.word().is_some()
    }

    /// The part that a row starts, if it is such a row.
    fn started_by(row: &LogicalLine) -> Option<Self> {
        let starts =
            |part: &Self| row.text.split_whitespace().eq(["part"].into_iter().chain(part.word()));
        [Self::Typing, Self::Machine]
            .into_iter()
            .find(starts)
            .filter(|_| row.version == Version::Two)
    }

    /// The rows of this part, among all the rows after a file's first line. A `part` line that comes
    /// twice continues its part.
    fn rows<'a>(self, rows: &[LogicalLine<'a>]) -> Vec<LogicalLine<'a>> {
        let mut current = Self::Transitions;
        let mut own = Vec::new();
        for row in rows {
            match Self::started_by(row) {
                Some(part) if self != Self::Whole => current = part,
                _ if self == Self::Whole || self == current => own.push(*row),
                _ => {}
            }
        }
        own
    }
}

/// The parts that a file has a `part` line for, each once and with the place of that line.
pub fn declared_parts(file: &SourceFile) -> Vec<(FilePart, Span)> {
    let Ok(heading) = Heading::of(file) else { return Vec::new() };
    let mut parts = Vec::<(FilePart, Span)>::new();
    for row in rows(file, heading.version) {
        if let Some(part) = FilePart::started_by(&row)
            && parts.iter().all(|(known, _)| *known != part)
        {
            parts.push((part, row.span));
        }
    }
    parts
}

/// Whether a file has any item in this part.
pub fn has_items_in(file: &SourceFile, part: FilePart) -> bool {
    Heading::of(file).is_ok_and(|heading| !part.rows(&rows(file, heading.version)[1..]).is_empty())
}

/// The rows of one item: a row at the margin, and the indented rows and `or` rows after it.
pub struct Paragraph<'a> {
    pub rows: Vec<LogicalLine<'a>>,
    /// The first row of the paragraph that this one replaces, if it is an amendment. In a sort's
    /// declaration, `…` stands for the alternatives of that row.
    pub replaces: Option<LogicalLine<'a>>,
}

/// A paragraph's keyword and the first name that it declares, which together identify it.
#[derive(Clone, Copy, PartialEq)]
struct Title<'a> {
    keyword: &'a str,
    name: &'a str,
}

impl<'a> Paragraph<'a> {
    fn title(&self) -> Title<'a> {
        let (keyword, rest) = self.rows[0].split();
        let name = rest.split().0.split(['(', ',', ':', '⟦', '[']).next().unwrap_or_default();
        match keyword {
            // An amendment may make a relation of a judgement.
            "relation" => Title { keyword: "judgement", name },
            _ => Title { keyword, name },
        }
    }

    /// Where the paragraph starts. An amending file precedes its base among the sources.
    fn position(&self) -> u32 {
        self.rows[0].span.start
    }
}

/// Checks the first line of `file` and returns the paragraphs of one part. If the file holds
/// amendments, or only other parts, the result is the paragraphs of `base` with any changes applied.
pub fn paragraphs<'a>(
    file: &'a SourceFile,
    base: &'a SourceFile,
    language: &str,
    part: FilePart,
) -> Checked<Vec<Paragraph<'a>>> {
    let wrong_rules = |span| RuleError::WrongRules(language.to_owned()).refuse(span);
    let heading = match Heading::of(file) {
        Ok(heading) if heading.language == language => heading,
        Ok(Heading { span, .. }) | Err(span) => return wrong_rules(span),
    };
    let rows = part.rows(&rows(file, heading.version)[1..]);
    let has_only_other_parts =
        rows.is_empty() && part != FilePart::Whole && !declared_parts(file).is_empty();
    let body = rows
        .chunk_by(|_, next| next.indent > 0 || next.text == "or")
        .map(|rows| Paragraph { rows: rows.to_vec(), replaces: None });
    if !heading.is_amendment && !has_only_other_parts {
        return Ok(body.collect());
    }
    if std::ptr::eq(file, base) {
        return wrong_rules(heading.span);
    }
    let mut merger = Merger::new(paragraphs(base, base, language, part)?, base.base);
    for change in body.take(MAX_ITEMS) {
        merger.apply(change)?;
    }
    Ok(merger.merged)
}

/// Applies amendments. Each replaces the paragraph with its title, or if there is none, is inserted
/// after the amendment before it.
struct Merger<'a> {
    merged: Vec<Paragraph<'a>>,
    insert_at: usize,
    /// The position at which the base's text starts.
    base_start: u32,
}

impl<'a> Merger<'a> {
    fn new(merged: Vec<Paragraph<'a>>, base_start: u32) -> Self {
        // New items at the start of the amendments go before the first fragment or judgement.
        let opens_rules =
            |paragraph: &Paragraph| matches!(paragraph.title().keyword, "fragment" | "judgement");
        let insert_at = merged.iter().position(opens_rules).unwrap_or(0);
        Self { merged, insert_at, base_start }
    }

    fn apply(&mut self, mut change: Paragraph<'a>) -> Checked {
        let title = change.title();
        let LogicalLine { version, span, .. } = change.rows[0];
        if title.keyword == "drop" {
            return self.drop(title.name, version, span);
        }
        // A function's new clauses go before its old ones, and so take precedence.
        let adds_clause = title.keyword == "define" && version == Version::Two;
        let is_counterpart = |paragraph: &Paragraph| {
            paragraph.title() == title && (!adds_clause || paragraph.position() >= self.base_start)
        };
        match self.merged.iter().position(is_counterpart) {
            Some(index) if self.merged[index].position() < self.base_start => {
                return RuleError::DeclaredTwice(excerpt(title.name)).refuse(span);
            }
            Some(index) if adds_clause => {
                self.merged.insert(index, change);
                self.insert_at = index + 2;
            }
            Some(index) => {
                change.replaces = Some(self.merged[index].rows[0]);
                self.merged[index] = change;
                self.insert_at = index + 1;
            }
            None => {
                self.merged.insert(self.insert_at, change);
                self.insert_at += 1;
            }
        }
        Ok(())
    }

    /// Removes the rule with this name. In version 2 that may also be a claim, a `run`, or all the
    /// clauses of a function.
    fn drop(&mut self, name: &str, version: Version, span: Span) -> Checked {
        let keywords: &[_] =
            if version == Version::One { &["rule"] } else { &["rule", "claim", "run", "define"] };
        let has_title =
            |paragraph: &Paragraph, keyword| paragraph.title() == Title { keyword, name };
        for &keyword in keywords {
            if let Some(index) = self.merged.iter().position(|other| has_title(other, keyword)) {
                self.merged.retain(|other| !has_title(other, keyword));
                self.insert_at = index;
                return Ok(());
            }
        }
        let near = closest(name, self.merged.iter().map(|paragraph| paragraph.title().name));
        let error = RuleError::Undeclared("rule", excerpt(name)).at(span);
        Err(error.help("`simref rules` lists them").did_you_mean(near).into())
    }
}
