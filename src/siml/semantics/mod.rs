//! The reference evaluator: SimL's big-step rules, a function for each, in the report's order.
//!
//! | Here | In the rules |
//! |---|---|
//! | `self.e` | the environment: e before a rule's function runs, and e′ after it |
//! | `self.expression(e1)?` | the premise ⟨E₁, e⟩ → ⟨v₁, e′⟩ |
//! | `self.statement(s)?` | the premise ⟨S, e⟩ → e′ |
//! | `self.by(Rule::Plus)` | the name beside the bar, for the observer |
//! | `self.note(…)` | a result that is no value and no part of `self.e`, for the observer |
//! | `C::draw_int(self, v1, v2)?` | a draw, from whichever source of [`Chance`] |
//! | `C::hook_…(…)` | nothing: these [`Hooks`] serve `simref odds`, and do nothing in a run |
//! | `stuck(…)` | a side condition fails, and no other rule applies |
//! | `impossible(…)` | the checker has let an ill-typed program through |

mod calls;
mod domains;
mod expressions;
mod hooks;
mod observer;
mod seeded;
pub mod simulation;
mod statements;
mod top_level;

pub use domains::{Closure, Env, EnvF, EnvV, Loc};
pub use hooks::Hooks;
pub use observer::{Fact, Observer, Phrase, Yield};

use crate::siml::check::{Program, Val};
use crate::siml::run::{Culprit, Halt, Rule, Settings, Stuck, StuckKind};
use crate::source::{Floor, Span};

/// The right-hand side of a transition, or why there is none.
pub type Derived<T = ()> = Result<T, Box<Halt>>;

pub struct Evaluator<'p, O, C> {
    pub program: &'p Program,
    pub settings: Settings,
    pub observer: O,
    pub chance: C,
    pub e: Env,
    floor: Floor,
}

/// A source of random draws. An ordinary run takes them from a seed, and so follows one
/// derivation. `simref odds` takes every possible draw in turn.
pub trait Chance<'p, O>: Sized {
    /// Draws an int from v₁ to v₂.
    fn draw_int(m: &mut Evaluator<'p, O, Self>, v1: i64, v2: i64) -> Derived<i64>;

    /// Draws a float from v₁ to v₂.
    fn draw_float(m: &mut Evaluator<'p, O, Self>, v1: f64, v2: f64) -> Derived<f64>;

    /// Draws the position of one pair of a choice, given the weights of all pairs and their total.
    fn draw_pair(m: &mut Evaluator<'p, O, Self>, weights: &[f64], total: f64) -> Derived<usize>;
}

impl<'p, O: Observer<'p>, C: Chance<'p, O> + Hooks<'p, O>> Evaluator<'p, O, C> {
    /// It may use the stack of this thread.
    pub fn new(program: &'p Program, settings: &Settings, observer: O, chance: C) -> Self {
        let (settings, floor) = (settings.clone(), Floor::of_this_stack());
        Self { program, settings, observer, chance, e: Env::default(), floor }
    }

    /// One node of the derivation, which `rule` concludes.
    #[inline(always)]
    fn derive<T: Copy + Yield>(
        &mut self,
        phrase: Phrase<'p>,
        rule: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.observer.enter(phrase, &self.e);
        let result = rule(self).map_err(|halt| at(phrase.span(self.program), halt))?;
        self.observer.conclude(result.value(), &self.e);
        Ok(result)
    }

    fn by(&mut self, rule: Rule) {
        self.observer.rule(rule);
    }

    fn note(&mut self, fact: Fact) {
        self.observer.note(fact);
    }

    /// A premise needs room on the stack.
    #[inline(always)]
    pub fn descend(&self) -> Derived {
        if self.floor.is_reached() { Err(Box::new(Halt::Exhausted("stack"))) } else { Ok(()) }
    }

    fn burn_fuel(&mut self, rule: Rule, span: Span) -> Derived {
        if self.settings.fuel == Some(self.e.burnt) {
            return Err(at(span, stuck(StuckKind::OutOfFuel, rule, Culprit::Fuel(self.e.burnt))));
        }
        self.e.burnt += 1;
        Ok(())
    }
}

#[cold]
fn stuck(kind: StuckKind, rule: Rule, culprit: Culprit) -> Box<Halt> {
    Box::new(Halt::Stuck(Stuck::new(kind, rule, culprit)))
}

#[cold]
fn stuck_on(kind: StuckKind, rule: Rule, values: &[Val]) -> Box<Halt> {
    stuck(kind, rule, Culprit::Values(values.to_vec()))
}

#[cold]
fn impossible(what: &'static str) -> Box<Halt> {
    Box::new(Halt::Impossible(what))
}

/// A run is stuck at the innermost phrase that has no derivation.
#[cold]
fn at(span: Span, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.span.get_or_insert(span);
    }
    halt
}
