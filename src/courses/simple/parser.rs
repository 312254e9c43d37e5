//! Simple's tokens and its recursive-descent parser.

use super::tree::{
    B, Block, Boolean, C, Command, D, Declaration, E, Expression, K, Phrase, Program,
};
use crate::courses::kit::front::{
    self, FrontEnd, Lexicon, Parsed, Parser, PhraseCategory, SyntaxError, TokenKind,
};
use crate::source::Advice::{Explain, Write};
use crate::source::{FileId, Problem, Spanned};

/// Simple's tokens, and its hints for other languages' syntax.
pub const LEXICON: Lexicon = Lexicon {
    language: "Simple",
    keywords: &[
        "decl", "begin", "end", "const", "var", "while", "do", "if", "then", "else", "skip", "not",
        "and", "or", "true", "false",
    ],
    symbols: &[
        ":=", "<=", ">=", "!=", "<", ">", "=", "+", "-", "*", "/", "%", "(", ")", "[", "]", ";",
        ".",
    ],
    comments: &[("//", "\n"), ("(*", "*)")],
    blocks: &[("decl", "begin"), ("begin", "end")],
    operator_characters: "",
    underscores: true,
    floats: false,
    characters: false,
    foreign_hints: &[
        ("==", Write("=")),
        ("<>", Write("!=")),
        ("&&", Write("and")),
        ("||", Write("or")),
        ("!", Write("not")),
        ("mod", Write("%")),
        ("{", Explain("a block is `begin … end`")),
        (",", Explain("declare one name at a time, as in `var a; var b`")),
        ("/*", Explain("start a comment with `//`")),
        ("+=", Explain("write `x := x + …`")),
        ("for", Explain("Simple has only `while` loops")),
    ],
};

/// A constructor that builds the node of a binary operator from its operands.
type Join<T, U> = fn(Spanned<T>, Spanned<T>) -> U;

const RELATIONS: [(&str, Join<E, B>); 6] = [
    ("=", B::Equal),
    ("!=", B::Unequal),
    ("<", B::Less),
    ("<=", B::LessEqual),
    (">", B::Greater),
    (">=", B::GreaterEqual),
];
const SUMS: [(&str, Join<E, E>); 2] = [("+", E::Plus), ("-", E::Minus)];
const PRODUCTS: [(&str, Join<E, E>); 3] = [("*", E::Times), ("/", E::Divide), ("%", E::Modulo)];

/// Parses a program. Returns `None` if too little of it is left to check.
pub fn parse(front: &mut FrontEnd, file: FileId) -> Option<Program> {
    front::parse(front, file, &LEXICON, |p| {
        let block = block(p)?;
        p.expect(".").ok();
        Ok(Program { span: p.span_since(block.span), block })
    })
}

/// Parses a lone command or expression. Returns `None` if too little of it is left to check.
pub fn parse_phrase(front: &mut FrontEnd, file: FileId) -> Option<Phrase> {
    front::parse_phrase(
        front,
        file,
        &LEXICON,
        &[
            |p| Ok(Phrase::Command(p.sequence_node(&[], command, C::Seq))),
            |p| expression(p).map(Phrase::Expression),
            |p| boolean(p).map(Phrase::Boolean),
        ],
    )
}

fn block(p: &mut Parser) -> Parsed<Block> {
    p.node(PhraseCategory::Command, |p| {
        if !p.is_at(0, &["decl", "begin"]) {
            return Err(
                p.expected_with_help("a block", "write `begin … end`, or `decl … begin … end`")
            );
        }
        let declaration = p.eat("decl").then(|| p.sequence_node(&["begin"], declaration, D::Seq));
        let command =
            p.bracketed(["begin", "end"], |p| Ok(p.sequence_node(&["end"], command, C::Seq)))?;
        Ok(K { declaration, command })
    })
}

fn declaration(p: &mut Parser) -> Parsed<Declaration> {
    p.node(PhraseCategory::Declaration, |p| {
        if p.eat("const") {
            let name = p.name()?;
            p.expect("=")?;
            let negated = p.eat("-");
            return Ok(D::Const(name, p.numeral(negated, i64::MAX)?));
        }
        if !p.eat("var") {
            return Err(p.expected_with_help(
                "a declaration",
                "write `const n = 1`, `var x` or `var a[9]`",
            ));
        }
        let name = p.name()?;
        let length = |p: &mut Parser| match p.peek(0) {
            TokenKind::Int(_) => p.numeral(false, i64::MAX),
            _ => Err(p.expected_with_help(
                "a number",
                "write the length itself; `a.length` gives it back",
            )),
        };
        Ok(if p.is("[") { D::Array(name, p.bracketed(["[", "]"], length)?) } else { D::Var(name) })
    })
}

fn command(p: &mut Parser) -> Parsed<Command> {
    p.node(PhraseCategory::Command, |p| {
        if p.eat("skip") {
            Ok(C::Skip)
        } else if p.eat("while") {
            let condition = boolean(p)?;
            p.expect("do")?;
            Ok(C::While(condition, block(p)?))
        } else if p.eat("if") {
            let condition = boolean(p)?;
            p.expect("then")?;
            let then_block = block(p)?;
            Ok(if p.eat("else") {
                C::IfElse(condition, then_block, block(p)?)
            } else {
                C::If(condition, then_block)
            })
        } else if p.is_at(0, &["decl", "begin"]) {
            Ok(C::Block(block(p)?))
        } else if p.is_at(0, &["const", "var"]) {
            let fix = "put it between `decl` and `begin`";
            Err(p.fail(SyntaxError::Misplaced("this declaration", fix).at(p.span())))
        } else {
            assignment(p)
        }
    })
}

fn assignment(p: &mut Parser) -> Parsed<C> {
    let TokenKind::Name(_) = p.peek(0) else {
        return Err(p.expected_with_help("a command", "write `skip` where there is nothing to do"));
    };
    let name = p.name()?;
    let index = if p.is("[") { Some(p.bracketed(["[", "]"], expression)?) } else { None };
    if !p.eat(":=") {
        return Err(p.expected_with_help("`:=`", "assign with `x := 1`"));
    }
    Ok(match index {
        Some(index) => C::AssignElement(name, index, expression(p)?),
        None => C::Assign(name, expression(p)?),
    })
}

fn boolean(p: &mut Parser) -> Parsed<Boolean> {
    p.chain(&[("or", B::Or)], |p| p.chain(&[("and", B::And)], literal))
}

/// Parses a comparison, a truth value, a negation or a parenthesised condition.
fn literal(p: &mut Parser) -> Parsed<Boolean> {
    let arithmetic = ["+", "-", "*", "/", "%", "=", "!=", "<", "<=", ">", ">="];
    if p.is("(") && !p.parenthesis_is_followed_by(&arithmetic) {
        return p.parenthesised(boolean);
    }
    p.node(PhraseCategory::Expression, |p| {
        if p.eat("true") {
            return Ok(B::True);
        }
        if p.eat("false") {
            return Ok(B::False);
        }
        if p.eat("not") {
            return Ok(B::Not(literal(p)?));
        }
        let left = expression(p)?;
        let Some(relation) = p.one_of(&RELATIONS) else {
            let fix = "a number is no condition: compare it, as in `x != 0`";
            return Err(p.expected_with_help("a comparison", fix));
        };
        Ok(relation(left, expression(p)?))
    })
}

fn expression(p: &mut Parser) -> Parsed<Expression> {
    p.chain(&SUMS, |p| p.chain(&PRODUCTS, factor))
}

fn factor(p: &mut Parser) -> Parsed<Expression> {
    if p.is("(") {
        return p.parenthesised(expression);
    }
    p.node(PhraseCategory::Expression, |p| match p.peek(0) {
        TokenKind::Int(_) => Ok(E::Numeral(p.numeral(false, i64::MAX)?)),
        TokenKind::Name(_) if p.is_at(1, &["["]) => {
            Ok(E::Element(p.name()?, p.bracketed(["[", "]"], expression)?))
        }
        TokenKind::Name(_) if p.is_at(1, &["."]) && p.peek(2) != TokenKind::End => {
            let name = p.name()?;
            p.advance();
            if p.text() != "length" {
                return Err(p.expected("`length`"));
            }
            p.advance();
            Ok(E::Length(name))
        }
        TokenKind::Name(_) => Ok(E::Name(p.name()?)),
        _ if p.eat("-") => Ok(E::Negate(factor(p)?)),
        _ => Err(p.expected("an expression")),
    })
}
