//! Provides boxes for syntax trees, which let a tree of any depth be dropped, cloned and printed
//! without overflowing the stack.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::{Span, with_stack};

/// How many phrases may enclose one another. Each operator of a chain and each `else if` counts.
pub const MAX_NESTING: u32 = 10_000;

/// How deep calls may nest, in every language.
pub const MAX_CALL_DEPTH: u32 = 10_000;

/// A box for the nodes of a tree, which can be dropped, cloned and printed at any depth.
#[derive(Default)]
pub struct Nested<T: Default>(Box<T>);

impl<T: Default> Nested<T> {
    pub fn new(node: T) -> Self {
        Self(Box::new(node))
    }
}

impl<T: Default> Drop for Nested<T> {
    fn drop(&mut self) {
        with_stack(|| drop(std::mem::take(&mut *self.0)));
    }
}

impl<T: Default + Clone> Clone for Nested<T> {
    fn clone(&self) -> Self {
        with_stack(|| Self(self.0.clone()))
    }
}

impl<T: Default + fmt::Debug> fmt::Debug for Nested<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_stack(|| self.0.fmt(f))
    }
}

impl<T: Default> Deref for Nested<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default> DerefMut for Nested<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// A node of a tree with its place, which can be dropped at any depth.
pub struct Spanned<T> {
    pub span: Span,
    /// A slice of exactly one node. Unlike a `Box<T>`, it can be taken out in `drop`, which leaves
    /// it empty.
    node: Box<[T]>,
}

impl<T> Spanned<T> {
    pub fn new(node: T, span: Span) -> Self {
        Self { span, node: Box::new([node]) }
    }
}

impl<T> Drop for Spanned<T> {
    fn drop(&mut self) {
        with_stack(|| drop(std::mem::take(&mut self.node)));
    }
}

impl<T> Deref for Spanned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.node[0]
    }
}
