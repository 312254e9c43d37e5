//! Helps to word messages: suggests spellings, quotes source text, and formats counts, call stacks
//! and command lines.

/// The candidate that `word` is most likely a misspelling of, or `None` if none is close.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody types a name this long.
    if word.len() > 100 {
        return None;
    }
    let tolerance = word.len() / 3;
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != word && candidate.len().abs_diff(word.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Puts source text on one line, and cuts it short enough to quote.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    // One enormous name can be quoted by any number of errors, so the rest of it is never read.
    let (text, unread) = text.split_at(text.floor_char_boundary(10 * MAX_CHARS));
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    let mut characters = words.skip(1).map(|c| if c.is_control() { '?' } else { c });
    let mut short: String = characters.by_ref().take(MAX_CHARS).collect();
    if characters.next().is_some() || !unread.is_empty() {
        short.push('…');
    }
    short
}

/// Formats a count with its noun, as in "1 error" or "2 errors".
pub fn plural<N: std::fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// Describes a call stack with a line for each call, the innermost first. Equal neighbours are
/// folded into one line, and the middle of a long stack is left out.
pub fn fold_calls<T: PartialEq>(calls: &[T], describe: impl Fn(&T) -> String) -> Vec<String> {
    const MAX_INNERMOST: usize = 8;
    let mut groups = calls.chunk_by(|a, b| a == b);
    let note = |group: &[T]| match group.len() {
        1 => describe(&group[0]),
        times => format!("{}, {times} times", describe(&group[0])),
    };
    let mut notes: Vec<_> = groups.by_ref().take(MAX_INNERMOST).map(note).collect();
    let outermost = groups.next_back();
    let skipped: usize = groups.map(<[_]>::len).sum();
    if skipped > 0 {
        notes.push(format!("… {}", plural(skipped, "more call")));
    }
    if let Some(outermost) = outermost {
        notes.push(note(outermost));
    }
    notes
}

/// A command line that a shell would split into these words.
pub fn command_line<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    shlex::try_join(words).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_only_near_names() {
        assert_eq!(closest("incme", ["outcome", "income"]), Some("income"));
        assert_eq!(closest("X", ["x", "y"]), Some("x"));
        assert_eq!(closest("a", ["b"]), None);
    }
}
