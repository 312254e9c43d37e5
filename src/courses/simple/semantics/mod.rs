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
use crate::courses::kit::{
    self, Derived, Fault, Halt, Semantics, Terms, ToRuleValue, VariableValue, tagged,
};
use crate::derivation::persistent::Loc;
use crate::derivation::{EventSink, Value};
use crate::source::{Name, excerpt};

type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;
type Environment = kit::Env<DenotableValue>;
/// The result of a command. The store itself is in the evaluator.
type Poststore = Derived;
/// The result of an arithmetic expression.
type ExpressibleValue = Derived<i64>;
/// The result of a Boolean expression.
type BooleanExprValue = Derived<bool>;

/// What an environment binds a name to.
#[derive(Clone, Copy)]
pub enum DenotableValue {
    Array(Array),
    Location(Loc),
    Constant(i64),
}

/// An array with the indexes 1 to `upper`. The store is a stack, so its locations are consecutive.
#[derive(Clone, Copy)]
pub struct Array {
    first: Loc,
    upper: i64,
}

impl Array {
    /// Returns the location of element `n`.
    fn access(self, n: i64) -> Derived<Loc> {
        if n < 1 || n > self.upper {
            return Err(Fault::BadIndex { index: n, bounds: Some((1, self.upper)) }.into());
        }
        Ok(Loc(self.first.0 + n as u32 - 1))
    }
}

impl ToRuleValue for DenotableValue {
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

    fn stuck_notes(m: &Evaluator<'p, '_, impl EventSink>, e: &Environment) -> Vec<String> {
        scene(&m.variables(e))
    }
}

/// Describes the variables of a stuck run, as notes for its error.
pub fn scene(variables: &[(String, VariableValue)]) -> Vec<String> {
    const MAX_SHOWN: usize = 20;
    let line = |(name, value): &(String, VariableValue)| {
        format!("the store has {}", excerpt(&format!("{name} = {value}")))
    };
    let mut notes: Vec<_> = variables.iter().take(MAX_SHOWN).map(line).collect();
    if variables.len() > MAX_SHOWN {
        notes.push(format!("… and {} more", variables.len() - MAX_SHOWN));
    }
    notes
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
    /// Reads a location. `name` describes it for the error if it is unset.
    fn access(&self, l: Loc, name: impl FnOnce() -> String) -> ExpressibleValue {
        Ok(self.fetch(l)?.ok_or_else(|| Fault::UnsetVariable(excerpt(&name())))?)
    }

    /// Allocates an array of `upper` unset elements.
    fn get_storage(&mut self, upper: i64) -> Derived<Array> {
        let first = self.next_location();
        for _ in 1..=upper {
            self.allocate(None, 1)?;
        }
        Ok(Array { first, upper })
    }

    fn array(&self, x: Ident, e: &Environment) -> Derived<Array> {
        match e.get(x.name) {
            Some(DenotableValue::Array(a)) => Ok(*a),
            other => Err(self.misuse(x, other, Use::Array)),
        }
    }

    /// Returns the fault for a name that is undeclared, or that cannot be used in this way.
    #[cold]
    fn misuse(&self, x: Ident, denoted: Option<&DenotableValue>, usage: Use) -> Box<Halt> {
        let name = excerpt(&self.names()[x.name]);
        let sort = denoted.map(|denoted| match denoted {
            DenotableValue::Array(_) => Sort::Array,
            DenotableValue::Location(_) => Sort::Variable,
            DenotableValue::Constant(_) => Sort::Constant,
        });
        match sort.and_then(|sort| usage.misuse(sort)) {
            Some([is, wanted, fix]) => Fault::MisusedName { name, is, wanted, fix }.into(),
            None => Fault::UnknownName(name).into(),
        }
    }

    /// Returns the variables that are visible in `e`, in order of allocation.
    fn variables(&self, e: &Environment) -> Vec<(String, VariableValue)> {
        let value = |l| self.fetch(Loc(l)).ok().copied().flatten();
        let variable = |x: Name| match *e.get(x)? {
            DenotableValue::Location(l) => Some((l.0, x, VariableValue::Scalar(value(l.0)))),
            DenotableValue::Array(Array { first, upper }) => Some((
                first.0,
                x,
                VariableValue::Array((first.0..).take(upper as usize).map(value).collect()),
            )),
            DenotableValue::Constant(_) => None,
        };
        let mut variables: Vec<_> = e.names().filter_map(variable).collect();
        variables.sort_by_key(|(l, ..)| *l);
        variables.into_iter().map(|(_, x, value)| (self.names()[x].to_owned(), value)).collect()
    }
}
