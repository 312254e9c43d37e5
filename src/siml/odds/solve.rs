//! Solves a whole run: first the top level, and then each system in turn.

use std::cell::RefCell;
use std::sync::atomic::Ordering::Relaxed;

use super::facts::{CreateGroup, StaticFacts};
use super::paths::{ExactChance, Explorer, Limits};
use super::refusal::{Excess, Refusal, refuse};
use super::results::{RunOdds, rank};
use super::solver::{ROWS_PER_ITERATION, ROWS_PER_STATE, SystemSolver};
use super::state::{Distribution, PathState};
use super::store::WriteLog;
use super::system::GroupSystem;
use crate::language::Progress;
use crate::siml::check::Program;
use crate::siml::run::Settings;
use crate::siml::semantics::{Derived, Env, Evaluator};
use crate::source::{Problem, with_deep_stack};

/// Computes the exact odds of a run, or refuses a model that passes one of the `limits`.
pub fn solve<'p>(
    program: &'p Program,
    facts: &'p StaticFacts<'p>,
    settings: &Settings,
    limits: Limits,
    progress: &Progress,
) -> Derived<RunOdds> {
    solve_for_iterations(program, facts, settings, limits, &|_| true, progress)
}

/// Acts as [`solve`], but tests a condition only in the iterations that `is_reported` accepts.
pub fn solve_for_iterations<'p>(
    program: &'p Program,
    facts: &'p StaticFacts<'p>,
    settings: &Settings,
    limits: Limits,
    is_reported: &dyn Fn(u64) -> bool,
    progress: &Progress,
) -> Derived<RunOdds> {
    if let Some(refusal) = &facts.bad_condition {
        return Err(refuse(refusal.clone()));
    }
    with_deep_stack(|| {
        // Only a recursion can make calls deeper than this.
        let max_depth = program.functions.len() as u32 + 8;
        let chance = ExactChance::new(facts, limits, max_depth);
        let mut m = Evaluator::new(program, settings, WriteLog::default(), chance);
        let (top, e) = solve_top_level(&mut m)?;

        let mut odds = RunOdds::default();
        for (state, mass) in top.states() {
            if let Some(v) = state.value {
                odds.top_level.add_value(0, rank(v), mass.p);
            }
        }
        odds.top_level.add_halts(&top, 1.0);
        odds.note_stuck_sites(&top, 1, program);

        let groups = &facts.groups;
        odds.iterations.resize_with(groups.len(), Vec::new);
        let mut systems = GroupSystem::all(groups);
        systems.retain(|system| system.shown.iter().any(|&group| groups[group].is_shown));
        check_size(&systems, groups, settings.iterations, limits)?;
        let activations =
            |system: &GroupSystem| system.objects(groups).saturating_mul(settings.iterations + 1);
        progress.total.store(systems.iter().map(activations).fold(0, u64::saturating_add), Relaxed);
        let mut rows = 0;
        for system in &systems {
            let mut solver = SystemSolver::new(&mut m, &e, system, activations(system), &mut rows);
            solver.solve(&top, &mut odds, is_reported, progress)?;
        }
        Ok(odds)
    })
}

/// Gives the ends of the top level, with the value of a lone expression, and the environment that
/// the top level leaves.
fn solve_top_level(m: &mut Explorer) -> Derived<(Distribution, Env)> {
    let program = m.program;
    let e = RefCell::new(Env::default());
    let ends = m.solve_activation(&Env::default(), &PathState::default(), program.span, &|m| {
        m.top_level(&mut Vec::new())?;
        e.replace(m.e.clone());
        let Some(query) = &program.query else { return Ok(None) };
        let value = m.expression(query)?;
        m.require_known(value, "a uniform float is the result", None)?;
        Ok(Some(value))
    })?;
    Ok((ends, e.into_inner()))
}

/// Refuses at once a run that would pass the limit on rows, whatever values it showed.
fn check_size(
    systems: &[GroupSystem],
    groups: &[CreateGroup],
    iterations: u64,
    limits: Limits,
) -> Derived {
    let Some(last) = groups.last() else { return Ok(()) };
    let is_too_large = |groups_solved: u64| {
        let steps = groups_solved.saturating_mul(iterations + 1);
        steps.saturating_mul(ROWS_PER_ITERATION) / ROWS_PER_STATE > limits.states
    };
    if !is_too_large(systems.iter().map(|system| system.member_count(groups)).sum()) {
        return Ok(());
    }
    let excess = if is_too_large(groups.len() as u64) { Excess::Rows } else { Excess::Repetition };
    Err(refuse(Refusal::RunTooLarge { excess, limit: limits.states }.at(last.create.span)))
}
