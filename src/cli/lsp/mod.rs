//! `simref lsp`.

mod documents;
mod replies;
mod server;
mod uri;

pub use server::Lsp;
