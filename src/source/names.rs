//! Interns identifiers, so that an environment compares numbers and not strings.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

/// An interned identifier. Index its [`Names`] with it to get its spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

/// This bit is set in a name that is another name with primes, such as `x''`. Substitution makes
/// such names during a run, when the table of names can no longer grow.
const HAS_PRIMES: u32 = 1 << 31;
/// In a name with primes, so many low bits hold the other name, and those above count the primes.
const BASE_BITS: u32 = 21;

impl Name {
    /// The name with this number. Names are numbered from 0 in the order that they are interned.
    pub fn numbered(number: u32) -> Self {
        Self(number)
    }

    pub fn number(self) -> u32 {
        self.0
    }

    /// The name without its primes, and how many it has.
    fn split_primes(self) -> (Self, u32) {
        if self.0 & HAS_PRIMES == 0 {
            return (self, 0);
        }
        (Self(self.0 % (1 << BASE_BITS)), (self.0 - HAS_PRIMES) >> BASE_BITS)
    }

    /// The name with one more prime, or `None` if that cannot be represented.
    pub fn primed(self) -> Option<Self> {
        let (Self(base), primes) = self.split_primes();
        let fits = base < 1 << BASE_BITS && primes + 1 < HAS_PRIMES >> BASE_BITS;
        fits.then(|| Self(HAS_PRIMES | (primes + 1) << BASE_BITS | base))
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

    /// Interns a name that may end in primes, so that it equals the one that [`Name::primed`] gives.
    pub fn intern_with_primes(&mut self, spelling: &str) -> Name {
        let base = spelling.trim_end_matches('\'');
        let primed =
            (base.len()..spelling.len()).try_fold(self.intern(base), |name, _| name.primed());
        primed.unwrap_or_else(|| self.intern(spelling))
    }

    /// The spelling of a name, with its primes. Indexing leaves those out.
    pub fn spelling(&self, name: Name) -> Cow<'_, str> {
        match name.split_primes() {
            (base, 0) => Cow::Borrowed(&self[base]),
            (base, primes) => Cow::Owned(self[base].to_owned() + &"'".repeat(primes as usize)),
        }
    }

    /// The name with this spelling, or `None` if it has not been interned.
    pub fn get(&self, spelling: &str) -> Option<Name> {
        self.names.get(spelling).copied()
    }
}

impl std::ops::Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.spellings[name.split_primes().0.0 as usize]
    }
}
