//! Simple's semantic algebras. The other files have a function for each valuation clause.
//!
//! `Err` is the error of every domain, and `?` is the `cases` that passes it on. The store is in
//! `self`, so a poststore is only `Ok` or `Err`.

mod commands;
mod expressions;

use super::check::{Sort, Use};
use super::rules::Rule;
use super::tree::Program;
use crate::courses::kit::front::Ident;
use crate::courses::kit::{self, Datum, Derived, Fault, Halt, Semantics, Term, Terms, tagged};
use crate::derivation::persistent::Loc;
use crate::derivation::{EventSink, Value};
use crate::source::{Name, excerpt};

type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;
type Environment = kit::Env<DenotableValue>;
type Poststore = Derived;
type ExpressibleValue = Derived<i64>;
type BooleanExprValue = Derived<bool>;

#[derive(Clone, Copy)]
pub enum DenotableValue {
    Array(Array),
    Location(Loc),
    Constant(i64),
}

/// The store is a stack, so an array's locations follow one another.
#[derive(Clone, Copy)]
pub struct Array {
    first: Loc,
    upper: i64,
}

impl Array {
    fn access(self, n: i64) -> Derived<Loc> {
        if n < 1 || n > self.upper {
            return Err(Fault::BadIndex { index: n, bounds: Some((1, self.upper)) }.into());
        }
        Ok(Loc(self.first.0 + n as u32 - 1))
    }
}

impl Term for DenotableValue {
    fn term(&self, t: &Terms) -> Value {
        match self {
            Self::Array(Array { first, upper }) => tagged("Array", [first.term(t), upper.term(t)]),
            Self::Location(l) => tagged("Location", [l.term(t)]),
            Self::Constant(n) => tagged("Constant", [n.term(t)]),
        }
    }
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = DenotableValue;
    type Storable = Option<i64>;

    fn run(m: &mut Evaluator<'p, '_, impl EventSink>) -> Poststore {
        m.program()
    }

    fn poststore(s: Value) -> Value {
        tagged("Ok", [s])
    }

    fn scene(m: &Evaluator<'p, '_, impl EventSink>, e: &Environment) -> Vec<String> {
        scene(&m.variables(e))
    }
}

/// The store of an Err, as notes.
pub fn scene(variables: &[(String, Datum)]) -> Vec<String> {
    const MOST: usize = 20;
    let line = |(name, value): &(String, Datum)| {
        format!("the store has {}", excerpt(&format!("{name} = {value}")))
    };
    let more = variables.len().checked_sub(MOST + 1).map(|more| format!("… and {} more", more + 1));
    variables.iter().take(MOST).map(line).chain(more).collect()
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    fn access(&self, l: Loc, name: impl FnOnce() -> String) -> ExpressibleValue {
        Ok(self.fetch(l)?.ok_or_else(|| Fault::UnsetVariable(excerpt(&name())))?)
    }

    fn get_storage(&mut self, upper: i64) -> Derived<Array> {
        let first = self.next();
        (1..=upper).try_for_each(|_| self.allocate(None, 1).map(drop))?;
        Ok(Array { first, upper })
    }

    fn array(&self, x: Ident, e: &Environment) -> Derived<Array> {
        match e.get(x.name) {
            Some(DenotableValue::Array(a)) => Ok(*a),
            other => Err(self.misuse(x, other, Use::Array)),
        }
    }

    #[cold]
    fn misuse(&self, x: Ident, denoted: Option<&DenotableValue>, how: Use) -> Box<Halt> {
        let name = excerpt(&self.names()[x.name]);
        let sort = denoted.map(|denoted| match denoted {
            DenotableValue::Array(_) => Sort::Array,
            DenotableValue::Location(_) => Sort::Variable,
            DenotableValue::Constant(_) => Sort::Constant,
        });
        match sort.and_then(|sort| how.misuse(sort)) {
            Some([is, wanted, fix]) => Fault::MisusedName { name, is, wanted, fix }.into(),
            None => Fault::UnknownName(name).into(),
        }
    }

    /// Those that an environment can see, in the order that they were allocated.
    fn variables(&self, e: &Environment) -> Vec<(String, Datum)> {
        let value = |l| self.fetch(Loc(l)).ok().copied().flatten();
        let variable = |x: Name| match *e.get(x)? {
            DenotableValue::Location(l) => Some((l.0, x, Datum::Scalar(value(l.0)))),
            DenotableValue::Array(Array { first, upper }) => Some((
                first.0,
                x,
                Datum::Array((first.0..).take(upper as usize).map(value).collect()),
            )),
            DenotableValue::Constant(_) => None,
        };
        let mut all: Vec<_> = e.names().filter_map(variable).collect();
        all.sort_by_key(|(l, ..)| *l);
        all.into_iter().map(|(_, x, value)| (self.names()[x].to_owned(), value)).collect()
    }
}
