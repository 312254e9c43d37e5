//! The framework in which each language's reference interpreter is written. A language adds a
//! method to [`Evaluator`] for each of its rules.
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
use super::{Derived, Env, Fault, Halt, Outcome, Runtime, Terms, ToRuleValue, VariableValue};
use crate::derivation::persistent::{Cells, Loc};
use crate::derivation::{Event, EventSink, Value};
use crate::source::{Names, Span, StackLimit, with_deep_stack};

/// The greatest number of derivation nodes that may be open at once.
const MAX_HEIGHT: u32 = 1_000_000;
/// The greatest number of words that the store may hold.
pub const MAX_STORE_WORDS: usize = 1 << 24;

/// A language's reference semantics. It is implemented for a `&` reference to the program.
pub trait Semantics: Copy {
    /// The names of the rules, in the order of the language's rules file.
    type Rule: Copy + Into<usize>;
    /// What an environment binds a name to.
    type Denotation: Clone + ToRuleValue;
    /// What a location of the store holds.
    type Storable: Clone + ToRuleValue;

    /// Runs the whole program.
    fn run(m: &mut Evaluator<Self, impl EventSink>) -> Derived;

    /// Wraps a state in the form that the conclusions of the rules give it.
    fn poststore(state: Value) -> Value {
        state
    }

    /// Returns the notes that a stuck run's error shows about the state.
    fn stuck_notes(_: &Evaluator<Self, impl EventSink>, _: &Env<Self::Denotation>) -> Vec<String> {
        Vec::new()
    }
}

/// An observer of the reference's run.
pub struct Observer<'a> {
    pub sink: &'a mut dyn EventSink,
    /// The program as terms of the rules. If it is `None`, the sink receives only rule events.
    pub terms: Option<Rc<Terms>>,
}

/// Runs a program on its reference interpreter.
pub fn evaluate<S: Semantics>(program: S, runtime: Runtime, watch: Option<Observer>) -> Outcome {
    match watch {
        Some(Observer { sink, terms }) => {
            Evaluator::run(program, runtime, sink, terms.map(Reifier::new))
        }
        None => Evaluator::run(program, runtime, (), None),
    }
}

/// The state of a reference interpreter, which reports its derivation to the event sink `W`.
pub struct Evaluator<'w, S: Semantics, W> {
    pub program: S,
    pub runtime: Runtime<'w>,
    /// The global environment, for a language in which every routine runs in the same one.
    pub globals: Env<S::Denotation>,
    /// The variables that are the run's result.
    pub results: Vec<(String, VariableValue)>,
    sto: Cells<S::Storable>,
    /// For each location in use, the total number of words that it and all earlier ones take.
    words: Vec<usize>,
    /// The number of open derivation nodes.
    height: u32,
    floor: StackLimit,
    sink: W,
    /// Converts the state into values for the sink. It is `None` if no values are wanted.
    reifier: Option<Reifier>,
}

impl<'w, S: Semantics, W: EventSink> Evaluator<'w, S, W> {
    fn run(program: S, runtime: Runtime<'w>, sink: W, reifier: Option<Reifier>) -> Outcome {
        with_deep_stack(|| {
            let mut m = Self {
                program,
                runtime,
                globals: Env::default(),
                results: Vec::new(),
                sto: Cells::default(),
                words: Vec::new(),
                height: 0,
                floor: StackLimit::of_this_stack(),
                sink,
                reifier,
            };
            Outcome { halt: S::run(&mut m).err(), variables: m.results }
        })
    }

    /// Derives one node by `rule`. If a premise fails, the run is stuck at the innermost open node.
    #[inline]
    pub fn derive<T: ToRuleValue>(
        &mut self,
        rule: S::Rule,
        span: Span,
        e: &Env<S::Denotation>,
        premises: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.derive_by_cases(rule, span, e, |m| {
            m.apply_rule(rule);
            premises(m)
        })
    }

    /// Derives a node whose rule depends on its premises, which must report the rule that applies.
    /// `rule` is any of the candidates: it determines the judgement, and is blamed for a failure.
    #[inline]
    pub fn derive_by_cases<T: ToRuleValue>(
        &mut self,
        rule: S::Rule,
        span: Span,
        e: &Env<S::Denotation>,
        premises: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        if self.height == MAX_HEIGHT || self.floor.is_reached() {
            return Err(Box::new(Halt::Exhausted("stack")));
        }
        self.height += 1;
        if self.reifier().is_some() {
            self.enter(rule.into(), span, e)?;
        }
        let result = premises(self).map_err(|halt| self.stuck(halt, rule.into(), span, e))?;
        self.height -= 1;
        if self.reifier().is_some() {
            self.conclude(&result);
        }
        Ok(result)
    }

    /// Returns the reifier, unless there is none or the sink ignores all events.
    #[inline(always)]
    fn reifier(&mut self) -> Option<&mut Reifier> {
        self.reifier.as_mut().filter(|_| !self.sink.ignores_events())
    }

    /// Returns the current state as a value of the rules.
    fn state(&mut self) -> Value {
        let Some(reifier) = &mut self.reifier else { return Value::default() };
        let state = reifier.state(&self.sto, &self.globals, &self.runtime);
        if reifier.terms.is_abridged.get() {
            self.sink.on_values_truncated();
        }
        state
    }

    /// Returns the inputs of the innermost open node: its phrase and, if the sink wants values, the
    /// environment and the state. A judgement with only two inputs has no environment.
    fn inputs(&mut self, e: &Env<S::Denotation>, is_new: bool) -> Vec<Value> {
        let Some(reifier) = &self.reifier else { return Vec::new() };
        let Some((judgement, phrase)) = reifier.open.last() else { return Vec::new() };
        let terms = &reifier.terms;
        let mut inputs = vec![phrase.clone()];
        if self.sink.wants_values(is_new) {
            if terms.rule_set.arity(*judgement).0 > 2 {
                inputs.push(e.term(terms));
            }
            inputs.push(self.state());
        }
        inputs
    }

    /// Tells the sink that a node begins, or stops the run if the sink has seen enough.
    fn enter(&mut self, rule: usize, span: Span, e: &Env<S::Denotation>) -> Derived {
        let Some(reifier) = self.reifier.as_mut().filter(|_| !self.sink.is_done()) else {
            return Err(Box::new(Halt::Stopped));
        };
        let judgement = reifier.terms.rule_set.judgement_of(rule);
        reifier.open.push((judgement, reifier.terms.phrase_at(judgement, span)));
        let inputs = self.inputs(e, true);
        self.sink.on_event(Event::Enter(judgement, &inputs));
        Ok(())
    }

    /// Tells the sink the outputs of the innermost open node. A judgement with one output yields
    /// the result, or the state if the result is `()`.
    fn conclude(&mut self, result: &dyn ToRuleValue) {
        let Some(reifier) = &mut self.reifier else { return };
        let Some((judgement, _)) = reifier.open.pop() else { return };
        let terms = &reifier.terms;
        let mut outputs = Vec::new();
        if self.sink.wants_values(false) {
            let value = result.term(terms);
            let (_, count) = terms.rule_set.arity(judgement);
            if count > 1 || !matches!(value, Value::Constant(DONE)) {
                outputs.push(value);
            }
            outputs.push(S::poststore(self.state()));
            outputs.truncate(count);
        }
        self.sink.on_event(Event::Conclude(&outputs));
    }

    /// Attaches the phrase and the rule to a fault, unless an inner node has done so already.
    #[cold]
    fn stuck(
        &mut self,
        mut halt: Box<Halt>,
        rule: usize,
        span: Span,
        e: &Env<S::Denotation>,
    ) -> Box<Halt> {
        if let Some(diagnostic) = halt.unlocated_diagnostic() {
            diagnostic.notes.extend(S::stuck_notes(self, e));
            let label = self.runtime.stuck_label(rule);
            halt.locate(span, label, &self.runtime.calls, self.runtime.sources);
            let e = self.reifier().map(|reifier| e.term(&reifier.terms)).unwrap_or_default();
            let last = [e, self.state()];
            self.sink.on_final_states(&last);
        }
        halt
    }

    /// Reports the rule by which the open node is derived.
    pub fn apply_rule(&mut self, rule: S::Rule) {
        self.sink.on_event(Event::Rule(rule.into()));
    }

    /// Starts the next iteration of a loop. This is the last premise of the loop's rule, and it
    /// replaces the open node.
    pub fn next_iteration(&mut self, e: &Env<S::Denotation>) {
        if self.reifier().is_some() {
            let inputs = self.inputs(e, false);
            self.sink.on_event(Event::Lap(&inputs));
        }
    }

    /// Checks the side condition that a 64-bit operation does not overflow. `operation` describes
    /// the operation for the error message.
    pub fn check_overflow(
        &mut self,
        result: Option<i64>,
        operation: impl Fn() -> String,
    ) -> Derived<i64> {
        Ok(result.ok_or_else(|| Fault::Overflow(operation(), Fault::INT_RANGE))?)
    }

    /// Derives the body of a routine that is called from the call site `from`.
    pub fn in_call<T>(
        &mut self,
        from: Span,
        body: impl FnOnce(&mut Self) -> Derived<T>,
    ) -> Derived<T> {
        self.runtime.enter_call(from)?;
        let result = body(self)?;
        self.runtime.end_call();
        Ok(result)
    }

    pub fn names(&self) -> &'w Names {
        self.runtime.names
    }

    /// Writes to the program's output.
    pub fn output(&mut self, bytes: &[u8]) -> Derived {
        self.runtime.write(bytes)?;
        if let Some(reifier) = self.reifier() {
            reifier.write(bytes);
        }
        Ok(())
    }

    /// Returns the first unused location.
    pub fn next_location(&self) -> Loc {
        self.sto.next()
    }

    /// Allocates the next location and stores `v` there, which counts as `words` words of memory.
    pub fn allocate(&mut self, v: S::Storable, words: usize) -> Derived<Loc> {
        let words = self.words.last().unwrap_or(&0) + words;
        if words > MAX_STORE_WORDS {
            return Err(Box::new(Halt::Exhausted("memory")));
        }
        self.words.push(words);
        let l = self.sto.allocate(v);
        if let Some(reifier) = self.reifier() {
            reifier.touch(l);
        }
        Ok(l)
    }

    /// Reads a location: sto(l).
    pub fn fetch(&self, l: Loc) -> Derived<&S::Storable> {
        self.sto.get(l).ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// Overwrites a location: sto[l ↦ v].
    pub fn update(&mut self, l: Loc, v: S::Storable) -> Derived {
        *self.fetch_mut(l)? = v;
        Ok(())
    }

    /// Returns a location's value, so that a part of it can be updated.
    pub fn fetch_mut(&mut self, l: Loc) -> Derived<&mut S::Storable> {
        if let Some(reifier) = self.reifier() {
            reifier.touch(l);
        }
        self.sto.get_mut(l).ok_or_else(|| Box::new(Halt::Impossible("a location is not in use")))
    }

    /// Frees `first` and all later locations, which no environment can reach any more.
    pub fn free_from(&mut self, first: Loc) {
        self.words.truncate(first.0 as usize);
        self.sto.free_from(first);
    }
}
