//! Parses the paragraphs of a file into items. An item that is wrong is reported once, and parsing
//! goes on at the next.

use std::collections::HashMap;

use super::declarations::{self, sort_keyword};
use super::formulas::{FormulaParser, TermSyntax};
use super::lexer::{LogicalLine, tokenise};
use super::paragraphs::{FilePart, Paragraph, paragraphs};
use super::shapes::{self, SortNames, bracket_change};
use super::tree::{
    Claim, Item, JudgementDeclaration, JudgementKind, Line, LineKind, Rule, Shape, Token,
    Transition, Version,
};
use crate::rules::errors::{Checked, RuleError, expected};
use crate::source::{Diagnostic, Problem, SourceFile, Span, closest, excerpt};

/// The limit on lines in one case of a rule, after its fragments are expanded.
const MAX_LINES: usize = 200;

/// What parses the programs of a language.
#[derive(Clone, Copy, PartialEq)]
pub enum ProgramParser {
    /// A parser that is written in Rust. The file only lists the forms that it produces.
    BuiltIn,
    /// A parser that is derived from the file's own grammar.
    Derived,
}

/// Parses items, and remembers what they have declared.
#[derive(Default)]
struct ItemParser<'a> {
    /// The lines of each fragment, by its name.
    fragments: HashMap<String, Vec<Line>>,
    syntax: TermSyntax,
    /// The shape of each judgement that has one.
    shapes: Vec<Shape>,
    /// The signature of each of the other judgements, which have the shapes of version 1.
    transitions: Vec<Transition>,
    /// The text of each judgement's declaration, for messages.
    judgement_texts: Vec<&'a str>,
    /// The title of the latest `section`.
    section: String,
}

/// Parses one part of a rules file. `base` is the language's own file, which `file` may amend.
pub fn parse(
    file: &SourceFile,
    base: &SourceFile,
    language: &str,
    program_parser: ProgramParser,
    part: FilePart,
) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let paragraphs = paragraphs(file, base, language, part).map_err(|error| vec![*error])?;
    let mut parser = ItemParser::default();
    parser.syntax.has_grammar = program_parser == ProgramParser::Derived;
    let mut items = vec![Vec::new(); paragraphs.len()];
    let mut sorts = SortNames::new();
    // Sorts decide how a judgement's declaration is read, and judgements how a rule is read.
    for pass in [Pass::Sorts, Pass::Judgements, Pass::Others] {
        let mut errors = Vec::new();
        for (paragraph, items) in paragraphs.iter().zip(&mut items) {
            if Pass::of(paragraph) == pass {
                match parser.item(paragraph, &mut sorts) {
                    Ok(parsed) => *items = parsed,
                    Err(error) => errors.push(*error),
                }
            }
        }
        if !errors.is_empty() {
            return Err(errors);
        }
    }
    Ok(items.concat())
}

/// A pass of the parser over a file, which parses the items of some kinds.
#[derive(Clone, Copy, PartialEq)]
enum Pass {
    Sorts,
    Judgements,
    Others,
}

impl Pass {
    /// The pass that parses a paragraph. In version 1 the order of items matters, and every item is
    /// parsed in the last pass.
    fn of(paragraph: &Paragraph) -> Self {
        let row = paragraph.rows[0];
        match row.split().0 {
            _ if row.version == Version::One && paragraph.replaces.is_none() => Self::Others,
            keyword if sort_keyword(keyword).is_some() => Self::Sorts,
            "judgement" | "relation" => Self::Judgements,
            _ => Self::Others,
        }
    }
}

impl<'a> ItemParser<'a> {
    /// Parses one paragraph. A section or a fragment is only remembered, and gives no item.
    fn item(&mut self, paragraph: &Paragraph<'a>, sorts: &mut SortNames) -> Checked<Vec<Item>> {
        let rows = &paragraph.rows;
        let (keyword, rest) = rows[0].split();
        let is_version_2 = rest.version == Version::Two;
        let item = match keyword {
            "section" => {
                self.section = rest.text.to_owned();
                return Ok(Vec::new());
            }
            "fragment" => {
                let lines = self.lines(&rows[1..])?;
                self.fragments.insert(rest.text.to_owned(), lines);
                return Ok(Vec::new());
            }
            "judgement" => return self.judgement(JudgementKind::Deterministic, rest, sorts),
            "relation" if is_version_2 => {
                return self.judgement(JudgementKind::Relation, rest, sorts);
            }
            "rule" => Item::Rule(self.rule(rest, &rows[1..])?),
            "claim" if is_version_2 => Item::Claim(self.claim(rest, &rows[1..])?),
            "define" => declarations::function_clause(rest, &self.syntax)?,
            "constant" => declarations::short(keyword, rest, &self.syntax)?,
            "brackets" | "comment" | "run" | "role" | "stuck" | "bookkeeping" if is_version_2 => {
                declarations::short(keyword, rest, &self.syntax)?
            }
            _ if let Some(keyword) = sort_keyword(keyword) => {
                declarations::sort(keyword, paragraph, &self.syntax)?
            }
            _ => return Err(unknown_keyword(rows[0])),
        };
        if let Item::Sort { keyword, names, body, .. } = &item {
            sorts
                .extend(names.iter().filter_map(|name| Some((name.var()?.base.clone(), *keyword))));
            let parts = body.node("{").into_iter().flatten();
            self.syntax.parts.extend(parts.filter_map(|part| Some(part.var()?.base.clone())));
        }
        Ok(vec![item])
    }

    fn judgement(
        &mut self,
        kind: JudgementKind,
        row: LogicalLine<'a>,
        sorts: &SortNames,
    ) -> Checked<Vec<Item>> {
        let declared = declarations::judgement(kind, row, &self.syntax, sorts)?;
        for JudgementDeclaration { shape, signature, .. } in &declared {
            match shape {
                Some(shape) => self.shapes.push(shape.clone()),
                None => self.transitions.push(signature.clone()),
            }
        }
        self.judgement_texts.push(row.text.split(" --").next().unwrap_or_default());
        Ok(declared.into_iter().map(Item::Judgement).collect())
    }

    /// Parses a claim from its name and the rows under it.
    fn claim(&self, name: LogicalLine, rows: &[LogicalLine]) -> Checked<Claim> {
        check_name(name)?;
        let (notes, rows): (Vec<LogicalLine>, Vec<_>) =
            rows.iter().partition(|row| row.split().0 == ">");
        let fix = "write the premises, then `---`, then what must follow from them";
        let Some(bar) = rows.iter().position(is_bar) else {
            return expected("a bar and a conclusion", fix, name.span);
        };
        let mut conclusions = Vec::new();
        for group in rows[bar + 1..].split(|row| row.text == "or") {
            if group.is_empty() {
                return expected("a conclusion", fix, rows[bar].span.after());
            }
            conclusions.push(self.lines(group)?);
        }
        let explanation = notes.iter().flat_map(|row| row.split().1.text.split_whitespace());
        Ok(Claim {
            name: name.text.to_owned(),
            span: name.span,
            premises: self.lines(&rows[..bar])?,
            conclusions,
            explanation: Vec::from_iter(explanation).join(" "),
        })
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
        check_name(name)?;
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
            version: name.version,
        })
    }

    /// Parses one case of the rule called `name` into its lines, with the conclusion last.
    fn case(&self, name: LogicalLine, rows: &[LogicalLine]) -> Checked<Vec<Line>> {
        let fix = "write the premises and conditions, then `---`, then one conclusion";
        let [above @ .., bar, last_row] = rows else {
            return expected("a bar and a conclusion", fix, name.span);
        };
        let conclusion = self.line(*last_row)?;
        if !is_bar(bar) || !matches!(conclusion.content, LineKind::Transition(_)) {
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
                    let mut parser = FormulaParser::new(&tokens, *row, &self.syntax)?;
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
        let mut parser = FormulaParser::new(&tokens, row, &self.syntax)?;
        let (content, first_printed) = if parser.eat("where") {
            (LineKind::Where(parser.term()?), 1)
        } else {
            (LineKind::Transition(self.readings(&mut parser, row)?), 0)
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

    /// Parses an instance of a judgement, in each of the declared shapes that it fits.
    fn readings(&self, parser: &mut FormulaParser, row: LogicalLine) -> Checked<Vec<Transition>> {
        if row.version == Version::One || self.shapes.is_empty() && !self.syntax.has_grammar {
            return Ok(vec![parser.transition()?]);
        }
        let tokens = before_clauses(parser.rest());
        let mut readings = shapes::readings(parser, tokens, &self.shapes);
        let mut attempt = parser.over(tokens);
        if let Ok(transition) = attempt.transition()
            && attempt.expect_end().is_ok()
            && self.transitions.iter().any(|declared| declared.relation == transition.relation)
        {
            readings = Ok([vec![transition], readings.unwrap_or_default()].concat());
        }
        parser.skip(tokens.len());
        readings.map_err(|error| {
            error.unwrap_or_else(|| {
                let fix =
                    "write it as its declaration does, or start a side condition with `where`";
                let error =
                    RuleError::RuleSyntax("a declared judgement".to_owned(), fix).at(row.span);
                let declared = self.judgement_texts.iter().take(8);
                Box::new(declared.fold(error, |error, text| error.note(excerpt(text))))
            })
        })
    }
}

/// The tokens of a line that come before its `else` and `for` clauses.
fn before_clauses(tokens: &[Token]) -> &[Token] {
    let mut depth = 0;
    let mut open_ifs = 0;
    let length = tokens.iter().position(|token| {
        depth += bracket_change(token);
        open_ifs += i32::from(token.is("if")) - i32::from(token.is("else"));
        depth == 0 && (open_ifs < 0 || token.is("for"))
    });
    &tokens[..length.unwrap_or(tokens.len())]
}

fn is_bar(row: &LogicalLine) -> bool {
    row.text.chars().count() > 2 && row.text.chars().all(|c| "-─".contains(c))
}

/// Checks the name of a rule or a claim.
fn check_name(name: LogicalLine) -> Checked {
    let is_allowed =
        |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_' && name.version == Version::Two;
    if name.text.is_empty() || !name.text.chars().all(is_allowed) {
        let fix = "write letters, digits and `-`, as in `rule if-true`";
        return expected("the rule's name", fix, name.span);
    }
    Ok(())
}

/// The error for a row at the margin that starts no item.
fn unknown_keyword(row: LogicalLine) -> Box<Diagnostic> {
    let mut keywords =
        vec!["rule", "judgement", "sort", "state", "syntax", "constant", "define", "fragment"];
    if row.version == Version::Two {
        keywords.extend(["relation", "claim", "brackets", "comment", "run", "role", "stuck"]);
        keywords.push("bookkeeping");
    }
    let fix = "indent the lines of a rule; only a declaration starts at the margin";
    let error = RuleError::RuleSyntax(format!("`{}` or `section`", keywords.join("`, `")), fix);
    let word = row.split().0;
    match closest(word, keywords) {
        Some(near) => {
            let end = row.span.start + word.len() as u32;
            Box::new(error.at(Span { end, ..row.span }).did_you_mean(Some(near)))
        }
        None => Box::new(error.at(row.span)),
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
