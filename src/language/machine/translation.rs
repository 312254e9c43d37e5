//! Applies the equations of a translation, and finds the instructions that each phrase has given.
//!
//! An equation gives a sequence, which holds instructions and the sequences of smaller phrases. Every
//! instruction is built anew, so its identity tells which calls of the equations it has come out of.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::derivation::{Phrase, Value};
use crate::language::Failure;
use crate::rules::RuleSet;
use crate::rules::run::evaluator::{Evaluator, FinishedCall};
use crate::source::{Names, Span, with_deep_stack};

/// The reason why a function of the machine rules has given no value.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Untranslatable {
    #[error("no clause of `{function}` gives a value for {arguments}")]
    Undefined { function: String, arguments: String },
    #[error("the equations of the translation nest too deeply, or need too much memory")]
    TooLarge,
    #[error("`{0}` gives something other than code")]
    NotCode(&'static str),
}

impl From<Untranslatable> for Failure {
    fn from(reason: Untranslatable) -> Self {
        let fix = match reason {
            Untranslatable::TooLarge => "check that the equations end, or use a smaller program",
            _ => "mend the machine rules",
        };
        Self::cannot_proceed(format!("the program has no code: {reason}"), fix)
    }
}

/// One call of an equation on a phrase of the program, which the language knows as a `K`.
pub struct PhraseCode<K> {
    pub phrase: K,
    /// An index into `RuleSet::functions`.
    pub function: usize,
    /// The arguments of the call, with the phrase first.
    pub arguments: Vec<Value>,
    /// The positions of the instructions that the call has given, counted from 0.
    pub range: Range<usize>,
}

/// What a translation has given.
pub struct Translation<K> {
    pub result: Value,
    /// The calls that have given any of the code, each after the calls that it has made.
    pub phrases: Vec<PhraseCode<K>>,
}

/// Where an instruction comes from.
#[derive(Clone, Default)]
pub struct InstructionSource {
    /// The place of its phrase in the program.
    pub span: Span,
    /// The positions of all the instructions of that phrase.
    pub range: Range<usize>,
}

impl<K> Translation<K> {
    /// For each of `count` instructions, the innermost call that has given it.
    pub fn innermost_calls(&self, count: usize) -> Vec<Option<&PhraseCode<K>>> {
        let mut innermost = vec![None; count];
        // Where a run of instructions has its calls already, the position after that run.
        let mut run_ends = vec![None; count];
        for call in self.phrases.iter().filter(|call| call.range.end <= count) {
            let mut position = call.range.start;
            while position < call.range.end {
                innermost[position].get_or_insert(call);
                position = run_ends[position].unwrap_or(position + 1);
            }
            run_ends[call.range.start] = Some(position);
        }
        innermost
    }
}

/// Calls a function of the rules by its name and its arguments.
pub fn call(
    evaluator: &Evaluator,
    name: &str,
    arguments: &[Value],
) -> Result<Value, Untranslatable> {
    let rules = evaluator.rule_set;
    evaluator.reset();
    let function = rules.function_index(name, arguments.len());
    if let Some(value) = function.and_then(|function| evaluator.call(function, arguments)) {
        return Ok(value);
    }
    if evaluator.has_hit_a_limit() {
        return Err(Untranslatable::TooLarge);
    }
    let (function, arguments) = match evaluator.undefined_call.take() {
        Some(inner) => (rules.functions[inner.function].name.clone(), inner.arguments),
        None => (name.to_owned(), arguments.to_vec()),
    };
    let printer = rules.term_printer(evaluator.context.names);
    let first = printer.zip(arguments.first()).map(|(mut printer, argument)| {
        printer.max_bytes = 80;
        format!("`{}`", printer.print(argument, None))
    });
    Err(Untranslatable::Undefined { function, arguments: first.unwrap_or_default() })
}

/// Calls a function that translates a phrase. `identify` recognises the program's phrases, given a
/// value and its place. The last call on one of them that gives a sequence must give all the code.
pub fn translate<K>(
    rules: &RuleSet,
    names: &Names,
    (function, arguments): (&str, &[Value]),
    identify: impl Fn(&Value, Option<Span>) -> Option<K>,
) -> Result<Translation<K>, Untranslatable> {
    let calls = RefCell::new(Vec::new());
    let observe = |call: FinishedCall| {
        if let (Value::Seq(_), Some(first)) = (call.result, call.arguments.first())
            && let Some(phrase) = identify(first, call.place)
        {
            let FinishedCall { function, arguments, result, .. } = call;
            let code = PhraseCode { phrase, function, arguments: arguments.to_vec(), range: 0..0 };
            calls.borrow_mut().push((code, result.clone()));
        }
    };
    let result = with_deep_stack(|| {
        let mut evaluator = Evaluator::new(rules, names);
        evaluator.call_observer = Some(&observe);
        call(&evaluator, function, arguments)
    })?;
    let calls = calls.into_inner();
    let positions =
        calls.last().map(|(_, whole)| positions_of_instructions(whole)).unwrap_or_default();
    let mut phrases = Vec::new();
    for (call, code) in calls {
        let position = |end| positions.get(&identity(outermost_instruction(&code, end)?)?);
        if let (Some(first), Some(last)) = (position(End::First), position(End::Last))
            && first.start < last.end
        {
            phrases.push(PhraseCode { range: first.start..last.end, ..call });
        }
    }
    Ok(Translation { result, phrases })
}

/// The address in memory of an instruction.
fn identity(instruction: &Value) -> Option<*const Phrase> {
    if let Value::Phrase(phrase) = instruction { Some(Rc::as_ptr(phrase)) } else { None }
}

/// The positions of each instruction in nested code. One that is repeated has several.
fn positions_of_instructions(code: &Value) -> FxHashMap<*const Phrase, Range<usize>> {
    let mut positions = FxHashMap::default();
    for (position, instruction) in code.innermost_elements().enumerate() {
        if let Some(identity) = identity(instruction) {
            positions.entry(identity).or_insert(position..position).end = position + 1;
        }
    }
    positions
}

/// One end of a sequence.
#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

/// The instruction at one end of nested code, or `None` if there is none.
fn outermost_instruction(code: &Value, end: End) -> Option<&Value> {
    let mut pending = vec![code];
    loop {
        let value = pending.pop()?;
        let Value::Seq(items) = value else { return Some(value) };
        let start = pending.len();
        pending.extend(items.iter().map(|(_, item)| item));
        if let End::First = end {
            pending[start..].reverse();
        }
    }
}
