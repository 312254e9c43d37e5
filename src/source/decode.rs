//! Turns the bytes of a file, however it was saved, into text whose lines end in `\n`.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::open_input;

const MAX_FILE_MIB: u64 = 64;

/// Why a source file could not be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// Nothing has that path.
    #[error("there is no such file")]
    Missing,
    /// The path names a directory.
    #[error("it is a directory")]
    Directory,
    /// An import names a device, pipe or socket.
    #[error("it is a device or a pipe, not a regular file")]
    NotRegular,
    /// The file, or the program's files together, are past the limit on size.
    #[error("it is too large (the limits are {MAX_FILE_MIB} MiB a file and 256 MiB a program)")]
    TooLarge,
    /// The file holds NUL characters.
    #[error("it is not plain text in UTF-8, UTF-16 or Windows-1252")]
    NotText,
    /// The operating system refused.
    #[error("{0}")]
    Io(io::Error),
    /// The system would refuse the memory that it can take to check the program.
    #[error("checking it can take {} MiB of memory, which the system does not allow", .0 >> 20)]
    OutOfMemory(usize),
}

impl ReadError {
    /// What the user can do about it.
    pub(crate) fn fix(&self) -> &'static str {
        match self {
            Self::Missing => "check the spelling of the path",
            Self::Directory | Self::NotRegular => "name a source file",
            Self::TooLarge => "split the file, or shorten the program",
            Self::OutOfMemory(_) => "shorten the program, or raise the limit on memory",
            Self::NotText => "save it as plain text in UTF-8",
            Self::Io(_) => "check the path and the file's permissions",
        }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            // A browser has no files.
            io::ErrorKind::Unsupported if cfg!(target_family = "wasm") => Self::Missing,
            io::ErrorKind::IsADirectory => Self::Directory,
            _ => Self::Io(error),
        }
    }
}

/// Reads a file that the user named, which may be a pipe.
pub fn read_file(path: &Path) -> Result<String, ReadError> {
    decode_text(&read_bytes(path)?)
}

/// Whether a path has this extension, in upper or lower case: some systems save `PROGRAM.TRI`.
pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Reads a file without decoding it.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    if fs::metadata(path)?.is_dir() {
        return Err(ReadError::Directory);
    }
    read_stream_bytes(open_input(path)?)
}

/// Reads a file that a program named. It must be a regular file, since a pipe or a terminal could
/// block for ever.
pub fn read_regular_file(path: &Path) -> Result<String, ReadError> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() && !metadata.is_dir() {
        return Err(ReadError::NotRegular);
    }
    read_file(path)
}

/// Reads a stream to its end, and decodes it.
pub fn read_stream(stream: impl Read) -> Result<String, ReadError> {
    decode_text(&read_stream_bytes(stream)?)
}

/// Reads a stream to its end, unless it is longer than a file may be.
pub fn read_stream_bytes(stream: impl Read) -> Result<Vec<u8>, ReadError> {
    let limit = MAX_FILE_MIB << 20;
    let mut bytes = Vec::new();
    let length = stream.take(limit + 1).read_to_end(&mut bytes)?;
    if length as u64 > limit { Err(ReadError::TooLarge) } else { Ok(bytes) }
}

/// Decodes bytes, and rejects them if they are binary data rather than text.
pub fn decode_text(bytes: &[u8]) -> Result<String, ReadError> {
    let text = decode(bytes);
    if text.contains('\0') { Err(ReadError::NotText) } else { Ok(text) }
}

/// Decodes UTF-8, UTF-16 or Windows-1252, and drops any byte-order mark.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bom_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let bytes = &bytes[bom_length..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    // Decode chunk by chunk, since a file that two editors have saved can hold both encodings.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Guesses the encoding of a text that has no byte-order mark. It relies on a program starting with
/// an ASCII character, which in UTF-16 has one zero byte.
pub fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Turns everything that an editor shows as a line break into `\n`, so that a `//` comment cannot
/// swallow the code on the next line.
pub(super) fn normalise_lines(text: &str) -> String {
    const DOS_END_OF_FILE: char = '\u{1a}';
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(DOS_END_OF_FILE);
    if text.is_ascii() && !text.contains('\r') {
        return text.to_owned();
    }
    text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf8_and_windows_1252_can_share_a_file() {
        assert_eq!(decode(b"\xEF\xBB\xBF// caf\xC3\xA9 caf\xE9 \x80"), "// café café €");
    }

    #[test]
    fn an_endless_stream_is_refused() {
        assert!(matches!(read_stream(io::repeat(b' ')), Err(ReadError::TooLarge)));
    }

    #[test]
    fn every_line_ending_becomes_a_newline() {
        assert_eq!(normalise_lines("a\r\nb\rc\u{2028}d\n\u{1a}"), "a\nb\nc\nd\n");
    }
}
