//! Loads a lone command or expression, and gives it its variables.

use std::collections::HashMap;

use strum::VariantArray;

use super::check::{self, CheckedPhrase};
use super::standard::{MAXINT, Standard};
use super::tree::{D, Declaration, E, Expression, Phrase};
use super::{parser, terms};
use crate::courses::kit::front::{FrontEnd, VariableTypes};
use crate::courses::kit::{LonePhrase, Terms, tagged};
use crate::derivation::Value;
use crate::language::{InitialStore, PhraseVariable, ScalarType};
use crate::source::{FileId, Name, Names};

const VARIABLE_TYPES: VariableTypes = VariableTypes {
    scalars: &[ScalarType::Int, ScalarType::Char, ScalarType::Bool],
    has_arrays: true,
    has_constant_arrays: true,
    integers: -MAXINT..=MAXINT,
};

/// Parses a phrase, and checks it in a scope that holds `variables`.
pub fn load(
    front: &mut FrontEnd,
    file: FileId,
    variables: &[PhraseVariable],
) -> Option<Box<dyn LonePhrase>> {
    VARIABLE_TYPES.check(variables, &parser::LEXICON, front);
    // A call is written in the same way as a command and as an expression.
    let phrase = match parser::try_expression(front, file) {
        Some(e) if !is_procedure_call(&e, &front.names) => parser::parse_expression(front, file),
        _ => parser::parse_phrase(front, file),
    };
    Some(Box::new(check::check_phrase(phrase?, variables, front)))
}

/// Whether an expression is really a command, because it calls a procedure. A `let` is what its
/// body is, and an `if` is what its first branch is.
fn is_procedure_call(mut e: &Expression, names: &Names) -> bool {
    let mut is_procedure = HashMap::new();
    loop {
        match &**e {
            E::Let(d, body) => {
                note_declared_names(d, &mut is_procedure);
                e = body;
            }
            E::If(_, first_branch, _) => e = first_branch,
            E::Call(x, _) => {
                let declared = is_procedure.get(&x.name).copied();
                return declared.unwrap_or_else(|| is_standard_procedure(&names[x.name]));
            }
            _ => return false,
        }
    }
}

/// Records for each name that `d` declares whether it is a procedure.
fn note_declared_names(d: &Declaration, is_procedure: &mut HashMap<Name, bool>) {
    match &**d {
        D::Seq(declarations) => {
            for d in declarations {
                note_declared_names(d, is_procedure);
            }
        }
        D::Proc(x, ..) => {
            is_procedure.insert(x.name, true);
        }
        D::Const(x, _) | D::Var(x, _) | D::Func(x, ..) | D::Type(x, _) => {
            is_procedure.insert(x.name, false);
        }
    }
}

fn is_standard_procedure(name: &str) -> bool {
    Standard::VARIANTS
        .iter()
        .any(|&standard| standard.is_procedure() && name == <&str>::from(standard))
}

impl LonePhrase for CheckedPhrase {
    fn reads_input(&self) -> bool {
        self.reads
    }

    fn register_terms(&self, terms: &Terms) {
        match &self.phrase {
            Phrase::Command(c) => terms::command(c, terms),
            Phrase::Expression(e) => terms::expression(e, terms),
        };
    }

    /// An array is one value, which takes a single location.
    fn allocate(&self, variable: &PhraseVariable, store: &mut InitialStore) -> Value {
        let mut contents = variable.contents(Value::default());
        let value = if variable.is_array {
            Value::seq(contents)
        } else {
            contents.next().unwrap_or_default()
        };
        if variable.is_constant {
            return value;
        }
        let location = store.allocate([value]);
        let empty_path = Value::seq([]);
        tagged("Variable", [location, empty_path])
    }
}
