//! What an editor asks about a text: its mistakes and their fixes, and the meaning of what is at a place.

mod fixes;
mod imports;
mod positions;
mod questions;
mod remarks;

pub use fixes::{MOST_FIXES, QuickFix, quick_fixes};
pub use imports::{Import, imports};
pub use positions::{Position, Positions};
pub use questions::{Markup, completions, definition, hover, outline};
pub use remarks::{remark, remarkable};
