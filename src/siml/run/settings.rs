//! The settings of a run: its length, seed and fuel, and the engine that runs it.

use std::sync::Arc;

use crate::rules::RuleSet;
use crate::source::Options;

/// What runs a model. Every engine gives the same results, to the bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The reference evaluator, which has a function for each rule.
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
    /// The printed rules of the virtual machine and of its translation. It is slower still.
    #[strum(serialize = "machine-rules")]
    MachineRules,
}

/// How to run a model. The default is one iteration on the reference, with seed 0 and unlimited fuel.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) iterations: u64,
    pub(crate) seed: u64,
    pub(crate) fuel: Option<u64>,
    pub(crate) engine: Engine,
    /// A user's own rules for [`Engine::Rules`] or [`Engine::MachineRules`], or `None` for the built-in rules.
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
    /// The settings that these options ask for, with the defaults for all else.
    pub(crate) fn from_options(options: &Options) -> Self {
        let Options { iterations, seed, fuel, .. } = *options;
        let settings = Self { seed: seed.unwrap_or(0), fuel, ..Self::default() };
        settings.iterations(iterations.unwrap_or(1))
    }

    /// The user's own rules if there are any, or else the built-in rules.
    pub(crate) fn rule_set(&self) -> &RuleSet {
        self.rules.as_ref().unwrap_or_else(|| super::rules::RULES.rule_set())
    }

    /// If a user's own rules are given, selects them and an engine that runs rules.
    pub(crate) fn with_user_rules(self, rules: Option<&Arc<RuleSet>>) -> Self {
        let engine = if rules.is_some() && self.engine != Engine::MachineRules {
            Engine::Rules
        } else {
            self.engine
        };
        Self { engine, rules: rules.cloned(), ..self }
    }

    /// The options that would reproduce these settings' iterations, seed and fuel.
    pub(crate) fn options(&self) -> Options {
        Options {
            iterations: Some(self.iterations),
            seed: Some(self.seed),
            fuel: self.fuel,
            ..Options::default()
        }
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

    /// Which engine runs the model.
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
