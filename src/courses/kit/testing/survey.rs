//! Finds which program features a course program has, both in its text and in its run.

use std::io;

use crate::courses::kit::{Halt, LoadedProgram, World, rules_engine};
use crate::derivation::{Event, EventSink, Value};
use crate::oracle::words;
use crate::oracle::{ProgramFeature, Survey, WordKind, is_big};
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
    fn see(&mut self, event: Event) {
        if matches!(event, Event::Enter(..)) {
            self.steps += 1;
        }
        if let Event::Conclude([result, ..]) = event {
            // A value may be under a tag, but a state is not looked into.
            let inner = if let [only] = result.items() { only } else { result };
            self.has_big_ints |=
                matches!(inner, Value::Int(_)) && inner.as_int().is_some_and(is_big);
        }
    }

    fn wants_values(&self, entering: bool) -> bool {
        self.looks_for_ints && !entering
    }

    fn has_seen_enough(&self) -> bool {
        self.steps > self.max_steps
    }
}

/// Surveys a program's text, and its run on the reference for up to `max_steps` steps.
pub fn survey(case: &Case, loaded: &LoadedProgram, max_steps: u64) -> Survey {
    let mut survey = Survey::default();
    let features = loaded.course.traits;
    let options = &case.options;
    let Some(program) = &loaded.program else { return survey };
    let with_world =
        |run: &mut dyn FnMut(World)| run(loaded.world(&mut &options.input[..], &mut io::sink()));

    let looks_for_ints = features.contains(&ProgramFeature::BigInts);
    for text in loaded.user_files().map(|file| &file.text).chain(&options.arguments) {
        for (kind, word) in words(text).map(|(kind, range)| (kind, &text[range])) {
            let is_int = kind == WordKind::Number && !word.trim_end_matches('.').contains('.');
            let is_small = word.trim_end_matches('.').parse::<i32>().is_ok();
            survey.written.add_if(is_int && !is_small, ProgramFeature::BigInts);
            let names_float = word == "float" || word.ends_with("Float");
            survey
                .written
                .add_if(kind == WordKind::Number && !is_int || names_float, ProgramFeature::Floats);
        }
    }
    survey.written.add_if(loaded.sources.files().count() > 1, ProgramFeature::Imports);
    survey.written.add_if(program.reads(), ProgramFeature::Input);

    let mut surveyor = Surveyor { max_steps, looks_for_ints, ..Surveyor::default() };
    let mut halt = None;
    with_world(&mut |world| halt = rules_engine::watch(loaded, world, &mut surveyor).halt);
    survey.steps = Some(surveyor.steps);
    survey.run.add_if(surveyor.has_big_ints, ProgramFeature::BigInts);
    match halt.as_deref() {
        Some(Halt::Stuck(diagnostic)) => survey.stuck(&diagnostic.code),
        Some(_) => survey.steps = None,
        None => {
            with_world(&mut |world| {
                survey.run.add_if(program.is_past_limits(world), ProgramFeature::PastLimits)
            });
        }
    }
    survey.run = features.iter().copied().filter(|feature| survey.run.has(*feature)).collect();
    survey
}
