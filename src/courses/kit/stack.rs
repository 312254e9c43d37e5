//! A machine's stack, which wild code cannot reach out of, and how a stack is shown.

use std::fmt::Display;
use std::ops::{Deref, DerefMut, Range};

use super::{Derived, wild};
use crate::source::plural;

const MOST_FRAMES: usize = 10;

/// From SB, which is 0, up to ST.
pub struct Stack<W>(Vec<W>);

impl<W> Default for Stack<W> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<W> Deref for Stack<W> {
    type Target = Vec<W>;

    fn deref(&self) -> &Vec<W> {
        &self.0
    }
}

impl<W> DerefMut for Stack<W> {
    fn deref_mut(&mut self) -> &mut Vec<W> {
        &mut self.0
    }
}

/// Frames are numbered from the global segment, 0, up.
pub struct Frame<'a, W> {
    pub number: usize,
    pub base: usize,
    words: &'a [W],
}

impl<W: Display> Stack<W> {
    pub fn take(&mut self) -> Derived<W> {
        self.0.pop().ok_or_else(|| wild("the stack is empty"))
    }

    /// Where so many words from an address are.
    pub fn within(&self, address: i64, words: i64) -> Derived<Range<usize>> {
        let range = || {
            Some(
                usize::try_from(address).ok()?
                    ..usize::try_from(address.checked_add(words)?).ok()?,
            )
        };
        let range = range().filter(|range| words >= 0 && range.end <= self.len());
        range.ok_or_else(|| {
            wild(format!(
                "the stack does not have {} at the address {address}",
                plural(words, "word")
            ))
        })
    }

    pub fn top(&self, words: i64) -> Derived<Range<usize>> {
        self.within((self.len() as i64).saturating_sub(words), words)
    }

    /// Removes the words from the address `first` up to the top `n`.
    pub fn slide(&mut self, n: i64, first: i64) -> Derived {
        let under = self.within(first, (self.top(n)?.start as i64).saturating_sub(first))?;
        self.0.drain(under);
        Ok(())
    }

    /// CP, LB, ST and the stack.
    pub fn row(&self, cp: Option<usize>, lb: i64) -> Vec<String> {
        let cp = cp.map_or("halt".to_owned(), |cp| cp.to_string());
        vec![cp, lb.to_string(), self.len().to_string(), stack_words(self.iter(), " ")]
    }

    /// The topmost of `depth` frames. Each starts with so many `links`, which give its dynamic link.
    pub fn frames(
        &self,
        lb: i64,
        depth: usize,
        links: usize,
        dynamic: fn(&[W]) -> Option<i64>,
    ) -> Vec<Frame<'_, W>> {
        let (mut frames, mut base, mut end) = (Vec::new(), lb as usize, self.len());
        for number in (1..=depth).rev().take(MOST_FRAMES) {
            let Some(words) = self.get(base..end).filter(|words| words.len() >= links) else {
                return frames;
            };
            frames.push(Frame { number, base, words });
            (base, end) = (dynamic(words).unwrap_or(-1) as usize, base);
        }
        frames.extend((frames.len() == depth).then(|| Frame {
            number: 0,
            base: 0,
            words: &self[..end],
        }));
        frames
    }
}

impl<W: Display> Frame<'_, W> {
    /// As an entry of the stepper's table. `describe` is not asked about the global segment.
    pub fn entry(&self, describe: impl FnOnce(&[W]) -> String) -> (u64, String, String) {
        let text = if self.number == 0 {
            format!("globals │ {}", stack_ends(self.words))
        } else {
            describe(self.words)
        };
        (self.number as u64, format!("#{}", self.number), format!("@{} {text}", self.base))
    }
}

/// The first 200 words, or `ε` for none.
pub fn stack_words(mut words: impl Iterator<Item = impl ToString>, separator: &str) -> String {
    let mut shown: Vec<_> = words.by_ref().take(200).map(|word| word.to_string()).collect();
    shown.extend(words.next().map(|_| "…".to_owned()));
    if shown.is_empty() { "ε".to_owned() } else { shown.join(separator) }
}

/// The words of a frame, without the middle of a long one.
pub fn stack_ends(words: &[impl ToString]) -> String {
    match words.len() {
        ..=16 => stack_words(words.iter().map(ToString::to_string), " "),
        length => format!("{} … {}", stack_ends(&words[..8]), stack_ends(&words[length - 7..])),
    }
}

/// The top of a stack as a table's entries.
pub fn stack_entries(words: &[impl ToString]) -> Vec<(u64, String, String)> {
    let first = words.len().saturating_sub(16);
    let entry = |at: usize| {
        (
            at as u64,
            String::new(),
            if at == first && at > 0 { "…".to_owned() } else { words[at].to_string() },
        )
    };
    (first..words.len()).map(entry).collect()
}
