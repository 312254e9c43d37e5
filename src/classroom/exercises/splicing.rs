//! Gives a program another shape, by putting a phrase from the example of some rule in the place of one
//! of its own, or around it. Only the rules' examples are used, so this works for every language. Many
//! results will not be valid programs.

use std::collections::HashSet;
use std::ops::Range;

use super::variation::{NAMES, mentions, replace_tokens};
use crate::classroom::answers::phrases::ProgramPhrases;
use crate::classroom::answers::view::ValueView;
use crate::derivation::Value;
use crate::oracle::{RoughTokenKind, SeededRng};
use crate::rules::il::sorts::ValueClass;
use crate::rules::{Goal, Instance, subtree};
use crate::source::{Case, Setting, Source};

const MAX_FRAGMENT_LENGTH: usize = 44;
/// How many steps of an example are searched for fragments.
const MAX_SEARCHED_STEPS: usize = 200;

/// Where a phrase can stand: its judgement, and the class of its first output.
#[derive(Clone, Copy, PartialEq)]
struct PhraseKind {
    judgement: usize,
    result: ValueClass,
}

impl PhraseKind {
    fn of(step: &Instance) -> Option<Self> {
        let result = match ValueClass::of(step.outputs.as_ref()?.first()?) {
            ValueClass::Bool(_) => ValueClass::Bool(true),
            class => class,
        };
        Some(Self { judgement: step.judgement, result })
    }
}

/// A variable's name, with its value as `--set` takes it.
type Variable = (String, String);

/// A phrase of an example.
struct Fragment {
    kind: PhraseKind,
    text: String,
    /// The variables that it mentions.
    variables: Vec<Variable>,
    /// The range of each of its parts in `text`, with the kind of that part.
    parts: Vec<(Range<usize>, PhraseKind)>,
}

/// The phrases that can be spliced into a program.
#[derive(Default)]
pub struct Fragments {
    fragments: Vec<Fragment>,
    texts: HashSet<String>,
}

/// The range of a step's phrase in the first file of its program, if it is written there.
fn range_of(step: &Instance, root: &Goal) -> Option<Range<usize>> {
    let Value::Phrase(phrase) = &step.inputs[0] else { return None };
    let is_written = phrase.is_in_source && root.printer.sources.file_of(phrase.span).base == 0;
    is_written.then_some(phrase.span.start as usize..phrase.span.end as usize)
}

fn variables_at(step: &Instance, root: &Goal) -> Vec<Variable> {
    let view = ValueView::new(root, &step.inputs, &[]);
    step.inputs.last().map_or_else(Vec::new, |state| view.bindings(state))
}

/// Whether two values, as they are printed, seem to have the same type.
fn look_alike(left: &str, right: &str) -> bool {
    let look = |value: &str| {
        let is_whole = value.parse::<i64>().is_ok() || value == "bottom";
        (is_whole, value.parse::<bool>().is_ok(), value.starts_with('['), value.contains('.'))
    };
    look(left) == look(right)
}

impl Fragments {
    /// Adds each short phrase of a run that needs nothing but variables, and takes no draw.
    pub fn add_from(&mut self, root: &Goal) {
        let (steps, _) = root.instances(MAX_SEARCHED_STEPS);
        for (index, step) in steps.iter().enumerate() {
            let (Some(range), Some(kind)) = (range_of(step, root), PhraseKind::of(step)) else {
                continue;
            };
            let Some(span) = step.inputs[0].span() else { continue };
            let text = root.printer.sources.text(span).to_owned();
            let inner = &subtree(&steps, index)[1..];
            let is_within =
                |inner: &Range<usize>| range.start <= inner.start && inner.end <= range.end;
            let calls_a_routine = inner.iter().any(|step| {
                step.inputs[0]
                    .span()
                    .is_some_and(|span| !is_within(&(span.start as usize..span.end as usize)))
            });
            if text.len() > MAX_FRAGMENT_LENGTH
                || calls_a_routine
                || root.with_judgement(step.judgement, &step.inputs).takes_a_draw()
                || !self.texts.insert(text.clone())
            {
                continue;
            }
            let part = |step: &Instance| {
                let part = range_of(step, root).filter(|part| *part != range)?;
                Some((part.start - range.start..part.end - range.start, PhraseKind::of(step)?))
            };
            let mut variables = variables_at(step, root);
            variables.retain(|(name, _)| mentions(&text, name));
            self.fragments.push(Fragment {
                kind,
                parts: inner.iter().filter_map(part).collect(),
                text,
                variables,
            });
        }
    }

    /// Changes the phrase of one of `steps`, which are part of the run of `case`.
    pub fn splice(
        &self,
        case: &Case,
        root: &Goal,
        steps: &[Instance],
        rng: &mut SeededRng,
    ) -> Option<Case> {
        let step = rng.choose(steps.iter())?;
        let (range, kind) = (range_of(step, root)?, PhraseKind::of(step)?);
        let source = &root.printer.sources.file_of(Default::default()).text;
        let old = &source[range.clone()];
        let fragment =
            rng.choose(self.fragments.iter().filter(|fragment| fragment.kind == kind))?;
        let mut case = case.clone();
        let mut renamer = Renamer {
            variables: variables_at(step, root),
            source,
            case: &mut case,
            chosen: Vec::new(),
        };
        // The old phrase is kept as a part of the new one, where that has a place for it.
        let hole = rng
            .choose(fragment.parts.iter().filter(|(_, part)| *part == kind))
            .filter(|_| rng.percent(65));
        let mut new = match hole {
            Some((hole, _)) => {
                let before = renamer.adapt(&fragment.text[..hole.start], fragment, rng)?;
                [before, old.to_owned(), renamer.adapt(&fragment.text[hole.end..], fragment, rng)?]
                    .concat()
            }
            None => renamer.adapt(&fragment.text, fragment, rng)?,
        };
        let is_command = matches!(kind.result, ValueClass::Tagged(..) | ValueClass::Constant(_));
        if is_command && hole.is_none() && rng.percent(70) {
            new = in_sequence(old, &new, root, rng);
        }
        let text = [&source[..range.start], &new, &source[range.end..]].concat();
        Some(match case.source {
            Source::Expression(_) => Case { source: Source::Expression(text), ..case },
            _ => {
                let mut files = case.files().to_vec();
                files.first_mut()?.text = text;
                case.with_files(files)
            }
        })
    }
}

/// Two commands as one, in either order. Commands that end with `;` are grouped by braces, and others by
/// the language's own brackets.
fn in_sequence(old: &str, new: &str, root: &Goal, rng: &mut SeededRng) -> String {
    let (first, second) = if rng.percent(50) { (old, new) } else { (new, old) };
    if first.ends_with([';', '}']) {
        let [open, close] = if rng.percent(75) { ["{ ", " }"] } else { ["", ""] };
        return format!("{open}{first} {second}{close}");
    }
    let phrases = ProgramPhrases::of(root);
    match rng.choose(phrases.brackets.iter()) {
        Some(["[", close]) => format!("[{first}; {second}{close}"),
        Some(["begin", close]) => format!("begin {first}; {second} {close}"),
        _ => format!("{first}; {second}"),
    }
}

/// Fits the text of a fragment to the variables that are in scope where it is put.
struct Renamer<'a> {
    variables: Vec<Variable>,
    /// The text of the program, and the program itself. A lone phrase can be given further variables.
    source: &'a str,
    case: &'a mut Case,
    /// The name that has been chosen for each variable of the fragment.
    chosen: Vec<(String, String)>,
}

impl Renamer<'_> {
    /// Renames the variables in a piece of a fragment, and puts variables in the place of some numbers.
    fn adapt(&mut self, piece: &str, fragment: &Fragment, rng: &mut SeededRng) -> Option<String> {
        let mut has_failed = false;
        let text = replace_tokens(piece, |kind, word| {
            match fragment.variables.iter().find(|(name, _)| name == word) {
                Some((name, value)) => {
                    if !self.chosen.iter().any(|(old, _)| old == name) {
                        let new = self.variable_like(value, rng);
                        has_failed |= new.is_none();
                        self.chosen.push((name.clone(), new?));
                    }
                    self.chosen.iter().find(|(old, _)| old == name).map(|(_, new)| new.clone())
                }
                None if kind == RoughTokenKind::Number && rng.percent(45) => {
                    self.variable_like(word, rng)
                }
                None => None,
            }
        });
        (!has_failed).then_some(text)
    }

    /// The name of a variable that can hold such a value. It may be a new one.
    fn variable_like(&mut self, value: &str, rng: &mut SeededRng) -> Option<String> {
        let alike = self.variables.iter().filter(|(_, other)| look_alike(value, other));
        let existing = rng.choose(alike).map(|(name, _)| name.clone());
        let can_add = matches!(self.case.source, Source::Expression(_)) && self.variables.len() < 3;
        if !can_add || existing.is_some() && rng.percent(55) {
            return existing;
        }
        let is_free = |name: &&str| {
            !mentions(self.source, name) && self.variables.iter().all(|(other, _)| other != name)
        };
        let name = rng.choose(NAMES.into_iter().filter(is_free))?.to_owned();
        let value =
            if look_alike(value, "0") { rng.between(1, 9).to_string() } else { value.to_owned() };
        self.case.options.set.push(Setting::new(format!("{name}={value}")));
        self.variables.push((name.clone(), value));
        Some(name)
    }
}
