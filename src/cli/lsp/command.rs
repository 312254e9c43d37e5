//! The command's flags, and the thread that reads its input.

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::thread;

use clap::{Args, ValueHint};

use super::framing::FrameReader;
use super::server::{InputEvent, Server};
use crate::cli::args::engines::RulesFileArg;
use crate::cli::args::language::LanguageArg;
use crate::language::Failure;

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Lsp {
    /// This flag changes nothing; it is accepted because some editors pass it
    #[arg(long)]
    stdio: bool,
    /// Exit when this process, the editor, has ended
    #[arg(long = "clientProcessId", value_name = "PID")]
    client_process_id: Option<u32>,
    /// Also serve the language that this rules file defines, for the files that have its name as their
    /// extension
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    rules: Vec<PathBuf>,
}

const EXAMPLES: &str = "\
An editor starts this command.
docs/modelling/editors.md has the settings for VS Code, Neovim and Helix.

Examples:
  simref lsp < /dev/null";

impl Lsp {
    pub fn run(&self) -> Result<(), Failure> {
        // The queue has no bound, so an editor can finish writing even while it is not reading.
        let (sender, events) = mpsc::channel();
        let mut server = Server::new(io::stdout(), events);
        for path in &self.rules {
            let mut language = LanguageArg::default();
            language.take_from(&mut RulesFileArg::naming(path))?;
            server.add_language(language.defined().ok_or_else(|| {
                Failure::cannot_proceed(
                    format!("`{}` does not define a language", path.display()),
                    "leave it out; the built-in languages are always served",
                )
            })?);
        }
        if let Some(id) = self.client_process_id {
            server.exit_with_process(id);
        }
        // The thread is never joined, since an editor may keep the input open after `exit`.
        thread::Builder::new().spawn(move || read_input(&sender)).map_err(|error| {
            Failure::cannot_proceed(
                format!("cannot start a thread: {error}"),
                "close some other programs",
            )
        })?;
        server.serve()
    }
}

/// Queues each message of standard input, until the input or the server ends.
fn read_input(events: &Sender<InputEvent>) {
    let mut reader = FrameReader::new(io::stdin().lock());
    let mut has_read_a_message = false;
    loop {
        let event = match reader.read() {
            Ok(Some(body)) => {
                has_read_a_message = true;
                InputEvent::Message(body)
            }
            Ok(None) => return,
            // Input that does not even start with a message does not come from an editor.
            Err(error) if has_read_a_message && error.is_recoverable() => {
                InputEvent::Skipped(error)
            }
            Err(error) => {
                _ = events.send(InputEvent::Unreadable(error));
                return;
            }
        };
        if events.send(event).is_err() {
            return;
        }
    }
}
