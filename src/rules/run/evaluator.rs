//! Evaluates the expressions of a rule, given the registers of its node. Throughout, `None` means
//! that the value is undefined.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::primitives::{PRIMITIVES, PrimitiveContext, length};
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::ValueClass;
use crate::rules::il::steps::Expr;
use crate::source::{Names, Span, StackLimit};

/// The limit on open nodes, and also on nested calls of defined functions.
pub const MAX_HEIGHT: usize = 1_000_000;

/// Evaluates expressions. It borrows a value wherever it can, because cloning is most of the cost.
pub struct Evaluator<'a> {
    rule_set: &'a RuleSet,
    pub context: PrimitiveContext<'a>,
    /// The value of each name that the rules quote.
    quoted_names: Vec<Value>,
    /// The depth of calls of defined functions. It stays at its limit once that is reached, which
    /// tells why the line has failed.
    call_depth: Cell<usize>,
    /// Tells when the native stack is nearly used up.
    floor: StackLimit,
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
        }
    }

    /// Whether calls of defined functions have nested too deeply.
    pub fn is_too_deep(&self) -> bool {
        self.call_depth.get() >= MAX_HEIGHT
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
            Expr::Tagged(tag, items) => {
                Some(Value::tagged(*tag, self.values_of(items, registers)?))
            }
            Expr::Phrase(form, parts) => {
                let parts = self.values_of(parts, registers)?.into_vec();
                let span = parts.iter().chain(registers).find_map(Value::span).unwrap_or_default();
                Some(Value::phrase(*form, span, false, parts))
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
                let body = &self.rule_set.functions[*function].body;
                let result = self
                    .values_of(arguments, registers)
                    .and_then(|values| self.compute(body, &values));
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
