//! The reference evaluator: SimL's big-step rules, a function for each, in the report's order.
//!
//! This code is the specification, so each function should be checkable by eye against its rule in
//! `spec/siml/rules.md`. The rules are in `expressions`, `calls`, `statements`, `top_level` and
//! `simulation`, over the types of `domains`. `seeded` turns a seed into draws. Neither `observer`
//! nor `hooks` changes the result of a run.
//!
//! | Here | In the rules |
//! |---|---|
//! | `self.e` | the environment: e before a rule's function runs, and e′ after it |
//! | `self.expression(e1)?` | the premise ⟨E₁, e⟩ → ⟨v₁, e′⟩ |
//! | `self.statement(s)?` | the premise ⟨S, e⟩ → e′ |
//! | `self.by(Rule::Plus)` | the name beside the bar, for the observer |
//! | `self.note(…)` | a result that is no value and no part of `self.e`, for the observer |
//! | `C::draw_int(self, v1, v2)?` | a draw, from whichever source of [`Chance`] |
//! | `C::hook_…(…)` | nothing: these [`hooks`] serve `simref odds`, and do nothing in a run |
//! | `self.check_stack()?` | nothing: it halts a run before the native stack overflows |
//! | `stuck(…)` | a side condition fails, and no other rule applies |
//! | `impossible(…)` | the checker has let an ill-typed program through |

mod calls;
mod domains;
mod expressions;
pub mod hooks;
mod observer;
mod seeded;
pub mod simulation;
mod statements;
mod top_level;

pub use domains::{Closure, Env, EnvF, EnvV, Loc};
pub use observer::{Effect, Observer, Phrase, Yield};

use crate::siml::check::{Program, Val};
use crate::siml::run::{Culprit, Halt, Rule, Settings, Stuck, StuckKind};
use crate::source::{Span, StackLimit};

/// The right-hand side of a transition, or the reason that there is none.
pub type Derived<T = ()> = Result<T, Box<Halt>>;

/// Derives transitions of one program. `O` watches the derivation, and `C` supplies its draws.
/// Closures and hooks call the evaluator `m`.
pub struct Evaluator<'p, O, C> {
    pub program: &'p Program,
    pub settings: Settings,
    pub observer: O,
    pub chance: C,
    /// The current environment, which each rule updates in place.
    pub e: Env,
    /// The address below which the native stack is nearly full.
    floor: StackLimit,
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

impl<'p, O: Observer<'p>, C> Evaluator<'p, O, C> {
    /// Makes an evaluator with an empty environment. It must be used on the stack that made it.
    pub fn new(program: &'p Program, settings: &Settings, observer: O, chance: C) -> Self {
        let floor = StackLimit::of_this_stack();
        Self { program, settings: settings.clone(), observer, chance, e: Env::default(), floor }
    }

    /// Derives one node: `rule` derives the premises for `phrase` and gives the result. The
    /// observer is told of the node, and a run that is stuck in it is given its place.
    #[inline(always)]
    fn derive<T: Copy + Yield>(
        &mut self,
        phrase: Phrase<'p>,
        rule: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.observer.enter(phrase, &self.e);
        let result = rule(self).map_err(|halt| located(phrase.span(self.program), halt))?;
        self.observer.conclude(result.value(), &self.e);
        Ok(result)
    }

    /// Tells the observer which rule concludes the open node.
    fn by(&mut self, rule: Rule) {
        self.observer.rule(rule);
    }

    /// Tells the observer of a result that it cannot read from the environment.
    fn note(&mut self, fact: Effect) {
        self.observer.note(fact);
    }

    /// Halts the run if the native stack has no room for another premise.
    #[inline(always)]
    pub fn check_stack(&self) -> Derived {
        if self.floor.is_reached() { Err(Box::new(Halt::Exhausted("stack"))) } else { Ok(()) }
    }

    /// Spends one unit of the activation's fuel, or is stuck at `span` if none is left.
    fn burn_fuel(&mut self, rule: Rule, span: Span) -> Derived {
        if self.settings.fuel == Some(self.e.fuel_spent) {
            return Err(located(
                span,
                stuck(StuckKind::OutOfFuel, rule, Culprit::Fuel(self.e.fuel_spent)),
            ));
        }
        self.e.fuel_spent += 1;
        Ok(())
    }
}

/// The halt for a side condition of `rule` that fails.
#[cold]
fn stuck(kind: StuckKind, rule: Rule, culprit: Culprit) -> Box<Halt> {
    Box::new(Halt::Stuck(Stuck::new(kind, rule, culprit)))
}

/// The halt for a side condition of `rule` that fails on these values.
#[cold]
fn stuck_on(kind: StuckKind, rule: Rule, values: &[Val]) -> Box<Halt> {
    stuck(kind, rule, Culprit::Values(values.to_vec()))
}

/// The halt for something that the checker should have ruled out.
#[cold]
fn impossible(what: &'static str) -> Box<Halt> {
    Box::new(Halt::Impossible(what))
}

/// Places a stuck run at `span`, unless it has a place already. So a run is stuck at the innermost
/// phrase that has no derivation.
#[cold]
fn located(span: Span, mut halt: Box<Halt>) -> Box<Halt> {
    if let Halt::Stuck(stuck) = &mut *halt {
        stuck.span.get_or_insert(span);
    }
    halt
}
