//! Defines what a recorder needs from a language in order to put a derivation into words.

use crate::derivation::{Change, RuleApplication};

/// Supplies the language-specific texts of a derivation: its judgements and its changes of state.
pub trait NodeDescriber {
    /// What the recorder keeps for each open node, and hands back to these methods.
    type Phrase;

    /// Describes a node as it is entered. `is_state_known` tells whether the describer has been
    /// shown the state that the node starts in.
    fn describe_entry(&mut self, phrase: &Self::Phrase, is_state_known: bool) -> RuleApplication;

    /// Whether the phrase is part of a built-in library.
    fn is_built_in(&self, _: &Self::Phrase) -> bool {
        false
    }

    /// Returns the rules that could apply to a node for which none has been chosen.
    fn candidates(&self, phrase: &Self::Phrase) -> Vec<usize>;

    /// Returns a node's result, as a formula, when the run is stuck within it. `None` means that
    /// the rules have no term for that.
    fn failure_result(&mut self, phrase: &Self::Phrase) -> Option<String>;

    /// Returns the changes to the state since the previous call.
    fn take_changes(&mut self) -> Vec<Change>;

    /// Summarises the changes that were last returned, in a few marked formulas.
    fn summarise_changes(&mut self) -> Vec<String> {
        Vec::new()
    }
}
