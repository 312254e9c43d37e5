//! Chooses the diagnostic for an unexpected token, by working out what the author probably meant.

use super::input::{TokenInput, starts_function};
use crate::siml::syntax::errors::SyntaxError;
use crate::siml::syntax::hints::{operator_hint, statement_hint};
use crate::siml::syntax::token::{Keyword, Kind, Punct};
use crate::siml::syntax::tree::BinaryOp;
use crate::source::{Advice, Diagnostic, Problem, closest, excerpt};

/// The error for a place where `expected` should have been next. If the text there is another
/// language's syntax, the error says that instead.
fn unexpected(input: TokenInput, expected: &str, fix: &str) -> Diagnostic {
    foreign_syntax(input).unwrap_or_else(|| unexpected_token(input, expected, fix))
}

fn unexpected_token(input: TokenInput, expected: &str, fix: &str) -> Diagnostic {
    let next = input.peek(0);
    let found = match next.kind {
        Kind::End => "the end of the text".to_owned(),
        _ => format!("`{}`", excerpt(input.text(next))),
    };
    SyntaxError::UnexpectedToken { expected: expected.into(), found, fix: fix.into() }.at(next.span)
}

/// The error for a mark that should have been next, with the edit that adds it.
fn missing_punct(input: TokenInput, punct: Punct) -> Diagnostic {
    let text: &str = punct.into();
    // A mark that ends a phrase is written right after it, with no space between.
    let place = match punct {
        Punct::Semicolon | Punct::Comma | Punct::CloseParen => input.previous().span.after(),
        _ => input.peek(0).span.before(),
    };
    let (expected, help) = (format!("`{text}`"), format!("add `{text}` before this"));
    foreign_syntax(input)
        .unwrap_or_else(|| unexpected_token(input, &expected, &help).fix(place, text))
}

/// The error for `n++`. If that is a whole statement, it comes with the edit that makes it `++n`.
fn postfix_step(input: TokenInput) -> Diagnostic {
    let (variable, operator) = (input.previous(), input.peek(0));
    let (name, op) = (input.text(variable), input.text(operator));
    let error = SyntaxError::PostfixStep { op: op.into(), name: excerpt(name) }.at(operator.span);
    if input.peek(1).is(Punct::Semicolon) {
        return error.fix(variable.span.to(operator.span), format!("{op}{name}"));
    }
    error
}

/// The error for `n *= e;`, with the edit that makes it `n = n * (e);`.
fn compound_assignment(input: TokenInput) -> Diagnostic {
    /// How many tokens are searched for the end of the statement.
    const LONGEST_OPERAND: usize = 200;
    let (variable, operator) = (input.previous(), input.peek(0));
    let (name, op) = (input.text(variable), &input.text(operator)[..1]);
    let is_one_token = input.peek(2).is(Punct::Semicolon);
    // `n *= a + b` is not `n = n * a + b`.
    let operand = if op == "+" || is_one_token { "…" } else { "(…)" };
    let error = SyntaxError::CompoundAssignment { op: op.into(), name: excerpt(name), operand };
    let error = error.at(operator.span);
    let semicolon = (2..LONGEST_OPERAND).find(|&ahead| input.peek(ahead).is(Punct::Semicolon));
    let Some(semicolon) = semicolon.filter(|_| variable.is_name()) else { return error };
    let span = input.peek(1).span.to(input.peek(semicolon - 1).span);
    let operand = input.slice(span);
    let operand = if is_one_token { operand.to_owned() } else { format!("({operand})") };
    error.fix(operator.span.to(span), format!("= {name} {op} {operand}"))
}

/// The error for an operator or literal of another language, if the input is at one.
fn foreign_syntax(input: TokenInput) -> Option<Diagnostic> {
    let (before, next) = (input.previous(), input.peek(0));
    let (text, name) = (input.text(next), excerpt(input.text(before)));
    let after = input.peek(1);
    let operand_follows =
        !after.starts_line && matches!(after.kind, Kind::Name(_) | Kind::Int(_) | Kind::Float(_));
    let error = match text {
        "++" | "--" if before.is_name() && !operand_follows => return Some(postfix_step(input)),
        "++" | "--" => SyntaxError::StepAsValue(text.into()),
        "+=" | "-=" | "*=" | "/=" | "%=" | "^=" => return Some(compound_assignment(input)),
        "?" => SyntaxError::ConditionalOperator,
        "[" | "]" => SyntaxError::Array,
        _ if text.starts_with(['"', '\'']) => SyntaxError::StringLiteral,
        _ => {
            let foreign = |token| Some((token, operator_hint(input.text(token))?));
            // `not` and `new` parse as names, so the error is found at the token after them.
            let prefix = matches!(name.as_str(), "not" | "new").then_some(before);
            let (token, fix) = foreign(next).or_else(|| foreign(prefix?))?;
            return Some(SyntaxError::ForeignSyntax(input.text(token).into(), fix).at(token.span));
        }
    };
    Some(error.at(next.span))
}

/// The error for a failed phrase that starts with another language's keyword, or with a misspelt
/// keyword of SimL's. `None` means that it starts with neither.
pub fn foreign_keyword(start: TokenInput) -> Option<Diagnostic> {
    let first = start.peek(0);
    let word = start.text(first);
    if !first.is_name() || start.peek(1).is(Punct::Assign) {
        return None;
    }
    if let Some(fix) = statement_hint(word) {
        return Some(SyntaxError::ForeignSyntax(word.into(), fix).at(first.span));
    }
    let keywords = [
        "const", "create", "else", "enum", "extern", "if", "import", "return", "type", "watched",
        "while",
    ];
    let keyword = closest(word, keywords).filter(|_| start.peek(1).kind != Kind::Foreign)?;
    Some(unexpected_token(start, "a keyword", "").advise(Advice::DidYouMean(keyword)))
}

/// Whether the line before `input` is `elif (…)` or the like, and so lacks more than a `;`.
pub fn follows_foreign_header(input: TokenInput) -> bool {
    let line =
        input.file.tokens[..input.position].iter().rev().take(100).find(|token| token.starts_line);
    line.is_some_and(|first| matches!(input.text(first), "elif" | "elseif" | "elsif" | "switch"))
}

/// The error for a required token of this kind that is not next.
pub fn missing(input: TokenInput, kind: Kind) -> Diagnostic {
    let next = input.peek(0);
    match kind {
        Kind::Text if next.kind == Kind::Foreign && input.text(next).starts_with('\'') => {
            let error = SyntaxError::ForeignSyntax(
                "'".into(),
                Advice::Explain("put the file's name in double quotes"),
            );
            error.at(next.span)
        }
        Kind::Text => unexpected(input, "a file's name", "write `import \"other.model\";`"),
        Kind::Punct(Punct::CloseParen | Punct::Semicolon) | Kind::End if next.is(Punct::Assign) => {
            SyntaxError::AssignmentAsValue.at(next.span)
        }
        Kind::Punct(Punct::CloseParen | Punct::Semicolon) | Kind::End if next.is(Punct::Bar) => {
            let fix = "write `||` for \"or\"; one `|` parts the pairs of a choice, `p : a | q : b`";
            SyntaxError::Misplaced("`|`", fix).at(next.span)
        }
        Kind::Punct(Punct::Assign) => unexpected(
            input,
            "`=` or `(`",
            "a statement that starts with a name assigns to it or calls it",
        ),
        Kind::Punct(Punct::Colon) => {
            unexpected(input, "`:`", "each pair of a choice is `weight : value`; \"or\" is `||`")
        }
        Kind::Punct(Punct::OpenParen)
            if input.previous().is(Keyword::If) || input.previous().is(Keyword::While) =>
        {
            unexpected(input, "`(`", "put the condition in parentheses")
        }
        Kind::Punct(punct) => missing_punct(input, punct),
        Kind::Keyword(_) => unexpected(input, "`of`", CREATE_HELP),
        _ => unexpected(
            input,
            "the end of the text",
            "join the parts with an operator, or remove the rest",
        ),
    }
}

/// The help for a malformed `create` statement.
const CREATE_HELP: &str = "write `create 10 of T();`, with the number in digits";

/// The error for a `create` statement that lacks its number of objects.
pub fn missing_count(input: TokenInput) -> Diagnostic {
    let fix = if input.peek(0).is_name() && input.peek(1).is(Keyword::Of) {
        "write a number here, or take the count from a global with `--create 'n of T()'`"
    } else {
        CREATE_HELP
    };
    unexpected(input, "a number of objects", fix)
}

/// The error for a place where a name should be next.
pub fn missing_name(input: TokenInput) -> Diagnostic {
    let (next, after) = (input.peek(0), input.peek(1));
    match next.kind {
        Kind::Keyword(word) if matches!(after.kind, Kind::Punct(_)) => {
            SyntaxError::KeywordAsName(word.to_string()).at(next.span)
        }
        Kind::Operator(BinaryOp::Mult) => {
            SyntaxError::Misplaced("`*`", "leave it out: SimL has no pointers").at(next.span)
        }
        Kind::Int(_) if follows_number_and_comma(input) => {
            let fix = "write a decimal point, as in `0.5`, and nothing between thousands";
            SyntaxError::Misplaced("a comma in a number", fix).at(input.previous().span)
        }
        _ if input.previous().is_name() => {
            unexpected(input, "a name", "write a type and then a name, such as `int n`")
        }
        _ => unexpected(
            input,
            "a name",
            "a name is letters, digits and `_`, and starts with no digit",
        ),
    }
}

/// Whether the next token directly follows a number and a comma, as the `5` of `0,5` does.
fn follows_number_and_comma(input: TokenInput) -> bool {
    matches!(
        &input.file.tokens[..input.position],
        [.., number, comma] if matches!(number.kind, Kind::Int(_) | Kind::Float(_))
            && comma.is(Punct::Comma)
            && comma.span.end == input.peek(0).span.start
    )
}

/// The error for a place where a type should be next.
pub fn missing_type(input: TokenInput) -> Diagnostic {
    let fix = match input.peek(0).kind {
        Kind::Keyword(Keyword::Void) => {
            "write `()` for no parameters; only a function's result is `void`"
        }
        Kind::Keyword(Keyword::Watched) => "put `watched` first",
        Kind::Keyword(Keyword::Const) => {
            "leave it out: only a variable's definition takes `const`, once"
        }
        _ => "write `int`, `float`, `bool` or the name of an enum",
    };
    unexpected(input, "a type", fix)
}

/// The error for a place where an expression should be next.
pub fn missing_expression(input: TokenInput) -> Diagnostic {
    match input.peek(0).kind {
        Kind::Keyword(Keyword::Int | Keyword::Float | Keyword::Bool)
            if input.peek(1).is(Punct::CloseParen) || input.peek(1).is(Punct::OpenParen) =>
        {
            SyntaxError::Cast.at(input.peek(0).span)
        }
        Kind::Operator(BinaryOp::Plus) => {
            unexpected(input, "an expression", "SimL has no prefix `+`: leave it out")
        }
        _ => unexpected(input, "an expression", "write a number, a name, a call or `( … )` here"),
    }
}

/// The error for a phrase that would be valid somewhere else, if the input is at one.
fn misplaced(input: TokenInput) -> Option<Diagnostic> {
    use Keyword::{Create, Else, Enum, Extern, Import, Type};
    let (what, fix) = match input.peek(0).kind {
        Kind::Keyword(Import) => ("an import", "move it to the top level"),
        Kind::Keyword(Extern) => ("a declaration", "move it to the top level"),
        Kind::Keyword(Type) => ("a type", "move it to the top level"),
        Kind::Keyword(Create) => ("`create`", "move it to the top level: the population is fixed"),
        Kind::Keyword(Enum) => ("an enum", "move it to the top level, or into a type"),
        Kind::Keyword(Else) => {
            ("`else`", "it must follow its `if` and one statement; use `{ }` for several")
        }
        Kind::Punct(Punct::Semicolon) => ("`;`", "remove it; an empty statement is `{}`"),
        _ if starts_function(input) => ("a function", "move it to the top level, or into a type"),
        _ => return None,
    };
    Some(SyntaxError::Misplaced(what, fix).at(input.peek(0).span))
}

/// The error for text in a function that does not start a statement.
pub fn missing_statement(input: TokenInput) -> Diagnostic {
    let fix = "write a definition, an assignment, a call, `if`, `while` or `return`";
    misplaced(input).unwrap_or_else(|| unexpected(input, "a statement", fix))
}

/// The error for text at the top level that does not start a construct.
pub fn missing_top_level(input: TokenInput) -> Diagnostic {
    missing_definition(input, "the top level holds imports, definitions and `create` statements")
}

/// The error for text in a type that does not start a member.
pub fn missing_member(input: TokenInput) -> Diagnostic {
    let header = input.peek(0).is_name() && input.peek(1).is(Punct::OpenParen);
    if header && (input.peek(2).names_a_type() || input.peek(3).is(Punct::OpenBrace)) {
        return unexpected(input, "the type of the function's result", "put `void` in front");
    }
    missing_definition(input, "a type holds definitions of variables, functions and enums")
}

fn missing_definition(input: TokenInput, fix: &str) -> Diagnostic {
    use Keyword::{If, Return, While};
    let is_statement = match input.peek(0).kind {
        Kind::Keyword(If | While | Return) | Kind::Punct(Punct::Increment | Punct::Decrement) => {
            true
        }
        Kind::Name(_) => {
            matches!(input.peek(1).kind, Kind::Punct(Punct::Assign | Punct::OpenParen))
        }
        _ => false,
    };
    if is_statement {
        let fix = "move it into a function; a definition starts with a type, as in `int n = 1;`";
        return SyntaxError::Misplaced("a statement", fix).at(input.peek(0).span);
    }
    misplaced(input).unwrap_or_else(|| unexpected(input, "a definition", fix))
}
