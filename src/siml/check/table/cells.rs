//! The value that a cell holds.

use super::flaw::Flaw;
use super::sheet::NONE;
use crate::siml::check::values::Type;
use crate::source::{closest, decode, excerpt};

/// A parameter of the constructor.
pub struct Column<'p> {
    pub name: &'p str,
    pub ty: Type,
    pub enumerands: Vec<&'p str>,
}

/// Makes a flaw at the cell in hand, from its cause and its fix.
type At<'a> = &'a dyn Fn(String, String) -> Flaw;

const MISSING: [&str; 8] = ["", "NA", "N/A", "#N/A", "NaN", "NULL", "None", "<NA>"];
const TRUE: [&str; 7] = ["true", "t", "yes", "y", "wahr", "vrai", "verdadero"];
const FALSE: [&str; 7] = ["false", "f", "no", "n", "falsch", "faux", "falso"];

impl Column<'_> {
    pub fn word(&self, cell: &[u8], marks: &mut Marks, at: At) -> Result<u64, Flaw> {
        let decoded;
        let text = match str::from_utf8(cell) {
            Ok(text) => text.trim(),
            Err(_) => {
                decoded = decode(cell);
                decoded.trim()
            }
        };
        let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let (word, wanted, fix) = match self.ty {
            Type::Int if let Ok(n) = text.parse::<i64>() => return Ok(n as u64),
            Type::Int => {
                // A float holds every whole number up to there.
                let is_whole = |x: &f64| x.fract() == 0.0 && x.abs() < 9e15;
                let word = marks.number(text, at)?.filter(is_whole).map(|x| x as i64 as u64);
                (
                    word,
                    "a whole number",
                    "write digits alone, with nothing between thousands; or make the parameter a `float`",
                )
            }
            Type::Float => (
                marks.number(text, at)?.map(f64::to_bits),
                "a number",
                "write a plain number, with no unit, `%` or formula",
            ),
            Type::Bool if is_among(&TRUE) || ["1", "1.0"].contains(&text) => return Ok(1),
            Type::Bool if is_among(&FALSE) || ["0", "0.0"].contains(&text) => return Ok(0),
            Type::Bool => (None, "true or false", "write true or false, yes or no, or 1 or 0"),
            Type::Enum(_) => (self.enumerand(text), "one of the enumerands", ""),
        };
        word.ok_or_else(|| {
            if is_among(&MISSING) {
                return at(
                    "the value is missing".to_owned(),
                    "fill it in, or remove the row; SimL has no missing values".to_owned(),
                );
            }
            let fix = match closest(text, self.enumerands.iter().copied()) {
                _ if !fix.is_empty() => fix.to_owned(),
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("write one of {}", excerpt(&self.enumerands.join(", "))),
            };
            at(format!("`{}` is not {wanted}", excerpt(text)), fix)
        })
    }

    /// In another case, only if no other enumerand could be meant.
    fn enumerand(&self, text: &str) -> Option<u64> {
        let exact = self.enumerands.iter().position(|name| *name == text);
        let mut alike =
            (0..self.enumerands.len()).filter(|&at| self.enumerands[at].eq_ignore_ascii_case(text));
        exact.or_else(|| alike.next().filter(|_| alike.next().is_none())).map(|at| at as u64)
    }
}

/// What the table has shown of its decimal mark. `1,200` may be 1.2 or 1200, until another cell tells.
pub struct Marks {
    /// The mark to go by if no cell tells.
    usual: Option<char>,
    shown: Option<char>,
    /// For each of `.` and `,`, the first cell that rests on its being the decimal mark.
    doubts: [Option<Flaw>; 2],
}

impl Marks {
    pub fn new(delimiter: u8) -> Self {
        Self {
            usual: matches!(delimiter, b',' | b'\t' | b'|' | b' ' | NONE).then_some('.'),
            shown: None,
            doubts: [None, None],
        }
    }

    fn number(&mut self, text: &str, at: At) -> Result<Option<f64>, Flaw> {
        // Some places have a minus sign of their own, and spaces between thousands.
        const SPACES: [char; 3] = [' ', '\u{a0}', '\u{202f}'];
        if !text.is_ascii() || text.contains(' ') {
            let text = text.replace('−', "-").replace(SPACES, "_");
            let whole = text.split(['.', ',']).next().unwrap_or_default();
            if !text.is_ascii() || whole.contains('_') && !is_grouped(whole, '_') {
                return Ok(None);
            }
            return self.number(&(whole.replace('_', "") + &text[whole.len()..]), at);
        }
        let finite = |text: &str| text.parse().ok().filter(|x: &f64| x.is_finite());
        let Some(last) = text.rfind(['.', ',']) else { return Ok(finite(text)) };
        let (mark, other) = if text[last..].starts_with('.') { ('.', ',') } else { (',', '.') };
        let whole = &text[..last];
        let (value, decimal) = match (whole.contains(mark), whole.contains(other)) {
            (false, false) if mark == '.' => (finite(text), mark),
            (false, false) => (finite(&text.replace(',', ".")), mark),
            (true, false) if is_grouped(text, mark) => (finite(&text.replace(mark, "")), other),
            (false, true) if is_grouped(whole, other) => {
                (finite(&text.replace(other, "").replace(',', ".")), mark)
            }
            _ => return Ok(None),
        };
        let fix =
            || "save the numbers with one decimal mark, and nothing between thousands".to_owned();
        if !whole.contains(mark) && is_grouped(text, mark) {
            let cause = || {
                format!(
                    "`{text}` could be {} or {}",
                    text.replace(',', "."),
                    text.replace(mark, "")
                )
            };
            self.doubts[usize::from(mark == ',')].get_or_insert_with(|| at(cause(), fix()));
        } else if value.is_some() && *self.shown.get_or_insert(decimal) != decimal {
            return Err(at(
                format!(
                    "`{}` does not have the decimal mark of the cells before it",
                    excerpt(text)
                ),
                fix(),
            ));
        }
        Ok(value)
    }

    /// Once every cell has been read.
    pub fn settle(self) -> Result<(), Flaw> {
        let doubts = self.doubts.into_iter().zip(['.', ',']);
        let mut unsettled = doubts.filter(|(_, mark)| self.shown.or(self.usual) != Some(*mark));
        unsettled.find_map(|(doubt, _)| doubt).map_or(Ok(()), Err)
    }
}

/// Whether it is digits in threes, with `by` between them.
fn is_grouped(text: &str, by: char) -> bool {
    let mut groups = text.strip_prefix(['-', '+']).unwrap_or(text).split(by);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads =
        |first: &str| (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    groups.next().is_some_and(leads) && groups.all(|group| group.len() == 3 && digits(group))
}
