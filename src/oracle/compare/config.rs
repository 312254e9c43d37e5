//! Turns the user's choice of engines and flags into a set of engines and a configuration for the
//! generator.

use std::sync::Arc;

use crate::oracle::CoverageKind;
use crate::oracle::{
    CommandConfig, Engine, EngineSet, ExternalCommand, GeneratorConfig, ObservationKind,
    ProgramFeature, Sampling, TestedLanguage, Unavailable,
};
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::EngineName;

/// The command that the engines are wanted for. It decides the default engines, and how strict
/// programs must be.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Purpose {
    /// Comparing the engines on the user's programs.
    Diff,
    /// Comparing the engines on generated programs.
    Fuzz,
    /// Shrinking a user's program, which must stay valid under `--strict` if `strict` is set.
    Reduce { strict: bool },
    /// Generating programs with the reference's results, for any implementation to be tested on.
    #[default]
    Suite,
}

/// Which engines to compare, and which programs to generate for them.
#[derive(Clone, Default)]
pub struct EngineConfig {
    pub purpose: Purpose,
    /// The engines, each of which is compared with the first. If it is empty, the defaults are
    /// used.
    pub engines: Vec<EngineName>,
    /// An external command, which becomes the last engine.
    pub command: Option<CommandConfig>,
    /// The features that generated programs must not have.
    pub omit: Vec<ProgramFeature>,
    /// Whether half of the programs have a static error, which each checker must find.
    pub tests_rejections: bool,
    /// Whether generated programs follow the built-in amendment of the language's rules.
    pub is_amended: bool,
    /// How to sample the command, if it has its own random generator.
    pub sampling: Option<Sampling>,
    /// The user's own rules, for the engine `rules`.
    pub rules: Option<Arc<RuleSet>>,
    /// The judgement that runs generated programs, if the language has several and one is chosen.
    pub judgement: Option<String>,
    /// Whether the engine `rules` must also match the reference's derivation, event for event.
    pub compares_derivations: bool,
}

/// The engine `rules`, in any language.
pub struct RulesEngine {
    pub rules: Arc<RuleSet>,
    /// Whether the engine must match the reference event for event, and not only in its results.
    pub in_lockstep: bool,
}

impl RulesEngine {
    /// Lists the rules and conditions whose coverage the engine records.
    pub fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        vec![
            (CoverageKind::Rules, self.rules.rule_names()),
            (CoverageKind::Conditions, self.rules.condition_labels()),
        ]
    }

    /// Whether the engine leaves out observations of this kind. The place and explanation of a
    /// stuck run belong to its derivation, so they are compared only in lockstep.
    pub fn omits(&self, kind: ObservationKind) -> bool {
        !self.in_lockstep && matches!(kind, ObservationKind::Place | ObservationKind::Explanation)
    }
}

/// The engine `machine-rules`, in any language that has it.
pub struct MachineRulesEngine {
    /// The machine rules.
    pub rules: Arc<RuleSet>,
    /// Whether the engine must match the virtual machine in its code and in every configuration, and
    /// not only in its results.
    pub in_lockstep: bool,
}

impl MachineRulesEngine {
    /// Lists the rules and conditions of the machine, whose coverage the engine records.
    pub fn coverage_groups(&self) -> Vec<(CoverageKind, Vec<&str>)> {
        let rules = &self.rules;
        let is_step =
            |rule: &usize| rules.judgements[rules.judgement_of(*rule)].final_test.is_some();
        let names = (0..rules.rules.len()).filter(is_step).map(|rule| &*rules.rules[rule].name);
        vec![
            (CoverageKind::Instructions, names.collect()),
            (CoverageKind::Conditions, rules.condition_labels()),
        ]
    }
}

impl EngineConfig {
    /// The engine `machine-rules`. A user's own machine rules are meant to differ from the virtual
    /// machine, so only the built-in ones are held to it.
    pub fn machine_rules_engine(&self, built_in: &'static BuiltInRules) -> MachineRulesEngine {
        let rules = built_in.as_in(self.rules.as_ref()).clone();
        let in_lockstep = self.compares_derivations && Arc::ptr_eq(&rules, built_in.rule_set());
        MachineRulesEngine { rules, in_lockstep }
    }

    /// The engine `rules`, with the user's rules if there are any, and otherwise the built-in ones.
    pub fn rules_engine(&self, built_in: &'static BuiltInRules) -> RulesEngine {
        RulesEngine {
            rules: self.rules.as_ref().unwrap_or_else(|| built_in.rule_set()).clone(),
            in_lockstep: self.compares_derivations,
        }
    }

    /// Builds the engines that are asked for. One for which `make_engine` returns `None` is left
    /// out.
    pub fn engine_set<L: TestedLanguage>(
        &self,
        language: L,
        make_engine: impl Fn(EngineName) -> Option<Box<dyn Engine<L>>>,
    ) -> Result<EngineSet<L>, Unavailable> {
        use EngineName::{PlainVm, Reference, Vm, VmTiny};
        let names = match (&self.engines[..], &self.command, self.purpose) {
            ([], None, Purpose::Diff | Purpose::Reduce { .. }) => &[Reference, Vm, PlainVm][..],
            ([], None, Purpose::Fuzz) => &[Reference, Vm, PlainVm, VmTiny],
            ([], ..) => &[Reference],
            (names, ..) => names,
        };
        let mut engines: Vec<_> = names.iter().copied().filter_map(make_engine).collect();
        if let Some(command) = &self.command {
            engines.push(Box::new(ExternalCommand::new(command, language.placeholder_names())?));
        }
        self.check_flags(language.features())?;
        Ok(EngineSet {
            language,
            engines,
            checkers: None,
            generator_config: self.generator_config(),
        })
    }

    /// Refuses a flag about a feature that the language lacks, so that no flag is silently ignored.
    fn check_flags(&self, features: &[ProgramFeature]) -> Result<(), Unavailable> {
        let leniency = self.command.as_ref().map(|command| command.leniency).unwrap_or_default();
        let mut flags: Vec<_> =
            self.omit.iter().map(|&feature| (feature, format!("--omit {feature}"))).collect();
        if leniency.tolerance > 0.0 {
            flags.push((ProgramFeature::Floats, "--tolerance".into()));
        }
        if leniency.enums_from > 0 {
            flags.push((ProgramFeature::Enums, "--enums-from".into()));
        }
        let Some((feature, flag)) = flags.iter().find(|(feature, _)| !features.contains(feature))
        else {
            return Ok(());
        };
        let supported = Vec::from_iter(features.iter().map(ProgramFeature::to_string)).join(", ");
        let cause = format!("`{flag}` does not apply to this language, which has no {feature}");
        Err(Unavailable::new(cause, format!("leave it out; the language has {supported}")))
    }

    /// Chooses the kinds and sizes of program that all these engines can run.
    fn generator_config(&self) -> GeneratorConfig {
        let sizes = if self.rules.is_some() {
            GeneratorConfig::SMALL
        } else if self.engines.contains(&EngineName::Rules)
            || self.engines.contains(&EngineName::MachineRules)
        {
            GeneratorConfig::FOR_RULES_ENGINE
        } else if self.purpose == Purpose::Suite || !self.are_built_in() {
            GeneratorConfig::FOR_EXTERNAL_ENGINES
        } else {
            GeneratorConfig::FOR_BUILT_IN_ENGINES
        };
        let strict = match self.purpose {
            Purpose::Diff => false,
            Purpose::Reduce { strict } => strict,
            // Differences in a user's rules show best in programs that do not use the library.
            Purpose::Fuzz => self.command.is_some() || self.rules.is_some(),
            Purpose::Suite => true,
        };
        // Every built-in engine takes a lookup. A command cannot be told of one, and a user's rules
        // may have no rule for it.
        let are_ours = self.command.is_none() && self.rules.is_none();
        GeneratorConfig {
            strict,
            lookups: are_ours && self.purpose != Purpose::Suite,
            max_size: if self.omit.contains(&ProgramFeature::Large) || self.sampling.is_some() {
                0
            } else {
                sizes.max_size
            },
            omit: self.omit.iter().copied().collect(),
            tests_rejections: self.tests_rejections,
            is_amended: self.is_amended,
            sampling: self.sampling,
            ..sizes
        }
    }

    /// Whether the engines need no file and no process besides simref itself.
    pub fn are_built_in(&self) -> bool {
        self.command.is_none() && self.rules.is_none() && !self.engines.contains(&EngineName::Jvm)
    }
}
