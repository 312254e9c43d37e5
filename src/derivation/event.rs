//! What an engine tells of a derivation while it makes it. Every language gives these events.

use super::Value;

/// A node is entered, has its rule chosen and its premises derived, and is concluded. A rule may
/// be chosen only after a premise. In a run that is stuck, the nodes that are open stay open.
#[derive(Clone, Copy)]
pub enum Event<'a> {
    /// A judgement, by its position in the rules, and its inputs.
    Enter(usize, &'a [Value]),
    /// The last premise of a loop's rule begins, with these inputs. One `Conclude` ends all laps.
    Lap(&'a [Value]),
    Rule(usize),
    /// With its outputs.
    Conclude(&'a [Value]),
}

impl<'a> Event<'a> {
    pub fn values(self) -> &'a [Value] {
        if let Self::Enter(_, all) | Self::Lap(all) | Self::Conclude(all) = self {
            all
        } else {
            &[]
        }
    }
}

pub trait EventSink {
    fn see(&mut self, event: Event);

    /// If not, the next event need give no value but its phrase.
    fn wants_values(&self, _entering: bool) -> bool {
        true
    }

    fn has_seen_enough(&self) -> bool {
        false
    }

    /// The states that a run has ended in, which no event need have shown.
    fn end(&mut self, _: &[Value]) {}

    /// From now on, large values are cut short.
    fn abridge(&mut self) {}

    /// Then an engine need tell it nothing.
    fn is_blind(&self) -> bool {
        false
    }
}

impl EventSink for () {
    fn see(&mut self, _: Event) {}

    #[inline(always)]
    fn is_blind(&self) -> bool {
        true
    }
}

impl EventSink for &mut dyn EventSink {
    fn see(&mut self, event: Event) {
        (**self).see(event);
    }

    fn wants_values(&self, entering: bool) -> bool {
        (**self).wants_values(entering)
    }

    fn has_seen_enough(&self) -> bool {
        (**self).has_seen_enough()
    }

    fn end(&mut self, states: &[Value]) {
        (**self).end(states);
    }

    fn abridge(&mut self) {
        (**self).abridge();
    }
}
