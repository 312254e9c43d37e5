//! Answers a request for exact odds: solves the model, and prints and draws the results.

use super::check::missing_create_error;
use super::check::options::GIVEN;
use super::model::Model;
use super::odds::{self, Limits, Question, StaticFacts};
use super::output::Selection;
use super::output::odds::{Report, probability};
use super::run::{Halt, Outcome, RunError, Settings};
use crate::language::{Charts, Failure, OddsRequest, RunContext, RunRequest, RunResult};
use crate::source::{Options, command_line};

/// Writes the exact odds of a model. The failure that comes with them says how a run can be stuck.
pub fn report(
    model: &Model,
    wanted: OddsRequest,
    request: RunRequest,
    context: RunContext,
) -> RunResult<Charts> {
    let (program, options) = (&model.program, &model.case.options);
    // This refuses a name that is not watched.
    Selection::new(program, request.variables, false)?;
    if options.own.has(GIVEN) && program.population() == 0 {
        let cause = "`--given` is a condition on an object, but the program creates none";
        return Err(Failure::cannot_proceed(
            cause,
            "write a type with the values as watched fields, and create one",
        ));
    }
    if let Some(hint) = missing_create_error(program) {
        (context.warn)(&program.diagnostics(hint.warning()));
    }

    let settings = Settings::from_options(options);
    let limits = Limits { epsilon: wanted.epsilon, states: wanted.max_states, paths: u64::MAX };
    let only = request.variables.only;
    let solve = |carries_totals: bool| {
        let question = Question { only, wants_means: wanted.gives_means, carries_totals };
        let facts = StaticFacts::for_question(program, question);
        let is_reported = |iteration| request.reports_iteration(iteration);
        let found = odds::solve_for_iterations(
            program,
            &facts,
            &settings,
            limits,
            &is_reported,
            context.progress,
        );
        found.map(|found| (facts, found)).map_err(|halt| *halt)
    };
    let solved = match solve(wanted.gives_means || !only.is_empty()) {
        Err(Halt::SumMayOverflow) => solve(false),
        solved => solved,
    };
    let (facts, found) = solved.map_err(|halt| {
        RunError::from_outcome(&Outcome::from(halt), program)
            .map_or(Failure::AlreadyReported(2), Failure::from)
    })?;

    let report = Report::new(program, &facts.groups, &found, &request, wanted.gives_means);
    for warning in report.warnings() {
        (context.warn)(&program.diagnostics(warning));
    }
    // The owner of the output reports a failed write.
    _ = report.write(request.aligned, context.output);
    let flags = Options { seed: None, ..options.clone() }.flags();
    let chart =
        request.chart.then(|| report.chart(&command_line(flags.iter().map(String::as_str))));
    let stuck =
        found.can_be_stuck().then(|| Failure::Stuck(found.diagnostics(program, probability)));
    Ok((Vec::from_iter(chart), stuck))
}
