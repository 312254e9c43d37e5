//! Everything that the lexer and the parser can report.

use super::tree::BinaryOp;
use crate::source::{Advice, MAX_NESTING, Problem};

/// An error or warning about a program's syntax.
///
/// The variant's name is the diagnostic's code. The first line of its text is the message, and the
/// second is the help.
#[derive(Debug, thiserror::Error, strum::AsRefStr, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum SyntaxError {
    #[error("{character} is not part of SimL\ntype it again")]
    PastedCharacter { character: String },
    #[error("{0} is not part of SimL\nremove it, or put it in a comment")]
    UnknownCharacter(String),
    #[error("the name `{0}` is not ASCII\nspell it with the letters a to z, digits and `_`")]
    NonAsciiName(String),
    #[error("this comment never ends\nclose it with `*/`")]
    UnclosedComment,
    #[error("this quotation never ends\nclose it with `\"` on the same line")]
    UnclosedQuote,
    #[error("this `{{` is never closed\nadd a `}}` where its block ends")]
    UnclosedBrace,
    #[error("this `}}` closes nothing\nremove it, or add the `{{` that it belongs to")]
    UnopenedBrace,
    #[error("`{text}` is not a SimL number\na name cannot start with a digit; a product needs `*`")]
    MalformedNumber { text: String },
    #[error("this number does not fit in {0}\n{1}")]
    NumberTooLarge(&'static str, &'static str),
    #[error(
        "`{0}` is decimal in SimL, where C would read it as octal\nwrite `{1}`, without the leading zero"
    )]
    LeadingZero(String, i64),

    #[error("expected {expected}, found {found}\n{fix}")]
    UnexpectedToken { expected: String, found: String, fix: String },
    #[error("`;` is missing\nadd `;` here")]
    MissingSemicolon,
    #[error("`{0}` is a keyword, and cannot be a name\nchoose another name, such as `{0}_`")]
    KeywordAsName(String),
    #[error("{0} cannot stand here\n{1}")]
    Misplaced(&'static str, &'static str),
    #[error(
        "phrases are nested more than {MAX_NESTING} deep\nsplit this into smaller statements or functions; each operator of a chain and each `else if` is a level"
    )]
    NestedTooDeep,

    #[error("SimL has no postfix `{op}`\nwrite `{op}{name};`, as a statement of its own")]
    PostfixStep { op: String, name: String },
    #[error(
        "`{0}` is a statement in SimL, and has no value\nwrite `{0}x;` on its own first; for two signs, put a space between them"
    )]
    StepAsValue(String),
    #[error("SimL has no `{op}=`\nwrite `{name} = {name} {op} {operand};`")]
    CompoundAssignment { op: String, name: String, operand: &'static str },
    #[error(
        "an assignment is a statement in SimL, and has no value\nwrite `==` to compare, or assign in a statement of its own"
    )]
    AssignmentAsValue,
    #[error(
        "`return` needs a value\na `void` function ends at its last statement: put the rest under an `if`"
    )]
    BareReturn,
    #[error(
        "SimL has no `?:`\nuse `if (c) x = a; else x = b;`, or `p : a | q : b` to choose by chance"
    )]
    ConditionalOperator,
    #[error(
        "SimL has no strings or characters\nuse an `enum` for named values; output comes from `watched` variables"
    )]
    StringLiteral,
    #[error("SimL has no arrays\nuse separate variables, or `create` many objects of one type")]
    Array,
    #[error("SimL has no casts\nconvert with `intify(x)` or `floatify(n)`")]
    Cast,
    #[error(
        "SimL has no preprocessor\nwrite `import \"file.model\";` for a file, `const int n = 1;` for a constant, and `//` before a comment"
    )]
    Preprocessor,
    #[error("a function without a body needs `extern`\nput `extern` in front, or give it a body")]
    Prototype,
    #[error("SimL has no `{0}`\n{1}")]
    ForeignSyntax(String, Advice<'static>),

    #[error("`{0}` has no parentheses\nwrite `{0}()`")]
    CreateWithoutParentheses(String),
    #[error(
        "`&&` before `||` needs parentheses: other implementations may read `a && (b || c)`\nwrite `(a && b) || c`, which is what it means here"
    )]
    AndBeforeOr,
    #[error(
        "under `--strict`, `{0}` before `{1}` needs parentheses: other implementations may group to the right\nwrite `(a {0} b) {1} c`, which is what it means without `--strict`"
    )]
    StrictChain(BinaryOp, BinaryOp),
    #[error("`--strict` does not allow {0}\n{1}")]
    StrictForm(&'static str, &'static str),
    #[error("`--strict` does not allow {0}\nremove it")]
    #[strum(serialize = "strict-form")]
    StrictSurplus(&'static str),
}

impl Problem for SyntaxError {
    fn replacement(&self) -> Option<String> {
        match self {
            Self::LeadingZero(_, value) => Some(value.to_string()),
            Self::MissingSemicolon => Some(";".to_owned()),
            Self::ForeignSyntax(_, advice) => advice.replacement().map(str::to_owned),
            Self::CreateWithoutParentheses(name) => Some(format!("{name}()")),
            Self::StrictSurplus(_) => Some(String::new()),
            _ => None,
        }
    }
}
