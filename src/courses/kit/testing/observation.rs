//! The things that two runs of one program must agree on.

use nom::number::complete::recognize_float;

use crate::courses::kit::{LoadedProgram, VariableValue};
use crate::oracle::{
    AllowedDifferences, ObservationKind, ObservationText, Observed, OutputParser, ValuePair,
};
use crate::source::{Sources, Span, excerpt};

/// One thing that can be observed of a run.
#[derive(Clone, Debug, PartialEq)]
pub enum Observation {
    /// A line of output, including its line ending. An external command may use any line ending.
    Line { number: u64, bytes: Vec<u8>, source: LineSource },
    /// The run ended normally.
    Finished,
    /// The run is stuck, with this kind of fault. An external command does not report the kind.
    Stuck(Option<&'static str>),
    /// The phrase at which the run is stuck.
    Place(Span),
    /// A result variable as a stuck run leaves it. A finished run prints its variables instead.
    Variable(String, VariableValue),
}

/// What has written a line of output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LineSource {
    /// The program itself, on one of simref's engines.
    Program,
    /// simref, which prints each result variable as `name = value`.
    Variable,
    /// An external command.
    External,
}

/// The value in a line `name = value`.
fn without_name(line: &[u8]) -> &[u8] {
    line.windows(3).position(|three| three == b" = ").map_or(line, |at| &line[at + 3..])
}

fn without_line_ending(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// Splits a text into the float that it starts with and the rest. An integer does not count.
fn float(text: &[u8]) -> Option<(f64, &[u8])> {
    let (rest, numeral) = recognize_float::<_, ()>(text).ok()?;
    let is_float = text[0].is_ascii_digit() && !numeral.iter().all(u8::is_ascii_digit);
    Some((str::from_utf8(numeral).ok().filter(|_| is_float)?.parse().ok()?, rest))
}

/// Compares two lines. If there is a tolerance, floats are compared as values and the rest as text.
fn lines_agree(mut ours: &[u8], mut theirs: &[u8], leniency: AllowedDifferences) -> bool {
    while leniency.tolerance > 0.0 && ours != theirs {
        // A run of digits is passed whole, so that no float starts in the middle of one.
        let digits = ours.iter().take_while(|byte| byte.is_ascii_digit()).count().max(1);
        (ours, theirs) = match (float(ours), float(theirs)) {
            (Some((x, ours)), Some((y, theirs))) if leniency.allows(x, y) => (ours, theirs),
            (None, _)
                if let Some(rest) =
                    ours.get(..digits).and_then(|same| theirs.strip_prefix(same)) =>
            {
                (&ours[digits..], rest)
            }
            _ => return false,
        };
    }
    ours == theirs
}

/// Splits a line into signed numerals, words and single other bytes.
fn tokens(mut line: &[u8]) -> Vec<&[u8]> {
    let mut tokens = Vec::new();
    while !line.is_empty() {
        let length = match recognize_float::<_, ()>(line) {
            Ok((_, numeral)) => numeral.len(),
            Err(_) => line.iter().take_while(|byte| byte.is_ascii_alphabetic()).count().max(1),
        };
        let (token, rest) = line.split_at(length);
        tokens.push(token);
        line = rest;
    }
    tokens
}

/// The first values that differ, if two lines differ in nothing but values.
fn differing_values(ours: &[u8], theirs: &[u8]) -> Option<ValuePair> {
    let (ours, theirs) = (tokens(ours), tokens(theirs));
    if ours.len() != theirs.len() {
        return None;
    }
    let is_truth_value =
        |word: &str| ["true", "false"].iter().any(|literal| word.eq_ignore_ascii_case(literal));
    let pair = |(ours, theirs): (&&[u8], &&[u8])| {
        let (ours, theirs) = (str::from_utf8(ours).ok()?, str::from_utf8(theirs).ok()?);
        if is_truth_value(ours) && is_truth_value(theirs) {
            return Some(ValuePair::Others);
        }
        if ours.parse::<i128>().is_ok() {
            return Some(ValuePair::Ints { theirs: theirs.parse().ok()? });
        }
        theirs.parse::<f64>().ok()?;
        Some(ValuePair::Floats { ours: ours.parse().ok()? })
    };
    let differing = ours.iter().zip(&theirs).filter(|(ours, theirs)| ours != theirs);
    differing.map(pair).collect::<Option<Vec<_>>>()?.first().copied()
}

impl AsRef<Sources> for LoadedProgram {
    fn as_ref(&self) -> &Sources {
        &self.sources
    }
}

impl<P: AsRef<Sources>> Observed<P> for Observation {
    fn kind(&self) -> ObservationKind {
        match self {
            Self::Line { .. } => ObservationKind::Output,
            Self::Finished | Self::Stuck(_) => ObservationKind::Ending,
            Self::Place(_) => ObservationKind::Place,
            Self::Variable(..) => ObservationKind::Variables,
        }
    }

    fn agrees_with(&self, other: &Self, leniency: AllowedDifferences) -> bool {
        match (self, other) {
            (
                Self::Line {
                    bytes: a,
                    source: source @ (LineSource::Program | LineSource::Variable),
                    ..
                },
                Self::Line { bytes: b, source: LineSource::External, .. },
            ) => {
                let (ours, theirs) = (without_line_ending(a), without_line_ending(b));
                // Machine code has no names, so a command may print only the values of the variables.
                lines_agree(ours, theirs, leniency)
                    || *source == LineSource::Variable && without_name(ours) == theirs
            }
            (Self::Stuck(_), Self::Stuck(None)) => true,
            _ => self == other,
        }
    }

    fn differing_values(&self, theirs: &Self) -> Option<ValuePair> {
        let (Self::Line { bytes: ours, .. }, Self::Line { bytes: theirs, .. }) = (self, theirs)
        else {
            return None;
        };
        differing_values(without_line_ending(ours), without_line_ending(theirs))
    }

    fn stuck_kind(&self) -> Option<&'static str> {
        if let Self::Stuck(kind) = self { Some(kind.unwrap_or("stuck")) } else { None }
    }

    fn describe(&self, program: &P) -> ObservationText {
        let sources = program.as_ref();
        let ending = || "how the run ends".to_owned();
        let (subject, value) = match self {
            Self::Line { number, bytes, .. } => {
                let (shown, more) = bytes.split_at(bytes.len().min(400));
                let more = if more.is_empty() { "" } else { "…" };
                (
                    format!("line {number} of the output"),
                    format!("\"{}\"{more}", shown.escape_ascii()),
                )
            }
            Self::Finished => (ending(), "finished".to_owned()),
            Self::Stuck(kind) => {
                (ending(), kind.map_or("stuck".to_owned(), |kind| format!("stuck: {kind}")))
            }
            Self::Place(span) => {
                let (place, text) = (sources.place(*span), excerpt(sources.text(*span)));
                ("where the run is stuck".to_owned(), format!("{place} `{text}`"))
            }
            Self::Variable(name, value) => {
                (format!("at the end, variable {name}"), excerpt(&value.to_string()))
            }
        };
        ObservationText { subject, value }
    }
}

/// Turns an external command's output and exit status into observations. Status 3 means stuck.
#[derive(Default)]
pub struct OutputReader {
    lines_read: u64,
}

impl OutputParser<Observation> for OutputReader {
    fn parse_line(&mut self, line: &[u8]) -> Result<Vec<Observation>, String> {
        self.lines_read += 1;
        Ok(vec![Observation::Line {
            number: self.lines_read,
            bytes: line.to_vec(),
            source: LineSource::External,
        }])
    }

    fn finish(self, status: i32) -> Option<Vec<Observation>> {
        match status {
            0 => Some(vec![Observation::Finished]),
            3 => Some(vec![Observation::Stuck(None)]),
            _ => None,
        }
    }
}
