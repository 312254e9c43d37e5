//! A position in a recording, the state there, and the ways to move.

use std::path::Path;

use super::command::{Motion, Refusal};
use super::{Moment, Recording, Scene};
use crate::derivation::State;
use crate::source::{closest, excerpt};

pub struct Cursor<'r> {
    pub(super) recording: &'r dyn Recording,
    pub(super) at: usize,
    pub(super) state: State,
}

impl<'r> Cursor<'r> {
    pub fn new(recording: &'r dyn Recording) -> Self {
        let mut state = State::empty(&recording.heading().tables);
        state.apply(recording.moment(0).changes);
        Self { recording, at: 0, state }
    }

    pub(super) fn moment(&self) -> Moment<'r> {
        self.recording.moment(self.at)
    }

    pub(super) fn scene(&self) -> Scene<'r> {
        self.recording.scene(self.at)
    }

    /// `step 3/10`, with a `+` if the run has more.
    pub(super) fn progress(&self) -> String {
        let more = if self.recording.is_partial() { "+" } else { "" };
        format!("step {}/{}{more}", self.at + 1, self.recording.steps())
    }

    /// Moves up to `count` times, and refuses only if it cannot move at all.
    pub(super) fn go(&mut self, motion: Motion, target: &str, count: usize) -> Result<(), Refusal> {
        self.seek(self.destination(motion, target)?);
        for _ in 1..count {
            let Ok(to) = self.destination(motion, target) else { break };
            self.seek(to);
        }
        Ok(())
    }

    fn seek(&mut self, to: usize) {
        let changes = |at| self.recording.moment(at).changes;
        (self.at + 1..=to).for_each(|at| self.state.apply(changes(at)));
        (to + 1..=self.at).rev().for_each(|at| self.state.undo(changes(at)));
        self.at = to;
    }

    fn destination(&self, motion: Motion, target: &str) -> Result<usize, Refusal> {
        let (last, depth) = (self.recording.steps() - 1, self.moment().depth);
        match motion {
            Motion::Line => self.next_on_line(target),
            Motion::Rule => self.next_use(target),
            Motion::Back | Motion::BackOver | Motion::First if self.at == 0 => {
                Err(Refusal::AtFirst)
            }
            Motion::Back => Ok(self.at - 1),
            Motion::BackOver => Ok(self.previous_peer()),
            Motion::First => Ok(0),
            _ if self.at == last => Err(Refusal::AtLast),
            Motion::In => Ok(self.at + 1),
            Motion::Over => Ok(self.next(|moment| moment.depth <= depth).unwrap_or(last)),
            Motion::Out => Ok(self.next(|moment| moment.depth < depth).unwrap_or(last)),
            Motion::Last => Ok(last),
        }
    }

    /// The last step before this one that is no deeper.
    pub(super) fn previous_peer(&self) -> usize {
        let depth = self.moment().depth;
        (0..self.at).rfind(|&at| self.recording.moment(at).depth <= depth).unwrap_or(0)
    }

    fn next(&self, wanted: impl Fn(&Moment) -> bool) -> Option<usize> {
        (self.at + 1..self.recording.steps()).find(|&at| wanted(&self.recording.moment(at)))
    }

    fn search(&self, what: String, wanted: impl Fn(&Moment) -> bool) -> Result<usize, Refusal> {
        self.next(&wanted).ok_or_else(|| {
            match (0..=self.at).rfind(|&at| wanted(&self.recording.moment(at))) {
                Some(at) => Refusal::Passed(what, at + 1),
                None if self.recording.is_partial() => Refusal::NotRecorded(what),
                None => Refusal::NeverReached(what),
            }
        })
    }

    /// A bare number is a line of the file that is shown.
    fn next_on_line(&self, target: &str) -> Result<usize, Refusal> {
        let sources = &self.recording.heading().sources;
        let shown = &sources.file_of(self.moment().span).name;
        let (name, number) = target.trim().rsplit_once(':').unwrap_or((shown, target.trim()));
        let line = number.parse::<usize>().ok().filter(|&line| line > 0).ok_or(Refusal::BadLine)?;
        self.search(format!("line {line} of {}", excerpt(name)), |moment| {
            let file = sources.file_of(moment.span);
            moment.begins.is_some()
                && file.line_of(moment.span.start) == line
                && Path::new(&file.name).ends_with(name)
        })
    }

    fn next_use(&self, target: &str) -> Result<usize, Refusal> {
        let name = target.trim().trim_matches(['[', ']']);
        if name.is_empty() {
            return Err(Refusal::NoRule);
        }
        let names = || self.recording.heading().rules.iter().map(|rule| rule.name.as_str());
        let (rule, name) = names()
            .enumerate()
            .find(|(_, own)| own.eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                let longer = || names().find(|own| own.starts_with(name));
                Refusal::UnknownRule(
                    name.to_owned(),
                    closest(name, names()).or_else(longer).map(str::to_owned),
                )
            })?;
        self.search(format!("[{name}]"), |moment| moment.begins == Some(rule))
    }
}
