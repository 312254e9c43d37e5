//! What an editor asks about a text: its mistakes and their fixes, and the meaning of what is at a place.

mod diagnostics;
mod fixes;
mod imports;
mod positions;
mod questions;

pub use diagnostics::{remark, remarkable};
pub use fixes::{MOST_FIXES, QuickFix, quick_fixes};
pub use imports::{Import, imports};
pub use positions::{Position, Positions};
pub use questions::{Markup, completions, definition, hover, outline};
