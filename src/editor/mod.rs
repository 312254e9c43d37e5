//! What an editor asks about a text: its mistakes and their fixes, and the meaning of what is at a place.

mod fixes;
mod positions;
mod questions;
mod remarks;

pub use fixes::{MOST_FIXES, fix};
pub use positions::{Position, Positions};
pub use questions::{completions, definition, hover, outline};
pub use remarks::{remark, remarkable};
