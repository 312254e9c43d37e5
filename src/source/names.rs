//! Interns identifiers, so that an environment compares numbers and not strings.

use std::collections::HashMap;
use std::sync::Arc;

/// An interned identifier. Index its [`Names`] with it to get its spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

impl Name {
    /// The name with this number. Names are numbered from 0 in the order that they are interned.
    pub fn numbered(number: u32) -> Self {
        Self(number)
    }

    pub fn number(self) -> u32 {
        self.0
    }
}

/// The table of a program's interned identifiers.
#[derive(Clone, Debug, Default)]
pub struct Names {
    spellings: Vec<Arc<str>>,
    names: HashMap<Arc<str>, Name>,
}

impl Names {
    pub fn intern(&mut self, spelling: &str) -> Name {
        if let Some(name) = self.get(spelling) {
            return name;
        }
        let name = Name(self.spellings.len() as u32);
        let spelling = Arc::<str>::from(spelling);
        self.spellings.push(spelling.clone());
        self.names.insert(spelling, name);
        name
    }

    /// The name with this spelling, or `None` if it has not been interned.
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
