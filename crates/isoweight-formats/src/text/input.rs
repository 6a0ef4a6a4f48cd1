//! Decompression, encodings and line ends.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::FormatError;
use crate::error::{Fault, Parsed, ensure};

/// Formats are told apart by this much of the start.
const HEAD_BYTES: u64 = 1 << 20;
const MAX_LINE_BYTES: usize = 64 << 20;
/// Past its first 32 MiB, a gzip stream may be at most this many times its compressed size.
const MAX_EXPANSION: u64 = 200;

/// Opens a file for `read`, and puts its path on any fault.
pub(crate) fn from_path<T>(
    path: &Path,
    read: impl FnOnce(File) -> Parsed<T>,
) -> Result<T, FormatError> {
    File::open(path)
        .map_err(Fault::from)
        .and_then(read)
        .map_err(|fault| fault.of(path.display()))
}

/// UTF-8 if it is valid, and otherwise Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::Borrowed,
    )
}

/// Decompressed bytes whose start can be looked at first.
pub(crate) struct Input<'a>(Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>);

impl<'a> Input<'a> {
    fn buffer(mut reader: impl Read + 'a) -> io::Result<Self> {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self(Cursor::new(head).chain(Box::new(reader))))
    }

    pub(crate) fn new(reader: impl Read + 'a) -> Parsed<Self> {
        let input = Self::buffer(reader)?;
        if !input.head().starts_with(b"\x1f\x8b") {
            return Ok(input);
        }
        Ok(Self::buffer(Inflated {
            decoder: MultiGzDecoder::new(input.take(u64::MAX)),
            produced: 0,
        })?)
    }

    pub(crate) fn head(&self) -> &[u8] {
        self.0.get_ref().0.get_ref()
    }

    /// The whole lines of the head.
    pub(crate) fn head_lines(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.head()
            .split(|&byte| byte == b'\n' || byte == b'\r')
            .map(decode)
            .filter(|line| !line.trim().is_empty())
    }

    /// The same as text without a byte-order mark, in which each ASCII character is one byte.
    pub(crate) fn into_text(self) -> Parsed<Self> {
        let start = &self.head()[..self.head().len().min(64)];
        ensure!(
            !start.starts_with(b"PK\x03\x04"),
            Unsupported,
            None,
            "this is a zip archive or a workbook; export it as text"
        );
        let zeros = |from: usize| {
            start
                .iter()
                .skip(from)
                .step_by(2)
                .filter(|&&byte| byte == 0)
                .count()
        };
        let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
            .into_iter()
            .find(|&(from, _)| zeros(from) > start.len() / 4 && zeros(1 - from) == 0);
        let mut builder = DecodeReaderBytesBuilder::new();
        builder
            .encoding(unmarked.map(|found| found.1))
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true);
        let text = Self::buffer(builder.build(self))?;
        ensure!(
            !text.head().contains(&0),
            Unsupported,
            None,
            "this is not text in UTF-8, UTF-16 or Windows-1252"
        );
        ensure!(
            text.head().len() as u64 == HEAD_BYTES || text.head_lines().next().is_some(),
            Malformed,
            None,
            "the file is empty"
        );
        Ok(text)
    }

    /// Calls `visit(number, line)` for each line, whether it ends in LF, CRLF or CR. Returns
    /// whether the last one had an end.
    pub(crate) fn lines(self, mut visit: impl FnMut(usize, &str) -> Parsed<()>) -> Parsed<bool> {
        let (mut reader, mut line, mut number, mut after_return) =
            (BufReader::new(self), Vec::new(), 1, false);
        loop {
            let chunk = reader.fill_buf()?;
            if chunk.is_empty() {
                return if line.is_empty() {
                    Ok(true)
                } else {
                    visit(number, &decode(&line)).map(|()| false)
                };
            }
            for piece in chunk.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
                if std::mem::replace(&mut after_return, piece.ends_with(b"\r")) && piece == b"\n" {
                    continue;
                }
                line.extend_from_slice(piece);
                ensure!(
                    line.len() <= MAX_LINE_BYTES,
                    TooLarge,
                    number,
                    "the line exceeds the limit of {MAX_LINE_BYTES} bytes"
                );
                if line.pop_if(|end| matches!(end, b'\n' | b'\r')).is_some() {
                    visit(number, &decode(&line))?;
                    line.clear();
                    number += 1;
                }
            }
            let length = chunk.len();
            reader.consume(length);
        }
    }
}

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

struct Inflated<R> {
    /// The `Take` is there to count the compressed bytes.
    decoder: MultiGzDecoder<io::Take<R>>,
    produced: u64,
}

impl<R: Read> Read for Inflated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::other(format!("the gzip stream is truncated or damaged: {error}"))
        })?;
        self.produced += count as u64;
        if self.produced
            > (32 << 20).max(MAX_EXPANSION * (u64::MAX - self.decoder.get_ref().limit()))
        {
            let message = format!(
                "the gzip stream passes the limit of {MAX_EXPANSION} times its own size; if it is genuine, decompress it first"
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(count)
    }
}
