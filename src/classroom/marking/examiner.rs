//! Marks a file that holds a derivation, by itself or as the answer to an exercise.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::marker::Marks;
use super::submission::Marking;
use crate::classroom::answers::phrases::Phrases;
use crate::classroom::answers::question::Question;
use crate::classroom::answers::sheet::Sheet;
use crate::language::{Failure, Language};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostic, Diagnostics, Edit, Options, Source, Sources, Span};

/// No exercise's solution is counted further.
const MOST_STEPS: usize = 100_000;

/// A file, as far as it can be read.
pub struct Paper {
    sources: Arc<Sources>,
    sheet: Sheet,
    errors: Vec<Diagnostic>,
}

impl Paper {
    pub fn read(source: Source) -> Result<Self, Failure> {
        let mut sources = Sources::default();
        Case { source, options: Options::default() }.read(&mut sources)?;
        Ok(Self::parse(sources))
    }

    pub fn of(name: &str, text: &str) -> Self {
        let mut sources = Sources::default();
        // One that is too large is as good as empty.
        _ = sources.add(name, None, text, None).or_else(|_| sources.add(name, None, "", None));
        Self::parse(sources)
    }

    fn parse(sources: Sources) -> Self {
        let (sheet, errors) = Sheet::parse(sources.file_of(Span::default()));
        Self { sources: Arc::new(sources), sheet, errors }
    }

    /// As its first line names it.
    pub fn language(&self) -> Option<&str> {
        self.sheet.preamble.language.as_deref()
    }

    fn report(
        &self,
        (steps, right): (usize, usize),
        sound: Vec<usize>,
        slips: Vec<Diagnostic>,
    ) -> Report {
        Report { steps, right, sound, slips: Diagnostics::new(self.sources.clone(), slips) }
    }

    fn rejected(&self, errors: Vec<Diagnostic>) -> Failure {
        Failure::Rejected(Diagnostics::new(self.sources.clone(), errors))
    }
}

pub struct Report {
    pub steps: usize,
    pub right: usize,
    /// The lines of the steps that are right in themselves, even if the solution has no such step.
    #[cfg_attr(not(feature = "playground"), allow(dead_code))]
    pub sound: Vec<usize>,
    pub slips: Diagnostics,
}

#[derive(Clone, Copy)]
pub struct Examiner<'a> {
    pub language: &'static dyn Language,
    pub rules: Option<&'a Arc<RuleSet>>,
    pub exercise: Option<&'a Paper>,
    pub reveals: bool,
}

impl Examiner<'_> {
    /// An error is the exercise's. Whatever is wrong with the answer is in the report.
    pub fn mark(&self, answer: &Paper) -> Result<Report, Failure> {
        let asked = self.exercise.unwrap_or(answer);
        // A line that cannot be read costs only itself, unless it may be the conclusion.
        let start = asked
            .sheet
            .steps
            .first()
            .filter(|_| self.exercise.is_none())
            .map_or(u32::MAX, |step| step.span.start);
        let marked = match &asked.errors[..] {
            errors if errors.iter().all(|error| error.span.start > start) => {
                self.question(asked).and_then(|question| {
                    question.on_stage(|stage| self.on(stage, &question, asked, answer))?
                })
            }
            errors => Err(asked.rejected(errors.to_vec())),
        };
        let slips = match marked {
            Ok(report) => return Ok(report),
            Err(failure) if self.exercise.is_some() => return Err(failure),
            Err(_) if !answer.errors.is_empty() => answer.errors.clone(),
            Err(failure) => vec![of_question(&failure, answer.sheet.steps[0].span)],
        };
        Ok(answer.report((answer.sheet.steps.len(), 0), Vec::new(), slips))
    }

    fn question(&self, paper: &Paper) -> Result<Question, Failure> {
        let phrase = || {
            paper
                .sheet
                .question(Question::inputs(self.language))
                .map_err(|error| paper.rejected(vec![*error]))
        };
        Question::from_preamble(self.language, self.rules.cloned(), &paper.sheet.preamble, phrase)
    }

    fn on(
        &self,
        stage: &Goal,
        question: &Question,
        asked: &Paper,
        answer: &Paper,
    ) -> Result<Report, Failure> {
        let known = RefCell::new(HashMap::new());
        let reparse = &|span, text: &str| {
            *known
                .borrow_mut()
                .entry((span, text.to_owned()))
                .or_insert_with(|| keeps_its_tree(stage, question, span, text))
        };
        let marking = |paper| Marking { stage, sheet: paper, reveals: self.reveals, reparse };
        let goal = marking(&asked.sheet).goal().map_err(|error| asked.rejected(vec![*error]))?;
        let (marking, mut slips) = (marking(&answer.sheet), answer.errors.clone());
        if self.exercise.is_none() {
            let Marks { right, slips: more, .. } = marking.marks(&goal);
            let counts = (answer.sheet.steps.len() + slips.len(), right.len());
            return Ok(answer.report(counts, right, [slips, more].concat()));
        }
        let steps = goal.instances(MOST_STEPS).0.len();
        let is_same_language =
            answer.language().is_none_or(|own| own == self.language.profile().key);
        let (right, sound) = match answer.sheet.steps.first() {
            Some(_) if is_same_language && marking.is_about(&goal) => {
                let marks = marking.marks(&goal);
                slips.extend(marks.slips);
                // A slip or a draw can make a derivation longer or shorter than the solution.
                (if slips.is_empty() { steps } else { marks.needed.min(steps - 1) }, marks.right)
            }
            Some(step) => {
                let (cause, fix) = (
                    format!("this is not the goal of `{}`", asked.sources.name()),
                    "start from the exercise's own conclusion",
                );
                slips.push(Diagnostic::error(
                    "wrong-goal".to_owned(),
                    cause,
                    fix.to_owned(),
                    step.span,
                ));
                (0, Vec::new())
            }
            None => (0, Vec::new()),
        };
        Ok(answer.report((steps, right), sound, slips))
    }
}

/// What is wrong with the phrase or the program that a derivation is about, told at its conclusion.
fn of_question(failure: &Failure, span: Span) -> Diagnostic {
    match failure {
        Failure::Rejected(all) | Failure::Stuck(all)
            if let Some(first) =
                all.iter().find(|message| message.severity == crate::source::Severity::Error) =>
        {
            let help = if first.code.starts_with("unknown-") {
                "give it a value in the conclusion's state, as in [x |-> 2]".to_owned()
            } else {
                first.help
            };
            let error = Diagnostic::error(first.code, first.message, help, span);
            if first.place.file.starts_with("program") {
                error.note(format!("at {}", first.place))
            } else {
                error
            }
        }
        Failure::Unable { cause, fix } => {
            Diagnostic::error("unreadable".to_owned(), cause.clone(), fix.clone(), span)
        }
        other => Diagnostic::error(
            "unreadable".to_owned(),
            other.to_string(),
            "check the conclusion".to_owned(),
            span,
        ),
    }
}

/// Only the language's parser knows which parentheses are redundant.
fn keeps_its_tree(stage: &Goal, question: &Question, span: Span, text: &str) -> bool {
    let file = stage.printer.sources.file_of(span);
    let edited = |whole: Span| {
        [
            file.slice(Span { end: span.start, ..whole }),
            text,
            file.slice(Span { start: span.end, ..whole }),
        ]
        .concat()
    };
    let case = match (
        &question.case.source,
        question.case.files().iter().position(|own| own.name == file.name),
    ) {
        (Source::Expression(_), _) => {
            let window = file.window.unwrap_or(file.span());
            let is_inside = window.start <= span.start && span.end <= window.end;
            is_inside.then(|| Case {
                source: Source::Expression(edited(window)),
                ..question.case.clone()
            })
        }
        (_, at) => at.map(|at| {
            question.case.edited(&[Edit {
                file: at,
                range: 0..question.case.files()[at].text.len(),
                text: edited(file.span()),
            }])
        }),
    };
    let shape = case.and_then(|case| {
        Question { case, ..question.clone() }.on_stage(|other| Phrases::of(other).shape()).ok()
    });
    shape == Some(Phrases::of(stage).shape())
}
