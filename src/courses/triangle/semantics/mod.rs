//! Triangle's reference evaluator, which has a function named for each rule of `triangle.rules`.
//!
//! `commands`, `expressions` and `declarations` hold the rules, `domains` the values that they work
//! on, and `standard` the standard routines. Variables follow the rules' metavariables: `e` is an
//! environment, `v` a value and `l` a location, while `e1` and `e2` are subexpressions or derived
//! environments. `m` is the evaluator, which holds the store.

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

/// The shared evaluator, specialised to Triangle. `W` receives the events of the derivation.
type Evaluator<'p, 'w, W> = kit::Evaluator<'w, &'p Program, W>;

/// Returns the error for a case that contextual analysis rules out.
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
    /// Returns x if it is a value, and sto(x) if it is a variable.
    fn content<'a>(&'a self, x: &'a Denotation) -> Derived<&'a Value> {
        match x {
            Denotation::Value(v) => Ok(v),
            Denotation::Variable(Variable { l, path }) => {
                path.iter().try_fold(self.fetch(*l)?, |v, &step| v.part(step)).ok_or_else(ill_typed)
            }
            _ => Err(ill_typed()),
        }
    }

    /// Stores v in the variable x, which the rules write sto[x ↦ v].
    fn store(&mut self, x: &Denotation, v: Value) -> Derived {
        let Denotation::Variable(Variable { l, path }) = x else { return Err(ill_typed()) };
        let mut part = self.fetch_mut(*l)?;
        for &step in path {
            part = part.part_mut(step).ok_or_else(ill_typed)?;
        }
        *part = v;
        Ok(())
    }
}
