//! Makes a program smaller for as long as the engines still disagree on it.

pub mod shrinker;
pub mod words;
