//! The value of a rule's term, given the registers of its node. `None` is undefined.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::primitives::{PRIMITIVES, PrimitiveContext, length};
use crate::derivation::{Items, Map, Symbol, Value};
use crate::rules::il::rule_set::{Expr, RuleSet};
use crate::rules::il::sorts::Class;
use crate::source::{Floor, Names, Span};

/// Of open nodes, and of calls of defined functions.
pub const MOST_HEIGHT: usize = 1_000_000;

pub struct Evaluation<'a> {
    book: &'a RuleSet,
    pub given: PrimitiveContext<'a>,
    texts: Vec<Value>,
    /// It stays at its limit once that is reached, which tells why the line has failed.
    calls: Cell<usize>,
    floor: Floor,
}

impl<'a> Evaluation<'a> {
    pub fn new(book: &'a RuleSet, names: &'a Names) -> Self {
        let text = |text: &String| names.get(text).map(|name| Value::Name(name, Span::default()));
        Self {
            book,
            given: PrimitiveContext {
                names,
                input: &|_| None,
                is_too_large: Cell::new(false),
                draw: Cell::new(None),
                has_drawn: Cell::new(false),
            },
            texts: book.texts.iter().map(|own| text(own).unwrap_or_default()).collect(),
            calls: Cell::new(0),
            floor: Floor::of_this_stack(),
        }
    }

    pub fn is_too_deep(&self) -> bool {
        self.calls.get() >= MOST_HEIGHT
    }

    #[inline(always)]
    pub fn value(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        match expr {
            Expr::Register(_) | Expr::Item(..) | Expr::Part(..) => {
                self.look(expr, registers, &mut None).cloned()
            }
            _ => self.make(expr, registers),
        }
    }

    #[inline(always)]
    pub fn append(&self, expr: &Expr, registers: &[Value], to: &mut Vec<Value>) -> Option<()> {
        match expr {
            // This clones it in place, which is much quicker than to move a clone there.
            Expr::Register(_) | Expr::Item(..) => {
                to.extend_from_slice(std::slice::from_ref(self.look(expr, registers, &mut None)?))
            }
            _ => to.push(self.make(expr, registers)?),
        }
        Some(())
    }

    #[inline(always)]
    pub fn truth(&self, expr: &Expr, registers: &[Value]) -> Option<bool> {
        if let Some(Value::Bool(truth)) = self.make(expr, registers) { Some(truth) } else { None }
    }

    /// The value where it already is, and otherwise in `spare`.
    #[inline(always)]
    pub fn look<'v>(
        &self,
        expr: &Expr,
        registers: &'v [Value],
        spare: &'v mut Option<Value>,
    ) -> Option<&'v Value> {
        match expr {
            Expr::Register(at) => registers.get(*at),
            Expr::Item(whole, at) if let Expr::Register(own) = **whole => {
                registers.get(own)?.items().get(*at)
            }
            _ => self.find(expr, registers, spare),
        }
    }

    fn find<'v>(
        &self,
        expr: &Expr,
        registers: &'v [Value],
        spare: &'v mut Option<Value>,
    ) -> Option<&'v Value> {
        match expr {
            Expr::Item(whole, at) => self.look(whole, registers, spare)?.items().get(*at),
            Expr::Part(whole, tag, at) => {
                self.look(whole, registers, spare)?.record(*tag)?.get(*at)
            }
            Expr::At(two) => {
                let whole = self.look(&two[0], registers, spare)?;
                let (map, key) = entry(whole, self.look(&two[1], registers, &mut None)?)?;
                map.get(key)
            }
            _ => {
                *spare = self.make(expr, registers);
                spare.as_ref()
            }
        }
    }

    #[inline(always)]
    fn all(&self, exprs: &[Expr], registers: &[Value]) -> Option<SmallVec<[Value; 4]>> {
        let mut values = SmallVec::new();
        for expr in exprs {
            values.push(self.value(expr, registers)?);
        }
        Some(values)
    }

    fn make(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        Some(match expr {
            Expr::Register(_) | Expr::Item(..) | Expr::Part(..) | Expr::At(_) => {
                self.look(expr, registers, &mut None)?.clone()
            }
            Expr::If(three) => {
                let truth = self.truth(&three[0], registers)?;
                return self.make(&three[2 - usize::from(truth)], registers);
            }
            Expr::Is(subject, classes) => {
                Value::Bool(classes.contains(&Class::of(self.look(subject, registers, &mut None)?)))
            }
            Expr::Int(n) => Value::int(*n),
            Expr::Float(x) => Value::Float(*x),
            Expr::Bool(truth) => Value::Bool(*truth),
            Expr::Constant(symbol) => Value::Constant(*symbol),
            Expr::Text(at) => self.texts[*at].clone(),
            Expr::EmptyMap => Value::Map(Map::default()),
            Expr::Primitive(at, operands) if let [a] = &operands[..] => {
                return (PRIMITIVES[*at].apply)(
                    &[self.look(a, registers, &mut None)?],
                    &self.given,
                );
            }
            Expr::Primitive(at, operands) if let [a, b] = &operands[..] => {
                let [x, y] = &mut [None, None];
                let both = [self.look(a, registers, x)?, self.look(b, registers, y)?];
                return (PRIMITIVES[*at].apply)(&both, &self.given);
            }
            _ => return self.build(expr, registers),
        })
    }

    /// Apart from `make`, whose frame then stays small.
    #[inline(never)]
    fn build(&self, expr: &Expr, registers: &[Value]) -> Option<Value> {
        match expr {
            Expr::Seq(items) => Some(Value::seq(self.all(items, registers)?)),
            Expr::Tagged(tag, items) => Some(Value::tagged(*tag, self.all(items, registers)?)),
            Expr::Phrase(form, parts) => {
                let parts = self.all(parts, registers)?.into_vec();
                let span = parts.iter().chain(registers).find_map(Value::span).unwrap_or_default();
                Some(Value::phrase(*form, span, false, parts))
            }
            Expr::With(whole, tag, parts) => {
                with(self.look(whole, registers, &mut None)?, *tag, |items| {
                    parts.iter().try_for_each(|(at, part)| {
                        *items.get_mut(*at)? = self.value(part, registers)?;
                        Some(())
                    })
                })
            }
            Expr::Update { operands, each } => {
                let [x, y] = &mut [None, None];
                let mut whole = self.value(&operands[0], registers)?;
                let (key, v) = (
                    self.look(&operands[1], registers, x)?,
                    self.look(&operands[2], registers, y)?,
                );
                for at in 0..if each[0] { length(key)? } else { 1 } {
                    let [key, v] = [(key, each[0]), (v, each[1])].map(|pair| match pair {
                        (Value::Seq(all), true) => all.get(at),
                        (one, _) => Some(one),
                    });
                    let (map, key) = entry(&whole, key?)?;
                    whole = match whole {
                        Value::Seq(_) => Value::Seq(map.with(key, map.get(key).and(v)?.clone())),
                        _ => Value::Map(map.with(key, v?.clone())),
                    };
                }
                Some(whole)
            }
            Expr::Primitive(at, operands) => {
                let values = self.all(operands, registers)?;
                (PRIMITIVES[*at].apply)(&SmallVec::<[_; 4]>::from_iter(&values), &self.given)
            }
            Expr::Call(function, arguments) => {
                self.calls.set(if self.floor.is_reached() {
                    MOST_HEIGHT
                } else {
                    self.calls.get() + 1
                });
                let body = &self.book.functions[*function].body;
                let result = match &arguments[..] {
                    _ if self.is_too_deep() => None,
                    _ => self.all(arguments, registers).and_then(|all| self.make(body, &all)),
                };
                self.calls.set(self.calls.get() - usize::from(!self.is_too_deep()));
                result
            }
            _ => self.make(expr, registers),
        }
    }
}

/// A sequence counts from 1.
#[inline]
fn entry<'v>(whole: &'v Value, key: &Value) -> Option<(&'v Map, u64)> {
    match whole {
        Value::Map(map) => Some((map, key.key()?)),
        Value::Seq(seq) => Some((seq, u64::try_from(key.as_int()?).ok()?.checked_sub(1)?)),
        _ => None,
    }
}

/// A copy of a record with some parts changed, under the tag that it may have.
fn with(
    whole: &Value,
    tag: Symbol,
    change: impl FnOnce(&mut [Value]) -> Option<()>,
) -> Option<Value> {
    let mut items = Rc::<[Value]>::from(whole.record(tag)?);
    change(Rc::get_mut(&mut items)?)?;
    let changed = Value::Tagged(tag, Items(items));
    Some(
        if let Value::Tagged(outer, _) = whole
            && *outer != tag
        {
            Value::tagged(*outer, [changed])
        } else {
            changed
        },
    )
}
