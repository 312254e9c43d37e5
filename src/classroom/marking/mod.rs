//! Marks a typed derivation, step by step.
//!
//! `grader` is the entry point: it loads the program and scores the answer. `context` finds the goal
//! that the answer is about, and reads a step's inputs. `checker` walks the tree of steps, and runs
//! the rules for each through an `application`. `draws` finds the random draw that a step means, and
//! `results` compares the outputs that a step claims with those of its rule.
//!
//! The invariant is that each step is judged on what its own premises claim, right or wrong. So a
//! mistake that is carried on counts once.

mod application;
mod checker;
mod context;
mod draws;
pub mod grader;
#[cfg(test)]
mod properties;
mod results;
