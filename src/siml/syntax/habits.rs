//! Habits from C and its relatives, and the SimL way for each.
//!
//! None of these words is reserved. They are looked up only once something has gone wrong.

use super::token::Kind;

const MATH: &str = "add `import \"std:math\";` above it";

/// For a word that opens a statement or definition which does not parse.
pub fn statement_habit(word: &str) -> Option<&'static str> {
    Some(match word {
        "for" | "foreach" => "write `int i = 0; while (i < n) { …; ++i; }`",
        "do" => "use `while`, with a condition that holds the first time",
        "switch" | "case" | "default" => "use `if (x == A) … else if (x == B) … else …`",
        "break" | "continue" | "goto" => {
            "put the reason to stop in the `while` condition, or use `if`"
        }
        "elif" | "elseif" | "elsif" => "write `else if`",
        "class" | "struct" => "write `type Name { … }`",
        "typedef" => "use the type's own name, or define an `enum`",
        "final" | "constexpr" => "write `const`",
        "unsigned" | "signed" | "long" | "short" => "write `int`, which has 64 bits",
        "static" | "public" | "private" | "protected" | "inline" => "leave it out",
        "def" | "fn" | "func" | "function" => "start with the result's type: `int f(int n) { … }`",
        "include" | "using" | "package" => "write `import \"file.model\";`",
        _ => return None,
    })
}

/// For a word or symbol that turns up inside a phrase.
pub fn operator_habit(text: &str) -> Option<&'static str> {
    Some(match text {
        "&" => "write `&&`; SimL has no operators on bits",
        "and" => "write `&&`",
        "or" => "write `||`",
        "not" => "write `!`",
        "~" => "write `!`; SimL has no operators on bits",
        "mod" => "write `%`",
        "**" => "write `^` for a power",
        "<<" | ">>" => "multiply or divide by `2 ^ n`",
        "===" => "write `==`",
        "!==" | "<>" => "write `!=`",
        "=<" => "write `<=`",
        "=>" => "write `>=`",
        ":=" => "write `=`",
        ".." => "write `a ... b`, with three points, for a random number from a to b",
        "." | "->" | "::" => "use the bare name; objects share data only through global variables",
        "new" => "objects come from `create 10 of T();` at the top level",
        _ => return None,
    })
}

/// For the name of a type that is not defined.
pub fn type_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "double" | "real" | "Double" | "Float" => "write `float`, which has 64 bits",
        "long" | "short" | "unsigned" | "byte" | "size_t" | "integer" | "Integer" | "Int" => {
            "write `int`, which has 64 bits"
        }
        "boolean" | "Boolean" | "Bool" => "write `bool`",
        "char" | "string" | "String" | "str" => "SimL has no text; use an `enum` for named values",
        "var" | "let" | "auto" => "name the type: `int`, `float`, `bool` or an enum",
        _ => return None,
    })
}

/// For the name of a function that is not defined.
pub fn function_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "printf" | "print" | "println" | "puts" => {
            "output comes from a type's `watched` variables, after each iteration"
        }
        "rand" | "random" | "uniform" | "randint" => {
            "write `0.0 ... 1.0` for a random float, or `1 ... 6` for a random int"
        }
        "pow" => "write `x ^ y`",
        "trunc" => "`intify(x)` rounds toward zero",
        "sqrt" | "exp" | "log" | "sin" | "cos" | "abs" | "min" | "max" | "floor" | "ceil"
        | "round" | "iabs" | "imin" | "imax" | "ifloor" | "iceil" | "iround" => MATH,
        "bernoulli" | "exponential" | "normal" | "lognormal" | "gamma" | "beta" | "poisson"
        | "binomial" | "geometric" | "triangular" | "weibull" => {
            "add `import \"std:random\";` above it"
        }
        "fabs" => "write `abs`, from `import \"std:math\";`",
        "ln" => "write `log`, from `import \"std:math\";`",
        "gauss" | "rnorm" | "randn" => "write `normal(mean, sd)`, from `import \"std:random\";`",
        _ => return None,
    })
}

/// For the name of a variable that is not defined.
pub fn variable_habit(name: &str) -> Option<&'static str> {
    Some(match name {
        "pi" => MATH,
        "True" | "TRUE" => "write `true`",
        "False" | "FALSE" => "write `false`",
        "null" | "NULL" | "nullptr" | "None" => {
            "SimL has no null; use a `bool` or an enumerand for it"
        }
        _ => return None,
    })
}

/// For a number in a form that SimL lacks: the token that it stands for, and how to write it.
pub fn number_habit(text: &str) -> (Kind, String) {
    let bare = text.replace('_', "");
    let integer = match bare.get(..2) {
        Some("0x" | "0X") => i64::from_str_radix(&bare[2..], 16),
        Some("0b" | "0B") => i64::from_str_radix(&bare[2..], 2),
        _ => bare.trim_end_matches(['l', 'L', 'u', 'U']).parse(),
    };
    if let Ok(value) = integer {
        return (Kind::Int(value), format!("write `{value}`"));
    }
    match bare.trim_end_matches(['f', 'F', 'd', 'D']).parse::<f64>() {
        Ok(value) if value.is_finite() => (Kind::Float(value), format!("write `{value:?}`")),
        Ok(_) => (Kind::Float(1.0), "keep it below 1.8e308".into()),
        Err(_) => (Kind::Foreign, "a name cannot start with a digit; a product needs `*`".into()),
    }
}

/// A float as SimL source: digits on both sides of a point, and no exponent.
pub fn float_literal(value: f64) -> String {
    if value.fract() == 0.0 { format!("{value}.0") } else { value.to_string() }
}
