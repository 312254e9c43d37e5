//! The command line. This is the only code that prints or exits.
//!
//! `commands` has a file for each command, and `lsp` is the language server. The commands share the
//! groups of arguments in `args`, and reach files and the terminal through `io`. A command returns
//! a `Failure` when it does not succeed, and [`main`] prints it and turns it into the exit status.

mod args;
mod commands;
mod help;
mod io;
mod lsp;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::language::Failure;
use crate::source::{OutOfStack, record_inputs, with_deep_stack};

/// Runs SimL, a language for stochastic simulation of populations, by its formal rules.
/// It also runs the course languages EPL, Simple, Triangle, KAL, While and ML, and any that a rules file defines
#[derive(Parser)]
#[command(name = "simref", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  simref eval examples/epidemic.model -n 30    Simulate 30 iterations
  simref eval -e '1 + 2 * 3'                   Evaluate one expression
  simref check examples/epidemic.model         Report errors and warnings
  simref eval examples/simple/sieve.simple     Run a program of a course language

The folder examples/ and the manual, docs/, come with simref's source.

Exit status:
  0 done, 1 program rejected, 2 bad usage or a missing file or tool, 3 run stuck,
  4 engines disagree, or programs differ";

/// The subcommands. Each takes its description in `--help` from the doc comment of its struct.
#[derive(Subcommand)]
enum Command {
    Eval(commands::eval::Eval),
    Sweep(commands::sweep::Sweep),
    Odds(commands::odds::Odds),
    Check(commands::check::Check),
    Lsp(lsp::Lsp),
    Trace(commands::trace::Trace),
    Step(commands::step::Step),
    Rules(commands::rules::Rules),
    Exercise(commands::exercise::Exercise),
    Mark(commands::mark::Mark),
    Equiv(commands::equiv::Equiv),
    Compile(commands::compile::Compile),
    Diff(commands::diff::Diff),
    Fuzz(commands::fuzz::Fuzz),
    Reduce(commands::reduce::Reduce),
    Generate(commands::generate::Generate),
    Completions(commands::completions::Completions),
}

/// The `simref` command. It reads the arguments of the process, prints, and handles Ctrl-C.
pub fn main() -> ExitCode {
    record_inputs();
    let mut cli = Cli::command();
    // Laying out the grouped help is slow, so it is skipped when a subcommand is named.
    if std::env::args_os().nth(1).is_none_or(|first| cli.find_subcommand(first).is_none()) {
        cli = help::grouped(cli);
    }
    let matches = cli.get_matches_mut();
    let command = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    io::interrupt::install();
    match run_on_deep_stack(command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            io::terminal::print_failure(&failure);
            failure.exit_status().into()
        }
    }
}

/// Runs a command, and turns running out of stack into a failure. Any other panic continues.
fn run_on_deep_stack(command: Command) -> Result<(), Failure> {
    match catch_unwind(AssertUnwindSafe(|| with_deep_stack(|| run(command)))) {
        Ok(result) => result,
        Err(panic) if panic.is::<OutOfStack>() => {
            Err(Failure::exhausted("stack", "nest it less deeply, or raise the limit on memory"))
        }
        Err(panic) => resume_unwind(panic),
    }
}

/// Lets a command that takes `--rules` take its language from that file.
fn choose_language(command: &mut Command) -> Result<(), Failure> {
    match command {
        Command::Eval(command) => command.choose_language(),
        Command::Check(command) => command.choose_language(),
        Command::Trace(command) => command.choose_language(),
        Command::Step(command) => command.choose_language(),
        Command::Compile(command) => command.choose_language(),
        Command::Rules(command) => command.choose_language(),
        Command::Exercise(command) => command.choose_language(),
        Command::Mark(command) => command.choose_language(),
        Command::Equiv(command) => command.choose_language(),
        Command::Diff(command) => command.choose_language(),
        Command::Fuzz(command) => command.choose_language(),
        Command::Reduce(command) => command.choose_language(),
        Command::Generate(command) => command.choose_language(),
        Command::Sweep(_) | Command::Odds(_) | Command::Lsp(_) | Command::Completions(_) => Ok(()),
    }
}

fn run(mut command: Command) -> Result<(), Failure> {
    choose_language(&mut command)?;
    match command {
        Command::Eval(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Odds(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Trace(command) => command.run(),
        Command::Step(command) => command.run(),
        Command::Rules(command) => command.run(),
        Command::Exercise(command) => command.run(),
        Command::Mark(command) => command.run(),
        Command::Equiv(command) => command.run(),
        Command::Compile(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Fuzz(command) => command.run(),
        Command::Reduce(command) => command.run(),
        Command::Generate(command) => command.run(),
        Command::Completions(command) => command.run(&mut Cli::command()),
    }
}
