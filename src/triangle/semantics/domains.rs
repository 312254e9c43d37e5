//! Values, variables, and all else that a name can be bound to.

use std::fmt::Write;
use std::rc::Rc;

use smallvec::SmallVec;

use super::Env;
use crate::course::Spell;
use crate::derivation::persistent::Loc;
use crate::source::{Name, Names, Nested, excerpt};
use crate::triangle::standard::Standard;
use crate::triangle::tree::{D, Declaration};

#[derive(Clone, PartialEq)]
pub enum Value {
    Undefined,
    Boolean(bool),
    Integer(i64),
    Char(u8),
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
    Routine(&'p Declaration, Rc<Nested<Env<'p>>>),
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

    /// It fails once there is more text than will be shown.
    fn write(&self, text: &mut String, names: &Names) -> std::fmt::Result {
        match self {
            _ if text.len() > 80 => Err(std::fmt::Error),
            Self::Undefined => write!(text, "⊥"),
            Self::Boolean(truth) => write!(text, "{truth}"),
            Self::Integer(n) => write!(text, "{n}"),
            Self::Char(c @ b' '..=b'~') => write!(text, "'{}'", char::from(*c)),
            Self::Char(code) => write!(text, "chr({code})"),
            Self::Array(elements) => {
                for (at, v) in elements.iter().enumerate() {
                    *text += if at == 0 { "[" } else { ", " };
                    v.write(text, names)?;
                }
                write!(text, "]")
            }
            Self::Record(fields) => {
                for (at, (x, v)) in fields.iter().enumerate() {
                    write!(text, "{}{} ~ ", if at == 0 { "{" } else { ", " }, &names[*x])?;
                    v.write(text, names)?;
                }
                write!(text, "}}")
            }
        }
    }
}

impl Spell for Value {
    fn spell(&self, names: &Names) -> String {
        let mut text = String::new();
        _ = self.write(&mut text, names);
        excerpt(&text)
    }
}

impl Spell for Denotation<'_> {
    fn spell(&self, names: &Names) -> String {
        match self {
            Self::Value(v) => v.spell(names),
            Self::Variable(Variable { l, path }) => {
                excerpt(&path.iter().fold(l.to_string(), |text, step| match step {
                    Step::Index(i) => format!("{text}[{i}]"),
                    Step::Field(x) => format!("{text}.{}", &names[*x]),
                }))
            }
            Self::Routine(d, _) => match &***d {
                D::Func(x, ..) => excerpt(&format!("func {}", &names[x.name])),
                D::Proc(x, ..) => excerpt(&format!("proc {}", &names[x.name])),
                _ => String::new(),
            },
            Self::Standard(standard) => format!("the standard {standard}"),
            Self::Type(u) => format!("type {}", u.spell(names)),
        }
    }
}
