//! The objects of a run, their activations, and the rows that they give.

use std::ops::ControlFlow;

use crate::siml::check::{Program, TypeId, Val, Word, decode, encode};

/// An object: its type, and its position among the objects of that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    pub ty: TypeId,
    pub index: u64,
}

impl Object {
    /// The object's name in output, such as `Commuter:12`.
    pub fn name(self, program: &Program) -> String {
        format!("{}:{}", program.type_name(self.ty), self.index)
    }
}

/// A piece of a run that has its own draws and its own fuel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Activation {
    #[default]
    TopLevel,
    Construction(Object),
    /// An object's turn in the iteration with this number.
    Iteration(Object, u64),
}

impl Activation {
    /// An object's activation in a step. Step 0 is its construction, and step t is iteration t.
    pub fn of(object: Object, step: u64) -> Self {
        if step == 0 { Self::Construction(object) } else { Self::Iteration(object, step) }
    }
}

/// The rows of `count` consecutive objects in one iteration, stored column by column.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    pub iteration: u64,
    /// The object of the first row.
    pub first: Object,
    pub count: usize,
    /// The encoded values of all the columns.
    pub words: &'a [Word],
    /// Where each watched variable's column starts in `words`.
    pub starts: &'a [usize],
}

impl<'a> Rows<'a> {
    /// The values of the watched variable at this position.
    #[inline]
    pub fn column(&self, position: usize) -> &'a [Word] {
        &self.words[self.starts[position]..][..self.count]
    }

    /// These rows, without the first `skipped` of them.
    pub fn skip(self, skipped: usize) -> Self {
        let first = Object { index: self.first.index + skipped as u64, ..self.first };
        let words = self.words.get(skipped..).unwrap_or_default();
        Self { first, count: self.count - skipped, words, ..self }
    }

    /// Calls `each` with every object's index and watched values, until it breaks. `row` is a
    /// scratch buffer for the values.
    #[inline]
    pub fn for_each<B>(
        &self,
        (program, row): (&Program, &mut Vec<Val>),
        mut each: impl FnMut(u64, &[Val]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let watched = self.starts.iter().zip(&program[self.first.ty].watched);
        for offset in 0..self.count {
            let values = watched
                .clone()
                .map(|(start, var)| decode(self.words[start + offset], program[var.id].ty));
            row.clear();
            row.extend(values);
            each(self.first.index + offset as u64, row)?;
        }
        ControlFlow::Continue(())
    }
}

/// A reusable buffer that turns values given object by object into the columns of [`Rows`].
#[derive(Default)]
pub struct RowBuffer {
    words: Vec<Word>,
    starts: Vec<usize>,
}

impl RowBuffer {
    /// The rows of `count` objects from `first`, whose `values` come one object after another.
    #[inline]
    pub fn rows(
        &mut self,
        iteration: u64,
        first: Object,
        count: usize,
        values: &[Val],
    ) -> Rows<'_> {
        let Self { words, starts } = self;
        // The usual case of one object avoids a division.
        let width = if count == 1 { values.len() } else { values.len() / count.max(1) };
        words.clear();
        starts.clear();
        for column in 0..width {
            starts.push(words.len());
            for object in 0..count {
                words.push(encode(values[object * width + column]));
            }
        }
        Rows { iteration, first, count, words, starts }
    }
}

/// A callback that takes rows as they are made, and may end the run early by breaking.
pub type RowSink<'a> = dyn FnMut(&Rows) -> ControlFlow<()> + 'a;
