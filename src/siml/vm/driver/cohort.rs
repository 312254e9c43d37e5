//! Neighbouring objects of one type, which are stored together and take their turns together.

use super::machine::Run;
use crate::siml::check::{Create, Word};
use crate::siml::run::Object;
use crate::siml::vm::analysis::{Analysis, Independence};

pub struct Cohort<'p> {
    pub first: Object,
    pub count: usize,
    /// A column of `count` for each word of an object, once they are constructed.
    pub words: Vec<Word>,
    /// Where the column of each watched variable starts.
    pub watched: Vec<usize>,
    pub births: Vec<Birth<'p>>,
    /// Of their constructions, and of their turns.
    pub independence: [Independence; 2],
}

/// Those objects of a cohort that one `create` makes.
#[derive(Clone, Copy)]
pub struct Birth<'p> {
    pub create: &'p Create,
    /// Its position in the creation list, and how many objects it has made before these.
    pub at: usize,
    pub made: u64,
    pub count: usize,
}

impl<'p> Cohort<'p> {
    /// In order of creation.
    pub fn all(run: Run<'p>, analysis: &mut Analysis) -> Vec<Self> {
        let Run { program, layout, settings, thresholds } = run;
        let (totals, mut indexes) = (program.populations(), vec![0; program.types.len()]);
        let mut cohorts: Vec<Self> = Vec::new();
        for (at, create) in program.creates().enumerate() {
            let ty = create.ty;
            let share =
                totals[ty.index()] as usize / (thresholds.cohorts_per_thread * settings.threads);
            let size = share
                .min(thresholds.cohort_words / layout.width(ty).max(4))
                .max(thresholds.least_cohort);
            let size = if size > thresholds.lanes { size - size % thresholds.lanes } else { size };
            let independence =
                [analysis.constructions(program, layout, create), analysis.turns(program, ty)];
            let mut made = 0;
            while made < create.count {
                let has_room = |last: &mut Self| {
                    (last.first.ty, last.independence) == (ty, independence) && last.count < size
                };
                let mut cohort = cohorts.pop_if(has_room).unwrap_or_else(|| {
                    let (first, (count, words, watched, births)) =
                        (Object { ty, index: indexes[ty.index()] }, Default::default());
                    Self { first, count, words, watched, births, independence }
                });
                let count = (size - cohort.count).min((create.count - made) as usize);
                cohort.births.push(Birth { create, at, made, count });
                (cohort.count, made) = (cohort.count + count, made + count as u64);
                indexes[ty.index()] += count as u64;
                cohorts.push(cohort);
            }
        }
        cohorts
    }

    /// Step 0 is the construction.
    pub fn independence(&self, step: u64) -> Independence {
        self.independence[usize::from(step > 0)]
    }

    /// The addresses of the sums that it counts from zero in this step. `all` has that of each, by bit.
    pub fn sums<'a>(&self, step: u64, all: &'a [u32]) -> impl Iterator<Item = u32> + use<'a> {
        let bits = self.independence(step).unwrap_or(0);
        let own = all.iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 == 1);
        own.map(|(_, &address)| address)
    }

    /// For another thread. What stays has no objects.
    pub fn lend(&mut self) -> Self {
        let (count, words, watched, births) = Default::default();
        std::mem::replace(self, Self { count, words, watched, births, ..*self })
    }
}
