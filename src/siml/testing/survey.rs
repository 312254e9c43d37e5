//! Finds which program features a SimL program has, in its text and in its run.

use std::ops::ControlFlow::Continue;

use rustc_hash::FxHashMap;

use crate::oracle::{FeatureSurvey, Influences, ProgramFeature, ProgramFeatures, exceeds_32_bits};
use crate::siml::check::{BinaryOp, Expr, ExprKind, Program, Stmt, TopLevelKind, Type, Val};
use crate::siml::run::{Halt, Outcome, Rows, Settings};
use crate::siml::semantics::{Effect, Env, Loc, Observer, Phrase, simulation};
use crate::source::{Case, Span, with_stack};

/// Floats are nearly tied if they are this close, relative to their size or to 1. It is the error
/// of a hundred operations in single precision.
const NEAR_TIE: f64 = 1e-5;

/// What is notable in the values that each expression has given, or each statement has written.
pub type NotableValues = FxHashMap<Span, Influences>;

/// A node of the derivation that is not yet concluded.
struct OpenNode<'p> {
    phrase: Phrase<'p>,
    /// The values of its last two premises, where they are floats.
    operands: [Option<f64>; 2],
}

impl OpenNode<'_> {
    fn span(&self) -> Option<Span> {
        match self.phrase {
            Phrase::Expression(Expr { span, .. }) | Phrase::Statement(Stmt { span, .. }) => {
                Some(*span)
            }
            _ => None,
        }
    }

    /// Whether it compares floats or makes an int of one, and a small error would change the
    /// result.
    fn is_near_tie(&self) -> bool {
        let Phrase::Expression(e) = self.phrase else { return false };
        let (a, b) = match (&*e.kind, self.operands) {
            (ExprKind::Binary(..), [Some(a), Some(b)]) if e.ty == Type::Bool => (a, b),
            (ExprKind::Intify(_), [_, Some(x)]) => (x, x.round()),
            _ => return false,
        };
        (a - b).abs() <= NEAR_TIE * a.abs().max(b.abs()).max(1.0)
    }
}

/// An observer of the reference that records program features, and stops the run after a number of
/// steps.
#[derive(Default)]
pub struct Surveyor<'p> {
    /// How many nodes of the derivation have been entered.
    pub steps: u64,
    max_steps: u64,
    /// What has been seen anywhere in the run.
    pub run: Influences,
    /// The location that was last written. It is needed since `++` and `--` give no value.
    written: Option<Loc>,
    open: Vec<OpenNode<'p>>,
    pub sites: NotableValues,
}

impl<'p> Surveyor<'p> {
    pub fn new(max_steps: u64) -> Self {
        Self { max_steps, ..Self::default() }
    }

    /// Limits the fuel to the budget of steps. Each call and each pass of a loop is a step, so an
    /// activation that uses up this fuel has taken too many.
    pub fn bound(&self, settings: &Settings) -> Settings {
        settings.clone().fuel(settings.fuel.unwrap_or(u64::MAX).min(self.max_steps + 1))
    }

    /// Runs the program on the reference, observed by this surveyor.
    pub fn watch(&mut self, program: &'p Program, settings: &Settings) -> Outcome {
        simulation::run(program, &self.bound(settings), &mut |_: &Rows| Continue(()), self)
    }
}

impl<'p> Observer<'p> for &mut Surveyor<'p> {
    fn enter(&mut self, phrase: Phrase<'p>, _: &Env) {
        self.steps += 1;
        self.open.push(OpenNode { phrase, operands: [None; 2] });
    }

    fn note(&mut self, fact: Effect) {
        if let Effect::Wrote(l) = fact {
            self.written = Some(l);
        }
    }

    fn conclude(&mut self, value: Option<Val>, e: &Env) {
        let mut features = ProgramFeatures::NONE;
        for v in [value, self.written.take().and_then(|l| e.value_at(l))] {
            features.add_if(
                matches!(v, Some(Val::Int(n)) if exceeds_32_bits(n)),
                ProgramFeature::BigInts,
            );
            features.add_if(
                matches!(v, Some(Val::Float(x)) if f64::from(x as f32) != x),
                ProgramFeature::Floats,
            );
        }
        let Some(node) = self.open.pop() else { return };
        let found = Influences { features, has_near_tie: node.is_near_tie() };
        self.run.add(found);
        if found != Influences::default()
            && let Some(span) = node.span()
        {
            self.sites.entry(span).or_default().add(found);
        }
        if let Some(parent) = self.open.last_mut() {
            let float = if let Some(Val::Float(x)) = value { Some(x) } else { None };
            parent.operands = [parent.operands[1], float];
        }
    }

    fn has_seen_enough(&self) -> bool {
        self.steps > self.max_steps
    }
}

/// Finds a program's features, from its text and from a run of at most `max_steps` steps.
pub fn survey(case: &Case, program: &Program, max_steps: u64) -> FeatureSurvey {
    let settings = Settings::from_options(&case.options);
    let mut surveyor = Surveyor::new(max_steps);
    let mut survey =
        FeatureSurvey { in_text: features_in_text(program), ..FeatureSurvey::default() };
    survey.in_text.add_if(exceeds_32_bits(settings.seed), ProgramFeature::BigInts);
    let outcome = surveyor.watch(program, &settings);
    survey.in_run = surveyor.run.features;
    survey.in_run.add_if(outcome.draws > 0, ProgramFeature::Draws);
    survey.steps = (surveyor.steps <= max_steps).then_some(surveyor.steps);
    match outcome.halt.as_deref() {
        Some(Halt::Stuck(stuck)) if survey.steps.is_some() => {
            survey.record_stuck(stuck.kind.into())
        }
        Some(_) => survey.steps = None,
        None => {}
    }
    survey
}

fn features_in_text(program: &Program) -> ProgramFeatures {
    let mut features = ProgramFeatures::NONE;
    let types = program.variables.iter().map(|variable| variable.ty);
    let mut types = types.chain(program.functions.iter().filter_map(|function| function.result));
    features.add_if(types.any(|ty| ty == Type::Float), ProgramFeature::Floats);
    features.add_if(!program.enums.is_empty(), ProgramFeature::Enums);
    let mut kinds = program.constructs().map(|item| &item.kind);
    features
        .add_if(kinds.any(|kind| matches!(kind, TopLevelKind::Import(_))), ProgramFeature::Imports);
    program.for_each_outermost_expression(&mut |e| add_features_of(e, &mut features));
    features
}

fn add_features_of(e: &Expr, features: &mut ProgramFeatures) {
    features.add_if(e.ty == Type::Float, ProgramFeature::Floats);
    match *e.kind {
        ExprKind::Lit(Val::Int(n)) => features.add_if(exceeds_32_bits(n), ProgramFeature::BigInts),
        ExprKind::Binary(BinaryOp::Range, ..) | ExprKind::Choice(_) => {
            features.add_if(true, ProgramFeature::Draws)
        }
        _ => {}
    }
    with_stack(|| e.for_each_operand(|operand| add_features_of(operand, features)));
}
