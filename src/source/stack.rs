//! Keeps recursion from overflowing the stack.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::thread::Builder;

/// What any function may use between two looks at the stack.
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 16 << 20;
/// Only address space, except on Windows, which counts it as memory in use.
const DEEPEST: usize = if cfg!(windows) { 512 << 20 } else { 1536 << 20 };

thread_local!(static IS_DEEP: Cell<bool> = const { Cell::new(false) });

/// What a thread unwinds with if the system refuses it more stack.
pub struct OutOfStack;

/// The address below which the current stack is short. To look at it costs one comparison.
#[derive(Clone, Copy, Default)]
pub struct Floor(usize);

impl Floor {
    pub fn of_this_stack() -> Self {
        let bottom = stacker::remaining_stack().map(|bytes| top().saturating_sub(bytes));
        Self(bottom.map_or(0, |bottom| bottom + RED_ZONE))
    }

    #[inline(always)]
    pub fn is_reached(self) -> bool {
        top() < self.0
    }
}

#[inline(always)]
fn top() -> usize {
    let local = 0_u8;
    (&raw const local).addr()
}

/// `stacker` panics if it cannot map a stack, so this asks first, and leaves the heap twice as much.
fn has_room(size: usize) -> bool {
    [(); 3].map(|()| memmap2::MmapMut::map_anon(size)).iter().all(Result::is_ok)
}

fn deepest() -> Option<usize> {
    (0..10).map(|halved| DEEPEST >> halved).find(|&size| has_room(size))
}

/// Runs `f`, on a new segment if the stack is short. It suits a walk that visits each node once.
#[inline]
pub fn with_stack<R>(f: impl FnOnce() -> R) -> R {
    if Floor::of_this_stack().is_reached() { on_new_segment(f) } else { f() }
}

#[cold]
fn on_new_segment<R>(f: impl FnOnce() -> R) -> R {
    if !has_room(SEGMENT) {
        resume_unwind(Box::new(OutOfStack));
    }
    stacker::grow(SEGMENT, f)
}

/// Runs `f` on one stack, as large as the system allows. An evaluator needs that: a loop that ran
/// at the end of a segment would map and unmap the next on every lap.
pub fn with_deep_stack<R>(f: impl FnOnce() -> R) -> R {
    match (!IS_DEEP.get()).then(deepest).flatten() {
        Some(size) => stacker::grow(size, || as_deep(f)),
        None => f(),
    }
}

/// A thread with such a stack, and what it is to run.
pub fn deep_thread<R>(f: impl FnOnce() -> R) -> (Builder, impl FnOnce() -> R) {
    (Builder::new().stack_size(thread_stack()), || as_deep(f))
}

/// In little address space, a search for room races with running threads: it starves their heaps, and
/// glibc maps 64 MiB for each of them at any moment. So there it is made once, and stacks are smaller.
fn thread_stack() -> usize {
    static CRAMPED: OnceLock<usize> = OnceLock::new();
    CRAMPED.get().copied().unwrap_or_else(|| match deepest().unwrap_or(0) {
        size if size < 64 << 20 => *CRAMPED.get_or_init(|| (size / 4).max(2 * RED_ZONE)),
        size => size,
    })
}

fn as_deep<R>(f: impl FnOnce() -> R) -> R {
    IS_DEEP.set(true);
    let result = catch_unwind(AssertUnwindSafe(f));
    IS_DEEP.set(false);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}
