//! Triangle's reference: a function for each rule of [`super::rules`].

mod commands;
mod declarations;
mod domains;
mod expressions;
mod standard;

use self::domains::{Denotation, Value, Variable};
use super::check::Program;
use super::parser::LEXICON;
use super::rules::Rule;
use crate::course::front::Lexicon;
use crate::course::{self, Derived, Halt, Observer, Semantics};
use crate::derivation::RuleText;

type Evaluator<'p, 'w, O> = course::Evaluator<'w, &'p Program, O>;
type Env<'p> = course::Env<&'p Program>;

fn ill_typed() -> Box<Halt> {
    Box::new(Halt::Impossible("a phrase is not of the type that the checker found"))
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = Denotation<'p>;
    type Storable = Value;

    const RULES: &'static [RuleText] = Rule::TABLE;
    const LEXICON: &'static Lexicon = &LEXICON;
    const PURE: bool = true;
    const WRITES: bool = true;

    fn run(m: &mut Evaluator<'p, '_, impl Observer<Self>>) -> Derived {
        let mut e = Env::default()
            .with(m.program.standard.iter().map(|&(x, s)| (x, standard::denotation(s))));
        let e = &e.settled();
        m.take_as_given(e);
        m.command(&m.program.command, e)
    }
}

impl<'p, O: Observer<&'p Program>> Evaluator<'p, '_, O> {
    /// x if it is a value, and otherwise sto(x).
    fn content<'a>(&'a self, x: &'a Denotation) -> Derived<&'a Value> {
        match x {
            Denotation::Value(v) => Ok(v),
            Denotation::Variable(Variable { l, path }) => {
                path.iter().try_fold(self.fetch(*l)?, |v, &step| v.part(step)).ok_or_else(ill_typed)
            }
            _ => Err(ill_typed()),
        }
    }

    /// sto[x ↦ v]
    fn store(&mut self, x: &Denotation, v: Value) -> Derived {
        let Denotation::Variable(Variable { l, path }) = x else { return Err(ill_typed()) };
        *path
            .iter()
            .try_fold(self.cell(*l)?, |v, &step| v.part_mut(step))
            .ok_or_else(ill_typed)? = v;
        Ok(())
    }
}
