//! Merges equal states after each statement of a block, each lap of a loop, each call, and each
//! operator whose operands may both have drawn. Without this, the number of paths would grow
//! exponentially with the number of draws.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::choices::LONG_CHOICE;
use super::floats::float_operands;
use super::loops::{ENDED, GOING_ON};
use super::paths::{CallKey, ExactChance, Explorer, Start};
use super::refusal::{Refusal, refuse};
use super::state::{Distribution, End, Unknown, weight_of};
use super::store::WriteLog;
use crate::siml::check::{Expr, ExprKind, Stmt, Val};
use crate::siml::run::Halt;
use crate::siml::semantics::Derived;
use crate::siml::semantics::hooks::Hooks;
use crate::source::{Problem, Span};

impl<'p> Hooks<'p, WriteLog> for ExactChance<'p> {
    fn hook_expression(m: &mut Explorer<'p>, e: &'p Expr) -> Option<Derived<Val>> {
        if std::mem::take(&mut m.chance.skips_next_hook) {
            return None;
        }
        if let Some(v) = m.chance.operand_values.pop() {
            return Some(Ok(v));
        }
        if is_leaf(e) {
            return None;
        }
        Some(match &*e.kind {
            ExprKind::Binary(_, e1, e2) if !is_leaf(e1) && !is_leaf(e2) => m.merged_value(e),
            ExprKind::Call(_) => m.merged_value(e).map_err(|halt| m.at_caller(halt, e.span)),
            _ => m.unmerged_value(e),
        })
    }

    fn hook_sequence(m: &mut Explorer<'p>, body: &'p [Stmt]) -> Option<Derived> {
        if body.is_empty() {
            return None;
        }
        Some(m.merged_statement(|m| {
            let facts = m.chance.facts;
            if let Some(&distribution) = facts.distributions.get(&body.as_ptr())
                && let Some(ends) = m.distribution_ends(distribution)
            {
                return ends.map(Rc::new);
            }
            match facts.parameter_counts.get(&body.as_ptr()) {
                Some(&parameters) => m.function_ends(body, parameters),
                None => m.block_ends(body).map(Rc::new),
            }
        }))
    }

    fn hook_loop(m: &mut Explorer<'p>, e: &'p Expr, s: &'p Stmt) -> Option<Derived> {
        Some(m.merged_statement(|m| {
            m.run_steps(Some(e.span), &|_| e.span, &|m, _| m.lap(e, s)).map(Rc::new)
        }))
    }

    fn hook_key(m: &mut Explorer<'p>, v: Val, span: Span) -> Derived {
        m.require_known(v, "a uniform float is looked up in a table", Some(span))
    }

    fn hook_exact_float(m: &mut Explorer<'p>, v: f64, span: Span) -> Derived {
        m.require_known(
            Val::Float(v),
            "a uniform float is a weight, or is counted with",
            Some(span),
        )
    }
}

/// Whether an expression has no operands, and so cannot draw.
fn is_leaf(e: &Expr) -> bool {
    matches!(*e.kind, ExprKind::Lit(_) | ExprKind::Var(_) | ExprKind::Enumerand(_))
}

impl<'p> Explorer<'p> {
    /// Goes on from one of the ends that `solve` finds for a statement, which may have returned.
    fn merged_statement(
        &mut self,
        solve: impl FnOnce(&mut Self) -> Derived<Rc<Distribution>>,
    ) -> Derived {
        let returned = self.merged(solve)?;
        self.e.r_tag = returned.is_some();
        self.e.retval = returned;
        Ok(())
    }

    /// Derives an expression on the current path alone.
    fn unmerged_value(&mut self, e: &'p Expr) -> Derived<Val> {
        self.check_stack()?;
        let outer = std::mem::replace(&mut self.chance.place, e.span);
        let v = match (float_operands(e), &*e.kind) {
            (Some(operands), _) => self.on_floats(e, operands),
            (_, ExprKind::Choice(pairs)) if pairs.len() >= LONG_CHOICE => {
                self.long_choice(e, pairs)
            }
            _ => self.apply_rule(e),
        };
        self.chance.place = outer;
        // An unknown float that comes out of the library is placed at the program's own call.
        if let Some(position) = v.as_ref().ok().and_then(|v| Unknown::position(*v))
            && self.is_built_in(self.chance.unknowns[position].place)
        {
            self.chance.unknowns[position].place = e.span;
        }
        v
    }

    /// Finds all the ends of an expression, merges the equal ones, and goes on from one of them.
    fn merged_value(&mut self, e: &'p Expr) -> Derived<Val> {
        let v = self.merged(|m| m.ends(e.span, |m| m.unmerged_value(e).map(Some)).map(Rc::new))?;
        Ok(v.ok_or(Halt::Impossible("an expression has no value"))?)
    }

    fn is_built_in(&self, span: Span) -> bool {
        self.program.sources.file_of(span).is_built_in()
    }

    /// Moves a refusal that is placed within the standard library to the call that led there.
    fn at_caller(&self, mut halt: Box<Halt>, call: Span) -> Box<Halt> {
        if let Halt::Refused(diagnostic) = &mut *halt
            && self.is_built_in(diagnostic.span)
        {
            diagnostic.span = call;
        }
        halt
    }

    /// All the ends of the statements of a block, from the current state.
    fn block_ends(&mut self, body: &'p [Stmt]) -> Derived<Distribution> {
        self.run_steps(None, &|position| body[position].span, &|m, position| {
            m.statement(&body[position])?;
            // After a `return` a local may not have been defined, and it is freed in any case.
            if m.e.r_tag {
                return Ok(false);
            }
            m.clear_dead_locals(&body[position]);
            Ok(position + 1 < body.len())
        })
    }

    /// Clears the locals that nothing after `s` mentions, so that more states are equal.
    fn clear_dead_locals(&mut self, s: &Stmt) {
        let Some(dead) = self.chance.facts.dead_after.get(&std::ptr::from_ref(s)) else { return };
        for var in dead {
            if let Some(&l) = self.e.e_v.get(var.name) {
                self.e.sto.set(l, None);
                self.observer.wrote(l);
            }
        }
    }

    /// All the ends of a function's body, whose parameters are the last cells of the store. They
    /// are remembered for other callers, or else a recursion would take exponential time.
    fn function_ends(&mut self, body: &'p [Stmt], parameters: u32) -> Derived<Rc<Distribution>> {
        let depth = self.e.depth;
        let next = self.e.sto.next().0;
        if depth > self.chance.max_depth {
            return Err(Box::new(Halt::TooDeep("a call".to_owned())));
        }
        // The cells below the outermost call's parameters are the globals and the fields.
        let shared = if depth == 1 { next - parameters } else { self.chance.shared_cells };
        let now = self.state(None, self.chance.unknowns.len());
        let call = (depth > 1 && now.unknowns.is_empty()).then(|| CallKey {
            body: body.as_ptr(),
            depth,
            burnt: now.burnt,
            shared: now.sto.prefix(shared),
            arguments: (next - parameters..next).map(|l| now.sto.word(l)).collect(),
        });
        if let Some(known) = call.as_ref().and_then(|call| self.chance.calls.get(call)) {
            // The earlier call's globals and fields are joined to this caller's locals.
            let mut table = Distribution::default();
            for (mut end, mass) in known.0.clone() {
                if let End::Done(state) = &mut end {
                    state.sto = now.sto.with_prefix_of(&state.sto, shared);
                }
                table.add(end, mass.p, || mass.history);
            }
            return Ok(Rc::new(table));
        }
        let outer = std::mem::replace(&mut self.chance.shared_cells, shared);
        let table = Rc::new(self.block_ends(body)?);
        self.chance.shared_cells = outer;
        if let Some(call) = call {
            if self.chance.calls_weight > self.chance.limits.states / 4 {
                self.forget_calls();
            }
            self.chance.calls_weight += table.weight() + weight_of(&call.shared);
            self.chance.calls.insert(call, table.clone());
        }
        Ok(table)
    }

    /// Empties the table of remembered calls.
    pub fn forget_calls(&mut self) {
        // Clearing the map would take as long as its capacity, which one activation can make large.
        self.chance.calls = Default::default();
        self.chance.calls_weight = 0;
    }

    /// Takes all the states through step 0, step 1 and so on, merging equal states after each. A
    /// state ends when `step` gives `false` for it. `place` gives the place of each step.
    ///
    /// If the steps are the laps of a loop, `loop_condition` is the place of its condition. The
    /// loop is solved as soon as it comes back to a state, or else is cut off once the probability of
    /// going on is less than epsilon.
    fn run_steps(
        &mut self,
        loop_condition: Option<Span>,
        place: &dyn Fn(usize) -> Span,
        step: &dyn Fn(&mut Self, usize) -> Derived<bool>,
    ) -> Derived<Distribution> {
        let first_local = self.e.sto.next();
        let pinned = self.chance.unknowns.len();
        let limits = self.chance.limits;
        let mut e = self.e.clone();
        let mut running = Distribution::only(self.state(None, pinned));
        let mut tables = [Distribution::default(), Distribution::default()];
        // The hashes of the states that earlier laps began in, until solving the loop has failed.
        let mut earlier_states = Some(FxHashSet::default());
        for number in 0.. {
            let paths_before = self.chance.paths_followed;
            // Every path that goes on has the same variables in scope.
            let mut next_e_v = None;
            let mut phrase = |m: &mut Self| {
                let table = if step(m, number)? {
                    next_e_v.get_or_insert_with(|| m.e.e_v.clone());
                    GOING_ON
                } else {
                    m.e.sto.free_from(first_local);
                    ENDED
                };
                let returned = if m.e.r_tag { m.e.retval } else { None };
                Ok((table, m.state(returned, pinned)))
            };
            if let Some(condition) = loop_condition
                && let Some(earlier) = &mut earlier_states
                && comes_back(&running, earlier, limits.states)
            {
                if let Some(ends) = self.solve_loop(&e, &running, condition, &mut phrase)? {
                    for (end, mass) in ends.0 {
                        tables[ENDED].add(end, mass.p, || mass.history);
                    }
                    break;
                }
                earlier_states = None;
            }
            for (state, mass) in running.states() {
                self.explore(Start { e: &e, state, mass }, &mut tables, place(number), &mut phrase)
                    .map_err(|halt| self.blame_enclosing(halt, &e, &running, place(number)))?;
            }
            let Some(next_e_v) = next_e_v else { break };
            e.e_v = next_e_v;
            running = std::mem::take(&mut tables[GOING_ON]);

            if let Some(condition) = loop_condition {
                let paths = self.chance.paths_followed - paths_before;
                self.chance.costs.note_lap(condition, number as u64 + 1, paths, running.len());
                let remaining: f64 = running.states().map(|(_, mass)| mass.p).sum();
                if remaining < limits.epsilon {
                    tables[ENDED].add(End::Unexplored, remaining, Default::default);
                    break;
                } else if number as u64 >= limits.states {
                    return Err(refuse(Refusal::TooManyLaps(limits.states).at(condition)));
                }
            }
        }
        let [ended, _] = tables;
        Ok(ended)
    }
}

/// Whether any of the states has a hash among the `earlier` ones. It adds theirs, up to the `limit`.
fn comes_back(running: &Distribution, earlier: &mut FxHashSet<u64>, limit: u64) -> bool {
    let hashes = || running.states().map(|(state, _)| state.stored_hash());
    let has_come_back = hashes().any(|hash| earlier.contains(&hash));
    if (earlier.len() as u64) < limit {
        earlier.extend(hashes());
    }
    has_come_back
}
