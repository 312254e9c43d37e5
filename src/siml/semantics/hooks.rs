//! The places where `simref odds` may step into a derivation.
//!
//! Nothing here is part of the semantics. An ordinary run uses the defaults, which do nothing, so
//! a reader who is checking the rules may skip every line that names a `hook_` function.

use super::{Derived, Evaluator};
use crate::siml::check::{Expr, Stmt, Val};
use crate::source::Span;

/// What a source of draws needs in order to follow all derivations at once: control of the
/// phrases after which different derivations can reach the same state.
///
/// A hook that returns `Some` has derived the phrase itself, by calling back into the evaluator.
/// `None` means that the evaluator is to apply the rule as usual.
#[allow(unused_variables)]
pub trait Hooks<'p, O>: Sized {
    /// May take over the derivation of an expression.
    #[inline(always)]
    fn hook_expression(m: &mut Evaluator<'p, O, Self>, e: &'p Expr) -> Option<Derived<Val>> {
        None
    }

    /// May take over the derivation of the statements of a block.
    #[inline(always)]
    fn hook_sequence(m: &mut Evaluator<'p, O, Self>, body: &'p [Stmt]) -> Option<Derived> {
        None
    }

    /// May take over the derivation of `while (e) s`, with all its laps.
    #[inline(always)]
    fn hook_loop(m: &mut Evaluator<'p, O, Self>, e: &'p Expr, s: &'p Stmt) -> Option<Derived> {
        None
    }

    /// Announces that `v`, the value of the phrase at `span`, is part of the key of a lookup. It
    /// fails if `v` stands for a float of which only bounds are known.
    #[inline(always)]
    fn hook_key(m: &mut Evaluator<'p, O, Self>, v: Val, span: Span) -> Derived {
        Ok(())
    }

    /// Announces that the phrase at `span` needs the exact value of the float `v`. It fails if `v`
    /// stands for a float of which only bounds are known.
    #[inline(always)]
    fn hook_exact_float(m: &mut Evaluator<'p, O, Self>, v: f64, span: Span) -> Derived {
        Ok(())
    }
}
