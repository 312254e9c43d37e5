//! Loads a lone command or expression, and gives it its variables.

use super::machine::{ProgramForMachine, Subject};
use super::tree::Phrase;
use super::{check, parser, terms};
use crate::courses::kit::front::{FrontEnd, VariableTypes};
use crate::courses::kit::{ByMachineRules, LonePhrase, RunSettings, Terms};
use crate::derivation::Value;
use crate::language::{InitialStore, PhraseVariable, ScalarType};
use crate::source::FileId;

const VARIABLE_TYPES: VariableTypes = VariableTypes {
    scalars: &[ScalarType::Int],
    has_arrays: false,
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

    fn by_machine_rules<'a>(
        &'a self,
        settings: RunSettings<'a>,
        variables: &'a [PhraseVariable],
    ) -> ByMachineRules<'a> {
        Some(Box::new(ProgramForMachine { subject: Subject::Phrase(self, variables), settings }))
    }

    /// A variable that is given no value holds 0, as one that `var` declares does.
    fn allocate(&self, variable: &PhraseVariable, store: &mut InitialStore) -> Value {
        let mut contents = variable.contents(Value::int(0));
        if variable.is_constant {
            contents.next().unwrap_or_default()
        } else {
            store.allocate(contents)
        }
    }
}
