//! EPL's tokens and its recursive-descent parser.

use super::tree::Arithmetic::{Divide, Minus, Plus, Times};
use super::tree::{
    AExp, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Part, Phrase, Program, Relation,
};
use crate::courses::kit::front::{
    self, FrontEnd, Ident, Lexicon, Parsed, Parser, PhraseCategory, SyntaxError, TokenKind,
};
use crate::source::Advice::{Explain, Write};
use crate::source::{FileId, Problem, Spanned};

/// EPL's tokens, and its hints for other languages' syntax.
pub const LEXICON: Lexicon = Lexicon {
    language: "EPL",
    keywords: &["const", "var", "proc", "if", "then", "else", "while", "do", "not", "and", "or"],
    symbols: &[
        "in/out", ":=", "<=", ">=", "<>", "!=", "<", ">", "=", "+", "-", "*", "/", "(", ")", "[",
        "]", ",", ";", ".",
    ],
    comments: &[("(*", "*)")],
    blocks: &[("[", "]")],
    operator_characters: "",
    underscores: true,
    floats: false,
    characters: false,
    foreign_hints: &[
        ("==", Write("=")),
        ("&&", Write("and")),
        ("||", Write("or")),
        ("!", Write("not")),
        ("%", Explain("EPL has no remainder: write `a - a / b * b`")),
        ("mod", Explain("EPL has no remainder: write `a - a / b * b`")),
        ("{", Explain("group commands with `[` and `]`")),
        ("begin", Explain("group commands with `[` and `]`")),
        ("//", Explain("write a comment as `(* … *)`")),
        ("/*", Explain("write a comment as `(* … *)`")),
        ("+=", Explain("write `x := x + …`")),
        ("skip", Explain("EPL has no `skip`; an `else` part may be left out")),
    ],
};

const RELATIONS: [(&str, Relation); 7] = [
    ("<", Relation::Less),
    ("<=", Relation::AtMost),
    (">", Relation::Greater),
    (">=", Relation::AtLeast),
    ("=", Relation::Equal),
    ("<>", Relation::Unequal),
    ("!=", Relation::Unequal),
];

/// Parses a program. Returns `None` if too little of it is left to check.
pub fn parse(front: &mut FrontEnd, file: FileId) -> Option<Program> {
    front::parse(front, file, &LEXICON, |p| {
        if !p.is("in/out") {
            return Err(p.expected_with_help(
                "`in/out`",
                "start with the program's variables, as in `in/out x, y;`",
            ));
        }
        let start = p.span();
        let in_out = declaration(p, |p| p.name());
        let (block, span) = p.phrase(PhraseCategory::Declaration, |p| {
            let declarations = declarations(p);
            Ok(Block { declarations, command: p.sequence_node(&["."], command, Cmd::Seq) })
        })?;
        p.expect(".").ok();
        Ok(Program { in_out, block: Spanned::new(block, span), span: p.span_since(start) })
    })
}

/// Parses a lone command or expression. Returns `None` if too little of it is left to check.
pub fn parse_phrase(front: &mut FrontEnd, file: FileId) -> Option<Phrase> {
    front::parse_phrase(
        front,
        file,
        &LEXICON,
        &[
            |p| Ok(Phrase::Command(p.sequence_node(&[], command, Cmd::Seq))),
            |p| number(p).map(Phrase::Number),
            |p| boolean(p).map(Phrase::Boolean),
        ],
    )
}

/// Parses a keyword, a list of items and a `;`. After an error the list is empty.
fn declaration<T>(p: &mut Parser, item: impl Fn(&mut Parser) -> Parsed<T>) -> Vec<T> {
    let item = |p: &mut Parser| Ok(p.phrase(PhraseCategory::Declaration, &item)?.0);
    let whole = |p: &mut Parser| {
        p.advance();
        let items = p.list(item)?;
        p.semicolon()?;
        Ok(items)
    };
    p.terminated(PhraseCategory::Declaration, &["."], whole).unwrap_or_default().0
}

/// Collects declarations for as long as `next` finds more. `next` is told whether there have been
/// any yet.
fn part<T>(p: &mut Parser, next: impl Fn(&mut Parser, bool) -> Option<Vec<T>>) -> Part<T> {
    let start = p.span();
    let mut items = Vec::new();
    while let Some(more) = next(p, !items.is_empty()) {
        items.extend(more);
    }
    Part { items, span: p.span_since(start) }
}

fn declarations(p: &mut Parser) -> Declarations {
    let constants = part(p, |p, _| p.is("const").then(|| declaration(p, constant)));
    let variables = part(p, |p, _| p.is("var").then(|| declaration(p, |p| p.name())));
    let procedures = part(p, |p, follows_another| {
        // After the first, the keyword may be left out.
        let lacks_keyword = follows_another
            && matches!(p.peek(0), TokenKind::Name(_))
            && p.is_at(1, &[";"])
            && !p.is_at(2, &["."]);
        if !lacks_keyword && !p.is("proc") {
            return None;
        }
        match p.terminated(PhraseCategory::Declaration, &["."], procedure) {
            Some((Some(procedure), _)) => Some(vec![procedure]),
            _ => Some(Vec::new()),
        }
    });
    Declarations { constants, variables, procedures }
}

fn constant(p: &mut Parser) -> Parsed<(Ident, i64)> {
    let name = p.name()?;
    if !p.eat(":=") {
        p.expect("=")?;
    }
    let negated = p.eat("-");
    Ok((name, p.numeral(negated, i64::MAX)?))
}

/// Parses a procedure, and returns `None` if its heading has an error. The body is parsed even
/// then, because it would otherwise be mistaken for the main command.
fn procedure(p: &mut Parser) -> Parsed<Option<(Ident, Spanned<Block>)>> {
    let heading = p.terminated(PhraseCategory::Declaration, &["."], |p| {
        p.eat("proc");
        let name = p.name()?;
        if p.is("(") {
            return Err(
                p.expected_with_help("`;`", "a procedure has no parameters: write `proc P;`")
            );
        }
        p.semicolon()?;
        Ok(name)
    });
    let block = p.node(PhraseCategory::Declaration, |p| {
        Ok(Block { declarations: declarations(p), command: command(p)? })
    })?;
    p.semicolon()?;
    Ok(heading.map(|(name, _)| (name, block)))
}

fn command(p: &mut Parser) -> Parsed<Command> {
    if p.is("[") {
        let group = |p: &mut Parser| {
            p.bracketed(["[", "]"], |p| Ok(p.sequence_node(&["]", "."], command, Cmd::Seq)))
        };
        return Ok(p.phrase(PhraseCategory::Command, group)?.0);
    }
    p.node(PhraseCategory::Command, |p| match p.peek(0) {
        TokenKind::Word("if") => {
            p.advance();
            let condition = boolean(p)?;
            p.expect("then")?;
            let then_branch = command(p)?;
            let else_branch = if p.eat("else") { Some(command(p)?) } else { None };
            Ok(Cmd::If(condition, then_branch, else_branch))
        }
        TokenKind::Word("while") => {
            p.advance();
            let condition = boolean(p)?;
            p.expect("do")?;
            Ok(Cmd::While(condition, command(p)?))
        }
        TokenKind::Word("const" | "var" | "proc") => {
            let fix = "a block has its constants, then its variables, then its \
                procedures, and then its commands; put `[ ]` around a procedure's commands";
            Err(p.fail(SyntaxError::Misplaced("this declaration", fix).at(p.span())))
        }
        TokenKind::Name(_) => {
            let name = p.name()?;
            if p.eat(":=") {
                Ok(Cmd::Assign(name, number(p)?))
            } else if !p.eat("(") {
                Err(p.expected_with_help(
                    "`:=` or `()`",
                    "assign with `x := 1`, and call with `P()`",
                ))
            } else if !p.eat(")") {
                let fix = "a procedure takes no arguments: pass values in variables";
                Err(p.expected_with_help("`)`", fix))
            } else {
                Ok(Cmd::Call(name))
            }
        }
        _ => Err(p.expected("a command")),
    })
}

fn boolean(p: &mut Parser) -> Parsed<Boolean> {
    let conjunction = |p: &mut Parser| p.chain(&[("and", BExp::And)], negation);
    p.chain(&[("or", BExp::Or)], conjunction)
}

/// Parses a comparison, a negation or a parenthesised condition.
fn negation(p: &mut Parser) -> Parsed<Boolean> {
    let numeric_operators = ["+", "-", "*", "/", "<", "<=", ">", ">=", "=", "<>", "!="];
    if p.is("(") && !p.parenthesis_is_followed_by(&numeric_operators) {
        return p.parenthesised(boolean);
    }
    p.node(PhraseCategory::Expression, |p| {
        if p.eat("not") {
            return Ok(BExp::Not(negation(p)?));
        }
        let a1 = number(p)?;
        let Some(relation) = p.one_of(&RELATIONS) else {
            return Err(p.expected_with_help(
                "a comparison",
                "a condition compares numbers, as in `x <> 0`",
            ));
        };
        Ok(BExp::Compare(relation, a1, number(p)?))
    })
}

fn number(p: &mut Parser) -> Parsed<Number> {
    let binary = |op| move |a1, a2| AExp::Binary(op, a1, a2);
    let term = |p: &mut Parser| p.chain(&[("*", binary(Times)), ("/", binary(Divide))], factor);
    p.chain(&[("+", binary(Plus)), ("-", binary(Minus))], term)
}

fn factor(p: &mut Parser) -> Parsed<Number> {
    if p.is("(") {
        return p.parenthesised(number);
    }
    p.node(PhraseCategory::Expression, |p| match (p.eat("-"), p.peek(0)) {
        (negated, TokenKind::Int(_)) => Ok(AExp::Lit(p.numeral(negated, i64::MAX)?)),
        (true, _) => {
            Err(p.expected_with_help("a number", "only a number has a sign: write `0 - x`"))
        }
        (_, TokenKind::Name(_)) => Ok(AExp::Name(p.name()?)),
        _ => Err(p.expected("an expression")),
    })
}
