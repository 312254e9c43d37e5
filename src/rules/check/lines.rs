//! Checks the lines of one case of a rule, in order, and compiles them to steps.

use std::sync::Arc;

use super::conditions::{CompiledCondition, judgement_of};
use super::scope::{OpenLoop, TermChecker, Typed, primitive};
use crate::derivation::plain;
use crate::rules::errors::{Checked, RuleError};
use crate::rules::il::rule_set::{OUT_OF_FUEL, RuleSet};
use crate::rules::il::sorts::{Sort, ValueClass};
use crate::rules::il::steps::{
    ConditionTemplate, Expr, LineTemplate, OnFailure, RuleStep, StepOperation,
};
use crate::rules::print::listing::formula;
use crate::rules::syntax::tree::{
    ForLoop, JudgementKind, Line, LineKind, MetavariableIndex, Term, TermKind, Transition, Var,
};
use crate::source::Span;

/// One case of a rule, whose judgement is known.
pub struct ResolvedCase<'a> {
    pub rule_name: &'a str,
    pub judgement: usize,
    /// The lines above the bar.
    pub above: &'a [Line],
    /// The line below the bar, and its reading as an instance of the judgement.
    pub last_line: &'a Line,
    pub conclusion: &'a Transition,
}

/// Compiles one case. Each line leaves its operations in the scope, and `emit` makes steps of them.
struct CaseCompiler<'b> {
    scope: TermChecker<'b>,
    steps: Vec<RuleStep>,
    rule_name: &'b str,
    /// The index that the case will have in the rule set.
    case: usize,
    judgement: usize,
    /// The language's ways to be stuck.
    kinds: &'b [&'static str],
    /// The registers that collect every value of a loop-carried variable. They are removed at the
    /// end unless something reads them.
    optional_sequences: Vec<usize>,
}

/// Compiles the next case of the rule set.
pub fn compile_case(
    rule_set: &mut RuleSet,
    resolved: &ResolvedCase,
    kinds: &[&'static str],
) -> Checked<Vec<RuleStep>> {
    let ResolvedCase { rule_name, judgement, above, last_line, conclusion } = *resolved;
    let input_sorts = rule_set.judgements[judgement].inputs.clone();
    let output_sorts = rule_set.judgements[judgement].outputs.clone();
    let case = rule_set.cases.len();
    let is_instruction =
        rule_set.are_machine_rules() && rule_set.judgements[judgement].final_test.is_some();
    let mut compiler = CaseCompiler {
        scope: TermChecker::new(rule_set, input_sorts.len()),
        steps: Vec::new(),
        rule_name,
        case,
        judgement,
        kinds,
        optional_sequences: Vec::new(),
    };

    // The state is tested before the phrase, since one rule may be for every phrase.
    let mut inputs = Vec::from_iter(conclusion.inputs.iter().zip(input_sorts).enumerate().rev());
    let mut above = above;
    if let Some((fetch, rest)) = above.split_first().filter(|_| is_instruction)
        && let LineKind::Where(condition) = &fetch.content
        && let Some([instruction, fetched]) = condition.node("=")
    {
        // The instruction is matched before the stack, whose shape depends on it.
        let (plain, patterns) = inputs.into_iter().partition(|(_, (term, _))| term.var().is_some());
        compiler.match_inputs(plain, last_line)?;
        compiler.scope.match_value(instruction, fetched)?;
        compiler.emit(fetch, None, None);
        (inputs, above) = (patterns, rest);
    }
    compiler.match_inputs(inputs, last_line)?;
    for line in above {
        compiler.line(line)?;
    }
    let outputs = compiler.expressions(&conclusion.outputs, &output_sorts)?;
    compiler.scope.ops.push(StepOperation::Conclude(outputs));
    compiler.emit(last_line, None, None);

    compiler.remove_unread_sequences();
    compiler.resolve_loop_jumps();
    compiler.make_tail_call();
    Ok(compiler.steps)
}

/// An input of a conclusion: its register, its pattern and its sort.
type Input<'t> = (usize, (&'t Term, Sort));

impl CaseCompiler<'_> {
    /// Compiles the tests of some inputs against their patterns in the conclusion.
    fn match_inputs(&mut self, inputs: Vec<Input>, conclusion: &Line) -> Checked {
        for (register, (term, sort)) in inputs {
            self.scope.pattern(term, (Expr::Register(register), sort))?;
        }
        let first_step = self.steps.len();
        self.emit(conclusion, None, None);
        for step in &mut self.steps[first_step..] {
            step.matches_inputs = true;
        }
        Ok(())
    }

    fn expressions(&mut self, terms: &[Term], sorts: &[Sort]) -> Checked<Vec<Expr>> {
        terms.iter().zip(sorts).map(|(term, sort)| self.scope.expression(term, sort)).collect()
    }

    /// Turns the pending operations into steps of `line`. `template` is how a trace shows the line,
    /// if it does.
    fn emit(&mut self, line: &Line, otherwise: Option<OnFailure>, template: Option<LineTemplate>) {
        let ops = std::mem::take(&mut self.scope.ops);
        let label: Arc<str> = match otherwise {
            Some(_) => format!("[{}] {}", self.rule_name, plain(&formula(&line.tokens))).into(),
            None => Arc::default(),
        };
        let count = ops.len();
        for (index, op) in ops.into_iter().enumerate() {
            let mut templates = Vec::new();
            if let Some(template) = &template {
                templates.push(ConditionTemplate {
                    case: self.case,
                    line: template.clone(),
                    ends_line: index + 1 == count,
                });
            }
            // The `else` of a premise is about matching its outputs.
            let otherwise =
                if matches!(op, StepOperation::Premise { .. }) { None } else { otherwise.clone() };
            self.steps.push(RuleStep {
                op,
                otherwise,
                span: line.span,
                matches_inputs: false,
                label: label.clone(),
                templates,
            });
        }
        self.scope.pieces.clear();
    }

    /// Compiles one line above the bar.
    fn line(&mut self, line: &Line) -> Checked {
        let template = match &line.content {
            LineKind::For(for_loop) => return self.for_loop(line, for_loop),
            LineKind::Transition(premise) => {
                self.premise(premise, line.span)?;
                None
            }
            LineKind::Where(term) => self.condition(line, term)?,
        };
        let otherwise = self.scope.else_clause(line.otherwise.as_ref(), self.kinds)?;
        self.emit(line, otherwise, template);
        Ok(())
    }

    /// Compiles a premise: builds its inputs, derives it, and matches its outputs.
    fn premise(&mut self, readings: &[Transition], span: Span) -> Checked {
        let rule_set = &*self.scope.rule_set;
        let (judgement, premise) = judgement_of(rule_set, readings, Some(self.judgement), span)?;
        if rule_set.judgements[judgement].kind != JudgementKind::Deterministic {
            let [own, other] =
                [self.judgement, judgement].map(|index| &rule_set.judgements[index].name);
            let cause = format!(
                "`{other}` needs a search, and so cannot be a premise of `{own}`, which runs without one"
            );
            let fix = "write `relation` for `judgement` in its declaration; `⇒*` is only for claims and goals";
            return RuleError::Unsupported(cause, fix).refuse(span);
        }
        let input_sorts = self.scope.rule_set.judgements[judgement].inputs.clone();
        let output_sorts = self.scope.rule_set.judgements[judgement].outputs.clone();
        let inputs = self.expressions(&premise.inputs, &input_sorts)?;
        let first_output = self.scope.registers;
        self.scope.registers += output_sorts.len();
        self.scope.ops.push(StepOperation::Premise { judgement, inputs, first_output });
        for (offset, (term, sort)) in premise.outputs.iter().zip(output_sorts).enumerate() {
            self.scope.pattern(term, (Expr::Register(first_output + offset), sort))?;
        }
        Ok(())
    }

    /// Compiles a `where` line, as a match or as a test. Returns how a trace shows it, or `None` if
    /// it only gives a value other names.
    fn condition(&mut self, line: &Line, term: &Term) -> Checked<Option<LineTemplate>> {
        let CompiledCondition::Match { left, right, value } = self.scope.condition(term)? else {
            return Ok(Some(self.scope.template(line, None)));
        };
        let computes = matches!(&right.shape, TermKind::Node(_, operands) if !operands.is_empty());
        if !computes {
            return Ok(None);
        }
        Ok(Some(self.scope.template(line, left.var().map(|var| (var, value)))))
    }

    /// Compiles a `for` to: its prelude, `For`, its body, the end of a round, and `EndFor`. The
    /// body is compiled first, because it determines what the prelude must set up.
    fn for_loop(&mut self, line: &Line, for_loop: &ForLoop) -> Checked {
        let ForLoop { index, last, guard, body } = for_loop;
        let int = Sort::simple(ValueClass::Int);
        let mut bound = self.scope.expression(last, &int)?;
        let counter = self.scope.new_register();
        let first_step = self.steps.len();
        let first_binding = self.scope.bindings.len();
        self.scope.bindings.push((index.clone(), (Expr::Register(counter), int)));
        self.scope.loops.push(OpenLoop {
            index: index.base.clone(),
            carried: Vec::new(),
            prelude: vec![StepOperation::Let(counter, Expr::Int(1))],
        });
        if let Some(guard) = guard {
            // Once the guard is false the bound is 0, which ends the loop.
            let guard = self.scope.expression(guard, &Sort::bool())?;
            bound = Expr::If(Box::new([guard, bound, Expr::Int(0)]));
        }
        for line in body {
            self.line(line)?;
        }
        let Some(mut open_loop) = self.scope.loops.pop() else { return Ok(()) };

        let inner_bindings = self.scope.bindings[first_binding..].to_vec();
        self.collect_sequences(&mut open_loop, &inner_bindings);
        let count = last.var().map_or("", |var| &var.base);
        let mut surviving = self.carry_to_next_round(&open_loop, count, line.span)?;
        // A variable that an outer loop carries may have been read for the first time in this one.
        let outer_loops = &self.scope.loops;
        surviving.extend(
            inner_bindings
                .into_iter()
                .filter(|(var, _)| outer_loops.iter().any(|outer| outer.carries(var))),
        );
        self.scope.bindings.splice(first_binding.., surviving);
        self.scope.ops.push(StepOperation::EndFor { counter, back: 0 });
        self.emit(line, None, None);

        let body_steps = self.steps.split_off(first_step);
        self.scope.ops = open_loop.prelude;
        self.scope.ops.push(StepOperation::For { counter, bound, length: 0 });
        self.emit(line, None, None);
        self.steps.extend(body_steps);
        Ok(())
    }

    /// Makes each round append every `v_i` that it binds to a sequence, which later lines read as
    /// `v_1, …, v_n`.
    fn collect_sequences(&mut self, open_loop: &mut OpenLoop, bindings: &[(Var, Typed)]) {
        let current = Some(MetavariableIndex(open_loop.index.clone(), 0));
        for (var, (value, sort)) in bindings.iter().filter(|(var, _)| var.index == current) {
            let register = self.scope.new_register();
            let unindexed = var.with_index(None);
            if open_loop.carried.iter().any(|(other, _)| other.with_index(None) == unindexed) {
                self.optional_sequences.push(register);
            }
            open_loop.prelude.push(StepOperation::Let(register, Expr::Seq(Vec::new())));
            let appended = primitive("::", vec![Expr::Register(register), value.clone()]);
            self.scope.ops.push(StepOperation::Let(register, appended));
            let sequence =
                (Expr::Register(register), Sort::Of(ValueClass::Seq, vec![sort.clone()]));
            self.scope.sequences.insert(unindexed.formula(), sequence);
        }
    }

    /// Makes each round store `e_{i+1}` in the register of each carried `e_i`. Returns the bindings
    /// that hold after the loop, such as `e_{n+1}` if `count` is `n`.
    fn carry_to_next_round(
        &mut self,
        open_loop: &OpenLoop,
        count: &str,
        span: Span,
    ) -> Checked<Vec<(Var, Typed)>> {
        let mut bindings = Vec::new();
        for (var, register) in &open_loop.carried {
            let offset = var.index.as_ref().map_or(0, |index| index.1) + 1;
            let next = var.with_index(Some(MetavariableIndex(open_loop.index.clone(), offset)));
            let Some((value, sort)) = self.scope.explicit_binding(&next) else {
                return self.scope.unbound(&next, span);
            };
            self.scope.ops.push(StepOperation::Let(*register, value));
            let last = var.with_index(Some(MetavariableIndex(count.to_owned(), offset)));
            bindings.push((last, (Expr::Register(*register), sort)));
        }
        Ok(bindings)
    }

    fn remove_unread_sequences(&mut self) {
        let is_unread = |register: usize| {
            self.optional_sequences.contains(&register)
                && !self.scope.sequences_read.contains(&Expr::Register(register))
        };
        self.steps.retain(
            |step| !matches!(step.op, StepOperation::Let(register, _) if is_unread(register)),
        );
    }

    /// Fills in the offsets of each `For` and its `EndFor`. No step may be added or removed within
    /// a loop afterwards.
    fn resolve_loop_jumps(&mut self) {
        let mut heads = Vec::new();
        for index in 0..self.steps.len() {
            match &mut self.steps[index].op {
                StepOperation::For { .. } => heads.push(index),
                StepOperation::EndFor { back, .. } => {
                    let Some(head) = heads.pop() else { continue };
                    *back = index - head;
                    if let StepOperation::For { length, .. } = &mut self.steps[head].op {
                        *length = index - head + 1;
                    }
                }
                _ => {}
            }
        }
    }

    /// Turns a last premise about the rule's own phrase into a `Lap`, if the conclusion only passes
    /// its outputs on. This is done only in a rule that fuel can stop: any other recursion must be
    /// stopped by the limit on depth. In a file with its own grammar, fuel can stop every rule.
    fn make_tail_call(&mut self) {
        let uses_fuel = self
            .steps
            .iter()
            .any(|step| step.otherwise.as_ref().is_some_and(|stuck| stuck.kind == OUT_OF_FUEL));
        if let [.., premise, conclusion] = &mut self.steps[..]
            && let StepOperation::Premise { judgement, inputs, first_output } = &premise.op
            && let StepOperation::Conclude(outputs) = &conclusion.op
            && (uses_fuel || self.scope.rule_set.syntax.is_some())
            && *judgement == self.judgement
            && inputs[0] == Expr::Register(0)
            && (*first_output..)
                .zip(outputs)
                .all(|(register, output)| *output == Expr::Register(register))
        {
            premise.op = StepOperation::Lap(inputs.clone());
            self.steps.pop();
        }
    }
}
