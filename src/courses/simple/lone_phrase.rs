//! Loads a lone command or expression, and gives it its variables.

use super::tree::Phrase;
use super::{check, parser, terms};
use crate::courses::kit::front::{FrontEnd, VariableTypes};
use crate::courses::kit::{LonePhrase, Terms, tagged};
use crate::derivation::Value;
use crate::language::{InitialStore, PhraseVariable, ScalarType};
use crate::source::FileId;

const VARIABLE_TYPES: VariableTypes = VariableTypes {
    scalars: &[ScalarType::Int],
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
    VARIABLE_TYPES.check(variables, &parser::LEXICON, front);
    let phrase = parser::parse_phrase(front, file)?;
    check::check_phrase(&phrase, variables, front);
    Some(Box::new(phrase))
}

impl LonePhrase for Phrase {
    fn register_terms(&self, terms: &Terms) {
        terms::phrase(self, terms);
    }

    /// An array takes one location for each element.
    fn allocate(&self, variable: &PhraseVariable, store: &mut InitialStore) -> Value {
        if variable.is_constant {
            return tagged(
                "Constant",
                [variable.contents(Value::int(0)).next().unwrap_or_default()],
            );
        }
        let first = store.allocate(variable.contents(Value::default()));
        if variable.is_array {
            tagged("Array", [first, Value::int(variable.values.len() as u64)])
        } else {
            tagged("Location", [first])
        }
    }
}
