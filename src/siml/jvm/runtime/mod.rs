//! The classes that every compiled scenario needs, in Jasmin.

use crate::source::NamedText;

macro_rules! runtime {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!($name, ".j")))),*]
    };
}

pub const RUNTIME: [(&str, &str); 10] = runtime!(
    "ChaCha", "Decimal", "Draws", "Fdlibm", "Output", "Run", "Runtime", "Stuck", "Type", "Watch"
);
pub const WITNESS: [(&str, &str); 1] = runtime!("Witness");

/// The package of the runtime, and of a scenario that is compiled alone.
pub const PACKAGE: &str = "Siml";

pub fn files(classes: &[(&str, &str)]) -> impl Iterator<Item = NamedText> {
    classes.iter().map(|(name, text)| NamedText {
        name: format!("{PACKAGE}/{name}.j"),
        text: (*text).to_owned(),
    })
}
