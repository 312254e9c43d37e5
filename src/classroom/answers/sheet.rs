//! A file that holds a derivation: what it is given, what it defines, and its steps.

use super::errors::Slip;
use super::tokens::{Token, after, joined, opens, pieces, tokens};
use super::written::{Definitions, Written, bracket};
use crate::source::{Diagnostic, Problem, SourceFile, Span};

const VERSION: &str = "1";
const MOST_STEPS: usize = 100_000;
/// Of one step or definition.
const MOST_LINES: usize = 200;
const FORM: &str = "a step is a judgement and its rule, as in `<1, []> -> <1, []> by lit`";

/// All that comes before the definitions and the steps.
#[derive(Clone, Default)]
pub struct Preamble {
    pub language: Option<String>,
    /// Such as `seed` and `7`.
    pub givens: Vec<(String, String)>,
    /// Names and texts. The first is the program, whose name is empty.
    pub files: Vec<(String, String)>,
}

pub struct Step {
    pub span: Span,
    pub line: usize,
    /// All that is left of the arrow, and whether that has the phrase in `[| |]`.
    left: (Vec<Token>, Option<usize>),
    pub outputs: Vec<Vec<Token>>,
    /// `None` for `?`.
    pub rule: Option<String>,
    pub premises: Vec<usize>,
}

#[derive(Default)]
pub struct Sheet {
    pub preamble: Preamble,
    pub definitions: Definitions,
    /// The conclusion is the first.
    pub steps: Vec<Step>,
}

impl Preamble {
    pub fn text(&self) -> String {
        let mut text =
            format!("derivation {VERSION} for {}\n", self.language.as_deref().unwrap_or_default());
        text.extend(self.givens.iter().map(|(name, value)| format!("given {name} {value}\n")));
        for (name, lines) in &self.files {
            text += &if name.is_empty() {
                "\nprogram\n".to_owned()
            } else {
                format!("\nfile {name}\n")
            };
            text.extend(lines.lines().map(|line| format!("{}\n", format!("| {line}").trim_end())));
        }
        text
    }
}

impl Step {
    /// The phrase, and so many inputs after it; `None` if it has not that many.
    pub fn inputs(&self, count: usize) -> Option<(&[Token], Vec<&[Token]>)> {
        let (left, mut inputs) = (&self.left.0, Vec::<&[Token]>::new());
        let Some(end) = self.left.1 else {
            let all = pieces(left);
            let inputs = all.get(all.len().checked_sub(count).filter(|first| *first > 0)?..)?;
            let length: usize = inputs.iter().map(|input| input.len() + 1).sum();
            return Some((&left[..left.len() - length], inputs.to_vec()));
        };
        let mut at = end;
        while at < left.len() {
            let length = bracket(&left[at..]);
            match inputs.last_mut() {
                _ if left[at] == *"," => {}
                // It updates the last.
                Some(last)
                    if left[at] == *"["
                        && at > end
                        && (count == 1 || left[end..at].len() > last.len()) =>
                {
                    *last = &left[at - last.len()..at + length];
                }
                _ => inputs.push(&left[at..at + length]),
            }
            at += length;
        }
        (inputs.len() == count).then_some((&left[..end], inputs))
    }

    pub fn is_stuck(&self) -> bool {
        matches!(&self.outputs[..], [only] if only.first().is_some_and(|word| word == "stuck" || word == "Err"))
    }
}

/// The ways of reading `… -> …` or `F[|…|] … = …`, as the two sides.
#[expect(clippy::type_complexity, reason = "they are the fields of a step")]
fn judgement(all: &[Token]) -> Option<((Vec<Token>, Option<usize>), Vec<Vec<Token>>)> {
    fn unbracketed(mut tokens: &[Token]) -> Option<&[Token]> {
        for time in 0..2 {
            match tokens {
                [open, inner @ .., close] if open == "<" && close == ">" => tokens = inner,
                _ if time == 0 => return None,
                _ => {}
            }
        }
        Some(tokens)
    }
    let outputs = |right: &[Token]| {
        pieces(unbracketed(right).unwrap_or(right)).into_iter().map(<[_]>::to_vec).collect()
    };
    let last = |wanted: &dyn Fn(usize) -> bool| {
        let mut depth = 0;
        (1..all.len()).rev().find(|&at| {
            depth += opens(&all[at]);
            depth == 0 && wanted(at)
        })
    };
    let is = |at: usize, symbols| after(&all[at..], symbols).is_some();
    if all.len() > 2 && all[0] != *"<" && (is(1, "[|") || is(1, "[[")) {
        let equals = last(&|at| is(at, "="))?;
        let close = (3..equals)
            .rev()
            .find(|&at| if is(1, "[|") { is(at, "|]") } else { at == bracket(&all[1..]) - 1 })?;
        let left = [&all[3..close], all.get(close + 2..equals)?].concat();
        return Some(((left, Some(close - 3)), outputs(&all[equals + 1..])));
    }
    let arrow =
        last(&|at| all[at - 1] == *">" && ["->", "=>", "-->"].iter().any(|arrow| is(at, arrow)))?;
    let right = &all[arrow + if is(arrow, "-->") { 3 } else { 2 }..];
    Some(((unbracketed(&all[..arrow])?.to_vec(), None), outputs(right)))
}

/// A step's judgement, its rule, and how it changes the depth in braces.
fn by(all: &[Token]) -> Option<(&[Token], Option<String>, i64)> {
    // A printed tree has `[lit]` after the result.
    let label = || {
        let at = all.iter().rposition(|token| token == "[")?;
        let is_word = all.get(at + 1)?.text.starts_with(char::is_alphabetic);
        (is_word && judgement(&all[..at])?.1.iter().flatten().next().is_some()).then_some((at, at))
    };
    let word = all.iter().rposition(|word| word.text.eq_ignore_ascii_case("by"));
    let (at, start) = word.map(|at| (at, at + 1)).or_else(label)?;
    let rest = all[start..].split(|token| token == "#").next()?;
    let name = rest.iter().take_while(|token| !["{", "}", ";"].contains(&&*token.text)).count();
    let is_name = |token: &Token| {
        token.text.starts_with(|c: char| c.is_alphanumeric() || "-_[]?".contains(c))
    };
    let (rule, braces) = rest.split_at(name);
    let rule = rule.iter().all(is_name).then(|| joined(rule).replace([' ', '[', ']'], ""))?;
    (!rule.is_empty())
        .then(|| (&all[..at], (rule != "?").then_some(rule), braces.iter().map(opens).sum()))
}

impl Sheet {
    /// With the errors of the lines that cannot be read.
    pub fn parse(file: &SourceFile) -> (Self, Vec<Diagnostic>) {
        let (mut sheet, mut errors) = (Self::default(), Vec::new());
        // Each step's indentation, and the braces that it opens; or only some braces that close.
        let mut layout = Vec::<(Option<usize>, i64)>::new();
        let mut lines = (1..).zip(file.text.lines()).peekable();
        while let Some((line, text)) = lines.next() {
            let (whole, trimmed) = (file.line_span(line), text.trim());
            let indent = text.len() - text.trim_start().len();
            let span = Span {
                start: whole.start + indent as u32,
                end: whole.start + (indent + trimmed.len()) as u32,
            };
            let mut refuse =
                |cause: &str, fix| errors.push(Slip::Unreadable(cause.to_owned(), fix).at(span));
            let words = Vec::from_iter(trimmed.split_whitespace());
            let rest = |skipped: usize| {
                (0..skipped)
                    .fold(trimmed, |rest, at| rest[words[at].len()..].trim_start())
                    .to_owned()
            };
            match words[..] {
                [] => continue,
                _ if trimmed.starts_with('#') || trimmed.starts_with("//") => continue,
                ["derivation", VERSION, "for", language] => {
                    sheet.preamble.language = Some(language.to_lowercase())
                }
                ["derivation", ..] => refuse(
                    "this is not a first line of version 1",
                    "write `derivation 1 for siml`, or use a later simref",
                ),
                ["given", name, ..] => sheet.preamble.givens.push((name.to_owned(), rest(2))),
                ["program"] | ["file", _] => sheet.preamble.files.push((rest(1), String::new())),
                _ if let Some(((_, text), line)) =
                    sheet.preamble.files.last_mut().zip(trimmed.strip_prefix('|')) =>
                {
                    text.extend([line.strip_prefix(' ').unwrap_or(line), "\n"]);
                }
                _ => {
                    let mut all = tokens(text);
                    let closed =
                        all.iter().take_while(|token| *token == "}" || *token == ";").count();
                    layout.push((None, all.drain(..closed).map(|token| opens(&token)).sum()));
                    let is_definition = all.get(1).is_some_and(|token| token == "=");
                    let is_whole = |all: &[Token]| match is_definition {
                        true => {
                            all.len() > 2 && 2 + bracket(&all[2..]) < all.len()
                                || all.iter().map(opens).sum::<i64>() <= 0
                        }
                        false => all.is_empty() || by(all).is_some(),
                    };
                    for _ in 0..MOST_LINES {
                        let goes_on = |(_, next): &(usize, &str)| {
                            !is_whole(&all) && !next.trim_start().starts_with(['<', '⟨'])
                        };
                        let Some((_, next)) = lines.next_if(goes_on) else { break };
                        all.extend(tokens(&format!(" {next}")));
                    }
                    match by(&all)
                        .and_then(|(own, rule, braces)| Some((judgement(own)?, rule, braces)))
                    {
                        _ if all.is_empty() || all[0] == *"#" => {}
                        _ if all.len() == 1 && all[0] == *"{" => layout.push((None, 1)),
                        _ if is_definition => sheet.define(&all[0].text, &all[2..]),
                        _ if sheet.steps.len() == MOST_STEPS => {
                            refuse("there are too many steps", "split the derivation")
                        }
                        Some(((left, outputs), rule, braces)) => {
                            let width =
                                text[..indent].chars().map(|c| if c == '\t' { 4 } else { 1 }).sum();
                            layout.push((Some(width), braces));
                            sheet.steps.push(Step {
                                span,
                                line,
                                left,
                                outputs,
                                rule,
                                premises: Vec::new(),
                            });
                        }
                        None if by(&all).is_none() && judgement(&all).is_some() => refuse(
                            "this step names no rule",
                            "end it with `by` and a rule, or with `by ?`",
                        ),
                        None => refuse("this is no step, and no definition", FORM),
                    }
                }
            }
        }
        errors.extend(sheet.nest(&layout));
        if sheet.steps.is_empty() && errors.is_empty() {
            errors.push(
                Slip::Unreadable("there is no step".to_owned(), FORM)
                    .at(Span { end: file.base, ..file.span() }),
            );
        }
        (sheet, errors)
    }

    fn define(&mut self, name: &str, meaning: &[Token]) {
        match after(meaning, "`")
            .and_then(|rest| Some(&rest[..rest.iter().rposition(|token| token == "`")?]))
        {
            Some(phrase) => self.definitions.phrases.insert(name.to_owned(), phrase.to_vec()),
            None => self.definitions.values.insert(
                name.to_owned(),
                meaning.split(|token| token == "#").next().unwrap_or_default().to_vec(),
            ),
        };
    }

    /// By braces if the file has any, and otherwise by indentation.
    fn nest(&mut self, layout: &[(Option<usize>, i64)]) -> Option<Diagnostic> {
        let has_braces = layout.iter().any(|(_, braces)| *braces > 0);
        let (mut open, mut step, mut stray) = (Vec::<(usize, usize)>::new(), 0, None);
        for &(indent, braces) in layout {
            if let Some(indent) = indent {
                while open.pop_if(|(_, own)| !has_braces && *own >= indent).is_some() {}
                match open.last() {
                    Some(&(parent, _)) => self.steps[parent].premises.push(step),
                    None if step > 0 => stray = stray.or(Some(self.steps[step].span)),
                    None => {}
                }
                open.extend((!has_braces).then_some((step, indent)));
                step += 1;
            }
            open.extend((braces > 0 && step > 0).then(|| (step - 1, 0)));
            open.truncate(open.len().saturating_add_signed(braces.min(0) as isize));
        }
        let fix = "the conclusion comes first; indent each premise below its step, or put them all in `{` and `}` after the rule";
        stray
            .map(|span| Slip::Unreadable("this step is a premise of none".to_owned(), fix).at(span))
    }

    /// The conclusion's phrase, and the variables of its state, each as `NAME=VALUE`.
    pub fn question(&self, inputs: usize) -> Result<(String, Vec<String>), Box<Diagnostic>> {
        let step = &self.steps[0];
        let at = |slip: Slip| Box::new(slip.at(step.span));
        let (phrase, fields) = (1..=inputs)
            .rev()
            .find_map(|count| step.inputs(count))
            .ok_or_else(|| at(Slip::Unreadable("this has no state".to_owned(), FORM)))?;
        let entries = |field: &[Token]| match self.definitions.value(field).map_err(at)? {
            Written::Map(entries) => Ok::<_, Box<_>>(entries),
            _ => Ok(Vec::new()),
        };
        let (environment, mut state) = (entries(fields[0])?, entries(fields[fields.len() - 1])?);
        // Locations are taken in the order of the variables.
        let location = |name: &str| {
            let mut written = &environment.iter().find(|(own, _)| own == name)?.1;
            while let Written::Tagged(_, items) = written {
                written = items.first()?;
            }
            if let Written::Atom(l) = written {
                l.strip_prefix('l')?.parse::<u32>().ok()
            } else {
                None
            }
        };
        state.sort_by_key(|(name, _)| location(name));
        let set = state.iter().map(|(name, v)| format!("{name}={}", literal(v)));
        Ok((joined(&self.definitions.phrase(phrase).map_err(at)?), set.collect()))
    }
}

fn literal(written: &Written) -> String {
    match written {
        Written::Atom(text) => text.clone(),
        Written::List(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(literal)).join(","))
        }
        _ => "?".to_owned(),
    }
}
