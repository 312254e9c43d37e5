//! Interned identifiers, so that an environment compares numbers and not strings.

use std::collections::HashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

impl Name {
    /// Names are numbered in the order that they first appear.
    pub fn numbered(number: u32) -> Self {
        Self(number)
    }

    pub fn number(self) -> u32 {
        self.0
    }
}

#[derive(Clone, Debug, Default)]
pub struct Names {
    spellings: Vec<Arc<str>>,
    names: HashMap<Arc<str>, Name>,
}

impl Names {
    pub fn intern(&mut self, spelling: &str) -> Name {
        self.get(spelling).unwrap_or_else(|| {
            let (name, spelling) = (Name(self.spellings.len() as u32), Arc::<str>::from(spelling));
            self.spellings.push(spelling.clone());
            self.names.insert(spelling, name);
            name
        })
    }

    pub fn get(&self, spelling: &str) -> Option<Name> {
        self.names.get(spelling).copied()
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.spellings[name.0 as usize]
    }
}
