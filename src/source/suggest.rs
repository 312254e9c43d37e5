//! Small pieces of the wording of messages.

/// The candidate that `word` is most likely a misspelling of.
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

/// Source text on one line, cut short enough to quote.
pub fn excerpt(text: &str) -> String {
    const MOST: usize = 60;
    // One enormous name can be quoted by any number of errors, so the rest of it is never read.
    let (text, unread) = text.split_at(text.floor_char_boundary(10 * MOST));
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    let mut characters = words.skip(1).map(|c| if c.is_control() { '?' } else { c });
    let mut short: String = characters.by_ref().take(MOST).collect();
    if characters.next().is_some() || !unread.is_empty() {
        short.push('…');
    }
    short
}

/// "1 error", "2 errors".
pub fn plural<N: std::fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    format!("{count} {noun}{}", if count == N::from(1) { "" } else { "s" })
}

/// A line for each open call, the innermost first, with a recursion folded into one.
pub fn fold_calls<T: PartialEq>(calls: &[T], describe: impl Fn(&T) -> String) -> Vec<String> {
    const MOST: usize = 8;
    let mut runs = calls.chunk_by(|a, b| a == b);
    let note = |run: &[T]| match run.len() {
        1 => describe(&run[0]),
        times => format!("{}, {times} times", describe(&run[0])),
    };
    let mut notes: Vec<_> = runs.by_ref().take(MOST).map(note).collect();
    let outermost = runs.next_back();
    let skipped: usize = runs.map(<[_]>::len).sum();
    notes.extend((skipped > 0).then(|| format!("… {}", plural(skipped, "more call"))));
    notes.extend(outermost.map(note));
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
