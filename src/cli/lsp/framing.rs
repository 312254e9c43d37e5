//! The base protocol: each message is a header that gives a length, and a body of that many bytes.

use std::io::{self, BufRead, Read, Write};

use crate::source::excerpt;

/// The limit on a body. It leaves room for the largest source file and JSON's escapes in it.
const MAX_BODY_MIB: u64 = 256;
const MAX_HEADER_LINE_BYTES: usize = 4096;
const LENGTH_FIELD: &str = "content-length:";

/// Why the input did not yield a message.
#[derive(Debug, thiserror::Error)]
pub enum FrameError {
    #[error("a message has a `Content-Length` of {0} bytes, and the limit is {MAX_BODY_MIB} MiB")]
    TooLarge(String),
    #[error("a message has the `Content-Length` `{0}`, which is not a number of bytes")]
    MalformedLength(String),
    #[error("a message has no `Content-Length`")]
    MissingLength,
    #[error("a message's header has the line `{0}`, which is not of the form `Name: value`")]
    MalformedField(String),
    #[error("a message's header has a line of more than {MAX_HEADER_LINE_BYTES} bytes")]
    LineTooLong,
    #[error("the input ends in the middle of a message")]
    Truncated,
    #[error("cannot read the input: {0}")]
    Io(#[from] io::Error),
}

impl FrameError {
    /// Whether more messages may follow.
    pub fn is_recoverable(&self) -> bool {
        !matches!(self, Self::Truncated | Self::Io(_))
    }
}

/// Cuts a stream into the bodies of messages. After an error it resumes at the next `Content-Length`.
pub struct FrameReader<R> {
    input: R,
    /// Whether the input is in the middle of a message that has been refused.
    is_skipping: bool,
}

impl<R: BufRead> FrameReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, is_skipping: false }
    }

    /// The next body, or `None` if the input ends between messages.
    pub fn read(&mut self) -> Result<Option<Vec<u8>>, FrameError> {
        let header = self.read_header();
        self.is_skipping = header.is_err();
        let Some(length) = header? else { return Ok(None) };
        // Memory is taken as the bytes arrive, and never on the header's word alone.
        let mut body = Vec::new();
        self.input.by_ref().take(length).read_to_end(&mut body)?;
        if (body.len() as u64) < length {
            return Err(FrameError::Truncated);
        }
        Ok(Some(body))
    }

    /// The length that the next header gives, or `None` if the input ends between messages.
    fn read_header(&mut self) -> Result<Option<u64>, FrameError> {
        let mut length = None;
        let mut has_fields = false;
        while let Some(line) = self.read_line()? {
            // A body has no newline at its end, so the rest of a bad one may precede the field.
            if let Some(start) = line.to_ascii_lowercase().rfind(LENGTH_FIELD) {
                length = Some(parse_length(line[start + LENGTH_FIELD.len()..].trim())?);
                has_fields = true;
                self.is_skipping = false;
            } else if self.is_skipping || (line.is_empty() && !has_fields) {
                continue;
            } else if line.is_empty() {
                return length.map(Some).ok_or(FrameError::MissingLength);
            } else if line.contains(':') {
                has_fields = true;
            } else {
                return Err(FrameError::MalformedField(excerpt(&line)));
            }
        }
        if has_fields || self.is_skipping { Err(FrameError::Truncated) } else { Ok(None) }
    }

    /// The next line, trimmed. While a message is being skipped, a long line loses its beginning.
    fn read_line(&mut self) -> Result<Option<String>, FrameError> {
        let mut line = Vec::new();
        loop {
            let room = (MAX_HEADER_LINE_BYTES - line.len()) as u64;
            self.input.by_ref().take(room).read_until(b'\n', &mut line)?;
            if line.is_empty() {
                return Ok(None);
            }
            if line.ends_with(b"\n") || line.len() < MAX_HEADER_LINE_BYTES {
                return Ok(Some(String::from_utf8_lossy(&line).trim().to_owned()));
            }
            if !self.is_skipping {
                return Err(FrameError::LineTooLong);
            }
            line.drain(..MAX_HEADER_LINE_BYTES / 2);
        }
    }
}

fn parse_length(digits: &str) -> Result<u64, FrameError> {
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(FrameError::MalformedLength(excerpt(digits)));
    }
    match digits.parse() {
        Ok(length) if length <= MAX_BODY_MIB << 20 => Ok(length),
        _ => Err(FrameError::TooLarge(excerpt(digits))),
    }
}

pub fn write_frame(output: &mut impl Write, body: &str) -> io::Result<()> {
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}
