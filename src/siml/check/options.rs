//! The options that only SimL has.

use crate::source::{OwnOption, OwnOptionKind};

/// `--create` adds a `create` statement to the program.
pub const CREATE: OwnOption = OwnOption { name: "create", kind: OwnOptionKind::Text };

/// `--create-from Type=path` creates an object for each row of a table.
pub const CREATE_FROM: OwnOption = OwnOption { name: "create-from", kind: OwnOptionKind::File };

/// `--strict` rejects whatever another implementation might read differently.
pub const STRICT: OwnOption = OwnOption { name: "strict", kind: OwnOptionKind::Switch };

pub const OWN_OPTIONS: &[OwnOption] = &[CREATE, CREATE_FROM, STRICT];
