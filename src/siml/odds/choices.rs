//! Follows each pair of a choice. Every path repeats the phrase from its start, so a choice of n
//! pairs would evaluate its n weights n times. A long choice is resumed after its weights instead.

use std::rc::Rc;

use super::history::Drawn;
use super::paths::{Explorer, PossiblePair, WeighedChoice};
use crate::siml::check::{Expr, Val};
use crate::siml::semantics::Derived;

/// The least number of pairs in a long choice. With fewer, evaluating the weights again is quicker
/// than saving the state.
pub const LONG_CHOICE: usize = 16;

impl<'p> Explorer<'p> {
    /// The value of `e`, a choice with at least [`LONG_CHOICE`] pairs.
    pub fn long_choice(&mut self, e: &'p Expr, pairs: &'p [(Expr, Expr)]) -> Derived<Val> {
        let Some(choice) = self.chance.enter_long_choice() else { return self.apply_rule(e) };
        self.resume(&choice.checkpoint);
        let position = self.take_pair(&choice.pairs);
        self.expression(&pairs[position].1)
    }

    /// The position of the pair that this path takes.
    pub fn choose_pair(&mut self, weights: &[f64], total: f64) -> usize {
        let possible = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        let pairs = possible
            .map(|(position, weight)| PossiblePair { position, probability: weight / total });
        if weights.len() < LONG_CHOICE {
            return self.take_pair(&smallvec::SmallVec::<[_; 8]>::from_iter(pairs));
        }
        let choice =
            Rc::new(WeighedChoice { checkpoint: self.checkpoint(), pairs: pairs.collect() });
        self.chance.remember_long_choice(choice.clone());
        self.take_pair(&choice.pairs)
    }

    /// Forks among the possible pairs, and gives the position of the one that this path takes.
    fn take_pair(&mut self, pairs: &[PossiblePair]) -> usize {
        let pair = &pairs[self.chance.fork(pairs.len() as u64) as usize];
        let draw = (pairs.len() > 1).then_some((self.chance.place, Drawn::Pair(pair.position)));
        self.chance.record_draw(pair.probability, draw);
        pair.position
    }
}
