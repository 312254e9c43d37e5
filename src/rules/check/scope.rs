//! Tracks what the metavariables of one rule or function stand for, as its terms are checked in
//! order.

use std::collections::HashMap;

use crate::derivation::{Symbol, plain};
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::rule_set::RuleSet;
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{Expr, StepOperation, TemplatePiece};
use crate::rules::run::primitives::find_primitive;
use crate::rules::syntax::tree::{MetavariableIndex, Var};
use crate::source::{Problem, Span, closest};

/// A compiled expression and its sort.
pub type Typed = (Expr, Sort);

/// A `for` whose body is being compiled.
pub struct OpenLoop {
    /// The name of its index, such as `i`.
    pub index: String,
    /// The loop-carried variables and their registers. `e_i` is carried if a round reads it without
    /// binding it: it is `e_1` at first, and then the `e_{i+1}` of the round before.
    pub carried: Vec<(Var, usize)>,
    /// The operations that must run before the first round.
    pub prelude: Vec<StepOperation>,
}

impl OpenLoop {
    pub fn carries(&self, var: &Var) -> bool {
        self.carried.iter().any(|(carried, _)| carried == var)
    }
}

/// Checks the terms of one rule or function in order, and compiles them to operations on registers.
/// It knows which metavariables have values so far. `patterns` and `terms` add most of its methods.
pub struct TermChecker<'b> {
    pub rule_set: &'b mut RuleSet,
    /// The metavariables that have values, in the order of binding.
    pub bindings: Vec<(Var, Typed)>,
    /// The sequences that can be read as `v_1, …, v_n`, keyed by the formula of `v`.
    pub sequences: HashMap<String, Typed>,
    /// The sequences that some term has read.
    pub sequences_read: Vec<Expr>,
    /// The open loops, the outermost first.
    pub loops: Vec<OpenLoop>,
    /// How many registers are in use.
    pub registers: usize,
    /// The operations of the current line, which are not yet steps.
    pub ops: Vec<StepOperation>,
    /// The places in the current line where a trace fills in values.
    pub pieces: Vec<(Span, TemplatePiece)>,
    /// The form and the parts of the conclusion's phrase. A term that writes the same again means
    /// that very phrase, with its place in the program.
    pub conclusion_phrase: Option<(Symbol, Vec<Expr>)>,
    /// Whether a metavariable that has no value gets a register when it is read, as in a relation.
    pub binds_when_read: bool,
}

impl<'b> TermChecker<'b> {
    /// An empty scope, in which the first `registers` hold inputs or arguments.
    pub fn new(rule_set: &'b mut RuleSet, registers: usize) -> Self {
        Self {
            rule_set,
            bindings: Vec::new(),
            sequences: HashMap::new(),
            sequences_read: Vec::new(),
            loops: Vec::new(),
            registers,
            ops: Vec::new(),
            pieces: Vec::new(),
            conclusion_phrase: None,
            binds_when_read: false,
        }
    }

    /// Whether the file has its own grammar.
    pub fn has_grammar(&self) -> bool {
        self.rule_set.syntax.is_some()
    }

    /// Whether a test of a value's sort looks at all its parts, and not only at its outermost constructor.
    /// A machine's stack and store are too large to be tested whole at every step.
    pub fn tests_whole_values(&self) -> bool {
        self.has_grammar() && !self.rule_set.are_machine_rules()
    }

    pub fn new_register(&mut self) -> usize {
        self.registers += 1;
        self.registers - 1
    }

    /// What a pattern or a `for` has bound to a metavariable.
    pub fn explicit_binding(&self, var: &Var) -> Option<Typed> {
        self.bindings.iter().rfind(|(other, _)| other == var).map(|(_, typed)| typed.clone())
    }

    /// Reads a metavariable as a part of a bound record: `sto′` is that part of `e′`. Returns the
    /// record and the part.
    pub fn implicit_binding(&self, var: &Var) -> Option<(Typed, Typed)> {
        let (record, _) =
            self.rule_set.sorts.record_with_part(&var.base).filter(|_| var.index.is_none())?;
        let base = self.rule_set.sorts.declared[record].names[0].clone();
        let whole = self.explicit_binding(&Var { base, ..var.clone() })?;
        Some((whole.clone(), self.part(whole.0, &var.base)?))
    }

    /// Selects the part called `name` from a record, or gives `None` if no record has such a part.
    pub fn part(&self, whole: Expr, name: &str) -> Option<Typed> {
        let sorts = &self.rule_set.sorts;
        let (record, index) = sorts.record_with_part(name)?;
        Some((
            Expr::Part(Box::new(whole), sorts.tag_of_record(record), index),
            Sort::Named(sorts.find(name)?),
        ))
    }

    /// Whether a metavariable has a value: by itself, as a part of a record, or as an element of a
    /// sequence.
    pub fn is_bound(&self, var: &Var) -> bool {
        self.explicit_binding(var).is_some()
            || self.implicit_binding(var).is_some()
            || var.index.is_some() && self.sequences.contains_key(&var.with_index(None).formula())
    }

    /// Reads the whole sequence that an indexed metavariable is an element of.
    pub fn sequence(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        let Some(typed) = self.sequences.get(&var.with_index(None).formula()).cloned() else {
            return self.unbound(var, span);
        };
        self.sequences_read.push(typed.0.clone());
        Ok(typed)
    }

    /// Reads a metavariable. In a `for`, this may make it loop-carried.
    pub fn lookup(&mut self, var: &Var, span: Span) -> Checked<Typed> {
        if let Some(typed) =
            self.explicit_binding(var).or_else(|| Some(self.implicit_binding(var)?.1))
        {
            return Ok(typed);
        }
        if self.binds_when_read {
            let sort = Sort::Named(self.rule_set.sorts.of(var, span)?);
            let typed = (Expr::Register(self.new_register()), sort);
            self.bindings.push((var.clone(), typed.clone()));
            return Ok(typed);
        }
        let Some(MetavariableIndex(name, offset)) = &var.index else {
            return self.unbound(var, span);
        };
        if self.is_bound(var) {
            let (sequence, sort) = self.sequence(var, span)?;
            let position = match &**name {
                "" => Expr::Int((*offset).into()),
                _ => primitive(
                    "+",
                    vec![self.lookup(&Var::plain(name), span)?.0, Expr::Int((*offset).into())],
                ),
            };
            return Ok((
                Expr::Lookup(Box::new([sequence, position])),
                self.rule_set.sorts.item_sort(&sort, ValueClass::Seq, 0),
            ));
        }
        // All that is left is a loop-carried variable, which starts with its value for index 1.
        let Some(index) = self.loops.iter().rposition(|open| open.index == *name) else {
            return self.unbound(var, span);
        };
        let first = var.with_index(Some(MetavariableIndex(String::new(), offset + 1)));
        let Some((start, _)) = self.explicit_binding(&first) else {
            return self.unbound(&first, span);
        };
        let register = self.new_register();
        let sort = Sort::Named(self.rule_set.sorts.of(var, span)?);
        self.loops[index].prelude.push(StepOperation::Let(register, start));
        self.loops[index].carried.push((var.clone(), register));
        self.bindings.push((var.clone(), (Expr::Register(register), sort.clone())));
        Ok((Expr::Register(register), sort))
    }

    /// Reports that a metavariable has no sort, or else that it has no value yet.
    pub fn unbound<T>(&self, var: &Var, span: Span) -> Checked<T> {
        self.rule_set.sorts.of(var, span)?;
        let name = plain(&var.formula());
        let same_letter = self.bindings.iter().filter(|(other, _)| other.base == var.base);
        let others: Vec<_> = same_letter.map(|(other, _)| plain(&other.formula())).collect();
        let error = RuleError::UnboundName(name.clone()).at(span);
        let error = error.did_you_mean(closest(&name, others.iter().map(String::as_str)));
        Err(Box::new(if others.is_empty() {
            error
        } else {
            error.note(format!("bound so far: {}", others.join(", ")))
        }))
    }
}

/// Applies a primitive that is known to exist.
pub fn primitive(name: &str, operands: Vec<Expr>) -> Expr {
    Expr::Primitive(find_primitive(name, operands.len()).unwrap_or_default(), operands)
}
