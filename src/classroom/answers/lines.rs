//! Takes one line of a derivation file apart, in any language: its indentation, its judgement, the
//! rule that it names, and any remark or comment after that.

use super::tokens::literal_length;
use crate::source::{SourceFile, Span};

/// A function that tells whether a text is a judgement of the language.
pub type IsJudgement<'a> = &'a mut dyn FnMut(&str) -> bool;

/// The characters with which a printed outline draws its tree.
const TREE_CHARACTERS: [char; 3] = ['│', '├', '└'];
/// What a printed outline has between a judgement and its side conditions.
const CONDITION_GAP: &str = "    ";
/// Words that start a remark after a comma, where otherwise the name of another rule would stand.
const REMARK_WORDS: [&str; 6] = ["where", "since", "because", "as", "with", "so"];
/// A line that has one of these is an attempt at a step, unless it starts as a heading does.
const JUDGEMENT_SYMBOLS: [&str; 11] = ["->", "=>", "→", "⟶", "⇒", "⇓", "⊢", "|-", "[|", "[[", "⟦"];
/// How many occurrences of the word `by` are tried as the end of a step's judgement.
const MAX_BY_WORDS: usize = 8;

/// A line that is neither blank nor a comment.
#[derive(Clone, Copy)]
pub struct TypedLine<'a> {
    pub number: usize,
    /// The width of its indentation, in columns.
    pub indent: usize,
    /// Its text, without the indentation and without white space at the end.
    pub content: &'a str,
}

/// The lines of a file, other than blank lines and comments.
pub fn lines(file: &SourceFile) -> impl Iterator<Item = TypedLine<'_>> {
    (1..).zip(file.text.lines()).filter_map(|(number, text)| {
        let (mut indent, mut rest) = split_indentation(text);
        // A printed outline writes a great depth as a number, such as `(26) ├`, and indents no further.
        if let Some((depth, after_depth)) =
            rest.strip_prefix('(').and_then(|rest| rest.split_once(')'))
            && let Ok(depth) = depth.parse::<u32>()
            && text.contains(TREE_CHARACTERS)
        {
            (indent, rest) = split_indentation(after_depth);
            indent = (indent + 2 * depth as usize).saturating_sub(" ├ ".chars().count());
        }
        let content = rest.trim_end();
        let is_skipped =
            content.is_empty() || content.starts_with('#') || content.starts_with("//");
        (!is_skipped).then_some(TypedLine { number, indent, content })
    })
}

/// The width of a line's indentation, and the text after it.
fn split_indentation(text: &str) -> (usize, &str) {
    let rest = text.trim_start_matches(|c: char| c.is_whitespace() || TREE_CHARACTERS.contains(&c));
    let indentation = &text[..text.len() - rest.len()];
    (indentation.chars().map(|c| if c == '\t' { 4 } else { 1 }).sum(), rest)
}

/// The place of a slice of a file's text.
pub fn span_of(slice: &str, file: &SourceFile) -> Span {
    let start = file.base + (slice.as_ptr().addr() - file.text.as_ptr().addr()) as u32;
    Span { start, end: start + slice.len() as u32 }
}

/// The text of a step, split into its judgement and what justifies that.
pub struct JustifiedStep<'a> {
    pub judgement: &'a str,
    /// The names of rules, or `?`. There is at least one. Only a small step has use for more.
    pub rules: Vec<String>,
    /// How many braces open after the rule, less those that close.
    pub braces: i64,
}

impl<'a> JustifiedStep<'a> {
    /// Splits `JUDGEMENT by RULE` or `JUDGEMENT [RULE]`, and gives `None` if the text names no rule.
    pub fn of(text: &'a str, is_judgement: IsJudgement) -> Option<Self> {
        let mut splits = Vec::from_iter(
            by_words(text)
                .filter_map(|index| Self::new(&text[..index], &text[index + 2..]))
                .take(MAX_BY_WORDS),
        );
        // Both a phrase and a remark may have the word `by`.
        if splits.len() > 1
            && let Some(index) = splits.iter().position(|split| is_judgement(split.judgement))
        {
            splits.truncate(index + 1);
        }
        splits.pop().or_else(|| Self::with_label(text, is_judgement))
    }

    /// Splits a step that ends with a label such as `[lit]`, as the steps of a printed tree do.
    fn with_label(text: &'a str, is_judgement: IsJudgement) -> Option<Self> {
        let (judgement, label) = text.split_at(text.rfind('[')?);
        let (name, rest) = rule_name(label)?;
        let is_last = without_comment(rest).chars().all(|c| c.is_whitespace() || "{};".contains(c));
        let is_label = name.starts_with(char::is_alphabetic) && is_last;
        Self::new(judgement, label).filter(|step| is_label && is_judgement(step.judgement))
    }

    /// `justification` starts with the names of rules. Whatever follows them is a remark.
    fn new(judgement: &'a str, justification: &str) -> Option<Self> {
        let (first, mut rest) = rule_name(justification)?;
        let mut rules = vec![first];
        // `by a or b` is kept whole, so that it is reported as the name of no rule.
        if let Some((second, _)) = rest.trim_start().strip_prefix("or ").and_then(rule_name) {
            rules[0] += &format!(" or {second}");
        }
        while let Some(after_comma) = rest.trim_start().strip_prefix(',')
            && let Some((name, after_name)) = rule_name(after_comma)
            && !REMARK_WORDS.contains(&name.as_str())
            && !after_name.trim_start().starts_with(['=', '<', '>', '(', '+'])
        {
            rules.push(name);
            rest = after_name;
        }
        let remark = without_comment(rest);
        let braces = remark.matches('{').count() as i64 - remark.matches('}').count() as i64;
        Some(Self { judgement: judgement.trim_end(), rules, braces })
    }
}

/// The index of each word `by` in a text, in either case.
pub fn by_words(text: &str) -> impl Iterator<Item = usize> {
    let is_word_character = |c: char| c.is_alphabetic() || c == '_';
    text.match_indices(['b', 'B']).map(|(index, _)| index).filter(move |&index| {
        text[index + 1..].starts_with(['y', 'Y'])
            && !text[..index].ends_with(is_word_character)
            && !text[index + 2..].starts_with(|c: char| is_word_character(c) || c.is_numeric())
    })
}

/// Reads the name of a rule, or `?`, with any brackets around it. It also gives the rest of the text.
fn rule_name(text: &str) -> Option<(String, &str)> {
    let start = text.trim_start_matches(|c: char| c.is_whitespace() || "[(".contains(c));
    let (name, rest) = match start.strip_prefix('?') {
        Some(rest) => ("?".to_owned(), rest),
        None => hyphenated_name(start)?,
    };
    Some((name, rest.trim_start().strip_prefix([']', ')']).unwrap_or(rest)))
}

/// Reads words that are joined by hyphens, and gives the rest of the text too.
fn hyphenated_name(text: &str) -> Option<(String, &str)> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut words = Vec::new();
    let mut rest = text;
    loop {
        let after_word = rest.trim_start_matches(is_in_word);
        words.push(Some(&rest[..rest.len() - after_word.len()]).filter(|word| !word.is_empty())?);
        match after_word.strip_prefix(['-', '−', '–']) {
            Some(next_word) if next_word.starts_with(is_in_word) => rest = next_word,
            _ => {
                let (spaced, after_name) =
                    spaced_words(after_word).unwrap_or((Vec::new(), after_word));
                return Some(([words, spaced].concat().join("-"), after_name));
            }
        }
    }
}

/// Reads the last words of a name that is typed with spaces, as in `while - true`, and gives the rest of the
/// text too. It gives `None` if more than single words follow the hyphens, since that is a remark.
fn spaced_words(text: &str) -> Option<(Vec<&str>, &str)> {
    let rest = text.trim_start().strip_prefix('-')?;
    let name =
        without_comment(rest).trim_end_matches(|c: char| c.is_whitespace() || "]{};".contains(c));
    let words = Vec::from_iter(name.split('-').map(str::trim));
    let is_word = |word: &&str| !word.is_empty() && word.chars().all(char::is_alphanumeric);
    words.iter().all(is_word).then_some((words, &rest[name.len()..]))
}

/// The text with a `_` for each byte of its character literals, strings and quoted phrases, so that what is
/// in those is not taken for a comment, a bracket or a word.
pub fn with_literals_masked(text: &str) -> String {
    let mut masked = String::with_capacity(text.len());
    let mut rest = text;
    while !rest.is_empty() {
        let phrase_length = || Some(rest.strip_prefix('`')?.find('`')? + 2);
        let length = literal_length(rest).or_else(phrase_length);
        let piece;
        (piece, rest) = rest.split_at(length.unwrap_or(rest.ceil_char_boundary(1)));
        match length {
            Some(length) => masked += &"_".repeat(length),
            None => masked += piece,
        }
    }
    masked
}

/// The text before any comment.
pub fn without_comment(text: &str) -> &str {
    let masked = with_literals_masked(text);
    let start = [masked.find('#'), masked.find("//")].into_iter().flatten().min();
    text[..start.unwrap_or(text.len())].trim_end()
}

/// A step as a printed outline has it, with its rule first: `lap 2 [while-true] JUDGEMENT`.
pub struct PrintedStep<'a> {
    pub step: JustifiedStep<'a>,
    /// Which lap of a loop it is, if it is one.
    pub lap: Option<u64>,
}

impl<'a> PrintedStep<'a> {
    pub fn of(text: &'a str) -> Option<Self> {
        let (lap, labelled) = match text.strip_prefix("lap ").and_then(|rest| rest.split_once(' '))
        {
            Some((number, rest)) => (Some(number.parse().ok()?), rest),
            None => (None, text),
        };
        let (label, rest) = labelled.strip_prefix('[')?.split_once("] ")?;
        let (name, "") = rule_name(label)? else { return None };
        let rest = rest.trim_start();
        let judgement = rest.split(CONDITION_GAP).next()?;
        let step = JustifiedStep { judgement, rules: vec![name], braces: 0 };
        JustifiedStep::of(judgement, &mut |_| false).is_none().then_some(Self { step, lap })
    }
}

/// Splits `NAME = VALUE` into its two sides.
pub fn definition(content: &str) -> Option<(&str, &str)> {
    let (name, value) = content.split_once('=')?;
    let name = name.trim_end();
    let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || "_'′″‴’".contains(c));
    let value = value.trim();
    (is_name && !value.starts_with(['>', '='])).then_some((name, value))
}

/// Whether the text of a definition cannot end here, because a bracket is open or a list goes on.
pub fn is_unfinished(value: &str) -> bool {
    if value.starts_with('`') {
        return value.matches('`').count() == 1;
    }
    let value = with_literals_masked(without_comment(value));
    let depth = value.matches(['(', '[', '{']).count() as i64
        - value.matches([')', ']', '}']).count() as i64;
    depth > 0 || value.is_empty() || value.ends_with(',') || value.ends_with(" with")
}

/// Whether a line above the first step reads as a name or a title, and not as an attempt at a step.
pub fn is_title(content: &str) -> bool {
    let is_words = |text: &str| {
        text.starts_with(char::is_alphabetic)
            && text.chars().all(|c| c.is_alphanumeric() || " .()".contains(c))
    };
    // This is a heading such as `Exercise 3: <1 + 2, []> -> ?`.
    let is_heading = content.split_once(": ").is_some_and(|(heading, _)| {
        is_words(heading) && heading.len() > 3 && !heading.ends_with(' ')
    });
    let has_symbol = JUDGEMENT_SYMBOLS.iter().any(|symbol| content.contains(symbol));
    !content.starts_with(['<', '⟨', '|'])
        && (!has_symbol || is_heading && by_words(content).count() == 0)
}
