//! Checks that a grammar is usable: that every sort has a value, and that no small phrase has two
//! readings.
//!
//! Ambiguity cannot be decided in general. This tries each form by itself, and within each operand of
//! each other form, which finds the conflicts between operators. Any other ambiguity is reported when
//! a program meets it.

use super::forms::{Form, Grammar};
use super::layout::Brackets;
use super::parser::Parser;
use super::printer::TermPrinter;
use super::scanner::Text;
use super::table::Start;
use crate::derivation::{Map, Value};
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::sorts::{Sort, Sorts, ValueClass};
use crate::source::{Names, Problem, Span, excerpt};

/// No more phrases than this are tried, so that a large grammar still loads quickly.
const MAX_PHRASES: usize = 20_000;
/// A smallest value of more nodes than this is not built.
const MAX_SIZE: usize = 10_000;

/// A smallest value of each declared sort.
pub struct SmallestValues {
    /// The value and its number of nodes, or `None` for a sort that has no finite value.
    values: Vec<Option<(Value, usize)>>,
    /// The name that stands wherever one is needed.
    name: Value,
}

impl SmallestValues {
    pub fn new(sorts: &Sorts, name: Value) -> Self {
        let mut smallest = Self { values: vec![None; sorts.declared.len()], name };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, declared) in sorts.declared.iter().enumerate() {
                let known = smallest.values[index].as_ref().map_or(MAX_SIZE, |(_, size)| *size);
                if let Some(found) =
                    smallest.with_size(&declared.sort).filter(|(_, size)| *size < known)
                {
                    smallest.values[index] = Some(found);
                    has_changed = true;
                }
            }
        }
        smallest
    }

    /// A smallest value of a sort, or `None` if it has no finite value.
    pub fn of(&self, sort: &Sort) -> Option<Value> {
        self.with_size(sort).map(|(value, _)| value)
    }

    /// A smallest value of a sort, and its number of nodes.
    pub fn with_size(&self, sort: &Sort) -> Option<(Value, usize)> {
        let (class, items) = match sort {
            Sort::Any => return Some((Value::int(0), 1)),
            Sort::Named(index) => return self.values[*index].clone(),
            Sort::Either(choices) => {
                return choices
                    .iter()
                    .filter_map(|sort| self.with_size(sort))
                    .min_by_key(|found| found.1);
            }
            Sort::Of(class, items) => (*class, items),
        };
        let mut size = 1;
        let mut parts = || {
            let found: Vec<_> =
                items.iter().map(|item| self.with_size(item)).collect::<Option<_>>()?;
            size += found.iter().map(|(_, size)| size).sum::<usize>();
            Some(Vec::from_iter(found.into_iter().map(|(value, _)| value)))
        };
        let value = match class {
            ValueClass::Int => Value::int(0),
            ValueClass::Float => Value::Float(0.0),
            ValueClass::Bool(truth) => Value::Bool(truth),
            ValueClass::Char => Value::Char(b'a'),
            ValueClass::Name => self.name.clone(),
            ValueClass::Loc => Value::Loc(0),
            ValueClass::Constant(symbol) => Value::Constant(symbol),
            ValueClass::Seq => Value::seq([]),
            ValueClass::Map => Value::Map(Map::default()),
            ValueClass::Tagged(tag, _) => Value::tagged(tag, parts()?),
            ValueClass::Form(form) => Value::term(form, Span::default(), parts()?),
        };
        Some((value, size))
    }

    /// A small phrase of a form, in which each repetition occurs twice. If `inner` is given, it is the
    /// operand with that index.
    fn phrase(&self, form: &Form, inner: Option<(usize, &Value)>) -> Option<Value> {
        let mut parts = Vec::new();
        for (index, operand) in form.operands.iter().enumerate() {
            let value = match inner {
                Some((position, inner)) if position == index => inner.clone(),
                _ => self.of(&Sort::Named(operand.sort))?,
            };
            parts.push(if operand.is_repeated {
                Value::seq([value.clone(), value])
            } else {
                value
            });
        }
        Some(Value::term(form.symbol, Span::default(), parts))
    }
}

/// A name that is not a keyword of the language.
pub fn sample_name(parser: Parser, names: &mut Names) -> Value {
    let mut word = "x".to_owned();
    while parser.table.spellings.contains_key(&word) {
        word.push('x');
    }
    Value::Name(names.intern(&word), Span::default())
}

/// Reports the first sort that has no finite value.
pub fn check_sorts_have_values(sorts: &Sorts) -> Checked {
    let smallest = SmallestValues::new(sorts, Value::default());
    match smallest.values.iter().position(Option::is_none) {
        Some(index) => {
            let declared = &sorts.declared[index];
            RuleError::EndlessSort(declared.names[0].clone()).refuse(declared.span)
        }
        None => Ok(()),
    }
}

/// Reports the first small phrase that has two readings.
pub fn check_unambiguous(parser: Parser) -> Checked {
    let mut names = Names::default();
    let smallest = SmallestValues::new(parser.sorts, sample_name(parser, &mut names));
    for trial in trials(parser.grammar, &smallest).take(MAX_PHRASES) {
        let printer = TermPrinter::new(parser.grammar, parser.sorts, &names);
        let phrase = TermPrinter { brackets: Brackets::None, ..printer }
            .print(&trial.phrase, Some(trial.sort));
        let mut text =
            Text { text: &phrase, base: None, names: Some(&mut names), placeholders: None };
        let failure = parser.parse(Start::Sort(trial.sort), &mut text).err();
        if let Some([first, second]) = failure.and_then(|failure| failure.readings) {
            let error = RuleError::AmbiguousGrammar { phrase: excerpt(&phrase), first, second };
            let error = error.at(trial.outer.span);
            return Err(Box::new(
                match trial.inner.filter(|inner| inner.span != trial.outer.span) {
                    Some(inner) => error.related(inner.span, "it conflicts with this form"),
                    None => error,
                },
            ));
        }
    }
    Ok(())
}

/// A phrase to try, with the one or two forms that it is made of.
struct Trial<'a> {
    sort: usize,
    phrase: Value,
    outer: &'a Form,
    inner: Option<&'a Form>,
}

fn trials<'a>(
    grammar: &'a Grammar,
    smallest: &'a SmallestValues,
) -> impl Iterator<Item = Trial<'a>> {
    let forms = grammar.sorts.iter().enumerate();
    let forms = forms.flat_map(|(sort, syntax)| syntax.forms.iter().map(move |form| (sort, form)));
    forms.flat_map(move |(sort, outer)| {
        let alone =
            smallest.phrase(outer, None).map(|phrase| Trial { sort, phrase, outer, inner: None });
        let nested = outer.operands.iter().enumerate().flat_map(move |(index, operand)| {
            grammar.sorts[operand.sort].forms.iter().filter_map(move |inner| {
                let phrase =
                    smallest.phrase(outer, Some((index, &smallest.phrase(inner, None)?)))?;
                Some(Trial { sort, phrase, outer, inner: Some(inner) })
            })
        });
        alone.into_iter().chain(nested)
    })
}
