//! Simple's semantic algebras. The other files have a function for each valuation clause.
//!
//! `Err` is the error of every domain, and `?` is the `cases` that passes it on. The store is in
//! `self`, so a poststore is only `Ok` or `Err`.

mod commands;
mod expressions;

use super::check::{Sort, Use};
use super::parser::LEXICON;
use super::rules::Rule;
use super::tree::Program;
use crate::course::front::{Ident, Lexicon};
use crate::course::{self, Datum, Derived, Fault, Halt, Observer, Semantics, Spell};
use crate::derivation::RuleText;
use crate::derivation::persistent::Loc;
use crate::source::{Name, Names, excerpt};

type Evaluator<'p, 'w, O> = course::Evaluator<'w, &'p Program, O>;
type Environment = course::Env<&'static Program>;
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

impl Spell for DenotableValue {
    fn spell(&self, _: &Names) -> String {
        match *self {
            Self::Array(Array { first, upper }) => {
                format!("[{first} … {}]", Loc(first.0 + upper as u32 - 1))
            }
            Self::Location(l) => l.to_string(),
            Self::Constant(n) => n.to_string(),
        }
    }
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = DenotableValue;
    type Storable = Option<i64>;

    const RULES: &'static [RuleText] = Rule::TABLE;
    const LEXICON: &'static Lexicon = &LEXICON;
    const STORE: &'static str = "s";
    const PURE: bool = true;

    fn run(m: &mut Evaluator<'p, '_, impl Observer<Self>>) -> Poststore {
        m.program()
    }

    fn scene(m: &Evaluator<'p, '_, impl Observer<Self>>, e: &Environment) -> Vec<String> {
        const MOST: usize = 20;
        let variables = m.variables(e);
        let line = |(name, value): &(String, Datum)| {
            format!("the store has {}", excerpt(&format!("{name} = {value}")))
        };
        let more =
            variables.len().checked_sub(MOST + 1).map(|more| format!("… and {} more", more + 1));
        variables.iter().take(MOST).map(line).chain(more).collect()
    }
}

impl<'p, O: Observer<&'p Program>> Evaluator<'p, '_, O> {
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
        let mut all: Vec<_> =
            e.suspects(&Environment::default()).into_iter().filter_map(variable).collect();
        all.sort_by_key(|(l, ..)| *l);
        all.into_iter().map(|(_, x, value)| (self.names()[x].to_owned(), value)).collect()
    }
}
