//! How an audit says that two accounts differ.

use crate::oracle::Divergence;

pub type Audited<T = ()> = Result<T, Box<Divergence>>;

/// `due` is the other account's name, and what it says.
pub fn agree<T: PartialEq + std::fmt::Debug>(what: &str, due: (&str, T), given: T) -> Audited {
    if due.1 == given {
        return Ok(());
    }
    Err(differ(what, "", (due.0, &format!("{:?}", due.1)), &format!("{given:?}")))
}

/// `place` may change as the program shrinks.
pub fn differ(what: &str, place: &str, due: (&str, &str), given: &str) -> Box<Divergence> {
    Divergence::new(format!("{what}{place}"), [due, ("simref", given)], what)
}
