//! Writes a derivation as a student would type it, whole or with blanks.

use indexmap::IndexMap;

use super::phrases::Phrases;
use super::sheet::Preamble;
use super::tokens::tokens;
use super::views::Views;
use crate::derivation::Value;
use crate::rules::{Goal, Instance};

/// Anything longer gets a name.
const LONGEST_STATE: usize = 44;
const LONGEST_PHRASE: usize = 64;
const DEEPEST_INDENT: usize = 24;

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

struct Writer<'a> {
    stage: &'a Goal<'a>,
    phrases: Phrases<'a>,
    has_program: bool,
    /// Each text that has a name, and how many names have each letter.
    names: IndexMap<String, String>,
    counts: IndexMap<&'static str, usize>,
    /// The program's words, which no name may be.
    taken: rustc_hash::FxHashSet<String>,
}

/// `all` is one derivation, its conclusion first.
pub fn write(
    stage: &Goal,
    preamble: &Preamble,
    all: &[Instance],
    blanks: Option<Blanks>,
) -> String {
    let taken = stage
        .printer
        .sources
        .files()
        .flat_map(|(_, file)| tokens(&file.text))
        .map(|token| token.text.to_string())
        .collect();
    let (phrases, has_program) = (Phrases::of(stage), !preamble.files.is_empty());
    let mut writer = Writer {
        stage,
        phrases,
        has_program,
        names: IndexMap::new(),
        counts: IndexMap::new(),
        taken,
    };
    let all = if blanks == Some(Blanks::All) { &all[..1] } else { all };
    let indent = |depth: usize| "  ".repeat((depth - all[0].depth).min(DEEPEST_INDENT));
    let mut steps = String::new();
    for (at, instance) in all.iter().enumerate() {
        let hides = matches!(blanks, Some(Blanks::Values | Blanks::All));
        let rule = match blanks {
            Some(Blanks::Rules | Blanks::All) => "?",
            _ => &stage.printer.rules.rules[instance.rule].name,
        };
        let next = all.get(at + 1).map_or(all[0].depth, |next| next.depth);
        let (judgement, brace) = (
            writer.judgement(instance, [hides && at > 0, hides]),
            if next > instance.depth { " {" } else { "" },
        );
        steps += &format!("{}{judgement} by {rule}{brace}\n", indent(instance.depth));
        steps.extend((next..instance.depth).rev().map(|depth| format!("{}}}\n", indent(depth))));
    }
    let definitions: String =
        writer.names.iter().map(|(text, name)| format!("{name} = {text}\n")).collect();
    [preamble.text(), definitions, steps]
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join("\n")
}

impl Writer<'_> {
    fn name(&mut self, letter: &'static str, text: String) -> String {
        let count = self.counts.entry(letter).or_default();
        let fresh = || {
            std::iter::repeat_with(|| format!("{letter}{}", std::mem::replace(count, *count + 1)))
                .find(|name| !self.taken.contains(name))
        };
        self.names.entry(text).or_insert_with(|| { fresh }().unwrap_or_default()).clone()
    }

    fn value(&mut self, views: &Views, v: &Value, is_input: bool) -> String {
        let (inner, text) = (views.untagged(v), views.show(v));
        match v {
            // An environment is named even if it is short, since it is the same in most steps.
            Value::Map(_) if is_input || text.len() > LONGEST_STATE => self.name("e", text),
            _ if text.len() <= LONGEST_STATE => text,
            _ if views.is_state(v) => {
                let own = views.show(inner);
                text.replacen(&own, &self.name("s", own.clone()), 1)
            }
            _ => self.name("v", text),
        }
    }

    /// `hides` is for the inputs, and for the outputs.
    fn judgement(
        &mut self,
        Instance { judgement, inputs, outputs, .. }: &Instance,
        hides: [bool; 2],
    ) -> String {
        let views = &Views::new(self.stage, inputs, &[]);
        let phrase = match &inputs[0] {
            v if self.has_program && self.phrases.is_program(v) => "program".to_owned(),
            Value::Phrase(phrase) => match self.phrases.text(phrase) {
                text if text.len() > LONGEST_PHRASE => self.name("P", format!("`{text}`")),
                text => text,
            },
            v => views.show(v),
        };
        let input = |v| {
            if hides[0] && views.is_state(v) { "?".to_owned() } else { self.value(views, v, true) }
        };
        let given = Vec::from_iter(inputs[1..].iter().map(input));
        let views = &Views::new(self.stage, inputs, outputs.as_deref().unwrap_or_default());
        let results = match outputs {
            Some(all) => all
                .iter()
                .map(|v| if hides[1] { "?".to_owned() } else { self.value(views, v, false) })
                .collect(),
            None => vec![if hides[1] { "?" } else { "stuck" }.to_owned()],
        };
        let right = if let [only] = &results[..] {
            only.clone()
        } else {
            format!("<{}>", results.join(", "))
        };
        match &*self.stage.printer.rules.judgements[*judgement].relation {
            arrow @ ("→" | "⇒") => format!(
                "<{phrase}, {}> {} {right}",
                given.join(", "),
                if arrow == "→" { "->" } else { "=>" }
            ),
            function => format!("{function}[|{phrase}|] {} = {right}", given.join(" ")),
        }
    }
}
