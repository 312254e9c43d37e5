//! Splits a run into systems, each of which can be solved without the others.

use std::sync::Arc;

use super::facts::Class;
use super::state::InsertionOrderMap;

/// A class together with all the objects that it depends on. If its own objects are not among
/// those, they do not affect each other, and one of them stands for them all.
pub struct ClassSystem {
    /// The classes whose odds it gives, in order. They have the same dependencies.
    pub shown: Vec<usize>,
    /// The class of which the system has a single object that stands for all, if there is one.
    pub alone: Option<usize>,
}

impl ClassSystem {
    /// A system for each class, except that classes which depend on each other share one.
    pub fn all(classes: &[Class]) -> Vec<Self> {
        let mut systems = Vec::<Self>::new();
        let mut shared = InsertionOrderMap::default();
        for (class_index, class) in classes.iter().enumerate() {
            if !class.dependencies.include(class_index) {
                systems.push(Self { shown: vec![class_index], alone: Some(class_index) });
                continue;
            }
            let position = *shared.entry(Arc::as_ptr(&class.dependencies)).or_insert_with(|| {
                systems.push(Self { shown: Vec::new(), alone: None });
                systems.len() - 1
            });
            systems[position].shown.push(class_index);
        }
        systems
    }

    /// The system's classes in order of creation, each with its number of objects in the system.
    pub fn members(&self, classes: &[Class]) -> Vec<(usize, u64)> {
        let dependencies = classes[self.shown[0]].dependencies.classes.iter();
        let dependencies =
            dependencies.map(|&class_index| (class_index, classes[class_index].create.count));
        let mut members =
            Vec::from_iter(dependencies.chain(self.alone.map(|class_index| (class_index, 1))));
        members.sort_unstable();
        members
    }

    /// How many classes the system has.
    pub fn member_count(&self, classes: &[Class]) -> u64 {
        classes[self.shown[0]].dependencies.classes.len() as u64 + u64::from(self.alone.is_some())
    }

    /// How many objects the system has.
    pub fn objects(&self, classes: &[Class]) -> u64 {
        classes[self.shown[0]].dependencies.objects + u64::from(self.alone.is_some())
    }
}
