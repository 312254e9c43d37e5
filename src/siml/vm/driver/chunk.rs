//! Divides a program's objects into chunks.

use super::machine::RunInputs;
use crate::siml::check::{Create, Word};
use crate::siml::run::Object;
use crate::siml::vm::analysis::{Analysis, Independence};

/// Consecutive objects of one type, which are stored together and are run by one thread at a time.
pub struct Chunk<'p> {
    pub first: Object,
    pub count: usize,
    /// The objects' fields, as one column of `count` words for each word of an object. It is empty
    /// until they are constructed.
    pub words: Vec<Word>,
    /// The index in `words` at which each watched variable's column starts.
    pub watched: Vec<usize>,
    /// The `create`s that make the objects, in order. Construction empties it.
    pub creations: Vec<Creation<'p>>,
    /// The independence of the objects' constructions, and then that of their turns.
    pub independence: [Independence; 2],
}

/// The objects of a chunk that come from one `create`.
#[derive(Clone, Copy)]
pub struct Creation<'p> {
    pub create: &'p Create,
    /// The index of the `create` in the creation list.
    pub create_index: usize,
    /// How many objects the `create` makes before these.
    pub offset: u64,
    pub count: usize,
}

impl<'p> Chunk<'p> {
    fn empty(first: Object, independence: [Independence; 2]) -> Self {
        Self {
            first,
            count: 0,
            words: Vec::new(),
            watched: Vec::new(),
            creations: Vec::new(),
            independence,
        }
    }

    /// Returns the chunks of a run in order of creation, with no object constructed yet.
    pub fn all(run: RunInputs<'p>, analysis: &mut Analysis) -> Vec<Self> {
        let RunInputs { program, layout, settings, thresholds } = run;
        let totals = program.population_by_type();
        let mut next_index = vec![0; program.types.len()];
        let mut chunks: Vec<Self> = Vec::new();
        for (create_index, create) in program.creates().enumerate() {
            let ty = create.ty;
            let share =
                totals[ty.index()] as usize / (thresholds.chunks_per_thread * settings.threads);
            let capacity = share
                .min(thresholds.chunk_words / layout.width(ty).max(4))
                .max(thresholds.min_chunk_objects);
            // A large chunk holds a whole number of lane groups.
            let capacity = if capacity > thresholds.lanes {
                capacity - capacity % thresholds.lanes
            } else {
                capacity
            };
            let independence = [
                analysis.construction_independence(program, layout, create),
                analysis.turn_independence(program, ty),
            ];
            let mut offset = 0;
            while offset < create.count {
                let can_extend = |last: &mut Self| {
                    (last.first.ty, last.independence) == (ty, independence)
                        && last.count < capacity
                };
                let mut chunk = chunks.pop_if(can_extend).unwrap_or_else(|| {
                    Self::empty(Object { ty, index: next_index[ty.index()] }, independence)
                });
                let count = (capacity - chunk.count).min((create.count - offset) as usize);
                chunk.creations.push(Creation { create, create_index, offset, count });
                chunk.count += count;
                offset += count as u64;
                next_index[ty.index()] += count as u64;
                chunks.push(chunk);
            }
        }
        chunks
    }

    /// Returns the independence of the objects in a step, where step 0 is their construction.
    pub fn independence(&self, step: u64) -> Independence {
        let [constructions, turns] = self.independence;
        if step == 0 { constructions } else { turns }
    }

    /// Returns the addresses of the sums that the chunk adds to in this step. `addresses` has the
    /// address of every sum, in the order of their bits.
    pub fn sums<'a>(&self, step: u64, addresses: &'a [u32]) -> impl Iterator<Item = u32> + use<'a> {
        let bits = self.independence(step).unwrap_or(0);
        let selected = addresses.iter().enumerate().filter(move |(bit, _)| bits >> bit & 1 == 1);
        selected.map(|(_, &address)| address)
    }

    /// Moves the chunk out, to send it to another thread, and leaves an empty one in its place.
    pub fn take(&mut self) -> Self {
        let placeholder = Self::empty(self.first, self.independence);
        std::mem::replace(self, placeholder)
    }
}
