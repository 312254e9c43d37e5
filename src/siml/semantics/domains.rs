//! The semantic domains: the environments, closures and store that SimL's rules are stated over.

use std::rc::Rc;

pub use crate::derivation::persistent::Loc;
use crate::derivation::persistent::{Bindings, Cells};
use crate::siml::check::{Create, FunId, TypeId, Val};
use crate::siml::run::Draws;
use crate::source::Name;

/// A variable environment: Env_V = Var ⇀ Loc.
pub type EnvV = Bindings<Loc>;

/// A function environment: Env_F = Fun ⇀ Stat × Parm × Env_F × Env_V.
pub type EnvF = Bindings<Rc<Closure>>;

/// CL, the creation list: how many objects, of which type, with which arguments.
pub type CreationList<'p> = Vec<&'p Create>;

/// A function's body and parameters, with the local environments of its definition.
pub struct Closure {
    pub function: FunId,
    /// The local functions at the definition.
    pub e_f: EnvF,
    /// The local variables at the definition.
    pub e_v: EnvV,
}

/// The environment e, which a `return` may have tagged.
#[derive(Clone, Default)]
pub struct Env {
    /// The local functions, which are the members of the current object's type.
    pub e_f: EnvF,
    /// The global functions.
    pub e_fg: EnvF,
    /// The local variables: fields, parameters, and those of the open blocks.
    pub e_v: EnvV,
    /// The global variables.
    pub e_vg: EnvV,
    /// Sto = Loc ∪ {retval} ⇀ Val. A location without a value holds `None`.
    pub sto: Cells<Option<Val>>,
    /// sto(retval): the value of the latest `return`.
    pub retval: Option<Val>,
    /// Whether the environment is R-tagged: a `return` has run, and its call has not yet ended.
    pub r_tag: bool,
    /// The types that have been defined.
    pub e_t: Bindings<TypeId>,
    /// The current activation's stream of draws.
    pub draws: Draws,
    /// How much fuel the current activation has spent.
    pub fuel_spent: u64,
    /// How many calls are open.
    pub depth: u32,
}

impl Env {
    /// L_V: looks a variable up in the local environment first, and then in the global one.
    #[inline(always)]
    pub fn l_v(&self, v: Name) -> Option<Loc> {
        self.e_v.get(v).or_else(|| self.e_vg.get(v)).copied()
    }

    /// L_F: looks a function up in the local environment first, and then in the global one.
    #[inline]
    pub fn l_f(&self, f: Name) -> Option<Rc<Closure>> {
        self.e_f.get(f).or_else(|| self.e_fg.get(f)).cloned()
    }

    /// sto(l), or `None` if l holds no value.
    #[inline(always)]
    pub fn value_at(&self, l: Loc) -> Option<Val> {
        *self.sto.get(l)?
    }
}
