//! Holds the state of the full-screen stepper, and handles its keys.

use std::ops::ControlFlow;

use ratatui::crossterm::event::KeyCode as Key;

use super::Cursor;
use super::command::{Motion, TextPage, Verb};

/// The length in bytes at which the prompt accepts no more text.
const LONGEST_TARGET: usize = 200;

/// What the screen is showing, which decides what the keys do.
pub(super) enum ScreenMode {
    Stepping,
    /// The user is typing the target of a motion. The string is what has been typed so far.
    Prompting(Motion, String),
    /// The user is reading a page, which is scrolled down by this many rows.
    Paging(TextPage, usize),
}

/// The full-screen stepper.
pub struct ScreenStepper<'r> {
    pub(super) cursor: Cursor<'r>,
    pub(super) mode: ScreenMode,
    /// Why the last key did not move.
    pub(super) message: Option<String>,
    /// The motion that Enter repeats, with its target.
    last: (Motion, String),
}

impl<'r> ScreenStepper<'r> {
    pub fn new(cursor: Cursor<'r>) -> Self {
        Self {
            cursor,
            mode: ScreenMode::Stepping,
            message: None,
            last: (Motion::In, String::new()),
        }
    }

    /// Handles a key. Returns `Break` when the user quits.
    pub fn press(&mut self, key: Key) -> ControlFlow<()> {
        self.message = None;
        match (&mut self.mode, key) {
            (ScreenMode::Stepping, _) => return self.command(key),
            (ScreenMode::Prompting(_, typed), Key::Char(c)) if typed.len() < LONGEST_TARGET => {
                typed.push(c)
            }
            (ScreenMode::Prompting(_, typed), Key::Backspace) => _ = typed.pop(),
            (ScreenMode::Prompting(motion, typed), Key::Enter) => {
                self.last = (*motion, std::mem::take(typed));
                self.repeat();
            }
            (ScreenMode::Prompting(..), Key::Esc) => self.mode = ScreenMode::Stepping,
            (ScreenMode::Prompting(..), _) => {}
            (ScreenMode::Paging(_, scroll), Key::Up) => *scroll = scroll.saturating_sub(1),
            (ScreenMode::Paging(_, scroll), Key::Down) => *scroll = scroll.saturating_add(1),
            (ScreenMode::Paging(_, scroll), Key::Home) => *scroll = 0,
            (ScreenMode::Paging(_, scroll), Key::End) => *scroll = usize::MAX,
            (ScreenMode::Paging(..), _) => self.mode = ScreenMode::Stepping,
        }
        ControlFlow::Continue(())
    }

    /// Handles a key while stepping.
    fn command(&mut self, key: Key) -> ControlFlow<()> {
        let verb = match key {
            Key::Right | Key::Char(' ') => Some(Verb::Move(Motion::In)),
            Key::Down => Some(Verb::Move(Motion::Over)),
            Key::Left | Key::Backspace => Some(Verb::Move(Motion::Back)),
            Key::Up => Some(Verb::Move(Motion::BackOver)),
            Key::Home => Some(Verb::Move(Motion::First)),
            Key::End => Some(Verb::Move(Motion::Last)),
            Key::Char(c) => Verb::named(&c.to_string()),
            _ => None,
        };
        match verb {
            Some(Verb::Quit) => return ControlFlow::Break(()),
            Some(Verb::Show(page)) => self.mode = ScreenMode::Paging(page, 0),
            Some(Verb::Move(motion)) if motion.has_target() => {
                self.mode = ScreenMode::Prompting(motion, String::new());
            }
            Some(Verb::Move(motion)) => {
                self.last = (motion, String::new());
                self.repeat();
            }
            None if key == Key::Enter => self.repeat(),
            None => {}
        }
        ControlFlow::Continue(())
    }

    /// Carries out the latest motion, and returns to stepping.
    fn repeat(&mut self) {
        let (motion, target) = &self.last;
        self.message = self.cursor.go(*motion, target, 1).err().map(|error| error.to_string());
        self.mode = ScreenMode::Stepping;
    }
}
