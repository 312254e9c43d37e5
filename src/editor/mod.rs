//! Answers the questions that an editor asks about a text, for the language server and the playground.
//!
//! `diagnostics` and `fixes` present errors and their quick fixes, `queries` tells what is at a place,
//! and `imports` lists the files that a check depends on. All of them work in byte offsets; only
//! `positions` knows how an editor counts lines and columns.

mod diagnostics;
mod fixes;
mod imports;
mod positions;
mod queries;

pub use diagnostics::{present_diagnostic, shown_diagnostics};
pub use fixes::{MAX_FIXES, QuickFix, quick_fixes};
pub use imports::{Import, imports};
pub use positions::{Position, Positions};
pub use queries::{Markup, completions, definition, hover, outline};
