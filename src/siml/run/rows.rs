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
    /// `Commuter:12`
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
    Iteration(Object, u64),
}

impl Activation {
    /// Step 0 is the object's construction.
    pub fn of(object: Object, step: u64) -> Self {
        if step == 0 { Self::Construction(object) } else { Self::Iteration(object, step) }
    }
}

/// The rows of `count` objects in a row, from `first`, in one iteration.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    pub iteration: u64,
    pub first: Object,
    pub count: usize,
    /// The column of each watched variable starts at one of the `starts`.
    pub words: &'a [Word],
    pub starts: &'a [usize],
}

impl<'a> Rows<'a> {
    /// The values of the watched variable at this position.
    #[inline]
    pub fn column(&self, at: usize) -> &'a [Word] {
        &self.words[self.starts[at]..][..self.count]
    }

    /// The rows after the first few.
    pub fn without(self, few: usize) -> Self {
        let (first, words) =
            (Object { index: self.first.index + few as u64, ..self.first }, self.words.get(few..));
        Self { first, count: self.count - few, words: words.unwrap_or_default(), ..self }
    }

    /// Gives `each` an object's index and watched values, until it breaks. `row` is room for them.
    #[inline]
    pub fn for_each<B>(
        &self,
        (program, row): (&Program, &mut Vec<Val>),
        mut each: impl FnMut(u64, &[Val]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let watched = self.starts.iter().zip(&program[self.first.ty].watched);
        (0..self.count).try_for_each(|at| {
            row.clear();
            row.extend(
                watched
                    .clone()
                    .map(|(start, var)| decode(self.words[start + at], program[var.id].ty)),
            );
            each(self.first.index + at as u64, row)
        })
    }
}

/// Room to make columns in, for an engine that has its values object by object.
#[derive(Default)]
pub struct Tray(Vec<Word>, Vec<usize>);

impl Tray {
    #[inline]
    pub fn rows(
        &mut self,
        iteration: u64,
        first: Object,
        count: usize,
        values: &[Val],
    ) -> Rows<'_> {
        let (Self(words, starts), width) =
            (self, if count == 1 { values.len() } else { values.len() / count.max(1) });
        words.clear();
        starts.clear();
        for at in 0..width {
            starts.push(words.len());
            (0..count).for_each(|object| words.push(encode(values[object * width + at])));
        }
        Rows { iteration, first, count, words, starts }
    }
}

/// Takes rows as they are made, and may end the run early.
pub type Sink<'a> = dyn FnMut(&Rows) -> ControlFlow<()> + 'a;
