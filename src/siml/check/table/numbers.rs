//! Numbers as they are written in different countries.

/// The character that stands before the fraction of a number. The other one may stand between thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub fn character(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }
}

/// What the text of a number says, taken by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellNumber {
    /// It has only one reading, which may show what the table's decimal mark is.
    Certain {
        value: f64,
        shows: Option<DecimalMark>,
    },
    Ambiguous(AmbiguousNumber),
}

/// A number such as `1,200`, whose one mark could stand before a fraction or between thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AmbiguousNumber {
    /// The value of its sign and digits, without the mark.
    pub digits: i32,
    pub mark: DecimalMark,
}

impl AmbiguousNumber {
    /// Its value in a table that has this decimal mark.
    pub fn value(self, decimal_mark: DecimalMark) -> f64 {
        let digits = f64::from(self.digits);
        // The division is rounded correctly, so it gives the float that the decimal text would.
        if self.mark == decimal_mark { digits / 1000.0 } else { digits }
    }
}

/// Spaces and apostrophes stand between thousands in some countries, and never before a fraction.
const THOUSANDS_SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

impl CellNumber {
    /// Reads a finite number, with either decimal mark and perhaps with marks between thousands.
    pub fn parse(text: &str) -> Option<Self> {
        if text.is_ascii() && !text.contains([' ', '\'']) {
            return Self::parse_ascii(text);
        }
        let text: String = text.chars().map(ascii_equivalent).collect();
        let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
        if whole.contains(' ') && !is_grouped(whole, ' ') {
            return None;
        }
        Self::parse_ascii(&(whole.replace(' ', "") + fraction))
    }

    fn parse_ascii(text: &str) -> Option<Self> {
        let Some(last) = text.rfind(['.', ',']) else {
            return Some(Self::Certain { value: parse_finite(text)?, shows: None });
        };
        let mark =
            if text[last..].starts_with('.') { DecimalMark::Point } else { DecimalMark::Comma };
        let (this, other) = (mark.character(), mark.other().character());
        let before = &text[..last];
        let (value, shows) = if is_grouped(text, this) {
            let digits = text.replace(this, "");
            if !before.contains(this) {
                let digits = digits.parse().ok()?;
                return Some(Self::Ambiguous(AmbiguousNumber { digits, mark }));
            }
            (parse_finite(&digits)?, mark.other())
        } else if before.contains(other) {
            if !is_grouped(before, other) {
                return None;
            }
            (parse_finite(&text.replace(other, "").replace(',', "."))?, mark)
        } else if mark == DecimalMark::Comma {
            (parse_finite(&text.replace(',', "."))?, mark)
        } else {
            (parse_finite(text)?, mark)
        };
        Some(Self::Certain { value, shows: Some(shows) })
    }
}

fn parse_finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Replaces a typographic minus sign, a full-width character or a separator of thousands.
fn ascii_equivalent(c: char) -> char {
    const FULL_WIDTH_OFFSET: u32 = '０' as u32 - '0' as u32;
    match c {
        '−' => '-',
        '＋'..='９' => char::from_u32(c as u32 - FULL_WIDTH_OFFSET).unwrap_or(c),
        _ if THOUSANDS_SEPARATORS.contains(&c) => ' ',
        _ => c,
    }
}

/// Whether the text is a whole number with `separator` between its thousands.
fn is_grouped(text: &str, separator: char) -> bool {
    let mut groups = text.strip_prefix(['-', '+']).unwrap_or(text).split(separator);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let can_lead =
        |first: &str| (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
    groups.next().is_some_and(can_lead) && groups.all(|group| group.len() == 3 && is_digits(group))
}
