//! Filters the events of a run down to those of one activation.

use crate::derivation::{Event, EventSink, Value};
use crate::siml::run::Activation;

/// An event sink that passes the events of one activation, or else of the whole run, to `inner`.
pub struct Focused<W> {
    inner: W,
    /// The focused activation, until the run reaches it.
    awaited: Option<Activation>,
    has_focus: bool,
    /// How many of the nodes that have been passed on are still open.
    open_nodes: usize,
    /// Whether the focused activation has been concluded.
    is_over: bool,
}

impl<W> Focused<W> {
    pub fn new(inner: W, focus: Option<Activation>) -> Self {
        Self { inner, awaited: focus, has_focus: focus.is_some(), open_nodes: 0, is_over: false }
    }

    /// Announces that the next event enters this activation.
    #[inline]
    pub fn reach(&mut self, activation: Activation) {
        self.awaited.take_if(|awaited| *awaited == activation);
    }

    /// Whether events are being passed on at the moment.
    #[inline]
    pub fn is_watching(&self) -> bool {
        self.awaited.is_none() && !self.is_over
    }
}

impl<W: EventSink> EventSink for Focused<W> {
    #[inline]
    fn on_event(&mut self, event: Event) {
        if self.is_watching() {
            match event {
                Event::Enter(..) => self.open_nodes += 1,
                Event::Conclude(_) => self.open_nodes -= 1,
                Event::Lap(_) | Event::Rule(_) => {}
            }
            self.is_over = self.has_focus && self.open_nodes == 0;
            self.inner.on_event(event);
        }
    }

    fn wants_values(&self, entering: bool) -> bool {
        self.inner.wants_values(entering)
    }

    fn on_final_states(&mut self, states: &[Value]) {
        self.inner.on_final_states(states);
    }

    fn is_done(&self) -> bool {
        self.is_over || self.inner.is_done()
    }
}
