//! A recursive-descent parser for Triangle. Each function parses the phrase that it is named for.

use super::foreign_syntax;
use super::standard::MAXINT;
use super::tree::{
    AP, Actual, C, Command, D, Declaration, E, Expression, FP, Formal, Mode, Phrase, T,
    TypeDenoter, V, VName,
};
use crate::courses::kit::front::{
    self, FrontEnd, Ident, Lexicon, Parsed, Parser, PhraseCategory, TokenKind,
};
use crate::source::Advice::{Explain, Write, WriteWithRemark};
use crate::source::{FileId, Spanned};

/// Triangle's tokens, and the hints for tokens that belong to other languages.
pub const LEXICON: Lexicon = Lexicon {
    language: "Triangle",
    keywords: &[
        "array", "begin", "const", "do", "else", "end", "func", "if", "in", "let", "of", "proc",
        "record", "then", "type", "var", "while",
    ],
    symbols: &[":=", ":", ";", ",", ".", "~", "(", ")", "[", "]", "{", "}"],
    comments: &[("!", "\n")],
    blocks: &[("begin", "end"), ("record", "end"), ("let", "in")],
    operator_characters: "+-*/=<>\\&@%^?",
    underscores: false,
    floats: false,
    characters: true,
    foreign_hints: &[
        ("==", Write("=")),
        ("!=", WriteWithRemark("\\=", ", since `!` starts a comment")),
        ("<>", Write("\\=")),
        ("&&", Write("/\\")),
        ("and", Write("/\\")),
        ("||", Write("\\/")),
        ("or", Write("\\/")),
        ("not", Write("\\")),
        ("%", Write("//")),
        ("mod", Write("//")),
        ("//", Explain("start a comment with `!`")),
        ("/*", Explain("start a comment with `!`")),
        ("#", Explain("start a comment with `!`")),
        ("$", Explain("start each line of a comment with `!`")),
        ("+=", Explain("write `x := x + …`")),
        ("for", Explain("Triangle has only `while` loops")),
        ("return", Explain("a function's body is an expression, which is its result")),
    ],
};

/// The keywords that may start a formal or an actual parameter.
const MODES: [(&str, Mode); 3] = [("var", Mode::Var), ("proc", Mode::Proc), ("func", Mode::Func)];
/// How many tokens are searched for an `else` that was separated from its `if` by a `;`.
const ELSE_LOOKAHEAD: usize = 2000;

/// Parses a file as a program, and reports its syntax errors to `front`.
pub fn parse(front: &mut FrontEnd, file: FileId) -> Option<Command> {
    front::parse(front, file, &LEXICON, |p| Ok(p.sequence_node(&[], command, C::Seq)))
}

/// Parses a lone phrase: as a command if it can be one, and otherwise as an expression.
pub fn parse_phrase(front: &mut FrontEnd, file: FileId) -> Option<Phrase> {
    front::parse_phrase(front, file, &LEXICON, &[lone_command, lone_expression])
}

/// Parses a lone phrase as an expression.
pub fn parse_expression(front: &mut FrontEnd, file: FileId) -> Option<Phrase> {
    front::parse_phrase(front, file, &LEXICON, &[lone_expression])
}

/// Returns the expression that a file holds, if it holds one. Nothing is reported.
pub fn try_expression(front: &mut FrontEnd, file: FileId) -> Option<Expression> {
    front::try_parse(front, file, &LEXICON, expression).ok()
}

/// Parses commands. The empty command is refused, since it has no text to show.
fn lone_command(p: &mut Parser) -> Parsed<Phrase> {
    let c = p.sequence_node(&[], command, C::Seq);
    if matches!(*c, C::Skip) {
        return Err(p.expected("a command or an expression"));
    }
    Ok(Phrase::Command(c))
}

fn lone_expression(p: &mut Parser) -> Parsed<Phrase> {
    expression(p).map(Phrase::Expression)
}

fn command(p: &mut Parser) -> Parsed<Command> {
    if p.is("begin") {
        let bracketed = |p: &mut Parser| {
            p.bracketed(["begin", "end"], |p| Ok(p.sequence_node(&["end"], command, C::Seq)))
        };
        return Ok(p.phrase(PhraseCategory::Command, bracketed)?.0);
    }
    foreign_syntax::refuse_command(p)?;
    p.node(PhraseCategory::Command, |p| {
        if p.is("let") {
            Ok(C::Let(declarations(p)?, command(p)?))
        } else if p.eat("if") {
            let e = expression(p)?;
            p.expect("then")?;
            let c1 = command(p)?;
            expect_else(p)?;
            Ok(C::If(e, c1, command(p)?))
        } else if p.eat("while") {
            let e = expression(p)?;
            p.expect("do")?;
            Ok(C::While(e, command(p)?))
        } else if p.is_at_closer(&[";", "end", "else", "in"]) {
            Ok(C::Skip)
        } else if !matches!(p.peek(0), TokenKind::Name(_)) {
            Err(p.expected_with_help("a command", "a declaration belongs between `let` and `in`"))
        } else if p.is_at(1, &["("]) {
            Ok(C::Call(p.name()?, p.arguments(actual)?))
        } else {
            let v = v_name(p)?;
            if !p.eat(":=") {
                return Err(
                    p.expected_with_help("`:=`", "assign with `x := 1`, and call with `p()`")
                );
            }
            Ok(C::Assign(v, expression(p)?))
        }
    })
}

/// Consumes an `else`. If it only comes after more commands, they were meant for the `then` part:
/// the mistake is reported, and they are skipped.
fn expect_else(p: &mut Parser) -> Parsed<()> {
    if p.eat("else") {
        return Ok(());
    }
    let mut open = 0;
    let unmatched = (0..ELSE_LOOKAHEAD).find(|&ahead| {
        if p.is_at(ahead, &["if", "begin", "record", "let"]) {
            open += 1;
        } else if p.is_at(ahead, &["else", "end", "in"]) {
            open -= 1;
        }
        open < 0
    });
    if !p.is(";") || !unmatched.is_some_and(|ahead| p.is_at(ahead, &["else"])) {
        return Err(p.expected_with_help(
            "`else`",
            "every `if` has an `else`, which may have nothing after it",
        ));
    }
    p.expected_with_help(
        "`else`",
        "remove the `;`, or put `begin` and `end` around the `then` part",
    );
    while p.eat(";") {
        command(p)?;
    }
    p.expect("else").map(drop)
}

/// Parses `let D in`.
fn declarations(p: &mut Parser) -> Parsed<Declaration> {
    p.bracketed(["let", "in"], |p| Ok(p.sequence_node(&["in", "begin"], declaration, D::Seq)))
}

fn declaration(p: &mut Parser) -> Parsed<Declaration> {
    p.node(PhraseCategory::Declaration, |p| {
        let TokenKind::Word(word @ ("const" | "var" | "proc" | "func" | "type")) = p.peek(0) else {
            return Err(p.expected_with_help(
                "a declaration",
                "start it with `const`, `var`, `proc`, `func` or `type`",
            ));
        };
        p.advance();
        let x = p.name()?;
        Ok(match word {
            "const" => D::Const(x, defined_as(p, expression)?),
            "var" if p.is(",") => {
                return Err(p.expected_with_help("`:`", "declare one variable at a time"));
            }
            "var" => D::Var(x, typed(p)?),
            "proc" => D::Proc(x, p.arguments(formal)?, defined_as(p, command)?),
            "func" => D::Func(x, p.arguments(formal)?, typed(p)?, defined_as(p, expression)?),
            _ => D::Type(x, defined_as(p, type_denoter)?),
        })
    })
}

/// Parses `~` and then `body`.
fn defined_as<X>(p: &mut Parser, body: fn(&mut Parser) -> Parsed<X>) -> Parsed<X> {
    if p.eat("~") {
        body(p)
    } else {
        Err(p.expected_with_help("`~`", "a name is bound with `~`, as in `const n ~ 1`"))
    }
}

/// Parses `: T`.
fn typed(p: &mut Parser) -> Parsed<TypeDenoter> {
    p.expect(":")?;
    type_denoter(p)
}

fn type_denoter(p: &mut Parser) -> Parsed<TypeDenoter> {
    p.node(PhraseCategory::Type, |p| match p.peek(0) {
        TokenKind::Word("array") => {
            p.advance();
            let length = p.numeral(false, MAXINT)?;
            p.expect("of")?;
            Ok(T::Array(length, type_denoter(p)?))
        }
        TokenKind::Word("record") => Ok(T::Record(
            p.bracketed(["record", "end"], |p| p.list(|p| Ok((p.name()?, typed(p)?))))?,
        )),
        TokenKind::Name(_) => Ok(T::Name(p.name()?)),
        _ => Err(p.expected("a type")),
    })
}

fn formal(p: &mut Parser) -> Parsed<Formal> {
    p.node(PhraseCategory::Declaration, |p| {
        let mode = p.one_of(&MODES).unwrap_or(Mode::Const);
        let name = p.name()?;
        let formals =
            if matches!(mode, Mode::Proc | Mode::Func) { p.arguments(formal)? } else { Vec::new() };
        let denoter = if mode == Mode::Proc { None } else { Some(typed(p)?) };
        Ok(FP { mode, name, formals, denoter })
    })
}

fn actual(p: &mut Parser) -> Parsed<Actual> {
    let start = p.span();
    let argument = match p.one_of(&MODES) {
        None => AP::Const(expression(p)?),
        Some(Mode::Var) => AP::Var(v_name(p)?),
        Some(mode) => AP::Routine(mode, p.name()?),
    };
    Ok(Spanned::new(argument, p.span_since(start)))
}

fn operator(p: &mut Parser) -> Option<Ident> {
    let TokenKind::Operator(name) = p.peek(0) else { return None };
    Some(Ident { name, span: p.advance() })
}

fn expression(p: &mut Parser) -> Parsed<Expression> {
    if !p.is_at(0, &["let", "if"]) {
        return p.chain_by(|p| operator(p).map(|o| move |e1, e2| E::Binary(o, e1, e2)), primary);
    }
    p.node(PhraseCategory::Expression, |p| {
        if !p.eat("if") {
            return Ok(E::Let(declarations(p)?, expression(p)?));
        }
        let e1 = expression(p)?;
        p.expect("then")?;
        let e2 = expression(p)?;
        p.expect("else")?;
        Ok(E::If(e1, e2, expression(p)?))
    })
}

fn primary(p: &mut Parser) -> Parsed<Expression> {
    if p.is("(") {
        return p.parenthesised(expression);
    }
    foreign_syntax::refuse_case(p)?;
    p.node(PhraseCategory::Expression, |p| match (operator(p), p.peek(0)) {
        (Some(o), _) => Ok(E::Unary(o, primary(p)?)),
        (_, TokenKind::Int(_)) => Ok(E::Integer(p.numeral(false, MAXINT)?)),
        (_, TokenKind::Character(c)) => {
            p.advance();
            Ok(E::Character(c))
        }
        (_, TokenKind::Name(_)) if p.is_at(1, &["("]) => {
            Ok(E::Call(p.name()?, p.arguments(actual)?))
        }
        (_, TokenKind::Name(_)) => Ok(E::Name(v_name(p)?)),
        (_, TokenKind::Word("{")) => {
            Ok(E::Record(p.bracketed(["{", "}"], |p| {
                p.list(|p| Ok((p.name()?, defined_as(p, expression)?)))
            })?))
        }
        (_, TokenKind::Word("[")) => Ok(E::Array(p.bracketed(["[", "]"], |p| p.list(expression))?)),
        (_, TokenKind::Word("let" | "if")) => {
            Err(p.expected_with_help("an operand", "put parentheses around this expression"))
        }
        (_, TokenKind::Text) => Err(p.expected_with_help(
            "an expression",
            "Triangle has no strings: write characters, as in `['H', 'i']`",
        )),
        _ => Err(p.expected("an expression")),
    })
}

fn v_name(p: &mut Parser) -> Parsed<VName> {
    let whole = |p: &mut Parser| {
        let x = p.name()?;
        let mut v = Spanned::new(V::Simple(x), x.span);
        while p.is_at(0, &[".", "["]) {
            p.enter_nesting()?;
            let selected = if p.eat(".") {
                V::Field(v, p.name()?)
            } else {
                V::Index(v, p.bracketed(["[", "]"], expression)?)
            };
            v = Spanned::new(selected, p.span_since(x.span));
        }
        Ok(v)
    };
    Ok(p.phrase(PhraseCategory::Expression, whole)?.0)
}
