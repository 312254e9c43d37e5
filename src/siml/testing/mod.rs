//! SimL as the oracle sees it: its engines, what their runs show, and programs to try them on.

mod embedded;
mod engines;
pub mod generator;
mod observation;
mod protocol;
mod reproducer;
mod simplify;

pub use embedded::{Implementation, Verdict, diff};
#[cfg(test)]
pub use engines::show;
pub use engines::{InProcess, Jvm};
pub use observation::Observation;

use strum::VariantArray;

use super::{Loader, Model, Settings, StuckKind};
use crate::oracle::{Case, Described, Dice, Facet, File, Language, Reader, Simplification, Source};

pub struct Siml;

const PLACEHOLDERS: [&str; 3] = ["iterations", "seed", "fuel"];

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub loader: Loader,
    pub settings: Settings,
}

impl Options {
    /// As the command line spells them.
    pub fn flags(&self) -> Vec<String> {
        let Settings { iterations, seed, fuel, .. } = self.settings;
        let numbers = [("-n", Some(iterations)), ("--seed", Some(seed)), ("--fuel", fuel)];
        let numbers =
            numbers.into_iter().filter_map(|(flag, n)| Some([flag.to_owned(), n?.to_string()]));
        numbers.flatten().chain(self.loader.flags()).collect()
    }
}

impl Language for Siml {
    type Options = Options;
    type Program = Model;
    type Observation = Observation;

    fn placeholder_names(&self) -> &'static [&'static str] {
        &PLACEHOLDERS
    }

    fn stuck_kinds(&self) -> Vec<&'static str> {
        StuckKind::VARIANTS.iter().map(Into::into).collect()
    }

    fn load_generated(case: &Case<Options>) -> Result<Model, String> {
        Loader::default().strict(true).files(case.files()).map_err(|error| error.to_string())
    }

    fn generate(&self, dice: Dice, name: &str) -> Case<Options> {
        let (files, settings) = generator::generate(dice, name);
        Case {
            source: Source::Memory(files),
            options: Options { loader: Loader::default(), settings },
        }
    }

    fn simplifications(case: &Case<Options>) -> Vec<Simplification<Options>> {
        simplify::simplifications(case)
    }

    fn tidy(case: Case<Options>) -> Option<Case<Options>> {
        Some(Case { source: Source::Memory(simplify::tidy(case.files())?), ..case })
    }

    fn reproducer(case: &Case<Options>, intent: &str) -> Vec<File> {
        reproducer::reproducer(case, intent)
    }

    fn facet(observation: &Observation) -> Facet {
        observation.facet()
    }

    fn agree(left: &Observation, right: &Observation) -> bool {
        use Observation::Stuck;
        left == right || matches!((left, right), (Stuck(None), Stuck(_)) | (Stuck(_), Stuck(None)))
    }

    fn describe(model: &Model, observation: &Observation) -> Described {
        observation.describe(&model.program)
    }

    fn stuck_kind(observation: &Observation) -> Option<&'static str> {
        let Observation::Stuck(kind) = observation else { return None };
        Some(kind.map_or("stuck", Into::into))
    }

    fn placeholders(options: &Options) -> Result<Vec<(&'static str, String)>, String> {
        if options.loader.changes_the_program() {
            return Err("cannot be told of `--set` or `--create`".to_owned());
        }
        let Settings { iterations, seed, fuel, .. } = options.settings;
        let values = [iterations, seed, fuel.unwrap_or(i64::MAX as u64)];
        Ok(PLACEHOLDERS.into_iter().zip(values.map(|n| n.to_string())).collect())
    }

    fn reader(model: &Model) -> impl Reader<Self> {
        protocol::Lines::new(&model.program)
    }
}
