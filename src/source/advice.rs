//! Advice on how to fix an error. The help text and the editor's quick fix are both made from one
//! value, so that the two cannot disagree.

use std::fmt;

/// What to do about the text that a diagnostic marks.
#[derive(Clone, Copy, Debug)]
pub enum Advice<'a> {
    /// Advice in words, which no single edit carries out.
    Explain(&'a str),
    /// Write this in the place of the marked text.
    Write(&'a str),
    /// Write the first text in the place of the marked text. The second is a remark that ends the
    /// sentence, and starts with its own punctuation.
    WriteWithRemark(&'a str, &'a str),
    /// The marked text is probably a misspelling of this.
    DidYouMean(&'a str),
    /// Delete the marked text.
    Remove,
}

impl<'a> Advice<'a> {
    /// The text that is to replace the marked text, if the advice gives one.
    pub fn replacement(self) -> Option<&'a str> {
        match self {
            Self::Explain(_) => None,
            Self::Write(text) | Self::WriteWithRemark(text, _) | Self::DidYouMean(text) => {
                Some(text)
            }
            Self::Remove => Some(""),
        }
    }
}

impl fmt::Display for Advice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Explain(words) => f.write_str(words),
            Self::Write(text) => write!(f, "write `{text}`"),
            Self::WriteWithRemark(text, remark) => write!(f, "write `{text}`{remark}"),
            Self::DidYouMean(text) => write!(f, "did you mean `{text}`?"),
            Self::Remove => f.write_str("remove it"),
        }
    }
}
