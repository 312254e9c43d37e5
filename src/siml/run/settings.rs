//! How to run a model.

use std::sync::Arc;

use crate::rules::RuleSet;
use crate::source::Options;

/// What runs a model. Every engine gives the same results, to the bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// A function for each rule.
    Reference,
    /// The virtual machine, optimised.
    Vm,
    /// The virtual machine, on the plain translation to stack code.
    #[strum(serialize = "vm-O0")]
    PlainVm,
    /// A real JVM, by way of Jasmin assembly. It needs `jasmin` and `java` on PATH.
    Jvm,
    /// The printed rules themselves, read by a machine. It is some fifty times slower.
    Rules,
}

/// How to run a model. The default is one iteration on the reference, with seed 0 and unlimited fuel.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) iterations: u64,
    pub(crate) seed: u64,
    pub(crate) fuel: Option<u64>,
    pub(crate) engine: Engine,
    /// Someone's own, for [`Engine::Rules`].
    pub(crate) rules: Option<Arc<RuleSet>>,
    pub(crate) threads: usize,
    /// Whether the outcome holds every object's fields, which only the oracle wants. A run that
    /// halts with threads at work has none.
    pub(crate) keep_fields: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            iterations: 1,
            seed: 0,
            fuel: None,
            engine: Engine::Reference,
            rules: None,
            threads: 1,
            keep_fields: false,
        }
    }
}

impl Settings {
    pub(crate) fn of(options: &Options) -> Self {
        let Options { iterations, seed, fuel, .. } = *options;
        let settings = Self { seed: seed.unwrap_or(0), fuel, ..Self::default() };
        settings.iterations(iterations.unwrap_or(1))
    }

    pub(crate) fn rule_set(&self) -> &RuleSet {
        self.rules.as_ref().unwrap_or_else(|| super::rules::RULES.book())
    }

    /// Running these, if there are any.
    pub(crate) fn by(self, rules: Option<&Arc<RuleSet>>) -> Self {
        Self { engine: rules.map_or(self.engine, |_| Engine::Rules), rules: rules.cloned(), ..self }
    }

    pub(crate) fn options(&self) -> Options {
        let (iterations, seed) = (Some(self.iterations), Some(self.seed));
        Options { iterations, seed, fuel: self.fuel, ..Options::default() }
    }

    /// How many times each object runs `iterate`.
    #[must_use]
    pub fn iterations(self, iterations: u64) -> Self {
        // The number of an iteration is passed as an `int`.
        Self { iterations: iterations.min(i64::MAX as u64), ..self }
    }

    /// The number that all random draws follow from.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many calls and loop laps one activation may use before it is stuck.
    #[must_use]
    pub fn fuel(self, fuel: u64) -> Self {
        Self { fuel: Some(fuel), ..self }
    }

    /// What runs it.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// How many threads the VM may use, where objects write no global. It changes no result.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.clamp(1, 1024), ..self }
    }
}
