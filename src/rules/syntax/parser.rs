//! Rows to items. Each item that is wrong is reported once, and parsing goes on at the next.

use std::collections::{HashMap, HashSet};

use super::formulas::Parser;
use super::lexer::{Row, tokenise};
use super::paragraphs::paragraphs;
use super::tree::{Content, Item, Line, Rule};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::source::{Diagnostic, Problem, SourceFile, closest, excerpt};

const MOST_LINES: usize = 200;

#[derive(Default)]
struct Reader {
    fragments: HashMap<String, Vec<Line>>,
    /// The parts of records, by which a list after `with` is told from one around it.
    parts: HashSet<String>,
    section: String,
}

/// `standard` is the language's own file, which `file` may amend.
pub fn parse(
    file: &SourceFile,
    standard: &SourceFile,
    language: &'static str,
) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let (mut reader, mut items, mut errors) = (Reader::default(), Vec::new(), Vec::new());
    for rows in &paragraphs(file, standard, language).map_err(|error| vec![*error])? {
        match reader.item(rows) {
            Ok(item) => items.extend(item),
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

impl Reader {
    fn item(&mut self, rows: &[Row]) -> Checked<Option<Item>> {
        let (keyword, rest) = rows[0].split();
        match keyword {
            "section" => self.section = rest.text.to_owned(),
            "fragment" => _ = self.fragments.insert(rest.text.to_owned(), self.lines(&rows[1..])?),
            "rule" => return self.rule(rest, &rows[1..]).map(|rule| Some(Item::Rule(rule))),
            "sort" | "state" | "syntax" | "constant" | "define" | "judgement" => {
                return self.declaration(keyword, rest).map(Some);
            }
            _ => {
                let fix = "indent the lines of a rule; only a declaration starts at the margin";
                let all = "`rule`, `judgement`, `sort`, `state`, `syntax`, `constant`, `define`, \
                           `fragment` or `section`";
                return expected(all, fix, rows[0].span);
            }
        }
        Ok(None)
    }

    fn declaration(&mut self, keyword: &str, row: Row) -> Checked<Item> {
        let (name, row) = if keyword == "judgement" { row.split() } else { ("", row) };
        let ((tokens, meaning), keyword) = (tokenise(row)?, keyword.to_owned());
        let mut p = Parser::new(&tokens, row, &self.parts)?;
        let line =
            |content| Line { content, otherwise: None, tokens: tokens.clone(), span: row.span };
        let item = match &*keyword {
            "constant" => Item::Constants(p.list()?),
            "define" => Item::Define(line(Content::Where(p.term()?)), meaning),
            "judgement" => Item::Judgement(
                name.trim_end_matches(':').to_owned(),
                line(Content::Transition(p.transition()?)),
            ),
            _ => {
                let (names, _, body) = (p.list()?, p.expect("::=")?, p.term()?);
                Item::Sort {
                    keyword,
                    names,
                    line: line(Content::Where(body.clone())),
                    body,
                    meaning,
                }
            }
        };
        p.end()?;
        if let Item::Sort { body, .. } = &item {
            self.parts.extend(
                body.node("{")
                    .into_iter()
                    .flatten()
                    .filter_map(|part| Some(part.var()?.base.clone())),
            );
        }
        Ok(item)
    }

    fn rule(&self, name: Row, rows: &[Row]) -> Checked<Rule> {
        let (mut explanation, mut example, mut figures) =
            (Vec::new(), (String::new(), false), Vec::new());
        let (mut input, mut previous) = (String::new(), "");
        for row in rows {
            match row.split() {
                (">", rest) => explanation.extend(rest.text.split_whitespace()),
                (word @ ("example" | "expression"), rest) => {
                    example = (rest.text.replace('\n', " "), word != "example")
                }
                // Anywhere else, `input` may be a metavariable.
                ("input", rest) if previous == "example" => input = rest.text.replace('\n', " "),
                _ => figures.push(*row),
            }
            previous = row.split().0;
        }
        if name.text.is_empty() || !name.text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
        {
            return expected(
                "the rule's name",
                "write letters, digits and `-`, as in `rule if-true`",
                name.span,
            );
        }
        let case = |rows: &[Row]| {
            let is_bar = |row: &Row| {
                row.text.chars().count() > 2 && row.text.chars().all(|c| "-─".contains(c))
            };
            let fix = "write the premises and conditions, then `---`, then one conclusion";
            let [above @ .., bar, conclusion] = rows else {
                return expected("a bar and a conclusion", fix, name.span);
            };
            let line = self.line(*conclusion)?;
            if !is_bar(bar) || !matches!(line.content, Content::Transition(_)) {
                return expected("a bar and a conclusion", fix, bar.span.to(conclusion.span));
            }
            Ok([self.lines(above)?, vec![line]].concat())
        };
        let cases = figures.split(|row| row.text == "or").map(case).collect::<Checked<_>>()?;
        let (section, explanation) = (self.section.clone(), explanation.join(" "));
        Ok(Rule {
            name: name.text.to_owned(),
            span: name.span,
            section,
            cases,
            explanation,
            example,
            input,
        })
    }

    fn lines(&self, mut rows: &[Row]) -> Checked<Vec<Line>> {
        let mut lines = Vec::new();
        while let [row, rest @ ..] = rows {
            let (within, after) =
                rest.split_at(rest.iter().take_while(|next| next.indent > row.indent).count());
            if size(&lines) + rows.len() > MOST_LINES {
                return expected("the end of the rule", "keep a rule within 200 lines", row.span);
            }
            match row.split() {
                ("use", name) => {
                    lines.extend_from_slice(self.fragments.get(name.text).ok_or_else(|| {
                        let near = closest(name.text, self.fragments.keys().map(String::as_str));
                        RuleError::Undeclared("fragment", excerpt(name.text))
                            .at(name.span)
                            .did_you_mean(near)
                    })?)
                }
                ("for", _) => {
                    let (tokens, body) = (tokenise(*row)?.0, self.lines(within)?);
                    let mut p = Parser::new(&tokens, *row, &self.parts)?;
                    lines.push(p.expect("for").and_then(|()| p.repeated(body))?);
                    p.end()?;
                }
                _ => lines.push(self.line(*row)?),
            }
            rows = after;
        }
        Ok(lines)
    }

    fn line(&self, row: Row) -> Checked<Line> {
        let tokens = tokenise(row)?.0;
        let mut p = Parser::new(&tokens, row, &self.parts)?;
        let first = usize::from(p.eat("where"));
        let content = if first == 1 {
            Content::Where(p.term()?)
        } else {
            Content::Transition(p.transition()?)
        };
        let (tokens, span) = (p.taken(first), p.since(0));
        let otherwise = p.eat("else").then(|| p.otherwise()).transpose()?;
        let line = Line { content, otherwise, tokens, span };
        let line = if p.eat("for") { p.repeated(vec![line])? } else { line };
        p.end().map(|()| line)
    }
}

fn size(lines: &[Line]) -> usize {
    lines
        .iter()
        .map(|line| if let Content::For(.., body) = &line.content { 1 + size(body) } else { 1 })
        .sum()
}
