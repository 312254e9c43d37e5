//! Shows a witness one activation of a run, or all of it.

use crate::derivation::{Event, EventSink, Value};
use crate::siml::run::Activation;

pub struct Focused<W> {
    pub inner: W,
    /// Until the run gets there.
    awaited: Option<Activation>,
    is_partial: bool,
    open: usize,
    is_over: bool,
}

impl<W> Focused<W> {
    pub fn new(inner: W, focus: Option<Activation>) -> Self {
        Self { inner, awaited: focus, is_partial: focus.is_some(), open: 0, is_over: false }
    }

    /// The next event enters this activation.
    #[inline]
    pub fn reach(&mut self, activation: Activation) {
        self.awaited.take_if(|awaited| *awaited == activation);
    }

    #[inline]
    pub fn is_watching(&self) -> bool {
        self.awaited.is_none() && !self.is_over
    }
}

impl<W: EventSink> EventSink for Focused<W> {
    #[inline]
    fn see(&mut self, event: Event) {
        if self.is_watching() {
            self.open += usize::from(matches!(event, Event::Enter(..)));
            self.open -= usize::from(matches!(event, Event::Conclude(_)));
            self.is_over = self.is_partial && self.open == 0;
            self.inner.see(event);
        }
    }

    fn wants_values(&self, entering: bool) -> bool {
        self.inner.wants_values(entering)
    }

    fn end(&mut self, states: &[Value]) {
        self.inner.end(states);
    }

    fn has_seen_enough(&self) -> bool {
        self.is_over || self.inner.has_seen_enough()
    }
}
