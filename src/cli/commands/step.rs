//! `simref step`.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use clap::Args;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::execute;
use ratatui::crossterm::terminal::{EnterAlternateScreen, enable_raw_mode};

use crate::cli::args::focus::{Focus, Watched};
use crate::cli::args::program::Request;
use crate::cli::io::interrupt;
use crate::cli::io::terminal::{self, SCREEN_IS_OPEN};
use crate::derivation::TraceLimits;
use crate::derivation::step::{Browser, Cursor, Dialogue, Recording};
use crate::language::Failure;

/// Walk through a derivation, or the machine's run, forwards and back
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Step {
    #[command(flatten)]
    request: Request,

    /// What to step through [default: reference, or rules with --rules]
    #[arg(long, value_enum)]
    engine: Option<Watched>,

    #[command(flatten)]
    focus: Focus,
}

const EXAMPLES: &str = "\
It records 200,000 nodes or instructions, and 1,000 laps of a loop. Press ? for the keys.
Without a terminal it reads commands a line at a time; `help` lists them.

Examples:
  simref step -e '1 + 2 * 3'
  simref step examples/commuters.model --object Commuter:7 --iteration 3
  simref step examples/commuters.model --engine vm
  simref step examples/epl/gcd.epl --input 84,60 --engine vm";

const LIMITS: TraceLimits =
    TraceLimits { depth: usize::MAX, nodes: 200_000, laps: 1000, library: false };

/// In bytes. The rest of a longer line is passed over.
const LONGEST_COMMAND: u64 = 4096;

impl Step {
    pub fn run(&self) -> Result<(), Failure> {
        let (applicability, is_machine) = (self.request.check()?, self.engine == Some(Watched::Vm));
        applicability.require("--engine vm", is_machine, |language| {
            language.capabilities().machine.is_present()
        })?;
        self.focus.check(&applicability)?;
        let typed = io::stdin().is_terminal();
        if !typed && self.request.subject.is_standard_input() {
            return Err(Failure::unable(
                "`step` takes its commands from standard input, so the program cannot \
                 come from there",
                "save the program in a file, and name that",
            ));
        }
        let rules = self.request.engine(self.engine.map(Watched::engine))?.rules;
        let ((program, mut input), focus) = (self.request.open(io::empty())?, self.focus.chosen());
        let (recording, failure): (Box<dyn Recording>, _) = if !is_machine && program.has_source() {
            let (derivation, failure) =
                program.derive(rules.as_ref(), focus, self.focus.limits(LIMITS), &mut input)?;
            derivation.why_cut().iter().for_each(|why| terminal::note(why));
            (Box::new(derivation), failure)
        } else {
            let machine = self.request.language().capabilities().machine.of(&*program)?;
            let (run, failure) =
                machine.record(focus, self.focus.instructions(LIMITS.nodes)?, &mut input)?;
            (Box::new(run), failure)
        };
        let cursor = Cursor::new(&*recording);
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if typed && io::stdout().is_terminal() && !dumb {
            browse(Browser::new(cursor))?;
        } else {
            converse(Dialogue::new(cursor))?;
        }
        failure.map_or(Ok(()), Err)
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

fn browse(browser: Browser) -> Result<(), Failure> {
    // The message of a panic would vanish with the screen that it was written on.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        terminal::restore();
        report(panic);
    }));
    let ended = take_keys(browser);
    terminal::restore();
    ended.map_err(|error| {
        let fix = "pipe commands in, or set TERM=dumb, to step a line at a time";
        Failure::unable(format!("cannot use the terminal: {error}"), fix)
    })
}

fn take_keys(mut browser: Browser) -> io::Result<()> {
    SCREEN_IS_OPEN.store(true, Ordering::SeqCst);
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen)?;
    let mut terminal = Terminal::new(CrosstermBackend::new(io::stdout()))?;
    loop {
        // A signal's handler waits for the frame, and no frame follows it.
        let drawing = io::stdout().lock();
        if !SCREEN_IS_OPEN.load(Ordering::SeqCst) {
            drop(drawing);
            interrupt::exit();
        }
        terminal.draw(|frame| browser.draw(frame))?;
        drop(drawing);

        let Event::Key(event) = event::read()? else { continue };
        let key = match event.code {
            _ if event.kind == KeyEventKind::Release => continue,
            code if event.modifiers == KeyModifiers::CONTROL => match code {
                // In raw mode Ctrl-C is a key, and no signal.
                KeyCode::Char('c') => interrupt::exit(),
                KeyCode::Char('d') => return Ok(()),
                _ => continue,
            },
            code => code,
        };
        if browser.press(key).is_break() {
            return Ok(());
        }
    }
}
