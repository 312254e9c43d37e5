//! Loads lone commands or an expression, and gives them their variables.

use super::check::{self, CheckedPhrase};
use super::tree::{Phrase, Type};
use super::{parser, terms};
use crate::courses::kit::front::{FrontEnd, VariableTypes};
use crate::courses::kit::{LonePhrase, Terms, tagged};
use crate::derivation::Value;
use crate::language::{InitialStore, PhraseVariable, ScalarType};
use crate::source::FileId;

const VARIABLE_TYPES: VariableTypes = VariableTypes {
    scalars: &[ScalarType::Int, ScalarType::Float, ScalarType::Char, ScalarType::Bool],
    has_arrays: true,
    has_constant_arrays: false,
    integers: i64::MIN..=i64::MAX,
};

/// Parses a phrase, and checks it in a scope that holds `variables`.
pub fn load(
    front: &mut FrontEnd,
    file: FileId,
    variables: &[PhraseVariable],
) -> Option<Box<dyn LonePhrase>> {
    let phrase = parse(front, file, variables)?;
    Some(Box::new(check::check_phrase(phrase, variables, front)))
}

/// Parses a phrase, and reports each of its variables that KAL cannot have.
pub fn parse(front: &mut FrontEnd, file: FileId, variables: &[PhraseVariable]) -> Option<Phrase> {
    VARIABLE_TYPES.check(variables, &parser::LEXICON, front);
    parser::parse_phrase(front, file)
}

impl LonePhrase for CheckedPhrase {
    fn reads_input(&self) -> bool {
        self.reads
    }

    fn register_terms(&self, terms: &Terms) {
        terms::phrase(&self.phrase, terms);
    }

    /// An array takes one location for each element. What is given no value holds the zero of its
    /// type, as after a declaration.
    fn allocate(&self, variable: &PhraseVariable, store: &mut InitialStore) -> Value {
        let zero = Type::from(variable.ty).zero();
        let first = store.allocate(variable.contents(zero.into()));
        if variable.is_constant {
            tagged("Constant", [first])
        } else if variable.is_array {
            tagged("Array", [first, Value::int(variable.values.len() as u64)])
        } else {
            tagged("Variable", [first])
        }
    }
}
