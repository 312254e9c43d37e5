//! Builds the phrases of type rules and of machine rules from the nodes of a program.

use crate::derivation::{LiteralPlace, Map, Symbol, Value};
use crate::source::{Name, Span};

/// A phrase, a name or a literal, with its place in the program.
#[derive(Clone)]
pub struct Placed {
    pub value: Value,
    pub span: Span,
}

/// What stands for one metavariable of a form.
pub enum Operand {
    One(Placed),
    /// The elements of a repetition, such as `E_1, …, E_n`.
    Many(Vec<Placed>),
}

impl From<Placed> for Operand {
    fn from(placed: Placed) -> Self {
        Self::One(placed)
    }
}

impl FromIterator<Placed> for Operand {
    fn from_iter<I: IntoIterator<Item = Placed>>(elements: I) -> Self {
        Self::Many(elements.into_iter().collect())
    }
}

pub fn name(name: Name, span: Span) -> Placed {
    Placed { value: Value::Name(name, span), span }
}

/// Builds a phrase. `form` has the symbols of its `syntax` line with a space between each two, `_` for
/// each metavariable, and `…` after the separator of a repetition, as in `_ ( _ ,… )`.
pub fn phrase<const N: usize>(form: &str, span: Span, operands: [Operand; N]) -> Placed {
    let mut parts = Vec::with_capacity(N);
    let mut literal_places = Vec::new();
    for (part, operand) in operands.into_iter().enumerate() {
        let mut take = |element, Placed { value, span }| {
            if value.span().is_none() {
                literal_places.push(LiteralPlace { part, element, span });
            }
            value
        };
        parts.push(match operand {
            Operand::One(placed) => take(0, placed),
            Operand::Many(elements) => {
                Value::seq((0..).zip(elements).map(|(element, placed)| take(element, placed)))
            }
        });
    }
    let value =
        Value::term_with_literal_places(Symbol::of(form), span, parts, literal_places.into());
    Placed { value, span }
}

/// Builds a context that maps each of these names or constants to a phrase.
pub fn context(entries: impl IntoIterator<Item = (Value, Placed)>) -> Value {
    let entries = entries.into_iter().filter_map(|(key, placed)| Some((key.key()?, placed.value)));
    Value::Map(entries.fold(Map::default(), |map, (key, value)| map.with(key, value)))
}
