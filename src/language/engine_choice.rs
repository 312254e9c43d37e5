//! Chooses the engine for a run. Every front end makes that choice here.

use std::sync::Arc;

use super::{Failure, Language, Profile};
use crate::rules::{FilePart, RuleSet};
use crate::source::EngineName;

/// The engine that is to run a program.
#[derive(Clone)]
pub struct ChosenEngine {
    pub name: EngineName,
    /// The rules that the engine `rules` runs, or the user's file whose machine rules the engine
    /// `machine-rules` runs. It is `None` for every other engine.
    pub rules: Option<Arc<RuleSet>>,
}

impl ChosenEngine {
    /// Chooses the engine that was `asked` for. If none was, that is the one that runs the user's own
    /// rules if there are any, and otherwise the reference.
    pub fn choose(
        profile: &Profile,
        asked: Option<EngineName>,
        own_rules: Option<Arc<RuleSet>>,
    ) -> Result<Self, Failure> {
        match (asked, own_rules) {
            (asked, Some(rules)) => {
                let name = asked.unwrap_or(rules.default_engine());
                Self::require_use_of(&rules, &[name])?;
                Ok(Self { name, rules: Some(rules) })
            }
            (Some(EngineName::Rules), None) => {
                Ok(Self { name: EngineName::Rules, rules: Some(profile.rules.rule_set().clone()) })
            }
            (asked, None) => Ok(Self { name: asked.unwrap_or(EngineName::Reference), rules: None }),
        }
    }

    /// The machine rules that are to run, if the engine is `machine-rules`.
    pub fn machine_rules(&self, language: &dyn Language) -> Option<Arc<RuleSet>> {
        let system = language
            .capabilities()
            .machine_rules
            .filter(|_| self.name == EngineName::MachineRules)?;
        Some(system.rules.as_in(self.rules.as_ref()).clone())
    }

    /// Refuses a user's rules that none of these engines would run.
    pub fn require_use_of(rules: &RuleSet, engines: &[EngineName]) -> Result<(), Failure> {
        let runs_them = |engine: &EngineName| match engine {
            EngineName::Rules => !rules.changes_only_the_machine(),
            EngineName::MachineRules => rules.other_part(FilePart::Machine).is_some(),
            _ => false,
        };
        if engines.iter().any(runs_them) {
            return Ok(());
        }
        Err(Failure::rules_need_engine(rules.default_engine()))
    }
}
