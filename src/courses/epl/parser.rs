//! EPL's concrete syntax.

use super::tree::Arithmetic::{Divide, Minus, Plus, Times};
use super::tree::{
    AExp, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Part, Program, Relation,
};
use crate::courses::kit::front::{
    self, Category, Front, Ident, Kind, Lexicon, Parsed, Parser, SyntaxError,
};
use crate::source::Advice::{Explain, Write};
use crate::source::{FileId, Problem, Spanned};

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
    habits: &[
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

pub fn parse(front: &mut Front, file: FileId) -> Option<Program> {
    front::parse(front, file, &LEXICON, |p| {
        if !p.is("in/out") {
            return Err(p.expected_so(
                "`in/out`",
                "start with the program's variables, as in `in/out x, y;`",
            ));
        }
        let start = p.span();
        let in_out = declaration(p, |p| p.name());
        let (block, span) = p.phrase(Category::Declaration, |p| {
            let declarations = declarations(p);
            Ok(Block { declarations, command: p.joined(&["."], command, Cmd::Seq) })
        })?;
        p.expect(".").ok();
        Ok(Program { in_out, block: Spanned::new(block, span), span: p.since(start) })
    })
}

/// A keyword, a list and a `;`.
fn declaration<T>(p: &mut Parser, item: impl Fn(&mut Parser) -> Parsed<T>) -> Vec<T> {
    let item = |p: &mut Parser| Ok(p.phrase(Category::Declaration, &item)?.0);
    let whole = |p: &mut Parser| {
        p.advance();
        p.list(item).and_then(|items| p.semicolon().map(|()| items))
    };
    p.terminated(Category::Declaration, &["."], whole).unwrap_or_default().0
}

/// The declarations that `next` finds, one after another.
fn part<T>(p: &mut Parser, next: impl Fn(&mut Parser, bool) -> Option<Vec<T>>) -> Part<T> {
    let (start, mut items) = (p.span(), Vec::new());
    while let Some(more) = next(p, !items.is_empty()) {
        items.extend(more);
    }
    Part { items, span: p.since(start) }
}

fn declarations(p: &mut Parser) -> Declarations {
    let constants = part(p, |p, _| p.is("const").then(|| declaration(p, constant)));
    let variables = part(p, |p, _| p.is("var").then(|| declaration(p, |p| p.name())));
    let procedures = part(p, |p, after_one| {
        // After the first, the keyword may be left out.
        let bare = after_one
            && matches!(p.peek(0), Kind::Name(_))
            && p.is_at(1, &[";"])
            && !p.is_at(2, &["."]);
        (bare || p.is("proc")).then(|| {
            p.terminated(Category::Declaration, &["."], procedure)
                .and_then(|(procedure, _)| procedure)
                .into_iter()
                .collect()
        })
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

/// The body is read even if the heading is wrong, or it would pass for the main command.
fn procedure(p: &mut Parser) -> Parsed<Option<(Ident, Spanned<Block>)>> {
    let heading = p.terminated(Category::Declaration, &["."], |p| {
        p.eat("proc");
        let name = p.name()?;
        if p.is("(") {
            return Err(p.expected_so("`;`", "a procedure has no parameters: write `proc P;`"));
        }
        p.semicolon().map(|()| name)
    });
    let block = p.node(Category::Declaration, |p| {
        Ok(Block { declarations: declarations(p), command: command(p)? })
    })?;
    p.semicolon().map(|()| heading.map(|(name, _)| (name, block)))
}

fn command(p: &mut Parser) -> Parsed<Command> {
    if p.is("[") {
        let group =
            |p: &mut Parser| p.within(["[", "]"], |p| Ok(p.joined(&["]", "."], command, Cmd::Seq)));
        return Ok(p.phrase(Category::Command, group)?.0);
    }
    p.node(Category::Command, |p| match p.peek(0) {
        Kind::Word("if") => {
            p.advance();
            let (b, _, c1) = (boolean(p)?, p.expect("then")?, command(p)?);
            Ok(Cmd::If(b, c1, p.eat("else").then(|| command(p)).transpose()?))
        }
        Kind::Word("while") => {
            p.advance();
            let (b, _) = (boolean(p)?, p.expect("do")?);
            Ok(Cmd::While(b, command(p)?))
        }
        Kind::Word("const" | "var" | "proc") => {
            let fix = "a block has its constants, then its variables, then its \
                procedures, and then its commands; put `[ ]` around a procedure's commands";
            Err(p.fail(SyntaxError::Misplaced("this declaration", fix).at(p.span())))
        }
        Kind::Name(_) => {
            let name = p.name()?;
            if p.eat(":=") {
                Ok(Cmd::Assign(name, number(p)?))
            } else if !p.eat("(") {
                Err(p.expected_so("`:=` or `()`", "assign with `x := 1`, and call with `P()`"))
            } else if !p.eat(")") {
                let fix = "a procedure takes no arguments: pass values in variables";
                Err(p.expected_so("`)`", fix))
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

fn negation(p: &mut Parser) -> Parsed<Boolean> {
    let is_number = ["+", "-", "*", "/", "<", "<=", ">", ">=", "=", "<>", "!="];
    if p.is("(") && !p.parenthesis_is_followed_by(&is_number) {
        return p.parenthesised(boolean);
    }
    p.node(Category::Expression, |p| {
        if p.eat("not") {
            return Ok(BExp::Not(negation(p)?));
        }
        let (a1, Some(relation)) = (number(p)?, p.one_of(&RELATIONS)) else {
            return Err(
                p.expected_so("a comparison", "a condition compares numbers, as in `x <> 0`")
            );
        };
        Ok(BExp::Compare(relation, a1, number(p)?))
    })
}

fn number(p: &mut Parser) -> Parsed<Number> {
    let of = |op| move |a1, a2| AExp::Binary(op, a1, a2);
    let term = |p: &mut Parser| p.chain(&[("*", of(Times)), ("/", of(Divide))], factor);
    p.chain(&[("+", of(Plus)), ("-", of(Minus))], term)
}

fn factor(p: &mut Parser) -> Parsed<Number> {
    if p.is("(") {
        return p.parenthesised(number);
    }
    p.node(Category::Expression, |p| match (p.eat("-"), p.peek(0)) {
        (negated, Kind::Int(_)) => Ok(AExp::Lit(p.numeral(negated, i64::MAX)?)),
        (true, _) => Err(p.expected_so("a number", "only a number has a sign: write `0 - x`")),
        (_, Kind::Name(_)) => Ok(AExp::Name(p.name()?)),
        _ => Err(p.expected("an expression")),
    })
}
