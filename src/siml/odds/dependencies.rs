//! Finds which groups of objects affect which, through the globals that they write and read.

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

/// The groups that a group depends on: those that write a global that it reads, and so on
/// transitively. A group may depend on itself.
pub struct Dependencies {
    /// The positions of those groups, in order of creation.
    pub groups: Vec<usize>,
    /// The globals that they read.
    pub reads: Vars,
    /// How many objects they have.
    pub objects: u64,
}

impl Dependencies {
    /// The dependencies of each group. Classes that depend on the same groups share one value.
    pub fn of_each(uses: &[GlobalUse]) -> Vec<Arc<Self>> {
        let mut writers = FxHashMap::<VarId, Vec<usize>>::default();
        for (group, group_use) in uses.iter().enumerate() {
            for id in &group_use.writes {
                writers.entry(*id).or_default().push(group);
            }
        }
        let mut by_reads = FxHashMap::<Vec<VarId>, Arc<Self>>::default();
        let mut by_groups = FxHashMap::<Vec<usize>, Arc<Self>>::default();
        let of_group = |group_use: &GlobalUse| {
            let written = group_use.reads.iter().copied().filter(|id| writers.contains_key(id));
            let shared = by_reads.entry(written.collect()).or_insert_with_key(|written| {
                let found = Self::search(written, uses, &writers);
                by_groups.entry(found.groups.clone()).or_insert_with(|| Arc::new(found)).clone()
            });
            shared.clone()
        };
        uses.iter().map(of_group).collect()
    }

    /// The dependencies of a group that reads `globals`. `writers` lists the groups that write
    /// each global.
    fn search(
        globals: &[VarId],
        uses: &[GlobalUse],
        writers: &FxHashMap<VarId, Vec<usize>>,
    ) -> Self {
        let mut unvisited = globals.to_vec();
        let mut seen = FxHashSet::from_iter(globals.iter().copied());
        let mut groups = FxHashSet::default();
        let mut reads = Vars::new();
        while let Some(global) = unvisited.pop() {
            for &group in writers.get(&global).into_iter().flatten() {
                if groups.insert(group) {
                    reads.extend(&uses[group].reads);
                    unvisited.extend(uses[group].reads.iter().filter(|id| seen.insert(**id)));
                }
            }
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_unstable();
        let objects = groups.iter().map(|&group| uses[group].objects).sum();
        Self { groups, reads, objects }
    }

    /// Whether this group is one of the dependencies.
    pub fn include(&self, group: usize) -> bool {
        self.groups.binary_search(&group).is_ok()
    }
}
