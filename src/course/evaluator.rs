//! What each reference is written with. A language adds a method to [`Evaluator`] for each rule.
//!
//! | On paper | Here |
//! |---|---|
//! | the environment e | an argument, which no rule changes |
//! | the store | `self`, which moves from rule to rule |
//! | a conclusion, and the name beside the bar | `self.derive(Rule::Plus, span, e, …)` |
//! | a rule that a premise's value chooses | `self.by(Rule::IfFalse)` |
//! | a side condition | `self.note(…)` |

use super::front::{Ident, Lexicon};
use super::tracer::Tracer;
use super::{Datum, Fault, Halt, Outcome, World};
use crate::derivation::persistent::{Bindings, Cells, Loc};
use crate::derivation::{Derivation, Limits, RuleText};
use crate::oracle::Coverage;
use crate::source::{Names, Span, excerpt, with_stack};

/// Of open premises, and of words in the store.
const MOST_HEIGHT: u32 = 1_000_000;
pub const MOST_WORDS: usize = 1 << 24;

pub type Derived<T = ()> = Result<T, Box<Halt>>;
pub type Env<S> = Bindings<<S as Semantics>::Denotation, 4>;

/// Implemented for a reference to a language's program.
pub trait Semantics: Copy {
    type Rule: Copy + Into<usize>;
    type Denotation: Clone + Spell;
    type Storable: Clone + Spell;

    const RULES: &[RuleText];
    const LEXICON: &Lexicon;
    /// What the rules call the environment, and the store.
    const ENVIRONMENT: &str = "e";
    const STORE: &str = "sto";
    /// Whether expressions leave the store as it is.
    const PURE: bool;
    const WRITES: bool = false;

    fn run(m: &mut Evaluator<Self, impl Observer<Self>>) -> Derived;

    /// What the error of a stuck run should say of the state.
    fn scene(_: &Evaluator<Self, impl Observer<Self>>, _: &Env<Self>) -> Vec<String> {
        Vec::new()
    }
}

/// As a derivation shows it.
pub trait Spell {
    fn spell(&self, names: &Names) -> String;
}

impl Spell for i64 {
    fn spell(&self, _: &Names) -> String {
        self.to_string()
    }
}

impl Spell for bool {
    fn spell(&self, _: &Names) -> String {
        self.to_string()
    }
}

impl Spell for Loc {
    fn spell(&self, _: &Names) -> String {
        self.to_string()
    }
}

impl<T: Spell> Spell for Option<T> {
    fn spell(&self, names: &Names) -> String {
        self.as_ref().map_or("unset".to_owned(), |v| v.spell(names))
    }
}

/// What a judgement has on its right.
#[derive(Clone, Copy)]
pub enum Sort {
    Value,
    Store,
    Environment,
}

pub trait Yield<S: Semantics> {
    const SORT: Sort;

    fn value(&self, _: &Names) -> Option<String> {
        None
    }

    fn environment(&self) -> Option<&Env<S>> {
        None
    }
}

impl<S: Semantics, T: Spell> Yield<S> for T {
    const SORT: Sort = Sort::Value;

    fn value(&self, names: &Names) -> Option<String> {
        Some(self.spell(names))
    }
}

impl<S: Semantics> Yield<S> for () {
    const SORT: Sort = Sort::Store;
}

impl<D, S: Semantics<Denotation = D>> Yield<S> for Bindings<D, 4> {
    const SORT: Sort = Sort::Environment;

    fn environment(&self) -> Option<&Env<S>> {
        Some(self)
    }
}

#[derive(Clone, Copy)]
pub struct Phrase {
    pub span: Span,
    pub rule: usize,
    pub sort: Sort,
}

/// The environment and the output are kept here only for an observer.
pub struct State<S: Semantics> {
    pub e: Env<S>,
    pub sto: Cells<S::Storable>,
    pub output: Option<String>,
}

/// Watches a derivation as it is made. `()` watches nothing, and compiles to nothing.
#[allow(unused_variables)]
pub trait Observer<S: Semantics> {
    const SEES_STATE: bool = false;

    /// These bindings are built in, and need not be shown.
    fn take_as_given(&mut self, e: &Env<S>) {}
    fn enter(&mut self, phrase: Phrase, state: &State<S>) {}
    fn rule(&mut self, rule: usize) {}
    fn note(&mut self, condition: impl FnOnce() -> String) {}
    /// The location has come, gone or changed.
    fn touch(&mut self, l: Loc) {}
    fn conclude(&mut self, value: impl FnOnce() -> Option<String>, state: &State<S>) {}
    fn lap(&mut self, state: &State<S>) {}
    fn halt(&mut self, halt: &Halt, state: &State<S>) {}
}

impl<S: Semantics> Observer<S> for () {}

/// A rule counts once it has concluded, or once it is stuck.
struct Fired<'a>(&'a mut Coverage, Vec<usize>);

impl<S: Semantics> Observer<S> for Fired<'_> {
    fn enter(&mut self, phrase: Phrase, _: &State<S>) {
        self.1.push(phrase.rule);
    }

    fn rule(&mut self, rule: usize) {
        self.1.last_mut().into_iter().for_each(|open| *open = rule);
    }

    fn conclude(&mut self, _: impl FnOnce() -> Option<String>, _: &State<S>) {
        self.1.pop().into_iter().for_each(|rule| self.0.hit(S::RULES[rule].name));
    }

    fn lap(&mut self, _: &State<S>) {
        self.1.last().into_iter().for_each(|&rule| self.0.hit(S::RULES[rule].name));
    }
}

/// What to watch a run for.
pub enum Watch<'a> {
    Nothing,
    Rules(&'a mut Coverage),
    Derivation(Limits, &'a mut Option<Derivation>),
}

pub fn evaluate<S: Semantics>(program: S, world: World, watch: Watch) -> Outcome {
    match watch {
        Watch::Nothing => Evaluator::run(program, world, ()).0,
        Watch::Rules(coverage) => Evaluator::run(program, world, Fired(coverage, Vec::new())).0,
        Watch::Derivation(limits, derivation) => {
            let tracer = Tracer::new(world.unit, limits);
            let (outcome, tracer) = Evaluator::run(program, world, tracer);
            *derivation = tracer.finish();
            outcome
        }
    }
}

pub struct Evaluator<'w, S: Semantics, O> {
    pub program: S,
    pub world: World<'w>,
    /// For a language in which every routine runs in the same environment.
    pub globals: Env<S>,
    /// The variables that are the run's result.
    pub results: Vec<(String, Datum)>,
    state: State<S>,
    /// For each location in use, the words that it and all before it take.
    words: Vec<usize>,
    height: u32,
    observer: O,
}

impl<'w, S: Semantics, O: Observer<S>> Evaluator<'w, S, O> {
    fn run(program: S, world: World<'w>, observer: O) -> (Outcome, O) {
        let state = State { e: Bindings::default(), sto: Cells::default(), output: None };
        let (results, words) = (Vec::new(), Vec::new());
        let mut m = Self {
            program,
            world,
            globals: Bindings::default(),
            results,
            state,
            words,
            height: 0,
            observer,
        };
        let halt = S::run(&mut m).err();
        halt.iter().for_each(|halt| m.observer.halt(halt, &m.state));
        (Outcome { halt, variables: m.results }, m.observer)
    }

    /// One node of the derivation. A run is stuck at the innermost that has no conclusion.
    #[inline]
    pub fn derive<T: Yield<S>>(
        &mut self,
        rule: S::Rule,
        span: Span,
        e: &Env<S>,
        premises: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.enter(Phrase { span, rule: rule.into(), sort: T::SORT }, e)?;
        let result = if self.height.is_multiple_of(16) {
            with_stack(|| premises(self))
        } else {
            premises(self)
        };
        let result = result.map_err(|halt| self.stuck(halt, rule.into(), span, e))?;
        self.height -= 1;
        self.show(result.environment().unwrap_or(e));
        let names = &self.world.unit.names;
        self.observer.conclude(|| result.value(names), &self.state);
        Ok(result)
    }

    #[inline]
    fn enter(&mut self, phrase: Phrase, e: &Env<S>) -> Derived {
        if self.height == MOST_HEIGHT {
            return Err(Box::new(Halt::Exhausted("stack")));
        }
        self.height += 1;
        self.show(e);
        self.observer.enter(phrase, &self.state);
        Ok(())
    }

    #[inline]
    fn show(&mut self, e: &Env<S>) {
        if O::SEES_STATE {
            self.state.e = e.clone();
        }
    }

    #[cold]
    fn stuck(&mut self, mut halt: Box<Halt>, rule: usize, span: Span, e: &Env<S>) -> Box<Halt> {
        if let Some(diagnostic) = halt.unplaced() {
            diagnostic.notes.extend(S::scene(self, e));
            let label = format!("[{}] does not apply", S::RULES[rule].name);
            halt.place(span, label, &self.world.calls, &self.world.unit.sources);
        }
        halt
    }

    pub fn take_as_given(&mut self, e: &Env<S>) {
        self.observer.take_as_given(e);
    }

    pub fn by(&mut self, rule: S::Rule) {
        self.observer.rule(rule.into());
    }

    pub fn note(&mut self, condition: impl FnOnce(&Names) -> String) {
        let names = &self.world.unit.names;
        self.observer.note(|| condition(names));
    }

    /// The side condition that finds a name's location.
    pub fn located(&mut self, x: Ident, l: Loc) {
        self.note(|names| format!("{} is at {l}", excerpt(&names[x.name])));
    }

    /// The last premise of a loop's rule begins. It takes the place of the node that is open.
    pub fn lap(&mut self, e: &Env<S>) {
        self.show(e);
        self.observer.lap(&self.state);
    }

    /// The side condition of a 64-bit operation, which is shown with its values.
    pub fn fitting(&mut self, result: Option<i64>, operation: impl Fn() -> String) -> Derived<i64> {
        let n = result.ok_or_else(|| Fault::Overflow(operation(), Fault::INT_RANGE))?;
        self.note(|_| format!("{} = {n}", operation()));
        Ok(n)
    }

    /// Derives the body of a routine that is called from a place.
    pub fn called<T>(
        &mut self,
        from: Span,
        body: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.world.call(from)?;
        body(self).inspect(|_| self.world.end_call())
    }

    pub fn names(&self) -> &'w Names {
        &self.world.unit.names
    }

    pub fn output(&mut self, bytes: &[u8]) -> Derived {
        self.world.write(bytes)?;
        if O::SEES_STATE {
            self.state.output = self.world.tail();
        }
        Ok(())
    }

    pub fn next(&self) -> Loc {
        self.state.sto.next()
    }

    /// Takes l = next, and maps it to a value that takes so many words.
    pub fn allocate(&mut self, v: S::Storable, words: usize) -> Derived<Loc> {
        let words = self.words.last().unwrap_or(&0) + words;
        if words > MOST_WORDS {
            return Err(Box::new(Halt::Exhausted("memory")));
        }
        self.words.push(words);
        let l = self.state.sto.allocate(v);
        self.observer.touch(l);
        Ok(l)
    }

    /// sto(l)
    pub fn fetch(&self, l: Loc) -> Derived<&S::Storable> {
        self.state.sto.get(l).ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// sto[l ↦ v]
    pub fn update(&mut self, l: Loc, v: S::Storable) -> Derived {
        self.cell(l).map(|cell| *cell = v)
    }

    /// For the update of a part.
    pub fn cell(&mut self, l: Loc) -> Derived<&mut S::Storable> {
        self.observer.touch(l);
        self.state
            .sto
            .get_mut(l)
            .ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// Frees `first` and all later locations, which no environment can reach any more.
    pub fn free_from(&mut self, first: Loc) {
        (first.0..self.next().0).for_each(|l| self.observer.touch(Loc(l)));
        self.words.truncate(first.0 as usize);
        self.state.sto.free_from(first);
    }
}
