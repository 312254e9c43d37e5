//! Which traits a SimL program has, in its text and in its run.

use std::ops::ControlFlow::Continue;

use crate::oracle::{Case, Survey, Trait, Traits, is_big};
use crate::siml::check::{BinaryOp, Expr, ExprKind, Program, TopLevelKind, Type, Val};
use crate::siml::run::{Halt, Rows, Settings};
use crate::siml::semantics::{Env, Fact, Loc, Observer, Phrase, simulation};
use crate::source::with_stack;

#[derive(Default)]
struct Surveyor {
    steps: u64,
    most: u64,
    run: Traits,
    /// `++` and `--` give no value, but write one.
    written: Option<Loc>,
}

impl Observer<'_> for &mut Surveyor {
    fn enter(&mut self, _: Phrase, _: &Env) {
        self.steps += 1;
    }

    fn note(&mut self, fact: Fact) {
        if let Fact::Wrote(l) = fact {
            self.written = Some(l);
        }
    }

    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        for v in [value, self.written.take().and_then(|l| e.value_at(l))] {
            self.run.add_if(matches!(v, Some(Val::Int(n)) if is_big(n)), Trait::BigInts);
            self.run.add_if(
                matches!(v, Some(Val::Float(x)) if f64::from(x as f32) != x),
                Trait::Floats,
            );
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.steps > self.most
    }
}

pub fn survey(case: &Case, program: &Program, most: u64) -> Survey {
    let (own, mut surveyor) =
        (Settings::of(&case.options), Surveyor { most, ..Surveyor::default() });
    let mut survey = Survey { written: written(program), ..Survey::default() };
    survey.written.add_if(is_big(own.seed), Trait::BigInts);
    // Each call and lap is a step, so an activation that uses up this fuel has taken too many.
    let settings = own.clone().fuel(own.fuel.unwrap_or(u64::MAX).min(most + 1));
    let outcome = simulation::run(program, &settings, &mut |_: &Rows| Continue(()), &mut surveyor);
    survey.run = surveyor.run;
    survey.run.add_if(outcome.draws > 0, Trait::Draws);
    survey.steps = (surveyor.steps <= most).then_some(surveyor.steps);
    match outcome.halt.as_deref() {
        Some(Halt::Stuck(stuck)) if survey.steps.is_some() => survey.stuck(stuck.kind.into()),
        Some(_) => survey.steps = None,
        None => {}
    }
    survey
}

fn written(program: &Program) -> Traits {
    let mut traits = Traits::NONE;
    let types = program.variables.iter().map(|variable| variable.ty);
    let mut types = types.chain(program.functions.iter().filter_map(|function| function.result));
    traits.add_if(types.any(|ty| ty == Type::Float), Trait::Floats);
    traits.add_if(!program.enums.is_empty(), Trait::Enums);
    let mut kinds = program.constructs().map(|item| &item.kind);
    traits.add_if(kinds.any(|kind| matches!(kind, TopLevelKind::Import(_))), Trait::Imports);
    program.each_expression(&mut |e| expression(e, &mut traits));
    traits
}

fn expression(e: &Expr, traits: &mut Traits) {
    traits.add_if(e.ty == Type::Float, Trait::Floats);
    match *e.kind {
        ExprKind::Lit(Val::Int(n)) => traits.add_if(is_big(n), Trait::BigInts),
        ExprKind::Binary(BinaryOp::Range, ..) | ExprKind::Choice(_) => {
            traits.add_if(true, Trait::Draws)
        }
        _ => {}
    }
    with_stack(|| e.each_operand(|operand| expression(operand, traits)));
}
