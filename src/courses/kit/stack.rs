//! A bounds-checked stack for abstract machines, and functions that format a stack for display.

use std::fmt::Display;
use std::ops::{Deref, DerefMut, Range};

use super::{Derived, bad_instruction};
use crate::source::plural;

/// How many frames the stepper shows.
const MAX_FRAMES: usize = 10;

/// A machine's stack of words, from the stack base SB (address 0) up to the stack top ST. An access
/// outside it is a fault of the code.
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

/// One activation record on the stack. Frames are numbered upwards from the global segment, 0.
pub struct Frame<'a, W> {
    pub number: usize,
    pub base: usize,
    words: &'a [W],
}

impl<W: Display> Stack<W> {
    /// Pops the top word.
    pub fn pop_word(&mut self) -> Derived<W> {
        self.0.pop().ok_or_else(|| bad_instruction("the stack is empty"))
    }

    /// Returns the range of `words` words that starts at `address`, if all of it is on the stack.
    pub fn checked_range(&self, address: i64, words: i64) -> Derived<Range<usize>> {
        let range = || {
            let start = usize::try_from(address).ok()?;
            let end = usize::try_from(address.checked_add(words)?).ok()?;
            Some(start..end)
        };
        let range = range().filter(|range| words >= 0 && range.end <= self.len());
        range.ok_or_else(|| {
            bad_instruction(format!(
                "the stack does not have {} at the address {address}",
                plural(words, "word")
            ))
        })
    }

    /// Returns the range of the top `words` words.
    pub fn top(&self, words: i64) -> Derived<Range<usize>> {
        self.checked_range((self.len() as i64).saturating_sub(words), words)
    }

    /// Removes the words from the address `first` upwards, except for the top `n`.
    pub fn slide(&mut self, n: i64, first: i64) -> Derived {
        let under = self.checked_range(first, (self.top(n)?.start as i64).saturating_sub(first))?;
        self.0.drain(under);
        Ok(())
    }

    /// Returns a row of the state table: the code pointer CP, the local base LB, ST and the stack.
    pub fn row(&self, cp: Option<usize>, lb: i64) -> Vec<String> {
        let cp = cp.map_or("halt".to_owned(), |cp| cp.to_string());
        vec![cp, lb.to_string(), self.len().to_string(), format_words(self.iter(), " ")]
    }

    /// Returns the topmost of the `depth` active frames, the innermost first. Each frame starts
    /// with `links` words of link data, from which `dynamic` extracts the dynamic link.
    pub fn frames(
        &self,
        lb: i64,
        depth: usize,
        links: usize,
        dynamic: fn(&[W]) -> Option<i64>,
    ) -> Vec<Frame<'_, W>> {
        let mut frames = Vec::new();
        let mut base = lb as usize;
        let mut end = self.len();
        for number in (1..=depth).rev().take(MAX_FRAMES) {
            let Some(words) = self.get(base..end).filter(|words| words.len() >= links) else {
                return frames;
            };
            frames.push(Frame { number, base, words });
            end = base;
            base = dynamic(words).unwrap_or(-1) as usize;
        }
        if frames.len() == depth {
            frames.push(Frame { number: 0, base: 0, words: &self[..end] });
        }
        frames
    }
}

impl<W: Display> Frame<'_, W> {
    /// Formats the frame as an entry of the stepper's table. `describe` formats the words of any
    /// frame other than the global segment.
    pub fn entry(&self, describe: impl FnOnce(&[W]) -> String) -> (u64, String, String) {
        let text = if self.number == 0 {
            format!("globals │ {}", format_abridged_words(self.words))
        } else {
            describe(self.words)
        };
        (self.number as u64, format!("#{}", self.number), format!("@{} {text}", self.base))
    }
}

/// Joins the first 200 words with `separator`. An empty stack is shown as `ε`.
pub fn format_words(mut words: impl Iterator<Item = impl ToString>, separator: &str) -> String {
    let mut shown: Vec<_> = words.by_ref().take(200).map(|word| word.to_string()).collect();
    if words.next().is_some() {
        shown.push("…".to_owned());
    }
    if shown.is_empty() { "ε".to_owned() } else { shown.join(separator) }
}

/// Formats the words of a frame, and omits the middle of a long one.
pub fn format_abridged_words(words: &[impl ToString]) -> String {
    match words.len() {
        ..=16 => format_words(words.iter().map(ToString::to_string), " "),
        length => format!(
            "{} … {}",
            format_abridged_words(&words[..8]),
            format_abridged_words(&words[length - 7..])
        ),
    }
}

/// Formats the top 16 words of a stack as the entries of a table.
pub fn stack_entries(words: &[impl ToString]) -> Vec<(u64, String, String)> {
    let first = words.len().saturating_sub(16);
    let entry = |address: usize| {
        let hides_more = address == first && address > 0;
        let text = if hides_more { "…".to_owned() } else { words[address].to_string() };
        (address as u64, String::new(), text)
    };
    (first..words.len()).map(entry).collect()
}
