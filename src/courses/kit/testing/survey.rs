//! Finds which program features a course program has, both in its text and in its run.

use std::io;

use crate::courses::kit::{Halt, LoadedProgram, Runtime, rules_engine};
use crate::derivation::{Event, EventSink, Value};
use crate::oracle::rough_tokens;
use crate::oracle::{FeatureSurvey, ProgramFeature, RoughTokenKind, exceeds_32_bits};
use crate::source::Case;

/// An event sink that counts the steps of a run and looks for big integers among its values.
#[derive(Default)]
struct Surveyor {
    steps: u64,
    /// The run is stopped after this many steps.
    max_steps: u64,
    /// Whether to look for big integers. Values are requested only then, as they are slow to build.
    looks_for_ints: bool,
    has_big_ints: bool,
}

impl EventSink for Surveyor {
    fn on_event(&mut self, event: Event) {
        if matches!(event, Event::Enter(..)) {
            self.steps += 1;
        }
        if let Event::Conclude([result, ..]) = event {
            // A value may be under a tag, but a state is not looked into.
            let inner = if let [only] = result.items() { only } else { result };
            self.has_big_ints |=
                matches!(inner, Value::Int(_)) && inner.as_int().is_some_and(exceeds_32_bits);
        }
    }

    fn wants_values(&self, entering: bool) -> bool {
        self.looks_for_ints && !entering
    }

    fn is_done(&self) -> bool {
        self.steps > self.max_steps
    }
}

/// Surveys a program's text, and its run on the reference for up to `max_steps` steps.
pub fn survey(case: &Case, loaded: &LoadedProgram, max_steps: u64) -> FeatureSurvey {
    let mut survey = FeatureSurvey::default();
    let features = loaded.course.features;
    let options = &case.options;
    let Some(program) = &loaded.program else { return survey };
    let with_world = |run: &mut dyn FnMut(Runtime)| {
        run(loaded.runtime(&mut &options.input[..], &mut io::sink()))
    };

    let looks_for_ints = features.contains(&ProgramFeature::BigInts);
    for text in loaded.user_files().map(|file| &file.text).chain(&options.arguments) {
        for (kind, word) in rough_tokens(text).map(|(kind, range)| (kind, &text[range])) {
            let is_int =
                kind == RoughTokenKind::Number && !word.trim_end_matches('.').contains('.');
            let is_small = word.trim_end_matches('.').parse::<i32>().is_ok();
            survey.in_text.add_if(is_int && !is_small, ProgramFeature::BigInts);
            let names_float = word == "float" || word.ends_with("Float");
            survey.in_text.add_if(
                kind == RoughTokenKind::Number && !is_int || names_float,
                ProgramFeature::Floats,
            );
        }
    }
    survey.in_text.add_if(loaded.sources.files().count() > 1, ProgramFeature::Imports);
    survey.in_text.add_if(program.reads_input(), ProgramFeature::Input);

    let mut surveyor = Surveyor { max_steps, looks_for_ints, ..Surveyor::default() };
    let mut halt = None;
    with_world(&mut |runtime| halt = rules_engine::watch(loaded, runtime, &mut surveyor).halt);
    survey.steps = Some(surveyor.steps);
    survey.in_run.add_if(surveyor.has_big_ints, ProgramFeature::BigInts);
    match halt.as_deref() {
        Some(Halt::Stuck(diagnostic)) => survey.record_stuck(&diagnostic.code),
        Some(_) => survey.steps = None,
        None => {
            with_world(&mut |runtime| {
                survey
                    .in_run
                    .add_if(program.exceeds_course_limits(runtime), ProgramFeature::PastLimits)
            });
        }
    }
    survey.in_run =
        features.iter().copied().filter(|feature| survey.in_run.has(*feature)).collect();
    survey
}
