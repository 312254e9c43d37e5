//! Marks a typed derivation, step by step.
//!
//! `grader` is the entry point: it loads the program and scores the answer in a `report`.
//! `context` finds the goal
//! that the answer is about, and reads a step's inputs. `checker` walks the tree of steps, and runs
//! the rules for each through an `application`, along one or more `tracks`. `draws` finds the random draw
//! that a step means, `results` compares the outputs that a step claims with those of its rule, and
//! `messages` words the errors.
//!
//! The invariant is that a mistake counts once, at the step where it is made: a later step is right
//! whether it carries the wrong value on or goes on with the right one.

mod application;
mod cache;
mod checker;
mod context;
mod draws;
pub mod grader;
mod messages;
#[cfg(test)]
mod properties;
pub mod report;
mod results;
mod tracks;
