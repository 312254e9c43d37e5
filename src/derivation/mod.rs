//! Rules and derivations, for any language.

mod notation;
mod rule;

pub(crate) use rule::rules;
pub use rule::{Example, RuleText};
