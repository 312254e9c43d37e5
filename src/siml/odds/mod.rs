//! Computes the exact probability of every result, by running the reference evaluator with a source
//! of draws that follows every derivation.
//!
//! Before the run, `facts` (with `effects` and `dependencies`) finds which objects affect which,
//! and which values are dead. `solve` splits the run by `system`, and for each one `solver` takes a
//! distribution over states through every activation, and fills in `results`. Within an activation,
//! `paths` replays the evaluator once for each sequence of draws. `chance`, `choices` and `floats`
//! make those draws, and `merging` merges equal states as early as it can. A `state` holds a
//! `store` (made of `cells` and an `index`) and has a `history` of draws. A model that is too large
//! gets a `refusal`, whose cause `blame` finds with the help of `costs`. `ranges` bounds what the
//! unexplored runs could add to a mean.
//!
//! Three things keep the states few. `loops` solves a loop that comes back to a state, as a
//! `markov_chain`. The fields that `running_totals` finds are carried as `expectations`. And
//! `distributions` counts the outcomes of the library's discrete distributions.
//!
//! No rule is written again here: every other value comes from the reference's own functions. The
//! probabilities of a phrase's ends, including the stuck and the unexplored, always sum to 1.

mod blame;
mod cells;
mod chance;
mod choices;
mod costs;
mod dependencies;
mod distributions;
mod effects;
mod expectations;
mod facts;
mod floats;
mod history;
mod index;
mod loops;
mod markov_chain;
mod merging;
mod paths;
mod ranges;
mod refusal;
mod results;
mod running_totals;
mod solve;
mod solver;
mod state;
mod store;
mod system;
#[cfg(test)]
mod tests;

pub use effects::can_draw;
pub use facts::{CreateGroup, Question, StaticFacts};
pub use paths::Limits;
pub use ranges::{Interval, Ranges};
pub use results::{IterationOdds, RunOdds, rank, unrank};
pub use running_totals::running_totals;
pub use solve::{solve, solve_for_iterations};
