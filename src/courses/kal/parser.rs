//! A recursive-descent parser for KAL. In a library L, every name x except a primitive's is read as
//! L.x, so later phases need know nothing of libraries.

use super::tree::{
    Block, C, Command, D, Declaration, E, Expression, Operator, PRIMITIVES, Phrase, Routine, Shape,
    Type, Value,
};
use crate::courses::kit::MAX_STORE_WORDS;
use crate::courses::kit::front::{
    self, FrontEnd, Ident, Lexicon, Parsed, Parser, PhraseCategory, SyntaxError, TokenKind,
};
use crate::source::Advice::{Explain, Write};
use crate::source::{FileId, Problem, Spanned};

/// KAL's tokens, and the hints for tokens that belong to other languages.
pub const LEXICON: Lexicon = Lexicon {
    language: "KAL",
    keywords: &[
        "import",
        "constant",
        "array",
        "function",
        "procedure",
        "if",
        "else",
        "while",
        "return",
        "int",
        "float",
        "char",
        "bool",
        "true",
        "false",
    ],
    symbols: &[
        "==", "!=", "<=", ">=", "&&", "||", "=", "<", ">", "!", "+", "-", "*", "/", "%", "(", ")",
        "{", "}", "[", "]", ";", ",", ".",
    ],
    comments: &[("#", "\n")],
    blocks: &[("{", "}")],
    operator_characters: "",
    underscores: false,
    floats: true,
    characters: true,
    foreign_hints: &[
        (":=", Write("=")),
        ("<>", Write("!=")),
        ("//", Explain("start a comment with `#`")),
        ("/*", Explain("start a comment with `#`")),
        ("+=", Explain("write `x = x + …;`")),
        ("-=", Explain("write `x = x - …;`")),
        ("void", Explain("a routine without a result is a `procedure`")),
        ("const", Write("constant")),
        ("string", Explain("a string is declared as `array char s[] = \"…\";`")),
        ("double", Write("float")),
        ("boolean", Write("bool")),
    ],
};

const TYPES: [(&str, Type); 4] =
    [("int", Type::Int), ("float", Type::Float), ("char", Type::Char), ("bool", Type::Bool)];

const OPERATORS: [(&str, Operator); 13] = [
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("%", Operator::Modulo),
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    (">", Operator::Greater),
    (">=", Operator::AtLeast),
    ("==", Operator::Equals),
    ("!=", Operator::NotEquals),
    ("&&", Operator::And),
    ("||", Operator::Or),
];

/// Parses a file, and returns its imports and its declarations. `library` is the file's name as a
/// library, if it is one.
pub fn parse(
    front: &mut FrontEnd,
    file: FileId,
    library: Option<&str>,
) -> Option<(Vec<Ident>, Vec<Declaration>)> {
    front::parse(front, file, &LEXICON, |p| {
        let grammar = Grammar { library, is_lone_phrase: false };
        let mut imports = Vec::new();
        let mut declarations = Vec::new();
        let import = |p: &mut Parser| {
            p.advance();
            let x = p.name()?;
            p.semicolon()?;
            Ok(x)
        };
        while p.is("import") {
            if let Some((x, _)) = p.terminated(PhraseCategory::Declaration, &[], import) {
                imports.push(x);
            }
        }
        while !p.is_at_closer(&[]) {
            let d = p.terminated(PhraseCategory::Declaration, &[], |p| grammar.global(p));
            if let Some((d, span)) = d {
                declarations.push(Spanned::new(d, span));
            }
        }
        Ok((imports, declarations))
    })
}

/// Parses a lone phrase. Returns `None` if too little of it is left to check.
pub fn parse_phrase(front: &mut FrontEnd, file: FileId) -> Option<Phrase> {
    const GRAMMAR: Grammar = Grammar { library: None, is_lone_phrase: true };
    front::parse_phrase(
        front,
        file,
        &LEXICON,
        &[|p| GRAMMAR.lone_commands(p), |p| GRAMMAR.expression(p).map(Phrase::Expression)],
    )
}

/// The parsing functions for the phrases that hold names, which depend on the library being read.
#[derive(Clone, Copy)]
struct Grammar<'a> {
    library: Option<&'a str>,
    /// Whether the text is a lone phrase, whose last `;` may be left out.
    is_lone_phrase: bool,
}

fn type_denoter(p: &mut Parser) -> Parsed<Type> {
    p.one_of(&TYPES)
        .ok_or_else(|| p.expected_with_help("a type", "write `int`, `float`, `char` or `bool`"))
}

/// Parses a literal. `negated` says that a minus sign came before it, so it must be a number.
fn literal(p: &mut Parser, negated: bool) -> Parsed<Value> {
    let v = match p.peek(0) {
        TokenKind::Int(_) => return p.numeral(negated, i64::MAX).map(Value::Int),
        TokenKind::Float(x) if !x.is_finite() => {
            return Err(
                p.fail(SyntaxError::NumberTooLarge("about 1.8e308".to_owned()).at(p.span()))
            );
        }
        TokenKind::Float(x) => Value::Float(if negated { -x } else { x }),
        _ if negated => return Err(p.expected("a number")),
        TokenKind::Character(c) => Value::Char(c),
        TokenKind::Word(word @ ("true" | "false")) => Value::Bool(word == "true"),
        TokenKind::Text => {
            return Err(p.expected_with_help(
                "a value",
                "declare `array char s[] = \"…\";`, and pass `s[]`",
            ));
        }
        _ => return Err(p.expected("a value")),
    };
    p.advance();
    Ok(v)
}

impl Grammar<'_> {
    /// Parses the commands of a lone phrase, which may be in braces.
    fn lone_commands(self, p: &mut Parser) -> Parsed<Phrase> {
        if p.is("{") {
            return self.block(p).map(Phrase::Block);
        }
        let start = p.span();
        let commands = self.commands(p, &["}"]);
        let span = p.span_since(start);
        let lacks_semicolon = !p.front.sources.text(span).ends_with([';', '}']);
        Ok(Phrase::Commands { commands: Spanned::new(commands, span), lacks_semicolon })
    }

    /// Consumes the `;` that ends a command or a declaration.
    fn semicolon(self, p: &mut Parser) -> Parsed<()> {
        if self.is_at_implied_semicolon(p) { Ok(()) } else { p.semicolon() }
    }

    fn is_at_implied_semicolon(self, p: &Parser) -> bool {
        self.is_lone_phrase && p.peek(0) == TokenKind::End
    }

    /// Parses a name without a `.`, and qualifies it with this library's name unless it is a
    /// primitive's.
    fn unqualified_name(self, p: &mut Parser) -> Parsed<Ident> {
        let x = p.name()?;
        let names = &mut p.front.names;
        let Some(library) = self.library else { return Ok(x) };
        if PRIMITIVES.iter().any(|(name, _)| *name == &names[x.name]) {
            return Ok(x);
        }
        Ok(Ident { name: names.intern(&format!("{library}.{}", &names[x.name])), ..x })
    }

    /// Parses a use of a name, which is `x` or `L.x`.
    fn name(self, p: &mut Parser) -> Parsed<Ident> {
        if !p.is_at(1, &["."]) {
            return self.unqualified_name(p);
        }
        let library = p.name()?;
        p.advance();
        let x = p.name()?;
        let names = &mut p.front.names;
        Ok(Ident {
            name: names.intern(&format!("{}.{}", &names[library.name], &names[x.name])),
            span: library.span.to(x.span),
        })
    }

    /// Parses a declaration at the top level of a file.
    fn global(self, p: &mut Parser) -> Parsed<D> {
        if p.eat("constant") {
            let ty = type_denoter(p)?;
            let x = self.unqualified_name(p)?;
            p.expect("=")?;
            let v = p.node(PhraseCategory::Expression, |p| {
                let negated = p.eat("-");
                literal(p, negated)
            })?;
            self.semicolon(p)?;
            Ok(D::Constant(ty, x, v))
        } else if let Some(has_result) = p.one_of(&[("function", true), ("procedure", false)]) {
            let result = if has_result { Some(type_denoter(p)?) } else { None };
            let name = self.unqualified_name(p)?;
            let formals =
                p.arguments(|p| Ok(p.phrase(PhraseCategory::Declaration, |p| self.formal(p))?.0))?;
            let body = if p.eat(";") { None } else { Some(self.block(p)?) };
            // The report's two grammars differ on a `;` after the body.
            p.eat(";");
            Ok(D::Routine(Routine { result, name, formals, body }))
        } else if p.is("import") {
            Err(p.fail(
                SyntaxError::Misplaced("this import", "put it before all the declarations")
                    .at(p.span()),
            ))
        } else if starts_storage(p) {
            self.storage(p)
        } else {
            Err(p.expected_with_help(
                "a declaration",
                "start it with a type, `constant`, `array`, `function` or \
                     `procedure`; commands belong in a routine",
            ))
        }
    }

    fn formal(self, p: &mut Parser) -> Parsed<(Shape, Ident)> {
        let is_array = p.eat("array");
        let ty = type_denoter(p)?;
        let x = self.unqualified_name(p)?;
        if is_array {
            p.bracketed(["[", "]"], |_| Ok((Shape::Array(ty), x)))
        } else {
            Ok((Shape::Scalar(ty), x))
        }
    }

    /// Parses the declaration of a variable or an array.
    fn storage(self, p: &mut Parser) -> Parsed<D> {
        let is_array = p.eat("array");
        let ty = type_denoter(p)?;
        let x = self.unqualified_name(p)?;
        let d = match p.peek(0) {
            _ if is_array && ty == Type::Char && p.is_at(1, &["]"]) => D::String(x, string(p)?),
            _ if is_array => D::Array(
                ty,
                x,
                p.bracketed(["[", "]"], |p| p.numeral(false, MAX_STORE_WORDS as i64))?,
            ),
            TokenKind::Word("=") => {
                return Err(
                    p.expected_with_help("`;`", "declare the variable, and then assign to it")
                );
            }
            TokenKind::Word("[") => {
                return Err(p.expected_with_help("`;`", "put `array` before the type"));
            }
            TokenKind::Word("(") => {
                return Err(p.expected_with_help("`;`", "put `function` before the type"));
            }
            _ => D::Variable(ty, x),
        };
        self.semicolon(p)?;
        Ok(d)
    }

    fn block(self, p: &mut Parser) -> Parsed<Block> {
        let start = p.span();
        if !p.is("{") {
            return Err(p.expected_with_help(
                "`{`",
                "a body always has braces, even one command or an `else if`",
            ));
        }
        let commands =
            p.bracketed(["{", "}"], |p| Ok(self.commands(p, &["}", "function", "procedure"])))?;
        Ok(Spanned::new(commands, p.span_since(start)))
    }

    /// Parses commands up to one of the `closers`, which must include `}`. A command with an error
    /// is left out.
    fn commands(self, p: &mut Parser, closers: &[&str]) -> Vec<Command> {
        let mut commands = Vec::new();
        while !p.is_at_closer(closers) {
            let c = p.terminated(PhraseCategory::Command, &["}"], |p| self.command(p));
            if let Some((c, span)) = c {
                commands.push(Spanned::new(c, span));
            }
        }
        commands
    }

    fn command(self, p: &mut Parser) -> Parsed<C> {
        let condition = |p: &mut Parser| p.bracketed(["(", ")"], |p| self.expression(p));
        let c = if starts_storage(p) {
            return self.storage(p).map(C::Declare);
        } else if p.eat("if") {
            let b = condition(p)?;
            let c1 = self.block(p)?;
            let c2 = if p.eat("else") { Some(self.block(p)?) } else { None };
            return Ok(C::If(b, c1, c2));
        } else if p.eat("while") {
            return Ok(C::While(condition(p)?, self.block(p)?));
        } else if p.eat("return") {
            let is_bare = p.is(";") || self.is_at_implied_semicolon(p);
            C::Return(if is_bare { None } else { Some(self.expression(p)?) })
        } else if p.is("constant") {
            return Err(p.fail(
                SyntaxError::Misplaced("a constant", "declare it outside every routine")
                    .at(p.span()),
            ));
        } else if let TokenKind::Name(_) = p.peek(0) {
            self.assignment_or_call(p)?
        } else {
            return Err(p.expected("a command"));
        };
        self.semicolon(p)?;
        Ok(c)
    }

    fn assignment_or_call(self, p: &mut Parser) -> Parsed<C> {
        let is_for = p.text() == "for";
        let x = self.name(p)?;
        if is_for && p.is("(") && !p.parenthesis_is_followed_by(&[";"]) {
            return Err(p.fail(
                SyntaxError::Misplaced("a `for` loop", "KAL has only `while` loops").at(x.span),
            ));
        }
        if p.is("(") {
            return Ok(C::Call(x, p.arguments(|p| self.expression(p))?));
        }
        let index =
            if p.is("[") { Some(p.bracketed(["[", "]"], |p| self.expression(p))?) } else { None };
        if !p.eat("=") {
            return Err(
                p.expected_with_help("`=`", "assign with `x = x + 1;`, and call with `P();`")
            );
        }
        let e = self.expression(p)?;
        Ok(match index {
            Some(a) => C::AssignElement(x, a, e),
            None => C::Assign(x, e),
        })
    }

    fn expression(self, p: &mut Parser) -> Parsed<Expression> {
        p.chain_by(
            |p| p.one_of(&OPERATORS).map(|op| move |e1, e2| E::Binary(op, e1, e2)),
            |p| self.single(p),
        )
    }

    /// Parses an operand, which the report calls a single expression.
    fn single(self, p: &mut Parser) -> Parsed<Expression> {
        p.node(PhraseCategory::Expression, |p| match p.peek(0) {
            TokenKind::Word("(") => {
                Ok(E::Parenthesis(p.bracketed(["(", ")"], |p| self.expression(p))?))
            }
            TokenKind::Name(_) => {
                let x = self.name(p)?;
                match p.peek(0) {
                    TokenKind::Word("(") => Ok(E::Call(x, p.arguments(|p| self.expression(p))?)),
                    TokenKind::Word("[") => p.bracketed(["[", "]"], |p| {
                        Ok(if p.is("]") {
                            E::WholeArray(x)
                        } else {
                            E::Element(x, self.expression(p)?)
                        })
                    }),
                    _ => Ok(E::Name(x)),
                }
            }
            _ if p.eat("!") => Ok(E::Not(self.single(p)?)),
            _ if p.eat("-") => Ok(E::Negate(self.single(p)?)),
            _ => literal(p, false).map(E::Literal),
        })
    }
}
/// Tells whether the declaration of a variable or an array is next.
fn starts_storage(p: &mut Parser) -> bool {
    p.is("array") || p.is_at(0, &TYPES.map(|(word, _)| word))
}

/// Parses `[] = "…"`, and returns the string's characters.
fn string(p: &mut Parser) -> Parsed<Vec<u8>> {
    p.bracketed(["[", "]"], |_| Ok(()))?;
    p.expect("=")?;
    if p.peek(0) != TokenKind::Text || !p.text().is_ascii() {
        return Err(
            p.expected_with_help("a string of ASCII", "put plain characters between two `\"`")
        );
    }
    let text = p.text().trim_matches('"').as_bytes().to_vec();
    p.advance();
    Ok(text)
}
