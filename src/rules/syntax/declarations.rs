//! Parses the items that are not rules: sorts, functions, judgements, and the declarations of version
//! 2 that say how a language is written and run.

use super::formulas::{FormulaParser, TermSyntax};
use super::lexer::{LogicalLine, tokenise};
use super::paragraphs::Paragraph;
use super::shapes::{SortNames, bracket_change};
use super::tree::{
    Alternative, DeclarationText, FunctionClause, Grouping, Item, JudgementDeclaration,
    JudgementKind, Shape, SortKeyword, StuckDeclaration, Term, TermKind, Token, TokenKind, Version,
};
use crate::rules::errors::{Checked, expected};

/// The keyword that declares a sort, if the word is one.
pub fn sort_keyword(word: &str) -> Option<SortKeyword> {
    match word {
        "sort" => Some(SortKeyword::Sort),
        "state" => Some(SortKeyword::State),
        "syntax" => Some(SortKeyword::Syntax),
        _ => None,
    }
}

/// The tokens and the note of a row.
fn text_of(row: LogicalLine) -> Checked<DeclarationText> {
    let (tokens, meaning) = tokenise(row)?;
    Ok(DeclarationText { tokens, meaning, span: row.span })
}

/// The text of a term that must be a word without primes or an index.
pub fn plain_word(term: &Term) -> Checked<String> {
    match term.var() {
        Some(var) if var.primes == 0 && var.index.is_none() => Ok(var.base.clone()),
        _ => expected("a plain word", "leave out primes and indexes", term.span),
    }
}

/// Parses `sort`, `state` or `syntax`.
pub fn sort(keyword: SortKeyword, paragraph: &Paragraph, syntax: &TermSyntax) -> Checked<Item> {
    let row = paragraph.rows[0].split().1;
    let mut text = text_of(row)?;
    if let Some(replaced) = paragraph.replaces.filter(|_| row.version == Version::Two) {
        splice_old_alternatives(&mut text, text_of(replaced.split().1)?);
    }
    let mut parser = FormulaParser::new(&text.tokens, row, syntax)?;
    let names = parser.list()?;
    parser.expect("::=")?;
    let mut alternatives = Vec::new();
    let body = if syntax.has_grammar {
        alternatives = parse_alternatives(&parser)?;
        let terms = Vec::from_iter(alternatives.iter().map(|choice| choice.term.clone()));
        match &terms[..] {
            [only] => only.clone(),
            _ => Term { shape: TermKind::Node("|", terms), span: row.span },
        }
    } else {
        let body = parser.term()?;
        parser.expect_end()?;
        body
    };
    Ok(Item::Sort { keyword, names, body, alternatives, text })
}

pub fn separates_alternatives(token: &Token) -> bool {
    token.is("|") || token.is(">")
}

/// Replaces an alternative that is only `…` with the alternatives of the declaration that is amended.
fn splice_old_alternatives(new: &mut DeclarationText, old: DeclarationText) {
    let tokens = &new.tokens;
    let stands_alone = |&index: &usize| {
        tokens[index].is("…")
            && (tokens[index - 1].is("::=") || separates_alternatives(&tokens[index - 1]))
            && tokens.get(index + 1).is_none_or(separates_alternatives)
    };
    let Some(dots) = (1..tokens.len()).find(stands_alone) else { return };
    let old_body = old.tokens.into_iter().skip_while(|token| !token.is("::=")).skip(1);
    new.tokens.splice(dots..=dots, old_body);
    if new.meaning.is_empty() {
        new.meaning = old.meaning;
    }
}

/// Parses the rest of a row as alternatives, in which `>` starts a looser level.
fn parse_alternatives(parser: &FormulaParser) -> Checked<Vec<Alternative>> {
    let mut alternatives = Vec::new();
    let mut level = 0;
    let mut rest = parser.rest();
    loop {
        let mut depth = 0;
        let length = rest.iter().position(|token| {
            depth += bracket_change(token);
            depth == 0 && separates_alternatives(token)
        });
        let (tokens, after) = rest.split_at(length.unwrap_or(rest.len()));
        if tokens.is_empty() {
            let fix = "write a form or a sort on each side of every `|` and `>`";
            return parser.over(after).fail("an alternative", fix);
        }
        alternatives.push(alternative(parser, tokens, level)?);
        let [separator, after @ ..] = after else { return Ok(alternatives) };
        level += usize::from(separator.is(">"));
        rest = after;
    }
}

fn grouping_of(token: &Token) -> Option<Grouping> {
    token.var()?.base.parse().ok()
}

/// Whether a token starts the words after a form, which say how it groups or what it binds.
pub fn is_annotation(token: &Token) -> bool {
    token.is_word("binds") || grouping_of(token).is_some()
}

/// Parses a form or a sort, with any grouping and any `binds x in e` after it.
fn alternative(row: &FormulaParser, tokens: &[Token], level: usize) -> Checked<Alternative> {
    let length = tokens[1..].iter().position(is_annotation).map_or(tokens.len(), |index| index + 1);
    let (form, annotations) = tokens.split_at(length);
    let is_phrase = form.iter().any(|token| matches!(token.kind, TokenKind::Code(_)))
        || form.len() > 1
            && form[0].var().is_some()
            && (form[1].var().is_some() || form[1].is("…"));
    let mut parser = row.over(form);
    let term = if is_phrase { parser.phrase()? } else { parser.term()? };
    parser.expect_end()?;

    let mut alternative = Alternative { term, level, grouping: None, bindings: Vec::new() };
    let mut parser = row.over(annotations);
    while let Some(next) = parser.rest().first() {
        if let Some(grouping) = grouping_of(next) {
            alternative.grouping = Some(grouping);
            parser.skip(1);
        } else if parser.eat_word("binds") {
            let names = words(&mut parser)?;
            parser.expect("∈")?;
            for scope in words(&mut parser)? {
                alternative.bindings.extend(names.iter().map(|name| [name.clone(), scope.clone()]));
            }
        } else {
            let fix = "end a form with `left`, `right`, `nonassoc` or `binds x in e`";
            return parser.fail("`|`, `>` or the end of the line", fix);
        }
    }
    Ok(alternative)
}

/// Parses one or more words with commas between them.
fn words(parser: &mut FormulaParser) -> Checked<Vec<Term>> {
    let mut words = Vec::new();
    loop {
        let Some(word) = parser.rest().first().filter(|token| token.var().is_some()) else {
            return parser.fail("a name", "write one or more, with commas between them");
        };
        words.push(Term { shape: TermKind::Leaf(word.kind.clone()), span: word.span });
        parser.skip(1);
        if !parser.eat(",") {
            return Ok(words);
        }
    }
}

/// Parses what follows `define`.
pub fn function_clause(row: LogicalLine, syntax: &TermSyntax) -> Checked<Item> {
    let text = text_of(row)?;
    let mut parser = FormulaParser::new(&text.tokens, row, syntax)?;
    let malformed = || {
        let fix = "write `define f(x, y) = …`, with a comparison in parentheses";
        expected("a definition", fix, row.span)
    };
    let mut conditions = Vec::new();
    let mut otherwise = None;
    let (head, body) = if row.version == Version::One {
        let equation = parser.term()?;
        parser.expect_end()?;
        let Some([head, body]) = equation.node("=") else { return malformed() };
        (head.clone(), body.clone())
    } else {
        let head = parser.postfix(false)?;
        parser.expect("=")?;
        let body = parser.term()?;
        while parser.eat("where") {
            conditions.push(parser.term()?);
        }
        if parser.eat("else") {
            otherwise = Some(parser.else_clause()?);
        }
        parser.expect_end()?;
        (head, body)
    };
    let Some([name, parameters @ ..]) = head.node(TermKind::APPLY) else { return malformed() };
    Ok(Item::Define(Box::new(FunctionClause {
        name: plain_word(name)?,
        parameters: parameters.to_vec(),
        conditions,
        body,
        otherwise,
        version: row.version,
        text,
    })))
}

/// Parses what follows `judgement` or `relation`. A judgement that has final forms gives a second
/// declaration, for any number of its steps.
pub fn judgement(
    kind: JudgementKind,
    row: LogicalLine,
    syntax: &TermSyntax,
    sorts: &SortNames,
) -> Checked<Vec<JudgementDeclaration>> {
    let (label, form_row) = row.split();
    if row.version == Version::Two && (label.len() < 2 || !label.ends_with(':')) {
        let fix = "name it, as in `judgement typing: Γ ⊢ e : τ`";
        return expected("a name and a colon", fix, row.span);
    }
    let name = label.trim_end_matches(':').to_owned();
    let text = text_of(form_row)?;
    let tokens = &text.tokens;
    let parser = FormulaParser::new(tokens, form_row, syntax)?;
    let find = |word| tokens.iter().position(|token| token.is_word(word));
    let (gives, until) = (find("gives"), find("until"));

    if !syntax.has_grammar {
        let mut parser = parser.clone();
        match parser.transition().and_then(|form| parser.expect_end().map(|()| form)) {
            Ok(signature) if row.version == Version::One || gives.or(until).is_none() => {
                let finals = Vec::new();
                return Ok(vec![JudgementDeclaration {
                    name,
                    kind,
                    signature,
                    shape: None,
                    finals,
                    text,
                }]);
            }
            Err(error) if row.version == Version::One => return Err(error),
            _ => {}
        }
    }

    let before_until = &tokens[..until.unwrap_or(tokens.len())];
    let (form, outputs) = match gives.filter(|gives| *gives < before_until.len()) {
        Some(gives) => {
            let is_output = |token: &&Token| !token.is(",") && !token.is_word("nothing");
            let outputs = before_until[gives + 1..].iter().filter(is_output).cloned();
            (&before_until[..gives], Some(Vec::from_iter(outputs)))
        }
        None => (before_until, None),
    };
    let shape = Shape::declare(form, outputs.as_deref(), sorts, form_row.span)?;
    let declaration = |name, kind, shape: Shape, finals| JudgementDeclaration {
        name,
        kind,
        signature: shape.signature(),
        shape: Some(shape),
        finals,
        text: text.clone(),
    };
    let Some(until) = until else { return Ok(vec![declaration(name, kind, shape, Vec::new())]) };
    let Some(repeated) = shape.repeated() else {
        let fix =
            "`until` needs a judgement with an arrow between two configurations, as in `e → e′`";
        return expected("a step", fix, form_row.span);
    };
    let finals = final_forms(&mut parser.over(&tokens[until + 1..]), &shape, &text)?;
    let steps = declaration(format!("{name}*"), JudgementKind::Steps, repeated, Vec::new());
    Ok(vec![declaration(name, kind, shape, finals), steps])
}

/// Parses the patterns after `until`. Each becomes a clause that gives `true` if it matches. Its
/// further parameters are the inputs before `⊢`, which its conditions may read.
fn final_forms(
    parser: &mut FormulaParser,
    shape: &Shape,
    text: &DeclarationText,
) -> Checked<Vec<FunctionClause>> {
    let inputs = shape.signature().inputs;
    let context = Vec::from_iter(shape.context().map(|argument| inputs[argument].clone()));
    let mut clauses = Vec::new();
    while clauses.is_empty() || parser.eat("|") {
        let pattern = parser.choice()?;
        let mut conditions = Vec::new();
        while parser.eat("where") {
            conditions.push(parser.choice()?);
        }
        clauses.push(FunctionClause {
            name: String::new(),
            body: Term { shape: TermKind::Node("true", Vec::new()), span: pattern.span },
            parameters: [vec![pattern], context.clone()].concat(),
            conditions,
            otherwise: None,
            version: Version::Two,
            text: text.clone(),
        });
    }
    parser.expect_end()?;
    Ok(clauses)
}

/// Parses one of the short declarations, from the row after its keyword.
pub fn short(keyword: &str, row: LogicalLine, syntax: &TermSyntax) -> Checked<Item> {
    let text = text_of(row)?;
    let parser = &mut FormulaParser::new(&text.tokens, row, syntax)?;
    let item = match keyword {
        "constant" => Item::Constants(parser.list()?),
        "bookkeeping" => Item::Bookkeeping(words(parser)?),
        "brackets" => {
            let fix = "write two in backticks, as in brackets `(` `)`";
            let delimiters = [delimiter(parser, fix)?, delimiter(parser, fix)?];
            let sorts = if parser.eat("for") { words(parser)? } else { Vec::new() };
            Item::Brackets { delimiters, sorts }
        }
        "comment" => {
            let fix = "write it in backticks, as in comment `//` or comment `(*` `*)`";
            Item::Comment([delimiter(parser, fix)?, parser.eat_code().unwrap_or_default()])
        }
        "run" => {
            let (judgement, span) =
                parser.hyphenated_name("a judgement's name", "write `run big-step from ∅`")?;
            let inputs = if parser.eat_word("from") { parser.list()? } else { Vec::new() };
            Item::Run { judgement, span, inputs }
        }
        "role" => {
            let (role, span) = parser.hyphenated_name("a role", "write `role store: sto`")?;
            parser.expect(":")?;
            Item::Role { role, span, holder: parser.term()? }
        }
        _ => Item::Stuck(ways_to_be_stuck(parser, &text.meaning)?),
    };
    parser.expect_end()?;
    Ok(item)
}

/// Parses a delimiter in backticks, which must be one token of the language.
fn delimiter(parser: &mut FormulaParser, fix: &'static str) -> Checked<String> {
    let before = parser.clone();
    match parser.eat_code() {
        Some(text) if !text.is_empty() && !text.contains(char::is_whitespace) => Ok(text),
        _ => before.fail("a delimiter", fix),
    }
}

/// Parses `overflow, unset-variable(x)`.
fn ways_to_be_stuck(parser: &mut FormulaParser, message: &str) -> Checked<Vec<StuckDeclaration>> {
    let mut kinds = Vec::new();
    while kinds.is_empty() || parser.eat(",") {
        let fix = "name it, as in `stuck division-by-zero`";
        let (name, span) = parser.hyphenated_name("a way to be stuck", fix)?;
        let mut parameters = Vec::new();
        if parser.eat("(") {
            while parameters.is_empty() || parser.eat(",") {
                parameters.push(parser.hyphenated_name("a name", "write `stuck unset(x)`")?.0);
            }
            parser.expect(")")?;
        }
        kinds.push(StuckDeclaration { name, span, parameters, message: message.to_owned() });
    }
    Ok(kinds)
}
