//! The classes that every compiled scenario needs, in Jasmin.

use crate::source::NamedText;

macro_rules! runtime {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!($name, ".j")))),*]
    };
}

/// The name and source of each class of the runtime.
pub const RUNTIME: [(&str, &str); 10] = runtime!(
    "ChaCha", "Decimal", "Draws", "Fdlibm", "Output", "Run", "Runtime", "Stuck", "Type", "Watch"
);
/// The main class of `--engine jvm`, which writes the result protocol. `simref compile` leaves it
/// out.
pub const RESULT_WRITER: [(&str, &str); 1] = runtime!("ResultWriter");

/// The package of the runtime, and of a scenario that is compiled alone.
pub const PACKAGE: &str = "Siml";

/// Turns names and sources of classes into files in the runtime's package.
pub fn files(classes: &[(&str, &str)]) -> impl Iterator<Item = NamedText> {
    classes.iter().map(|(name, text)| NamedText {
        name: format!("{PACKAGE}/{name}.j"),
        text: (*text).to_owned(),
    })
}
