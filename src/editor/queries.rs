//! Answers an editor's queries about a place in a text: its definition, hover text and completions,
//! and the file's outline.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::derivation::Value;
use crate::language::{Definition, DefinitionKind, EditorInfo};
use crate::rules::FilePart;
use crate::rules::{BuiltInRules, RuleSet};
use crate::source::Span;

/// Whether an offset is in a span or just after it, which is where the cursor is once a name is
/// typed.
fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

/// The span of the name at an offset, and the definition of that name.
pub fn definition(info: &EditorInfo, offset: u32) -> Option<(Span, &Definition)> {
    // The name in a definition counts as a use of itself.
    let defining_uses =
        info.definitions.iter().map(|definition| (definition.name, definition.name));
    let mut uses = info.uses.iter().copied().chain(defining_uses);
    let (name, defined_at) = uses.find(|(name, _)| touches(*name, offset))?;
    Some((name, info.definitions.iter().find(|definition| definition.name == defined_at)?))
}

/// The format in which an editor wants text that it is to show.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Markup {
    #[default]
    PlainText,
    Markdown,
}

impl Markup {
    fn code_block(self, language: &str, code: &str) -> String {
        match self {
            Self::PlainText => code.to_owned(),
            Self::Markdown => format!("```{language}\n{code}\n```"),
        }
    }
}

/// The type error at a place with the rule that it breaks, or else the smallest phrase there with its
/// type and its transition rules.
pub fn hover(
    info: &EditorInfo,
    rules: &BuiltInRules,
    offset: u32,
    markup: Markup,
) -> Option<(Span, String)> {
    hover_on_type_error(info, rules, offset, markup)
        .or_else(|| hover_on_phrase(info, rules.rule_set(), offset, markup))
}

fn hover_on_type_error(
    info: &EditorInfo,
    rules: &BuiltInRules,
    offset: u32,
    markup: Markup,
) -> Option<(Span, String)> {
    let here = info.diagnostics.list.iter().filter(|error| {
        error.type_rule.is_some() && (error.span.start..error.span.end).contains(&offset)
    });
    let error = here.min_by_key(|error| error.span.end - error.span.start)?;
    let type_rules = &rules.other_part(FilePart::Typing)?.rule_set().plain_rules;
    let rule = type_rules.iter().find(|rule| error.type_rule.as_deref() == Some(&rule.name))?;
    let figure = markup.code_block("text", &rule.figure().to_string());
    Some((
        error.span,
        format!("This type rule does not apply:\n\n{figure}\n\n{}", rule.explanation),
    ))
}

fn hover_on_phrase(
    info: &EditorInfo,
    rule_set: &RuleSet,
    offset: u32,
    markup: Markup,
) -> Option<(Span, String)> {
    let phrases = info.program.phrases().skip(1).filter_map(|value| match value {
        Value::Phrase(phrase) if (phrase.span.start..phrase.span.end).contains(&offset) => {
            Some(phrase)
        }
        _ => None,
    });
    // A conversion that the checker has put in has the span of its operand, and comes before it.
    let phrase =
        phrases.max_by_key(|phrase| std::cmp::Reverse(phrase.span.end - phrase.span.start));
    let named = definition(info, offset).filter(|(name, _)| name.end > offset);
    let (span, heading) = match named {
        Some((name, definition)) => (name, Some(&definition.signature)),
        None => {
            let span = phrase?.span;
            (span, info.types.iter().find(|(typed, _)| *typed == span).map(|(_, ty)| ty))
        }
    };
    let mut parts = Vec::new();
    if let Some(heading) = heading {
        parts.push(markup.code_block("siml", heading));
    }
    if let Some(phrase) = phrase {
        for rule in rule_set.rules_for(phrase.form) {
            parts.push(markup.code_block("text", &rule.figure().to_string()));
        }
    }
    (!parts.is_empty()).then(|| (span, parts.join("\n\n")))
}

/// The definitions that are in scope at a place and not hidden, the nearest first.
pub fn completions(info: &EditorInfo, offset: u32) -> impl Iterator<Item = (&str, &Definition)> {
    let mut seen = HashSet::new();
    // Constants, enumerands and variables hide one another.
    let namespace = |kind| match kind {
        DefinitionKind::Constant | DefinitionKind::Enumerand => DefinitionKind::Variable as u8,
        other => other as u8,
    };
    let visible =
        info.definitions.iter().rev().filter(move |definition| touches(definition.scope, offset));
    let named =
        visible.map(|definition| (info.diagnostics.sources.text(definition.name), definition));
    named.filter(move |(name, definition)| seen.insert((*name, namespace(definition.kind))))
}

/// The definitions of the first file that are outside functions, each with its index among all
/// definitions.
pub fn outline(info: &EditorInfo) -> impl DoubleEndedIterator<Item = (usize, &Definition)> {
    let definitions = &info.definitions;
    let sources = &info.diagnostics.sources;
    definitions.iter().enumerate().filter(|(_, definition)| {
        sources.file_of(definition.name).imported_at.is_none()
            && definition
                .parent
                .is_none_or(|outer| definitions[outer].kind != DefinitionKind::Function)
    })
}
