//! Hints that say how to write the syntax and the names of other languages in SimL.
//!
//! None of these words is reserved. They are looked up only once something has gone wrong.

use super::token::Kind;
use crate::source::Advice::{self, Explain, Write, WriteWithRemark};

/// The hint for a word that opens a statement or definition which does not parse.
pub fn statement_hint(word: &str) -> Option<Advice<'static>> {
    Some(match word {
        "for" | "foreach" => Explain("write `int i = 0; while (i < n) { …; ++i; }`"),
        "do" => Explain("use `while`, with a condition that holds the first time"),
        "switch" | "case" | "default" => Explain("use `if (x == A) … else if (x == B) … else …`"),
        "break" | "continue" | "goto" => {
            Explain("put the reason to stop in the `while` condition, or use `if`")
        }
        "elif" | "elseif" | "elsif" => Write("else if"),
        "class" | "struct" => Explain("write `type Name { … }`"),
        "typedef" => Explain("use the type's own name, or define an `enum`"),
        "final" | "constexpr" => Write("const"),
        "unsigned" | "signed" | "long" | "short" => WriteWithRemark("int", ", which has 64 bits"),
        "static" | "public" | "private" | "protected" | "inline" => Explain("leave it out"),
        "def" | "fn" | "func" | "function" => {
            Explain("start with the result's type: `int f(int n) { … }`")
        }
        "include" | "using" | "package" => Explain("write `import \"file.model\";`"),
        _ => return None,
    })
}

/// The hint for an unexpected word or symbol inside a phrase.
pub fn operator_hint(text: &str) -> Option<Advice<'static>> {
    Some(match text {
        "&" => WriteWithRemark("&&", "; SimL has no operators on bits"),
        "and" => Write("&&"),
        "or" => Write("||"),
        "not" => Write("!"),
        "~" => WriteWithRemark("!", "; SimL has no operators on bits"),
        "mod" => Write("%"),
        "**" => WriteWithRemark("^", " for a power"),
        "<<" | ">>" => Explain("multiply or divide by `2 ^ n`"),
        "===" => Write("=="),
        "!==" | "<>" => Write("!="),
        "=<" => Write("<="),
        "=>" => Write(">="),
        ":=" => Write("="),
        ".." => Explain("write `a ... b`, with three points, for a random number from a to b"),
        "." | "->" | "::" => {
            Explain("use the bare name; objects share data only through global variables")
        }
        "new" => Explain("objects come from `create 10 of T();` at the top level"),
        _ => return None,
    })
}

/// The hint for the name of an undefined type.
pub fn type_hint(name: &str) -> Option<Advice<'static>> {
    Some(match name {
        "double" | "real" | "Double" | "Float" => WriteWithRemark("float", ", which has 64 bits"),
        "long" | "short" | "unsigned" | "byte" | "size_t" | "integer" | "Integer" | "Int" => {
            WriteWithRemark("int", ", which has 64 bits")
        }
        "boolean" | "Boolean" | "Bool" => Write("bool"),
        "char" | "string" | "String" | "str" => {
            Explain("SimL has no text; use an `enum` for named values")
        }
        "var" | "let" | "auto" => Explain("name the type: `int`, `float`, `bool` or an enum"),
        _ => return None,
    })
}

/// The hint for the name of an undefined function.
pub fn function_hint(name: &str) -> Option<Advice<'static>> {
    Some(match name {
        "printf" | "print" | "println" | "puts" => {
            Explain("output comes from a type's `watched` variables, after each iteration")
        }
        "rand" | "random" | "uniform" | "randint" => {
            Explain("write `0.0 ... 1.0` for a random float, or `1 ... 6` for a random int")
        }
        "pow" => Explain("write `x ^ y`"),
        "trunc" => Explain("`intify(x)` rounds toward zero"),
        "fabs" => Explain("write `abs`, from `import \"std:math\";`"),
        "ln" => Explain("write `log`, from `import \"std:math\";`"),
        "gauss" | "rnorm" | "randn" => {
            Explain("write `normal(mean, sd)`, from `import \"std:random\";`")
        }
        _ => return None,
    })
}

/// The hint for the name of an undefined variable.
pub fn variable_hint(name: &str) -> Option<Advice<'static>> {
    Some(match name {
        "True" | "TRUE" => Write("true"),
        "False" | "FALSE" => Write("false"),
        "null" | "NULL" | "nullptr" | "None" => {
            Explain("SimL has no null; use a `bool` or an enumerand for it")
        }
        _ => return None,
    })
}

/// The library module that has a function of this name, if there is one.
pub fn library_with_function(name: &str) -> Option<&'static str> {
    match name {
        "sqrt" | "exp" | "log" | "sin" | "cos" | "abs" | "min" | "max" | "floor" | "ceil"
        | "round" | "iabs" | "imin" | "imax" | "ifloor" | "iceil" | "iround" => Some("std:math"),
        "bernoulli" | "exponential" | "normal" | "lognormal" | "gamma" | "beta" | "poisson"
        | "binomial" | "geometric" | "triangular" | "weibull" => Some("std:random"),
        _ => None,
    }
}

/// The library module that has a constant of this name, if there is one.
pub fn library_with_constant(name: &str) -> Option<&'static str> {
    (name == "pi").then_some("std:math")
}

/// The token that a number in another language's form stands for, such as `0x1F` or `2.5f`.
/// A float may be infinite.
pub fn foreign_number(text: &str) -> Option<Kind> {
    let bare = text.replace('_', "");
    let integer = match bare.get(..2) {
        Some("0x" | "0X") => i64::from_str_radix(&bare[2..], 16),
        Some("0b" | "0B") => i64::from_str_radix(&bare[2..], 2),
        _ => bare.trim_end_matches(['l', 'L', 'u', 'U']).parse(),
    };
    match integer {
        Ok(value) => Some(Kind::Int(value)),
        Err(_) => bare.trim_end_matches(['f', 'F', 'd', 'D']).parse().ok().map(Kind::Float),
    }
}

/// Formats a float as SimL source, with digits on both sides of a point and no exponent.
pub fn float_literal(value: f64) -> String {
    if value.fract() == 0.0 { format!("{value}.0") } else { value.to_string() }
}
