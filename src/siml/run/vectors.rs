//! The choice of vector instructions, made as the program runs.

use pulp::{Arch, Simd, WithSimd};

#[derive(Clone, Copy)]
pub struct Vectors(pub Arch);

impl Vectors {
    /// The widest that the processor has, or else those that every processor of its kind has.
    pub fn new(widest: bool) -> Self {
        Self(if widest { Arch::new() } else { Arch::Scalar })
    }

    /// `work` is compiled for both, with as much as is inlined into it.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnMut() -> R) -> R {
        self.0.dispatch(Work(work))
    }
}

/// As an `FnOnce`, the closure would be called through a shim that is not inlined.
struct Work<F>(F);

impl<R, F: FnMut() -> R> WithSimd for Work<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> R {
        self.0()
    }
}
