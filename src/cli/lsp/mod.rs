//! `simref lsp`, a server for the Language Server Protocol.
//!
//! One thread cuts standard input into messages (`framing`) and queues them. The `server` takes them
//! in order, keeps the open texts (`documents`), and checks those that a change affects
//! (`dependencies`) once the queue is empty or a request needs an answer (`replies`).

mod capabilities;
mod client_process;
mod command;
mod dependencies;
mod documents;
mod framing;
mod messages;
mod parameters;
mod replies;
mod server;
mod uri;
mod watchers;

pub use command::Lsp;
