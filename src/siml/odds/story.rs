//! The draws that lead to a state, for one of the derivations that get there.

use std::rc::Rc;

use crate::siml::check::Program;
use crate::siml::run::{Activation, describe};
use crate::source::{Span, excerpt, plural};

/// Every state has a story, so it must be short.
const KEPT: usize = 8;

#[derive(Clone, Copy)]
pub enum Drawn {
    Int(i64),
    Pair(usize),
    Below(f64),
    Above(f64),
}

#[derive(Clone)]
struct Draw {
    place: Span,
    drawn: Drawn,
    when: Option<Rc<Activation>>,
}

/// How many draws there are, and the last few.
#[derive(Clone, Default)]
pub struct Story(u64, Option<Rc<[Draw]>>);

/// A piece of a story.
#[derive(Clone)]
pub enum Told {
    Draw(Span, Drawn),
    Story(Story),
}

impl Story {
    fn draws(&self) -> &[Draw] {
        self.1.as_deref().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// `when` is the activation of what is added, if that is known by now.
    pub fn then(&self, told: &[Told], when: Option<&Rc<Activation>>) -> Self {
        match told {
            [] => return self.clone(),
            [Told::Story(only)] if only.is_empty() => return self.clone(),
            [Told::Story(only)] if self.is_empty() && when.is_none() => return only.clone(),
            _ => {}
        }
        let (mut count, mut all) = (self.0, self.draws().to_vec());
        for piece in told {
            match *piece {
                Told::Draw(place, drawn) => all.push(Draw { place, drawn, when: None }),
                Told::Story(ref story) => all.extend_from_slice(story.draws()),
            }
            count = count.saturating_add(if let Told::Story(story) = piece { story.0 } else { 1 });
        }
        all[self.draws().len()..].iter_mut().for_each(|draw| draw.when = when.cloned());
        Self(count, Some(all[all.len().saturating_sub(KEPT)..].into()))
    }

    pub fn notes(&self, program: &Program) -> Vec<String> {
        let heading = match self.0 - self.draws().len() as u64 {
            _ if self.is_empty() => "no draw is needed to get there".to_owned(),
            0 => "these draws lead there:".to_owned(),
            earlier => format!("after {}, these lead there:", plural(earlier, "earlier draw")),
        };
        let line = |Draw { place, drawn, when }: &Draw| {
            let does = match drawn {
                Drawn::Int(n) => format!("gives {n}"),
                Drawn::Pair(at) => format!("takes pair {}", at + 1),
                Drawn::Below(x) => format!("is below {x:?}"),
                Drawn::Above(x) => format!("is above {x:?}"),
            };
            let when = when.as_deref().filter(|when| **when != Activation::TopLevel);
            let when =
                when.map(|when| format!(", {}", describe(*when, program))).unwrap_or_default();
            let (text, place) =
                (excerpt(program.sources.text(*place)), program.sources.place(*place));
            format!("  `{text}` {does}, at {place}{when}")
        };
        [heading].into_iter().chain(self.draws().iter().map(line)).collect()
    }
}
