//! `simref step`.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use ratatui::crossterm::{cursor, execute};

use super::Failure;
use super::course::{self, Session};
use super::focus::{Elision, Focus, Watched, never_reached};
use super::interrupt::INTERRUPTED;
use super::program::Request;
use crate::derivation::Limits;
use crate::derivation::stepper::{Browser, Cursor, Dialogue, Key, Recording};
use crate::siml::RunError;
use crate::siml::program::Program;
use crate::siml::vm::recording::record;

/// Walk through a derivation, or the machine's run, forwards and back
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Step {
    #[command(flatten)]
    request: Request,

    /// What to step through
    #[arg(long, value_enum, default_value_t = Watched::Reference)]
    engine: Watched,

    #[command(flatten)]
    focus: Focus,

    #[command(flatten)]
    elision: Elision,
}

const EXAMPLES: &str = "\
It records 200,000 nodes or instructions, and 1,000 laps of a loop. Press ? for the keys.
Without a terminal it reads commands a line at a time; `help` lists them.

Examples:
  simref step -e '1 + 2 * 3'
  simref step examples/commuters.model --object Commuter:7 --iteration 3
  simref step examples/commuters.model --engine vm
  simref step examples/epl/gcd.epl --input 84,60 --engine vm";

const LIMITS: Limits = Limits { depth: usize::MAX, nodes: 200_000, laps: 1000 };

/// In bytes. The rest of a longer line is passed over.
const LONGEST_COMMAND: u64 = 4096;

/// What was recorded, and how the command is to end once it has been shown.
type Recorded = (Box<dyn Recording>, Result<(), Failure>);

impl Step {
    pub fn run(&self) -> Result<(), Failure> {
        let typed = io::stdin().is_terminal();
        if !typed && self.request.subject.is_standard_input() {
            return Err(Failure::unable(
                "`step` takes its commands from standard input, so the program cannot come from there",
                "save the program in a file, and name that",
            ));
        }
        let (recording, ending) = match self.request.session(io::empty())? {
            Some(session) => self.record_course(session)?,
            None => self.record(&self.request.model()?.program)?,
        };
        let cursor = Cursor::new(&*recording);
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if typed && io::stdout().is_terminal() && !dumb {
            browse(Browser::new(cursor))?;
        } else {
            converse(Dialogue::new(cursor))?;
        }
        ending
    }

    fn record_course(&self, mut session: Session) -> Result<Recorded, Failure> {
        if self.engine == Watched::Reference && session.unit.program.is_some() {
            let (derivation, ending) = session.derive(self.elision.limits(LIMITS))?;
            return Ok((Box::new(derivation), ending));
        }
        let (code, limit) =
            (course::code(&session.unit)?, self.elision.instructions(LIMITS.nodes)?);
        let (recording, outcome) =
            crate::course::record(&*code, session.world(&mut io::sink()), limit);
        let recording = recording.ok_or_else(|| {
            Failure::unable("there is no instruction to step through", "name a program")
        })?;
        Ok((Box::new(recording), course::ending(&session.unit, &outcome)))
    }

    fn record(&self, program: &Program) -> Result<Recorded, Failure> {
        if let Watched::Reference = self.engine {
            let limits = self.elision.limits(LIMITS);
            let (derivation, ending) = self.focus.derive(program, &self.request.run, limits)?;
            return Ok((Box::new(derivation), ending));
        }
        let nodes = self.elision.instructions(LIMITS.nodes)?;
        let (focus, settings) = self.focus.resolve(program, &self.request.run)?;
        let (recording, outcome) = record(program, &settings, focus, nodes);
        let error = RunError::of(&outcome, program);
        match recording {
            Some(run) => Ok((Box::new(run), error.map_or(Ok(()), |error| Err(error.into())))),
            None => Err(never_reached(error)),
        }
    }
}

fn converse(mut dialogue: Dialogue) -> Result<(), Failure> {
    let mut input = io::stdin().lock();
    let mut answer = dialogue.view();
    loop {
        io::stdout().write_all(answer.as_bytes())?;
        let line = read_command(&mut input).map_err(|error| {
            Failure::unable(format!("cannot read a command: {error}"), "check standard input")
        })?;
        match line.map(|line| dialogue.answer(&line)) {
            Some(ControlFlow::Continue(next)) => answer = format!("\n{next}"),
            _ => return Ok(()),
        }
    }
}

fn read_command(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    let length = input.take(LONGEST_COMMAND).read_until(b'\n', &mut line)?;
    if length as u64 == LONGEST_COMMAND && !line.ends_with(b"\n") {
        input.skip_until(b'\n')?;
    }
    Ok((length > 0).then(|| String::from_utf8_lossy(&line).into_owned()))
}

static SCREEN_IS_OPEN: AtomicBool = AtomicBool::new(false);

/// Gives the terminal back as it was. It does nothing unless the stepper has the screen.
pub fn restore_terminal() {
    if SCREEN_IS_OPEN.swap(false, Ordering::SeqCst) {
        // If the terminal has gone, there is nothing to restore.
        let _ = disable_raw_mode();
        let _ = execute!(io::stdout().lock(), LeaveAlternateScreen, cursor::Show);
    }
}

fn browse(browser: Browser) -> Result<(), Failure> {
    // The message of a panic would vanish with the screen that it was written on.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore_terminal();
        report(panic);
    }));
    let ended = take_keys(browser);
    restore_terminal();
    ended.map_err(|error| {
        let fix = "pipe commands in, or set TERM=dumb, to step a line at a time";
        Failure::unable(format!("cannot use the terminal: {error}"), fix)
    })?
}

fn take_keys(mut browser: Browser) -> io::Result<Result<(), Failure>> {
    SCREEN_IS_OPEN.store(true, Ordering::SeqCst);
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen)?;
    let mut terminal = Terminal::new(CrosstermBackend::new(io::stdout()))?;
    loop {
        // A signal's handler waits for the frame, and no frame follows it.
        let drawing = io::stdout().lock();
        if !SCREEN_IS_OPEN.load(Ordering::SeqCst) {
            return Ok(Err(Failure::Said(INTERRUPTED)));
        }
        terminal.draw(|frame| browser.draw(frame))?;
        drop(drawing);

        let Event::Key(event) = event::read()? else { continue };
        let key = match event.code {
            _ if event.kind == KeyEventKind::Release => continue,
            code if event.modifiers == KeyModifiers::CONTROL => match code {
                // In raw mode Ctrl-C is a key, and no signal.
                KeyCode::Char('c') => return Ok(Err(Failure::Said(INTERRUPTED))),
                KeyCode::Char('d') => return Ok(Ok(())),
                _ => continue,
            },
            KeyCode::Char(c) => Key::Char(c),
            KeyCode::Left => Key::Left,
            KeyCode::Right => Key::Right,
            KeyCode::Up => Key::Up,
            KeyCode::Down => Key::Down,
            KeyCode::Home => Key::Home,
            KeyCode::End => Key::End,
            KeyCode::Enter => Key::Enter,
            KeyCode::Backspace => Key::Backspace,
            KeyCode::Esc => Key::Escape,
            _ => continue,
        };
        if browser.press(key).is_break() {
            return Ok(Ok(()));
        }
    }
}
