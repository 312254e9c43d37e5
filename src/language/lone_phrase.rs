//! Defines what a language does for a lone phrase: a command or an expression that is read, checked
//! and run by itself, in a state that holds the variables of `--set`.

use std::sync::Arc;

use super::Failure;
use super::machine::MachineProgram;
use crate::derivation::persistent::Loc;
use crate::derivation::{Map, Value};
use crate::rules::{Goal, Role, RuleSet};
use crate::source::Diagnostics;

/// A lone phrase that has passed every static check. Only the rules can run it.
///
/// In each method, `rules` are a user's own, or `None` for the built-in rules, and `input` is all of
/// standard input.
pub trait CheckedPhrase {
    /// Returns the phrase's warnings and lints. The first of their `sources` is the phrase's text.
    fn diagnostics(&self) -> &Diagnostics;

    /// Whether the phrase may read standard input.
    fn reads_input(&self) -> bool {
        false
    }

    /// Calls `visit` with the goal of the phrase in its first state.
    fn with_goal(&self, rules: Option<&Arc<RuleSet>>, input: &[u8], visit: &mut dyn FnMut(&Goal));

    /// Presents the phrase to the language's machine rules. It fails if there are none.
    fn by_machine_rules(&self) -> Result<Box<dyn MachineProgram + '_>, Failure> {
        Err(Failure::no_machine_rules())
    }

    /// Runs the phrase, and says why it has no derivation. Returns `None` if it has one.
    fn failure(&self, rules: Option<&Arc<RuleSet>>, input: &[u8]) -> Option<Failure>;
}

/// The store of a lone phrase's first state, while its variables are being added.
pub struct InitialStore(Map);

impl InitialStore {
    /// The store of the state in which the rules start a run.
    pub fn of(state: &Value, rule_set: &RuleSet) -> Self {
        match rule_set.part_of(state, Role::Store) {
            Some(Value::Map(store)) => Self(store.clone()),
            _ => Self(Map::default()),
        }
    }

    /// Stores each value in the next free location, and returns the first of those locations.
    pub fn allocate(&mut self, contents: impl IntoIterator<Item = Value>) -> Value {
        let first = match self.0.last_key().map(Value::from_key) {
            Some(Value::Loc(last)) => last.saturating_add(1),
            _ => 0,
        };
        for (location, content) in (first..u32::MAX).zip(contents) {
            self.0 = self.0.with(Value::location_key(Loc(location)), content);
        }
        Value::Loc(first)
    }

    /// Returns `state` with this store in place of its own.
    pub fn into_state(self, state: &Value, rule_set: &RuleSet) -> Value {
        rule_set.with_part(state, Role::Store, Value::Map(self.0))
    }
}
