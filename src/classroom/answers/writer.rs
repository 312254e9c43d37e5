//! Writes a derivation as a student would type it, whole or with blanks.

use indexmap::IndexMap;

use super::file::Preamble;
use super::phrases::ProgramPhrases;
use super::tokens::tokens;
use super::view::ValueView;
use crate::derivation::Value;
use crate::rules::{Goal, Instance, RuleSet};

/// A value or a phrase that is longer than these limits is given a name.
const MAX_INLINE_VALUE: usize = 44;
const MAX_INLINE_PHRASE: usize = 64;
const MAX_INDENT: usize = 24;

/// What is left for the student to fill in.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Blanks {
    /// The name of each rule
    Rules,
    /// Each result, and each state but the first
    Values,
    /// All but the goal
    All,
}

/// The state of printing one derivation, which is chiefly the names that it has given out.
struct Writer<'a> {
    root: &'a Goal<'a>,
    phrases: ProgramPhrases<'a>,
    has_program: bool,
    blanks: Option<Blanks>,
    /// The name of each text that has been given one.
    names: IndexMap<String, String>,
    /// The next number to try after each letter.
    counts: IndexMap<&'static str, usize>,
    /// The program's words, which no name may be.
    taken: rustc_hash::FxHashSet<String>,
}

/// Prints a derivation file. `instances` is one derivation, with its conclusion first.
pub fn write(
    root: &Goal,
    preamble: &Preamble,
    instances: &[Instance],
    blanks: Option<Blanks>,
) -> String {
    let words = root.printer.sources.files().flat_map(|(_, file)| tokens(&file.text));
    let mut writer = Writer {
        root,
        phrases: ProgramPhrases::of(root),
        has_program: !preamble.files.is_empty(),
        blanks,
        names: IndexMap::new(),
        counts: IndexMap::new(),
        taken: words.map(|token| token.text.to_string()).collect(),
    };
    let steps = writer.steps(if blanks == Some(Blanks::All) { &instances[..1] } else { instances });
    let definitions =
        writer.names.iter().map(|(text, name)| format!("{name} = {text}\n")).collect();
    let mut sections = vec![preamble.text(), definitions, steps];
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

impl Writer<'_> {
    /// Prints each step on a line of its own, with its premises after it in braces.
    fn steps(&mut self, instances: &[Instance]) -> String {
        let root_depth = instances.first().map_or(0, |first| first.depth);
        let indent = |depth: usize| "  ".repeat((depth - root_depth).min(MAX_INDENT));
        let mut text = String::new();
        for (index, instance) in instances.iter().enumerate() {
            let judgement = self.judgement(instance, index == 0);
            let rule = match self.blanks {
                Some(Blanks::Rules | Blanks::All) => "?",
                _ => &self.root.printer.rules.rules[instance.rule].name,
            };
            let next_depth = instances.get(index + 1).map_or(root_depth, |next| next.depth);
            let brace = if next_depth > instance.depth { " {" } else { "" };
            text += &format!("{}{judgement} by {rule}{brace}\n", indent(instance.depth));
            for depth in (next_depth..instance.depth).rev() {
                text += &format!("{}}}\n", indent(depth));
            }
        }
        text
    }

    /// The name of a text. A text that has none is given the next free name with this letter.
    fn name(&mut self, letter: &'static str, text: String) -> String {
        let count = self.counts.entry(letter).or_default();
        let fresh_name = || loop {
            let name = format!("{letter}{count}");
            *count += 1;
            if !self.taken.contains(&name) {
                return name;
            }
        };
        self.names.entry(text).or_insert_with(fresh_name).clone()
    }

    /// Prints a value, or a name for it if it is long.
    fn value(&mut self, view: &ValueView, value: &Value, is_input: bool) -> String {
        let text = view.show(value);
        match value {
            // An environment is named even if it is short, since it is the same in most steps.
            Value::Map(_) if is_input || text.len() > MAX_INLINE_VALUE => self.name("e", text),
            _ if text.len() <= MAX_INLINE_VALUE => text,
            _ if view.is_state(value) => {
                let state = view.show(view.untagged(value));
                text.replacen(&state, &self.name("s", state.clone()), 1)
            }
            _ => self.name("v", text),
        }
    }

    /// Prints a judgement's phrase, or a name for it if it is long.
    fn phrase(&mut self, view: &ValueView, value: &Value) -> String {
        if self.has_program && self.phrases.is_program(value) {
            return "program".to_owned();
        }
        let Value::Phrase(phrase) = value else { return view.show(value) };
        let text = self.phrases.text(phrase);
        if text.len() > MAX_INLINE_PHRASE { self.name("P", format!("`{text}`")) } else { text }
    }

    /// Prints a judgement. The first step's state is never blank, since it is part of the question.
    fn judgement(&mut self, instance: &Instance, is_first: bool) -> String {
        let hides_values = matches!(self.blanks, Some(Blanks::Values | Blanks::All));
        let view = ValueView::new(self.root, &instance.inputs, &[]);
        let phrase = self.phrase(&view, &instance.inputs[0]);
        let mut inputs = Vec::new();
        for input in &instance.inputs[1..] {
            let is_blank = hides_values && !is_first && view.is_state(input);
            inputs.push(if is_blank { "?".to_owned() } else { self.value(&view, input, true) });
        }
        let outputs = match &instance.outputs {
            Some(outputs) if hides_values => vec!["?".to_owned(); outputs.len()],
            Some(outputs) => {
                let view = ValueView::new(self.root, &instance.inputs, outputs);
                outputs.iter().map(|output| self.value(&view, output, false)).collect()
            }
            None if hides_values => vec!["?".to_owned()],
            None => vec!["stuck".to_owned()],
        };
        judgement_text(self.root.printer.rules, instance.judgement, &phrase, &inputs, &outputs)
    }
}

/// Puts the texts of a judgement's phrase, inputs and outputs into the form that the rules declare.
pub fn judgement_text(
    rules: &RuleSet,
    judgement: usize,
    phrase: &str,
    inputs: &[String],
    outputs: &[String],
) -> String {
    let right = match outputs {
        [only] => only.clone(),
        several => format!("<{}>", several.join(", ")),
    };
    match &*rules.judgements[judgement].relation {
        "→" => format!("<{phrase}, {}> -> {right}", inputs.join(", ")),
        "⇒" => format!("<{phrase}, {}> => {right}", inputs.join(", ")),
        function => format!("{function}[|{phrase}|] {} = {right}", inputs.join(" ")),
    }
}
