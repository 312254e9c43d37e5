//! Chooses the engine for a run. Every front end makes that choice here.

use std::sync::Arc;

use super::{Failure, Profile};
use crate::rules::RuleSet;
use crate::source::EngineName;

/// The engine that is to run a program.
#[derive(Clone)]
pub struct ChosenEngine {
    pub name: EngineName,
    /// The rules that the engine `rules` runs. It is `None` for every other engine.
    pub rules: Option<Arc<RuleSet>>,
}

impl ChosenEngine {
    /// Chooses the engine that was `asked` for. If none was, that is the engine `rules` where the
    /// user has rules of their own, and otherwise the reference.
    pub fn choose(
        profile: &Profile,
        asked: Option<EngineName>,
        own_rules: Option<Arc<RuleSet>>,
    ) -> Result<Self, Failure> {
        match (asked, own_rules) {
            (None | Some(EngineName::Rules), Some(rules)) => {
                Ok(Self { name: EngineName::Rules, rules: Some(rules) })
            }
            (Some(_), Some(_)) => Err(Failure::rules_need_their_engine()),
            (Some(EngineName::Rules), None) => {
                Ok(Self { name: EngineName::Rules, rules: Some(profile.rules.rule_set().clone()) })
            }
            (asked, None) => Ok(Self { name: asked.unwrap_or(EngineName::Reference), rules: None }),
        }
    }
}
