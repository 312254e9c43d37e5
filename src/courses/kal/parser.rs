//! KAL's concrete syntax. In a library L, every name x but a primitive's is read as L.x.

use super::tree::{
    Block, C, D, Declaration, E, Expression, Operator, PRIMITIVES, Routine, Shape, Type, Value,
};
use crate::courses::kit::MOST_WORDS;
use crate::courses::kit::front::{
    self, Category, Front, Ident, Kind, Lexicon, Parsed, Parser, SyntaxError,
};
use crate::source::Advice::{Explain, Write};
use crate::source::{FileId, Problem, Spanned};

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
    habits: &[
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

/// The imports and the declarations.
pub fn parse(
    front: &mut Front,
    file: FileId,
    library: Option<&str>,
) -> Option<(Vec<Ident>, Vec<Declaration>)> {
    front::parse(front, file, &LEXICON, |p| {
        let (grammar, mut imports, mut declarations) =
            (Grammar { library }, Vec::new(), Vec::new());
        let import = |p: &mut Parser| {
            let (_, x) = (p.advance(), p.name()?);
            p.semicolon().map(|()| x)
        };
        while p.is("import") {
            imports.extend(p.terminated(Category::Declaration, &[], import).map(|(x, _)| x));
        }
        while !p.ends(&[]) {
            let d = p.terminated(Category::Declaration, &[], |p| grammar.global(p));
            declarations.extend(d.map(|(d, span)| Spanned::new(d, span)));
        }
        Ok((imports, declarations))
    })
}

#[derive(Clone, Copy)]
struct Grammar<'a> {
    library: Option<&'a str>,
}

fn type_denoter(p: &mut Parser) -> Parsed<Type> {
    p.one_of(&TYPES)
        .ok_or_else(|| p.expected_so("a type", "write `int`, `float`, `char` or `bool`"))
}

fn literal(p: &mut Parser, negated: bool) -> Parsed<Value> {
    let v = match p.peek(0) {
        Kind::Int(_) => return p.numeral(negated, i64::MAX).map(Value::Int),
        Kind::Float(x) if !x.is_finite() => {
            return Err(
                p.fail(SyntaxError::NumberTooLarge("about 1.8e308".to_owned()).at(p.span()))
            );
        }
        Kind::Float(x) => Value::Float(if negated { -x } else { x }),
        _ if negated => return Err(p.expected("a number")),
        Kind::Character(c) => Value::Char(c),
        Kind::Word(word @ ("true" | "false")) => Value::Bool(word == "true"),
        Kind::Text => {
            return Err(
                p.expected_so("a value", "declare `array char s[] = \"…\";`, and pass `s[]`")
            );
        }
        _ => return Err(p.expected("a value")),
    };
    p.advance();
    Ok(v)
}

impl Grammar<'_> {
    /// A name that is being declared.
    fn own_name(self, p: &mut Parser) -> Parsed<Ident> {
        let (x, names) = (p.name()?, &mut p.front.names);
        let library =
            self.library.filter(|_| PRIMITIVES.iter().all(|(name, _)| *name != &names[x.name]));
        Ok(Ident {
            name: library
                .map_or(x.name, |library| names.intern(&format!("{library}.{}", &names[x.name]))),
            ..x
        })
    }

    fn name(self, p: &mut Parser) -> Parsed<Ident> {
        if !p.is_at(1, &["."]) {
            return self.own_name(p);
        }
        let (library, _, x, names) = (p.name()?, p.advance(), p.name()?, &mut p.front.names);
        Ok(Ident {
            name: names.intern(&format!("{}.{}", &names[library.name], &names[x.name])),
            span: library.span.to(x.span),
        })
    }

    fn global(self, p: &mut Parser) -> Parsed<D> {
        if p.eat("constant") {
            let (ty, x, _) = (type_denoter(p)?, self.own_name(p)?, p.expect("=")?);
            let v = p.node(Category::Expression, |p| {
                let negated = p.eat("-");
                literal(p, negated)
            })?;
            p.semicolon().map(|()| D::Constant(ty, x, v))
        } else if let Some(has_result) = p.one_of(&[("function", true), ("procedure", false)]) {
            let (result, name) =
                (has_result.then(|| type_denoter(p)).transpose()?, self.own_name(p)?);
            let formals =
                p.arguments(|p| Ok(p.phrase(Category::Declaration, |p| self.formal(p))?.0))?;
            let body = (!p.eat(";")).then(|| self.block(p)).transpose()?;
            // The report's two grammars differ on a `;` after the body.
            p.eat(";");
            Ok(D::Routine(Routine { result, name, formals, body }))
        } else if p.is("import") {
            Err(p.fail(
                SyntaxError::Misplaced("this import", "put it before all the declarations")
                    .at(p.span()),
            ))
        } else {
            self.storage(p).unwrap_or_else(|| {
                Err(p.expected_so(
                    "a declaration",
                    "start it with a type, `constant`, `array`, `function` or \
                     `procedure`; commands belong in a routine",
                ))
            })
        }
    }

    fn formal(self, p: &mut Parser) -> Parsed<(Shape, Ident)> {
        let (is_array, ty, x) = (p.eat("array"), type_denoter(p)?, self.own_name(p)?);
        if is_array {
            p.within(["[", "]"], |_| Ok((Shape::Array(ty), x)))
        } else {
            Ok((Shape::Scalar(ty), x))
        }
    }

    /// The declaration of a variable or an array, if one is next.
    fn storage(self, p: &mut Parser) -> Option<Parsed<D>> {
        let (is_array, ty) = (p.eat("array"), p.is_at(0, &TYPES.map(|(word, _)| word)));
        (is_array || ty).then(|| {
            let (ty, x) = (type_denoter(p)?, self.own_name(p)?);
            let d = match p.peek(0) {
                _ if is_array && ty == Type::Char && p.is_at(1, &["]"]) => D::String(x, string(p)?),
                _ if is_array => {
                    D::Array(ty, x, p.within(["[", "]"], |p| p.numeral(false, MOST_WORDS as i64))?)
                }
                Kind::Word("=") => {
                    return Err(p.expected_so("`;`", "declare the variable, and then assign to it"));
                }
                Kind::Word("[") => return Err(p.expected_so("`;`", "put `array` before the type")),
                Kind::Word("(") => {
                    return Err(p.expected_so("`;`", "put `function` before the type"));
                }
                _ => D::Variable(ty, x),
            };
            p.semicolon().map(|()| d)
        })
    }

    fn block(self, p: &mut Parser) -> Parsed<Block> {
        let (start, mut commands) = (p.span(), Vec::new());
        if !p.is("{") {
            return Err(
                p.expected_so("`{`", "a body always has braces, even one command or an `else if`")
            );
        }
        p.within(["{", "}"], |p| {
            while !p.ends(&["}", "function", "procedure"]) {
                let c = p.terminated(Category::Command, &["}"], |p| self.command(p));
                commands.extend(c.map(|(c, span)| Spanned::new(c, span)));
            }
            Ok(())
        })?;
        Ok(Spanned::new(commands, p.since(start)))
    }

    fn command(self, p: &mut Parser) -> Parsed<C> {
        let condition = |p: &mut Parser| p.within(["(", ")"], |p| self.expression(p));
        let c = if let Some(d) = self.storage(p) {
            return d.map(C::Declare);
        } else if p.eat("if") {
            return Ok(C::If(
                condition(p)?,
                self.block(p)?,
                p.eat("else").then(|| self.block(p)).transpose()?,
            ));
        } else if p.eat("while") {
            return Ok(C::While(condition(p)?, self.block(p)?));
        } else if p.eat("return") {
            C::Return((!p.is(";")).then(|| self.expression(p)).transpose()?)
        } else if p.is("constant") {
            return Err(p.fail(
                SyntaxError::Misplaced("a constant", "declare it outside every routine")
                    .at(p.span()),
            ));
        } else if let Kind::Name(_) = p.peek(0) {
            self.assignment_or_call(p)?
        } else {
            return Err(p.expected("a command"));
        };
        p.semicolon().map(|()| c)
    }

    fn assignment_or_call(self, p: &mut Parser) -> Parsed<C> {
        let (is_for, x) = (p.text() == "for", self.name(p)?);
        if is_for && p.is("(") && !p.parenthesis_is_followed_by(&[";"]) {
            return Err(p.fail(
                SyntaxError::Misplaced("a `for` loop", "KAL has only `while` loops").at(x.span),
            ));
        }
        if p.is("(") {
            return Ok(C::Call(x, p.arguments(|p| self.expression(p))?));
        }
        let index = p.is("[").then(|| p.within(["[", "]"], |p| self.expression(p))).transpose()?;
        if !p.eat("=") {
            return Err(p.expected_so("`=`", "assign with `x = x + 1;`, and call with `P();`"));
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

    fn single(self, p: &mut Parser) -> Parsed<Expression> {
        p.node(Category::Expression, |p| match p.peek(0) {
            Kind::Word("(") => Ok(E::Parenthesis(p.within(["(", ")"], |p| self.expression(p))?)),
            Kind::Name(_) => {
                let x = self.name(p)?;
                match p.peek(0) {
                    Kind::Word("(") => Ok(E::Call(x, p.arguments(|p| self.expression(p))?)),
                    Kind::Word("[") => p.within(["[", "]"], |p| {
                        Ok(if p.is("]") { E::Whole(x) } else { E::Element(x, self.expression(p)?) })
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

/// `[] = "…"`
fn string(p: &mut Parser) -> Parsed<Vec<u8>> {
    p.within(["[", "]"], |_| Ok(())).and_then(|()| p.expect("="))?;
    if p.peek(0) != Kind::Text || !p.text().is_ascii() {
        return Err(p.expected_so("a string of ASCII", "put plain characters between two `\"`"));
    }
    let text = p.text().trim_matches('"').as_bytes().to_vec();
    p.advance();
    Ok(text)
}
