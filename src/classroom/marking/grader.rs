//! Marks a file that holds a derivation, by itself or as the answer to an exercise.

use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Arc;

use super::checker::mark_steps;
use super::context::MarkingContext;
use crate::classroom::answers::file::DerivationFile;
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::subject::Subject;
use crate::classroom::defined::{self, marker::Marks};
use crate::language::{Failure, Language};
use crate::rules::{Goal, RuleSet};
use crate::source::{
    Case, Diagnostic, Diagnostics, Edit, Options, Severity, Source, Sources, Span,
};
use crate::source::{SourceFile, with_deep_stack};

/// The steps of an exercise's solution are counted no further than this.
const MAX_SOLUTION_STEPS: usize = 100_000;

/// The error codes with which the languages reject something that they do not know.
const UNKNOWN_NAME_CODES: [&str; 9] = [
    "unknown-character",
    "unknown-enum",
    "unknown-field",
    "unknown-function",
    "unknown-name",
    "unknown-operator",
    "unknown-setting",
    "unknown-type",
    "unknown-variable",
];

/// An answer or an exercise, parsed as far as it can be, with its source text and its syntax
/// errors.
pub struct ParsedDerivation {
    sources: Arc<Sources>,
    file: DerivationFile,
    errors: Vec<Diagnostic>,
}

impl ParsedDerivation {
    /// Reads and parses a file. It fails only if the file cannot be read at all.
    pub fn read(source: Source) -> Result<Self, Failure> {
        let mut sources = Sources::default();
        Case { source, options: Options::default() }.read(&mut sources)?;
        Ok(Self::parse(sources))
    }

    /// Parses a text, which messages will call `name`.
    pub fn from_text(name: &str, text: &str) -> Self {
        let mut sources = Sources::default();
        // A text that is too large counts as empty.
        _ = sources.add(name, None, text, None).or_else(|_| sources.add(name, None, "", None));
        Self::parse(sources)
    }

    fn parse(sources: Sources) -> Self {
        let (file, errors) = DerivationFile::parse(sources.file_of(Span::default()));
        Self { sources: Arc::new(sources), file, errors }
    }

    /// The key of the language that the file's first line names, if it has such a line.
    pub fn language(&self) -> Option<&str> {
        self.file.preamble.language.as_deref()
    }

    fn text(&self) -> &SourceFile {
        self.sources.file_of(Span::default())
    }

    /// The report for an answer that earns no marks.
    fn failed(&self, steps: usize, errors: Vec<Diagnostic>) -> GradeReport {
        GradeReport { steps, right: 0, right_lines: Vec::new(), errors: self.diagnostics(errors) }
    }

    fn diagnostics(&self, errors: Vec<Diagnostic>) -> Diagnostics {
        Diagnostics::new(self.sources.clone(), errors)
    }

    fn rejected(&self, errors: Vec<Diagnostic>) -> Failure {
        Failure::Rejected(self.diagnostics(errors))
    }
}

/// The score of one answer, with its errors.
pub struct GradeReport {
    /// The greatest possible score, which is a number of steps.
    pub steps: usize,
    /// How many of those steps the answer has right.
    pub right: usize,
    /// The lines of the steps that are right in themselves, even if the solution has no such step.
    #[cfg_attr(not(feature = "playground"), allow(dead_code))]
    pub right_lines: Vec<usize>,
    pub errors: Diagnostics,
}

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
        // A line that cannot be read costs only itself, unless it may be the conclusion.
        let steps = &answer.file.steps;
        let conclusion_start = steps.first().map_or(u32::MAX, |step| step.span.start);
        if answer.errors.iter().any(|error| error.span.start <= conclusion_start) {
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

    /// Marks an answer in a language that its rules file defines.
    fn mark_by_matching(&self, answer: &ParsedDerivation) -> Result<GradeReport, Failure> {
        let rules = self.language.profile().rules.rule_set();
        let exercise = self.exercise.map(ParsedDerivation::text);
        let marks = with_deep_stack(|| {
            defined::marker::mark(rules, answer.text(), exercise, self.reveals_expected)
        });
        let Marks { steps, right, right_lines, errors } =
            marks.map_err(|errors| self.exercise.unwrap_or(answer).rejected(errors))?;
        Ok(GradeReport { steps, right, right_lines, errors: answer.diagnostics(errors) })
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
            let context =
                |file| MarkingContext { root, file, reveals: self.reveals_expected, reparse };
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
            question.file.lone_phrase(inputs).map_err(|error| question.rejected(vec![*error]))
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
        if !is_same_language || !context.concludes(goal) {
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
        GradeReport {
            steps,
            right,
            right_lines: marks.right_lines,
            errors: answer.diagnostics(errors),
        }
    }
}

/// Scores an answer out of its own steps. A line that cannot be read counts as a wrong step.
fn score_alone(context: &MarkingContext, goal: &Goal, answer: &ParsedDerivation) -> GradeReport {
    let marks = mark_steps(context, goal);
    GradeReport {
        steps: answer.file.steps.len() + answer.errors.len(),
        right: marks.right_lines.len(),
        right_lines: marks.right_lines,
        errors: answer.diagnostics([answer.errors.clone(), marks.errors].concat()),
    }
}

/// Reports, at an answer's conclusion, why the phrase or the program that it is about cannot be run.
fn subject_error(failure: &Failure, answer: &ParsedDerivation) -> Diagnostic {
    let span = answer.file.steps[0].span;
    if let Failure::Rejected(diagnostics) | Failure::Stuck(diagnostics) = failure
        && let Some(first) = diagnostics.list.iter().find(|first| first.severity == Severity::Error)
    {
        let sources = &diagnostics.sources;
        let help = if UNKNOWN_NAME_CODES.contains(&first.code.as_str()) {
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
