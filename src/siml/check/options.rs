//! The options that only SimL has.

use crate::source::{OwnOption, OwnOptionKind};

/// A further `create` statement.
pub const CREATE: OwnOption = OwnOption { name: "create", kind: OwnOptionKind::Text };

/// A table to make objects from, as `Type=path`.
pub const CREATE_FROM: OwnOption = OwnOption { name: "create-from", kind: OwnOptionKind::File };

/// Rejects whatever another implementation might read differently.
pub const STRICT: OwnOption = OwnOption { name: "strict", kind: OwnOptionKind::Switch };

pub const OWN_OPTIONS: &[OwnOption] = &[CREATE, CREATE_FROM, STRICT];
