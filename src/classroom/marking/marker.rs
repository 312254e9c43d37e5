//! Marks a derivation. Each step is judged by itself, on the results that its own premises claim.

use super::attempt::{Attempt, Need};
use super::submission::{Marking, StepGoal};
use crate::classroom::answers::errors::Slip;
use crate::classroom::answers::phrases::Phrases;
use crate::classroom::answers::sheet::Step;
use crate::classroom::answers::tokens::joined;
use crate::classroom::answers::views::{Fit, Views};
use crate::classroom::answers::written::Written;
use crate::derivation::{Value, plain};
use crate::rules::Goal;
use crate::rules::il::sorts::Class;
use crate::source::{Diagnostic, Problem, closest, excerpt, plural, with_stack};

/// For working out, in one file, the premises that are left out.
const MOST_EVENTS: u64 = 5_000_000;

#[derive(Default)]
pub struct Marks {
    /// The lines of the steps that are right; and how many of those stand where a rule needs them.
    pub right: Vec<usize>,
    pub needed: usize,
    /// At most one for each step.
    pub slips: Vec<Diagnostic>,
}

struct Marker<'a> {
    marking: &'a Marking<'a>,
    phrases: Phrases<'a>,
    marks: Marks,
    events: u64,
}

impl Marking<'_> {
    pub fn marks(&self, goal: &Goal) -> Marks {
        let mut marker = Marker {
            marking: self,
            phrases: Phrases::of(self.stage),
            marks: Marks::default(),
            events: MOST_EVENTS,
        };
        let step = &self.sheet.steps[0];
        match self.lay_over(step, &goal.inputs, &marker.phrases) {
            Ok(laid) if laid.fit.differs => {
                let slip = Slip::WrongGoal(
                    "the goal does not start in this state",
                    "give each variable that is in scope its value",
                );
                let slip = self.expecting(slip.at(step.span), || self.goal_text(&goal.inputs));
                marker.judge(step, goal.judgement, laid, (true, Some(slip)));
            }
            Ok(laid) => _ = marker.judge(step, goal.judgement, laid, (true, None)),
            Err(slip) => marker.marks.slips.push(slip.at(step.span)),
        }
        marker.marks
    }
}

impl<'a> Marker<'a> {
    /// Gives the outputs that the step claims, or `None` for `stuck`. It may not be `needed`, and may have a `slip` already.
    fn judge(
        &mut self,
        step: &'a Step,
        judgement: usize,
        mut goal: StepGoal,
        (is_needed, mut slip): (bool, Option<Diagnostic>),
    ) -> Option<Vec<Value>> {
        let (marking, book, rule) = (self.marking, self.marking.book(), self.marking.rule(step));
        slip = slip.or(goal.undefined.as_deref().map(|name| Slip::undefined(name).at(step.span)));
        goal.inputs[0] = self.with_own_parentheses(goal.inputs[0].clone(), rule);
        let mut attempt = Attempt::at(marking.stage.at(judgement, &goal.inputs));
        let mut premises = step.premises.iter().map(|at| &marking.sheet.steps[*at]).peekable();
        let name = |attempt: &Attempt| book.rules[rule.unwrap_or(attempt.rule())].name.to_owned();
        let (mut latest, mut is_blocked) = (goal.inputs.clone(), false);
        let earlier = self.marks.slips.len();
        let given = loop {
            let mut need = attempt.next();
            if attempt.has_drawn() {
                (attempt, need) = marking.draw((attempt, need), step, premises.peek().copied());
            }
            let (wanted, inputs, is_lap) = match need {
                Need::Premise(wanted, inputs, is_lap) => (wanted, inputs, is_lap),
                Need::Conclusion(outputs) => break Some(outputs),
                Need::Nothing => break None,
            };
            latest.clone_from(&inputs);
            let premise =
                premises.next_if(|premise| !self.is_for_later(premise, &inputs, &goal.inputs[0]));
            let (outputs, is_apt) = match premise {
                Some(premise) => with_stack(|| self.premise(premise, wanted, &inputs, is_needed)),
                None => (marking.stage.at(wanted, &inputs).outputs(&mut self.events), false),
            };
            if !is_apt && slip.is_none() {
                let is_about = |own: &&Step| self.has_phrase(own, &inputs);
                let own = match (premise, premises.clone().find(is_about)) {
                    (Some(own), _) if is_about(&own) => Slip::WrongState(name(&attempt), own.line),
                    (_, Some(later)) => Slip::MisplacedPremise(name(&attempt), later.line),
                    (Some(own), None) => Slip::WrongPremise(name(&attempt), own.line),
                    (None, None) => Slip::MissingPremise(name(&attempt)),
                };
                let own = premise
                    .into_iter()
                    .fold(marking.at_line(own, step, attempt.line()), |own, premise| {
                        own.related(premise.span, "found")
                    });
                slip = Some(marking.expecting(own, || marking.goal_text(&inputs)));
            }
            is_blocked = outputs.is_none();
            match outputs.filter(|all| all.len() == book.arity(wanted).1) {
                Some(outputs) if !is_lap => attempt.answer(outputs),
                outputs => break outputs,
            }
        };
        for extra in premises {
            slip = slip.or(Some(
                Slip::ExtraPremise(name(&attempt), extra.line)
                    .at(step.span)
                    .related(extra.span, "found"),
            ));
            with_stack(|| self.stray(extra, &latest));
        }

        let fallback = || vec![latest.last().cloned().unwrap_or_default(); book.arity(judgement).1];
        let like = given.clone().unwrap_or_else(|| {
            fallback()
                .into_iter()
                .enumerate()
                .map(|(at, v)| if at + 1 < book.arity(judgement).1 { Value::default() } else { v })
                .collect()
        });
        let (claimed, fit, result) = self.result(step, &goal.inputs, &like);
        let found = |own: Diagnostic| {
            own.note(format!(
                "found: {}",
                excerpt(&Vec::from_iter(step.outputs.iter().map(|all| joined(all))).join(", "))
            ))
        };
        let views = Views::new(marking.stage, &goal.inputs, &like);
        let expected = || {
            given.as_ref().map_or("stuck".to_owned(), |all| {
                Vec::from_iter(all.iter().map(|v| views.show(v))).join(", ")
            })
        };
        let is_blank = step.outputs.iter().all(|own| matches!(&own[..], [mark] if mark == "?"));
        let of_result = match (result, &given) {
            _ if is_blank => None,
            (_, None) if step.is_stuck() => None,
            (_, None) if is_blocked => Some(marking.at_line(
                Slip::WrongResult(name(&attempt), "a result, since a premise has none".to_owned()),
                step,
                attempt.line(),
            )),
            (_, None) => {
                Some(marking.at_line(Slip::FailedCondition(name(&attempt)), step, attempt.line()))
            }
            (Err(unreadable), _) if !step.is_stuck() => Some(unreadable.at(step.span)),
            (Ok(None), _) => None,
            (at, _) => {
                let at = at.ok().flatten().unwrap_or(0);
                let own = Slip::WrongResult(
                    name(&attempt),
                    format!("`{}`", excerpt(&joined(&step.outputs[at]))),
                );
                Some(marking.at_line(own, step, attempt.line_of_output(at)))
            }
        };
        let of_result = of_result.map(|own| marking.expecting(found(own), expected)).map(|own| {
            let is_alone = self.marks.slips.len() == earlier;
            if is_alone {
                own
            } else {
                own.note("a step that this one rests on is wrong too; mend that first")
            }
        });
        let blank = [
            (step.rule.is_none(), "the rule"),
            (fit.has_blank, "the result"),
            (goal.fit.has_blank, "a state"),
        ];
        let blank = blank.into_iter().find(|(is, _)| *is).map(|(_, what)| {
            marking.expecting(Slip::Unfinished(what).at(step.span), || {
                format!("{} by {}", expected(), book.rules[attempt.rule()].name)
            })
        });
        // With no rule named, what is missing is only unfinished.
        let slip = if step.rule.is_none() {
            blank
        } else {
            self.wrong_rule(step, rule, &attempt).or(slip).or(of_result).or(blank)
        };
        self.marks.right.extend(slip.is_none().then_some(step.line));
        self.marks.needed += usize::from(slip.is_none() && is_needed);
        self.marks.slips.extend(slip);
        if is_blank { given } else { (!step.is_stuck()).then_some(claimed) }
    }

    fn wrong_rule(
        &self,
        step: &Step,
        rule: Option<usize>,
        attempt: &Attempt,
    ) -> Option<Diagnostic> {
        let (marking, rules, name) =
            (self.marking, &self.marking.book().rules, step.rule.as_ref()?);
        let slip = match rule {
            None => {
                let (all, family) =
                    (rules.iter().map(|rule| rule.name.as_str()), name.to_lowercase() + "-");
                let longer = all.clone().filter(|own| own.to_lowercase().starts_with(&family));
                let meant = longer.min_by_key(|own| own.len()).or_else(|| closest(name, all));
                Slip::UnknownRule(excerpt(name)).at(step.span).did_you_mean(meant)
            }
            Some(rule) => {
                let slip = Slip::WrongRule(rules[rule].name.to_owned());
                match attempt.rules_out(rule)? {
                    Some(line) => marking.at_line(slip, step, line),
                    None => slip.at(step.span).note(format!(
                        "the rule's line: {}",
                        plain(&rules[rule].figures[0].conclusion)
                    )),
                }
            }
        };
        Some(marking.expecting(slip, || format!("[{}]", rules[attempt.rule()].name)))
    }

    /// The outputs that a step claims, and the position of the first that differs.
    fn result(
        &self,
        step: &Step,
        inputs: &[Value],
        like: &[Value],
    ) -> (Vec<Value>, Fit, Result<Option<usize>, Slip>) {
        let (views, mut claimed, mut whole) =
            (Views::new(self.marking.stage, inputs, like), like.to_vec(), Fit::default());
        let mut read = || {
            if step.outputs.len() != like.len() {
                whole.has_blank = matches!(&step.outputs[..], [only] if joined(only) == "?");
                let cause = format!(
                    "this judgement gives {}, and the step has {}",
                    plural(like.len(), "result"),
                    step.outputs.len()
                );
                return Err(Slip::Unreadable(
                    cause,
                    "write a value and the state that is left as `<3, [x |-> 2]>`; `simref rules` shows the form of each judgement",
                ));
            }
            let mut first = None;
            for (at, (field, output)) in step.outputs.iter().zip(&mut claimed).enumerate() {
                let mut fit = Fit::default();
                let is_named = views.is_state(output) && !step.is_stuck();
                let is_phrase = matches!(output, Value::Phrase(_))
                    && self.phrases.matches(
                        &self.marking.sheet.definitions.phrase(field)?,
                        output,
                        self.marking.reparse,
                    );
                match (!is_phrase)
                    .then(|| self.marking.sheet.definitions.value(field))
                    .transpose()?
                {
                    Some(Written::Atom(name))
                        if is_named && name.starts_with(char::is_alphabetic) =>
                    {
                        (views.show(output) == "[]").then_some(()).ok_or(Slip::undefined(&name))?;
                    }
                    Some(written) => *output = views.read(&written, output, &mut fit),
                    None => {}
                }
                (first, whole.has_blank) =
                    (first.or(fit.differs.then_some(at)), whole.has_blank || fit.has_blank);
            }
            Ok(first)
        };
        let result = read();
        (claimed, whole, result)
    }

    /// Gives what it claims, and whether it is the premise that is wanted.
    fn premise(
        &mut self,
        step: &'a Step,
        judgement: usize,
        wanted: &[Value],
        is_needed: bool,
    ) -> (Option<Vec<Value>>, bool) {
        match self.marking.lay_over(step, wanted, &self.phrases) {
            Ok(goal) if goal.has_phrase => {
                let is_apt = !goal.fit.differs;
                (self.judge(step, judgement, goal, (is_needed, None)), is_apt)
            }
            laid => {
                let claimed = self.stray(step, wanted).filter(|(own, _)| *own == judgement);
                let worked_out =
                    || self.marking.stage.at(judgement, wanted).outputs(&mut self.events);
                (claimed.map_or_else(worked_out, |(_, outputs)| outputs), laid.is_err())
            }
        }
    }

    /// A step that no rule has asked for may still be right, about some phrase of the program.
    fn stray(&mut self, step: &'a Step, like: &[Value]) -> Option<(usize, Option<Vec<Value>>)> {
        let (marking, book) = (self.marking, self.marking.book());
        let own = marking.rule(step).map(|rule| book.judgement_of(rule));
        let judgements = (0..book.judgements.len())
            .filter(|&at| own.is_none_or(|own| own == at) && book.arity(at).0 == like.len());
        let classes = Vec::from_iter(judgements.map(|at| {
            (at, book.sorts.classes(&book.judgements[at].inputs[0]).unwrap_or_default())
        }));
        let mut unreadable = None;
        let phrases = Phrases::of(marking.stage);
        for phrase in phrases.all() {
            let Some((judgement, _)) =
                classes.iter().find(|(_, own)| own.contains(&Class::of(phrase)))
            else {
                continue;
            };
            let Some(events) = self.events.checked_sub(20) else { break };
            self.events = events;
            match marking.lay_over(
                step,
                &[std::slice::from_ref(phrase), &like[1..]].concat(),
                &self.phrases,
            ) {
                Ok(goal) if goal.has_phrase => {
                    return Some((*judgement, self.judge(step, *judgement, goal, (false, None))));
                }
                Ok(_) => {}
                Err(slip) => unreadable = Some(slip),
            }
        }
        let unknown = Slip::WrongGoal(
            "this is no phrase of the goal",
            "copy the phrase from the step below, with the parentheses that it needs",
        );
        self.marks.slips.push(unreadable.unwrap_or(unknown).at(step.span));
        step.premises
            .iter()
            .for_each(|at| _ = with_stack(|| self.stray(&marking.sheet.steps[*at], like)));
        None
    }

    fn has_phrase(&self, step: &Step, wanted: &[Value]) -> bool {
        self.marking.lay_over(step, wanted, &self.phrases).is_ok_and(|goal| goal.has_phrase)
    }

    /// Whether a step is not about the phrase that is wanted, but about a later one of the same conclusion.
    fn is_for_later(&self, step: &Step, wanted: &[Value], whole: &Value) -> bool {
        let is_about = |phrase: &Value| {
            let inputs = [std::slice::from_ref(phrase), &wanted[1..]].concat();
            self.has_phrase(step, &inputs)
        };
        let parts = whole.items().iter().flat_map(|part| {
            if let Value::Seq(all) = part {
                Vec::from_iter(all.iter().map(|(_, v)| v))
            } else {
                vec![part]
            }
        });
        let start = |v: &Value| v.span().map(|span| span.start);
        !is_about(&wanted[0])
            && parts.filter(|part| start(part) > start(&wanted[0])).chain([whole]).any(is_about)
    }

    /// Parentheses have a step only where the student gives them one.
    fn with_own_parentheses(&self, mut phrase: Value, rule: Option<usize>) -> Value {
        let Some((form, rule)) = self.phrases.parentheses().zip(rule) else { return phrase };
        let is_theirs = self
            .marking
            .book()
            .cases
            .iter()
            .any(|case| case.rule == rule && case.form == Some(form));
        if is_theirs && Class::of(&phrase) != Class::Form(form) {
            return Value::phrase(form, phrase.span().unwrap_or_default(), false, vec![phrase]);
        }
        while !is_theirs && Class::of(&phrase) == Class::Form(form) {
            phrase = phrase.items()[0].clone();
        }
        phrase
    }
}
