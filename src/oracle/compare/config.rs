//! The engines by name, and which of them to compare.

use std::sync::Arc;

use crate::oracle::{
    CommandConfig, Engine, EngineSet, ExternalCommand, GeneratorConfig, ObservationKind,
    ProgramFeature, Sampling, TestedLanguage, Unavailable,
};
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::EngineName;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Purpose {
    Diff,
    Fuzz,
    /// A program of one's own, which stays strict if it is.
    Reduce {
        strict: bool,
    },
    /// Programs and the reference's results, for anyone's use.
    #[default]
    Suite,
}

#[derive(Clone, Default)]
pub struct EngineConfig {
    pub purpose: Purpose,
    /// Each is compared with the first. None means the usual ones.
    pub engines: Vec<EngineName>,
    pub command: Option<CommandConfig>,
    pub omit: Vec<ProgramFeature>,
    /// Whether the command's checker is tested too.
    pub rejections: bool,
    /// Whether generated programs follow the built-in amendment of the language's rules.
    pub is_amended: bool,
    pub own_draws: Option<Sampling>,
    /// Someone's own, for the engine `rules`.
    pub rules: Option<Arc<RuleSet>>,
    /// Whether that engine is also held to the reference event for event.
    pub derivations: bool,
}

/// The engine `rules`, in any language.
pub struct RulesEngine {
    pub rules: Arc<RuleSet>,
    /// Whether it is held to the reference event for event, and not by its results alone.
    pub in_lockstep: bool,
}

impl RulesEngine {
    pub fn parts(&self) -> Vec<(&'static str, Vec<&str>)> {
        vec![("rules", self.rules.rule_names()), ("conditions", self.rules.conditions())]
    }

    /// The account of a stuck run belongs to its derivation.
    pub fn omits(&self, facet: ObservationKind) -> bool {
        !self.in_lockstep && matches!(facet, ObservationKind::Place | ObservationKind::Explanation)
    }
}

impl EngineConfig {
    pub fn rules_engine(&self, standard: &'static BuiltInRules) -> RulesEngine {
        RulesEngine {
            rules: self.rules.as_ref().unwrap_or_else(|| standard.book()).clone(),
            in_lockstep: self.derivations,
        }
    }

    /// Those that are asked for, as far as `engine` knows them.
    pub fn engine_set<L: TestedLanguage>(
        &self,
        language: L,
        engine: impl Fn(EngineName) -> Option<Box<dyn Engine<L>>>,
    ) -> Result<EngineSet<L>, Unavailable> {
        use EngineName::{PlainVm, Reference, Vm, VmTiny};
        let names = match (&self.engines[..], &self.command, self.purpose) {
            ([], None, Purpose::Diff | Purpose::Reduce { .. }) => &[Reference, Vm, PlainVm][..],
            ([], None, Purpose::Fuzz) => &[Reference, Vm, PlainVm, VmTiny],
            ([], ..) => &[Reference],
            (names, ..) => names,
        };
        let mut engines: Vec<_> = names.iter().copied().filter_map(engine).collect();
        if let Some(terms) = &self.command {
            engines.push(Box::new(ExternalCommand::new(terms, language.placeholder_names())?));
        }
        self.check_flags(language.traits())?;
        Ok(EngineSet { language, engines, mix: self.mix() })
    }

    /// A flag about what a language lacks is refused, and never ignored.
    fn check_flags(&self, traits: &[ProgramFeature]) -> Result<(), Unavailable> {
        let leniency = self.command.as_ref().map(|terms| terms.leniency).unwrap_or_default();
        let omitted = self.omit.iter().map(|one| (*one, format!("--omit {one}")));
        let mut flags = omitted
            .chain(
                (leniency.tolerance > 0.0).then(|| (ProgramFeature::Floats, "--tolerance".into())),
            )
            .chain(
                (leniency.enums_from > 0).then(|| (ProgramFeature::Enums, "--enums-from".into())),
            );
        flags.find(|(one, _)| !traits.contains(one)).map_or(Ok(()), |(one, flag)| {
            let all = Vec::from_iter(traits.iter().map(ProgramFeature::to_string)).join(", ");
            let cause = format!("`{flag}` does not apply to this language, which has no {one}");
            Err(Unavailable::new(cause, format!("leave it out; the language has {all}")))
        })
    }

    fn mix(&self) -> GeneratorConfig {
        let sizes = if self.rules.is_some() {
            GeneratorConfig::SMALL
        } else if self.engines.contains(&EngineName::Rules) {
            GeneratorConfig::MODEST
        } else if self.purpose == Purpose::Suite || !self.are_built_in() {
            GeneratorConfig::FOREIGN
        } else {
            GeneratorConfig::OWN
        };
        let strict = match self.purpose {
            Purpose::Diff => false,
            Purpose::Reduce { strict } => strict,
            // A lecturer's rules are best told apart without the library.
            Purpose::Fuzz => self.command.is_some() || self.rules.is_some(),
            Purpose::Suite => true,
        };
        GeneratorConfig {
            strict,
            largest: if self.omit.contains(&ProgramFeature::Large) || self.own_draws.is_some() {
                0
            } else {
                sizes.largest
            },
            omit: self.omit.iter().copied().collect(),
            rejections: self.rejections,
            is_amended: self.is_amended,
            own_draws: self.own_draws,
            ..sizes
        }
    }

    /// Whether the engines need no file and no process besides simref itself.
    pub fn are_built_in(&self) -> bool {
        self.command.is_none() && self.rules.is_none() && !self.engines.contains(&EngineName::Jvm)
    }
}
