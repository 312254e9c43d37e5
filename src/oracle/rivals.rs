//! The engines by name, and which of them to compare.

use std::time::Duration;

use super::{Engine, Facet, Lineup, Mix, Outside, Tested, Unavailable};
use crate::rules::{Rulebook, Standard};

#[derive(Clone, Copy, PartialEq, Eq, Debug, strum::IntoStaticStr)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[strum(serialize_all = "kebab-case")]
pub enum EngineName {
    /// A function for each rule
    Reference,
    /// The printed rules themselves, read by a machine
    Rules,
    /// The virtual machine, which is much faster
    Vm,
    /// The virtual machine, not optimised
    #[cfg_attr(feature = "cli", value(name = "vm-O0"))]
    #[strum(serialize = "vm-O0")]
    PlainVm,
    /// A real JVM, which needs `jasmin` and `java`
    Jvm,
    /// The virtual machine on three threads, however light the work; for comparing engines
    VmThreads,
    /// The virtual machine with tiny thresholds, drawn from the seed; for comparing engines
    VmTiny,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Purpose {
    Diff,
    Fuzz,
    /// Programs and the reference's results, for anyone's use.
    #[default]
    Suite,
}

#[derive(Clone, Default)]
pub struct Rivals {
    pub purpose: Purpose,
    /// Each is compared with the first. None means the usual ones.
    pub engines: Vec<EngineName>,
    /// An outside command, and its time for one program.
    pub command: Option<(String, Duration)>,
    /// Someone's own, for the engine `rules`.
    pub rules: Option<&'static Rulebook>,
    /// Whether that engine is also held to the reference event for event.
    pub derivations: bool,
}

/// The engine `rules`, in any language.
pub struct Ruled {
    pub book: &'static Rulebook,
    /// Whether it is held to the reference event for event, and not by its results alone.
    pub escorted: bool,
}

impl Ruled {
    pub fn parts(&self) -> Vec<(&'static str, Vec<&'static str>)> {
        vec![("rules", self.book.rule_names()), ("conditions", self.book.conditions())]
    }

    /// The account of a stuck run belongs to its derivation.
    pub fn omits(&self, facet: Facet) -> bool {
        !self.escorted && matches!(facet, Facet::Place | Facet::Explanation)
    }
}

impl Rivals {
    pub fn ruled(&self, standard: &'static Standard) -> Ruled {
        Ruled { book: self.rules.unwrap_or_else(|| standard.book()), escorted: self.derivations }
    }

    /// Those that are asked for, as far as `engine` knows them.
    pub fn line_up<L: Tested>(
        &self,
        language: L,
        engine: impl Fn(EngineName) -> Option<Box<dyn Engine<L>>>,
    ) -> Result<Lineup<L>, Unavailable> {
        use EngineName::{PlainVm, Reference, Vm, VmTiny};
        let names = match (&self.engines[..], &self.command, self.purpose) {
            ([], None, Purpose::Diff) => &[Reference, Vm, PlainVm][..],
            ([], None, Purpose::Fuzz) => &[Reference, Vm, PlainVm, VmTiny],
            ([], ..) => &[Reference],
            (names, ..) => names,
        };
        let mut engines: Vec<_> = names.iter().copied().filter_map(engine).collect();
        if let Some((command, time)) = &self.command {
            engines.push(Box::new(Outside::new(command, language.placeholder_names(), *time)?));
        }
        Ok(Lineup { language, engines, mix: self.mix() })
    }

    fn mix(&self) -> Mix {
        let sizes = if self.rules.is_some() {
            Mix::SMALL
        } else if self.engines.contains(&EngineName::Rules) {
            Mix::MODEST
        } else if self.purpose == Purpose::Suite || !self.are_built_in() {
            Mix::FOREIGN
        } else {
            Mix::OWN
        };
        // A lecturer's rules are best told apart without the library.
        Mix {
            strict: self.purpose == Purpose::Suite
                || self.command.is_some()
                || self.rules.is_some(),
            ..sizes
        }
    }

    /// Whether the engines need no file and no process besides simref itself.
    pub fn are_built_in(&self) -> bool {
        self.command.is_none() && self.rules.is_none() && !self.engines.contains(&EngineName::Jvm)
    }
}
