//! The errors that the shared parts of a front end can report. Each message has the cause on its
//! first line and the fix on its second, and the variant's name is the error's code.

use crate::source::{Advice, MAX_NESTING, Problem};

/// An error that the lexer or the parser finds.
#[derive(Debug, thiserror::Error, strum::VariantNames, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum SyntaxError {
    #[error("{character} is not part of {language}\ntype it again")]
    PastedCharacter { character: String, language: &'static str },
    #[error("{0} is not part of {1}\nremove it, or put it in a comment")]
    UnknownCharacter(String, &'static str),
    #[error("`{0}` is not a name in {1}\nspell it with {2}")]
    MalformedName(String, &'static str, &'static str),
    #[error("`{0}` does not start a comment in {1}\n{2}")]
    ForeignComment(&'static str, &'static str, Advice<'static>),
    #[error("no phrase of {language} starts with `{word}`\n{fix}")]
    ForeignPhrase { word: &'static str, language: &'static str, fix: &'static str },
    #[error("`{0}` is no operator, and the rest of this line is a comment\n{1}")]
    OperatorStartsComment(&'static str, Advice<'static>),
    #[error("this comment never ends\nclose it with `{0}`")]
    UnclosedComment(&'static str),
    #[error("this quotation never ends\nclose it with `\"` on the same line")]
    UnclosedQuote,
    #[error("this is not a character literal\nput one printable ASCII character between two `'`")]
    MalformedCharacter,
    #[error("{0} has only whole numbers\nremove the fraction, or use smaller units")]
    MalformedNumber(&'static str),
    #[error("this number is too large\nthe largest is {0}")]
    NumberTooLarge(String),
    #[error("expected {expected}, found {found}\n{fix}")]
    UnexpectedToken { expected: String, found: String, fix: String },
    #[error("`;` is missing\nadd `;` here")]
    MissingSemicolon,
    #[error("`{0}` is missing\nadd `{0}` here")]
    MissingBracket(&'static str),
    #[error("this `{0}` belongs to nothing\nremove it")]
    Surplus(&'static str),
    #[error("keywords are in lower case\nwrite `{0}`")]
    CapitalKeyword(&'static str),
    #[error("`{0}` is a keyword, and cannot be a name\nchoose another name")]
    KeywordAsName(&'static str),
    #[error("{0} cannot stand here\n{1}")]
    Misplaced(&'static str, &'static str),
    #[error(
        "phrases are nested more than {MAX_NESTING} deep\nsplit this into smaller pieces; each operator of a chain and each `else if` is a level"
    )]
    NestedTooDeep,
}

impl Problem for SyntaxError {
    fn replacement(&self) -> Option<String> {
        match self {
            Self::OperatorStartsComment(_, advice) => advice.replacement().map(str::to_owned),
            Self::MissingSemicolon => Some(";".to_owned()),
            // A keyword must not run into its neighbours.
            Self::MissingBracket(word) if word.starts_with(char::is_alphabetic) => {
                Some(format!(" {word} "))
            }
            Self::MissingBracket(word) | Self::CapitalKeyword(word) => Some((*word).to_owned()),
            Self::Surplus(_) => Some(String::new()),
            _ => None,
        }
    }
}

/// The codes of all syntax errors.
pub const SYNTAX_ERRORS: &[&str] = <SyntaxError as strum::VariantNames>::VARIANTS;

/// An error in the declaration or the use of a name.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
pub enum ScopeError {
    #[error("`{0}` is not declared here\ndeclare it in this block, or in one around it")]
    #[strum(serialize = "unknown-name")]
    Unknown(String),
    #[error("`{0}` is declared twice\nrename one of them")]
    #[strum(serialize = "duplicate-name")]
    Duplicate(String),
    #[error("`{name}` is {is}, and not {wanted}\n{fix}")]
    #[strum(serialize = "misused-name")]
    Misused { name: String, is: &'static str, wanted: &'static str, fix: &'static str },
}

impl Problem for ScopeError {}

/// A type error that more than one language can report.
#[derive(Debug, thiserror::Error, strum::AsRefStr)]
#[strum(serialize_all = "kebab-case")]
pub enum TypeError {
    #[error("expected {expected}, found {found}\n{fix}")]
    TypeMismatch { expected: String, found: String, fix: &'static str },
    #[error("`{name}` takes {wanted}, and is given {given}\npass one for each parameter")]
    WrongArgumentCount { name: String, wanted: String, given: usize },
}

impl Problem for TypeError {}
