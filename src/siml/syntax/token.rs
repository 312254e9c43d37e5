//! The tokens that the lexer produces and the parser consumes.

use super::tree::BinaryOp;
use crate::source::{Name, Span};

/// A token, with its place in the source.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// Whether this is the first token on its line.
    pub starts_line: bool,
    /// Whether the lexer reported an error in this token. If so, `kind` is a guess at what was
    /// meant.
    pub has_error: bool,
}

/// The class of a token, with its value if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name(Name),
    Int(i64),
    Float(f64),
    /// A string in double quotes, which is valid only as the path of an import.
    Text,
    Keyword(Keyword),
    /// A binary operator. The token for `-` also serves as the prefix operator.
    Operator(BinaryOp),
    Punct(Punct),
    /// Text that is not a SimL token. The parser reports it, at most once per statement.
    Foreign,
    /// The end of the text.
    End,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::Display, strum::VariantNames,
)]
/// A reserved word.
#[strum(serialize_all = "lowercase")]
pub enum Keyword {
    Bool,
    Const,
    Create,
    Else,
    Enum,
    Extern,
    False,
    Float,
    If,
    Import,
    Int,
    Of,
    Return,
    True,
    Type,
    Void,
    Watched,
    While,
}

/// A symbol that is not a binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::IntoStaticStr)]
pub enum Punct {
    #[strum(serialize = "(")]
    OpenParen,
    #[strum(serialize = ")")]
    CloseParen,
    #[strum(serialize = "{")]
    OpenBrace,
    #[strum(serialize = "}")]
    CloseBrace,
    #[strum(serialize = ",")]
    Comma,
    #[strum(serialize = ";")]
    Semicolon,
    #[strum(serialize = "=")]
    Assign,
    #[strum(serialize = ":")]
    Colon,
    #[strum(serialize = "|")]
    Bar,
    #[strum(serialize = "!")]
    Not,
    #[strum(serialize = "++")]
    Increment,
    #[strum(serialize = "--")]
    Decrement,
}

impl From<Keyword> for Kind {
    fn from(keyword: Keyword) -> Self {
        Self::Keyword(keyword)
    }
}

impl From<Punct> for Kind {
    fn from(punct: Punct) -> Self {
        Self::Punct(punct)
    }
}

impl Token {
    pub fn is(&self, kind: impl Into<Kind>) -> bool {
        self.kind == kind.into()
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Name(_))
    }

    /// Whether this token could be the name of a type, `void` included.
    pub fn names_a_type(&self) -> bool {
        use Keyword::{Bool, Float, Int, Void};
        matches!(self.kind, Kind::Name(_) | Kind::Keyword(Int | Float | Bool | Void))
    }
}
