//! Rules and derivations, for any language.

mod notation;
#[cfg(test)]
mod page;
mod rule;

#[cfg(test)]
pub use page::{assert_page_ends_with, assert_rules_page};
pub(crate) use rule::rules;
pub use rule::{Example, RuleText};
