//! The semantic domains. No other module names `im`.

use std::rc::Rc;

use im::{OrdMap, Vector};

use crate::siml::program::{Create, FunId};
use crate::siml::values::Val;
use crate::source::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loc(pub u32);

/// Env_V = Var ⇀ Loc
pub type EnvV = OrdMap<Name, Loc>;

/// Env_F = Fun ⇀ Stat × Parm × Env_F × Env_V
pub type EnvF = OrdMap<Name, Rc<Closure>>;

/// CL, the creation list: how many objects, of which type, with which arguments.
pub type CreationList<'p> = Vec<&'p Create>;

/// A function's body and parameters, with the local environments of its definition.
pub struct Closure {
    pub function: FunId,
    pub e_f: EnvF,
    pub e_v: EnvV,
}

/// Env = Env_F × Env_F × Env_V × Env_V × Sto, which a `return` may have tagged.
#[derive(Default)]
pub struct Env {
    pub e_f: EnvF,
    pub e_fg: EnvF,
    pub e_v: EnvV,
    pub e_vg: EnvV,
    pub sto: Store,
    pub r_tag: bool,
}

impl Env {
    /// L_V: the local environment first, and then the global one.
    #[inline]
    pub fn l_v(&self, v: Name) -> Option<Loc> {
        self.e_v.get(&v).or_else(|| self.e_vg.get(&v)).copied()
    }

    /// L_F, likewise.
    #[inline]
    pub fn l_f(&self, f: Name) -> Option<Rc<Closure>> {
        self.e_f.get(&f).or_else(|| self.e_fg.get(&f)).cloned()
    }
}

/// Sto = Loc ∪ {retval} ⇀ Val. The locations in use are those below `next`.
#[derive(Default)]
pub struct Store {
    cells: Vector<Option<Val>>,
    pub retval: Option<Val>,
}

impl Store {
    pub fn next(&self) -> Loc {
        Loc(self.cells.len() as u32)
    }

    /// Takes l = next, and maps it to `v` if there is one.
    pub fn allocate(&mut self, v: Option<Val>) -> Loc {
        let l = self.next();
        self.cells.push_back(v);
        l
    }

    /// sto(l)
    #[inline]
    pub fn get(&self, l: Loc) -> Option<Val> {
        *self.cells.get(l.0 as usize)?
    }

    /// sto[l ↦ v]
    #[inline]
    pub fn set(&mut self, l: Loc, v: Val) {
        self.cells.set(l.0 as usize, Some(v));
    }

    /// Frees `first` and all later locations, which no environment can reach any more.
    pub fn free_from(&mut self, first: Loc) {
        while self.next().0 > first.0 {
            self.cells.pop_back();
        }
    }
}
