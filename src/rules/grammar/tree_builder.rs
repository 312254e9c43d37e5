//! Builds the value of a text that has been recognised, by following the links of its items.

use rustc_hash::FxHashMap;

use super::earley::{Chart, Child, Link};
use super::scanner::Text;
use super::table::{Action, ArgumentSource, Next, Slot};
use crate::derivation::{Map, Value};
use crate::rules::syntax::tree::IndexOrder;
use crate::source::{Span, with_stack};

/// Two different values that the same stretch of a text can be read as.
pub struct Ambiguity {
    /// The offsets at which the stretch starts and ends.
    pub offsets: [usize; 2],
    pub readings: [Value; 2],
}

/// The value of a symbol of a production.
enum Built {
    Value(Value),
    List(Vec<Value>),
}

impl Built {
    fn into_list(self) -> Vec<Value> {
        match self {
            Self::Value(value) => vec![value],
            Self::List(values) => values,
        }
    }

    fn into_value(self) -> Value {
        match self {
            Self::Value(value) => value,
            Self::List(values) => Value::seq(values),
        }
    }
}

/// A walk over a chart.
struct TreeBuilder<'a, 't> {
    chart: &'a Chart<'a>,
    text: &'a Text<'t>,
    /// The second way to reach each item that has one. Meeting such an item ends the walk.
    conflicts: FxHashMap<u32, Link>,
    /// An item that is to be reached in its second way.
    detour: Option<(u32, Link)>,
}

/// Builds the value of the whole text, which the chart's last item has read.
pub fn build(chart: &Chart, text: &Text) -> Result<Value, Box<Ambiguity>> {
    let conflicts = chart.conflicts.iter().copied().collect();
    let builder = TreeBuilder { chart, text, conflicts, detour: None };
    Ok(builder.item(chart.items.len() as u32 - 1, chart.sets.len() - 1)?.into_value())
}

/// Finds an ambiguity in the part of a text that has been read, if a complete item has one.
pub fn first_ambiguity(chart: &Chart, text: &Text) -> Option<Box<Ambiguity>> {
    let &(item, link) =
        chart.conflicts.iter().find(|(item, _)| matches!(chart.next(*item), Next::End(_)))?;
    let end = (0..chart.sets.len()).find(|set| chart.set(*set).contains(&item))?;
    let conflicts = FxHashMap::from_iter([(item, link)]);
    TreeBuilder { chart, text, conflicts, detour: None }.item(item, end).err()
}

impl TreeBuilder<'_, '_> {
    /// The offsets of the text that a complete item in the set `end` has read.
    fn offsets(&self, item: u32, end: usize) -> [usize; 2] {
        let origin = self.chart.items[item as usize].origin as usize;
        [self.chart.sets[origin].token.start, self.chart.sets[end - 1].token.end]
            .map(|offset| offset as usize)
    }

    /// Builds the value of a complete item in the set `end`.
    fn item(&self, item: u32, end: usize) -> Result<Built, Box<Ambiguity>> {
        let chart = self.chart;
        let mut children = Vec::new();
        let (mut current, mut set) = (item, end);
        while let Some(first) = chart.items[current as usize].link {
            if let Some(&second) = self.conflicts.get(&current) {
                return Err(match (first.child, second.child) {
                    (Child::Item(a), Child::Item(b)) if first.previous == second.previous => {
                        self.ambiguity([a, b], None, set)
                    }
                    _ => self.ambiguity([item, item], Some((current, second)), end),
                });
            }
            let link =
                self.detour.filter(|(at, _)| *at == current).map_or(first, |(_, second)| second);
            match link.child {
                Child::Keyword => set -= 1,
                Child::Leaf(leaf) => {
                    children.push(Built::Value(chart.leaves[leaf as usize].clone()));
                    set -= 1;
                }
                Child::Item(child) => {
                    children.push(with_stack(|| self.item(child, set))?);
                    set = chart.items[child as usize].origin as usize;
                }
            }
            current = link.previous;
        }
        children.reverse();
        let Next::End(production) = chart.next(item) else { return Ok(Built::List(Vec::new())) };
        let [start, end] = self.offsets(item, end);
        Ok(apply(&chart.table.productions[production].action, children, self.text.span(start, end)))
    }

    /// Builds two readings from complete items in the set `end`. The second takes the detour.
    fn ambiguity(
        &self,
        items: [u32; 2],
        detour: Option<(u32, Link)>,
        end: usize,
    ) -> Box<Ambiguity> {
        let reading = |item, detour| {
            let builder = TreeBuilder { conflicts: FxHashMap::default(), detour, ..*self };
            builder.item(item, end).map(Built::into_value).unwrap_or_default()
        };
        let readings = [reading(items[0], None), reading(items[1], detour)];
        Box::new(Ambiguity { offsets: self.offsets(items[0], end), readings })
    }
}

/// Joins the values of some symbols. A long list is extended in place.
fn concatenate(children: Vec<Built>) -> Vec<Value> {
    let mut lists = children.into_iter().map(Built::into_list);
    let mut all = lists.next().unwrap_or_default();
    all.extend(lists.flatten());
    all
}

/// Makes the value of a production from the values of its symbols.
fn apply(action: &Action, mut children: Vec<Built>, span: Span) -> Built {
    Built::Value(match action {
        Action::Pass => return children.pop().unwrap_or(Built::List(Vec::new())),
        Action::List => return Built::List(concatenate(children)),
        Action::Constant(symbol) => Value::Constant(*symbol),
        Action::Tagged(tag) => Value::tagged(*tag, concatenate(children)),
        Action::Seq => Value::seq(concatenate(children)),
        Action::Form(symbol, slots) => Value::term(*symbol, span, parts(slots, children)),
        Action::Map => map(children),
        Action::Arguments(sources) => {
            let values = concatenate(children);
            Value::tuple(sources.iter().map(|source| match *source {
                ArgumentSource::Value(index) => values[index].clone(),
                ArgumentSource::EmptyMap => Value::Map(Map::default()),
                ArgumentSource::Word(symbol) => Value::Constant(symbol),
            }))
        }
    })
}

fn parts(slots: &[Slot], children: Vec<Built>) -> Vec<Value> {
    let mut children = children.into_iter();
    let mut parts = Vec::new();
    for slot in slots {
        match *slot {
            Slot::One => parts.extend(children.next().map(Built::into_value)),
            Slot::Omitted(width) => parts.extend((0..width).map(|_| Value::seq([]))),
            Slot::Repeated(width, order) => {
                let mut values = children.next().map(Built::into_list).unwrap_or_default();
                // A descending repetition has only one operand in its group.
                if order == IndexOrder::Descending {
                    values.reverse();
                }
                let column = |first| Value::seq(values.iter().skip(first).step_by(width).cloned());
                parts.extend((0..width).map(column));
            }
        }
    }
    parts
}

/// Builds a map. If the map that is updated or one of the keys is `?`, so is the whole.
fn map(children: Vec<Built>) -> Value {
    let mut map = Map::default();
    for child in children {
        match child {
            Built::Value(Value::Map(base)) => map = base,
            Built::Value(placeholder) => return placeholder,
            Built::List(entries) => {
                for entry in entries.chunks_exact(2) {
                    let Some(key) = entry[0].key() else { return entry[0].clone() };
                    map = map.with(key, entry[1].clone());
                }
            }
        }
    }
    Value::Map(map)
}
