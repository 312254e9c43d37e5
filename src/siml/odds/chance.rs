//! The source of draws that takes every way, and merges equal states after each statement of a
//! block, each lap, each call, and each operator whose operands may both have drawn.

use std::rc::Rc;

use super::choices::LONG_CHOICE;
use super::floats::float_operands;
use super::paths::{Call, Exact, Explorer};
use super::refusal::{Excess, Refusal, refuse};
use super::state::{End, Table, Unknown, weight_of};
use super::store::WriteLog;
use super::story::Drawn;
use crate::siml::check::{Expr, ExprKind, Stmt, Val};
use crate::siml::run::Halt;
use crate::siml::semantics::{Chance, Derived, Hooks};
use crate::source::{Problem, Span};

impl<'p> Chance<'p, WriteLog> for Exact<'p> {
    fn draw_int(m: &mut Explorer<'p>, v1: i64, v2: i64) -> Derived<i64> {
        let (count, place) = (v2.abs_diff(v1).saturating_add(1), m.chance.place);
        if count > m.chance.limits.paths_of_an_activation() {
            let refusal = m.chance.limits.blame_values(m.target(place), count, Excess::Range);
            return Err(refuse(refusal.at(place)));
        }
        let v = v1.saturating_add_unsigned(m.chance.fork(count));
        m.chance.taken(1.0 / count as f64, (count > 1).then_some((place, Drawn::Int(v))));
        Ok(v)
    }

    fn draw_float(m: &mut Explorer<'p>, v1: f64, v2: f64) -> Derived<f64> {
        Ok(m.uniform(v1, v2))
    }

    fn draw_pair(m: &mut Explorer<'p>, weights: &[f64], total: f64) -> Derived<usize> {
        Ok(m.choose_pair(weights, total))
    }
}

impl<'p> Hooks<'p, WriteLog> for Exact<'p> {
    fn hook_expression(m: &mut Explorer<'p>, e: &'p Expr) -> Option<Derived<Val>> {
        if std::mem::take(&mut m.chance.skips_next_hook) {
            return None;
        }
        if let Some(v) = m.chance.given.pop() {
            return Some(Ok(v));
        }
        if is_leaf(e) {
            return None;
        }
        Some(match &*e.kind {
            ExprKind::Binary(_, e1, e2) if !is_leaf(e1) && !is_leaf(e2) => m.merged_value(e),
            ExprKind::Call(_) => m.merged_value(e).map_err(|halt| m.at_caller(halt, e.span)),
            _ => m.value(e),
        })
    }

    fn hook_sequence(m: &mut Explorer<'p>, body: &'p [Stmt]) -> Option<Derived> {
        if body.is_empty() {
            return None;
        }
        Some(m.merged_statement(|m| match m.chance.facts.bodies.get(&body.as_ptr()) {
            Some(&parameters) => m.function_ends(body, parameters),
            None => m.block_ends(body).map(Rc::new),
        }))
    }

    fn hook_loop(m: &mut Explorer<'p>, e: &'p Expr, s: &'p Stmt) -> Option<Derived> {
        Some(m.merged_statement(|m| {
            m.fold(Some(e.span), &|_| e.span, &|m, _| m.lap(e, s)).map(Rc::new)
        }))
    }

    fn hook_exact_float(m: &mut Explorer<'p>, v: f64, span: Span) -> Derived {
        m.insist(Val::Float(v), "a uniform float is a weight, or is counted with", Some(span))
    }
}

/// Whether an expression has no operands, and so cannot draw.
fn is_leaf(e: &Expr) -> bool {
    matches!(*e.kind, ExprKind::Lit(_) | ExprKind::Var(_) | ExprKind::Enumerand(_))
}

impl<'p> Explorer<'p> {
    /// Goes on from one of the ends that `solve` finds for a statement, which may have returned.
    fn merged_statement(&mut self, solve: impl FnOnce(&mut Self) -> Derived<Rc<Table>>) -> Derived {
        let returned = self.merged(solve)?;
        self.e.r_tag = returned.is_some();
        self.e.retval = returned;
        Ok(())
    }

    fn value(&mut self, e: &'p Expr) -> Derived<Val> {
        self.descend()?;
        let outer = std::mem::replace(&mut self.chance.place, e.span);
        let v = match (float_operands(e), &*e.kind) {
            (Some(operands), _) => self.on_floats(e, operands),
            (_, ExprKind::Choice(pairs)) if pairs.len() >= LONG_CHOICE => {
                self.long_choice(e, pairs)
            }
            _ => self.apply_rule(e),
        };
        self.chance.place = outer;
        // What the library does with a float is told of the call.
        if let Some(at) = v.as_ref().ok().and_then(|v| Unknown::position(*v))
            && self.is_built_in(self.chance.unknowns[at].place)
        {
            self.chance.unknowns[at].place = e.span;
        }
        v
    }

    fn merged_value(&mut self, e: &'p Expr) -> Derived<Val> {
        let v = self.merged(|m| m.ends(e.span, |m| m.value(e).map(Some)).map(Rc::new))?;
        Ok(v.ok_or(Halt::Impossible("an expression has no value"))?)
    }

    fn is_built_in(&self, span: Span) -> bool {
        self.program.sources.file_of(span).is_built_in()
    }

    fn at_caller(&self, mut halt: Box<Halt>, call: Span) -> Box<Halt> {
        if let Halt::Refused(diagnostic) = &mut *halt
            && self.is_built_in(diagnostic.span)
        {
            diagnostic.span = call;
        }
        halt
    }

    fn block_ends(&mut self, body: &'p [Stmt]) -> Derived<Table> {
        self.fold(None, &|at| body[at].span, &|m, at| {
            m.statement(&body[at])?;
            for var in
                m.chance.facts.dying.get(&std::ptr::from_ref(&body[at])).into_iter().flatten()
            {
                // After a `return` it may not have been defined, and it is freed in any case.
                if let Some(&l) = m.e.e_v.get(var.name).filter(|_| !m.e.r_tag) {
                    m.e.sto.set(l, None);
                    m.observer.wrote(l);
                }
            }
            Ok(!m.e.r_tag && at + 1 < body.len())
        })
    }

    /// A call is solved once for all callers, or a recursion would take time that grows exponentially.
    fn function_ends(&mut self, body: &'p [Stmt], parameters: u32) -> Derived<Rc<Table>> {
        let (depth, next) = (self.e.depth, self.e.sto.next().0);
        if depth > self.chance.deepest {
            return Err(Box::new(Halt::Endless("a call".to_owned())));
        }
        let shared = if depth == 1 { next - parameters } else { self.chance.shared_cells };
        let now = self.state(None, self.chance.unknowns.len());
        let call = (depth > 1 && now.unknowns.is_empty()).then(|| Call {
            body: body.as_ptr(),
            depth,
            burnt: now.burnt,
            shared: now.sto.prefix(shared),
            arguments: (next - parameters..next).map(|l| now.sto.word(l)).collect(),
        });
        if let Some(known) = call.as_ref().and_then(|call| self.chance.calls.get(call)) {
            let mut table = Table::default();
            for (mut end, mass) in known.0.clone() {
                if let End::Done(state) = &mut end {
                    state.sto = now.sto.with_prefix_of(&state.sto, shared);
                }
                table.add(end, mass.p, || mass.story);
            }
            return Ok(Rc::new(table));
        }
        let outer = std::mem::replace(&mut self.chance.shared_cells, shared);
        let table = Rc::new(self.block_ends(body)?);
        self.chance.shared_cells = outer;
        if let Some(call) = call {
            if self.chance.remembered > self.chance.limits.states / 4 {
                self.forget_calls();
            }
            self.chance.remembered += table.weight() + weight_of(&call.shared);
            self.chance.calls.insert(call, table.clone());
        }
        Ok(table)
    }

    pub fn forget_calls(&mut self) {
        // Clearing the map would take as long as its capacity, which one activation can make large.
        self.chance.calls = Default::default();
        self.chance.remembered = 0;
    }

    /// Takes all the states through one step after another, for as long as each `step` says to go on.
    fn fold(
        &mut self,
        of_loop: Option<Span>,
        place: &dyn Fn(usize) -> Span,
        step: &dyn Fn(&mut Self, usize) -> Derived<bool>,
    ) -> Derived<Table> {
        let (first, pinned, limits) =
            (self.e.sto.next(), self.chance.unknowns.len(), self.chance.limits);
        let (mut e, mut open) = (self.e.clone(), Table::only(self.state(None, pinned)));
        // Those that have ended, and those that go on.
        let mut tables = [Table::default(), Table::default()];
        for at in 0.. {
            let (mut e_v, paths_before) = (None, self.chance.paths);
            let mut phrase = |m: &mut Self| {
                let goes_on = step(m, at)?;
                match goes_on {
                    true => _ = e_v.get_or_insert_with(|| m.e.e_v.clone()),
                    false => m.e.sto.free_from(first),
                }
                Ok((usize::from(goes_on), m.state(m.e.retval.filter(|_| m.e.r_tag), pinned)))
            };
            for (state, mass) in open.states() {
                self.explore((&e, state, mass), &mut tables, place(at), &mut phrase)
                    .map_err(|halt| self.blame_again(halt, &e, &open, place(at)))?;
            }
            let Some(e_v) = e_v else { break };
            (e.e_v, open) = (e_v, std::mem::take(&mut tables[1]));
            if let Some(place) = of_loop {
                let paths = self.chance.paths - paths_before;
                self.chance.evidence.note_lap(place, at as u64 + 1, paths, open.len());
                let rest: f64 = open.states().map(|(_, mass)| mass.p).sum();
                if rest < limits.epsilon {
                    tables[0].add(End::Unexplored, rest, Default::default);
                    break;
                } else if at as u64 >= limits.states {
                    return Err(refuse(Refusal::TooManyLaps(limits.states).at(place)));
                }
            }
        }
        let [ended, _] = tables;
        Ok(ended)
    }
}
