//! Walks the tree of a derivation's steps, and judges each on the outputs that its own premises claim.

use super::application::{Pause, StepAttempt};
use super::context::{MarkingContext, StepInputs};
use super::results::Claim;
use super::tracks::{Outputs, Track, Tracks, WantedPremise};
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::locations::LocationNames;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;
use crate::rules::Goal;
use crate::rules::il::sorts::ValueClass;
use crate::source::{Diagnostic, Problem, with_stack};

/// How many events of the rules one file may cost, for deriving the premises that it leaves out.
const EVENT_BUDGET: u64 = 5_000_000;
/// What it costs, from the same budget, to compare a stray step with one phrase.
const COMPARISON_COST: u64 = 20;

/// The verdicts on the steps of one derivation.
#[derive(Default)]
pub struct Marks {
    /// The lines of the steps that are right.
    pub right_lines: Vec<usize>,
    /// How many of the right steps stand where a rule needs them.
    pub right_and_needed: usize,
    /// The errors, of which each step has at most one. They are in the order of evaluation, so that a
    /// cause comes before its effects.
    pub errors: Vec<Diagnostic>,
}

/// Marks the context's file as a derivation of `goal`.
pub fn mark_steps(context: &MarkingContext, goal: &Goal) -> Marks {
    let mut checker = Checker {
        context,
        marks: Marks::default(),
        locations: LocationNames::default(),
        events_left: EVENT_BUDGET,
        is_after_blank_draw: false,
    };
    let step = &context.file.steps[0];
    match context.read_inputs(step, &goal.inputs, &checker.locations) {
        Ok(inputs) => {
            let error = inputs.comparison.differs.then(|| {
                let error = AnswerError::WrongGoal(
                    "the goal does not start in this state",
                    "give each variable that is in scope its value",
                );
                context.with_expected(error.at(step.span), || context.goal_text(&goal.inputs))
            });
            let goal =
                StepGoal { judgement: goal.judgement, inputs, expected: &goal.inputs, error };
            checker.check_step(step, goal, Role::Needed);
        }
        Err(error) => checker.marks.errors.push(error.at(step.span)),
    }
    checker.marks
}

/// Whether a step contributes to the derivation of the goal.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Needed,
    /// No rule asks for the step, or for one that it is a premise of.
    Stray,
}

/// The state of the walk over one derivation.
struct Checker<'a> {
    context: &'a MarkingContext<'a>,
    marks: Marks,
    locations: LocationNames,
    events_left: u64,
    /// Whether the result of a draw has been left blank, so that nothing after it can be judged.
    is_after_blank_draw: bool,
}

/// What a step is about.
struct StepGoal<'e> {
    judgement: usize,
    /// The inputs that it claims, and those that it should have.
    inputs: StepInputs,
    expected: &'e [Value],
    /// The error that they differ, if they do.
    error: Option<Diagnostic>,
}

/// The outputs with which the conclusion of a step that has been marked can go on.
struct StepOutcome {
    claimed: Outputs,
    /// What the step should have claimed, if it has an error and that is something else.
    corrected: Option<Outputs>,
}

/// The outcome of running the rules through one step's premises.
struct AppliedRule<'a> {
    tracks: Tracks<'a>,
    /// The inputs of the last premise that the rule asked for, or else the step's own.
    latest_inputs: Vec<Value>,
    /// The first error in which premises the step has.
    premise_error: Option<Diagnostic>,
    /// How many errors there were before the premises stopped fitting the step's rule, if they did.
    errors_before_misfit: Option<usize>,
}

/// A step's outputs, compared with the result of one track.
struct JudgedResult<'t, 'a> {
    track: &'t Track<'a>,
    claim: Claim,
    error: Option<Diagnostic>,
}

impl<'a> Checker<'a> {
    /// Marks a step and all its premises.
    fn check_step(&mut self, step: &'a TypedStep, goal: StepGoal, role: Role) -> StepOutcome {
        let context = self.context;
        let StepGoal { judgement, inputs, expected, error: input_error } = goal;
        self.locations = inputs.comparison.locations.clone();
        let phrase = self.match_parentheses(inputs.values[0].clone(), context.rule(step));
        let mut starts = vec![with_phrase(&inputs.values, &phrase)];
        if input_error.is_some() {
            starts.push(with_phrase(expected, &phrase));
        }
        let errors_before = self.marks.errors.len();
        let applied = self.apply_rule(step, judgement, &starts, role);
        let JudgedResult { track, claim, error: result_error } =
            self.judge_result(step, &applied, &inputs.values);
        let result = track.result();
        self.locations = claim.locations.clone();

        let rule_error =
            step.rule.as_ref().and_then(|name| context.rule_error(step, name, &track.attempt));
        let unfinished = || {
            let blanks = [
                (step.rule.is_none(), "the rule"),
                (claim.has_blank, "the result"),
                (inputs.comparison.has_blank, "a state"),
            ];
            let (_, what) = blanks.into_iter().find(|(is_blank, _)| *is_blank)?;
            let whole =
                || context.step_text(judgement, &starts[0], result.outputs(), track.attempt.rule());
            Some(context.with_expected(AnswerError::Unfinished(what).at(step.span), whole))
        };
        // Only the first of a step's errors is reported, at the point of the evaluation where it arises.
        let at_start = input_error.or(inputs.omission.map(|error| error.at(step.span)));
        let at_premise = rule_error.or(applied.premise_error.clone());
        let errors_now = self.marks.errors.len();
        let error = match (at_start, at_premise) {
            // A step that names no rule is just unfinished.
            _ if step.rule.is_none() => unfinished().map(|error| (errors_now, error)),
            (Some(error), _) => Some((errors_before, error)),
            (_, Some(error)) => Some((applied.errors_before_misfit.unwrap_or(errors_now), error)),
            _ => result_error.or_else(unfinished).map(|error| (errors_now, error)),
        };
        let has_error = error.is_some();
        self.record(step, role, error);
        if track.attempt.ends_with_draw() && claim.has_blank {
            self.is_after_blank_draw = true;
        }

        let given = result.outputs().map(<[_]>::to_vec);
        let claimed = if step.judgement.has_only_blank_outputs() {
            given.clone()
        } else {
            Some(claim.outputs).filter(|_| !step.judgement.is_stuck())
        };
        let corrected = has_error
            .then(|| if starts.len() > 1 { self.derive(judgement, expected) } else { given });
        StepOutcome {
            corrected: corrected.filter(|corrected| !are_same(corrected, &claimed)),
            claimed,
        }
    }

    /// Compares a step's outputs with the result of each track. It gives the first track that they fit, or
    /// else the first of all with its error.
    fn judge_result<'t>(
        &self,
        step: &TypedStep,
        applied: &'t AppliedRule<'a>,
        inputs: &[Value],
    ) -> JudgedResult<'t, 'a> {
        let context = self.context;
        let judge = |track: &'t Track<'a>| {
            let result = track.result();
            let expected = match result.outputs() {
                Some(outputs) => outputs.to_vec(),
                None => placeholder_outputs(track.attempt.output_count(), &applied.latest_inputs),
            };
            let view = ValueView::new(context.root, inputs, &expected);
            let claim = context.read_claim(
                step,
                track.attempt.judgement(),
                &expected,
                &view,
                &self.locations,
            );
            let error = context.result_error(step, &track.attempt, result, &claim);
            let error = error.map(|error| context.with_expected(error, || result.show(&view)));
            JudgedResult { track, claim, error }
        };
        let first = judge(applied.tracks.first());
        if first.error.is_none() {
            return first;
        }
        applied.tracks.0[1..]
            .iter()
            .map(judge)
            .find(|judged| judged.error.is_none())
            .unwrap_or(first)
    }

    /// Records a step's verdict. An error comes with its position among the errors.
    fn record(&mut self, step: &TypedStep, role: Role, error: Option<(usize, Diagnostic)>) {
        let Some((position, mut error)) = error else {
            self.marks.right_lines.push(step.line);
            self.marks.right_and_needed += usize::from(role == Role::Needed);
            return;
        };
        if self.is_after_blank_draw && !AnswerError::is_unfinished(&error) {
            error = AnswerError::Unfinished("a draw that this step depends on").at(step.span);
        }
        self.marks.errors.insert(position, error);
    }

    /// Runs the rules from each of `starts`. Each premise that they ask for is answered by the step's
    /// next premise, which is marked on the way; one that the step leaves out is derived.
    fn apply_rule(
        &mut self,
        step: &'a TypedStep,
        judgement: usize,
        starts: &[Vec<Value>],
        role: Role,
    ) -> AppliedRule<'a> {
        let context = self.context;
        let named_rule = context.rule(step);
        let fits_rule =
            |track: &Track| named_rule.is_none_or(|rule| track.attempt.excludes(rule).is_none());
        let mut premises = step.premises.iter().map(|index| &context.file.steps[*index]).peekable();
        let start = |inputs: &Vec<Value>| {
            let attempt = StepAttempt::new(context.root.with_judgement(judgement, inputs));
            Track::start(attempt, &mut |attempt| {
                advance(context, attempt, step, premises.clone().next())
            })
        };
        let mut tracks = Tracks(starts.iter().map(start).collect());
        let mut latest_inputs = starts[0].clone();
        let mut premise_error = None;
        let mut errors_before_misfit = None;
        loop {
            tracks.prefer(fits_rule);
            self.prefer_fitting(&mut tracks, premises.peek().copied());
            let errors_before = self.marks.errors.len();
            if !fits_rule(tracks.first()) {
                errors_before_misfit.get_or_insert(errors_before);
            }
            let Some(wanted) = tracks.first().wanted().cloned() else { break };
            let premise = premises
                .next_if(|premise| !self.is_for_later(premise, &wanted.inputs, &starts[0][0]));
            let attempt = &tracks.first().attempt;
            let (outcome, is_other_phrase) = match premise {
                Some(premise) => {
                    with_stack(|| self.check_premise(premise, &wanted, (step, attempt), role))
                }
                None => (self.derived_outcome(&wanted), true),
            };
            if is_other_phrase && premise_error.is_none() {
                premise_error = Some(context.premise_error(
                    step,
                    attempt,
                    &wanted.inputs,
                    premise,
                    premises.clone(),
                ));
                errors_before_misfit.get_or_insert(errors_before);
            }
            latest_inputs = wanted.inputs;
            let next = premises.peek().copied();
            tracks.supply(&outcome.claimed, outcome.corrected.as_ref(), &mut |attempt| {
                advance(context, attempt, step, next)
            });
        }
        tracks.0.retain(|track| track.wanted().is_none());
        for extra in premises {
            if premise_error.is_none() {
                let error = AnswerError::ExtraPremise(
                    context.rule_name(step, &tracks.first().attempt),
                    extra.line,
                );
                premise_error = Some(error.at(step.span).related(extra.span, "found"));
                errors_before_misfit.get_or_insert(self.marks.errors.len());
            }
            with_stack(|| self.check_stray(extra, &latest_inputs));
        }
        AppliedRule { tracks, latest_inputs, premise_error, errors_before_misfit }
    }

    /// Keeps the tracks that ask for the step's next premise, or for none if it has no more.
    fn prefer_fitting(&self, tracks: &mut Tracks<'a>, premise: Option<&TypedStep>) {
        let Some(premise) = premise else { return tracks.prefer(|track| track.wanted().is_none()) };
        let read = |track: &Track| {
            self.context.read_inputs(premise, &track.wanted()?.inputs, &self.locations).ok()
        };
        tracks.prefer(|track| read(track).is_some_and(|inputs| inputs.has_phrase));
        tracks.prefer(|track| {
            read(track).is_some_and(|inputs| inputs.has_phrase && !inputs.comparison.differs)
        });
    }

    /// The outputs that the rules give for a goal, or `None` if it is stuck or the budget is spent.
    fn derive(&mut self, judgement: usize, inputs: &[Value]) -> Outputs {
        self.context.root.with_judgement(judgement, inputs).outputs(&mut self.events_left)
    }

    fn derived_outcome(&mut self, wanted: &WantedPremise) -> StepOutcome {
        StepOutcome { claimed: self.derive(wanted.judgement, &wanted.inputs), corrected: None }
    }

    /// Marks a step that stands where the rule of `conclusion` asks for a premise. It also tells whether
    /// the step is about another phrase than that.
    fn check_premise(
        &mut self,
        step: &'a TypedStep,
        wanted: &WantedPremise,
        (conclusion, attempt): (&TypedStep, &StepAttempt),
        role: Role,
    ) -> (StepOutcome, bool) {
        let context = self.context;
        match context.read_inputs(step, &wanted.inputs, &self.locations) {
            Ok(inputs) if inputs.has_phrase => {
                let error = inputs.comparison.differs.then(|| {
                    let error = AnswerError::WrongState(
                        context.rule_name(conclusion, attempt),
                        conclusion.line,
                    );
                    let error = context.with_rule_line(error, step, attempt.line());
                    context.with_expected(error, || context.goal_text(&wanted.inputs))
                });
                let goal = StepGoal {
                    judgement: wanted.judgement,
                    inputs,
                    expected: &wanted.inputs,
                    error,
                };
                (self.check_step(step, goal, role), false)
            }
            other => {
                let outcome = match self.check_stray(step, &wanted.inputs) {
                    Some((judgement, outcome)) if judgement == wanted.judgement => outcome,
                    _ => self.derived_outcome(wanted),
                };
                // A premise that cannot be read has an error of its own, and its conclusion is not blamed.
                (outcome, other.is_ok())
            }
        }
    }

    /// Marks a step that no rule has asked for, which may still be right about some phrase of the
    /// program. Its state is laid over `nearby_inputs`. It gives the step's judgement and outcome, or
    /// `None` if no phrase matches.
    fn check_stray(
        &mut self,
        step: &'a TypedStep,
        nearby_inputs: &[Value],
    ) -> Option<(usize, StepOutcome)> {
        let context = self.context;
        let rule_set = context.rule_set();
        let named_judgement = context.rule(step).map(|rule| rule_set.judgement_of(rule));
        // These are the judgements that the step could have, each with the classes of its phrases.
        let mut candidates = Vec::new();
        for (judgement, declaration) in rule_set.judgements.iter().enumerate() {
            if named_judgement.is_none_or(|named| named == judgement)
                && rule_set.arity(judgement).0 == nearby_inputs.len()
            {
                let classes = rule_set.sorts.classes(&declaration.inputs[0]).unwrap_or_default();
                candidates.push((judgement, classes));
            }
        }
        let mut error = AnswerError::WrongGoal(
            "this is no phrase of the goal",
            "copy the phrase from the step that this is a premise of, with the parentheses that it needs",
        );
        for phrase in context.phrases.iter() {
            let class = ValueClass::of(phrase);
            let Some(&(judgement, _)) =
                candidates.iter().find(|(_, classes)| classes.contains(&class))
            else {
                continue;
            };
            let Some(events_left) = self.events_left.checked_sub(COMPARISON_COST) else { break };
            self.events_left = events_left;
            let expected = &with_phrase(nearby_inputs, phrase);
            match context.read_inputs(step, expected, &self.locations) {
                Ok(inputs) if inputs.has_phrase => {
                    let goal = StepGoal { judgement, inputs, expected, error: None };
                    return Some((judgement, self.check_step(step, goal, Role::Stray)));
                }
                Ok(_) => {}
                Err(unreadable) => error = unreadable,
            }
        }
        self.record(step, Role::Stray, Some((self.marks.errors.len(), error.at(step.span))));
        for &premise in &step.premises {
            with_stack(|| self.check_stray(&context.file.steps[premise], nearby_inputs));
        }
        None
    }

    /// Whether a premise is not about the expected phrase, but about a later part of its conclusion's
    /// phrase, `parent`, or about all of that. If so, the expected premise has been left out.
    fn is_for_later(&self, premise: &TypedStep, expected: &[Value], parent: &Value) -> bool {
        let is_about =
            |phrase: &Value| self.context.has_phrase(premise, &with_phrase(expected, phrase));
        if is_about(&expected[0]) {
            return false;
        }
        let mut parts = Vec::new();
        for part in parent.items() {
            match part {
                Value::Seq(items) => parts.extend(items.iter().map(|(_, item)| item)),
                _ => parts.push(part),
            }
        }
        let start = |phrase: &Value| phrase.span().map(|span| span.start);
        parts.into_iter().any(|part| start(part) > start(&expected[0]) && is_about(part))
            || is_about(parent)
    }

    /// Adds parentheses to a phrase if the step names their rule, and otherwise removes them. So
    /// parentheses have a step only where the student gives them one. Strict marking adds none.
    fn match_parentheses(&self, mut phrase: Value, rule: Option<usize>) -> Value {
        let (Some(form), Some(rule)) = (self.context.phrases.parentheses(), rule) else {
            return phrase;
        };
        let is_parenthesised = |phrase: &Value| ValueClass::of(phrase) == ValueClass::Form(form);
        let cases = &self.context.rule_set().cases;
        let names_their_rule =
            cases.iter().any(|case| case.rule == rule && case.form == Some(form));
        if !names_their_rule {
            while is_parenthesised(&phrase) {
                phrase = phrase.items()[0].clone();
            }
        } else if !is_parenthesised(&phrase) && !self.context.is_strict {
            phrase = Value::phrase(form, phrase.span().unwrap_or_default(), false, vec![phrase]);
        }
        phrase
    }
}

/// Runs an attempt at `step` to its next pause. If it draws, the draw is the one that the step means.
fn advance<'a>(
    context: &MarkingContext<'a>,
    attempt: &mut StepAttempt<'a>,
    step: &TypedStep,
    next_premise: Option<&TypedStep>,
) -> Pause {
    let mut pause = attempt.advance();
    if attempt.take_new_draw()
        && let Some(replay) = context.redraw(attempt, &pause, step, next_premise)
    {
        (*attempt, pause) = replay;
    }
    pause
}

fn are_same(left: &Outputs, right: &Outputs) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => Value::same_fingerprints(left, right),
        _ => left.is_none() && right.is_none(),
    }
}

/// The same inputs, for another phrase.
fn with_phrase(inputs: &[Value], phrase: &Value) -> Vec<Value> {
    [std::slice::from_ref(phrase), &inputs[1..]].concat()
}

/// Outputs to lay a claim over when the rule gives none. The last is the latest state, and any others
/// are `bottom`.
fn placeholder_outputs(count: usize, latest_inputs: &[Value]) -> Vec<Value> {
    let mut outputs = vec![Value::default(); count];
    if let (Some(last), Some(state)) = (outputs.last_mut(), latest_inputs.last()) {
        *last = state.clone();
    }
    outputs
}
