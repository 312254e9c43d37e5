//! The options that only SimL has.

use crate::source::{OwnOption, OwnOptionKind};

/// `--create` adds a `create` statement to the program.
pub const CREATE: OwnOption = OwnOption { name: "create", kind: OwnOptionKind::Text };

/// `--create-from Type=path` creates an object for each row of a table.
pub const CREATE_FROM: OwnOption = OwnOption { name: "create-from", kind: OwnOptionKind::File };

/// `--table f=path` defines the `extern` function `f` as a lookup in a table.
pub const TABLE: OwnOption = OwnOption { name: "table", kind: OwnOptionKind::File };

/// `--set-from path` gives a sweep a set of values for some globals in each row of a table.
pub const SET_FROM: OwnOption = OwnOption { name: "set-from", kind: OwnOptionKind::File };

/// `--column name=heading` says which column of a table holds a value.
pub const COLUMN: OwnOption = OwnOption { name: "column", kind: OwnOptionKind::Text };

/// `--given expression` is the condition on which exact odds are computed.
pub const GIVEN: OwnOption = OwnOption { name: "given", kind: OwnOptionKind::Text };

/// `--strict` rejects whatever another implementation might read differently.
pub const STRICT: OwnOption = OwnOption { name: "strict", kind: OwnOptionKind::Switch };

pub const OWN_OPTIONS: &[OwnOption] =
    &[CREATE, CREATE_FROM, TABLE, SET_FROM, COLUMN, GIVEN, STRICT];
