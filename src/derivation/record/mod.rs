//! Records a derivation while an engine makes it.

pub mod glossary;
pub mod recorder;
pub mod stuck_path;
