//! Walks the tree of a derivation's steps, and judges each on the outputs that its own premises claim.

use super::application::{Exclusion, Pause, StepAttempt};
use super::context::{MarkingContext, StepInputs};
use super::results::RuleResult;
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::step::TypedStep;
use crate::classroom::answers::view::ValueView;
use crate::derivation::{Value, plain};
use crate::rules::Goal;
use crate::rules::il::sorts::ValueClass;
use crate::source::{Diagnostic, Problem, closest, excerpt, with_stack};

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
    /// The errors, of which each step has at most one.
    pub errors: Vec<Diagnostic>,
}

/// Marks the context's file as a derivation of `goal`.
pub fn mark_steps(context: &MarkingContext, goal: &Goal) -> Marks {
    let mut checker = Checker {
        context,
        phrases: ProgramPhrases::of(context.root),
        marks: Marks::default(),
        events_left: EVENT_BUDGET,
    };
    let step = &context.file.steps[0];
    match context.read_inputs(step, &goal.inputs, &checker.phrases) {
        Ok(inputs) => {
            let error = inputs.comparison.differs.then(|| {
                let error = AnswerError::WrongGoal(
                    "the goal does not start in this state",
                    "give each variable that is in scope its value",
                );
                context.with_expected(error.at(step.span), || context.goal_text(&goal.inputs))
            });
            checker.check_step(step, goal.judgement, inputs, Role::Needed, error);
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
    phrases: ProgramPhrases<'a>,
    marks: Marks,
    events_left: u64,
}

/// The outcome of running the rules through one step's premises.
struct AppliedRule<'a> {
    application: StepAttempt<'a>,
    result: RuleResult,
    /// The inputs of the last premise that the rule asked for, or else the step's own.
    latest_inputs: Vec<Value>,
    /// The first error in which premises the step has.
    premise_error: Option<Diagnostic>,
}

/// The outcome of checking one premise.
struct CheckedPremise {
    /// The outputs that the rule goes on with, or `None` for `stuck`.
    outputs: Option<Vec<Value>>,
    /// Whether the step is missing, or has another phrase or state than the rule asks for.
    is_mismatch: bool,
}

/// What a stray step claims, once its phrase has been found in the program.
struct StrayClaim {
    judgement: usize,
    /// The outputs, or `None` for `stuck`.
    outputs: Option<Vec<Value>>,
}

impl<'a> Checker<'a> {
    /// Marks a step and all its premises. Returns the outputs that it claims, or `None` for `stuck`.
    ///
    /// `input_error` is an error that the caller has already found in the step's inputs.
    fn check_step(
        &mut self,
        step: &'a TypedStep,
        judgement: usize,
        mut inputs: StepInputs,
        role: Role,
        input_error: Option<Diagnostic>,
    ) -> Option<Vec<Value>> {
        let context = self.context;
        let rule_set = context.rule_set();
        let undefined =
            inputs.undefined.as_deref().map(|name| AnswerError::undefined(name).at(step.span));
        inputs.values[0] = self.match_parentheses(inputs.values[0].clone(), context.rule(step));

        let errors_before = self.marks.errors.len();
        let AppliedRule { application, result, latest_inputs, premise_error } =
            self.apply_rule(step, judgement, &inputs.values, role);
        let has_wrong_premise = self.marks.errors.len() > errors_before;

        let expected = match result.outputs() {
            Some(outputs) => outputs.to_vec(),
            None => placeholder_outputs(rule_set.arity(judgement).1, &latest_inputs),
        };
        let view = ValueView::new(context.root, &inputs.values, &expected);
        let claim = context.read_claim(step, &expected, &view, &self.phrases);
        let result_error = || {
            let error = context.result_error(step, &application, &result, &claim)?;
            let error = context.with_expected(error, || result.show(&view));
            if has_wrong_premise {
                return Some(
                    error.note("a step that this one rests on is wrong too; mend that first"),
                );
            }
            Some(error)
        };
        let unfinished = |what| {
            context.with_expected(AnswerError::Unfinished(what).at(step.span), || {
                format!("{} by {}", result.show(&view), rule_set.rules[application.rule()].name)
            })
        };
        // Only the first of a step's errors is reported. A step that names no rule is just unfinished.
        let error = match &step.rule {
            None => Some(unfinished("the rule")),
            Some(name) => self
                .rule_error(step, name, &application)
                .or(input_error)
                .or(undefined)
                .or(premise_error)
                .or_else(result_error)
                .or_else(|| claim.has_blank.then(|| unfinished("the result")))
                .or_else(|| inputs.comparison.has_blank.then(|| unfinished("a state"))),
        };
        self.record(step, role, error);

        if step.judgement.has_only_blank_outputs() {
            result.outputs().map(<[_]>::to_vec)
        } else if step.judgement.is_stuck() {
            None
        } else {
            Some(claim.outputs)
        }
    }

    fn record(&mut self, step: &TypedStep, role: Role, error: Option<Diagnostic>) {
        if let Some(error) = error {
            self.marks.errors.push(error);
            return;
        }
        self.marks.right_lines.push(step.line);
        if role == Role::Needed {
            self.marks.right_and_needed += 1;
        }
    }

    /// Runs the rules on a step's inputs. Each premise that they ask for is answered by the step's
    /// next premise, which is marked on the way; one that the step leaves out is derived.
    fn apply_rule(
        &mut self,
        step: &'a TypedStep,
        judgement: usize,
        step_inputs: &[Value],
        role: Role,
    ) -> AppliedRule<'a> {
        let context = self.context;
        let mut application = StepAttempt::new(context.root.with_judgement(judgement, step_inputs));
        let mut premises = step.premises.iter().map(|index| &context.file.steps[*index]).peekable();
        let mut latest_inputs = step_inputs.to_vec();
        let mut premise_error = None;
        let result = loop {
            let mut pause = application.advance();
            if application.take_has_drawn()
                && let Some(replay) =
                    context.redraw(&application, &pause, step, premises.peek().copied())
            {
                (application, pause) = replay;
            }
            let (judgement, inputs, is_lap) = match pause {
                Pause::Premise { judgement, inputs, is_lap } => (judgement, inputs, is_lap),
                Pause::Concluded(outputs) => break RuleResult::Outputs(outputs),
                Pause::Failed => break RuleResult::FailedCondition,
            };
            let premise =
                premises.next_if(|premise| !self.is_for_later(premise, &inputs, &step_inputs[0]));
            let checked = match premise {
                Some(premise) => {
                    with_stack(|| self.check_premise(premise, judgement, &inputs, role))
                }
                None => {
                    CheckedPremise { outputs: self.derive(judgement, &inputs), is_mismatch: true }
                }
            };
            if checked.is_mismatch && premise_error.is_none() {
                premise_error = Some(self.mismatch_error(
                    step,
                    &application,
                    &inputs,
                    premise,
                    premises.clone(),
                ));
            }
            latest_inputs = inputs;
            match checked.outputs {
                None => break RuleResult::StuckPremise,
                Some(outputs) if outputs.len() != context.rule_set().arity(judgement).1 => {
                    break RuleResult::FailedCondition;
                }
                Some(outputs) if is_lap => break RuleResult::Outputs(outputs),
                Some(outputs) => application.supply(outputs),
            }
        };
        for extra in premises {
            if premise_error.is_none() {
                let error =
                    AnswerError::ExtraPremise(context.rule_name(step, &application), extra.line);
                premise_error = Some(error.at(step.span).related(extra.span, "found"));
            }
            with_stack(|| self.check_stray(extra, &latest_inputs));
        }
        AppliedRule { application, result, latest_inputs, premise_error }
    }

    /// The outputs that the rules give for a goal, or `None` if it is stuck or the budget is spent.
    fn derive(&mut self, judgement: usize, inputs: &[Value]) -> Option<Vec<Value>> {
        self.context.root.with_judgement(judgement, inputs).outputs(&mut self.events_left)
    }

    /// The error for a step whose rule asks for a premise with the `expected` inputs, and which has
    /// `found` in that place, followed by the `later` premises.
    fn mismatch_error(
        &self,
        step: &TypedStep,
        application: &StepAttempt,
        expected: &[Value],
        found: Option<&TypedStep>,
        mut later: impl Iterator<Item = &'a TypedStep>,
    ) -> Diagnostic {
        let context = self.context;
        let rule = context.rule_name(step, application);
        let has_phrase = |premise: &TypedStep| context.has_phrase(premise, expected, &self.phrases);
        let error = match (found, later.find(|premise| has_phrase(premise))) {
            (Some(found), _) if has_phrase(found) => AnswerError::WrongState(rule, found.line),
            (_, Some(misplaced)) => AnswerError::MisplacedPremise(rule, misplaced.line),
            (Some(found), None) => AnswerError::WrongPremise(rule, found.line),
            (None, None) => AnswerError::MissingPremise(rule),
        };
        let mut error = context.with_rule_line(error, step, application.line());
        if let Some(found) = found {
            error = error.related(found.span, "found");
        }
        context.with_expected(error, || context.goal_text(expected))
    }

    /// The error for a step that names a rule which does not exist, or does not apply.
    fn rule_error(
        &self,
        step: &TypedStep,
        name: &str,
        application: &StepAttempt,
    ) -> Option<Diagnostic> {
        let context = self.context;
        let rules = &context.rule_set().rules;
        let error = match context.rule(step) {
            None => {
                // One who writes `while` probably means a rule such as `while-true`.
                let prefix = name.to_lowercase() + "-";
                let names = rules.iter().map(|rule| rule.name.as_str());
                let family =
                    names.clone().filter(|other| other.to_lowercase().starts_with(&prefix));
                let meant = family.min_by_key(|other| other.len()).or_else(|| closest(name, names));
                AnswerError::UnknownRule(excerpt(name)).at(step.span).did_you_mean(meant)
            }
            Some(rule) => {
                let error = AnswerError::WrongRule(rules[rule].name.to_owned());
                match application.excludes(rule)? {
                    Exclusion::FailedLine(line) => context.with_rule_line(error, step, line),
                    Exclusion::NotACandidate => {
                        let conclusion = plain(&rules[rule].figures[0].conclusion);
                        error.at(step.span).note(format!("the rule's line: {conclusion}"))
                    }
                }
            }
        };
        Some(context.with_expected(error, || format!("[{}]", rules[application.rule()].name)))
    }

    /// Marks a step that stands where a rule asks for a premise with the `expected` inputs.
    fn check_premise(
        &mut self,
        step: &'a TypedStep,
        judgement: usize,
        expected: &[Value],
        role: Role,
    ) -> CheckedPremise {
        match self.context.read_inputs(step, expected, &self.phrases) {
            Ok(inputs) if inputs.has_phrase => {
                let is_mismatch = inputs.comparison.differs;
                let outputs = self.check_step(step, judgement, inputs, role, None);
                CheckedPremise { outputs, is_mismatch }
            }
            other => {
                let outputs = match self.check_stray(step, expected) {
                    Some(claim) if claim.judgement == judgement => claim.outputs,
                    _ => self.derive(judgement, expected),
                };
                // A premise that cannot be read has an error of its own, and its conclusion is not blamed.
                CheckedPremise { outputs, is_mismatch: other.is_ok() }
            }
        }
    }

    /// Marks a step that no rule has asked for, which may still be right about some phrase of the
    /// program. Its state is laid over `nearby_inputs`. It gives `None` if no phrase matches.
    fn check_stray(&mut self, step: &'a TypedStep, nearby_inputs: &[Value]) -> Option<StrayClaim> {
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
            "copy the phrase from the step below, with the parentheses that it needs",
        );
        let phrases = ProgramPhrases::of(context.root);
        for phrase in phrases.iter() {
            let class = ValueClass::of(phrase);
            let Some(&(judgement, _)) =
                candidates.iter().find(|(_, classes)| classes.contains(&class))
            else {
                continue;
            };
            let Some(events_left) = self.events_left.checked_sub(COMPARISON_COST) else { break };
            self.events_left = events_left;
            match context.read_inputs(step, &with_phrase(nearby_inputs, phrase), &self.phrases) {
                Ok(inputs) if inputs.has_phrase => {
                    let outputs = self.check_step(step, judgement, inputs, Role::Stray, None);
                    return Some(StrayClaim { judgement, outputs });
                }
                Ok(_) => {}
                Err(unreadable) => error = unreadable,
            }
        }
        self.marks.errors.push(error.at(step.span));
        for &premise in &step.premises {
            with_stack(|| self.check_stray(&context.file.steps[premise], nearby_inputs));
        }
        None
    }

    /// Whether a premise is not about the expected phrase, but about a later part of its conclusion's
    /// phrase, `parent`, or about all of that. If so, the expected premise has been left out.
    fn is_for_later(&self, premise: &TypedStep, expected: &[Value], parent: &Value) -> bool {
        let is_about = |phrase: &Value| {
            self.context.has_phrase(premise, &with_phrase(expected, phrase), &self.phrases)
        };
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
    /// parentheses have a step only where the student gives them one.
    fn match_parentheses(&self, mut phrase: Value, rule: Option<usize>) -> Value {
        let (Some(form), Some(rule)) = (self.phrases.parentheses(), rule) else { return phrase };
        let is_parenthesised = |phrase: &Value| ValueClass::of(phrase) == ValueClass::Form(form);
        let cases = &self.context.rule_set().cases;
        let names_their_rule =
            cases.iter().any(|case| case.rule == rule && case.form == Some(form));
        if !names_their_rule {
            while is_parenthesised(&phrase) {
                phrase = phrase.items()[0].clone();
            }
        } else if !is_parenthesised(&phrase) {
            phrase = Value::phrase(form, phrase.span().unwrap_or_default(), false, vec![phrase]);
        }
        phrase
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
