//! Finds which classes of objects affect which, through the globals that they write and read.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::Vars;
use crate::siml::check::VarId;

/// How the objects of one `create` use the globals.
pub struct GlobalUse {
    pub reads: Vars,
    pub writes: Vars,
    pub objects: u64,
}

/// The classes that a class depends on: those that write a global that it reads, and so on
/// transitively. A class may depend on itself.
pub struct Dependencies {
    /// The positions of those classes, in order of creation.
    pub classes: Vec<usize>,
    /// The globals that they read.
    pub reads: Vars,
    /// How many objects they have.
    pub objects: u64,
}

impl Dependencies {
    /// The dependencies of each class. Classes that depend on the same classes share one value.
    pub fn of_each(uses: &[GlobalUse]) -> Vec<Arc<Self>> {
        let mut writers = FxHashMap::<VarId, Vec<usize>>::default();
        for (class, class_use) in uses.iter().enumerate() {
            for id in &class_use.writes {
                writers.entry(*id).or_default().push(class);
            }
        }
        let mut by_reads = FxHashMap::<Vec<VarId>, Arc<Self>>::default();
        let mut by_classes = FxHashMap::<Vec<usize>, Arc<Self>>::default();
        let of_class = |class_use: &GlobalUse| {
            let written = class_use.reads.iter().copied().filter(|id| writers.contains_key(id));
            let shared = by_reads.entry(written.collect()).or_insert_with_key(|written| {
                let found = Self::search(written, uses, &writers);
                by_classes.entry(found.classes.clone()).or_insert_with(|| Arc::new(found)).clone()
            });
            shared.clone()
        };
        uses.iter().map(of_class).collect()
    }

    /// The dependencies of a class that reads `globals`. `writers` lists the classes that write
    /// each global.
    fn search(
        globals: &[VarId],
        uses: &[GlobalUse],
        writers: &FxHashMap<VarId, Vec<usize>>,
    ) -> Self {
        let mut unvisited = globals.to_vec();
        let mut seen = FxHashSet::from_iter(globals.iter().copied());
        let mut classes = FxHashSet::default();
        let mut reads = Vars::new();
        while let Some(global) = unvisited.pop() {
            for &class in writers.get(&global).into_iter().flatten() {
                if classes.insert(class) {
                    reads.extend(&uses[class].reads);
                    unvisited.extend(uses[class].reads.iter().filter(|id| seen.insert(**id)));
                }
            }
        }
        let mut classes = Vec::from_iter(classes);
        classes.sort_unstable();
        let objects = classes.iter().map(|&class| uses[class].objects).sum();
        Self { classes, reads, objects }
    }

    /// Whether this class is one of the dependencies.
    pub fn include(&self, class: usize) -> bool {
        self.classes.binary_search(&class).is_ok()
    }
}
