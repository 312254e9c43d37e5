//! Values, variables, and all else that a name can be bound to.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::courses::kit::{self, Term, Terms, tagged};
use crate::courses::triangle::standard::{MAXINT, Standard};
use crate::courses::triangle::tools::NO_CHARACTER;
use crate::courses::triangle::tree::Declaration;
use crate::derivation::{self, persistent::Loc};
use crate::source::{Name, Span};

pub type Env<'p> = kit::Env<Denotation<'p>>;

#[derive(Clone, PartialEq)]
pub enum Value {
    Undefined,
    Boolean(bool),
    Integer(i64),
    Char(u8),
    /// The `Char` whose code is −1, which only `--reading tools` can read.
    NoChar,
    Array(Rc<Vec<Value>>),
    Record(Rc<Vec<(Name, Value)>>),
}

#[derive(Clone, Copy)]
pub enum Step {
    Index(usize),
    Field(Name),
}

/// A location, and the way to a part of what it holds.
#[derive(Clone)]
pub struct Variable {
    pub l: Loc,
    pub path: SmallVec<[Step; 2]>,
}

#[derive(Clone)]
pub enum Denotation<'p> {
    Value(Value),
    Variable(Variable),
    /// Its declaration, and the environment of that.
    Routine(&'p Declaration, Env<'p>),
    Standard(Standard),
    /// Its undefined value.
    Type(Value),
}

impl Value {
    pub fn part(&self, step: Step) -> Option<&Self> {
        match (self, step) {
            (Self::Array(elements), Step::Index(i)) => elements.get(i),
            (Self::Record(fields), Step::Field(x)) => {
                fields.iter().find(|field| field.0 == x).map(|field| &field.1)
            }
            _ => None,
        }
    }

    /// A value that others share is copied first.
    pub fn part_mut(&mut self, step: Step) -> Option<&mut Self> {
        match (self, step) {
            (Self::Array(elements), Step::Index(i)) => Rc::make_mut(elements).get_mut(i),
            (Self::Record(fields), Step::Field(x)) => {
                Rc::make_mut(fields).iter_mut().find(|field| field.0 == x).map(|field| &mut field.1)
            }
            _ => None,
        }
    }

    pub fn is_defined(&self) -> bool {
        match self {
            Self::Array(elements) => elements.iter().all(Self::is_defined),
            Self::Record(fields) => fields.iter().all(|(_, v)| v.is_defined()),
            other => *other != Self::Undefined,
        }
    }

    pub fn words(&self) -> usize {
        match self {
            Self::Array(elements) => elements.len() * elements.first().map_or(0, Self::words),
            Self::Record(fields) => fields.iter().map(|(_, v)| v.words()).sum(),
            _ => 1,
        }
    }
}

impl Term for Value {
    fn term(&self, t: &Terms) -> derivation::Value {
        // Every assignment to a part makes the term anew.
        const MOST_WORDS: usize = 1000;
        match self {
            Self::Undefined => derivation::Value::default(),
            Self::Boolean(truth) => truth.term(t),
            Self::Integer(n) => n.term(t),
            Self::Char(c) => derivation::Value::Char(*c),
            Self::NoChar => NO_CHARACTER.term(t),
            Self::Array(all) if t.abridges(self.words(), MOST_WORDS) => {
                let shown = (MOST_WORDS / 32 / (self.words() / all.len())).max(1);
                derivation::Value::seq(
                    all.iter().take(shown).map(|v| v.term(t)).chain([t.word("…")]),
                )
            }
            Self::Array(all) => t.each(all.iter(), |v| v.term(t)),
            Self::Record(fields) => kit::Env::default().with(fields.iter().cloned()).term(t),
        }
    }
}

impl Term for Denotation<'_> {
    fn term(&self, t: &Terms) -> derivation::Value {
        let step = |step: &Step| match *step {
            Step::Index(i) => derivation::Value::int(i as u64),
            Step::Field(x) => derivation::Value::Name(x, Span::default()),
        };
        match self {
            Self::Value(v) => v.term(t),
            Self::Variable(Variable { l, path }) => {
                tagged("Variable", [l.term(t), t.each(path, step)])
            }
            Self::Routine(d, e) => {
                tagged("Routine", [t.of(t.book.judgement("declaration"), d.span), e.term(t)])
            }
            Self::Standard(standard) => t.word(standard.into()),
            Self::Type(u) => tagged("Type", [u.term(t)]),
        }
    }
}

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
