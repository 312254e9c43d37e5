//! Evaluates the expressions of a rule, given the registers of its node. Throughout, `None` means
//! that the value is undefined.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::primitives::{PRIMITIVES, PrimitiveContext, length};
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::grammar::substitution::Variables;
use crate::rules::il::judgement::Judgement;
use crate::rules::il::rule_set::{Equation, RuleSet};
use crate::rules::il::sorts::ValueClass;
use crate::rules::il::steps::{Expr, OnFailure, StepOperation};
use crate::rules::syntax::tree::Shape;
use crate::source::{Names, Span, StackLimit};

/// The limit on open nodes, and also on nested calls of defined functions.
pub const MAX_HEIGHT: usize = 1_000_000;

/// The limit on the nodes that one substitution may visit, in a run without fuel.
const MAX_SUBSTITUTION_SIZE: u64 = 10_000_000;

/// A call of a defined function that has no value.
pub struct UndefinedCall {
    /// An index into `RuleSet::functions`.
    pub function: usize,
    pub arguments: Vec<Value>,
    /// What the `else` of its clause says, if it has one.
    pub report: Option<StuckReport>,
    /// The place of the clause that applied, if one did.
    pub clause: Option<Span>,
}

/// An `else` clause, with its values filled in.
pub struct StuckReport {
    pub kind: &'static str,
    pub culprits: Vec<Value>,
    /// The place of the phrase that it names.
    pub place: Option<Span>,
}

/// Evaluates expressions. It borrows a value wherever it can, because cloning is most of the cost.
pub struct Evaluator<'a> {
    pub rule_set: &'a RuleSet,
    pub context: PrimitiveContext<'a>,
    /// The value of each name that the rules quote.
    quoted_names: Vec<Value>,
    /// The depth of calls of defined functions. It stays at its limit once that is reached, which
    /// tells why the line has failed.
    call_depth: Cell<usize>,
    /// Tells when the native stack is nearly used up.
    floor: StackLimit,
    /// The innermost call that has had no value, since this was last taken.
    pub undefined_call: Cell<Option<Box<UndefinedCall>>>,
    /// Whether an int has become too large to be exact.
    pub has_overflowed: Cell<bool>,
    /// The limit on the nodes that one substitution may visit.
    pub max_substitution_size: u64,
    /// If set, it is told of every call in an expression that has given a value.
    pub call_observer: Option<&'a dyn Fn(FinishedCall)>,
}

/// A call of a defined function that has given a value.
pub struct FinishedCall<'a> {
    /// An index into `RuleSet::functions`.
    pub function: usize,
    pub arguments: &'a [Value],
    /// The place of the first argument in the program, if it has one.
    pub place: Option<Span>,
    pub result: &'a Value,
}

impl<'a> Evaluator<'a> {
    pub fn new(rule_set: &'a RuleSet, names: &'a Names) -> Self {
        let text = |text: &String| names.get(text).map(|name| Value::Name(name, Span::default()));
        Self {
            rule_set,
            context: PrimitiveContext {
                names,
                input: &|_| None,
                is_too_large: Cell::new(false),
                forced_draw: Cell::new(None),
                has_drawn: Cell::new(false),
            },
            quoted_names: rule_set
                .quoted_names
                .iter()
                .map(|name| text(name).unwrap_or_default())
                .collect(),
            call_depth: Cell::new(0),
            floor: StackLimit::of_this_stack(),
            undefined_call: Cell::new(None),
            has_overflowed: Cell::new(false),
            max_substitution_size: MAX_SUBSTITUTION_SIZE,
            call_observer: None,
        }
    }

    /// Whether calls of defined functions have nested too deeply.
    pub fn is_too_deep(&self) -> bool {
        self.call_depth.get() >= MAX_HEIGHT
    }

    /// Forgets why any expression has had no value.
    pub fn reset(&self) {
        self.call_depth.set(0);
        self.undefined_call.set(None);
        self.has_overflowed.set(false);
        self.context.is_too_large.set(false);
    }

    /// Whether a value is missing for lack of a resource, and not because the rules give none.
    pub fn has_hit_a_limit(&self) -> bool {
        self.is_too_deep() || self.context.is_too_large.get() || self.has_overflowed.get()
    }

    /// Fills in the values of an `else` clause.
    pub fn report(&self, otherwise: &OnFailure, registers: &[Value]) -> StuckReport {
        let value = |expr| self.value(expr, registers);
        StuckReport {
            kind: otherwise.kind,
            culprits: otherwise.culprits.iter().filter_map(value).collect(),
            place: otherwise.at.as_ref().and_then(|phrase| self.place(phrase, registers)),
        }
    }

    /// The place in the program of an expression's value. That of a literal is known only to the
    /// phrase that it is taken from.
    fn place(&self, expr: &Expr, registers: &[Value]) -> Option<Span> {
        if let Some(span) = self.value(expr, registers)?.span() {
            return Some(span);
        }
        let (part, element) = match expr {
            Expr::Lookup(operands) => {
                let position = self.value(&operands[1], registers)?.as_int()?;
                (&operands[0], usize::try_from(position.checked_sub(1)?).ok()?)
            }
            _ => (expr, 0),
        };
        let Expr::Item(whole, part) = part else { return None };
        let Value::Phrase(phrase) = self.value(whole, registers)? else { return None };
        let mut places = phrase.literal_places.iter();
        Some(places.find(|place| place.part == *part && place.element == element)?.span)
    }

    /// Builds a phrase, which takes its place from its first part or register that has one.
    pub fn phrase(&self, form: Symbol, parts: Vec<Value>, registers: &[Value]) -> Value {
        let span = parts.iter().chain(registers).find_map(Value::span).unwrap_or_default();
        match self.rule_set.syntax {
            Some(_) => Value::term(form, span, parts),
            None => Value::phrase(form, span, false, parts),
        }
    }

    /// Calls the function with this index. Its first clause that applies gives the value.
    pub fn call(&self, function: usize, arguments: &[Value]) -> Option<Value> {
        for equation in &self.rule_set.functions[function].equations {
            if !equation.patterns.iter().all(|test| self.passes(test, arguments)) {
                continue;
            }
            let mut extended = Vec::new();
            let holds = equation.conditions.is_empty()
                || self.conditions_hold(equation, arguments, &mut extended);
            let registers = if extended.is_empty() { arguments } else { &extended };
            if holds && let Some(value) = self.compute(&equation.body, registers) {
                return Some(value);
            }
            let inner = self.undefined_call.take();
            let is_reported = inner.as_ref().is_some_and(|call| call.report.is_some());
            if !holds && equation.otherwise.is_none() && !is_reported && !self.has_hit_a_limit() {
                continue;
            }
            let own = || {
                let report =
                    equation.otherwise.as_ref().map(|clause| self.report(clause, registers));
                Box::new(UndefinedCall {
                    function,
                    arguments: arguments.to_vec(),
                    report,
                    clause: Some(equation.span),
                })
            };
            let call =
                inner.filter(|_| is_reported || equation.otherwise.is_none()).unwrap_or_else(own);
            self.undefined_call.set(Some(call));
            return None;
        }
        let call =
            UndefinedCall { function, arguments: arguments.to_vec(), report: None, clause: None };
        self.undefined_call.set(Some(Box::new(call)));
        None
    }

    /// Whether a configuration of a judgement that takes small steps is final. The context is taken
    /// from the `inputs` of a step.
    pub fn is_final(&self, judgement: &Judgement, configuration: &Value, inputs: &[Value]) -> bool {
        let context = judgement.shape.iter().flat_map(Shape::context).map(|input| &inputs[input]);
        let arguments: SmallVec<[Value; 2]> =
            [configuration].into_iter().chain(context).cloned().collect();
        let is_final =
            judgement.final_test.is_some_and(|test| self.call(test, &arguments).is_some());
        self.reset();
        is_final
    }

    /// Takes the `where` conditions of a clause, and leaves what they bind in `registers`.
    fn conditions_hold(
        &self,
        equation: &Equation,
        arguments: &[Value],
        registers: &mut Vec<Value>,
    ) -> bool {
        registers.extend_from_slice(arguments);
        equation.conditions.iter().all(|condition| {
            let StepOperation::Let(register, expr) = condition else {
                return self.passes(condition, registers);
            };
            let Some(value) = self.value(expr, registers) else { return false };
            registers.resize_with(register + 1, Value::default);
            registers[*register] = value;
            true
        })
    }

    /// Whether a test of a function's clause passes.
    #[inline]
    fn passes(&self, test: &StepOperation, registers: &[Value]) -> bool {
        match test {
            StepOperation::Is { subject, accepted, .. } => self
                .borrow(subject, registers, &mut None)
                .is_some_and(|value| accepted.contains(&ValueClass::of(value))),
            StepOperation::Holds(test) => self.truth(test, registers) == Some(true),
            _ => false,
        }
    }

    /// Evaluates an expression to an owned value.
    #[inline(always)]
    pub fn value(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        match expr {
            Expr::Register(_) | Expr::Item(..) | Expr::Part(..) => {
                self.borrow(expr, registers, &mut None).cloned()
            }
            _ => self.compute(expr, registers),
        }
    }

    /// Evaluates an expression, and pushes its value onto `to`.
    #[inline(always)]
    pub fn append(&self, expr: &Expr, registers: &[Value], to: &mut Vec<Value>) -> Option<()> {
        match expr {
            // This clones it in place, which is much quicker than to move a clone there.
            Expr::Register(_) | Expr::Item(..) => {
                to.extend_from_slice(std::slice::from_ref(self.borrow(expr, registers, &mut None)?))
            }
            _ => to.push(self.compute(expr, registers)?),
        }
        Some(())
    }

    /// Evaluates a test. Anything but a bool is undefined.
    #[inline(always)]
    pub fn truth(&self, expr: &Expr, registers: &[Value]) -> Option<bool> {
        if let Some(Value::Bool(truth)) = self.compute(expr, registers) {
            Some(truth)
        } else {
            None
        }
    }

    /// Evaluates an expression without cloning. A value that lies within a register is borrowed
    /// from there, and any other is put in `scratch`.
    #[inline(always)]
    pub fn borrow<'v>(
        &self,
        expr: &Expr,
        registers: &'v [Value],
        scratch: &'v mut Option<Value>,
    ) -> Option<&'v Value> {
        match expr {
            Expr::Register(index) => registers.get(*index),
            Expr::Item(whole, index) if let Expr::Register(register) = **whole => {
                registers.get(register)?.items().get(*index)
            }
            _ => self.borrow_nested(expr, registers, scratch),
        }
    }

    /// The slower cases of `borrow`, which are not inlined.
    fn borrow_nested<'v>(
        &self,
        expr: &Expr,
        registers: &'v [Value],
        scratch: &'v mut Option<Value>,
    ) -> Option<&'v Value> {
        match expr {
            Expr::Item(whole, index) => self.borrow(whole, registers, scratch)?.items().get(*index),
            Expr::Part(whole, tag, index) => {
                self.borrow(whole, registers, scratch)?.record_fields(*tag)?.get(*index)
            }
            Expr::Lookup(operands) => {
                let whole = self.borrow(&operands[0], registers, scratch)?;
                let (map, key) = entry(whole, self.borrow(&operands[1], registers, &mut None)?)?;
                map.get(key)
            }
            _ => {
                *scratch = self.compute(expr, registers);
                scratch.as_ref()
            }
        }
    }

    #[inline(always)]
    fn values_of(&self, exprs: &[Expr], registers: &[Value]) -> Option<SmallVec<[Value; 4]>> {
        let mut values = SmallVec::new();
        for expr in exprs {
            values.push(self.value(expr, registers)?);
        }
        Some(values)
    }

    /// Computes an owned value. The rarer and larger cases are left to `build`.
    fn compute(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        Some(match expr {
            Expr::Register(_) | Expr::Item(..) | Expr::Part(..) | Expr::Lookup(_) => {
                self.borrow(expr, registers, &mut None)?.clone()
            }
            Expr::If(operands) => {
                let truth = self.truth(&operands[0], registers)?;
                let branch = if truth { &operands[1] } else { &operands[2] };
                return self.compute(branch, registers);
            }
            Expr::Is(subject, classes) => Value::Bool(
                classes.contains(&ValueClass::of(self.borrow(subject, registers, &mut None)?)),
            ),
            Expr::Int(n) => Value::int(*n),
            Expr::Float(x) => Value::Float(*x),
            Expr::Bool(truth) => Value::Bool(*truth),
            Expr::Constant(symbol) => Value::Constant(*symbol),
            Expr::QuotedName(index) => self.quoted_names[*index].clone(),
            Expr::EmptyMap => Value::Map(Map::default()),
            Expr::Primitive(index, operands) if let [a] = &operands[..] => {
                return (PRIMITIVES[*index].apply)(
                    &[self.borrow(a, registers, &mut None)?],
                    &self.context,
                );
            }
            Expr::Primitive(index, operands) if let [a, b] = &operands[..] => {
                let [first_scratch, second_scratch] = &mut [None, None];
                let both = [
                    self.borrow(a, registers, first_scratch)?,
                    self.borrow(b, registers, second_scratch)?,
                ];
                return (PRIMITIVES[*index].apply)(&both, &self.context);
            }
            _ => return self.build(expr, registers),
        })
    }

    /// Computes compound values and calls. It is kept out of `compute` so that that function's
    /// stack frame stays small.
    #[inline(never)]
    fn build(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        match expr {
            Expr::Seq(items) => Some(Value::seq(self.values_of(items, registers)?)),
            Expr::Comprehension { index, operands } => {
                let count = self.value(&operands[0], registers)?.as_int()?;
                self.context.reserve(count.try_into().ok()?)?;
                let mut registers = registers.to_vec();
                registers.resize_with(index + 1, Value::default);
                let element = |number| {
                    registers[*index] = Value::int(number);
                    self.value(&operands[1], &registers)
                };
                (1..=count).map(element).collect::<Option<Vec<_>>>().map(Value::seq)
            }
            Expr::Tagged(tag, items) => {
                Some(Value::tagged(*tag, self.values_of(items, registers)?))
            }
            Expr::Phrase(form, parts) => {
                Some(self.phrase(*form, self.values_of(parts, registers)?.into_vec(), registers))
            }
            Expr::IsOfSort(subject, sort) => {
                let value = self.value(subject, registers)?;
                Some(Value::Bool(self.rule_set.sorts.contains(sort, &value, &mut Vec::new())))
            }
            Expr::Exact(index, operands) => {
                let values = self.values_of(operands, registers)?;
                let result = (PRIMITIVES[*index].apply)(&[&values[0], &values[1]], &self.context)?;
                let is_extreme = |value: &Value| {
                    value.as_int().is_some_and(|int| int.unsigned_abs() >= i128::MAX as u128)
                };
                if is_extreme(&result) && !values.iter().any(is_extreme) {
                    self.has_overflowed.set(true);
                    return None;
                }
                Some(result)
            }
            Expr::Substitute { operands, phrase_sort, name_sort } => {
                let [phrase, Value::Name(name, _), replacement] =
                    &self.values_of(&operands[..], registers)?[..]
                else {
                    return None;
                };
                let (grammar, sorts) = (self.rule_set.grammar()?, &self.rule_set.sorts);
                let nodes_left = &Cell::new(self.max_substitution_size);
                let variables = Variables { grammar, sorts, name_sort: *name_sort, nodes_left };
                let result = variables.substitute(phrase, *phrase_sort, *name, replacement);
                self.context.is_too_large.set(result.is_none());
                result
            }
            Expr::With(whole, tag, parts) => {
                copy_record_with(self.borrow(whole, registers, &mut None)?, *tag, |items| {
                    for (index, part) in parts {
                        *items.get_mut(*index)? = self.value(part, registers)?;
                    }
                    Some(())
                })
            }
            Expr::Update { operands, is_repeated: [keys_repeat, values_repeat] } => {
                let [first_scratch, second_scratch] = &mut [None, None];
                let mut whole = self.value(&operands[0], registers)?;
                let keys = self.borrow(&operands[1], registers, first_scratch)?;
                let values = self.borrow(&operands[2], registers, second_scratch)?;
                let count = if *keys_repeat { length(keys)? } else { 1 };
                for index in 0..count {
                    let (map, key) = entry(&whole, operand_at(keys, *keys_repeat, index)?)?;
                    let value = operand_at(values, *values_repeat, index)?.clone();
                    whole = match whole {
                        // An update cannot make a sequence longer.
                        Value::Seq(_) if map.get(key).is_none() => return None,
                        Value::Seq(_) => Value::Seq(map.with(key, value)),
                        _ => Value::Map(map.with(key, value)),
                    };
                }
                Some(whole)
            }
            Expr::Primitive(index, operands) => {
                let values = self.values_of(operands, registers)?;
                (PRIMITIVES[*index].apply)(&SmallVec::<[_; 4]>::from_iter(&values), &self.context)
            }
            Expr::Call(function, arguments) => {
                let depth =
                    if self.floor.is_reached() { MAX_HEIGHT } else { self.call_depth.get() + 1 };
                self.call_depth.set(depth);
                if self.is_too_deep() {
                    return None;
                }
                let result = self.values_of(arguments, registers).and_then(|values| {
                    let result = self.call(*function, &values)?;
                    if let Some(observe) = self.call_observer {
                        let place =
                            arguments.first().and_then(|first| self.place(first, registers));
                        observe(FinishedCall {
                            function: *function,
                            arguments: &values,
                            place,
                            result: &result,
                        });
                    }
                    Some(result)
                });
                if !self.is_too_deep() {
                    self.call_depth.set(self.call_depth.get() - 1);
                }
                result
            }
            _ => self.compute(expr, registers),
        }
    }
}

/// The key or the value for one entry of an update: an element if the operand is repeated, and
/// otherwise the operand itself.
#[inline]
fn operand_at(operand: &Value, is_repeated: bool, index: u64) -> Option<&Value> {
    match operand {
        Value::Seq(elements) if is_repeated => elements.get(index),
        _ => Some(operand),
    }
}

/// The trie behind a map or a sequence, and the raw key for `key`. Positions count from 1.
#[inline]
fn entry<'v>(whole: &'v Value, key: &Value) -> Option<(&'v Map, u64)> {
    match whole {
        Value::Map(map) => Some((map, key.key()?)),
        Value::Seq(seq) => Some((seq, u64::try_from(key.as_int()?).ok()?.checked_sub(1)?)),
        _ => None,
    }
}

/// Copies a record with some parts changed. If the record lies under another tag, so does the copy.
fn copy_record_with(
    whole: &Value,
    tag: Symbol,
    change: impl FnOnce(&mut [Value]) -> Option<()>,
) -> Option<Value> {
    let mut items = Rc::<[Value]>::from(whole.record_fields(tag)?);
    change(Rc::get_mut(&mut items)?)?;
    let changed = Value::Tagged(tag, Items(items));
    match whole {
        Value::Tagged(outer, _) if *outer != tag => Some(Value::tagged(*outer, [changed])),
        _ => Some(changed),
    }
}
