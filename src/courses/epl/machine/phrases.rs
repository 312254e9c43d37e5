//! Presents a program, a lone phrase or a file of code to `machine.rules`, and reads the states of those
//! rules.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::instructions::{Code, Instruction};
use crate::courses::epl::rules::Rule;
use crate::courses::epl::tree::{
    AExp, Arithmetic, BExp, Block, Boolean, Cmd, Command, Declarations, Number, Phrase, Program,
};
use crate::courses::kit::InstructionOrigin;
use crate::courses::kit::front::Ident;
use crate::derivation::{self, Map, Symbol, Value};
use crate::language::PhraseVariable;
use crate::language::phrases::{Operand, Placed, name, phrase};
use crate::source::{Span, Spanned, with_stack};

/// The positions of the two stacks in a state (l, d, p).
pub const DATA_STACK: usize = 1;
pub const PROCEDURE_STACK: usize = 2;

/// What the machine rules are to run.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Program(&'a Program),
    /// A lone phrase, whose variables are those of the I/O frame.
    Phrase(&'a Phrase, &'a [PhraseVariable]),
    /// Code from a file, which needs no translation.
    Code(&'a Code),
}

/// Builds phrases, and remembers the transition rule of each.
#[derive(Default)]
pub struct PhraseBuilder {
    /// The origins of compound phrases, by their addresses.
    of_compounds: FxHashMap<*const derivation::Phrase, InstructionOrigin>,
}

/// A name that has no place, so that it is not taken for an expression.
fn bare(x: &Ident) -> Placed {
    name(x.name, Span::default())
}

/// A phrase that no part of the program stands for.
fn term(form: &str, parts: impl IntoIterator<Item = Value>) -> Value {
    Value::term(Symbol::of(form), Span::default(), parts.into_iter().collect())
}

impl PhraseBuilder {
    /// The origin of a value that stands at a place, if it is one of the phrases that have been built.
    pub fn origin(&self, value: &Value, place: Option<Span>) -> Option<InstructionOrigin> {
        match value {
            Value::Phrase(compound) => self.of_compounds.get(&Rc::as_ptr(compound)).copied(),
            Value::Name(..) => Some(InstructionOrigin::new(place?, Rule::Var)),
            Value::Int(_) => Some(InstructionOrigin::new(place?, Rule::Lit)),
            _ => None,
        }
    }

    fn add<const N: usize>(
        &mut self,
        form: &str,
        span: Span,
        rule: Rule,
        operands: [Operand; N],
    ) -> Placed {
        let placed = phrase(form, span, operands);
        if let Value::Phrase(compound) = &placed.value {
            self.of_compounds.insert(Rc::as_ptr(compound), InstructionOrigin::new(span, rule));
        }
        placed
    }

    pub fn program(&mut self, p: &Program) -> Placed {
        let operands = [p.in_out.iter().map(bare).collect(), self.block(&p.block).into()];
        self.add("in / out _ ,… ; _ .", p.span, Rule::Program, operands)
    }

    pub fn lone_phrase(&mut self, lone_phrase: &Phrase) -> Placed {
        match lone_phrase {
            Phrase::Command(c) => self.command(c),
            Phrase::Number(a) => self.number(a),
            Phrase::Boolean(b) => self.boolean(b),
        }
    }

    fn block(&mut self, k: &Spanned<Block>) -> Placed {
        let Declarations { constants, variables, procedures } = &k.declarations;
        let values = constants
            .items
            .iter()
            .map(|(_, z)| Placed { value: Value::int(*z), span: constants.span });
        let constant_names = constants.items.iter().map(|(x, _)| bare(x));
        let bodies = procedures.items.iter().map(|(_, k)| with_stack(|| self.block(k))).collect();
        let procedure_names = procedures.items.iter().map(|(x, _)| bare(x));
        let parts = [
            phrase(
                "const _ := _ ,… ;",
                constants.span,
                [constant_names.collect(), values.collect()],
            ),
            phrase("var _ ,… ;", variables.span, [variables.items.iter().map(bare).collect()]),
            phrase("proc _ ; _ ;… ;", procedures.span, [procedure_names.collect(), bodies]),
            self.command(&k.command),
        ];
        self.add("_ _ _ _", k.span, Rule::Block, parts.map(Operand::One))
    }

    fn command(&mut self, c: &Command) -> Placed {
        with_stack(|| match &**c {
            Cmd::Assign(x, a) => {
                let operands = [bare(x), self.number(a)];
                self.add("_ := _", c.span, Rule::Assign, operands.map(Operand::One))
            }
            Cmd::Call(x) => self.add("_ ( )", c.span, Rule::Call, [bare(x).into()]),
            Cmd::Seq(items) => {
                let items = items.iter().map(|c| self.command(c)).collect();
                self.add("[ _ ;… ]", c.span, Rule::Seq, [items])
            }
            Cmd::If(b, c1, None) => {
                let operands = [self.boolean(b), self.command(c1)];
                self.add("if _ then _", c.span, Rule::IfTrue, operands.map(Operand::One))
            }
            Cmd::If(b, c1, Some(c2)) => {
                let operands = [self.boolean(b), self.command(c1), self.command(c2)];
                self.add("if _ then _ else _", c.span, Rule::IfTrue, operands.map(Operand::One))
            }
            Cmd::While(b, body) => {
                let operands = [self.boolean(b), self.command(body)];
                self.add("while _ do _", c.span, Rule::WhileTrue, operands.map(Operand::One))
            }
        })
    }

    fn boolean(&mut self, b: &Boolean) -> Placed {
        with_stack(|| {
            let (form, rule, operands) = match &**b {
                BExp::Not(b1) => {
                    let operand = self.boolean(b1).into();
                    return self.add("not _", b.span, Rule::Not, [operand]);
                }
                BExp::Compare(relation, a1, a2) => {
                    let forms = ["_ < _", "_ <= _", "_ > _", "_ >= _", "_ = _", "_ <> _"];
                    (forms[*relation as usize], Rule::Compare, [self.number(a1), self.number(a2)])
                }
                BExp::And(b1, b2) => ("_ and _", Rule::And, [self.boolean(b1), self.boolean(b2)]),
                BExp::Or(b1, b2) => ("_ or _", Rule::Or, [self.boolean(b1), self.boolean(b2)]),
            };
            self.add(form, b.span, rule, operands.map(Operand::One))
        })
    }

    fn number(&mut self, a: &Number) -> Placed {
        match &**a {
            AExp::Lit(z) => Placed { value: Value::int(*z), span: a.span },
            AExp::Name(x) => name(x.name, a.span),
            AExp::Binary(op, a1, a2) => {
                let (form, rule) = match op {
                    Arithmetic::Plus => ("_ + _", Rule::Plus),
                    Arithmetic::Minus => ("_ - _", Rule::Minus),
                    Arithmetic::Times => ("_ * _", Rule::Times),
                    Arithmetic::Divide => ("_ / _", Rule::Divide),
                };
                let operands = with_stack(|| [self.number(a1), self.number(a2)]);
                self.add(form, a.span, rule, operands.map(Operand::One))
            }
        }
    }
}

/// The symbol table of a lone phrase, and the first values of those of its names that are variables.
pub fn symbol_table(variables: &[PhraseVariable]) -> (Value, Vec<Value>) {
    let mut st = Map::default();
    let mut values = Vec::new();
    for variable in variables {
        let z = variable.contents(Value::int(0)).next().unwrap_or_default();
        let entry = if variable.is_constant {
            term("( const , _ )", [z])
        } else {
            values.push(z);
            term("( var , _ , _ )", [0, values.len() as u64].map(Value::int))
        };
        st = st.with(Value::name_key(variable.name), entry);
    }
    (Value::Map(st), values)
}

/// An instruction as a phrase of the rules.
pub fn instruction(instruction: Instruction) -> Value {
    let operands = match instruction {
        Instruction::Jmp(ca) | Instruction::Jfalse(ca) => vec![ca as i128],
        Instruction::Call { ca, dif, loc } => vec![ca as i128, dif as i128, loc as i128],
        Instruction::Load { dif, off } | Instruction::Store { dif, off } => {
            vec![dif as i128, off as i128]
        }
        Instruction::Lit(z) => vec![z.into()],
        _ => return term(instruction.into(), []),
    };
    let form =
        format!("{} ( {} )", <&str>::from(instruction), vec!["_"; operands.len()].join(" , "));
    term(&form, operands.into_iter().map(Value::int))
}

/// The initial state, (1, ε, 0 : 0 : 0 : z₁ : … : zₙ).
pub fn initial_state(arguments: Vec<Value>) -> [Value; 3] {
    let words = arguments.into_iter().rev().chain([0; 3].map(Value::int));
    [Value::int(1), term("ε", []), term("…: _", [Value::seq(words)])]
}

/// The words of a data stack, from its top down.
pub fn data_words(mut d: &Value) -> impl Iterator<Item = i64> {
    std::iter::from_fn(move || {
        let [rest, top] = d.items() else { return None };
        d = rest;
        top.as_int()?.try_into().ok()
    })
}

/// The words of a procedure stack, from its bottom up. Either end can be reached at once.
pub fn procedure_words(p: &Value) -> impl DoubleEndedIterator<Item = i64> + ExactSizeIterator {
    let words = if let [Value::Seq(words)] = p.items() { words.clone() } else { Map::default() };
    let count = words.last_key().map_or(0, |last| last as usize + 1);
    (0..count).map(move |index| {
        let word = words.get(index as u64).and_then(Value::as_int);
        word.and_then(|word| word.try_into().ok()).unwrap_or_default()
    })
}
