//! The semantic domains.

use std::rc::Rc;

pub use crate::derivation::persistent::Loc;
use crate::derivation::persistent::{Bindings, Cells};
use crate::siml::check::{Create, FunId, TypeId, Val};
use crate::siml::run::Draws;
use crate::source::Name;

/// Env_V = Var ⇀ Loc
pub type EnvV = Bindings<Loc>;

/// Env_F = Fun ⇀ Stat × Parm × Env_F × Env_V
pub type EnvF = Bindings<Rc<Closure>>;

/// CL, the creation list: how many objects, of which type, with which arguments.
pub type CreationList<'p> = Vec<&'p Create>;

/// A function's body and parameters, with the local environments of its definition.
pub struct Closure {
    pub function: FunId,
    pub e_f: EnvF,
    pub e_v: EnvV,
}

/// The environment e, which a `return` may have tagged.
#[derive(Clone, Default)]
pub struct Env {
    pub e_f: EnvF,
    pub e_fg: EnvF,
    pub e_v: EnvV,
    pub e_vg: EnvV,
    /// Sto = Loc ∪ {retval} ⇀ Val. A location without a value holds `None`.
    pub sto: Cells<Option<Val>>,
    pub retval: Option<Val>,
    pub r_tag: bool,
    pub e_t: Bindings<TypeId>,
    /// What the current activation has: its draws, the fuel that it has burnt, its open calls.
    pub draws: Draws,
    pub burnt: u64,
    pub depth: u32,
}

impl Env {
    /// L_V: the local environment first, and then the global one.
    #[inline(always)]
    pub fn l_v(&self, v: Name) -> Option<Loc> {
        self.e_v.get(v).or_else(|| self.e_vg.get(v)).copied()
    }

    /// L_F, likewise.
    #[inline]
    pub fn l_f(&self, f: Name) -> Option<Rc<Closure>> {
        self.e_f.get(f).or_else(|| self.e_fg.get(f)).cloned()
    }

    /// sto(l)
    #[inline(always)]
    pub fn value_at(&self, l: Loc) -> Option<Val> {
        *self.sto.get(l)?
    }
}
