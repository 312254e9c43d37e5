//! Any course language as the oracle sees it.

use super::observation::{Observation, Printed};
use super::simplify;
use crate::courses::kit::sample::brink;
use crate::courses::kit::{Course, Sample, Unit};
use crate::language::Feature;
use crate::oracle::{
    Case, Dice, EngineName, File, Generated, Mix, Options, Reader, Simplification, Source, Tested,
};

/// Enough for a generated program's loops, and an end to those that have none.
const FUEL: u64 = 2000;

pub struct Subject(pub &'static Course);

impl Tested for Subject {
    type Program = Unit;
    type Observation = Observation;

    // An undefined run may go on for ever on the machine, with nothing more to show.
    const SHOWN_AT_ONCE: usize = 1;

    fn stuck_kinds(&self) -> Vec<&'static str> {
        self.0.profile.rules.kinds.to_vec()
    }

    fn placeholder_names(&self) -> &'static [&'static str] {
        if self.0.profile.has(Feature::Arguments) { &["input", "fuel"] } else { &["fuel"] }
    }

    fn load_generated(&self, case: &Case, _: Mix) -> Result<Unit, String> {
        Unit::load(self.0, case.clone()).map_err(|error| error.to_string())
    }

    fn generate(&self, mut dice: Dice, name: &str, _: Mix) -> Generated {
        let (mut sample, mut fuel) = ((self.0.generate)(&mut dice), FUEL);
        if dice.below(8) == 0
            && let Some(template) = dice.choose(self.0.brinks.iter())
        {
            // The most is enough to reach the limit on depth.
            (sample, fuel) =
                (brink(&mut dice, template), dice.pick([1, 2, 3, 50, 50, 10_050, 10_050]));
        }
        let Sample { text, arguments, input } = sample;
        let (arguments, input) = (Unit::spell(&arguments), input.into_bytes());
        let name = format!("{name}.{}", self.0.profile.programs[0]);
        let options = Options { arguments, fuel: Some(fuel), input, ..Options::default() };
        let case = Case { source: Source::Memory(vec![File { name, text }]), options };
        Generated { case, meant: Vec::new() }
    }

    fn simplifications(&self, case: &Case) -> Vec<Simplification> {
        simplify::simplifications(self.0, case)
    }

    fn tidy(files: &[File]) -> Option<Vec<File>> {
        let lines = files[0].text.lines().map(str::trim_end).filter(|line| !line.is_empty());
        Some(vec![File { text: lines.flat_map(|line| [line, "\n"]).collect(), ..files[0].clone() }])
    }

    fn headed(&self, case: &Case, intent: &str) -> Vec<File> {
        let (File { name, text }, Options { input, .. }) = (&case.files()[0], &case.options);
        let (open, close) = self.0.profile.comments[0];
        let comment = |text: &str| format!("{}\n", format!("{open} {text} {close}").trim_end());
        let text =
            comment(&format!("args: {}", case.options.flags().join(" "))) + &comment(intent) + text;
        let stem = name.trim_end_matches(self.0.profile.programs[0]);
        let input = (!input.is_empty()).then(|| File {
            name: format!("{stem}in"),
            text: String::from_utf8_lossy(input).into_owned(),
        });
        [File { name: name.clone(), text }].into_iter().chain(input).collect()
    }

    fn expected(&self, case: &Case) -> File {
        let (mut input, mut output) = (&case.options.input[..], Vec::new());
        if let Ok(unit) = Unit::load(self.0, case.clone()) {
            let world = unit.world(&mut input, &mut output);
            let outcome = unit.execute(EngineName::Reference, world, None);
            if outcome.halt.is_none() {
                // Writing to memory cannot fail.
                _ = outcome.write_variables(&mut output);
            }
        }
        let stem = case.files()[0].name.trim_end_matches(self.0.profile.programs[0]);
        File { name: format!("{stem}stdout"), text: String::from_utf8_lossy(&output).into_owned() }
    }

    fn reader(_: &Unit) -> impl Reader<Observation> {
        Printed::default()
    }
}
