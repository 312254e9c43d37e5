//! Any course language as the oracle sees it.

mod engines;
mod observation;
mod simplify;

pub use engines::InProcess;
#[cfg(test)]
pub use engines::show;
pub use observation::Observation;

use super::{Course, Dialogue, Settings, Unit};
use crate::oracle::{Case, Described, Dice, Facet, File, Language, Reader, Simplification, Source};

/// Enough for a generated program's loops, and an end to those that have none.
const FUEL: u64 = 2000;

pub struct Tested(pub &'static Course);

/// What a generator makes.
#[derive(Default)]
pub struct Sample {
    pub text: String,
    pub arguments: Vec<i64>,
    pub input: String,
}

/// Lays out `head`, the items one level further in with `separator` between them, and `foot`.
pub fn indented(head: &str, items: &[String], separator: &str, foot: &str) -> String {
    let body = items.join(&format!("{separator}\n")).replace('\n', "\n  ");
    format!("{head}\n  {body}{}{foot}", if foot.is_empty() { "" } else { "\n" })
}

#[derive(Clone)]
pub struct Options {
    pub course: &'static Course,
    pub settings: Settings,
    pub input: Vec<u8>,
}

impl Options {
    fn arguments(&self) -> String {
        Vec::from_iter(self.settings.arguments.iter().map(i64::to_string)).join(",")
    }

    /// As the command line spells them. Standard input is not among them.
    pub fn flags(&self) -> Vec<String> {
        let arguments =
            (!self.settings.arguments.is_empty()).then(|| ["--input".to_owned(), self.arguments()]);
        let fuel = self.settings.fuel.map(|fuel| ["--fuel".to_owned(), fuel.to_string()]);
        arguments.into_iter().chain(fuel).flatten().collect()
    }
}

impl Language for Tested {
    type Options = Options;
    type Program = Unit;
    type Observation = Observation;

    // An undefined run may go on for ever on the machine, with nothing more to show.
    const SHOWN_AT_ONCE: usize = 1;

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.0.stuck_kinds.to_vec()
    }

    fn placeholder_names(&self) -> &'static [&'static str] {
        if self.0.dialogue == Dialogue::Arguments { &["input", "fuel"] } else { &["fuel"] }
    }

    fn load_generated(case: &Case<Options>) -> Result<Unit, String> {
        let File { name, text } = &case.files()[0];
        let unit = Unit::of_source(case.options.course, name, None, text)
            .map_err(|error| error.to_string())?;
        let fits = unit
            .program
            .iter()
            .all(|program| program.parameters().len() == case.options.settings.arguments.len());
        if fits { Ok(unit) } else { Err("its arguments do not fit it".to_owned()) }
    }

    fn generate(&self, mut dice: Dice, name: &str) -> Case<Options> {
        let sample = self.0.machine.as_ref().map(|machine| (machine.generate)(&mut dice));
        let Sample { text, arguments, input } = sample.unwrap_or_default();
        let settings = Settings { arguments, fuel: Some(FUEL) };
        Case {
            source: Source::Memory(vec![File {
                name: format!("{name}.{}", self.0.extension),
                text,
            }]),
            options: Options { course: self.0, settings, input: input.into_bytes() },
        }
    }

    fn simplifications(case: &Case<Options>) -> Vec<Simplification<Options>> {
        simplify::simplifications(case)
    }

    fn tidy(case: Case<Options>) -> Option<Case<Options>> {
        let File { name, text } = case.files()[0].clone();
        Some(Case {
            source: Source::Memory(vec![File { name, text: simplify::tidy(&text) }]),
            ..case
        })
    }

    fn reproducer(case: &Case<Options>, intent: &str) -> Vec<File> {
        let (File { name, text }, Options { course, input, .. }) =
            (&case.files()[0], &case.options);
        let (open, close) = course.lexicon.comments[0];
        let comment = |text: &str| format!("{}\n", format!("{open} {text} {close}").trim_end());
        let text =
            comment(&format!("args: {}", case.options.flags().join(" "))) + &comment(intent) + text;
        let stem = name.trim_end_matches(course.extension);
        let input = (!input.is_empty()).then(|| File {
            name: format!("{stem}in"),
            text: String::from_utf8_lossy(input).into_owned(),
        });
        [File { name: name.clone(), text }].into_iter().chain(input).collect()
    }

    fn facet(observation: &Observation) -> Facet {
        observation.facet()
    }

    fn agree(left: &Observation, right: &Observation) -> bool {
        left.agrees_with(right)
    }

    fn describe(unit: &Unit, observation: &Observation) -> Described {
        observation.describe(unit)
    }

    fn stuck_kind(observation: &Observation) -> Option<&'static str> {
        let Observation::Stuck(kind) = observation else { return None };
        Some(kind.unwrap_or("stuck"))
    }

    fn placeholders(options: &Options) -> Result<Vec<(&'static str, String)>, String> {
        let fuel = options.settings.fuel.unwrap_or(i64::MAX as u64);
        Ok(vec![("input", options.arguments()), ("fuel", fuel.to_string())])
    }

    fn input(options: &Options) -> &[u8] {
        &options.input
    }

    fn reader(_: &Unit) -> impl Reader<Self> {
        observation::Printed::default()
    }
}
