//! SimL's tokens.

use super::tree::BinaryOp;
use crate::source::{Name, Span};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    /// No other token comes before it on its line.
    pub starts_line: bool,
    /// The lexer has reported this text, and `kind` is its guess at what was meant.
    pub mended: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Name(Name),
    Int(i64),
    Float(f64),
    Text,
    Keyword(Keyword),
    /// `-` is also the prefix operator.
    Operator(BinaryOp),
    Mark(Mark),
    /// Text that SimL has no use for. The parser explains it, once for a statement.
    Foreign,
    End,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::Display, strum::VariantNames,
)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString, strum::IntoStaticStr)]
pub enum Mark {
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

impl From<Mark> for Kind {
    fn from(mark: Mark) -> Self {
        Self::Mark(mark)
    }
}

impl Token {
    pub fn is(&self, kind: impl Into<Kind>) -> bool {
        self.kind == kind.into()
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Name(_))
    }

    /// Whether it could be the name of a type, `void` included.
    pub fn names_a_type(&self) -> bool {
        use Keyword::{Bool, Float, Int, Void};
        matches!(self.kind, Kind::Name(_) | Kind::Keyword(Int | Float | Bool | Void))
    }
}
