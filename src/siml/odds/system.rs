//! Splits a run into systems, each of which can be solved without the others.

use std::sync::Arc;

use super::facts::CreateGroup;
use super::state::InsertionOrderMap;

/// A group together with all the objects that it depends on. If its own objects are not among
/// those, they do not affect each other, and one of them stands for them all.
pub struct GroupSystem {
    /// The groups whose odds it gives, in order. They have the same dependencies.
    pub shown: Vec<usize>,
    /// The group of which the system has a single object that stands for all, if there is one.
    pub alone: Option<usize>,
}

impl GroupSystem {
    /// A system for each group, except that groups which depend on each other share one.
    pub fn all(groups: &[CreateGroup]) -> Vec<Self> {
        let mut systems = Vec::<Self>::new();
        let mut shared = InsertionOrderMap::default();
        for (group_index, group) in groups.iter().enumerate() {
            if !group.dependencies.include(group_index) {
                systems.push(Self { shown: vec![group_index], alone: Some(group_index) });
                continue;
            }
            let position = *shared.entry(Arc::as_ptr(&group.dependencies)).or_insert_with(|| {
                systems.push(Self { shown: Vec::new(), alone: None });
                systems.len() - 1
            });
            systems[position].shown.push(group_index);
        }
        systems
    }

    /// The system's groups in order of creation, each with its number of objects in the system.
    pub fn members(&self, groups: &[CreateGroup]) -> Vec<(usize, u64)> {
        let dependencies = groups[self.shown[0]].dependencies.groups.iter();
        let dependencies =
            dependencies.map(|&group_index| (group_index, groups[group_index].create.count));
        let mut members =
            Vec::from_iter(dependencies.chain(self.alone.map(|group_index| (group_index, 1))));
        members.sort_unstable();
        members
    }

    /// How many groups the system has.
    pub fn member_count(&self, groups: &[CreateGroup]) -> u64 {
        groups[self.shown[0]].dependencies.groups.len() as u64 + u64::from(self.alone.is_some())
    }

    /// How many objects the system has.
    pub fn objects(&self, groups: &[CreateGroup]) -> u64 {
        groups[self.shown[0]].dependencies.objects + u64::from(self.alone.is_some())
    }
}
