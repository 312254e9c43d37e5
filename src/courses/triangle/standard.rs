//! The names of the standard environment, which every program can use without declaring them. Each
//! engine gives them their meanings.

/// The largest `Integer`. The smallest is its negation.
pub const MAXINT: i64 = 32_767;
/// The range of `Integer`, as error messages state it.
pub const INTEGER_RANGE: &str = "±32767, which is `maxint`";

/// A type, constant, operator or routine of the standard environment. It displays as its name in
/// Triangle.
#[derive(Clone, Copy, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Standard {
    #[strum(serialize = "Boolean")]
    Boolean,
    #[strum(serialize = "Integer")]
    Integer,
    #[strum(serialize = "Char")]
    Char,
    False,
    True,
    Maxint,
    #[strum(serialize = "\\")]
    Not,
    #[strum(serialize = "/\\")]
    And,
    #[strum(serialize = "\\/")]
    Or,
    #[strum(serialize = "+")]
    Plus,
    #[strum(serialize = "-")]
    Minus,
    #[strum(serialize = "*")]
    Times,
    #[strum(serialize = "/")]
    Divide,
    #[strum(serialize = "//")]
    Modulo,
    #[strum(serialize = "<")]
    Less,
    #[strum(serialize = "<=")]
    AtMost,
    #[strum(serialize = ">")]
    Greater,
    #[strum(serialize = ">=")]
    AtLeast,
    #[strum(serialize = "=")]
    Equal,
    #[strum(serialize = "\\=")]
    Unequal,
    Chr,
    Ord,
    Eof,
    Eol,
    Get,
    Put,
    Getint,
    Putint,
    Geteol,
    Puteol,
}

impl Standard {
    /// Whether it is a routine that has no result.
    pub fn is_procedure(self) -> bool {
        use Standard::{Get, Geteol, Getint, Put, Puteol, Putint};
        matches!(self, Get | Put | Getint | Putint | Geteol | Puteol)
    }
}
