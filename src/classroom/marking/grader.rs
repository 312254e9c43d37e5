//! Marks a file that holds a derivation, by itself or as the answer to an exercise.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::cache::ReadingCache;
use super::checker::mark_steps;
use super::context::MarkingContext;
use super::report::{Grade, GradeReport, ParsedDerivation};
use crate::classroom::answers::errors::AnswerError;
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::subject::Subject;
use crate::classroom::answers::tokens::{Token, tokens};
use crate::classroom::defined::{self, marker::Marks};
use crate::language::{Failure, Language};
use crate::rules::{Goal, RuleSet};
use crate::source::{Case, Diagnostic, Edit, Problem, Severity, Source, Span, with_deep_stack};

/// The steps of an exercise's solution are counted no further than this.
const MAX_SOLUTION_STEPS: usize = 100_000;

/// Marks answers in one language, with these settings.
#[derive(Clone, Copy)]
pub struct Grader<'a> {
    pub language: &'static dyn Language,
    /// The user's own rules, or `None` for the built-in rules.
    pub rules: Option<&'a Arc<RuleSet>>,
    /// The exercise whose goal an answer must derive. Without one, an answer sets its own goal.
    pub exercise: Option<&'a ParsedDerivation>,
    /// Whether an error says what was expected.
    pub reveals_expected: bool,
    /// Whether answers are marked as in an exam, where nothing may be left out or added.
    pub is_strict: bool,
}

impl Grader<'_> {
    /// Marks an answer. Whatever is wrong with the answer is in the report; an `Err` means that the
    /// exercise is at fault.
    pub fn mark(&self, answer: &ParsedDerivation) -> Result<GradeReport, Failure> {
        if self.language.capabilities().queries.is_present() {
            return self.mark_by_matching(answer);
        }
        if let Some(exercise) = self.exercise {
            if !exercise.errors.is_empty() {
                return Err(exercise.rejected(exercise.errors.clone()));
            }
            return self.mark_against(exercise, answer);
        }
        // A line that cannot be read costs only itself, unless it is the conclusion.
        let steps = &answer.file.steps;
        if !answer.file.has_conclusion {
            return Ok(answer.failed(steps.len(), answer.errors.clone()));
        }
        Ok(match self.mark_against(answer, answer) {
            Ok(report) => report,
            Err(_) if !answer.errors.is_empty() => {
                answer.failed(steps.len(), answer.errors.clone())
            }
            Err(failure) => answer.failed(steps.len(), vec![subject_error(&failure, answer)]),
        })
    }

    /// Marks an answer as `mark` does. If the answer does not say which language it is in, has nothing right,
    /// and is better in one of `languages`, the report says that.
    pub fn mark_or_suggest_language(
        &self,
        answer: &ParsedDerivation,
        languages: &[&'static dyn Language],
    ) -> Result<GradeReport, Failure> {
        let mut report = self.mark(answer)?;
        if answer.language().is_some()
            || self.exercise.is_some()
            || self.rules.is_some()
            || report.right > 0
        {
            return Ok(report);
        }
        let own = self.language.profile();
        let marked_in = |&language: &&'static dyn Language| {
            let report = Grader { language, ..*self }.mark(answer).ok()?;
            let line = *report.right_lines.iter().min()?;
            Some((report.right, line, language.profile()))
        };
        let Some((_, line, other)) =
            languages.iter().rev().filter_map(marked_in).max_by_key(|(right, ..)| *right)
        else {
            return Ok(report);
        };
        let error = AnswerError::OtherLanguage { own: own.name, other: other.name, key: other.key };
        let error = error.at(answer.text().line_span(line));
        if self.can_run(answer) {
            // The answer may as well be a wrong one in this language.
            report.errors.list.push(error);
            return Ok(report);
        }
        Ok(GradeReport { verdict: Grade::Unreadable, ..answer.failed(report.steps, vec![error]) })
    }

    /// Whether the phrase or the program that an answer is about is one of this language.
    fn can_run(&self, answer: &ParsedDerivation) -> bool {
        let is_built_in = !self.language.capabilities().queries.is_present();
        is_built_in
            && answer.file.has_conclusion
            && self.subject(answer).and_then(|subject| subject.load()).is_ok()
    }

    /// Marks an answer in a language that its rules file defines.
    fn mark_by_matching(&self, answer: &ParsedDerivation) -> Result<GradeReport, Failure> {
        let rules = self.language.profile().rules.rule_set();
        let exercise = self.exercise.map(ParsedDerivation::text);
        let marks = with_deep_stack(|| {
            defined::marker::mark(rules, answer.text(), exercise, self.reveals_expected)
        });
        let Marks { steps, right, right_lines, errors, is_readable } =
            marks.map_err(|errors| self.exercise.unwrap_or(answer).rejected(errors))?;
        let report = answer.report(steps, right, right_lines, errors);
        Ok(if is_readable { report } else { GradeReport { verdict: Grade::Unreadable, ..report } })
    }

    /// Marks `answer` as a derivation of the conclusion of `question`, which is the exercise if there
    /// is one, and otherwise the answer itself.
    fn mark_against(
        &self,
        question: &ParsedDerivation,
        answer: &ParsedDerivation,
    ) -> Result<GradeReport, Failure> {
        let subject = self.subject(question)?;
        subject.with_goal(|root| {
            let cache = RefCell::new(HashMap::new());
            let reparse = &|span, text: &str| {
                *cache
                    .borrow_mut()
                    .entry((span, text.to_owned()))
                    .or_insert_with(|| keeps_its_tree(root, &subject, span, text))
            };
            let context = |file| MarkingContext {
                root,
                file,
                reveals: self.reveals_expected,
                is_strict: self.is_strict,
                reparse,
                phrases: ProgramPhrases::of(root),
                cache: ReadingCache::default(),
            };
            let goal =
                context(&question.file).goal().map_err(|error| question.rejected(vec![*error]))?;
            let context = context(&answer.file);
            Ok(match self.exercise {
                Some(exercise) => self.score_for_exercise(&context, &goal, exercise, answer),
                None => score_alone(&context, &goal, answer),
            })
        })?
    }

    fn subject(&self, question: &ParsedDerivation) -> Result<Subject, Failure> {
        let phrase = || {
            let inputs = Subject::command_inputs(self.language);
            let rules = self.rules.unwrap_or_else(|| self.language.profile().rules.rule_set());
            question
                .file
                .lone_phrase(rules, inputs)
                .map_err(|error| question.rejected(vec![*error]))
        };
        Subject::from_preamble(self.language, self.rules.cloned(), &question.file.preamble, phrase)
    }

    /// Scores an answer out of the number of steps that the exercise's solution has.
    fn score_for_exercise(
        &self,
        context: &MarkingContext,
        goal: &Goal,
        exercise: &ParsedDerivation,
        answer: &ParsedDerivation,
    ) -> GradeReport {
        let steps = goal.instances(MAX_SOLUTION_STEPS).0.len();
        let mut errors = answer.errors.clone();
        let Some(conclusion) = answer.file.steps.first() else {
            return answer.failed(steps, errors);
        };
        let is_same_language =
            answer.language().is_none_or(|key| key == self.language.profile().key);
        // An answer need not repeat the exercise's program, but must not have another.
        let files = &answer.file.preamble.files;
        let is_same_program = files.is_empty()
            || program_tokens(files) == program_tokens(&exercise.file.preamble.files);
        if !is_same_language || !is_same_program || !context.concludes(goal) {
            let cause = format!("this is not the goal of `{}`", exercise.sources.name());
            let fix = "start from the exercise's own conclusion".to_owned();
            errors.push(Diagnostic::error("wrong-goal".to_owned(), cause, fix, conclusion.span));
            return answer.failed(steps, errors);
        }
        let marks = mark_steps(context, goal);
        errors.extend(marks.errors);
        // An error or a draw can make a derivation longer or shorter than the solution. It gets full
        // marks exactly if it has no error.
        let right = if errors.is_empty() { steps } else { marks.right_and_needed.min(steps - 1) };
        answer.report(steps, right, marks.right_lines, errors)
    }
}

/// The tokens of all the files of a program, in which spacing makes no difference.
fn program_tokens(files: &[(String, String)]) -> Vec<Token> {
    files.iter().flat_map(|(_, text)| tokens(text)).collect()
}

/// Scores an answer out of its own steps. A line that cannot be read counts as a wrong step.
fn score_alone(context: &MarkingContext, goal: &Goal, answer: &ParsedDerivation) -> GradeReport {
    let marks = mark_steps(context, goal);
    let steps = answer.file.steps.len() + answer.errors.len();
    let errors = [answer.errors.clone(), marks.errors].concat();
    answer.report(steps, marks.right_lines.len(), marks.right_lines, errors)
}

/// Reports, at an answer's conclusion, why the phrase or the program that it is about cannot be run.
fn subject_error(failure: &Failure, answer: &ParsedDerivation) -> Diagnostic {
    let span = answer.file.steps[0].span;
    if let Failure::Rejected(diagnostics) | Failure::Stuck(diagnostics) = failure
        && let Some(first) = diagnostics.list.iter().find(|first| first.severity == Severity::Error)
    {
        let sources = &diagnostics.sources;
        let help = if first.is_about_an_unknown_name() {
            "give it a value in the conclusion's state, as in [x |-> 2]".to_owned()
        } else {
            first.help.clone()
        };
        let error = Diagnostic::error(first.code.clone(), first.message.clone(), help, span);
        // An error in the `program` section says where in the program it is.
        let has_program =
            answer.file.preamble.files.first().is_some_and(|(name, _)| name.is_empty());
        let is_in_first_file =
            !Arc::ptr_eq(sources, &answer.sources) && sources.file_of(first.span).base == 0;
        if has_program && is_in_first_file {
            return error.note(format!("at {}", sources.place(first.span)));
        }
        return error;
    }
    let (cause, fix) = match failure {
        Failure::CannotProceed { cause, fix } => (cause.clone(), fix.clone()),
        other => (other.to_string(), "check the conclusion".to_owned()),
    };
    Diagnostic::error("unreadable".to_owned(), cause, fix, span)
}

/// Whether the program has the same syntax tree once `span` is replaced by `text`. Only the
/// language's parser knows which parentheses are redundant, so the program is loaded again.
fn keeps_its_tree(root: &Goal, subject: &Subject, span: Span, text: &str) -> bool {
    let file = root.printer.sources.file_of(span);
    let before = file.slice(Span { end: span.start, ..file.span() });
    let after = file.slice(Span { start: span.end, ..file.span() });
    let edited = [before, text, after].concat();
    let case = if let Source::Expression(_) = subject.case.source {
        Case { source: Source::Expression(edited), ..subject.case.clone() }
    } else {
        let files = subject.case.files();
        let Some(index) = files.iter().position(|other| other.name == file.name) else {
            return false;
        };
        let range = 0..files[index].text.len();
        subject.case.edited(&[Edit { file: index, range, text: edited }])
    };
    let shape = |goal: &Goal| ProgramPhrases::of(goal).shape();
    Subject { case, ..subject.clone() }.with_goal(shape).is_ok_and(|edited| edited == shape(root))
}
