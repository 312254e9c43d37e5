//! Judgements: their arguments, their shapes, and the configurations of those that take small steps.

use super::clauses::Clause;
use super::sorts::{Sort, Sorts, ValueClass};
use crate::derivation::{Symbol, Value};
use crate::rules::syntax::tree::{JudgementKind, Shape};
use crate::source::Span;

/// A declared judgement, such as `⟨E, e⟩ → ⟨v, e′⟩`. Its *arguments* are its inputs, followed by its
/// outputs.
pub struct Judgement {
    pub name: String,
    pub kind: JudgementKind,
    /// Its arrow, the name of its valuation function, or else the key of its shape.
    pub relation: String,
    /// How it is written. It is `None` for the two shapes of version 1, in a built-in language.
    pub shape: Option<Shape>,
    /// The sorts of its inputs. There is at least one, and the first is the phrase.
    pub inputs: Vec<Sort>,
    pub outputs: Vec<Sort>,
    /// The root of its decision tree, as an index into `RuleSet::points`. Only a deterministic
    /// judgement has steps there.
    pub start: usize,
    /// Its rules as clauses, for a search. It is `None` if the language has a parser of its own, or if
    /// a rule has a repetition.
    pub clauses: Option<Vec<Clause>>,
    /// If it takes small steps, the function that is defined exactly for final configurations, as an
    /// index into `RuleSet::functions`. The next judgement is then the one for any number of steps.
    pub final_test: Option<usize>,
    pub span: Span,
}

impl Judgement {
    /// The number of its arguments.
    pub fn arity(&self) -> usize {
        self.inputs.len() + self.outputs.len()
    }

    pub fn argument_sort(&self, argument: usize) -> &Sort {
        self.inputs.get(argument).unwrap_or_else(|| &self.outputs[argument - self.inputs.len()])
    }

    /// If the judgement starts with one map before `⊢`, gives that argument and the sorts of the map's
    /// keys and values. Such a context may be written without brackets, or be left out.
    pub fn context_map<'s>(&'s self, sorts: &'s Sorts) -> Option<(usize, &'s [Sort])> {
        let shape = self.shape.as_ref().filter(|shape| shape.end_of_context() == 2)?;
        let argument = shape.pieces[0].argument?;
        match sorts.alternatives(self.argument_sort(argument))?[..] {
            [(ValueClass::Map, items)] => Some((argument, items)),
            _ => None,
        }
    }

    /// Puts inputs that are given in the order in which they are written into the order of the arguments.
    pub fn inputs_as_written(&self, written: impl IntoIterator<Item = Value>) -> Vec<Value> {
        let pieces = self.shape.iter().flat_map(|shape| &shape.pieces);
        let mut inputs = vec![Value::default(); self.inputs.len()];
        let positions =
            pieces.filter_map(|piece| piece.argument).filter(|at| *at < self.inputs.len());
        for (position, value) in positions.zip(written) {
            inputs[position] = value;
        }
        inputs
    }

    /// How the inputs of a small step make up a configuration.
    pub fn configuration(&self) -> Configuration {
        let Some(shape) = &self.shape else {
            return Configuration { inputs: vec![0], tag: Symbol::TUPLE };
        };
        let pieces = &shape.pieces[shape.end_of_context()..shape.first_output()];
        let is_round = pieces.first().is_some_and(|piece| piece.token.is("("));
        Configuration {
            inputs: pieces.iter().filter_map(|piece| piece.argument).collect(),
            tag: if is_round { Symbol::TUPLE } else { Symbol::ANGLE_TUPLE },
        }
    }
}

/// The inputs that a small step changes: those after any `⊢`. One alone is the configuration, and
/// several are the items of a tuple. The same goes for the step's outputs.
pub struct Configuration {
    /// The indexes of those inputs, in the order in which they are written.
    pub inputs: Vec<usize>,
    /// The tag of the tuple.
    pub tag: Symbol,
}

impl Configuration {
    /// The configuration that some values make up.
    pub fn pack(&self, values: &[Value]) -> Value {
        match values {
            [only] => only.clone(),
            _ => Value::tagged(self.tag, values.iter().cloned()),
        }
    }

    /// The sort of the configurations that values of these sorts make up.
    pub fn pack_sorts(&self, sorts: &[Sort]) -> Sort {
        match sorts {
            [only] => only.clone(),
            _ => Sort::tagged(self.tag, sorts.to_vec()),
        }
    }

    /// The configuration among the inputs of a step.
    pub fn of(&self, inputs: &[Value]) -> Value {
        self.pack(&Vec::from_iter(self.inputs.iter().map(|index| inputs[*index].clone())))
    }

    /// Replaces the configuration among the inputs of a step. It is `None`, and nothing changes, if the
    /// value does not have as many items as the step needs.
    pub fn put(&self, configuration: &Value, inputs: &mut [Value]) -> Option<()> {
        let items = match configuration {
            _ if self.inputs.len() == 1 => std::slice::from_ref(configuration),
            Value::Tagged(tag, items) if *tag == self.tag && items.len() == self.inputs.len() => {
                items
            }
            _ => return None,
        };
        for (index, item) in self.inputs.iter().zip(items) {
            inputs[*index] = item.clone();
        }
        Some(())
    }
}
