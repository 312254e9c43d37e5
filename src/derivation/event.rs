//! Defines the events by which an engine reports a derivation while it makes it. Every language
//! uses the same events.

use super::Value;

/// One step in the making of a derivation.
///
/// A node is entered, has its rule chosen and its premises derived, and is concluded. The rule may
/// be chosen only after some premises. In a run that is stuck, the open nodes stay open.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// A node begins. It has the index of its judgement in the rule set, and its inputs.
    Enter(usize, &'a [Value]),
    /// The next lap of a loop, which is the last premise of the loop's rule, begins with these
    /// inputs. A single `Conclude` ends all the laps.
    Lap(&'a [Value]),
    /// The rule with this index is chosen for the open node.
    Rule(usize),
    /// The open node is concluded, with these outputs.
    Conclude(&'a [Value]),
}

impl<'a> Event<'a> {
    /// Returns the inputs or outputs that the event carries.
    pub fn values(self) -> &'a [Value] {
        match self {
            Self::Enter(_, values) | Self::Lap(values) | Self::Conclude(values) => values,
            Self::Rule(_) => &[],
        }
    }
}

/// A receiver of the events of a run, such as a tracer or a lockstep checker.
pub trait EventSink {
    /// Receives the next event.
    fn on_event(&mut self, event: Event);

    /// Whether the sink needs the values of the next event. If not, the engine may leave out every
    /// value but the phrase. `entering` tells whether that event enters a new node.
    fn wants_values(&self, _entering: bool) -> bool {
        true
    }

    /// Whether the sink needs no further events, so that the engine may stop the run.
    fn is_done(&self) -> bool {
        false
    }

    /// Receives the states that the run has ended in, which may not have appeared in any event.
    fn on_final_states(&mut self, _: &[Value]) {}

    /// Tells the sink that large values are truncated in all later events.
    fn on_values_truncated(&mut self) {}

    /// Whether this sink ignores all events, so that an engine can skip building them.
    fn ignores_events(&self) -> bool {
        false
    }
}

impl EventSink for () {
    fn on_event(&mut self, _: Event) {}

    #[inline(always)]
    fn ignores_events(&self) -> bool {
        true
    }
}

impl<W: EventSink + ?Sized> EventSink for &mut W {
    fn on_event(&mut self, event: Event) {
        (**self).on_event(event);
    }

    fn wants_values(&self, entering: bool) -> bool {
        (**self).wants_values(entering)
    }

    fn is_done(&self) -> bool {
        (**self).is_done()
    }

    fn on_final_states(&mut self, states: &[Value]) {
        (**self).on_final_states(states);
    }

    fn on_values_truncated(&mut self) {
        (**self).on_values_truncated();
    }
}
