//! The semantic domains: values, variables, and everything else that a name can be bound to.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::courses::kit::{self, Terms, ToRuleValue, tagged};
use crate::courses::triangle::standard::{MAXINT, Standard};
use crate::courses::triangle::tools::NO_CHARACTER;
use crate::courses::triangle::tree::Declaration;
use crate::derivation::{self, persistent::Loc};
use crate::source::{Name, Span};

/// An environment, which maps each name in scope to what it denotes.
pub type Env<'p> = kit::Env<Denotation<'p>>;

/// A value. A whole array or record is one value, and is stored at one location.
#[derive(Clone, PartialEq)]
pub enum Value {
    /// The content of a variable, or of a part of one, that has not been assigned.
    Undefined,
    Boolean(bool),
    Integer(i64),
    Char(u8),
    /// The `Char` whose code is −1, which only `--reading tools` can read.
    NoChar,
    Array(Rc<Vec<Value>>),
    Record(Rc<Vec<(Name, Value)>>),
}

/// One step from an array or a record to a part of it.
#[derive(Clone, Copy)]
pub enum Selector {
    Index(usize),
    Field(Name),
}

/// A variable: a location `l`, and the path to a part of the value that it holds.
#[derive(Clone)]
pub struct Variable {
    pub l: Loc,
    pub path: SmallVec<[Selector; 2]>,
}

/// What a name is bound to.
#[derive(Clone)]
pub enum Denotation<'p> {
    Value(Value),
    Variable(Variable),
    /// A closure: a routine's declaration, and the environment in which it was declared.
    Routine(&'p Declaration, Env<'p>),
    Standard(Standard),
    /// A type, represented by its value in which every part is undefined.
    Type(Value),
}

impl Value {
    /// Returns the element or field that `step` selects, if the value has it.
    pub fn part(&self, step: Selector) -> Option<&Self> {
        match (self, step) {
            (Self::Array(elements), Selector::Index(i)) => elements.get(i),
            (Self::Record(fields), Selector::Field(x)) => {
                fields.iter().find(|field| field.0 == x).map(|field| &field.1)
            }
            _ => None,
        }
    }

    /// Returns a part for updating. A value that is shared is copied first.
    pub fn part_mut(&mut self, step: Selector) -> Option<&mut Self> {
        match (self, step) {
            (Self::Array(elements), Selector::Index(i)) => Rc::make_mut(elements).get_mut(i),
            (Self::Record(fields), Selector::Field(x)) => {
                Rc::make_mut(fields).iter_mut().find(|field| field.0 == x).map(|field| &mut field.1)
            }
            _ => None,
        }
    }

    /// Tells whether no part of the value is undefined.
    pub fn is_defined(&self) -> bool {
        match self {
            Self::Array(elements) => elements.iter().all(Self::is_defined),
            Self::Record(fields) => fields.iter().all(|(_, v)| v.is_defined()),
            other => *other != Self::Undefined,
        }
    }

    /// Returns the number of scalars in the value, which is its size on TAM.
    pub fn words(&self) -> usize {
        match self {
            Self::Array(elements) => elements.len() * elements.first().map_or(0, Self::words),
            Self::Record(fields) => fields.iter().map(|(_, v)| v.words()).sum(),
            _ => 1,
        }
    }
}

impl ToRuleValue for Value {
    fn term(&self, t: &Terms) -> derivation::Value {
        // Every assignment to a part builds the term anew, so a large array may be abridged.
        const MOST_WORDS: usize = 1000;
        match self {
            Self::Undefined => derivation::Value::default(),
            Self::Boolean(truth) => truth.term(t),
            Self::Integer(n) => n.term(t),
            Self::Char(c) => derivation::Value::Char(*c),
            Self::NoChar => NO_CHARACTER.term(t),
            Self::Array(elements) if t.abridges(self.words(), MOST_WORDS) => {
                let shown = (MOST_WORDS / 32 / (self.words() / elements.len())).max(1);
                derivation::Value::seq(
                    elements.iter().take(shown).map(|v| v.term(t)).chain([t.name("…")]),
                )
            }
            Self::Array(elements) => t.sequence(elements.iter(), |v| v.term(t)),
            Self::Record(fields) => kit::Env::default().with(fields.iter().cloned()).term(t),
        }
    }
}

impl ToRuleValue for Denotation<'_> {
    fn term(&self, t: &Terms) -> derivation::Value {
        let step = |step: &Selector| match *step {
            Selector::Index(i) => derivation::Value::int(i as u64),
            Selector::Field(x) => derivation::Value::Name(x, Span::default()),
        };
        match self {
            Self::Value(v) => v.term(t),
            Self::Variable(Variable { l, path }) => {
                tagged("Variable", [l.term(t), t.sequence(path, step)])
            }
            Self::Routine(d, e) => tagged(
                "Routine",
                [t.phrase_at(t.rule_set.judgement_index("declaration"), d.span), e.term(t)],
            ),
            Self::Standard(standard) => t.name(standard.into()),
            Self::Type(u) => tagged("Type", [u.term(t)]),
        }
    }
}

/// Returns what a name of the standard environment is bound to.
pub fn denotation<'p>(standard: Standard) -> Denotation<'p> {
    match standard {
        Standard::Boolean | Standard::Integer | Standard::Char => {
            Denotation::Type(Value::Undefined)
        }
        Standard::False => Denotation::Value(Value::Boolean(false)),
        Standard::True => Denotation::Value(Value::Boolean(true)),
        Standard::Maxint => Denotation::Value(Value::Integer(MAXINT)),
        routine => Denotation::Standard(routine),
    }
}
