//! Moves through a recording, and keeps the state at the current step.

use std::path::Path;

use super::command::{CommandError, Motion};
use super::{Recording, StepInfo, StepView};
use crate::derivation::TableContents;
use crate::source::{closest, excerpt};

/// A position in a recording, with the state at that position.
pub struct Cursor<'r> {
    pub(super) recording: &'r dyn Recording,
    /// The index of the current step.
    pub(super) position: usize,
    pub(super) state: TableContents,
}

impl<'r> Cursor<'r> {
    /// Places a cursor at the first step.
    pub fn new(recording: &'r dyn Recording) -> Self {
        let mut state = TableContents::empty(&recording.context().tables);
        state.apply(recording.info(0).changes);
        Self { recording, position: 0, state }
    }

    pub(super) fn info(&self) -> StepInfo<'r> {
        self.recording.info(self.position)
    }

    pub(super) fn view(&self) -> StepView<'r> {
        self.recording.view(self.position)
    }

    /// Describes the position as `step 3/10`, with a `+` if the run has more steps than were
    /// recorded.
    pub(super) fn progress(&self) -> String {
        let more = if self.recording.is_partial() { "+" } else { "" };
        format!("step {}/{}{more}", self.position + 1, self.recording.step_count())
    }

    /// Moves up to `count` times, and fails only if it cannot move at all.
    pub(super) fn go(
        &mut self,
        motion: Motion,
        target: &str,
        count: usize,
    ) -> Result<(), CommandError> {
        self.seek(self.destination(motion, target)?);
        for _ in 1..count {
            let Ok(to) = self.destination(motion, target) else { break };
            self.seek(to);
        }
        Ok(())
    }

    /// Moves to a step, by applying or undoing the changes on the way.
    fn seek(&mut self, to: usize) {
        let changes = |index| self.recording.info(index).changes;
        for index in self.position + 1..=to {
            self.state.apply(changes(index));
        }
        for index in (to + 1..=self.position).rev() {
            self.state.undo(changes(index));
        }
        self.position = to;
    }

    /// Returns the step that a motion leads to.
    fn destination(&self, motion: Motion, target: &str) -> Result<usize, CommandError> {
        let last = self.recording.step_count() - 1;
        let depth = self.info().depth;
        match motion {
            Motion::Line => self.next_on_line(target),
            Motion::Rule => self.next_use(target),
            Motion::Back | Motion::BackOver | Motion::First if self.position == 0 => {
                Err(CommandError::AtFirst)
            }
            Motion::Back => Ok(self.position - 1),
            Motion::BackOver => Ok(self.previous_peer()),
            Motion::First => Ok(0),
            _ if self.position == last => Err(CommandError::AtLast),
            Motion::In => Ok(self.position + 1),
            Motion::Over => Ok(self.next(|info| info.depth <= depth).unwrap_or(last)),
            Motion::Out => Ok(self.next(|info| info.depth < depth).unwrap_or(last)),
            Motion::Last => Ok(last),
        }
    }

    /// Returns the last step before the current one that is no deeper, or else the first step.
    pub(super) fn previous_peer(&self) -> usize {
        let depth = self.info().depth;
        (0..self.position).rfind(|&index| self.recording.info(index).depth <= depth).unwrap_or(0)
    }

    fn next(&self, wanted: impl Fn(&StepInfo) -> bool) -> Option<usize> {
        (self.position + 1..self.recording.step_count())
            .find(|&index| wanted(&self.recording.info(index)))
    }

    /// Finds the next step that is `wanted`. `what` describes such a step in the error.
    fn search(
        &self,
        what: String,
        wanted: impl Fn(&StepInfo) -> bool,
    ) -> Result<usize, CommandError> {
        self.next(&wanted).ok_or_else(|| {
            match (0..=self.position).rfind(|&index| wanted(&self.recording.info(index))) {
                Some(index) => CommandError::Passed(what, index + 1),
                None if self.recording.is_partial() => CommandError::NotRecorded(what),
                None => CommandError::NeverReached(what),
            }
        })
    }

    /// Finds the next step that begins a rule on a line, given as `12` or `lib.model:3`. A bare
    /// number is a line of the file that is shown.
    fn next_on_line(&self, target: &str) -> Result<usize, CommandError> {
        let sources = &self.recording.context().sources;
        let shown = &sources.file_of(self.info().span).name;
        let (name, number) = target.trim().rsplit_once(':').unwrap_or((shown, target.trim()));
        let line =
            number.parse::<usize>().ok().filter(|&line| line > 0).ok_or(CommandError::BadLine)?;
        self.search(format!("line {line} of {}", excerpt(name)), |info| {
            let file = sources.file_of(info.span);
            info.entered_rule.is_some()
                && file.line_of(info.span.start) == line
                && Path::new(&file.name).ends_with(name)
        })
    }

    /// Finds the next step that begins the rule with this name.
    fn next_use(&self, target: &str) -> Result<usize, CommandError> {
        let name = target.trim().trim_matches(['[', ']']);
        if name.is_empty() {
            return Err(CommandError::NoRule);
        }
        let names = || self.recording.context().rules.iter().map(|rule| rule.name.as_str());
        let (rule, name) = names()
            .enumerate()
            .find(|(_, known)| known.eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                let longer = || names().find(|known| known.starts_with(name));
                CommandError::UnknownRule(
                    name.to_owned(),
                    closest(name, names()).or_else(longer).map(str::to_owned),
                )
            })?;
        self.search(format!("[{name}]"), |info| info.entered_rule == Some(rule))
    }
}
