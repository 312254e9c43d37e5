//! An expression as the generator means it: its text, with the fewest parentheses, and its tree.
//!
//! Precedence and types are written afresh from `spec/`, so as to be a second account of them.

use std::fmt::{self, Display};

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

/// How tightly an operator binds. `:` is a choice, and a prefix or a primary has none.
fn tightness(op: &str) -> u8 {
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

#[derive(Clone, Copy)]
pub struct Style {
    pub strict: bool,
    pub spaced: bool,
}

#[derive(Clone)]
pub struct Term {
    pub text: String,
    /// With every operator in parentheses after its type, and every conversion written.
    pub meaning: String,
    pub ty: Ty,
    /// The outermost operator, unless it is in parentheses.
    op: &'static str,
    /// Whether it ends in a conjunction, which `--strict` allows no `||` to follow.
    conjoins: bool,
}

impl Term {
    fn primary(text: String, meaning: String, ty: Ty) -> Self {
        Self { text, meaning, ty, op: "", conjoins: false }
    }

    /// A name, or a literal that means what it says.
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

    /// A float as simref prints it, which only `--strict` refuses.
    pub fn scientific(x: f64) -> Self {
        if x.is_sign_negative() {
            return Self::scientific(-x).prefixed("-");
        }
        Self { text: format!("{x:e}"), ..Self::float(x) }
    }

    /// A call of a function of the library, which the checker knows by this name.
    pub fn of_library(name: &str, known_as: &str, arguments: &[Self], ty: Ty) -> Self {
        let call = Self::call(name, arguments, ty);
        Self { meaning: format!("std:{known_as}{}", &call.meaning[name.len()..]), ..call }
    }

    /// A literal with zeros that change nothing.
    pub fn padded(mut self) -> Self {
        if self.text.starts_with(|c: char| c.is_ascii_digit()) && !self.text.contains('e') {
            self.text.insert(0, '0');
            self.text += if self.ty == Ty::Float { "00000000000000000000" } else { "" };
        }
        self
    }

    /// A whole number, as an int or a float.
    pub fn number(n: i64, ty: Ty) -> Self {
        if ty == Ty::Int { Self::int(n) } else { Self::float(n as f64) }
    }

    pub fn enumerand(number: usize, count: usize, at: usize) -> Self {
        Self::primary(
            format!("E{number}_{at}"),
            format!("E{number}[{at}]"),
            Ty::Enum(number, count),
        )
    }

    pub fn call(name: &str, arguments: &[Self], ty: Ty) -> Self {
        let [mut text, mut meaning] = [(); 2].map(|()| String::with_capacity(64) + name + "(");
        for (at, argument) in arguments.iter().enumerate() {
            let comma = if at > 0 { ", " } else { "" };
            text.extend([comma, &argument.text]);
            meaning.extend([comma, &argument.meaning]);
        }
        Self::primary(text + ")", meaning + ")", ty)
    }

    /// Where a `ty` is expected, so that the checker converts a number of the other type.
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
            (self.op, self.conjoins) = ("", false);
        }
        self
    }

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

    pub fn binary(self, op: &'static str, right: Self, style: Style) -> Self {
        let (own, operands) = (tightness(op), if self.ty == Ty::Int { right.ty } else { self.ty });
        let to_the_right = matches!(op, "^" | "...");
        let is_lenient = match (self.op, op) {
            ("-", "+" | "-") | ("/" | "%", "*" | "/" | "%") | ("*", "/" | "%") => true,
            ("+", "+" | "-") | ("*", "*") => operands == Ty::Float,
            ("==" | "!=", "==" | "!=") => true,
            _ => op == "||" && self.conjoins,
        };
        let needed = (
            tightness(self.op) < own + u8::from(to_the_right) || style.strict && is_lenient,
            tightness(right.op) < own + u8::from(!to_the_right),
        );
        let (left, right) = (
            self.enclosed_if(needed.0).expected(operands),
            right.enclosed_if(needed.1).expected(operands),
        );
        let ty = if own < tightness(":") { Ty::Bool } else { operands };
        let space = if style.spaced || right.text.starts_with('-') { " " } else { "" };
        Self {
            text: [&left.text, space, op, space, &right.text].concat(),
            meaning: [ty.keyword(), "(", &left.meaning, " ", op, " ", &right.meaning, ")"].concat(),
            ty,
            op,
            conjoins: op == "&&" || op == "||" && right.op == "&&",
        }
    }

    /// Of pairs of a weight and a value.
    pub fn choice(pairs: Vec<(Self, Self)>) -> Self {
        let any_float = pairs.iter().any(|(_, value)| value.ty == Ty::Float);
        let ty = if any_float { Ty::Float } else { pairs[0].1.ty };
        let (mut text, mut meaning) = (String::new(), format!("{ty}("));
        for (at, (weight, value)) in pairs.into_iter().enumerate() {
            let [weight, value] = [(weight, Ty::Float), (value, ty)].map(|(term, ty)| {
                let needed = tightness(term.op) <= tightness(":");
                term.enclosed_if(needed).expected(ty)
            });
            let bar = if at > 0 { " | " } else { "" };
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
            let join = |a: Term, b| a.binary(op, b, Style { strict, spaced: true });
            let [a, b, c] = [1, 2, 3].map(Term::int);
            assert_eq!(join(join(a.clone(), b.clone()), c.clone()).text, to_the_left);
            assert_eq!(join(a, join(b, c)).text, to_the_right);
        }
    }
}
