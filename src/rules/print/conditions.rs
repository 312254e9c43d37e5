//! Writes out a side condition, with the values that it had in one node.

use crate::derivation::{EventSink, Map, Value, View};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, TemplatePiece};
use crate::rules::syntax::tree::{MetavariableIndex, Var};
use crate::rules::trace::states::States;

/// The limit on the rows that are shown in place of dots.
const MAX_ROWS: u64 = 100;

/// A side condition as it was evaluated in one node.
pub struct Condition<'a> {
    /// The case that `pieces` belongs to, as an index into `RuleSet::cases`.
    pub case: usize,
    pub pieces: &'a [TemplatePiece],
    /// For each piece, the values of those of its expressions that are defined.
    pub values: Vec<Vec<Value>>,
    pub passed: bool,
}

impl<'a> Condition<'a> {
    /// Evaluates the pieces of a condition's template.
    pub fn new(
        case: usize,
        pieces: &'a [TemplatePiece],
        passed: bool,
        evaluate: impl Fn(&Expr) -> Option<Value>,
    ) -> Self {
        let values_of = |piece: &TemplatePiece| match piece {
            TemplatePiece::Text(_) => Vec::new(),
            TemplatePiece::Value { expr, .. }
            | TemplatePiece::Result { expr, .. }
            | TemplatePiece::Part { state: expr, .. } => Vec::from_iter(evaluate(expr)),
            TemplatePiece::Binding { expr, index, .. } => {
                [expr].into_iter().chain(index).filter_map(&evaluate).collect()
            }
            TemplatePiece::Rows { sequences, .. } => {
                sequences.iter().filter_map(|(expr, _)| evaluate(expr)).collect()
            }
        };
        Self { case, pieces, values: pieces.iter().map(values_of).collect(), passed }
    }
}

/// An event sink that can also be told the side conditions of a node. A search does that, since its
/// rules cannot be replayed on the rule machine.
pub trait ConditionSink<'a>: EventSink {
    /// The view in which it wants the conditions.
    fn view(&self) -> View {
        View::Full
    }

    /// Receives the conditions of the node that has just been entered.
    fn on_conditions(&mut self, _: Vec<Condition<'a>>) {}
}

impl ConditionSink<'_> for () {}

/// Gives a metavariable such as `v_{i+1}` the number that its index has, if `i` has a value.
fn numbered(var: &Var, counter: Option<&Value>) -> Var {
    match (&var.index, counter.and_then(Value::as_int).and_then(|int| i64::try_from(int).ok())) {
        (Some(MetavariableIndex(_, offset)), Some(counter)) => {
            var.with_index(Some(MetavariableIndex(String::new(), counter.saturating_add(*offset))))
        }
        _ => var.clone(),
    }
}

impl States<'_> {
    /// Writes a condition as a formula, which is empty if there is nothing to show. `scope` is the environment among the node's inputs.
    pub fn condition(&mut self, condition: &Condition, scope: Option<&Map>) -> String {
        let mut text = String::new();
        for (piece, values) in condition.pieces.iter().zip(&condition.values) {
            let mut first_value = |sort| self.brief(values.first()?, sort, scope);
            text += &match piece {
                TemplatePiece::Text(literal) => literal.clone(),
                TemplatePiece::Value { sort, name, .. } => {
                    first_value(sort).unwrap_or_else(|| name.clone())
                }
                TemplatePiece::Result { sort, .. } => match first_value(sort) {
                    Some(result) => format!(" = {result}"),
                    None => String::new(),
                },
                TemplatePiece::Binding { var, sort, .. } => match first_value(sort) {
                    Some(value) => format!("{} = {value}", numbered(var, values.get(1)).formula()),
                    None => String::new(),
                },
                TemplatePiece::Part { sort, name, .. } => match first_value(sort) {
                    Some(state) => format!("{state}.{name}"),
                    None => name.clone(),
                },
                TemplatePiece::Rows { sequences, separator } => {
                    let sorts = &self.printer.rules.sorts;
                    let element_sorts: Vec<_> = sequences
                        .iter()
                        .map(|(_, sort)| sorts.item_sort(sort, ValueClass::Seq, 0))
                        .collect();
                    self.rows(values, &element_sorts, separator, scope)
                }
            };
        }
        if !condition.passed {
            text += " fails";
        }
        text
    }

    /// Writes a value if it is a named state or is small. A map, or a value that has one as an
    /// item, gives `None`, and is left to its metavariable.
    fn brief(&mut self, value: &Value, sort: &Sort, scope: Option<&Map>) -> Option<String> {
        if let Some(state) = self.known_state(value, sort, scope) {
            return Some(state);
        }
        let is_map = |value: &Value| matches!(value, Value::Map(_));
        if is_map(value) || value.items().iter().any(is_map) {
            return None;
        }
        Some(self.formulas.value(value))
    }

    /// Writes the elements of some sequences side by side, one row for each position.
    fn rows(
        &mut self,
        sequences: &[Value],
        element_sorts: &[Sort],
        separator: &str,
        scope: Option<&Map>,
    ) -> String {
        let mut rows = Vec::new();
        for position in 0..=MAX_ROWS {
            let elements = sequences.iter().map(|sequence| match sequence {
                Value::Seq(elements) => elements.get(position),
                _ => None,
            });
            let Some(elements) = elements.collect::<Option<Vec<_>>>() else { break };
            let mut cells = Vec::new();
            for (element, sort) in elements.into_iter().zip(element_sorts) {
                cells.push(self.brief(element, sort, scope).unwrap_or_else(|| "…".to_owned()));
            }
            rows.push(cells.join(separator));
        }
        if let Some(excess) = rows.get_mut(MAX_ROWS as usize) {
            *excess = "…".to_owned();
        }
        rows.join(", ")
    }
}
