//! Triangle's reference: a function for each rule of `triangle.rules`.

mod commands;
mod declarations;
mod domains;
mod expressions;
mod standard;

use self::domains::{Denotation, Env, Value, Variable};
use super::check::Program;
use super::rules::Rule;
use crate::courses::kit::{self, Derived, Halt, Semantics};
use crate::derivation::EventSink;

type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;

fn ill_typed() -> Box<Halt> {
    Box::new(Halt::Impossible("a phrase is not of the type that the checker found"))
}

impl<'p> Semantics for &'p Program {
    type Rule = Rule;
    type Denotation = Denotation<'p>;
    type Storable = Value;

    fn run(m: &mut Evaluator<'p, '_, impl EventSink>) -> Derived {
        let e = &Env::default()
            .with(m.program.standard.iter().map(|&(x, s)| (x, domains::denotation(s))));
        m.command(&m.program.command, e)
    }
}

impl<'p, W: EventSink> Evaluator<'p, '_, W> {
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
