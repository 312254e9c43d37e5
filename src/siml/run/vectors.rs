//! Chooses vector (SIMD) instructions at run time, by what the processor supports.

use pulp::{Arch, Simd, WithSimd};

/// The set of vector instructions that a run uses.
#[derive(Clone, Copy)]
pub struct Vectors(pub Arch);

impl Vectors {
    /// Chooses the widest instructions that the processor has if `widest` is true, or else those
    /// that every processor of its architecture has.
    pub fn new(widest: bool) -> Self {
        Self(if widest { Arch::new() } else { Arch::Scalar })
    }

    /// Runs `work` with the chosen instructions. It is compiled once for each set, together with
    /// whatever is inlined into it.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnMut() -> R) -> R {
        self.0.dispatch(Work(work))
    }
}

/// Adapts a closure to `pulp`. Passed as an `FnOnce`, the closure would be called through a shim
/// that is not inlined.
struct Work<F>(F);

impl<R, F: FnMut() -> R> WithSimd for Work<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> R {
        self.0()
    }
}
