//! Builds expressions, each both as source text with the fewest parentheses and as the tree that
//! the front end should make of that text.
//!
//! Precedence and types are written afresh from `spec/`, to be independent of the parser and the
//! checker.

use std::fmt::{self, Display};

/// The type of a generated expression.
#[derive(Clone, Copy, PartialEq)]
pub enum Ty {
    Int,
    Float,
    Bool,
    /// The enum's number, and how many enumerands it has.
    Enum(usize, usize),
}

impl Ty {
    fn keyword(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Enum(..) => "enum",
        }
    }
}

impl Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enum(number, _) => write!(f, "E{number}"),
            _ => f.write_str(self.keyword()),
        }
    }
}

/// The precedence of an operator; a higher one binds more tightly. `:` stands for a choice, and the
/// empty string for a prefix or a primary expression.
fn precedence(op: &str) -> u8 {
    match op {
        "||" => 1,
        "&&" => 2,
        "==" | "!=" => 3,
        "<" | ">" | "<=" | ">=" => 4,
        ":" => 5,
        "+" | "-" => 6,
        "*" | "/" | "%" => 7,
        "^" => 8,
        "..." => 9,
        _ => 10,
    }
}

/// How a binary operator is spelt.
#[derive(Clone, Copy)]
pub struct Style {
    /// Whether to add the parentheses that `--strict` demands.
    pub strict: bool,
    /// Whether to put spaces around the operator.
    pub spaced: bool,
}

/// A generated expression.
#[derive(Clone)]
pub struct GeneratedExpr {
    pub text: String,
    /// The expected parse: every operator is in parentheses after its type, and every conversion is
    /// written.
    pub meaning: String,
    pub ty: Ty,
    /// The outermost binary operator. It is empty if there is none outside parentheses.
    op: &'static str,
    /// Whether it ends in a conjunction, which `--strict` allows no `||` to follow.
    ends_in_conjunction: bool,
}

impl GeneratedExpr {
    fn primary(text: String, meaning: String, ty: Ty) -> Self {
        Self { text, meaning, ty, op: "", ends_in_conjunction: false }
    }

    /// Makes a name, or a literal whose expected parse is its own text.
    pub fn word(text: String, ty: Ty) -> Self {
        Self::primary(text.clone(), text, ty)
    }

    pub fn int(n: i64) -> Self {
        match n {
            i64::MIN => {
                Self::int(n + 1).binary("-", Self::int(1), Style { strict: true, spaced: true })
            }
            _ if n < 0 => Self::int(-n).prefixed("-"),
            _ => Self::word(n.to_string(), Ty::Int),
        }
    }

    pub fn float(x: f64) -> Self {
        if x.is_sign_negative() {
            return Self::float(-x).prefixed("-");
        }
        let digits = x.to_string();
        let text = if digits.contains('.') { digits } else { digits + ".0" };
        Self::primary(text, ryu::Buffer::new().format(x).to_owned(), Ty::Float)
    }

    /// Makes a float literal with an exponent, which only `--strict` rejects.
    pub fn scientific(x: f64) -> Self {
        if x.is_sign_negative() {
            return Self::scientific(-x).prefixed("-");
        }
        Self { text: format!("{x:e}"), ..Self::float(x) }
    }

    /// Makes a call of a library function, which the checker resolves to `std:KNOWN_AS`.
    pub fn of_library(name: &str, known_as: &str, arguments: &[Self], ty: Ty) -> Self {
        let call = Self::call(name, arguments, ty);
        Self { meaning: format!("std:{known_as}{}", &call.meaning[name.len()..]), ..call }
    }

    /// Pads a numeric literal with zeros that do not change its value. Other terms stay as they
    /// are.
    pub fn padded(mut self) -> Self {
        if self.text.starts_with(|c: char| c.is_ascii_digit()) && !self.text.contains('e') {
            self.text.insert(0, '0');
            self.text += if self.ty == Ty::Float { "00000000000000000000" } else { "" };
        }
        self
    }

    /// Makes a whole number, as an int or a float.
    pub fn number(n: i64, ty: Ty) -> Self {
        if ty == Ty::Int { Self::int(n) } else { Self::float(n as f64) }
    }

    /// Makes the enumerand at `index` of the enum with this number, which has `count` of them.
    pub fn enumerand(number: usize, count: usize, index: usize) -> Self {
        Self::primary(
            format!("E{number}_{index}"),
            format!("E{number}[{index}]"),
            Ty::Enum(number, count),
        )
    }

    pub fn call(name: &str, arguments: &[Self], ty: Ty) -> Self {
        let mut text = String::with_capacity(64) + name + "(";
        let mut meaning = String::with_capacity(64) + name + "(";
        for (index, argument) in arguments.iter().enumerate() {
            let comma = if index > 0 { ", " } else { "" };
            text.extend([comma, &argument.text]);
            meaning.extend([comma, &argument.meaning]);
        }
        Self::primary(text + ")", meaning + ")", ty)
    }

    /// Puts the term where a `ty` is expected, so that the checker converts a number of the other
    /// type.
    pub fn expected(self, ty: Ty) -> Self {
        if self.ty == ty {
            return self;
        }
        Self { meaning: format!("{ty}ify({})", self.meaning), ty, ..self }
    }

    pub fn parenthesised(self) -> Self {
        self.enclosed_if(true)
    }

    fn enclosed_if(mut self, needed: bool) -> Self {
        if needed {
            self.text.insert(0, '(');
            self.text.push(')');
            self.op = "";
            self.ends_in_conjunction = false;
        }
        self
    }

    /// Applies the prefix operator `-` or `!`.
    pub fn prefixed(self, sign: &str) -> Self {
        let needed = !self.op.is_empty();
        let Self { text, meaning, ty, .. } = self.enclosed_if(needed);
        // Two signs must not read as `--`.
        let space = if sign == "-" && text.starts_with('-') { " " } else { "" };
        Self::primary(
            [sign, space, &text].concat(),
            [ty.keyword(), "(", sign, &meaning, ")"].concat(),
            ty,
        )
    }

    /// Applies a binary operator, with only those parentheses that the style needs.
    pub fn binary(self, op: &'static str, right: Self, style: Style) -> Self {
        let level = precedence(op);
        let operands = if self.ty == Ty::Int { right.ty } else { self.ty };
        let is_right_associative = matches!(op, "^" | "...");
        // Whether `--strict` would reject the left operand without parentheses.
        let strict_needs_parentheses = match (self.op, op) {
            ("-", "+" | "-") | ("/" | "%", "*" | "/" | "%") | ("*", "/" | "%") => true,
            ("+", "+" | "-") | ("*", "*") => operands == Ty::Float,
            ("==" | "!=", "==" | "!=") => true,
            _ => op == "||" && self.ends_in_conjunction,
        };
        let (left_binds_looser, right_binds_looser) = if is_right_associative {
            (precedence(self.op) <= level, precedence(right.op) < level)
        } else {
            (precedence(self.op) < level, precedence(right.op) <= level)
        };
        let left = self
            .enclosed_if(left_binds_looser || style.strict && strict_needs_parentheses)
            .expected(operands);
        let right = right.enclosed_if(right_binds_looser).expected(operands);
        let ty = if level < precedence(":") { Ty::Bool } else { operands };
        let space = if style.spaced || right.text.starts_with('-') { " " } else { "" };
        Self {
            text: [&left.text, space, op, space, &right.text].concat(),
            meaning: [ty.keyword(), "(", &left.meaning, " ", op, " ", &right.meaning, ")"].concat(),
            ty,
            op,
            ends_in_conjunction: op == "&&" || op == "||" && right.op == "&&",
        }
    }

    /// Makes a weighted choice, from pairs of a weight and a value.
    pub fn choice(pairs: Vec<(Self, Self)>) -> Self {
        let any_float = pairs.iter().any(|(_, value)| value.ty == Ty::Float);
        let ty = if any_float { Ty::Float } else { pairs[0].1.ty };
        let mut text = String::new();
        let mut meaning = format!("{ty}(");
        for (index, (weight, value)) in pairs.into_iter().enumerate() {
            let [weight, value] = [(weight, Ty::Float), (value, ty)].map(|(term, ty)| {
                let needed = precedence(term.op) <= precedence(":");
                term.enclosed_if(needed).expected(ty)
            });
            let bar = if index > 0 { " | " } else { "" };
            text.extend([bar, &weight.text, " : ", &value.text]);
            meaning.extend([bar, &weight.meaning, " : ", &value.meaning]);
        }
        Self { op: ":", ..Self::primary(text, meaning + ")", ty) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_has_the_fewest_parentheses_that_its_style_allows() {
        for (op, strict, to_the_left, to_the_right) in [
            ("-", false, "1 - 2 - 3", "1 - (2 - 3)"),
            ("-", true, "(1 - 2) - 3", "1 - (2 - 3)"),
            ("^", true, "(1 ^ 2) ^ 3", "1 ^ 2 ^ 3"),
        ] {
            let join = |a: GeneratedExpr, b| a.binary(op, b, Style { strict, spaced: true });
            let [a, b, c] = [1, 2, 3].map(GeneratedExpr::int);
            assert_eq!(join(join(a.clone(), b.clone()), c.clone()).text, to_the_left);
            assert_eq!(join(a, join(b, c)).text, to_the_right);
        }
    }
}
