//! Finds what a derivation without a program is about: the phrase of its conclusion, and the variables
//! and constants that the conclusion's environment and state give.

use std::collections::{HashMap, HashSet};

use super::errors::AnswerError;
use super::file::{DerivationFile, STEP_HELP};
use super::locations::{is_location_name, location_number};
use super::states::is_same_part;
use super::tokens::{joined, unescaped};
use super::value_syntax::{Entries, ValueSyntax, truth_value};
use crate::rules::{Role, RuleSet};
use crate::source::{Diagnostic, Problem};

/// The tag of a binding that makes a name a constant, even though its value is in the store.
const CONSTANT_TAG: &str = "Constant";

/// What a derivation without a program is about.
pub struct TypedPhrase {
    pub text: String,
    /// Its variables and constants, each as `--set` takes it.
    pub settings: Vec<String>,
}

/// The conclusion's environment and state, whichever way they are written.
#[derive(Default)]
struct FirstState<'a> {
    /// The bindings of all environments.
    bindings: Vec<(&'a str, &'a ValueSyntax)>,
    /// The entries of the store, each under the name of a variable or of a location.
    store: Vec<(&'a str, &'a ValueSyntax)>,
}

impl DerivationFile {
    /// Reads the phrase and the variables of the conclusion, which has at most `max_inputs` inputs.
    pub fn lone_phrase(
        &self,
        rules: &RuleSet,
        max_inputs: usize,
    ) -> Result<TypedPhrase, Box<Diagnostic>> {
        let step = &self.steps[0];
        let locate = |error: AnswerError| Box::new(error.at(step.span));
        let left = (1..=max_inputs).rev().find_map(|count| step.judgement.split_left(count));
        let left = left
            .ok_or_else(|| locate(AnswerError::unreadable("this step has no state", STEP_HELP)))?;
        let inputs: Result<Vec<_>, _> =
            left.inputs.iter().map(|input| self.definitions.value(input)).collect();
        let inputs = inputs.map_err(locate)?;
        let mut first = FirstState::default();
        for (index, input) in inputs.iter().enumerate() {
            match input {
                ValueSyntax::Map(entries) if index + 1 == inputs.len() => {
                    first.add_state(entries, rules)
                }
                ValueSyntax::Map(entries) => first.bindings.extend(entries.in_order()),
                _ => {}
            }
        }
        let text = joined(&self.definitions.phrase(left.phrase).map_err(locate)?);
        Ok(TypedPhrase { text, settings: first.settings() })
    }
}

impl<'a> FirstState<'a> {
    fn add_state(&mut self, state: &'a Entries, rules: &RuleSet) {
        let parts = rules.sorts.part_names(rules.state_tag());
        for (key, value) in state.in_order() {
            let part = parts.iter().position(|part| state.is_record && is_same_part(key, part));
            match (part, value) {
                (None, _) => self.store.push((key, value)),
                (_, ValueSyntax::Map(store)) if part == rules.part_with_role(Role::Store) => {
                    self.store.extend(store.in_order())
                }
                (_, ValueSyntax::Map(environment)) => self.bindings.extend(environment.in_order()),
                _ => {}
            }
        }
    }

    /// The settings, in the order of the typed locations, which is that in which a run allocates them.
    fn settings(&self) -> Vec<String> {
        let store: HashMap<_, _> = self.store.iter().copied().collect();
        let mut used_keys = HashSet::new();
        let mut settings = Vec::new();
        for &(name, binding) in &self.bindings {
            let (tag, items) = match binding {
                ValueSyntax::Tagged(tag, items) => (Some(&**tag), Vec::from_iter(&items.values)),
                _ => (None, vec![binding]),
            };
            let location = items
                .first()
                .and_then(|first| first.as_word())
                .filter(|word| is_location_name(word));
            let keyword =
                if tag == Some(CONSTANT_TAG) || location.is_none() { "const " } else { "" };
            let value = match (location, &items[..]) {
                (Some(_), _) if let Some(value) = store.get(name) => {
                    used_keys.insert(name.to_owned());
                    literal(value)
                }
                (Some(first), _) => {
                    let keys = location_keys(first, items.get(1).copied(), store.len());
                    let Some(cells) =
                        keys.iter().map(|key| store.get(&**key)).collect::<Option<Vec<_>>>()
                    else {
                        continue;
                    };
                    let values =
                        Vec::from_iter(cells.into_iter().map(|cell| literal(cell))).join(",");
                    used_keys.extend(keys);
                    let is_array = matches!(items.get(1), Some(ValueSyntax::Atom(_)));
                    if is_array { format!("[{values}]") } else { values }
                }
                (None, [value @ (ValueSyntax::Atom(_) | ValueSyntax::List(_))]) => literal(value),
                // A closure cannot be given without its program.
                (None, _) => continue,
            };
            settings.push((location.and_then(location_number), format!("{keyword}{name}={value}")));
        }
        for (key, value) in self.store.iter().filter(|(key, _)| !used_keys.contains(*key)) {
            settings.push((None, format!("{key}={}", literal(value))));
        }
        settings.sort_by_key(|(location, _)| *location);
        settings.into_iter().map(|(_, setting)| setting).collect()
    }
}

/// The keys of a variable's locations: `first` alone, or as many from it as an array's `length`, which
/// is not believed beyond `limit`.
fn location_keys(first: &str, length: Option<&ValueSyntax>, limit: usize) -> Vec<String> {
    match (location_number(first), length) {
        (Some(number), Some(ValueSyntax::Atom(length)))
            if let Ok(length) = length.parse::<usize>() =>
        {
            (0..length.min(limit + 1))
                .map(|offset| format!("l{}", number as usize + offset))
                .collect()
        }
        _ => vec![first.to_owned()],
    }
}

/// Prints a value as `--set` takes it, or as `?` if `--set` has no way to write it.
fn literal(value: &ValueSyntax) -> String {
    match value {
        ValueSyntax::Atom(text) if let Some(truth) = truth_value(text) => truth.to_string(),
        ValueSyntax::Atom(text) if let Some(string) = between(text, '"') => {
            format!("[{}]", characters(string))
        }
        ValueSyntax::Atom(text) if let Some(character) = between(text, '\'') => {
            characters(character)
        }
        ValueSyntax::Atom(text) => text.to_string(),
        ValueSyntax::List(items) => {
            format!("[{}]", Vec::from_iter(items.values.iter().map(literal)).join(","))
        }
        _ => "?".to_owned(),
    }
}

fn between(text: &str, quotation_mark: char) -> Option<&str> {
    text.strip_prefix(quotation_mark)?.strip_suffix(quotation_mark)
}

/// The characters of a literal as `--set` takes them, which is without escapes.
fn characters(escaped: &str) -> String {
    Vec::from_iter(unescaped(escaped).into_iter().map(|byte| format!("'{}'", char::from(byte))))
        .join(",")
}
