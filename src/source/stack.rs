//! Keeps recursion from overflowing the stack.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::OnceLock;
use std::thread::Builder;

/// The number of bytes of stack that any function may use between two checks.
const RED_ZONE: usize = 256 << 10;
/// The size of each segment that [`with_stack`] adds.
const SEGMENT_SIZE: usize = 16 << 20;
/// The size of a deep stack, if the system allows it. It costs only address space, except on
/// Windows, which counts it as memory in use.
const MAX_DEEP_STACK_SIZE: usize = if cfg!(windows) { 512 << 20 } else { 1536 << 20 };

thread_local!(static IS_ON_DEEP_STACK: Cell<bool> = const { Cell::new(false) });

/// The panic payload that a thread unwinds with if the system refuses it more stack.
pub struct OutOfStack;

/// The address below which the current stack is nearly full. Checking it costs one comparison.
#[derive(Clone, Copy, Default)]
pub struct StackLimit(usize);

impl StackLimit {
    /// The limit of the stack that is in use. It is never reached if the stack's size is unknown.
    pub fn of_this_stack() -> Self {
        let bottom = stacker::remaining_stack().map(|bytes| stack_pointer().saturating_sub(bytes));
        Self(bottom.map_or(0, |bottom| bottom + RED_ZONE))
    }

    #[inline(always)]
    pub fn is_reached(self) -> bool {
        stack_pointer() < self.0
    }
}

/// The approximate address of the top of the stack.
#[inline(always)]
fn stack_pointer() -> usize {
    let local = 0_u8;
    (&raw const local).addr()
}

/// Whether a stack of this size can be mapped, with twice as much left for the heap. It is asked
/// first because `stacker` panics if it cannot map a stack.
fn can_map_stack(size: usize) -> bool {
    [(); 3].map(|()| memmap2::MmapMut::map_anon(size)).iter().all(Result::is_ok)
}

/// The size of the largest deep stack that can be mapped, or `None` if even a small one cannot.
fn largest_stack_size() -> Option<usize> {
    (0..10).map(|halved| MAX_DEEP_STACK_SIZE >> halved).find(|&size| can_map_stack(size))
}

/// Runs `f`, on a new segment if the stack is nearly full. This suits a walk that visits each node
/// once.
#[inline]
pub fn with_stack<R>(f: impl FnOnce() -> R) -> R {
    if StackLimit::of_this_stack().is_reached() { on_new_segment(f) } else { f() }
}

#[cold]
fn on_new_segment<R>(f: impl FnOnce() -> R) -> R {
    if !can_map_stack(SEGMENT_SIZE) {
        resume_unwind(Box::new(OutOfStack));
    }
    stacker::grow(SEGMENT_SIZE, f)
}

/// Runs `f` on one stack that is as large as the system allows. An evaluator needs that: a loop
/// that ran at the end of a segment would map and unmap the next segment on every iteration.
pub fn with_deep_stack<R>(f: impl FnOnce() -> R) -> R {
    if IS_ON_DEEP_STACK.get() {
        return f();
    }
    match largest_stack_size() {
        Some(size) => stacker::grow(size, || run_marked_as_deep(f)),
        None => f(),
    }
}

/// Prepares a thread with a stack like that of [`with_deep_stack`]. Returns the thread's builder,
/// and the closure to spawn with it.
pub fn deep_thread<R>(f: impl FnOnce() -> R) -> (Builder, impl FnOnce() -> R) {
    (Builder::new().stack_size(thread_stack_size()), || run_marked_as_deep(f))
}

/// The size of the stack for a new deep thread.
///
/// Where address space is scarce, probing for it races with the running threads: the probe starves
/// their heaps, and glibc may map 64 MiB for each of them at any moment. So in that case the probe
/// is made only once, and stacks are smaller than it allows.
fn thread_stack_size() -> usize {
    static REDUCED_SIZE: OnceLock<usize> = OnceLock::new();
    if let Some(&size) = REDUCED_SIZE.get() {
        return size;
    }
    let size = largest_stack_size().unwrap_or(0);
    if size < 64 << 20 { *REDUCED_SIZE.get_or_init(|| (size / 4).max(2 * RED_ZONE)) } else { size }
}

/// Runs `f` with the thread marked as being on a deep stack, so that nested calls map no other.
fn run_marked_as_deep<R>(f: impl FnOnce() -> R) -> R {
    IS_ON_DEEP_STACK.set(true);
    let result = catch_unwind(AssertUnwindSafe(f));
    IS_ON_DEEP_STACK.set(false);
    result.unwrap_or_else(|panic| resume_unwind(panic))
}
