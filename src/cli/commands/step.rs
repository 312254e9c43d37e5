//! `simref step` records a run, and lets the user move through it: full-screen on a terminal, and
//! otherwise with one command on each line of standard input.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering;

use clap::Args;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::execute;
use ratatui::crossterm::terminal::{EnterAlternateScreen, enable_raw_mode};

use crate::cli::args::focus::{FocusArgs, TracedEngine};
use crate::cli::args::program::ProgramArgs;
use crate::cli::io::interrupt;
use crate::cli::io::terminal::{self, SCREEN_IS_OPEN};
use crate::derivation::step::{Cursor, LineStepper, Recording, ScreenStepper};
use crate::derivation::{TraceLimits, View};
use crate::language::Failure;

/// Walk through a derivation, or the machine's run, forwards and back
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Step {
    #[command(flatten)]
    program: ProgramArgs,

    /// Step through the run of this engine [default: reference, or rules with --rules]
    #[arg(long, value_enum)]
    engine: Option<TracedEngine>,

    #[command(flatten)]
    focus: FocusArgs,
}

const EXAMPLES: &str = "\
It records 200,000 nodes or instructions, and 1,000 laps of a loop. Press ? for the keys.
Without a terminal it reads commands a line at a time; `help` lists them.

Examples:
  simref step -e '1 + 2 * 3'
  simref step examples/commuters.model --object Commuter:7 --iteration 3
  simref step examples/commuters.model --engine vm
  simref step examples/epl/gcd.epl --input 84,60 --engine vm
  simref step -e 'x = x + 1;' --set x=2 --engine machine-rules";

/// How much of a run is recorded, unless the flags say otherwise.
const LIMITS: TraceLimits = TraceLimits {
    depth: usize::MAX,
    nodes: 200_000,
    laps: 1000,
    library: false,
    view: View::Plain,
};

/// The most bytes of a command that are read. The rest of a longer line is skipped.
const LONGEST_COMMAND: u64 = 4096;

impl Step {
    pub fn choose_language(&mut self) -> Result<(), Failure> {
        self.program.choose_language()
    }

    pub fn run(&self) -> Result<(), Failure> {
        let applicability = self.program.check()?;
        let is_machine = self.engine == Some(TracedEngine::Vm);
        applicability.require("--engine vm", is_machine, |language| {
            language.capabilities().machine.is_present()
        })?;
        self.focus.check(&applicability)?;
        let is_interactive = io::stdin().is_terminal();
        if !is_interactive && self.program.source.is_standard_input() {
            return Err(Failure::cannot_proceed(
                "`step` takes its commands from standard input, so the program cannot \
                 come from there",
                "save the program in a file, and name that",
            ));
        }
        let engine = self.program.engine(self.engine.map(TracedEngine::engine))?;
        let (program, mut input) = self.program.open(io::empty())?;
        let focus = self.focus.activation();
        let (recording, failure): (Box<dyn Recording>, _) = if let Some(rules) =
            engine.machine_rules(self.program.language())
        {
            let limit = self.focus.instruction_limit(LIMITS.nodes)?;
            let (run, failure) = program.by_machine_rules()?.record(&rules, focus, limit)?;
            (Box::new(run), failure)
        } else if !is_machine && program.has_source() {
            let (derivation, failure) = program.derive(
                engine.rules.as_ref(),
                focus,
                self.focus.limits(LIMITS),
                &mut input,
            )?;
            if let Some(reason) = derivation.cut_explanation() {
                terminal::note(&reason);
            }
            (Box::new(derivation), failure)
        } else {
            let machine = self.program.language().capabilities().machine.of(&*program)?;
            let (run, failure) =
                machine.record(focus, self.focus.instruction_limit(LIMITS.nodes)?, &mut input)?;
            (Box::new(run), failure)
        };
        let cursor = Cursor::new(&*recording);
        let is_dumb_terminal = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        if is_interactive && io::stdout().is_terminal() && !is_dumb_terminal {
            run_full_screen(ScreenStepper::new(cursor))?;
        } else {
            run_line_by_line(LineStepper::new(cursor))?;
        }
        failure.map_or(Ok(()), Err)
    }
}

/// Answers commands from standard input, one on each line, until the user quits or the input ends.
fn run_line_by_line(mut dialogue: LineStepper) -> Result<(), Failure> {
    let mut input = io::stdin().lock();
    let mut answer = dialogue.view();
    loop {
        io::stdout().write_all(answer.as_bytes())?;
        let line = read_command(&mut input).map_err(|error| {
            Failure::cannot_proceed(
                format!("cannot read a command: {error}"),
                "check standard input",
            )
        })?;
        match line.map(|line| dialogue.answer(&line)) {
            Some(ControlFlow::Continue(next)) => answer = format!("\n{next}"),
            _ => return Ok(()),
        }
    }
}

/// Reads one line, or returns `None` at the end of the input.
fn read_command(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut line = Vec::new();
    let length = input.take(LONGEST_COMMAND).read_until(b'\n', &mut line)?;
    if length as u64 == LONGEST_COMMAND && !line.ends_with(b"\n") {
        input.skip_until(b'\n')?;
    }
    Ok((length > 0).then(|| String::from_utf8_lossy(&line).into_owned()))
}

/// Runs the full-screen stepper, and restores the terminal however it ends.
fn run_full_screen(browser: ScreenStepper) -> Result<(), Failure> {
    // The terminal is restored before a panic's message is printed. Otherwise the message would
    // vanish with the alternate screen.
    let previous_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        terminal::restore();
        previous_hook(panic);
    }));
    let result = event_loop(browser);
    terminal::restore();
    result.map_err(|error| {
        let fix = "pipe commands in, or set TERM=dumb, to step a line at a time";
        Failure::cannot_proceed(format!("cannot use the terminal: {error}"), fix)
    })
}

/// Takes over the terminal, and then draws a frame and handles a key until the user quits.
fn event_loop(mut browser: ScreenStepper) -> io::Result<()> {
    SCREEN_IS_OPEN.store(true, Ordering::SeqCst);
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen)?;
    let mut terminal = Terminal::new(CrosstermBackend::new(io::stdout()))?;
    loop {
        // The signal handler needs this lock to restore the terminal. So it waits for the frame that
        // is being drawn, and the check below keeps another frame from following.
        let stdout_lock = io::stdout().lock();
        if !SCREEN_IS_OPEN.load(Ordering::SeqCst) {
            drop(stdout_lock);
            interrupt::exit();
        }
        terminal.draw(|frame| browser.draw(frame))?;
        drop(stdout_lock);

        let Event::Key(event) = event::read()? else { continue };
        let key = match event.code {
            _ if event.kind == KeyEventKind::Release => continue,
            code if event.modifiers == KeyModifiers::CONTROL => match code {
                // In raw mode Ctrl-C arrives as a key, and not as a signal.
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
