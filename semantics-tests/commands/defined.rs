//! Languages that a rules file defines.

mod claims;
mod grammars;
mod marking;
mod running;

use crate::support::Folder;

pub const STLC: &str = include_str!("../defined/stlc.rules");
pub const PEANO: &str = include_str!("../defined/peano.rules");

/// A folder with `my.rules`, which has this text.
pub fn with_rules(text: &str) -> Folder {
    Folder::new().file("my.rules", text)
}

/// A folder with `my.rules`, which defines the language `mine` by these items.
pub fn with_items(items: &str) -> Folder {
    with_rules(&format!("rules 2 for mine\n{items}\n"))
}

pub fn with_example(name: &str) -> Folder {
    let path = format!("{}/examples/rules/{name}.rules", env!("CARGO_MANIFEST_DIR"));
    with_rules(&std::fs::read_to_string(path).unwrap())
}
