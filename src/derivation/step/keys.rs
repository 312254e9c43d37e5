//! The full-screen stepper's state, and what each key does to it.

use std::ops::ControlFlow;

use ratatui::crossterm::event::KeyCode as Key;

use super::Cursor;
use super::command::{Motion, Page, Verb};

const LONGEST_TARGET: usize = 200;

pub(super) enum Mode {
    Stepping,
    /// With what has been typed.
    Asking(Motion, String),
    /// With how far it is scrolled.
    Reading(Page, usize),
}

pub struct Browser<'r> {
    pub(super) cursor: Cursor<'r>,
    pub(super) mode: Mode,
    /// Why the last key did not move.
    pub(super) message: Option<String>,
    /// What Enter repeats.
    last: (Motion, String),
}

impl<'r> Browser<'r> {
    pub fn new(cursor: Cursor<'r>) -> Self {
        Self { cursor, mode: Mode::Stepping, message: None, last: (Motion::In, String::new()) }
    }

    /// Breaks when the user leaves.
    pub fn press(&mut self, key: Key) -> ControlFlow<()> {
        self.message = None;
        match (&mut self.mode, key) {
            (Mode::Stepping, _) => return self.command(key),
            (Mode::Asking(_, typed), Key::Char(c)) if typed.len() < LONGEST_TARGET => typed.push(c),
            (Mode::Asking(_, typed), Key::Backspace) => _ = typed.pop(),
            (Mode::Asking(motion, typed), Key::Enter) => {
                self.last = (*motion, std::mem::take(typed));
                self.repeat();
            }
            (Mode::Asking(..), Key::Esc) => self.mode = Mode::Stepping,
            (Mode::Asking(..), _) => {}
            (Mode::Reading(_, scroll), Key::Up) => *scroll = scroll.saturating_sub(1),
            (Mode::Reading(_, scroll), Key::Down) => *scroll = scroll.saturating_add(1),
            (Mode::Reading(_, scroll), Key::Home) => *scroll = 0,
            (Mode::Reading(_, scroll), Key::End) => *scroll = usize::MAX,
            (Mode::Reading(..), _) => self.mode = Mode::Stepping,
        }
        ControlFlow::Continue(())
    }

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
            Some(Verb::Show(page)) => self.mode = Mode::Reading(page, 0),
            Some(Verb::Move(motion)) if motion.has_target() => {
                self.mode = Mode::Asking(motion, String::new());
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

    fn repeat(&mut self) {
        let (motion, target) = &self.last;
        self.message = self.cursor.go(*motion, target, 1).err().map(|refusal| refusal.to_string());
        self.mode = Mode::Stepping;
    }
}
