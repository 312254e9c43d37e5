//! Which traits a course program has, in its text and in its run.

use std::io;

use crate::courses::kit::{Halt, Unit, World, ruled};
use crate::derivation::{Event, EventSink, Value};
use crate::oracle::words;
use crate::oracle::{ProgramFeature, Survey, WordKind, is_big};
use crate::source::Case;

#[derive(Default)]
struct Surveyor {
    steps: u64,
    most: u64,
    /// Only then are values wanted, which take time to make.
    looks_for_ints: bool,
    has_big_ints: bool,
}

impl EventSink for Surveyor {
    fn see(&mut self, event: Event) {
        self.steps += u64::from(matches!(event, Event::Enter(..)));
        if let Event::Conclude([given, ..]) = event {
            // A value may be under a tag, but a state is not looked into.
            let inner = if let [only] = given.items() { only } else { given };
            self.has_big_ints |=
                matches!(inner, Value::Int(_)) && inner.as_int().is_some_and(is_big);
        }
    }

    fn wants_values(&self, entering: bool) -> bool {
        self.looks_for_ints && !entering
    }

    fn has_seen_enough(&self) -> bool {
        self.steps > self.most
    }
}

pub fn survey(case: &Case, unit: &Unit, most: u64) -> Survey {
    let (mut survey, traits, options) = (Survey::default(), unit.course.traits, &case.options);
    let Some(program) = &unit.program else { return survey };
    let with_world =
        |run: &mut dyn FnMut(World)| run(unit.world(&mut &options.input[..], &mut io::sink()));

    let looks_for_ints = traits.contains(&ProgramFeature::BigInts);
    let own = unit.sources.files().filter(|(_, file)| !file.name.starts_with("<Std"));
    for text in own.map(|(_, file)| &file.text).chain(&options.arguments) {
        for (sort, word) in words(text).map(|(sort, range)| (sort, &text[range])) {
            let is_int = sort == WordKind::Number && !word.trim_end_matches('.').contains('.');
            let is_small = word.trim_end_matches('.').parse::<i32>().is_ok();
            survey.written.add_if(is_int && !is_small, ProgramFeature::BigInts);
            let names_float = word == "float" || word.ends_with("Float");
            survey
                .written
                .add_if(sort == WordKind::Number && !is_int || names_float, ProgramFeature::Floats);
        }
    }
    survey.written.add_if(unit.sources.files().count() > 1, ProgramFeature::Imports);
    survey.written.add_if(program.reads(), ProgramFeature::Input);

    let (mut surveyor, mut halt) = (Surveyor { most, looks_for_ints, ..Surveyor::default() }, None);
    with_world(&mut |world| halt = ruled::watch(unit, world, &mut surveyor).halt);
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
    survey.run = traits.iter().copied().filter(|one| survey.run.has(*one)).collect();
    survey
}
