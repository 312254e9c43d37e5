//! Checks that a language can have the variables that `--set` gives to a lone phrase.

use std::ops::RangeInclusive;

use super::{FrontEnd, Ident, Lexicon, SyntaxError, TypeError};
use crate::language::{Literal, PhraseVariable, ScalarType};
use crate::source::{Diagnostic, Problem};

/// The types that the variables of a language can have.
pub struct VariableTypes {
    pub scalars: &'static [ScalarType],
    pub has_arrays: bool,
    pub has_constant_arrays: bool,
    /// The values of the type of integers.
    pub integers: RangeInclusive<i64>,
}

impl VariableTypes {
    /// Reports each variable whose name or value the language does not have.
    pub fn check(&self, variables: &[PhraseVariable], lexicon: &Lexicon, front: &mut FrontEnd) {
        for variable in variables {
            let name_error = lexicon.name_error(&front.names[variable.name]);
            front.diagnostics.extend(name_error.map(|error| error.at(variable.name_span)));
            front.diagnostics.extend(self.value_error(variable, lexicon));
        }
    }

    /// The first thing that is wrong with a variable's value.
    fn value_error(&self, variable: &PhraseVariable, lexicon: &Lexicon) -> Option<Diagnostic> {
        let span = variable.value_span;
        let mismatch = |expected: &str, found: &str, fix| {
            let (expected, found) = (expected.to_owned(), found.to_owned());
            Some(TypeError::TypeMismatch { expected, found, fix }.at(span))
        };
        if variable.is_array && !self.has_arrays {
            return mismatch("one value", "an array", "this language has no arrays");
        }
        if variable.is_array && variable.is_constant && !self.has_constant_arrays {
            return mismatch("one value", "an array", "no constant of this language is an array");
        }
        for &literal in variable.values.iter().flatten() {
            let ty = literal.ty();
            if ty == ScalarType::Float && !self.scalars.contains(&ty) {
                return Some(SyntaxError::MalformedNumber(lexicon.language).at(span));
            }
            if !self.scalars.contains(&ty) {
                let fix = "no variable of this language can hold that";
                return mismatch(describe(ScalarType::Int), describe(ty), fix);
            }
            if ty != variable.ty {
                let fix = "give every element the same type";
                return mismatch(describe(variable.ty), describe(ty), fix);
            }
            if let Literal::Int(n) = literal
                && !i64::try_from(n).is_ok_and(|n| self.integers.contains(&n))
            {
                return Some(SyntaxError::NumberTooLarge(self.integers.end().to_string()).at(span));
            }
        }
        None
    }
}

fn describe(ty: ScalarType) -> &'static str {
    match ty {
        ScalarType::Int => "a whole number",
        ScalarType::Float => "a float",
        ScalarType::Char => "a character",
        ScalarType::Bool => "a truth value",
    }
}

impl From<&PhraseVariable> for Ident {
    fn from(variable: &PhraseVariable) -> Self {
        Self { name: variable.name, span: variable.name_span }
    }
}
