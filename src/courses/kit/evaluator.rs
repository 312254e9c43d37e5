//! What each reference is written with. A language adds a method to [`Evaluator`] for each rule.
//!
//! | On paper | Here |
//! |---|---|
//! | the environment e | an argument, which no rule changes |
//! | the store | `self`, which moves from rule to rule |
//! | a conclusion, and the name beside the bar | `self.derive(Rule::Plus, span, e, …)` |
//! | a rule that a premise's value chooses | `self.choose(…)`, and then `self.by(Rule::IfFalse)` |

use std::rc::Rc;

use super::reification::Reifier;
use super::terms::DONE;
use super::{Datum, Derived, Env, Fault, Halt, Outcome, Term, Terms, World};
use crate::derivation::persistent::{Cells, Loc};
use crate::derivation::{Event, EventSink, Value};
use crate::source::{Floor, Names, Span, with_deep_stack};

/// Of open premises, and of words in the store.
const MOST_HEIGHT: u32 = 1_000_000;
pub const MOST_WORDS: usize = 1 << 24;

/// Implemented for a reference to a language's program.
pub trait Semantics: Copy {
    /// In the order of the language's file of rules.
    type Rule: Copy + Into<usize>;
    type Denotation: Clone + Term;
    type Storable: Clone + Term;

    fn run(m: &mut Evaluator<Self, impl EventSink>) -> Derived;

    /// A state, as a conclusion has it.
    fn poststore(state: Value) -> Value {
        state
    }

    /// What the error of a stuck run should say of the state.
    fn scene(_: &Evaluator<Self, impl EventSink>, _: &Env<Self::Denotation>) -> Vec<String> {
        Vec::new()
    }
}

/// Without terms, a witness is told only of rules.
pub type Watch<'a> = (&'a mut dyn EventSink, Option<Rc<Terms>>);

pub fn evaluate<S: Semantics>(program: S, world: World, watch: Option<Watch>) -> Outcome {
    match watch {
        Some((witness, terms)) => Evaluator::run(program, world, witness, terms.map(Reifier::new)),
        None => Evaluator::run(program, world, (), None),
    }
}

pub struct Evaluator<'w, S: Semantics, W> {
    pub program: S,
    pub world: World<'w>,
    /// For a language in which every routine runs in the same environment.
    pub globals: Env<S::Denotation>,
    /// The variables that are the run's result.
    pub results: Vec<(String, Datum)>,
    sto: Cells<S::Storable>,
    /// For each location in use, the words that it and all before it take.
    words: Vec<usize>,
    height: u32,
    floor: Floor,
    witness: W,
    image: Option<Reifier>,
}

impl<'w, S: Semantics, W: EventSink> Evaluator<'w, S, W> {
    fn run(program: S, world: World<'w>, witness: W, image: Option<Reifier>) -> Outcome {
        with_deep_stack(|| {
            let ((globals, results, sto, words, height), floor) =
                (Default::default(), Floor::of_this_stack());
            let mut m = Self {
                program,
                world,
                globals,
                results,
                sto,
                words,
                height,
                floor,
                witness,
                image,
            };
            Outcome { halt: S::run(&mut m).err(), variables: m.results }
        })
    }

    /// One node of the derivation. A run is stuck at the innermost that has no conclusion.
    #[inline]
    pub fn derive<T: Term>(
        &mut self,
        rule: S::Rule,
        span: Span,
        e: &Env<S::Denotation>,
        premises: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.choose(rule, span, e, |m| {
            m.by(rule);
            premises(m)
        })
    }

    /// A node whose premises choose between `rule` and others for the same phrase.
    #[inline]
    pub fn choose<T: Term>(
        &mut self,
        rule: S::Rule,
        span: Span,
        e: &Env<S::Denotation>,
        premises: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        if self.height == MOST_HEIGHT || self.floor.is_reached() {
            return Err(Box::new(Halt::Exhausted("stack")));
        }
        self.height += 1;
        if self.image().is_some() {
            self.enter(rule.into(), span, e)?;
        }
        let result = premises(self).map_err(|halt| self.stuck(halt, rule.into(), span, e))?;
        self.height -= 1;
        if self.image().is_some() {
            self.conclude(&result);
        }
        Ok(result)
    }

    #[inline(always)]
    fn image(&mut self) -> Option<&mut Reifier> {
        self.image.as_mut().filter(|_| !self.witness.is_blind())
    }

    fn state(&mut self) -> Value {
        let Some(image) = &mut self.image else { return Value::default() };
        let state = image.state(&self.sto, &self.globals, &self.world);
        if image.terms.is_abridged.get() {
            self.witness.abridge();
        }
        state
    }

    /// Those of the open node. A judgement with two has no environment.
    fn inputs(&mut self, e: &Env<S::Denotation>, is_new: bool) -> Vec<Value> {
        let Some((terms, (judgement, phrase))) =
            self.image.as_ref().and_then(|image| Some((&image.terms, image.open.last()?)))
        else {
            return Vec::new();
        };
        let mut inputs = vec![phrase.clone()];
        if self.witness.wants_values(is_new) {
            inputs.extend((terms.book.arity(*judgement).0 > 2).then(|| e.term(terms)));
            inputs.push(self.state());
        }
        inputs
    }

    fn enter(&mut self, rule: usize, span: Span, e: &Env<S::Denotation>) -> Derived {
        let Some(image) = self.image.as_mut().filter(|_| !self.witness.has_seen_enough()) else {
            return Err(Box::new(Halt::Stopped));
        };
        let judgement = image.terms.book.judgement_of(rule);
        image.open.push((judgement, image.terms.of(judgement, span)));
        let inputs = self.inputs(e, true);
        self.witness.see(Event::Enter(judgement, &inputs));
        Ok(())
    }

    /// A judgement with one output gives a state if it has nothing else to give.
    fn conclude(&mut self, result: &dyn Term) {
        let Some(((judgement, _), terms)) =
            self.image.as_mut().and_then(|image| Some((image.open.pop()?, &image.terms)))
        else {
            return;
        };
        let mut outputs = Vec::new();
        if self.witness.wants_values(false) {
            let (given, count) = (result.term(terms), terms.book.arity(judgement).1);
            outputs.extend((count > 1 || !matches!(given, Value::Constant(DONE))).then_some(given));
            outputs.push(S::poststore(self.state()));
            outputs.truncate(count);
        }
        self.witness.see(Event::Conclude(&outputs));
    }

    #[cold]
    fn stuck(
        &mut self,
        mut halt: Box<Halt>,
        rule: usize,
        span: Span,
        e: &Env<S::Denotation>,
    ) -> Box<Halt> {
        if let Some(diagnostic) = halt.unplaced() {
            diagnostic.notes.extend(S::scene(self, e));
            let label = self.world.inapplicable(rule);
            halt.place(span, label, &self.world.calls, self.world.sources);
            let e = self.image().map(|image| e.term(&image.terms)).unwrap_or_default();
            let last = [e, self.state()];
            self.witness.end(&last);
        }
        halt
    }

    pub fn by(&mut self, rule: S::Rule) {
        self.witness.see(Event::Rule(rule.into()));
    }

    /// The last premise of a loop's rule begins. It takes the place of the node that is open.
    pub fn lap(&mut self, e: &Env<S::Denotation>) {
        if self.image().is_some() {
            let inputs = self.inputs(e, false);
            self.witness.see(Event::Lap(&inputs));
        }
    }

    /// The side condition of a 64-bit operation.
    pub fn fitting(&mut self, result: Option<i64>, operation: impl Fn() -> String) -> Derived<i64> {
        Ok(result.ok_or_else(|| Fault::Overflow(operation(), Fault::INT_RANGE))?)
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
        self.world.names
    }

    pub fn output(&mut self, bytes: &[u8]) -> Derived {
        self.world.write(bytes)?;
        self.image().into_iter().for_each(|image| image.write(bytes));
        Ok(())
    }

    pub fn next(&self) -> Loc {
        self.sto.next()
    }

    /// Takes l = next, and maps it to a value that takes so many words.
    pub fn allocate(&mut self, v: S::Storable, words: usize) -> Derived<Loc> {
        let words = self.words.last().unwrap_or(&0) + words;
        if words > MOST_WORDS {
            return Err(Box::new(Halt::Exhausted("memory")));
        }
        self.words.push(words);
        let l = self.sto.allocate(v);
        self.image().into_iter().for_each(|image| image.touch(l));
        Ok(l)
    }

    /// sto(l)
    pub fn fetch(&self, l: Loc) -> Derived<&S::Storable> {
        self.sto.get(l).ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// sto[l ↦ v]
    pub fn update(&mut self, l: Loc, v: S::Storable) -> Derived {
        self.cell(l).map(|cell| *cell = v)
    }

    /// For the update of a part.
    pub fn cell(&mut self, l: Loc) -> Derived<&mut S::Storable> {
        self.image().into_iter().for_each(|image| image.touch(l));
        self.sto.get_mut(l).ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// Frees `first` and all later locations, which no environment can reach any more.
    pub fn free_from(&mut self, first: Loc) {
        self.words.truncate(first.0 as usize);
        self.sto.free_from(first);
    }
}
