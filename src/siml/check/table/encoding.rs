//! Turns the bytes of a table's file into a stream of lines that end in LF.
//!
//! UTF-16 becomes UTF-8. Other bytes pass unchanged, and are decoded cell by cell where needed.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::file::TableFile;
use super::problems::{TableError, TableResult};
use crate::source::{LineDiagnostic, guess_encoding, open_input};

/// How many bytes are searched for the heading.
const START_BYTES: u64 = 1 << 20;

/// The first bytes of an `.xlsx` file and of an `.xls` file.
const WORKBOOK_SIGNATURES: [&[u8]; 2] = [b"PK\x03\x04", b"\xd0\xcf\x11\xe0"];

const DOS_END_OF_FILE: u8 = 0x1a;

/// The text of a table, of which only the start has been read.
pub struct TableText {
    start: Vec<u8>,
    rest: Box<dyn Read>,
}

impl TableText {
    pub fn open(table: &TableFile) -> TableResult<Self> {
        let mut file: Box<dyn Read> = match &table.text {
            Some(text) => Box::new(Cursor::new(text.clone())),
            None => Box::new(open_input(table.path().as_ref()).map_err(unreadable)?),
        };
        let mut signature = Vec::new();
        file.by_ref().take(4).read_to_end(&mut signature).map_err(unreadable)?;
        if WORKBOOK_SIGNATURES.contains(&signature.as_slice()) {
            return Err(TableError::NotText.about_file());
        }
        let utf16 = Some(guess_encoding(&signature)).filter(|guess| *guess != encoding_rs::UTF_8);
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(utf16)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(signature).chain(file));
        let mut rest = Box::new(UnixLineEnds { inner: decoded, previous: b'\n' });
        let mut start = Vec::new();
        rest.by_ref().take(START_BYTES).read_to_end(&mut start).map_err(unreadable)?;
        if start.contains(&0) {
            return Err(TableError::NotText.about_file());
        }
        Ok(Self { start, rest })
    }

    /// The start of the text, which may end in the middle of a line.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// The whole text, from its beginning.
    pub fn into_reader(self) -> impl BufRead {
        BufReader::with_capacity(64 << 10, Cursor::new(self.start).chain(self.rest))
    }
}

pub fn unreadable(error: io::Error) -> Box<LineDiagnostic> {
    TableError::Unreadable(error.into()).about_file()
}

/// A reader that replaces CR LF and CR with LF, and drops the character that ends a DOS file.
struct UnixLineEnds<R> {
    inner: R,
    previous: u8,
}

impl<R: Read> Read for UnixLineEnds<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.inner.read(bytes)?;
            let mut kept = 0;
            for at in 0..length {
                let byte = bytes[at];
                let completes_cr_lf = self.previous == b'\r' && byte == b'\n';
                self.previous = byte;
                if !completes_cr_lf && byte != DOS_END_OF_FILE {
                    bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            // To return 0 would announce the end of the file.
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}
