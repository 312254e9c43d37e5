//! The draws that lead to a state, on one of the paths that get there. An error shows them as an
//! example of how a run gets stuck.

use std::rc::Rc;

use crate::siml::check::Program;
use crate::siml::run::{Activation, describe_activation};
use crate::source::{Span, excerpt, plural};

/// How many draws a history keeps. Every state has a history, so it must be short.
const KEPT: usize = 8;

/// The outcome of one draw.
#[derive(Clone, Copy)]
pub enum Drawn {
    /// A range of ints gave this value.
    Int(i64),
    /// A choice took the pair at this position.
    Pair(usize),
    /// A uniform float turned out to be below this value.
    Below(f64),
    /// A uniform float turned out to be above this value.
    Above(f64),
}

/// One draw of a history, with its place and, once that is known, its activation.
#[derive(Clone)]
struct Draw {
    place: Span,
    drawn: Drawn,
    when: Option<Rc<Activation>>,
}

/// A sequence of draws, of which only the length and the last few are kept.
#[derive(Clone, Default)]
pub struct DrawHistory {
    count: u64,
    latest: Option<Rc<[Draw]>>,
}

/// Something to append to a history: one draw, or the history of a phrase that has been solved.
#[derive(Clone)]
pub enum HistoryPart {
    Draw(Span, Drawn),
    History(DrawHistory),
}

impl DrawHistory {
    fn draws(&self) -> &[Draw] {
        self.latest.as_deref().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// This history with `parts` appended. `when` is their activation, if that is known by now.
    pub fn followed_by(&self, parts: &[HistoryPart], when: Option<&Rc<Activation>>) -> Self {
        match parts {
            [] => return self.clone(),
            [HistoryPart::History(only)] if only.is_empty() => return self.clone(),
            [HistoryPart::History(only)] if self.is_empty() && when.is_none() => {
                return only.clone();
            }
            _ => {}
        }
        let mut count = self.count;
        let mut draws = self.draws().to_vec();
        for part in parts {
            match *part {
                HistoryPart::Draw(place, drawn) => {
                    draws.push(Draw { place, drawn, when: None });
                    count = count.saturating_add(1);
                }
                HistoryPart::History(ref history) => {
                    draws.extend_from_slice(history.draws());
                    count = count.saturating_add(history.count);
                }
            }
        }
        for draw in &mut draws[self.draws().len()..] {
            draw.when = when.cloned();
        }
        Self { count, latest: Some(draws[draws.len().saturating_sub(KEPT)..].into()) }
    }

    /// The lines that show this history under an error.
    pub fn notes(&self, program: &Program) -> Vec<String> {
        let heading = match self.count - self.draws().len() as u64 {
            _ if self.is_empty() => "no draw is needed to get there".to_owned(),
            0 => "these draws lead there:".to_owned(),
            earlier => format!("after {}, these lead there:", plural(earlier, "earlier draw")),
        };
        let line = |Draw { place, drawn, when }: &Draw| {
            let outcome = match drawn {
                Drawn::Int(n) => format!("gives {n}"),
                Drawn::Pair(position) => format!("takes pair {}", position + 1),
                Drawn::Below(x) => format!("is below {x:?}"),
                Drawn::Above(x) => format!("is above {x:?}"),
            };
            let when = when.as_deref().filter(|when| **when != Activation::TopLevel);
            let when = when
                .map(|when| format!(", {}", describe_activation(*when, program)))
                .unwrap_or_default();
            let text = excerpt(program.sources.text(*place));
            let place = program.sources.place(*place);
            format!("  `{text}` {outcome}, at {place}{when}")
        };
        [heading].into_iter().chain(self.draws().iter().map(line)).collect()
    }
}
