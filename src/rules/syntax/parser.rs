//! Parses the paragraphs of a file into items. An item that is wrong is reported once, and parsing
//! goes on at the next.

use std::collections::{HashMap, HashSet};

use super::formulas::FormulaParser;
use super::lexer::{LogicalLine, tokenise};
use super::paragraphs::paragraphs;
use super::tree::{Item, Line, LineKind, Rule, SortKeyword};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::source::{Diagnostic, Problem, SourceFile, closest, excerpt};

/// The limit on lines in one case of a rule, after its fragments are expanded.
const MAX_LINES: usize = 200;

/// Parses items in order, and remembers what earlier ones have declared.
#[derive(Default)]
struct ItemParser {
    /// The lines of each fragment, by its name.
    fragments: HashMap<String, Vec<Line>>,
    /// The names of the parts of records. After `with`, a comma continues the list of parts only if
    /// such a name follows.
    parts: HashSet<String>,
    /// The title of the latest `section`.
    section: String,
}

/// Parses a rules file. `built_in` is the language's own file, which `file` may amend.
pub fn parse(
    file: &SourceFile,
    built_in: &SourceFile,
    language: &'static str,
) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let mut item_parser = ItemParser::default();
    let mut items = Vec::new();
    let mut errors = Vec::new();
    for rows in &paragraphs(file, built_in, language).map_err(|error| vec![*error])? {
        match item_parser.item(rows) {
            Ok(item) => items.extend(item),
            Err(error) => errors.push(*error),
        }
    }
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}

impl ItemParser {
    /// Parses one paragraph. A section or a fragment is only remembered, and gives `None`.
    fn item(&mut self, rows: &[LogicalLine]) -> Checked<Option<Item>> {
        let (keyword, rest) = rows[0].split();
        match keyword {
            "section" => self.section = rest.text.to_owned(),
            "fragment" => {
                let lines = self.lines(&rows[1..])?;
                self.fragments.insert(rest.text.to_owned(), lines);
            }
            "rule" => return self.rule(rest, &rows[1..]).map(|rule| Some(Item::Rule(rule))),
            "sort" | "state" | "syntax" | "constant" | "define" | "judgement" => {
                return self.declaration(keyword, rest).map(Some);
            }
            _ => {
                let fix = "indent the lines of a rule; only a declaration starts at the margin";
                let keywords = "`rule`, `judgement`, `sort`, `state`, `syntax`, `constant`, \
                                `define`, `fragment` or `section`";
                return expected(keywords, fix, rows[0].span);
            }
        }
        Ok(None)
    }

    /// Parses a declaration. `row` is what follows its keyword.
    fn declaration(&mut self, keyword: &str, row: LogicalLine) -> Checked<Item> {
        let (name, row) = if keyword == "judgement" { row.split() } else { ("", row) };
        let (tokens, meaning) = tokenise(row)?;
        let mut parser = FormulaParser::new(&tokens, row, &self.parts)?;
        let line =
            |content| Line { content, otherwise: None, tokens: tokens.clone(), span: row.span };
        let item = match keyword {
            "constant" => Item::Constants(parser.list()?),
            "define" => Item::Define(line(LineKind::Where(parser.term()?)), meaning),
            "judgement" => Item::Judgement(
                name.trim_end_matches(':').to_owned(),
                line(LineKind::Transition(parser.transition()?)),
            ),
            _ => {
                let keyword = match keyword {
                    "state" => SortKeyword::State,
                    "syntax" => SortKeyword::Syntax,
                    _ => SortKeyword::Sort,
                };
                let names = parser.list()?;
                parser.expect("::=")?;
                let body = parser.term()?;
                Item::Sort {
                    keyword,
                    names,
                    line: line(LineKind::Where(body.clone())),
                    body,
                    meaning,
                }
            }
        };
        parser.expect_end()?;
        if let Item::Sort { body, .. } = &item
            && let Some(parts) = body.node("{")
        {
            self.parts.extend(parts.iter().filter_map(|part| Some(part.var()?.base.clone())));
        }
        Ok(item)
    }

    /// Parses a rule from its name and the rows under it.
    fn rule(&self, name: LogicalLine, rows: &[LogicalLine]) -> Checked<Rule> {
        let mut explanation = Vec::new();
        let mut example = String::new();
        let mut example_is_expression = false;
        let mut input = String::new();
        let mut case_rows = Vec::new();
        let mut previous = "";
        for row in rows {
            match row.split() {
                (">", rest) => explanation.extend(rest.text.split_whitespace()),
                (word @ ("example" | "expression"), rest) => {
                    example = rest.text.replace('\n', " ");
                    example_is_expression = word == "expression";
                }
                // Anywhere else, `input` may be a metavariable.
                ("input", rest) if previous == "example" => input = rest.text.replace('\n', " "),
                _ => case_rows.push(*row),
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
        let cases = case_rows
            .split(|row| row.text == "or")
            .map(|rows| self.case(name, rows))
            .collect::<Checked<_>>()?;
        Ok(Rule {
            name: name.text.to_owned(),
            span: name.span,
            section: self.section.clone(),
            cases,
            explanation: explanation.join(" "),
            example,
            example_is_expression,
            input,
        })
    }

    /// Parses one case of the rule called `name` into its lines, with the conclusion last.
    fn case(&self, name: LogicalLine, rows: &[LogicalLine]) -> Checked<Vec<Line>> {
        let fix = "write the premises and conditions, then `---`, then one conclusion";
        let [above @ .., bar, last_row] = rows else {
            return expected("a bar and a conclusion", fix, name.span);
        };
        let conclusion = self.line(*last_row)?;
        let is_bar = bar.text.chars().count() > 2 && bar.text.chars().all(|c| "-─".contains(c));
        if !is_bar || !matches!(conclusion.content, LineKind::Transition(_)) {
            return expected("a bar and a conclusion", fix, bar.span.to(last_row.span));
        }
        let mut lines = self.lines(above)?;
        lines.push(conclusion);
        Ok(lines)
    }

    /// Parses a block of rows, expanding each `use` and nesting the rows under each `for`.
    fn lines(&self, mut rows: &[LogicalLine]) -> Checked<Vec<Line>> {
        let mut lines = Vec::new();
        while let [row, rest @ ..] = rows {
            let (indented, after) =
                rest.split_at(rest.iter().take_while(|next| next.indent > row.indent).count());
            if count_lines(&lines) + rows.len() > MAX_LINES {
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
                    let (tokens, _) = tokenise(*row)?;
                    let body = self.lines(indented)?;
                    let mut parser = FormulaParser::new(&tokens, *row, &self.parts)?;
                    parser.expect("for")?;
                    lines.push(parser.for_loop(body)?);
                    parser.expect_end()?;
                }
                _ => lines.push(self.line(*row)?),
            }
            rows = after;
        }
        Ok(lines)
    }

    /// Parses a premise, a side condition or a conclusion, with any `else` and `for` after it.
    fn line(&self, row: LogicalLine) -> Checked<Line> {
        let (tokens, _) = tokenise(row)?;
        let mut parser = FormulaParser::new(&tokens, row, &self.parts)?;
        let (content, first_printed) = if parser.eat("where") {
            (LineKind::Where(parser.term()?), 1)
        } else {
            (LineKind::Transition(parser.transition()?), 0)
        };
        let tokens = parser.tokens_since(first_printed);
        let span = parser.span_since(0);
        let otherwise = if parser.eat("else") { Some(parser.else_clause()?) } else { None };
        let mut line = Line { content, otherwise, tokens, span };
        if parser.eat("for") {
            line = parser.for_loop(vec![line])?;
        }
        parser.expect_end()?;
        Ok(line)
    }
}

/// Counts lines, with those inside each `for`.
fn count_lines(lines: &[Line]) -> usize {
    lines
        .iter()
        .map(|line| match &line.content {
            LineKind::For(for_loop) => 1 + count_lines(&for_loop.body),
            _ => 1,
        })
        .sum()
}
