//! Writes out a side condition, with the values that it has met.

use crate::derivation::{Map, Value};
use crate::rules::il::rule_set::Piece;
use crate::rules::il::sorts::{Class, Sort};
use crate::rules::trace::states::States;

/// Of each list.
const MOST_ROWS: u64 = 100;

/// A line of a case, the values of its pieces, and whether it has passed.
pub type Condition<'a> = (usize, &'a [Piece], Vec<Vec<Value>>, bool);

impl States<'_> {
    pub fn condition(
        &mut self,
        (_, pieces, values, passed): &Condition,
        scope: Option<&Map>,
    ) -> String {
        let (wording, mut text) = (self.wording, String::new());
        // A map, or whatever holds one, is left to its metavariable.
        let mut small = |v: &Value, sort: &Sort| {
            let is_large = |v: &Value| matches!(v, Value::Map(_));
            let is_small = !is_large(v) && !v.items().iter().any(is_large);
            self.known(v, sort, scope).or_else(|| is_small.then(|| self.spelling.value(v)))
        };
        for (piece, values) in pieces.iter().zip(values) {
            text += &match piece {
                Piece::Text(own) => own.clone(),
                Piece::Value(_, sort, name) => match values.first().and_then(|v| small(v, sort)) {
                    Some(result) if name.is_empty() => format!(" = {result}"),
                    spelt => spelt.unwrap_or(name.clone()),
                },
                Piece::Part(_, sort, name) => values
                    .first()
                    .and_then(|v| small(v, sort))
                    .map_or(name.clone(), |whole| format!("{whole}.{name}")),
                Piece::Each(all, between) => {
                    let element = |at, (v, (_, sort)): (&Value, &(_, Sort))| {
                        if let Value::Seq(seq) = v {
                            Some((
                                seq.get(at)?.clone(),
                                wording.rules.sorts.item(sort, Class::Seq, 0),
                            ))
                        } else {
                            None
                        }
                    };
                    let rows = (0..=MOST_ROWS).map_while(|at| {
                        values
                            .iter()
                            .zip(all)
                            .map(|pair| element(at, pair))
                            .collect::<Option<Vec<_>>>()
                    });
                    let mut rows: Vec<_> = rows
                        .map(|row| {
                            Vec::from_iter(
                                row.iter()
                                    .map(|(v, sort)| small(v, sort).unwrap_or("…".to_owned())),
                            )
                            .join(between)
                        })
                        .collect();
                    rows.get_mut(MOST_ROWS as usize)
                        .into_iter()
                        .for_each(|last| *last = "…".to_owned());
                    rows.join(", ")
                }
            };
        }
        text + if *passed { "" } else { " fails" }
    }
}
